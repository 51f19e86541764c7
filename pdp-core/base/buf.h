/* Text built piece by piece in an arena. A failure sticks, so check once, at the end. */

#ifndef XACML_BASE_BUF_H
#define XACML_BASE_BUF_H

#include "base/str.h"

/* Start one as `xacml_buf_t buf = {.arena = arena};`. */
typedef struct {
    xacml_arena_t *arena;
    char *data;
    size_t len;
    size_t capacity;
    bool failed;
} xacml_buf_t;

/* Makes room for `more` bytes and a terminator. Calling it ahead only saves copying. */
bool xacml_buf_reserve(xacml_buf_t *buf, size_t more);

/* These three are inline, so that a literal becomes a few stores. */
static inline void xacml_buf_add(xacml_buf_t *buf, xacml_str_t str)
{
    if (str.len > 0 && str.data != NULL && !buf->failed &&
        (str.len < buf->capacity - buf->len || xacml_buf_reserve(buf, str.len))) {
        memcpy(buf->data + buf->len, str.data, str.len);
        buf->len += str.len;
    }
}

static inline void xacml_buf_text(xacml_buf_t *buf, const char *text)
{
    xacml_buf_add(buf, xacml_str(text));
}

static inline void xacml_buf_char(xacml_buf_t *buf, char c)
{
    xacml_buf_add(buf, (xacml_str_t){&c, 1});
}

void xacml_buf_number(xacml_buf_t *buf, int64_t number);
void xacml_buf_join(xacml_buf_t *buf, const xacml_strs_t *items, const char *separator);
void xacml_buf_format(xacml_buf_t *buf, const char *format, ...) XACML_PRINTF(2, 3);

/* What was built, terminated; absent if memory ran out on the way. */
xacml_str_t xacml_buf_str(xacml_buf_t *buf);

#endif
