/* What a user's roles amount to, and which changes to them are possible. */

#include "workflow/roles.h"

static const xacml_holding_t *find_holding(const xacml_role_user_t *user, xacml_str_t role)
{
    for (size_t i = 0; i < user->holdings.count; i++) {
        if (xacml_str_eq(user->holdings.items[i].name, role)) {
            return &user->holdings.items[i];
        }
    }
    return NULL;
}

bool xacml_user_holds(const xacml_role_user_t *user, xacml_str_t role)
{
    const xacml_holding_t *holding = find_holding(user, role);

    return holding != NULL && holding->state == XACML_HOLDING_ACTIVE;
}

xacml_str_t xacml_namesake_conflict(const xacml_definition_t *definition,
                                    const xacml_role_user_t *user, xacml_str_t role)
{
    for (size_t i = 0; i < user->namesake_roles.count; i++) {
        if (xacml_roles_exclusive(definition, user->namesake_roles.items[i], role)) {
            return user->namesake_roles.items[i];
        }
    }
    return XACML_NO_STR;
}

const xacml_role_t *xacml_user_manages(const xacml_role_user_t *user, xacml_str_t department)
{
    for (size_t i = 0; i < user->holdings.count; i++) {
        const xacml_holding_t *holding = &user->holdings.items[i];

        if (holding->state == XACML_HOLDING_ACTIVE &&
            xacml_strs_have(&holding->role->manages, department)) {
            return holding->role;
        }
    }
    return NULL;
}

xacml_str_t xacml_user_department(const xacml_role_user_t *user, xacml_str_t old_role)
{
    xacml_str_t department = XACML_NO_STR;

    for (size_t i = 0; i < user->holdings.count; i++) {
        const xacml_holding_t *holding = &user->holdings.items[i];

        if (holding->state != XACML_HOLDING_ACTIVE || holding->role->emergency != 0 ||
            holding->role->department.data == NULL ||
            (old_role.data != NULL && !xacml_str_eq(holding->name, old_role))) {
            continue;
        }
        if (department.data != NULL && !xacml_str_eq(department, holding->role->department)) {
            return XACML_NO_STR;
        }
        department = holding->role->department;
    }
    return department;
}

static const char no_memory[] = "out of memory";

static const char *plan_revocation(xacml_arena_t *arena, const xacml_role_user_t *user,
                                   xacml_str_t role, xacml_role_plan_t *plan)
{
    if (role.data == NULL) {
        return "no role to revoke is named";
    }
    if (find_holding(user, role) == NULL) {
        return xacml_phrase(arena, "%.*s does not hold the role %.*s", XACML_FMT(user->name),
                            XACML_FMT(role));
    }
    return XACML_PUSH(arena, &plan->revoke, role) ? NULL : no_memory;
}

static const char *plan_leaving(xacml_arena_t *arena, const xacml_role_user_t *user,
                                xacml_str_t old_role, xacml_role_plan_t *plan)
{
    const xacml_str_t department = xacml_user_department(user, old_role);

    if (department.data == NULL) {
        return xacml_phrase(
            arena,
            old_role.data != NULL
                ? "%.*s does not hold the old role in any department"
                : "%.*s works in no department, or in several and no old role is named",
            XACML_FMT(user->name));
    }
    if (old_role.data != NULL) {
        return plan_revocation(arena, user, old_role, plan);
    }
    for (size_t i = 0; i < user->holdings.count; i++) {
        const xacml_holding_t *holding = &user->holdings.items[i];

        if (holding->role != NULL && holding->state != XACML_HOLDING_EXPIRED &&
            xacml_str_eq(holding->role->department, department) &&
            !XACML_PUSH(arena, &plan->revoke, holding->name)) {
            return no_memory;
        }
    }
    return NULL;
}

/* A role that the user has or is about to get, that `plan` leaves, and that excludes its grant. */
static xacml_str_t find_conflict(const xacml_definition_t *definition,
                                 const xacml_role_user_t *user, const xacml_role_plan_t *plan)
{
    for (size_t i = 0; i < user->holdings.count; i++) {
        const xacml_holding_t *holding = &user->holdings.items[i];

        if (holding->state != XACML_HOLDING_EXPIRED &&
            !xacml_strs_have(&plan->revoke, holding->name) &&
            xacml_roles_exclusive(definition, holding->name, plan->grant)) {
            return holding->name;
        }
    }
    return xacml_roles_exclusive(definition, user->coming_role, plan->grant)
               ? user->coming_role
               : xacml_namesake_conflict(definition, user, plan->grant);
}

static const char *plan_grant(xacml_arena_t *arena, const xacml_definition_t *definition,
                              const xacml_role_user_t *user, const xacml_role_request_t *request,
                              xacml_role_plan_t *plan)
{
    const xacml_role_t *role =
        xacml_definition_role(definition, request->role, XACML_NOWHERE, NULL);

    if (role == NULL) {
        return request->role.data == NULL ? "no role to grant is named" : "there is no such role";
    }
    if ((role->emergency != 0) != (request->effect == XACML_EFFECT_EMERGENCY)) {
        return xacml_phrase(arena, "%.*s is %s emergency role", XACML_FMT(role->name),
                            role->emergency != 0 ? "an" : "not an");
    }
    if (role->emergency != 0 && request->duration > role->emergency) {
        return xacml_phrase(arena, "the emergency role %.*s is granted for at most %jd seconds",
                            XACML_FMT(role->name), (intmax_t)(role->emergency / 1000));
    }

    const xacml_holding_t *held = find_holding(user, role->name);
    if (held != NULL && held->state != XACML_HOLDING_EXPIRED) {
        return xacml_phrase(arena, "%.*s already holds the role %.*s", XACML_FMT(user->name),
                            XACML_FMT(role->name));
    }
    plan->grant = role->name;
    plan->duration = request->duration != 0 ? request->duration : role->emergency;

    const xacml_str_t conflict = find_conflict(definition, user, plan);
    return conflict.data == NULL
               ? NULL
               : xacml_phrase(arena, "%.*s cannot hold both %.*s and %.*s", XACML_FMT(user->name),
                              XACML_FMT(conflict), XACML_FMT(role->name));
}

const char *xacml_role_plan(xacml_arena_t *arena, const xacml_definition_t *definition,
                            const xacml_role_user_t *user, const xacml_role_request_t *request,
                            xacml_role_plan_t *out)
{
    const char *problem = NULL;

    *out = (xacml_role_plan_t){.user = user->name};
    if (user->terminated_at != 0) {
        return xacml_phrase(arena, "%.*s has been terminated", XACML_FMT(user->name));
    }
    if (request->effect == XACML_EFFECT_TERMINATE) {
        out->terminates = true;
        return NULL;
    }
    if (request->effect == XACML_EFFECT_REVOKE) {
        return plan_revocation(arena, user, request->old_role, out);
    }
    if (request->effect == XACML_EFFECT_CHANGE) {
        problem = plan_leaving(arena, user, request->old_role, out);
    }
    return problem != NULL ? problem : plan_grant(arena, definition, user, request, out);
}
