/* A status line and headers, as the application's response to a request that has passed. */

#include "../fuzz.h"

/* Reads the list as a cache does, to which a comma between quotes separates nothing. */
static bool keeps_shared_caches_out(xacml_str_t list)
{
    bool is_quoted = false;
    size_t start = 0;

    for (size_t i = 0; i <= list.len; i++) {
        if (i == list.len || (list.data[i] == ',' && !is_quoted)) {
            const xacml_str_t item = xacml_str_trim((xacml_str_t){list.data + start, i - start});

            if (xacml_str_eq_nocase(item, XACML_STR("private")) ||
                xacml_str_eq_nocase(item, XACML_STR("no-store"))) {
                return true;
            }
            start = i + 1;
        } else if (list.data[i] == '"') {
            is_quoted = !is_quoted;
        } else if (is_quoted && list.data[i] == '\\' && i + 1 < list.len) {
            i++;
        }
    }
    return false;
}

static xacml_str_t cache_control_sent(const fuzz_t *t, const xacml_http_response_t *response,
                                      const xacml_response_plan_t *plan)
{
    const xacml_str_t name = XACML_STR("Cache-Control");
    xacml_buf_t list = {.arena = t->arena};

    for (size_t i = 0; i < plan->edit_count; i++) {
        if (xacml_str_eq_nocase(plan->edits[i].name, name)) {
            return plan->edits[i].value;
        }
    }
    for (size_t i = 0; i < response->header_count; i++) {
        if (xacml_str_eq_nocase(response->headers[i].name, name)) {
            xacml_buf_add(&list, response->headers[i].value);
            xacml_buf_char(&list, ',');
        }
    }
    return xacml_buf_str(&list);
}

void fuzz_responses(const fuzz_t *t)
{
    xacml_str_t sent = XACML_STR("GET /query?word=yes");
    xacml_str_t rest = t->input;
    const xacml_http_request_t request = fuzz_request(t, &sent);
    const xacml_http_request_t head = fuzz_request(t, &rest); /* it has the same form */
    const xacml_http_response_t response = {.origin = XACML_ORIGIN_BACKEND,
                                            .status = 200,
                                            .headers = head.headers,
                                            .header_count = head.header_count};
    xacml_exchange_t *const exchange = xacml_exchange_new(fuzz_site(t), &request, &fuzz_log);

    FUZZ_CHECK(fuzz_verdict(t, exchange, sent, 1, XACML_IO_FORBIDDEN)->kind == XACML_VERDICT_PASS);

    const xacml_response_plan_t plan = xacml_exchange_response_head(exchange, &response);
    FUZZ_CHECK(keeps_shared_caches_out(cache_control_sent(t, &response, &plan)));
    xacml_exchange_finish(exchange, response.status);
    xacml_exchange_free(exchange);
}
