/* Workflow instances, as `xacml workflow` shows them. */

#include "api/endpoints.h"
#include "enforce/audit.h"
#include "workflow/admin.h"

enum {
    DEFAULT_LISTED = 50,
    MAX_LISTED = 500
};

static bool is_sensitive(const xacml_site_t *site, const char *key)
{
    static const struct {
        const char *key;
        xacml_built_in_name_t attribute;
    } holders[] = {{"user", XACML_NAME_SUBJECT},       {"users", XACML_NAME_SUBJECT},
                   {"performers", XACML_NAME_SUBJECT}, {"acting_for", XACML_NAME_SUBJECT},
                   {"action", XACML_NAME_ACTION},      {"resource", XACML_NAME_RESOURCE}};

    for (size_t i = 0; i < XACML_COUNT(holders); i++) {
        if (strcmp(key, holders[i].key) == 0) {
            return site->supplies[holders[i].attribute].is_sensitive;
        }
    }
    return false;
}

/* False when out of memory. */
/* NOLINTNEXTLINE(misc-no-recursion): a report is a few levels deep */
static bool mask(const xacml_site_t *site, json_t *json, bool is_secret)
{
    bool ok = !is_secret || !json_is_string(json) || json_string_set(json, XACML_MASK) == 0;

    for (size_t i = 0; ok && i < json_array_size(json); i++) {
        ok = mask(site, json_array_get(json, i), is_secret);
    }
    for (void *at = json_object_iter(json); ok && at != NULL;
         at = json_object_iter_next(json, at)) {
        ok = mask(site, json_object_iter_value(at), is_sensitive(site, json_object_iter_key(at)));
    }
    return ok;
}

static xacml_admin_t admin_for(const xacml_pass_t *pass, xacml_diag_t *diag)
{
    return (xacml_admin_t){.arena = pass->arena,
                           .diag = diag,
                           .store = pass->site->storage->store,
                           .definition = pass->site->definition};
}

/* With no report, and no fault of the store's, the request gets `status`. */
static bool answer(xacml_api_call_t *call, const xacml_admin_t *admin, json_t *report, int status)
{
    xacml_pass_t *const pass = call->pass;

    if (report == NULL && admin->store_failed) {
        xacml_pass_note_refusal(pass, XACML_HTTP_UNAVAILABLE, "%s",
                                xacml_diag_first_error(admin->diag));
    }
    if (report == NULL) {
        return xacml_api_refuse_as(pass, status, admin->diag);
    }
    xacml_diag_clear(admin->diag);
    if (!mask(pass->site, report, false)) {
        return xacml_pass_no_memory(pass);
    }
    xacml_json_write(&call->out, report, JSON_COMPACT);
    xacml_buf_char(&call->out, '\n');
    return !call->out.failed || xacml_pass_no_memory(pass);
}

bool xacml_api_instances(xacml_api_call_t *call)
{
    xacml_diag_t diag = {0};
    xacml_admin_t admin = admin_for(call->pass, &diag);
    xacml_instance_filter_t filter = {0};
    uint64_t before = 0;
    uint64_t limit = DEFAULT_LISTED;

    if (!xacml_api_parameter(call, "workflow", &filter.workflow) ||
        !xacml_api_parameter(call, "state", &filter.state) ||
        !xacml_api_parameter(call, "waiting_for", &filter.waiting_for) ||
        !xacml_api_number(call, "before", INT64_MAX, &before) ||
        !xacml_api_number(call, "limit", MAX_LISTED, &limit)) {
        return false;
    }
    filter.before = (int64_t)before;
    filter.limit = limit;
    return answer(call, &admin, xacml_workflow_list(&admin, &filter), XACML_HTTP_BAD_REQUEST);
}

bool xacml_api_instance(xacml_api_call_t *call)
{
    xacml_diag_t diag = {0};
    xacml_admin_t admin = admin_for(call->pass, &diag);
    xacml_str_t workflow;
    xacml_str_t id;

    if (!xacml_api_parameter(call, "workflow", &workflow) ||
        !xacml_api_parameter(call, "id", &id)) {
        return false;
    }
    if (workflow.data == NULL || id.data == NULL) {
        return xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                                 "name the instance with ?workflow= and &id=");
    }
    return answer(call, &admin, xacml_workflow_show(&admin, workflow, id), XACML_HTTP_NOT_FOUND);
}
