/* A decision request in XML or JSON: read, decided, answered and written back. */

#include <math.h>

#include "../../unit/support/request_writer.h"
#include "../fuzz.h"
#include "base/escape.h"
#include "base/json.h"
#include "eval/request.h"

typedef void writer_t(xacml_buf_t *out, const xacml_request_t *request);

/* The decisions, a letter each; absent if the request is past a limit. */
static xacml_str_t decide(const fuzz_t *t, const xacml_request_t *request)
{
    const xacml_decider_t decider = {.policy = fuzz_policy(t), .now = FUZZ_NOW};
    xacml_buf_t out = {.arena = t->arena};
    xacml_buf_t letters = {.arena = t->arena};
    xacml_response_t response;

    if (!fuzz_accepted(t, xacml_request_decide(&decider, request, t->arena, &response, t->diag))) {
        return XACML_NO_STR;
    }
    FUZZ_CHECK(response.answers.count > 0);
    for (size_t i = 0; i < response.answers.count; i++) {
        xacml_buf_char(&letters, xacml_decision_name(response.answers.items[i].result.decision)[0]);
    }

    xacml_response_write(&out, &response);
    const xacml_str_t text = xacml_buf_str(&out);
    if (request->format == XACML_FORMAT_JSON) {
        FUZZ_CHECK(xacml_json_parse(t->arena, text, FUZZ_START, t->diag) != NULL);
        FUZZ_CHECK(memchr(text.data, '\n', text.len) == text.data + text.len - 1);
    } else {
        FUZZ_CHECK(xacml_xml_parse(t->arena, text, FUZZ_START, t->diag) != NULL);
    }
    return xacml_buf_str(&letters);
}

static xacml_str_t written(const fuzz_t *t, writer_t *writer, const xacml_request_t *request)
{
    xacml_buf_t out = {.arena = t->arena};

    writer(&out, request);
    return xacml_buf_str(&out);
}

static const xacml_request_t *rewritten(const fuzz_t *t, writer_t *writer,
                                        const xacml_request_t *request)
{
    const xacml_request_t *const again =
        xacml_request_parse(t->arena, written(t, writer, request), FUZZ_START, t->diag);

    FUZZ_CHECK(again != NULL && again->categories.count >= request->categories.count);
    return again;
}

static void expect_escapable(const fuzz_t *t, xacml_str_t text)
{
    xacml_buf_t xml = {.arena = t->arena};

    xacml_buf_text(&xml, "<a>");
    xacml_escape_xml(&xml, text);
    xacml_buf_text(&xml, "</a>");
    FUZZ_CHECK(xacml_xml_parse(t->arena, xacml_buf_str(&xml), FUZZ_START, t->diag) != NULL);
}

/* The JSON Profile has no NaN or infinity. */
static bool fits_json(const xacml_request_t *request)
{
    for (size_t i = 0; i < request->categories.count; i++) {
        const xacml_category_t *const category = &request->categories.items[i];

        for (size_t j = 0; j < category->attributes.count; j++) {
            const xacml_bag_t bag = category->attributes.items[j].bag;

            for (size_t k = 0; k < bag.count; k++) {
                if (bag.values[k].type == XACML_TYPE_DOUBLE && !isfinite(bag.values[k].real)) {
                    return false;
                }
            }
        }
    }
    return true;
}

void fuzz_requests(const fuzz_t *t)
{
    const xacml_request_t *const request =
        xacml_request_parse(t->arena, t->input, FUZZ_START, t->diag);

    if (!fuzz_accepted(t, request != NULL)) {
        return;
    }

    const xacml_str_t decisions = decide(t, request);

    /* JSON allows names and namespaces that XML does not, and the older versions mean some things
     * otherwise. */
    if (request->format == XACML_FORMAT_JSON) {
        expect_escapable(t, written(t, request_write_json, request));
    } else {
        const xacml_request_t *const as_xml = rewritten(t, request_write_xml, request);

        FUZZ_CHECK(request->format != XACML_FORMAT_XML ||
                   xacml_str_eq(decisions, decide(t, as_xml)));
    }
    if (!fits_json(request)) {
        const xacml_str_t json = written(t, request_write_json, request);

        FUZZ_CHECK(
            !fuzz_accepted(t, xacml_request_parse(t->arena, json, FUZZ_START, t->diag) != NULL));
        return;
    }

    const xacml_request_t *const as_json = rewritten(t, request_write_json, request);
    if (request->format == XACML_FORMAT_XML || request->format == XACML_FORMAT_JSON) {
        FUZZ_CHECK(xacml_str_eq(decisions, decide(t, as_json)));
    }
}
