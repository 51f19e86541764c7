/* Writing the members of a JSON object, each with the comma that it needs. Absent text is null. */

#ifndef XACML_BASE_MEMBERS_H
#define XACML_BASE_MEMBERS_H

#include "base/escape.h"

/* Adds a comma, unless an object or a list has only just begun. */
static inline void xacml_put_comma(xacml_buf_t *out)
{
    if (out->len > 0 && out->data[out->len - 1] != '{' && out->data[out->len - 1] != '[') {
        xacml_buf_char(out, ',');
    }
}

/* These two start a member whose value the caller adds. A name is ours and needs no escaping; a
 * key may be any text. */
static inline void xacml_put_name(xacml_buf_t *out, const char *name)
{
    xacml_put_comma(out);
    xacml_buf_char(out, '"');
    xacml_buf_text(out, name);
    xacml_buf_text(out, "\":");
}

void xacml_put_key(xacml_buf_t *out, xacml_str_t key);

static inline void xacml_put_text(xacml_buf_t *out, const char *name, xacml_str_t value)
{
    xacml_put_name(out, name);
    xacml_quote_json(out, value);
}

void xacml_put_texts(xacml_buf_t *out, const char *name, const xacml_strs_t *values);
void xacml_put_truth(xacml_buf_t *out, const char *name, bool value);
void xacml_put_number(xacml_buf_t *out, const char *name, int64_t value);

/* These write 0 as null. */
void xacml_put_nonzero(xacml_buf_t *out, const char *name, int64_t value);
void xacml_put_time(xacml_buf_t *out, const char *name, int64_t time);

/* Two members: "file" and "line". */
void xacml_put_where(xacml_buf_t *out, xacml_where_t where);

/* Opens an object that is an item of a list, or the whole text. */
void xacml_put_item(xacml_buf_t *out);

/* A list of strings, as a member's value. */
void xacml_quote_json_list(xacml_buf_t *out, const xacml_strs_t *values);

#endif
