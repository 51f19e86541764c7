/* Reading and writing each data type; for value/ only.
 *
 * A reader takes text without space around it and returns NULL, or a static phrase that says what
 * is wrong. */

#ifndef XACML_VALUE_LEXICAL_H
#define XACML_VALUE_LEXICAL_H

#include "base/buf.h"
#include "value/text.h"
#include "value/value.h"

#define XACML_OUT_OF_MEMORY "out of memory"

enum {
    XACML_MINUTE_SECONDS = 60,
    XACML_HOUR_SECONDS = 60 * XACML_MINUTE_SECONDS,
    XACML_DAY_SECONDS = 24 * XACML_HOUR_SECONDS,
    XACML_NANOSECONDS = 1000000000 /* in a second */
};

/* `out->type` is set already. */
typedef const char *xacml_reader_fn(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out);
typedef void xacml_writer_fn(xacml_buf_t *buf, const xacml_value_t *value);

xacml_reader_fn xacml_read_boolean, xacml_read_integer, xacml_read_double, xacml_read_moment,
    xacml_read_day_time_duration, xacml_read_year_month_duration, xacml_read_uri, xacml_read_hex,
    xacml_read_base64, xacml_read_mailbox, xacml_read_x500_name, xacml_read_ip_address,
    xacml_read_dns_name;

xacml_writer_fn xacml_write_boolean, xacml_write_integer, xacml_write_double,
    xacml_write_canonical_double, xacml_write_moment, xacml_write_canonical_moment,
    xacml_write_day_time_duration, xacml_write_year_month_duration, xacml_write_hex,
    xacml_write_base64;

/* As the type's string-from- function gives it; absent when out of memory. */
xacml_str_t xacml_value_canonical_text(xacml_arena_t *arena, const xacml_value_t *value);

/* Completes a reader of names. An absent `key` means that memory ran out. */
const char *xacml_keep_keyed_text(xacml_arena_t *arena, xacml_str_t text, xacml_str_t key,
                                  xacml_value_t *out);

/* The 4 or 16 bytes of an ipAddress, without its mask and ports; borrowed. */
xacml_str_t xacml_ip_address_bytes(const xacml_value_t *value);

/* Takes the digits that start `*text`, perhaps none. */
xacml_str_t xacml_take_digits(xacml_str_t *text);

/* Takes the ".25" that may follow whole seconds. False if the point has no digit after it. */
bool xacml_take_fraction(xacml_str_t *text, int32_t *nanoseconds);
void xacml_write_fraction(xacml_buf_t *buf, int32_t nanoseconds);

static inline bool xacml_take(xacml_str_t *text, char c)
{
    if (text->len == 0 || text->data[0] != c) {
        return false;
    }
    *text = xacml_str_skip(*text, 1);
    return true;
}

static inline bool xacml_is_xml_space(char c)
{
    return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

static inline bool xacml_is_letter(char c)
{
    return xacml_ascii_alnum(c) && !xacml_ascii_digit(c);
}

#endif
