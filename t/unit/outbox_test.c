/* Events in the store, and their delivery, on both databases. */

#include "support/outbox_rig.h"

#include <signal.h>

#include "outbox/lane.h"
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

static void the_jobs_of_one_commit_share_the_room(void **state)
{
    store_rig_t *const rig = *state;
    const xacml_event_t event = {outbox_rig_unused(rig, "a"), &notify};
    const xacml_event_t items[] = {event, event};
    addition_t additions[] = {
        {"a", {.items = items, .count = 2}, XACML_OUTCOME_PENDING},
        {"b", {.items = items, .count = 2}, XACML_OUTCOME_REFUSED},
        {"c", {.items = items, .count = 2}, XACML_OUTCOME_PENDING},
        {"d", {.items = items, .count = 2}, XACML_OUTCOME_PENDING},
        {"e", {.items = items, .count = 1}, XACML_OUTCOME_PENDING},
        {"f", {.items = items, .count = 1}, XACML_OUTCOME_PENDING},
    };
    xacml_job_t jobs[XACML_COUNT(additions)];

    for (size_t i = 0; i < XACML_COUNT(jobs); i++) {
        jobs[i] = (xacml_job_t){.work = add_batch, .data = &additions[i], .repeatable = true};
    }
    xacml_store_write_all(store_rig_open(rig, "max-events=5"), jobs, XACML_COUNT(jobs));
    for (size_t i = 0; i < XACML_COUNT(jobs); i++) {
        assert_int_equal(jobs[i].result, i % 2 == 0 ? XACML_STORE_DONE : XACML_STORE_FULL);
    }
    assert_string_equal(store_rig_sql(rig, "SELECT events FROM xacml_outbox ORDER BY refusal"),
                        "5;0");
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

/* A lane whose attempts are never sent: the test says how they end. */
typedef struct {
    store_rig_t *rig;
    xacml_lane_t lane;
    xacml_sender_t sender;
    xacml_courier_tally_t tally;
    bool taking;
} dry_lane_t;

static bool record_and_take(xacml_db_t *db, void *data)
{
    dry_lane_t *const dry = data;

    return xacml_lane_record(&dry->lane, db) &&
           (!dry->taking || xacml_lane_take(&dry->lane, db, false));
}

static const char *exchange(dry_lane_t *dry, bool taking)
{
    xacml_store_error_t error;

    dry->taking = taking;
    assert_int_equal(xacml_store_write(dry->rig->store, record_and_take, dry, &error),
                     XACML_STORE_DONE);
    xacml_lane_committed(&dry->lane, &dry->sender, NULL, &dry->tally);
    return outbox(dry->rig);
}

static void answer(dry_lane_t *dry, bool delivered, int64_t duration)
{
    xacml_attempt_t *const attempt = dry->lane.attempts;

    assert_int_equal(xacml_lane_count(&dry->lane, false), 1);
    xacml_attempt_finish(attempt, dry->sender.multi, CURLE_COULDNT_CONNECT);
    attempt->delivered = delivered;
    attempt->duration = duration;
    xacml_lane_send(&dry->lane, &dry->sender);
}

static void a_reserve_is_kept_only_while_answers_are_brisk(void **state)
{
    static const struct {
        bool delivered;
        int64_t duration;
        int64_t age;
        const char *left;
    } cases[] = {
        {true, 100, -XACML_HOUR, "c1,sending,1;d1,sending,1;e1,waiting,0"},
        {true, 101, -XACML_HOUR, "c1,waiting,0;d1,waiting,0;e1,waiting,0"},
        {true, 0, 500, "c1,waiting,0;d1,waiting,0;e1,waiting,0"},
        {false, 0, -XACML_HOUR, "b1,waiting,1;c1,waiting,0;d1,waiting,0;e1,waiting,0"},
    };
    store_rig_t *const rig = *state;
    const xacml_webhook_t *hook = outbox_rig_unused(rig, "a");

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        dry_lane_t dry = {.rig = rig,
                          .lane = {.endpoint = hook->endpoint,
                                   .webhooks = {&hook, 1, 1},
                                   .timeout = XACML_HOUR,
                                   .concurrency = 1},
                          .sender = {.multi = curl_multi_init()}};

        store_rig_sql(rig, "DELETE FROM xacml_event");
        for (char batch[] = "a"; batch[0] <= 'e'; batch[0]++) {
            (void)add(rig->store, batch, hook, 1, XACML_OUTCOME_SUCCESS);
            store_rig_sql(rig, "UPDATE xacml_event SET due = %d WHERE batch = '%s'", batch[0],
                          batch);
        }
        assert_contains(exchange(&dry, true), "a1,sending,1;b1,waiting,0");
        answer(&dry, true, 0);
        assert_string_equal(exchange(&dry, true),
                            "b1,sending,1;c1,sending,1;d1,sending,1;e1,waiting,0");

        dry.lane.reserved_at = xacml_clock_steady() - cases[i].age;
        answer(&dry, cases[i].delivered, cases[i].duration);
        assert_string_equal(exchange(&dry, false), cases[i].left);
        assert_int_equal(dry.tally.failed, !cases[i].delivered);
        assert_string_equal(store_rig_sql(rig, "SELECT batch FROM xacml_event WHERE attempts = 0"
                                               " ORDER BY due LIMIT 1"),
                            i == 0 ? "e" : "c");
        xacml_lane_clear(&dry.lane, &dry.sender);
        assert_int_equal(curl_multi_cleanup(dry.sender.multi), CURLM_OK);
    }
}

static void overload_at_the_fifth(void *data)
{
    source_peer_t *const peer = data;

    peer->head = peer->requests == 5 ? "429 Many\r\nRetry-After: 600" : "200 OK";
}

static void a_pause_holds_for_events_that_were_taken_ahead(void **state)
{
    store_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);
    const xacml_webhook_t *const hook = outbox_rig_webhook(rig, peer->url, "concurrency=1");

    source_peer_hook(peer, overload_at_the_fifth, peer);
    for (char batch[] = "a"; batch[0] <= 'l'; batch[0]++) {
        (void)add(rig->store, batch, hook, 1, XACML_OUTCOME_SUCCESS);
    }
    assert_int_equal(outbox_rig_drain(rig, hook), 4);
    assert_int_equal(peer->requests, 5);
    assert_string_equal(
        store_rig_sql(rig, "SELECT state, count(*), sum(attempts) FROM xacml_event GROUP BY state"),
        "waiting,8,1");

    assert_int_equal(retry(rig, (xacml_outbox_filter_t){0}), 8);
    assert_int_equal(outbox_rig_drain(rig, hook), 8);
    assert_int_equal(peer->requests, 13);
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
        STORE_TEST(the_jobs_of_one_commit_share_the_room),
        STORE_TEST(too_much_for_one_decision_fails),
        STORE_TEST(a_failing_event_holds_back_its_followers_until_it_dies),
        STORE_TEST(an_endpoint_can_ask_for_a_pause),
        STORE_TEST(events_go_only_to_their_own_url_or_its_replacement),
        STORE_TEST(a_lease_keeps_others_away_until_it_ends),
        STORE_TEST(a_reserve_is_kept_only_while_answers_are_brisk),
        STORE_TEST(a_pause_holds_for_events_that_were_taken_ahead),
        STORE_TEST(old_dead_events_are_pruned),
    };

    (void)signal(SIGPIPE, SIG_IGN);
    return store_rig_run(tests, XACML_COUNT(tests));
}
