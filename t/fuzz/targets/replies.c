/* A line of an HTTP source's selectors and options; then a reply's headers, an empty line and its
 * body. The reply is handed to the source as libcurl would hand it over. */

#include "../fuzz.h"
#include "base/xml.h"
#include "source/http.h"

/* The dictionary has it, and the seeds' replies. */
#define PERSONAL "personal"

static bool holds(xacml_str_t text, const char *part)
{
    return memmem(text.data, text.len, part, strlen(part)) != NULL;
}

static bool selectors_hold(const xacml_source_t *source, const char *part)
{
    for (size_t i = 0; i < source->picks.count; i++) {
        const xacml_source_pick_t *const pick = &source->picks.items[i];

        if (holds(pick->selector, part) || holds(source->info.outputs.items[pick->output], part)) {
            return true;
        }
    }
    return false;
}

static xacml_source_reply_t take_reply(const fuzz_t *t, xacml_str_t rest)
{
    xacml_source_reply_t reply = {0};

    for (xacml_str_t line; (line = fuzz_line(t, &rest)).len > 0;) {
        FUZZ_CHECK(XACML_PUSH(t->arena, &reply.headers, line));
    }
    reply.body = rest;
    return reply;
}

static const xacml_strs_t *inputs_for(const fuzz_t *t, const xacml_source_t *source)
{
    static xacml_str_t values[] = {XACML_STR_INIT("ann"), XACML_STR_INIT("7")};
    xacml_strs_t *const bags = XACML_NEW_ARRAY(t->arena, xacml_strs_t, source->uses.count + 1);

    FUZZ_CHECK(bags != NULL);
    for (size_t i = 0; i < source->uses.count; i++) {
        const size_t count = source->uses.items[i] == XACML_USE_COMPARED ? (i + 2) % 3 : 1;
        bags[i] = (xacml_strs_t){values, count, count};
    }
    return bags;
}

static void check_answer(const fuzz_t *t, const xacml_source_t *source,
                         const xacml_source_answer_t *answer)
{
    for (size_t i = 0; i < source->info.outputs.count; i++) {
        for (size_t j = 0; j < answer->outputs[i].count; j++) {
            const xacml_str_t value = answer->outputs[i].items[j];

            FUZZ_CHECK(xacml_str_is_utf8(value) && strlen(value.data) == value.len);
            FUZZ_CHECK(!xacml_strs_have(&source->nulls, value));
        }
    }
    FUZZ_CHECK((answer->content.data != NULL) == (source->info.content.data != NULL));
    FUZZ_CHECK(answer->content.data == NULL ||
               xacml_xml_parse_as(t->arena, answer->content, XACML_STR("UTF-8"), FUZZ_START,
                                  t->diag) != NULL);
}

void fuzz_replies(const fuzz_t *t)
{
    xacml_str_t rest = t->input;
    const xacml_str_t words = fuzz_line(t, &rest);
    const xacml_source_t *const source = fuzz_source(
        t, t->arena, xacml_str_format(t->arena, "s http://source.invalid/ cache=0 %s", words.data));

    if (source == NULL) {
        return;
    }

    const xacml_http_source_t *const http = source->state;
    const xacml_source_reply_t reply = take_reply(t, rest);
    xacml_fetch_t fetch = {
        .source = source,
        .inputs = inputs_for(t, source),
        .arena = t->arena,
        .log = &fuzz_log,
        .answer.outputs = XACML_NEW_ARRAY(t->arena, xacml_strs_t, source->info.outputs.count + 1)};

    if (xacml_reply_read(http->reader, &reply, &fetch)) {
        check_answer(t, source, &fetch.answer);
        return;
    }
    FUZZ_CHECK(fetch.status == XACML_SOURCE_FAILED && fetch.answer.cause != NULL);
    FUZZ_CHECK(strstr(fetch.answer.cause, PERSONAL) == NULL || selectors_hold(source, PERSONAL));
}
