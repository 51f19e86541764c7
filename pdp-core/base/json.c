#include "base/json.h"

#include <errno.h>
#include <float.h>
#include <unicase.h>
#include <unistr.h>

#include "base/encoding.h"
#include "base/xml.h"

enum {
    REAL_TEXT_SIZE = 40
};

struct xacml_json_pointer_s {
    xacml_strs_t segments;
};

typedef struct {
    const xacml_strs_t *segments;
    xacml_json_strictness_t strictness;
    xacml_arena_t *arena;
    xacml_json_values_t *out;
} selector_t;

static void release(void *value)
{
    json_decref(value);
}

static const char *remedy(const json_error_t *error)
{
    switch (json_error_code(error)) {
    case json_error_duplicate_key:
        return "give each key once";
    case json_error_premature_end_of_input:
        return "check that the text is complete";
    case json_error_end_of_input_expected:
        return "keep to one JSON value";
    case json_error_numeric_overflow:
        return "keep numbers within 64 bits";
    case json_error_stack_overflow:
        return "nest it less deeply";
    default:
        return "correct the JSON there";
    }
}

typedef struct {
    xacml_arena_t *arena;
    xacml_str_t rest;
    bool lacks_memory;
} feed_t;

/* jansson clears errno, the only sign of a failed allocation, to convert a number. So it is made to
 * come back here after each digit that may be a number's last. */
static size_t feed(void *buffer, size_t size, void *data)
{
    feed_t *const from = data;
    const xacml_str_t rest = from->rest;
    size_t count = 0;

    from->lacks_memory |= xacml_library_lacked_memory(from->arena);
    for (bool may_end = false; !may_end && count < size && count < rest.len; count++) {
        may_end = xacml_ascii_digit(rest.data[count]) &&
                  (count + 1 == rest.len || !xacml_ascii_digit(rest.data[count + 1]));
    }
    memcpy(buffer, rest.data, count);
    from->rest = xacml_str_skip(rest, count);
    return count;
}

json_t *xacml_json_parse(xacml_arena_t *arena, xacml_str_t bytes, xacml_where_t start,
                         xacml_diag_t *diag)
{
    xacml_str_t text;
    json_error_t error = {0};

    if (!xacml_text_decode(arena, bytes, XACML_NO_STR, start, &text, diag)) {
        return NULL;
    }
    if (xacml_str_trim(text).len == 0) {
        (void)xacml_diag_error(diag, xacml_where_line(start, 1), "this is empty; JSON is needed");
        return NULL;
    }

    xacml_libraries_init();
    feed_t from = {.arena = arena, .rest = text};
    errno = 0;
    json_t *const root =
        json_load_callback(feed, &from, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    if (from.lacks_memory || xacml_library_lacked_memory(arena)) {
        json_decref(root);
        (void)xacml_diag_no_memory(diag, start);
        return NULL;
    }
    if (root == NULL && error.text[0] != '\0') {
        const bool is_nul = json_error_code(&error) == json_error_null_character;
        (void)xacml_diag_error(diag,
                               xacml_where_line(start, error.line > 0 ? (unsigned)error.line : 1),
                               "not valid JSON: %s; %s",
                               is_nul ? "a string holds \\u0000" : error.text, remedy(&error));
        return NULL;
    }
    if (root == NULL || !xacml_arena_defer(arena, release, root)) {
        (void)xacml_diag_no_memory(diag, start);
        return NULL;
    }
    return root;
}

/* Counts the keys and values that come before `wanted` in the text. jansson keeps their order. */
static bool count_before(const json_t *value, const json_t *wanted, size_t *count)
{
    const char *key;
    json_t *member;

    if (value == wanted) {
        return true;
    }
    ++*count;
    for (size_t i = 0; i < json_array_size(value); i++) {
        if (count_before(json_array_get(value, i), wanted, count)) {
            return true;
        }
    }
    json_object_foreach((json_t *)value, key, member)
    {
        ++*count;
        if (count_before(member, wanted, count)) {
            return true;
        }
    }
    return false;
}

static bool is_filler(char c)
{
    return strchr(" \t\r\n,:]}", c) != NULL;
}

/* Where the token at `at` of valid JSON ends. */
static size_t token_end(xacml_str_t text, size_t at)
{
    const char first = text.data[at++];

    if (first == '"') {
        while (at < text.len && text.data[at] != '"') {
            at += text.data[at] == '\\' ? 2 : 1;
        }
        return at + 1;
    }
    while (first != '{' && first != '[' && at < text.len && !is_filler(text.data[at])) {
        at++;
    }
    return at;
}

unsigned xacml_json_line(xacml_str_t text, const json_t *root, const json_t *value)
{
    size_t tokens = 0;
    unsigned line = 1;

    (void)count_before(root, value, &tokens);
    for (size_t at = 0; at < text.len;) {
        if (is_filler(text.data[at])) {
            line += text.data[at++] == '\n';
        } else if (tokens-- > 0) {
            at = token_end(text, at);
        } else {
            break;
        }
    }
    return line;
}

/* The shortest text that reads back the same. jansson does both ways whatever the locale. */
static xacml_str_t real_text(xacml_arena_t *arena, const json_t *value)
{
    for (size_t digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        char text[REAL_TEXT_SIZE];
        const size_t length =
            json_dumpb(value, text, sizeof(text), JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits));
        json_t *const again =
            length <= sizeof(text) ? json_loadb(text, length, JSON_DECODE_ANY, NULL) : NULL;
        const bool same = json_equal(value, again);

        json_decref(again);
        if (same) {
            return xacml_str_copy(arena, (xacml_str_t){text, length});
        }
    }
    arena->failed = true;
    return XACML_NO_STR;
}

xacml_str_t xacml_json_text(xacml_arena_t *arena, const json_t *value)
{
    if (json_is_integer(value)) {
        return xacml_str_format(arena, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    }
    if (json_is_real(value)) {
        return real_text(arena, value);
    }
    if (json_is_boolean(value)) {
        return xacml_str(json_is_true(value) ? "true" : "false");
    }
    return xacml_json_str(value);
}

static int add_piece(const char *piece, size_t size, void *out)
{
    xacml_buf_add(out, (xacml_str_t){piece, size});
    return 0;
}

void xacml_json_write(xacml_buf_t *out, const json_t *value, size_t flags)
{
    if (json_dump_callback(value, add_piece, out, flags) != 0) {
        out->failed = true;
    }
}

const char *xacml_json_kind(const json_t *value)
{
    static const char *const kinds[] = {
        [JSON_OBJECT] = "an object", [JSON_ARRAY] = "a list",  [JSON_STRING] = "a string",
        [JSON_INTEGER] = "a number", [JSON_REAL] = "a number", [JSON_TRUE] = "a boolean",
        [JSON_FALSE] = "a boolean",  [JSON_NULL] = "null"};

    return value != NULL ? kinds[json_typeof(value)] : "missing";
}

static bool unescape_segment(xacml_str_t raw, xacml_buf_t *segment)
{
    while (raw.len > 0) {
        if (xacml_str_eat(&raw, "~0")) {
            xacml_buf_char(segment, '~');
        } else if (xacml_str_eat(&raw, "~1")) {
            xacml_buf_char(segment, '/');
        } else if (raw.data[0] == '~') {
            return false;
        } else {
            xacml_buf_char(segment, raw.data[0]);
            raw = xacml_str_skip(raw, 1);
        }
    }
    return true;
}

const xacml_json_pointer_t *xacml_json_pointer_compile(xacml_arena_t *arena, xacml_str_t text,
                                                       xacml_where_t where, xacml_diag_t *diag)
{
    xacml_json_pointer_t *const pointer = XACML_NEW(arena, xacml_json_pointer_t);
    xacml_str_t rest = text;

    if (pointer == NULL) {
        (void)xacml_diag_no_memory(diag, where);
        return NULL;
    }
    if (text.len == 0) {
        return pointer;
    }
    if (xacml_str_cut(&rest, '/').len > 0) {
        (void)xacml_diag_error(diag, where,
                               "the JSON Pointer \"%.*s\" does not start with \"/\"; write it like "
                               "/order/items/*/price",
                               XACML_FMT(text));
        return NULL;
    }
    while (rest.data != NULL) {
        xacml_buf_t segment = {.arena = arena};
        if (!unescape_segment(xacml_str_cut(&rest, '/'), &segment)) {
            (void)xacml_diag_error(diag, where,
                                   "the JSON Pointer \"%.*s\" has a stray \"~\"; write ~0 for "
                                   "\"~\" and ~1 for \"/\"",
                                   XACML_FMT(text));
            return NULL;
        }
        const xacml_str_t key = xacml_buf_str(&segment);
        if (key.data == NULL || !XACML_PUSH(arena, &pointer->segments, key)) {
            (void)xacml_diag_no_memory(diag, where);
            return NULL;
        }
    }
    return pointer;
}

/* By Unicode's rules, as Go and Java have it: to them the Kelvin sign is a "k". */
static bool same_but_for_case(const char *a, const char *b)
{
    const uint8_t *left = (const uint8_t *)a;
    const uint8_t *right = (const uint8_t *)b;

    while (left != NULL && right != NULL) {
        ucs4_t x;
        ucs4_t y;
        left = u8_next(&x, left);
        right = u8_next(&y, right);
        if (uc_tolower(uc_toupper(x)) != uc_tolower(uc_toupper(y))) {
            return false;
        }
    }
    return left == right;
}

static bool has_case_variant(const json_t *object, const char *wanted)
{
    const char *key;
    json_t *value;

    json_object_foreach((json_t *)object, key, value)
    {
        if (strcmp(key, wanted) != 0 && same_but_for_case(key, wanted)) {
            return true;
        }
    }
    return false;
}

static const json_t *item_at(const json_t *list, xacml_str_t segment)
{
    uint64_t index;

    return xacml_str_to_uint(segment, SIZE_MAX, &index) &&
                   (segment.len == 1 || segment.data[0] != '0')
               ? json_array_get(list, index)
               : NULL;
}

/* A backend may take a list of objects for a batch, or one value for a list of one. */
static bool is_misshapen(const json_t *value, xacml_str_t segment)
{
    uint64_t index;

    if (json_is_array(value)) {
        return json_array_size(value) > 0 && !xacml_str_is(segment, "*") &&
               !xacml_str_to_uint(segment, SIZE_MAX, &index);
    }
    return !json_is_object(value) && !json_is_null(value);
}

static xacml_json_selection_t descend(const selector_t *selector, const json_t *value, size_t depth)
{
    if (value == NULL) {
        return XACML_JSON_SELECTED;
    }
    if (depth == selector->segments->count) {
        return XACML_PUSH(selector->arena, selector->out, value) ? XACML_JSON_SELECTED
                                                                 : XACML_JSON_NO_MEMORY;
    }

    const xacml_str_t segment = selector->segments->items[depth];
    if (selector->strictness == XACML_JSON_STRICT && is_misshapen(value, segment)) {
        return XACML_JSON_MISSHAPEN;
    }
    if (!xacml_str_is(segment, "*")) {
        if (selector->strictness == XACML_JSON_STRICT && has_case_variant(value, segment.data)) {
            return XACML_JSON_CASE_VARIANT;
        }
        return descend(selector,
                       json_is_array(value) ? item_at(value, segment)
                                            : json_object_get(value, segment.data),
                       depth + 1);
    }

    xacml_json_selection_t result = XACML_JSON_SELECTED;
    for (size_t i = 0; result == XACML_JSON_SELECTED && i < json_array_size(value); i++) {
        result = descend(selector, json_array_get(value, i), depth + 1);
    }
    for (void *member = json_object_iter((json_t *)value);
         result == XACML_JSON_SELECTED && member != NULL;
         member = json_object_iter_next((json_t *)value, member)) {
        result = descend(selector, json_object_iter_value(member), depth + 1);
    }
    return result;
}

xacml_json_selection_t xacml_json_select(const xacml_json_pointer_t *pointer, const json_t *root,
                                         xacml_json_strictness_t strictness, xacml_arena_t *arena,
                                         xacml_json_values_t *out)
{
    const selector_t selector = {&pointer->segments, strictness, arena, out};

    return descend(&selector, root, 0);
}
