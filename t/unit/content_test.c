#include "support/reading.h"

#include "context/content.h"
#include "context/elements.h"

static const xacml_namespace_t bound[] = {{XACML_STR_INIT("x"), XACML_STR_INIT("urn:1")},
                                          {XACML_STR_INIT("y"), XACML_STR_INIT("urn:2")}};

static const xmlNode *parse(reading_t *t, const char *text)
{
    const xmlDoc *const doc = xacml_xml_parse(&t->arena, xacml_str(text), READING_START, &t->diag);

    assert_non_null(doc);
    return (const xmlNode *)doc;
}

static const xacml_xpath_t *compile(reading_t *t, const char *path)
{
    return xacml_xpath_compile(&t->arena, xacml_str(path), bound, XACML_COUNT(bound), READING_START,
                               &t->diag);
}

/* The strings, each followed by "|"; or why there are none. */
static const char *strings(reading_t *t, const xmlNode *context, const char *path)
{
    const xacml_xpath_t *const xpath = compile(t, path);
    xacml_strs_t found = {0};
    xacml_buf_t all = {.arena = &t->arena};
    const char *why = NULL;

    assert_non_null(xpath);
    if (xacml_xpath_strings(xpath, context, &t->arena, &found, &why) != XACML_OK) {
        return why;
    }
    for (size_t i = 0; i < found.count; i++) {
        xacml_buf_format(&all, "%s|", found.items[i].data);
    }
    return xacml_buf_str(&all).data;
}

static void expressions_give_strings(void **state)
{
    static const char *const cases[][2] = {
        {"//x:b/text()", "one|two|"},
        {"/r/x:b/@k", "1|"},
        {"//b", ""},
        {"//*[local-name()='c']", "three|"},
        {"count(//x:b) div (2)", "1|"},
        {"//x:b[. = 'no:call($x)'] or (true())", "true|"},
        {"child::r/namespace::p", "urn:1|"},
        {"//comment() | //processing-instruction('go')", "note|on|"},
        {"//@xml:lang", "en|"},
        {"//p:b[2]", "two|"},
        {"//q:c", "three|"},
    };
    reading_t *const t = *state;
    const xmlNode *const doc =
        parse(t, "<r xmlns:p='urn:1' xml:lang='en'><p:b k='1'>one</p:b><p:b>two</p:b><!--note-->"
                 "<?go on?><q:c xmlns:q='urn:3'>three</q:c></r>");

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_string_equal(strings(t, doc, cases[i][0]), cases[i][1]);
    }
}

static void a_binding_beats_the_root_which_beats_the_rest(void **state)
{
    reading_t *const t = *state;
    const xmlNode *const doc =
        parse(t, "<r xmlns:x='urn:9' xmlns:p='urn:1'><x:a>decoy</x:a><p:a>real</p:a>"
                 "<p:a xmlns:p='urn:8' xmlns:q='urn:1'/><a xmlns:q='urn:2'/></r>");

    assert_string_equal(strings(t, doc, "//x:a"), "real|");
    assert_string_equal(strings(t, doc, "//p:a"), "real|");
    assert_non_null(strstr(strings(t, doc, "//q:a"), "prefix"));
    assert_non_null(strstr(strings(t, doc, "//q:a[1]"), "prefix"));
    assert_non_null(strstr(strings(t, doc, "//none:a"), "prefix"));
    assert_string_equal(xacml_xpath_unbound_prefix(compile(t, "//x:a/p:b")), "p");
    assert_null(xacml_xpath_unbound_prefix(compile(t, "//x:a")));

    const xmlNode *const unprefixed = parse(t, "<r xmlns='urn:7'><a>own</a></r>");
    assert_string_equal(strings(t, unprefixed, "//xacml:a"), "own|");
    assert_non_null(strstr(strings(t, unprefixed, "//none:a"), "prefix"));
    assert_non_null(strstr(strings(t, doc, "//xacml:a"), "prefix"));
}

static void bad_expressions_are_refused_when_compiled(void **state)
{
    static const char *const cases[][2] = {
        {"(a)[1", "not a valid XPath"},  {"a///b", "not a valid XPath"},
        {"//a[", "not a valid XPath"},   {"a) | (b", "not a valid XPath"},
        {"", "not a valid XPath"},       {"//a/", "not a valid XPath"},
        {"x:", "not a valid XPath"},     {"cont(a)", "use count()"},
        {"x:count(a)", "calls x:count"}, {"a[$v]", "uses a variable"},
    };
    reading_t *const t = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_null(compile(t, cases[i][0]));
        reading_expect_error(t, cases[i][1]);
    }
    assert_non_null(compile(t, reading_repeat(t, "a", XACML_XPATH_MAX_LENGTH)));
    assert_null(compile(t, reading_repeat(t, "a", XACML_XPATH_MAX_LENGTH + 1)));
    reading_expect_error(t, "longer than 8192 bytes");
}

static void errors_are_not_empty_results(void **state)
{
    reading_t *const t = *state;
    const xmlNode *const doc =
        parse(t, xacml_str_format(&t->arena, "<r>%s</r>", reading_repeat(t, "<a/>", 300)).data);
    xacml_nodes_t nodes = {0};

    assert_int_equal(xacml_xpath_select(compile(t, "1 + 1"), doc, &t->arena, &nodes, NULL),
                     XACML_SYNTAX_ERROR);
    assert_non_null(strstr(strings(t, doc, "count()"), "wrong arguments"));
    assert_non_null(
        strstr(strings(t, doc, "//*[count(//*[count(//*) = 0]) = 0]"), "too much work"));
}

static void only_plain_paths_read_very_large_documents(void **state)
{
    reading_t *const t = *state;
    const char *const filler = reading_repeat(t, "<a/>", XACML_XPATH_MAX_NODES - 2);
    const xmlNode *const fits =
        parse(t, xacml_str_format(&t->arena, "<r k='1'>%s</r>", filler).data);
    const xmlNode *const large =
        parse(t, xacml_str_format(&t->arena, "<r k='1'>%sx</r>", filler).data);

    assert_string_equal(strings(t, fits, "string(/r/@k)"), "1|");
    assert_non_null(strstr(strings(t, large, "string(/r/@k)"), "too many nodes"));
    assert_string_equal(strings(t, large, "(//*[local-name()='r']//text())[1]"), "x|");
}

static void grow(reading_t *t, xacml_buf_t *out, size_t depth)
{
    static const char *const names[] = {"a", "b", "p:a", "p:b", "q:a"};
    static const char *const extras[] = {
        "", "", " a='1'", " p:a='2' b='3'", " xmlns='urn:2'", " xmlns=''"};
    static const char *const leaves[] = {"t", "<!--c-->", "<![CDATA[d]]>", "<?a b?>"};
    const char *const name = READING_PICK(t, names);

    xacml_buf_format(out, "<%s%s%s>", name, READING_PICK(t, extras),
                     depth == 0 ? " xmlns:p='urn:1' xmlns:q='urn:2'" : "");
    for (size_t n = depth < 4 ? 1 + reading_random(t, 5) : 0; n > 0; n--) {
        if (reading_random(t, 3) == 0) {
            xacml_buf_text(out, READING_PICK(t, leaves));
        } else {
            grow(t, out, depth + 1);
        }
    }
    xacml_buf_format(out, "</%s>", name);
}

static const char *plain_path(reading_t *t)
{
    static const char *const starts[] = {"", "/", "//", "//", "./", ".//"};
    static const char *const steps[] = {"a",   "b", "x:a", "p:b",
                                        "y:a", "*", "*",   "*[local-name()='a']"};
    static const char *const ends[] = {
        "a", "x:a", "*", "text()", "text()", "@a", "@x:a", "@*", "@*[ local-name() = \"a\" ]"};
    xacml_buf_t path = {.arena = &t->arena};

    xacml_buf_text(&path, READING_PICK(t, starts));
    for (size_t n = reading_random(t, 3); n > 0; n--) {
        xacml_buf_format(&path, "%s/", READING_PICK(t, steps));
        xacml_buf_text(&path, reading_random(t, 4) == 0 ? "/" : "");
    }
    xacml_buf_text(&path, READING_PICK(t, ends));
    return reading_random(t, 5) == 0
               ? xacml_str_format(&t->arena, "(%s)[%zu]", xacml_buf_str(&path).data,
                                  1 + reading_random(t, 3))
                     .data
               : xacml_buf_str(&path).data;
}

/* Parentheses make a path not plain, and so hand it to libxml2. */
static size_t compare_with_libxml2(reading_t *t, const xmlNode *context, const char *path)
{
    const char *const wrapped = xacml_str_format(&t->arena, "(%s)", path).data;
    xacml_nodes_t ours = {0};
    xacml_nodes_t theirs = {0};

    assert_int_equal(xacml_xpath_select(compile(t, path), context, &t->arena, &ours, NULL),
                     XACML_OK);
    assert_int_equal(xacml_xpath_select(compile(t, wrapped), context, &t->arena, &theirs, NULL),
                     XACML_OK);
    if (ours.count != theirs.count) {
        fail_msg("%s selects %zu nodes, not %zu", path, ours.count, theirs.count);
    }
    if (ours.count > 0) {
        assert_memory_equal(ours.items, theirs.items, ours.count * sizeof(xmlNode *));
    }
    return ours.count;
}

static void plain_paths_agree_with_libxml2(void **state)
{
    reading_t *const t = *state;
    size_t selected = 0;

    for (size_t round = 0; round < 100; round++) {
        xacml_buf_t text = {.arena = &t->arena};
        grow(t, &text, 0);

        const xmlNode *const doc = parse(t, xacml_buf_str(&text).data);
        const xmlNode *const root = xacml_xml_first(doc);
        const xmlNode *const contexts[] = {doc, root, root->last};
        for (size_t i = 0; i < 80; i++) {
            if (i == 40) {
                assert_true(xacml_elements_list(&t->arena, (xmlDoc *)doc));
            }
            selected += compare_with_libxml2(t, READING_PICK(t, contexts), plain_path(t));
        }
        xacml_arena_release(&t->arena);
    }
    assert_true(selected > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        READING_TEST(expressions_give_strings),
        READING_TEST(a_binding_beats_the_root_which_beats_the_rest),
        READING_TEST(bad_expressions_are_refused_when_compiled),
        READING_TEST(errors_are_not_empty_results),
        READING_TEST(only_plain_paths_read_very_large_documents),
        READING_TEST(plain_paths_agree_with_libxml2),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
