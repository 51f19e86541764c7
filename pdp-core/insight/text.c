#include "insight/text.h"

#include "base/escape.h"
#include "context/names.h"
#include "enforce/audit.h"
#include "enforce/resolver.h"
#include "value/text.h"

typedef struct {
    const char *verb;
    const char *sign;
    const char *negated; /* NULL if it has no sign of its own */
} infix_t;

static const infix_t infixes[] = {
    {"and", "and", NULL},
    {"or", "or", NULL},
    {"equal", "==", "!="},
    {"greater-than", ">", NULL},
    {"greater-than-or-equal", ">=", NULL},
    {"less-than", "<", NULL},
    {"less-than-or-equal", "<=", NULL},
    {"is-in", "in", "not in"},
    {"at-least-one-member-of", "overlaps", NULL},
    {"subset", "within", NULL},
    {"add", "+", NULL},
    {"subtract", "-", NULL},
    {"multiply", "*", NULL},
    {"divide", "/", NULL},
};

void xacml_paint_plainly(xacml_buf_t *out, xacml_style_t style, xacml_str_t text)
{
    (void)style;
    xacml_escape_line(out, text);
}

xacml_str_t xacml_last_part(xacml_str_t id)
{
    const char *const colon = id.len > 0 ? memrchr(id.data, ':', id.len) : NULL;

    return colon != NULL ? xacml_str_skip(id, (size_t)(colon + 1 - id.data)) : id;
}

static xacml_str_t category_label(xacml_arena_t *arena, xacml_str_t category)
{
    if (xacml_str_is(category, XACML_CATEGORY_SUBJECT)) {
        return XACML_STR("subject");
    }
    if (xacml_str_is(category, XACML_CATEGORY_RECIPIENT)) {
        return XACML_STR("recipient");
    }
    if (xacml_str_eat(&category, XACML_CATEGORY_DELEGATED)) {
        return xacml_str_format(arena, "delegated-%.*s", XACML_FMT(xacml_last_part(category)));
    }
    return xacml_last_part(category);
}

xacml_str_t xacml_attribute_label(xacml_arena_t *arena, xacml_str_t category, xacml_str_t id)
{
    const xacml_str_t word = category_label(arena, category);
    const bool is_usual = xacml_str_eq(xacml_category_named(word), category);
    xacml_str_t rest = id;

    if (is_usual && xacml_str_eat(&rest, XACML_PEP_URN)) {
        return rest;
    }
    if (xacml_str_is(id, XACML_SUBJECT_ID) && !is_usual) {
        return word;
    }

    const xacml_str_t name =
        is_usual ? xacml_name_join(arena, category, id)
                 : xacml_str_format(arena, "%.*s.%.*s", XACML_FMT(word), XACML_FMT(id));
    if (is_usual && name.len > word.len && xacml_str_eat(&rest, XACML_URN)) {
        (void)xacml_str_cut(&rest, ':'); /* the version */

        xacml_str_t own = rest;
        if (xacml_str_eq(xacml_str_cut(&own, ':'), word) && own.len > 0) {
            return rest;
        }
    }
    return name;
}

xacml_str_t xacml_function_verb(const xacml_function_t *function)
{
    const xacml_str_t name = xacml_str(xacml_function_name(function));

    for (xacml_type_t type = 0; type < XACML_TYPE_UNKNOWN; type++) {
        xacml_str_t rest = name;
        if (xacml_str_eat(&rest, xacml_type_name(type)) && xacml_str_eat(&rest, "-")) {
            return rest;
        }
    }
    return name;
}

xacml_str_t xacml_text_fold(xacml_arena_t *arena, xacml_str_t text)
{
    return text.data != NULL ? xacml_collapse_space(arena, text) : text;
}

static void write_quoted(xacml_buf_t *out, xacml_str_t text)
{
    xacml_buf_char(out, '"');
    xacml_escape_json(out, text);
    xacml_buf_char(out, '"');
}

void xacml_text_value(xacml_buf_t *out, const xacml_value_t *value)
{
    const xacml_str_t text = xacml_value_text(out->arena, value);

    switch (value->type) {
    case XACML_TYPE_STRING:
        write_quoted(out, text);
        break;
    case XACML_TYPE_BOOLEAN:
    case XACML_TYPE_INTEGER:
    case XACML_TYPE_DOUBLE:
        xacml_buf_add(out, text);
        break;
    default:
        xacml_buf_format(out, "%s(", xacml_type_name(value->type));
        write_quoted(out, text);
        xacml_buf_char(out, ')');
    }
}

void xacml_text_designation(xacml_buf_t *out, const xacml_designation_t *designation)
{
    if (designation->selector != NULL) {
        xacml_buf_add(out, category_label(out->arena, designation->selector->category));
        xacml_buf_format(out, "{%s}", designation->selector->path.data);
    } else {
        const xacml_attribute_key_t *const key = &designation->designator->key;

        xacml_buf_add(out, xacml_attribute_label(out->arena, key->category, key->id));
        if (key->issuer.data != NULL) {
            xacml_buf_char(out, '@');
            write_quoted(out, key->issuer);
        }
    }
    xacml_buf_text(out, designation->must_be_present ? "!" : "");
}

static const infix_t *infix_for(const xacml_function_t *function)
{
    const xacml_str_t verb = xacml_function_verb(function);

    for (size_t i = 0; i < XACML_COUNT(infixes); i++) {
        if (xacml_str_is(verb, infixes[i].verb)) {
            return &infixes[i];
        }
    }
    return NULL;
}

static const infix_t *infix_of(const xacml_expression_t *expression)
{
    return expression->kind == XACML_EXPRESSION_APPLY && expression->apply->extension == NULL &&
                   expression->apply->argument_count >= 2
               ? infix_for(expression->apply->binding.function)
               : NULL;
}

static bool is_connective(const infix_t *infix)
{
    return strcmp(infix->verb, "and") == 0 || strcmp(infix->verb, "or") == 0;
}

/* NOLINTBEGIN(misc-no-recursion): the loader bounds the depth */

static void write_enclosed(xacml_buf_t *out, const xacml_expression_t *expression, bool encloses,
                           xacml_literals_t literals)
{
    xacml_buf_text(out, encloses ? "(" : "");
    xacml_text_expression(out, expression, literals);
    xacml_buf_text(out, encloses ? ")" : "");
}

static void write_infix(xacml_buf_t *out, const xacml_expression_t *expression, const char *sign,
                        xacml_literals_t literals)
{
    const xacml_apply_t *const apply = expression->apply;
    const bool joins_tests = is_connective(infix_of(expression));

    for (size_t i = 0; i < apply->argument_count; i++) {
        const infix_t *const inner = infix_of(apply->arguments[i]);

        if (i > 0) {
            xacml_buf_format(out, " %s ", sign);
        }
        write_enclosed(out, apply->arguments[i],
                       inner != NULL && (!joins_tests || is_connective(inner)), literals);
    }
}

static void write_arguments(xacml_buf_t *out, const xacml_apply_t *apply, xacml_literals_t literals)
{
    xacml_buf_text(out, apply->applied != NULL ? xacml_function_name(apply->applied) : "");
    for (size_t i = 0; i < apply->argument_count; i++) {
        xacml_buf_text(out, i > 0 || apply->applied != NULL ? ", " : "");
        xacml_text_expression(out, apply->arguments[i], literals);
    }
}

static void write_not(xacml_buf_t *out, const xacml_expression_t *operand,
                      xacml_literals_t literals)
{
    const infix_t *const infix = infix_of(operand);

    if (infix != NULL && infix->negated != NULL) {
        write_infix(out, operand, infix->negated, literals);
    } else {
        xacml_buf_text(out, "not ");
        write_enclosed(out, operand, infix != NULL, literals);
    }
}

static void write_apply(xacml_buf_t *out, const xacml_expression_t *expression,
                        xacml_literals_t literals)
{
    const xacml_apply_t *const apply = expression->apply;
    const infix_t *const infix = infix_of(expression);
    const xacml_str_t name = apply->extension != NULL
                                 ? xacml_last_part(xacml_str(apply->extension->id))
                                 : xacml_str(xacml_function_name(apply->binding.function));
    const xacml_str_t verb =
        apply->extension != NULL ? name : xacml_function_verb(apply->binding.function);

    if (infix != NULL) {
        write_infix(out, expression, infix->sign, literals);
    } else if (xacml_str_is(verb, "not")) {
        write_not(out, apply->arguments[0], literals);
    } else if (xacml_str_is(verb, "bag")) {
        xacml_buf_char(out, '[');
        write_arguments(out, apply, literals);
        xacml_buf_char(out, ']');
    } else {
        xacml_buf_add(out, xacml_str_is(verb, "one-and-only") ? XACML_STR("one")
                           : xacml_str_is(verb, "bag-size")   ? XACML_STR("count")
                                                              : name);
        xacml_buf_char(out, '(');
        write_arguments(out, apply, literals);
        xacml_buf_char(out, ')');
    }
}

void xacml_text_expression(xacml_buf_t *out, const xacml_expression_t *expression,
                           xacml_literals_t literals)
{
    switch (expression->kind) {
    case XACML_EXPRESSION_VALUE:
        if (literals == XACML_LITERALS_MASKED) {
            xacml_buf_text(out, XACML_MASK);
        } else {
            xacml_text_value(out, &expression->value);
        }
        break;
    case XACML_EXPRESSION_DESIGNATION:
        xacml_text_designation(out, &expression->designation);
        break;
    case XACML_EXPRESSION_VARIABLE:
        xacml_buf_format(out, "$%s", expression->variable->id.data);
        break;
    case XACML_EXPRESSION_APPLY:
        write_apply(out, expression, literals);
        break;
    }
}

/* NOLINTEND(misc-no-recursion) */

static void write_match(xacml_buf_t *out, const xacml_match_t *match)
{
    const xacml_function_t *const function = match->binding.function;
    const infix_t *const infix = infix_for(function);

    if (function->kind == XACML_FUNCTION_EQUAL) {
        xacml_text_designation(out, &match->designation);
        xacml_buf_text(out, " == ");
        xacml_text_value(out, &match->value);
    } else if (infix != NULL) {
        xacml_text_value(out, &match->value);
        xacml_buf_format(out, " %s ", infix->sign);
        xacml_text_designation(out, &match->designation);
    } else {
        xacml_buf_format(out, "%s(", xacml_function_name(function));
        xacml_text_value(out, &match->value);
        xacml_buf_text(out, ", ");
        xacml_text_designation(out, &match->designation);
        xacml_buf_char(out, ')');
    }
}

/* Is it a list of values for one attribute? */
static bool is_choice(const xacml_any_of_t *any_of)
{
    const xacml_designation_t *const first = &any_of->all_of[0].matches[0].designation;

    for (size_t i = 0; i < any_of->count; i++) {
        const xacml_match_t *const match = &any_of->all_of[i].matches[0];

        if (any_of->all_of[i].count > 1 || match->binding.function->kind != XACML_FUNCTION_EQUAL ||
            match->designation.designator != first->designator ||
            match->designation.selector != first->selector ||
            match->designation.must_be_present != first->must_be_present) {
            return false;
        }
    }
    return any_of->count > 1;
}

void xacml_text_any_of(xacml_buf_t *out, const xacml_any_of_t *any_of)
{
    const bool lists_values = is_choice(any_of);

    if (lists_values) {
        xacml_text_designation(out, &any_of->all_of[0].matches[0].designation);
        xacml_buf_text(out, " in [");
    }
    for (size_t i = 0; i < any_of->count; i++) {
        const xacml_all_of_t *const all_of = &any_of->all_of[i];
        const bool encloses = any_of->count > 1 && all_of->count > 1;

        if (lists_values) {
            xacml_text_value(out, &all_of->matches[0].value);
            xacml_buf_text(out, i + 1 < any_of->count ? ", " : "]");
            continue;
        }
        xacml_buf_format(out, "%s%s", i > 0 ? " or " : "", encloses ? "(" : "");
        for (size_t j = 0; j < all_of->count; j++) {
            xacml_buf_text(out, j > 0 ? " and " : "");
            write_match(out, &all_of->matches[j]);
        }
        xacml_buf_text(out, encloses ? ")" : "");
    }
}
