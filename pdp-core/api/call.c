#include "api/call.h"

#include <inttypes.h>

#include "base/escape.h"
#include "enforce/parameters.h"

bool xacml_api_set_header(xacml_pass_t *pass, const char *name, xacml_str_t value)
{
    return (value.data != NULL &&
            XACML_PUSH(pass->arena, &pass->effects.response_edits,
                       (xacml_header_edit_t){xacml_str(name), value, false})) ||
           xacml_pass_no_memory(pass);
}

void xacml_api_write_path(xacml_buf_t *out, const xacml_site_t *site)
{
    for (xacml_str_t rest = site->api; rest.data != NULL;) {
        xacml_escape_url(out, xacml_str_cut(&rest, '/'));
        xacml_buf_text(out, rest.data != NULL ? "/" : "");
    }
}

bool xacml_api_base_url(xacml_pass_t *pass, xacml_str_t *out)
{
    const xacml_str_t host = xacml_pass_header(pass, "Host");
    xacml_buf_t url = {.arena = pass->arena};

    if (host.len == 0) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the request has no Host header");
    }
    xacml_buf_format(&url, "%.*s://%.*s", XACML_FMT(pass->request.scheme), XACML_FMT(host));
    xacml_api_write_path(&url, pass->site);
    *out = xacml_buf_str(&url);
    return out->data != NULL || xacml_pass_no_memory(pass);
}

bool xacml_api_parameter(xacml_api_call_t *call, const char *name, xacml_str_t *out)
{
    xacml_pass_t *const pass = call->pass;
    xacml_str_t value = XACML_NO_STR;

    if (xacml_parameter_find(pass->arena, pass->target.query, xacml_str(name), &value) ==
            XACML_PARAMETER_AMBIGUOUS ||
        !xacml_str_is_text(value)) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                 "send the parameter \"%s\" once, as UTF-8 text", name);
    }
    *out = value.len > 0 ? value : XACML_NO_STR;
    return true;
}

bool xacml_api_number(xacml_api_call_t *call, const char *name, uint64_t max, uint64_t *out)
{
    xacml_str_t text;

    return xacml_api_parameter(call, name, &text) &&
           (text.data == NULL || (xacml_str_to_uint(text, max, out) && *out > 0) ||
            xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                              "\"%s\" must be a number from 1 to %" PRIu64, name, max));
}

bool xacml_api_only_members(xacml_api_call_t *call, const char *known)
{
    json_t *const object = (json_t *)call->input; /* jansson's iterators take no const */

    for (void *at = json_object_iter(object); at != NULL; at = json_object_iter_next(object, at)) {
        if (xacml_words_find(known, xacml_str(json_object_iter_key(at))) < 0) {
            return xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                                     "the member \"%.100s\" is not known; use %s",
                                     json_object_iter_key(at), known);
        }
    }
    return true;
}

bool xacml_api_text(xacml_api_call_t *call, const char *name, xacml_str_t *out)
{
    const json_t *const value = json_object_get(call->input, name);

    *out = xacml_json_str(value);
    return value == NULL || json_is_null(value) || json_is_string(value) ||
           xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST, "\"%s\" is %s; send a string",
                             name, xacml_json_kind(value));
}

bool xacml_api_texts(xacml_api_call_t *call, const char *name, xacml_strs_t *out)
{
    const json_t *const list = json_object_get(call->input, name);
    bool fits = list == NULL || json_is_null(list) || json_is_array(list);

    for (size_t i = 0; fits && i < json_array_size(list); i++) {
        fits = json_is_string(json_array_get(list, i));
        if (!XACML_PUSH(call->pass->arena, out, xacml_json_str(json_array_get(list, i)))) {
            return xacml_pass_no_memory(call->pass);
        }
    }
    return fits || xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                                     "\"%s\" must be a list of strings", name);
}

bool xacml_api_refuse_as(xacml_pass_t *pass, int status, xacml_diag_t *diag)
{
    xacml_pass_note_message(pass, status, "%s", xacml_diag_first_error(diag));
    xacml_diag_clear(diag);

    /* The message may quote the request, which is for its sender's eyes only. */
    if (pass->status == status) {
        pass->cause = XACML_STR("the endpoint cannot use what it was sent");
    }
    return false;
}
