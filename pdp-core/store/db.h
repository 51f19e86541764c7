/* SQL inside a transaction (store/store.h), in the dialect that SQLite and PostgreSQL share.
 *
 * - One statement a call. Parameters are $1, $2, ...; each must be used, and always with the same
 *   type. Statements are prepared once for each connection, so never put values in their text.
 * - Columns are TEXT or BIGINT. Text is UTF-8 without NUL: any other fails on both databases.
 *   RETURNING, ON CONFLICT and partial indexes work on both. The order of text may differ.
 * - A statement that starts with SELECT must change nothing.
 * - A failure sticks: later calls do nothing, and the work is undone and reported as failed,
 *   whatever it returns. */

#ifndef XACML_STORE_DB_H
#define XACML_STORE_DB_H

#include "base/str.h"

typedef struct xacml_store_s xacml_store_t;

/* A connection, lent for one piece of work. */
typedef struct xacml_db_s xacml_db_t;

enum {
    XACML_MAX_PARAMETERS = 24
};

typedef struct {
    bool is_integer;
    bool is_null;
    int64_t integer;
    xacml_str_t text;
} xacml_param_t;

typedef struct {
    const xacml_param_t *items;
    size_t count;
} xacml_params_t;

/* Is this text that a column can hold? */
bool xacml_sql_can_hold(xacml_str_t text);

/* An absent string is NULL. */
static inline xacml_param_t xacml_sql_text(xacml_str_t text)
{
    return (xacml_param_t){.is_null = text.data == NULL, .text = text};
}

static inline xacml_param_t xacml_sql_string(const char *text)
{
    return xacml_sql_text(xacml_str(text));
}

static inline xacml_param_t xacml_sql_int(int64_t integer)
{
    return (xacml_param_t){.is_integer = true, .integer = integer};
}

static inline xacml_param_t xacml_sql_int_or_null(int64_t integer, bool is_null)
{
    return (xacml_param_t){.is_integer = true, .is_null = is_null, .integer = integer};
}

#define XACML_PARAMS(...)                                                                          \
    ((xacml_params_t){(const xacml_param_t[]){__VA_ARGS__},                                        \
                      sizeof((const xacml_param_t[]){__VA_ARGS__}) / sizeof(xacml_param_t)})
#define XACML_NO_PARAMS ((xacml_params_t){NULL, 0})

typedef struct {
    xacml_strs_t cells; /* row by row */
    size_t columns;
    size_t count;
} xacml_rows_t;

/* Terminated; absent for NULL. */
static inline xacml_str_t xacml_row_text(const xacml_rows_t *rows, size_t row, size_t column)
{
    return rows->cells.items[row * rows->columns + column];
}

/* 0 for NULL; a condition gives 0 or 1. */
int64_t xacml_row_int(const xacml_rows_t *rows, size_t row, size_t column);

/* Runs a statement and puts its rows in `arena`; none after a failure. To learn what an INSERT,
 * UPDATE or DELETE changed, give it a RETURNING clause. */
bool xacml_db_query(xacml_db_t *db, const char *sql, xacml_params_t params, xacml_arena_t *arena,
                    xacml_rows_t *rows);

/* Runs a statement for its effect. To save a round trip it may be sent with the next one, so true
 * means only that no failure is known yet. The parameters are borrowed for the call alone. */
bool xacml_db_run(xacml_db_t *db, const char *sql, xacml_params_t params);

/* Scratch memory, freed when the work ends. If it runs out, the work fails. */
xacml_arena_t *xacml_db_arena(xacml_db_t *db);

/* Milliseconds since 1970 when the transaction began, by the database's clock: the same for all
 * servers. */
int64_t xacml_db_now(const xacml_db_t *db);

/* Numbers that save the work of one commit from asking the database the same thing again. */
typedef enum {
    XACML_MEMO_NEXT_HISTORY, /* workflow/history.c */
    XACML_MEMO_EVENT_ROOM,   /* outbox/queue.c */
    XACML_MEMO_BYTE_ROOM,
    XACML_MEMO_COUNT
} xacml_memo_t;

/* 0 when a transaction begins. A change to it is undone with the work's other changes. */
int64_t *xacml_db_memo(xacml_db_t *db, xacml_memo_t memo);

xacml_store_t *xacml_db_store(const xacml_db_t *db);

/* These fail the work for a reason of the caller's, as XACML_STORE_FAILED or _FULL. Always false.
 */
bool xacml_db_fail(xacml_db_t *db, const char *format, ...) XACML_PRINTF(2, 3);
bool xacml_db_full(xacml_db_t *db, const char *format, ...) XACML_PRINTF(2, 3);

bool xacml_db_failed(const xacml_db_t *db);

/* Has xacml_store_bell() raised after the commit. */
void xacml_db_ring(xacml_db_t *db);

#endif
