#include "enforce/record.h"

#include "enforce/audit.h"
#include "enforce/facts.h"
#include "enforce/granting.h"
#include "enforce/step.h"
#include "workflow/grant_store.h"

static bool was_sent_earlier(const xacml_pass_t *pass, xacml_str_t obligation)
{
    for (const xacml_pass_t *earlier = &pass->exchange->first; earlier != pass;
         earlier = earlier->next) {
        for (size_t i = 0; earlier->ticket != NULL && i < earlier->effects.events.count; i++) {
            if (xacml_str_eq(earlier->effects.events.items[i].obligation->id, obligation) &&
                (pass->status != 0) == (earlier->status != 0)) {
                return true;
            }
        }
    }
    return false;
}

/* An internal redirect is still the same client request. */
static void drop_repeated_events(xacml_pass_t *pass)
{
    xacml_effects_t *const effects = &pass->effects;
    size_t kept = 0;

    for (size_t i = 0; i < effects->events.count; i++) {
        if (!was_sent_earlier(pass, effects->events.items[i].obligation->id)) {
            effects->events.items[kept++] = effects->events.items[i];
        }
    }
    effects->events.count = kept;
}

/* A record names these, so they are looked up even if no rule needed them. */
static bool learn_names(xacml_pass_t *pass)
{
    xacml_str_t value;

    return xacml_facts_get_one(pass->facts, XACML_NAME_SUBJECT, &value) &&
           xacml_facts_get_one(pass->facts, XACML_NAME_ACTION, &value) &&
           xacml_facts_get_one(pass->facts, XACML_NAME_RESOURCE, &value);
}

static bool prepare(xacml_pass_t *pass)
{
    if (pass->request.lookup_only) {
        return xacml_pass_refuse(pass, XACML_HTTP_FORBIDDEN,
                                 "it would have to be recorded, which a subrequest cannot be");
    }
    return xacml_pass_may_block(pass) && learn_names(pass);
}

static bool is_first_record(const xacml_pass_t *pass)
{
    const xacml_pass_t *earlier = &pass->exchange->first;

    while (earlier != pass && !earlier->is_recorded) {
        earlier = earlier->next;
    }
    return earlier == pass;
}

static xacml_claim_t claim(xacml_db_t *db, void *data, xacml_str_t id)
{
    xacml_pass_t *const pass = data;
    const xacml_claim_t step = xacml_step_claim(pass, db, id);

    pass->grant_plan.obstacle = NULL; /* from a run that was undone */
    return step != XACML_CLAIM_TAKEN || xacml_granting_store(pass, db, id) ? step
                                                                           : XACML_CLAIM_REFUSED;
}

static xacml_begin_t begin(xacml_pass_t *pass, xacml_store_error_t *error)
{
    const bool is_refused = pass->status != 0;
    xacml_str_t id = xacml_exchange_id(pass->exchange);
    xacml_id_t another;

    if (!is_first_record(pass)) {
        (void)xacml_id_new(&another);
        id = xacml_str(another.text);
    }

    const xacml_ledger_entry_t entry = {
        .id = id,
        .refused = is_refused,
        .record = xacml_audit_record(pass),
        .audit_file = pass->site->audit,
        .events = xacml_audit_events(pass),
        .claim =
            !is_refused && (pass->view != NULL || xacml_pass_changes_grants(pass)) ? claim : NULL,
        .claim_data = pass,
    };
    if (pass->arena->failed || entry.id.len == 0) {
        *error = (xacml_store_error_t){.text = "out of memory, or of randomness"};
        return XACML_BEGIN_FAILED;
    }
    return xacml_ledger_begin(pass->site->storage->ledger, &entry, &pass->ticket, error);
}

xacml_record_t xacml_record_pass(xacml_pass_t *pass)
{
    const int status = pass->status;
    const bool changes_state = xacml_pass_is_step(pass) || xacml_pass_changes_grants(pass);
    xacml_store_error_t error = {.text = "the step cannot be claimed"};

    drop_repeated_events(pass);
    if (xacml_pass_is_shadow(pass) || (status != 0 && pass->request.lookup_only) ||
        (pass->effects.events.count == 0 && (status != 0 || !changes_state))) {
        return XACML_RECORD_DONE;
    }

    /* A refusal is set aside, since what follows may interrupt the pass in its own way. */
    pass->status = 0;
    if (prepare(pass)) {
        pass->status = status;
        const xacml_begin_t begun = begin(pass, &error);

        pass->is_recorded = begun == XACML_BEGIN_DONE;
        if (pass->is_recorded || begun == XACML_BEGIN_RETRY) {
            return pass->is_recorded ? XACML_RECORD_DONE : XACML_RECORD_STALE;
        }
        pass->status = 0;
        if (pass->grant_plan.obstacle != NULL) {
            xacml_pass_note_message(pass, XACML_HTTP_CONFLICT, "%s", pass->grant_plan.obstacle);
        }
        xacml_pass_note_refusal(pass, XACML_HTTP_UNAVAILABLE, "it cannot be recorded: %s",
                                error.text);
    }
    pass->effects = (xacml_effects_t){0};
    pass->message = pass->status == XACML_HTTP_UNAVAILABLE ? XACML_NO_STR : pass->message;
    return XACML_RECORD_DONE;
}

static xacml_str_t fact_named(const xacml_settlement_t *settlement, const char *name)
{
    for (size_t i = 0; i < settlement->fact_count; i++) {
        if (xacml_str_is(settlement->facts[i].name, name)) {
            return settlement->facts[i].value;
        }
    }
    return XACML_NO_STR;
}

bool xacml_record_on_settle(xacml_db_t *db, void *data, xacml_str_t id,
                            const xacml_settlement_t *settlement, bool late)
{
    const xacml_str_t reference = fact_named(settlement, XACML_FACT_REFERENCE);
    xacml_step_outcome_t step = XACML_STEP_UNKNOWN;
    xacml_grants_outcome_t grants = XACML_GRANTS_STOP_WAITING;

    (void)data;
    (void)late;
    if (settlement->outcome == XACML_OUTCOME_SUCCESS) {
        step = XACML_STEP_SUCCESS;
        /* Without the id that was expected, the application could never revoke the grant. */
        if (reference.data == NULL || reference.len > 0) {
            grants = XACML_GRANTS_CONFIRM;
        }
    } else if (settlement->outcome == XACML_OUTCOME_FAILURE) {
        step = settlement->status != 0 ? XACML_STEP_FAILURE : XACML_STEP_NOT_SENT;
        grants = XACML_GRANTS_UNDO;
    }
    return xacml_step_settle(db, id, step, fact_named(settlement, XACML_FACT_INSTANCE)) &&
           xacml_grants_settle(db, id, grants, reference);
}
