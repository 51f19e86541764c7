/* Transactions and connections, on both databases. */

#include "support/store_rig.h"

#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    THREADS = 8,
    ROUNDS = 25
};

static bool run_and_decline(xacml_db_t *db, void *sql)
{
    (void)run_sql(db, sql);
    return false;
}

static bool ignore_failure(xacml_db_t *db, void *sql)
{
    (void)run_sql(db, sql);
    (void)run_sql(db, "SELECT no_such_column FROM t");
    return true;
}

/* ---- Opening ---- */

static void the_name_has_no_password(void **state)
{
    store_rig_t *const rig = *state;

    assert_null(strchr(xacml_store_name(rig->store), '@'));
    assert_true(xacml_store_same(rig->store, store_rig_open(rig, "pool=4")));
    assert_false(xacml_store_same(rig->store, store_rig_open(rig, "pool=5")));
}

static void looking_creates_nothing(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_error_t error;

    assert_int_equal(xacml_store_probe(rig->store, &error), XACML_STORE_DECLINED);
    assert_false(xacml_store_open(store_rig_open(rig, ""), XACML_STORE_MUST_EXIST, &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "there is no store here");
    assert_int_equal(xacml_store_probe(rig->store, &error), XACML_STORE_DECLINED);
    assert_int_equal(access(store_rig_path(rig, "store.db"), F_OK), -1);

    assert_true(xacml_store_open(store_rig_open(rig, ""), XACML_STORE_MAY_CREATE, &rig->diag));
    assert_int_equal(xacml_store_probe(rig->store, &error), XACML_STORE_DONE);
}

static void a_newer_schema_is_refused(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_error_t error;

    store_rig_sql(rig, "UPDATE xacml_schema SET version = 999");
    for (int i = 0; i < 2; i++) {
        xacml_store_t *const store = i == 0 ? store_rig_open(rig, "") : rig->store;

        assert_int_equal(xacml_store_write(store, run_sql, "SELECT 1", &error), XACML_STORE_FAILED);
        assert_contains(error.text, "schema has version 999");
    }
}

/* ---- Transactions ---- */

static bool round_trip(xacml_db_t *db, void *data)
{
    const xacml_str_t text = XACML_STR("'; DROP TABLE t; -- \xc3\xa9");
    xacml_rows_t *const rows = data;
    xacml_rows_t ignored;

    (void)xacml_db_run(db, "INSERT INTO t (n, s) VALUES ($2, $1), ($4, $3), ($5, '')",
                       XACML_PARAMS(xacml_sql_text(text), xacml_sql_int(INT64_MIN),
                                    xacml_sql_text(XACML_NO_STR), xacml_sql_int(1),
                                    xacml_sql_int(INT64_MAX)));
    (void)xacml_db_query(db, "SELECT 1 WHERE 1 = 0", XACML_NO_PARAMS, xacml_db_arena(db), &ignored);
    (void)xacml_db_query(db, "SELECT n, s, n > 0 FROM t ORDER BY n", XACML_NO_PARAMS,
                         xacml_db_arena(db), rows);
    return ignored.count == 0 && rows->count == 3 && xacml_row_int(rows, 0, 0) == INT64_MIN &&
           xacml_str_eq(xacml_row_text(rows, 0, 1), text) && xacml_row_int(rows, 0, 2) == 0 &&
           xacml_row_text(rows, 1, 1).data == NULL && xacml_row_int(rows, 1, 2) == 1 &&
           xacml_row_int(rows, 2, 0) == INT64_MAX && xacml_row_text(rows, 2, 1).data != NULL;
}

static bool insert_text(xacml_db_t *db, void *text)
{
    return xacml_db_run(db, "INSERT INTO t (n, s) VALUES (7, $1)",
                        XACML_PARAMS(xacml_sql_text(*(xacml_str_t *)text)));
}

static void values_come_back_as_they_went_in(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_error_t error;
    xacml_rows_t rows;

    store_rig_sql(rig, "CREATE TABLE t (n BIGINT, s TEXT)");
    assert_int_equal(xacml_store_write(rig->store, round_trip, &rows, &error), XACML_STORE_DONE);
    assert_int_equal(xacml_store_write(rig->store, insert_text, &XACML_STR("a\0b"), &error),
                     XACML_STORE_FAILED);
    assert_int_equal(xacml_store_write(rig->store, insert_text, &XACML_STR("\xff"), &error),
                     XACML_STORE_FAILED);
}

static void each_job_of_a_commit_stands_alone(void **state)
{
    static const struct {
        xacml_work_fn *work;
        char *sql;
        xacml_store_result_t result;
    } spoilers[] = {
        {run_sql, "INSERT INTO t VALUES (2), (1)", XACML_STORE_FAILED},
        {run_and_decline, "INSERT INTO t VALUES (2)", XACML_STORE_DECLINED},
        {run_and_decline, "SELECT n FROM t", XACML_STORE_DECLINED},
        {ignore_failure, "INSERT INTO t VALUES (2)", XACML_STORE_FAILED},
    };
    store_rig_t *const rig = *state;

    store_rig_sql(rig, "CREATE TABLE t (n BIGINT PRIMARY KEY)");
    for (size_t i = 0; i < 2 * XACML_COUNT(spoilers); i++) {
        const bool repeatable = i % 2 == 1;
        xacml_job_t jobs[] = {
            {.work = run_sql, .data = "INSERT INTO t VALUES (1)", .repeatable = repeatable},
            {.work = spoilers[i / 2].work, .data = spoilers[i / 2].sql, .repeatable = repeatable},
            {.work = run_sql, .data = "INSERT INTO t VALUES (3)", .repeatable = repeatable},
        };

        store_rig_sql(rig, "DELETE FROM t");
        xacml_store_write_all(rig->store, jobs, XACML_COUNT(jobs));
        assert_int_equal(jobs[0].result, XACML_STORE_DONE);
        assert_int_equal(jobs[1].result, spoilers[i / 2].result);
        assert_int_equal(jobs[2].result, XACML_STORE_DONE);
        if (jobs[1].work == ignore_failure) {
            assert_contains(jobs[1].error.text, "no_such_column");
        }
        assert_string_equal(store_rig_sql(rig, "SELECT n FROM t ORDER BY n"), "1;3");
    }
}

static bool count_run(xacml_db_t *db, void *runs)
{
    ++*(int *)runs;
    return run_sql(db, "INSERT INTO t VALUES (1)");
}

static void work_runs_again_only_if_it_may_and_must(void **state)
{
    static const struct {
        bool repeatable;
        char *declined;
        int runs;
    } cases[] = {
        {false, "DELETE FROM t", 1}, {true, "SELECT n FROM t", 1}, {true, "DELETE FROM t", 2}};
    store_rig_t *const rig = *state;

    store_rig_sql(rig, "CREATE TABLE t (n BIGINT)");
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        int runs = 0;
        xacml_job_t jobs[] = {
            {.work = count_run, .data = &runs, .repeatable = cases[i].repeatable},
            {.work = run_and_decline, .data = cases[i].declined, .repeatable = true}};

        xacml_store_write_all(rig->store, jobs, XACML_COUNT(jobs));
        assert_int_equal(runs, cases[i].runs);
    }
    assert_string_equal(store_rig_sql(rig, "SELECT count(*) FROM t"), "3");
}

static bool add_next_number(xacml_db_t *db, void *data)
{
    xacml_rows_t rows;

    (void)data;
    return xacml_db_run(db, "CREATE TABLE IF NOT EXISTS t (n BIGINT)", XACML_NO_PARAMS) &&
           xacml_db_query(db, "SELECT count(*) FROM t", XACML_NO_PARAMS, xacml_db_arena(db),
                          &rows) &&
           xacml_db_run(db, "INSERT INTO t VALUES ($1)",
                        XACML_PARAMS(xacml_sql_int(xacml_row_int(&rows, 0, 0))));
}

static void *count_up(void *store)
{
    xacml_store_error_t error;

    for (int i = 0; i < ROUNDS; i++) {
        (void)xacml_store_write(store, add_next_number, NULL, &error);
    }
    return NULL;
}

/* They also race to create the schema. */
static void writers_of_several_servers_take_turns(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_t *const stores[] = {store_rig_open(rig, "timeout=1m"),
                                     store_rig_open(rig, "timeout=1m"),
                                     store_rig_open(rig, "timeout=1m")};
    pthread_t threads[THREADS];

    for (size_t i = 0; i < THREADS; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, count_up, stores[i % 3]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    assert_string_equal(store_rig_sql(rig, "SELECT count(*), count(DISTINCT n) FROM t"), "200,200");
}

typedef struct {
    xacml_store_t *store;
    int depth;
    xacml_store_result_t result;
    xacml_store_error_t error;
} inner_t;

static bool write_elsewhere(xacml_db_t *db, void *data)
{
    inner_t *const inner = data;

    (void)db;
    inner->result = xacml_store_write(inner->store, run_sql, "SELECT 1", &inner->error);
    return true;
}

static bool read_deeper(xacml_db_t *db, void *data)
{
    inner_t *const inner = data;

    (void)db;
    inner->depth++;
    (void)xacml_store_read(inner->store, read_deeper, inner, &inner->error);
    return true;
}

static void waiting_is_bounded(void **state)
{
    store_rig_t *const rig = *state;
    inner_t inner = {.store = store_rig_open(rig, "timeout=1s pool=2")};
    xacml_store_error_t error;

    assert_int_equal(
        xacml_store_write(store_rig_open(rig, "timeout=1m"), write_elsewhere, &inner, &error),
        XACML_STORE_DONE);
    assert_int_equal(inner.result, XACML_STORE_FAILED);

    (void)xacml_store_read(inner.store, read_deeper, &inner, &error);
    assert_int_equal(inner.depth, 2);
    assert_contains(inner.error.text, "all 2 connections stayed busy");
}

static void a_lost_database_heals(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_t *const idle = store_rig_open(rig, "");
    xacml_store_error_t error;

    store_rig_sql(rig, "CREATE TABLE t (n BIGINT)");
    assert_int_equal(xacml_store_read(idle, run_sql, "SELECT 1", &error), XACML_STORE_DONE);
    if (rig->is_postgres) {
        store_rig_postgres("stop");
        const xacml_store_result_t result =
            xacml_store_write(rig->store, run_sql, "SELECT 1", &error);
        store_rig_postgres("start");
        assert_int_equal(result, XACML_STORE_FAILED);
        assert_false(error.in_doubt);
    } else {
        assert_int_equal(unlink(store_rig_path(rig, "store.db")), 0);
        assert_int_equal(unlink(store_rig_path(rig, "store.db-wal")), 0);
        assert_int_equal(unlink(store_rig_path(rig, "store.db-shm")), 0);
    }
    assert_int_equal(xacml_store_write(idle, add_next_number, NULL, &error), XACML_STORE_DONE);
    assert_eventually(xacml_store_read(rig->store, run_sql, "SELECT 1", &error) ==
                      XACML_STORE_DONE);
    assert_string_equal(store_rig_sql(rig, "SELECT count(*) FROM t"), "1");
}

static size_t open_files(void)
{
    DIR *const list = opendir("/proc/self/fd");
    size_t count = 0;

    assert_non_null(list);
    while (readdir(list) != NULL) {
        count++;
    }
    assert_int_equal(closedir(list), 0);
    return count;
}

static bool trimming_closes_files(xacml_store_t *store)
{
    const size_t before = open_files();

    xacml_store_trim(store, 0);
    return open_files() < before;
}

static void a_child_leaves_an_inherited_connection_alone(void **state)
{
    store_rig_t *const rig = *state;
    int status;

    store_rig_sql(rig, "CREATE TABLE t (n BIGINT)");

    const pid_t child = fork();
    if (child == 0) {
        _exit(trimming_closes_files(rig->store));
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    assert_true(trimming_closes_files(rig->store));
}

#ifdef XACML_HAVE_LIBPQ
/* Its server process is frozen, as if the network had gone between two statements. */
static bool lose_session(xacml_db_t *db, void *session)
{
    xacml_arena_t arena = {0};
    xacml_rows_t rows;

    assert_true(xacml_db_query(db, "SELECT pg_backend_pid()", XACML_NO_PARAMS, &arena, &rows));
    *(pid_t *)session = (pid_t)xacml_row_int(&rows, 0, 0);
    xacml_arena_release(&arena);
    assert_true(*(pid_t *)session > 1);
    assert_int_equal(kill(*(pid_t *)session, SIGSTOP), 0);
    return run_sql(db, "INSERT INTO t VALUES (1)");
}

static void a_session_that_falls_silent_is_given_up(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_error_t error;
    pid_t session = 0;

    if (!rig->is_postgres) {
        skip();
    }
    store_rig_sql(rig, "CREATE TABLE t (n BIGINT)");

    xacml_store_t *const store = store_rig_open(rig, "timeout=1s");
    xacml_store_result_t result = XACML_STORE_DONE;

    /* On a busy machine so short a time-out can pass before the work starts. */
    assert_eventually(
        (result = xacml_store_write(store, lose_session, &session, &error), session != 0));
    assert_int_equal(kill(session, SIGCONT), 0);
    assert_int_equal(result, XACML_STORE_FAILED);
    assert_contains(error.text, "did not answer in time");
    assert_eventually(xacml_store_read(store, run_sql, "SELECT 1", &error) == XACML_STORE_DONE);
}
#endif

static void a_full_disk_stores_nothing(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_error_t error;
    struct rlimit before;

    if (rig->is_postgres) {
        store_rig_sql(rig, "CREATE FUNCTION fill() RETURNS void LANGUAGE plpgsql"
                           " AS 'BEGIN RAISE disk_full; END'");
        assert_int_equal(xacml_store_write(rig->store, run_sql, "SELECT fill()", &error),
                         XACML_STORE_FULL);
        return;
    }
    store_rig_sql(rig, "CREATE TABLE t (s TEXT)");
    (void)signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, before.rlim_max}), 0);
    const xacml_store_result_t result = xacml_store_write(
        rig->store, run_sql, "INSERT INTO t VALUES (hex(zeroblob(700000)))", &error);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);

    /* Debian 12's SQLite takes this for an I/O error, and Debian 13's for a full disk. */
    assert_true(result == XACML_STORE_FAILED || result == XACML_STORE_FULL);
    assert_string_equal(store_rig_sql(rig, "SELECT count(*) FROM t"), "0");
}

static bool fill_file(xacml_db_t *db, void *data)
{
    (void)data;
    return run_sql(db, "PRAGMA max_page_count = 100") &&
           run_sql(db, "INSERT INTO t VALUES (zeroblob(1000000))");
}

/* SQLite then undoes the whole transaction, and would commit each later statement by itself. */
static void a_full_file_fails_every_job_of_its_commit(void **state)
{
    store_rig_t *const rig = *state;
    xacml_job_t jobs[] = {{.work = run_sql, .data = "INSERT INTO t VALUES (1)"},
                          {.work = fill_file},
                          {.work = run_sql, .data = "INSERT INTO t VALUES (3)"}};

    store_rig_sql(rig, "CREATE TABLE t (s TEXT)");
    xacml_store_write_all(rig->store, jobs, XACML_COUNT(jobs));
    for (size_t i = 0; i < XACML_COUNT(jobs); i++) {
        assert_int_equal(jobs[i].result, XACML_STORE_FULL);
    }
    assert_string_equal(store_rig_sql(rig, "SELECT count(*) FROM t"), "0");
}

int main(void)
{
    static const struct CMUnitTest sqlite_only[] = {
        STORE_TEST(a_full_file_fails_every_job_of_its_commit),
    };
    static const struct CMUnitTest tests[] = {
        STORE_TEST(the_name_has_no_password),
        STORE_TEST(looking_creates_nothing),
        STORE_TEST(a_newer_schema_is_refused),
        STORE_TEST(values_come_back_as_they_went_in),
        STORE_TEST(each_job_of_a_commit_stands_alone),
        STORE_TEST(work_runs_again_only_if_it_may_and_must),
        STORE_TEST(writers_of_several_servers_take_turns),
        STORE_TEST(waiting_is_bounded),
        STORE_TEST(a_lost_database_heals),
        STORE_TEST(a_child_leaves_an_inherited_connection_alone),
#ifdef XACML_HAVE_LIBPQ
        STORE_TEST(a_session_that_falls_silent_is_given_up),
#endif
        STORE_TEST(a_full_disk_stores_nothing),
    };

    return cmocka_run_group_tests(sqlite_only, NULL, NULL) +
           store_rig_run(tests, XACML_COUNT(tests));
}
