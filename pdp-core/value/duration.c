/* dayTimeDuration and yearMonthDuration. */

#include <inttypes.h>

#include "value/calendar.h"

enum {
    YEAR_MONTHS = 12
};

typedef struct {
    xacml_str_t rest;
    int64_t total; /* seconds or months */
    int32_t nanoseconds;
    bool too_long;
} duration_reader_t;

/* Takes a number followed by `letter`, if that comes next. */
static bool take_part(duration_reader_t *reader, char letter, int64_t unit)
{
    xacml_str_t text = reader->rest;
    const xacml_str_t digits = xacml_take_digits(&text);
    int32_t nanoseconds = 0;
    uint64_t count;

    if (digits.len == 0 || (letter == 'S' && !xacml_take_fraction(&text, &nanoseconds)) ||
        !xacml_take(&text, letter)) {
        return false;
    }
    if (xacml_str_to_uint(digits, (uint64_t)((INT64_MAX - reader->total) / unit), &count)) {
        reader->total += (int64_t)count * unit;
    } else {
        reader->too_long = true;
    }
    reader->nanoseconds = nanoseconds;
    reader->rest = text;
    return true;
}

static bool take_day_time(duration_reader_t *reader)
{
    const bool days = take_part(reader, 'D', XACML_DAY_SECONDS);

    if (!xacml_take(&reader->rest, 'T')) {
        return days;
    }

    const bool hours = take_part(reader, 'H', XACML_HOUR_SECONDS);
    const bool minutes = take_part(reader, 'M', XACML_MINUTE_SECONDS);
    return take_part(reader, 'S', 1) || minutes || hours;
}

static bool take_year_month(duration_reader_t *reader)
{
    const bool years = take_part(reader, 'Y', YEAR_MONTHS);

    return take_part(reader, 'M', 1) || years;
}

const char *xacml_read_day_time_duration(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    duration_reader_t reader = {.rest = text};
    const bool negative = xacml_take(&reader.rest, '-');

    (void)arena;
    if (!xacml_take(&reader.rest, 'P') || !take_day_time(&reader) || reader.rest.len > 0) {
        return "expected days, hours, minutes and seconds, such as P1DT2H30M or PT45S";
    }
    out->duration = (xacml_duration_t){reader.total, reader.nanoseconds};
    if (negative) {
        out->duration = xacml_duration_negate(out->duration);
    }
    return reader.too_long ? "its seconds do not fit in 64 bits" : NULL;
}

const char *xacml_read_year_month_duration(xacml_arena_t *arena, xacml_str_t text,
                                           xacml_value_t *out)
{
    duration_reader_t reader = {.rest = text};
    const bool negative = xacml_take(&reader.rest, '-');

    (void)arena;
    if (!xacml_take(&reader.rest, 'P') || !take_year_month(&reader) || reader.rest.len > 0) {
        return "expected years and months, such as P1Y6M";
    }
    out->months = negative ? -reader.total : reader.total;
    return reader.too_long ? "its months do not fit in 64 bits" : NULL;
}

static void write_part(xacml_buf_t *buf, int64_t count, char letter)
{
    if (count != 0) {
        xacml_buf_format(buf, "%" PRId64 "%c", count, letter);
    }
}

void xacml_write_day_time_duration(xacml_buf_t *buf, const xacml_value_t *value)
{
    const bool negative = value->duration.seconds < 0;
    const xacml_duration_t length =
        negative ? xacml_duration_negate(value->duration) : value->duration;
    const int seconds = (int)(length.seconds % XACML_DAY_SECONDS);

    xacml_buf_text(buf, negative ? "-P" : "P");
    write_part(buf, length.seconds / XACML_DAY_SECONDS, 'D');
    if (length.seconds > 0 && seconds == 0 && length.nanoseconds == 0) {
        return;
    }
    xacml_buf_char(buf, 'T');
    write_part(buf, seconds / XACML_HOUR_SECONDS, 'H');
    write_part(buf, seconds % XACML_HOUR_SECONDS / XACML_MINUTE_SECONDS, 'M');
    if (seconds == 0 || seconds % XACML_MINUTE_SECONDS != 0 || length.nanoseconds != 0) {
        xacml_buf_format(buf, "%d", seconds % XACML_MINUTE_SECONDS);
        xacml_write_fraction(buf, length.nanoseconds);
        xacml_buf_char(buf, 'S');
    }
}

void xacml_write_year_month_duration(xacml_buf_t *buf, const xacml_value_t *value)
{
    const int64_t months = value->months < 0 ? -value->months : value->months;

    xacml_buf_text(buf, value->months < 0 ? "-P" : "P");
    write_part(buf, months / YEAR_MONTHS, 'Y');
    write_part(buf, months % YEAR_MONTHS, 'M');
    if (months == 0) {
        xacml_buf_text(buf, "0M");
    }
}
