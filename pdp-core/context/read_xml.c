/* Requests in XML. Whatever would otherwise be ignored is refused: it may be a misspelt attribute
 * that a Deny rule depends on. */

#include "base/encoding.h"
#include "base/map.h"
#include "base/words.h"
#include "context/content.h"
#include "context/elements.h"
#include "context/syntax.h"

typedef struct {
    xacml_arena_t *arena;
    xacml_diag_t *diag;
    const char *file;
    xacml_request_t *request;
    xacml_map_t ids;      /* the xml:ids seen */
    xacml_map_t subjects; /* 2.0: by SubjectCategory */
} reader_t;

static xacml_where_t place(const reader_t *reader, const xmlNode *node)
{
    return (xacml_where_t){reader->file, xacml_xml_line(node)};
}

static bool no_memory(const reader_t *reader)
{
    return xacml_diag_no_memory(reader->diag, reader->request->where);
}

static bool refuse_name(const reader_t *reader, const xmlNode *at, const xmlNode *holder,
                        const xmlChar *name, const char *known)
{
    return xacml_diag_error(
        reader->diag, place(reader, at), "%s",
        xacml_name_unknown(reader->arena, (const char *)holder->name, (const char *)name, known));
}

/* Checks that `element` has no text, and only these XML attributes and child elements. */
static bool check_shape(const reader_t *reader, const xmlNode *element, const char *attributes,
                        const char *children)
{
    for (const xmlAttr *a = element->properties; a != NULL; a = a->next) {
        if (a->ns == NULL && xacml_words_find(attributes, xacml_xml_str(a->name)) < 0) {
            return refuse_name(reader, element, element, a->name, attributes);
        }
    }
    for (const xmlNode *c = xacml_xml_first(element); c != NULL; c = xacml_xml_next(c)) {
        if (xacml_words_find(children, xacml_xml_str(c->name)) < 0) {
            return refuse_name(reader, c, element, c->name, children);
        }
        if (c->ns != element->ns &&
            strcmp(xacml_xml_namespace(c), xacml_xml_namespace(element)) != 0) {
            return xacml_diag_error(reader->diag, place(reader, c),
                                    "%s is in the wrong namespace; use the request's, %s", c->name,
                                    xacml_xml_namespace(element));
        }
    }
    return !xacml_xml_has_text(element) ||
           xacml_diag_error(reader->diag, place(reader, element),
                            "%s holds text of its own; put values in AttributeValue elements",
                            element->name);
}

/* Names and values are copied out of the tree, which is many times their size: a decision on a
 * request that has left the processor's cache then fetches a few neighbouring lines. */
static bool read_uri(const reader_t *reader, const xmlNode *element, const char *name,
                     xacml_str_t *out)
{
    *out = xacml_str_copy(reader->arena, xacml_str_trim(xacml_xml_attribute(element, name)));
    if (out->data == NULL) {
        return no_memory(reader);
    }
    return out->len > 0 || xacml_diag_error(reader->diag, place(reader, element),
                                            "%s has no %s; add one", element->name, name);
}

static bool read_flag(const reader_t *reader, const xmlNode *element, const char *name, bool *out)
{
    const xacml_str_t given = xacml_xml_attribute(element, name);
    const xacml_str_t text = xacml_str_trim(given);

    *out = xacml_str_is(text, "true") || xacml_str_is(text, "1");
    return *out || given.data == NULL || xacml_str_is(text, "false") || xacml_str_is(text, "0") ||
           xacml_diag_error(reader->diag, place(reader, element),
                            "%s is \"%.*s\"; write true or false", name, XACML_FMT(text));
}

static bool read_xpath(const reader_t *reader, const xmlNode *element, xacml_str_t category,
                       xacml_value_t *out)
{
    xacml_xpath_value_t *const xpath = XACML_NEW(reader->arena, xacml_xpath_value_t);
    const xacml_str_t named = xacml_xml_attribute(element, "XPathCategory");

    if (xpath == NULL || !xacml_namespaces_in_scope(reader->arena, element, &xpath->namespaces,
                                                    &xpath->namespace_count)) {
        return no_memory(reader);
    }
    if (reader->request->format != XACML_FORMAT_XML) {
        category = XACML_STR(XACML_CATEGORY_REQUEST);
    }
    xpath->path =
        xacml_str_copy(reader->arena, xacml_str_trim(xacml_xml_text(reader->arena, element)));
    xpath->category =
        xacml_str_copy(reader->arena, named.data != NULL ? xacml_str_trim(named) : category);
    *out = (xacml_value_t){.type = XACML_TYPE_XPATH_EXPRESSION, .xpath = xpath};
    if (reader->arena->failed) {
        return no_memory(reader);
    }
    return (xpath->path.len > 0 && xpath->category.len > 0) ||
           xacml_diag_error(reader->diag, place(reader, element),
                            "an xpathExpression's %s is empty; fill it in",
                            xpath->path.len == 0 ? "path" : "XPathCategory");
}

static bool read_value(const reader_t *reader, const xmlNode *element,
                       const xacml_attribute_t *attribute, xacml_str_t category, xacml_value_t *out)
{
    if (attribute->type != XACML_TYPE_UNKNOWN && xacml_xml_first(element) != NULL) {
        return xacml_diag_error(reader->diag, place(reader, element),
                                "a value of type %s holds an element; write its < as &lt;",
                                xacml_type_name(attribute->type));
    }
    if (attribute->type == XACML_TYPE_XPATH_EXPRESSION) {
        return read_xpath(reader, element, category, out);
    }

    const xacml_str_t text = xacml_str_copy(reader->arena, xacml_xml_text(reader->arena, element));
    if (reader->arena->failed) {
        return no_memory(reader);
    }
    const char *const fault = xacml_attribute_value(reader->arena, attribute, text, out);
    return fault == NULL || xacml_diag_error(reader->diag, place(reader, element), "%s", fault);
}

/* Starts another attribute like `model` unless the newest has this type. */
static bool choose_type(const reader_t *reader, const xmlNode *typed, xacml_attribute_t *model,
                        xacml_value_t *next, xacml_category_t *category)
{
    xacml_str_t uri;

    if (!read_uri(reader, typed, "DataType", &uri)) {
        return false;
    }
    if (xacml_str_eq(uri, model->type_uri)) {
        return true;
    }
    if (xacml_type_from_name(uri) != XACML_TYPE_UNKNOWN) {
        return xacml_diag_error(reader->diag, place(reader, typed),
                                "XML has no short names for data types; write %s",
                                xacml_type_uri(xacml_type_from_name(uri)));
    }
    if (!xacml_str_has(uri, ':')) {
        return xacml_diag_error(reader->diag, place(reader, typed),
                                "the DataType \"%.*s\" is unknown; give a URI, such as %s",
                                XACML_FMT(uri), xacml_type_uri(XACML_TYPE_STRING));
    }
    model->type_uri = uri;
    model->type = xacml_type_from_uri(uri);
    model->bag.values = next;
    return XACML_PUSH(reader->arena, &category->attributes, *model) || no_memory(reader);
}

static bool read_attribute(const reader_t *reader, const xmlNode *element,
                           xacml_category_t *category)
{
    const bool is_old = reader->request->format != XACML_FORMAT_XML;
    xacml_attribute_t model = {.issuer = xacml_xml_attribute(element, "Issuer")};
    size_t count = 0;

    if (!check_shape(reader, element,
                     is_old ? "AttributeId, DataType, Issuer, IssueInstant"
                            : "AttributeId, IncludeInResult, Issuer",
                     "AttributeValue") ||
        !read_uri(reader, element, "AttributeId", &model.id) ||
        !read_flag(reader, element, "IncludeInResult", &model.include_in_result)) {
        return false;
    }
    for (const xmlNode *v = xacml_xml_first(element); v != NULL; v = xacml_xml_next(v)) {
        count++;
    }
    if (count == 0 && reader->request->format != XACML_FORMAT_XML_1) {
        return xacml_diag_error(reader->diag, place(reader, element),
                                "attribute \"%.*s\" has no AttributeValue; add one, or leave the "
                                "attribute out",
                                XACML_FMT(model.id));
    }

    xacml_value_t *next = XACML_NEW_ARRAY(reader->arena, xacml_value_t, count);
    if (next == NULL) {
        return no_memory(reader);
    }
    for (const xmlNode *v = xacml_xml_first(element); v != NULL; v = xacml_xml_next(v)) {
        if (!choose_type(reader, is_old ? element : v, &model, next, category) ||
            !read_value(reader, v, &model, category->category, next++)) {
            return false;
        }
        category->attributes.items[category->attributes.count - 1].bag.count++;
    }
    return true;
}

static bool read_content(const reader_t *reader, const xmlNode *element, xacml_category_t *category)
{
    const xmlNode *const root = xacml_xml_first(element);
    const bool is_document =
        root != NULL && xacml_xml_next(root) == NULL && !xacml_xml_has_text(element);

    if (category->content != NULL) {
        return xacml_diag_error(reader->diag, place(reader, element),
                                "a category has two of %s; keep one", element->name);
    }
    if (is_document) {
        category->content = xacml_xml_excerpt(reader->arena, element);
        return (category->content != NULL &&
                xacml_elements_list(reader->arena, category->content)) ||
               no_memory(reader);
    }
    /* Older versions allow anything here, and read it through the whole request. */
    return reader->request->format != XACML_FORMAT_XML ||
           (root == NULL && !xacml_xml_has_text(element)) ||
           xacml_diag_error(reader->diag, place(reader, element),
                            "Content must hold exactly one element; wrap what it holds in one");
}

/* The names of the children have been checked. */
static bool read_category(const reader_t *reader, const xmlNode *element,
                          xacml_category_t *category)
{
    for (const xmlNode *c = xacml_xml_first(element); c != NULL; c = xacml_xml_next(c)) {
        if (!(xacml_xml_is(c, "Attribute") ? read_attribute(reader, c, category)
                                           : read_content(reader, c, category))) {
            return false;
        }
    }
    return true;
}

/* ---- XACML 3.0 ---- */

static bool read_id(reader_t *reader, const xmlNode *element, xacml_str_t *out)
{
    const xacml_str_t plain = xacml_xml_attribute(element, "id"); /* as Balana has it */

    *out = plain.data != NULL ? xacml_str_trim(plain) : XACML_NO_STR;
    for (const xmlAttr *a = element->properties; a != NULL; a = a->next) {
        if (a->ns != NULL && xmlStrEqual(a->ns->href, XML_XML_NAMESPACE) &&
            xmlStrEqual(a->name, BAD_CAST "id")) {
            *out = xacml_str_trim(xacml_xml_str(a->children->content));
        }
    }
    if (out->data == NULL) {
        return true;
    }
    if (xacml_map_get(&reader->ids, *out) != NULL) {
        return xacml_diag_error(reader->diag, place(reader, element),
                                "xml:id \"%.*s\" is used twice; give each its own",
                                XACML_FMT(*out));
    }
    return xacml_map_put(reader->arena, &reader->ids, *out, reader) || no_memory(reader);
}

static bool read_attributes(reader_t *reader, const xmlNode *element)
{
    xacml_category_t category = {0};

    return check_shape(reader, element, "Category, id", "Attribute, Content") &&
           read_uri(reader, element, "Category", &category.category) &&
           read_id(reader, element, &category.id) && read_category(reader, element, &category) &&
           (XACML_PUSH(reader->arena, &reader->request->categories, category) || no_memory(reader));
}

static bool check_list(const reader_t *reader, const xmlNode *element, const char *item)
{
    return check_shape(reader, element, "", item) &&
           (xacml_xml_first(element) != NULL ||
            xacml_diag_error(reader->diag, place(reader, element), "%s is empty; add a %s",
                             element->name, item));
}

static bool read_reference(const reader_t *reader, const xmlNode *element)
{
    xacml_strs_t ids = {0};

    if (!check_list(reader, element, "AttributesReference")) {
        return false;
    }
    for (const xmlNode *c = xacml_xml_first(element); c != NULL; c = xacml_xml_next(c)) {
        xacml_str_t id;
        if (!check_shape(reader, c, "ReferenceId", "") ||
            !read_uri(reader, c, "ReferenceId", &id)) {
            return false;
        }
        if (!XACML_PUSH(reader->arena, &ids, id)) {
            return no_memory(reader);
        }
    }
    return XACML_PUSH(reader->arena, &reader->request->references, ids) || no_memory(reader);
}

static bool read_references(const reader_t *reader, const xmlNode *element)
{
    bool valid = check_list(reader, element, "RequestReference");

    for (const xmlNode *c = xacml_xml_first(element); valid && c != NULL; c = xacml_xml_next(c)) {
        valid = read_reference(reader, c);
    }
    return valid;
}

static bool read_request(reader_t *reader, const xmlNode *root)
{
    bool valid = check_shape(reader, root, "ReturnPolicyIdList, CombinedDecision",
                             "Attributes, MultiRequests, RequestDefaults") &&
                 read_flag(reader, root, "ReturnPolicyIdList", &reader->request->list_applicable) &&
                 read_flag(reader, root, "CombinedDecision", &reader->request->combine);

    for (const xmlNode *c = xacml_xml_first(root); valid && c != NULL; c = xacml_xml_next(c)) {
        if (xacml_xml_is(c, "Attributes")) {
            valid = read_attributes(reader, c);
        } else if (xacml_xml_is(c, "MultiRequests")) {
            valid = read_references(reader, c);
        } else {
            /* Any version will do: what XPath 1.0 lacks is an error where it is used. */
            valid = check_shape(reader, c, "", "XPathVersion");
        }
    }
    return valid;
}

/* ---- XACML 2.0 and 1.x ---- */

/* Subjects of one category are one bag of attributes, where 3.0 would see several requests. */
static bool read_old_subject(reader_t *reader, const xmlNode *element, xacml_category_t *spare)
{
    xacml_str_t name = xacml_str_trim(xacml_xml_attribute(element, "SubjectCategory"));

    if (name.len == 0) {
        name = XACML_STR(XACML_CATEGORY_SUBJECT);
    }
    xacml_category_t *category = xacml_map_get(&reader->subjects, name);
    if (category == NULL) {
        category = spare;
        category->category = name;
        if (!xacml_map_put(reader->arena, &reader->subjects, name, category)) {
            return no_memory(reader);
        }
    }
    return check_shape(reader, element, "SubjectCategory", "Attribute") &&
           read_category(reader, element, category);
}

static bool read_old_category(const reader_t *reader, const xmlNode *element, size_t resources,
                              xacml_category_t *category)
{
    const bool is_resource = xacml_xml_is(element, "Resource");

    if (is_resource) {
        category->category = XACML_STR(XACML_CATEGORY_RESOURCE);
        category->resource = resources > 1 ? element : NULL;
    } else {
        category->category = xacml_str(
            xacml_xml_is(element, "Action") ? XACML_CATEGORY_ACTION : XACML_CATEGORY_ENVIRONMENT);
        for (const xmlNode *n = xacml_xml_next(element); n != NULL; n = xacml_xml_next(n)) {
            if (xmlStrEqual(n->name, element->name)) {
                return xacml_diag_error(reader->diag, place(reader, n),
                                        "before XACML 3.0 a request has one %s; merge them",
                                        n->name);
            }
        }
    }
    return check_shape(reader, element, "",
                       is_resource ? "Attribute, ResourceContent" : "Attribute") &&
           read_category(reader, element, category);
}

static bool read_old_request(reader_t *reader, const xmlNode *root)
{
    xacml_request_t *const request = reader->request;
    size_t resources = 0;

    if (!check_shape(reader, root, "", "Subject, Resource, Action, Environment")) {
        return false;
    }
    for (const xmlNode *c = xacml_xml_first(root); c != NULL; c = xacml_xml_next(c)) {
        request->categories.capacity++;
        resources += xacml_xml_is(c, "Resource");
    }
    /* All at once, as the map of subjects points into it. */
    request->categories.items =
        XACML_NEW_ARRAY(reader->arena, xacml_category_t, request->categories.capacity);
    if (request->categories.items == NULL) {
        return no_memory(reader);
    }

    for (const xmlNode *c = xacml_xml_first(root); c != NULL; c = xacml_xml_next(c)) {
        xacml_category_t *const next = &request->categories.items[request->categories.count];
        if (!(xacml_xml_is(c, "Subject") ? read_old_subject(reader, c, next)
                                         : read_old_category(reader, c, resources, next))) {
            return false;
        }
        request->categories.count += next->category.data != NULL;
    }
    return true;
}

static bool read_format(const reader_t *reader, const xmlNode *root)
{
    static const struct {
        const char *uri;
        xacml_format_t format;
    } namespaces[] = {{XACML_NAMESPACE_3, XACML_FORMAT_XML},
                      {XACML_NAMESPACE_CONTEXT_2, XACML_FORMAT_XML_2},
                      {XACML_URN "2.0:context:schema:cd:04", XACML_FORMAT_XML_2},
                      {XACML_NAMESPACE_CONTEXT_1, XACML_FORMAT_XML_1}};

    if (!xacml_xml_is(root, "Request")) {
        return xacml_diag_error(reader->diag, place(reader, root),
                                "the root element is %s, not Request; give a XACML request here",
                                root->name);
    }
    for (size_t i = 0; i < XACML_COUNT(namespaces); i++) {
        if (strcmp(xacml_xml_namespace(root), namespaces[i].uri) == 0) {
            reader->request->format = namespaces[i].format;
            return true;
        }
    }
    return xacml_diag_error(reader->diag, place(reader, root),
                            "Request is in the namespace \"%s\", which is not XACML's; write "
                            "xmlns=\"" XACML_NAMESPACE_3 "\"",
                            xacml_xml_namespace(root));
}

const xacml_request_t *xacml_request_parse_xml(xacml_arena_t *arena, xacml_str_t bytes,
                                               xacml_where_t start, xacml_diag_t *diag)
{
    xacml_request_t *const request = xacml_request_begin(arena, bytes, start, diag);
    reader_t reader = {.arena = arena, .diag = diag, .file = start.file, .request = request};

    if (request == NULL) {
        return NULL;
    }
    request->document = xacml_xml_parse(arena, bytes, start, diag);
    if (request->document == NULL) {
        return NULL;
    }

    const xmlNode *const root = xacml_xml_root(request->document);
    request->where = place(&reader, root);
    return read_format(&reader, root) &&
                   (request->format == XACML_FORMAT_XML ? read_request(&reader, root)
                                                        : read_old_request(&reader, root))
               ? request
               : NULL;
}

bool xacml_category_parse(xacml_arena_t *arena, xacml_str_t text, xacml_str_t category,
                          xacml_category_t *out, xacml_diag_t *diag)
{
    xacml_request_t request = {.format = XACML_FORMAT_XML};
    const reader_t reader = {.arena = arena, .diag = diag, .request = &request};
    const xacml_str_t wrapped = xacml_str_format(
        arena, "<Attributes xmlns=\"" XACML_NAMESPACE_3 "\">%.*s</Attributes>", XACML_FMT(text));

    if (wrapped.data == NULL) {
        return no_memory(&reader);
    }
    const xmlDoc *const doc = xacml_xml_parse(arena, wrapped, XACML_NOWHERE, diag);
    if (doc == NULL) {
        return false;
    }

    const xmlNode *element = xacml_xml_root(doc);
    const xmlNode *const inner = xacml_xml_first(element);
    if (inner != NULL && xacml_xml_is(inner, "Attributes") && xacml_xml_next(inner) == NULL) {
        element = inner;
    }
    *out = (xacml_category_t){.category = category};
    return check_shape(&reader, element, "Category", "Attribute, Content") &&
           read_category(&reader, element, out);
}
