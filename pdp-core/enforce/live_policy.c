#include "enforce/live_policy.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/shared.h"
#include "enforce/last_good.h"
#include "enforce/own_headers.h"
#include "policy/model.h"

typedef struct {
    const xacml_attribute_key_t *key;
    const xacml_name_t *name; /* NULL if no directive had named it when the policy was loaded */
} named_key_t;

typedef struct {
    xacml_edition_t edition; /* first, so that one pointer stands for both */
    atomic_size_t holders;
    const xacml_names_t *names;
    XACML_VEC(named_key_t) keys; /* by their index */
    xacml_arena_t arena;
} counted_edition_t;

struct xacml_live_policy_s {
    xacml_load_options_t options;
    const xacml_names_t *names;
    xacml_last_good_t *last_good;
    _Atomic uint64_t *reported; /* shared: the stamp of the last fault that any worker logged */

    pthread_mutex_t lock; /* over the next two */
    counted_edition_t *current;
    bool outdated;

    xacml_file_state_t loaded; /* by the current edition */
    uint64_t tried;            /* stamps: of the last try, and of the last look */
    uint64_t seen;
};

void xacml_edition_release(const xacml_edition_t *edition)
{
    counted_edition_t *const counted = (counted_edition_t *)edition;

    if (counted != NULL && atomic_fetch_sub(&counted->holders, 1) == 1) {
        xacml_policy_free(counted->edition.policy);
        xacml_arena_release(&counted->arena);
        free(counted);
    }
}

const xacml_name_t *xacml_edition_name(const xacml_edition_t *edition,
                                       const xacml_attribute_key_t *key)
{
    const counted_edition_t *const counted = (const counted_edition_t *)edition;
    const named_key_t *const known =
        key->index < counted->keys.count ? &counted->keys.items[key->index] : NULL;

    return known != NULL && known->key == key && known->name != NULL
               ? known->name
               : xacml_names_find(counted->names, key->category, key->id);
}

static bool name_keys(counted_edition_t *counted, xacml_diag_t *diag)
{
    const xacml_policy_t *const policy = counted->edition.policy;

    for (size_t i = 0; i < policy->designators.count; i++) {
        const xacml_attribute_key_t *const key = &policy->designators.items[i]->key;
        const named_key_t named = {key, xacml_names_find(counted->names, key->category, key->id)};

        if (!XACML_PUSH(&counted->arena, &counted->keys, named)) {
            return xacml_diag_no_memory(diag, XACML_NOWHERE);
        }
    }
    return true;
}

static counted_edition_t *load(const xacml_load_options_t *options, const xacml_names_t *names,
                               xacml_diag_t *diag)
{
    counted_edition_t *const counted = calloc(1, sizeof(*counted));

    if (counted == NULL) {
        (void)xacml_diag_no_memory(diag, XACML_NOWHERE);
        return NULL;
    }
    atomic_init(&counted->holders, 1);
    counted->names = names;
    counted->edition.policy = xacml_policy_load(options, diag);
    if (counted->edition.policy == NULL || !name_keys(counted, diag) ||
        !xacml_own_headers_find(counted->edition.policy, &counted->arena,
                                &counted->edition.own_headers, diag)) {
        xacml_edition_release(&counted->edition);
        return NULL;
    }
    return counted;
}

static xacml_file_state_t look(const xacml_load_options_t *options)
{
    const int64_t now = xacml_clock_steady_ns();

    return (xacml_file_state_t){xacml_policy_stamp(options), now};
}

static void free_live_policy(void *data)
{
    xacml_live_policy_t *const live = data;

    xacml_edition_release((xacml_edition_t *)live->current);
    pthread_mutex_destroy(&live->lock);
}

xacml_live_policy_t *xacml_live_policy_new(xacml_arena_t *arena,
                                           const xacml_load_options_t *options,
                                           const xacml_names_t *names, xacml_diag_t *diag)
{
    xacml_live_policy_t *const live = XACML_NEW(arena, xacml_live_policy_t);
    xacml_last_good_t *const last_good = xacml_last_good_new(arena);
    _Atomic uint64_t *const reported = xacml_shared_alloc(arena, sizeof(*reported));

    if (live == NULL || last_good == NULL || reported == NULL) {
        (void)xacml_diag_no_memory(diag, XACML_NOWHERE);
        return NULL;
    }

    const xacml_file_state_t state = look(options);
    *live = (xacml_live_policy_t){*options,
                                  names,
                                  last_good,
                                  reported,
                                  PTHREAD_MUTEX_INITIALIZER,
                                  .loaded = state,
                                  .tried = state.stamp,
                                  .seen = state.stamp};
    if (!xacml_arena_defer(arena, free_live_policy, live)) {
        (void)xacml_diag_no_memory(diag, XACML_NOWHERE);
        return NULL;
    }
    live->current = load(options, names, diag);
    return live->current != NULL ? live : NULL;
}

const xacml_edition_t *xacml_live_policy_acquire(xacml_live_policy_t *live)
{
    pthread_mutex_lock(&live->lock);
    counted_edition_t *const counted = live->outdated ? NULL : live->current;
    if (counted != NULL) {
        atomic_fetch_add_explicit(&counted->holders, 1, memory_order_relaxed);
    }
    pthread_mutex_unlock(&live->lock);
    return (xacml_edition_t *)counted;
}

static void adopt(xacml_live_policy_t *live, counted_edition_t *fresh, xacml_file_state_t state)
{
    pthread_mutex_lock(&live->lock);
    counted_edition_t *const old = live->current;
    live->current = fresh;
    live->outdated = false;
    pthread_mutex_unlock(&live->lock);

    xacml_edition_release(&old->edition);
    live->loaded = state;
}

static void load_files(xacml_live_policy_t *live, xacml_file_state_t state, const xacml_log_t *log)
{
    xacml_arena_t arena = {0};
    xacml_diag_t diag = {0};
    xacml_buf_t files = {.arena = &arena};
    xacml_load_options_t options = live->options;

    options.on_read = xacml_last_good_collect;
    options.data = &files;

    counted_edition_t *const fresh = load(&options, live->names, &diag);
    if (xacml_policy_stamp(&options) != state.stamp) {
        /* Edited while we read: what we have may mix two states. */
        xacml_edition_release((xacml_edition_t *)fresh);
    } else if (fresh != NULL) {
        live->tried = state.stamp;
        adopt(live, fresh, state);
        if (xacml_last_good_offer(live->last_good, state, &files)) {
            xacml_log(log, XACML_LOG_INFO, "%s: reloaded as version %s", options.roots[0],
                      xacml_policy_version(fresh->edition.policy));
        }
    } else {
        live->tried = state.stamp;
        if (atomic_exchange(live->reported, state.stamp) != state.stamp) {
            xacml_log(log, XACML_LOG_ERROR, "%s (the last good policy stays in force)",
                      xacml_diag_first_error(&diag));
        }
    }
    xacml_diag_clear(&diag);
    xacml_arena_release(&arena);
}

/* Takes the policy that other workers have. Failing that, this one refuses requests until a later
 * try succeeds: its own policy may permit what the newer one does not. */
static void catch_up(xacml_live_policy_t *live)
{
    xacml_arena_t arena = {0};
    xacml_diag_t diag = {0};
    xacml_load_options_t options = live->options;
    xacml_file_state_t state;
    counted_edition_t *const fresh = xacml_last_good_read(live->last_good, &arena, &state, &options)
                                         ? load(&options, live->names, &diag)
                                         : NULL;

    if (fresh != NULL) {
        adopt(live, fresh, state);
    } else {
        pthread_mutex_lock(&live->lock);
        live->outdated = true;
        pthread_mutex_unlock(&live->lock);
    }
    xacml_diag_clear(&diag);
    xacml_arena_release(&arena);
}

void xacml_live_policy_refresh(xacml_live_policy_t *live, xacml_refresh_t when,
                               const xacml_log_t *log)
{
    const xacml_file_state_t state = look(&live->options);
    const bool is_due = when == XACML_REFRESH_AT_ONCE || state.stamp == live->seen;

    live->seen = state.stamp;
    if (is_due && state.stamp != live->tried && state.stamp != live->loaded.stamp) {
        load_files(live, state, log);
    }
    if (xacml_last_good_is_ahead(live->last_good, live->loaded)) {
        catch_up(live);
    }
}
