/* Borrowed strings. Case is ASCII's, whatever the locale. */

#ifndef XACML_BASE_STR_H
#define XACML_BASE_STR_H

#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include "base/arena.h"
#include "xacml/types.h"

#define XACML_STR_INIT(literal)                                                                    \
    {                                                                                              \
        "" literal, sizeof(literal) - 1                                                            \
    }
#define XACML_STR(literal) ((xacml_str_t)XACML_STR_INIT(literal))
#define XACML_NO_STR ((xacml_str_t){NULL, 0})

/* The two arguments of a "%.*s". */
#define XACML_FMT(str) (int)(str).len, (str).data != NULL ? (str).data : ""

#define XACML_PRINTF(format_at, args_at) __attribute__((format(printf, format_at, args_at)))

typedef XACML_VEC(xacml_str_t) xacml_strs_t;

static inline xacml_str_t xacml_str(const char *text)
{
    return (xacml_str_t){text, text != NULL ? strlen(text) : 0};
}

static inline bool xacml_str_eq(xacml_str_t a, xacml_str_t b)
{
    return a.len == b.len && (a.len == 0 || memcmp(a.data, b.data, a.len) == 0);
}

static inline bool xacml_str_is(xacml_str_t a, const char *text)
{
    return xacml_str_eq(a, xacml_str(text));
}

/* All but the first `count` bytes, of which there must be as many. */
static inline xacml_str_t xacml_str_skip(xacml_str_t str, size_t count)
{
    return count == 0 ? str : (xacml_str_t){str.data + count, str.len - count};
}

static inline char xacml_ascii_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

static inline bool xacml_ascii_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool xacml_ascii_alnum(char c)
{
    return xacml_ascii_digit(c) || (xacml_ascii_lower(c) >= 'a' && xacml_ascii_lower(c) <= 'z');
}

bool xacml_str_eq_nocase(xacml_str_t a, xacml_str_t b);
int xacml_str_compare(xacml_str_t a, xacml_str_t b);
bool xacml_str_starts(xacml_str_t str, xacml_str_t prefix);
bool xacml_str_ends(xacml_str_t str, xacml_str_t suffix);
bool xacml_str_has(xacml_str_t str, char c);
bool xacml_str_contains(xacml_str_t str, xacml_str_t part);
bool xacml_strs_have(const xacml_strs_t *list, xacml_str_t str);

/* Drops `prefix` from `*str` if it is there. */
bool xacml_str_eat(xacml_str_t *str, const char *prefix);

/* Without the spaces, tabs and line ends around it. */
xacml_str_t xacml_str_trim(xacml_str_t str);

/* Returns what stands before the first `separator` and leaves what follows it in `*rest`. With no
 * separator it returns all and makes `*rest` absent, so a loop runs while `rest.data != NULL`. */
xacml_str_t xacml_str_cut(xacml_str_t *rest, char separator);

/* Decimal digits only; false if there are none, or the number is above `max`. */
bool xacml_str_to_uint(xacml_str_t str, uint64_t max, uint64_t *out);

uint64_t xacml_str_hash(xacml_str_t str);
bool xacml_str_is_utf8(xacml_str_t str);

/* UTF-8 with no NUL, at which a backend or a database would cut it short. */
static inline bool xacml_str_is_text(xacml_str_t str)
{
    return xacml_str_is_utf8(str) && !xacml_str_has(str, '\0');
}

/* The length of the UTF-8 character that starts `str`, or 0 if it is not well formed. */
size_t xacml_utf8_length(xacml_str_t str);

/* These give a terminated string in `arena`; absent when out of memory. */
xacml_str_t xacml_str_copy(xacml_arena_t *arena, xacml_str_t str);
xacml_str_t xacml_str_lower(xacml_arena_t *arena, xacml_str_t str);
xacml_str_t xacml_str_format(xacml_arena_t *arena, const char *format, ...) XACML_PRINTF(2, 3);
xacml_str_t xacml_str_vformat(xacml_arena_t *arena, const char *format, va_list args)
    XACML_PRINTF(2, 0);

#endif
