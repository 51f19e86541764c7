#include <netdb.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "base/buf.h"
#include "base/clock.h"
#include "support/source_peer.h"
#include "support/source_rig.h"

#define ECHO " subject.echo=regex:.+"

#define SIGNERS                                                                                    \
    "[{\"id\":\"a\",\"title\":\"Dean\",\"sig\":\"A\",\"in\":[\"x\",\"y\"],\"u\":{\"n\":\"ann\"}}," \
    "{\"id\":\"b\",\"title\":\"Dean\",\"sig\":\"\"},"                                              \
    "{\"id\":\"c\",\"title\":\"IRB|x\",\"sig\":null,\"in\":[\"z\"],\"late\":true}]"

static source_peer_t *open_on_peer(source_rig_t *rig, const char *rest)
{
    source_peer_t *const peer = source_peer_start(&rig->arena);

    assert_string_equal(source_rig_open(rig, "%s%s timeout=1m cache=0", peer->url, rest), "");
    return peer;
}

static const char *request_for(source_rig_t *rig, const char *rest, const char *inputs)
{
    source_peer_t *const peer = open_on_peer(rig, rest);

    (void)source_rig_ask(rig, inputs);
    return source_peer_request(peer, &rig->arena);
}

static const char *read_reply(source_rig_t *rig, const char *words, const char *head,
                              const char *body, const char *inputs)
{
    const char *const rest = xacml_str_format(&rig->arena, "/ %s", words).data;

    source_peer_reply(open_on_peer(rig, rest), head, body);
    return source_rig_ask(rig, inputs);
}

static void escapes_values_for_their_place(void **state)
{
    const char *const odd = "subject=a/b?c \"<é>\\";

    assert_mentions(request_for(*state, "/u/{subject}?q={subject}" ECHO, "subject=a/b?c #%"),
                    "GET /u/a%2Fb%3Fc%20%23%25?q=a%2Fb%3Fc%20%23%25 HTTP/1.1");

    const char *request = request_for(*state, "/ 'body={\"u\":\"{subject}\"}'" ECHO, odd);
    assert_mentions(request, "POST / ");
    assert_mentions(request, "Content-Type: application/json\r\n");
    assert_mentions(request, "\r\n\r\n{\"u\":\"a/b?c \\\"<é>\\\\\"}");

    request = request_for(*state, "/ body=<u>{subject}</u>" ECHO, odd);
    assert_mentions(request, "Content-Type: text/xml");
    assert_mentions(request, "\r\n\r\n<u>a/b?c &quot;&lt;é&gt;\\</u>");

    assert_mentions(request_for(*state, "/ body=u={subject}" ECHO, "subject=a=b+"),
                    "\r\n\r\nu=a%3Db%2B");
    assert_mentions(
        request_for(*state, "/ body={body} content-type=text/plain" ECHO, "body=\xff\""),
        "\r\n\r\n\xff\"");
    assert_mentions(request_for(*state, "/ method=POST" ECHO, ""), "Content-Length: 0\r\n");
}

static void refuses_values_that_do_not_fit(void **state)
{
    static const char *const cases[][2] = {
        {"/u/{subject}/x" ECHO, "subject=.."},
        {"/u/{subject}/x" ECHO, "subject=."},
        {"/u/{subject}/x" ECHO, "subject="},
        {"/u/{subject}/x" ECHO, "subject=a/../b"},
        {"/u/{subject}/x" ECHO, "subject=..;x"},
        {"/u/{subject}/x" ECHO, "subject=\xff"},
        {"/ 'header=X-U: {subject}'" ECHO, "subject=a\r\nX-Admin: 1"},
        {"/ 'header=Cookie: u={subject}'" ECHO, "subject=a;admin=1"},
        {"/ body=<u>{subject}</u>" ECHO, "subject=a\x01"},
        {"/ body=<u>{subject}</u>" ECHO, "subject=a\xef\xbf\xbf"},
        {"/ pass-cookie=S" ECHO, "cookie:S=a, T=b"},
        {"/ pass-cookie=S" ECHO, "cookie:S=a&cookie:S=b"},
        {"/?t={header:T}" ECHO, "header:T=a&header:T=b"},
        {"/{resource} content=resource", "resource=a&resource=b"},
    };

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        const source_peer_t *const peer = open_on_peer(*state, cases[i][0]);

        assert_mentions(source_rig_ask(*state, cases[i][1]), "bad input: ");
        assert_int_equal(peer->requests, 0);
    }
}

static void sends_the_chosen_headers_only(void **state)
{
    source_rig_t *const rig = *state;

    source_rig_write(rig, "key", XACML_STR("X-Key: {s3cret}\r\n\r\n"));
    source_peer_t *const peer = open_on_peer(rig, "/ pass-cookie=A pass-cookie=B pass-header=X-T "
                                                  "header-file=key 'header=X-U: u {subject}'" ECHO);
    source_peer_reply(peer, "200 OK\r\nSet-Cookie: leak=1", NULL);

    assert_string_equal(source_rig_ask(rig, "cookie:A=1&header:X-T=t&subject=ann"), "");
    assert_int_equal(peer->requests, 0);
    for (int i = 0; i < 2; i++) {
        assert_string_equal(source_rig_ask(rig, "cookie:A=1&cookie:B=2&header:X-T=t&subject=ann"),
                            "/");
    }

    const char *const request = source_peer_request(peer, &rig->arena);
    assert_mentions(request, "\r\nX-U: u ann\r\nX-Key: {s3cret}\r\nX-T: t\r\nCookie: A=1; B=2\r\n");
    assert_null(strstr(request, "leak"));
    assert_int_equal(peer->requests, 2);
    assert_int_equal(peer->connections, 1);
}

static void sends_a_header_whose_value_is_empty(void **state)
{
    assert_mentions(request_for(*state, "/ pass-header=X-T" ECHO, "header:X-T="), "\r\nX-T:\r\n");
    assert_mentions(request_for(*state, "/ 'header=X-U: {subject}'" ECHO, "subject= \t"),
                    "\r\nX-U:\r\n");
    assert_null(strstr(request_for(*state, "/ method=POST" ECHO, ""), "Expect"));
}

static void selects_from_json(void **state)
{
    static const char *const cases[][3] = {
        {"json:/*/id", "", "a,b,c"},
        {"json:/0/in", "", "x,y"},
        {"json:/*/late", "", "true"},
        {"json:/9/id", "", ""},
        {"json:/*[title=Dean]/id", "", "a,b"},
        {"json:/*[title=Dean][sig!=]/id", "", "a"},
        {"json:/*[sig=]/id", "", "b,c"},
        {"json:/*[id=a|c]/id", "", "a,c"},
        {"json:/*[title=IRB\\|x]/id", "", "c"},
        {"json:/*[in=y]/id", "", "a"},
        {"json:/*[id!=b]/in/*[!=x]", "", "y,z"},
        {"json:/*[u/n={subject}]/id", "subject=ann", "a"},
        {"json:/*[u/n={subject}]/id", "subject=", ""},
        {"json:/*[id!={subject}]/id", "subject=a&subject=b", "c"},
        {"json:/*[id!={subject}]/id subject.y=json:/0/id", "", ";a"},
        {"each:/*:{item:/id}={item:/in}", "", "a=x,a=y,b=,c=z"},
        {"each:/*[id={header:I}]:{subject}|{item:/title}", "header:I=c&subject=s", "s|IRB|x"},
        {"each:/*:{subject}|{item:/id}", "", ""},
        {"each:/0/u/*:{item:#}={item:}", "", "n=ann"},
        {"xpath:/json/item[late='true']/id", "", "c"},
    };
    source_rig_t *const rig = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        const char *const words = xacml_str_format(&rig->arena, "subject.x=%s", cases[i][0]).data;
        assert_string_equal(read_reply(rig, words, "200 OK", SIGNERS, cases[i][1]), cases[i][2]);
    }
    assert_mentions(read_reply(rig, "subject.x=json:/0/u", "200 OK", SIGNERS, ""),
                    "failed: json:/0/u: reaches an object");
    assert_mentions(
        read_reply(rig, "subject.x=each:/*:{item:/title}|{item:/id}", "200 OK", SIGNERS, ""),
        "holds the template's separator");
    assert_mentions(read_reply(rig, "subject.x=each::{item:/k}!#!{item:/v}", "200 OK",
                               "{\"k\": \"a!#\", \"v\": \"b\"}", ""),
                    "holds the template's separator");
    assert_string_equal(read_reply(rig, "subject.x=each::{item:/k}!#!{item:/v}", "200 OK",
                                   "{\"k\": \"a!\", \"v\": \"b\"}", ""),
                        "a!!#!b");
    assert_mentions(read_reply(rig, "subject.x=each:/*:{item:#}", "200 OK", SIGNERS, ""),
                    "the keys of a list");
}

static void limits_the_texts_of_each(void **state)
{
    source_rig_t *const rig = *state;
    xacml_buf_t list = {.arena = &rig->arena};

    for (int i = 0; i < 100000; i++) {
        xacml_buf_text(&list, i == 0 ? "1" : ",1");
    }

    const char *const ones = xacml_buf_str(&list).data;
    assert_string_equal(read_reply(rig, "subject.x=each::{item:}", "200 OK",
                                   xacml_str_format(&rig->arena, "[%s]", ones).data, ""),
                        "1");
    assert_mentions(read_reply(rig, "subject.x=each:/*:{item:}", "200 OK",
                               xacml_str_format(&rig->arena, "[[%s],1]", ones).data, ""),
                    "too many texts");
}

static void selects_from_xml_text_and_headers(void **state)
{
    assert_string_equal(read_reply(*state, "subject.x=xpath://p:r xmlns:p=urn:a", "200 OK",
                                   "<u xmlns='urn:a'><r>a</r><r xmlns='urn:b'>b</r></u>", ""),
                        "a");
    assert_string_equal(read_reply(*state, "subject.x=regex:<(.*?)> null=null",
                                   "200 OK\r\nContent-Type: text/html; charset=\"ISO-8859-1\"",
                                   "<zo\xeb> <null>", ""),
                        "zoë");
    assert_string_equal(read_reply(*state, "subject.x=header:X-R subject.y=json:/a",
                                   "204 None\r\nx-r: a \r\nX-R: b\r\nX-Rr: c", "", ""),
                        "a,b;");
}

static void gives_content(void **state)
{
    assert_string_equal(read_reply(*state, "content=resource", "200 OK",
                                   "<?xml version='1.0' encoding='latin1'?><a>\xe9</a>", ""),
                        ";<a>é</a>");
    assert_string_equal(read_reply(*state, "content=resource", "200 OK",
                                   "{\"id\":7,\"t\":[\"<\",true],\"a \\\"\":{},\"n\":null}", ""),
                        ";<json><id>7</id><t><item>&lt;</item><item>true</item></t>"
                        "<member name=\"a &quot;\"></member></json>");
    assert_string_equal(
        read_reply(*state, "content=resource", "200 OK", "{\"a\":\"\\u0001\\uffff\"}", ""),
        ";<json><a>\xef\xbf\xbd\xef\xbf\xbd</a></json>");
    assert_string_equal(read_reply(*state, "content=resource", "404 No", "<a/>", ""), "");
}

static void fails_on_what_it_cannot_read(void **state)
{
    static const char *const cases[][4] = {
        {"subject.x=json:/a", "500 Oops", "{}", "answered 500"},
        {"subject.x=json:/a", "302 Found\r\nLocation: /b", "{}", "answered 302"},
        {"subject.x=json:/a", "206 Part", "{}", "answered 206"},
        {"subject.x=json:/a empty-status=401", "404 No", "{}", "answered 404"},
        {"subject.x=json:/a empty-status=none", "404 No", "{}", "answered 404"},
        {"subject.x=json:/a", "200 OK", "<html>Log in</html>", "reply:1: "},
        {"subject.x=json:/a", "200 OK", "", "reply"},
        {"subject.x=json:/a", "200 OK", "{\"a\":1,\"a\":2}", "reply:1: "},
        {"subject.x=xpath:/a", "200 OK", "<!DOCTYPE a><a/>", "DOCTYPE"},
        {"subject.x=regex:a", "200 OK", "\xe9", "UTF-8"},
        {"subject.x=header:A", "200 OK\r\nA: \xe9", "", "not UTF-8"},
        {"subject.x=json:/a max-size=6", "200 OK", "{\"a\":1}", "larger than max-size=6"},
    };

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        const char *const result = read_reply(*state, cases[i][0], cases[i][1], cases[i][2], "");

        assert_mentions(result, "failed: ");
        assert_mentions(result, cases[i][3]);
    }
    assert_string_equal(
        read_reply(*state, "subject.x=json:/a max-size=7", "200 OK", "{\"a\":1}", ""), "1");
    assert_string_equal(
        read_reply(*state, "subject.x=json:/a empty-status=302,401", "401 No", "{\"a\":1}", ""),
        "");
}

static void does_not_quote_a_reply_that_it_cannot_read(void **state)
{
    static const char *const cases[][3] = {
        {"subject.x=json:/a", "{\n\"a\": secret}", "reply:2: not valid JSON"},
        {"subject.x=json:/a", "{\"secret\":1,\"secret\":2}", "reply:1: not valid JSON"},
        {"subject.x=xpath:/a", "<a>\n\n<secret></a>", "reply:3: not well-formed XML"},
        {"subject.x=xpath:/a", "<a>&secret;</a>", "reply:1: not well-formed XML"},
        {"content=resource", "<?xml version='1.0' encoding='secret'?><a/>", "reply:1: "},

    };
    source_rig_t *const rig = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_mentions(read_reply(rig, cases[i][0], "200 OK", cases[i][1], ""), "failed: ");
        assert_mentions(rig->logged, cases[i][2]);
        assert_null(strstr(rig->logged, "secret"));
    }
}

static void limits_the_headers_of_a_reply(void **state)
{
    source_rig_t *const rig = *state;
    const char *const head = xacml_str_format(&rig->arena, "200 OK\r\nA: %065536d", 0).data;

    assert_mentions(read_reply(rig, "subject.x=header:A", head, "", ""), "headers are larger");
}

static void times_out_without_logging_inputs(void **state)
{
    source_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);

    source_peer_reply(peer, NULL, NULL);
    assert_string_equal(source_rig_open(rig, "%s/{subject} timeout=50ms" ECHO, peer->url), "");
    assert_mentions(source_rig_ask(rig, "subject=s3cret"), "failed: ");
    assert_non_null(strcasestr(rig->logged, "time"));
    assert_null(strstr(rig->logged, "s3cret"));
}

static atomic_bool resolver_asked;
static atomic_bool resolver_released;
static atomic_bool resolver_answered;

/* Stands in for the C library's, as a name server that is silent until it is released.
 * NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    const int64_t give_up = xacml_clock_steady() + 20 * XACML_SECOND;

    (void)name;
    (void)service;
    (void)hints;
    *found = NULL;
    resolver_asked = true;
    while (!resolver_released && xacml_clock_steady() < give_up) {
        xacml_clock_sleep(10);
    }
    resolver_answered = true;
    return EAI_AGAIN;
}

static void times_out_while_the_name_server_is_silent(void **state)
{
    assert_string_equal(source_rig_open(*state, "http://silent.test/ timeout=50ms cache=0" ECHO),
                        "");

    /* On a slow machine the time can run out before the name is asked for. */
    for (int tries = 0; tries < 200 && !resolver_asked; tries++) {
        assert_mentions(source_rig_ask(*state, ""), "failed: ");
    }
    assert_true(resolver_asked);
    assert_false(resolver_answered);
    resolver_released = true;
}

/* NOLINTBEGIN(concurrency-mt-unsafe): the peers' threads do not read the environment */
static void ignores_the_proxy_of_the_environment(void **state)
{
    source_rig_t *const rig = *state;
    const source_peer_t *const proxy = source_peer_start(&rig->arena);

    assert_int_equal(setenv("http_proxy", proxy->url, 1) | setenv("no_proxy", "", 1), 0);
    assert_mentions(request_for(rig, "/a" ECHO, ""), "GET /a ");
    assert_int_equal(proxy->connections, 0);
    assert_int_equal(unsetenv("http_proxy"), 0);
}
/* NOLINTEND(concurrency-mt-unsafe) */

static void refuses_wrong_directives(void **state)
{
    static const char *const cases[][2] = {
        {"http://{subject}/", "a placeholder in the host"},
        {"http://h{subject}", "a placeholder in the host"},
        {"http://u:p@h/", "header-file="},
        {"http:///a", "the URL is not valid"},
        {"'http://h/a b'", "the URL is not valid"},
        {"http://h/a#{subject}", "the URL is not valid"},
        {"http://h/{subject", "never closed"},
        {"http://h 'body={\"id\":{subject}}'", "outside a JSON string"},
        {"http://h body={subject} content-type=text/plain", "cannot be escaped for text/plain"},
        {"http://h method=GET body=a", "a GET has no body"},
        {"http://h method=DELETE", "unknown method"},
        {"http://h header=A", "a header is not understood"},
        {"http://h header=Content-Length:1", "cannot be set"},
        {"http://h header=Cookie:a pass-cookie=b", "cookie is set twice"},
        {"http://h pass-cookie=a,b", "not a cookie's name"},
        {"http://h header-file=none", "conf:1: none: cannot be opened"},
        {"http://h empty-status=4xx", "empty-status= is not understood"},
        {"http://h ca=text", "no effect without TLS"},
        {"https://h ca=text", "holds no certificate"},
        {"https://h client-key=text", "go together"},
        {"http://h content=thing", "unknown category"},
        {"http://h timeout=0", "out of range"},
        {"http://h timeout=601s", "out of range"},
        {"http://h drop-on=none,write", "drop-on= is not understood"},
        {"http://h subject.x=role", "not a selector"},
        {"http://h subject.x=json:/*[a]/b", "a filter is not understood"},
        {"http://h subject.x=json:/*[a=b", "a filter is not understood"},
        {"http://h subject.x=json:/*[a=b{c}]", "a filter is not understood"},
        {"http://h subject.x=json:/list[a=b]/c", "a filter is not understood"},
        {"http://h subject.x=each:/*", "each: has no template"},
        {"http://h subject.x=each:/a:{item:#}", "end the pointer with /*"},
        {"http://h subject.x=regex:(", "conf:1: "},
        {"http://h subject.x=xpath://[", "conf:1: "},
    };

    source_rig_write(*state, "text", XACML_STR("text"));
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_mentions(source_rig_open(*state, "%s" ECHO, cases[i][0]), cases[i][1]);
    }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, source_rig_start, source_rig_stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(escapes_values_for_their_place),
        TEST(refuses_values_that_do_not_fit),
        TEST(sends_the_chosen_headers_only),
        TEST(sends_a_header_whose_value_is_empty),
        TEST(selects_from_json),
        TEST(limits_the_texts_of_each),
        TEST(selects_from_xml_text_and_headers),
        TEST(gives_content),
        TEST(fails_on_what_it_cannot_read),
        TEST(does_not_quote_a_reply_that_it_cannot_read),
        TEST(limits_the_headers_of_a_reply),
        TEST(times_out_without_logging_inputs),
        TEST(times_out_while_the_name_server_is_silent),
        TEST(ignores_the_proxy_of_the_environment),
        TEST(refuses_wrong_directives),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
