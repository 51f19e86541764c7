#include "support/reading.h"

#include <libxml/parser.h>

#include "base/xml.h"

static const char sample[] =
    "<?pi x?><a xmlns='urn:d' xmlns:p='urn:p' xml:lang='en' "
    "k='1&amp;#38;&lt;&#10;'> x <p:b p:k='2'>y<![CDATA[<z>]]>&#233;<!--c-->"
    "w</p:b><c xmlns=''><p:d xmlns:p='urn:q'/></c></a>";

static xmlDoc *parse(reading_t *t, const char *text)
{
    return xacml_xml_parse(&t->arena, xacml_str(text), READING_START, &t->diag);
}

static const xmlNode *root_of(reading_t *t, const char *text)
{
    const xmlDoc *const doc = parse(t, text);

    if (doc == NULL) {
        fail_msg("%s", xacml_diag_first_error(&t->diag));
    }
    return xacml_xml_root(doc);
}

static void the_tree_is_the_one_that_libxml2_builds(void **state)
{
    reading_t *const t = *state;
    xmlDoc *const theirs = xmlReadDoc(BAD_CAST sample, NULL, NULL, XML_PARSE_NOCDATA);
    const xacml_str_t expected = xacml_xml_serialize(&t->arena, xacml_xml_root(theirs));
    const xmlNode *const root = root_of(t, sample);

    xmlFreeDoc(theirs);
    reading_expect_text(t, xacml_xml_serialize(&t->arena, root), expected.data);

    const xmlDoc *const copy = xacml_xml_mutable_copy(&t->arena, root->doc);
    reading_expect_text(t, xacml_xml_serialize(&t->arena, xacml_xml_root(copy)), expected.data);
}

static void text_and_attributes_are_read_whole(void **state)
{
    reading_t *const t = *state;
    const xmlNode *const root = root_of(t, sample);
    const xmlNode *const b = xacml_xml_first(root);

    reading_expect_text(t, xacml_xml_attribute(root, "k"), "1&#38;<\n");
    assert_null(xacml_xml_attribute(b, "k").data);
    reading_expect_text(t, xacml_xml_text(&t->arena, b), "y<z>\xC3\xA9w");
    assert_string_equal(xacml_xml_namespace(b), "urn:p");
    assert_string_equal(xacml_xml_namespace(xacml_xml_next(b)), "");
    assert_true(xacml_xml_has_text(root));
    assert_false(xacml_xml_has_text(xacml_xml_next(b)));
}

static void a_namespace_keeps_its_ampersands(void **state)
{
    static const char name[] = "urn:a?b&c&#38;";
    reading_t *const t = *state;
    const xmlNode *const root = root_of(t, "<a xmlns:p='urn:a?b&amp;c&#38;#38;'><p:b/></a>");
    const xacml_str_t written = xacml_xml_serialize(&t->arena, xacml_xml_first(root));

    assert_string_equal(xacml_xml_namespace(xacml_xml_first(root)), name);
    assert_string_equal(xacml_xml_namespace(root_of(t, written.data)), name);
}

static void a_declared_encoding_is_used_unless_overridden(void **state)
{
    reading_t *const t = *state;
    const char *const latin = "\n<?xml version='1.0' encoding = 'ISO-8859-1'?><a>\xC3\xA9</a>";
    const xmlDoc *const overridden = xacml_xml_parse_as(
        &t->arena, xacml_str(latin), XACML_STR("utf-8"), READING_START, &t->diag);

    reading_expect_text(t, xacml_xml_text(&t->arena, root_of(t, latin)), "\xC3\x83\xC2\xA9");
    reading_expect_text(t, xacml_xml_text(&t->arena, xacml_xml_root(overridden)), "\xC3\xA9");
}

static void lines_are_where_tags_start_however_far_down(void **state)
{
    reading_t *const t = *state;
    const xmlNode *const root = root_of(
        t, xacml_str_format(&t->arena, "\n<a>%s<b\nk='1'\n/></a>", reading_repeat(t, "\n", 70000))
               .data);

    assert_int_equal(xacml_xml_line(root), 2);
    assert_int_equal(xacml_xml_line(xacml_xml_first(root)), 70002);
}

static void faults_are_refused_with_line_and_cause(void **state)
{
    static const char *const cases[][2] = {
        {"<!DOCTYPE a>\n<a/>", "in:1: a DOCTYPE is not allowed"},
        {"\n<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "in:2: a DOCTYPE is not allowed"},
        {"<a>\n&nbsp;</a>", "in:2: not well-formed XML: Entity 'nbsp'"},
        {"<a>\n<b>\n</a>", "in:3: not well-formed XML"},
        {"<a>\n<p:b/></a>", "in:2: not well-formed XML: Namespace prefix p"},
        {"<a k='1' k='2'/>", "redefined"},
        {"<a/><a/>", "keep to one root element"},
        {"<a><b/>", "check that the text is complete"},
        {"<!-- nothing -->", "not well-formed XML"},
        {" \n", "this is empty"},
        {"{}", "this is not XML"},
    };
    reading_t *const t = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_null(parse(t, cases[i][0]));
        assert_int_equal(xacml_diag_errors(&t->diag), 1);
        reading_expect_error(t, cases[i][1]);
    }
}

static const char *nested(reading_t *t, size_t depth)
{
    return xacml_str_format(&t->arena, "%s%s", reading_repeat(t, "<a>", depth),
                            reading_repeat(t, "</a>", depth))
        .data;
}

/* `count` attributes, shared between an element and its child from `split` on. */
static const char *crowded(reading_t *t, const char *name, size_t count, size_t split)
{
    xacml_buf_t text = {.arena = &t->arena};

    xacml_buf_text(&text, "<a><b");
    for (size_t i = 0; i < count; i++) {
        xacml_buf_format(&text, "%s %s%zu='urn:>'", i == split ? "><c" : "", name, i);
    }
    xacml_buf_text(&text, split < count ? "/></b></a>" : "/></a>");
    return xacml_buf_str(&text).data;
}

static void limits_hold_exactly(void **state)
{
    reading_t *const t = *state;

    assert_non_null(parse(t, nested(t, XACML_XML_MAX_DEPTH)));
    assert_null(parse(t, nested(t, XACML_XML_MAX_DEPTH + 1)));
    reading_expect_error(t, "nested more than 250 deep");

    assert_non_null(parse(t, crowded(t, "k", XACML_XML_MAX_ATTRIBUTES, SIZE_MAX)));
    assert_null(parse(t, crowded(t, "k", XACML_XML_MAX_ATTRIBUTES + 1, SIZE_MAX)));
    reading_expect_error(t, "more than 1000 attributes");

    assert_non_null(parse(t, crowded(t, "xmlns:p", XACML_XML_MAX_ATTRIBUTES, 500)));
    assert_null(parse(t, crowded(t, "xmlns:p", XACML_XML_MAX_ATTRIBUTES + 1, 500)));
    reading_expect_error(t, "more than 1000 namespaces");

    const char *const siblings = reading_repeat(t, "<b xmlns='b'/>", XACML_XML_MAX_ATTRIBUTES + 1);
    assert_non_null(parse(t, xacml_str_format(&t->arena, "<a>%s</a>", siblings).data));
}

static void the_limits_of_libxml2_hold(void **state)
{
    reading_t *const t = *state;
    const char *const name = reading_repeat(t, "n", 50000);
    const char *const text = reading_repeat(t, "0123456789", 1000000);

    assert_non_null(parse(t, xacml_str_format(&t->arena, "<%s/>", name).data));
    assert_null(parse(t, xacml_str_format(&t->arena, "<%sn/>", name).data));
    assert_null(parse(t, xacml_str_format(&t->arena, "<a k='%s0'/>", text).data));
    assert_null(parse(t, xacml_str_format(&t->arena, "<a><!--%s0--></a>", text).data));
    assert_null(parse(t, xacml_str_format(&t->arena, "<a><![CDATA[%s0]]></a>", text).data));
    assert_int_equal(xacml_diag_errors(&t->diag), 4);
}

/* libxml2 has limits of its own at ten million bytes. */
static void a_large_document_is_read(void **state)
{
    enum {
        PIECES = 12000
    };
    reading_t *const t = *state;
    const char *const piece =
        xacml_str_format(&t->arena, "<b>%s</b>", reading_repeat(t, "0123456789", 100)).data;
    const xmlNode *const root =
        root_of(t, xacml_str_format(&t->arena, "<a>%s</a>", reading_repeat(t, piece, PIECES)).data);

    assert_int_equal(xacml_xml_text(&t->arena, root).len, PIECES * 1000);
}

static void an_excerpt_keeps_the_namespaces_in_scope(void **state)
{
    reading_t *const t = *state;
    const xmlNode *const root = root_of(t, "<a xmlns:p='urn:p'><h> <p:b k='1'>x</p:b> </h></a>");
    const xmlDoc *const doc = xacml_xml_excerpt(&t->arena, xacml_xml_first(root));

    assert_ptr_equal(doc->children, doc->last);
    assert_ptr_equal(doc->children->properties->parent, doc->children);
    assert_string_equal((const char *)doc->children->nsDef->href, "urn:p");
    reading_expect_text(t, xacml_xml_serialize(&t->arena, doc->children),
                        "<p:b xmlns:p=\"urn:p\" k=\"1\">x</p:b>");
}

static void a_document_is_whole_or_refused_when_memory_runs_out(void **state)
{
    reading_t *const t = *state;
    const xacml_str_t expected = xacml_xml_serialize(&t->arena, root_of(t, sample));
    char *const memory = xacml_arena_alloc(&t->arena, 8192);
    bool read = false;

    for (size_t size = 16; !read; size += 16) {
        xacml_arena_t tight;
        xacml_arena_init(&tight, memory, size);
        tight.limit = size < 4096 ? size : 0;

        const xmlDoc *const doc =
            xacml_xml_parse(&tight, xacml_str(sample), READING_START, &t->diag);
        read = doc != NULL;
        if (read) {
            reading_expect_text(t, xacml_xml_serialize(&t->arena, xacml_xml_root(doc)),
                                expected.data);
        } else {
            reading_expect_error(t, "out of memory");
        }
        xacml_arena_release(&tight);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        READING_TEST(the_tree_is_the_one_that_libxml2_builds),
        READING_TEST(text_and_attributes_are_read_whole),
        READING_TEST(a_namespace_keeps_its_ampersands),
        READING_TEST(a_declared_encoding_is_used_unless_overridden),
        READING_TEST(lines_are_where_tags_start_however_far_down),
        READING_TEST(faults_are_refused_with_line_and_cause),
        READING_TEST(limits_hold_exactly),
        READING_TEST(the_limits_of_libxml2_hold),
        READING_TEST(a_large_document_is_read),
        READING_TEST(an_excerpt_keeps_the_namespaces_in_scope),
        READING_TEST(a_document_is_whole_or_refused_when_memory_runs_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
