#include "source/shared.h"

#include <stdatomic.h>

#include "base/shared.h"
#include "source/kind.h"

enum {
    VALUE_SLOTS = 32768, /* values that share a slot drop each other, which costs only a fetch */
    NAME_SLOTS = 1024,
    HASHED_BYTES = 256
};

_Static_assert(ATOMIC_LLONG_LOCK_FREE == 2, "only lock-free atomics work between processes");

typedef struct {
    atomic_ullong owner; /* from the name's hash; 0 while free */
    atomic_ullong counts[XACML_SOURCE_EVENTS];
} counters_t;

struct xacml_source_shared_s {
    atomic_ullong by_value[VALUE_SLOTS];
    atomic_ullong by_name[NAME_SLOTS];
    counters_t counters[XACML_SOURCE_COUNTED_NAMES];
};

xacml_source_shared_t *xacml_source_shared_new(xacml_arena_t *arena)
{
    return xacml_shared_alloc(arena, sizeof(xacml_source_shared_t));
}

/* A backend may take "AB", "ab" and " 0ab" for one id, so a write under one spelling drops all. */
static atomic_ullong *value_generation(xacml_source_shared_t *shared, xacml_str_t value)
{
    char folded[HASHED_BYTES];
    size_t len = 0;

    value = xacml_str_trim(value);
    for (size_t i = 0; i < value.len && len < sizeof(folded); i++) {
        if (len > 0 || (value.data[i] != '0' && value.data[i] != '+')) {
            folded[len++] = xacml_ascii_lower(value.data[i]);
        }
    }
    return &shared
                ->by_value[xacml_str_hash((xacml_str_t){len > 0 ? folded : "", len}) % VALUE_SLOTS];
}

/* Counters only grow, so their sum changes if any of them does. */
uint64_t xacml_source_generation(const xacml_source_t *source, xacml_source_shared_t *shared,
                                 const xacml_strs_t *inputs)
{
    uint64_t sum = atomic_load(&shared->by_name[source->name_hash % NAME_SLOTS]);

    for (size_t i = 0; source->info.drop_on_write && i < source->info.inputs.count; i++) {
        for (size_t j = 0; j < inputs[i].count; j++) {
            sum += atomic_load(value_generation(shared, inputs[i].items[j]));
        }
    }
    return sum;
}

void xacml_source_drop_value(xacml_source_shared_t *shared, xacml_str_t value)
{
    if (shared != NULL) {
        atomic_fetch_add(value_generation(shared, value), 1);
    }
}

void xacml_source_drop_all(const xacml_source_t *source, xacml_source_shared_t *shared)
{
    if (shared != NULL) {
        atomic_fetch_add(&shared->by_name[source->name_hash % NAME_SLOTS], 1);
    }
}

void xacml_source_drop(const xacml_source_t *source, xacml_source_shared_t *shared,
                       const xacml_strs_t *inputs)
{
    bool keyed = false;

    for (size_t i = 0; i < source->info.inputs.count; i++) {
        keyed = keyed || source->uses.items[i] != XACML_USE_COMPARED;
        for (size_t j = 0; j < inputs[i].count; j++) {
            xacml_source_drop_value(shared, inputs[i].items[j]);
        }
    }
    if (!keyed) { /* all its answers come from one reply, which any write may change */
        xacml_source_drop_all(source, shared);
    }
}

static counters_t *find_counters(const xacml_source_t *source, xacml_source_shared_t *shared)
{
    const unsigned long long mine = source->name_hash | (1ULL << 63);

    for (size_t i = 0; shared != NULL && i < XACML_SOURCE_COUNTED_NAMES; i++) {
        counters_t *const slot = &shared->counters[(mine + i) % XACML_SOURCE_COUNTED_NAMES];
        unsigned long long owner = atomic_load(&slot->owner);

        if ((owner == 0 && atomic_compare_exchange_strong(&slot->owner, &owner, mine)) ||
            owner == mine) {
            return slot;
        }
    }
    return NULL;
}

void xacml_source_count(const xacml_source_t *source, xacml_source_shared_t *shared,
                        xacml_source_event_t event)
{
    counters_t *const counters = find_counters(source, shared);

    if (counters != NULL) {
        atomic_fetch_add_explicit(&counters->counts[event], 1, memory_order_relaxed);
    }
}

xacml_source_stats_t xacml_source_stats(const xacml_source_t *source, xacml_source_shared_t *shared)
{
    counters_t *const counters = find_counters(source, shared);

    if (counters == NULL) {
        return (xacml_source_stats_t){0};
    }
    return (xacml_source_stats_t){.hits = atomic_load(&counters->counts[XACML_SOURCE_HIT]),
                                  .fetches = atomic_load(&counters->counts[XACML_SOURCE_FETCH]),
                                  .errors = atomic_load(&counters->counts[XACML_SOURCE_ERROR])};
}
