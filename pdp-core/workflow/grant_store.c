#include "workflow/grant_store.h"

#include "workflow/text.h"

#define SELECT_GRANTS                                                                              \
    "SELECT id, parent, ends_at, terms, reference, revoked_at, revoked_by, made_by, ended_by,"     \
    " awaited FROM xacml_grant"

/* Not revoked, or by a request that may yet turn out to have failed. */
#define NOT_GONE "(revoked_at IS NULL OR ended_by IS NOT NULL)"

/* The ids of the grant $1 and of all that was passed on from it. */
#define WITH_HEIRS                                                                                 \
    "WITH RECURSIVE heir (id) AS (SELECT id FROM xacml_grant WHERE id = $1"                        \
    " UNION SELECT g.id FROM xacml_grant g JOIN heir ON g.parent = heir.id) "

enum {
    ID,
    PARENT,
    ENDS_AT,
    TERMS,
    REFERENCE,
    REVOKED_AT,
    REVOKED_BY,
    MADE_BY,
    ENDED_BY,
    AWAITED
};

static bool read_row(xacml_db_t *db, const xacml_rows_t *rows, size_t row, xacml_arena_t *arena,
                     xacml_grants_t *out)
{
    const json_t *const terms = xacml_stored_object(db, arena, xacml_row_text(rows, row, TERMS));

    if (terms == NULL) {
        return false;
    }

    const xacml_str_t reason = xacml_read_text(terms, "reason");
    xacml_grant_t grant = {
        .id = xacml_row_text(rows, row, ID),
        .parent = xacml_row_text(rows, row, PARENT),
        .delegator = xacml_read_text(terms, "delegator"),
        .delegatee = xacml_read_text(terms, "delegatee"),
        .start = xacml_read_number(terms, "start"),
        .end = xacml_row_int(rows, row, ENDS_AT),
        .reason = reason.data != NULL ? reason : XACML_STR(""),
        .keeps = xacml_read_number(terms, "keeps") != 0,
        .passes_on = xacml_read_number(terms, "passes_on") != 0,
        .reference = xacml_row_text(rows, row, REFERENCE),
        .created = xacml_read_number(terms, "created"),
        .revoked_at = xacml_row_int(rows, row, REVOKED_AT),
        .revoked_by = xacml_row_text(rows, row, REVOKED_BY),
        .is_unconfirmed = xacml_row_text(rows, row, MADE_BY).data != NULL,
        .may_return = xacml_row_text(rows, row, ENDED_BY).data != NULL,
        .is_awaited = xacml_row_int(rows, row, AWAITED) != 0,
    };
    return (xacml_read_names(arena, terms, "actions", &grant.actions) &&
            xacml_read_names(arena, terms, "resources", &grant.resources) &&
            xacml_read_names(arena, terms, "tasks", &grant.tasks) &&
            XACML_PUSH(arena, out, grant)) ||
           xacml_db_no_memory(db);
}

static bool read_grants(xacml_db_t *db, const char *sql, xacml_params_t params,
                        xacml_arena_t *arena, xacml_grants_t *out)
{
    xacml_rows_t rows;
    bool ok = xacml_db_query(db, sql, params, arena, &rows);

    for (size_t i = 0; ok && i < rows.count; i++) {
        ok = read_row(db, &rows, i, arena, out);
    }
    return ok;
}

const xacml_grant_t *xacml_grants_find(const xacml_grants_t *grants, xacml_str_t id)
{
    for (size_t i = 0; id.data != NULL && i < grants->count; i++) {
        if (xacml_str_eq(grants->items[i].id, id)) {
            return &grants->items[i];
        }
    }
    return NULL;
}

static bool add_ancestors(xacml_db_t *db, xacml_arena_t *arena, xacml_grants_t *grants)
{
    bool ok = true;

    for (size_t i = 0; ok && i < grants->count; i++) {
        const xacml_str_t parent = grants->items[i].parent;

        ok = parent.data == NULL || xacml_grants_find(grants, parent) != NULL ||
             read_grants(db, SELECT_GRANTS " WHERE id = $1", XACML_PARAMS(xacml_sql_text(parent)),
                         arena, grants);
    }
    return ok;
}

bool xacml_grants_open(xacml_db_t *db, xacml_str_t user, int64_t now, xacml_arena_t *arena,
                       xacml_grants_t *out)
{
    return read_grants(db,
                       SELECT_GRANTS " WHERE (delegator_key = $1 OR delegatee_key = $1)"
                                     " AND ends_at > $2 AND " NOT_GONE " ORDER BY id",
                       XACML_PARAMS(xacml_sql_user_key(db, user), xacml_sql_int(now)), arena,
                       out) &&
           add_ancestors(db, arena, out);
}

/* Newer grants, which anybody can make and revoke, must not hide one that is still to be revoked.
 */
bool xacml_grants_list(xacml_db_t *db, xacml_str_t user, int64_t since, int64_t limit,
                       xacml_arena_t *arena, xacml_grants_t *out)
{
    const int64_t now = xacml_db_now(db);

    if (user.data == NULL) {
        return read_grants(
            db,
            SELECT_GRANTS " WHERE id IN (SELECT id FROM xacml_grant WHERE ends_at > $1"
                          " ORDER BY (ends_at > $2 AND " NOT_GONE ") DESC, id DESC LIMIT $3)"
                          " ORDER BY id DESC",
            XACML_PARAMS(xacml_sql_int(since), xacml_sql_int(now), xacml_sql_int(limit)), arena,
            out);
    }
    return read_grants(db,
                       SELECT_GRANTS
                       " WHERE id IN (SELECT id FROM xacml_grant"
                       " WHERE (delegator_key = $1 OR delegatee_key = $1) AND ends_at > $2"
                       " ORDER BY (ends_at > $3 AND " NOT_GONE ") DESC, (delegator_key = $1) DESC,"
                       " id DESC LIMIT $4) ORDER BY id DESC",
                       XACML_PARAMS(xacml_sql_user_key(db, user), xacml_sql_int(since),
                                    xacml_sql_int(now), xacml_sql_int(limit)),
                       arena, out);
}

bool xacml_grants_family(xacml_db_t *db, xacml_str_t id, xacml_arena_t *arena, xacml_grants_t *out)
{
    return read_grants(db,
                       WITH_HEIRS SELECT_GRANTS " WHERE id IN (SELECT id FROM heir) ORDER BY id",
                       XACML_PARAMS(xacml_sql_text(id)), arena, out) &&
           add_ancestors(db, arena, out);
}

bool xacml_grants_by_reference(xacml_db_t *db, xacml_str_t reference, xacml_arena_t *arena,
                               xacml_grants_t *out)
{
    return read_grants(db, SELECT_GRANTS " WHERE reference = $1 AND " NOT_GONE " ORDER BY id",
                       XACML_PARAMS(xacml_sql_text(reference)), arena, out);
}

static xacml_param_t terms_of(xacml_db_t *db, const xacml_grant_t *grant)
{
    xacml_buf_t terms = {.arena = xacml_db_arena(db)};

    xacml_buf_char(&terms, '{');
    xacml_member_text(&terms, "delegator", grant->delegator);
    xacml_member_text(&terms, "delegatee", grant->delegatee);
    xacml_member_names(&terms, "actions", &grant->actions);
    xacml_member_names(&terms, "resources", &grant->resources);
    xacml_member_names(&terms, "tasks", &grant->tasks);
    xacml_member_number(&terms, "start", grant->start);
    xacml_member_text(&terms, "reason", grant->reason);
    xacml_member_number(&terms, "keeps", grant->keeps);
    xacml_member_number(&terms, "passes_on", grant->passes_on);
    xacml_member_number(&terms, "created", grant->created);
    xacml_buf_char(&terms, '}');
    return xacml_sql_built(db, &terms);
}

static bool has_room_and_parent(xacml_db_t *db, const xacml_grant_t *grant)
{
    xacml_rows_t rows;

    return xacml_db_query(
               db,
               "SELECT (SELECT COUNT(*) FROM xacml_grant WHERE delegator_key = $1"
               "  AND ends_at > $2 AND revoked_at IS NULL),"
               " (SELECT COUNT(*) FROM xacml_grant WHERE id = $3 AND revoked_at IS NULL)",
               XACML_PARAMS(xacml_sql_user_key(db, grant->delegator), xacml_sql_int(grant->created),
                            xacml_sql_text(grant->parent)),
               xacml_db_arena(db), &rows) &&
           xacml_row_int(&rows, 0, 0) < XACML_MAX_OPEN_GRANTS &&
           (grant->parent.data == NULL || xacml_row_int(&rows, 0, 1) == 1);
}

bool xacml_grant_add(xacml_db_t *db, const xacml_grant_t *grant, xacml_str_t request,
                     bool *is_added)
{
    *is_added =
        has_room_and_parent(db, grant) &&
        xacml_db_run(
            db,
            "INSERT INTO xacml_grant (id, parent, delegator_key, delegatee_key, ends_at,"
            " terms, reference, made_by, awaited) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
            XACML_PARAMS(xacml_sql_text(grant->id), xacml_sql_text(grant->parent),
                         xacml_sql_user_key(db, grant->delegator),
                         xacml_sql_user_key(db, grant->delegatee), xacml_sql_int(grant->end),
                         terms_of(db, grant), xacml_sql_text(grant->reference),
                         xacml_sql_text(request), xacml_sql_int(request.data != NULL)));
    return !xacml_db_failed(db);
}

bool xacml_grant_revoke(xacml_db_t *db, xacml_str_t id, xacml_str_t by, xacml_str_t request)
{
    /* A revocation that is still in doubt is taken over, so that undoing it cannot undo this one.
     */
    return xacml_db_run(db,
                        WITH_HEIRS "UPDATE xacml_grant SET revoked_at = $2, revoked_by = $3,"
                                   " ended_by = CASE WHEN revoked_at IS NULL THEN $4 END,"
                                   " awaited = CASE WHEN revoked_at IS NULL THEN $5 ELSE $6 END"
                                   " WHERE id IN (SELECT id FROM heir)"
                                   " AND " NOT_GONE
                                   " AND (ended_by IS NULL OR $4 IS NULL OR ended_by <> $4)",
                        XACML_PARAMS(xacml_sql_text(id), xacml_sql_int(xacml_db_now(db)),
                                     xacml_sql_text(by), xacml_sql_text(request),
                                     xacml_sql_int(request.data != NULL), xacml_sql_int(0)));
}

bool xacml_grants_settle(xacml_db_t *db, xacml_str_t request, xacml_grants_outcome_t outcome,
                         xacml_str_t reference)
{
    const xacml_params_t params = XACML_PARAMS(xacml_sql_text(request));

    if (reference.len > XACML_MAX_GRANT_TEXT || !xacml_sql_can_hold(reference)) {
        reference = XACML_NO_STR;
    }
    switch (outcome) {
    case XACML_GRANTS_CONFIRM:
        return xacml_db_run(db,
                            "UPDATE xacml_grant SET made_by = NULL, awaited = 0,"
                            " reference = COALESCE($2, reference) WHERE made_by = $1",
                            XACML_PARAMS(xacml_sql_text(request), xacml_sql_text(reference))) &&
               xacml_db_run(
                   db, "UPDATE xacml_grant SET ended_by = NULL, awaited = 0 WHERE ended_by = $1",
                   params);
    case XACML_GRANTS_UNDO:
        return xacml_db_run(db, "DELETE FROM xacml_grant WHERE made_by = $1", params) &&
               xacml_db_run(db,
                            "UPDATE xacml_grant SET revoked_at = NULL, revoked_by = NULL,"
                            " ended_by = NULL, awaited = 0 WHERE ended_by = $1",
                            params);
    default:
        return xacml_db_run(
            db, "UPDATE xacml_grant SET awaited = 0 WHERE made_by = $1 OR ended_by = $1", params);
    }
}
