#include "base/members.h"

#include "base/clock.h"

void xacml_put_key(xacml_buf_t *out, xacml_str_t key)
{
    xacml_put_comma(out);
    xacml_quote_json(out, key);
    xacml_buf_char(out, ':');
}

void xacml_put_texts(xacml_buf_t *out, const char *name, const xacml_strs_t *values)
{
    xacml_put_name(out, name);
    xacml_quote_json_list(out, values);
}

void xacml_put_truth(xacml_buf_t *out, const char *name, bool value)
{
    xacml_put_name(out, name);
    xacml_buf_text(out, value ? "true" : "false");
}

void xacml_put_number(xacml_buf_t *out, const char *name, int64_t value)
{
    xacml_put_name(out, name);
    xacml_buf_number(out, value);
}

void xacml_put_nonzero(xacml_buf_t *out, const char *name, int64_t value)
{
    if (value != 0) {
        xacml_put_number(out, name, value);
    } else {
        xacml_put_text(out, name, XACML_NO_STR);
    }
}

void xacml_put_time(xacml_buf_t *out, const char *name, int64_t time)
{
    const xacml_timestamp_t stamp = xacml_clock_format(time);

    xacml_put_text(out, name, xacml_str(time != 0 ? stamp.text : NULL));
}

void xacml_put_where(xacml_buf_t *out, xacml_where_t where)
{
    xacml_put_text(out, "file", xacml_str(where.file));
    xacml_put_nonzero(out, "line", where.line);
}

void xacml_put_item(xacml_buf_t *out)
{
    xacml_put_comma(out);
    xacml_buf_char(out, '{');
}

void xacml_quote_json_list(xacml_buf_t *out, const xacml_strs_t *values)
{
    xacml_buf_char(out, '[');
    for (size_t i = 0; i < values->count; i++) {
        xacml_put_comma(out);
        xacml_quote_json(out, values->items[i]);
    }
    xacml_buf_char(out, ']');
}
