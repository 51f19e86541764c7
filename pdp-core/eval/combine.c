/* The combining algorithms. Children are evaluated in document order, and only until the result is
 * settled. The obligations are those of the evaluated children that gave the result. */

#include "eval/candidates.h"

static const xacml_failure_t several_apply = {
    XACML_PROCESSING_ERROR, "more than one policy applies under only-one-applicable", NULL};
static const xacml_failure_t wrong_child_count = {
    XACML_PROCESSING_ERROR, "on-permit-apply-second needs two or three children", NULL};

static bool has_failed(const xacml_node_result_t *outcome)
{
    return (outcome->ruling & XACML_RULING_FAILED) != 0;
}

static xacml_ruling_t opposite(xacml_ruling_t ruling)
{
    return ruling == XACML_RULING_PERMIT ? XACML_RULING_DENY : XACML_RULING_PERMIT;
}

/* What an algorithm gives that does not tell the kinds of Indeterminate apart. */
static void fail_plainly(xacml_node_result_t *out, const xacml_node_t *source,
                         const xacml_failure_t *failure)
{
    *out = (xacml_node_result_t){
        .ruling = XACML_RULING_INDETERMINATE_DP, .source = source, .failure = failure};
}

/* Adds a child that gave the same Permit or Deny as those before it. */
static void agree(xacml_node_result_t *out, const xacml_node_result_t *child)
{
    out->ruling = child->ruling;
    out->source = out->source != NULL ? out->source : child->source;
    xacml_move_duties(out, child);
}

/* Keeps the first failure, or the first that might have hidden the winner. */
static void note_failure(xacml_node_result_t *failed, const xacml_node_result_t *child,
                         xacml_ruling_t winner)
{
    const xacml_ruling_t ruling = failed->ruling | child->ruling;

    if (failed->failure == NULL || (child->ruling & ~failed->ruling & winner) != 0) {
        *failed = *child;
    }
    failed->ruling = ruling;
}

static void combine_overrides(xacml_evaluation_t *evaluation, const xacml_group_t *group,
                              xacml_node_result_t *out)
{
    const xacml_ruling_t winner = xacml_ruling_of(group->algorithm->winner);
    const bool is_legacy = group->algorithm->kind == XACML_COMBINE_LEGACY_OVERRIDES;
    const bool is_legacy_set = is_legacy && !group->algorithm->for_rules;
    xacml_node_result_t failed = {0};
    xacml_candidates_t candidates;
    size_t position;

    xacml_candidates_start(&candidates, evaluation, group);
    while (xacml_candidates_next(&candidates, &position)) {
        xacml_node_result_t child;
        xacml_evaluate_child(evaluation, group, position, &child);
        if (child.ruling == winner) {
            *out = child;
            return;
        }
        if (child.ruling == opposite(winner)) {
            agree(out, &child);
        } else if (has_failed(&child) && is_legacy_set && winner == XACML_RULING_DENY) {
            *out = (xacml_node_result_t){.ruling = XACML_RULING_DENY, .source = child.source};
            return;
        } else if (has_failed(&child)) {
            note_failure(&failed, &child, winner);
        }
    }

    /* The other decision stands, unless a failure might have hidden the winner. The legacy
     * permit-overrides on policies lets a Deny stand even then. */
    const bool is_in_doubt = (failed.ruling & winner) != 0 && !is_legacy_set;
    if (failed.failure == NULL || (out->ruling != XACML_RULING_NOT_APPLICABLE && !is_in_doubt)) {
        return;
    }
    if (is_legacy_set || (is_legacy && is_in_doubt)) {
        fail_plainly(out, failed.source, failed.failure);
    } else {
        failed.ruling |= out->ruling;
        *out = failed;
    }
}

/* The standard passes over a child that fails. But a Deny that only a limit of ours has hidden
 * would have stood, and whoever writes the request can reach such a limit. */
static bool may_hide_denial(const xacml_evaluation_t *evaluation, const xacml_node_result_t *child)
{
    return (child->ruling & XACML_RULING_INDETERMINATE_D) == XACML_RULING_INDETERMINATE_D &&
           evaluation->common->call.has_given_up;
}

static void combine_unless(xacml_evaluation_t *evaluation, const xacml_group_t *group,
                           xacml_node_result_t *out)
{
    const xacml_ruling_t winner = xacml_ruling_of(group->algorithm->winner);
    xacml_candidates_t candidates;
    size_t position;

    out->ruling = opposite(winner);
    xacml_candidates_start(&candidates, evaluation, group);
    while (xacml_candidates_next(&candidates, &position)) {
        xacml_node_result_t child;
        xacml_evaluate_child(evaluation, group, position, &child);
        if (child.ruling == winner) {
            *out = child;
            return;
        }
        if (has_failed(out)) {
            continue; /* only the winner can still settle it */
        }
        if (child.ruling == out->ruling) {
            agree(out, &child);
        } else if (winner == XACML_RULING_DENY && may_hide_denial(evaluation, &child)) {
            fail_plainly(out, child.source, child.failure);
        }
    }
}

static void combine_first_applicable(xacml_evaluation_t *evaluation, const xacml_group_t *group,
                                     xacml_node_result_t *out)
{
    xacml_candidates_t candidates;
    size_t position;

    xacml_candidates_start(&candidates, evaluation, group);
    while (out->ruling == XACML_RULING_NOT_APPLICABLE &&
           xacml_candidates_next(&candidates, &position)) {
        xacml_evaluate_child(evaluation, group, position, out);
    }
    if (has_failed(out)) {
        fail_plainly(out, out->source, out->failure);
    }
}

static void combine_only_one(xacml_evaluation_t *evaluation, const xacml_node_t *set,
                             xacml_node_result_t *out)
{
    const xacml_group_t *const group = set->group;
    size_t chosen = group->child_count;
    xacml_candidates_t candidates;
    size_t position;

    xacml_candidates_start(&candidates, evaluation, group);
    while (xacml_candidates_next(&candidates, &position)) {
        const xacml_node_t *const child = group->children[position];
        const xacml_failure_t *failure = NULL;
        xacml_node_result_t issued = {0};
        bool applies;

        if (child->group->issuer == NULL) {
            failure = xacml_evaluate_target(evaluation, &child->target, &applies);
        } else {
            /* Its Target is not enough: without authority it must not even cause a conflict. */
            xacml_evaluate_child(evaluation, group, position, &issued);
            applies = issued.ruling != XACML_RULING_NOT_APPLICABLE;
        }
        if (failure != NULL || (applies && chosen < group->child_count)) {
            fail_plainly(out, failure != NULL ? child : set,
                         failure != NULL ? failure : &several_apply);
            return;
        }
        if (applies) {
            chosen = position;
            *out = issued;
        }
    }

    if (chosen < group->child_count && group->children[chosen]->group->issuer == NULL) {
        xacml_evaluate_child(evaluation, group, chosen, out);
    }
    if (has_failed(out)) {
        fail_plainly(out, out->source, out->failure);
    }
}

static void combine_on_permit(xacml_evaluation_t *evaluation, const xacml_node_t *set,
                              xacml_node_result_t *out)
{
    const xacml_group_t *const group = set->group;
    xacml_node_result_t guard;

    if (group->child_count < 2 || group->child_count > 3) {
        fail_plainly(out, set, &wrong_child_count);
        return;
    }
    xacml_evaluate_child(evaluation, group, 0, &guard);
    if (guard.ruling == XACML_RULING_PERMIT) {
        xacml_evaluate_child(evaluation, group, 1, out);
    } else if ((guard.ruling & XACML_RULING_PERMIT) != 0) {
        fail_plainly(out, guard.source, guard.failure);
        return;
    } else if (group->child_count == 3) {
        xacml_evaluate_child(evaluation, group, 2, out);
    }

    if (guard.ruling == out->ruling && !has_failed(out)) {
        xacml_move_duties(&guard, out);
        guard.source = out->source;
        *out = guard;
    }
}

void xacml_combine(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                   xacml_node_result_t *out)
{
    *out = (xacml_node_result_t){0};
    switch (node->group->algorithm->kind) {
    case XACML_COMBINE_OVERRIDES:
    case XACML_COMBINE_LEGACY_OVERRIDES:
        combine_overrides(evaluation, node->group, out);
        break;
    case XACML_COMBINE_UNLESS:
        combine_unless(evaluation, node->group, out);
        break;
    case XACML_COMBINE_FIRST_APPLICABLE:
        combine_first_applicable(evaluation, node->group, out);
        break;
    case XACML_COMBINE_ONLY_ONE_APPLICABLE:
        combine_only_one(evaluation, node, out);
        break;
    case XACML_COMBINE_ON_PERMIT_APPLY_SECOND:
        combine_on_permit(evaluation, node, out);
        break;
    }
}
