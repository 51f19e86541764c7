/* An adapter that misuses an exchange gets a refusal, even where the policy permits everything. */

#include "support/site_rig.h"

static const xacml_http_request_t request = {
    .method = {"GET", 3}, .target = {"/", 1}, .scheme = {"http", 4}};

static site_t start(rig_t *rig)
{
    site_t site;

    rig_write(rig, "policy.xml", POLICY("p", RULE("yes", "Permit", "")));
    rig_write(rig, "xacml.conf", "engine on\npolicy policy.xml\n");
    site_start(rig, &site);
    return site;
}

static void expect_refusal(const xacml_exchange_t *exchange, int status)
{
    assert_int_not_equal(xacml_exchange_verdict(exchange)->kind, XACML_VERDICT_PASS);
    assert_int_equal(xacml_exchange_verdict(exchange)->status, status);
}

static void nothing_passes_before_it_is_decided(void **state)
{
    const site_t site = start(*state);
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
    const site_t site = start(*state);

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

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(nothing_passes_before_it_is_decided),
        RIG_TEST(giving_up_refuses_whatever_the_status),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
