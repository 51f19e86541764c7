/* Evaluating and gathering obligations and advice. */

#include "eval/evaluation.h"

static void append(xacml_node_result_t *outcome, xacml_duty_link_t *first, xacml_duty_link_t *last)
{
    *(outcome->last_duty != NULL ? &outcome->last_duty->next : &outcome->first_duty) = first;
    outcome->last_duty = last;
}

static const xacml_failure_t *evaluate_duty(xacml_evaluation_t *evaluation,
                                            const xacml_duty_expression_t *duty, xacml_duty_t *out)
{
    xacml_arena_t *const arena = evaluation->arena;
    xacml_strs_t unassigned = {0};
    XACML_VEC(xacml_assignment_t) assignments = {.capacity = duty->assignment_count};

    assignments.items = xacml_arena_alloc(arena, assignments.capacity * sizeof(xacml_assignment_t));
    for (size_t i = 0; i < duty->assignment_count && assignments.items != NULL; i++) {
        const xacml_assignment_expression_t *const source = &duty->assignments[i];
        xacml_operand_t operand;
        const xacml_failure_t *const failure =
            xacml_evaluate_expression(evaluation, source->expression, &operand);
        if (failure != NULL) {
            return failure;
        }

        const xacml_bag_t bag =
            source->expression->shape.is_bag ? operand.bag : (xacml_bag_t){&operand.value, 1};
        if (bag.count == 0) {
            (void)XACML_PUSH(arena, &unassigned, source->id);
        }
        for (size_t j = 0; j < bag.count && !arena->failed; j++) {
            (void)XACML_PUSH(
                arena, &assignments,
                (xacml_assignment_t){source->id, source->category, source->issuer, bag.values[j]});
        }
    }
    *out = (xacml_duty_t){duty->id, assignments.items, assignments.count, unassigned.items,
                          unassigned.count};
    return arena->failed ? &xacml_out_of_memory : NULL;
}

void xacml_add_duties(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                      xacml_node_result_t *outcome)
{
    for (size_t i = 0; i < node->duty_count; i++) {
        const xacml_duty_expression_t *const duty = &node->duties[i];
        if (xacml_ruling_of(duty->effect) != outcome->ruling) {
            continue;
        }

        xacml_evaluation_t *const bearer = xacml_evaluation_for_duties(evaluation);
        xacml_duty_link_t *const link = XACML_NEW(evaluation->arena, xacml_duty_link_t);
        const xacml_failure_t *const failure = link != NULL && bearer != NULL
                                                   ? evaluate_duty(bearer, duty, &link->duty)
                                                   : &xacml_out_of_memory;
        if (failure != NULL) {
            xacml_node_result_fail(outcome, node, failure);
            return;
        }
        link->is_advice = duty->is_advice;
        append(outcome, link, link);
    }
}

void xacml_move_duties(xacml_node_result_t *to, const xacml_node_result_t *from)
{
    if (from->first_duty != NULL) {
        append(to, from->first_duty, from->last_duty);
    }
}

void xacml_copy_duties(xacml_arena_t *arena, xacml_node_result_t *to,
                       const xacml_node_result_t *from)
{
    for (const xacml_duty_link_t *link = from->first_duty; link != NULL; link = link->next) {
        xacml_duty_link_t *const copy = XACML_NEW(arena, xacml_duty_link_t);
        if (copy == NULL) {
            return;
        }
        *copy = (xacml_duty_link_t){NULL, link->duty, link->is_advice};
        append(to, copy, copy);
    }
}

static const xacml_duty_t *list(xacml_arena_t *arena, const xacml_duty_link_t *first,
                                bool is_advice, size_t *count)
{
    size_t most = 0;

    for (const xacml_duty_link_t *link = first; link != NULL; link = link->next) {
        most += link->is_advice == is_advice;
    }
    xacml_duty_t *const duties = most > 0 ? XACML_NEW_ARRAY(arena, xacml_duty_t, most) : NULL;

    *count = 0;
    for (const xacml_duty_link_t *link = first; link != NULL && duties != NULL; link = link->next) {
        if (link->is_advice == is_advice) {
            duties[(*count)++] = link->duty;
        }
    }
    return duties;
}

void xacml_list_duties(xacml_arena_t *arena, const xacml_node_result_t *outcome,
                       xacml_result_t *out)
{
    out->obligations = list(arena, outcome->first_duty, false, &out->obligation_count);
    out->advice = list(arena, outcome->first_duty, true, &out->advice_count);
}
