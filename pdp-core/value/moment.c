/* time, date and dateTime, as XML Schema 1.0 writes them. */

#include <inttypes.h>
#include <stdlib.h>

#include "value/calendar.h"

enum {
    YEAR_DIGITS = 4, /* at least */
    MAX_ZONE = 14 * 60,
    DAY_MINUTES = 24 * 60,
    MILLISECONDS = 1000
};

static bool take_two_digits(xacml_str_t *text, int max, int *out)
{
    if (text->len < 2 || !xacml_ascii_digit(text->data[0]) || !xacml_ascii_digit(text->data[1])) {
        return false;
    }
    *out = (text->data[0] - '0') * 10 + (text->data[1] - '0');
    *text = xacml_str_skip(*text, 2);
    return *out <= max;
}

static bool take_year(xacml_str_t *text, int64_t *out)
{
    const bool negative = xacml_take(text, '-');
    const xacml_str_t digits = xacml_take_digits(text);
    uint64_t year;

    if (digits.len < YEAR_DIGITS || (digits.len > YEAR_DIGITS && digits.data[0] == '0') ||
        !xacml_str_to_uint(digits, XACML_MAX_YEAR, &year) || year == 0) {
        return false;
    }
    *out = negative ? 1 - (int64_t)year : (int64_t)year;
    return true;
}

static bool take_date(xacml_str_t *text, xacml_moment_t *moment)
{
    xacml_date_t date;

    if (!take_year(text, &date.year) || !xacml_take(text, '-') ||
        !take_two_digits(text, 12, &date.month) || date.month == 0 || !xacml_take(text, '-') ||
        !take_two_digits(text, xacml_days_in_month(date.year, date.month), &date.day) ||
        date.day == 0) {
        return false;
    }
    moment->seconds = xacml_date_to_days(date) * XACML_DAY_SECONDS;
    return true;
}

static bool take_time(xacml_str_t *text, xacml_moment_t *moment)
{
    int hour;
    int minute;
    int second;

    if (!take_two_digits(text, 24, &hour) || !xacml_take(text, ':') ||
        !take_two_digits(text, 59, &minute) || !xacml_take(text, ':') ||
        !take_two_digits(text, 59, &second) || !xacml_take_fraction(text, &moment->nanoseconds)) {
        return false;
    }
    moment->seconds += hour * XACML_HOUR_SECONDS + minute * XACML_MINUTE_SECONDS + second;
    return hour < 24 || (minute == 0 && second == 0 && moment->nanoseconds == 0);
}

static bool read_zone(xacml_str_t text, xacml_moment_t *moment)
{
    int hours;
    int minutes;

    moment->has_zone = text.len > 0;
    if (text.len == 0 || xacml_str_is(text, "Z")) {
        return true;
    }

    const bool negative = xacml_take(&text, '-');
    if ((!negative && !xacml_take(&text, '+')) || !take_two_digits(&text, 14, &hours) ||
        !xacml_take(&text, ':') || !take_two_digits(&text, 59, &minutes)) {
        return false;
    }
    minutes += hours * 60;
    moment->zone = (int16_t)(negative ? -minutes : minutes);
    return text.len == 0 && minutes <= MAX_ZONE;
}

const char *xacml_read_moment(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    xacml_moment_t *const moment = &out->moment;

    (void)arena;
    *moment = (xacml_moment_t){0};
    if (out->type == XACML_TYPE_TIME) {
        if (!take_time(&text, moment)) {
            return "expected a time of day such as 09:30:00";
        }
        moment->seconds %= XACML_DAY_SECONDS;
    } else if (out->type == XACML_TYPE_DATE) {
        if (!take_date(&text, moment)) {
            return "expected a day of the calendar such as 2024-12-31";
        }
    } else if (!take_date(&text, moment) || !xacml_take(&text, 'T') || !take_time(&text, moment) ||
               !xacml_seconds_in_range(moment->seconds)) {
        return "expected a day of the calendar and a time, such as 2024-12-31T09:30:00";
    }
    return read_zone(text, moment) ? NULL
                                   : "only a time zone may follow: Z, or from -14:00 to +14:00";
}

static void write_date(xacml_buf_t *buf, int64_t seconds)
{
    const xacml_date_t date = xacml_date_from_days(xacml_floor_div(seconds, XACML_DAY_SECONDS));

    xacml_buf_format(buf, "%s%04" PRId64 "-%02d-%02d", date.year > 0 ? "" : "-",
                     date.year > 0 ? date.year : 1 - date.year, date.month, date.day);
}

void xacml_write_moment(xacml_buf_t *buf, const xacml_value_t *value)
{
    const xacml_moment_t *const moment = &value->moment;

    if (value->type != XACML_TYPE_TIME) {
        write_date(buf, moment->seconds);
    }
    if (value->type != XACML_TYPE_DATE) {
        const int seconds = (int)xacml_floor_mod(moment->seconds, XACML_DAY_SECONDS);
        xacml_buf_format(buf, "%s%02d:%02d:%02d", value->type == XACML_TYPE_TIME ? "" : "T",
                         seconds / XACML_HOUR_SECONDS,
                         seconds % XACML_HOUR_SECONDS / XACML_MINUTE_SECONDS,
                         seconds % XACML_MINUTE_SECONDS);
        xacml_write_fraction(buf, moment->nanoseconds);
    }
    if (moment->zone != 0) {
        xacml_buf_format(buf, "%c%02d:%02d", moment->zone < 0 ? '-' : '+', abs(moment->zone) / 60,
                         abs(moment->zone) % 60);
    } else if (moment->has_zone) {
        xacml_buf_char(buf, 'Z');
    }
}

/* A time or dateTime moves to UTC, and a date to a zone from -11:59 to +12:00. */
void xacml_write_canonical_moment(xacml_buf_t *buf, const xacml_value_t *value)
{
    xacml_value_t moved = *value;
    int zone = 0;

    if (value->type == XACML_TYPE_DATE) {
        zone = DAY_MINUTES / 2 -
               (int)xacml_floor_mod(DAY_MINUTES / 2 - value->moment.zone, DAY_MINUTES);
    }
    moved.moment.seconds = xacml_moment_utc(&value->moment) + (int64_t)zone * XACML_MINUTE_SECONDS;
    moved.moment.zone = (int16_t)zone;
    xacml_write_moment(buf, &moved);
}

xacml_value_t xacml_value_from_clock(xacml_type_t type, int64_t now)
{
    const int64_t seconds = xacml_floor_div(now, MILLISECONDS);
    const int64_t since_midnight = xacml_floor_mod(seconds, XACML_DAY_SECONDS);
    xacml_value_t value = {.type = type, .moment = {.has_zone = true}};

    if (type == XACML_TYPE_DATE) {
        value.moment.seconds = seconds - since_midnight;
    } else {
        value.moment.seconds = type == XACML_TYPE_TIME ? since_midnight : seconds;
        value.moment.nanoseconds =
            (int32_t)xacml_floor_mod(now, MILLISECONDS) * (XACML_NANOSECONDS / MILLISECONDS);
    }
    return value;
}

int64_t xacml_value_to_clock(const xacml_value_t *value)
{
    return xacml_moment_utc(&value->moment) * MILLISECONDS +
           value->moment.nanoseconds / (XACML_NANOSECONDS / MILLISECONDS);
}
