#include "enforce/input.h"

#include "base/template.h"
#include "base/token.h"
#include "enforce/headers.h"

static const struct {
    const char *prefix;
    xacml_input_kind_t kind;
} kinds[] = {
    {"header:", XACML_INPUT_HEADER}, {"cookie:", XACML_INPUT_COOKIE}, {"query:", XACML_INPUT_QUERY},
    {"var:", XACML_INPUT_VARIABLE},  {"form:", XACML_INPUT_FORM},     {"json:", XACML_INPUT_JSON},
    {"xpath:", XACML_INPUT_XPATH},
};

static bool holds_nocase(xacml_str_t text, xacml_str_t part)
{
    for (size_t i = 0; i + part.len <= text.len; i++) {
        if (xacml_header_names_alike((xacml_str_t){text.data + i, part.len}, part)) {
            return true;
        }
    }
    return false;
}

bool xacml_name_sounds_secret(xacml_str_t name)
{
    static const xacml_str_t signs[] = {
        XACML_STR_INIT("cookie"),     XACML_STR_INIT("authorization"), XACML_STR_INIT("passw"),
        XACML_STR_INIT("secret"),     XACML_STR_INIT("token"),         XACML_STR_INIT("api-key"),
        XACML_STR_INIT("apikey"),     XACML_STR_INIT("sessionid"),     XACML_STR_INIT("session-id"),
        XACML_STR_INIT("credential"),
    };

    for (size_t i = 0; i < XACML_COUNT(signs); i++) {
        if (holds_nocase(name, signs[i])) {
            return true;
        }
    }
    return false;
}

/* Apache puts REDIRECT_ before a variable's name at each internal redirect. */
static xacml_str_t without_redirects(xacml_str_t name)
{
    xacml_str_t rest = name;

    while (xacml_str_eq_nocase(xacml_str_cut(&rest, '_'), XACML_STR("redirect")) && rest.len > 0) {
        name = rest;
    }
    return name;
}

/* Variables that only repeat what the client sent, in either server. "remote_user" is here for
 * REDIRECT_REMOTE_USER, which does not say whether the password was right. */
static bool variable_is_claim(xacml_str_t name)
{
    static const char *const prefixes[] = {"http_",        "cookie_",     "arg_",
                                           "match_",       "request_uri", "request_body",
                                           "query_string", "the_request"};
    static const char names[] =
        "args content_length content_type document_uri fastcgi_path_info fastcgi_script_name host "
        "path_info path_translated proxy_add_x_forwarded_for remote_ident remote_user request "
        "request_filename request_method script_filename script_name script_uri script_url "
        "server_name ssl_server_name ssl_tls_sni uid_got uri url";

    name = without_redirects(name);
    for (size_t i = 0; i < XACML_COUNT(prefixes); i++) {
        const xacml_str_t prefix = xacml_str(prefixes[i]);
        if (name.len >= prefix.len &&
            xacml_str_eq_nocase((xacml_str_t){name.data, prefix.len}, prefix)) {
            return true;
        }
    }
    for (xacml_str_t rest = xacml_str(names); rest.data != NULL;) {
        if (xacml_str_eq_nocase(name, xacml_str_cut(&rest, ' '))) {
            return true;
        }
    }
    return false;
}

bool xacml_input_is_claim(const xacml_input_t *input)
{
    switch (input->kind) {
    case XACML_INPUT_LITERAL:
    case XACML_INPUT_USER:
        return false;
    case XACML_INPUT_ATTRIBUTE:
        return input->name->index < XACML_BUILT_IN_NAMES &&
               input->name->index != XACML_NAME_SUBJECT &&
               input->name->index != XACML_NAME_NETWORK &&
               input->name->index != XACML_NAME_CLIENT_IP;
    case XACML_INPUT_VARIABLE:
        return variable_is_claim(input->text);
    default:
        return true;
    }
}

const xacml_name_t *xacml_reader_output(const xacml_reader_t *reader, xacml_str_t text)
{
    xacml_name_t *const name =
        xacml_names_add(reader->arena, reader->names, text, reader->line->where, reader->diag);

    if (name == NULL) {
        return NULL;
    }
    if (xacml_str_starts(name->id, XACML_STR(XACML_PEP_URN))) {
        (void)xacml_reader_error(reader, "ids under " XACML_PEP_URN " are the module's own; "
                                         "choose another name");
        return NULL;
    }
    name->has_directive = true;
    return name;
}

static bool add_variable(const xacml_reader_t *reader, xacml_input_t *input)
{
    xacml_strs_t *const variables = reader->variables;

    for (input->variable = 0; input->variable < variables->count; input->variable++) {
        if (xacml_str_eq(variables->items[input->variable], input->text)) {
            return true;
        }
    }

    const xacml_str_t name = xacml_str_copy(reader->arena, input->text);
    return (name.data != NULL && XACML_PUSH(reader->arena, variables, name)) ||
           xacml_reader_no_memory(reader);
}

static bool compile_xpath(const xacml_reader_t *reader, xacml_input_t *input)
{
    input->xpath =
        xacml_xpath_compile(reader->arena, input->text, reader->namespaces->items,
                            reader->namespaces->count, reader->line->where, reader->diag);
    if (input->xpath == NULL) {
        return false;
    }

    /* A prefix left to the document would mean whatever the client says. */
    const char *const prefix = xacml_xpath_unbound_prefix(input->xpath);
    return prefix == NULL ||
           xacml_reader_error(
               reader,
               "the prefix \"%s\" is not declared; put \"option xmlns:%s=URI\" above "
               "this line, in the same block",
               prefix, prefix);
}

static bool compile_argument(const xacml_reader_t *reader, xacml_input_t *input)
{
    switch (input->kind) {
    case XACML_INPUT_HEADER:
    case XACML_INPUT_COOKIE:
        return xacml_is_token(input->text) ||
               xacml_reader_error(reader, "\"%.*s\" cannot be the name of a header or cookie",
                                  XACML_FMT(input->text));
    case XACML_INPUT_VARIABLE:
        /* Apache would take "%{NAME}" for a variable that is never set. */
        return xacml_str_has(input->text, '{')
                   ? xacml_reader_error(reader,
                                        "\"%.*s\" is not a variable's name; write var:NAME, "
                                        "with no braces",
                                        XACML_FMT(input->text))
                   : add_variable(reader, input);
    case XACML_INPUT_JSON:
    case XACML_INPUT_EACH:
        input->pointer = xacml_json_pointer_compile(reader->arena, input->text, reader->line->where,
                                                    reader->diag);
        return input->pointer != NULL;
    case XACML_INPUT_XPATH:
        return compile_xpath(reader, input);
    default:
        return true;
    }
}

static bool parse_kind(const xacml_reader_t *reader, xacml_str_t text, xacml_input_t *out)
{
    for (size_t i = 0; i < XACML_COUNT(kinds); i++) {
        if (!xacml_str_eat(&text, kinds[i].prefix)) {
            continue;
        }
        if (kinds[i].kind == XACML_INPUT_VARIABLE) {
            (void)xacml_str_eat(&text, "$");
        }
        if (text.len == 0) {
            return xacml_reader_error(reader, "nothing follows \"%s\"; name what to read",
                                      kinds[i].prefix);
        }
        *out = (xacml_input_t){.kind = kinds[i].kind, .text = text};

        /* nginx's own is the name in the Authorization header, whatever the password. */
        if (out->kind == XACML_INPUT_VARIABLE &&
            xacml_str_eq_nocase(text, XACML_STR("remote_user"))) {
            out->kind = XACML_INPUT_USER;
        }
        out->is_secret = out->kind == XACML_INPUT_COOKIE || xacml_name_sounds_secret(text);
        return compile_argument(reader, out);
    }
    return xacml_reader_error(
        reader,
        "\"%.*s\" does not say where a value comes from; start it with "
        "header:, cookie:, query:, var:, json:, form:, each:, xpath: or text:",
        XACML_FMT(text));
}

bool xacml_input_parse(const xacml_reader_t *reader, xacml_str_t text, xacml_input_t *out)
{
    xacml_str_t category;
    xacml_str_t id;

    if (xacml_name_split(text, &category, &id)) {
        *out = (xacml_input_t){.kind = XACML_INPUT_ATTRIBUTE, .text = text};
        out->name =
            xacml_names_add(reader->arena, reader->names, text, reader->line->where, reader->diag);
        return out->name != NULL;
    }
    if (xacml_str_has(text, ':')) {
        return parse_kind(reader, text, out);
    }
    *out = (xacml_input_t){.kind = XACML_INPUT_CAPTURE, .text = text};
    return true;
}

static bool parse_item_field(const xacml_reader_t *reader, xacml_str_t text, xacml_input_t *out)
{
    if (!xacml_str_eat(&text, "item:")) {
        return xacml_reader_error(reader, "{%.*s} cannot stand in each:; write {item:/POINTER}",
                                  XACML_FMT(text));
    }
    *out = (xacml_input_t){.kind = XACML_INPUT_JSON, .text = text};
    return compile_argument(reader, out);
}

static bool parse_template(const xacml_reader_t *reader, xacml_str_t text,
                           bool (*parse_placeholder)(const xacml_reader_t *reader, xacml_str_t text,
                                                     xacml_input_t *out),
                           xacml_formula_t *out)
{
    xacml_template_t parts;

    *out = (xacml_formula_t){0};
    if (!xacml_template_parse(reader->arena, text, reader->line->where, &parts, reader->diag)) {
        return false;
    }
    if (parts.count == 0) {
        return XACML_PUSH(reader->arena, out, (xacml_input_t){.text = XACML_STR("")}) ||
               xacml_reader_no_memory(reader);
    }
    for (size_t i = 0; i < parts.count; i++) {
        xacml_input_t input = {.kind = XACML_INPUT_LITERAL, .text = parts.items[i].text};

        if (parts.items[i].is_placeholder && !parse_placeholder(reader, input.text, &input)) {
            return false;
        }
        if (!XACML_PUSH(reader->arena, out, input)) {
            return xacml_reader_no_memory(reader);
        }
    }
    return true;
}

bool xacml_formula_parse_template(const xacml_reader_t *reader, xacml_str_t text,
                                  xacml_formula_t *out)
{
    return parse_template(reader, text, xacml_input_parse, out);
}

static bool parse_each(const xacml_reader_t *reader, xacml_str_t text, xacml_input_t *out)
{
    *out = (xacml_input_t){.kind = XACML_INPUT_EACH, .is_secret = xacml_name_sounds_secret(text)};
    out->text = xacml_str_cut(&text, ':');
    if (text.data == NULL) {
        return xacml_reader_error(reader, "each: has no template; write it like "
                                          "each:/people/*:{item:/name}={item:/role}");
    }
    return compile_argument(reader, out) &&
           parse_template(reader, text, parse_item_field, &out->item);
}

bool xacml_formula_parse_from(const xacml_reader_t *reader, xacml_str_t text, xacml_formula_t *out)
{
    xacml_input_t input = {.kind = XACML_INPUT_USER};

    if (xacml_str_eat(&text, "text:")) {
        return xacml_formula_parse_template(reader, text, out);
    }

    const bool ok = xacml_str_is(text, "user") ||
                    (xacml_str_eat(&text, "each:") ? parse_each(reader, text, &input)
                                                   : parse_kind(reader, text, &input));
    *out = (xacml_formula_t){0};
    return ok && (XACML_PUSH(reader->arena, out, input) || xacml_reader_no_memory(reader));
}
