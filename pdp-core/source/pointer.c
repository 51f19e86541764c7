#include "source/pointer.h"

#include "base/buf.h"
#include "base/template.h"

#define NO_MEMORY "ran out of memory"
#define KEY "item:#"

enum {
    MAX_TEXTS = 100000 /* of one each:, where lists and inputs multiply */
};

typedef struct {
    const xacml_json_pointer_t *field;
    bool negated;
    xacml_strs_t texts;
    XACML_VEC(size_t) inputs;
} filter_t;

/* A plain pointer, and the filters on what it reaches. */
typedef struct {
    const xacml_json_pointer_t *path;
    XACML_VEC(filter_t) filters;
} step_t;

/* A piece of an each: template: a literal, a field of the item, its key, or else an input. */
typedef struct {
    xacml_str_t literal;
    const xacml_json_pointer_t *field;
    bool is_key;
    size_t input;
} piece_t;

struct xacml_pointer_s {
    XACML_VEC(step_t) steps;
    XACML_VEC(piece_t) pieces;
    bool needs_keys; /* then the steps stop short, at the objects whose members are the items */
};

static const xacml_json_pointer_t *compile_plain(xacml_setup_t *setup, xacml_str_t text)
{
    if (text.data == NULL) {
        (void)xacml_setup_no_memory(setup);
        return NULL;
    }
    return xacml_json_pointer_compile(setup->arena, text, setup->line->where, setup->diag);
}

static bool bad_filter(xacml_setup_t *setup)
{
    return xacml_setup_error(setup, "a filter is not understood; write *[FIELD=VALUE] or "
                                    "*[FIELD!=VALUE], where VALUE is a text or one {placeholder}");
}

/* Reads up to the next | or ]. */
static bool read_alternative(xacml_setup_t *setup, xacml_str_t *rest, filter_t *filter)
{
    xacml_buf_t buf = {.arena = setup->arena};
    size_t input;

    if (xacml_str_eat(rest, "{")) {
        const xacml_str_t name = xacml_str_cut(rest, '}');

        if (rest->data == NULL || name.len == 0) {
            return bad_filter(setup);
        }
        return xacml_setup_input(setup, name, XACML_USE_COMPARED, &input) &&
               (XACML_PUSH(setup->arena, &filter->inputs, input) || xacml_setup_no_memory(setup));
    }

    while (rest->len > 0 && strchr("|]{", rest->data[0]) == NULL) {
        if (rest->data[0] == '\\' && rest->len > 1) {
            *rest = xacml_str_skip(*rest, 1);
        }
        xacml_buf_char(&buf, rest->data[0]);
        *rest = xacml_str_skip(*rest, 1);
    }
    const xacml_str_t text = xacml_buf_str(&buf);
    return (text.data != NULL && XACML_PUSH(setup->arena, &filter->texts, text)) ||
           xacml_setup_no_memory(setup);
}

/* Reads what follows a [. */
static bool read_filter(xacml_setup_t *setup, xacml_str_t *rest, step_t *step)
{
    xacml_str_t field = xacml_str_cut(rest, '=');
    filter_t filter = {.negated = xacml_str_ends(field, XACML_STR("!"))};

    if (rest->data == NULL || xacml_str_has(field, ']')) {
        return bad_filter(setup);
    }
    field.len -= filter.negated;
    filter.field = compile_plain(
        setup, field.len > 0 ? xacml_str_format(setup->arena, "/%.*s", XACML_FMT(field)) : field);
    if (filter.field == NULL) {
        return false;
    }
    do {
        if (!read_alternative(setup, rest, &filter)) {
            return false;
        }
    } while (xacml_str_eat(rest, "|"));

    if (!xacml_str_eat(rest, "]")) {
        return bad_filter(setup);
    }
    return XACML_PUSH(setup->arena, &step->filters, filter) || xacml_setup_no_memory(setup);
}

static bool read_step(xacml_setup_t *setup, xacml_str_t *rest, xacml_pointer_t *pointer)
{
    const char *const filters = memmem(rest->data, rest->len, "/*[", 3);
    const xacml_str_t path = {rest->data,
                              filters != NULL ? (size_t)(filters - rest->data) + 2 : rest->len};

    /* Taken as a member's name, a misplaced filter would quietly select nothing. */
    const char *const bracket = memchr(path.data, '[', path.len);
    if (bracket != NULL && memchr(bracket, '=', (size_t)(path.data + path.len - bracket)) != NULL) {
        return bad_filter(setup);
    }

    step_t step = {.path = compile_plain(setup, path)};
    if (step.path == NULL) {
        return false;
    }
    *rest = xacml_str_skip(*rest, path.len);
    while (xacml_str_eat(rest, "[")) {
        if (!read_filter(setup, rest, &step)) {
            return false;
        }
    }
    return XACML_PUSH(setup->arena, &pointer->steps, step) || xacml_setup_no_memory(setup);
}

static xacml_pointer_t *compile(xacml_setup_t *setup, xacml_str_t text)
{
    xacml_pointer_t *const pointer = XACML_NEW(setup->arena, xacml_pointer_t);

    if (pointer == NULL || text.data == NULL) {
        (void)xacml_setup_no_memory(setup);
        return NULL;
    }
    do {
        if (!read_step(setup, &text, pointer)) {
            return NULL;
        }
    } while (text.len > 0);
    return pointer;
}

const xacml_pointer_t *xacml_pointer_compile(xacml_setup_t *setup, xacml_str_t text)
{
    return compile(setup, text);
}

static bool read_piece(xacml_setup_t *setup, xacml_template_part_t part, xacml_pointer_t *pointer)
{
    piece_t piece = {0};

    if (!part.is_placeholder) {
        piece.literal = part.text;
    } else if (xacml_str_is(part.text, KEY)) {
        piece.is_key = true;
    } else if (xacml_str_eat(&part.text, "item:")) {
        piece.field = compile_plain(setup, part.text);
        if (piece.field == NULL) {
            return false;
        }
    } else if (!xacml_setup_input(setup, part.text, XACML_USE_COMPARED, &piece.input)) {
        return false;
    }
    return XACML_PUSH(setup->arena, &pointer->pieces, piece) || xacml_setup_no_memory(setup);
}

static bool has_key(const xacml_template_t *parts)
{
    for (size_t i = 0; i < parts->count; i++) {
        if (parts->items[i].is_placeholder && xacml_str_is(parts->items[i].text, KEY)) {
            return true;
        }
    }
    return false;
}

const xacml_pointer_t *xacml_pointer_compile_each(xacml_setup_t *setup, xacml_str_t text)
{
    xacml_template_t parts;
    bool in_filter = false;
    size_t end = 0;

    for (; end < text.len && (in_filter || text.data[end] != ':'); end++) {
        in_filter = in_filter ? text.data[end] != ']' : text.data[end] == '[';
        end += in_filter && text.data[end] == '\\';
    }
    if (end + 1 >= text.len) {
        (void)xacml_setup_error(setup, "each: has no template; write it like "
                                       "each:/list/*:{item:/name}={item:/value}");
        return NULL;
    }

    xacml_str_t path = {text.data, end};
    if (!xacml_template_parse(setup->arena, xacml_str_skip(text, end + 1), setup->line->where,
                              &parts, setup->diag)) {
        return NULL;
    }

    const bool needs_keys = has_key(&parts);
    if (needs_keys && !xacml_str_ends(path, XACML_STR("/*"))) {
        (void)xacml_setup_error(setup, "{" KEY "} is a member's key; end the pointer with /*");
        return NULL;
    }
    path.len -= needs_keys ? strlen("/*") : 0;

    xacml_pointer_t *const pointer = compile(setup, path);
    bool ok = pointer != NULL;
    if (ok) {
        pointer->needs_keys = needs_keys;
    }
    for (size_t i = 0; ok && i < parts.count; i++) {
        ok = read_piece(setup, parts.items[i], pointer);
    }
    return ok ? pointer : NULL;
}

const xacml_pointer_t *xacml_pointer_to_member(xacml_setup_t *setup, xacml_str_t name)
{
    xacml_buf_t buf = {.arena = setup->arena};

    xacml_buf_char(&buf, '/');
    for (size_t i = 0; i < name.len; i++) {
        if (name.data[i] == '~' || name.data[i] == '/') {
            xacml_buf_text(&buf, name.data[i] == '~' ? "~0" : "~1");
        } else {
            xacml_buf_char(&buf, name.data[i]);
        }
    }
    return xacml_pointer_compile(setup, xacml_buf_str(&buf));
}

static const char *add_scalar(const json_t *value, xacml_arena_t *arena, xacml_strs_t *out)
{
    if (json_is_null(value)) {
        return NULL;
    }
    if (json_is_object(value) || json_is_array(value)) {
        return "reaches an object or a nested list; point at a text, a number or a boolean";
    }

    const xacml_str_t text = xacml_json_text(arena, value);
    return text.data != NULL && XACML_PUSH(arena, out, text) ? NULL : NO_MEMORY;
}

static const char *add_texts(const xacml_json_values_t *values, xacml_arena_t *arena,
                             xacml_strs_t *out)
{
    const char *why = NULL;

    for (size_t i = 0; why == NULL && i < values->count; i++) {
        const json_t *const value = values->items[i];

        if (!json_is_array(value)) {
            why = add_scalar(value, arena, out);
        }
        for (size_t j = 0; why == NULL && j < json_array_size(value); j++) {
            why = add_scalar(json_array_get(value, j), arena, out);
        }
    }
    return why;
}

static bool select_plain(const xacml_json_pointer_t *path, const json_t *root, xacml_arena_t *arena,
                         xacml_json_values_t *out)
{
    return xacml_json_select(path, root, XACML_JSON_LENIENT, arena, out) == XACML_JSON_SELECTED;
}

static const char *read_field(const xacml_json_pointer_t *field, const json_t *item,
                              xacml_arena_t *arena, xacml_strs_t *out)
{
    xacml_json_values_t values = {0};

    return select_plain(field, item, arena, &values) ? add_texts(&values, arena, out) : NO_MEMORY;
}

/* A field that is missing or null equals the empty text, but never an input: two unknowns are not
 * the same person. A comparison with an input that has no value fails either way. */
static const char *apply_filter(const filter_t *filter, const json_t *item,
                                const xacml_strs_t *inputs, xacml_arena_t *arena, bool *passes)
{
    xacml_strs_t texts = {0};
    const char *const why = read_field(filter->field, item, arena, &texts);
    bool equal = texts.count == 0 && xacml_strs_have(&filter->texts, XACML_STR(""));
    bool comparable = true;

    for (size_t i = 0; i < texts.count; i++) {
        equal = equal || xacml_strs_have(&filter->texts, texts.items[i]);
    }
    for (size_t i = 0; i < filter->inputs.count; i++) {
        const xacml_strs_t *const bag = &inputs[filter->inputs.items[i]];

        comparable = comparable && bag->count > 0;
        for (size_t j = 0; j < texts.count; j++) {
            equal = equal || xacml_strs_have(bag, texts.items[j]);
        }
    }
    *passes = filter->negated ? comparable && !equal : equal;
    return why;
}

static const char *take_step(const step_t *step, const xacml_strs_t *inputs, xacml_arena_t *arena,
                             xacml_json_values_t *values)
{
    xacml_json_values_t reached = {0};

    for (size_t i = 0; i < values->count; i++) {
        if (!select_plain(step->path, values->items[i], arena, &reached)) {
            return NO_MEMORY;
        }
    }

    *values = reached;
    values->count = 0;
    for (size_t i = 0; i < reached.count; i++) {
        bool passes = true;

        for (size_t j = 0; passes && j < step->filters.count; j++) {
            const char *const why =
                apply_filter(&step->filters.items[j], reached.items[i], inputs, arena, &passes);
            if (why != NULL) {
                return why;
            }
        }
        if (passes) {
            values->items[values->count++] = reached.items[i];
        }
    }
    return NULL;
}

/* Replaces `*texts` by each of them followed by each of `ends`. A value that held `separator` could
 * pass for two fields. */
static const char *extend(xacml_strs_t *texts, const xacml_strs_t *ends, xacml_str_t separator,
                          xacml_arena_t *arena)
{
    const xacml_strs_t starts = *texts;

    *texts = (xacml_strs_t){0};
    for (size_t i = 0; i < ends->count; i++) {
        const xacml_str_t end = ends->items[i];

        if (xacml_template_splits_early(end, separator)) {
            return "meets a value that holds the template's separator; choose another separator";
        }
        for (size_t j = 0; j < starts.count; j++) {
            const xacml_str_t text =
                xacml_str_format(arena, "%.*s%.*s", XACML_FMT(starts.items[j]), XACML_FMT(end));

            if (text.data == NULL || !XACML_PUSH(arena, texts, text)) {
                return NO_MEMORY;
            }
        }
    }
    return NULL;
}

static const char *fill_for_item(const xacml_pointer_t *pointer, const json_t *item,
                                 xacml_str_t key, const xacml_strs_t *inputs, xacml_arena_t *arena,
                                 xacml_strs_t *out)
{
    const xacml_strs_t empty = {&XACML_STR(""), 1, 1};
    xacml_strs_t texts = empty;
    const char *why = NULL;

    for (size_t i = 0; why == NULL && i < pointer->pieces.count; i++) {
        piece_t piece = pointer->pieces.items[i];
        xacml_str_t separator = XACML_NO_STR;
        xacml_strs_t values = {0};

        if (piece.literal.data != NULL) {
            values = (xacml_strs_t){&piece.literal, 1, 1};
        } else if (piece.is_key) {
            values = (xacml_strs_t){&key, 1, 1};
        } else if (piece.field != NULL) {
            why = read_field(piece.field, item, arena, &values);
            values = values.count > 0 ? values : empty;
        } else {
            values = inputs[piece.input];
        }
        if (piece.literal.data == NULL && i + 2 < pointer->pieces.count) {
            separator = pointer->pieces.items[i + 1].literal;
        }
        if (why == NULL && out->count + ((uint64_t)texts.count * values.count) > MAX_TEXTS) {
            why = "gives too many texts; narrow it with a filter";
        }
        why = why != NULL ? why : extend(&texts, &values, separator, arena);
    }
    for (size_t i = 0; why == NULL && i < texts.count; i++) {
        why = XACML_PUSH(arena, out, texts.items[i]) ? NULL : NO_MEMORY;
    }
    return why;
}

static const char *fill_for_members(const xacml_pointer_t *pointer, const json_t *value,
                                    const xacml_strs_t *inputs, xacml_arena_t *arena,
                                    xacml_strs_t *out)
{
    json_t *const object = (json_t *)value; /* jansson's iterators take no const */
    const char *why = json_is_array(value) ? "asks for the keys of a list, which has none" : NULL;

    for (void *at = json_object_iter(object); why == NULL && at != NULL;
         at = json_object_iter_next(object, at)) {
        why = fill_for_item(pointer, json_object_iter_value(at),
                            xacml_str(json_object_iter_key(at)), inputs, arena, out);
    }
    return why;
}

const char *xacml_pointer_texts(const xacml_pointer_t *pointer, const json_t *root,
                                const xacml_strs_t *inputs, xacml_arena_t *arena, xacml_strs_t *out)
{
    xacml_json_values_t values = {&root, 1, 1};
    const char *why = NULL;

    for (size_t i = 0; why == NULL && i < pointer->steps.count; i++) {
        why = take_step(&pointer->steps.items[i], inputs, arena, &values);
    }
    if (why == NULL && pointer->pieces.count == 0) {
        return add_texts(&values, arena, out);
    }
    for (size_t i = 0; why == NULL && i < values.count; i++) {
        why = pointer->needs_keys
                  ? fill_for_members(pointer, values.items[i], inputs, arena, out)
                  : fill_for_item(pointer, values.items[i], XACML_NO_STR, inputs, arena, out);
    }
    return why;
}
