/* An empty store for each test, on SQLite and then on PostgreSQL. Run from the project's root. */

#ifndef XACML_TEST_STORE_RIG_H
#define XACML_TEST_STORE_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/clock.h"
#include "store/store.h"

typedef struct {
    xacml_arena_t arena;
    bool is_postgres;
    char directory[64];
    const char *address;  /* the store directive's first argument */
    xacml_store_t *store; /* with default options; creates the database when first used */
    xacml_log_t log;
    xacml_diag_t diag;
} store_rig_t;

#define STORE_TEST(test) cmocka_unit_test_setup_teardown(test, store_rig_start, store_rig_stop)
int store_rig_start(void **state);
int store_rig_stop(void **state);

/* Runs `tests` on each kind of store, and gives main()'s result. */
int store_rig_run(const struct CMUnitTest *tests, size_t count);

/* A directive's arguments, as if they stood on line 1 of test.conf in the rig's directory. */
const xacml_words_t *store_rig_words(store_rig_t *rig, const char *format, ...) XACML_PRINTF(2, 3);

/* The same database as another server would have it, with these options. */
xacml_store_t *store_rig_open(store_rig_t *rig, const char *options);

const char *store_rig_path(store_rig_t *rig, const char *name);
void store_rig_write(store_rig_t *rig, const char *name, const char *text);

/* Work for a transaction: one statement with no parameters. */
static inline bool run_sql(xacml_db_t *db, void *sql)
{
    return xacml_db_run(db, sql, XACML_NO_PARAMS);
}

/* Commits one statement, and gives its rows as "a,b;c,d". */
const char *store_rig_sql(store_rig_t *rig, const char *format, ...) XACML_PRINTF(2, 3);

/* Has `rig->log` been given a line with this text? */
bool store_rig_logged(store_rig_t *rig, const char *text);

/* "stop" or "start". */
void store_rig_postgres(const char *command);

#define assert_contains(text, part) store_rig_assert_contains((text), (part), __FILE__, __LINE__)
void store_rig_assert_contains(const char *text, const char *part, const char *file, int line);

#define assert_eventually(condition)                                                               \
    for (const int64_t give_up = xacml_clock_steady() + XACML_MINUTE; !(condition);                \
         xacml_clock_sleep(10)) {                                                                  \
        assert_true(xacml_clock_steady() < give_up);                                               \
    }

#endif
