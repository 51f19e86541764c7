/* Faults in directives, and the reference's agreement with their table. */

#include "support/reading.h"

#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "enforce/site.h"

static void free_config(void *config)
{
    xacml_config_free(config);
}

/* The site that `text` describes, as one block; NULL after a fault. */
static const xacml_site_t *site_of(reading_t *t, const char *text)
{
    xacml_config_t *const config = xacml_config_new(&(xacml_config_options_t){0});
    xacml_scope_t *const scope = xacml_scope_new(config);
    xacml_lines_t lines = {0};
    bool ok = true;

    assert_true(xacml_arena_defer(&t->arena, free_config, config));
    assert_true(xacml_words_split(&t->arena, xacml_str(text), "in", &lines, &t->diag));
    for (size_t i = 0; i < lines.count; i++) {
        const xacml_words_t *const line = &lines.items[i];
        ok &= xacml_scope_add(scope, line->items[0].data, line->items + 1, line->count - 1,
                              line->where, &t->diag);
    }
    return ok ? xacml_site_get(config, (const xacml_scope_t *const[]){scope}, 1, &t->diag) : NULL;
}

static void each_fault_is_named_with_its_line(void **state)
{
    static const char *const cases[][2] = {
        {"netwrok a 10.0.0.0/8", "in:1: unknown directive \"netwrok\"; did you mean network?"},
        {"engine", "too few arguments; write engine on|off|shadow"},
        {"engine on off", "too many arguments"},
        {"engine shadw", "did you mean shadow?"},
        {"engine on\nengine off", "in:2: engine is given twice"},
        {"\nengine on", "in:2: the module is switched on, but there is no policy"},
        {"policy combine=first-applicable", "no policy is named"},
        {"policy a.xml combin=x", "did you mean combine?"},
        {"engine on\npolicy /nonexistent/a.xml", "/nonexistent/a.xml"},
        {"network 10.0.0.0/8 10.1.0.0/16", "is not a network's name"},
        {"network a 10.0.0.0/33", "is not an address or a range"},
        {"network a 010.0.0.1", "is not an address or a range"},
        {"network a 10.1.2.3/16", "did you mean 10.1.0.0/16?"},
        {"subject header:X-User", "which any client can choose"},
        {"subject var:HTTP_X_USER", "which any client can choose"},
        {"subject var:REDIRECT_REDIRECT_HTTP_X_USER", "which any client can choose"},
        {"subject var:REDIRECT_REMOTE_USER", "which any client can choose"},
        {"subject var:REDIRECT_URL", "which any client can choose"},
        {"subject var:MATCH_USER", "which any client can choose"},
        {"subject var:PATH_INFO", "which any client can choose"},
        {"subject var:$ssl_server_name", "which any client can choose"},
        {"subject text:{var:request_filename}", "which any client can choose"},
        {"subject var:${remote_user}", "with no braces"},
        {"attribute subject.a text:{var:%{HTTPS}}", "with no braces"},
        {"attribute subject.a cookie:u\nsubject text:{subject.a}", "in:1: the subject would come"},
        {"route * /{u} subject.a={u}\nsubject text:{subject.a}", "in:1: the subject would come"},
        {"subject header:X-User peer=proxies", "no network is called \"proxies\""},
        {"attribute subject header:X-User", "use the subject directive"},
        {"route * /a subject=root", "use the subject directive"},
        {"attribute role header:X", "is not an attribute's name"},
        {"attribute environment.urn:xacml-pep:network header:X", "are the module's own"},
        {"attribute subject.a X-Dept", "does not say where a value comes from"},
        {"attribute subject.a header:X match=(", "regular expression \"(\""},
        {"attribute subject.a header:X map=a", "write map=OLD:NEW"},
        {"attribute subject.a header:X route=save", "no route is called \"save\""},
        {"attribute subject.a text:{id}", "no route captures {id}"},
        {"attribute subject.a text:{subject.b}", "nothing gives {subject.b} a value"},
        {"attribute subject.a text:{subject.b}\nattribute subject.b text:{subject.a}", "circle"},
        {"route * /a resource=x{resource}", "circle"},
        {"attribute subject.a xpath:/s:Envelope", "the prefix \"s\" is not declared"},
        {"attribute subject.a each:/a/*:{subject}", "write {item:/POINTER}"},
        {"route get /a", "\"get\" is not a method"},
        {"route HEAD /a", "HEAD counts as GET"},
        {"route GET a", "start it with /"},
        {"route GET /a*.txt", "stand for a whole segment"},
        {"route GET /**/a", "put it last"},
        {"route GET /{a}/{a}", "stands twice"},
        {"route GET /{action}", "a capture cannot be called \"action\""},
        {"route GET /{id} resource={ib}", "the pattern captures no {ib}"},
        {"route GET /a actoin=x", "did you mean action?"},
        {"route GET /a when={subject}=x", "when= cannot read an attribute"},
        {"route GET /a success-status=2xx", "is not a status"},
        {"route GET /a allow=dots", "unknown value \"dots\""},
        {"route GET /a task=w.t instance=1", "workflow"},
        {"option max-body=257m", "out of range"},
        {"option own-headers=Host", "is not a header that can be removed"},
        {"webhook a http://127.0.0.1/\nwebhook a http://127.0.0.1/", "already given at in:1"},
        {"api xacml", "is not a plain path"},
    };
    reading_t *const t = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        if (site_of(t, cases[i][0]) != NULL) {
            fail_msg("accepted: %s", cases[i][0]);
        }
        reading_expect_error(t, cases[i][1]);
    }
}

static void the_policy_line_at_fault_is_named(void **state)
{
    static const char *const cases[][2] = {
        {"policy policies/quickstart/policy.xml\npolicy /nonexistent/a.xml", "in:2: "},
        {"policy /nonexistent/a.xml\npolicy policies/quickstart/policy.xml", "in:1: "},
        {"policy policies/quickstart/policy.xml\npolicy README.md", "in:2: "},
        {"policy policies/quickstart/policy.xml\npolicy combine=none", "in:2: "},
    };
    reading_t *const t = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_null(site_of(t, xacml_str_format(&t->arena, "%s\nengine on", cases[i][0]).data));
        assert_string_equal(
            t->diag.faults.items[t->diag.faults.count - 1].text,
            xacml_str_format(&t->arena, "%sthis block's policy cannot be loaded", cases[i][1])
                .data);
        xacml_diag_clear(&t->diag);
    }
}

static void a_file_that_includes_itself_is_refused(void **state)
{
    reading_t *const t = *state;
    char path[] = "/tmp/xacml-include-XXXXXX";
    const int fd = mkstemp(path);

    assert_true(dprintf(fd, "include %s\ninclude %s\n", path, path) > 0);
    assert_null(site_of(t, xacml_str_format(&t->arena, "include %s", path).data));
    reading_expect_error(t, "nested more than 16 deep");

    assert_int_equal(ftruncate(fd, (16 << 20) + 1), 0);
    assert_null(site_of(t, xacml_str_format(&t->arena, "include %s", path).data));
    reading_expect_error(t, "larger than the limit");
    assert_int_equal(close(fd) | unlink(path), 0);
}

static void networks_hold_their_addresses(void **state)
{
    static const struct {
        xacml_address_t address;
        bool is_held;
    } cases[] = {
        {{AF_INET, {10, 1, 127, 255}}, true}, {{AF_INET, {10, 1, 128, 0}}, false},
        {{AF_INET, {192, 0, 2, 9}}, true},    {{AF_INET6, {0x20, 0x01, 0x0d, 0xb8, 0xff}}, true},
        {{AF_INET6, {10, 1, 0, 1}}, false},   {{AF_UNSPEC, {10, 1, 0, 1}}, false},
    };
    const xacml_site_t *const site =
        site_of(*state, "network n 10.1.0.0/17 2001:db8::/32\nnetwork n ::ffff:192.0.2.0/120");
    const xacml_network_t *const network = xacml_site_network(site, XACML_STR("n"));
    const struct sockaddr_in6 mapped = {.sin6_family = AF_INET6,
                                        .sin6_addr.s6_addr = {[10] = 0xff, 0xff, 10, 1, 2, 3}};
    const xacml_address_t client = xacml_address_of((const struct sockaddr *)&mapped);

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_int_equal(xacml_network_holds(network, &cases[i].address), cases[i].is_held);
    }
    assert_true(xacml_network_holds(network, &client));
    assert_string_equal(xacml_address_text(&client).text, "10.1.2.3");
    assert_string_equal(xacml_address_text(&(xacml_address_t){AF_INET, {255, 100, 0, 99}}).text,
                        "255.100.0.99");
}

static void the_reference_follows_the_table(void **state)
{
    reading_t *const t = *state;
    const xacml_directive_t *directive;
    size_t count = 0;
    xacml_str_t page;

    assert_true(xacml_file_read(&t->arena, "docs/directives.md", 1 << 20, &page, &t->diag));
    for (; (directive = xacml_directive_at(count)) != NULL; count++) {
        const char *const syntax = directive->syntax;
        const xacml_str_t entry = xacml_str_format(
            &t->arena, "## %s\n\n    Syntax:  %s %s;\n    Apache:  %s %s\n    File:    %s %s\n",
            directive->nginx_name, directive->nginx_name, syntax, directive->apache_name, syntax,
            directive->name, syntax);

        if (strstr(page.data, entry.data) == NULL) {
            fail_msg("docs/directives.md lacks:\n%s", entry.data);
        }
    }
    for (const char *at = page.data; (at = strstr(at + 1, "    Syntax:")) != NULL;) {
        count--;
    }
    assert_int_equal(count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        READING_TEST(each_fault_is_named_with_its_line),
        READING_TEST(the_policy_line_at_fault_is_named),
        READING_TEST(a_file_that_includes_itself_is_refused),
        READING_TEST(networks_hold_their_addresses),
        READING_TEST(the_reference_follows_the_table),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
