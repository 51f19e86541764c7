/* Reduction, from the Administration and Delegation Profile. What an issued policy says counts only
 * if a chain of its siblings leads to a trusted one, each permitting the issuer of the one before
 * to say it.
 *
 * The graph is built as far as a search needs it, and kept for the rest of the decision. Searches
 * go breadth first, so they end on circles and meet each MaxDelegationDepth by the shortest way. */

#include "eval/candidates.h"

typedef struct {
    size_t to;
    xacml_node_result_t outcome; /* of the administrative request: Permit, or an Indeterminate */
} edge_t;

/* An issued child of a set, and one decision that it might need authority for. */
typedef struct vertex_s vertex_t;
struct vertex_s {
    const void *subject;
    size_t position;
    bool has_edges;
    XACML_VEC(edge_t) edges;

    /* How the latest search came here. */
    size_t search;
    size_t depth;
    const vertex_t *previous;
    const edge_t *arrival;
    vertex_t *next_in_queue;
};

typedef struct {
    xacml_evaluation_t *evaluation;
    const xacml_group_t *set;
    xacml_decision_t decision;
} graph_t;

/* Told by its end: the edge to the trusted policy, NULL if there is no chain, and whence it came.
 */
typedef struct {
    const edge_t *edge;
    const vertex_t *from;
} chain_t;

/* NULL when out of memory. */
static vertex_t *find_vertex(const graph_t *graph, size_t position)
{
    /* The first two bytes of the child's slot name its two vertices. */
    const char *const subject =
        (const char *)&graph->set->children[position] + (graph->decision == XACML_PERMIT);
    vertex_t *vertex = xacml_memo_find(graph->evaluation, subject);

    if (vertex == NULL &&
        (vertex = xacml_memo_add(graph->evaluation, subject, sizeof(*vertex))) != NULL) {
        vertex->position = position;
    }
    return vertex;
}

static void start_request(const graph_t *graph, size_t position, xacml_evaluation_t *request)
{
    xacml_evaluation_start_inner(request, graph->evaluation, XACML_VIEW_ADMINISTRATIVE,
                                 graph->set->children[position]->group->issuer);
    request->decision = graph->decision;
}

static void find_edges(const graph_t *graph, vertex_t *vertex)
{
    xacml_evaluation_t request;
    xacml_candidates_t candidates;
    edge_t edge;

    vertex->has_edges = true;
    start_request(graph, vertex->position, &request);
    xacml_candidates_start(&candidates, &request, graph->set);
    while (xacml_candidates_next(&candidates, &edge.to) && xacml_take_step(&request)) {
        if (edge.to == vertex->position) {
            continue;
        }
        xacml_evaluate_node(&request, graph->set->children[edge.to], &edge.outcome);
        if ((edge.outcome.ruling & XACML_RULING_PERMIT) != 0) {
            (void)XACML_PUSH(request.arena, &vertex->edges, edge);
        }
    }
}

/* With `in_doubt`, an Indeterminate counts as a link too. */
static chain_t find_chain(const graph_t *graph, size_t position, bool in_doubt)
{
    vertex_t *last = find_vertex(graph, position);

    if (last == NULL || !xacml_take_step(graph->evaluation)) {
        return (chain_t){0};
    }
    const size_t search = graph->evaluation->common->inner_steps;
    last->search = search;
    last->depth = 0;
    last->previous = NULL;
    last->arrival = NULL;
    last->next_in_queue = NULL;

    for (vertex_t *vertex = last; vertex != NULL; vertex = vertex->next_in_queue) {
        if (!vertex->has_edges) {
            find_edges(graph, vertex);
        }
        for (size_t i = 0; i < vertex->edges.count && xacml_take_step(graph->evaluation); i++) {
            const edge_t *const edge = &vertex->edges.items[i];
            const xacml_group_t *const authority = graph->set->children[edge->to]->group;
            if ((edge->outcome.failure != NULL && !in_doubt) ||
                vertex->depth >= authority->max_delegation_depth) {
                continue;
            }
            if (authority->issuer == NULL) {
                return (chain_t){edge, vertex};
            }

            vertex_t *const next = find_vertex(graph, edge->to);
            if (next != NULL && next->search != search) {
                next->search = search;
                next->depth = vertex->depth + 1;
                next->previous = vertex;
                next->arrival = edge;
                next->next_in_queue = NULL;
                last->next_in_queue = next;
                last = next;
            }
        }
    }
    return (chain_t){0};
}

static chain_t shorten(chain_t chain)
{
    return (chain_t){chain.from->arrival, chain.from->previous};
}

/* The obligations of the policies that gave the authority hold as if the issued one had them. */
static void inherit_duties(const graph_t *graph, chain_t chain, xacml_node_result_t *outcome)
{
    for (; chain.edge != NULL; chain = shorten(chain)) {
        if (outcome->ruling == XACML_RULING_PERMIT) {
            xacml_copy_duties(graph->evaluation->arena, outcome, &chain.edge->outcome);
        } else if (outcome->ruling == XACML_RULING_DENY) {
            xacml_evaluation_t request;
            start_request(graph, chain.from->position, &request);
            xacml_add_duties(&request, graph->set->children[chain.edge->to], outcome);
        }
    }
}

static void reduce_decision(const graph_t *graph, size_t position, xacml_node_result_t *outcome)
{
    chain_t chain = find_chain(graph, position, false);

    if (chain.edge != NULL) {
        inherit_duties(graph, chain, outcome);
        return;
    }
    chain = find_chain(graph, position, true);
    while (chain.edge != NULL && chain.edge->outcome.failure == NULL) {
        chain = shorten(chain);
    }
    if (chain.edge != NULL) {
        xacml_node_result_fail(outcome, chain.edge->outcome.source, chain.edge->outcome.failure);
    } else {
        *outcome = (xacml_node_result_t){0};
    }
}

void xacml_reduce(xacml_evaluation_t *evaluation, const xacml_group_t *set, size_t position,
                  xacml_node_result_t *outcome)
{
    static const xacml_decision_t decisions[] = {XACML_PERMIT, XACML_DENY};
    graph_t graph = {evaluation, set, xacml_ruling_decision(outcome->ruling)};

    if (graph.decision != XACML_INDETERMINATE) {
        reduce_decision(&graph, position, outcome);
        return;
    }

    /* An Indeterminate stands for the decisions that the issuer might have had the right to. */
    for (size_t i = 0; i < XACML_COUNT(decisions); i++) {
        const xacml_ruling_t possible = xacml_ruling_of(decisions[i]);
        graph.decision = decisions[i];
        if ((outcome->ruling & possible) != 0 && find_chain(&graph, position, true).edge == NULL) {
            outcome->ruling &= ~possible;
        }
    }
    if (outcome->ruling == XACML_RULING_FAILED) {
        *outcome = (xacml_node_result_t){0};
    }
}
