/* The audit sink: whole lines, rotation, and what happens when writing fails. */

#include "support/store_rig.h"

#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/file.h"
#include "enforce/audit_file.h"

enum {
    NOBODY = 65534,
    WRITERS = 4,
    LINES = 200,
    LONG_LINE = 9000
};

static void stop(void *file)
{
    while (!xacml_audit_file_stop(file)) {
    }
}

static xacml_audit_file_t *open_log(store_rig_t *rig, const char *words, bool only_testing)
{
    xacml_audit_file_t *const file =
        xacml_audit_file_parse(&rig->arena, store_rig_words(rig, "%s", words), &rig->diag);
    const xacml_workers_t workers = {geteuid(), getegid(), only_testing};

    return file != NULL && xacml_audit_file_open(file, &workers, &rig->diag) ? file : NULL;
}

static xacml_audit_file_t *start(store_rig_t *rig, const char *words)
{
    xacml_audit_file_t *const file = open_log(rig, words, false);

    assert_non_null(file);
    assert_true(xacml_audit_file_start(file, &rig->log));
    assert_true(xacml_arena_defer(&rig->arena, stop, file));
    return file;
}

static xacml_str_t contents(store_rig_t *rig, const char *name)
{
    xacml_str_t text;

    assert_true(
        xacml_file_read(&rig->arena, store_rig_path(rig, name), SIZE_MAX / 2, &text, &rig->diag));
    return text;
}

static void write_now(xacml_audit_file_t *file, const char *line)
{
    assert_true(xacml_audit_file_write(file, xacml_str(line), XACML_AUDIT_FORWARDED));
    assert_eventually(xacml_audit_file_counts(file).written ==
                      xacml_audit_file_counts(file).queued);
}

static void bad_directives_are_explained(void **state)
{
    static const char *const cases[][2] = {
        {"|logger", "test.conf:1: the audit log needs a destination"},
        {"syslog:locl0", "did you mean local0?"},
        {"syslog socket=missing", "syslog cannot be reached"},
        {"a socket=b", "unknown audit log option"},
        {"a buffer=4095", "at least 4k"},
        {"a on-failure=ignore", "refuse, continue"},
        {"missing/a", "cannot be opened"},
        {".", "Is a directory"},
    };
    store_rig_t *const rig = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        assert_null(open_log(rig, cases[i][0], true));
        assert_contains(xacml_diag_first_error(&rig->diag), cases[i][1]);
    }
    assert_non_null(open_log(rig, "a", true));
    assert_int_not_equal(access(store_rig_path(rig, "a"), F_OK), 0);
}

static void only_our_own_link_is_followed(void **state)
{
    store_rig_t *const rig = *state;

    store_rig_write(rig, "target", "");
    assert_int_equal(symlink("target", store_rig_path(rig, "link")), 0);
    assert_non_null(open_log(rig, "link", false));
    if (lchown(store_rig_path(rig, "link"), NOBODY, NOBODY) != 0 || geteuid() == NOBODY) {
        skip();
    }
    assert_null(open_log(rig, "link", false));
    assert_contains(xacml_diag_first_error(&rig->diag), "another user's link");
}

static void lines_of_many_writers_stay_whole(void **state)
{
    store_rig_t *const rig = *state;
    xacml_audit_file_t *files[WRITERS];
    char line[LONG_LINE];
    size_t count = 0;

    for (size_t i = 0; i < WRITERS; i++) {
        files[i] = start(rig, "audit.log");
    }
    assert_false(xacml_audit_file_write(files[0], XACML_STR("a\nb"), XACML_AUDIT_FORWARDED));
    for (size_t i = 0; i < (size_t)WRITERS * LINES; i++) {
        memset(line, 'a' + (int)(i % WRITERS), sizeof(line));
        assert_true(xacml_audit_file_write(files[i % WRITERS], (xacml_str_t){line, sizeof(line)},
                                           XACML_AUDIT_FORWARDED));
    }
    for (size_t i = 0; i < WRITERS; i++) {
        stop(files[i]);
    }
    for (xacml_str_t rest = contents(rig, "audit.log"); rest.len > 0; count++) {
        const xacml_str_t found = xacml_str_cut(&rest, '\n');

        memset(line, found.data[0], sizeof(line));
        assert_true(xacml_str_eq(found, (xacml_str_t){line, sizeof(line)}));
    }
    assert_int_equal(count, WRITERS * LINES);
}

static void rotation_needs_no_reload(void **state)
{
    store_rig_t *const rig = *state;
    xacml_audit_file_t *const file = start(rig, "audit.log");

    write_now(file, "1");
    assert_int_equal(rename(store_rig_path(rig, "audit.log"), store_rig_path(rig, "old")), 0);
    write_now(file, "2");
    store_rig_write(rig, "audit.log", "");
    write_now(file, "3");
    assert_string_equal(contents(rig, "old").data, "1\n2\n");
    assert_string_equal(contents(rig, "audit.log").data, "3\n");

    assert_int_equal(truncate(store_rig_path(rig, "audit.log"), 0), 0);
    write_now(file, "4");
    assert_string_equal(contents(rig, "audit.log").data, "4\n");

    assert_int_equal(unlink(store_rig_path(rig, "audit.log")), 0);
    write_now(file, "5");
    assert_string_equal(contents(rig, "audit.log").data, "5\n");
}

static void rotation_creates_nothing_through_a_foreign_link(void **state)
{
    store_rig_t *const rig = *state;
    xacml_audit_file_t *const file = start(rig, "audit.log");

    assert_int_equal(symlink("target", store_rig_path(rig, "link")), 0);
    if (lchown(store_rig_path(rig, "link"), NOBODY, NOBODY) != 0 || geteuid() == NOBODY) {
        skip();
    }
    assert_int_equal(rename(store_rig_path(rig, "link"), store_rig_path(rig, "audit.log")), 0);
    assert_true(xacml_audit_file_write(file, XACML_STR("1"), XACML_AUDIT_FORWARDED));
    assert_eventually(store_rig_logged(rig, "cannot open the new file") ||
                      access(store_rig_path(rig, "target"), F_OK) == 0);
    assert_int_equal(unlink(store_rig_path(rig, "audit.log")), 0);
    assert_int_equal(access(store_rig_path(rig, "target"), F_OK), -1);
}

/* Nothing may be printed while the limit holds: the test's own output may be a file. */
static void a_full_disk_tears_no_line_and_loses_none(void **state)
{
    store_rig_t *const rig = *state;
    xacml_audit_file_t *const file = start(rig, "audit.log");
    struct rlimit before;

    (void)signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){8, before.rlim_max}), 0);
    write_now(file, "first");
    (void)xacml_audit_file_write(file, XACML_STR("second"), XACML_AUDIT_FORWARDED);
    assert_eventually(!xacml_audit_file_ready(file));
    assert_eventually(contents(rig, "audit.log").len == strlen("first\n"));
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);

    assert_eventually(xacml_audit_file_ready(file));
    assert_string_equal(contents(rig, "audit.log").data, "first\nsecond\n");
    assert_true(store_rig_logged(rig, "requests are refused until it can"));
}

static void refusals_cannot_fill_the_queue(void **state)
{
    store_rig_t *const rig = *state;
    const xacml_str_t line = xacml_str_format(&rig->arena, "%1023s", "");

    assert_int_equal(mkdir(store_rig_path(rig, "logs"), 0700), 0);
    xacml_audit_file_t *const file = start(rig, "logs/a buffer=4k on-failure=continue");
    assert_int_equal(unlink(store_rig_path(rig, "logs/a")), 0);
    assert_int_equal(rmdir(store_rig_path(rig, "logs")), 0);

    for (int i = 0; i < 4; i++) {
        assert_int_equal(xacml_audit_file_write(file, line, XACML_AUDIT_REFUSED), i < 3);
    }
    assert_true(xacml_audit_file_write(file, line, XACML_AUDIT_FORWARDED));
    assert_false(xacml_audit_file_write(file, line, XACML_AUDIT_FORWARDED));
    assert_true(xacml_audit_file_ready(file));
    assert_int_equal(xacml_audit_file_counts(file).dropped, 2);

    assert_int_equal(mkdir(store_rig_path(rig, "logs"), 0700), 0);
    stop(file);
    assert_int_equal(contents(rig, "logs/a").len, 4096);
    assert_true(store_rig_logged(rig, "lines were lost, because its buffer was full"));
}

static int listen_as_syslog(store_rig_t *rig)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    (void)snprintf(address.sun_path, sizeof(address.sun_path), "%s", store_rig_path(rig, "socket"));
    (void)unlink(address.sun_path);
    assert_int_equal(bind(fd, (const struct sockaddr *)&address, sizeof(address)), 0);
    return fd;
}

static void syslog_survives_a_restart_of_its_daemon(void **state)
{
    store_rig_t *const rig = *state;
    int fd = listen_as_syslog(rig);
    xacml_audit_file_t *const file = start(rig, "syslog:local3 socket=socket");
    const char *const expected = xacml_str_format(&rig->arena, "<158>xacml[%d]: {}", getpid()).data;

    for (int i = 0; i < 2; i++) {
        char message[64] = "";

        write_now(file, "{}");
        assert_true(recv(fd, message, sizeof(message) - 1, MSG_DONTWAIT) > 0);
        assert_string_equal(message, expected);
        (void)close(fd);
        fd = listen_as_syslog(rig);
    }
    write_now(file, xacml_str_format(&rig->arena, "%*s", 128 * 1024 + 1, "").data);
    assert_true(store_rig_logged(rig, "was cut at 131072"));
    (void)close(fd);
}

int main(void)
{
    static const struct CMUnitTest tests[] = {
        STORE_TEST(bad_directives_are_explained),
        STORE_TEST(only_our_own_link_is_followed),
        STORE_TEST(lines_of_many_writers_stay_whole),
        STORE_TEST(rotation_needs_no_reload),
        STORE_TEST(rotation_creates_nothing_through_a_foreign_link),
        STORE_TEST(a_full_disk_tears_no_line_and_loses_none),
        STORE_TEST(refusals_cannot_fill_the_queue),
        STORE_TEST(syslog_survives_a_restart_of_its_daemon),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
