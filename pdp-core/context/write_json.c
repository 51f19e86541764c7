/* Responses in the JSON Profile, version 1.1. */

#include "base/members.h"
#include "context/syntax.h"

/* Opens an object or list: a member, or with no name an item. */
static void begin(xacml_buf_t *out, const char *name, char bracket)
{
    if (name != NULL) {
        xacml_put_name(out, name);
    } else {
        xacml_put_comma(out);
    }
    xacml_buf_char(out, bracket);
}

/* Writes nothing for an absent value. */
static void add(xacml_buf_t *out, const char *name, xacml_str_t value)
{
    if (value.data != NULL) {
        xacml_put_text(out, name, value);
    }
}

static void write_xpath(xacml_buf_t *out, const xacml_xpath_value_t *xpath)
{
    xacml_buf_char(out, '{');
    add(out, "XPathCategory",
        xpath->category.data != NULL ? xpath->category : XACML_STR(XACML_CATEGORY_REQUEST));
    if (xpath->namespace_count > 0) {
        begin(out, "Namespaces", '[');
        for (size_t i = 0; i < xpath->namespace_count; i++) {
            begin(out, NULL, '{');
            add(out, "Prefix", xpath->namespaces[i].prefix);
            add(out, "Namespace", xpath->namespaces[i].uri);
            xacml_buf_char(out, '}');
        }
        xacml_buf_char(out, ']');
    }
    add(out, "XPath", xpath->path);
    xacml_buf_char(out, '}');
}

static void add_values(xacml_buf_t *out, xacml_type_t type, xacml_str_t type_uri, xacml_bag_t bag)
{
    xacml_put_name(out, "Value");
    xacml_buf_text(out, bag.count != 1 ? "[" : "");
    for (size_t i = 0; i < bag.count; i++) {
        xacml_buf_text(out, i > 0 ? "," : "");
        if (bag.values[i].type == XACML_TYPE_XPATH_EXPRESSION) {
            write_xpath(out, bag.values[i].xpath);
        } else {
            xacml_value_write_json(out, &bag.values[i]);
        }
    }
    xacml_buf_text(out, bag.count != 1 ? "]" : "");
    add(out, "DataType", type != XACML_TYPE_STRING ? type_uri : XACML_NO_STR);
}

static void add_attributes(xacml_buf_t *out, const xacml_category_t *category)
{
    begin(out, "Attribute", '[');
    for (size_t i = 0; i < category->attributes.count; i++) {
        const xacml_attribute_t *const attribute = &category->attributes.items[i];
        if (attribute->bag.count == 0 || !attribute->include_in_result) {
            continue;
        }
        begin(out, NULL, '{');
        add(out, "AttributeId", attribute->id);
        add_values(out, attribute->type, attribute->type_uri, attribute->bag);
        add(out, "Issuer", attribute->issuer);
        xacml_put_truth(out, "IncludeInResult", true);
        xacml_buf_char(out, '}');
    }
    xacml_buf_char(out, ']');
}

static void add_status(xacml_buf_t *out, const xacml_result_t *result)
{
    begin(out, "Status", '{');
    begin(out, "StatusCode", '{');
    add(out, "Value", xacml_str(xacml_status_uri(result->status)));
    xacml_buf_char(out, '}');
    add(out, "StatusMessage", xacml_str(result->status_message));
    if (result->status == XACML_MISSING_ATTRIBUTE && result->missing != NULL) {
        begin(out, "StatusDetail", '[');
        begin(out, NULL, '{');
        add(out, "AttributeId", result->missing->id);
        add(out, "Category", result->missing->category);
        add(out, "DataType", xacml_str(xacml_type_uri(result->missing->type)));
        add(out, "Issuer", result->missing->issuer);
        xacml_buf_text(out, "}]");
    }
    xacml_buf_char(out, '}');
}

static void add_duties(xacml_buf_t *out, const char *name, const xacml_duty_t *duties, size_t count)
{
    if (count == 0) {
        return;
    }
    begin(out, name, '[');
    for (const xacml_duty_t *duty = duties; duty < duties + count; duty++) {
        begin(out, NULL, '{');
        add(out, "Id", duty->id);
        begin(out, "AttributeAssignment", '[');
        for (size_t i = 0; i < duty->assignment_count; i++) {
            const xacml_assignment_t *const assignment = &duty->assignments[i];
            const xacml_value_t *const value = &assignment->value;
            begin(out, NULL, '{');
            add(out, "AttributeId", assignment->id);
            add_values(out, value->type, xacml_value_type_uri(value), (xacml_bag_t){value, 1});
            add(out, "Category", assignment->category);
            add(out, "Issuer", assignment->issuer);
            xacml_buf_char(out, '}');
        }
        xacml_buf_text(out, "]}");
    }
    xacml_buf_char(out, ']');
}

static void add_returned(xacml_buf_t *out, const xacml_answer_t *answer)
{
    bool begun = false;

    for (size_t i = 0; i < answer->category_count; i++) {
        if (!xacml_category_is_returned(answer->categories[i])) {
            continue;
        }
        if (!begun) {
            begin(out, "Category", '[');
            begun = true;
        }
        begin(out, NULL, '{');
        add(out, "CategoryId", answer->categories[i]->category);
        add_attributes(out, answer->categories[i]);
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, begun ? "]" : "");
}

static void add_applicable(xacml_buf_t *out, const xacml_result_t *result, bool sets)
{
    bool begun = false;

    for (size_t i = 0; i < result->applicable_count; i++) {
        if (result->applicable[i].is_set != sets) {
            continue;
        }
        if (!begun) {
            begin(out, sets ? "PolicySetIdReference" : "PolicyIdReference", '[');
            begun = true;
        }
        begin(out, NULL, '{');
        add(out, "Id", result->applicable[i].id);
        add(out, "Version", result->applicable[i].version);
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, begun ? "]" : "");
}

void xacml_response_write_json(xacml_buf_t *out, const xacml_response_t *response)
{
    xacml_buf_text(out, "{\"Response\":[");
    for (size_t i = 0; i < response->answers.count; i++) {
        const xacml_result_t *const result = &response->answers.items[i].result;

        begin(out, NULL, '{');
        add(out, "Decision", xacml_str(xacml_decision_name(result->decision)));
        if (result->status != XACML_OK) {
            add_status(out, result);
        }
        add_duties(out, "Obligations", result->obligations, result->obligation_count);
        add_duties(out, "AssociatedAdvice", result->advice, result->advice_count);
        add_returned(out, &response->answers.items[i]);
        if (response->list_applicable) {
            begin(out, "PolicyIdentifierList", '{');
            add_applicable(out, result, false);
            add_applicable(out, result, true);
            xacml_buf_char(out, '}');
        }
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, "]}\n");
}
