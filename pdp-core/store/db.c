#include "store/db.h"

#include <stdio.h>
#include <stdlib.h>

#include "store/internal.h"

static void record_failure(xacml_db_t *db, xacml_store_result_t result, const char *format,
                           va_list args) XACML_PRINTF(3, 0);

static void record_failure(xacml_db_t *db, xacml_store_result_t result, const char *format,
                           va_list args)
{
    if (!xacml_db_failed(db)) {
        db->result = result;
        db->error.in_doubt = false;
        (void)vsnprintf(db->error.text, sizeof(db->error.text), format, args);
    }
}

bool xacml_db_fail(xacml_db_t *db, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    record_failure(db, XACML_STORE_FAILED, format, args);
    va_end(args);
    return false;
}

bool xacml_db_full(xacml_db_t *db, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    record_failure(db, XACML_STORE_FULL, format, args);
    va_end(args);
    return false;
}

bool xacml_db_failed(const xacml_db_t *db)
{
    return db->result != XACML_STORE_DONE;
}

bool xacml_sql_can_hold(xacml_str_t text)
{
    return text.len <= INT32_MAX && xacml_str_is_text(text);
}

static bool admit(xacml_db_t *db, const char *sql, xacml_params_t params)
{
    if (xacml_db_failed(db)) {
        return false;
    }
    if (db->broken) {
        return xacml_db_fail(db, "the connection was lost");
    }
    if (db->scratch.failed) {
        return xacml_db_fail(db, "out of memory");
    }
    if (params.count > XACML_MAX_PARAMETERS) {
        return xacml_db_fail(db, "a statement has more than %d parameters", XACML_MAX_PARAMETERS);
    }
    for (size_t i = 0; i < params.count; i++) {
        if (!xacml_sql_can_hold(params.items[i].text)) {
            return xacml_db_fail(db, "text that is not UTF-8, or holds NUL, cannot be stored");
        }
    }
    db->has_written |= strncmp(sql, "SELECT ", strlen("SELECT ")) != 0;
    return true;
}

bool xacml_db_query(xacml_db_t *db, const char *sql, xacml_params_t params, xacml_arena_t *arena,
                    xacml_rows_t *rows)
{
    xacml_rows_t found = {0};
    const bool ok =
        admit(db, sql, params) && db->store->driver->execute(db, sql, params, arena, &found);

    *rows = ok ? found : (xacml_rows_t){0};
    return ok;
}

bool xacml_db_run(xacml_db_t *db, const char *sql, xacml_params_t params)
{
    return admit(db, sql, params) && db->store->driver->execute(db, sql, params, NULL, NULL);
}

bool xacml_db_finish(xacml_db_t *db)
{
    if (db->store->driver->finish != NULL) {
        db->store->driver->finish(db);
    }
    return !xacml_db_failed(db);
}

void xacml_db_rollback(xacml_db_t *db)
{
    (void)xacml_db_finish(db);
    xacml_arena_release(&db->scratch);
    db->result = XACML_STORE_DONE;
    if (!xacml_db_run(db, "ROLLBACK", XACML_NO_PARAMS) || !xacml_db_finish(db)) {
        db->broken = true;
    }
}

bool xacml_db_add_cell(xacml_db_t *db, xacml_arena_t *arena, xacml_rows_t *rows, xacml_str_t text)
{
    const xacml_str_t copy = text.data != NULL ? xacml_str_copy(arena, text) : XACML_NO_STR;

    return ((copy.data != NULL || text.data == NULL) && XACML_PUSH(arena, &rows->cells, copy)) ||
           xacml_db_fail(db, "out of memory");
}

bool xacml_db_cache(xacml_db_t *db, const char *sql, void *statement)
{
    const xacml_str_t key = xacml_str_copy(&db->arena, xacml_str(sql));

    return (key.data != NULL && xacml_map_put(&db->arena, &db->statements, key, statement)) ||
           xacml_db_fail(db, "out of memory");
}

int64_t xacml_row_int(const xacml_rows_t *rows, size_t row, size_t column)
{
    const xacml_str_t text = xacml_row_text(rows, row, column);

    return text.data != NULL ? strtoll(text.data, NULL, 10) : 0;
}

xacml_arena_t *xacml_db_arena(xacml_db_t *db)
{
    return &db->scratch;
}

int64_t xacml_db_now(const xacml_db_t *db)
{
    return db->now;
}

int64_t *xacml_db_memo(xacml_db_t *db, xacml_memo_t memo)
{
    return &db->memos.numbers[memo];
}

xacml_store_t *xacml_db_store(const xacml_db_t *db)
{
    return db->store;
}

void xacml_db_ring(xacml_db_t *db)
{
    db->ring = true;
}
