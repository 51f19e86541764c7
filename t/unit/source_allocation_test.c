/* Fails each allocation in turn while an HTTP, LDAP or SAML source is set up and asked. The answer
 * must be the whole one or none, and nothing may crash or leak. */

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cmocka.h>

#include "allocation_heap.h"
#include "base/file.h"
#include "support/source_peer.h"
#include "support/source_rig.h"

enum {
    MAX_MESSAGE = 8192
};

typedef struct {
    const char *words;
    const char *inputs;
    const char *answer; /* as source_rig_ask() gives it */
} case_t;

static const heap_fault_t faults[] = {HEAP_FAILS_ONCE, HEAP_STAYS_FULL};

static void expect_answer(source_rig_t *rig, const case_t *c, const xacml_source_answer_t *answer,
                          size_t outputs, size_t trial)
{
    xacml_buf_t text = {.arena = &rig->arena};

    source_rig_describe(&text, answer, outputs);
    if (!xacml_str_is(xacml_buf_str(&text), c->answer)) {
        fail_msg("trial %zu gives \"%s\", not \"%s\"", trial, text.data, c->answer);
    }
}

/* The second lookup meets what the first has left: a cached answer, or a connection. */
static bool ask_twice(source_rig_t *rig, const case_t *c, const xacml_words_t *line,
                      const xacml_strs_t *inputs, size_t trial, heap_fault_t fault)
{
    xacml_arena_t arena = {0};
    xacml_arena_t arenas[2] = {0};
    xacml_source_answer_t answers[2];
    xacml_source_status_t statuses[2] = {XACML_SOURCE_FAILED, XACML_SOURCE_FAILED};
    xacml_diag_t diag = {0};

    heap_fail(trial, fault);
    xacml_source_t *const source = xacml_source_parse(&arena, line, &diag);
    for (size_t i = 0; source != NULL && i < XACML_COUNT(answers); i++) {
        const xacml_source_query_t query = {rig->shared, inputs, true, &arenas[i], NULL};
        statuses[i] = xacml_source_lookup(source, &query, &answers[i]);
    }
    const bool has_failed = heap_recover();

    assert_int_equal(source == NULL, xacml_diag_errors(&diag) > 0);
    for (size_t i = 0; i < XACML_COUNT(answers); i++) {
        assert_true(has_failed || statuses[i] == XACML_SOURCE_FOUND);
        if (statuses[i] == XACML_SOURCE_FOUND) {
            expect_answer(rig, c, &answers[i], xacml_source_info(source)->outputs.count, trial);
        }
        xacml_arena_release(&arenas[i]);
    }
    xacml_diag_clear(&diag);
    xacml_arena_release(&arena);
    return has_failed;
}

static void sweep(source_rig_t *rig, const case_t *c)
{
    xacml_diag_t diag = {0};
    xacml_lines_t lines = {0};

    /* The libraries set themselves up. */
    assert_string_equal(source_rig_open(rig, "%s", c->words), "");
    assert_string_equal(source_rig_ask(rig, c->inputs), c->answer);

    const xacml_strs_t *const inputs = source_rig_inputs(rig->source, &rig->arena, c->inputs);
    assert_true(xacml_words_split(&rig->arena, xacml_str_format(&rig->arena, "s %s", c->words),
                                  "conf", &lines, &diag));
    lines.items[0].directory = rig->directory;
    for (size_t i = 0; i < XACML_COUNT(faults); i++) {
        size_t trial = 0;

        while (ask_twice(rig, c, &lines.items[0], inputs, trial, faults[i])) {
            trial++;
        }
        assert_true(trial > 20); /* or the heap is not ours */
    }
    assert_int_equal(heap_leaks("libcrypto"), 0); /* it keeps caches, and its errors */
}

static void sweep_reply(source_rig_t *rig, const char *body, const char *words, const char *answer)
{
    source_peer_t *const peer = source_peer_start(&rig->arena);
    const xacml_str_t all =
        xacml_str_format(&rig->arena, "%s/{subject} timeout=1m %s", peer->url, words);

    source_peer_reply(peer, "200 OK\r\nX-State: away\r\nX-State: suspended", body);
    sweep(rig, &(case_t){all.data, "subject=ann", answer});
}

static void an_http_source_with_json(void **state)
{
    sweep_reply(*state, "[{\"user\":\"ann\",\"state\":[\"suspended\",1.5]},{\"user\":\"bob\"}]",
                "'body={\"user\":\"{subject}\"}' subject.a=json:/*[user={subject}]/state "
                "subject.b=each:/*:{item:/user}={item:/state/0} subject.c=header:X-State "
                "subject.d=regex:sus[a-z]+",
                "suspended,1.5;ann=suspended,bob=;away,suspended;suspended");
}

/* libxml2 is not spared: it would copy and write the document without some nodes. */
static void an_http_source_with_content(void **state)
{
    sweep_reply(*state, "<a xmlns:p=\"urn:p\"><p:b k=\"1\">suspended</p:b></a>",
                "content=subject subject.a=xpath:/a/p:b xmlns:p=urn:p cache=0",
                "suspended;<a xmlns:p=\"urn:p\"><p:b k=\"1\">suspended</p:b></a>");
    sweep_reply(*state, "{\"state\":[\"suspended\"]}", "content=subject",
                ";<json><state><item>suspended</item></state></json>");
}

#ifdef XACML_HAVE_LDAP

/* The entry cn=a with two values of "state", and the end of the search, less their envelopes. */
/* clang-format off */
#define ENTRY                                                                                      \
    "\x64\x24\x04\x04" "cn=a" "\x30\x1c\x30\x1a\x04\x05" "state"                                   \
    "\x31\x11\x04\x04" "away" "\x04\x09" "suspended"
#define DONE "\x65\x07\x0a\x01\x00\x04\x00\x04\x00"
/* clang-format on */

enum {
    ID_AT = 2, /* in a short request with a small id */
    ID_SIZE = 3,
    SEARCH = 0x63
};

static void send_message(int fd, const char *request, xacml_str_t operation)
{
    char message[MAX_MESSAGE] = {0x30, (char)(ID_SIZE + operation.len)};

    memcpy(message + ID_AT, request + ID_AT, ID_SIZE);
    memcpy(message + ID_AT + ID_SIZE, operation.data, operation.len);
    (void)send(fd, message, ID_AT + ID_SIZE + operation.len, MSG_NOSIGNAL | MSG_MORE);
}

static void *serve_connection(void *data)
{
    const int fd = (int)(intptr_t)data;
    char request[MAX_MESSAGE];

    while (recv(fd, request, sizeof(request), 0) > ID_AT + ID_SIZE &&
           request[ID_AT + ID_SIZE] == SEARCH) {
        send_message(fd, request, XACML_STR(ENTRY));
        send_message(fd, request, XACML_STR(DONE));
        (void)setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)); /* sends them */
    }
    (void)close(fd);
    return NULL;
}

static void *serve_directory(void *listener)
{
    for (intptr_t fd; (fd = accept(*(const int *)listener, NULL, NULL)) >= 0;) {
        pthread_t thread;

        /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
        if (pthread_create(&thread, NULL, serve_connection, (void *)fd) == 0) {
            (void)pthread_detach(thread);
        }
    }
    return NULL;
}

static void an_ldap_source(void **state)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof(address);
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    char words[256];
    pthread_t thread;

    heap_spare("libldap"); /* they abort when some allocations fail */
    heap_spare("liblber");
    assert_true(listener >= 0 && bind(listener, (struct sockaddr *)&address, size) == 0 &&
                listen(listener, SOMAXCONN) == 0 &&
                getsockname(listener, (struct sockaddr *)&address, &size) == 0);
    assert_int_equal(pthread_create(&thread, NULL, serve_directory, &listener), 0);
    (void)snprintf(words, sizeof(words),
                   "ldap://127.0.0.1:%u/o=a filter=(uid={subject}) subject.a=state subject.b=dn "
                   "timeout=1m cache=0",
                   ntohs(address.sin_port));
    sweep(*state, &(case_t){words, "subject=ann", "away,suspended;cn=a"});
    assert_int_equal(shutdown(listener, SHUT_RDWR), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(close(listener), 0);
}

#endif

#ifdef XACML_HAVE_XMLSEC

static xacml_str_t read_file(source_rig_t *rig, const char *path)
{
    xacml_diag_t diag = {0};
    xacml_str_t bytes;

    assert_true(xacml_file_read(&rig->arena, path, MAX_MESSAGE, &bytes, &diag));
    return bytes;
}

static void a_saml_source(void **state)
{
    source_rig_t *const rig = *state;
    const xacml_str_t message = read_file(rig, "t/fuzz/inputs/saml/signed.xml");

    heap_spare("libxml2");   /* it can crash under xmlsec */
    heap_spare("libxmlsec"); /* it leaks when its allocations fail, or those of OpenSSL */
    heap_spare("libcrypto");
    source_rig_write(rig, "idp.pem", read_file(rig, "t/fuzz/site/idp.pem"));
    sweep(rig, &(case_t){"saml issuer=https://idp.test=idp.pem audience=urn:example:service "
                         "subject.a=NameID subject.b=role",
                         xacml_str_format(&rig->arena, "body=%s", message.data).data, "ann;clerk"});
}

#endif

#define TEST(name) cmocka_unit_test_setup_teardown(name, source_rig_start, source_rig_stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(an_http_source_with_json),
        TEST(an_http_source_with_content),
#ifdef XACML_HAVE_LDAP
        TEST(an_ldap_source),
#endif
#ifdef XACML_HAVE_XMLSEC
        TEST(a_saml_source),
#endif
    };

    heap_spare("/ld-"); /* it keeps the memory of libcurl's resolver threads for the next */
    return cmocka_run_group_tests(tests, NULL, NULL);
}
