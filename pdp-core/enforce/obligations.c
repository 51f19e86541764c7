#include "enforce/obligations.h"

#include "base/log.h"
#include "enforce/built_in.h"

xacml_obligation_kind_t xacml_obligation_kind(const xacml_duty_t *obligation)
{
    size_t types = 0;
    xacml_obligation_kind_t kind = XACML_OBLIGATION_POST;

    if (xacml_str_starts(obligation->id, XACML_STR(XACML_OBLIGATION_URN))) {
        return XACML_OBLIGATION_BUILT_IN;
    }
    for (size_t i = 0; i < obligation->unassigned_count; i++) {
        if (xacml_str_is(obligation->unassigned[i], XACML_ASSIGNMENT_TYPE)) {
            return XACML_OBLIGATION_UNKNOWN;
        }
    }
    for (size_t i = 0; i < obligation->assignment_count; i++) {
        const xacml_assignment_t *const assignment = &obligation->assignments[i];
        if (!xacml_str_is(assignment->id, XACML_ASSIGNMENT_TYPE)) {
            continue;
        }

        const xacml_str_t text = assignment->value.type == XACML_TYPE_STRING
                                     ? xacml_str_trim(assignment->value.string)
                                     : XACML_NO_STR;
        const xacml_obligation_kind_t said =
            xacml_str_is(text, "preobligation")    ? XACML_OBLIGATION_PRE
            : xacml_str_is(text, "postobligation") ? XACML_OBLIGATION_POST
                                                   : XACML_OBLIGATION_UNKNOWN;
        kind = types++ == 0 || said == kind ? said : XACML_OBLIGATION_UNKNOWN;
    }
    return kind;
}

bool xacml_obligation_is_check(xacml_str_t id)
{
    return !xacml_str_is(id, XACML_ASSIGNMENT_TYPE) && !xacml_str_is(id, XACML_ASSIGNMENT_MESSAGE);
}

static bool is_true(const xacml_value_t *value)
{
    return value->type == XACML_TYPE_BOOLEAN
               ? value->boolean
               : value->type == XACML_TYPE_STRING &&
                     xacml_str_eq_nocase(value->string, XACML_STR("true"));
}

bool xacml_obligation_is_met(const xacml_duty_t *obligation)
{
    size_t checks = 0;

    for (size_t i = 0; i < obligation->unassigned_count; i++) {
        if (xacml_obligation_is_check(obligation->unassigned[i])) {
            return false;
        }
    }
    for (size_t i = 0; i < obligation->assignment_count; i++) {
        const xacml_assignment_t *const assignment = &obligation->assignments[i];
        if (xacml_obligation_is_check(assignment->id)) {
            if (!is_true(&assignment->value)) {
                return false;
            }
            checks++;
        }
    }
    return checks > 0;
}

static xacml_str_t first_message(xacml_arena_t *arena, const xacml_duty_t *duties, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < duties[i].assignment_count; j++) {
            const xacml_assignment_t *const assignment = &duties[i].assignments[j];
            if (xacml_str_is(assignment->id, XACML_ASSIGNMENT_MESSAGE)) {
                return xacml_str_trim(xacml_value_text(arena, &assignment->value));
            }
        }
    }
    return XACML_NO_STR;
}

/* Adds to `effects`. NULL, or why `obligation` cannot be carried out. */
static const char *plan(const xacml_site_t *site, xacml_arena_t *arena,
                        const xacml_duty_t *obligation, xacml_obligation_kind_t kind,
                        xacml_effects_t *effects)
{
    xacml_event_t event = {.obligation = obligation};

    switch (kind) {
    case XACML_OBLIGATION_BUILT_IN:
        return xacml_built_in_apply(arena, obligation, effects);
    case XACML_OBLIGATION_PRE:
        return xacml_obligation_is_met(obligation) ? NULL : "it is not met";
    case XACML_OBLIGATION_POST:
        event.webhook = xacml_site_webhook(site, obligation->id);
        if (event.webhook == NULL) {
            return "no webhook is configured for it";
        }
        return XACML_PUSH(arena, &effects->events, event) ? NULL : "out of memory";
    default:
        return "its " XACML_ASSIGNMENT_TYPE " is neither preobligation nor postobligation";
    }
}

const char *xacml_obligation_obstacle(const xacml_site_t *site, xacml_arena_t *arena,
                                      const xacml_duty_t *obligation)
{
    const xacml_obligation_kind_t kind = xacml_obligation_kind(obligation);

    return site == NULL && kind == XACML_OBLIGATION_POST
               ? NULL
               : plan(site, arena, obligation, kind, &(xacml_effects_t){0});
}

static const char *apply(xacml_pass_t *pass, const xacml_duty_t *obligation, bool is_permit)
{
    const xacml_obligation_kind_t kind = xacml_obligation_kind(obligation);

    if (kind == XACML_OBLIGATION_PRE && !is_permit) {
        return NULL;
    }

    const char *const fault = plan(pass->site, pass->arena, obligation, kind, &pass->effects);
    if (kind == XACML_OBLIGATION_PRE && fault != NULL && pass->message.data == NULL) {
        pass->message = first_message(pass->arena, obligation, 1);
    }
    return fault;
}

xacml_str_t xacml_denial_message(xacml_arena_t *arena, const xacml_result_t *result)
{
    const xacml_str_t message = first_message(arena, result->obligations, result->obligation_count);

    return message.data != NULL ? message
                                : first_message(arena, result->advice, result->advice_count);
}

const char *xacml_denial_cause(xacml_arena_t *arena, const xacml_result_t *result)
{
    if (result->decision == XACML_DENY) {
        return "the policy denies it";
    }
    if (result->decision == XACML_NOT_APPLICABLE) {
        return "no rule applies";
    }
    return xacml_phrase(arena, "the policy cannot decide: %s",
                        result->status_message != NULL ? result->status_message
                                                       : "an error occurred");
}

static bool refuse_decision(xacml_pass_t *pass, const xacml_result_t *result)
{
    if (result->decision == XACML_DENY) {
        pass->message = xacml_denial_message(pass->arena, result);
    }
    return xacml_pass_refuse(pass, XACML_HTTP_FORBIDDEN, "%s",
                             xacml_denial_cause(pass->arena, result));
}

bool xacml_obligations_apply(xacml_pass_t *pass, const xacml_result_t *result)
{
    const bool is_permit = result->decision == XACML_PERMIT;

    for (size_t i = 0; i < result->obligation_count; i++) {
        const xacml_duty_t *const obligation = &result->obligations[i];
        const char *const fault = apply(pass, obligation, is_permit);

        if (fault != NULL && is_permit) {
            xacml_pass_note_refusal(pass, XACML_HTTP_FORBIDDEN, XACML_OBLIGATION_CAUSE,
                                    XACML_FMT(obligation->id), fault);
        } else if (fault != NULL) {
            xacml_log(pass->log, XACML_LOG_ERROR, "the obligation %.*s of a Deny failed: %s",
                      XACML_FMT(obligation->id), fault);
        }
    }

    if (!is_permit) {
        return refuse_decision(pass, result);
    }
    if (pass->status != 0) {
        /* What was to follow the permitted request does not follow its refusal. */
        pass->effects =
            (xacml_effects_t){.status = pass->effects.status, .location = pass->effects.location};
    }
    return pass->status == 0;
}
