/* The store directive, and the files and checks that come before a first transaction. */

#include "support/store_rig.h"

#include <arpa/inet.h>
#include <poll.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    NOBODY = 65534
};

static bool exists(store_rig_t *rig, const char *name)
{
    return access(store_rig_path(rig, name), F_OK) == 0;
}

static xacml_store_t *parse(store_rig_t *rig, const char *text)
{
    return xacml_store_parse(&rig->arena, store_rig_words(rig, "%s", text), rig->directory,
                             &rig->diag);
}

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

int main(void)
{
    static const struct CMUnitTest tests[] = {
        STORE_TEST(bad_directives_are_explained),
        STORE_TEST(a_test_of_the_configuration_leaves_nothing),
        STORE_TEST(a_command_run_as_root_leaves_its_files_to_the_workers),
        STORE_TEST(root_follows_no_link_that_a_worker_could_have_made),
        STORE_TEST(a_store_that_cannot_have_a_write_ahead_log_is_refused),
        STORE_TEST(an_unusable_directory_is_explained),
        STORE_TEST(the_shared_cache_of_another_module_blocks_no_reader),
#ifdef XACML_HAVE_LIBPQ
        STORE_TEST(a_remote_database_with_no_sslmode_gets_a_warning),
        STORE_TEST(a_silent_database_is_called_only_when_needed_and_given_up),
#endif
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
