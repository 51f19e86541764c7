#include "eval/evaluation.h"

const xacml_failure_t xacml_out_of_memory = {XACML_PROCESSING_ERROR, "out of memory", NULL};
const xacml_failure_t xacml_too_many_steps = {
    XACML_PROCESSING_ERROR, "delegation or access-permitted takes too many steps", NULL};

const xacml_failure_t *xacml_fail(xacml_evaluation_t *evaluation, xacml_status_t status,
                                  const char *message)
{
    xacml_failure_t *const failure = XACML_NEW(evaluation->arena, xacml_failure_t);

    if (failure == NULL || message == NULL) {
        return &xacml_out_of_memory;
    }
    *failure = (xacml_failure_t){status, message, NULL};
    return failure;
}

static void start(xacml_evaluation_t *evaluation, xacml_common_t *common,
                  const xacml_query_t *query, xacml_arena_t *arena)
{
    *evaluation =
        (xacml_evaluation_t){.query = query,
                             .arena = arena,
                             .common = common,
                             .resolver = &query->resolver,
                             .uses_index = !query->without_index && query->observer == NULL,
                             .memo = {.mask = XACML_FIRST_MEMO_SLOTS - 1}};
    evaluation->memo.slots = evaluation->memo.first_slots;
}

void xacml_evaluation_start(xacml_evaluation_t *evaluation, xacml_common_t *common,
                            const xacml_query_t *query, xacml_arena_t *arena)
{
    *common = (xacml_common_t){
        .call = {.arena = arena, .select = xacml_select_nodes, .permitted = xacml_access_permitted},
        .now = query->now};
    start(evaluation, common, query, arena);
}

void xacml_evaluation_start_inner(xacml_evaluation_t *inner, xacml_evaluation_t *outer,
                                  xacml_request_view_t view, const xacml_category_t *given)
{
    start(inner, outer->common, outer->query, outer->arena);
    inner->uses_index = !outer->query->without_index; /* the observer does not see it */
    inner->resolver = outer->resolver;
    inner->view = view;
    inner->outer = outer;
    inner->given = given;
}

xacml_evaluation_t *xacml_evaluation_for_duties(xacml_evaluation_t *evaluation)
{
    const xacml_resolver_t *const resolver = evaluation->query->duty_resolver;

    if (resolver == NULL || resolver == evaluation->resolver) {
        return evaluation;
    }
    if (evaluation->for_duties != NULL) {
        return evaluation->for_duties;
    }

    xacml_evaluation_t *const twin = XACML_NEW(evaluation->arena, xacml_evaluation_t);
    if (twin == NULL) {
        return NULL;
    }
    if (evaluation->outer == NULL) {
        start(twin, evaluation->common, evaluation->query, evaluation->arena);
        twin->resolver = resolver;
    } else {
        xacml_evaluation_t *const outer = xacml_evaluation_for_duties(evaluation->outer);
        if (outer == NULL) {
            return NULL;
        }
        xacml_evaluation_start_inner(twin, outer, evaluation->view, evaluation->given);
        twin->decision = evaluation->decision;
    }
    evaluation->for_duties = twin;
    return twin;
}

xacml_evaluation_t *xacml_evaluation_new(const xacml_query_t *query, xacml_arena_t *arena)
{
    xacml_evaluation_t *const evaluation = XACML_NEW(arena, xacml_evaluation_t);
    xacml_common_t *const common = XACML_NEW(arena, xacml_common_t);

    if (evaluation == NULL || common == NULL) {
        return NULL;
    }
    xacml_evaluation_start(evaluation, common, query, arena);
    return evaluation;
}

static bool grow(xacml_arena_t *arena, xacml_memo_t *memo)
{
    const void ***const old = memo->slots;
    const size_t old_size = memo->mask + 1;
    const void ***const slots = XACML_NEW_ARRAY(arena, const void **, old_size * 4);

    if (slots == NULL) {
        return false;
    }
    memo->slots = slots;
    memo->mask = old_size * 4 - 1;
    for (size_t i = 0; i < old_size; i++) {
        if (old[i] != NULL) {
            *xacml_memo_slot(memo, *old[i]) = old[i];
        }
    }
    return true;
}

void *xacml_memo_add(xacml_evaluation_t *evaluation, const void *subject, size_t size)
{
    xacml_memo_t *const memo = &evaluation->memo;

    if (memo->count * 2 > memo->mask && !grow(evaluation->arena, memo)) {
        return NULL;
    }
    const void **const note = xacml_arena_calloc(evaluation->arena, 1, size);
    if (note != NULL) {
        *note = subject;
        *xacml_memo_slot(memo, subject) = note;
        memo->count++;
    }
    return (void *)note;
}
