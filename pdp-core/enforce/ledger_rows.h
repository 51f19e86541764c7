/* The ledger's rows in the store. Every function runs inside a transaction.
 *
 * A forwarded request has a row until its outcome is stored and its audit line is written. Its
 * worker renews the row's lease; once that runs out, anybody may recover it. A recovered row has no
 * owner, and stays for a day in case its worker was only stalled. */

#ifndef XACML_ENFORCE_LEDGER_ROWS_H
#define XACML_ENFORCE_LEDGER_ROWS_H

#include "enforce/ledger.h"

typedef struct {
    xacml_settle_fn *run; /* may be NULL */
    void *data;
} xacml_settler_t;

/* Records a request, its events and its link in the audit chain. */
bool xacml_request_insert(xacml_db_t *db, const xacml_ledger_entry_t *entry, const char *owner);

/* Does nothing if the request has this outcome already, or was never stored. With `removing` its
 * row goes in any case. */
bool xacml_request_settle(xacml_db_t *db, const xacml_settler_t *settler, xacml_str_t id,
                          const xacml_settlement_t *settlement, bool removing);

bool xacml_request_remove(xacml_db_t *db, xacml_str_t id);
bool xacml_request_renew_all(xacml_db_t *db, const char *owner);

/* Appends the ids of up to `limit` requests of other owners whose leases have run out. */
bool xacml_request_find_expired(xacml_db_t *db, const char *owner, size_t limit,
                                xacml_arena_t *arena, xacml_strs_t *ids);

typedef struct {
    bool was_open;         /* it is now settled as unknown */
    xacml_str_t line;      /* absent if none is owed */
    xacml_str_t audit_log; /* the name of the log that the line is for */
} xacml_recovered_t;

/* Does nothing if somebody else came first. `out` points into `arena`. */
bool xacml_request_recover(xacml_db_t *db, const xacml_settler_t *settler, xacml_str_t id,
                           xacml_arena_t *arena, xacml_recovered_t *out);

#endif
