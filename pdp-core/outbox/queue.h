/* The outbox as delivery sees it. As in outbox.h, all of this runs inside a transaction. */

#ifndef XACML_OUTBOX_QUEUE_H
#define XACML_OUTBOX_QUEUE_H

#include "base/log.h"
#include "outbox/outbox.h"

#define XACML_NEVER INT64_MAX

enum {
    XACML_QUEUE_STEP = 500 /* events changed in one transaction, while requests wait for it */
};

/* An event that was taken for one attempt. */
typedef struct {
    xacml_str_t batch;
    int64_t place;
    int64_t total;
    int64_t attempts; /* this one included */
    int64_t lease;
    int64_t was_due;
    xacml_str_t endpoint;
    xacml_str_t directive; /* the first argument of the webhook directive that took it */
    xacml_str_t body;
} xacml_parcel_t;

typedef XACML_VEC(xacml_parcel_t) xacml_parcels_t;

typedef struct {
    int64_t permitted; /* when the next event of each kind is due, or XACML_NEVER */
    int64_t refused;
} xacml_queue_due_t;

/* Takes the endpoint's pause into account. */
bool xacml_queue_due(xacml_db_t *db, const char *endpoint, xacml_queue_due_t *due);

/* Takes up to `limit` due events until `lease`; after that anybody may take them again. The parcels
 * last as long as the work. */
bool xacml_queue_take(xacml_db_t *db, const char *endpoint, bool refusals, size_t limit,
                      int64_t lease, xacml_parcels_t *out);

/* Undoes the taking of an event that was not sent. */
bool xacml_queue_put_back(xacml_db_t *db, const xacml_parcel_t *parcel);

bool xacml_queue_delivered(xacml_db_t *db, const xacml_parcel_t *parcel);

/* Has the event tried again at `due`; with XACML_NEVER it is dead. */
bool xacml_queue_failed(xacml_db_t *db, const xacml_parcel_t *parcel, int64_t due,
                        const char *cause);

bool xacml_queue_pause(xacml_db_t *db, xacml_str_t endpoint, int64_t until);

/* Runs a DELETE that ends in XACML_REMOVED, and gives the events' room back. */
#define XACML_REMOVED " RETURNING refusal, size"
bool xacml_queue_remove(xacml_db_t *db, const char *sql, xacml_params_t params, size_t *count);

/* Removes up to XACML_QUEUE_STEP events that have been dead for too long. */
bool xacml_queue_prune(xacml_db_t *db, size_t *count);

/* Warns of events that no server seems to send. It only reads. */
bool xacml_queue_report_neglected(xacml_db_t *db, const xacml_log_t *log);

#endif
