/* Requests in the JSON Profile, version 1.1. Version 1.0's single objects in place of lists are
 * accepted too. */

#include <math.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/map.h"
#include "base/words.h"
#include "context/elements.h"
#include "context/syntax.h"

typedef struct {
    xacml_arena_t *arena;
    xacml_diag_t *diag;
    xacml_str_t text;
    const json_t *root;
    xacml_request_t *request;
    xacml_map_t ids; /* the categories' Ids seen */
} reader_t;

static const struct {
    const char *name;
    const char *uri;
} short_categories[] = {
    {"AccessSubject", XACML_CATEGORY_SUBJECT},
    {"Action", XACML_CATEGORY_ACTION},
    {"Resource", XACML_CATEGORY_RESOURCE},
    {"Environment", XACML_CATEGORY_ENVIRONMENT},
    {"RecipientSubject", XACML_CATEGORY_RECIPIENT},
    {"IntermediarySubject", XACML_URN "1.0:subject-category:intermediary-subject"},
    {"Codebase", XACML_URN "1.0:subject-category:codebase"},
    {"CodeBase", XACML_URN "1.0:subject-category:codebase"}, /* the profile has both */
    {"RequestingMachine", XACML_URN "1.0:subject-category:requesting-machine"},
};

static const char request_members[] =
    "Category, AccessSubject, Action, Resource, Environment, RecipientSubject, "
    "IntermediarySubject, Codebase, CodeBase, RequestingMachine, MultiRequests, "
    "ReturnPolicyIdList, CombinedDecision, XPathVersion";

static xacml_where_t place(const reader_t *reader, const json_t *value)
{
    return xacml_where_line(reader->request->where,
                            xacml_json_line(reader->text, reader->root, value));
}

#define REFUSE(reader, value, ...)                                                                 \
    xacml_diag_error((reader)->diag, place((reader), (value)), __VA_ARGS__)

static bool no_memory(const reader_t *reader)
{
    return xacml_diag_no_memory(reader->diag, reader->request->where);
}

/* A list, or one item standing for a list of it. */
static size_t item_count(const json_t *items)
{
    return json_is_array(items) ? json_array_size(items) : items != NULL;
}

static const json_t *item(const json_t *items, size_t index)
{
    return json_is_array(items) ? json_array_get(items, index) : items;
}

static xacml_str_t expand_category(xacml_str_t name)
{
    for (size_t i = 0; i < XACML_COUNT(short_categories); i++) {
        if (xacml_str_is(name, short_categories[i].name)) {
            return xacml_str(short_categories[i].uri);
        }
    }
    return name;
}

static bool check_object(const reader_t *reader, const json_t *object, const char *what,
                         const char *members)
{
    const char *key;
    json_t *value;

    if (!json_is_object(object)) {
        return REFUSE(reader, object, "%s is %s; write it as an object, {...}", what,
                      xacml_json_kind(object));
    }
    json_object_foreach((json_t *)object, key, value)
    {
        if (xacml_words_find(members, xacml_str(key)) < 0) {
            return REFUSE(reader, json_is_boolean(value) || json_is_null(value) ? object : value,
                          "%s", xacml_name_unknown(reader->arena, what, key, members));
        }
        if (json_is_null(value)) {
            return REFUSE(reader, object, "%s is null; give it a value, or leave it out", key);
        }
    }
    return true;
}

/* `*out` is absent if there is no such member. */
static bool read_string(const reader_t *reader, const json_t *object, const char *name,
                        xacml_str_t *out)
{
    const json_t *const value = json_object_get(object, name);

    *out = xacml_json_str(value);
    return value == NULL || json_is_string(value) ||
           REFUSE(reader, object, "%s is %s; write it as a string", name, xacml_json_kind(value));
}

static bool require_string(const reader_t *reader, const json_t *object, const char *name,
                           xacml_str_t *out)
{
    return read_string(reader, object, name, out) &&
           (xacml_str_trim(*out).len > 0 ||
            REFUSE(reader, object, "%s is missing or empty; add it", name));
}

static bool read_flag(const reader_t *reader, const json_t *object, const char *name, bool *out)
{
    const json_t *const value = json_object_get(object, name);

    *out = json_is_true(value);
    return value == NULL || json_is_boolean(value) ||
           REFUSE(reader, object, "%s is %s; write true or false, without quotes", name,
                  xacml_json_kind(value));
}

static bool read_namespaces(const reader_t *reader, const json_t *list, xacml_xpath_value_t *xpath)
{
    xacml_namespace_t *const all =
        XACML_NEW_ARRAY(reader->arena, xacml_namespace_t, item_count(list));
    xacml_map_t seen = {0};

    if (all == NULL) {
        return no_memory(reader);
    }
    xpath->namespaces = all;
    for (size_t i = 0; i < item_count(list); i++) {
        const json_t *const object = item(list, i);
        xacml_namespace_t ns;

        if (!check_object(reader, object, "a namespace declaration", "Prefix, Namespace") ||
            !read_string(reader, object, "Prefix", &ns.prefix) ||
            !require_string(reader, object, "Namespace", &ns.uri)) {
            return false;
        }
        if (ns.prefix.len == 0 || xacml_str_is(ns.prefix, "xml")) {
            continue; /* XPath 1.0 has no default namespace, and always knows "xml" */
        }
        if (xmlValidateNCName(BAD_CAST ns.prefix.data, 0) != 0 ||
            xacml_str_is(ns.prefix, "xmlns") || xacml_map_get(&seen, ns.prefix) != NULL) {
            return REFUSE(reader, object, "the Prefix \"%s\" is repeated or not valid; change it",
                          ns.prefix.data);
        }
        if (!xacml_map_put(reader->arena, &seen, ns.prefix, all)) {
            return no_memory(reader);
        }
        all[xpath->namespace_count++] = ns;
    }
    return true;
}

static bool read_xpath(const reader_t *reader, const json_t *object, xacml_value_t *out)
{
    xacml_xpath_value_t *const xpath = XACML_NEW(reader->arena, xacml_xpath_value_t);

    if (xpath == NULL) {
        return no_memory(reader);
    }
    *out = (xacml_value_t){.type = XACML_TYPE_XPATH_EXPRESSION, .xpath = xpath};
    if (!check_object(reader, object, "an xpathExpression", "XPathCategory, XPath, Namespaces") ||
        !require_string(reader, object, "XPathCategory", &xpath->category) ||
        !require_string(reader, object, "XPath", &xpath->path)) {
        return false;
    }
    xpath->category = expand_category(xpath->category);
    return read_namespaces(reader, json_object_get(object, "Namespaces"), xpath);
}

static bool read_value(const reader_t *reader, const json_t *holder, const json_t *value,
                       const xacml_attribute_t *attribute, xacml_value_t *out)
{
    if (attribute->type == XACML_TYPE_XPATH_EXPRESSION) {
        return read_xpath(reader, value, out);
    }
    if (json_is_null(value) || json_is_array(value) || json_is_object(value)) {
        return REFUSE(reader, holder,
                      "attribute \"%s\": a value is %s; give a string, number or boolean, or set "
                      "DataType to xpathExpression",
                      attribute->id.data, xacml_json_kind(value));
    }
    if (attribute->type == XACML_TYPE_DOUBLE && json_is_number(value)) {
        *out = xacml_double_value(json_number_value(value));
        return true;
    }

    const char *const fault =
        xacml_attribute_value(reader->arena, attribute, xacml_json_text(reader->arena, value), out);
    if (fault != NULL) {
        return REFUSE(reader, holder, "%s", fault);
    }
    return out->type != XACML_TYPE_DOUBLE || isfinite(out->real) ||
           REFUSE(reader, holder,
                  "attribute \"%s\": the JSON Profile has no NaN or infinity; send XML instead",
                  attribute->id.data);
}

/* Whole numbers among fractions count as doubles; any other mixture is strings. */
static xacml_type_t infer_type(const json_t *values)
{
    const size_t count = item_count(values);
    size_t booleans = 0;
    size_t integers = 0;
    size_t numbers = 0;

    for (size_t i = 0; i < count; i++) {
        const json_t *const value = item(values, i);
        booleans += json_is_boolean(value);
        integers += json_is_integer(value);
        numbers += json_is_number(value);
    }
    if (count > 0 && numbers == count) {
        return integers == count ? XACML_TYPE_INTEGER : XACML_TYPE_DOUBLE;
    }
    return count > 0 && booleans == count ? XACML_TYPE_BOOLEAN : XACML_TYPE_STRING;
}

static bool read_type(const reader_t *reader, const json_t *object, const json_t *values,
                      xacml_attribute_t *attribute)
{
    xacml_str_t name;

    if (!read_string(reader, object, "DataType", &name)) {
        return false;
    }
    if (xacml_str_has(name, ':')) {
        attribute->type = xacml_type_from_uri(name);
        attribute->type_uri = name;
        /* The profile lets a value of another type be only a string. */
        if (attribute->type != XACML_TYPE_UNKNOWN || infer_type(values) == XACML_TYPE_STRING) {
            return true;
        }
        return REFUSE(reader, object,
                      "the DataType \"%s\" is not a standard one, so its values must be strings; "
                      "correct it, or quote them",
                      name.data);
    }

    attribute->type = name.data != NULL ? xacml_type_from_name(name) : infer_type(values);
    if (attribute->type == XACML_TYPE_UNKNOWN) {
        return REFUSE(reader, object,
                      "the DataType \"%s\" is unknown; give a URI, or a short name such as string, "
                      "boolean, integer, double, dateTime or anyURI",
                      name.data);
    }
    attribute->type_uri = xacml_str(xacml_type_uri(attribute->type));
    return true;
}

static bool read_attribute(const reader_t *reader, const json_t *object, xacml_category_t *category)
{
    const json_t *const given = json_object_get(object, "Value");
    const size_t count = item_count(given);
    xacml_attribute_t attribute = {0};

    if (!check_object(reader, object, "an Attribute",
                      "AttributeId, Value, DataType, IncludeInResult, Issuer") ||
        !require_string(reader, object, "AttributeId", &attribute.id) ||
        !read_string(reader, object, "Issuer", &attribute.issuer) ||
        !read_flag(reader, object, "IncludeInResult", &attribute.include_in_result) ||
        !read_type(reader, object, given, &attribute)) {
        return false;
    }
    if (given == NULL) {
        return REFUSE(reader, object, "attribute \"%s\" has no Value; add one", attribute.id.data);
    }

    xacml_value_t *const values = XACML_NEW_ARRAY(reader->arena, xacml_value_t, count);
    if (values == NULL) {
        return no_memory(reader);
    }
    for (size_t i = 0; i < count; i++) {
        if (!read_value(reader, object, item(given, i), &attribute, &values[i])) {
            return false;
        }
    }
    attribute.bag = (xacml_bag_t){values, count};
    return XACML_PUSH(reader->arena, &category->attributes, attribute) || no_memory(reader);
}

static bool read_content(const reader_t *reader, const json_t *object, xacml_category_t *category)
{
    xacml_str_t text;
    xacml_str_t charset = XACML_STR("UTF-8"); /* JSON has decoded it, whatever it declares */

    if (!read_string(reader, object, "Content", &text)) {
        return false;
    }
    if (xacml_str_trim(text).len == 0) {
        return true;
    }
    if (xacml_text_first(text) != '<') {
        text = xacml_text_from_base64(reader->arena, text);
        charset = XACML_NO_STR;
    }
    if (text.data == NULL) {
        return reader->arena->failed
                   ? no_memory(reader)
                   : REFUSE(reader, json_object_get(object, "Content"),
                            "Content is neither XML nor base64; give a document in either form");
    }

    xacml_diag_t inner = {0};
    category->content =
        xacml_xml_parse_as(reader->arena, text, charset, (xacml_where_t){"Content", 0}, &inner);
    if (category->content == NULL) {
        (void)REFUSE(reader, json_object_get(object, "Content"), "%s",
                     xacml_diag_first_error(&inner));
    }
    xacml_diag_clear(&inner);
    return category->content != NULL &&
           (xacml_elements_list(reader->arena, category->content) || no_memory(reader));
}

static bool read_id(reader_t *reader, const json_t *object, xacml_str_t *out)
{
    if (!read_string(reader, object, "Id", out)) {
        return false;
    }
    if (out->data == NULL) {
        return true;
    }
    if (xacml_map_get(&reader->ids, *out) != NULL) {
        return REFUSE(reader, object, "the Id \"%s\" is used twice; give each its own", out->data);
    }
    return xacml_map_put(reader->arena, &reader->ids, *out, reader) || no_memory(reader);
}

/* `member` is "Category", or a short name that implies the category. */
static bool read_category(reader_t *reader, const json_t *object, const char *member)
{
    const bool is_implied = strcmp(member, "Category") != 0;
    const json_t *const attributes = json_object_get(object, "Attribute");
    xacml_category_t category = {0};
    xacml_str_t named;

    if (!check_object(reader, object, member, "CategoryId, Attribute, Content, Id") ||
        !(is_implied ? read_string : require_string)(reader, object, "CategoryId", &named) ||
        !read_id(reader, object, &category.id) || !read_content(reader, object, &category)) {
        return false;
    }
    category.category = expand_category(is_implied ? xacml_str(member) : named);
    if (named.data != NULL && !xacml_str_eq(expand_category(named), category.category)) {
        return REFUSE(reader, object, "%s has another category's CategoryId; remove it", member);
    }
    for (size_t i = 0; i < item_count(attributes); i++) {
        if (!read_attribute(reader, item(attributes, i), &category)) {
            return false;
        }
    }
    return XACML_PUSH(reader->arena, &reader->request->categories, category) || no_memory(reader);
}

static bool read_reference(const reader_t *reader, const json_t *object)
{
    const json_t *const given = json_object_get(object, "ReferenceId");
    xacml_strs_t ids = {0};

    if (!check_object(reader, object, "a RequestReference", "ReferenceId")) {
        return false;
    }
    for (size_t i = 0; i < item_count(given) && json_is_string(item(given, i)); i++) {
        if (!XACML_PUSH(reader->arena, &ids, xacml_json_str(item(given, i)))) {
            return no_memory(reader);
        }
    }
    if (ids.count == 0 || ids.count < item_count(given)) {
        return REFUSE(reader, object, "ReferenceId is no list of strings; list categories' Ids");
    }
    return XACML_PUSH(reader->arena, &reader->request->references, ids) || no_memory(reader);
}

static bool read_references(const reader_t *reader, const json_t *object)
{
    const json_t *const references = json_object_get(object, "RequestReference");
    bool valid = check_object(reader, object, "MultiRequests", "RequestReference") &&
                 (item_count(references) > 0 ||
                  REFUSE(reader, object, "MultiRequests is empty; add a RequestReference"));

    for (size_t i = 0; valid && i < item_count(references); i++) {
        valid = read_reference(reader, item(references, i));
    }
    return valid;
}

static bool read_request(reader_t *reader, const json_t *object)
{
    xacml_str_t xpath_version;
    const char *key;
    json_t *value;

    if (!check_object(reader, object, "Request", request_members) ||
        !read_flag(reader, object, "ReturnPolicyIdList", &reader->request->list_applicable) ||
        !read_flag(reader, object, "CombinedDecision", &reader->request->combine) ||
        !read_string(reader, object, "XPathVersion", &xpath_version)) {
        return false;
    }
    json_object_foreach((json_t *)object, key, value)
    {
        if (strcmp(key, "MultiRequests") == 0 && !read_references(reader, value)) {
            return false;
        }
        const bool holds_categories =
            strcmp(key, "Category") == 0 || expand_category(xacml_str(key)).data != key;
        for (size_t i = 0; holds_categories && i < item_count(value); i++) {
            if (!read_category(reader, item(value, i), key)) {
                return false;
            }
        }
    }
    return true;
}

const xacml_request_t *xacml_request_parse_json(xacml_arena_t *arena, xacml_str_t bytes,
                                                xacml_where_t start, xacml_diag_t *diag)
{
    reader_t reader = {
        .arena = arena, .diag = diag, .request = xacml_request_begin(arena, bytes, start, diag)};

    if (reader.request == NULL ||
        !xacml_text_decode(arena, bytes, XACML_NO_STR, start, &reader.text, diag)) {
        return NULL;
    }
    reader.request->format = XACML_FORMAT_JSON;
    reader.root = xacml_json_parse(arena, reader.text, start, diag);
    if (reader.root == NULL) {
        return NULL;
    }

    const json_t *const object = json_object_get(reader.root, "Request");
    if (object == NULL || json_object_size(reader.root) > 1) {
        (void)REFUSE(&reader, reader.root,
                     "this is not a XACML request; write it as {\"Request\": {...}} and no more");
        return NULL;
    }
    return read_request(&reader, object) ? reader.request : NULL;
}
