/* An administrator lists, grants, revokes and imports roles. */

#include "source/csv.h"
#include "workflow/report.h"
#include "workflow/text.h"

static bool check_user(xacml_diag_t *diag, xacml_where_t where, xacml_str_t user)
{
    return xacml_is_storable_name(user) ||
           xacml_diag_error(diag, where,
                            "\"%.*s\" cannot name a user; give the login name: at most %d bytes, "
                            "with no control character or space around it",
                            XACML_FMT(user), XACML_MAX_INSTANCE_ID);
}

/* Without one, the servers do not consult the role store. */
static bool check_has_roles(const xacml_admin_t *admin)
{
    return xacml_definition_has_roles(admin->definition) ||
           xacml_diag_error(admin->diag, XACML_NOWHERE,
                            "no role is declared, so the role store is not in use; add a role line "
                            "to a workflow definition");
}

/* ---- list ---- */

typedef struct {
    xacml_report_t report;
    xacml_str_t user; /* empty for all, as is the role */
    xacml_str_t role;
    json_t *roles;
    json_t *terminated;
} listing_t;

static void list_holdings(listing_t *listing, const xacml_role_user_t *user)
{
    static const char *const states[] = {[XACML_HOLDING_ACTIVE] = "active",
                                         [XACML_HOLDING_EXPIRED] = "expired",
                                         [XACML_HOLDING_UNDECLARED] = "undeclared",
                                         [XACML_HOLDING_CONFLICT] = "conflict"};
    xacml_report_t *report = &listing->report;

    for (size_t i = 0; i < user->holdings.count; i++) {
        const xacml_holding_t *holding = &user->holdings.items[i];

        if (listing->role.len > 0 && !xacml_str_eq(holding->name, listing->role)) {
            continue;
        }

        json_t *json = xacml_report_add(report, listing->roles, json_object());
        xacml_report_put(report, json, "user", xacml_report_text(user->name));
        xacml_report_put(report, json, "role", xacml_report_text(holding->name));
        xacml_report_put(report, json, "state", json_string(states[holding->state]));
        xacml_report_put(
            report, json, "department",
            xacml_report_text(holding->role != NULL ? holding->role->department : XACML_NO_STR));
        xacml_report_put(report, json, "granted", xacml_report_time(holding->granted_at));
        xacml_report_put(report, json, "granted_by", xacml_report_text(holding->granted_by));
        xacml_report_put(report, json, "expires", xacml_report_time(holding->expires_at));
    }
}

static bool list_terminated(xacml_db_t *db, listing_t *listing, xacml_param_t key)
{
    xacml_report_t *report = &listing->report;
    xacml_rows_t rows;

    if (!xacml_db_query(db,
                        "SELECT user_key, terminated_at FROM xacml_user WHERE terminated_at IS NOT"
                        " NULL AND ($1 = '' OR user_key = $1) ORDER BY user_key",
                        XACML_PARAMS(key), xacml_db_arena(db), &rows)) {
        return false;
    }
    for (size_t i = 0; i < rows.count; i++) {
        json_t *json = xacml_report_add(report, listing->terminated, json_object());

        xacml_report_put(report, json, "user", xacml_report_text(xacml_row_text(&rows, i, 0)));
        xacml_report_put(report, json, "since", xacml_report_time(xacml_row_int(&rows, i, 1)));
    }
    return true;
}

static bool list(xacml_db_t *db, void *data)
{
    listing_t *listing = data;
    xacml_arena_t *arena = xacml_db_arena(db);
    const xacml_param_t key = xacml_sql_user_key(db, listing->user);
    xacml_rows_t rows;

    if (!xacml_db_query(db,
                        "SELECT DISTINCT user_name FROM xacml_role WHERE ($1 = '' OR user_key = $1)"
                        " AND ($2 = '' OR role = $2) ORDER BY user_name",
                        XACML_PARAMS(key, xacml_sql_text(listing->role)), arena, &rows)) {
        return false;
    }
    for (size_t i = 0; i < rows.count; i++) {
        xacml_role_user_t user;

        if (!xacml_user_read(db, arena, listing->report.admin->definition,
                             xacml_row_text(&rows, i, 0), &user)) {
            return false;
        }
        list_holdings(listing, &user);
    }
    return listing->role.len > 0 || list_terminated(db, listing, key);
}

json_t *xacml_roles_list(xacml_admin_t *admin, xacml_str_t user, xacml_str_t role)
{
    listing_t listing = {.report = {.admin = admin},
                         .user = user.data != NULL ? user : XACML_STR(""),
                         .role = role.data != NULL ? role : XACML_STR("")};
    json_t *root = json_object();

    listing.roles = xacml_report_put(&listing.report, root, "roles", json_array());
    listing.terminated = xacml_report_put(&listing.report, root, "terminated", json_array());

    const bool ok = (user.data == NULL || check_user(admin->diag, XACML_NOWHERE, user)) &&
                    xacml_admin_read(admin, list, &listing);
    return xacml_report_finish(&listing.report, root, ok);
}

/* ---- One change ---- */

typedef struct {
    xacml_admin_t *admin;
    xacml_str_t user;
    xacml_role_request_t request;
    xacml_where_t where;
} change_t;

static xacml_role_cause_t cause_of(const xacml_admin_t *admin)
{
    return (xacml_role_cause_t){.actor = admin->actor, .reason = admin->reason};
}

static bool apply(xacml_db_t *db, const change_t *change, const xacml_role_user_t *user)
{
    const xacml_admin_t *admin = change->admin;
    const xacml_role_cause_t cause = cause_of(admin);
    xacml_role_plan_t plan;
    const char *problem =
        xacml_role_plan(xacml_db_arena(db), admin->definition, user, &change->request, &plan);

    if (problem != NULL) {
        return xacml_diag_error(admin->diag, change->where,
                                "%s; \"xacml role list\" shows who holds what", problem);
    }
    return xacml_role_plan_apply(db, &plan, &cause);
}

static bool read_user(xacml_db_t *db, const change_t *change, xacml_role_user_t *user)
{
    return xacml_user_read(db, xacml_db_arena(db), change->admin->definition, change->user, user);
}

static bool make_change(xacml_db_t *db, void *data)
{
    xacml_role_user_t user;

    return read_user(db, data, &user) && apply(db, data, &user);
}

static bool write_change(change_t change, xacml_work_fn *work)
{
    return check_has_roles(change.admin) &&
           check_user(change.admin->diag, XACML_NOWHERE, change.user) &&
           xacml_admin_write(change.admin, work, &change);
}

static bool request_grant(const xacml_admin_t *admin, xacml_str_t name, change_t *change)
{
    const xacml_role_t *role =
        xacml_definition_role(admin->definition, name, change->where, admin->diag);

    if (role != NULL) {
        change->request.effect = role->emergency != 0 ? XACML_EFFECT_EMERGENCY : XACML_EFFECT_GRANT;
        change->request.role = role->name;
    }
    return role != NULL;
}

bool xacml_roles_grant(xacml_admin_t *admin, xacml_str_t user, xacml_str_t role, int64_t duration)
{
    change_t change = {.admin = admin, .user = user, .request = {.duration = duration}};

    return request_grant(admin, role, &change) && write_change(change, make_change);
}

bool xacml_roles_revoke(xacml_admin_t *admin, xacml_str_t user, xacml_str_t role)
{
    const xacml_role_request_t request = {.effect = XACML_EFFECT_REVOKE, .old_role = role};

    return write_change((change_t){.admin = admin, .user = user, .request = request}, make_change);
}

bool xacml_roles_terminate(xacml_admin_t *admin, xacml_str_t user)
{
    const xacml_role_request_t request = {.effect = XACML_EFFECT_TERMINATE};

    return write_change((change_t){.admin = admin, .user = user, .request = request}, make_change);
}

static bool reinstate(xacml_db_t *db, void *data)
{
    const change_t *change = data;
    const xacml_role_cause_t cause = cause_of(change->admin);
    xacml_role_user_t user;

    return read_user(db, change, &user) &&
           (user.terminated_at != 0 ||
            xacml_diag_error(change->admin->diag, XACML_NOWHERE,
                             "%.*s is not terminated; \"xacml role list\" shows who is",
                             XACML_FMT(user.name))) &&
           xacml_user_reinstate(db, user.name, &cause);
}

bool xacml_roles_reinstate(xacml_admin_t *admin, xacml_str_t user)
{
    return write_change((change_t){.admin = admin, .user = user}, reinstate);
}

/* ---- import ---- */

typedef struct {
    xacml_admin_t *admin;
    xacml_role_import_t *import;
    XACML_VEC(change_t) changes;
    size_t rows;
    size_t errors_before;
    bool is_checked;
} importing_t;

/* A faulty row is reported and left out, so that one run shows them all. */
static bool take_row(void *data, const xacml_str_t *cells, xacml_where_t where, xacml_diag_t *diag)
{
    importing_t *importing = data;
    xacml_admin_t *admin = importing->admin;
    change_t change = {.admin = admin,
                       .user = xacml_str_copy(admin->arena, cells[0]),
                       .where = {importing->import->path, where.line}};

    if (++importing->rows > XACML_MAX_IMPORT_ROWS) {
        return xacml_diag_error(diag, where, "an import has at most %d rows; split the file",
                                XACML_MAX_IMPORT_ROWS);
    }
    if (change.user.data == NULL) {
        return xacml_diag_no_memory(diag, where);
    }
    if (cells[0].len == 0 || cells[1].len == 0) {
        (void)xacml_diag_error(diag, where, "the row has no %s; give a user and a role in each row",
                               cells[0].len == 0 ? "user" : "role");
        return true;
    }
    if (cells[2].len > 0) {
        (void)xacml_diag_error(diag, where,
                               "the row has an expiry, but an import grants for good; use \"xacml "
                               "role grant --for\" for this one");
        return true;
    }
    return !check_user(diag, where, change.user) || !request_grant(admin, cells[1], &change) ||
           XACML_PUSH(admin->arena, &importing->changes, change) ||
           xacml_diag_no_memory(diag, where);
}

static bool import_rows(xacml_db_t *db, void *data)
{
    importing_t *importing = data;
    xacml_role_import_t *import = importing->import;

    for (size_t i = 0; i < importing->changes.count; i++) {
        const change_t *change = &importing->changes.items[i];
        xacml_role_user_t user;

        if (!read_user(db, change, &user)) {
            return false;
        }
        if (xacml_user_holds(&user, change->request.role)) {
            import->already_held++;
        } else {
            import->granted += apply(db, change, &user);
        }
    }
    importing->is_checked = xacml_diag_errors(importing->admin->diag) == importing->errors_before;
    return importing->is_checked && !import->dry_run;
}

bool xacml_roles_import(xacml_admin_t *admin, xacml_role_import_t *import)
{
    static const xacml_str_t columns[] = {XACML_STR_INIT("user"), XACML_STR_INIT("role"),
                                          XACML_STR_INIT("expires")};
    importing_t importing = {admin, import, .errors_before = xacml_diag_errors(admin->diag)};
    const xacml_csv_t csv = {.path = import->path,
                             .columns = columns,
                             .count = XACML_COUNT(columns),
                             .required = 2,
                             .encoding = import->encoding,
                             .on_row = take_row,
                             .data = &importing};
    xacml_store_error_t error;

    import->granted = import->already_held = 0;
    if (!check_has_roles(admin) || !xacml_csv_read(&csv, import->bytes, admin->diag)) {
        return false;
    }

    /* A dry run does the work and undoes it, so it also finds rows that conflict with each other.
     */
    const xacml_store_result_t result =
        xacml_store_write(admin->store, import_rows, &importing, &error);
    if (result == XACML_STORE_FAILED || result == XACML_STORE_FULL) {
        return xacml_admin_store_failed(admin, &error);
    }
    return importing.is_checked;
}
