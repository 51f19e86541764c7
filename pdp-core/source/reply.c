#include "source/reply.h"

#include "base/encoding.h"
#include "base/regex.h"
#include "base/token.h"
#include "context/content.h"
#include "source/json_xml.h"
#include "source/pointer.h"

/* Exactly one member is set. */
typedef struct {
    const xacml_pointer_t *pointer;
    const xacml_xpath_t *xpath;
    const xacml_regex_t *regex;
    xacml_str_t header;
} selector_t;

struct xacml_reply_reader_s {
    selector_t *selectors; /* one for each of the source's picks */
    XACML_VEC(xacml_namespace_t) namespaces;
    bool needs_json;
    bool needs_xml;
    bool needs_text;
};

/* The body in the forms that the selectors need. */
typedef struct {
    const json_t *json;
    const xmlDoc *xml;
    xacml_str_t text;
} body_t;

static bool read_namespaces(xacml_setup_t *setup, xacml_reply_reader_t *reader)
{
    for (size_t i = 0; i < setup->line->count; i++) {
        xacml_str_t uri = setup->line->items[i];

        if (!xacml_str_eat(&uri, "xmlns:")) {
            continue;
        }

        const xacml_str_t prefix = xacml_str_copy(setup->arena, xacml_str_cut(&uri, '='));
        if (prefix.data == NULL ||
            !XACML_PUSH(setup->arena, &reader->namespaces, (xacml_namespace_t){prefix, uri})) {
            return xacml_setup_no_memory(setup);
        }
        if (prefix.len == 0 || uri.len == 0) {
            return xacml_setup_error(setup,
                                     "a namespace is not understood; write xmlns:PREFIX=URI");
        }
    }
    return true;
}

static bool compile_selector(xacml_setup_t *setup, xacml_reply_reader_t *reader, xacml_str_t text,
                             selector_t *out)
{
    const xacml_where_t where = setup->line->where;

    if (xacml_str_eat(&text, "json:")) {
        reader->needs_json = true;
        out->pointer = xacml_pointer_compile(setup, text);
        return out->pointer != NULL;
    }
    if (xacml_str_eat(&text, "each:")) {
        reader->needs_json = true;
        out->pointer = xacml_pointer_compile_each(setup, text);
        return out->pointer != NULL;
    }
    if (xacml_str_eat(&text, "xpath:")) {
        reader->needs_xml = true;
        out->xpath = xacml_xpath_compile(setup->arena, text, reader->namespaces.items,
                                         reader->namespaces.count, where, setup->diag);
        return out->xpath != NULL;
    }
    if (xacml_str_eat(&text, "regex:")) {
        reader->needs_text = true;
        out->regex = xacml_regex_compile(setup->arena, text, where, setup->diag);
        return out->regex != NULL;
    }
    out->header = text;
    return (xacml_str_eat(&out->header, "header:") && xacml_is_token(out->header)) ||
           xacml_setup_error(setup,
                             "\"%s\" is not a selector for a reply; write json:/POINTER, "
                             "each:/POINTER:TEMPLATE, xpath:EXPR, regex:PATTERN or header:NAME",
                             text.data);
}

const xacml_reply_reader_t *xacml_reply_reader_new(xacml_setup_t *setup)
{
    const xacml_source_t *const source = setup->source;
    xacml_reply_reader_t *const reader = XACML_NEW(setup->arena, xacml_reply_reader_t);
    selector_t *const selectors =
        XACML_NEW_ARRAY(setup->arena, selector_t, source->picks.count + 1);

    if (reader == NULL || selectors == NULL) {
        (void)xacml_setup_no_memory(setup);
        return NULL;
    }
    reader->selectors = selectors;

    bool ok = read_namespaces(setup, reader);
    for (size_t i = 0; ok && i < source->picks.count; i++) {
        ok = compile_selector(setup, reader, source->picks.items[i].selector, &selectors[i]);
    }
    return ok ? reader : NULL;
}

const char *xacml_reply_accept(const xacml_reply_reader_t *reader)
{
    if (reader->needs_json) {
        return "application/json, */*;q=0.1";
    }
    return reader->needs_xml ? "application/xml, text/xml, */*;q=0.1" : "*/*";
}

/* The value of `line` if it is a header called `name`; otherwise absent. */
static xacml_str_t header_value(xacml_str_t line, xacml_str_t name)
{
    return xacml_str_eq_nocase(xacml_str_cut(&line, ':'), name) ? xacml_str_trim(line)
                                                                : XACML_NO_STR;
}

static xacml_str_t find_charset(const xacml_source_reply_t *reply)
{
    for (size_t i = 0; i < reply->headers.count; i++) {
        xacml_str_t rest = header_value(reply->headers.items[i], XACML_STR("content-type"));

        while (rest.data != NULL) {
            xacml_str_t value = xacml_str_trim(xacml_str_cut(&rest, ';'));

            if (xacml_str_eq_nocase(xacml_str_cut(&value, '='), XACML_STR("charset"))) {
                return xacml_str_eat(&value, "\"") ? xacml_str_cut(&value, '"') : value;
            }
        }
    }
    return XACML_NO_STR;
}

static bool parse_body(const xacml_reply_reader_t *reader, const xacml_source_reply_t *reply,
                       xacml_fetch_t *fetch, body_t *body, xacml_diag_t *diag)
{
    const xacml_where_t where = {"reply", 1};
    const xacml_str_t charset = find_charset(reply);
    const bool wants_content = fetch->source->info.content.data != NULL;
    const bool wants_xml = reader->needs_xml || wants_content;
    const bool is_xml = xacml_text_first(reply->body) == '<';
    const bool wants_json = reader->needs_json || (wants_xml && !is_xml);
    xacml_str_t *const content = &fetch->answer.content;

    if ((reader->needs_text || wants_json) &&
        !xacml_text_decode(fetch->arena, reply->body, charset, where, &body->text, diag)) {
        return xacml_fetch_unreadable(fetch, XACML_SOURCE_FAILED, diag,
                                      "not text in UTF-8, or in the charset that it names");
    }
    if (wants_json) {
        body->json = xacml_json_parse(fetch->arena, body->text, where, diag);
        if (body->json == NULL) {
            return xacml_fetch_unreadable(fetch, XACML_SOURCE_FAILED, diag, XACML_UNREADABLE_JSON);
        }
    }
    if (!wants_xml) {
        return true;
    }

    const xacml_str_t xml = is_xml ? reply->body : xacml_json_to_xml(fetch->arena, body->json);
    if (xml.data == NULL) {
        return xacml_fetch_fail(fetch, "the reply is too large or too deep to be read as XML");
    }
    body->xml = xacml_xml_parse_as(fetch->arena, xml, is_xml ? charset : XACML_NO_STR, where, diag);
    if (body->xml == NULL) {
        return xacml_fetch_unreadable(fetch, XACML_SOURCE_FAILED, diag,
                                      is_xml ? XACML_UNREADABLE_XML
                                             : "JSON that is past a limit once it is XML");
    }
    if (!wants_content) {
        return true;
    }
    *content = is_xml ? xacml_xml_serialize(fetch->arena, xacml_xml_root(body->xml)) : xml;
    return content->data != NULL || xacml_fetch_no_memory(fetch);
}

/* NULL, or a phrase that says why it failed. */
static const char *select_texts(const selector_t *selector, const xacml_source_reply_t *reply,
                                const body_t *body, xacml_fetch_t *fetch, xacml_strs_t *out)
{
    const char *why = "failed";

    if (selector->header.data != NULL) {
        for (size_t i = 0; i < reply->headers.count; i++) {
            const xacml_str_t value = header_value(reply->headers.items[i], selector->header);

            if (value.data != NULL && !XACML_PUSH(fetch->arena, out, value)) {
                return "ran out of memory";
            }
        }
        return NULL;
    }
    if (reply->body.data == NULL) {
        return NULL;
    }
    if (selector->pointer != NULL) {
        return xacml_pointer_texts(selector->pointer, body->json, fetch->inputs, fetch->arena, out);
    }
    if (selector->xpath != NULL) {
        return xacml_xpath_strings(selector->xpath, (const xmlNode *)body->xml, fetch->arena, out,
                                   &why) == XACML_OK
                   ? NULL
                   : why;
    }
    return xacml_regex_pick(selector->regex, body->text, fetch->arena, out) != XACML_REGEX_FAILED
               ? NULL
               : "takes too much work on this reply; simplify the pattern";
}

bool xacml_reply_read(const xacml_reply_reader_t *reader, const xacml_source_reply_t *reply,
                      xacml_fetch_t *fetch)
{
    const xacml_source_t *const source = fetch->source;
    xacml_diag_t diag = {0};
    body_t body = {0};
    bool ok = reply->body.data == NULL || parse_body(reader, reply, fetch, &body, &diag);

    for (size_t i = 0; ok && i < source->picks.count; i++) {
        const xacml_source_pick_t *const pick = &source->picks.items[i];
        xacml_strs_t texts = {0};
        const char *const why = select_texts(&reader->selectors[i], reply, &body, fetch, &texts);

        ok = why == NULL || xacml_fetch_fail(fetch, "%s: %s", pick->selector.data, why);
        for (size_t j = 0; ok && j < texts.count; j++) {
            ok = xacml_fetch_add(fetch, pick->output, texts.items[j]);
        }
    }
    return ok;
}
