/* Events in the store, and their delivery, on both databases. */

#include "support/outbox_rig.h"

#include <signal.h>

#include "outbox/queue.h"
#include "support/source_peer.h"

static const xacml_duty_t notify = {.id = XACML_STR_INIT("notify")};

typedef struct {
    const char *batch;
    xacml_events_t events;
    xacml_outcome_t outcome;
} addition_t;

static bool add_batch(xacml_db_t *db, void *data)
{
    const addition_t *const addition = data;

    return xacml_outbox_add(db, xacml_str(addition->batch), &addition->events, addition->outcome);
}

static xacml_store_result_t add(xacml_store_t *store, const char *batch,
                                const xacml_webhook_t *hook, size_t count, xacml_outcome_t outcome)
{
    xacml_event_t items[XACML_MAX_EVENTS + 1];
    xacml_store_error_t error;

    for (size_t i = 0; i < count; i++) {
        items[i] = (xacml_event_t){hook, &notify};
    }
    return xacml_store_write(
        store, add_batch, &(addition_t){batch, {.items = items, .count = count}, outcome}, &error);
}

static const char *outbox(store_rig_t *rig)
{
    return store_rig_sql(rig, "SELECT batch || place, state, attempts FROM xacml_event ORDER BY 1");
}

static int64_t retry(store_rig_t *rig, xacml_outbox_filter_t filter)
{
    xacml_store_error_t error;
    int64_t count;

    assert_int_equal(xacml_outbox_retry(rig->store, &filter, &count, &error), XACML_STORE_DONE);
    return count;
}

static int64_t drop(store_rig_t *rig, xacml_outbox_filter_t filter)
{
    xacml_store_error_t error;
    int64_t count;

    assert_int_equal(xacml_outbox_drop(rig->store, &filter, &count, &error), XACML_STORE_DONE);
    return count;
}

static void many_events_are_changed_in_steps(void **state)
{
    static const char *const batches[] = {"a", "b", "c", "d", "e"};
    store_rig_t *const rig = *state;
    const xacml_webhook_t *const hook = outbox_rig_unused(rig, "a");
    const int64_t size = XACML_QUEUE_STEP / 2;

    for (size_t i = 0; i < XACML_COUNT(batches); i++) {
        (void)add(rig->store, batches[i], hook, (size_t)size,
                  i % 2 ? XACML_OUTCOME_REFUSED : XACML_OUTCOME_SUCCESS);
    }
    assert_int_equal(retry(rig, (xacml_outbox_filter_t){0}), 5 * size);
    assert_string_equal(
        store_rig_sql(rig, "SELECT count(*), max(place) FROM xacml_event WHERE due > 0"), "5,1");
    assert_int_equal(drop(rig, (xacml_outbox_filter_t){.state = XACML_STR("dead")}), 0);
    assert_int_equal(drop(rig, (xacml_outbox_filter_t){0}), 5 * size);
    assert_string_equal(store_rig_sql(rig, "SELECT events, bytes FROM xacml_outbox"), "0,0;0,0");
}

static void refusals_have_their_own_room(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_t *const store = store_rig_open(rig, "max-events=20");
    const xacml_webhook_t *const hook = outbox_rig_unused(rig, "a");

    assert_int_equal(add(store, "a", hook, 2, XACML_OUTCOME_REFUSED), XACML_STORE_DONE);
    assert_int_equal(add(store, "b", hook, 1, XACML_OUTCOME_REFUSED), XACML_STORE_FULL);
    assert_int_equal(add(store, "c", hook, 21, XACML_OUTCOME_SUCCESS), XACML_STORE_FULL);
    assert_int_equal(add(store, "d", hook, 20, XACML_OUTCOME_SUCCESS), XACML_STORE_DONE);
    assert_int_equal(add(store, "e", hook, 1, XACML_OUTCOME_PENDING), XACML_STORE_FULL);

    assert_int_equal(drop(rig, (xacml_outbox_filter_t){.id = XACML_STR("d-1")}), 1);
    assert_int_equal(add(store_rig_open(rig, "max-bytes=1k"), "e", hook, 1, XACML_OUTCOME_PENDING),
                     XACML_STORE_FULL);
    assert_int_equal(add(store, "e", hook, 1, XACML_OUTCOME_PENDING), XACML_STORE_DONE);
    assert_string_equal(
        store_rig_sql(rig, "SELECT batch, place FROM xacml_event WHERE due > 0 ORDER BY 1"),
        "a,1;d,2");
}

static void too_much_for_one_decision_fails(void **state)
{
    store_rig_t *const rig = *state;
    const xacml_event_t event = {outbox_rig_unused(rig, "a"), &notify};
    const xacml_events_t large = {
        .items = &event,
        .count = 1,
        .subject = xacml_str_format(&rig->arena, "%*s", XACML_MAX_EVENT_SIZE, "")};
    xacml_store_error_t error;

    assert_int_equal(
        add(rig->store, "a", event.webhook, XACML_MAX_EVENTS + 1, XACML_OUTCOME_SUCCESS),
        XACML_STORE_FAILED);
    assert_int_equal(xacml_store_write(rig->store, add_batch,
                                       &(addition_t){"a", large, XACML_OUTCOME_SUCCESS}, &error),
                     XACML_STORE_FAILED);
    assert_contains(error.text, "larger than");
}

static void a_failing_event_holds_back_its_followers_until_it_dies(void **state)
{
    store_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);
    const xacml_webhook_t *const hook = outbox_rig_webhook(rig, peer->url, "retry=1h");

    source_peer_reply(peer, "302 Found\r\nLocation: /elsewhere", "");
    (void)add(rig->store, "a", hook, 2, XACML_OUTCOME_SUCCESS);
    assert_int_equal(outbox_rig_drain(rig, hook), 0);
    assert_string_equal(outbox(rig), "a1,waiting,1;a2,waiting,0");
    assert_string_equal(store_rig_sql(rig, "SELECT last_error, due - created >= 3600000"
                                           " FROM xacml_event WHERE place = 1"),
                        "HTTP 302,1");

    store_rig_sql(rig, "UPDATE xacml_event SET due = 1 WHERE place = 1");
    assert_int_equal(outbox_rig_drain(rig, hook), 0);
    assert_string_equal(outbox(rig), "a1,dead,2;a2,waiting,1");
    assert_true(store_rig_logged(rig, "event a-1 is dead after attempt 2: HTTP 302"));

    assert_int_equal(retry(rig, (xacml_outbox_filter_t){.state = XACML_STR("dead")}), 1);
    source_peer_reply(peer, "200 OK", "");
    assert_int_equal(outbox_rig_drain(rig, hook), 2);
    assert_contains(source_peer_request(peer, &rig->arena), "webhook-id: a-2\r\n");
    assert_string_equal(outbox(rig), "");
    assert_string_equal(store_rig_sql(rig, "SELECT sum(events), sum(bytes) FROM xacml_outbox"),
                        "0,0");
}

static void an_endpoint_can_ask_for_a_pause(void **state)
{
    static const char *const cases[][2] = {
        {"503 Busy\r\nRetry-After: 600", "a1,waiting,1;b1,waiting,0"},
        {"429 Many\r\nRetry-After: Fri, 31 Dec 2100 23:59:59 GMT", "a1,waiting,1;b1,waiting,0"},
        {"410 Gone", "a1,dead,1;b1,waiting,0"},
    };
    store_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);
    const xacml_webhook_t *const hook = outbox_rig_webhook(rig, peer->url, "retry=0");

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        source_peer_reply(peer, cases[i][0], "");
        (void)add(rig->store, "a", hook, 1, XACML_OUTCOME_SUCCESS);
        assert_int_equal(outbox_rig_drain(rig, hook), 0);
        (void)add(rig->store, "b", hook, 1, XACML_OUTCOME_SUCCESS);
        source_peer_reply(peer, "200 OK", "");
        assert_int_equal(outbox_rig_drain(rig, hook), 0);
        assert_string_equal(outbox(rig), cases[i][1]);
        assert_string_equal(store_rig_sql(rig, "SELECT paused_until <= %jd FROM xacml_endpoint",
                                          (intmax_t)xacml_clock_now() + XACML_HOUR + XACML_SECOND),
                            "1");

        assert_int_equal(retry(rig, (xacml_outbox_filter_t){0}), 2);
        assert_int_equal(outbox_rig_drain(rig, hook), 2);
    }
}

static void events_go_only_to_their_own_url_or_its_replacement(void **state)
{
    store_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);

    (void)add(rig->store, "a", outbox_rig_unused(rig, "old"), 1, XACML_OUTCOME_SUCCESS);
    store_rig_sql(rig, "UPDATE xacml_event SET due = 1");
    assert_int_equal(outbox_rig_drain(rig, outbox_rig_webhook(rig, peer->url, "")), 0);
    assert_true(store_rig_logged(rig, "1 events for http://old.invalid:80 are long overdue"));
    assert_int_equal(
        outbox_rig_drain(rig, outbox_rig_webhook(rig, peer->url, "replaces=http://old.invalid/")),
        1);
}

static void a_lease_keeps_others_away_until_it_ends(void **state)
{
    store_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);
    const xacml_webhook_t *const hook = outbox_rig_webhook(rig, peer->url, "");

    (void)add(rig->store, "a", hook, 1, XACML_OUTCOME_SUCCESS);
    store_rig_sql(rig, "UPDATE xacml_event SET state = 'sending', due = due + 3600000");
    assert_int_equal(outbox_rig_drain(rig, hook), 0);
    assert_int_equal(retry(rig, (xacml_outbox_filter_t){0}), 0);
    store_rig_sql(rig, "UPDATE xacml_event SET due = 1");
    assert_int_equal(outbox_rig_drain(rig, hook), 1);
}

static void old_dead_events_are_pruned(void **state)
{
    store_rig_t *const rig = *state;
    const xacml_webhook_t *const hook = outbox_rig_unused(rig, "a");

    (void)add(rig->store, "a", hook, 2, XACML_OUTCOME_SUCCESS);
    store_rig_sql(rig,
                  "UPDATE xacml_event SET state = 'dead', due = NULL,"
                  " died = created - (33 - 2 * place) * %d",
                  XACML_DAY);
    assert_int_equal(outbox_rig_drain(rig, hook), 0);
    assert_string_equal(outbox(rig), "a2,dead,0");
    assert_string_equal(store_rig_sql(rig, "SELECT sum(events) FROM xacml_outbox"), "1");
}

int main(void)
{
    static const struct CMUnitTest tests[] = {
        STORE_TEST(many_events_are_changed_in_steps),
        STORE_TEST(refusals_have_their_own_room),
        STORE_TEST(too_much_for_one_decision_fails),
        STORE_TEST(a_failing_event_holds_back_its_followers_until_it_dies),
        STORE_TEST(an_endpoint_can_ask_for_a_pause),
        STORE_TEST(events_go_only_to_their_own_url_or_its_replacement),
        STORE_TEST(a_lease_keeps_others_away_until_it_ends),
        STORE_TEST(old_dead_events_are_pruned),
    };

    (void)signal(SIGPIPE, SIG_IGN);
    return store_rig_run(tests, XACML_COUNT(tests));
}
