#include "workflow/settle.h"

#include "workflow/roles.h"
#include "workflow/text.h"

bool xacml_instance_name(xacml_db_t *db, xacml_instance_t *instance, xacml_str_t name)
{
    xacml_instance_t other;

    if (!xacml_is_instance_id(name)) {
        return true;
    }
    if (!xacml_instance_find(db, xacml_db_arena(db), instance->workflow, name, &other)) {
        return false;
    }
    if (other.id != 0) {
        return true;
    }
    return xacml_instance_rename(db, instance, name) && xacml_history_rename(db, instance);
}

bool xacml_instance_is_void(const xacml_instance_t *instance)
{
    for (size_t i = 0; i < instance->tasks.count; i++) {
        const xacml_task_facts_t *facts = instance->tasks.items[i];

        if (facts->steps > 0 || facts->was_reset || facts->attempt.number != 0 ||
            facts->failed_at != 0 || facts->held_at != 0 || facts->aborted_at != 0) {
            return false;
        }

        /* Separation counts a dropped attempt, unless no request can ever name its instance. */
        if (facts->former_performers.count > 0 && !xacml_instance_is_unnamed(instance)) {
            return false;
        }
    }
    return instance->closed_at == 0;
}

static void record_failure(xacml_instance_t *instance, xacml_task_facts_t *facts, int64_t now)
{
    const bool opens_fallback = facts->attempt.has_fallback && !xacml_instance_is_unnamed(instance);

    facts->attempt = (xacml_step_attempt_t){0};
    if (facts->failed_at == 0 && (opens_fallback || !xacml_instance_is_void(instance))) {
        facts->failed_at = now;
    }
}

bool xacml_instance_settle(xacml_db_t *db, xacml_instance_t *instance, xacml_task_facts_t *facts,
                           xacml_step_outcome_t outcome)
{
    static const char *const names[] = {[XACML_STEP_SUCCESS] = "success",
                                        [XACML_STEP_FAILURE] = "failure",
                                        [XACML_STEP_NOT_SENT] = "dropped",
                                        [XACML_STEP_UNKNOWN] = "unknown"};
    const int64_t number = facts->attempt.number;
    const bool changes_roles = facts->attempt.changes_roles;
    const xacml_strs_t people = facts->attempt.people;
    const xacml_role_cause_t cause = {.actor = people.count > 0 ? people.items[0] : XACML_NO_STR,
                                      .instance = instance,
                                      .task = facts->task};

    switch (outcome) {
    case XACML_STEP_SUCCESS:
        if (!xacml_instance_complete(instance, facts, xacml_db_now(db))) {
            return xacml_db_no_memory(db);
        }
        break;
    case XACML_STEP_FAILURE:
        record_failure(instance, facts, xacml_db_now(db));
        break;
    case XACML_STEP_NOT_SENT:
        facts->attempt = (xacml_step_attempt_t){0};
        break;
    case XACML_STEP_UNKNOWN:
        facts->attempt.is_unknown = true;
        break;
    }
    return xacml_history_set_outcome(db, number, names[outcome]) &&
           (!changes_roles || xacml_role_plan_settle(db, number, outcome, &cause));
}

/* `step` has the instance's columns, and then the step's number. */
static bool settle(xacml_db_t *db, const xacml_rows_t *step, xacml_step_outcome_t outcome,
                   xacml_str_t new_instance)
{
    const int64_t number = xacml_row_int(step, 0, step->columns - 1);
    xacml_instance_t instance;
    xacml_task_facts_t *facts = NULL;

    if (!xacml_instance_from_row(db, xacml_db_arena(db), step, 0, &instance)) {
        return false;
    }
    for (size_t i = 0; i < instance.tasks.count; i++) {
        if (instance.tasks.items[i]->attempt.number == number) {
            facts = instance.tasks.items[i];
        }
    }
    if (facts == NULL) {
        return true;
    }
    if (outcome == XACML_STEP_SUCCESS && xacml_instance_is_unnamed(&instance)) {
        if (!xacml_instance_name(db, &instance, new_instance)) {
            return false;
        }
        outcome = xacml_instance_is_unnamed(&instance) ? XACML_STEP_UNKNOWN : outcome;
    }
    return xacml_instance_settle(db, &instance, facts, outcome) &&
           (xacml_instance_is_void(&instance) ? xacml_instance_delete(db, &instance)
                                              : xacml_instance_save(db, &instance));
}

bool xacml_step_settle(xacml_db_t *db, xacml_str_t request_id, xacml_step_outcome_t outcome,
                       xacml_str_t new_instance)
{
    xacml_rows_t step;

    return xacml_db_query(db,
                          "SELECT " XACML_INSTANCE_COLUMNS ", number FROM"
                          " (SELECT instance_id, number FROM xacml_history"
                          "  WHERE request_id = $1 AND outcome IN ('pending', 'unknown')) h"
                          " JOIN xacml_instance ON id = instance_id",
                          XACML_PARAMS(xacml_sql_text(request_id)), xacml_db_arena(db), &step) &&
           (step.count == 0 || settle(db, &step, outcome, new_instance));
}
