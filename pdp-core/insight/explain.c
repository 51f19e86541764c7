#include "insight/explain.h"

#include "enforce/obligations.h"
#include "insight/duties.h"
#include "insight/walk.h"
#include "insight/wording.h"

enum {
    MAX_NEAREST = 3
};

/* A node that the decision reached, and that was not NotApplicable. */
typedef struct {
    xacml_observation_t seen;
    size_t parent; /* among the visits; the first is its own */
} visit_t;

typedef struct {
    const xacml_node_t *rule;
    xacml_distance_t distance;
} candidate_t;

typedef struct {
    xacml_arena_t *arena;
    xacml_explanation_t *out;
    xacml_gauge_t gauge;
    xacml_wording_t wording;

    XACML_VEC(visit_t) visits; /* the first stands for what is around the root */
    size_t current;
    xacml_nodes_seen_t path; /* from what decided up to the root */

    candidate_t nearest[MAX_NEAREST];
    size_t nearest_count;
} inquiry_t;

static void enter(void *data, const xacml_node_t *node)
{
    inquiry_t *const inquiry = data;

    if (!inquiry->arena->failed &&
        XACML_PUSH(inquiry->arena, &inquiry->visits, (visit_t){{.node = node}, inquiry->current})) {
        inquiry->current = inquiry->visits.count - 1;
    }
}

static void leave(void *data, const xacml_observation_t *seen)
{
    inquiry_t *const inquiry = data;
    const size_t index = inquiry->current;

    if (inquiry->arena->failed) {
        return;
    }
    inquiry->visits.items[index].seen = *seen;
    inquiry->current = inquiry->visits.items[index].parent;
    if (seen->ruling == XACML_RULING_NOT_APPLICABLE) {
        inquiry->visits.count = index;
    } else if (seen->node->kind == XACML_NODE_RULE && seen->failure == NULL) {
        (void)XACML_PUSH(inquiry->arena, &inquiry->out->applied, seen->node);
    }
    if (seen->is_unauthorised) {
        (void)XACML_PUSH(
            inquiry->arena, &inquiry->out->notes,
            xacml_str_format(inquiry->arena, "The %s %s applies, but its issuer has no authority.",
                             xacml_node_kind_name(seen->node->kind), seen->node->id.data));
    }
}

/* The result names it by the node's own string. If it names none, an algorithm decided. */
static size_t find_decider(const inquiry_t *inquiry, const xacml_result_t *result)
{
    const char *const id =
        result->rule_id.data != NULL ? result->rule_id.data : result->policy_id.data;
    size_t found = 0;

    for (size_t i = 1; i < inquiry->visits.count; i++) {
        const visit_t *const visit = &inquiry->visits.items[i];
        const xacml_node_t *const node = visit->seen.node;

        if (id != NULL && node->id.data == id &&
            (node->kind != XACML_NODE_RULE || node->parent->id.data == result->policy_id.data)) {
            return i;
        }
        if (id == NULL && visit->parent == found &&
            xacml_ruling_decision(visit->seen.ruling) == result->decision) {
            found = i;
        }
    }
    return found;
}

static xacml_rule_report_t report_on(xacml_arena_t *arena, const xacml_node_t *node)
{
    const bool is_rule = node->kind == XACML_NODE_RULE;

    return (xacml_rule_report_t){.id = is_rule ? node->id : XACML_NO_STR,
                                 .policy = is_rule ? node->parent->id : node->id,
                                 .description = xacml_text_fold(arena, node->description),
                                 .where = node->where};
}

static void report_decider(inquiry_t *inquiry)
{
    const xacml_node_t *const decider = inquiry->path.items[0];
    xacml_distance_t distance = {0};
    xacml_tests_t errors = {0};

    for (size_t i = inquiry->path.count; i-- > 0;) {
        const xacml_node_t *const node = inquiry->path.items[i];
        xacml_measure_target(&inquiry->gauge, &node->target, node->where.file, &distance);
    }
    xacml_measure_condition(&inquiry->gauge, decider->condition, decider->where.file, &distance);
    for (size_t i = 0; i < distance.failed.count; i++) {
        if (distance.failed.items[i].failure != NULL) {
            distance.failed.items[i].is_alternative = false;
            (void)XACML_PUSH(inquiry->arena, &errors, distance.failed.items[i]);
        }
    }
    inquiry->out->rule = report_on(inquiry->arena, decider);
    xacml_word_tests(&inquiry->wording, distance.cost > 0 ? &errors : &distance.held,
                     &inquiry->out->rule.comparisons);
}

/* ---- The nearest rules ---- */

static bool is_nearer(const xacml_distance_t *a, const xacml_distance_t *b)
{
    return a->cost != b->cost ? a->cost < b->cost : a->held.count > b->held.count;
}

static bool is_out_of_reach(const inquiry_t *inquiry, size_t cost)
{
    return inquiry->nearest_count > 0 &&
           cost >= inquiry->nearest[0].distance.cost + XACML_COST_OF_DETAIL;
}

static void offer(inquiry_t *inquiry, const xacml_node_t *rule, const xacml_distance_t *distance)
{
    size_t place = inquiry->nearest_count;

    for (size_t i = 0; i < inquiry->nearest_count; i++) {
        if (inquiry->nearest[i].rule == rule) {
            return; /* reached by another reference */
        }
    }
    for (; place > 0 && is_nearer(distance, &inquiry->nearest[place - 1].distance); place--) {
        if (place < MAX_NEAREST) {
            inquiry->nearest[place] = inquiry->nearest[place - 1];
        }
    }
    if (place < MAX_NEAREST) {
        inquiry->nearest[place] = (candidate_t){rule, *distance};
        inquiry->nearest_count += inquiry->nearest_count < MAX_NEAREST;
    }
}

/* Could a Permit from a sibling, before or after the child that refused, have prevailed? */
static bool could_prevail(const xacml_algorithm_t *algorithm, bool is_earlier)
{
    switch (algorithm->kind) {
    case XACML_COMBINE_FIRST_APPLICABLE:
        return is_earlier;
    case XACML_COMBINE_ONLY_ONE_APPLICABLE:
        return false;
    case XACML_COMBINE_ON_PERMIT_APPLY_SECOND:
        return true;
    default:
        return algorithm->winner == XACML_PERMIT;
    }
}

/* The second child of on-permit-apply-second has no say unless the first permits. */
static bool is_shut_out(const inquiry_t *inquiry, const xacml_group_t *group, size_t position)
{
    if (group->algorithm->kind != XACML_COMBINE_ON_PERMIT_APPLY_SECOND || position != 1) {
        return false;
    }
    for (size_t i = 1; i < inquiry->visits.count; i++) {
        const xacml_observation_t *const seen = &inquiry->visits.items[i].seen;

        if (seen->node == group->children[0] && seen->ruling == XACML_RULING_PERMIT) {
            return false;
        }
    }
    return true;
}

/* `below` counts the nodes of the path that lie below `node`; it is 0 off the path. */
/* NOLINTNEXTLINE(misc-no-recursion): the loader bounds the depth */
static void search(inquiry_t *inquiry, const xacml_node_t *node, size_t below,
                   const xacml_distance_t *outer)
{
    xacml_distance_t distance = {0};

    if (inquiry->arena->failed || (node->kind == XACML_NODE_RULE && node->effect != XACML_PERMIT)) {
        return;
    }
    xacml_distance_add(inquiry->arena, &distance, outer);
    xacml_measure_target(&inquiry->gauge, &node->target, node->where.file, &distance);
    if (is_out_of_reach(inquiry, distance.cost)) {
        return;
    }
    if (node->kind == XACML_NODE_RULE) {
        xacml_measure_condition(&inquiry->gauge, node->condition, node->where.file, &distance);
        if (distance.cost > 0 && (inquiry->path.count == 0 || node != inquiry->path.items[0])) {
            offer(inquiry, node, &distance);
        }
        return;
    }

    const xacml_node_t *const refuser = below > 0 ? inquiry->path.items[below - 1] : NULL;
    bool is_earlier = true;
    for (size_t i = 0; i < node->group->child_count; i++) {
        const xacml_node_t *const child = node->group->children[i];

        if (refuser != NULL && child == refuser) {
            is_earlier = false;
            search(inquiry, child, below - 1, &distance);
        } else if ((refuser == NULL || could_prevail(node->group->algorithm, is_earlier)) &&
                   !is_shut_out(inquiry, node->group, i)) {
            search(inquiry, child, 0, &distance);
        }
    }
}

static void report_nearest(inquiry_t *inquiry)
{
    const xacml_node_t *const root = inquiry->wording.input->query.policy->root;
    const xacml_nodes_seen_t *const path = &inquiry->path;
    const bool has_own_reason = path->count > 0 && path->items[0]->kind == XACML_NODE_RULE &&
                                !xacml_rule_is_unconditional(path->items[0]);

    /* The set that is made up around several roots is not on the path. */
    search(inquiry, root, path->count > 0 && root->id.data != NULL ? path->count - 1 : path->count,
           &(xacml_distance_t){0});

    for (size_t i = 0; i < inquiry->nearest_count; i++) {
        const candidate_t *const candidate = &inquiry->nearest[i];
        xacml_rule_report_t report = report_on(inquiry->arena, candidate->rule);

        if (is_out_of_reach(inquiry, candidate->distance.cost) ||
            (has_own_reason && candidate->distance.cost >= XACML_COST_OF_DETAIL)) {
            break;
        }
        xacml_word_tests(&inquiry->wording, &candidate->distance.failed, &report.comparisons);
        (void)XACML_PUSH(inquiry->arena, &inquiry->out->nearest, report);
    }
}

/* ---- The whole ---- */

static void report_duties(inquiry_t *inquiry, const xacml_result_t *result)
{
    const xacml_explain_input_t *const input = inquiry->wording.input;
    xacml_explain_input_t for_duties = *input;
    xacml_wording_t wording = inquiry->wording;
    xacml_nodes_seen_t nodes = {0};

    for (size_t i = 1; i < inquiry->visits.count; i++) {
        (void)XACML_PUSH(inquiry->arena, &nodes, inquiry->visits.items[i].seen.node);
    }
    if (input->query.duty_resolver != NULL) {
        for_duties.query.resolver = *input->query.duty_resolver;
        wording.input = &for_duties;
        wording.evaluation = xacml_evaluation_new(&for_duties.query, inquiry->arena);
    }
    if (wording.evaluation != NULL) {
        xacml_duties_report(&wording, &nodes, result, inquiry->out);
    }
}

bool xacml_explain(const xacml_explain_input_t *input, xacml_arena_t *arena,
                   xacml_explanation_t *out)
{
    inquiry_t inquiry = {.arena = arena, .out = out};
    const xacml_observer_t observer = {&inquiry, enter, leave};
    xacml_query_t query = input->query;
    xacml_result_t result;

    *out = (xacml_explanation_t){.policy_version = xacml_str(query.policy->version)};
    query.observer = &observer;

    xacml_evaluation_t *const evaluation = xacml_evaluation_new(&query, arena);
    if (evaluation == NULL || !XACML_PUSH(arena, &inquiry.visits, (visit_t){0})) {
        return false;
    }
    inquiry.gauge = (xacml_gauge_t){.evaluation = evaluation, .arena = arena};
    inquiry.wording = (xacml_wording_t){input, evaluation, arena};
    xacml_evaluation_decide(evaluation, &result);
    if (arena->failed) {
        return false;
    }

    out->is_decided = true;
    out->decision = result.decision;
    for (size_t i = find_decider(&inquiry, &result); i > 0; i = inquiry.visits.items[i].parent) {
        (void)XACML_PUSH(arena, &inquiry.path, inquiry.visits.items[i].seen.node);
    }
    if (inquiry.path.count > 0) {
        report_decider(&inquiry);
    }
    if (result.decision == XACML_DENY || result.decision == XACML_NOT_APPLICABLE) {
        report_nearest(&inquiry);
    }
    if (result.decision != XACML_PERMIT) {
        out->reason = xacml_str(xacml_denial_cause(arena, &result));
    }
    report_duties(&inquiry, &result);
    out->passes = result.decision == XACML_PERMIT && out->reason.data == NULL && !arena->failed;
    return !arena->failed;
}
