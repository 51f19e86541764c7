/* The console's files, and what it needs to know about its user. */

#include "api/console_files.h"
#include "api/endpoints.h"
#include "api/gate.h"
#include "api/probe.h"
#include "context/names.h"

/* An attribute of the environment whose values are ID=NAME. */
#define PEOPLE_ID "console-people"

static bool send_file(xacml_api_call_t *call, xacml_str_t name, const char *content_type)
{
    for (const xacml_console_file_t *file = xacml_console_files; file->name != NULL; file++) {
        if (content_type != NULL && xacml_str_is(name, file->name)) {
            call->content_type = content_type;
            xacml_buf_add(&call->out, (xacml_str_t){(const char *)file->bytes, file->size});
            return true;
        }
    }
    return xacml_pass_tell(call->pass, XACML_HTTP_NOT_FOUND, "the console has no such file");
}

bool xacml_api_console(xacml_api_call_t *call)
{
    return send_file(call, XACML_STR("index.html"), "text/html; charset=utf-8");
}

bool xacml_api_console_file(xacml_api_call_t *call)
{
    const xacml_str_t name = call->operand;

    return send_file(call, name,
                     xacml_str_ends(name, XACML_STR(".js"))    ? "text/javascript; charset=utf-8"
                     : xacml_str_ends(name, XACML_STR(".css")) ? "text/css; charset=utf-8"
                     : xacml_str_ends(name, XACML_STR(".svg")) ? "image/svg+xml"
                                                               : NULL);
}

bool xacml_api_to_console(xacml_api_call_t *call)
{
    xacml_buf_t location = {.arena = call->pass->arena};

    xacml_api_write_path(&location, call->pass->site);
    xacml_buf_text(&location, "/console");
    call->status = XACML_HTTP_SEE_OTHER;
    call->content_type = "text/plain";
    xacml_buf_text(&call->out, "See the console.\n");
    return xacml_api_set_header(call->pass, "Location", xacml_buf_str(&location));
}

/* Adds the endpoint's operation to `permitted` if the user could use it now. */
static bool try_endpoint(xacml_pass_t *pass, const xacml_endpoint_t *endpoint,
                         xacml_strs_t *permitted)
{
    xacml_arena_t arena = xacml_probe_arena(pass);
    xacml_pass_t probe;

    if (xacml_probe_as_sender(&probe, pass, &arena)) {
        probe.target.path =
            xacml_str_format(&arena, "%.*s/%s", XACML_FMT(pass->site->api), endpoint->path);
        if (xacml_facts_assume_one(probe.facts, XACML_NAME_METHOD, xacml_str(endpoint->method)) &&
            xacml_gate_name(&probe, endpoint->operation) && xacml_gate_decide(&probe)) {
            (void)XACML_PUSH(pass->arena, permitted, xacml_str(endpoint->operation));
        }
    }

    const bool ok = xacml_probe_is_sound(&probe, pass);
    xacml_arena_release(&arena);
    return ok;
}

static bool write_people(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    const xacml_name_t *const name = xacml_names_find(
        &pass->site->config->names, XACML_STR(XACML_CATEGORY_ENVIRONMENT), XACML_STR(PEOPLE_ID));
    xacml_values_t people = {0};

    if (name != NULL && !xacml_facts_get(pass->facts, name, &people)) {
        return false;
    }
    xacml_buf_text(&call->out, ",\"people\":[");
    for (size_t i = 0; !people.is_secret && i < people.texts.count; i++) {
        xacml_str_t rest = people.texts.items[i];
        const xacml_str_t id = xacml_str_cut(&rest, '=');

        xacml_put_item(&call->out);
        xacml_put_text(&call->out, "id", id);
        xacml_put_text(&call->out, "name", rest.len > 0 ? rest : id);
        xacml_buf_char(&call->out, '}');
    }
    xacml_buf_char(&call->out, ']');
    return true;
}

bool xacml_api_session(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    const xacml_endpoint_t *endpoint;
    xacml_strs_t permitted = {0};

    for (size_t i = 0; (endpoint = xacml_endpoint_at(i)) != NULL; i++) {
        if (xacml_endpoint_exists(endpoint, pass->site) &&
            !xacml_strs_have(&permitted, xacml_str(endpoint->operation)) &&
            !try_endpoint(pass, endpoint, &permitted)) {
            return false;
        }
    }
    xacml_put_item(&call->out);
    xacml_put_text(&call->out, "user", call->user);
    xacml_put_text(&call->out, "mode",
                   xacml_str(pass->site->mode == XACML_MODE_SHADOW ? "shadow" : "on"));
    xacml_put_texts(&call->out, "operations", &permitted);
    if (!write_people(call)) {
        return false;
    }
    xacml_buf_text(&call->out, "}\n");
    return true;
}
