/* What is kept and told of a change to the grants: its rows, the audit chain and webhooks. */

#include "enforce/grant_record.h"

#include "base/escape.h"
#include "enforce/audit.h"
#include "enforce/granting.h"
#include "outbox/outbox.h"
#include "store/chain.h"
#include "workflow/grant_store.h"

typedef XACML_VEC(xacml_assignment_t) assignments_t;

static void assign(xacml_pass_t *pass, assignments_t *to, const char *id, xacml_value_t value)
{
    if (value.type != XACML_TYPE_STRING || value.string.data != NULL) {
        (void)XACML_PUSH(pass->arena, to, (xacml_assignment_t){xacml_str(id), .value = value});
    }
}

static void assign_all(xacml_pass_t *pass, assignments_t *to, const char *id,
                       const xacml_strs_t *texts)
{
    for (size_t i = 0; i < texts->count; i++) {
        assign(pass, to, id, xacml_string_value(texts->items[i]));
    }
}

bool xacml_grant_announce(xacml_pass_t *pass, const char *event_id, const xacml_grant_t *grant)
{
    const xacml_webhook_t *const webhook = xacml_site_webhook(pass->site, xacml_str(event_id));
    xacml_duty_t *const duty = XACML_NEW(pass->arena, xacml_duty_t);
    assignments_t all = {0};

    assign(pass, &all, "grant", xacml_string_value(grant->id));
    assign(pass, &all, "delegator", xacml_string_value(grant->delegator));
    assign(pass, &all, "delegatee", xacml_string_value(grant->delegatee));
    assign_all(pass, &all, "action", &grant->actions);
    assign_all(pass, &all, "resource", &grant->resources);
    assign_all(pass, &all, "task", &grant->tasks);
    assign(pass, &all, "start", xacml_value_from_clock(XACML_TYPE_DATE_TIME, grant->start));
    assign(pass, &all, "end", xacml_value_from_clock(XACML_TYPE_DATE_TIME, grant->end));
    assign(pass, &all, "reason", xacml_string_value(grant->reason));
    assign(pass, &all, "keep", xacml_boolean_value(grant->keeps));
    assign(pass, &all, "pass-on", xacml_boolean_value(grant->passes_on));
    assign(pass, &all, "parent", xacml_string_value(grant->parent));
    if (duty != NULL && webhook != NULL) {
        *duty = (xacml_duty_t){xacml_str(event_id), all.items, all.count, NULL, 0};
        (void)XACML_PUSH(pass->arena, &pass->effects.events, (xacml_event_t){webhook, duty});
    }
    return !pass->arena->failed || xacml_pass_no_memory(pass);
}

static bool chain(xacml_db_t *db, const char *kind, const xacml_grant_t *grant, xacml_str_t request)
{
    xacml_buf_t json = {.arena = xacml_db_arena(db)};

    xacml_buf_text(&json, "{\"grant\":");
    xacml_grant_json(&json, grant, xacml_db_now(db));
    xacml_buf_text(&json, ",\"depends_on\":");
    xacml_quote_json(&json, request);
    xacml_buf_char(&json, '}');
    return (xacml_buf_str(&json).data != NULL || xacml_db_fail(db, "out of memory")) &&
           xacml_chain_append(db, XACML_CHAIN_ACTIONS, kind, grant->id, xacml_buf_str(&json), NULL);
}

bool xacml_granting_store(xacml_pass_t *pass, xacml_db_t *db, xacml_str_t request)
{
    xacml_grant_plan_t *const plan = &pass->grant_plan;
    bool is_added = false;

    for (size_t i = 0; i < plan->revoked.count; i++) {
        const xacml_grant_t *const grant = &plan->revoked.items[i];

        if (!xacml_grant_revoke(db, grant->id, plan->revoker, request) ||
            !chain(db, "revocation", grant, request)) {
            return false;
        }
    }
    if (plan->grant == NULL) {
        return true;
    }
    if (xacml_grant_add(db, plan->grant, request, &is_added) && !is_added) {
        plan->obstacle = "you have too many open grants, or the one to pass on was just revoked";
    }
    return is_added && chain(db, "grant", plan->grant, request);
}

typedef struct {
    xacml_pass_t *pass;
    xacml_id_t batch;
    xacml_events_t events;
} commit_t;

static bool store_for_good(xacml_db_t *db, void *data)
{
    const commit_t *const commit = data;

    return xacml_granting_store(commit->pass, db, XACML_NO_STR) &&
           (commit->events.count == 0 || xacml_outbox_add(db, xacml_str(commit->batch.text),
                                                          &commit->events, XACML_OUTCOME_SUCCESS));
}

bool xacml_granting_commit(xacml_pass_t *pass)
{
    commit_t commit = {.pass = pass, .events = xacml_audit_events(pass)};
    xacml_store_error_t error = {.text = ""};

    if (!xacml_pass_may_block(pass)) {
        return false;
    }
    if (!xacml_id_new(&commit.batch) || pass->arena->failed) {
        return xacml_pass_no_memory(pass);
    }
    commit.events.decision = XACML_PERMIT;
    if (xacml_store_write(pass->site->storage->store, store_for_good, &commit, &error) ==
        XACML_STORE_DONE) {
        pass->effects.events.count = 0;
        return true;
    }
    return pass->grant_plan.obstacle != NULL
               ? xacml_pass_tell(pass, XACML_HTTP_CONFLICT, "%s", pass->grant_plan.obstacle)
               : xacml_pass_refuse(pass, XACML_HTTP_UNAVAILABLE, "it cannot be stored: %s",
                                   error.text);
}
