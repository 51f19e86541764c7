#include "enforce/outcome.h"

static bool status_is_success(const xacml_success_t *success, int status)
{
    for (size_t i = 0; i < success->statuses.count; i++) {
        if (success->statuses.items[i] == status) {
            return true;
        }
    }
    return success->statuses.count == 0 && status >= XACML_HTTP_OK &&
           status < XACML_HTTP_MULTIPLE_CHOICES;
}

/* Absent if it did not arrive whole, or is compressed. */
static xacml_str_t readable_body(xacml_pass_t *pass)
{
    xacml_reply_t *const reply = &pass->exchange->reply;
    const xacml_str_t coding =
        xacml_headers_get(pass->arena, reply->headers, XACML_STR("Content-Encoding"));

    return reply->is_cut || (coding.len > 0 && !xacml_str_eq_nocase(coding, XACML_STR("identity")))
               ? XACML_NO_STR
               : xacml_buf_str(&reply->body);
}

static xacml_outcome_t by_pattern(const xacml_regex_t *pattern, xacml_str_t text)
{
    switch (xacml_regex_test(pattern, text)) {
    case XACML_REGEX_MATCH:
        return XACML_OUTCOME_SUCCESS;
    case XACML_REGEX_NO_MATCH:
        return XACML_OUTCOME_FAILURE;
    default:
        return XACML_OUTCOME_UNKNOWN;
    }
}

/* A gateway between us and the application may have lost an answer, just as we may. */
static xacml_outcome_t by_status(const xacml_success_t *success, int status)
{
    if (status_is_success(success, status)) {
        return XACML_OUTCOME_SUCCESS;
    }
    return status == XACML_HTTP_BAD_GATEWAY || status == XACML_HTTP_GATEWAY_TIMEOUT
               ? XACML_OUTCOME_UNKNOWN
               : XACML_OUTCOME_FAILURE;
}

static xacml_outcome_t by_route(xacml_pass_t *pass, const xacml_success_t *success)
{
    const xacml_reply_t *const reply = &pass->exchange->reply;
    xacml_outcome_t outcome = by_status(success, reply->status);

    if (outcome == XACML_OUTCOME_SUCCESS && success->header_pattern != NULL) {
        const xacml_str_t value = xacml_headers_get(pass->arena, reply->headers, success->header);

        outcome = pass->arena->failed  ? XACML_OUTCOME_UNKNOWN
                  : value.data == NULL ? XACML_OUTCOME_FAILURE
                                       : by_pattern(success->header_pattern, value);
    }
    if (outcome == XACML_OUTCOME_SUCCESS && success->body_pattern != NULL) {
        const xacml_str_t body = readable_body(pass);

        outcome = body.data == NULL ? XACML_OUTCOME_UNKNOWN
                                    : by_pattern(success->body_pattern, xacml_str_trim(body));
    }
    return outcome;
}

static void read_json(xacml_arena_t *arena, const xacml_input_t *input, xacml_str_t body,
                      xacml_strs_t *out)
{
    xacml_diag_t diag = {0};
    const json_t *const root = xacml_json_parse(arena, body, XACML_NOWHERE, &diag);
    xacml_json_values_t values = {0};

    xacml_diag_clear(&diag);
    if (root != NULL) {
        (void)xacml_json_select(input->pointer, root, XACML_JSON_LENIENT, arena, &values);
    }
    for (size_t i = 0; i < values.count; i++) {
        (void)XACML_PUSH(arena, out, xacml_json_text(arena, values.items[i]));
    }
}

static void read_xml(xacml_arena_t *arena, const xacml_input_t *input, xacml_str_t body,
                     xacml_strs_t *out)
{
    xacml_diag_t diag = {0};
    const xmlDoc *const document = xacml_xml_parse(arena, body, XACML_NOWHERE, &diag);

    xacml_diag_clear(&diag);
    if (document != NULL && xacml_xpath_strings(input->xpath, (const xmlNode *)document, arena, out,
                                                NULL) != XACML_OK) {
        out->count = 0;
    }
}

xacml_str_t xacml_outcome_extract(xacml_pass_t *pass, const xacml_extraction_t *extraction)
{
    if (extraction == NULL) {
        return XACML_NO_STR;
    }

    const xacml_input_t *const input = &extraction->input;
    const xacml_str_t text =
        input->kind == XACML_INPUT_HEADER
            ? xacml_headers_get(pass->arena, pass->exchange->reply.headers, input->text)
            : readable_body(pass);
    xacml_strs_t found = {0};

    if (text.data == NULL) {
        return XACML_NO_STR;
    }
    if (input->kind == XACML_INPUT_JSON) {
        read_json(pass->arena, input, text, &found);
    } else if (input->kind == XACML_INPUT_XPATH) {
        read_xml(pass->arena, input, text, &found);
    } else if (extraction->pattern == NULL) {
        return text;
    } else if (xacml_regex_pick(extraction->pattern, text, pass->arena, &found) !=
               XACML_REGEX_MATCH) {
        return XACML_NO_STR;
    }
    return found.count == 1 && !pass->arena->failed ? found.items[0] : XACML_NO_STR;
}

static xacml_origin_t origin_for(const xacml_pass_t *pass)
{
    return pass->request.follows_response ? XACML_ORIGIN_UNKNOWN : pass->exchange->reply.origin;
}

xacml_outcome_t xacml_outcome_judge(xacml_pass_t *pass)
{
    static const xacml_success_t any_2xx;
    const xacml_route_t *const route = xacml_pass_route(pass);
    const xacml_origin_t origin = origin_for(pass);

    if (origin != XACML_ORIGIN_BACKEND) {
        return origin == XACML_ORIGIN_SERVER ? XACML_OUTCOME_FAILURE : XACML_OUTCOME_UNKNOWN;
    }

    const xacml_outcome_t outcome = by_route(pass, route != NULL ? &route->success : &any_2xx);
    return outcome == XACML_OUTCOME_FAILURE && pass->exchange->reply.follows_loss
               ? XACML_OUTCOME_UNKNOWN
               : outcome;
}

int xacml_outcome_status(const xacml_pass_t *pass)
{
    return origin_for(pass) == XACML_ORIGIN_BACKEND ? pass->exchange->reply.status : 0;
}
