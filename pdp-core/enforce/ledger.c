#include "enforce/ledger.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "enforce/ledger_state.h"

enum {
    STOP_PATIENCE = 4 * XACML_SECOND
};

typedef struct {
    const xacml_ledger_t *ledger;
    const xacml_ledger_entry_t *entry;
    xacml_claim_t claim;
} beginning_t;

void xacml_ticket_free(xacml_ticket_t *ticket)
{
    atomic_fetch_sub(&ticket->ledger->tickets, 1);
    xacml_arena_release(&ticket->arena);
    free(ticket);
}

static void destroy(void *data)
{
    xacml_ledger_t *const ledger = data;

    while (ledger->handed_over != NULL) {
        xacml_ticket_t *const ticket = ledger->handed_over;
        ledger->handed_over = ticket->next;
        xacml_ticket_free(ticket);
    }
    pthread_mutex_destroy(&ledger->lock);
}

xacml_ledger_t *xacml_ledger_new(xacml_arena_t *arena, xacml_store_t *store)
{
    xacml_ledger_t *const ledger = XACML_NEW(arena, xacml_ledger_t);

    if (ledger == NULL) {
        return NULL;
    }
    ledger->arena = arena;
    ledger->store = store;
    ledger->courier = xacml_courier_new(arena, store);
    pthread_mutex_init(&ledger->lock, NULL);
    return xacml_arena_defer(arena, destroy, ledger) && ledger->courier != NULL &&
                   xacml_roster_init(&ledger->recovery, arena)
               ? ledger
               : NULL;
}

void xacml_ledger_on_settle(xacml_ledger_t *ledger, xacml_settle_fn *settle, void *data)
{
    ledger->settler = (xacml_settler_t){settle, data};
}

bool xacml_ledger_add_webhook(xacml_ledger_t *ledger, const xacml_webhook_t *webhook,
                              xacml_diag_t *diag)
{
    return xacml_courier_add(ledger->courier, webhook, diag);
}

bool xacml_ledger_add_audit_file(xacml_ledger_t *ledger, xacml_audit_file_t *file)
{
    for (size_t i = 0; i < ledger->audit_files.count; i++) {
        if (ledger->audit_files.items[i] == file) {
            return true;
        }
    }
    return XACML_PUSH(ledger->arena, &ledger->audit_files, file);
}

static void set_running(xacml_ledger_t *ledger, bool running)
{
    pthread_mutex_lock(&ledger->lock);
    ledger->running = running;
    pthread_mutex_unlock(&ledger->lock);
}

static bool is_running(xacml_ledger_t *ledger)
{
    pthread_mutex_lock(&ledger->lock);
    const bool running = ledger->running;
    pthread_mutex_unlock(&ledger->lock);
    return running;
}

bool xacml_ledger_start(xacml_ledger_t *ledger, const xacml_log_t *log)
{
    ledger->log = log != NULL ? *log : (xacml_log_t){0};
    if (xacml_id_new(&ledger->owner)) {
        ledger->keeper = xacml_thread_start("xacml-ledger", xacml_ledger_keep, ledger);
    }
    if (ledger->keeper == NULL) {
        xacml_log(log, XACML_LOG_ERROR, "the thread that settles requests cannot be started");
        return false;
    }
    set_running(ledger, true);
    return !xacml_store_options(ledger->store)->deliver ||
           xacml_courier_start(ledger->courier, log);
}

bool xacml_ledger_stop(xacml_ledger_t *ledger)
{
    set_running(ledger, false);
    if (xacml_thread_stop(ledger->keeper, STOP_PATIENCE)) {
        ledger->keeper = NULL;
    }
    return xacml_courier_stop(ledger->courier) && ledger->keeper == NULL;
}

static bool record_request(xacml_db_t *db, void *data)
{
    beginning_t *const beginning = data;
    const xacml_ledger_entry_t *const entry = beginning->entry;

    if (entry->claim != NULL) {
        beginning->claim = entry->claim(db, entry->claim_data, entry->id);
    }
    return beginning->claim == XACML_CLAIM_TAKEN &&
           xacml_request_insert(db, entry, beginning->ledger->owner.text);
}

static xacml_begin_t cannot_begin(xacml_store_error_t *error, const char *cause)
{
    *error = (xacml_store_error_t){0};
    (void)snprintf(error->text, sizeof(error->text), "%s", cause);
    return XACML_BEGIN_FAILED;
}

xacml_begin_t xacml_ledger_begin(xacml_ledger_t *ledger, const xacml_ledger_entry_t *entry,
                                 xacml_ticket_t **out, xacml_store_error_t *error)
{
    beginning_t beginning = {ledger, entry, XACML_CLAIM_TAKEN};

    *out = NULL;
    if (!is_running(ledger)) {
        return cannot_begin(error, "the thread that settles requests is not running");
    }
    if (entry->id.len == 0 || entry->id.len > XACML_ID_LENGTH || entry->record.data == NULL) {
        return cannot_begin(error, "the request has no id or no record");
    }

    /* Made first, so that nothing can fail between recording a request and settling it. */
    xacml_ticket_t *const ticket = malloc(sizeof(*ticket));
    if (ticket == NULL) {
        return cannot_begin(error, "out of memory");
    }
    *ticket = (xacml_ticket_t){.ledger = ledger};
    memcpy(ticket->id.text, entry->id.data, entry->id.len);
    atomic_fetch_add(&ledger->tickets, 1);

    const xacml_store_result_t result =
        xacml_store_write_repeatable(ledger->store, record_request, &beginning, error);
    if (result == XACML_STORE_DONE && !entry->refused) {
        ticket->audit_file = entry->audit_file;
        *out = ticket;
    } else if (result == XACML_STORE_FAILED && error->in_doubt && !entry->refused) {
        /* It will not be forwarded, so if it was stored after all, it has failed. */
        xacml_ledger_settle(ticket, &(xacml_settlement_t){.outcome = XACML_OUTCOME_FAILURE});
        xacml_ledger_end(ticket);
    } else {
        xacml_ticket_free(ticket);
    }

    switch (result) {
    case XACML_STORE_DONE:
        return XACML_BEGIN_DONE;
    case XACML_STORE_DECLINED:
        return beginning.claim == XACML_CLAIM_RETRY ? XACML_BEGIN_RETRY : XACML_BEGIN_VETOED;
    case XACML_STORE_FULL:
        return XACML_BEGIN_FULL;
    default:
        return XACML_BEGIN_FAILED;
    }
}

/* A fact that no column could hold is left out, as if the response had not had it. */
static void copy_settlement(xacml_ticket_t *ticket, const xacml_settlement_t *settlement)
{
    xacml_arena_t *const arena = &ticket->arena;
    XACML_VEC(xacml_fact_t) facts = {0};

    for (size_t i = 0; i < settlement->fact_count; i++) {
        const xacml_fact_t *const fact = &settlement->facts[i];

        if (fact->value.data != NULL && xacml_sql_can_hold(fact->value)) {
            (void)XACML_PUSH(arena, &facts,
                             (xacml_fact_t){xacml_str_copy(arena, fact->name),
                                            xacml_str_copy(arena, fact->value)});
        }
    }
    ticket->settlement =
        arena->failed
            ? (xacml_settlement_t){.outcome = XACML_OUTCOME_UNKNOWN, .status = settlement->status}
            : (xacml_settlement_t){settlement->outcome, settlement->status, facts.items,
                                   facts.count};
}

void xacml_ledger_settle(xacml_ticket_t *ticket, const xacml_settlement_t *settlement)
{
    if (ticket == NULL || ticket->settled) {
        return;
    }
    xacml_ledger_t *const ledger = ticket->ledger;

    ticket->settled = true;
    copy_settlement(ticket, settlement);

    pthread_mutex_lock(&ledger->lock);
    ticket->next = ledger->handed_over;
    ledger->handed_over = ticket;
    if (ledger->running && ticket->next == NULL) {
        xacml_thread_wake(ledger->keeper);
    }
    pthread_mutex_unlock(&ledger->lock);
}

void xacml_ledger_end(xacml_ticket_t *ticket)
{
    if (ticket == NULL) {
        return;
    }
    xacml_ledger_settle(ticket, &(xacml_settlement_t){.outcome = XACML_OUTCOME_UNKNOWN});
    if (ticket->audit_file != NULL) {
        ticket->lines_queued = xacml_audit_file_counts(ticket->audit_file).queued;
    }
    atomic_store(&ticket->ended, true);
}
