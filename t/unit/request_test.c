/* Reading requests, and expanding them into individual ones. */

#include "support/reading.h"
#include "support/request_writer.h"

#include "base/escape.h"
#include "context/syntax.h"
#include "eval/multiple.h"

#define XS "http://www.w3.org/2001/XMLSchema#"
#define XML(body) "<Request xmlns='" XACML_NAMESPACE_3 "'>\n" body "</Request>"
#define XML_IN_CATEGORY(body) XML("<Attributes Category='c'>\n" body "</Attributes>")
#define XML_2(body) "<Request xmlns='" XACML_NAMESPACE_CONTEXT_2 "'>\n" body "</Request>"
#define OLD_ATTRIBUTE(value)                                                                       \
    "<Attribute AttributeId='a' DataType='" XS "string'><AttributeValue>" value                    \
    "</AttributeValue></Attribute>"
#define JSON(body) "{\"Request\":{\n" body "}}"
#define JSON_ATTRIBUTE(body)                                                                       \
    JSON("\"Action\":[{\"Attribute\":[\n{\"AttributeId\":\"a\"," body "}]}]")

static const xacml_request_t *try_parse(reading_t *t, const char *text)
{
    return xacml_request_parse(&t->arena, xacml_str(text), READING_START, &t->diag);
}

static const xacml_request_t *parse(reading_t *t, const char *text)
{
    const xacml_request_t *const request = try_parse(t, text);

    if (request == NULL) {
        fail_msg("%s in %s", xacml_diag_first_error(&t->diag), text);
    }
    return request;
}

static const char *written(reading_t *t, void (*write)(xacml_buf_t *, const xacml_request_t *),
                           const xacml_request_t *request)
{
    xacml_buf_t out = {.arena = &t->arena};

    write(&out, request);
    return xacml_buf_str(&out).data;
}

static void faults_are_refused_with_line_and_cause(void **state)
{
    static const char *const cases[][2] = {
        {"", "the request is empty"},
        {"hello", "neither XML nor JSON"},
        {"<Policy/>", "the root element is Policy"},
        {"<Request/>", "which is not XACML's"},
        {XML("<Atributes/>"),
         "in:2: \"Atributes\" does not belong in Request; did you mean Attributes?"},
        {XML("<Attributes xmlns='' Category='c'/>"), "in:2: Attributes is in the wrong namespace"},
        {XML("<Attributes/>"), "in:2: Attributes has no Category"},
        {XML("<Attributes Category='c' xml:id='i'/>\n<Attributes Category='d' xml:id='i'/>"),
         "in:3: xml:id \"i\" is used twice"},
        {XML("<Attributes Category='c' xml:id='i'/>\n<Attributes Category='d' id='i'/>"),
         "in:3: xml:id \"i\" is used twice"},
        {XML_IN_CATEGORY("<Attribute AttributeId='a'><AttributeValue DataType='" XACML_URN
                         "3.0:data-type:xpathExpression'> </AttributeValue></Attribute>"),
         "in:3: an xpathExpression's path is empty"},
        {XML("<MultiRequests/>"), "MultiRequests is empty"},
        {XML_IN_CATEGORY("<Attribute AttributeId='a' Isuer='i'/>"), "did you mean Issuer?"},
        {XML_IN_CATEGORY("<Attribute AttributeId='a'/>"), "in:3: attribute \"a\" has no Attr"},
        {XML_IN_CATEGORY("<Attribute AttributeId='a'>v</Attribute>"), "holds text of its own"},
        {XML_IN_CATEGORY("<Attribute AttributeId='a' IncludeInResult='yes'/>"), "true or false"},
        {XML_IN_CATEGORY("<Attribute AttributeId='a'>\n<AttributeValue DataType='" XS
                         "integer'>1.5</AttributeValue></Attribute>"),
         "in:4: attribute \"a\": \"1.5\" is not a valid integer"},
        {XML_IN_CATEGORY(
             "<Attribute AttributeId='a'><AttributeValue DataType='string'/></Attribute>"),
         "write " XS "string"},
        {XML_IN_CATEGORY("<Attribute AttributeId='a'><AttributeValue DataType='t'/></Attribute>"),
         "the DataType \"t\" is unknown; give a URI"},
        {XML_IN_CATEGORY("<Content><a xmlns='&lt;b/>'/></Content>"), "make it a URI"},
        {XML_IN_CATEGORY("<Content><a/><b/></Content>"), "exactly one element"},
        {XML_IN_CATEGORY("<Content><a/></Content><Content><a/></Content>"), "two of Content"},
        {XML_2("<Action/>\n<Action/>"), "in:3: before XACML 3.0 a request has one Action"},
        {"[]", "not a XACML request"},
        {JSON("\"Subject\":[]"), "in:2: \"Subject\" does not belong in Request"},
        {JSON("\"Category\":[{}]"), "in:2: CategoryId is missing"},
        {JSON("\"Category\":[{\"CategoryId\":\" \"}]"), "CategoryId is missing or empty"},
        {JSON("\"Action\":[{\"CategoryId\":\"Resource\"}]"), "another category's CategoryId"},
        {JSON("\"Action\":{\"Content\":\"<a>\"}"), "in:2: Content:1: not well-formed XML"},
        {JSON("\"Action\":{\"Content\":\"a b\"}"), "neither XML nor base64"},
        {JSON("\"CombinedDecision\":\"true\""), "without quotes"},
        {JSON_ATTRIBUTE("\"Issuer\":\"i\""), "in:3: attribute \"a\" has no Value"},
        {JSON_ATTRIBUTE("\"Value\":null"), "in:3: Value is null"},
        {JSON_ATTRIBUTE("\"Value\":[[1]]"), "a value is a list"},
        {JSON_ATTRIBUTE("\"Value\":1,\"Datatype\":\"double\""), "did you mean DataType?"},
        {JSON_ATTRIBUTE("\"Value\":1,\"DataType\":\"int\""), "\"int\" is unknown"},
        {JSON_ATTRIBUTE("\"Value\":\"NaN\",\"DataType\":\"double\""), "no NaN or infinity"},
    };
    reading_t *const t = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_null(try_parse(t, cases[i][0]));
        reading_expect_error(t, cases[i][1]);
    }
}

static void the_size_limit_holds_exactly(void **state)
{
    reading_t *const t = *state;
    const char request[] = JSON("");
    char *const text = xacml_arena_calloc(&t->arena, XACML_MAX_REQUEST_SIZE + 2, 1);

    memset(text, ' ', XACML_MAX_REQUEST_SIZE);
    memcpy(text, request, sizeof(request) - 1);
    assert_non_null(try_parse(t, text));
    text[XACML_MAX_REQUEST_SIZE] = ' ';
    assert_null(try_parse(t, text));
    reading_expect_error(t, "larger than 16 MiB");
}

static void json_types_are_inferred(void **state)
{
    static const struct {
        const char *text;
        xacml_type_t type;
        const char *last;
    } cases[] = {
        {JSON_ATTRIBUTE("\"Value\":\"1\""), XACML_TYPE_STRING, "1"},
        {JSON_ATTRIBUTE("\"Value\":[false,true]"), XACML_TYPE_BOOLEAN, "true"},
        {JSON_ATTRIBUTE("\"Value\":9223372036854775807"), XACML_TYPE_INTEGER,
         "9223372036854775807"},
        {JSON_ATTRIBUTE("\"Value\":[0.5,2]"), XACML_TYPE_DOUBLE, "2"},
        {JSON_ATTRIBUTE("\"Value\":[true,2]"), XACML_TYPE_STRING, "2"},
        {JSON_ATTRIBUTE("\"Value\":2,\"DataType\":\"double\""), XACML_TYPE_DOUBLE, "2"},
        {JSON_ATTRIBUTE("\"Value\":\"P1D\",\"DataType\":\"dayTimeDuration\""),
         XACML_TYPE_DAY_TIME_DURATION, "PT24H"},
    };
    reading_t *const t = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        const xacml_bag_t bag =
            parse(t, cases[i].text)->categories.items[0].attributes.items[0].bag;
        xacml_value_t expected;

        assert_null(
            xacml_value_parse(&t->arena, cases[i].type, xacml_str(cases[i].last), &expected));
        assert_true(xacml_value_equal(&bag.values[bag.count - 1], &expected));
    }
}

static void json_content_is_escaped_or_base64(void **state)
{
    reading_t *const t = *state;
    const xacml_request_t *const request =
        parse(t, JSON("\"Resource\":[{\"Content\":\"PGE+w6k8L2E+\"},{\"Content\":\"<?xml "
                      "version='1.0' encoding='latin1'?><a>\\u00e9</a>\"}]"));

    for (size_t i = 0; i < 2; i++) {
        const xmlNode *const root = xacml_xml_root(request->categories.items[i].content);
        reading_expect_text(t, xacml_xml_text(&t->arena, root), "\xC3\xA9");
    }
}

static size_t count_found(reading_t *t, const xacml_category_t *category, xacml_type_t type,
                          const char *issuer)
{
    const xacml_attribute_key_t key = {category->category, XACML_STR("a"), xacml_str(issuer), type,
                                       0};
    xacml_bag_t bag = {0};

    assert_true(xacml_category_find(category, &key, &t->arena, &bag));
    return bag.count;
}

static void values_are_found_by_id_type_and_issuer(void **state)
{
    static const char text[] = "<Attribute AttributeId='a' Issuer='i'>"
                               "<AttributeValue DataType='" XS "string'>x</AttributeValue>"
                               "<AttributeValue DataType='" XS "integer'>1</AttributeValue>"
                               "<AttributeValue DataType='" XS "string'>y</AttributeValue>"
                               "</Attribute><Attribute AttributeId='a'>"
                               "<AttributeValue DataType='" XS "string'>z</AttributeValue>"
                               "</Attribute>";
    reading_t *const t = *state;
    xacml_category_t category;

    assert_true(
        xacml_category_parse(&t->arena, xacml_str(text), XACML_STR("c"), &category, &t->diag));
    assert_int_equal(count_found(t, &category, XACML_TYPE_STRING, NULL), 3);
    assert_int_equal(count_found(t, &category, XACML_TYPE_STRING, "i"), 2);
    assert_int_equal(count_found(t, &category, XACML_TYPE_STRING, ""), 0);
    assert_int_equal(count_found(t, &category, XACML_TYPE_INTEGER, NULL), 1);
    assert_int_equal(count_found(t, &category, XACML_TYPE_ANY_URI, NULL), 0);
}

static void old_subjects_of_one_category_are_merged(void **state)
{
    reading_t *const t = *state;
    const xacml_request_t *const request =
        parse(t, XML_2("<Subject>" OLD_ATTRIBUTE(
                     "x") "</Subject><Subject SubjectCategory='other'/>"
                          "<Subject SubjectCategory='" XACML_CATEGORY_SUBJECT
                          "'>" OLD_ATTRIBUTE("y") "</Subject><Resource/><Action/><Environment/>"));

    assert_int_equal(request->format, XACML_FORMAT_XML_2);
    assert_int_equal(request->categories.count, 5);
    assert_int_equal(count_found(t, &request->categories.items[0], XACML_TYPE_STRING, NULL), 2);
}

/* ---- Round trips ---- */

static xacml_str_t random_text(reading_t *t)
{
    static const char *const pieces[] = {
        "a",  " ",           "<",    "&amp;", "]]>", "\"",       "'",
        "\\", "\n",          "\r\n", "\t",    "{",   "\xC3\xA9", "\xF0\x9F\x98\x80",
        ":",  "\xE2\x80\xA8"};
    xacml_buf_t text = {.arena = &t->arena};

    for (size_t n = reading_random(t, 6); n > 0; n--) {
        xacml_buf_text(&text, READING_PICK(t, pieces));
    }
    return xacml_buf_str(&text);
}

static xacml_value_t random_value(reading_t *t, const xacml_attribute_t *attribute)
{
    static const char *const samples[XACML_TYPE_XPATH_EXPRESSION][2] = {
        [XACML_TYPE_BOOLEAN] = {"1", "false"},
        [XACML_TYPE_INTEGER] = {"-9223372036854775808", "+07"},
        [XACML_TYPE_DOUBLE] = {"3", "-.1e-300"},
        [XACML_TYPE_TIME] = {"23:59:59.5Z", "08:00:00"},
        [XACML_TYPE_DATE] = {"2024-02-29", "1999-12-31-05:00"},
        [XACML_TYPE_DATE_TIME] = {"2024-02-29T10:00:00+05:30", "1969-01-01T00:00:00.001"},
        [XACML_TYPE_DAY_TIME_DURATION] = {"-PT1.5S", "P3DT4H"},
        [XACML_TYPE_YEAR_MONTH_DURATION] = {"P14M", "-P1Y"},
        [XACML_TYPE_ANY_URI] = {"http://example.org/?a=1&b=2", "x"},
        [XACML_TYPE_HEX_BINARY] = {"00ff", ""},
        [XACML_TYPE_BASE64_BINARY] = {"AAE=", ""},
        [XACML_TYPE_RFC822_NAME] = {"Ann@Example.org", "b@example.org"},
        [XACML_TYPE_X500_NAME] = {"cn=Ann, o=Example", "cn=a\\,b"},
        [XACML_TYPE_IP_ADDRESS] = {"192.0.2.1:80-90", "[2001:db8::1]"},
        [XACML_TYPE_DNS_NAME] = {"*.example.org", "example.org:443"}};
    static const xacml_namespace_t ns = {XACML_STR_INIT("p"), XACML_STR_INIT("urn:p")};
    static const xacml_xpath_value_t xpath = {XACML_STR_INIT("//p:a[. < 3]"), XACML_STR_INIT("c"),
                                              &ns, 1};
    xacml_value_t value = {.type = XACML_TYPE_XPATH_EXPRESSION, .xpath = &xpath};

    if (attribute->type == XACML_TYPE_STRING || attribute->type == XACML_TYPE_UNKNOWN) {
        assert_null(xacml_attribute_value(&t->arena, attribute, random_text(t), &value));
    } else if (attribute->type != XACML_TYPE_XPATH_EXPRESSION) {
        const xacml_str_t text = xacml_str(READING_PICK(t, samples[attribute->type]));
        assert_null(xacml_attribute_value(&t->arena, attribute, text, &value));
    }
    return value;
}

static xacml_attribute_t random_attribute(reading_t *t)
{
    const size_t count = 1 + reading_random(t, 3);
    xacml_value_t *const values = XACML_NEW_ARRAY(&t->arena, xacml_value_t, count);
    xacml_attribute_t attribute = {.bag = {values, count}};

    attribute.id = xacml_str_format(&t->arena, "a%sz", random_text(t).data);
    attribute.issuer = reading_random(t, 2) == 0 ? random_text(t) : XACML_NO_STR;
    attribute.include_in_result = reading_random(t, 2) == 0;
    attribute.type = (xacml_type_t)reading_random(t, XACML_TYPE_UNKNOWN + 1);
    attribute.type_uri = xacml_str(
        attribute.type == XACML_TYPE_UNKNOWN ? "urn:own" : xacml_type_uri(attribute.type));
    for (size_t i = 0; i < count; i++) {
        values[i] = random_value(t, &attribute);
    }
    return attribute;
}

static xacml_request_t random_request(reading_t *t)
{
    static const char *const categories[] = {XACML_CATEGORY_SUBJECT, XACML_CATEGORY_ACTION, "c&d"};
    xacml_request_t request = {0};
    xacml_strs_t ids = {0};

    request.list_applicable = reading_random(t, 2) == 0;
    request.combine = reading_random(t, 2) == 0;
    for (size_t n = 1 + reading_random(t, 3); n > 0; n--) {
        xacml_category_t category = {.category = xacml_str(READING_PICK(t, categories))};
        for (size_t a = reading_random(t, 4); a > 0; a--) {
            assert_true(XACML_PUSH(&t->arena, &category.attributes, random_attribute(t)));
        }
        if (reading_random(t, 2) == 0) {
            category.id = xacml_str_format(&t->arena, "id%zu", n);
            assert_true(XACML_PUSH(&t->arena, &ids, category.id));
        }
        if (reading_random(t, 2) == 0) {
            xacml_buf_t content = {.arena = &t->arena};
            xacml_buf_text(&content, "<a><p:b xmlns:p='urn:p'>");
            xacml_escape_xml(&content, random_text(t));
            xacml_buf_text(&content, "</p:b></a>");
            category.content =
                xacml_xml_parse(&t->arena, xacml_buf_str(&content), READING_START, &t->diag);
        }
        assert_true(XACML_PUSH(&t->arena, &request.categories, category));
    }
    assert_true(ids.count == 0 || XACML_PUSH(&t->arena, &request.references, ids));
    return request;
}

static void expect_same_attribute(reading_t *t, const xacml_attribute_t *a,
                                  const xacml_attribute_t *b)
{
    assert_true(xacml_str_eq(a->id, b->id) && xacml_str_eq(a->type_uri, b->type_uri));
    assert_true(xacml_str_eq(a->issuer, b->issuer));
    assert_int_equal(a->issuer.data == NULL, b->issuer.data == NULL);
    assert_int_equal(a->include_in_result, b->include_in_result);
    assert_int_equal(a->bag.count, b->bag.count);
    for (size_t i = 0; i < a->bag.count; i++) {
        const xacml_value_t *const x = &a->bag.values[i];
        const xacml_value_t *const y = &b->bag.values[i];
        assert_int_equal(x->type, y->type);
        assert_true(xacml_str_eq(xacml_value_text(&t->arena, x), xacml_value_text(&t->arena, y)));
        if (x->type == XACML_TYPE_XPATH_EXPRESSION) {
            assert_string_equal(x->xpath->category.data, y->xpath->category.data);
            assert_int_equal(y->xpath->namespace_count, 1);
            assert_string_equal(x->xpath->namespaces->uri.data, y->xpath->namespaces->uri.data);
        }
    }
}

static void expect_same_category(reading_t *t, const xacml_category_t *a, const xacml_category_t *b)
{
    assert_true(xacml_str_eq(a->category, b->category) && xacml_str_eq(a->id, b->id));
    assert_int_equal(a->attributes.count, b->attributes.count);
    for (size_t i = 0; i < a->attributes.count; i++) {
        expect_same_attribute(t, &a->attributes.items[i], &b->attributes.items[i]);
    }
    assert_int_equal(a->content == NULL, b->content == NULL);
    if (a->content != NULL) {
        assert_null(xacml_xml_root(b->content)->ns);
        assert_string_equal(xacml_xml_text(&t->arena, xacml_xml_root(a->content)).data,
                            xacml_xml_text(&t->arena, xacml_xml_root(b->content)).data);
    }
}

static void requests_survive_xml_and_json(void **state)
{
    reading_t *const t = *state;

    for (size_t round = 0; round < 500; round++) {
        const xacml_request_t original = random_request(t);
        const xacml_request_t *copy = &original;

        for (size_t trip = round; trip < round + 3; trip++) {
            copy =
                parse(t, written(t, trip % 2 == 0 ? request_write_xml : request_write_json, copy));
            assert_int_equal(copy->list_applicable, original.list_applicable);
            assert_int_equal(copy->combine, original.combine);
            assert_int_equal(copy->references.count, original.references.count);
            assert_int_equal(copy->categories.count, original.categories.count);
            for (size_t i = 0; i < original.categories.count; i++) {
                expect_same_category(t, &original.categories.items[i], &copy->categories.items[i]);
            }
        }
        xacml_arena_release(&t->arena);
    }
}

/* A response returns attributes as a request gives them, so what it holds can be read as one. */
static const xacml_request_t *returned(reading_t *t, xacml_format_t format,
                                       const xacml_category_t *category)
{
    const bool is_json = format == XACML_FORMAT_JSON;
    xacml_answer_t answer = {.categories = &category, .category_count = 1};
    xacml_buf_t out = {.arena = &t->arena};

    xacml_response_write(&out, &(xacml_response_t){format, .answers = {&answer, 1, 1}});
    const char *const start =
        strstr(xacml_buf_str(&out).data, is_json ? "\"Category\"" : "<Attributes");
    assert_non_null(start);
    const int length =
        (int)(strlen(start) - strlen(is_json ? "}]}\n" : "</Result>\n</Response>\n"));
    return parse(
        t, xacml_str_format(&t->arena, is_json ? JSON("%.*s") : XML("%.*s"), length, start).data);
}

static void attributes_survive_being_returned(void **state)
{
    reading_t *const t = *state;

    for (size_t round = 0; round < 1000; round++) {
        xacml_attribute_t attribute = random_attribute(t);
        const xacml_category_t category = {XACML_STR("c&d"), .attributes = {&attribute, 1, 1}};

        attribute.include_in_result = true;
        const xacml_request_t *const copy =
            returned(t, round % 2 == 0 ? XACML_FORMAT_XML : XACML_FORMAT_JSON, &category);
        assert_int_equal(copy->categories.count, 1);
        expect_same_category(t, &category, copy->categories.items);
        xacml_arena_release(&t->arena);
    }
}

/* ---- Limits on multiple decisions ---- */

static bool expand(reading_t *t, const char *members, xacml_response_t *out)
{
    *out = (xacml_response_t){0};
    return xacml_multiple_expand(parse(t, xacml_str_format(&t->arena, JSON("%s"), members).data),
                                 &t->arena, out, &t->diag);
}

static const char *list(reading_t *t, const char *name, const char *item, size_t count)
{
    const char *const more = xacml_str_format(&t->arena, ",%s", item).data;

    return xacml_str_format(&t->arena, "\"%s\":[%s%s]", name, item,
                            reading_repeat(t, more, count - 1))
        .data;
}

static void the_number_of_decisions_is_limited(void **state)
{
    reading_t *const t = *state;
    const char *const actions = list(t, "Action", "{}", 100);
    xacml_response_t response;

    assert_true(expand(
        t, xacml_str_format(&t->arena, "%s,%s", actions, list(t, "Resource", "{}", 100)).data,
        &response));
    assert_int_equal(response.answers.count, XACML_MAX_DECISIONS);

    assert_false(expand(t, list(t, "Action", "{}", XACML_MAX_DECISIONS + 1), &response));
    reading_expect_error(t, "more than 10000 decisions");
    assert_int_equal(response.answers.count, 0);

    const char *const references =
        list(t, "RequestReference", "{\"ReferenceId\":[\"i\"]}", XACML_MAX_DECISIONS + 1);
    assert_false(expand(
        t,
        xacml_str_format(&t->arena, "\"Action\":{\"Id\":\"i\"},\"MultiRequests\":{%s}", references)
            .data,
        &response));
    reading_expect_error(t, "more than 10000 decisions");
}

static void the_number_of_selectors_is_limited(void **state)
{
    static const char item[] =
        "{\"Content\":\"<a/>\",\"Attribute\":{\"AttributeId\":\"" XACML_URN
        "3.0:multiple:content-selector\",\"DataType\":\"xpathExpression\",\"Value\":{"
        "\"XPathCategory\":\"Resource\",\"XPath\":\"a\"}}}";
    reading_t *const t = *state;
    xacml_response_t response;

    assert_true(expand(t, list(t, "Resource", item, XACML_MAX_MULTIPLE_SELECTORS), &response));
    assert_int_equal(response.answers.items[0].result.status, XACML_OK);
    assert_false(expand(t, list(t, "Resource", item, XACML_MAX_MULTIPLE_SELECTORS + 1), &response));
    reading_expect_error(t, "more than 32 of multiple:content-selector");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        READING_TEST(faults_are_refused_with_line_and_cause),
        READING_TEST(the_size_limit_holds_exactly),
        READING_TEST(json_types_are_inferred),
        READING_TEST(json_content_is_escaped_or_base64),
        READING_TEST(values_are_found_by_id_type_and_issuer),
        READING_TEST(old_subjects_of_one_category_are_merged),
        READING_TEST(requests_survive_xml_and_json),
        READING_TEST(attributes_survive_being_returned),
        READING_TEST(the_number_of_decisions_is_limited),
        READING_TEST(the_number_of_selectors_is_limited),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
