/* What operators can see and do. */

#include <inttypes.h>

#include "base/clock.h"
#include "base/members.h"
#include "outbox/queue.h"

/* Uses $1 to $4, from filter_params(). */
#define MATCHES                                                                                    \
    "($1 IS NULL OR batch = $1) AND ($2 IS NULL OR place = $2)"                                    \
    " AND ($3 IS NULL OR state = $3) AND ($4 IS NULL OR endpoint = $4)"

/* Uses $5 and $6 too. Events in other states belong to a request or to an attempt under way. */
#define IN_THIS_STEP "batch >= $5 AND batch <= $6 AND state IN ('waiting', 'dead') AND " MATCHES

enum {
    FILTER_PARAMS = 4,
    STEP_PAUSE = 5 /* lets other processes have the store */
};

/* A change to many events, made to one range of batches after another. */
typedef struct {
    bool (*apply)(xacml_db_t *db, xacml_params_t step, size_t *count);
    xacml_param_t params[FILTER_PARAMS + 2];
    xacml_arena_t arena;
    xacml_str_t next; /* the first batch that is left; absent if none is */
    xacml_str_t last; /* events that come meanwhile are left alone */
    size_t count;
} change_t;

/* An id that no event can have matches none. */
static void filter_params(const xacml_outbox_filter_t *filter, xacml_param_t *params)
{
    xacml_str_t place = filter->id;
    const xacml_str_t batch = filter->id.data != NULL ? xacml_str_cut(&place, '-') : XACML_NO_STR;
    uint64_t number = 0;

    if (place.data != NULL && !xacml_str_to_uint(place, INT32_MAX, &number)) {
        number = 0;
    }
    params[0] = xacml_sql_text(xacml_sql_can_hold(batch) ? batch : XACML_STR(""));
    params[1] = xacml_sql_int_or_null((int64_t)number, place.data == NULL);
    params[2] = xacml_sql_text(filter->state);
    params[3] = xacml_sql_text(filter->endpoint);
}

static xacml_outbox_entry_t entry_at(xacml_arena_t *arena, const xacml_rows_t *rows, size_t row)
{
    const xacml_str_t payload = xacml_row_text(rows, row, 10);
    xacml_outbox_entry_t entry = {.id = xacml_row_text(rows, row, 0),
                                  .state = xacml_row_text(rows, row, 1),
                                  .obligation = xacml_row_text(rows, row, 2),
                                  .endpoint = xacml_row_text(rows, row, 3),
                                  .origin = xacml_row_text(rows, row, 4),
                                  .outcome = xacml_row_text(rows, row, 5),
                                  .last_error = xacml_row_text(rows, row, 6),
                                  .attempts = xacml_row_int(rows, row, 7),
                                  .created = xacml_row_int(rows, row, 8),
                                  .next_attempt = xacml_row_int(rows, row, 9)};

    if (payload.data != NULL) {
        entry.body = xacml_event_body(arena, payload, entry.outcome, xacml_row_int(rows, row, 11));
    }
    return entry;
}

static bool find(xacml_db_t *db, const xacml_outbox_filter_t *filter, int64_t limit,
                 bool with_bodies, xacml_arena_t *arena, xacml_outbox_entries_t *out)
{
    xacml_param_t params[FILTER_PARAMS + 2] = {[FILTER_PARAMS] = xacml_sql_int(limit),
                                               xacml_sql_int(with_bodies)};
    xacml_rows_t rows;

    filter_params(filter, params);
    (void)xacml_db_query(db,
                         "SELECT batch || '-' || place, state, obligation, endpoint, origin,"
                         " outcome, last_error, attempts, created,"
                         " CASE WHEN due < paused_until THEN paused_until ELSE due END,"
                         " CASE WHEN $6 = 1 THEN payload END, status"
                         " FROM xacml_event LEFT JOIN xacml_endpoint ON id = endpoint"
                         " WHERE " MATCHES " ORDER BY batch, place LIMIT $5",
                         (xacml_params_t){params, XACML_COUNT(params)}, arena, &rows);
    for (size_t i = 0; i < rows.count; i++) {
        const xacml_outbox_entry_t entry = entry_at(arena, &rows, i);

        if ((with_bodies && entry.body.data == NULL) || !XACML_PUSH(arena, out, entry)) {
            return xacml_db_fail(db, "out of memory");
        }
    }
    return !xacml_db_failed(db);
}

bool xacml_outbox_list(xacml_db_t *db, const xacml_outbox_filter_t *filter, int64_t limit,
                       xacml_arena_t *arena, xacml_outbox_entries_t *out)
{
    return find(db, filter, limit, false, arena, out);
}

bool xacml_outbox_show(xacml_db_t *db, xacml_str_t id, xacml_arena_t *arena,
                       xacml_outbox_entries_t *out)
{
    return find(db, &(xacml_outbox_filter_t){.id = id}, XACML_MAX_EVENTS, true, arena, out);
}

void xacml_outbox_put_events(xacml_buf_t *json, const xacml_outbox_entries_t *entries)
{
    xacml_put_name(json, "events");
    xacml_buf_char(json, '[');
    for (size_t i = 0; i < entries->count; i++) {
        const xacml_outbox_entry_t *const entry = &entries->items[i];

        xacml_put_item(json);
        xacml_put_text(json, "id", entry->id);
        xacml_put_text(json, "state", entry->state);
        xacml_put_text(json, "obligation", entry->obligation);
        xacml_put_text(json, "endpoint", entry->endpoint);
        xacml_put_text(json, "origin", entry->origin);
        xacml_put_text(json, "outcome", entry->outcome);
        xacml_put_time(json, "created", entry->created);
        xacml_put_time(json, "next_attempt", entry->next_attempt);
        xacml_put_text(json, "last_error", entry->last_error);
        xacml_put_number(json, "attempts", entry->attempts);
        if (entry->body.data != NULL) {
            xacml_put_name(json, "body");
            xacml_buf_add(json, entry->body);
        }
        xacml_buf_char(json, '}');
    }
    xacml_buf_char(json, ']');
}

void xacml_outbox_put_depth(xacml_buf_t *json, const xacml_outbox_depth_t *depth)
{
    xacml_put_name(json, "counts");
    xacml_buf_char(json, '{');
    xacml_put_number(json, "pending", depth->pending);
    xacml_put_number(json, "waiting", depth->waiting);
    xacml_put_number(json, "sending", depth->sending);
    xacml_put_number(json, "dead", depth->dead);
    xacml_buf_char(json, '}');
    xacml_put_number(json, "oldest_seconds", depth->oldest_age / XACML_SECOND);
}

static bool find_range(xacml_db_t *db, void *data)
{
    change_t *const change = data;
    xacml_rows_t rows;

    if (!xacml_db_query(db,
                        "SELECT (SELECT min(batch) FROM xacml_event),"
                        " (SELECT max(batch) FROM xacml_event)",
                        XACML_NO_PARAMS, &change->arena, &rows)) {
        return false;
    }
    change->next = xacml_row_text(&rows, 0, 0);
    change->last = xacml_row_text(&rows, 0, 1);
    return true;
}

/* Puts right each event that is due though behind another, or first in line though not due. */
static bool restore_order(xacml_db_t *db, xacml_param_t first, xacml_param_t last)
{
    xacml_db_ring(db);
    return xacml_db_run(db,
                        "UPDATE xacml_event SET due = CASE WHEN due IS NULL THEN $3 END"
                        " WHERE batch >= $1 AND batch <= $2 AND state = 'waiting'"
                        " AND (due IS NOT NULL) = EXISTS"
                        " (SELECT 1 FROM xacml_event e WHERE e.batch = xacml_event.batch"
                        "  AND e.place < xacml_event.place AND e.endpoint = xacml_event.endpoint"
                        "  AND e.state IN ('waiting', 'sending'))",
                        XACML_PARAMS(first, last, xacml_sql_int(xacml_db_now(db))));
}

static bool take_step(xacml_db_t *db, void *data)
{
    change_t *const change = data;
    xacml_param_t *const range = &change->params[FILTER_PARAMS];
    xacml_rows_t rows;

    range[0] = xacml_sql_text(change->next);
    if (!xacml_db_query(db,
                        "SELECT batch, (SELECT min(batch) FROM xacml_event n"
                        "  WHERE n.batch > e.batch AND n.batch <= $2)"
                        " FROM (SELECT batch FROM xacml_event WHERE batch >= $1 AND batch <= $2"
                        "  ORDER BY batch LIMIT 1 OFFSET $3) e",
                        XACML_PARAMS(range[0], xacml_sql_text(change->last),
                                     xacml_sql_int(XACML_QUEUE_STEP - 1)),
                        &change->arena, &rows)) {
        return false;
    }
    range[1] = xacml_sql_text(rows.count > 0 ? xacml_row_text(&rows, 0, 0) : change->last);
    change->next = rows.count > 0 ? xacml_row_text(&rows, 0, 1) : XACML_NO_STR;
    return change->apply(db, (xacml_params_t){change->params, XACML_COUNT(change->params)},
                         &change->count) &&
           (change->count == 0 || restore_order(db, range[0], range[1]));
}

static xacml_store_result_t change_all(xacml_store_t *store, const xacml_outbox_filter_t *filter,
                                       change_t *change, int64_t *count, xacml_store_error_t *error)
{
    xacml_store_result_t result = XACML_STORE_DONE;

    *count = 0;
    filter_params(filter, change->params);
    change->next = change->last = change->params[0].text;
    if (filter->id.data == NULL) {
        result = xacml_store_read(store, find_range, change, error);
    }
    while (result == XACML_STORE_DONE && change->next.data != NULL) {
        result = xacml_store_write(store, take_step, change, error);
        *count += result == XACML_STORE_DONE ? (int64_t)change->count : 0;
        xacml_clock_sleep(change->next.data != NULL ? STEP_PAUSE : 0);
    }
    xacml_arena_release(&change->arena);
    return result;
}

static bool retry_step(xacml_db_t *db, xacml_params_t step, size_t *count)
{
    xacml_rows_t rows;

    (void)xacml_db_run(db,
                       "DELETE FROM xacml_endpoint"
                       " WHERE id IN (SELECT endpoint FROM xacml_event WHERE " IN_THIS_STEP ")",
                       step);
    (void)xacml_db_query(db,
                         "UPDATE xacml_event SET state = 'waiting', due = NULL, died = NULL,"
                         " attempts = 0 WHERE " IN_THIS_STEP " RETURNING 1",
                         step, xacml_db_arena(db), &rows);
    *count = rows.count;
    return !xacml_db_failed(db);
}

static bool drop_step(xacml_db_t *db, xacml_params_t step, size_t *count)
{
    return xacml_queue_remove(db, "DELETE FROM xacml_event WHERE " IN_THIS_STEP XACML_REMOVED, step,
                              count);
}

xacml_store_result_t xacml_outbox_retry(xacml_store_t *store, const xacml_outbox_filter_t *filter,
                                        int64_t *count, xacml_store_error_t *error)
{
    return change_all(store, filter, &(change_t){.apply = retry_step}, count, error);
}

xacml_store_result_t xacml_outbox_drop(xacml_store_t *store, const xacml_outbox_filter_t *filter,
                                       int64_t *count, xacml_store_error_t *error)
{
    return change_all(store, filter, &(change_t){.apply = drop_step}, count, error);
}

bool xacml_outbox_depth(xacml_db_t *db, xacml_outbox_depth_t *out)
{
    xacml_rows_t rows;

    if (!xacml_db_query(db,
                        "SELECT count(*) FILTER (WHERE state = 'pending'),"
                        " count(*) FILTER (WHERE state = 'waiting'),"
                        " count(*) FILTER (WHERE state = 'sending'),"
                        " count(*) FILTER (WHERE state = 'dead'),"
                        " $1 - min(created) FILTER (WHERE state <> 'dead') FROM xacml_event",
                        XACML_PARAMS(xacml_sql_int(xacml_db_now(db))), xacml_db_arena(db), &rows)) {
        return false;
    }
    const int64_t age = xacml_row_int(&rows, 0, 4);
    *out = (xacml_outbox_depth_t){xacml_row_int(&rows, 0, 0), xacml_row_int(&rows, 0, 1),
                                  xacml_row_int(&rows, 0, 2), xacml_row_int(&rows, 0, 3),
                                  age > 0 ? age : 0};
    return true;
}
