#include "eval/candidates.h"

enum {
    LOOKUPS_PER_CHILD = 8,
    SPARE_LOOKUPS = 64,
    CACHE_LINE = 64,
    USUAL_RULE_SIZE = 10 * CACHE_LINE
};

static void gather(xacml_candidates_t *candidates, const xacml_index_t *index);

/* Adds what is left of `list`. */
static void add_list(xacml_candidates_t *candidates, xacml_positions_t list)
{
    while (list.count > 0 && list.items[0] < candidates->next) {
        list = (xacml_positions_t){list.items + 1, list.count - 1};
    }
    if (list.count > 0 && !XACML_PUSH(candidates->evaluation->arena, &candidates->lists, list)) {
        candidates->is_indexed = false;
    }
}

/* Large bags would multiply from level to level, so the lookups are rationed. */
static void look_up(xacml_candidates_t *candidates, const xacml_map_t *map, xacml_str_t key)
{
    if (candidates->allowance == 0) {
        candidates->is_indexed = false;
        return;
    }
    candidates->allowance--;

    const xacml_index_t *const bucket = xacml_map_get(map, key);
    if (bucket != NULL) {
        gather(candidates, bucket);
    }
}

static void follow_value(xacml_candidates_t *candidates, const xacml_probe_t *probe,
                         const xacml_value_t *value)
{
    xacml_key_space_t space;
    const xacml_str_t key = xacml_value_key(value, &space);

    if (probe->equal.count > 0) {
        look_up(candidates, &probe->equal, key);
    }
    for (size_t i = 0; i < probe->length_count && probe->lengths[i] <= key.len; i++) {
        look_up(candidates, &probe->prefix, (xacml_str_t){key.data, probe->lengths[i]});
    }
}

static void follow_probe(xacml_candidates_t *candidates, const xacml_probe_t *probe)
{
    const xacml_designation_t designation = {.designator = probe->designator};
    xacml_bag_t bag;

    if (!xacml_is_at_hand(candidates->evaluation, probe->designator)) {
        if (candidates->awaited == NULL || probe->all.count > candidates->awaited->all.count) {
            candidates->awaited = probe;
        }
        add_list(candidates, probe->all);
    } else if (xacml_evaluate_designation(candidates->evaluation, &designation, &bag) != NULL) {
        add_list(candidates, probe->all);
    } else if (bag.count == 0) {
        add_list(candidates, probe->if_empty);
    } else {
        for (size_t i = 0; i < bag.count && candidates->is_indexed; i++) {
            follow_value(candidates, probe, &bag.values[i]);
        }
    }
}

static void gather(xacml_candidates_t *candidates, const xacml_index_t *index)
{
    add_list(candidates, index->always);
    for (size_t i = 0; i < index->probe_count && candidates->is_indexed; i++) {
        follow_probe(candidates, &index->probes[i]);
    }
}

static void sift_down(xacml_positions_t *heap, size_t count, size_t at)
{
    for (size_t child = 2 * at + 1; child < count; at = child, child = 2 * at + 1) {
        if (child + 1 < count && heap[child + 1].items[0] < heap[child].items[0]) {
            child++;
        }
        if (heap[at].items[0] <= heap[child].items[0]) {
            return;
        }
        const xacml_positions_t moved = heap[at];
        heap[at] = heap[child];
        heap[child] = moved;
    }
}

static void consult_index(xacml_candidates_t *candidates)
{
    candidates->lists.count = 0;
    candidates->awaited = NULL;
    gather(candidates, candidates->group->index);
    for (size_t i = candidates->lists.count / 2; i-- > 0;) {
        sift_down(candidates->lists.items, candidates->lists.count, i);
    }
}

void xacml_candidates_start(xacml_candidates_t *candidates, xacml_evaluation_t *evaluation,
                            const xacml_group_t *group)
{
    candidates->evaluation = evaluation;
    candidates->group = group;
    candidates->next = 0;
    candidates->is_indexed = group->index != NULL && evaluation->uses_index;
    if (candidates->is_indexed) {
        candidates->allowance = SPARE_LOOKUPS + LOOKUPS_PER_CHILD * group->child_count;
        candidates->lists.items = candidates->usual_lists;
        candidates->lists.capacity = XACML_COUNT(candidates->usual_lists);
        consult_index(candidates);
    }
}

/* Takes the least position from the lists, of which there must be one. */
static size_t take_least(xacml_candidates_t *candidates)
{
    xacml_positions_t *const heap = candidates->lists.items;
    const size_t position = heap[0].items[0];

    heap[0] = heap[0].count > 1 ? (xacml_positions_t){heap[0].items + 1, heap[0].count - 1}
                                : heap[--candidates->lists.count];
    sift_down(heap, candidates->lists.count, 0);
    return position;
}

static void use_what_was_fetched(xacml_candidates_t *candidates)
{
    const size_t cost = candidates->group->child_count;

    if (candidates->awaited != NULL && candidates->allowance >= cost &&
        xacml_memo_find(candidates->evaluation, candidates->awaited->designator) != NULL) {
        candidates->allowance -= cost;
        consult_index(candidates);
    }
}

/* A child is followed in memory by its Target, a chain of pointers. Asking for all of that at once
 * costs one wait for memory, and not one for each link. */
static void prefetch_child(const xacml_group_t *group, size_t position)
{
    const uintptr_t start = (uintptr_t)group->children[position];

    for (size_t offset = 0; offset < USUAL_RULE_SIZE; offset += CACHE_LINE) {
        __builtin_prefetch((const void *)(start + offset)); /* NOLINT(performance-no-int-to-ptr) */
    }
}

bool xacml_candidates_next(xacml_candidates_t *candidates, size_t *position)
{
    if (candidates->is_indexed) {
        use_what_was_fetched(candidates);
    }
    if (!candidates->is_indexed) {
        *position = candidates->next++;
        return *position < candidates->group->child_count;
    }

    /* A child may be on several lists. */
    while (candidates->lists.count > 0) {
        *position = take_least(candidates);
        if (*position >= candidates->next) {
            candidates->next = *position + 1;
            prefetch_child(candidates->group, *position);
            return true;
        }
    }
    return false;
}
