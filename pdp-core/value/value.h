/* XACML's data types and their values. Values never change once made, so threads may share them. */

#ifndef XACML_VALUE_VALUE_H
#define XACML_VALUE_VALUE_H

#include "base/buf.h"
#include "base/str.h"

typedef enum {
    XACML_TYPE_STRING,
    XACML_TYPE_BOOLEAN,
    XACML_TYPE_INTEGER,
    XACML_TYPE_DOUBLE,
    XACML_TYPE_TIME,
    XACML_TYPE_DATE,
    XACML_TYPE_DATE_TIME,
    XACML_TYPE_DAY_TIME_DURATION,
    XACML_TYPE_YEAR_MONTH_DURATION,
    XACML_TYPE_ANY_URI,
    XACML_TYPE_HEX_BINARY,
    XACML_TYPE_BASE64_BINARY,
    XACML_TYPE_RFC822_NAME,
    XACML_TYPE_X500_NAME,
    XACML_TYPE_IP_ADDRESS,
    XACML_TYPE_DNS_NAME,
    XACML_TYPE_XPATH_EXPRESSION,
    XACML_TYPE_UNKNOWN /* also the number of known types */
} xacml_type_t;

/* XACML's status codes. */
typedef enum {
    XACML_OK,
    XACML_MISSING_ATTRIBUTE,
    XACML_SYNTAX_ERROR,
    XACML_PROCESSING_ERROR
} xacml_status_t;

typedef struct {
    xacml_str_t prefix;
    xacml_str_t uri;
} xacml_namespace_t;

/* An xpathExpression, with what its text alone does not say. Strings are terminated. */
typedef struct {
    xacml_str_t path;
    xacml_str_t category;
    const xacml_namespace_t *namespaces;
    size_t namespace_count;
} xacml_xpath_value_t;

/* A time, date or dateTime. */
typedef struct {
    int64_t seconds; /* as written, without the zone: since 1970, or since midnight for a time */
    int32_t nanoseconds;
    int16_t zone; /* minutes east of UTC; 0 if there is none */
    bool has_zone;
} xacml_moment_t;

/* A dayTimeDuration. The nanoseconds count forward, also in a negative one. */
typedef struct {
    int64_t seconds;
    int32_t nanoseconds;
} xacml_duration_t;

/* An rfc822Name, x500Name, ipAddress or dnsName. */
typedef struct {
    xacml_str_t text; /* as written */
    xacml_str_t key;  /* the same for all spellings of one name */
} xacml_keyed_text_t;

/* A request's value of a type that we do not know. It is only ever echoed back. */
typedef struct {
    xacml_str_t type_uri;
    xacml_str_t text;
} xacml_foreign_t;

typedef struct {
    xacml_type_t type;
    union {
        xacml_str_t string; /* string, anyURI; the bytes of hexBinary and base64Binary */
        bool boolean;
        int64_t integer;
        double real;
        xacml_moment_t moment;
        xacml_duration_t duration;
        int64_t months; /* yearMonthDuration */
        const xacml_keyed_text_t *name;
        const xacml_xpath_value_t *xpath;
        const xacml_foreign_t *foreign; /* XACML_TYPE_UNKNOWN */
    };
} xacml_value_t;

typedef struct {
    const xacml_value_t *values;
    size_t count;
} xacml_bag_t;

/* By URI, deprecated ones included; XACML_TYPE_UNKNOWN if there is none. */
xacml_type_t xacml_type_from_uri(xacml_str_t uri);

/* By short name ("dateTime"), as in the JSON Profile. */
xacml_type_t xacml_type_from_name(xacml_str_t name);

const char *xacml_type_uri(xacml_type_t type);
const char *xacml_type_name(xacml_type_t type);

/* Reads `text`, which the value may go on borrowing. Returns NULL, or why it is no `type` (a
 * static phrase; `arena->failed` tells if memory ran out). An xpathExpression or a value of unknown
 * type is put together by its reader instead. */
const char *xacml_value_parse(xacml_arena_t *arena, xacml_type_t type, xacml_str_t text,
                              xacml_value_t *out);

/* Text that reads back as an equal value. It may borrow from the value, and so need not be
 * terminated. Absent when out of memory. */
xacml_str_t xacml_value_text(xacml_arena_t *arena, const xacml_value_t *value);

/* Appends a JSON boolean or number if it is one, and otherwise that text as a string. */
void xacml_value_write_json(xacml_buf_t *out, const xacml_value_t *value);

/* As the type's -equal function; values of different types differ. */
bool xacml_value_equal(const xacml_value_t *a, const xacml_value_t *b);

typedef struct {
    int64_t words[2];
} xacml_key_space_t;

/* Bytes that two values of one type share exactly if they are equal: a key for a map. They lie in
 * `space` or in what the value points to. For a string or anyURI they are its text. Beware of NaN,
 * which has a key but equals nothing. */
xacml_str_t xacml_value_key(const xacml_value_t *value, xacml_key_space_t *space);

/* The value's DataType, also if we do not know it. */
xacml_str_t xacml_value_type_uri(const xacml_value_t *value);

/* A time, date or dateTime in UTC, from milliseconds since 1970. */
xacml_value_t xacml_value_from_clock(xacml_type_t type, int64_t now);

/* The reverse, for a date or dateTime whose year has at most eight digits. */
int64_t xacml_value_to_clock(const xacml_value_t *value);

static inline xacml_value_t xacml_string_value(xacml_str_t text)
{
    return (xacml_value_t){.type = XACML_TYPE_STRING, .string = text};
}

static inline xacml_value_t xacml_boolean_value(bool truth)
{
    return (xacml_value_t){.type = XACML_TYPE_BOOLEAN, .boolean = truth};
}

static inline xacml_value_t xacml_integer_value(int64_t number)
{
    return (xacml_value_t){.type = XACML_TYPE_INTEGER, .integer = number};
}

static inline xacml_value_t xacml_double_value(double number)
{
    return (xacml_value_t){.type = XACML_TYPE_DOUBLE, .real = number};
}

#endif
