/* Events that wait in the store to be sent. A function that takes a connection runs inside the
 * caller's transaction, and is false if that has failed. */

#ifndef XACML_OUTBOX_OUTBOX_H
#define XACML_OUTBOX_OUTBOX_H

#include "outbox/event.h"
#include "store/store.h"

/* Adds a batch of events. `batch` is a fresh id (base/id.h); the events' ids are BATCH-1,
 * BATCH-2... With XACML_OUTCOME_PENDING they wait for xacml_outbox_settle(); otherwise they go out
 * after the commit. With no room the work fails as XACML_STORE_FULL; XACML_OUTCOME_REFUSED has its
 * own room. */
bool xacml_outbox_add(xacml_db_t *db, xacml_str_t batch, const xacml_events_t *events,
                      xacml_outcome_t outcome);

/* Gives their outcome to the events of `batch` that were never tried: a failure drops them, any
 * other lets them go out. */
bool xacml_outbox_settle(xacml_db_t *db, xacml_str_t batch, xacml_outcome_t outcome, int status);

/* ---- For operators ---- */

#define XACML_OUTBOX_STATES "pending, waiting, sending, dead"

/* Absent members match everything. */
typedef struct {
    xacml_str_t id;       /* an event's, or a batch's */
    xacml_str_t state;    /* one of those */
    xacml_str_t endpoint; /* an endpoint's id */
} xacml_outbox_filter_t;

typedef struct {
    xacml_str_t id;
    xacml_str_t state;
    xacml_str_t obligation;
    xacml_str_t endpoint;
    xacml_str_t origin; /* the endpoint's scheme, host and port */
    xacml_str_t outcome;
    xacml_str_t last_error; /* may be absent */
    xacml_str_t body;       /* only from xacml_outbox_show() */
    int64_t attempts;
    int64_t created;
    int64_t next_attempt; /* 0 if it is dead, pending or behind another event */
} xacml_outbox_entry_t;

typedef XACML_VEC(xacml_outbox_entry_t) xacml_outbox_entries_t;

/* The oldest `limit` events that match. */
bool xacml_outbox_list(xacml_db_t *db, const xacml_outbox_filter_t *filter, int64_t limit,
                       xacml_arena_t *arena, xacml_outbox_entries_t *out);

/* The event, or the events of the batch, with this id; with their bodies. */
bool xacml_outbox_show(xacml_db_t *db, xacml_str_t id, xacml_arena_t *arena,
                       xacml_outbox_entries_t *out);

/* Adds the member "events" to a JSON object. */
void xacml_outbox_put_events(xacml_buf_t *json, const xacml_outbox_entries_t *entries);

/* These act on the waiting and dead events that match, and give how many those were, also after a
 * failure. They use many short transactions, so that requests go on meanwhile. A retry starts the
 * events' schedule again now, and ends their endpoint's pause. */
xacml_store_result_t xacml_outbox_retry(xacml_store_t *store, const xacml_outbox_filter_t *filter,
                                        int64_t *count, xacml_store_error_t *error);
xacml_store_result_t xacml_outbox_drop(xacml_store_t *store, const xacml_outbox_filter_t *filter,
                                       int64_t *count, xacml_store_error_t *error);

typedef struct {
    int64_t pending;
    int64_t waiting;
    int64_t sending;
    int64_t dead;
    int64_t oldest_age; /* of the oldest event that is not dead; 0 if there is none */
} xacml_outbox_depth_t;

bool xacml_outbox_depth(xacml_db_t *db, xacml_outbox_depth_t *out);

/* Adds the members "counts" and "oldest_seconds". */
void xacml_outbox_put_depth(xacml_buf_t *json, const xacml_outbox_depth_t *depth);

#endif
