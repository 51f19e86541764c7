/* The limits on what is read: XML, decision requests and settings. */

#include "support/limit_rig.h"

#include <sys/mman.h>
#include <unistd.h>

#include "base/xml.h"
#include "context/content.h"
#include "eval/request.h"
#include "xacml/pdp.h"

/* ---- XML and decision requests ---- */

static void an_xml_document(rig_t *rig)
{
    const size_t size = (size_t)XACML_XML_MAX_SIZE + 1;
    const char *const unreadable = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    assert_true(unreadable != MAP_FAILED);
    assert_null(
        xacml_xml_parse(&rig->arena, (xacml_str_t){unreadable, size}, XACML_NOWHERE, &rig->diag));
    rig_reported(rig, "larger than 1 GiB");
}

/* NULL if it gives a value. */
static const char *xpath_failure(rig_t *rig, const char *expression, size_t nodes)
{
    const char *const text = rig_format(rig, "<r>%s%s</r>", limit_repeat(rig, "<a/>", nodes / 2),
                                        limit_repeat(rig, "<b/>", nodes - nodes / 2 - 1));
    const xmlDoc *const doc =
        xacml_xml_parse(&rig->arena, xacml_str(text), XACML_NOWHERE, &rig->diag);
    const xacml_xpath_t *const xpath =
        xacml_xpath_compile(&rig->arena, xacml_str(expression), NULL, 0, XACML_NOWHERE, &rig->diag);
    xacml_strs_t found = {0};
    const char *why = NULL;

    (void)xacml_xpath_strings(xpath, (const xmlNode *)doc, &rig->arena, &found, &why);
    return why;
}

static void the_work_of_an_xpath(rig_t *rig)
{
    static const char passes[] = "count(//a) + count(//b) + count(//a) + count(//b) + count(//a)";

    assert_null(xpath_failure(rig, "count(//a | //b)", XACML_XPATH_MAX_NODES));
    limit_expect_text(xpath_failure(rig, "count(//a | //b)", XACML_XPATH_MAX_NODES + 1),
                      "too many nodes");

    /* A step may cost a comparison with every node, so a larger document is allowed fewer. */
    assert_null(xpath_failure(rig, passes, XACML_XPATH_MAX_NODES / 4));
    limit_expect_text(
        xpath_failure(rig, rig_format(rig, "%s + %s", passes, passes), XACML_XPATH_MAX_NODES),
        "too much work");
}

/* Each of the decisions gives the text back. */
static bool echoes(rig_t *rig, const xacml_pdp_t *pdp, size_t decisions)
{
    const char *const request = rig_format(
        rig,
        "{\"Request\":{\"Action\":{\"Attribute\":[{\"AttributeId\":\"a\",\"Value\":\"%s\"}]},"
        "\"Resource\":[%s{}]}}",
        limit_repeat(rig, "x", MIB), limit_repeat(rig, "{},", decisions - 1));
    xacml_pdp_response_t *const response = xacml_pdp_decide(pdp, xacml_str(request), &rig->diag);
    const bool is_answered = response != NULL;

    xacml_pdp_response_free(response);
    return is_answered;
}

/* The cap leaves room for twice the limit, so it is the limit that refuses. */
static void the_memory_of_a_decision_request(rig_t *rig)
{
    const char *const path = rig_write(
        rig, "policy.xml",
        POLICY("p",
               RULE("r", "Permit",
                    CONDITION(APPLY(
                        "string-equal",
                        "<Apply FunctionId='" URN "2.0:function:string-concatenate'>" STRING("a")
                            APPLY("string-one-and-only",
                                  DESIGNATOR(ACTION, "a", "true")) "</Apply>" STRING("b"))))));
    xacml_pdp_t *const pdp =
        xacml_pdp_load(&(xacml_pdp_options_t){.policies = &path, .policy_count = 1}, &rig->diag);

    assert_non_null(pdp);
    assert_true(echoes(rig, pdp, 100));
    assert_false(echoes(rig, pdp, XACML_MAX_REQUEST_MEMORY / MIB + 1));
    rig_reported(rig, "memory");
}

/* ---- Settings ---- */

static void files_and_options_in_settings(rig_t *rig)
{
    static const struct {
        const char *line;
        off_t size; /* of the file "big" */
        const char *error;
    } cases[] = {
        {"source s file:big key=a subject.b=b", 16 * MIB + 1, "limit of 16777216 bytes"},
        {"source s http://a.test/ subject.a=json:/a header-file=big", MIB + 1, "limit of 1048576"},
        {"webhook a https://a.test/ secret=big", 16 * KIB + 1, "limit of 16384 bytes"},
        {"webhook a https://a.test/ ca=big", 4 * MIB + 1, "limit of 4194304 bytes"},
        {"webhook a https://a.test/ secret=long", 0, "24 to 64 bytes"},
#ifdef XACML_HAVE_LIBPQ
        {"store postgresql://a.test/d password-file=big", 4 * KIB + 1, "limit of 4096 bytes"},
#endif
#ifdef XACML_HAVE_LDAP
        {"source s ldaps://a.test/o=a subject.a=a max-entries=100001", 0, "to 100000"},
#endif
        {"delegation a max-depth=11", 0, "to 10"},
    };
    const char *const big = rig_write(rig, "big", "");
    site_t site;

    rig_write(rig, "long",
              rig_format(rig, "whsec_%s=\n", limit_repeat(rig, "A", 87))); /* 65 bytes */
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_int_equal(truncate(big, cases[i].size), 0);
        rig_write(rig, "xacml.conf", cases[i].line);
        assert_false(site_load(rig, &site));
        rig_reported(rig, cases[i].error);
        xacml_config_free(site.config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CAPPED(an_xml_document, 64),
        CAPPED(the_work_of_an_xpath, 128),
        CAPPED(the_memory_of_a_decision_request, 1024),
        CAPPED(files_and_options_in_settings, 64),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
