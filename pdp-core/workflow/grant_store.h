/* Grants in the store. Every function runs inside the caller's transaction, and is false if that
 * has failed. */

#ifndef XACML_WORKFLOW_GRANT_STORE_H
#define XACML_WORKFLOW_GRANT_STORE_H

#include "store/db.h"
#include "workflow/grant.h"

enum {
    XACML_MAX_OPEN_GRANTS = 200 /* given by one user, and neither ended nor revoked */
};

/* These append to `out`. Names are compared without case, so that a grant which takes a right away
 * is never missed; compare exactly before giving one. */

/* What `user` gave or was given and has not ended by `now`, with all that those were passed on
 * from. */
bool xacml_grants_open(xacml_db_t *db, xacml_str_t user, int64_t now, xacml_arena_t *arena,
                       xacml_grants_t *out);

/* Those that `user` gave or was given, or of all users if that is absent, and that end after
 * `since`; the newest first. Past `limit` it keeps open ones, then the user's own, then newer. */
bool xacml_grants_list(xacml_db_t *db, xacml_str_t user, int64_t since, int64_t limit,
                       xacml_arena_t *arena, xacml_grants_t *out);

/* The one with this id, all that it was passed on from, and all that was passed on from it. */
bool xacml_grants_family(xacml_db_t *db, xacml_str_t id, xacml_arena_t *arena, xacml_grants_t *out);

/* Those that the application knows by `reference`, and that are not revoked for good. */
bool xacml_grants_by_reference(xacml_db_t *db, xacml_str_t reference, xacml_arena_t *arena,
                               xacml_grants_t *out);

/* NULL if it is not among `grants`, or `id` is absent. */
const xacml_grant_t *xacml_grants_find(const xacml_grants_t *grants, xacml_str_t id);

/* In the next two, `request` is absent for a change that is final. Otherwise it is the id of a
 * request to the application, and xacml_grants_settle() follows. Until then a new grant gives
 * nothing, while a revocation already holds. */

/* `*is_added` stays false if the delegator has too many, or the parent was revoked meanwhile. */
bool xacml_grant_add(xacml_db_t *db, const xacml_grant_t *grant, xacml_str_t request,
                     bool *is_added);

/* Also revokes all that was passed on from it. */
bool xacml_grant_revoke(xacml_db_t *db, xacml_str_t id, xacml_str_t by, xacml_str_t request);

typedef enum {
    XACML_GRANTS_CONFIRM,
    XACML_GRANTS_UNDO,
    XACML_GRANTS_STOP_WAITING /* the outcome is unknown; a later call may still give it */
} xacml_grants_outcome_t;

/* `reference`, unless absent, becomes that of the grant which the request made. */
bool xacml_grants_settle(xacml_db_t *db, xacml_str_t request, xacml_grants_outcome_t outcome,
                         xacml_str_t reference);

#endif
