/* Recent decisions, their explanations, and trying a request. */

#include "api/endpoints.h"
#include "api/monitor.h"
#include "insight/dry_run.h"
#include "insight/logged.h"

bool xacml_api_decisions(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    xacml_strs_t lines = {0};

    if (!xacml_monitor_recent(pass->site, XACML_NO_STR, pass->arena, &lines)) {
        return xacml_pass_no_memory(pass);
    }
    xacml_buf_text(&call->out, "{\"decisions\":[");
    for (size_t i = 0; i < lines.count; i++) {
        xacml_buf_text(&call->out, i > 0 ? "," : "");
        xacml_buf_add(&call->out, lines.items[i]);
    }
    xacml_buf_text(&call->out, "]}\n");
    return true;
}

bool xacml_api_explain(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    xacml_strs_t lines = {0};
    xacml_diag_t diag = {0};
    xacml_logged_t logged;
    xacml_explanation_t explanation;

    if (!xacml_monitor_recent(pass->site, call->operand, pass->arena, &lines)) {
        return xacml_pass_no_memory(pass);
    }
    if (lines.count == 0) {
        return xacml_pass_tell(pass, XACML_HTTP_NOT_FOUND,
                               "this server has no recent decision with that id; \"xacml explain\" "
                               "finds older ones in the audit log");
    }
    if (!xacml_logged_parse(pass->arena, lines.items[0], XACML_NOWHERE, &logged, &diag)) {
        return xacml_api_refuse_as(pass, XACML_HTTP_INTERNAL_ERROR, &diag);
    }
    xacml_diag_clear(&diag);
    if (!xacml_logged_explain(&logged, pass->edition->policy, pass->site, pass->arena,
                              &explanation)) {
        return xacml_pass_no_memory(pass);
    }
    xacml_buf_text(&call->out, "{\"decision\":");
    xacml_buf_add(&call->out, lines.items[0]);
    xacml_buf_text(&call->out, ",\"explanation\":");
    xacml_explanation_write_json(&call->out, &explanation);
    xacml_buf_text(&call->out, "}\n");
    return true;
}

typedef bool pair_fn(xacml_arena_t *arena, xacml_dry_run_t *run, xacml_str_t name,
                     xacml_str_t text);

static bool add_header(xacml_arena_t *arena, xacml_dry_run_t *run, xacml_str_t name,
                       xacml_str_t text)
{
    return XACML_PUSH(arena, &run->headers, (xacml_header_t){name, text});
}

static bool add_given(xacml_arena_t *arena, xacml_dry_run_t *run, xacml_str_t name,
                      xacml_str_t text)
{
    return xacml_givens_add(arena, &run->givens, name, text);
}

/* An object whose members are strings, or lists of them. */
static bool read_pairs(xacml_api_call_t *call, const char *name, pair_fn *add, xacml_dry_run_t *run)
{
    json_t *const pairs = json_object_get(call->input, name);
    bool fits = pairs == NULL || json_is_null(pairs) || json_is_object(pairs);

    for (void *at = json_object_iter(pairs); fits && at != NULL;
         at = json_object_iter_next(pairs, at)) {
        const json_t *const value = json_object_iter_value(at);
        const size_t count = json_is_array(value) ? json_array_size(value) : 1;

        for (size_t i = 0; fits && i < count; i++) {
            const xacml_str_t text =
                xacml_json_str(json_is_array(value) ? json_array_get(value, i) : value);

            fits = text.data != NULL;
            if (fits && !add(call->pass->arena, run, xacml_str(json_object_iter_key(at)), text)) {
                return xacml_pass_no_memory(call->pass);
            }
        }
    }
    return fits ||
           xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                             "\"%s\" must be an object of strings, or of lists of strings", name);
}

static bool read_run(xacml_api_call_t *call, xacml_dry_run_t *run)
{
    return xacml_api_only_members(call, "method, target, user, client, headers, body, given") &&
           xacml_api_text(call, "method", &run->method) &&
           xacml_api_text(call, "target", &run->target) &&
           xacml_api_text(call, "user", &run->user) &&
           xacml_api_text(call, "client", &run->address) &&
           xacml_api_text(call, "body", &run->body) &&
           read_pairs(call, "headers", add_header, run) &&
           read_pairs(call, "given", add_given, run) &&
           ((run->method.len > 0 && run->target.len > 0) ||
            xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                              "a request needs a \"method\" and a \"target\""));
}

/* Where the subject comes from a session or an assertion, a trial has none to show. */
static bool stand_in_for_login(xacml_pass_t *pass, xacml_dry_run_t *run)
{
    return run->user.len == 0 || pass->site->supplies[XACML_NAME_SUBJECT].scope == NULL ||
           add_given(pass->arena, run, XACML_STR("subject"), run->user) ||
           xacml_pass_no_memory(pass);
}

bool xacml_api_try(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    xacml_dry_run_t run = {.asks_sources = true, .reads_store = pass->site->storage != NULL};
    xacml_diag_t diag = {0};
    xacml_explanation_t explanation;

    if (!read_run(call, &run) || !stand_in_for_login(pass, &run)) {
        return false;
    }
    if (!xacml_dry_run(pass->site, &run, XACML_NOWHERE, pass->arena, &explanation, &diag)) {
        return xacml_api_refuse_as(pass, XACML_HTTP_BAD_REQUEST, &diag);
    }
    xacml_diag_clear(&diag);
    xacml_buf_text(&call->out, "{\"explanation\":");
    xacml_explanation_write_json(&call->out, &explanation);
    xacml_buf_text(&call->out, "}\n");
    return true;
}
