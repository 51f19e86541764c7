/* The ledger's background thread. Times here are on the steady clock. */

#include "base/clock.h"
#include "base/log.h"
#include "enforce/ledger_state.h"

enum {
    BATCH_SIZE = 64,
    BUSY_PAUSE = 100, /* while a ticket waits for its line or for another try */
    RETRY_PAUSE = 250,
    REJECTED_PAUSE = 100, /* doubled each time */
    LONGEST_TICK = XACML_SECOND,
    RENEWALS_PER_LEASE = 4,
    MAX_DOUBLINGS = 7,
    REJECTIONS_BEFORE_UNKNOWN = 3,
    IDLE_CONNECTION = 10 * XACML_SECOND,
    FAREWELL = 2 * XACML_SECOND,
    FAREWELL_PAUSE = 5
};

typedef struct {
    xacml_ledger_t *ledger;
    xacml_ticket_t *tickets; /* oldest first */
    int64_t lease;
    int64_t next_renewal;
    int64_t next_recovery;
    bool store_failing;
    xacml_job_t jobs[BATCH_SIZE];
} keeper_t;

/* After an outage, the workers that lived through it get time to renew their leases before anybody
 * takes them for dead. */
static bool note_result(keeper_t *keeper, xacml_store_result_t result,
                        const xacml_store_error_t *error)
{
    const bool failing = result == XACML_STORE_FAILED || result == XACML_STORE_FULL;

    if (failing && !keeper->store_failing) {
        xacml_log(&keeper->ledger->log, XACML_LOG_ERROR, "the store %s fails: %s",
                  xacml_store_name(keeper->ledger->store), error->text);
    }
    if (failing != keeper->store_failing) {
        keeper->next_recovery = xacml_clock_steady() + keeper->lease / 2;
    }
    keeper->store_failing = failing;
    return result == XACML_STORE_DONE;
}

/* ---- Outcomes ---- */

static void adopt_tickets(keeper_t *keeper)
{
    xacml_ticket_t **end = &keeper->tickets;

    pthread_mutex_lock(&keeper->ledger->lock);
    xacml_ticket_t *newest = keeper->ledger->handed_over;
    keeper->ledger->handed_over = NULL;
    pthread_mutex_unlock(&keeper->ledger->lock);

    while (*end != NULL) {
        end = &(*end)->next;
    }
    while (newest != NULL) {
        xacml_ticket_t *const ticket = newest;
        newest = ticket->next;
        ticket->next = *end;
        *end = ticket;
    }
}

static bool owes_line(const xacml_ticket_t *ticket)
{
    return ticket->audit_file != NULL &&
           (!atomic_load(&ticket->ended) ||
            xacml_audit_file_counts(ticket->audit_file).written < ticket->lines_queued);
}

static bool call_settler(xacml_db_t *db, void *data, xacml_str_t id,
                         const xacml_settlement_t *settlement, bool late)
{
    xacml_ticket_t *const ticket = data;
    const xacml_settler_t *const settler = &ticket->ledger->settler;

    ticket->rejected =
        settler->run == NULL || !settler->run(db, settler->data, id, settlement, late);
    return !ticket->rejected;
}

/* An outcome that the callback keeps rejecting must not hold its events back for ever. */
static bool store_ticket(xacml_db_t *db, void *data)
{
    xacml_ticket_t *const ticket = data;
    const xacml_settlement_t unknown = {XACML_OUTCOME_UNKNOWN, ticket->settlement.status, NULL, 0};
    const xacml_str_t id = xacml_str(ticket->id.text);

    ticket->rejected = false;
    return ticket->stored ? xacml_request_remove(db, id)
                          : xacml_request_settle(db, &(xacml_settler_t){call_settler, ticket}, id,
                                                 ticket->rejections < REJECTIONS_BEFORE_UNKNOWN
                                                     ? &ticket->settlement
                                                     : &unknown,
                                                 ticket->removing);
}

static void review(keeper_t *keeper, const xacml_job_t *job)
{
    xacml_ticket_t *const ticket = job->data;

    if (ticket->rejected && job->result != XACML_STORE_FULL) {
        ticket->rejections++;
        ticket->not_before =
            xacml_clock_steady() +
            ((int64_t)REJECTED_PAUSE
             << (ticket->rejections < MAX_DOUBLINGS ? ticket->rejections : MAX_DOUBLINGS));
        if (ticket->rejections <= REJECTIONS_BEFORE_UNKNOWN + 1) {
            xacml_log(&keeper->ledger->log, XACML_LOG_ERROR, "request %s cannot be settled: %s",
                      ticket->id.text,
                      job->result == XACML_STORE_FAILED ? job->error.text : "its workflow objects");
        }
    } else if (note_result(keeper, job->result, &job->error)) {
        ticket->stored = true;
        ticket->removed = ticket->removing;
    } else {
        ticket->not_before = xacml_clock_steady() + RETRY_PAUSE;
    }
}

static bool renew(xacml_db_t *db, void *data)
{
    return xacml_request_renew_all(db, ((const xacml_ledger_t *)data)->owner.text);
}

static void renew_leases(keeper_t *keeper)
{
    xacml_ledger_t *const ledger = keeper->ledger;
    const int64_t now = xacml_clock_steady();
    xacml_store_error_t error;

    if (atomic_load(&ledger->tickets) == 0 ||
        (now >= keeper->next_renewal &&
         note_result(keeper, xacml_store_write(ledger->store, renew, ledger, &error), &error))) {
        keeper->next_renewal = now + keeper->lease / RENEWALS_PER_LEASE;
    }
}

static void free_finished(keeper_t *keeper)
{
    for (xacml_ticket_t **link = &keeper->tickets; *link != NULL;) {
        xacml_ticket_t *const ticket = *link;

        if (ticket->removed && atomic_load(&ticket->ended)) {
            *link = ticket->next;
            xacml_ticket_free(ticket);
        } else {
            link = &ticket->next;
        }
    }
}

/* True if there may be more to do at once. */
static bool store_outcomes(keeper_t *keeper)
{
    const int64_t now = xacml_clock_steady();
    size_t count = 0;

    adopt_tickets(keeper);
    for (xacml_ticket_t *t = keeper->tickets; t != NULL && count < BATCH_SIZE; t = t->next) {
        t->removing = !owes_line(t);
        t->rejected = false;
        if (!t->removed && (!t->stored || t->removing) && now >= t->not_before) {
            keeper->jobs[count++] =
                (xacml_job_t){.work = store_ticket, .data = t, .repeatable = true};
        }
    }
    xacml_store_write_all(keeper->ledger->store, keeper->jobs, count);
    for (size_t i = 0; i < count; i++) {
        review(keeper, &keeper->jobs[i]);
    }
    free_finished(keeper);
    return count == BATCH_SIZE && !keeper->store_failing;
}

/* ---- Recovery ---- */

typedef struct {
    const xacml_ledger_t *ledger;
    xacml_arena_t arena;
    xacml_strs_t ids;
} search_t;

typedef struct {
    search_t *search;
    xacml_str_t id;
    xacml_recovered_t found;
} rescue_t;

static bool find_expired(xacml_db_t *db, void *data)
{
    search_t *const search = data;

    return xacml_request_find_expired(db, search->ledger->owner.text, BATCH_SIZE, &search->arena,
                                      &search->ids);
}

static bool rescue(xacml_db_t *db, void *data)
{
    rescue_t *const item = data;

    return xacml_request_recover(db, &item->search->ledger->settler, item->id, &item->search->arena,
                                 &item->found);
}

static void announce(const xacml_ledger_t *ledger, const rescue_t *item)
{
    xacml_audit_file_t *file = NULL;

    if (item->found.was_open) {
        xacml_log(&ledger->log, XACML_LOG_WARNING,
                  "request %s lost its worker before the backend answered; its outcome is unknown",
                  item->id.data);
    }
    for (size_t i = 0; item->found.line.data != NULL && i < ledger->audit_files.count; i++) {
        xacml_audit_file_t *const candidate = ledger->audit_files.items[i];

        if (file == NULL || xacml_str_is(item->found.audit_log, xacml_audit_file_name(candidate))) {
            file = candidate;
        }
    }
    if (file != NULL) {
        (void)xacml_audit_file_write(file, item->found.line, XACML_AUDIT_FORWARDED);
    }
}

/* Gives how many were recovered. */
static size_t rescue_all(keeper_t *keeper, search_t *search)
{
    rescue_t items[BATCH_SIZE];
    size_t recovered = 0;

    for (size_t i = 0; i < search->ids.count; i++) {
        items[i] = (rescue_t){.search = search, .id = search->ids.items[i]};
        keeper->jobs[i] = (xacml_job_t){.work = rescue, .data = &items[i]};
    }
    xacml_store_write_all(keeper->ledger->store, keeper->jobs, search->ids.count);
    for (size_t i = 0; i < search->ids.count; i++) {
        const xacml_job_t *const job = &keeper->jobs[i];

        /* A line too many is better than one lost. */
        if (job->result == XACML_STORE_DONE || job->error.in_doubt) {
            announce(keeper->ledger, &items[i]);
        }
        if (job->result == XACML_STORE_DONE) {
            recovered++;
        } else if (i + 1 == search->ids.count) {
            xacml_log(&keeper->ledger->log, XACML_LOG_ERROR, "request %s cannot be recovered: %s",
                      items[i].id.data,
                      job->result == XACML_STORE_DECLINED ? "its workflow objects"
                                                          : job->error.text);
            keeper->next_recovery = xacml_clock_steady() + keeper->lease / 2;
        }
    }
    return recovered;
}

/* True if there may be more to do at once. */
static bool recover(keeper_t *keeper)
{
    xacml_ledger_t *const ledger = keeper->ledger;
    search_t search = {.ledger = ledger};
    xacml_store_error_t error;
    size_t recovered = 0;

    xacml_store_result_t result = xacml_store_probe(ledger->store, &error);
    if (result == XACML_STORE_DONE) {
        result = xacml_store_read(ledger->store, find_expired, &search, &error);
    }
    if (note_result(keeper, result, &error) && xacml_clock_steady() >= keeper->next_recovery) {
        recovered = rescue_all(keeper, &search);
    }
    xacml_arena_release(&search.arena);
    return recovered == BATCH_SIZE;
}

/* ---- The thread ---- */

static bool has_work_left(const keeper_t *keeper)
{
    for (const xacml_ticket_t *t = keeper->tickets; t != NULL; t = t->next) {
        if (!t->stored || (!t->removed && atomic_load(&t->ended))) {
            return true;
        }
    }
    return false;
}

/* What cannot be stored in time is left to recovery. */
static void take_leave(keeper_t *keeper)
{
    xacml_ledger_t *const ledger = keeper->ledger;
    const int64_t end = xacml_clock_steady() + FAREWELL;

    xacml_roster_leave(&ledger->recovery);
    for (;;) {
        const bool more = store_outcomes(keeper);

        if (!has_work_left(keeper) || xacml_clock_steady() >= end) {
            break;
        }
        xacml_clock_sleep(more ? 0 : FAREWELL_PAUSE);
    }

    pthread_mutex_lock(&ledger->lock);
    while (keeper->tickets != NULL) {
        xacml_ticket_t *const ticket = keeper->tickets;
        keeper->tickets = ticket->next;
        ticket->next = ledger->handed_over;
        ledger->handed_over = ticket;
    }
    pthread_mutex_unlock(&ledger->lock);
}

void xacml_ledger_keep(xacml_thread_t *self, void *data)
{
    xacml_ledger_t *const ledger = data;
    keeper_t keeper = {.ledger = ledger,
                       .lease = xacml_store_options(ledger->store)->recover_after};
    const int64_t share = keeper.lease / RENEWALS_PER_LEASE / 2;
    const int64_t tick = share < LONGEST_TICK ? share : LONGEST_TICK;
    int64_t next_tick = 0;

    for (int64_t pause = 0; xacml_thread_pause(self, pause);) {
        bool more = store_outcomes(&keeper);

        if (xacml_clock_steady() >= next_tick) {
            renew_leases(&keeper);
            const bool backlog = xacml_roster_hold(&ledger->recovery) && recover(&keeper);
            xacml_store_trim(ledger->store, IDLE_CONNECTION);
            next_tick = backlog ? 0 : xacml_clock_steady() + tick;
            more |= backlog;
        }
        pause = more ? 0 : keeper.tickets != NULL ? BUSY_PAUSE : tick;
    }
    take_leave(&keeper);
}
