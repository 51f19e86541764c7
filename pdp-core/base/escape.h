/* Keeps users' text text: one function for each place that it can be put. */

#ifndef XACML_BASE_ESCAPE_H
#define XACML_BASE_ESCAPE_H

#include "base/buf.h"

typedef void xacml_escape_fn(xacml_buf_t *buf, xacml_str_t text);

/* The inside of a JSON string. Bytes that are not UTF-8 become U+FFFD. */
void xacml_escape_json(xacml_buf_t *buf, xacml_str_t text);

/* A whole JSON string with its quotes, or `null` for an absent one. */
void xacml_quote_json(xacml_buf_t *buf, xacml_str_t text);

/* XML or HTML, as text or inside a quoted attribute. What XML cannot hold becomes U+FFFD. */
void xacml_escape_xml(xacml_buf_t *buf, xacml_str_t text);

/* U+FFFE and U+FFFF are UTF-8, but XML cannot hold them even as references. `character` points into
 * well-formed UTF-8. */
static inline bool xacml_is_xml_noncharacter(const char *character)
{
    return character[0] == '\xef' && character[1] == '\xbf' &&
           (character[2] == '\xbe' || character[2] == '\xbf');
}

/* A path segment, or a name or value of a query or form. */
void xacml_escape_url(xacml_buf_t *buf, xacml_str_t text);

/* A log line or a terminal: control characters and stray bytes become \xHH. */
void xacml_escape_line(xacml_buf_t *buf, xacml_str_t text);

#endif
