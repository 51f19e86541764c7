/* Reading, writing and comparing each data type. */

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "value/value.h"

enum {
    MOST_TEXTS = 28
};

typedef struct {
    const char *type;
    const char *texts[MOST_TEXTS];
} texts_t;

static xacml_value_t parse(xacml_arena_t *arena, const char *type, const char *text)
{
    xacml_value_t value;
    const char *const cause =
        xacml_value_parse(arena, xacml_type_from_name(xacml_str(type)), xacml_str(text), &value);

    if (cause != NULL) {
        fail_msg("%s \"%s\": %s", type, text, cause);
    }
    return value;
}

static void assert_text(xacml_arena_t *arena, const xacml_value_t *value, const char *expected)
{
    assert_string_equal(xacml_str_copy(arena, xacml_value_text(arena, value)).data, expected);
}

static void knows_types_by_uri_and_name(void **state)
{
    (void)state;
    for (xacml_type_t type = 0; type < XACML_TYPE_UNKNOWN; type++) {
        assert_int_equal(xacml_type_from_uri(xacml_str(xacml_type_uri(type))), type);
        assert_int_equal(xacml_type_from_name(xacml_str(xacml_type_name(type))), type);
    }
    assert_int_equal(xacml_type_from_uri(XACML_STR(
                         "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#dayTimeDuration")),
                     XACML_TYPE_DAY_TIME_DURATION);
    assert_int_equal(xacml_type_from_uri(XACML_STR("string")), XACML_TYPE_UNKNOWN);
    assert_int_equal(xacml_type_from_name(XACML_STR("datetime")), XACML_TYPE_UNKNOWN);
}

static void writes_what_it_reads(void **state)
{
    /* Pairs of what is read and what is then written. */
    static const texts_t cases[] = {
        {"string", {" a\n", " a\n", "", ""}},
        {"boolean", {"\n0 ", "false"}},
        {"integer",
         {"-0", "0", "-9223372036854775808", "-9223372036854775808", "000000000000000000000001",
          "1"}},
        {"double",
         {"27.50",
          "27.5",
          ".5",
          "0.5",
          "+5.",
          "5.0",
          "-0",
          "-0.0",
          "1e21",
          "1.0E21",
          "1E20",
          "100000000000000000000.0",
          "1e-6",
          "0.000001",
          "1e-7",
          "1.0E-7",
          "4.9e-324",
          "5.0E-324",
          "1.7976931348623157e308",
          "1.7976931348623157E308",
          "1e99999999999999999999",
          "INF",
          "0.00000000000000000000000000000000000000000000000000125e51",
          "1.25",
          "NaN",
          "NaN"}},
        {"time", {"24:00:00", "00:00:00", "01:02:03.1234567891-00:00", "01:02:03.123456789Z"}},
        {"date",
         {"2000-02-29-14:00", "2000-02-29-14:00", "-0001-02-29", "-0001-02-29", "999999999-12-31",
          "999999999-12-31", "-999999999-01-01", "-999999999-01-01"}},
        {"dateTime", {"1999-12-31T24:00:00.0+00:30", "2000-01-01T00:00:00+00:30"}},
        {"dayTimeDuration",
         {"P05DT002H00M0S", "P5DT2H", "-P0D", "PT0S", "-PT0.50S", "-PT0.5S", "PT86400S", "P1D",
          "P1DT0.1S", "P1DT0.1S", "PT61M", "PT1H1M", "-PT9223372036854775807.5S",
          "-P106751991167300DT15H30M7.5S"}},
        {"yearMonthDuration", {"-P0Y", "P0M", "P24M", "P2Y"}},
        {"anyURI", {" a \n b ", "a b", "", "", "./a:b?c#é", "./a:b?c#é"}},
        {"hexBinary", {"", "", "00fF", "00FF"}},
        {"base64Binary", {"", "", "Y Q\n= =", "YQ==", "+/8=", "+/8="}},
        {"rfc822Name",
         {" o'a.b+c@x ", "o'a.b+c@x", "\"a\\\" b\"@[1.2.3.4]", "\"a\\\" b\"@[1.2.3.4]",
          "a@[IPv6:::1]", "a@[IPv6:::1]"}},
        {"x500Name", {"", "", " cn=a\\  ", "cn=a\\ ", "cn=a\\\\ ", "cn=a\\\\"}},
        {"ipAddress",
         {"1.2.3.4/255.0.255.0:", "1.2.3.4/255.0.255.0:", "[::1.2.3.4]/[ff::]:1-",
          "[::1.2.3.4]/[ff::]:1-"}},
        {"dnsName", {"*", "*", "1a.b-c.:0-65535", "1a.b-c.:0-65535"}},
    };
    xacml_arena_t arena = {0};

    (void)state;
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        for (const char *const *text = cases[i].texts; *text != NULL; text += 2) {
            const xacml_value_t value = parse(&arena, cases[i].type, text[0]);
            assert_text(&arena, &value, text[1]);
        }
    }
    xacml_arena_release(&arena);
}

static void refuses_wrong_text(void **state)
{
    static const texts_t cases[] = {
        {"boolean", {"", "TRUE", "yes", "01"}},
        {"integer",
         {"", "-", "+-1", "1 2", "1.0", "0x1", "9223372036854775808", "-9223372036854775809", "٣"}},
        {"double",
         {"", ".", "e1", "1e", "1e+", "1,5", "1.2.3", "0x1p3", "inf", "+INF", "-NaN", "Infinity",
          "1d", "1e1.0"}},
        {"time",
         {"", "1:00:00", "10:00", "24:00:01", "24:00:00.1", "25:00:00", "10:60:00", "10:00:60",
          "10:00:00.", "10:00:00z", "10:00:00+14:01", "10:00:00+01", "10:00:00+0100", "10:00:00 Z",
          "10:00:00+01:00Z"}},
        {"date",
         {"", "0000-01-01", "-0000-01-01", "200-01-01", "02000-01-01", "+2000-01-01", "1900-02-29",
          "2000-00-01", "2000-13-01", "2000-04-31", "2000-01-00", "2000-1-1", "1000000000-01-01",
          "2000-01-01T00:00:00"}},
        {"dateTime",
         {"2000-01-01", "2000-01-01 00:00:00", "2000-01-01T", "999999999-12-31T24:00:00"}},
        {"dayTimeDuration",
         {"", "P", "PT", "P1DT", "P1", "+P1D", "P-1D", "P1M", "P1H", "PT1S1M", "PT1.5M", "PT.5S",
          "PT1.S", "P106751991167301D", "PT9223372036854775808S"}},
        {"yearMonthDuration", {"", "P", "P1M1Y", "P1Y1D", "P1.5Y", "P768614336404564651Y"}},
        {"anyURI", {"%", "a%2", "%zz", "#a#", ":a", "1a:b", "a b:c"}},
        {"hexBinary", {"0", "0g", "00 00"}},
        {"base64Binary",
         {"Y", "YQ", "YQ=", "YR==", "YWJ=", "Y===", "====", "YQ==YQ==", "YWJj=", "-_8="}},
        {"rfc822Name",
         {"", "a", "@b", "a@", "a@b@c", "a..b@c", ".a@b", "a b@c", "a@-b", "a@b.", "\"a@b", "\"a\\",
          "a@[1.2.3]", "a@[::1]", "Anne <a@b>"}},
        {"x500Name",
         {"cn", "=a", "cn=a,", ",cn=a", "cn=a+", "cn=a\\", "cn=\\q", "cn=\"a", "cn=\"a\"b",
          "cn=a<b", "cn=#", "cn=#0", "1.=a", "cn=\\ff", "c n=a"}},
        {"ipAddress",
         {"", "1.2.3", "1.2.3.256", "01.2.3.4", "::1", "[::1", "[1.2.3.4]", "[::1]x", "1.2.3.4/24",
          "1.2.3.4/[::]", "1.2.3.4:65536", "1.2.3.4:-", "1.2.3.4:9-8", "1.2.3.4:a", "example.com"}},
        {"dnsName",
         {"", ".", "a..b", "-a.b", "a-.b", "a.*.b", "*a.b", "1.2.3.4", "a_b.c", "a.b:", "a.b:1-2-3",
          "é.fr"}},
        {"xpathExpression", {"/a"}},
    };
    xacml_arena_t arena = {0};
    xacml_value_t value;

    (void)state;
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        const xacml_type_t type = xacml_type_from_name(xacml_str(cases[i].type));
        assert_int_not_equal(type, XACML_TYPE_UNKNOWN);
        for (const char *const *text = cases[i].texts; *text != NULL; text++) {
            if (xacml_value_parse(&arena, type, xacml_str(*text), &value) == NULL) {
                fail_msg("\"%s\" was taken for a %s", *text, cases[i].type);
            }
        }
    }
    xacml_arena_release(&arena);
}

static void tells_spellings_from_values(void **state)
{
    /* Each row is one value, and differs from every other row. */
    static const texts_t rows[] = {
        {"x500Name",
         {"cn=Anne Lee,c=US", " CN = anne   LEE ; C=us", "OID.2.5.4.3=Anne Lee,2.5.4.06=US",
          "cn=\"Anne Lee\",c=#13025553", "cn=\\41nne\\ Lee,c=#0c81025553"}},
        {"x500Name", {"cn=Anne Lee+c=US", "c=US + cn=Anne Lee"}},
        {"x500Name", {"cn=Anne Lee\\,2.5.4.6=US", "cn=\"Anne Lee,2.5.4.6=US\""}},
        {"x500Name", {"cn=AnneLee,c=US"}},
        {"x500Name", {"cn=Lučić", "CN=LU\\C4\\8CIĆ"}},
        {"x500Name", {"x-id=#04024a69", "X-ID=#04024A69"}},
        {"x500Name", {"x-id=\\#04024a69"}},
        {"ipAddress", {"[::1]", "[0:0::0001]", "[::1]:", "[::1]:0-"}},
        {"ipAddress", {"[::1]:80", "[::1]:80-80"}},
        {"ipAddress", {"0.0.0.0", "0.0.0.0/255.255.255.255"}},
        {"ipAddress", {"0.0.0.0/255.0.0.0"}},
        {"ipAddress", {"[::]"}},
        {"dnsName", {"a.com", "A.COM."}},
        {"dnsName", {"a.com:-80", "a.com:0-80"}},
        {"string", {"a.com"}},
        {"anyURI", {"a.com"}},
    };
    xacml_arena_t arena = {0};

    (void)state;
    for (size_t i = 0; i < XACML_COUNT(rows); i++) {
        for (const char *const *text = rows[i].texts; *text != NULL; text++) {
            const xacml_value_t a = parse(&arena, rows[i].type, *text);
            for (size_t j = 0; j < XACML_COUNT(rows); j++) {
                const xacml_value_t b = parse(&arena, rows[j].type, rows[j].texts[0]);
                if (xacml_value_equal(&a, &b) != (i == j)) {
                    fail_msg("\"%s\" and \"%s\" compare wrongly", *text, rows[j].texts[0]);
                }
            }
        }
    }
    xacml_arena_release(&arena);
}

static void reads_the_clock_in_utc(void **state)
{
    const int64_t now = 1709251199250;
    xacml_arena_t arena = {0};
    xacml_value_t value;

    (void)state;
    value = xacml_value_from_clock(XACML_TYPE_DATE_TIME, now);
    assert_text(&arena, &value, "2024-02-29T23:59:59.25Z");
    assert_int_equal(xacml_value_to_clock(&value), now);
    value = xacml_value_from_clock(XACML_TYPE_TIME, now);
    assert_text(&arena, &value, "23:59:59.25Z");
    value = xacml_value_from_clock(XACML_TYPE_DATE, now);

    const xacml_value_t today = parse(&arena, "date", "2024-02-29");
    assert_true(xacml_value_equal(&value, &today));
    xacml_arena_release(&arena);
}

static void echoes_an_unknown_type(void **state)
{
    const xacml_foreign_t foreign = {XACML_STR("urn:colour"), XACML_STR(" red ")};
    const xacml_value_t value = {.type = XACML_TYPE_UNKNOWN, .foreign = &foreign};
    xacml_arena_t arena = {0};

    (void)state;
    assert_text(&arena, &value, " red ");
    assert_string_equal(xacml_value_type_uri(&value).data, "urn:colour");
    xacml_arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knows_types_by_uri_and_name),
        cmocka_unit_test(writes_what_it_reads),
        cmocka_unit_test(refuses_wrong_text),
        cmocka_unit_test(tells_spellings_from_values),
        cmocka_unit_test(reads_the_clock_in_utc),
        cmocka_unit_test(echoes_an_unknown_type),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
