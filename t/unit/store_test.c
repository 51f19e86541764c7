/* The store directive and transactions, on both databases. */

#include "support/store_rig.h"

#include <arpa/inet.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sqlite3.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    NOBODY = 65534,
    THREADS = 8,
    ROUNDS = 25
};

static bool run_sql(xacml_db_t *db, void *sql)
{
    return xacml_db_run(db, sql, XACML_NO_PARAMS);
}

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

static bool exists(store_rig_t *rig, const char *name)
{
    return access(store_rig_path(rig, name), F_OK) == 0;
}

static xacml_store_t *parse(store_rig_t *rig, const char *text)
{
    return xacml_store_parse(&rig->arena, store_rig_words(rig, "%s", text), rig->directory,
                             &rig->diag);
}

/* ---- Setting up ---- */

static void bad_directives_are_explained(void **state)
{
    static const char *const cases[][2] = {
        {"mysql://u:hunter2@h/d", "test.conf:1: the kind of store is not known"},
        {"sqlite:", "does not name a file"},
        {"sqlite::memory:", "does not name a file"},
        {"sqlite:a pol=3", "did you mean pool?"},
        {"sqlite:a pool=1", "at least 2"},
        {"sqlite:a pool=257", "from 0 to 256"},
        {"sqlite:a timeout=0", "from 1ms to 1h"},
        {"sqlite:a timeout=61m", "from 1ms to 1h"},
        {"sqlite:a recover-after=999ms", "at least 1s"},
        {"sqlite:a max-events=0", "room for nothing"},
        {"sqlite:a password-file=x", "SQLite has no password"},
        {"sqlite:a audit-key=missing", "cannot be opened"},
        {"sqlite:a audit-key=short", "at least 32 bytes"},
        {"sqlite:a audit-key=long", "limit of 1024 bytes"},
#ifdef XACML_HAVE_LIBPQ
        {"postgresql://u:hunter2@h/d?nonsense=1", "URL is not valid"},
        {"postgresql://u:a@hunter2@h/d", "URL is not valid"},
        {"postgresql://u:hunter2/x@h/d", "URL is not valid"},
#else
        {"postgresql://u:hunter2@h/d", "no PostgreSQL support"},
#endif
    };
    store_rig_t *const rig = *state;

    store_rig_write(rig, "long", xacml_str_format(&rig->arena, "%01025d", 0).data);
    store_rig_write(rig, "short", "0123456789012345678901234567890\n");
    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_null(parse(rig, cases[i][0]));
        assert_contains(xacml_diag_first_error(&rig->diag), cases[i][1]);
        assert_null(strstr(xacml_diag_first_error(&rig->diag), "hunter2"));
    }
}

#ifdef XACML_HAVE_LIBPQ
static void a_remote_database_with_no_sslmode_gets_a_warning(void **state)
{
    static const struct {
        const char *url;
        size_t warnings;
    } cases[] = {
        {"postgresql://db.test/d", 1},
        {"postgresql://127.db.test/d", 1},
        {"postgresql://localhost,db.test/d", 1},
        {"postgresql://localhost/d?hostaddr=192.0.2.1", 1},
        {"postgresql://db.test/d?sslmode=verify-full", 0},
        {"postgresql://db.test/d?sslmode=disable", 0},
        {"postgresql://127.0.0.1,[::1]/d", 0},
        {"postgresql:///d?host=/run/postgresql", 0},
        {"postgresql:///d", 0},
    };
    store_rig_t *const rig = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        xacml_diag_clear(&rig->diag);
        assert_non_null(parse(rig, cases[i].url));
        assert_int_equal(rig->diag.faults.count, cases[i].warnings);
    }
}

/* The system completes a connection to a listener that never accepts it. */
static void a_silent_database_is_called_only_when_needed_and_given_up(void **state)
{
    store_rig_t *const rig = *state;
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof(address);
    struct pollfd listener = {socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), POLLIN, 0};
    xacml_store_error_t error;

    assert_int_equal(bind(listener.fd, (struct sockaddr *)&address, size), 0);
    assert_int_equal(listen(listener.fd, 1), 0);
    assert_int_equal(getsockname(listener.fd, (struct sockaddr *)&address, &size), 0);

    xacml_store_t *const store =
        parse(rig, xacml_str_format(&rig->arena, "postgresql://127.0.0.1:%d/d timeout=1s",
                                    ntohs(address.sin_port))
                       .data);
    assert_true(xacml_store_prepare(store, &(xacml_workers_t){NOBODY, NOBODY, false}, &rig->diag));
    assert_int_equal(poll(&listener, 1, 0), 0);

    assert_int_equal(xacml_store_read(store, run_sql, "SELECT 1", &error), XACML_STORE_FAILED);
    assert_contains(error.text, "timeout expired");
    assert_int_equal(poll(&listener, 1, 0), 1);
    assert_int_equal(close(listener.fd), 0);
}
#endif

static bool read_while_writing(xacml_db_t *db, void *other)
{
    xacml_store_error_t error;

    return run_sql(db, "INSERT INTO t VALUES (1)") &&
           xacml_store_read(other, run_sql, "SELECT n FROM t", &error) == XACML_STORE_DONE;
}

static void the_shared_cache_of_another_module_blocks_no_reader(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_t *const reader = store_rig_open(rig, "");
    xacml_store_error_t error;

    assert_int_equal(sqlite3_enable_shared_cache(1), SQLITE_OK);
    store_rig_sql(rig, "CREATE TABLE t (n BIGINT)");
    const xacml_store_result_t result =
        xacml_store_write(rig->store, read_while_writing, reader, &error);
    assert_int_equal(sqlite3_enable_shared_cache(0), SQLITE_OK);
    assert_int_equal(result, XACML_STORE_DONE);
}

static void the_name_has_no_password(void **state)
{
    store_rig_t *const rig = *state;

    assert_null(strchr(xacml_store_name(rig->store), '@'));
    assert_true(xacml_store_same(rig->store, store_rig_open(rig, "pool=4")));
    assert_false(xacml_store_same(rig->store, store_rig_open(rig, "pool=5")));
}

static void a_test_of_the_configuration_leaves_nothing(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_t *const store = parse(rig, "sqlite:state/store.db");
    struct stat status;

    assert_int_equal(chmod(rig->directory, 0755), 0);
    assert_true(xacml_store_prepare(store, &(xacml_workers_t){NOBODY, NOBODY, true}, &rig->diag));
    assert_false(exists(rig, "state"));

    assert_true(xacml_store_prepare(store, &(xacml_workers_t){NOBODY, NOBODY, false}, &rig->diag));
    assert_false(exists(rig, "state/store.db"));
    assert_int_equal(stat(store_rig_path(rig, "state"), &status), 0);
    assert_int_equal(status.st_uid, geteuid() == 0 ? NOBODY : geteuid());
    assert_int_equal(stat(store_rig_path(rig, "state/audit.key"), &status), 0);
    assert_int_equal(status.st_uid, geteuid());
    assert_int_equal(status.st_mode & 0777, 0600);
}

static uid_t owner_of(store_rig_t *rig, const char *name)
{
    struct stat status;

    assert_int_equal(stat(store_rig_path(rig, name), &status), 0);
    return status.st_uid;
}

static void a_command_run_as_root_leaves_its_files_to_the_workers(void **state)
{
    static const char *const files[] = {"state/db", "state/db-wal", "state/db-shm",
                                        "state/audit.key"};
    store_rig_t *const rig = *state;

    if (geteuid() != 0) {
        skip();
    }
    assert_int_equal(chmod(rig->directory, 0755), 0);
    assert_int_equal(mkdir(store_rig_path(rig, "state"), 0700), 0);
    assert_int_equal(chown(store_rig_path(rig, "state"), NOBODY, NOBODY), 0);
    assert_true(
        xacml_store_open(parse(rig, "sqlite:state/db"), XACML_STORE_MAY_CREATE, &rig->diag));
    for (size_t i = 0; i < XACML_COUNT(files); i++) {
        assert_int_equal(owner_of(rig, files[i]), NOBODY);
    }
    assert_true(xacml_store_prepare(parse(rig, "sqlite:state/db"),
                                    &(xacml_workers_t){NOBODY, NOBODY, false}, &rig->diag));
    assert_int_equal(owner_of(rig, "state/audit.key"), 0);
}

static bool opens(store_rig_t *rig, const char *name)
{
    return xacml_store_open(parse(rig, name), XACML_STORE_MAY_CREATE, &rig->diag);
}

static void root_follows_no_link_that_a_worker_could_have_made(void **state)
{
    store_rig_t *const rig = *state;
    const char *const directory = store_rig_path(rig, "state");
    struct stat status;

    if (geteuid() != 0) {
        skip();
    }
    store_rig_write(rig, "other", "");
    assert_int_equal(mkdir(directory, 0700), 0);
    assert_int_equal(symlink("state", store_rig_path(rig, "alias")), 0);
    assert_int_equal(symlink("../other", store_rig_path(rig, "state/linked")), 0);
    assert_int_equal(symlink("../absent", store_rig_path(rig, "state/dangling")), 0);
    assert_int_equal(symlink("../other", store_rig_path(rig, "state/side-wal")), 0);

    assert_int_equal(chown(directory, NOBODY, NOBODY), 0);
    assert_false(opens(rig, "sqlite:state/linked"));
    assert_contains(xacml_diag_first_error(&rig->diag), "it is a symbolic link");
    assert_false(opens(rig, "sqlite:state/dangling"));
    assert_false(exists(rig, "absent"));
    (void)opens(rig, "sqlite:state/side");
    assert_true(opens(rig, "sqlite:alias/db"));

    assert_int_equal(chown(directory, 0, NOBODY), 0);
    assert_int_equal(chmod(directory, 0770), 0);
    assert_false(opens(rig, "sqlite:state/linked"));
    assert_int_equal(stat(store_rig_path(rig, "other"), &status), 0);
    assert_true(status.st_size == 0 && status.st_uid == 0);

    assert_int_equal(chmod(directory, 0750), 0);
    assert_true(opens(rig, "sqlite:state/linked"));
}

/* This one of SQLite's file systems has no shared memory. */
static void a_store_that_cannot_have_a_write_ahead_log_is_refused(void **state)
{
    store_rig_t *const rig = *state;
    sqlite3_vfs *const usual = sqlite3_vfs_find(NULL);

    assert_int_equal(sqlite3_vfs_register(sqlite3_vfs_find("unix-dotfile"), 1), SQLITE_OK);
    const bool opened = opens(rig, "sqlite:db");
    assert_int_equal(sqlite3_vfs_register(usual, 1), SQLITE_OK);
    assert_false(opened);
    assert_contains(xacml_diag_first_error(&rig->diag), "cannot keep a write-ahead log");
}

static void an_unusable_directory_is_explained(void **state)
{
    store_rig_t *const rig = *state;
    const xacml_workers_t workers = {NOBODY, NOBODY, false};

    assert_false(xacml_store_prepare(parse(rig, "sqlite:a/b/store.db"), &workers, &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "a/b cannot be created");

    assert_int_equal(chmod(rig->directory, 0755), 0);
    assert_int_equal(mkdir(store_rig_path(rig, "closed"), 0555), 0);
    assert_false(xacml_store_prepare(parse(rig, "sqlite:closed/store.db"), &workers, &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "may not write in");

    assert_true(xacml_store_prepare(parse(rig, "sqlite:open/store.db"), &workers, &rig->diag));
    store_rig_write(rig, "open/store.db-wal", "");
    assert_int_equal(chmod(store_rig_path(rig, "open/store.db-wal"), 0444), 0);
    assert_false(xacml_store_prepare(parse(rig, "sqlite:open/store.db"), &workers, &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "store.db-wal; run: chown");
}

static void looking_creates_nothing(void **state)
{
    store_rig_t *const rig = *state;
    xacml_store_error_t error;

    assert_int_equal(xacml_store_probe(rig->store, &error), XACML_STORE_DECLINED);
    assert_false(xacml_store_open(store_rig_open(rig, ""), XACML_STORE_MUST_EXIST, &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "there is no store here");
    assert_int_equal(xacml_store_probe(rig->store, &error), XACML_STORE_DECLINED);
    assert_false(exists(rig, "store.db"));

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
        assert_contains(jobs[1].error.text, jobs[1].work == ignore_failure ? "no_such_column" : "");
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

    assert_true(result == XACML_STORE_FULL || result == XACML_STORE_FAILED);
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
    static const struct CMUnitTest setting_up[] = {
        STORE_TEST(bad_directives_are_explained),
        STORE_TEST(a_test_of_the_configuration_leaves_nothing),
        STORE_TEST(a_command_run_as_root_leaves_its_files_to_the_workers),
        STORE_TEST(root_follows_no_link_that_a_worker_could_have_made),
        STORE_TEST(a_store_that_cannot_have_a_write_ahead_log_is_refused),
        STORE_TEST(an_unusable_directory_is_explained),
        STORE_TEST(a_full_file_fails_every_job_of_its_commit),
        STORE_TEST(the_shared_cache_of_another_module_blocks_no_reader),
#ifdef XACML_HAVE_LIBPQ
        STORE_TEST(a_remote_database_with_no_sslmode_gets_a_warning),
        STORE_TEST(a_silent_database_is_called_only_when_needed_and_given_up),
#endif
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
        STORE_TEST(a_full_disk_stores_nothing),
    };

    return cmocka_run_group_tests(setting_up, NULL, NULL) +
           store_rig_run(tests, XACML_COUNT(tests));
}
