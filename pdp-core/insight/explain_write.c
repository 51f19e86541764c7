/* An explanation as text and as JSON. */

#include "base/escape.h"
#include "base/members.h"
#include "enforce/obligations.h"
#include "insight/explain.h"

typedef struct {
    xacml_buf_t *out;
    xacml_paint_fn *paint;
} writer_t;

static void say(const writer_t *writer, const char *lead, xacml_style_t style, xacml_str_t text)
{
    xacml_buf_text(writer->out, lead);
    writer->paint(writer->out, style, text);
}

static void say_where(const writer_t *writer, xacml_where_t where)
{
    if (where.file != NULL) {
        const char *const slash = strrchr(where.file, '/');

        say(writer, " ", XACML_STYLE_FAINT,
            xacml_str_format(writer->out->arena, "(%s:%u)", slash != NULL ? slash + 1 : where.file,
                             where.line));
    }
    xacml_buf_char(writer->out, '\n');
}

static void say_line(const writer_t *writer, const char *lead, xacml_style_t style,
                     xacml_str_t text)
{
    if (text.len > 0) {
        say(writer, lead, style, text);
        xacml_buf_char(writer->out, '\n');
    }
}

static void write_comparisons(const writer_t *writer, const char *indent,
                              const xacml_comparisons_t *comparisons, bool held)
{
    for (size_t i = 0; i < comparisons->count; i++) {
        const xacml_comparison_t *const comparison = &comparisons->items[i];

        xacml_buf_text(writer->out, indent);
        say(writer, comparison->is_alternative ? "or " : "", XACML_STYLE_STRONG,
            comparison->attribute);
        if (held && xacml_str_eq(comparison->wanted, comparison->seen)) {
            say(writer, " is ", XACML_STYLE_PLAIN, comparison->seen);
        } else {
            say(writer, ": wanted ", XACML_STYLE_PLAIN, comparison->wanted);
            say(writer, "; saw ", held ? XACML_STYLE_PLAIN : XACML_STYLE_BAD, comparison->seen);
        }
        if (comparison->error.data != NULL) {
            say(writer, "; ", XACML_STYLE_BAD, comparison->error);
        }
        xacml_buf_char(writer->out, '\n');
    }
}

static void write_verdict(const writer_t *writer, const xacml_explanation_t *explanation)
{
    if (explanation->passes) {
        say(writer, "", XACML_STYLE_GOOD, XACML_STR("Permitted"));
    } else {
        say(writer, "", XACML_STYLE_BAD, XACML_STR("Refused"));
        if (explanation->status != 0) {
            xacml_buf_format(writer->out, " with %d", explanation->status);
        }
        say(writer, ": ", XACML_STYLE_PLAIN, explanation->reason);
    }
    xacml_buf_text(writer->out, ".\n");
    say_line(writer, "  subject   ", XACML_STYLE_PLAIN, explanation->subject);
    for (size_t i = 0; i < explanation->acting_for.count; i++) {
        say_line(writer, "  acts for  ", XACML_STYLE_PLAIN, explanation->acting_for.items[i]);
    }
    say_line(writer, "  action    ", XACML_STYLE_PLAIN, explanation->action);
    say_line(writer, "  resource  ", XACML_STYLE_PLAIN, explanation->resource);
    if (explanation->route.file != NULL) {
        xacml_buf_text(writer->out, "  route    ");
        say_where(writer, explanation->route);
    }
    say_line(writer, "  message   ", XACML_STYLE_PLAIN, explanation->message);
}

static void write_decision(const writer_t *writer, const xacml_explanation_t *explanation)
{
    const xacml_rule_report_t *const rule = &explanation->rule;

    if (!explanation->is_decided) {
        xacml_buf_text(writer->out, "\nThe policy gave no decision.\n");
        return;
    }
    xacml_buf_format(writer->out, "\n%s", xacml_decision_name(explanation->decision));
    if (rule->id.data != NULL) {
        say(writer, " by rule ", XACML_STYLE_STRONG, rule->id);
        say(writer, " of ", XACML_STYLE_PLAIN, rule->policy);
    } else if (rule->policy.data != NULL) {
        say(writer, " by ", XACML_STYLE_STRONG, rule->policy);
        xacml_buf_text(writer->out, " itself, through no rule");
    } else {
        xacml_buf_text(writer->out, ", through no rule");
    }
    say_where(writer, rule->where);
    say_line(writer, "  ", XACML_STYLE_FAINT, rule->description);
    write_comparisons(writer, "  ", &rule->comparisons,
                      explanation->decision != XACML_INDETERMINATE);
}

static void write_duty(const writer_t *writer, const xacml_duty_report_t *duty)
{
    const bool is_pre = strcmp(duty->kind, "pre") == 0;

    say(writer, "  ", XACML_STYLE_STRONG, duty->id);
    xacml_buf_format(writer->out, " (%s)", duty->kind);
    if (duty->is_unmet) {
        say(writer, ": ", XACML_STYLE_BAD, XACML_STR("not met"));
    }
    xacml_buf_char(writer->out, '\n');
    write_comparisons(writer, "    ", &duty->failed, false);
    for (size_t i = 0; !is_pre && i < duty->assignments.count; i++) {
        const xacml_shown_assignment_t *const assignment = &duty->assignments.items[i];

        if (!xacml_str_is(assignment->id, XACML_ASSIGNMENT_TYPE)) {
            say(writer, "    ", XACML_STYLE_FAINT, assignment->id);
            say(writer, " = ", XACML_STYLE_PLAIN,
                xacml_text_fold(writer->out->arena, assignment->value));
            xacml_buf_char(writer->out, '\n');
        }
    }
}

/* Advice that only carries the user's message has been shown already. */
static bool is_worth_showing(const xacml_duty_report_t *duty)
{
    return strcmp(duty->kind, "advice") != 0 || duty->assignments.count != 1 ||
           !xacml_str_is(duty->assignments.items[0].id, XACML_ASSIGNMENT_MESSAGE);
}

void xacml_explanation_write_text(xacml_buf_t *out, const xacml_explanation_t *explanation,
                                  xacml_paint_fn *paint)
{
    const writer_t writer = {out, paint != NULL ? paint : xacml_paint_plainly};
    const char *heading = "\nObligations and advice:\n";

    write_verdict(&writer, explanation);
    write_decision(&writer, explanation);
    for (size_t i = 0; i < explanation->nearest.count; i++) {
        const xacml_rule_report_t *const rule = &explanation->nearest.items[i];

        xacml_buf_text(out, i == 0 ? "\nNearest to permitting:\n" : "");
        say(&writer, "  rule ", XACML_STYLE_STRONG, rule->id);
        say(&writer, " of ", XACML_STYLE_PLAIN, rule->policy);
        say_where(&writer, rule->where);
        write_comparisons(&writer, "    ", &rule->comparisons, false);
    }
    for (size_t i = 0; i < explanation->duties.count; i++) {
        if (is_worth_showing(&explanation->duties.items[i])) {
            xacml_buf_text(out, heading);
            write_duty(&writer, &explanation->duties.items[i]);
            heading = "";
        }
    }
    for (size_t i = 0; i < explanation->notes.count; i++) {
        say_line(&writer, i == 0 ? "\nNote: " : "Note: ", XACML_STYLE_PLAIN,
                 explanation->notes.items[i]);
    }
    out->failed |= out->arena->failed;
}

/* ---- JSON ---- */

static void open_item(xacml_buf_t *out, size_t position, const char *name, xacml_str_t value)
{
    xacml_buf_format(out, "%s{\"%s\":", position > 0 ? "," : "", name);
    xacml_quote_json(out, value);
}

static void add_comparisons(xacml_buf_t *out, const xacml_comparisons_t *comparisons)
{
    xacml_buf_text(out, ",\"comparisons\":[");
    for (size_t i = 0; i < comparisons->count; i++) {
        const xacml_comparison_t *const comparison = &comparisons->items[i];

        open_item(out, i, "attribute", comparison->attribute);
        xacml_put_text(out, "wanted", comparison->wanted);
        xacml_put_text(out, "seen", comparison->seen);
        xacml_put_text(out, "error", comparison->error);
        xacml_put_truth(out, "alternative", comparison->is_alternative);
        xacml_put_where(out, comparison->where);
        xacml_buf_char(out, '}');
    }
    xacml_buf_char(out, ']');
}

static void add_rule(xacml_buf_t *out, size_t position, const xacml_rule_report_t *rule)
{
    open_item(out, position, "id", rule->id);
    xacml_put_text(out, "policy", rule->policy);
    xacml_put_text(out, "description", rule->description);
    xacml_put_where(out, rule->where);
    add_comparisons(out, &rule->comparisons);
    xacml_buf_char(out, '}');
}

static void add_duty(xacml_buf_t *out, size_t position, const xacml_duty_report_t *duty)
{
    open_item(out, position, "id", duty->id);
    xacml_put_text(out, "kind", xacml_str(duty->kind));
    xacml_put_truth(out, "unmet", duty->is_unmet);
    add_comparisons(out, &duty->failed);
    xacml_buf_text(out, ",\"assignments\":[");
    for (size_t i = 0; i < duty->assignments.count; i++) {
        open_item(out, i, "id", duty->assignments.items[i].id);
        xacml_put_text(out, "value", duty->assignments.items[i].value);
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, "]}");
}

void xacml_explanation_write_json(xacml_buf_t *out, const xacml_explanation_t *explanation)
{
    open_item(out, 0, "result", xacml_str(explanation->passes ? "passed" : "refused"));
    xacml_put_text(
        out, "decision",
        xacml_str(explanation->is_decided ? xacml_decision_name(explanation->decision) : NULL));
    xacml_put_nonzero(out, "status", explanation->status);
    xacml_put_text(out, "reason", explanation->reason);
    xacml_put_text(out, "message", explanation->message);
    xacml_put_text(out, "subject", explanation->subject);
    xacml_put_texts(out, "acting_for", &explanation->acting_for);
    xacml_put_text(out, "action", explanation->action);
    xacml_put_text(out, "resource", explanation->resource);
    xacml_put_text(out, "route_file", xacml_str(explanation->route.file));
    xacml_put_nonzero(out, "route_line", explanation->route.line);
    xacml_put_text(out, "policy_version", explanation->policy_version);

    xacml_buf_text(out, ",\"rule\":");
    if (explanation->rule.policy.data != NULL) {
        add_rule(out, 0, &explanation->rule);
    } else {
        xacml_buf_text(out, "null");
    }
    xacml_buf_text(out, ",\"nearest\":[");
    for (size_t i = 0; i < explanation->nearest.count; i++) {
        add_rule(out, i, &explanation->nearest.items[i]);
    }
    xacml_buf_text(out, "],\"obligations\":[");
    for (size_t i = 0; i < explanation->duties.count; i++) {
        add_duty(out, i, &explanation->duties.items[i]);
    }
    xacml_buf_char(out, ']');
    xacml_put_texts(out, "notes", &explanation->notes);
    xacml_buf_char(out, '}');
}
