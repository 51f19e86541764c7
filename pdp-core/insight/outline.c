#include "insight/outline.h"

#include "base/escape.h"
#include "base/members.h"
#include "insight/walk.h"

enum {
    INDENT = 2,
    WIDTH = 100
};

typedef struct {
    xacml_buf_t *out;
    xacml_paint_fn *paint;
} writer_t;

static void indent(const writer_t *writer, unsigned depth)
{
    xacml_buf_format(writer->out, "%*s", (int)(depth * INDENT), "");
}

static void write_line(const writer_t *writer, unsigned depth, const char *word, xacml_str_t text)
{
    indent(writer, depth);
    writer->paint(writer->out, XACML_STYLE_FAINT, xacml_str(word));
    xacml_buf_char(writer->out, ' ');
    writer->paint(writer->out, XACML_STYLE_PLAIN, text);
    xacml_buf_char(writer->out, '\n');
}

static xacml_str_t expression_text(xacml_arena_t *arena, const xacml_expression_t *expression)
{
    xacml_buf_t text = {.arena = arena};

    xacml_text_expression(&text, expression, XACML_LITERALS_SHOWN);
    return xacml_buf_str(&text);
}

static xacml_str_t any_of_text(xacml_arena_t *arena, const xacml_any_of_t *any_of)
{
    xacml_buf_t text = {.arena = arena};

    xacml_text_any_of(&text, any_of);
    return xacml_buf_str(&text);
}

/* NOLINTBEGIN(misc-no-recursion): the loader bounds the depth */

/* An `and` or `or` that is too long for a line gets one for each operand. */
static void write_expression(const writer_t *writer, unsigned depth, const char *word,
                             const xacml_expression_t *expression)
{
    const xacml_str_t text = expression_text(writer->out->arena, expression);
    const bool is_and = xacml_expression_calls(expression, "and");

    if ((size_t)depth * INDENT + strlen(word) + text.len < WIDTH ||
        !(is_and || xacml_expression_calls(expression, "or"))) {
        write_line(writer, depth, word, text);
        return;
    }
    write_line(writer, depth, word, xacml_str(is_and ? "all of" : "any of"));
    for (size_t i = 0; i < expression->apply->argument_count; i++) {
        write_expression(writer, depth + 1, "-", expression->apply->arguments[i]);
    }
}

static void write_description(const writer_t *writer, unsigned depth, xacml_str_t description)
{
    const size_t room = WIDTH - (depth * INDENT < WIDTH / 2 ? depth * INDENT : WIDTH / 2) - 2;

    for (xacml_str_t rest = xacml_text_fold(writer->out->arena, description); rest.len > 0;) {
        const char *const space = rest.len > room ? memrchr(rest.data, ' ', room) : NULL;
        const size_t length = space != NULL ? (size_t)(space - rest.data) : rest.len;

        indent(writer, depth);
        writer->paint(writer->out, XACML_STYLE_FAINT,
                      xacml_str_format(writer->out->arena, "# %.*s", (int)length, rest.data));
        xacml_buf_char(writer->out, '\n');
        rest = xacml_str_trim(xacml_str_skip(rest, length));
    }
}

static void write_duty(const writer_t *writer, unsigned depth, const xacml_duty_expression_t *duty)
{
    xacml_arena_t *const arena = writer->out->arena;

    write_line(writer, depth, duty->is_advice ? "advice" : "obligation",
               xacml_str_format(arena, "%s on %s", duty->id.data,
                                duty->effect == XACML_PERMIT ? "permit" : "deny"));
    for (size_t i = 0; i < duty->assignment_count; i++) {
        const xacml_str_t word = xacml_str_format(arena, "%s =", duty->assignments[i].id.data);
        if (word.data != NULL) {
            write_expression(writer, depth + 1, word.data, duty->assignments[i].expression);
        }
    }
}

static void write_heading(const writer_t *writer, unsigned depth, const xacml_node_t *node)
{
    indent(writer, depth);
    if (node->kind == XACML_NODE_RULE) {
        const bool permits = node->effect == XACML_PERMIT;
        writer->paint(writer->out, permits ? XACML_STYLE_GOOD : XACML_STYLE_BAD,
                      xacml_str(permits ? "permit" : "deny"));
    } else {
        xacml_buf_text(writer->out, xacml_node_kind_name(node->kind));
    }
    xacml_buf_char(writer->out, ' ');
    writer->paint(writer->out, XACML_STYLE_STRONG,
                  node->id.data != NULL ? node->id : XACML_STR("of the roots"));
    if (node->group != NULL) {
        xacml_buf_format(writer->out, " (%s)", xacml_algorithm_name(node->group->algorithm));
    }
    xacml_buf_char(writer->out, '\n');
}

static xacml_str_t issuer_text(xacml_arena_t *arena, const xacml_category_t *issuer)
{
    xacml_buf_t text = {.arena = arena};

    for (size_t i = 0; i < issuer->attributes.count; i++) {
        const xacml_attribute_t *const attribute = &issuer->attributes.items[i];
        for (size_t j = 0; j < attribute->bag.count; j++) {
            xacml_buf_text(&text, text.len > 0 ? ", " : "");
            xacml_buf_add(&text, xacml_attribute_label(arena, issuer->category, attribute->id));
            xacml_buf_text(&text, " = ");
            xacml_text_value(&text, &attribute->bag.values[j]);
        }
    }
    return xacml_buf_str(&text);
}

static void write_group(const writer_t *writer, unsigned depth, const xacml_group_t *group)
{
    xacml_arena_t *const arena = writer->out->arena;

    if (group->issuer != NULL) {
        write_line(writer, depth, "issued by", issuer_text(arena, group->issuer));
    }
    if (group->max_delegation_depth != UINT32_MAX) {
        write_line(writer, depth, "delegation depth",
                   xacml_str_format(arena, "%u", group->max_delegation_depth));
    }
    for (size_t i = 0; i < group->variable_count; i++) {
        const xacml_str_t word = xacml_str_format(arena, "let $%s =", group->variables[i].id.data);
        if (word.data != NULL) {
            write_expression(writer, depth, word.data, group->variables[i].expression);
        }
    }
}

static void write_node(const writer_t *writer, unsigned depth, const xacml_node_t *node)
{
    write_heading(writer, depth++, node);
    write_description(writer, depth, node->description);
    for (size_t i = 0; i < node->target.count; i++) {
        write_line(writer, depth, "when", any_of_text(writer->out->arena, &node->target.any_of[i]));
    }
    if (node->condition != NULL) {
        write_expression(writer, depth, "if", node->condition);
    }
    if (node->group != NULL) {
        write_group(writer, depth, node->group);
    }
    for (size_t i = 0; node->group != NULL && i < node->group->child_count; i++) {
        const xacml_node_t *const child = node->group->children[i];

        if (child->parent == node) {
            write_node(writer, depth, child);
        } else {
            write_line(writer, depth, "use", child->id);
        }
    }
    for (size_t i = 0; i < node->duty_count; i++) {
        write_duty(writer, depth, &node->duties[i]);
    }
}

void xacml_outline_write_text(xacml_buf_t *out, const xacml_policy_t *policy, xacml_paint_fn *paint)
{
    const writer_t writer = {out, paint != NULL ? paint : xacml_paint_plainly};

    write_node(&writer, 0, policy->root);
    for (size_t i = 0; i < policy->groups.count; i++) {
        if (policy->groups.items[i]->parent == NULL && policy->groups.items[i] != policy->root) {
            xacml_buf_char(out, '\n');
            write_node(&writer, 0, policy->groups.items[i]);
        }
    }
    out->failed |= out->arena->failed;
}

/* ---- JSON ---- */

static void add_definition(xacml_buf_t *out, xacml_str_t id, const xacml_expression_t *expression)
{
    xacml_put_item(out);
    xacml_put_text(out, "id", id);
    xacml_put_text(out, "value", expression_text(out->arena, expression));
    xacml_buf_char(out, '}');
}

static void add_duties(xacml_buf_t *out, const xacml_node_t *node, bool advice)
{
    xacml_buf_format(out, ",\"%s\":[", advice ? "advice" : "obligations");
    for (size_t i = 0; i < node->duty_count; i++) {
        const xacml_duty_expression_t *const duty = &node->duties[i];

        if (duty->is_advice != advice) {
            continue;
        }
        xacml_put_item(out);
        xacml_put_text(out, "id", duty->id);
        xacml_put_text(out, "on", xacml_str(xacml_decision_name(duty->effect)));
        xacml_buf_text(out, ",\"assignments\":[");
        for (size_t j = 0; j < duty->assignment_count; j++) {
            add_definition(out, duty->assignments[j].id, duty->assignments[j].expression);
        }
        xacml_buf_text(out, "]}");
    }
    xacml_buf_char(out, ']');
}

static void add_node(xacml_buf_t *out, const xacml_node_t *node);

static void add_group(xacml_buf_t *out, const xacml_node_t *node)
{
    const xacml_group_t *const group = node->group;

    xacml_put_text(out, "combine", xacml_str(xacml_algorithm_name(group->algorithm)));
    xacml_put_text(out, "issuer",
                   group->issuer != NULL ? issuer_text(out->arena, group->issuer) : XACML_NO_STR);
    xacml_buf_text(out, ",\"variables\":[");
    for (size_t i = 0; i < group->variable_count; i++) {
        add_definition(out, group->variables[i].id, group->variables[i].expression);
    }
    xacml_buf_text(out, "],\"children\":[");
    for (size_t i = 0; i < group->child_count; i++) {
        xacml_buf_text(out, i > 0 ? "," : "");
        if (group->children[i]->parent == node) {
            add_node(out, group->children[i]);
        } else {
            xacml_buf_text(out, "{\"kind\":\"reference\"");
            xacml_put_text(out, "id", group->children[i]->id);
            xacml_buf_char(out, '}');
        }
    }
    xacml_buf_char(out, ']');
}

static void add_node(xacml_buf_t *out, const xacml_node_t *node)
{
    xacml_buf_format(out, "{\"kind\":\"%s\"", xacml_node_kind_name(node->kind));
    xacml_put_text(out, "id", node->id);
    xacml_put_text(out, "description", xacml_text_fold(out->arena, node->description));
    xacml_put_where(out, node->where);
    xacml_buf_text(out, ",\"target\":[");
    for (size_t i = 0; i < node->target.count; i++) {
        xacml_buf_text(out, i > 0 ? "," : "");
        xacml_quote_json(out, any_of_text(out->arena, &node->target.any_of[i]));
    }
    xacml_buf_char(out, ']');
    if (node->group != NULL) {
        add_group(out, node);
    } else {
        xacml_put_text(out, "effect", xacml_str(xacml_decision_name(node->effect)));
        xacml_put_text(out, "condition",
                       node->condition != NULL ? expression_text(out->arena, node->condition)
                                               : XACML_NO_STR);
    }
    add_duties(out, node, false);
    add_duties(out, node, true);
    xacml_buf_char(out, '}');
}

/* NOLINTEND(misc-no-recursion) */

void xacml_outline_write_json(xacml_buf_t *out, const xacml_policy_t *policy)
{
    const char *separator = "";

    xacml_buf_format(out, "{\"policy_version\":\"%s\",\"root\":", policy->version);
    add_node(out, policy->root);
    xacml_buf_text(out, ",\"referenced\":[");
    for (size_t i = 0; i < policy->groups.count; i++) {
        if (policy->groups.items[i]->parent == NULL && policy->groups.items[i] != policy->root) {
            xacml_buf_text(out, separator);
            add_node(out, policy->groups.items[i]);
            separator = ",";
        }
    }
    xacml_buf_text(out, "]}");
    out->failed |= out->arena->failed;
}
