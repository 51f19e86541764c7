/* An HTTP request to the site's endpoints, all of which ann may use. */

#include "../fuzz.h"
#include "base/json.h"
#include "base/xml.h"

static void check_answer(const fuzz_t *t, const xacml_verdict_t *verdict)
{
    xacml_str_t rest = xacml_str(verdict->content_type);
    const xacml_str_t type = xacml_str_cut(&rest, ';');

    if (xacml_str_ends(type, XACML_STR("json"))) {
        /* Recent decisions repeat what earlier inputs held, a NUL too. */
        json_t *const answer = json_loadb(verdict->body.data, verdict->body.len,
                                          JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, NULL);

        FUZZ_CHECK(answer != NULL);
        json_decref(answer);
    } else if (xacml_str_ends(type, XACML_STR("xml"))) {
        FUZZ_CHECK(xacml_xml_parse(t->arena, verdict->body, FUZZ_START, t->diag) != NULL);
    }
}

void fuzz_endpoints(const fuzz_t *t)
{
    xacml_str_t body = t->input;
    const xacml_http_request_t request = fuzz_request(t, &body);
    xacml_exchange_t *const exchange = xacml_exchange_new(fuzz_site(t), &request, &fuzz_log);
    const xacml_verdict_t *const verdict =
        fuzz_verdict(t, exchange, body, SIZE_MAX, XACML_IO_ALLOWED);
    const xacml_response_plan_t plan = xacml_exchange_response_head(
        exchange,
        &(xacml_http_response_t){.origin = XACML_ORIGIN_SERVER, .status = verdict->status});

    FUZZ_CHECK(verdict->status < 500);
    FUZZ_CHECK(verdict->kind != XACML_VERDICT_PASS ||
               !xacml_str_starts(request.target, XACML_STR("/xacml/")));
    if (verdict->status == 200) {
        check_answer(t, verdict);
    }
    for (size_t i = 0; i < plan.edit_count; i++) {
        FUZZ_CHECK(fuzz_is_one_line(plan.edits[i].value));
    }
    xacml_exchange_finish(exchange, verdict->status);
    xacml_exchange_free(exchange);
}
