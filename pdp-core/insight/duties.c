#include "insight/duties.h"

#include "enforce/audit.h"
#include "enforce/obligations.h"

typedef struct {
    const xacml_wording_t *wording;
    const xacml_nodes_seen_t *nodes;
    xacml_decision_t decision;
} source_t;

/* An assignment's expression, and the file that it is in. */
typedef struct {
    const xacml_assignment_expression_t *assignment;
    const char *file;
} origin_t;

typedef XACML_VEC(origin_t) origins_t;

static const char *kind_of(const xacml_duty_t *obligation)
{
    static const char *const names[] = {[XACML_OBLIGATION_BUILT_IN] = "built-in",
                                        [XACML_OBLIGATION_PRE] = "pre",
                                        [XACML_OBLIGATION_POST] = "post",
                                        [XACML_OBLIGATION_UNKNOWN] = "unknown"};

    return names[xacml_obligation_kind(obligation)];
}

/* A result does not say which expression gave a duty, so these are all that could have. */
static origins_t find_origins(const source_t *source, xacml_str_t id)
{
    origins_t origins = {0};

    for (size_t i = 0; i < source->nodes->count; i++) {
        const xacml_node_t *const node = source->nodes->items[i];

        for (size_t j = 0; j < node->duty_count; j++) {
            const xacml_duty_expression_t *const duty = &node->duties[j];
            const bool fits = duty->effect == source->decision && xacml_str_eq(duty->id, id);

            for (size_t k = 0; fits && k < duty->assignment_count; k++) {
                (void)XACML_PUSH(source->wording->arena, &origins,
                                 (origin_t){&duty->assignments[k], node->where.file});
            }
        }
    }
    return origins;
}

static bool is_secret(const source_t *source, const origins_t *origins, xacml_str_t id)
{
    for (size_t i = 0; i < origins->count; i++) {
        const xacml_assignment_expression_t *const assignment = origins->items[i].assignment;

        if (xacml_str_eq(assignment->id, id) &&
            xacml_wording_hides(source->wording, assignment->expression)) {
            return true;
        }
    }
    return false;
}

/* Judges one check as if it were the obligation's only one. */
static bool check_holds(const xacml_duty_t *obligation, xacml_str_t id)
{
    bool any = false;

    for (size_t i = 0; i < obligation->assignment_count; i++) {
        const xacml_duty_t alone = {.assignments = &obligation->assignments[i],
                                    .assignment_count = 1};

        if (xacml_str_eq(obligation->assignments[i].id, id)) {
            if (!xacml_obligation_is_met(&alone)) {
                return false;
            }
            any = true;
        }
    }
    return any;
}

static void word_check(const xacml_wording_t *wording, const origin_t *origin,
                       xacml_comparisons_t *out)
{
    const xacml_expression_t *const expression = origin->assignment->expression;
    xacml_buf_t name = {.arena = wording->arena};

    if (expression->shape.type == XACML_TYPE_BOOLEAN && !expression->shape.is_bag) {
        xacml_gauge_t gauge = {.evaluation = wording->evaluation, .arena = wording->arena};
        xacml_distance_t distance = {0};

        xacml_measure_condition(&gauge, expression, origin->file, &distance);
        xacml_word_tests(wording, &distance.failed, out);
        return;
    }
    xacml_text_expression(&name, expression,
                          xacml_wording_hides(wording, expression) ? XACML_LITERALS_MASKED
                                                                   : XACML_LITERALS_SHOWN);
    (void)XACML_PUSH(wording->arena, out,
                     (xacml_comparison_t){xacml_buf_str(&name), XACML_STR("true"),
                                          xacml_word_values(wording, expression),
                                          .where = {origin->file, expression->line}});
}

static void report_duty(const source_t *source, const xacml_duty_t *duty, const char *kind,
                        xacml_explanation_t *out)
{
    xacml_arena_t *const arena = source->wording->arena;
    const origins_t origins = find_origins(source, duty->id);
    xacml_duty_report_t report = {.id = duty->id, .kind = kind};

    report.is_unmet = source->decision == XACML_PERMIT && strcmp(kind, "pre") == 0 &&
                      !xacml_obligation_is_met(duty);
    for (size_t i = 0; i < duty->assignment_count; i++) {
        const xacml_assignment_t *const assignment = &duty->assignments[i];
        const xacml_str_t value = is_secret(source, &origins, assignment->id)
                                      ? XACML_STR(XACML_MASK)
                                      : xacml_value_text(arena, &assignment->value);

        if (out->message.data == NULL && xacml_str_is(assignment->id, XACML_ASSIGNMENT_MESSAGE) &&
            (report.is_unmet || source->decision == XACML_DENY)) {
            out->message = xacml_str_trim(value);
        }
        (void)XACML_PUSH(arena, &report.assignments,
                         (xacml_shown_assignment_t){assignment->id, value});
    }
    for (size_t i = 0; report.is_unmet && i < origins.count; i++) {
        const xacml_str_t id = origins.items[i].assignment->id;

        if (xacml_obligation_is_check(id) && !check_holds(duty, id)) {
            word_check(source->wording, &origins.items[i], &report.failed);
        }
    }
    (void)XACML_PUSH(arena, &out->duties, report);
}

void xacml_duties_report(const xacml_wording_t *wording, const xacml_nodes_seen_t *nodes,
                         const xacml_result_t *result, xacml_explanation_t *out)
{
    const source_t source = {wording, nodes, result->decision};

    for (size_t i = 0; i < result->obligation_count; i++) {
        const xacml_duty_t *const obligation = &result->obligations[i];
        const char *const obstacle =
            xacml_obligation_obstacle(wording->input->site, wording->arena, obligation);

        if (obstacle != NULL && out->reason.data == NULL) {
            out->reason = xacml_str_format(wording->arena, XACML_OBLIGATION_CAUSE,
                                           XACML_FMT(obligation->id), obstacle);
        }
        report_duty(&source, obligation, kind_of(obligation), out);
    }
    for (size_t i = 0; i < result->advice_count; i++) {
        report_duty(&source, &result->advice[i], "advice", out);
    }
}
