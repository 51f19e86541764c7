#include "enforce/request_value.h"

#include "base/template.h"
#include "enforce/body.h"
#include "enforce/parameters.h"

/* An absent `value` adds nothing. */
static bool add(xacml_pass_t *pass, const xacml_input_t *input, xacml_str_t value,
                xacml_strs_t *out)
{
    if (pass->arena->failed) {
        return xacml_pass_no_memory(pass);
    }
    if (!xacml_str_is_text(value)) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "\"%.*s\" is not UTF-8 text",
                                 XACML_FMT(input->text));
    }
    return value.data == NULL || XACML_PUSH(pass->arena, out, value) || xacml_pass_no_memory(pass);
}

static bool ambiguous(xacml_pass_t *pass, const char *what, xacml_str_t name)
{
    return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                             "the %s \"%.*s\" can be read in more than one way; send it once, "
                             "spelt exactly so",
                             what, XACML_FMT(name));
}

/* nginx takes "a:b" for the host "a". It also goes by the host in the target, and may pass on
 * either. */
static bool may_be_other_host(xacml_pass_t *pass, xacml_str_t host)
{
    if (!xacml_is_host(host)) {
        return true;
    }
    return pass->target.authority.data != NULL &&
           !xacml_str_eq(xacml_host_normalize(pass->arena, pass->target.authority),
                         xacml_host_normalize(pass->arena, host));
}

static bool read_header(xacml_pass_t *pass, const xacml_input_t *input, xacml_strs_t *out)
{
    const xacml_str_t value = xacml_headers_get(pass->arena, pass->headers, input->text);

    if (xacml_headers_have_alias(pass->headers, input->text) ||
        (xacml_str_eq_nocase(input->text, XACML_STR("Host")) && may_be_other_host(pass, value))) {
        return ambiguous(pass, "header", input->text);
    }
    return add(pass, input, value, out);
}

static bool read_cookie(xacml_pass_t *pass, const xacml_input_t *input, xacml_strs_t *out)
{
    const xacml_str_t cookies = xacml_headers_get(pass->arena, pass->headers, XACML_STR("Cookie"));
    xacml_str_t value = XACML_NO_STR;

    if (xacml_cookie_find(cookies, input->text, &value) == XACML_PARAMETER_AMBIGUOUS) {
        return ambiguous(pass, "cookie", input->text);
    }
    return add(pass, input, value, out);
}

static bool mentions(xacml_pass_t *pass, xacml_str_t encoded, xacml_str_t name)
{
    xacml_str_t value;

    return xacml_parameter_find(pass->arena, encoded, name, &value) != XACML_PARAMETER_ABSENT;
}

static bool query_mentions(xacml_pass_t *pass, xacml_str_t name)
{
    return mentions(pass, pass->target.query, name) || mentions(pass, pass->sent_query, name);
}

/* Backends merge the query with the body's fields, so a parameter may stand in only one. */
static bool read_parameter(xacml_pass_t *pass, const xacml_input_t *input, xacml_strs_t *out)
{
    const bool is_in_form = input->kind == XACML_INPUT_FORM;
    bool is_elsewhere = is_in_form && query_mentions(pass, input->text);
    xacml_str_t encoded = pass->target.query;
    xacml_str_t value = XACML_NO_STR;

    if (!(is_in_form ? xacml_body_form(pass, &encoded)
                     : xacml_body_may_have(pass, input->text, &is_elsewhere))) {
        return false;
    }
    if (is_elsewhere || xacml_parameter_find(pass->arena, encoded, input->text, &value) ==
                            XACML_PARAMETER_AMBIGUOUS) {
        return ambiguous(pass, "parameter", input->text);
    }
    return add(pass, input, value, out);
}

static bool select_json(xacml_pass_t *pass, const xacml_input_t *input, const json_t *root,
                        xacml_json_values_t *out)
{
    switch (xacml_json_select(input->pointer, root, XACML_JSON_STRICT, pass->arena, out)) {
    case XACML_JSON_SELECTED:
        return true;
    case XACML_JSON_NO_MEMORY:
        return xacml_pass_no_memory(pass);
    case XACML_JSON_MISSHAPEN:
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                 "the body lacks an object or a list on the way to \"%.*s\"",
                                 XACML_FMT(input->text));
    default:
        return ambiguous(pass, "field", input->text);
    }
}

static bool read_fields(xacml_pass_t *pass, const xacml_input_t *input, const json_t *root,
                        xacml_strs_t *out)
{
    xacml_json_values_t values = {0};

    if (!select_json(pass, input, root, &values)) {
        return false;
    }
    for (size_t i = 0; i < values.count; i++) {
        if (json_is_array(values.items[i]) || json_is_object(values.items[i])) {
            return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                     "the field \"%.*s\" is %s; send a single value",
                                     XACML_FMT(input->text), xacml_json_kind(values.items[i]));
        }
        if (!add(pass, input, xacml_json_text(pass->arena, values.items[i]), out)) {
            return false;
        }
    }
    return true;
}

/* Such a value could pass for two fields. */
static bool holds_separator(xacml_str_t value, const xacml_input_t *next)
{
    return next->kind == XACML_INPUT_LITERAL && xacml_template_splits_early(value, next->text);
}

/* A missing field counts as empty, so that an incomplete item is still seen by the policy. */
static bool read_item(xacml_pass_t *pass, const xacml_input_t *each, const json_t *item,
                      xacml_strs_t *out)
{
    xacml_buf_t text = {.arena = pass->arena};

    for (size_t i = 0; i < each->item.count; i++) {
        const xacml_input_t *const part = &each->item.items[i];
        xacml_strs_t values = {0};

        if (part->kind == XACML_INPUT_LITERAL) {
            xacml_buf_add(&text, part->text);
            continue;
        }
        if (!read_fields(pass, part, item, &values)) {
            return false;
        }
        if (values.count > 1) {
            return ambiguous(pass, "field", part->text);
        }

        const xacml_str_t value = values.count > 0 ? values.items[0] : XACML_STR("");
        if (i + 2 < each->item.count && holds_separator(value, part + 1)) {
            return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                     "the field \"%.*s\" must not hold or run into \"%.*s\"",
                                     XACML_FMT(part->text), XACML_FMT(part[1].text));
        }
        xacml_buf_add(&text, value);
    }
    return add(pass, each, xacml_buf_str(&text), out);
}

static bool read_json(xacml_pass_t *pass, const xacml_input_t *input, xacml_strs_t *out)
{
    xacml_str_t path = xacml_str_skip(input->text, input->text.len > 0);
    xacml_json_values_t items = {0};
    const json_t *root;

    /* Rails and Laravel merge the query with a JSON body. */
    if (query_mentions(pass, xacml_str_cut(&path, '/'))) {
        return ambiguous(pass, "field", input->text);
    }
    if (!xacml_body_json(pass, &root)) {
        return false;
    }
    if (root == NULL) {
        return true;
    }
    if (input->kind == XACML_INPUT_JSON) {
        return read_fields(pass, input, root, out);
    }

    bool ok = select_json(pass, input, root, &items);
    for (size_t i = 0; ok && i < items.count; i++) {
        ok = read_item(pass, input, items.items[i], out);
    }
    return ok;
}

/* Backends differ on text that a comment or an element interrupts: they take the first piece, the
 * last, or all. */
static bool is_piece_of_text(const xmlNode *node)
{
    return node->type == XML_TEXT_NODE && (node->prev != NULL || node->next != NULL) &&
           !xmlIsBlankNode(node);
}

static bool holds_split_text(const xmlNode *top)
{
    for (const xmlNode *node = top; node != NULL; node = xacml_xml_following(node, top)) {
        if (is_piece_of_text(node)) {
            return true;
        }
    }
    return false;
}

static bool is_split_value(const xmlNode *node)
{
    const xmlNode *const element = node->type == XML_TEXT_NODE ? node->parent : node;
    const xmlNode *const first = element->type == XML_ELEMENT_NODE ? element->children : NULL;

    for (const xmlNode *child = first; child != NULL; child = child->next) {
        if (is_piece_of_text(child)) {
            return true;
        }
    }
    return first != NULL && xacml_xml_first(element) == NULL &&
           (first->next != NULL || first->type != XML_TEXT_NODE);
}

static bool read_xml(xacml_pass_t *pass, const xacml_input_t *input, xacml_strs_t *out)
{
    const char *why = "";
    xacml_nodes_t nodes = {0};
    const xmlDoc *document;

    if (!xacml_body_xml(pass, &document)) {
        return false;
    }
    if (document == NULL) {
        return true;
    }

    const xmlNode *const top = (const xmlNode *)document;
    xacml_status_t status = xacml_xpath_select(input->xpath, top, pass->arena, &nodes, &why);
    const bool computes = status == XACML_SYNTAX_ERROR;

    /* Any part of the document may go into a computed value, or into a predicate. */
    if ((computes || xacml_xpath_may_test_text(input->xpath)) &&
        holds_split_text(xacml_xml_root(document))) {
        return ambiguous(pass, "element", input->text);
    }
    if (computes) {
        status = xacml_xpath_strings(input->xpath, top, pass->arena, out, &why);
    }
    if (status != XACML_OK) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the body cannot be searched: %s",
                                 why);
    }
    for (size_t i = 0; i < nodes.count; i++) {
        if (is_split_value(nodes.items[i])) {
            return ambiguous(pass, "element", input->text);
        }
        if (!add(pass, input, xacml_xml_text(pass->arena, nodes.items[i]), out)) {
            return false;
        }
    }
    return true;
}

static xacml_str_t capture(xacml_pass_t *pass, xacml_str_t name)
{
    const xacml_route_t *const route = xacml_pass_route(pass);

    return route == NULL ? XACML_NO_STR
                         : xacml_path_pattern_capture(&route->pattern, &pass->target.segments, name,
                                                      pass->arena);
}

/* nginx gives an empty value where Apache gives none. */
static xacml_str_t variable(const xacml_pass_t *pass, size_t index)
{
    const xacml_str_t *const variables = pass->request.variables;

    return variables != NULL && variables[index].len > 0 ? variables[index] : XACML_NO_STR;
}

static bool read_whole_body(xacml_pass_t *pass, xacml_strs_t *out)
{
    xacml_str_t bytes;

    return xacml_body_bytes(pass, &bytes) &&
           (bytes.len == 0 || XACML_PUSH(pass->arena, out, bytes) || xacml_pass_no_memory(pass));
}

bool xacml_request_values(xacml_pass_t *pass, const xacml_input_t *input, xacml_strs_t *out)
{
    switch (input->kind) {
    case XACML_INPUT_LITERAL:
        return XACML_PUSH(pass->arena, out, input->text) || xacml_pass_no_memory(pass);
    case XACML_INPUT_CAPTURE:
        return add(pass, input, capture(pass, input->text), out);
    case XACML_INPUT_VARIABLE:
        return add(pass, input, variable(pass, input->variable), out);
    case XACML_INPUT_USER:
        return pass->request.user.len == 0 ||
               add(pass, &(xacml_input_t){.text = XACML_STR("the user's name")}, pass->request.user,
                   out);
    case XACML_INPUT_HEADER:
        return read_header(pass, input, out);
    case XACML_INPUT_COOKIE:
        return read_cookie(pass, input, out);
    case XACML_INPUT_QUERY:
    case XACML_INPUT_FORM:
        return read_parameter(pass, input, out);
    case XACML_INPUT_JSON:
    case XACML_INPUT_EACH:
        return read_json(pass, input, out);
    case XACML_INPUT_XPATH:
        return read_xml(pass, input, out);
    case XACML_INPUT_BODY:
        return read_whole_body(pass, out);
    case XACML_INPUT_ATTRIBUTE:
        break;
    }
    return xacml_pass_refuse(pass, XACML_HTTP_INTERNAL_ERROR,
                             "an attribute is no part of the request");
}

/* The header that an input reads, perhaps by way of a variable; else absent. */
static xacml_str_t header_of(const xacml_input_t *input)
{
    xacml_str_t name = input->text;

    if (input->kind == XACML_INPUT_VARIABLE &&
        xacml_str_eq_nocase(xacml_str_cut(&name, '_'), XACML_STR("http"))) {
        return name;
    }
    return input->kind == XACML_INPUT_HEADER ? input->text : XACML_NO_STR;
}

bool xacml_request_is_secret(const xacml_site_t *site, const xacml_input_t *input)
{
    const xacml_str_t header = header_of(input);

    for (size_t i = XACML_BUILT_IN_NAMES; header.len > 0 && i < site->supply_count; i++) {
        xacml_str_t id = site->config->names.all.items[i]->id;

        if (site->supplies[i].is_sensitive && xacml_str_eat(&id, XACML_HEADER_URN) &&
            xacml_header_names_alike(id, header)) {
            return true;
        }
    }
    return input->is_secret;
}
