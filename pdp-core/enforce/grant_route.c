#include "enforce/grant_route.h"

#include "enforce/delegation.h"
#include "enforce/granting.h"
#include "workflow/grant_store.h"

static const char grant_names[] = "to, action, resource, task, start, end, expires, reason, keep, "
                                  "pass-on, reference";
static const char revoke_names[] = "id, reference, to, from";

static bool has_field(const xacml_route_fields_t *fields, const char *name)
{
    for (size_t i = 0; i < fields->count; i++) {
        if (xacml_str_is(fields->items[i].name, name)) {
            return true;
        }
    }
    return false;
}

static bool check_names(const xacml_route_t *route, const xacml_route_fields_t *fields,
                        const char *names, xacml_diag_t *diag)
{
    bool ok = true;

    for (size_t i = 0; i < fields->count; i++) {
        ok &= xacml_words_find(names, fields->items[i].name) >= 0 ||
              xacml_words_unknown(&(xacml_words_t){.where = route->where}, "field",
                                  fields->items[i].name, names, diag);
    }
    return ok;
}

bool xacml_grant_route_check(const xacml_site_t *site, const xacml_route_t *route,
                             xacml_diag_t *diag)
{
    const xacml_route_fields_t *const grant = &route->grant_fields;
    const xacml_route_fields_t *const revoke = &route->revoke_fields;
    const int selectors =
        has_field(revoke, "id") + has_field(revoke, "reference") + has_field(revoke, "to");

    if (grant->count == 0 && revoke->count == 0 && route->new_reference == NULL) {
        return true;
    }
    if (site->delegation == NULL) {
        return xacml_diag_error(diag, route->where,
                                "the route makes or revokes a grant, but nothing can be delegated; "
                                "add xacml_delegation or XACMLDelegation");
    }
    if (!check_names(route, grant, grant_names, diag) ||
        !check_names(route, revoke, revoke_names, diag)) {
        return false;
    }
    if ((grant->count > 0 || route->new_reference != NULL) &&
        !(has_field(grant, "to") && has_field(grant, "action") &&
          has_field(grant, "end") != has_field(grant, "expires"))) {
        return xacml_diag_error(
            diag, route->where,
            "a grant needs grant.to=, grant.action= and one of grant.end= and grant.expires=");
    }
    return revoke->count == 0 ||
           (selectors == 1 && (has_field(revoke, "to") || !has_field(revoke, "from"))) ||
           xacml_diag_error(
               diag, route->where,
               "say which grant is revoked by one of revoke.id=, revoke.reference= and "
               "revoke.to= (perhaps with revoke.from=)");
}

static bool read_list(xacml_pass_t *pass, const xacml_route_fields_t *fields, const char *name,
                      xacml_strs_t *out)
{
    xacml_values_t values = {0};

    for (size_t i = 0; i < fields->count; i++) {
        if (xacml_str_is(fields->items[i].name, name) &&
            !xacml_facts_expand(pass->facts, &fields->items[i].value, &values)) {
            return false;
        }
    }
    *out = values.texts;
    return true;
}

static bool read_one(xacml_pass_t *pass, const xacml_route_fields_t *fields, const char *name,
                     xacml_str_t *out)
{
    xacml_strs_t texts;

    if (!read_list(pass, fields, name, &texts)) {
        return false;
    }
    *out = texts.count > 0 ? texts.items[0] : XACML_NO_STR;
    return texts.count <= 1 ||
           xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                             "the grant's \"%s\" has more than one value", name);
}

/* With no resource or task a grant reaches all, so a limit that the route reads must be there. */
static bool read_limit(xacml_pass_t *pass, const xacml_route_fields_t *fields, const char *name,
                       xacml_strs_t *out)
{
    return read_list(pass, fields, name, out) &&
           (out->count > 0 || !has_field(fields, name) ||
            xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the grant names no %s", name));
}

static bool plan_grant(xacml_pass_t *pass, const xacml_route_fields_t *fields)
{
    xacml_grant_form_t form = {.excludes_end = has_field(fields, "expires")};

    return read_one(pass, fields, "to", &form.delegatee) &&
           read_list(pass, fields, "action", &form.actions) &&
           read_limit(pass, fields, "resource", &form.resources) &&
           read_limit(pass, fields, "task", &form.tasks) &&
           read_one(pass, fields, "start", &form.start) &&
           read_one(pass, fields, form.excludes_end ? "expires" : "end", &form.end) &&
           read_one(pass, fields, "reason", &form.reason) &&
           read_one(pass, fields, "keep", &form.keeps) &&
           read_one(pass, fields, "pass-on", &form.passes_on) &&
           read_one(pass, fields, "reference", &form.reference) && xacml_granting_plan(pass, &form);
}

typedef struct {
    xacml_arena_t *arena;
    xacml_str_t id;
    xacml_str_t reference;
    xacml_grants_t found;
} finding_t;

static bool find_named(xacml_db_t *db, void *data)
{
    finding_t *const finding = data;

    return (finding->id.data == NULL ||
            xacml_grants_family(db, finding->id, finding->arena, &finding->found)) &&
           (finding->reference.data == NULL ||
            xacml_grants_by_reference(db, finding->reference, finding->arena, &finding->found));
}

/* A reference is not unique: the application may use it again, and a user may claim another's. One
 * who has a standing grant of that name means their own, and the others must not be in their way.
 */
static void prefer_own(xacml_grants_t *grants, xacml_str_t user, int64_t now)
{
    bool has_own = false;
    size_t kept = 0;

    for (size_t i = 0; i < grants->count; i++) {
        has_own |= xacml_str_eq(grants->items[i].delegator, user) &&
                   xacml_grant_stands(&grants->items[i], now);
    }
    for (size_t i = 0; i < grants->count; i++) {
        if (!has_own || xacml_str_eq(grants->items[i].delegator, user)) {
            grants->items[kept++] = grants->items[i];
        }
    }
    grants->count = kept;
}

static bool plan_revocations(xacml_pass_t *pass, const xacml_route_fields_t *fields)
{
    finding_t finding = {.arena = pass->arena};
    xacml_str_t to;
    xacml_str_t from;

    if (!read_one(pass, fields, "id", &finding.id) ||
        !read_one(pass, fields, "reference", &finding.reference) ||
        !read_one(pass, fields, "to", &to) || !read_one(pass, fields, "from", &from) ||
        (!has_field(fields, "from") &&
         !xacml_facts_get_one(pass->facts, XACML_NAME_SUBJECT, &from))) {
        return false;
    }

    const xacml_str_t key = finding.id.data != NULL ? finding.id : finding.reference;

    /* The application might revoke something all the same. A route that also grants may only add.
     */
    const bool is_named =
        to.data != NULL ? from.data != NULL : xacml_sql_can_hold(key) && key.data != NULL;
    if (!is_named) {
        return (to.data == NULL && key.data == NULL &&
                xacml_pass_route(pass)->grant_fields.count > 0) ||
               xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                 "the request does not say which grant to revoke");
    }

    /* Loading also waits for a grant that was made a moment ago, and for its reference. */
    xacml_grants_t open = {0};
    if (from.data != NULL && !xacml_delegation_load(pass, from, &open)) {
        return false;
    }
    if (to.data != NULL) {
        finding.found = open;
    } else if (!xacml_pass_read_store(pass, find_named, &finding)) {
        return false;
    }
    if (finding.reference.data != NULL) {
        prefer_own(&finding.found, from, pass->exchange->time);
    }

    bool ok = true;
    for (size_t i = 0; ok && i < finding.found.count; i++) {
        const xacml_grant_t *const grant = &finding.found.items[i];
        const bool is_meant = to.data != NULL
                                  ? xacml_str_eq_nocase(grant->delegator, from) &&
                                        xacml_str_eq_nocase(grant->delegatee, to)
                                  : finding.id.data == NULL || xacml_str_eq(grant->id, finding.id);

        ok = !is_meant || xacml_grant_is_revoked_for_good(grant) ||
             xacml_granting_plan_revocation(pass, grant->id, XACML_REVOKER_USER);
    }
    return ok;
}

bool xacml_grant_route_plan(xacml_pass_t *pass)
{
    const xacml_route_t *const route = xacml_pass_route(pass);

    return route == NULL ||
           ((route->revoke_fields.count == 0 || plan_revocations(pass, &route->revoke_fields)) &&
            (route->grant_fields.count == 0 || plan_grant(pass, &route->grant_fields)));
}
