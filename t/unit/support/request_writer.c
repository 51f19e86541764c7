#include "request_writer.h"

#include "base/members.h"
#include "base/xml.h"
#include "context/names.h"

static xacml_str_t content_text(xacml_buf_t *out, const xmlDoc *content)
{
    const xacml_str_t text = xacml_xml_serialize(out->arena, xacml_xml_root(content));

    out->failed |= text.data == NULL;
    return text;
}

/* ---- XML ---- */

static void xml_property(xacml_buf_t *out, const char *name, xacml_str_t value)
{
    if (value.data != NULL) {
        xacml_buf_format(out, " %s=\"", name);
        xacml_escape_xml(out, value);
        xacml_buf_char(out, '"');
    }
}

static void xml_flag(xacml_buf_t *out, const char *name, bool value)
{
    xml_property(out, name, xacml_str(value ? "true" : "false"));
}

static void xml_value(xacml_buf_t *out, xacml_str_t type_uri, const xacml_value_t *value)
{
    const xacml_xpath_value_t *const xpath =
        value->type == XACML_TYPE_XPATH_EXPRESSION ? value->xpath : NULL;

    xacml_buf_text(out, "<AttributeValue");
    xml_property(out, "DataType", type_uri);
    xml_property(out, "XPathCategory", xpath != NULL ? xpath->category : XACML_NO_STR);
    for (size_t i = 0; xpath != NULL && i < xpath->namespace_count; i++) {
        xacml_buf_format(out, " xmlns:%.*s=\"", XACML_FMT(xpath->namespaces[i].prefix));
        xacml_escape_xml(out, xpath->namespaces[i].uri);
        xacml_buf_char(out, '"');
    }
    xacml_buf_char(out, '>');
    xacml_escape_xml(out, xpath != NULL ? xpath->path : xacml_value_text(out->arena, value));
    xacml_buf_text(out, "</AttributeValue>");
}

static void xml_attribute(xacml_buf_t *out, const xacml_attribute_t *attribute)
{
    xacml_buf_text(out, "<Attribute");
    xml_property(out, "AttributeId", attribute->id);
    xml_property(out, "Issuer", attribute->issuer);
    xml_flag(out, "IncludeInResult", attribute->include_in_result);
    xacml_buf_char(out, '>');
    for (size_t i = 0; i < attribute->bag.count; i++) {
        xml_value(out, attribute->type_uri, &attribute->bag.values[i]);
    }
    xacml_buf_text(out, "</Attribute>\n");
}

static void xml_category(xacml_buf_t *out, const xacml_category_t *category)
{
    xacml_buf_text(out, "<Attributes");
    xml_property(out, "Category", category->category);
    xml_property(out, "xml:id", category->id);
    xacml_buf_text(out, ">\n");
    if (category->content != NULL) {
        /* Unprefixed elements inside must not fall into the request's default namespace. */
        xacml_buf_text(out, "<xacml:Content xmlns:xacml=\"" XACML_NAMESPACE_3 "\" xmlns=\"\">");
        xacml_buf_add(out, content_text(out, category->content));
        xacml_buf_text(out, "</xacml:Content>\n");
    }
    for (size_t i = 0; i < category->attributes.count; i++) {
        if (category->attributes.items[i].bag.count > 0) {
            xml_attribute(out, &category->attributes.items[i]);
        }
    }
    xacml_buf_text(out, "</Attributes>\n");
}

void request_write_xml(xacml_buf_t *out, const xacml_request_t *request)
{
    xacml_buf_text(out, "<Request xmlns=\"" XACML_NAMESPACE_3 "\"");
    xml_flag(out, "ReturnPolicyIdList", request->list_applicable);
    xml_flag(out, "CombinedDecision", request->combine);
    xacml_buf_text(out, ">\n");
    for (size_t i = 0; i < request->categories.count; i++) {
        xml_category(out, &request->categories.items[i]);
    }
    for (size_t i = 0; i < request->references.count; i++) {
        xacml_buf_text(out, i == 0 ? "<MultiRequests><RequestReference>" : "<RequestReference>");
        for (size_t j = 0; j < request->references.items[i].count; j++) {
            xacml_buf_text(out, "<AttributesReference");
            xml_property(out, "ReferenceId", request->references.items[i].items[j]);
            xacml_buf_text(out, "/>");
        }
        xacml_buf_text(out, "</RequestReference>\n");
    }
    xacml_buf_text(out, request->references.count > 0 ? "</MultiRequests>" : "");
    xacml_buf_text(out, "</Request>\n");
}

/* ---- JSON ---- */

static void json_member(xacml_buf_t *out, const char *name, xacml_str_t value)
{
    if (value.data != NULL) {
        xacml_put_text(out, name, value);
    }
}

static void json_list(xacml_buf_t *out, const char *name)
{
    xacml_put_name(out, name);
    xacml_buf_char(out, '[');
}

static void json_xpath(xacml_buf_t *out, const xacml_xpath_value_t *xpath)
{
    xacml_put_item(out);
    json_member(out, "XPathCategory", xpath->category);
    json_member(out, "XPath", xpath->path);
    json_list(out, "Namespaces");
    for (size_t i = 0; i < xpath->namespace_count; i++) {
        xacml_put_item(out);
        json_member(out, "Prefix", xpath->namespaces[i].prefix);
        json_member(out, "Namespace", xpath->namespaces[i].uri);
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, "]}");
}

static void json_attribute(xacml_buf_t *out, const xacml_attribute_t *attribute)
{
    xacml_put_item(out);
    json_member(out, "AttributeId", attribute->id);
    json_member(out, "DataType", attribute->type_uri);
    json_member(out, "Issuer", attribute->issuer);
    xacml_put_truth(out, "IncludeInResult", attribute->include_in_result);
    json_list(out, "Value");
    for (size_t i = 0; i < attribute->bag.count; i++) {
        if (attribute->type == XACML_TYPE_XPATH_EXPRESSION) {
            json_xpath(out, attribute->bag.values[i].xpath);
        } else {
            xacml_put_comma(out);
            xacml_value_write_json(out, &attribute->bag.values[i]);
        }
    }
    xacml_buf_text(out, "]}");
}

static void json_category(xacml_buf_t *out, const xacml_category_t *category)
{
    xacml_put_item(out);
    json_member(out, "CategoryId", category->category);
    json_member(out, "Id", category->id);
    if (category->content != NULL) {
        json_member(out, "Content", content_text(out, category->content));
    }
    json_list(out, "Attribute");
    for (size_t i = 0; i < category->attributes.count; i++) {
        if (category->attributes.items[i].bag.count > 0) {
            json_attribute(out, &category->attributes.items[i]);
        }
    }
    xacml_buf_text(out, "]}");
}

void request_write_json(xacml_buf_t *out, const xacml_request_t *request)
{
    xacml_buf_text(out, "{\"Request\":{");
    xacml_put_truth(out, "ReturnPolicyIdList", request->list_applicable);
    xacml_put_truth(out, "CombinedDecision", request->combine);
    json_list(out, "Category");
    for (size_t i = 0; i < request->categories.count; i++) {
        json_category(out, &request->categories.items[i]);
    }
    xacml_buf_char(out, ']');
    for (size_t i = 0; i < request->references.count; i++) {
        xacml_buf_text(out, i == 0 ? ",\"MultiRequests\":{\"RequestReference\":[" : "");
        xacml_put_item(out);
        xacml_put_texts(out, "ReferenceId", &request->references.items[i]);
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, request->references.count > 0 ? "]}}}\n" : "}}\n");
}
