/* The audit chain, on both databases. */

#include "support/store_rig.h"

#include "base/buf.h"
#include "store/chain.h"

typedef struct {
    xacml_chain_t chain;
    int count;
} appending_t;

static bool append_records(xacml_db_t *db, void *data)
{
    const appending_t *const appending = data;

    for (int i = 0; i < appending->count; i++) {
        (void)xacml_chain_append(db, appending->chain, "request", XACML_STR("id"),
                                 XACML_STR("{\"subject\":\"alice\"}"), NULL);
    }
    return true;
}

static void append(xacml_store_t *store, xacml_chain_t chain, int count)
{
    xacml_store_error_t error;

    assert_int_equal(xacml_store_write(store, append_records, &(appending_t){chain, count}, &error),
                     XACML_STORE_DONE);
}

typedef struct {
    xacml_arena_t *arena;
    xacml_chain_check_t check;
} verifying_t;

static bool run_check(xacml_db_t *db, void *data)
{
    verifying_t *const verifying = data;

    verifying->check.keys = xacml_chain_key(db);
    verifying->check.key_count = 1;
    return xacml_chain_verify(db, verifying->arena, &verifying->check);
}

/* The problems, as "NUMBER: text;". `*anchor` is checked if present, and else set. */
static const char *verify(store_rig_t *rig, xacml_str_t *anchor)
{
    verifying_t verifying = {.arena = &rig->arena};
    xacml_buf_t text = {.arena = &rig->arena};
    xacml_store_error_t error;

    if (anchor != NULL && anchor->data != NULL) {
        verifying.check.anchors = (xacml_strs_t){anchor, 1, 1};
    }
    assert_int_equal(xacml_store_read(rig->store, run_check, &verifying, &error), XACML_STORE_DONE);
    for (size_t i = 0; i < verifying.check.problems.count; i++) {
        const xacml_chain_problem_t *const problem = &verifying.check.problems.items[i];
        xacml_buf_format(&text, "%jd: %s;", (intmax_t)problem->number, problem->text);
    }
    if (anchor != NULL && anchor->data == NULL) {
        *anchor = verifying.check.chains.items[0].anchor;
    }
    return xacml_buf_str(&text).data;
}

static void tampering_is_found_even_after_later_records(void **state)
{
    static const char *const cases[][2] = {
        {"UPDATE xacml_record SET body = '{}' WHERE number = 2", "2: the record was edited"},
        {"UPDATE xacml_record SET created = 1 WHERE number = 5", "5: the record was edited"},
        {"UPDATE xacml_record SET id = 'i', body = 'd' || body", "1: the record was edited"},
        {"UPDATE xacml_record SET kind = 'x' WHERE number = 3", "3: the record was edited"},
        {"DELETE FROM xacml_record WHERE number = 1", "1: the record was removed"},
        {"DELETE FROM xacml_record WHERE number IN (2, 3)", "2: the records from this one to 3"},
        {"DELETE FROM xacml_record WHERE number = 5", "5: the record was removed"},
        {"DELETE FROM xacml_record", "1: the records from this one to 5"},
        {"UPDATE xacml_record SET number = 0 WHERE number = 2", "0: the record stands before"},
        {"UPDATE xacml_chain SET last_number = 4", "head"},
        {"UPDATE xacml_chain SET first_number = 2", "head"},
        {"DELETE FROM xacml_chain", "head"},
    };
    store_rig_t *const rig = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        store_rig_sql(rig, "DELETE FROM xacml_record");
        store_rig_sql(rig, "DELETE FROM xacml_chain");
        append(rig->store, XACML_CHAIN_ACTIONS, 5);
        assert_string_equal(verify(rig, NULL), "");

        store_rig_sql(rig, "%s", cases[i][0]);
        assert_contains(verify(rig, NULL), cases[i][1]);
        append(rig->store, XACML_CHAIN_ACTIONS, 1);
        assert_contains(verify(rig, NULL), cases[i][1]);
    }
}

#define COPY_AS(chain, number)                                                                     \
    "INSERT INTO xacml_record SELECT " chain ", " number ", created, kind, id, mac, '{}'"          \
    " FROM xacml_record WHERE number = 7"

/* SQLite takes a value of any type in any column, and sorts and compares it by that type. */
static void a_record_cannot_hide_behind_a_type(void **state)
{
    static const char *const cases[][2] = {
        {COPY_AS("CAST(chain AS BLOB)", "7"), "0: records were added or moved"},
        {COPY_AS("chain", "500.5"), "500: the record was added or edited"},
        {COPY_AS("chain", "-1e300"), "-1: the record was added or edited"},
        {COPY_AS("chain", "'x'"), "0: the record was added or edited"},
        {"UPDATE xacml_record SET id = CAST(id AS BLOB) WHERE number = 7", "7: the record was add"},
        {"UPDATE xacml_record SET created = created || 'x' WHERE number = 7",
         "7: the record was a"},
    };
    store_rig_t *const rig = *state;

    for (size_t i = 0; !rig->is_postgres && i < XACML_COUNT(cases); i++) {
        store_rig_sql(rig, "DELETE FROM xacml_record");
        store_rig_sql(rig, "DELETE FROM xacml_chain");
        append(rig->store, XACML_CHAIN_ACTIONS, 502);
        store_rig_sql(rig, "%s", cases[i][0]);
        assert_contains(verify(rig, NULL), cases[i][1]);
    }
}

static void a_record_cannot_hide_between_pages(void **state)
{
    store_rig_t *const rig = *state;

    append(rig->store, XACML_CHAIN_ACTIONS, 1001);
    store_rig_sql(rig, "CREATE TABLE keyless AS SELECT * FROM xacml_record");
    store_rig_sql(rig, "DROP TABLE xacml_record");
    store_rig_sql(rig, "ALTER TABLE keyless RENAME TO xacml_record");
    assert_string_equal(verify(rig, NULL), "");
    store_rig_sql(rig, COPY_AS("chain", "500"));
    assert_contains(verify(rig, NULL), "500: the record");
}

static bool append_and_decline(xacml_db_t *db, void *data)
{
    return !append_records(db, data);
}

static void work_that_is_undone_leaves_no_gap(void **state)
{
    store_rig_t *const rig = *state;
    appending_t two = {XACML_CHAIN_ACTIONS, 2};

    for (int repeatable = 0; repeatable <= 1; repeatable++) {
        xacml_job_t jobs[] = {{.work = append_records, .data = &two, .repeatable = repeatable},
                              {.work = append_and_decline, .data = &two, .repeatable = repeatable},
                              {.work = append_records, .data = &two, .repeatable = repeatable}};

        xacml_store_write_all(rig->store, jobs, XACML_COUNT(jobs));
    }
    append(store_rig_open(rig, ""), XACML_CHAIN_ACTIONS, 1);
    append(rig->store, XACML_CHAIN_ACTIONS, 1);
    assert_string_equal(store_rig_sql(rig, "SELECT count(*), max(number) FROM xacml_record"),
                        "10,10");
    assert_string_equal(verify(rig, NULL), "");
}

static void only_an_anchor_finds_a_chain_that_is_gone(void **state)
{
    store_rig_t *const rig = *state;
    xacml_str_t anchor = XACML_NO_STR;

    append(rig->store, XACML_CHAIN_ACTIONS, 501);
    assert_string_equal(verify(rig, &anchor), "");
    assert_contains(anchor.data, "-actions:501:");
    append(rig->store, XACML_CHAIN_ACTIONS, 1);
    assert_string_equal(verify(rig, &anchor), "");

    store_rig_sql(rig, "DELETE FROM xacml_record");
    store_rig_sql(rig, "DELETE FROM xacml_chain");
    assert_string_equal(verify(rig, NULL), "");
    assert_contains(verify(rig, &anchor), "removed or rolled back");
}

static void another_key_has_its_own_chain(void **state)
{
    store_rig_t *const rig = *state;

    store_rig_write(rig, "other.key", "01234567890123456789012345678901\n");
    append(rig->store, XACML_CHAIN_ACTIONS, 2);
    append(store_rig_open(rig, "audit-key=other.key"), XACML_CHAIN_ACTIONS, 2);
    assert_string_equal(
        verify(rig, NULL),
        "0: the chain was written with another key; give that one too, with --key;");
}

static bool prune_everything(xacml_db_t *db, void *count)
{
    return xacml_chain_prune(db, xacml_db_now(db) + 1, count);
}

static void shortened_chains_still_verify(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_t *const store = store_rig_open(rig, "keep-refusals=3");
    xacml_store_error_t error;
    int64_t count;

    append(store, XACML_CHAIN_ACTIONS, 5);
    append(store, XACML_CHAIN_REFUSALS, 10);
    assert_int_equal(xacml_store_write(store, prune_everything, &count, &error), XACML_STORE_DONE);
    assert_int_equal(count, 5);
    assert_string_equal(store_rig_sql(rig, "SELECT number, kind FROM xacml_record ORDER BY number"),
                        "6,prune;8,request;9,request;10,request");
    assert_string_equal(verify(rig, NULL), "");

    store_rig_sql(rig, "DELETE FROM xacml_record WHERE number = 8");
    assert_string_equal(verify(rig, NULL), "8: the record was removed;");
}

int main(void)
{
    static const struct CMUnitTest tests[] = {
        STORE_TEST(tampering_is_found_even_after_later_records),
        STORE_TEST(a_record_cannot_hide_behind_a_type),
        STORE_TEST(a_record_cannot_hide_between_pages),
        STORE_TEST(work_that_is_undone_leaves_no_gap),
        STORE_TEST(only_an_anchor_finds_a_chain_that_is_gone),
        STORE_TEST(another_key_has_its_own_chain),
        STORE_TEST(shortened_chains_still_verify),
    };

    return store_rig_run(tests, XACML_COUNT(tests));
}
