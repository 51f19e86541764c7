/* The webhook directive, and what a webhook says. */

#include "support/outbox_rig.h"

#include <math.h>

#include "base/buf.h"
#include "base/json.h"
#include "outbox/event.h"

#define SECRET "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"

static void bad_directives_are_explained(void **state)
{
    static const char *const cases[][2] = {
        {"notify", "test.conf:1: a webhook needs an obligation and a URL"},
        {"a file:///hunter2", "URL is not valid"},
        {"a example.invalid/hunter2", "URL is not valid"},
        {"a http://example.invalid/{subject}", "no {placeholder}"},
        {"a http://example.invalid secret=missing", "cannot be opened"},
        {"a http://example.invalid secret=whsec_hunter2", "names a file"},
        {"a http://example.invalid secret=plain", "plain:2: a secret is whsec_"},
        {"a http://example.invalid secret=short", "24 to 64 bytes"},
        {"a http://example.invalid secret=empty", "24 to 64 bytes"},
        {"a http://example.invalid secret=three secret=three secret=three", "more than 8 secrets"},
        {"a http://example.invalid ca=plain", "holds no certificate"},
        {"a http://example.invalid retry=1s,soon", "not a duration"},
        {"a http://example.invalid timeout=301s", "from 1ms to 5m"},
        {"a http://example.invalid concurrency=0", "at least 1"},
        {"a http://example.invalid concurrency=257", "from 0 to 256"},
        {"a http://example.invalid secrets=hunter2", "did you mean secret?"},
    };
    store_rig_t *const rig = *state;
    xacml_buf_t many = {.arena = &rig->arena};

    store_rig_write(rig, "plain", "# rotated\nhunter2hunter2hunter2hunter2hunter2\n");
    store_rig_write(rig, "short", "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTI=\n");
    store_rig_write(rig, "empty", "\n");
    store_rig_write(rig, "three", SECRET "\r\n" SECRET "\r\n" SECRET);
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_null(
            xacml_webhook_parse(&rig->arena, store_rig_words(rig, "%s", cases[i][0]), &rig->diag));
        assert_contains(xacml_diag_first_error(&rig->diag), cases[i][1]);
        assert_null(strstr(xacml_diag_first_error(&rig->diag), "hunter2"));
    }
    for (int i = 0; i < XACML_WEBHOOK_MAX_RETRIES; i++) {
        xacml_buf_text(&many, ",1s");
    }
    assert_null(xacml_webhook_parse(
        &rig->arena,
        store_rig_words(rig, "a http://a.invalid retry=1s%s", xacml_buf_str(&many).data),
        &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "more than 64 pauses");
}

static void retries_begin_in_seconds_and_last_over_a_day(void **state)
{
    const xacml_webhook_t *const hook = outbox_rig_unused(*state, "a");
    int64_t total = 0;

    for (size_t i = 0; i < hook->retries.count; i++) {
        total += hook->retries.items[i];
    }
    assert_true(hook->retries.items[0] <= 5 * (int64_t)XACML_SECOND && total > XACML_DAY);
}

/* The example that the Standard Webhooks libraries test with. */
static void the_signature_is_the_standard_one(void **state)
{
    store_rig_t *const rig = *state;
    xacml_hmac_t hmac = {0};

    store_rig_write(rig, "secret", SECRET "\n");
    const xacml_webhook_t *const hook =
        outbox_rig_webhook(rig, "https://u:p@A.invalid/token", "secret=secret");
    assert_string_equal(xacml_webhook_sign(hook, &hmac, &rig->arena,
                                           XACML_STR("msg_p5jXN8AQM9LWM0D4loKWxJek"), 1614265330,
                                           XACML_STR("{\"test\": 2432232314}"))
                            .data,
                        "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=");
    xacml_hmac_release(&hmac);
    assert_string_equal(hook->origin, "https://a.invalid:443");
}

static void assignments_keep_their_types(void **state)
{
    const xacml_assignment_t assignments[] = {
        {.id = XACML_STR("to"), .value = xacml_string_value(XACML_STR("a\"\n"))},
        {.id = XACML_STR("n"), .value = {.type = XACML_TYPE_INTEGER, .integer = -7}},
        {.id = XACML_STR("to"), .value = xacml_string_value(XACML_STR("b"))},
        {.id = XACML_STR("ok"), .value = xacml_boolean_value(true)},
        {.id = XACML_STR("x"), .value = {.type = XACML_TYPE_DOUBLE, .real = 1.5e300}},
        {.id = XACML_STR("x"), .value = {.type = XACML_TYPE_DOUBLE, .real = -INFINITY}},
    };
    const xacml_duty_t duty = {XACML_STR("o"), assignments, XACML_COUNT(assignments),
                               &XACML_STR("cc"), 1};
    const xacml_events_t events = {.items = &(xacml_event_t){NULL, &duty},
                                   .count = 1,
                                   .decision = XACML_PERMIT,
                                   .decision_id = XACML_STR("d"),
                                   .action = XACML_STR("PUT"),
                                   .resource = XACML_STR("/r")};
    store_rig_t *const rig = *state;
    const xacml_str_t body = xacml_event_body(
        &rig->arena, xacml_event_payload(&rig->arena, &events, 0, 0), XACML_STR("success"), 201);
    const xacml_str_t expected = XACML_STR(
        "{\"type\":\"o\",\"timestamp\":\"1970-01-01T00:00:00.000Z\",\"data\":{\"obligation\":\"o\","
        "\"assignments\":{\"to\":[\"a\\\"\\n\",\"b\"],\"n\":-7,\"ok\":true,\"x\":[1.5e300,\"-INF\"]"
        ","
        "\"cc\":[]},\"types\":{\"to\":[\"string\",\"string\"],\"n\":\"integer\",\"ok\":\"boolean\","
        "\"x\":[\"double\",\"double\"],\"cc\":[]},\"subject\":null,\"action\":\"PUT\","
        "\"resource\":\"/r\",\"decision\":\"Permit\",\"decision_id\":\"d\",\"position\":1,"
        "\"count\":1,\"context\":{},\"outcome\":\"success\",\"backend_status\":201}}");

    assert_true(json_equal(xacml_json_parse(&rig->arena, body, XACML_NOWHERE, &rig->diag),
                           xacml_json_parse(&rig->arena, expected, XACML_NOWHERE, &rig->diag)));
}

static void one_url_and_obligation_has_one_set_of_secrets(void **state)
{
    store_rig_t *const rig = *state;
    xacml_courier_t *const courier = xacml_courier_new(&rig->arena, rig->store);

    store_rig_write(rig, "secret", SECRET);
    assert_true(xacml_courier_add(courier, outbox_rig_unused(rig, "a"), &rig->diag));
    assert_true(xacml_courier_add(courier, outbox_rig_unused(rig, "a"), &rig->diag));
    assert_false(xacml_courier_add(
        courier, outbox_rig_webhook(rig, "http://a.invalid/", "secret=secret"), &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "other secrets");
}

int main(void)
{
    static const struct CMUnitTest tests[] = {
        STORE_TEST(bad_directives_are_explained),
        STORE_TEST(retries_begin_in_seconds_and_last_over_a_day),
        STORE_TEST(the_signature_is_the_standard_one),
        STORE_TEST(assignments_keep_their_types),
        STORE_TEST(one_url_and_obligation_has_one_set_of_secrets),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
