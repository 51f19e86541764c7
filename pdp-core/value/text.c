#include "value/text.h"

#include <stdlib.h>
#include <unicase.h>

#include "value/lexical.h"

static xacml_str_t lower_beyond_ascii(xacml_arena_t *arena, xacml_str_t text)
{
    size_t length = 0;

    if (!xacml_str_is_utf8(text)) {
        return XACML_NO_STR;
    }

    uint8_t *const lower =
        u8_tolower((const uint8_t *)text.data, text.len, NULL, NULL, NULL, &length);
    if (lower == NULL) {
        arena->failed = true;
        return XACML_NO_STR;
    }

    const xacml_str_t copy = xacml_str_copy(arena, (xacml_str_t){(const char *)lower, length});
    free(lower);
    return copy;
}

xacml_str_t xacml_unicode_lower(xacml_arena_t *arena, xacml_str_t text)
{
    bool changes = false;

    for (size_t i = 0; i < text.len; i++) {
        if ((unsigned char)text.data[i] >= 0x80) {
            return lower_beyond_ascii(arena, text);
        }
        changes |= xacml_ascii_lower(text.data[i]) != text.data[i];
    }
    if (changes) {
        return xacml_str_lower(arena, text);
    }
    return text.len > 0 ? text : XACML_STR("");
}

static bool has_space(xacml_str_t text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (xacml_is_xml_space(text.data[i])) {
            return true;
        }
    }
    return false;
}

xacml_str_t xacml_collapse_space(xacml_arena_t *arena, xacml_str_t text)
{
    xacml_buf_t buf = {.arena = arena};

    text = xacml_str_trim(text);
    if (!has_space(text)) {
        return text.len > 0 ? text : XACML_STR("");
    }
    for (size_t i = 0; i < text.len; i++) {
        if (!xacml_is_xml_space(text.data[i])) {
            xacml_buf_char(&buf, text.data[i]);
        } else if (!xacml_is_xml_space(text.data[i - 1])) {
            xacml_buf_char(&buf, ' ');
        }
    }
    return xacml_buf_str(&buf);
}
