/* An event's life: added, settled, taken, and then delivered, retried or dead.
 *
 * Within a batch, events for one endpoint go strictly one after another. Events for different
 * endpoints keep their order too, but wait for each other no longer than COURTESY. */

#include "outbox/queue.h"

#include <inttypes.h>

#include "base/clock.h"
#include "store/store.h"

enum {
    COURTESY = XACML_SECOND,
    REFUSALS_SHARE = 10, /* they have a tenth of the room that other events have */
    NEGLECTED_AFTER = 10 * XACML_MINUTE
};

/* Not so if the lease ran out and the event was taken again. `due + 0`, here and below, keeps the
 * planner on the primary key. */
#define STILL_LEASED "batch = $1 AND place = $2 AND state = 'sending' AND due + 0 = $3"

static bool change_counts(xacml_db_t *db, bool refusal, int64_t events, int64_t bytes)
{
    return xacml_db_run(
        db, "UPDATE xacml_outbox SET events = events + $2, bytes = bytes + $3 WHERE refusal = $1",
        XACML_PARAMS(xacml_sql_int(refusal), xacml_sql_int(events), xacml_sql_int(bytes)));
}

/* Fails the work if the outbox holds more than it may, and else gives the room that is left. */
static bool check_room(xacml_db_t *db, bool refusal, int64_t *events, int64_t *bytes)
{
    const xacml_store_options_t *const options = xacml_store_options(xacml_db_store(db));
    const uint64_t share = refusal ? REFUSALS_SHARE : 1;
    const int64_t max_events = (int64_t)((options->max_events + share - 1) / share);
    const int64_t max_bytes = (int64_t)((options->max_bytes + share - 1) / share);
    xacml_rows_t room;

    if (!xacml_db_query(db, "SELECT $2 - events, $3 - bytes FROM xacml_outbox WHERE refusal = $1",
                        XACML_PARAMS(xacml_sql_int(refusal), xacml_sql_int(max_events),
                                     xacml_sql_int(max_bytes)),
                        xacml_db_arena(db), &room) ||
        room.count != 1) {
        return xacml_db_fail(db, "the table xacml_outbox is damaged; restore a backup");
    }
    *events = xacml_row_int(&room, 0, 0);
    *bytes = xacml_row_int(&room, 0, 1);
    return (*events >= 0 && *bytes >= 0) ||
           xacml_db_full(db,
                         "the outbox%s is full (at most %" PRId64 " events or %" PRId64
                         " bytes); see why with: xacml outbox list",
                         refusal ? " for refused requests" : "", max_events, max_bytes);
}

/* For permitted requests, the memos hold room that is certainly left. */
static bool make_room(xacml_db_t *db, bool refusal, int64_t events, int64_t bytes)
{
    int64_t *const event_room = refusal ? &(int64_t){0} : xacml_db_memo(db, XACML_MEMO_EVENT_ROOM);
    int64_t *const byte_room = refusal ? &(int64_t){0} : xacml_db_memo(db, XACML_MEMO_BYTE_ROOM);

    *event_room -= events;
    *byte_room -= bytes;
    return change_counts(db, refusal, events, bytes) &&
           ((*event_room >= 0 && *byte_room >= 0) ||
            check_room(db, refusal, event_room, byte_room));
}

static bool is_behind_another(const xacml_events_t *events, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (strcmp(events->items[i].webhook->endpoint.text,
                   events->items[index].webhook->endpoint.text) == 0) {
            return true;
        }
    }
    return false;
}

static bool insert_event(xacml_db_t *db, xacml_str_t batch, const xacml_events_t *events,
                         size_t index, xacml_outcome_t outcome, xacml_str_t payload)
{
    const xacml_event_t *const event = &events->items[index];
    const bool pending = outcome == XACML_OUTCOME_PENDING;
    const bool behind = is_behind_another(events, index);
    const int64_t delay = index == 0 ? 0 : COURTESY;

    return xacml_db_run(
        db,
        "INSERT INTO xacml_event (batch, place, total, refusal, size, state, created, delay, due,"
        " endpoint, origin, directive, obligation, outcome, payload, attempts, status)"
        " VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, 0, 0)",
        XACML_PARAMS(
            xacml_sql_text(batch), xacml_sql_int((int64_t)index + 1),
            xacml_sql_int((int64_t)events->count), xacml_sql_int(outcome == XACML_OUTCOME_REFUSED),
            xacml_sql_int((int64_t)payload.len), xacml_sql_string(pending ? "pending" : "waiting"),
            xacml_sql_int(xacml_db_now(db)), xacml_sql_int_or_null(delay, behind),
            xacml_sql_int_or_null(xacml_db_now(db) + delay, behind || pending),
            xacml_sql_string(event->webhook->endpoint.text),
            xacml_sql_string(event->webhook->origin), xacml_sql_text(event->webhook->obligation),
            xacml_sql_text(event->obligation->id), xacml_sql_string(xacml_outcome_name(outcome)),
            xacml_sql_text(payload)));
}

bool xacml_outbox_add(xacml_db_t *db, xacml_str_t batch, const xacml_events_t *events,
                      xacml_outcome_t outcome)
{
    xacml_arena_t *const arena = xacml_db_arena(db);
    xacml_strs_t payloads = {0};
    size_t bytes = 0;

    if (events->count == 0 || outcome == XACML_OUTCOME_FAILURE) {
        return !xacml_db_failed(db);
    }
    if (events->count > XACML_MAX_EVENTS) {
        return xacml_db_fail(db, "a decision has more than %d obligations to send",
                             XACML_MAX_EVENTS);
    }
    for (size_t i = 0; i < events->count; i++) {
        const xacml_str_t payload = xacml_event_payload(arena, events, i, xacml_db_now(db));

        if (payload.data == NULL || !XACML_PUSH(arena, &payloads, payload)) {
            return xacml_db_fail(db, "out of memory");
        }
        if (payload.len > XACML_MAX_EVENT_SIZE) {
            return xacml_db_fail(db, "the event for obligation %.*s is larger than %d bytes",
                                 XACML_FMT(events->items[i].obligation->id), XACML_MAX_EVENT_SIZE);
        }
        bytes += payload.len;
    }

    bool ok =
        make_room(db, outcome == XACML_OUTCOME_REFUSED, (int64_t)events->count, (int64_t)bytes);
    for (size_t i = 0; ok && i < payloads.count; i++) {
        ok = insert_event(db, batch, events, i, outcome, payloads.items[i]);
    }
    if (ok && outcome != XACML_OUTCOME_PENDING) {
        xacml_db_ring(db);
    }
    return ok;
}

bool xacml_queue_remove(xacml_db_t *db, const char *sql, xacml_params_t params, size_t *count)
{
    xacml_rows_t rows;

    (void)xacml_db_query(db, sql, params, xacml_db_arena(db), &rows);
    *count = rows.count;
    for (int refusal = 0; refusal <= 1; refusal++) {
        int64_t events = 0;
        int64_t bytes = 0;

        for (size_t i = 0; i < rows.count; i++) {
            if (xacml_row_int(&rows, i, 0) == refusal) {
                events--;
                bytes -= xacml_row_int(&rows, i, 1);
            }
        }
        if (events != 0) {
            (void)change_counts(db, refusal, events, bytes);
        }
    }
    return !xacml_db_failed(db);
}

bool xacml_outbox_settle(xacml_db_t *db, xacml_str_t batch, xacml_outcome_t outcome, int status)
{
    size_t dropped;

    if (outcome == XACML_OUTCOME_FAILURE) {
        return xacml_queue_remove(
            db, "DELETE FROM xacml_event WHERE batch = $1 AND attempts = 0" XACML_REMOVED,
            XACML_PARAMS(xacml_sql_text(batch)), &dropped);
    }
    xacml_db_ring(db);
    return xacml_db_run(db,
                        "UPDATE xacml_event SET outcome = $2, status = $3,"
                        " due = CASE WHEN state = 'pending' THEN $4 + delay ELSE due END,"
                        " state = CASE WHEN state = 'pending' THEN 'waiting' ELSE state END"
                        " WHERE batch = $1 AND attempts = 0",
                        XACML_PARAMS(xacml_sql_text(batch),
                                     xacml_sql_string(xacml_outcome_name(outcome)),
                                     xacml_sql_int(status), xacml_sql_int(xacml_db_now(db))));
}

static int64_t due_at(const xacml_rows_t *rows, size_t column)
{
    const int64_t due = xacml_row_int(rows, 0, column);
    const int64_t paused_until = xacml_row_int(rows, 0, 2);

    if (xacml_row_text(rows, 0, column).data == NULL) {
        return XACML_NEVER;
    }
    return due > paused_until ? due : paused_until;
}

bool xacml_queue_due(xacml_db_t *db, const char *endpoint, xacml_queue_due_t *due)
{
    xacml_rows_t rows;

    if (!xacml_db_query(db,
                        "SELECT (SELECT min(due) FROM xacml_event"
                        "  WHERE endpoint = $1 AND refusal = 0 AND due IS NOT NULL),"
                        " (SELECT min(due) FROM xacml_event"
                        "  WHERE endpoint = $1 AND refusal = 1 AND due IS NOT NULL),"
                        " (SELECT paused_until FROM xacml_endpoint WHERE id = $1)",
                        XACML_PARAMS(xacml_sql_string(endpoint)), xacml_db_arena(db), &rows)) {
        return false;
    }
    *due = (xacml_queue_due_t){due_at(&rows, 0), due_at(&rows, 1)};
    return true;
}

bool xacml_queue_take(xacml_db_t *db, const char *endpoint, bool refusals, size_t limit,
                      int64_t lease, xacml_parcels_t *out)
{
    xacml_arena_t *const arena = xacml_db_arena(db);
    xacml_rows_t rows;

    (void)xacml_db_query(
        db,
        "SELECT batch, place, total, attempts, directive, payload, outcome, status,"
        " due FROM xacml_event WHERE endpoint = $1 AND refusal = $2 AND due <= $3"
        " ORDER BY due LIMIT $4",
        XACML_PARAMS(xacml_sql_string(endpoint), xacml_sql_int(refusals),
                     xacml_sql_int(xacml_db_now(db)), xacml_sql_int((int64_t)limit)),
        arena, &rows);
    for (size_t i = 0; i < rows.count; i++) {
        const xacml_parcel_t parcel = {.batch = xacml_row_text(&rows, i, 0),
                                       .place = xacml_row_int(&rows, i, 1),
                                       .total = xacml_row_int(&rows, i, 2),
                                       .attempts = xacml_row_int(&rows, i, 3) + 1,
                                       .lease = lease,
                                       .was_due = xacml_row_int(&rows, i, 8),
                                       .endpoint = xacml_str(endpoint),
                                       .directive = xacml_row_text(&rows, i, 4),
                                       .body = xacml_event_body(arena, xacml_row_text(&rows, i, 5),
                                                                xacml_row_text(&rows, i, 6),
                                                                xacml_row_int(&rows, i, 7))};

        if (parcel.body.data == NULL || !XACML_PUSH(arena, out, parcel)) {
            return xacml_db_fail(db, "out of memory");
        }
        (void)xacml_db_run(db,
                           "UPDATE xacml_event SET state = 'sending', due = $3,"
                           " attempts = attempts + 1 WHERE batch = $1 AND place = $2",
                           XACML_PARAMS(xacml_sql_text(parcel.batch), xacml_sql_int(parcel.place),
                                        xacml_sql_int(lease)));
    }
    return !xacml_db_failed(db);
}

bool xacml_queue_put_back(xacml_db_t *db, const xacml_parcel_t *parcel)
{
    return xacml_db_run(
        db,
        "UPDATE xacml_event SET state = 'waiting', due = $4, attempts = attempts - 1"
        " WHERE " STILL_LEASED,
        XACML_PARAMS(xacml_sql_text(parcel->batch), xacml_sql_int(parcel->place),
                     xacml_sql_int(parcel->lease), xacml_sql_int(parcel->was_due)));
}

/* After an attempt: the endpoint's next event gets a time, unless this one is to be tried again,
 * and the very next of the batch need not wait out of courtesy. */
static bool let_others_follow(xacml_db_t *db, const xacml_parcel_t *parcel)
{
    const xacml_param_t batch = xacml_sql_text(parcel->batch);
    const xacml_param_t next = xacml_sql_int(parcel->place + 1);
    const xacml_param_t now = xacml_sql_int(xacml_db_now(db));

    return parcel->total == 1 ||
           (xacml_db_run(
                db,
                "UPDATE xacml_event SET due = CASE WHEN place = $2 THEN $3 ELSE $3 + $4 END"
                " WHERE batch = $1 AND due IS NULL AND state = 'waiting' AND place ="
                " (SELECT min(place) FROM xacml_event WHERE batch = $1 AND endpoint = $5"
                "  AND state IN ('waiting', 'sending'))",
                XACML_PARAMS(batch, next, now, xacml_sql_int(COURTESY),
                             xacml_sql_text(parcel->endpoint))) &&
            xacml_db_run(db,
                         "UPDATE xacml_event SET due = $3"
                         " WHERE batch = $1 AND place = $2 AND attempts = 0 AND due + 0 > $3",
                         XACML_PARAMS(batch, next, now)));
}

bool xacml_queue_delivered(xacml_db_t *db, const xacml_parcel_t *parcel)
{
    const xacml_params_t key =
        XACML_PARAMS(xacml_sql_text(parcel->batch), xacml_sql_int(parcel->place));

    return xacml_db_run(db,
                        "UPDATE xacml_outbox SET events = events - 1, bytes = bytes -"
                        " (SELECT size FROM xacml_event WHERE batch = $1 AND place = $2)"
                        " WHERE refusal ="
                        " (SELECT refusal FROM xacml_event WHERE batch = $1 AND place = $2)",
                        key) &&
           xacml_db_run(db, "DELETE FROM xacml_event WHERE batch = $1 AND place = $2", key) &&
           let_others_follow(db, parcel);
}

bool xacml_queue_failed(xacml_db_t *db, const xacml_parcel_t *parcel, int64_t due,
                        const char *cause)
{
    const bool dead = due == XACML_NEVER;

    return xacml_db_run(db,
                        "UPDATE xacml_event SET state = $4, due = $5, died = $6, last_error = $7"
                        " WHERE " STILL_LEASED,
                        XACML_PARAMS(xacml_sql_text(parcel->batch), xacml_sql_int(parcel->place),
                                     xacml_sql_int(parcel->lease),
                                     xacml_sql_string(dead ? "dead" : "waiting"),
                                     xacml_sql_int_or_null(due, dead),
                                     xacml_sql_int_or_null(xacml_db_now(db), !dead),
                                     xacml_sql_string(cause))) &&
           let_others_follow(db, parcel);
}

bool xacml_queue_pause(xacml_db_t *db, xacml_str_t endpoint, int64_t until)
{
    return xacml_db_run(db,
                        "INSERT INTO xacml_endpoint VALUES ($1, $2) ON CONFLICT (id)"
                        " DO UPDATE SET paused_until = $2 WHERE xacml_endpoint.paused_until < $2",
                        XACML_PARAMS(xacml_sql_text(endpoint), xacml_sql_int(until)));
}

/* The counts are also put right here, should somebody have emptied the table by hand. */
bool xacml_queue_prune(xacml_db_t *db, size_t *count)
{
    const int64_t now = xacml_db_now(db);
    const int64_t keep = xacml_store_options(xacml_db_store(db))->keep_dead;

    return xacml_queue_remove(
               db,
               "DELETE FROM xacml_event WHERE (batch, place) IN"
               " (SELECT batch, place FROM xacml_event WHERE died <= $1"
               "  ORDER BY died LIMIT $2)" XACML_REMOVED,
               XACML_PARAMS(xacml_sql_int(now - keep), xacml_sql_int(XACML_QUEUE_STEP)), count) &&
           xacml_db_run(db, "DELETE FROM xacml_endpoint WHERE paused_until < $1",
                        XACML_PARAMS(xacml_sql_int(now - NEGLECTED_AFTER))) &&
           xacml_db_run(db,
                        "UPDATE xacml_outbox SET events = 0, bytes = 0"
                        " WHERE events <> 0 AND NOT EXISTS (SELECT 1 FROM xacml_event)",
                        XACML_NO_PARAMS);
}

bool xacml_queue_report_neglected(xacml_db_t *db, const xacml_log_t *log)
{
    const int64_t now = xacml_db_now(db);
    xacml_rows_t rows;

    (void)xacml_db_query(db,
                         "SELECT endpoint, min(origin), count(*) FROM xacml_event WHERE due < $1"
                         " AND endpoint NOT IN (SELECT id FROM xacml_endpoint) GROUP BY endpoint",
                         XACML_PARAMS(xacml_sql_int(now - NEGLECTED_AFTER)), xacml_db_arena(db),
                         &rows);
    for (size_t i = 0; i < rows.count; i++) {
        const xacml_str_t endpoint = xacml_row_text(&rows, i, 0);

        xacml_log(log, XACML_LOG_WARNING,
                  "outbox: %" PRId64 " events for %.*s are long overdue; if their URL has changed, "
                  "give the new webhook directive replaces=%.*s",
                  xacml_row_int(&rows, i, 2), XACML_FMT(xacml_row_text(&rows, i, 1)),
                  XACML_FMT(endpoint));
    }
    return !xacml_db_failed(db);
}
