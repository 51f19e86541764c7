/* Reading and changing the role store's tables. */

#include "base/clock.h"
#include "workflow/roles.h"
#include "workflow/text.h"

static void mark_conflicts(const xacml_definition_t *definition, xacml_role_user_t *user)
{
    for (size_t i = 0; i < user->holdings.count; i++) {
        xacml_holding_t *holding = &user->holdings.items[i];

        if (holding->state == XACML_HOLDING_ACTIVE &&
            xacml_namesake_conflict(definition, user, holding->name).data != NULL) {
            holding->state = XACML_HOLDING_CONFLICT;
        }

        for (size_t j = 0; j < user->holdings.count && holding->state == XACML_HOLDING_ACTIVE;
             j++) {
            const xacml_holding_t *other = &user->holdings.items[j];

            if (other->state != XACML_HOLDING_EXPIRED &&
                xacml_roles_exclusive(definition, holding->name, other->name)) {
                holding->state = XACML_HOLDING_CONFLICT;
            }
        }
    }
}

enum {
    COLUMN_VERSION,
    COLUMN_TERMINATED_AT,
    COLUMN_ON_HOLD,
    COLUMN_PLAN,
    COLUMN_NAME,
    COLUMN_ROLE,
    COLUMN_GRANTED_AT,
    COLUMN_GRANTED_BY,
    COLUMN_EXPIRES_AT
};

static xacml_holding_t read_holding(const xacml_definition_t *definition, const xacml_rows_t *rows,
                                    size_t row, int64_t now)
{
    xacml_holding_t holding = {.name = xacml_row_text(rows, row, COLUMN_ROLE),
                               .granted_at = xacml_row_int(rows, row, COLUMN_GRANTED_AT),
                               .granted_by = xacml_row_text(rows, row, COLUMN_GRANTED_BY),
                               .expires_at = xacml_row_int(rows, row, COLUMN_EXPIRES_AT)};

    holding.role = xacml_definition_role(definition, holding.name, XACML_NOWHERE, NULL);
    if (holding.role != NULL && holding.role->emergency != 0) {
        /* The limit also binds grants that were made before it was set. */
        const int64_t limit = holding.granted_at + holding.role->emergency;

        if (holding.expires_at == 0 || holding.expires_at > limit) {
            holding.expires_at = limit;
        }
    }
    if (holding.expires_at != 0 && holding.expires_at <= now) {
        holding.state = XACML_HOLDING_EXPIRED;
    } else if (holding.role == NULL) {
        holding.state = XACML_HOLDING_UNDECLARED;
    }
    return holding;
}

static bool add_holding(xacml_arena_t *arena, xacml_role_user_t *user, xacml_str_t holder,
                        xacml_holding_t holding)
{
    if (xacml_str_eq(holder, user->name)) {
        return XACML_PUSH(arena, &user->holdings, holding);
    }
    return holding.state == XACML_HOLDING_EXPIRED ||
           XACML_PUSH(arena, &user->namesake_roles, holding.name);
}

bool xacml_user_read(xacml_db_t *db, xacml_arena_t *arena, const xacml_definition_t *definition,
                     xacml_str_t name, xacml_role_user_t *out)
{
    xacml_rows_t rows;

    *out = (xacml_role_user_t){.name = name, .key = xacml_str_lower(arena, name)};
    if (out->key.data == NULL) {
        return xacml_db_no_memory(db);
    }
    if (!xacml_db_query(db,
                        "SELECT u.version, u.terminated_at, c.on_hold, c.plan, r.user_name,"
                        " r.role, r.granted_at, r.granted_by, r.expires_at FROM xacml_user u"
                        " LEFT JOIN xacml_role_change c ON c.user_key = u.user_key"
                        " LEFT JOIN xacml_role r ON r.user_key = u.user_key"
                        " WHERE u.user_key = $1 ORDER BY r.role",
                        XACML_PARAMS(xacml_sql_text(out->key)), arena, &rows)) {
        return false;
    }
    if (rows.count == 0) {
        return true;
    }

    out->version = xacml_row_int(&rows, 0, COLUMN_VERSION);
    out->terminated_at = xacml_row_int(&rows, 0, COLUMN_TERMINATED_AT);
    out->is_changing = xacml_row_text(&rows, 0, COLUMN_PLAN).data != NULL;
    if (out->is_changing) {
        const json_t *plan = xacml_stored_object(db, arena, xacml_row_text(&rows, 0, COLUMN_PLAN));

        out->is_change_on_hold = xacml_row_int(&rows, 0, COLUMN_ON_HOLD) != 0;
        out->coming_role = xacml_read_text(plan, "grant");
    }
    for (size_t i = 0; i < rows.count; i++) {
        if (xacml_row_text(&rows, i, COLUMN_ROLE).data != NULL &&
            !add_holding(arena, out, xacml_row_text(&rows, i, COLUMN_NAME),
                         read_holding(definition, &rows, i, xacml_db_now(db)))) {
            return xacml_db_no_memory(db);
        }
    }
    mark_conflicts(definition, out);
    return !xacml_db_failed(db);
}

bool xacml_user_verify(xacml_db_t *db, const xacml_role_user_t *user, bool *is_current)
{
    xacml_rows_t rows;

    if (!xacml_db_query(db, "SELECT version FROM xacml_user WHERE user_key = $1",
                        XACML_PARAMS(xacml_sql_text(user->key)), xacml_db_arena(db), &rows)) {
        return false;
    }
    *is_current = user->version == (rows.count > 0 ? xacml_row_int(&rows, 0, 0) : 0);
    for (size_t i = 0; i < user->holdings.count; i++) {
        const xacml_holding_t *holding = &user->holdings.items[i];

        if (holding->state == XACML_HOLDING_ACTIVE && holding->expires_at != 0 &&
            holding->expires_at <= xacml_db_now(db)) {
            *is_current = false;
        }
    }
    return true;
}

/* Makes every decision that has read the user stale. */
static bool touch_user(xacml_db_t *db, xacml_str_t name, bool *is_terminated)
{
    xacml_rows_t rows;

    if (!xacml_db_query(db,
                        "INSERT INTO xacml_user (user_key, version) VALUES ($1, 1)"
                        " ON CONFLICT (user_key) DO UPDATE SET version = xacml_user.version + 1"
                        " RETURNING terminated_at",
                        XACML_PARAMS(xacml_sql_user_key(db, name)), xacml_db_arena(db), &rows)) {
        return false;
    }
    if (is_terminated != NULL) {
        *is_terminated = xacml_row_int(&rows, 0, 0) != 0;
    }
    return true;
}

typedef struct {
    const char *event;
    const char *outcome;
    xacml_str_t user;
    xacml_str_t role;
    int64_t expires_at;
} change_t;

static bool log_change(xacml_db_t *db, change_t change, const xacml_role_cause_t *cause)
{
    const xacml_timestamp_t expiry = xacml_clock_format(change.expires_at);
    xacml_step_field_t details[] = {
        {XACML_STR("reason"), cause->reason},
        {XACML_STR("expires"), xacml_str(change.expires_at != 0 ? expiry.text : NULL)}};
    const xacml_history_entry_t entry = {.event = change.event,
                                         .outcome = change.outcome,
                                         .instance = cause->instance,
                                         .task = cause->task,
                                         .user = cause->actor,
                                         .role = change.role,
                                         .resource = change.user,
                                         .details = XACML_DETAILS(details)};

    return cause->instance != NULL ? xacml_history_add(db, &entry)
                                   : xacml_history_add_audited(db, &entry);
}

/* Runs a DELETE that returns user_name and role. */
static bool revoke(xacml_db_t *db, const char *sql, xacml_params_t params,
                   const xacml_role_cause_t *cause)
{
    xacml_rows_t rows;
    bool ok = xacml_db_query(db, sql, params, xacml_db_arena(db), &rows);

    for (size_t i = 0; ok && i < rows.count; i++) {
        ok = log_change(db,
                        (change_t){.event = "revoke",
                                   .user = xacml_row_text(&rows, i, 0),
                                   .role = xacml_row_text(&rows, i, 1)},
                        cause);
    }
    return ok;
}

static bool set_terminated(xacml_db_t *db, xacml_str_t name, int64_t time,
                           const xacml_role_cause_t *cause)
{
    return xacml_db_run(db, "UPDATE xacml_user SET terminated_at = $1 WHERE user_key = $2",
                        XACML_PARAMS(xacml_sql_int_or_null(time, time == 0),
                                     xacml_sql_user_key(db, name))) &&
           log_change(db, (change_t){.event = time != 0 ? "terminate" : "reinstate", .user = name},
                      cause);
}

static bool grant(xacml_db_t *db, const xacml_role_plan_t *plan, bool is_terminated,
                  const xacml_role_cause_t *cause)
{
    const int64_t now = xacml_db_now(db);
    const change_t change = {.event = "grant",
                             .outcome = is_terminated ? "failure" : NULL,
                             .user = plan->user,
                             .role = plan->grant,
                             .expires_at = plan->duration != 0 ? now + plan->duration : 0};

    /* A termination wins over a grant that was approved while it was made. */
    return (is_terminated ||
            xacml_db_run(
                db,
                "INSERT INTO xacml_role (user_key, user_name, role, granted_at, granted_by,"
                " expires_at) VALUES ($1, $2, $3, $4, $5, $6)"
                " ON CONFLICT (user_key, user_name, role) DO UPDATE SET"
                " granted_at = excluded.granted_at, granted_by = excluded.granted_by,"
                " expires_at = excluded.expires_at",
                XACML_PARAMS(xacml_sql_user_key(db, plan->user), xacml_sql_text(plan->user),
                             xacml_sql_text(plan->grant), xacml_sql_int(now),
                             xacml_sql_text(cause->actor),
                             xacml_sql_int_or_null(change.expires_at, change.expires_at == 0)))) &&
           log_change(db, change, cause);
}

bool xacml_role_plan_apply(xacml_db_t *db, const xacml_role_plan_t *plan,
                           const xacml_role_cause_t *cause)
{
    bool is_terminated = false;
    bool ok = touch_user(db, plan->user, &is_terminated);

    for (size_t i = 0; ok && i < plan->revoke.count; i++) {
        ok = revoke(db,
                    "DELETE FROM xacml_role WHERE user_key = $1 AND user_name = $2 AND role = $3"
                    " RETURNING user_name, role",
                    XACML_PARAMS(xacml_sql_user_key(db, plan->user), xacml_sql_text(plan->user),
                                 xacml_sql_text(plan->revoke.items[i])),
                    cause);
    }
    if (ok && plan->grant.data != NULL) {
        ok = grant(db, plan, is_terminated, cause);
    }
    if (ok && plan->terminates && !is_terminated) {
        ok = revoke(db, "DELETE FROM xacml_role WHERE user_key = $1 RETURNING user_name, role",
                    XACML_PARAMS(xacml_sql_user_key(db, plan->user)), cause) &&
             set_terminated(db, plan->user, xacml_db_now(db), cause);
    }
    return ok;
}

bool xacml_user_reinstate(xacml_db_t *db, xacml_str_t name, const xacml_role_cause_t *cause)
{
    return touch_user(db, name, NULL) && set_terminated(db, name, 0, cause);
}

bool xacml_role_plan_reserve(xacml_db_t *db, const xacml_role_plan_t *plan, int64_t step)
{
    xacml_buf_t json = {.arena = xacml_db_arena(db)};

    xacml_buf_char(&json, '{');
    xacml_member_text(&json, "user", plan->user);
    xacml_member_names(&json, "revoke", &plan->revoke);
    xacml_member_text(&json, "grant", plan->grant);
    xacml_member_number(&json, "duration", plan->duration);
    xacml_member_number(&json, "terminate", plan->terminates);
    xacml_buf_char(&json, '}');
    return touch_user(db, plan->user, NULL) &&
           xacml_db_run(db,
                        "INSERT INTO xacml_role_change (user_key, step, on_hold, plan)"
                        " VALUES ($1, $2, 0, $3)",
                        XACML_PARAMS(xacml_sql_user_key(db, plan->user), xacml_sql_int(step),
                                     xacml_sql_built(db, &json)));
}

bool xacml_role_plan_settle(xacml_db_t *db, int64_t step, xacml_step_outcome_t outcome,
                            const xacml_role_cause_t *cause)
{
    xacml_arena_t *arena = xacml_db_arena(db);
    xacml_rows_t rows;

    if (outcome == XACML_STEP_UNKNOWN) {
        return xacml_db_run(db, "UPDATE xacml_role_change SET on_hold = 1 WHERE step = $1",
                            XACML_PARAMS(xacml_sql_int(step)));
    }
    if (!xacml_db_query(db, "DELETE FROM xacml_role_change WHERE step = $1 RETURNING plan",
                        XACML_PARAMS(xacml_sql_int(step)), arena, &rows)) {
        return false;
    }
    if (rows.count == 0 || outcome != XACML_STEP_SUCCESS) {
        return true;
    }

    const json_t *json = xacml_stored_object(db, arena, xacml_row_text(&rows, 0, 0));
    xacml_role_plan_t plan = {.user = xacml_read_text(json, "user"),
                              .grant = xacml_read_text(json, "grant"),
                              .duration = xacml_read_number(json, "duration"),
                              .terminates = xacml_read_number(json, "terminate") != 0};
    return json != NULL && xacml_read_names(arena, json, "revoke", &plan.revoke) &&
           xacml_role_plan_apply(db, &plan, cause);
}
