/* The limits on the audit chain and the outbox. */

#include "support/limit_rig.h"

#include "base/clock.h"
#include "outbox/attempt.h"
#include "store/chain.h"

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
    xacml_store_t *const store = limit_change_store(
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
        CAPPED(the_problems_of_the_audit_chain, 256),
        CAPPED(the_timing_of_a_webhook, 64),
        CAPPED(the_age_of_a_dead_event, 256),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
