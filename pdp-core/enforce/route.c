#include "enforce/route.h"

#include "base/token.h"
#include "enforce/headers.h"
#include "enforce/http.h"
#include "enforce/options.h"
#include "enforce/target.h"

typedef bool option_fn(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route);

static bool read_methods(const xacml_reader_t *reader, xacml_str_t list, xacml_route_t *route)
{
    if (xacml_str_is(list, "*")) {
        return true;
    }
    while (list.data != NULL) {
        const xacml_str_t method = xacml_str_cut(&list, ',');

        if (!xacml_is_method(method)) {
            return xacml_reader_error(reader,
                                      "\"%.*s\" is not a method; write GET, POST,PUT or *, in "
                                      "capitals and before the path",
                                      XACML_FMT(method));
        }
        if (xacml_str_is(method, "HEAD")) {
            return xacml_reader_error(reader, "HEAD counts as GET; write GET");
        }
        if (!XACML_PUSH(reader->arena, &route->methods, method)) {
            return xacml_reader_no_memory(reader);
        }
    }
    return true;
}

/* A template in which every {capture} is the route's own. */
static bool read_template(const xacml_reader_t *reader, xacml_str_t text,
                          const xacml_route_t *route, xacml_formula_t *out)
{
    if (!xacml_formula_parse_template(reader, text, out)) {
        return false;
    }
    for (size_t i = 0; i < out->count; i++) {
        const xacml_input_t *const input = &out->items[i];
        if (input->kind == XACML_INPUT_CAPTURE &&
            !xacml_path_pattern_captures(&route->pattern, input->text)) {
            return xacml_reader_error(reader,
                                      "the pattern captures no {%.*s}; add it there, or name an "
                                      "attribute such as {resource.id}",
                                      XACML_FMT(input->text));
        }
    }
    return true;
}

static bool read_name(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    route->name = value;
    return xacml_is_token(value) ||
           xacml_reader_error(reader, "a route cannot be called \"%.*s\"; use one word",
                              XACML_FMT(value));
}

static bool read_when(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    const char *const end = memmem(value.data, value.len, "}=", 2);
    xacml_condition_t condition = {0};

    if (end == NULL) {
        return xacml_reader_error(reader,
                                  "\"when=%.*s\" is no comparison; write it like "
                                  "when={json:/button}=Save|Submit",
                                  XACML_FMT(value));
    }

    const xacml_str_t subject = {value.data, (size_t)(end - value.data) + 1};
    if (!read_template(reader, subject, route, &condition.subject)) {
        return false;
    }
    for (size_t i = 0; i < condition.subject.count; i++) {
        if (condition.subject.items[i].kind == XACML_INPUT_ATTRIBUTE) {
            return xacml_reader_error(reader, "when= cannot read an attribute, since attributes "
                                              "depend on the route; read the request itself");
        }
    }
    for (xacml_str_t rest = xacml_str_skip(value, subject.len + 1); rest.data != NULL;) {
        if (!XACML_PUSH(reader->arena, &condition.accepted, xacml_str_cut(&rest, '|'))) {
            return xacml_reader_no_memory(reader);
        }
    }
    return XACML_PUSH(reader->arena, &route->conditions, condition) ||
           xacml_reader_no_memory(reader);
}

static bool read_allow(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    return xacml_oddities_parse(reader->line, value, &route->allowed, reader->diag);
}

static bool read_max_body(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    return xacml_body_limit_parse(reader->line, value, &route->max_body, reader->diag);
}

static bool read_writes(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    bool writes;
    const bool ok = xacml_option_switch(reader->line, value, &writes, reader->diag);

    route->writes = writes ? XACML_WRITES_ALWAYS : XACML_WRITES_NEVER;
    return ok;
}

static bool read_success_status(const xacml_reader_t *reader, xacml_str_t list,
                                xacml_route_t *route)
{
    while (list.data != NULL) {
        const xacml_str_t word = xacml_str_cut(&list, ',');
        uint64_t status;

        if (!xacml_str_to_uint(word, XACML_HTTP_LAST_STATUS, &status) ||
            status < XACML_HTTP_FIRST_STATUS) {
            return xacml_reader_error(reader, "\"%.*s\" is not a status; write it like 200,303",
                                      XACML_FMT(word));
        }
        if (!XACML_PUSH(reader->arena, &route->success.statuses, (int)status)) {
            return xacml_reader_no_memory(reader);
        }
    }
    return true;
}

static bool compile(const xacml_reader_t *reader, xacml_str_t pattern, const xacml_regex_t **out)
{
    *out = xacml_regex_compile(reader->arena, pattern, reader->line->where, reader->diag);
    return *out != NULL;
}

static bool read_success_header(const xacml_reader_t *reader, xacml_str_t value,
                                xacml_route_t *route)
{
    route->success.header = xacml_str_cut(&value, ':');
    if (value.data == NULL || !xacml_is_token(route->success.header)) {
        return xacml_reader_error(reader, "success-header= takes NAME:REGEX, like Location:/home$");
    }
    return compile(reader, value, &route->success.header_pattern);
}

static bool read_success_body(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    return compile(reader, value, &route->success.body_pattern);
}

static bool read_task(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    route->task = value;
    return value.len > 0 || xacml_reader_error(reader, "task= is empty; write task=WORKFLOW.TASK");
}

static bool read_instance(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    return read_template(reader, value, route, &route->instance);
}

static bool read_extraction(const xacml_reader_t *reader, xacml_str_t text,
                            const xacml_extraction_t **out)
{
    xacml_extraction_t *const extraction = XACML_NEW(reader->arena, xacml_extraction_t);

    if (extraction == NULL) {
        return xacml_reader_no_memory(reader);
    }
    *out = extraction;
    if (xacml_str_eat(&text, "regex:")) {
        extraction->input.kind = XACML_INPUT_BODY;
        return compile(reader, text, &extraction->pattern);
    }
    if (xacml_str_eat(&text, "header:")) {
        extraction->input = (xacml_input_t){XACML_INPUT_HEADER, .text = xacml_str_cut(&text, ':')};
        return text.data == NULL || compile(reader, text, &extraction->pattern);
    }
    if (xacml_str_starts(text, XACML_STR("json:")) || xacml_str_starts(text, XACML_STR("xpath:"))) {
        return xacml_input_parse(reader, text, &extraction->input);
    }
    return xacml_reader_error(
        reader,
        "\"%.*s\" is no place in a response; write json:/POINTER, xpath:EXPR, "
        "header:NAME[:REGEX] or regex:REGEX",
        XACML_FMT(text));
}

static bool read_new_instance(const xacml_reader_t *reader, xacml_str_t value, xacml_route_t *route)
{
    return read_extraction(reader, value, &route->new_instance);
}

static bool read_new_reference(const xacml_reader_t *reader, xacml_str_t value,
                               xacml_route_t *route)
{
    return read_extraction(reader, value, &route->new_reference);
}

static bool read_field(const xacml_reader_t *reader, xacml_str_t word, const xacml_route_t *route,
                       xacml_route_fields_t *fields)
{
    xacml_route_field_t field = {.name = xacml_str_cut(&word, '=')};

    return read_template(reader, word, route, &field.value) &&
           (XACML_PUSH(reader->arena, fields, field) || xacml_reader_no_memory(reader));
}

static bool read_mapping(const xacml_reader_t *reader, xacml_str_t word, xacml_route_t *route)
{
    xacml_mapping_t mapping = {.where = route->where};

    mapping.name = xacml_reader_output(reader, xacml_str_cut(&word, '='));
    if (mapping.name == NULL) {
        return false;
    }
    if (mapping.name->index == XACML_NAME_SUBJECT) {
        return xacml_reader_error(reader,
                                  "a route cannot name the user; use the subject directive");
    }
    return read_template(reader, word, route, &mapping.from) &&
           (XACML_PUSH(reader->arena, &route->mappings, mapping) || xacml_reader_no_memory(reader));
}

static bool read_word(const xacml_reader_t *reader, xacml_str_t word, xacml_route_t *route)
{
    static const struct {
        const char *name;
        option_fn *read;
    } options[] = {
        {"name", read_name},
        {"when", read_when},
        {"allow", read_allow},
        {"max-body", read_max_body},
        {"writes", read_writes},
        {"success-status", read_success_status},
        {"success-header", read_success_header},
        {"success-body", read_success_body},
        {"task", read_task},
        {"instance", read_instance},
        {"new-instance", read_new_instance},
        {"new-reference", read_new_reference},
    };
    xacml_str_t value = word;
    xacml_str_t key = xacml_str_cut(&value, '=');

    if (value.data == NULL) {
        return xacml_reader_error(reader,
                                  "\"%.*s\" has no value; write NAME=VALUE, quoted as a "
                                  "whole if it has spaces",
                                  XACML_FMT(word));
    }
    for (size_t i = 0; i < XACML_COUNT(options); i++) {
        if (xacml_str_is(key, options[i].name)) {
            return options[i].read(reader, value, route);
        }
    }
    if (xacml_str_eat(&word, "step.")) {
        return read_field(reader, word, route, &route->step_fields);
    }
    if (xacml_str_eat(&word, "grant.")) {
        return read_field(reader, word, route, &route->grant_fields);
    }
    if (xacml_str_eat(&word, "revoke.")) {
        return read_field(reader, word, route, &route->revoke_fields);
    }
    if (xacml_category_named(xacml_str_cut(&key, '.')).data != NULL) {
        return read_mapping(reader, word, route);
    }
    return xacml_words_unknown(reader->line, "attribute or option", word,
                               "action=, resource=, resource.NAME=, name=, when=, allow=, "
                               "max-body=, writes=, success-status=, success-header=, "
                               "success-body=, task=, instance=, new-instance=, "
                               "step.NAME=, grant.NAME=, new-reference=, revoke.NAME=",
                               reader->diag);
}

const xacml_route_t *xacml_route_parse(const xacml_reader_t *reader)
{
    const xacml_words_t *const line = reader->line;
    xacml_route_t *const route = XACML_NEW(reader->arena, xacml_route_t);

    if (route == NULL) {
        (void)xacml_reader_no_memory(reader);
        return NULL;
    }
    route->where = line->where;
    if (!read_methods(reader, line->items[0], route) ||
        !xacml_path_pattern_parse(reader, line->items[1], &route->pattern)) {
        return NULL;
    }

    bool ok = true;
    for (size_t i = 2; i < line->count; i++) {
        ok &= read_word(reader, line->items[i], route);
    }
    return ok ? route : NULL;
}

static bool is_in_body(const xacml_extraction_t *extraction)
{
    return extraction != NULL && xacml_input_reads_body(&extraction->input);
}

bool xacml_route_reads_response(const xacml_route_t *route)
{
    return route->success.body_pattern != NULL || is_in_body(route->new_instance) ||
           is_in_body(route->new_reference);
}
