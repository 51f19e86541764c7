#include "context/path.h"

#include "context/elements.h"

/* In place of a prefix's index. */
enum {
    NO_NAMESPACE = -1,
    ANY_NAMESPACE = -2
};

typedef struct {
    xmlElementType type;
    const char *name; /* NULL for any */
    int prefix;
} step_t;

/* A set of steps, one bit each. */
typedef unsigned steps_t;

#define FIRST_STEP 1U

struct xacml_path_s {
    XACML_VEC(step_t) steps;
    steps_t deep; /* those after a "//" */
    bool is_absolute;
    uint32_t first_key; /* of the first step's name */
    uint64_t position;  /* from 1; 0 for all */
};

typedef struct {
    const xacml_path_t *path;
    const char *const *uris;
    xacml_arena_t *arena;
    xacml_nodes_t *out;
    uint64_t found;
    bool failed;
} walk_t;

/* ---- Compiling ---- */

static bool starts_name(char c)
{
    return (xacml_ascii_alnum(c) && !xacml_ascii_digit(c)) || c == '_' || (c & 0x80) != 0;
}

xacml_str_t xacml_path_take_name(xacml_str_t *rest)
{
    xacml_str_t name = {rest->data, 0};

    while (name.len < rest->len) {
        const char c = rest->data[name.len];
        if (!starts_name(c) && (name.len == 0 || !(xacml_ascii_digit(c) || c == '-' || c == '.'))) {
            break;
        }
        name.len++;
    }
    *rest = xacml_str_skip(*rest, name.len);
    return name;
}

static bool eat_token(xacml_str_t *rest, const char *token)
{
    *rest = xacml_str_trim(*rest);
    return xacml_str_eat(rest, token);
}

/* Takes `[local-name()='NAME']`; absent if something else is there. */
static xacml_str_t take_local_name(xacml_str_t *rest)
{
    if (!eat_token(rest, "[") || !eat_token(rest, "local-name()") || !eat_token(rest, "=")) {
        return XACML_NO_STR;
    }
    const char *const quote = eat_token(rest, "'") ? "'" : eat_token(rest, "\"") ? "\"" : NULL;
    const xacml_str_t name = xacml_path_take_name(rest);
    return quote != NULL && xacml_str_eat(rest, quote) && eat_token(rest, "]") ? name
                                                                               : XACML_NO_STR;
}

static bool take_step(xacml_arena_t *arena, xacml_str_t *rest, const xacml_namespace_t *prefixes,
                      size_t count, step_t *step)
{
    xacml_str_t name;

    *step = (step_t){.type = XML_TEXT_NODE, .prefix = ANY_NAMESPACE};
    if (xacml_str_eat(rest, "text()")) {
        return true;
    }
    step->type = xacml_str_eat(rest, "@") ? XML_ATTRIBUTE_NODE : XML_ELEMENT_NODE;
    if (xacml_str_eat(rest, "*")) {
        if (!xacml_str_starts(*rest, XACML_STR("["))) {
            return true;
        }
        name = take_local_name(rest);
    } else {
        name = xacml_path_take_name(rest);
        step->prefix = NO_NAMESPACE;
        for (size_t i = 0; i < count && step->prefix == NO_NAMESPACE; i++) {
            if (xacml_str_eq(name, prefixes[i].prefix) && xacml_str_eat(rest, ":")) {
                step->prefix = (int)i;
                name = xacml_path_take_name(rest);
            }
        }
    }
    step->name = name.len > 0 ? xacml_str_copy(arena, name).data : NULL;
    return step->name != NULL && xmlValidateNCName(BAD_CAST step->name, 0) == 0;
}

static bool take_position(xacml_str_t *rest, uint64_t *out)
{
    return xacml_str_eat(rest, ")[") &&
           xacml_str_to_uint(xacml_str_cut(rest, ']'), INT32_MAX, out) && *out > 0 &&
           rest->data != NULL;
}

const xacml_path_t *xacml_path_compile(xacml_arena_t *arena, xacml_str_t text,
                                       const xacml_namespace_t *prefixes, size_t count)
{
    xacml_path_t *const path = XACML_NEW(arena, xacml_path_t);
    const bool has_position = xacml_str_eat(&text, "(");
    step_t step;

    if (path == NULL || count > XACML_PATH_MAX_STEPS) {
        return NULL;
    }
    path->is_absolute = xacml_str_eat(&text, "/");
    if (!path->is_absolute) {
        (void)xacml_str_eat(&text, "./");
    }
    do {
        path->deep |= (steps_t)xacml_str_eat(&text, "/") << path->steps.count;
        if (path->steps.count == XACML_PATH_MAX_STEPS ||
            !take_step(arena, &text, prefixes, count, &step) ||
            !XACML_PUSH(arena, &path->steps, step)) {
            return NULL;
        }
    } while (step.type == XML_ELEMENT_NODE && xacml_str_eat(&text, "/"));

    path->first_key = xacml_element_key(BAD_CAST path->steps.items[0].name);
    return (!has_position || take_position(&text, &path->position)) && text.len == 0 ? path : NULL;
}

/* ---- Walking ---- */

static inline bool name_fits(const walk_t *walk, const step_t *step, const xmlChar *name,
                             const xmlNs *ns)
{
    if (step->name != NULL &&
        (name[0] != (xmlChar)step->name[0] || strcmp((const char *)name, step->name) != 0)) {
        return false;
    }
    if (step->prefix < 0) {
        return step->prefix == ANY_NAMESPACE || ns == NULL;
    }
    return ns != NULL && strcmp((const char *)ns->href, walk->uris[step->prefix]) == 0;
}

/* False if the walk is over. */
static bool select_node(walk_t *walk, const xmlNode *node)
{
    if (++walk->found < walk->path->position) {
        return true;
    }
    walk->failed = !XACML_PUSH(walk->arena, walk->out, node);
    return !walk->failed && walk->path->position == 0;
}

/* `open` are the steps that something in `parent` may take next. False if the walk is over. */
static bool visit(walk_t *walk, const xmlNode *parent, steps_t open)
{
    const step_t *const steps = walk->path->steps.items;
    const size_t count = walk->path->steps.count;
    const step_t *const last = &steps[count - 1];
    const steps_t arrived = 1U << count;

    if (last->type == XML_ATTRIBUTE_NODE && (open & arrived >> 1) != 0 &&
        parent->type == XML_ELEMENT_NODE) {
        for (const xmlAttr *a = parent->properties; a != NULL; a = a->next) {
            if (name_fits(walk, last, a->name, a->ns) && !select_node(walk, (const xmlNode *)a)) {
                return false;
            }
        }
    }
    for (const xmlNode *node = parent->children; node != NULL; node = node->next) {
        steps_t next = open & walk->path->deep;
        for (steps_t rest = open; rest != 0; rest &= rest - 1) {
            const int i = __builtin_ctz(rest);
            if (steps[i].type == node->type && name_fits(walk, &steps[i], node->name, node->ns)) {
                next |= 2U << i;
            }
        }
        if ((next & arrived) != 0 && !select_node(walk, node)) {
            return false;
        }
        next &= ~arrived;
        if (next != 0 && node->type == XML_ELEMENT_NODE && !visit(walk, node, next)) {
            return false;
        }
    }
    return true;
}

/* Does it begin "//name/"? */
static bool can_seek(const xacml_path_t *path)
{
    return path->is_absolute && path->steps.count > 1 && (path->deep & FIRST_STEP) != 0 &&
           path->steps.items[0].type == XML_ELEMENT_NODE && path->steps.items[0].name != NULL;
}

/* The first place from `start` on that has this key; the count if there is none. */
static size_t find_key(const xacml_elements_t *elements, size_t start, uint32_t key)
{
    while (start < elements->count && elements->name_keys[start] != key) {
        start++;
    }
    return start;
}

/* Walks only inside the elements that take the first step. */
static void seek(walk_t *walk, const xacml_elements_t *elements)
{
    const step_t *const first = &walk->path->steps.items[0];
    const uint32_t key = walk->path->first_key;

    for (size_t place = find_key(elements, 0, key); place < elements->count;) {
        const xacml_element_t *const element = &elements->items[place];

        place = find_key(elements, place + 1, key);
        if (!name_fits(walk, first, element->node->name, element->node->ns)) {
            continue;
        }

        const bool may_nest = place < element->end;
        if (!visit(walk, element->node, FIRST_STEP << 1 | (may_nest ? FIRST_STEP : 0))) {
            return;
        }
        place = may_nest ? find_key(elements, element->end, key) : place;
    }
}

bool xacml_path_select(const xacml_path_t *path, const char *const *uris, const xmlNode *context,
                       xacml_arena_t *arena, xacml_nodes_t *out)
{
    walk_t walk = {.path = path, .uris = uris, .arena = arena, .out = out};
    const xmlNode *const start = path->is_absolute ? (const xmlNode *)context->doc : context;
    const xacml_elements_t *const elements = xacml_elements_of(context->doc);

    if (elements != NULL && can_seek(path)) {
        seek(&walk, elements);
    } else {
        (void)visit(&walk, start, FIRST_STEP);
    }
    return !walk.failed;
}
