/* The REST Profile of XACML: the entry point, and the PDP. */

#include "api/endpoints.h"
#include "api/probe.h"
#include "base/escape.h"
#include "enforce/body.h"
#include "enforce/resolver.h"
#include "eval/request.h"

#define PDP_RELATION "http://docs.oasis-open.org/ns/xacml/relation/pdp"

static bool prefers_json(xacml_pass_t *pass)
{
    for (xacml_str_t rest = xacml_pass_header(pass, "Accept"); rest.data != NULL;) {
        xacml_str_t range = xacml_str_cut(&rest, ',');
        const xacml_str_t type = xacml_str_trim(xacml_str_cut(&range, ';'));

        if (xacml_str_ends(type, XACML_STR("xml"))) {
            return false;
        }
        if (xacml_str_ends(type, XACML_STR("json")) ||
            xacml_str_is(type, "application/json-home")) {
            return true;
        }
    }
    return false;
}

bool xacml_api_entry_point(xacml_api_call_t *call)
{
    xacml_str_t base;

    if (!xacml_api_base_url(call->pass, &base)) {
        return false;
    }
    if (prefers_json(call->pass)) {
        call->content_type = "application/json-home";
        xacml_buf_text(&call->out, "{\"resources\":{\"" PDP_RELATION "\":{\"href\":\"");
        xacml_escape_json(&call->out, base);
        xacml_buf_text(&call->out, "/pdp\"}}}\n");
    } else {
        call->content_type = "application/xml";
        xacml_buf_text(&call->out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                                   "<resources xmlns=\"http://ietf.org/ns/home-documents\" "
                                   "xmlns:atom=\"http://www.w3.org/2005/Atom\">\n"
                                   "  <resource rel=\"" PDP_RELATION "\">\n    <atom:link href=\"");
        xacml_escape_xml(&call->out, base);
        xacml_buf_text(&call->out, "/pdp\"/>\n  </resource>\n</resources>\n");
    }
    return true;
}

/* One decision of a request, for which the site supplies what that leaves out. */
typedef struct {
    xacml_pass_t *pass;
    const xacml_answer_t *answer;
    xacml_pass_t probe;
    xacml_resolver_t site;
} asking_t;

/* With no `out`, it only tells whether the request has the attribute. */
static bool find_stated(void *data, xacml_str_t category, xacml_str_t id, xacml_strs_t *out)
{
    const asking_t *const asking = data;
    xacml_arena_t *const arena = asking->probe.arena;
    bool is_stated = false;

    for (size_t i = 0; i < asking->answer->category_count; i++) {
        const xacml_category_t *const stated = asking->answer->categories[i];
        const size_t count =
            xacml_str_eq(stated->category, category) ? stated->attributes.count : 0;

        for (size_t j = 0; j < count; j++) {
            const xacml_attribute_t *const attribute = &stated->attributes.items[j];

            if (!xacml_str_eq(attribute->id, id)) {
                continue;
            }
            is_stated = true;
            for (size_t k = 0; out != NULL && k < attribute->bag.count; k++) {
                (void)XACML_PUSH(arena, out, xacml_value_text(arena, &attribute->bag.values[k]));
            }
        }
    }
    return is_stated;
}

/* What the request has under another type or issuer stays missing, as the standard says. */
static xacml_status_t give_attribute(void *data, const xacml_attribute_key_t *key, xacml_bag_t *out)
{
    const asking_t *const asking = data;

    return find_stated(data, key->category, key->id, NULL)
               ? XACML_OK
               : asking->site.attribute(asking->site.data, key, out);
}

static bool is_at_hand(void *data, const xacml_attribute_key_t *key)
{
    const asking_t *const asking = data;

    return find_stated(data, key->category, key->id, NULL) ||
           asking->site.is_at_hand(asking->site.data, key);
}

static xacml_status_t give_content(void *data, xacml_str_t category, xmlDoc **out)
{
    const asking_t *const asking = data;

    return asking->site.content(asking->site.data, category, out);
}

static xacml_status_t give_result(void *data, const xacml_extension_t *function,
                                  const xacml_value_t *arguments, size_t count, xacml_bag_t *out)
{
    const asking_t *const asking = data;

    return asking->site.call(asking->site.data, function, arguments, count, out);
}

static void decide(void *data, const xacml_query_t *query, xacml_arena_t *arena,
                   xacml_answer_t *answer)
{
    asking_t *const asking = data;
    const xacml_statement_t statement = {asking, find_stated};

    asking->answer = answer;
    if (asking->pass->status == 0 &&
        xacml_probe_stated(&asking->probe, asking->pass, arena, &statement)) {
        asking->site = xacml_facts_query(asking->probe.facts).resolver;
        xacml_decide(query, arena, &answer->result);
    }

    /* A combining algorithm may hide a failed lookup, and nothing may pass because of one. */
    if (!xacml_probe_is_sound(&asking->probe, asking->pass) || asking->probe.status != 0) {
        answer->result = (xacml_result_t){.decision = XACML_INDETERMINATE,
                                          .status = XACML_PROCESSING_ERROR,
                                          .status_message = "an attribute cannot be looked up"};
    }
}

bool xacml_api_pdp(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    const bool is_json = xacml_body_media(pass) == XACML_MEDIA_JSON;
    asking_t asking = {.pass = pass};
    const xacml_decider_t decider = {
        .policy = pass->edition->policy,
        .outside = {&asking, give_attribute, is_at_hand, give_content, give_result},
        .now = pass->exchange->time,
        .decide = decide,
        .data = &asking,
    };
    xacml_diag_t diag = {0};
    xacml_response_t response;
    xacml_str_t bytes;

    if (!xacml_body_bytes(pass, &bytes)) {
        return false;
    }

    const xacml_request_t *const request =
        (is_json ? xacml_request_parse_json : xacml_request_parse_xml)(
            pass->arena, bytes, (xacml_where_t){"request", 0}, &diag);
    if (request == NULL ||
        !xacml_request_decide(&decider, request, pass->arena, &response, &diag)) {
        return xacml_api_refuse_as(pass, XACML_HTTP_BAD_REQUEST, &diag);
    }
    xacml_diag_clear(&diag);
    xacml_response_write(&call->out, &response);
    call->content_type = xacml_format_media_type(response.format);
    return pass->status == 0;
}
