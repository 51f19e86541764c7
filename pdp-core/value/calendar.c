#include "value/calendar.h"

enum {
    MONTHS = 12,
    CYCLE_YEARS = 400,
    CYCLE_DAYS = 146097,
    DAYS_BEFORE_1970 = 719528 /* since the start of year 0 */
};

static bool is_leap(int64_t year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

int xacml_days_in_month(int64_t year, int month)
{
    static const int days[MONTHS] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

    return days[month - 1] + (month == 2 && is_leap(year));
}

static int64_t first_day_of(int64_t year)
{
    const int64_t leap_days = xacml_floor_div(year + 3, 4) - xacml_floor_div(year + 99, 100) +
                              xacml_floor_div(year + 399, 400);

    return year * 365 + leap_days - DAYS_BEFORE_1970;
}

int64_t xacml_date_to_days(xacml_date_t date)
{
    int64_t days = first_day_of(date.year) + date.day - 1;

    for (int month = 1; month < date.month; month++) {
        days += xacml_days_in_month(date.year, month);
    }
    return days;
}

xacml_date_t xacml_date_from_days(int64_t days)
{
    /* The mean length of a year gives an estimate that is at most one out. */
    int64_t year = xacml_floor_div((days + DAYS_BEFORE_1970) * CYCLE_YEARS, CYCLE_DAYS) + 1;

    while (first_day_of(year) > days) {
        year--;
    }

    xacml_date_t date = {year, 1, (int)(days - first_day_of(year)) + 1};
    while (date.month < MONTHS && date.day > xacml_days_in_month(year, date.month)) {
        date.day -= xacml_days_in_month(year, date.month);
        date.month++;
    }
    return date;
}

bool xacml_seconds_in_range(int64_t seconds)
{
    return seconds >= first_day_of(1 - XACML_MAX_YEAR) * XACML_DAY_SECONDS &&
           seconds < first_day_of(XACML_MAX_YEAR + 1) * XACML_DAY_SECONDS;
}

bool xacml_moment_add_months(xacml_moment_t *moment, int64_t months)
{
    xacml_date_t date = xacml_date_from_days(xacml_floor_div(moment->seconds, XACML_DAY_SECONDS));
    int64_t total;

    if (__builtin_add_overflow(date.year * MONTHS + date.month - 1, months, &total)) {
        return false;
    }
    date.year = xacml_floor_div(total, MONTHS);
    date.month = (int)xacml_floor_mod(total, MONTHS) + 1;
    if (date.year <= -XACML_MAX_YEAR || date.year > XACML_MAX_YEAR) {
        return false;
    }

    const int last_day = xacml_days_in_month(date.year, date.month);
    date.day = date.day < last_day ? date.day : last_day;
    moment->seconds = xacml_date_to_days(date) * XACML_DAY_SECONDS +
                      xacml_floor_mod(moment->seconds, XACML_DAY_SECONDS);
    return true;
}

bool xacml_moment_add_duration(xacml_moment_t *moment, xacml_duration_t duration)
{
    const int32_t nanoseconds = moment->nanoseconds + duration.nanoseconds;

    moment->nanoseconds = nanoseconds % XACML_NANOSECONDS;
    return !__builtin_add_overflow(moment->seconds + nanoseconds / XACML_NANOSECONDS,
                                   duration.seconds, &moment->seconds) &&
           xacml_seconds_in_range(moment->seconds);
}

xacml_duration_t xacml_duration_negate(xacml_duration_t duration)
{
    if (duration.nanoseconds == 0) {
        return (xacml_duration_t){-duration.seconds, 0};
    }
    return (xacml_duration_t){-1 - duration.seconds, XACML_NANOSECONDS - duration.nanoseconds};
}
