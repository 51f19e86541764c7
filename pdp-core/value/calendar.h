/* Arithmetic on times, dates and durations, in the proleptic Gregorian calendar. */

#ifndef XACML_VALUE_CALENDAR_H
#define XACML_VALUE_CALENDAR_H

#include "value/lexical.h"

enum {
    XACML_MAX_YEAR = 999999999 /* before or after the year 1 */
};

/* A year here is an astronomer's: 0 is the one written -0001. */
typedef struct {
    int64_t year;
    int month; /* from 1, as is the day */
    int day;
} xacml_date_t;

int xacml_days_in_month(int64_t year, int month);

/* Days since 1970-01-01, and back. */
int64_t xacml_date_to_days(xacml_date_t date);
xacml_date_t xacml_date_from_days(int64_t days);

/* Is this many seconds since 1970 within XACML_MAX_YEAR? */
bool xacml_seconds_in_range(int64_t seconds);

/* These keep the zone, and give false if the year goes out of range. A day that the new month lacks
 * becomes its last. */
bool xacml_moment_add_months(xacml_moment_t *moment, int64_t months);
bool xacml_moment_add_duration(xacml_moment_t *moment, xacml_duration_t duration);

xacml_duration_t xacml_duration_negate(xacml_duration_t duration);

/* Whole seconds in UTC, which is also the zone of a moment that has none. */
static inline int64_t xacml_moment_utc(const xacml_moment_t *moment)
{
    return moment->seconds - (int64_t)moment->zone * XACML_MINUTE_SECONDS;
}

/* Division that rounds down, and its remainder. The divisor is positive. */
static inline int64_t xacml_floor_div(int64_t number, int64_t divisor)
{
    return number / divisor - (number % divisor < 0);
}

static inline int64_t xacml_floor_mod(int64_t number, int64_t divisor)
{
    const int64_t remainder = number % divisor;

    return remainder < 0 ? remainder + divisor : remainder;
}

#endif
