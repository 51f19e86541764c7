/* The attempts for one endpoint. Each endpoint has its own share, so a slow one holds up no other.
 *
 * While an endpoint answers briskly, more events are taken than may be sent at once, so that
 * sending need not wait for a commit each time. This reserve is put back, with no attempt counted,
 * as soon as the endpoint fails or slows down.
 *
 * Threading: a lane belongs to its courier's thread. */

#ifndef XACML_OUTBOX_LANE_H
#define XACML_OUTBOX_LANE_H

#include "outbox/attempt.h"
#include "outbox/courier.h"

typedef struct {
    xacml_endpoint_id_t endpoint;
    XACML_VEC(const xacml_webhook_t *) webhooks;
    bool is_former; /* its webhooks only replace it */
    int64_t timeout;
    size_t concurrency;

    xacml_attempt_t *taken;    /* in a transaction that has not been committed; newest first */
    xacml_attempt_t *reserve;  /* waiting for a slot; oldest first */
    xacml_attempt_t *attempts; /* in flight, or finished and not yet recorded */
    int64_t reserved_at;
    int64_t quiet_until;
} xacml_lane_t;

/* NULL if no webhook of the lane has this first argument. */
const xacml_webhook_t *xacml_lane_webhook(const xacml_lane_t *lane, xacml_str_t directive);

/* Attempts that are finished and not yet recorded, or else those in flight. */
size_t xacml_lane_count(const xacml_lane_t *lane, bool finished);

/* How many more events it can take. Those of refused requests never go into the reserve. */
size_t xacml_lane_room(const xacml_lane_t *lane, bool refusals);

/* Starts what the reserve holds and there are slots for, or withdraws it if it has to go back. */
void xacml_lane_send(xacml_lane_t *lane, xacml_sender_t *sender);

/* Turns the reserve into finished attempts, whose recording puts their events back. */
void xacml_lane_withdraw(xacml_lane_t *lane);

/* ---- One transaction: record, take, and then one of the last two ---- */

bool xacml_lane_record(const xacml_lane_t *lane, xacml_db_t *db);
bool xacml_lane_take(xacml_lane_t *lane, xacml_db_t *db, bool refusals);

/* Reports and forgets what was recorded, and starts what was taken. */
void xacml_lane_committed(xacml_lane_t *lane, xacml_sender_t *sender, const xacml_log_t *log,
                          xacml_courier_tally_t *tally);
void xacml_lane_undone(xacml_lane_t *lane);

/* Drops every attempt. One that is cut off keeps its lease: the receiver may still be at work. */
void xacml_lane_clear(xacml_lane_t *lane, xacml_sender_t *sender);

#endif
