/* Responses in each version's XML. */

#include "base/escape.h"
#include "context/syntax.h"

#define DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
#define OLD_DURATIONS "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#"

typedef struct {
    xacml_buf_t *out;
    xacml_format_t format;
    size_t depth;
} writer_t;

static void indent(const writer_t *writer)
{
    static const char spaces[] = "                ";

    xacml_buf_add(writer->out, (xacml_str_t){spaces, 2 * writer->depth});
}

/* Leaves the tag open for attributes. One of the next three functions ends it. */
static void start(const writer_t *writer, const char *name)
{
    indent(writer);
    xacml_buf_char(writer->out, '<');
    xacml_buf_text(writer->out, name);
}

static void enter(writer_t *writer)
{
    xacml_buf_text(writer->out, ">\n");
    writer->depth++;
}

static void end_empty(const writer_t *writer)
{
    xacml_buf_text(writer->out, "/>\n");
}

static void end_tag(const writer_t *writer, const char *name)
{
    xacml_buf_text(writer->out, "</");
    xacml_buf_text(writer->out, name);
    xacml_buf_text(writer->out, ">\n");
}

static void end_with_text(const writer_t *writer, const char *name, xacml_str_t text)
{
    writer->out->failed |= text.data == NULL;
    xacml_buf_char(writer->out, '>');
    xacml_escape_xml(writer->out, text);
    end_tag(writer, name);
}

static void leave(writer_t *writer, const char *name)
{
    writer->depth--;
    indent(writer);
    end_tag(writer, name);
}

static void open_element(writer_t *writer, const char *name)
{
    start(writer, name);
    enter(writer);
}

/* Writes nothing for an absent value. */
static void add(const writer_t *writer, const char *name, xacml_str_t value)
{
    if (value.data != NULL) {
        xacml_buf_char(writer->out, ' ');
        xacml_buf_text(writer->out, name);
        xacml_buf_text(writer->out, "=\"");
        xacml_escape_xml(writer->out, value);
        xacml_buf_char(writer->out, '"');
    }
}

/* For what came with 3.0. */
static void add_if_current(const writer_t *writer, const char *name, xacml_str_t value)
{
    add(writer, name, writer->format == XACML_FORMAT_XML ? value : XACML_NO_STR);
}

static xacml_str_t type_uri(const writer_t *writer, xacml_type_t type, xacml_str_t current)
{
    if (writer->format != XACML_FORMAT_XML && type == XACML_TYPE_DAY_TIME_DURATION) {
        return XACML_STR(OLD_DURATIONS "dayTimeDuration");
    }
    if (writer->format != XACML_FORMAT_XML && type == XACML_TYPE_YEAR_MONTH_DURATION) {
        return XACML_STR(OLD_DURATIONS "yearMonthDuration");
    }
    return current;
}

static void end_with_value(const writer_t *writer, const char *name, xacml_str_t uri,
                           const xacml_value_t *value)
{
    add(writer, "DataType", type_uri(writer, value->type, uri));
    if (value->type != XACML_TYPE_XPATH_EXPRESSION) {
        end_with_text(writer, name, xacml_value_text(writer->out->arena, value));
        return;
    }

    add_if_current(writer, "XPathCategory", value->xpath->category);
    for (size_t i = 0; i < value->xpath->namespace_count; i++) {
        const xacml_namespace_t *const ns = &value->xpath->namespaces[i];
        if (ns->prefix.len > 0) {
            xacml_buf_format(writer->out, " xmlns:%.*s=\"", XACML_FMT(ns->prefix));
            xacml_escape_xml(writer->out, ns->uri);
            xacml_buf_char(writer->out, '"');
        }
    }
    end_with_text(writer, name, value->xpath->path);
}

static void write_attributes(writer_t *writer, const xacml_category_t *category)
{
    for (size_t i = 0; i < category->attributes.count; i++) {
        const xacml_attribute_t *const attribute = &category->attributes.items[i];
        if (attribute->bag.count == 0 || !attribute->include_in_result) {
            continue;
        }
        start(writer, "Attribute");
        add(writer, "AttributeId", attribute->id);
        add(writer, "Issuer", attribute->issuer);
        add(writer, "IncludeInResult", XACML_STR("true"));
        enter(writer);
        for (size_t v = 0; v < attribute->bag.count; v++) {
            start(writer, "AttributeValue");
            end_with_value(writer, "AttributeValue", attribute->type_uri,
                           &attribute->bag.values[v]);
        }
        leave(writer, "Attribute");
    }
}

static void write_status(writer_t *writer, const xacml_result_t *result)
{
    const xacml_attribute_key_t *const missing =
        result->status == XACML_MISSING_ATTRIBUTE ? result->missing : NULL;

    open_element(writer, "Status");
    start(writer, "StatusCode");
    add(writer, "Value", xacml_str(xacml_status_uri(result->status)));
    end_empty(writer);
    if (result->status_message != NULL) {
        start(writer, "StatusMessage");
        end_with_text(writer, "StatusMessage", xacml_str(result->status_message));
    }
    if (missing != NULL) {
        open_element(writer, "StatusDetail");
        start(writer,
              writer->format == XACML_FORMAT_XML_1 ? "Attribute" : "MissingAttributeDetail");
        add_if_current(writer, "Category", missing->category);
        add(writer, "AttributeId", missing->id);
        add(writer, "DataType",
            type_uri(writer, missing->type, xacml_str(xacml_type_uri(missing->type))));
        add(writer, "Issuer", missing->issuer);
        end_empty(writer);
        leave(writer, "StatusDetail");
    }
    leave(writer, "Status");
}

/* Ends the tag that the caller started. */
static void write_assignments(writer_t *writer, const char *name, const xacml_duty_t *duty)
{
    enter(writer);
    for (size_t i = 0; i < duty->assignment_count; i++) {
        const xacml_assignment_t *const assignment = &duty->assignments[i];
        start(writer, "AttributeAssignment");
        add(writer, "AttributeId", assignment->id);
        add_if_current(writer, "Category", assignment->category);
        add_if_current(writer, "Issuer", assignment->issuer);
        end_with_value(writer, "AttributeAssignment", xacml_value_type_uri(&assignment->value),
                       &assignment->value);
    }
    leave(writer, name);
}

static void write_obligations(writer_t *writer, const xacml_result_t *result)
{
    const bool is_old = writer->format != XACML_FORMAT_XML;

    start(writer, "Obligations");
    if (is_old) {
        add(writer, "xmlns",
            xacml_str(writer->format == XACML_FORMAT_XML_2 ? XACML_URN "2.0:policy:schema:os"
                                                           : XACML_URN "1.0:policy"));
    }
    enter(writer);
    for (size_t i = 0; i < result->obligation_count; i++) {
        start(writer, "Obligation");
        add(writer, "ObligationId", result->obligations[i].id);
        add(writer, "FulfillOn", xacml_str(is_old ? xacml_decision_name(result->decision) : NULL));
        write_assignments(writer, "Obligation", &result->obligations[i]);
    }
    leave(writer, "Obligations");
}

static void write_advice(writer_t *writer, const xacml_result_t *result)
{
    open_element(writer, "AssociatedAdvice");
    for (size_t i = 0; i < result->advice_count; i++) {
        start(writer, "Advice");
        add(writer, "AdviceId", result->advice[i].id);
        write_assignments(writer, "Advice", &result->advice[i]);
    }
    leave(writer, "AssociatedAdvice");
}

static void write_returned(writer_t *writer, const xacml_answer_t *answer)
{
    for (size_t i = 0; i < answer->category_count; i++) {
        if (xacml_category_is_returned(answer->categories[i])) {
            start(writer, "Attributes");
            add(writer, "Category", answer->categories[i]->category);
            enter(writer);
            write_attributes(writer, answer->categories[i]);
            leave(writer, "Attributes");
        }
    }
}

static void write_applicable(writer_t *writer, const xacml_result_t *result)
{
    open_element(writer, "PolicyIdentifierList");
    for (size_t i = 0; i < result->applicable_count; i++) {
        const xacml_policy_id_t *const policy = &result->applicable[i];
        const char *const name = policy->is_set ? "PolicySetIdReference" : "PolicyIdReference";
        start(writer, name);
        add(writer, "Version", policy->version);
        end_with_text(writer, name, policy->id);
    }
    leave(writer, "PolicyIdentifierList");
}

/* Before 3.0, this is what tells one Result from another. */
static void add_resource_id(const writer_t *writer, const xacml_answer_t *answer)
{
    for (size_t i = 0; i < answer->category_count; i++) {
        const xacml_category_t *const category = answer->categories[i];
        if (!xacml_str_is(category->category, XACML_CATEGORY_RESOURCE)) {
            continue;
        }
        for (size_t a = 0; a < category->attributes.count; a++) {
            const xacml_attribute_t *const attribute = &category->attributes.items[a];
            if (xacml_str_is(attribute->id, XACML_RESOURCE_ID) && attribute->bag.count > 0) {
                const xacml_str_t id = xacml_value_text(writer->out->arena, attribute->bag.values);
                writer->out->failed |= id.data == NULL;
                add(writer, "ResourceId", id);
                return;
            }
        }
    }
}

static void write_answer(writer_t *writer, const xacml_answer_t *answer, bool list_applicable)
{
    const xacml_result_t *const result = &answer->result;
    const bool is_current = writer->format == XACML_FORMAT_XML;

    start(writer, "Result");
    if (!is_current) {
        add_resource_id(writer, answer);
    }
    enter(writer);
    start(writer, "Decision");
    end_with_text(writer, "Decision", xacml_str(xacml_decision_name(result->decision)));
    write_status(writer, result);
    if (result->obligation_count > 0) {
        write_obligations(writer, result);
    }
    if (is_current && result->advice_count > 0) {
        write_advice(writer, result);
    }
    write_returned(writer, answer);
    if (list_applicable) {
        write_applicable(writer, result);
    }
    leave(writer, "Result");
}

void xacml_response_write_xml(xacml_buf_t *out, const xacml_response_t *response)
{
    static const char *const namespaces[] = {[XACML_FORMAT_XML] = XACML_NAMESPACE_3,
                                             [XACML_FORMAT_XML_2] = XACML_NAMESPACE_CONTEXT_2,
                                             [XACML_FORMAT_XML_1] = XACML_NAMESPACE_CONTEXT_1};
    writer_t writer = {.out = out, .format = response->format};

    xacml_buf_text(out, DECLARATION);
    start(&writer, "Response");
    add(&writer, "xmlns", xacml_str(namespaces[response->format]));
    enter(&writer);
    for (size_t i = 0; i < response->answers.count; i++) {
        write_answer(&writer, &response->answers.items[i], response->list_applicable);
    }
    leave(&writer, "Response");
}
