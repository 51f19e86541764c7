/* The one way in which JSON is read, and JSON Pointer (RFC 6901). Threads may share a document that
 * nobody changes, and a compiled pointer. */

#ifndef XACML_BASE_JSON_H
#define XACML_BASE_JSON_H

#include <jansson.h>

#include "base/buf.h"
#include "base/diag.h"

/* Reads any JSON value in any Unicode encoding, refusing duplicate keys and \u0000. The result is
 * freed with `arena`. `start` is where the bytes begin (a line of 0 counts as 1). NULL after
 * reporting why. */
json_t *xacml_json_parse(xacml_arena_t *arena, xacml_str_t bytes, xacml_where_t start,
                         xacml_diag_t *diag);

/* The line (from 1) on which `value` starts in `text`, the UTF-8 that `root` was read from. Slow:
 * for messages. All trues are one value to jansson, as are falses and nulls: they give the first.
 */
unsigned xacml_json_line(xacml_str_t text, const json_t *root, const json_t *value);

/* A string's text, terminated and borrowed; absent for anything else, or NULL. */
static inline xacml_str_t xacml_json_str(const json_t *value)
{
    return (xacml_str_t){json_string_value(value), json_string_length(value)};
}

/* A string, number or boolean as terminated text. Absent for null, a list or an object, and when
 * out of memory (then `arena->failed` is set). */
xacml_str_t xacml_json_text(xacml_arena_t *arena, const json_t *value);

/* Appends `value` as JSON. `flags` are those of json_dumps(). */
void xacml_json_write(xacml_buf_t *out, const json_t *value, size_t flags);

/* "a string", "a list" and so on, for messages. */
const char *xacml_json_kind(const json_t *value);

typedef struct xacml_json_pointer_s xacml_json_pointer_t;
typedef XACML_VEC(const json_t *) xacml_json_values_t;

/* "" is the whole document. A segment `*` takes every item of a list or member of an object. Copies
 * `text`. NULL after reporting why. */
const xacml_json_pointer_t *xacml_json_pointer_compile(xacml_arena_t *arena, xacml_str_t text,
                                                       xacml_where_t where, xacml_diag_t *diag);

typedef enum {
    XACML_JSON_LENIENT,
    XACML_JSON_STRICT /* for text that a backend, which may ignore the case of keys, also reads */
} xacml_json_strictness_t;

typedef enum {
    XACML_JSON_SELECTED,     /* perhaps nothing */
    XACML_JSON_CASE_VARIANT, /* strict only: a key on the way differs from ours only in case */
    XACML_JSON_MISSHAPEN,    /* strict only: a value on the way cannot hold what follows */
    XACML_JSON_NO_MEMORY
} xacml_json_selection_t;

/* Appends the values that `pointer` reaches, in document order. */
xacml_json_selection_t xacml_json_select(const xacml_json_pointer_t *pointer, const json_t *root,
                                         xacml_json_strictness_t strictness, xacml_arena_t *arena,
                                         xacml_json_values_t *out);

#endif
