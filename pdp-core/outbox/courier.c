#include "outbox/courier.h"

#include <sys/eventfd.h>

#include "base/clock.h"
#include "base/thread.h"
#include "outbox/lane.h"
#include "store/roster.h"

enum {
    POLL_INTERVAL = XACML_SECOND, /* for events that other servers or commands have added */
    SWEEP_INTERVAL = 10 * XACML_MINUTE,
    RECORDING_DELAY = 50, /* of results, while a lane has more to send */
    FAREWELL = 2 * XACML_SECOND,
    STOP_PATIENCE = FAREWELL + 2 * XACML_SECOND
};

struct xacml_courier_s {
    xacml_arena_t *arena;
    xacml_store_t *store;
    XACML_VEC(xacml_lane_t) lanes;
    xacml_roster_t roster;
    xacml_log_t log;
    xacml_thread_t *thread;
    atomic_bool stopping;

    /* The rest belongs to the thread. Times are on the steady clock. */
    xacml_sender_t sender;
    bool taking;
    bool has_news; /* the bell has rung since the last look */
    bool anything_due;
    bool store_failing;
    int64_t last_look;
    int64_t next_look;
    int64_t next_sweep;
    xacml_courier_tally_t tally;
};

/* ---- Setting up ---- */

xacml_courier_t *xacml_courier_new(xacml_arena_t *arena, xacml_store_t *store)
{
    xacml_courier_t *const courier = XACML_NEW(arena, xacml_courier_t);

    if (courier == NULL || !xacml_roster_init(&courier->roster, arena)) {
        return NULL;
    }
    courier->arena = arena;
    courier->store = store;
    return courier;
}

static bool same_secrets(const xacml_webhook_t *a, const xacml_webhook_t *b)
{
    bool same = a->secrets.count == b->secrets.count;

    for (size_t i = 0; same && i < a->secrets.count; i++) {
        same = xacml_strs_have(&b->secrets, a->secrets.items[i]);
    }
    return same;
}

static xacml_lane_t *find_lane(xacml_courier_t *courier, xacml_endpoint_id_t endpoint)
{
    for (size_t i = 0; i < courier->lanes.count; i++) {
        if (strcmp(courier->lanes.items[i].endpoint.text, endpoint.text) == 0) {
            return &courier->lanes.items[i];
        }
    }
    return XACML_PUSH(courier->arena, &courier->lanes,
                      (xacml_lane_t){.endpoint = endpoint, .is_former = true})
               ? &courier->lanes.items[courier->lanes.count - 1]
               : NULL;
}

static bool join_lane(xacml_courier_t *courier, xacml_endpoint_id_t endpoint, bool is_former,
                      const xacml_webhook_t *webhook, xacml_diag_t *diag)
{
    xacml_lane_t *const lane = find_lane(courier, endpoint);

    if (lane == NULL) {
        return xacml_diag_no_memory(diag, webhook->where);
    }
    if (is_former && !lane->is_former) {
        return true; /* the URL is still in use, and keeps its events */
    }
    if (!is_former && lane->is_former) {
        *lane = (xacml_lane_t){.endpoint = endpoint};
    }

    const xacml_webhook_t *const twin = xacml_lane_webhook(lane, webhook->obligation);
    if (twin != NULL) {
        return is_former || same_secrets(twin, webhook) ||
               xacml_diag_error(diag, webhook->where,
                                "the webhook on line %u of %s has this obligation and URL, but "
                                "other secrets; use the same secrets, or tell the URLs apart",
                                twin->where.line,
                                twin->where.file != NULL ? twin->where.file : "the configuration");
    }
    if (lane->concurrency == 0 || webhook->concurrency < lane->concurrency) {
        lane->concurrency = webhook->concurrency;
    }
    lane->timeout = webhook->timeout > lane->timeout ? webhook->timeout : lane->timeout;
    return XACML_PUSH(courier->arena, &lane->webhooks, webhook) ||
           xacml_diag_no_memory(diag, webhook->where);
}

bool xacml_courier_add(xacml_courier_t *courier, const xacml_webhook_t *webhook, xacml_diag_t *diag)
{
    bool ok = join_lane(courier, webhook->endpoint, false, webhook, diag);

    for (size_t i = 0; ok && i < webhook->replaced.count; i++) {
        ok = join_lane(courier, webhook->replaced.items[i], true, webhook, diag);
    }
    return ok;
}

/* ---- Work in the store ---- */

static size_t count_all(const xacml_courier_t *courier, bool finished)
{
    size_t count = 0;

    for (size_t i = 0; i < courier->lanes.count; i++) {
        count += xacml_lane_count(&courier->lanes.items[i], finished);
    }
    return count;
}

/* Learns when the lane has work, and brings the next look forward to then. */
static bool survey_lane(xacml_db_t *db, xacml_courier_t *courier, const xacml_lane_t *lane,
                        xacml_queue_due_t *due)
{
    *due = (xacml_queue_due_t){XACML_NEVER, XACML_NEVER};
    if (xacml_lane_room(lane, false) > 0 && !xacml_queue_due(db, lane->endpoint.text, due)) {
        return false;
    }
    const int64_t first = due->permitted < due->refused ? due->permitted : due->refused;

    if (first <= xacml_db_now(db)) {
        courier->anything_due = true;
    } else if (first - xacml_db_now(db) < courier->next_look - xacml_clock_steady()) {
        courier->next_look = xacml_clock_steady() + first - xacml_db_now(db);
    }
    return true;
}

static bool survey(xacml_db_t *db, void *data)
{
    xacml_courier_t *const courier = data;
    xacml_queue_due_t due;
    bool ok = true;

    for (size_t i = 0; ok && i < courier->lanes.count; i++) {
        ok = survey_lane(db, courier, &courier->lanes.items[i], &due);
    }
    return ok;
}

/* Stores results and takes more events, those of permitted requests first. */
static bool exchange(xacml_db_t *db, void *data)
{
    xacml_courier_t *const courier = data;
    bool ok = true;

    for (size_t i = 0; i < courier->lanes.count; i++) {
        xacml_lane_undone(&courier->lanes.items[i]); /* if this is the second run */
        ok = ok && xacml_lane_record(&courier->lanes.items[i], db);
    }
    for (size_t i = 0; ok && courier->taking && i < courier->lanes.count; i++) {
        xacml_lane_t *const lane = &courier->lanes.items[i];
        xacml_queue_due_t due;

        ok = survey_lane(db, courier, lane, &due) &&
             (due.permitted > xacml_db_now(db) || xacml_lane_take(lane, db, false)) &&
             (due.refused > xacml_db_now(db) || xacml_lane_take(lane, db, true));
    }
    return ok;
}

static bool prune(xacml_db_t *db, void *count)
{
    return xacml_queue_prune(db, count);
}

static bool report_neglected(xacml_db_t *db, void *log)
{
    return xacml_queue_report_neglected(db, log);
}

/* Has it run again at the next look if there may be more to prune. */
static xacml_store_result_t sweep(xacml_courier_t *courier, xacml_store_error_t *error)
{
    const int64_t keep_dead = xacml_store_options(courier->store)->keep_dead;
    size_t pruned = 0;
    const xacml_store_result_t result = xacml_store_write(courier->store, prune, &pruned, error);

    if (result == XACML_STORE_DONE && pruned > 0) {
        xacml_log(&courier->log, XACML_LOG_WARNING,
                  "outbox: %zu dead events were past keep-dead=, and have been removed", pruned);
    }
    if (result != XACML_STORE_DONE || pruned == XACML_QUEUE_STEP) {
        return result;
    }
    courier->next_sweep = xacml_clock_steady() + POLL_INTERVAL +
                          (keep_dead < SWEEP_INTERVAL ? keep_dead : SWEEP_INTERVAL);
    return xacml_store_read(courier->store, report_neglected, &courier->log, error);
}

/* ---- Sending ---- */

static xacml_store_result_t visit(xacml_courier_t *courier, xacml_store_error_t *error)
{
    const bool has_results = count_all(courier, true) > 0;
    xacml_store_result_t result = xacml_store_probe(courier->store, error);

    courier->anything_due = false;
    if (result == XACML_STORE_DONE && !has_results) {
        result = xacml_store_read(courier->store, survey, courier, error);
    }
    if (result != XACML_STORE_DONE || (!has_results && !courier->anything_due)) {
        return result;
    }
    result = xacml_store_write_repeatable(courier->store, exchange, courier, error);
    for (size_t i = 0; i < courier->lanes.count; i++) {
        if (result == XACML_STORE_DONE) {
            xacml_lane_committed(&courier->lanes.items[i], &courier->sender, &courier->log,
                                 &courier->tally);
        } else {
            xacml_lane_undone(&courier->lanes.items[i]);
        }
    }
    return result;
}

static void look(xacml_courier_t *courier)
{
    xacml_store_error_t error;

    courier->has_news = false;
    courier->next_look = xacml_clock_steady() + POLL_INTERVAL;
    xacml_store_result_t result = visit(courier, &error);

    if (result == XACML_STORE_DONE && courier->taking &&
        xacml_clock_steady() >= courier->next_sweep) {
        result = sweep(courier, &error);
    }

    const bool failing = result == XACML_STORE_FAILED || result == XACML_STORE_FULL;
    if (failing && !courier->store_failing) {
        xacml_log(&courier->log, XACML_LOG_ERROR, "webhooks wait for the store %s: %s",
                  xacml_store_name(courier->store), error.text);
    }
    if (failing) {
        courier->next_look = xacml_clock_steady() + POLL_INTERVAL;
    }
    courier->store_failing = failing;
    courier->last_look = xacml_clock_steady();
}

static void run_transfers(xacml_courier_t *courier)
{
    const CURLMsg *message;
    int count;

    (void)curl_multi_perform(courier->sender.multi, &count);
    while ((message = curl_multi_info_read(courier->sender.multi, &count)) != NULL) {
        char *attempt = NULL;

        if (message->msg == CURLMSG_DONE &&
            curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &attempt) == CURLE_OK) {
            xacml_attempt_finish((void *)attempt, courier->sender.multi, message->data.result);
        }
    }
    for (size_t i = 0; i < courier->lanes.count; i++) {
        if (courier->taking && !courier->store_failing) {
            xacml_lane_send(&courier->lanes.items[i], &courier->sender);
        } else {
            xacml_lane_withdraw(&courier->lanes.items[i]);
        }
    }
}

/* When the store is next to be looked at. A lane that has a reserve is in no hurry for that. */
static int64_t time_to_look(const xacml_courier_t *courier)
{
    const int64_t soon = courier->last_look + RECORDING_DELAY;
    int64_t time =
        courier->taking || count_all(courier, true) > 0 ? courier->next_look : XACML_NEVER;

    for (size_t i = 0; !courier->store_failing && i < courier->lanes.count; i++) {
        const xacml_lane_t *const lane = &courier->lanes.items[i];

        if (lane->reserve != NULL) {
            time = soon < time ? soon : time;
        } else if (xacml_lane_count(lane, true) > 0 ||
                   (courier->has_news && courier->taking && xacml_lane_room(lane, false) > 0)) {
            return 0;
        }
    }
    return time;
}

/* Waits for the network, the bell or the next look, and then deals with whichever came. */
static void step(xacml_courier_t *courier, int64_t longest_wait)
{
    struct curl_waitfd bell = {xacml_store_bell(courier->store), CURL_WAIT_POLLIN, 0};
    const int64_t until_look = time_to_look(courier) - xacml_clock_steady();
    const bool listening = courier->taking && !courier->store_failing;
    const int64_t wait = until_look < 0 ? 0 : until_look < longest_wait ? until_look : longest_wait;
    eventfd_t rings = 0;

    if (curl_multi_poll(courier->sender.multi, &bell, listening, (int)wait, NULL) != CURLM_OK) {
        xacml_clock_sleep(wait);
    }
    if (bell.revents != 0 && eventfd_read(bell.fd, &rings) == 0) {
        courier->has_news = true;
    }
    run_transfers(courier);
    if (xacml_clock_steady() >= time_to_look(courier)) {
        look(courier);
    }
}

static bool is_busy(const xacml_courier_t *courier)
{
    return count_all(courier, false) + count_all(courier, true) > 0;
}

static bool open_client(xacml_courier_t *courier)
{
    long connections = 0;

    if (courier->sender.multi == NULL) {
        courier->sender.multi = curl_multi_init();
        for (size_t i = 0; i < courier->lanes.count; i++) {
            connections += (long)courier->lanes.items[i].concurrency;
        }
        (void)curl_multi_setopt(courier->sender.multi, CURLMOPT_MAXCONNECTS, connections);
    }
    return courier->sender.multi != NULL;
}

static void close_client(xacml_courier_t *courier)
{
    for (size_t i = 0; i < courier->lanes.count; i++) {
        xacml_lane_clear(&courier->lanes.items[i], &courier->sender);
    }
    xacml_hmac_release(&courier->sender.hmac);
    (void)curl_multi_cleanup(courier->sender.multi);
    courier->sender.multi = NULL;
}

static void run(xacml_thread_t *self, void *data)
{
    xacml_courier_t *const courier = data;

    while (!atomic_load(&courier->stopping)) {
        courier->taking = xacml_roster_hold(&courier->roster) && open_client(courier);
        if (courier->taking || is_busy(courier)) {
            step(courier, POLL_INTERVAL);
        } else {
            (void)xacml_thread_pause(self, POLL_INTERVAL);
        }
    }

    const int64_t end = xacml_clock_steady() + FAREWELL;
    courier->taking = false;
    xacml_roster_leave(&courier->roster);
    while (is_busy(courier) && xacml_clock_steady() < end) {
        step(courier, FAREWELL / 20);
    }
    close_client(courier);
}

bool xacml_courier_start(xacml_courier_t *courier, const xacml_log_t *log)
{
    if (courier->lanes.count == 0) {
        return true;
    }
    courier->log = log != NULL ? *log : (xacml_log_t){0};
    atomic_store(&courier->stopping, false);
    if (curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK) {
        courier->thread = xacml_thread_start("xacml-courier", run, courier);
    }
    if (courier->thread == NULL) {
        xacml_log(log, XACML_LOG_ERROR, "the thread that sends webhooks cannot be started");
    }
    return courier->thread != NULL;
}

bool xacml_courier_stop(xacml_courier_t *courier)
{
    if (courier->thread == NULL) {
        return true;
    }
    atomic_store(&courier->stopping, true);
    (void)eventfd_write(xacml_store_bell(courier->store), 1);
    if (!xacml_thread_stop(courier->thread, STOP_PATIENCE)) {
        return false;
    }
    courier->thread = NULL;
    return true;
}

bool xacml_courier_drain(xacml_courier_t *courier, const xacml_log_t *log,
                         xacml_courier_tally_t *tally)
{
    courier->log = log != NULL ? *log : (xacml_log_t){0};
    courier->tally = (xacml_courier_tally_t){0};
    *tally = courier->tally;
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK || !open_client(courier)) {
        xacml_log(log, XACML_LOG_ERROR, "libcurl cannot be started");
        return false;
    }
    courier->taking = true;
    look(courier);
    while (is_busy(courier) && !courier->store_failing) {
        step(courier, POLL_INTERVAL);
    }
    close_client(courier);
    *tally = courier->tally;
    return !courier->store_failing;
}
