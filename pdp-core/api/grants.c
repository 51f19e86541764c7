/* Listing, making and revoking grants. enforce/granting.h judges each change. */

#include <inttypes.h>

#include "api/endpoints.h"
#include "base/clock.h"
#include "enforce/granting.h"
#include "workflow/grant_store.h"

enum {
    MAX_LISTED = 1000
};

typedef struct {
    xacml_pass_t *pass;
    xacml_str_t user;
    int64_t since;
    xacml_grants_t grants;
} listing_t;

static bool read_list(xacml_db_t *db, void *data)
{
    listing_t *const listing = data;

    return xacml_grants_list(db, listing->user, listing->since, MAX_LISTED, listing->pass->arena,
                             &listing->grants);
}

/* The store ignores the case of names, but "Ann" may be somebody else than "ann". */
static void keep_own(xacml_grants_t *grants, xacml_str_t user)
{
    size_t kept = 0;

    for (size_t i = 0; i < grants->count; i++) {
        if (xacml_str_eq(grants->items[i].delegator, user) ||
            xacml_str_eq(grants->items[i].delegatee, user)) {
            grants->items[kept++] = grants->items[i];
        }
    }
    grants->count = kept;
}

static void write_grants(xacml_api_call_t *call, const xacml_grants_t *grants)
{
    xacml_grants_json(&call->out, grants->items, grants->count, call->pass->exchange->time);
}

/* Everybody's, if `user` is absent. */
static bool list(xacml_api_call_t *call, xacml_str_t user)
{
    xacml_pass_t *const pass = call->pass;
    listing_t listing = {pass, user, pass->exchange->time, {0}};
    uint64_t days = 0;

    if (!xacml_api_number(call, "past_days", UINT16_MAX, &days)) {
        return false;
    }
    listing.since -= (int64_t)days * XACML_DAY;
    if (!xacml_pass_read_store(pass, read_list, &listing)) {
        return false;
    }
    if (user.data != NULL) {
        keep_own(&listing.grants, user);
    }
    write_grants(call, &listing.grants);
    return true;
}

bool xacml_api_grants(xacml_api_call_t *call)
{
    return call->user.data != NULL ? list(call, call->user)
                                   : xacml_pass_tell(call->pass, XACML_HTTP_FORBIDDEN,
                                                     "only a user who is logged in can do this");
}

bool xacml_api_all_grants(xacml_api_call_t *call)
{
    xacml_str_t user;

    return xacml_api_parameter(call, "user", &user) && list(call, user);
}

static bool find_tasks(xacml_pass_t *pass, xacml_strs_t *out)
{
    const xacml_definition_t *const definition = pass->site->definition;

    for (size_t i = 0; definition != NULL && i < definition->workflows.count; i++) {
        const xacml_workflow_t *const workflow = definition->workflows.items[i];

        for (size_t j = 0; j < workflow->tasks.count; j++) {
            (void)XACML_PUSH(pass->arena, out,
                             xacml_str_format(pass->arena, "%.*s.%.*s", XACML_FMT(workflow->name),
                                              XACML_FMT(workflow->tasks.items[j]->name)));
        }
    }
    return !pass->arena->failed || xacml_pass_no_memory(pass);
}

bool xacml_api_grant_options(xacml_api_call_t *call)
{
    const xacml_delegation_t *const delegation = call->pass->site->delegation;
    xacml_strs_t tasks = {0};

    if (!find_tasks(call->pass, &tasks)) {
        return false;
    }
    xacml_put_item(&call->out);
    xacml_put_texts(&call->out, "actions", &delegation->actions);
    xacml_put_texts(&call->out, "tasks", &tasks);
    xacml_put_text(&call->out, "time_zone", delegation->zone);
    xacml_buf_format(&call->out, ",\"max_seconds\":%" PRId64 ",\"max_depth\":%" PRIu64 "}\n",
                     delegation->max_duration / XACML_SECOND, delegation->max_depth);
    return true;
}

static bool read_flag(xacml_api_call_t *call, const char *name, xacml_str_t *out)
{
    const json_t *const value = json_object_get(call->input, name);

    *out = xacml_str(json_is_true(value) ? "true" : json_is_false(value) ? "false" : NULL);
    return value == NULL || json_is_null(value) || out->data != NULL ||
           xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST, "\"%s\" must be true or false",
                             name);
}

/* A misspelt limit must not be dropped, and so give more than was meant. */
static bool read_form(xacml_api_call_t *call, xacml_grant_form_t *form)
{
    return xacml_api_only_members(
               call, "delegatee, actions, resources, tasks, start, end, reason, keep, pass_on") &&
           xacml_api_text(call, "delegatee", &form->delegatee) &&
           xacml_api_texts(call, "actions", &form->actions) &&
           xacml_api_texts(call, "resources", &form->resources) &&
           xacml_api_texts(call, "tasks", &form->tasks) &&
           xacml_api_text(call, "start", &form->start) && xacml_api_text(call, "end", &form->end) &&
           xacml_api_text(call, "reason", &form->reason) && read_flag(call, "keep", &form->keeps) &&
           read_flag(call, "pass_on", &form->passes_on);
}

bool xacml_api_grant(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    xacml_grant_form_t form = {0};

    if (!read_form(call, &form) || !xacml_granting_plan(pass, &form) ||
        !xacml_granting_commit(pass)) {
        return false;
    }
    call->status = XACML_HTTP_CREATED;
    xacml_grant_json(&call->out, pass->grant_plan.grant, pass->exchange->time);
    xacml_buf_char(&call->out, '\n');
    return true;
}

bool xacml_api_revoke(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;

    if (!xacml_granting_plan_revocation(pass, call->operand, XACML_REVOKER_USER) ||
        !xacml_granting_commit(pass)) {
        return false;
    }
    write_grants(call, &pass->grant_plan.revoked);
    return true;
}
