/* The limits of docs/limits.md that are about size, or that have no test beside their feature. Each
 * test runs in a child with little memory and processor time. */

#include "support/site_rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/monitor.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/xml.h"
#include "context/content.h"
#include "enforce/audit.h"
#include "enforce/facts.h"
#include "enforce/outcome.h"
#include "eval/request.h"
#include "outbox/attempt.h"
#include "source/idle.h"
#include "store/chain.h"
#include "workflow/grant_store.h"
#include "workflow/view.h"
#include "xacml/pdp.h"

#define JSON "application/json"

enum {
    KIB = 1024,
    MIB = 1024 * KIB,
    PROCESSOR_SECONDS = 120 /* only ends a test that would run for ever */
};

/* There under a sanitizer, which needs far more address space than any cap allows. */
void __sanitizer_print_stack_trace(void) __attribute__((weak)); /* NOLINT: its name */

typedef struct {
    void (*run)(rig_t *rig);
    rlim_t memory;
} capped_t;

static const capped_t *in_hand;

static int set_up(void **state)
{
    in_hand = *state;
    return rig_setup(state);
}

static void run_capped(void **state)
{
    const struct rlimit memory = {in_hand->memory, in_hand->memory};
    const struct rlimit time = {PROCESSOR_SECONDS, PROCESSOR_SECONDS};
    int status;

    assert_int_equal(fflush(NULL), 0);

    const pid_t child = fork();
    if (child == 0) {
        /* NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread */
        assert_int_equal(setenv("CMOCKA_TEST_ABORT", "1", 1), 0);
        assert_int_equal(setrlimit(RLIMIT_CPU, &time), 0);
        assert_true(__sanitizer_print_stack_trace != NULL || setrlimit(RLIMIT_DATA, &memory) == 0);
        in_hand->run(*state);
        _exit(0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

#define CAPPED(test, mebibytes)                                                                    \
    {                                                                                              \
#test, run_capped, set_up, rig_teardown, &(capped_t)                                       \
        {                                                                                          \
            test, (rlim_t)(mebibytes)*MIB                                                          \
        }                                                                                          \
    }

static const char *repeat(rig_t *rig, const char *text, size_t count)
{
    const size_t length = strlen(text);
    char *const all = xacml_arena_calloc(&rig->arena, count * length + 1, 1);

    for (size_t i = 0; i < count * length; i++) {
        all[i] = text[i % length];
    }
    return all;
}

static void expect_text(const char *text, const char *part)
{
    if (strstr(text, part) == NULL) {
        fail_msg("\"%.500s\" does not hold \"%s\"", text, part);
    }
}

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
    const char *const text = rig_format(rig, "<r>%s%s</r>", repeat(rig, "<a/>", nodes / 2),
                                        repeat(rig, "<b/>", nodes - nodes / 2 - 1));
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
    expect_text(xpath_failure(rig, "count(//a | //b)", XACML_XPATH_MAX_NODES + 1),
                "too many nodes");

    /* A step may cost a comparison with every node, so a larger document is allowed fewer. */
    assert_null(xpath_failure(rig, passes, XACML_XPATH_MAX_NODES / 4));
    expect_text(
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
        repeat(rig, "x", MIB), repeat(rig, "{},", decisions - 1));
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

    rig_write(rig, "long", rig_format(rig, "whsec_%s=\n", repeat(rig, "A", 87))); /* 65 bytes */
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_int_equal(truncate(big, cases[i].size), 0);
        rig_write(rig, "xacml.conf", cases[i].line);
        assert_false(site_load(rig, &site));
        rig_reported(rig, cases[i].error);
        xacml_config_free(site.config);
    }
}

/* ---- HTTP requests ---- */

/* Its policy reads action.word, and permits. */
static site_t start(rig_t *rig, const char *settings)
{
    site_t site;

    rig_write(rig, "policy.xml",
              POLICY("p",
                     RULE("no", "Deny", TARGET(MATCH(DESIGNATOR(ACTION, "word", "false"), "no")))
                         RULE("yes", "Permit", "")));
    rig_write(rig, "xacml.conf", rig_format(rig, "engine on\npolicy policy.xml\n%s", settings));
    site_start(rig, &site);
    return site;
}

static site_reply_t get(const site_t *site, const char *target)
{
    return site_send(site, &(site_request_t){.user = "ann", .method = "GET", .target = target});
}

static site_reply_t post(const site_t *site, const char *target, const char *body)
{
    return site_send(site, &(site_request_t){"ann", "POST", target, JSON, body, NULL});
}

static void expect_refusal(site_reply_t reply, int status, const char *cause)
{
    expect_text(reply.logged, cause);
    assert_int_equal(reply.status, status);
}

static void the_size_of_a_body_and_of_attributes(rig_t *rig)
{
    const site_t site = start(rig, "route POST /word action.word={json:/*}\n"
                                   "route POST /name resource={json:/0} action.word={resource}");

    assert_int_equal(post(&site, "/word", rig_format(rig, "[%*s]", MIB - 2, "")).status, 0);
    expect_refusal(post(&site, "/word", rig_format(rig, "[%*s]", MIB - 1, "")), 413, "1048576");

    const char *const values = repeat(rig, "1,", XACML_MAX_VALUES - 1);
    assert_int_equal(post(&site, "/word", rig_format(rig, "[%s1]", values)).status, 0);
    expect_refusal(post(&site, "/word", rig_format(rig, "[%s1,1]", values)), 400, "10000 values");

    const char *const name = repeat(rig, "x", XACML_MAX_NAME_SIZE);
    assert_int_equal(post(&site, "/name", rig_format(rig, "[\"%s\"]", name)).status, 0);
    expect_refusal(post(&site, "/name", rig_format(rig, "[\"%sx\"]", name)), 400, "8192 bytes");
    xacml_config_free(site.config);
}

/* A target from which the site below makes one word of a mebibyte for each x. */
static const char *words(rig_t *rig, size_t mebibytes)
{
    return rig_format(rig, "/?a=%s&b=%s", repeat(rig, "x", mebibytes), repeat(rig, "y", MIB));
}

static void the_memory_of_an_http_request(rig_t *rig)
{
    const site_t site = start(rig, "attribute action.a query:a match=x\n"
                                   "attribute action.word json:/word\n"
                                   "attribute action.word text:{action.a}{query:b}");

    assert_int_equal(get(&site, words(rig, 60)).status, 0);
    expect_refusal(get(&site, words(rig, 64)), 503, "out of memory");
    assert_int_equal(post(&site, words(rig, 60 + 32), "{}").status, 0);
    expect_refusal(post(&site, words(rig, 64 + 32), "{}"), 503, "out of memory");
    xacml_config_free(site.config);
}

static void the_work_of_a_pattern_in_a_directive(rig_t *rig)
{
    const char *const costly = rig_format(rig, "%s!", repeat(rig, "a", 40));

    rig_write(rig, "staff.csv", rig_format(rig, "name,word\nann,%s\n", costly));

    const site_t site = start(rig, "source staff file:staff.csv key=name subject.word=word\n"
                                   "route GET /query name=query\nroute GET /source name=source\n"
                                   "attribute action.word query:word match=^(a+)+$ route=query\n"
                                   "attribute action.word text:{subject.word} match=^(a+)+$ "
                                   "route=source");

    assert_int_equal(get(&site, "/query?word=aaaaaaaaaa!").status, 0);
    expect_refusal(get(&site, rig_format(rig, "/query?word=%s", costly)), 400, "pattern");
    expect_refusal(get(&site, "/source"), 503, "pattern");
    xacml_config_free(site.config);
}

static void what_a_source_may_give(rig_t *rig)
{
    const char *const name = repeat(rig, "x", XACML_MAX_NAME_SIZE);
    xacml_buf_t rows = {.arena = &rig->arena};

    xacml_buf_format(&rows, "id,name,word\nlongest,%s,\nlonger,%sx,\nmore,a,0\n", name, name);
    for (int i = 1; i <= XACML_MAX_VALUES; i++) {
        xacml_buf_format(&rows, "most,a,%d\nmore,a,%d\n", i, i);
    }
    rig_write(rig, "rows.csv", xacml_buf_str(&rows).data);

    const site_t site = start(rig, "source rows file:rows.csv key=id={resource.id} "
                                   "resource.name=name action.word=word\n"
                                   "route GET /name/{id} resource.id={id} resource={resource.name} "
                                   "action.word={resource}\n"
                                   "route GET /words/{id} resource.id={id}");

    assert_int_equal(get(&site, "/name/longest").status, 0);
    expect_refusal(get(&site, "/name/longer"), 403, "8192 bytes");
    assert_int_equal(get(&site, "/words/most").status, 0);
    expect_refusal(get(&site, "/words/more"), 503, "10000 values");
    xacml_config_free(site.config);
}

static void count_closing(void *count)
{
    ++*(int *)count;
}

static void the_idle_connections_of_a_source(rig_t *rig)
{
    xacml_idle_t *const pool = xacml_idle_new(&rig->arena, count_closing);
    int closed = 0;

    for (int i = 0; i <= XACML_MAX_IDLE; i++) {
        xacml_idle_give(pool, &closed);
    }
    assert_int_equal(closed, 1);
}

static int overtakings; /* how many more claims find that their instance has changed */

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
__typeof__(xacml_view_claim) __real_xacml_view_claim, __wrap_xacml_view_claim;

xacml_step_claim_t __wrap_xacml_view_claim(xacml_view_t *view, xacml_db_t *db, xacml_str_t id)
{
    if (overtakings > 0) {
        overtakings--;
        return XACML_STEP_STALE;
    }
    return __real_xacml_view_claim(view, db, id);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void the_times_that_a_request_is_judged(rig_t *rig)
{
    rig_write(rig, "w.workflow", "workflow w\ntask a\n");

    const site_t site = start(rig, "workflow w.workflow\nroute POST /{id} task=w.a instance={id}");

    overtakings = 19;
    assert_int_equal(post(&site, "/1", "{}").status, 0);
    overtakings = 20;
    expect_refusal(post(&site, "/2", "{}"), 503, "too many requests are changing");
    assert_int_equal(overtakings, 0);
    xacml_config_free(site.config);
    assert_int_equal(site_count(rig, "SELECT count(*) FROM xacml_instance"), 1);
}

static void what_the_audit_log_keeps(rig_t *rig)
{
    const site_t site =
        start(rig, "audit_log audit.log\nroute POST / action.word={json:/0} success-body=true");
    const char *const word = repeat(rig, "x", XACML_AUDIT_MAX_ATTRIBUTE - 1);
    const char *const answer = rig_format(rig, "%*s", XACML_MAX_RESPONSE_BODY + 1, "true");
    xacml_str_t log;

    (void)site_send(&site, &(site_request_t){"ann", "POST", "/", JSON,
                                             rig_format(rig, "[\"%s\"]", word), answer + 1});
    (void)site_send(&site, &(site_request_t){"ann", "POST", "/", JSON,
                                             rig_format(rig, "[\"%sx\"]", word), answer});
    xacml_config_free(site.config);
    assert_true(xacml_file_read(&rig->arena, rig_path(rig, "audit.log"), MIB, &log, &rig->diag));

    const char *const within = xacml_str_copy(&rig->arena, xacml_str_cut(&log, '\n')).data;
    expect_text(within, rig_format(rig, "\"action.word\":[\"%s\"]", word));
    expect_text(within, "\"outcome\":\"success\"");
    expect_text(log.data, "\"action.word\":\"...\"");
    expect_text(log.data, "\"outcome\":\"unknown\"");
}

static void a_line_of_the_error_log(rig_t *rig)
{
    const site_t site = start(rig, "attribute action.word query:word");
    const site_request_t request = {repeat(rig, "x", 2000), "GET", "/?word=no", NULL, NULL, NULL};
    const site_reply_t reply = site_send(&site, &request);

    assert_int_equal(reply.status, 403);
    assert_in_range(strlen(reply.logged), 1500, 1536);
    xacml_config_free(site.config);
}

static site_reply_t appoint(rig_t *rig, const site_t *site, int64_t duration)
{
    const int64_t from = xacml_clock_now() + XACML_HOUR;

    return post(site, "/",
                rig_format(rig, "[\"%s\",\"%s\"]", xacml_clock_format(from).text,
                           xacml_clock_format(from + duration).text));
}

static void grants(rig_t *rig)
{
    const site_t site = start(rig, "delegation read\nroute POST / grant.to=bob grant.action=read "
                                   "grant.start={json:/0} grant.end={json:/1}");
    const int64_t longest = (int64_t)366 * 24 * XACML_HOUR;

    expect_refusal(appoint(rig, &site, longest + XACML_SECOND), 400, "366 days");
    for (int i = 0; i < XACML_MAX_OPEN_GRANTS; i++) {
        assert_int_equal(appoint(rig, &site, longest).status, 0);
    }
    expect_refusal(appoint(rig, &site, longest), 409, "too many open grants");
    xacml_config_free(site.config);
    assert_int_equal(site_count(rig, "SELECT count(*) FROM xacml_grant"), XACML_MAX_OPEN_GRANTS);
}

/* ---- Endpoints ---- */

typedef struct {
    const json_t *body;
    bool has_id;
} answer_t;

static answer_t call(rig_t *rig, const site_t *site, const char *target, const char *id)
{
    const xacml_header_t header = {XACML_STR("X-Request-ID"), xacml_str(id)};
    const xacml_http_request_t request = {.method = XACML_STR("GET"),
                                          .target = xacml_str(target),
                                          .scheme = XACML_STR("http"),
                                          .headers = &header,
                                          .header_count = 1,
                                          .user = XACML_STR("ann")};
    xacml_exchange_t *const exchange = xacml_exchange_new(site->site, &request, NULL);

    assert_int_equal(xacml_exchange_run(exchange, XACML_IO_ALLOWED), XACML_RUN_DONE);

    const xacml_verdict_t *const verdict = xacml_exchange_verdict(exchange);
    const xacml_response_plan_t plan = xacml_exchange_response_head(
        exchange, &(xacml_http_response_t){.origin = XACML_ORIGIN_SERVER, .status = 200});
    answer_t answer = {xacml_json_parse(&rig->arena, verdict->body, XACML_NOWHERE, &rig->diag),
                       false};

    assert_int_equal(verdict->status, 200);
    for (size_t i = 0; i < plan.edit_count; i++) {
        answer.has_id = answer.has_id || xacml_str_is(plan.edits[i].value, id);
    }
    xacml_exchange_free(exchange);
    return answer;
}

/* The site of start(), whose policy also permits the endpoints by name, as they require. */
static site_t start_endpoints(rig_t *rig, const char *settings)
{
    rig_write(rig, "api.xml",
              POLICY("api", RULE("api", "Permit",
                                 "<Target><AnyOf><AllOf><Match MatchId='" URN
                                 "3.0:function:string-starts-with'>" STRING("urn:xacml-pep:api:")
                                     DESIGNATOR(ACTION, URN "1.0:action:action-id",
                                                "false") "</Match></AllOf></AnyOf></Target>")));
    return start(rig, rig_format(rig, "policy api.xml\napi /x\n%s", settings));
}

static void the_id_of_a_call(rig_t *rig)
{
    const site_t site = start_endpoints(rig, "");

    assert_true(call(rig, &site, "/x/health", repeat(rig, "x", 1000)).has_id);
    assert_false(call(rig, &site, "/x/health", repeat(rig, "x", 1001)).has_id);
    xacml_config_free(site.config);
}

static size_t count_recent(rig_t *rig, const site_t *site, const char *id)
{
    xacml_strs_t lines = {0};

    assert_true(xacml_monitor_recent(site->site, xacml_str(id), &rig->arena, &lines));
    return lines.count;
}

static void recent_decisions(rig_t *rig)
{
    const site_t site = start_endpoints(rig, "attribute action.word query:word");
    const site_reply_t passed = get(&site, "/");
    const site_reply_t refused = get(&site, "/?word=no");

    for (int i = 1; i < XACML_RECENT_DECISIONS; i++) {
        assert_int_equal(get(&site, "/").status + get(&site, "/?word=no").status, 403);
    }
    assert_int_equal(count_recent(rig, &site, NULL), 2 * XACML_RECENT_DECISIONS);
    (void)get(&site, "/?word=no");
    assert_int_equal(count_recent(rig, &site, refused.id), 0);
    assert_int_equal(count_recent(rig, &site, passed.id), 1);
    (void)get(&site, "/");
    assert_int_equal(count_recent(rig, &site, passed.id), 0);

    /* The first line is too long by an attribute, and the second by its path. */
    const char *const half = repeat(rig, "x", XACML_RECENT_LINE_SIZE / 2 - 1);
    const site_reply_t shortened = get(&site, rig_format(rig, "/?word=%s%s", half, half));
    const site_reply_t dropped = get(&site, rig_format(rig, "/%s", half));

    assert_int_equal(count_recent(rig, &site, shortened.id), 1);
    assert_int_equal(count_recent(rig, &site, dropped.id), 0);
    xacml_config_free(site.config);
}

static bool run_sql(xacml_db_t *db, void *sql)
{
    return xacml_db_run(db, sql, XACML_NO_PARAMS);
}

static xacml_store_t *change_store(rig_t *rig, const char *sql)
{
    xacml_store_t *const store = xacml_store_default(&rig->arena, rig->directory, &rig->diag);
    xacml_store_error_t error;

    assert_true(xacml_store_open(store, XACML_STORE_MAY_CREATE, &rig->diag));
    assert_int_equal(xacml_store_write(store, run_sql, (void *)sql, &error), XACML_STORE_DONE);
    return store;
}

static void the_grants_in_a_list(rig_t *rig)
{
    const site_t site =
        start_endpoints(rig, "delegation read\nroute POST / grant.to=bob grant.action=read "
                             "grant.start={json:/0} grant.end={json:/1}");

    assert_int_equal(appoint(rig, &site, XACML_HOUR).status, 0);
    site_await_settled(rig);
    (void)change_store(
        rig, "WITH RECURSIVE n(i) AS (SELECT 1001 UNION ALL SELECT i + 1 FROM n WHERE i < 2000)"
             " INSERT INTO xacml_grant (id, delegator_key, delegatee_key, ends_at, terms, awaited)"
             " SELECT 'z' || i, delegator_key, delegatee_key, ends_at, terms, 0"
             " FROM n, xacml_grant");
    assert_int_equal(site_count(rig, "SELECT count(*) FROM xacml_grant"), 1001);

    const json_t *const listed = json_object_get(call(rig, &site, "/x/grants", "1").body, "grants");
    assert_int_equal(json_array_size(listed), 1000);
    assert_string_equal(json_string_value(json_object_get(json_array_get(listed, 999), "id")),
                        "z1001");
    xacml_config_free(site.config);
}

/* ---- The store ---- */

static bool count_problems(xacml_db_t *db, void *data)
{
    xacml_chain_check_t check = {0};

    (void)data;
    assert_true(xacml_chain_verify(db, xacml_db_arena(db), &check));
    assert_int_equal(check.problem_count, XACML_CHAIN_MAX_PROBLEMS + 1);
    assert_int_equal(check.problems.count, XACML_CHAIN_MAX_PROBLEMS);
    return true;
}

/* Each of the chains lacks its key. */
static void the_problems_of_the_audit_chain(rig_t *rig)
{
    xacml_store_t *const store = change_store(
        rig, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 101)"
             " INSERT INTO xacml_chain SELECT 'c' || i, 1, '', 0, '', '' FROM n");
    xacml_store_error_t error;

    assert_int_equal(xacml_store_write(store, count_problems, NULL, &error), XACML_STORE_DONE);
}

static void the_timing_of_a_webhook(rig_t *rig)
{
    xacml_lines_t lines = {0};
    int64_t least = INT64_MAX;
    int64_t most = 0;

    assert_true(xacml_words_split(&rig->arena, XACML_STR("a https://a.test/ retry=10s"), "conf",
                                  &lines, &rig->diag));

    const xacml_webhook_t *const webhook =
        xacml_webhook_parse(&rig->arena, &lines.items[0], &rig->diag);
    assert_int_equal(webhook->timeout, 15 * XACML_SECOND);
    for (int i = 0; i < 1000; i++) {
        xacml_attempt_t attempt = {.webhook = webhook, .parcel.attempts = 1};

        xacml_attempt_finish(&attempt, NULL, CURLE_COULDNT_CONNECT);
        least = attempt.retry_in < least ? attempt.retry_in : least;
        most = attempt.retry_in > most ? attempt.retry_in : most;
    }
    assert_in_range(least, 10000, 10500);
    assert_in_range(most, 11500, 12000);
}

static bool prune(xacml_db_t *db, void *count)
{
    static const char add[] =
        "INSERT INTO xacml_event (batch, place, total, refusal, size, state, created, died, "
        "attempts, endpoint, origin, directive, obligation, outcome, status, payload) "
        "VALUES ($1, 1, 1, 0, 0, 'dead', 0, $2, 1, '', '', '', '', 'success', 200, '')";
    const int64_t oldest = xacml_db_now(db) - 30 * (int64_t)XACML_DAY;

    return xacml_db_run(db, add, XACML_PARAMS(xacml_sql_string("old"), xacml_sql_int(oldest))) &&
           xacml_db_run(db, add,
                        XACML_PARAMS(xacml_sql_string("new"), xacml_sql_int(oldest + 1))) &&
           xacml_queue_prune(db, count);
}

static void the_age_of_a_dead_event(rig_t *rig)
{
    xacml_store_t *const store = xacml_store_default(&rig->arena, rig->directory, &rig->diag);
    xacml_store_error_t error;
    size_t count = 0;

    assert_true(xacml_store_open(store, XACML_STORE_MAY_CREATE, &rig->diag));
    assert_int_equal(xacml_store_write(store, prune, &count, &error), XACML_STORE_DONE);
    assert_int_equal(count, 1);
    assert_int_equal(site_count(rig, "SELECT count(*) FROM xacml_event WHERE batch = 'new'"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CAPPED(an_xml_document, 64),
        CAPPED(the_work_of_an_xpath, 128),
        CAPPED(the_memory_of_a_decision_request, 1024),
        CAPPED(files_and_options_in_settings, 64),
        CAPPED(the_size_of_a_body_and_of_attributes, 256),
        CAPPED(the_memory_of_an_http_request, 256),
        CAPPED(the_work_of_a_pattern_in_a_directive, 256),
        CAPPED(what_a_source_may_give, 256),
        CAPPED(the_idle_connections_of_a_source, 64),
        CAPPED(the_times_that_a_request_is_judged, 256),
        CAPPED(what_the_audit_log_keeps, 256),
        CAPPED(a_line_of_the_error_log, 256),
        CAPPED(grants, 256),
        CAPPED(the_id_of_a_call, 256),
        CAPPED(recent_decisions, 256),
        CAPPED(the_grants_in_a_list, 256),
        CAPPED(the_problems_of_the_audit_chain, 256),
        CAPPED(the_timing_of_a_webhook, 64),
        CAPPED(the_age_of_a_dead_event, 256),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
