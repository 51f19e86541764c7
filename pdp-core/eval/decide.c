/* Evaluating rules, policies and sets, and wording the result. */

#include "base/map.h"
#include "eval/evaluation.h"

xacml_decision_t xacml_ruling_decision(xacml_ruling_t ruling)
{
    switch (ruling) {
    case XACML_RULING_NOT_APPLICABLE:
        return XACML_NOT_APPLICABLE;
    case XACML_RULING_PERMIT:
        return XACML_PERMIT;
    case XACML_RULING_DENY:
        return XACML_DENY;
    default:
        return XACML_INDETERMINATE;
    }
}

/* `failure` is the Target's, or NULL if that matched. */
static void evaluate_rule(xacml_evaluation_t *evaluation, const xacml_node_t *rule,
                          const xacml_failure_t *failure, xacml_node_result_t *out)
{
    xacml_operand_t condition = {.value = xacml_boolean_value(true)};

    if (failure == NULL && rule->condition != NULL) {
        failure = xacml_evaluate_expression(evaluation, rule->condition, &condition);
    }
    if (failure != NULL || condition.value.boolean) {
        out->ruling = xacml_ruling_of(rule->effect);
        out->source = rule;
    }
    if (failure != NULL) {
        xacml_node_result_fail(out, rule, failure);
    }
}

static void evaluate_group(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                           const xacml_failure_t *failure, xacml_node_result_t *out)
{
    /* Since XACML 3.0 the children say what a failed Target might have hidden. */
    if (failure != NULL && node->group->is_legacy) {
        out->ruling = XACML_RULING_INDETERMINATE_DP;
    } else {
        xacml_combine(evaluation, node, out);
    }
    if (failure != NULL && out->ruling != XACML_RULING_NOT_APPLICABLE) {
        xacml_node_result_fail(out, node, failure);
    }
}

void xacml_evaluate_node(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                         xacml_node_result_t *out)
{
    bool matches;

    *out = (xacml_node_result_t){0};
    if (evaluation->view != XACML_VIEW_ORIGINAL && !xacml_take_step(evaluation)) {
        return; /* the whole decision will fail */
    }

    const xacml_failure_t *const failure =
        xacml_evaluate_target(evaluation, &node->target, &matches);
    if (failure == NULL && !matches) {
        return;
    }
    if (node->kind == XACML_NODE_RULE) {
        evaluate_rule(evaluation, node, failure, out);
    } else {
        evaluate_group(evaluation, node, failure, out);
    }
    xacml_add_duties(evaluation, node, out);
}

static void note_applicable(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                            xacml_ruling_t ruling)
{
    if (evaluation->query->list_applicable && node->kind != XACML_NODE_RULE &&
        (ruling == XACML_RULING_PERMIT || ruling == XACML_RULING_DENY)) {
        (void)XACML_PUSH(evaluation->arena, &evaluation->common->applicable, node);
    }
}

/* Evaluates a node of the policy as it was written; `set` is NULL for the root. */
static void visit(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                  const xacml_group_t *set, size_t position, xacml_node_result_t *out)
{
    const bool is_original = evaluation->view == XACML_VIEW_ORIGINAL;
    const xacml_observer_t *const observer = is_original ? evaluation->query->observer : NULL;
    const size_t listed = evaluation->common->applicable.count;
    bool is_unauthorised = false;

    if (observer != NULL && observer->enter != NULL) {
        observer->enter(observer->data, node);
    }
    xacml_evaluate_node(evaluation, node, out);
    if (out->ruling != XACML_RULING_NOT_APPLICABLE && set != NULL && node->group != NULL &&
        node->group->issuer != NULL) {
        xacml_reduce(evaluation, set, position, out);
        is_unauthorised = out->ruling == XACML_RULING_NOT_APPLICABLE;
    }

    if (is_unauthorised) {
        evaluation->common->applicable.count = listed;
    } else if (is_original) {
        note_applicable(evaluation, node, out->ruling);
    }
    if (observer != NULL && observer->leave != NULL) {
        const xacml_observation_t seen = {node, out->ruling, out->failure, is_unauthorised};
        observer->leave(observer->data, &seen);
    }
}

void xacml_evaluate_child(xacml_evaluation_t *evaluation, const xacml_group_t *group,
                          size_t position, xacml_node_result_t *out)
{
    visit(evaluation, group->children[position], group, position, out);
}

static void list_applicable(const xacml_evaluation_t *evaluation, xacml_result_t *out)
{
    const xacml_common_t *const common = evaluation->common;
    XACML_VEC(xacml_policy_id_t) ids = {0};
    xacml_map_t listed = {0}; /* references may lead to a policy more than once */

    for (size_t i = 0; i < common->applicable.count; i++) {
        const xacml_node_t *const node = common->applicable.items[i];
        const xacml_str_t key = {(const char *)&node->number, sizeof(node->number)};
        if (xacml_map_get(&listed, key) == NULL &&
            xacml_map_put(evaluation->arena, &listed, key, &listed)) {
            (void)XACML_PUSH(
                evaluation->arena, &ids,
                (xacml_policy_id_t){node->id, node->group->version, node->kind == XACML_NODE_SET});
        }
    }
    out->applicable = ids.items;
    out->applicable_count = ids.count;
}

static void word_failure(const xacml_failure_t *failure, xacml_result_t *out)
{
    out->decision = XACML_INDETERMINATE;
    out->status = failure->status;
    out->status_message = failure->message;
    out->missing = failure->missing;
}

static void word_outcome(const xacml_evaluation_t *evaluation, const xacml_node_result_t *outcome,
                         xacml_result_t *out)
{
    const xacml_node_t *const source = outcome->source;

    *out = (xacml_result_t){.decision = xacml_ruling_decision(outcome->ruling)};
    if (outcome->failure != NULL) {
        word_failure(outcome->failure, out);
    }
    if (source != NULL && source->kind == XACML_NODE_RULE) {
        out->rule_id = source->id;
        out->policy_id = source->parent->id;
    } else if (source != NULL) {
        out->policy_id = source->id;
    }
    xacml_list_duties(evaluation->arena, outcome, out);
    if (outcome->ruling != XACML_RULING_NOT_APPLICABLE) {
        list_applicable(evaluation, out);
    }
}

void xacml_evaluation_decide(xacml_evaluation_t *evaluation, xacml_result_t *out)
{
    const xacml_node_t *const root = evaluation->query->policy->root;
    xacml_node_result_t outcome;

    evaluation->common->applicable.count = 0;
    if (root->id.data != NULL) {
        visit(evaluation, root, NULL, 0, &outcome);
    } else {
        xacml_evaluate_node(evaluation, root, &outcome);
    }
    word_outcome(evaluation, &outcome, out);

    /* Some algorithms pass over an Indeterminate child, but these must not be passed over. */
    if (evaluation->arena->failed || evaluation->common->inner_steps > XACML_MAX_INNER_STEPS) {
        *out = (xacml_result_t){0};
        word_failure(evaluation->arena->failed ? &xacml_out_of_memory : &xacml_too_many_steps, out);
    }
}

void xacml_decide(const xacml_query_t *query, xacml_arena_t *arena, xacml_result_t *out)
{
    xacml_common_t common;
    xacml_evaluation_t evaluation;

    xacml_evaluation_start(&evaluation, &common, query, arena);
    xacml_evaluation_decide(&evaluation, out);
}
