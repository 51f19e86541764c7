/* Requests in the store: recording, settling and recovery, on both databases. */

#include "support/outbox_rig.h"

#include <unistd.h>

#include "base/file.h"
#include "enforce/ledger.h"

static const xacml_duty_t notify = {.id = XACML_STR_INIT("notify")};

typedef struct {
    xacml_ledger_t *ledger;
    xacml_audit_file_t *audit;
    xacml_event_t event;
} worker_t;

/* Rejects a success that brings no fact. */
static bool settle_step(xacml_db_t *db, void *data, xacml_str_t id,
                        const xacml_settlement_t *settlement, bool late)
{
    const xacml_str_t fact =
        settlement->fact_count > 0 ? settlement->facts[0].value : XACML_STR("");

    (void)data;
    return xacml_db_run(db, "UPDATE step SET log = log || ' ' || $2 || $3 || $4 WHERE id = $1",
                        XACML_PARAMS(xacml_sql_text(id),
                                     xacml_sql_string(xacml_outcome_name(settlement->outcome)),
                                     xacml_sql_text(fact),
                                     xacml_sql_string(late ? " late" : ""))) &&
           (settlement->outcome != XACML_OUTCOME_SUCCESS || fact.len > 0);
}

static xacml_claim_t claim_step(xacml_db_t *db, void *answer, xacml_str_t id)
{
    (void)xacml_db_run(db, "INSERT INTO step VALUES ($1, 'claimed')",
                       XACML_PARAMS(xacml_sql_text(id)));
    return *(xacml_claim_t *)answer;
}

static void stop_worker(void *data)
{
    const worker_t *const worker = data;

    while (!xacml_ledger_stop(worker->ledger) || !xacml_audit_file_stop(worker->audit)) {
    }
}

/* It has no webhook of its own, so its events stay in the outbox. */
static worker_t *start_worker(store_rig_t *rig, const char *options)
{
    worker_t *const worker = XACML_NEW(&rig->arena, worker_t);

    worker->event = (xacml_event_t){outbox_rig_unused(rig, "a"), &notify};
    worker->ledger = xacml_ledger_new(&rig->arena, store_rig_open(rig, options));
    worker->audit =
        xacml_audit_file_parse(&rig->arena, store_rig_words(rig, "audit.log"), &rig->diag);
    assert_true(xacml_audit_file_open(worker->audit,
                                      &(xacml_workers_t){geteuid(), getegid(), false}, &rig->diag));
    xacml_ledger_on_settle(worker->ledger, settle_step, NULL);
    assert_true(xacml_ledger_add_audit_file(worker->ledger, worker->audit));
    assert_true(xacml_audit_file_start(worker->audit, &rig->log));
    assert_true(xacml_ledger_start(worker->ledger, &rig->log));
    assert_true(xacml_arena_defer(&rig->arena, stop_worker, worker));
    return worker;
}

static xacml_begin_t begin(const worker_t *worker, const char *id, xacml_claim_t answer,
                           xacml_ticket_t **ticket)
{
    const xacml_ledger_entry_t entry = {.id = xacml_str(id),
                                        .record = XACML_STR("{\"subject\":\"alice\"}"),
                                        .audit_file = worker->audit,
                                        .events = {.items = &worker->event, .count = 1},
                                        .claim = claim_step,
                                        .claim_data = &answer};
    xacml_store_error_t error;

    return xacml_ledger_begin(worker->ledger, &entry, ticket, &error);
}

static xacml_ticket_t *forward(store_rig_t *rig, const worker_t *worker, const char *id)
{
    xacml_ticket_t *ticket;

    store_rig_sql(rig, "CREATE TABLE IF NOT EXISTS step (id TEXT, log TEXT)");
    assert_int_equal(begin(worker, id, XACML_CLAIM_TAKEN, &ticket), XACML_BEGIN_DONE);
    return ticket;
}

static void succeed(xacml_ticket_t *ticket)
{
    const xacml_fact_t facts[] = {{XACML_STR("bad"), XACML_STR("\xff")},
                                  {XACML_STR("instance"), XACML_STR("#7")}};

    xacml_ledger_settle(ticket, &(xacml_settlement_t){XACML_OUTCOME_SUCCESS, 201, facts, 2});
}

static bool gives(store_rig_t *rig, const char *sql, const char *rows)
{
    return strcmp(store_rig_sql(rig, "%s", sql), rows) == 0;
}

#define STEPS "SELECT id, log FROM step ORDER BY id"
#define EVENTS "SELECT batch, state, outcome, status FROM xacml_event ORDER BY batch"
#define REQUESTS "SELECT id FROM xacml_request ORDER BY id"

static const char *audit_lines(store_rig_t *rig)
{
    xacml_str_t text;

    assert_true(
        xacml_file_read(&rig->arena, store_rig_path(rig, "audit.log"), 4096, &text, &rig->diag));
    return text.data;
}

static void an_idle_worker_creates_no_store(void **state)
{
    store_rig_t *const rig = *state;
    worker_t *const worker = start_worker(rig, "");
    xacml_store_error_t error;
    xacml_ticket_t *ticket;

    assert_int_equal(outbox_rig_drain(rig, worker->event.webhook), 0);
    stop_worker(worker);
    assert_int_equal(begin(worker, "a", XACML_CLAIM_TAKEN, &ticket), XACML_BEGIN_FAILED);
    assert_int_equal(xacml_store_probe(rig->store, &error), XACML_STORE_DECLINED);
}

static void the_outcome_settles_step_and_events(void **state)
{
    store_rig_t *const rig = *state;
    worker_t *const worker = start_worker(rig, "");
    xacml_ticket_t *const tickets[] = {forward(rig, worker, "a"), forward(rig, worker, "b"),
                                       forward(rig, worker, "c")};

    assert_true(gives(
        rig, "SELECT count(*) FROM xacml_event WHERE state = 'pending' AND due IS NULL", "3"));
    succeed(tickets[0]);
    xacml_ledger_settle(tickets[0], &(xacml_settlement_t){.outcome = XACML_OUTCOME_FAILURE});
    xacml_ledger_settle(tickets[1],
                        &(xacml_settlement_t){.outcome = XACML_OUTCOME_FAILURE, .status = 500});
    for (size_t i = 0; i < XACML_COUNT(tickets); i++) {
        xacml_ledger_end(tickets[i]);
    }
    assert_eventually(gives(rig, REQUESTS, ""));
    assert_string_equal(store_rig_sql(rig, STEPS),
                        "a,claimed success#7;b,claimed failure;c,claimed unknown");
    assert_string_equal(store_rig_sql(rig, EVENTS), "a,waiting,success,201;c,waiting,unknown,0");
    assert_string_equal(store_rig_sql(rig, "SELECT sum(events) FROM xacml_outbox"), "2");
    assert_string_equal(
        store_rig_sql(rig, "SELECT body FROM xacml_record WHERE id = 'a' ORDER BY number"),
        "{\"subject\":\"alice\"};{\"outcome\":\"success\",\"backend_status\":201,"
        "\"facts\":{\"instance\":\"#7\"}}");
}

static void a_request_that_cannot_begin_leaves_nothing(void **state)
{
    store_rig_t *const rig = *state;
    worker_t *const worker = start_worker(rig, "max-events=1");
    xacml_ticket_t *ticket;

    store_rig_sql(rig, "CREATE TABLE step (id TEXT, log TEXT)");
    assert_int_equal(begin(worker, "a", XACML_CLAIM_REFUSED, &ticket), XACML_BEGIN_VETOED);
    assert_int_equal(begin(worker, "a", XACML_CLAIM_RETRY, &ticket), XACML_BEGIN_RETRY);
    xacml_ticket_t *const first = forward(rig, worker, "a");
    assert_int_equal(begin(worker, "b", XACML_CLAIM_TAKEN, &ticket), XACML_BEGIN_FULL);
    assert_null(ticket);
    assert_string_equal(store_rig_sql(rig, STEPS), "a,claimed");
    assert_string_equal(store_rig_sql(rig, "SELECT id FROM xacml_record"), "a");
    xacml_ledger_end(first);
}

static void a_slow_backend_is_not_taken_for_a_dead_worker(void **state)
{
    store_rig_t *const rig = *state;
    xacml_ticket_t *const ticket = forward(rig, start_worker(rig, "recover-after=1s"), "a");
    const char *const lease = store_rig_sql(rig, "SELECT lease FROM xacml_request");
    const char *const renewed =
        xacml_str_format(&rig->arena, "SELECT lease > %s + 1000 FROM xacml_request", lease).data;

    assert_eventually(gives(rig, renewed, "1"));
    assert_string_equal(store_rig_sql(rig, STEPS), "a,claimed");
    xacml_ledger_end(ticket);
}

static void a_silent_worker_is_recovered_and_may_still_answer(void **state)
{
    store_rig_t *const rig = *state;
    worker_t *const stalled = start_worker(rig, "recover-after=1h");
    xacml_ticket_t *const tickets[] = {forward(rig, stalled, "a"), forward(rig, stalled, "b"),
                                       forward(rig, stalled, "c")};

    /* The third has its outcome, but not yet its line. */
    succeed(tickets[2]);
    assert_eventually(gives(rig, "SELECT id FROM xacml_request WHERE outcome = 'success'", "c"));
    store_rig_sql(rig, "UPDATE xacml_request SET lease = 1");
    worker_t *const survivor = start_worker(rig, "");
    assert_eventually(xacml_audit_file_counts(survivor->audit).written == 3);
    assert_string_equal(store_rig_sql(rig, STEPS),
                        "a,claimed unknown;b,claimed unknown;c,claimed success#7");
    assert_string_equal(store_rig_sql(rig, EVENTS),
                        "a,waiting,unknown,0;b,waiting,unknown,0;c,waiting,success,201");
    assert_contains(audit_lines(rig), "{\"subject\":\"alice\",\"outcome\":\"unknown\","
                                      "\"backend_status\":null,\"recovered\":true}\n");
    assert_contains(audit_lines(rig), "\"success\",\"backend_status\":201,\"recovered\":true}\n");

    succeed(tickets[0]);
    xacml_ledger_settle(tickets[1], &(xacml_settlement_t){.outcome = XACML_OUTCOME_FAILURE});
    for (size_t i = 0; i < XACML_COUNT(tickets); i++) {
        xacml_ledger_end(tickets[i]);
    }
    assert_eventually(gives(rig, REQUESTS, ""));
    assert_string_equal(
        store_rig_sql(rig, STEPS),
        "a,claimed unknown success#7 late;b,claimed unknown failure late;c,claimed success#7");
    assert_string_equal(store_rig_sql(rig, EVENTS), "a,waiting,success,201;c,waiting,success,201");
}

static void an_outcome_outlasts_a_failing_store(void **state)
{
    store_rig_t *const rig = *state;
    xacml_ticket_t *const ticket = forward(rig, start_worker(rig, ""), "a");

    store_rig_sql(rig, "ALTER TABLE xacml_record RENAME TO away");
    succeed(ticket);
    xacml_ledger_end(ticket);
    assert_eventually(store_rig_logged(rig, "xacml_record"));
    assert_string_equal(store_rig_sql(rig, STEPS), "a,claimed");
    store_rig_sql(rig, "ALTER TABLE away RENAME TO xacml_record");
    assert_eventually(gives(rig, EVENTS, "a,waiting,success,201"));
    assert_string_equal(store_rig_sql(rig, STEPS), "a,claimed success#7");
}

static void an_outcome_that_is_always_rejected_becomes_unknown(void **state)
{
    store_rig_t *const rig = *state;
    xacml_ticket_t *const ticket = forward(rig, start_worker(rig, ""), "a");

    xacml_ledger_settle(ticket,
                        &(xacml_settlement_t){.outcome = XACML_OUTCOME_SUCCESS, .status = 200});
    xacml_ledger_end(ticket);
    assert_eventually(gives(rig, EVENTS, "a,waiting,unknown,200"));
    assert_true(store_rig_logged(rig, "request a cannot be settled"));
}

int main(void)
{
    static const struct CMUnitTest tests[] = {
        STORE_TEST(an_idle_worker_creates_no_store),
        STORE_TEST(the_outcome_settles_step_and_events),
        STORE_TEST(a_request_that_cannot_begin_leaves_nothing),
        STORE_TEST(a_slow_backend_is_not_taken_for_a_dead_worker),
        STORE_TEST(a_silent_worker_is_recovered_and_may_still_answer),
        STORE_TEST(an_outcome_outlasts_a_failing_store),
        STORE_TEST(an_outcome_that_is_always_rejected_becomes_unknown),
    };

    return store_rig_run(tests, XACML_COUNT(tests));
}
