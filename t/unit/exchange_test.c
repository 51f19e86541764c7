/* An exchange as an adapter sees it. One that misuses it gets a refusal, even where the policy
 * permits everything. */

#include "support/site_rig.h"

#include "enforce/facts.h"

static const xacml_http_request_t request = {
    .method = {"GET", 3}, .target = {"/", 1}, .scheme = {"http", 4}};

static void expect_refusal(const xacml_exchange_t *exchange, int status)
{
    assert_int_not_equal(xacml_exchange_verdict(exchange)->kind, XACML_VERDICT_PASS);
    assert_int_equal(xacml_exchange_verdict(exchange)->status, status);
}

static void nothing_passes_before_it_is_decided(void **state)
{
    const site_t site = site_start_with(*state, "");
    xacml_exchange_t *const exchange = xacml_exchange_new(site.site, &request, &(xacml_log_t){0});

    assert_non_null(exchange);
    expect_refusal(exchange, 500);
    assert_int_equal(xacml_exchange_run(exchange, XACML_IO_ALLOWED), XACML_RUN_DONE);
    assert_int_equal(xacml_exchange_verdict(exchange)->kind, XACML_VERDICT_PASS);
    xacml_exchange_free(exchange);
    xacml_config_free(site.config);
}

static void giving_up_refuses_whatever_the_status(void **state)
{
    static const int statuses[][2] = {{0, 500}, {200, 500}, {399, 500}, {400, 400}, {503, 503}};
    const site_t site = site_start_with(*state, "");

    for (size_t i = 0; i < XACML_COUNT(statuses); i++) {
        xacml_exchange_t *const exchange =
            xacml_exchange_new(site.site, &request, &(xacml_log_t){0});

        assert_non_null(exchange);
        xacml_exchange_abort(exchange, statuses[i][0], "a test");
        expect_refusal(exchange, statuses[i][1]);
        xacml_exchange_free(exchange);
    }
    xacml_config_free(site.config);
}

static xacml_exchange_t *announce(const site_t *site, const xacml_header_t *headers)
{
    xacml_http_request_t post = request;

    post.method = XACML_STR("POST");
    post.headers = headers;
    post.header_count = 2;
    post.has_body = true;
    return xacml_exchange_new(site->site, &post, NULL);
}

/* The adapters count on this, and do not look at the length themselves. */
static void a_body_announced_as_too_large_is_not_asked_for(void **state)
{
    const site_t site = site_start_with(*state, "route POST / action.word={json:/0} max-body=1k");
    const xacml_header_t type = {XACML_STR("Content-Type"), XACML_STR("application/json")};
    const xacml_header_t most[] = {type, {XACML_STR("content-length"), XACML_STR("1024")}};
    const xacml_header_t more[] = {type, {XACML_STR("content-length"), XACML_STR("1025")}};
    xacml_exchange_t *const within = announce(&site, most);
    xacml_exchange_t *const past = announce(&site, more);

    assert_int_equal(xacml_exchange_run(within, XACML_IO_FORBIDDEN), XACML_RUN_NEEDS_BODY);
    assert_int_equal(xacml_exchange_run(past, XACML_IO_FORBIDDEN), XACML_RUN_DONE);
    expect_refusal(past, 413);
    xacml_exchange_free(within);
    xacml_exchange_free(past);
    xacml_config_free(site.config);
}

static void what_a_decision_read_is_kept_only_for_a_reader(void **state)
{
    static const struct {
        const char *settings;
        size_t kept;
    } cases[] = {
        {"", 0},
        {"store sqlite:store.db", 0},
        {"store sqlite:store.db\nworkflow w.workflow", 1},
        {"store sqlite:store.db\ndelegation read", 1},
        {"store sqlite:store.db\nwebhook a http://127.0.0.1:1/", 1},
        {"workflow w.workflow", 1},
        {"audit_log audit.log", 1},
        {"api /x", 1},
    };

    rig_write(*state, "w.workflow", "workflow w\ntask a\n");
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        const site_t site = site_start_with(*state, cases[i].settings);
        xacml_exchange_t *const exchange = xacml_exchange_new(site.site, &request, NULL);

        assert_int_equal(xacml_exchange_run(exchange, XACML_IO_ALLOWED), XACML_RUN_DONE);
        assert_int_equal(xacml_exchange_verdict(exchange)->kind, XACML_VERDICT_PASS);
        assert_int_equal(exchange->first.facts->uses.count, cases[i].kept);
        xacml_exchange_free(exchange);
        xacml_config_free(site.config);
    }
}

/* The application has performed a step, and its answer names another place to serve. */
static void redirect_after_step(rig_t *rig, bool has_memory, const xacml_http_response_t *response,
                                const char *outcome)
{
    rig_write(rig, "w.workflow", "workflow w\ntask a\n");

    const site_t site = site_start_with(
        rig, "store sqlite:store.db\nworkflow w.workflow\nroute GET / task=w.a instance=1");
    xacml_http_request_t step = request;

    step.user = XACML_STR("ann");

    xacml_exchange_t *const exchange = xacml_exchange_new(site.site, &step, NULL);
    assert_int_equal(xacml_exchange_run(exchange, XACML_IO_ALLOWED), XACML_RUN_DONE);
    assert_int_equal(xacml_exchange_verdict(exchange)->kind, XACML_VERDICT_PASS);

    if (!has_memory) {
        exchange->arena.room = 0;
        exchange->arena.limit = 1;
    }
    step.rewritten_path = XACML_STR("/receipt");
    step.follows_response = true;
    xacml_exchange_redirect(exchange, site.site, &step);
    assert_int_equal(xacml_exchange_run(exchange, XACML_IO_ALLOWED), XACML_RUN_DONE);
    expect_refusal(exchange, has_memory ? 403 : 503);

    if (response != NULL) {
        (void)xacml_exchange_response_head(exchange, response);
    }
    xacml_exchange_free(exchange);
    site_await_settled(rig);
    assert_int_equal(
        site_count(rig, "SELECT count(*) FROM xacml_history WHERE outcome = '%s'", outcome), 1);
    xacml_config_free(site.config);
}

static void a_redirect_without_memory_leaves_the_step_performed(void **state)
{
    redirect_after_step(*state, false,
                        &(xacml_http_response_t){.origin = XACML_ORIGIN_BACKEND, .status = 200},
                        "success");
}

static void a_refused_redirect_does_not_free_a_step_whose_answer_is_untold(void **state)
{
    redirect_after_step(*state, true, NULL, "unknown");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(nothing_passes_before_it_is_decided),
        RIG_TEST(giving_up_refuses_whatever_the_status),
        RIG_TEST(a_body_announced_as_too_large_is_not_asked_for),
        RIG_TEST(what_a_decision_read_is_kept_only_for_a_reader),
        RIG_TEST(a_redirect_without_memory_leaves_the_step_performed),
        RIG_TEST(a_refused_redirect_does_not_free_a_step_whose_answer_is_untold),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
