#include "policy/reader.h"

#include "base/suggest.h"

enum {
    LONGEST_QUOTE = 60 /* bytes of a faulty value that a message repeats */
};

xacml_where_t xacml_reader_where(const xacml_policy_reader_t *reader, const xmlNode *element)
{
    return (xacml_where_t){reader->file, xacml_xml_line(element)};
}

void xacml_reader_report(const xacml_policy_reader_t *reader, xacml_log_level_t level,
                         const xmlNode *element, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    const xacml_str_t message = xacml_str_vformat(reader->scratch, format, args);
    va_end(args);
    xacml_diag_report(reader->diag, level, xacml_reader_where(reader, element), "%.*s%s%s",
                      XACML_FMT(reader->owner), reader->owner.len > 0 ? ": " : "",
                      message.data != NULL ? message.data : "out of memory");
}

void xacml_reader_unknown(const xacml_policy_reader_t *reader, const xmlNode *element,
                          const char *what, xacml_str_t name, xacml_str_t meant, const char *remedy)
{
    if (meant.data != NULL) {
        xacml_reader_fault(reader, element, "unknown %s \"%.*s\"; did you mean \"%.*s\"?", what,
                           XACML_FMT(name), XACML_FMT(meant));
    } else {
        xacml_reader_fault(reader, element, "unknown %s \"%.*s\"; %s", what, XACML_FMT(name),
                           remedy);
    }
}

bool xacml_reader_gave_up(const xacml_policy_reader_t *reader)
{
    return reader->arena->failed || reader->scratch->failed ||
           reader->diag->errors > XACML_MAX_FAULTS;
}

const xmlNode *xacml_reader_child(const xmlNode *parent, const char *name)
{
    const xmlNode *child = xacml_xml_first(parent);

    while (child != NULL && !xacml_xml_is(child, name)) {
        child = xacml_xml_next(child);
    }
    return child;
}

size_t xacml_reader_count(const xmlNode *parent, const char *name)
{
    size_t count = 0;

    for (const xmlNode *c = xacml_xml_first(parent); c != NULL; c = xacml_xml_next(c)) {
        count += name == NULL || xacml_xml_is(c, name);
    }
    return count;
}

xacml_str_t xacml_reader_keep(const xacml_policy_reader_t *reader, xacml_str_t text)
{
    return text.data != NULL ? xacml_str_copy(reader->arena, text) : XACML_NO_STR;
}

xacml_str_t xacml_read_token(const xacml_policy_reader_t *reader, const xmlNode *element,
                             const char *name)
{
    const xacml_str_t value = xacml_xml_attribute(element, name);
    const xacml_str_t token = xacml_str_trim(value);

    if (value.data != NULL && token.len == 0) {
        xacml_reader_fault(reader, element, "%s is empty; give it a value", name);
    }
    return token.len > 0 ? token : XACML_NO_STR;
}

bool xacml_read_flag(const xacml_policy_reader_t *reader, const xmlNode *element, const char *name)
{
    const xacml_str_t text = xacml_read_token(reader, element, name);

    if (xacml_str_is(text, "true") || xacml_str_is(text, "1")) {
        return true;
    }
    if (text.data != NULL && !xacml_str_is(text, "false") && !xacml_str_is(text, "0")) {
        xacml_reader_fault(reader, element, "%s is \"%.*s\"; write \"true\" or \"false\"", name,
                           XACML_FMT(text));
    }
    return false;
}

xacml_str_t xacml_read_description(const xacml_policy_reader_t *reader, const xmlNode *parent)
{
    const xmlNode *const element = xacml_reader_child(parent, "Description");

    if (element == NULL) {
        return XACML_NO_STR;
    }
    return xacml_reader_keep(reader, xacml_str_trim(xacml_xml_text(reader->scratch, element)));
}

static xacml_str_t suggest_type(xacml_str_t uri)
{
    xacml_suggestion_t suggestion = {.wanted = uri};
    xacml_str_t name = uri;

    for (size_t i = 0; i < uri.len; i++) {
        if (uri.data[i] == '#' || uri.data[i] == ':') {
            name = xacml_str_skip(uri, i + 1);
        }
    }
    if (xacml_type_from_name(name) != XACML_TYPE_UNKNOWN) {
        return xacml_str(xacml_type_uri(xacml_type_from_name(name)));
    }
    for (xacml_type_t type = 0; type < XACML_TYPE_UNKNOWN; type++) {
        xacml_suggestion_offer(&suggestion, xacml_str(xacml_type_uri(type)));
    }
    return suggestion.best;
}

xacml_type_t xacml_read_type(const xacml_policy_reader_t *reader, const xmlNode *element)
{
    const xacml_str_t uri = xacml_read_token(reader, element, "DataType");

    if (uri.data == NULL) {
        return XACML_TYPE_UNKNOWN;
    }
    const xacml_type_t type = xacml_type_from_uri(uri);
    if (type == XACML_TYPE_UNKNOWN) {
        xacml_reader_unknown(reader, element, "data type", uri, suggest_type(uri),
                             "use one of XACML's own");
    }
    return type;
}

static xacml_value_t read_xpath_value(const xacml_policy_reader_t *reader, const xmlNode *element,
                                      xacml_str_t text)
{
    const xacml_value_t faulty = {.type = XACML_TYPE_UNKNOWN};
    xacml_xpath_value_t *const xpath = XACML_NEW(reader->arena, xacml_xpath_value_t);

    if (xacml_xml_attribute(element, "XPathCategory").data == NULL) {
        xacml_reader_fault(reader, element,
                           "an xpathExpression lacks the attribute XPathCategory; name the "
                           "category whose Content it reads");
        return faulty;
    }
    if (xpath == NULL || !xacml_namespaces_in_scope(reader->arena, element, &xpath->namespaces,
                                                    &xpath->namespace_count)) {
        return faulty;
    }
    xpath->path = xacml_reader_keep(reader, xacml_str_trim(text));
    xpath->category = xacml_reader_keep(reader, xacml_read_token(reader, element, "XPathCategory"));
    if (xpath->path.data == NULL ||
        xacml_xpath_compile(reader->scratch, xpath->path, xpath->namespaces, xpath->namespace_count,
                            xacml_reader_where(reader, element), reader->diag) == NULL) {
        return faulty;
    }
    return (xacml_value_t){.type = XACML_TYPE_XPATH_EXPRESSION, .xpath = xpath};
}

xacml_value_t xacml_read_value(const xacml_policy_reader_t *reader, const xmlNode *element)
{
    const xacml_value_t faulty = {.type = XACML_TYPE_UNKNOWN};
    const xacml_type_t type = xacml_read_type(reader, element);
    const xacml_str_t text = xacml_reader_keep(reader, xacml_xml_text(reader->scratch, element));
    xacml_value_t value;

    if (type == XACML_TYPE_UNKNOWN || text.data == NULL) {
        return faulty;
    }
    if (type == XACML_TYPE_XPATH_EXPRESSION) {
        return read_xpath_value(reader, element, text);
    }

    const char *const why = xacml_value_parse(reader->arena, type, text, &value);
    if (why != NULL && !reader->arena->failed) {
        const bool is_long = text.len > LONGEST_QUOTE;
        xacml_reader_fault(reader, element,
                           "\"%.*s%s\" is no %s (%s); correct the value or its DataType",
                           is_long ? LONGEST_QUOTE : (int)text.len, text.data, is_long ? "..." : "",
                           xacml_type_name(type), why);
    }
    return why == NULL ? value : faulty;
}

/* By way of text, because the document that it is part of will be freed. */
static xmlDoc *read_content(const xacml_policy_reader_t *reader, const xmlNode *content)
{
    if (xacml_reader_count(content, NULL) != 1) {
        xacml_reader_fault(reader, content, "<Content> must hold one element; wrap what it holds");
        return NULL;
    }

    const xacml_str_t text = xacml_xml_serialize(reader->scratch, xacml_xml_first(content));
    if (text.data == NULL) {
        (void)xacml_diag_no_memory(reader->diag, xacml_reader_where(reader, content));
        return NULL;
    }
    return xacml_xml_parse(reader->arena, text, xacml_reader_where(reader, content), reader->diag);
}

static void read_attribute(const xacml_policy_reader_t *reader, const xmlNode *element,
                           xacml_category_t *issuer)
{
    xacml_attribute_t attribute = {
        .id = xacml_reader_keep(reader, xacml_read_token(reader, element, "AttributeId")),
        .issuer = xacml_reader_keep(reader, xacml_xml_attribute(element, "Issuer"))};

    for (const xmlNode *e = xacml_xml_first(element); e != NULL; e = xacml_xml_next(e)) {
        xacml_value_t *const value = XACML_NEW(reader->arena, xacml_value_t);
        if (value == NULL) {
            return;
        }
        *value = xacml_read_value(reader, e);
        if (value->type != XACML_TYPE_UNKNOWN) {
            attribute.type = value->type;
            attribute.type_uri = xacml_value_type_uri(value);
            attribute.bag = (xacml_bag_t){value, 1};
            (void)XACML_PUSH(reader->arena, &issuer->attributes, attribute);
        }
    }
}

const xacml_category_t *xacml_read_issuer(const xacml_policy_reader_t *reader,
                                          const xmlNode *element)
{
    xacml_category_t *const issuer = XACML_NEW(reader->arena, xacml_category_t);

    if (issuer == NULL) {
        return NULL;
    }
    issuer->category = XACML_STR(XACML_CATEGORY_DELEGATE);
    for (const xmlNode *e = xacml_xml_first(element); e != NULL; e = xacml_xml_next(e)) {
        if (xacml_xml_is(e, "Content")) {
            issuer->content = read_content(reader, e);
        } else {
            read_attribute(reader, e, issuer);
        }
    }
    return issuer;
}
