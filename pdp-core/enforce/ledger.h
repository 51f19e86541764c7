/* What a request does with the store: it is recorded before it is forwarded, and settled by the
 * backend's answer. If its worker dies in between, another one settles it as unknown.
 *
 *   in the parent    xacml_ledger_new, _on_settle, _add_webhook, _add_audit_file (one for a store)
 *   in each worker   xacml_ledger_start ... xacml_ledger_stop
 *   for a request    xacml_ledger_begin, xacml_ledger_settle, xacml_ledger_end (from any thread) */

#ifndef XACML_ENFORCE_LEDGER_H
#define XACML_ENFORCE_LEDGER_H

#include "enforce/audit_file.h"
#include "outbox/event.h"
#include "store/store.h"

typedef struct xacml_ledger_s xacml_ledger_t;

/* A forwarded request that has been recorded and has not ended. */
typedef struct xacml_ticket_s xacml_ticket_t;

/* Something learnt from the response, such as a new instance's id. */
typedef struct {
    xacml_str_t name;
    xacml_str_t value;
} xacml_fact_t;

typedef struct {
    xacml_outcome_t outcome; /* success, failure or unknown */
    int status;              /* the backend's; 0 for none */
    const xacml_fact_t *facts;
    size_t fact_count;
} xacml_settlement_t;

/* Runs inside the transaction that settles the request `id`, if that had a `claim`; perhaps in
 * another process or server than the one that began it. One run is committed, or else two: as
 * unknown, when the worker was taken for dead, and then `late` with the real outcome. False undoes
 * the settlement, which is tried again later. */
typedef bool xacml_settle_fn(xacml_db_t *db, void *data, xacml_str_t id,
                             const xacml_settlement_t *settlement, bool late);

/* It lives as long as `arena`, and borrows all that it is given. NULL on failure. */
xacml_ledger_t *xacml_ledger_new(xacml_arena_t *arena, xacml_store_t *store);

/* Register it even if this configuration has no workflow: one that shares the store may. */
void xacml_ledger_on_settle(xacml_ledger_t *ledger, xacml_settle_fn *settle, void *data);

/* Every webhook and audit log that is used with this store; adding one twice does no harm. A
 * recovered request's line goes to the log that it named or, if that is not here, to the first. */
bool xacml_ledger_add_webhook(xacml_ledger_t *ledger, const xacml_webhook_t *webhook,
                              xacml_diag_t *diag);
bool xacml_ledger_add_audit_file(xacml_ledger_t *ledger, xacml_audit_file_t *file);

/* Starts settling, recovery and delivery; none of them creates the database. `log` is copied. */
bool xacml_ledger_start(xacml_ledger_t *ledger, const xacml_log_t *log);

/* Stores what is queued and ends the threads, waiting a few seconds at most. False if one is still
 * running: then nothing that it uses may be freed. */
bool xacml_ledger_stop(xacml_ledger_t *ledger);

typedef enum {
    XACML_CLAIM_TAKEN,
    XACML_CLAIM_REFUSED,
    XACML_CLAIM_RETRY
} xacml_claim_t;

typedef struct {
    xacml_str_t id; /* from base/id.h and never begun before: the decision's, as a rule */
    bool refused; /* it will not be forwarded: its events go out at once, and there is no ticket */

    /* One JSON object for the audit chain: the audit line as far as it is known, without the
     * members "outcome", "backend_status" and "recovered", which recovery adds to make the line. */
    xacml_str_t record;
    xacml_audit_file_t *audit_file; /* where its line will go; may be NULL */

    xacml_events_t events; /* may be none */

    /* May be NULL. Runs first in the transaction, as a repeatable xacml_work_fn does. */
    xacml_claim_t (*claim)(xacml_db_t *db, void *data, xacml_str_t id);
    void *claim_data;
} xacml_ledger_entry_t;

typedef enum {
    XACML_BEGIN_DONE,
    XACML_BEGIN_VETOED, /* by `claim`; as in all cases below, nothing was recorded */
    XACML_BEGIN_RETRY,  /* `claim` asks to wait or decide again; the same id may then be used */
    XACML_BEGIN_FULL,
    XACML_BEGIN_FAILED
} xacml_begin_t;

/* Blocks for one durable transaction. `*ticket` is NULL unless a request that is not refused was
 * recorded. `error` gets the cause of XACML_BEGIN_FULL and _FAILED, for the caller to log. */
xacml_begin_t xacml_ledger_begin(xacml_ledger_t *ledger, const xacml_ledger_entry_t *entry,
                                 xacml_ticket_t **ticket, xacml_store_error_t *error);

/* Copies `settlement` and has it stored in the background, however many tries that takes. Never
 * blocks or fails. Only the first call for a ticket counts. NULL is ignored. */
void xacml_ledger_settle(xacml_ticket_t *ticket, const xacml_settlement_t *settlement);

/* Gives the ticket up, settling it as unknown if nobody did. Call it after queueing the request's
 * audit line: until that is written, a crash has recovery write one. Never blocks. NULL is ignored.
 */
void xacml_ledger_end(xacml_ticket_t *ticket);

#endif
