#include "insight/lint.h"

#include "enforce/built_in.h"
#include "enforce/obligations.h"
#include "enforce/own_headers.h"
#include "insight/walk.h"

/* False if its type is computed, and so not known until a decision. */
static bool find_kind(const xacml_duty_expression_t *duty, xacml_arena_t *arena,
                      xacml_obligation_kind_t *out)
{
    XACML_VEC(xacml_assignment_t) constants = {0};

    for (size_t i = 0; i < duty->assignment_count; i++) {
        const xacml_assignment_expression_t *const assignment = &duty->assignments[i];
        const xacml_expression_t *const value = xacml_expression_meaning(assignment->expression);

        if (value->kind == XACML_EXPRESSION_VALUE) {
            (void)XACML_PUSH(arena, &constants,
                             (xacml_assignment_t){.id = assignment->id, .value = value->value});
        } else if (xacml_str_is(assignment->id, XACML_ASSIGNMENT_TYPE)) {
            return false;
        }
    }
    *out = xacml_obligation_kind(
        &(xacml_duty_t){.assignments = constants.items, .assignment_count = constants.count});
    return true;
}

static bool has_check(const xacml_duty_expression_t *duty)
{
    for (size_t i = 0; i < duty->assignment_count; i++) {
        if (xacml_obligation_is_check(duty->assignments[i].id)) {
            return true;
        }
    }
    return false;
}

/* "cause; remedy", to follow the obligation's name; NULL if it can be carried out. */
static const char *find_fault(const xacml_duty_expression_t *duty, const xacml_site_t *site,
                              xacml_arena_t *arena)
{
    xacml_obligation_kind_t kind;

    if (xacml_str_starts(duty->id, XACML_STR(XACML_OBLIGATION_URN))) {
        return xacml_built_in_exists(duty->id) ? NULL : "is not a built-in one; check its spelling";
    }
    if (!find_kind(duty, arena, &kind)) {
        return NULL;
    }
    if (kind == XACML_OBLIGATION_UNKNOWN) {
        return "has an unknown obligationType; write preobligation or postobligation";
    }
    if (kind == XACML_OBLIGATION_PRE) {
        return duty->effect == XACML_DENY || has_check(duty)
                   ? NULL
                   : "checks nothing, and so is never met; add an assignment that must be true";
    }
    return site == NULL || xacml_site_webhook(site, duty->id) != NULL
               ? NULL
               : "has no webhook, and so cannot be carried out; add a webhook directive for it";
}

static void check_duties(const xacml_node_t *node, const xacml_site_t *site, xacml_arena_t *arena,
                         xacml_map_t *reported, xacml_diag_t *diag)
{
    for (size_t i = 0; i < node->duty_count; i++) {
        const xacml_duty_expression_t *const duty = &node->duties[i];
        const char *const fault = duty->is_advice ? NULL : find_fault(duty, site, arena);

        if (fault != NULL && xacml_map_get(reported, duty->id) != fault &&
            xacml_map_put(arena, reported, duty->id, (void *)fault)) {
            xacml_diag_warning(diag, ((xacml_where_t){node->where.file, duty->line}),
                               "the obligation \"%s\" %s", duty->id.data, fault);
        }
    }
}

bool xacml_lint(const xacml_policy_t *policy, const xacml_site_t *site, xacml_diag_t *diag)
{
    xacml_arena_t arena = {0};
    xacml_map_t reported = {0};
    bool ok = xacml_own_headers_find(policy, &arena, &(xacml_strs_t){0}, diag);

    xacml_lint_names(policy, site, &arena, diag);
    for (size_t i = 0; i < policy->groups.count; i++) {
        check_duties(policy->groups.items[i], site, &arena, &reported, diag);
    }
    for (size_t i = 0; i < policy->rules.count; i++) {
        check_duties(policy->rules.items[i], site, &arena, &reported, diag);
    }
    xacml_lint_reach(policy, site, &arena, diag);

    if (arena.failed) {
        ok = xacml_diag_no_memory(diag, XACML_NOWHERE);
    }
    xacml_arena_release(&arena);
    return ok;
}
