#include "base/str.h"

#include <stdio.h>

enum {
    USUAL_TEXT = 256 /* a shorter one is formatted only once */
};

bool xacml_str_eq_nocase(xacml_str_t a, xacml_str_t b)
{
    if (a.len != b.len) {
        return false;
    }
    for (size_t i = 0; i < a.len; i++) {
        if (xacml_ascii_lower(a.data[i]) != xacml_ascii_lower(b.data[i])) {
            return false;
        }
    }
    return true;
}

int xacml_str_compare(xacml_str_t a, xacml_str_t b)
{
    const size_t shared = a.len < b.len ? a.len : b.len;
    const int order = shared == 0 ? 0 : memcmp(a.data, b.data, shared);

    return order != 0 ? order : (a.len > b.len) - (a.len < b.len);
}

bool xacml_str_starts(xacml_str_t str, xacml_str_t prefix)
{
    return str.len >= prefix.len && xacml_str_eq((xacml_str_t){str.data, prefix.len}, prefix);
}

bool xacml_str_ends(xacml_str_t str, xacml_str_t suffix)
{
    return str.len >= suffix.len && xacml_str_eq(xacml_str_skip(str, str.len - suffix.len), suffix);
}

bool xacml_str_contains(xacml_str_t str, xacml_str_t part)
{
    return part.len == 0 || (str.len > 0 && memmem(str.data, str.len, part.data, part.len) != NULL);
}

bool xacml_str_has(xacml_str_t str, char c)
{
    return str.len > 0 && memchr(str.data, c, str.len) != NULL;
}

bool xacml_strs_have(const xacml_strs_t *list, xacml_str_t str)
{
    for (size_t i = 0; i < list->count; i++) {
        if (xacml_str_eq(list->items[i], str)) {
            return true;
        }
    }
    return false;
}

bool xacml_str_eat(xacml_str_t *str, const char *prefix)
{
    const xacml_str_t wanted = xacml_str(prefix);

    if (!xacml_str_starts(*str, wanted)) {
        return false;
    }
    *str = xacml_str_skip(*str, wanted.len);
    return true;
}

static bool is_space(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

xacml_str_t xacml_str_trim(xacml_str_t str)
{
    while (str.len > 0 && is_space(str.data[0])) {
        str = xacml_str_skip(str, 1);
    }
    while (str.len > 0 && is_space(str.data[str.len - 1])) {
        str.len--;
    }
    return str;
}

xacml_str_t xacml_str_cut(xacml_str_t *rest, char separator)
{
    xacml_str_t head = *rest;
    const char *const found = head.len > 0 ? memchr(head.data, separator, head.len) : NULL;

    if (found == NULL) {
        *rest = XACML_NO_STR;
        return head;
    }
    head.len = (size_t)(found - head.data);
    *rest = xacml_str_skip(*rest, head.len + 1);
    return head;
}

bool xacml_str_to_uint(xacml_str_t str, uint64_t max, uint64_t *out)
{
    uint64_t number = 0;

    for (size_t i = 0; i < str.len; i++) {
        if (!xacml_ascii_digit(str.data[i]) || __builtin_mul_overflow(number, 10, &number) ||
            __builtin_add_overflow(number, str.data[i] - '0', &number)) {
            return false;
        }
    }
    *out = number;
    return str.len > 0 && number <= max;
}

uint64_t xacml_str_hash(xacml_str_t str)
{
    const uint64_t odd = 0x9e3779b97f4a7c15U;
    uint64_t hash = str.len * odd;
    uint64_t word;

    for (; str.len >= sizeof(word); str = xacml_str_skip(str, sizeof(word))) {
        memcpy(&word, str.data, sizeof(word));
        hash = (hash ^ word) * odd;
        hash ^= hash >> 32;
    }
    word = 0;
    for (size_t i = 0; i < str.len; i++) {
        word = word << 8 | (unsigned char)str.data[i];
    }
    hash = (hash ^ word) * odd;
    return hash ^ hash >> 32;
}

size_t xacml_utf8_length(xacml_str_t str)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *const bytes = (const unsigned char *)str.data;

    if (str.len == 0 || bytes[0] < 0x80) {
        return str.len > 0;
    }

    const size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > str.len) {
        return 0;
    }

    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < smallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

static bool starts_with_ascii_word(xacml_str_t str)
{
    uint64_t word;

    if (str.len < sizeof(word)) {
        return false;
    }
    memcpy(&word, str.data, sizeof(word));
    return (word & UINT64_C(0x8080808080808080)) == 0;
}

bool xacml_str_is_utf8(xacml_str_t str)
{
    while (str.len > 0) {
        const size_t length = starts_with_ascii_word(str)         ? sizeof(uint64_t)
                              : (unsigned char)str.data[0] < 0x80 ? 1
                                                                  : xacml_utf8_length(str);
        if (length == 0) {
            return false;
        }
        str = xacml_str_skip(str, length);
    }
    return true;
}

xacml_str_t xacml_str_copy(xacml_arena_t *arena, xacml_str_t str)
{
    char *const copy = xacml_arena_alloc(arena, str.len + 1);

    if (copy == NULL) {
        return XACML_NO_STR;
    }
    if (str.len > 0) {
        memcpy(copy, str.data, str.len);
    }
    copy[str.len] = '\0';
    return (xacml_str_t){copy, str.len};
}

xacml_str_t xacml_str_lower(xacml_arena_t *arena, xacml_str_t str)
{
    char *const copy = xacml_arena_alloc(arena, str.len + 1);

    if (copy == NULL) {
        return XACML_NO_STR;
    }
    for (size_t i = 0; i < str.len; i++) {
        copy[i] = xacml_ascii_lower(str.data[i]);
    }
    copy[str.len] = '\0';
    return (xacml_str_t){copy, str.len};
}

xacml_str_t xacml_str_vformat(xacml_arena_t *arena, const char *format, va_list args)
{
    char draft[USUAL_TEXT];
    va_list first;

    va_copy(first, args);
    const int length = vsnprintf(draft, sizeof(draft), format, first);
    va_end(first);
    if (length >= 0 && length < USUAL_TEXT) {
        return xacml_str_copy(arena, (xacml_str_t){draft, (size_t)length});
    }

    char *const text = length < 0 ? NULL : xacml_arena_alloc(arena, (size_t)length + 1);
    if (text == NULL) {
        arena->failed = true;
        return XACML_NO_STR;
    }
    (void)vsnprintf(text, (size_t)length + 1, format, args);
    return (xacml_str_t){text, (size_t)length};
}

xacml_str_t xacml_str_format(xacml_arena_t *arena, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    const xacml_str_t text = xacml_str_vformat(arena, format, args);
    va_end(args);
    return text;
}
