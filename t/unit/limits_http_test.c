/* The limits on HTTP requests, and on calls to the endpoints. */

#include "support/limit_rig.h"

#include "api/monitor.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "enforce/audit.h"
#include "enforce/facts.h"
#include "enforce/outcome.h"
#include "source/idle.h"
#include "workflow/grant_store.h"
#include "workflow/view.h"

#define JSON "application/json"

/* ---- HTTP requests ---- */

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
    limit_expect_text(reply.logged, cause);
    assert_int_equal(reply.status, status);
}

static void the_size_of_a_body_and_of_attributes(rig_t *rig)
{
    const site_t site =
        site_start_with(rig, "route POST /word action.word={json:/*}\n"
                             "route POST /name resource={json:/0} action.word={resource}");

    assert_int_equal(post(&site, "/word", rig_format(rig, "[%*s]", MIB - 2, "")).status, 0);
    expect_refusal(post(&site, "/word", rig_format(rig, "[%*s]", MIB - 1, "")), 413, "1048576");

    const char *const values = limit_repeat(rig, "1,", XACML_MAX_VALUES - 1);
    assert_int_equal(post(&site, "/word", rig_format(rig, "[%s1]", values)).status, 0);
    expect_refusal(post(&site, "/word", rig_format(rig, "[%s1,1]", values)), 400, "10000 values");

    const char *const name = limit_repeat(rig, "x", XACML_MAX_NAME_SIZE);
    assert_int_equal(post(&site, "/name", rig_format(rig, "[\"%s\"]", name)).status, 0);
    expect_refusal(post(&site, "/name", rig_format(rig, "[\"%sx\"]", name)), 400, "8192 bytes");
    xacml_config_free(site.config);
}

/* A target from which the site below makes one word of a mebibyte for each x. */
static const char *words(rig_t *rig, size_t mebibytes)
{
    return rig_format(rig, "/?a=%s&b=%s", limit_repeat(rig, "x", mebibytes),
                      limit_repeat(rig, "y", MIB));
}

static void the_memory_of_an_http_request(rig_t *rig)
{
    const site_t site = site_start_with(rig, "attribute action.a query:a match=x\n"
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
    const char *const costly = rig_format(rig, "%s!", limit_repeat(rig, "a", 40));

    rig_write(rig, "staff.csv", rig_format(rig, "name,word\nann,%s\n", costly));

    const site_t site =
        site_start_with(rig, "source staff file:staff.csv key=name subject.word=word\n"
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
    const char *const name = limit_repeat(rig, "x", XACML_MAX_NAME_SIZE);
    xacml_buf_t rows = {.arena = &rig->arena};

    xacml_buf_format(&rows, "id,name,word\nlongest,%s,\nlonger,%sx,\nmore,a,0\n", name, name);
    for (int i = 1; i <= XACML_MAX_VALUES; i++) {
        xacml_buf_format(&rows, "most,a,%d\nmore,a,%d\n", i, i);
    }
    rig_write(rig, "rows.csv", xacml_buf_str(&rows).data);

    const site_t site =
        site_start_with(rig, "source rows file:rows.csv key=id={resource.id} "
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

    const site_t site =
        site_start_with(rig, "workflow w.workflow\nroute POST /{id} task=w.a instance={id}");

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
    const site_t site = site_start_with(
        rig, "audit_log audit.log\nroute POST / action.word={json:/0} success-body=true");
    const char *const word = limit_repeat(rig, "x", XACML_AUDIT_MAX_ATTRIBUTE - 1);
    const char *const answer = rig_format(rig, "%*s", XACML_MAX_RESPONSE_BODY + 1, "true");
    xacml_str_t log;

    (void)site_send(&site, &(site_request_t){"ann", "POST", "/", JSON,
                                             rig_format(rig, "[\"%s\"]", word), answer + 1});
    (void)site_send(&site, &(site_request_t){"ann", "POST", "/", JSON,
                                             rig_format(rig, "[\"%sx\"]", word), answer});
    xacml_config_free(site.config);
    assert_true(xacml_file_read(&rig->arena, rig_path(rig, "audit.log"), MIB, &log, &rig->diag));

    const char *const within = xacml_str_copy(&rig->arena, xacml_str_cut(&log, '\n')).data;
    limit_expect_text(within, rig_format(rig, "\"action.word\":[\"%s\"]", word));
    limit_expect_text(within, "\"outcome\":\"success\"");
    limit_expect_text(log.data, "\"action.word\":\"...\"");
    limit_expect_text(log.data, "\"outcome\":\"unknown\"");
}

static void a_line_of_the_error_log(rig_t *rig)
{
    const site_t site = site_start_with(rig, "attribute action.word query:word");
    const site_request_t request = {
        limit_repeat(rig, "x", 2000), "GET", "/?word=no", NULL, NULL, NULL};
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
    const site_t site =
        site_start_with(rig, "delegation read\nroute POST / grant.to=bob grant.action=read "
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

/* The site of site_start_with(), whose policy also permits the endpoints by name, as they require.
 */
static site_t start_endpoints(rig_t *rig, const char *settings)
{
    rig_write(rig, "api.xml",
              POLICY("api", RULE("api", "Permit",
                                 "<Target><AnyOf><AllOf><Match MatchId='" URN
                                 "3.0:function:string-starts-with'>" STRING("urn:xacml-pep:api:")
                                     DESIGNATOR(ACTION, URN "1.0:action:action-id",
                                                "false") "</Match></AllOf></AnyOf></Target>")));
    return site_start_with(rig, rig_format(rig, "policy api.xml\napi /x\n%s", settings));
}

static void the_id_of_a_call(rig_t *rig)
{
    const site_t site = start_endpoints(rig, "");

    assert_true(call(rig, &site, "/x/health", limit_repeat(rig, "x", 1000)).has_id);
    assert_false(call(rig, &site, "/x/health", limit_repeat(rig, "x", 1001)).has_id);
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
    const char *const half = limit_repeat(rig, "x", XACML_RECENT_LINE_SIZE / 2 - 1);
    const site_reply_t shortened = get(&site, rig_format(rig, "/?word=%s%s", half, half));
    const site_reply_t dropped = get(&site, rig_format(rig, "/%s", half));

    assert_int_equal(count_recent(rig, &site, shortened.id), 1);
    assert_int_equal(count_recent(rig, &site, dropped.id), 0);
    xacml_config_free(site.config);
}

static void the_grants_in_a_list(rig_t *rig)
{
    const site_t site =
        start_endpoints(rig, "delegation read\nroute POST / grant.to=bob grant.action=read "
                             "grant.start={json:/0} grant.end={json:/1}");

    assert_int_equal(appoint(rig, &site, XACML_HOUR).status, 0);
    site_await_settled(rig);
    (void)limit_change_store(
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

int main(void)
{
    const struct CMUnitTest tests[] = {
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
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
