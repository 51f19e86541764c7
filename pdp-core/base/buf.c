#include "base/buf.h"

bool xacml_buf_reserve(xacml_buf_t *buf, size_t more)
{
    if (buf->failed) {
        return false;
    }
    if (more < buf->capacity - buf->len) {
        return true;
    }

    const size_t capacity = buf->capacity * 2 + more + 64;
    char *const moved = xacml_arena_alloc(buf->arena, capacity);
    if (moved == NULL) {
        buf->failed = true;
        return false;
    }
    if (buf->len > 0) {
        memcpy(moved, buf->data, buf->len);
    }
    buf->data = moved;
    buf->capacity = capacity;
    return true;
}

void xacml_buf_number(xacml_buf_t *buf, int64_t number)
{
    char text[sizeof("-9223372036854775808")];
    size_t start = sizeof(text);
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;

    do {
        text[--start] = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest > 0);
    if (number < 0) {
        text[--start] = '-';
    }
    xacml_buf_add(buf, (xacml_str_t){text + start, sizeof(text) - start});
}

void xacml_buf_join(xacml_buf_t *buf, const xacml_strs_t *items, const char *separator)
{
    for (size_t i = 0; i < items->count; i++) {
        xacml_buf_text(buf, i > 0 ? separator : "");
        xacml_buf_add(buf, items->items[i]);
    }
}

void xacml_buf_format(xacml_buf_t *buf, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    const xacml_str_t text = xacml_str_vformat(buf->arena, format, args);
    va_end(args);

    buf->failed |= text.data == NULL;
    xacml_buf_add(buf, text);
}

xacml_str_t xacml_buf_str(xacml_buf_t *buf)
{
    if (!xacml_buf_reserve(buf, 0)) {
        return XACML_NO_STR;
    }
    buf->data[buf->len] = '\0';
    return (xacml_str_t){buf->data, buf->len};
}
