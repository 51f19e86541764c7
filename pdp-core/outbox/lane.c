#include "outbox/lane.h"

#include <inttypes.h>

#include "base/clock.h"

enum {
    COMPLAINT_INTERVAL = 10 * XACML_SECOND,
    START_ALLOWANCE = 2 * XACML_SECOND, /* from taking an event to sending it */
    LEASE_MARGIN = START_ALLOWANCE + 3 * XACML_SECOND,

    BRISK = 100,            /* the longest that a brisk answer takes */
    RESERVE_PER_ANSWER = 2, /* events for each brisk answer that is being recorded */
    RESERVE_PER_SLOT = 4,   /* and at most this many times the concurrency */
    RESERVE_LIFE = XACML_SECOND / 2
};

const xacml_webhook_t *xacml_lane_webhook(const xacml_lane_t *lane, xacml_str_t directive)
{
    for (size_t i = 0; i < lane->webhooks.count; i++) {
        if (xacml_str_eq(lane->webhooks.items[i]->obligation, directive)) {
            return lane->webhooks.items[i];
        }
    }
    return NULL;
}

static size_t count_attempts(const xacml_attempt_t *attempt, bool finished)
{
    size_t count = 0;

    for (; attempt != NULL; attempt = attempt->next) {
        count += attempt->finished == finished;
    }
    return count;
}

static void move_first(xacml_attempt_t **from, xacml_attempt_t **to)
{
    xacml_attempt_t *const attempt = *from;

    *from = attempt->next;
    attempt->next = *to;
    *to = attempt;
}

static void free_first(xacml_attempt_t **list, CURLM *multi)
{
    xacml_attempt_t *const attempt = *list;

    *list = attempt->next;
    xacml_attempt_free(attempt, multi);
}

static void free_all(xacml_attempt_t **list, CURLM *multi)
{
    while (*list != NULL) {
        free_first(list, multi);
    }
}

size_t xacml_lane_count(const xacml_lane_t *lane, bool finished)
{
    return count_attempts(lane->attempts, finished);
}

/* Were all the attempts that have finished delivered, and briskly? */
static bool is_brisk(const xacml_lane_t *lane)
{
    for (const xacml_attempt_t *a = lane->attempts; a != NULL; a = a->next) {
        if (a->finished && (!a->delivered || a->duration > BRISK)) {
            return false;
        }
    }
    return true;
}

static size_t reserve_earned(const xacml_lane_t *lane)
{
    const size_t earned = is_brisk(lane) ? RESERVE_PER_ANSWER * xacml_lane_count(lane, true) : 0;
    const size_t most = RESERVE_PER_SLOT * lane->concurrency;
    const size_t size = earned < most ? earned : most;

    return size < XACML_QUEUE_STEP ? size : XACML_QUEUE_STEP;
}

size_t xacml_lane_room(const xacml_lane_t *lane, bool refusals)
{
    const size_t size = lane->concurrency + (refusals ? 0 : reserve_earned(lane));
    const size_t used = xacml_lane_count(lane, false) + count_attempts(lane->taken, false);

    return lane->reserve == NULL && used < size ? size - used : 0;
}

void xacml_lane_withdraw(xacml_lane_t *lane)
{
    while (lane->reserve != NULL) {
        lane->reserve->finished = true;
        lane->reserve->withdrawn = true;
        move_first(&lane->reserve, &lane->attempts);
    }
}

static void fill_slots(xacml_lane_t *lane, xacml_sender_t *sender)
{
    for (size_t used = xacml_lane_count(lane, false);
         used < lane->concurrency && lane->reserve != NULL; used++) {
        move_first(&lane->reserve, &lane->attempts);
        xacml_attempt_start(lane->attempts, sender);
    }
}

void xacml_lane_send(xacml_lane_t *lane, xacml_sender_t *sender)
{
    if (lane->reserve == NULL) {
        return;
    }
    if (is_brisk(lane) && xacml_clock_steady() - lane->reserved_at < RESERVE_LIFE) {
        fill_slots(lane, sender);
    } else {
        xacml_lane_withdraw(lane);
    }
}

bool xacml_lane_record(const xacml_lane_t *lane, xacml_db_t *db)
{
    for (const xacml_attempt_t *a = lane->attempts; a != NULL; a = a->next) {
        if (a->finished && !xacml_attempt_record(db, a)) {
            return false;
        }
    }
    return true;
}

bool xacml_lane_take(xacml_lane_t *lane, xacml_db_t *db, bool refusals)
{
    const int64_t now = xacml_clock_steady();
    const int64_t lease = xacml_db_now(db) + lane->timeout + LEASE_MARGIN;
    const size_t room = xacml_lane_room(lane, refusals);
    xacml_parcels_t parcels = {0};

    if (room == 0) {
        return true;
    }
    lane->reserved_at = now;
    if (!xacml_queue_take(db, lane->endpoint.text, refusals, room, lease, &parcels)) {
        return false;
    }
    for (size_t i = 0; i < parcels.count; i++) {
        const xacml_webhook_t *const own = xacml_lane_webhook(lane, parcels.items[i].directive);
        xacml_attempt_t *attempt =
            xacml_attempt_new(&parcels.items[i], own != NULL ? own : lane->webhooks.items[0],
                              now + START_ALLOWANCE + lane->timeout);

        if (attempt == NULL) {
            return xacml_db_fail(db, "out of memory");
        }
        move_first(&attempt, &lane->taken);
    }
    return true;
}

static void report_failure(xacml_lane_t *lane, const xacml_attempt_t *attempt,
                           const xacml_log_t *log)
{
    if (attempt->retry_in == XACML_NEVER) {
        xacml_log(log, XACML_LOG_ERROR,
                  "webhook %s: event %s is dead after attempt %" PRId64
                  ": %s; send it again with: xacml outbox retry",
                  attempt->webhook->origin, attempt->id.data, attempt->parcel.attempts,
                  attempt->cause);
    } else if (xacml_clock_steady() >= lane->quiet_until) {
        lane->quiet_until = xacml_clock_steady() + COMPLAINT_INTERVAL;
        xacml_log(log, XACML_LOG_WARNING,
                  "webhook %s: attempt %" PRId64 " of event %s failed: %s; it will be tried again",
                  attempt->webhook->origin, attempt->parcel.attempts, attempt->id.data,
                  attempt->cause);
    }
}

void xacml_lane_committed(xacml_lane_t *lane, xacml_sender_t *sender, const xacml_log_t *log,
                          xacml_courier_tally_t *tally)
{
    for (xacml_attempt_t **link = &lane->attempts; *link != NULL;) {
        const xacml_attempt_t *const attempt = *link;

        if (!attempt->finished) {
            link = &(*link)->next;
            continue;
        }
        tally->delivered += attempt->delivered;
        if (!attempt->delivered && !attempt->withdrawn) {
            tally->failed++;
            report_failure(lane, attempt, log);
        }
        free_first(link, sender->multi);
    }

    /* Nothing is taken while there is a reserve, so this puts the oldest first. */
    while (lane->taken != NULL) {
        move_first(&lane->taken, &lane->reserve);
    }
    fill_slots(lane, sender);
}

void xacml_lane_undone(xacml_lane_t *lane)
{
    free_all(&lane->taken, NULL);
}

void xacml_lane_clear(xacml_lane_t *lane, xacml_sender_t *sender)
{
    free_all(&lane->reserve, NULL);
    free_all(&lane->attempts, sender->multi);
}
