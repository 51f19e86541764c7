/* Claiming a step, in the transaction that records its request. */

#include "workflow/text.h"
#include "workflow/view.h"

/* A deadline may pass with no change to the row. */
static bool has_same_states(const xacml_view_t *view, int64_t now)
{
    const xacml_workflow_t *workflow = view->input.route.workflow;
    const xacml_sighting_t *sighting = view->sighting;
    xacml_instance_status_t status;

    xacml_instance_status(workflow, &sighting->instance, now, &status);
    for (size_t i = 0; i < workflow->tasks.count; i++) {
        if (status.tasks[i].state != sighting->status.tasks[i].state) {
            return false;
        }
    }
    return true;
}

static bool verify_instance(const xacml_view_t *view, xacml_db_t *db, bool *is_current)
{
    const xacml_instance_t *instance = &view->sighting->instance;
    xacml_rows_t rows;

    if (!xacml_db_query(
            db, "SELECT id, version FROM xacml_instance WHERE workflow = $1 AND name = $2",
            XACML_PARAMS(xacml_sql_text(instance->workflow), xacml_sql_text(instance->name)),
            xacml_db_arena(db), &rows)) {
        return false;
    }
    *is_current = rows.count == 0 ? instance->id == 0
                                  : xacml_row_int(&rows, 0, 0) == instance->id &&
                                        xacml_row_int(&rows, 0, 1) == instance->version &&
                                        has_same_states(view, xacml_db_now(db));
    return true;
}

static bool verify(const xacml_view_t *view, xacml_db_t *db, bool *is_current)
{
    bool ok = view->sighting == NULL || view->input.route.id_from_response ||
              verify_instance(view, db, is_current);

    for (size_t i = 0; ok && *is_current && i < view->users.count; i++) {
        ok = xacml_user_verify(db, view->users.items[i], is_current);
    }
    return ok;
}

static bool make_attempt(const xacml_view_t *view, xacml_db_t *db, int64_t number,
                         xacml_step_attempt_t *attempt)
{
    const xacml_workflow_t *workflow = view->input.route.workflow;
    const xacml_task_t *task = view->sighting->task;

    *attempt = (xacml_step_attempt_t){.number = number,
                                      .claimed_at = xacml_db_now(db),
                                      .people = view->admission->people,
                                      .fields = view->admission->fields,
                                      .heads_needed = (int64_t)task->people,
                                      .ends = task->ends,
                                      .has_fallback = task->fallbacks != 0,
                                      .changes_roles = view->admission->plan.user.data != NULL};
    for (size_t i = 0; i < workflow->tasks.count; i++) {
        const xacml_task_t *other = workflow->tasks.items[i];

        if ((task->resets & other->bit) != 0 &&
            !XACML_PUSH(xacml_db_arena(db), &attempt->resets, other->name)) {
            return false;
        }
    }
    return true;
}

/* Worked out now, because whoever settles the step may not have the definition. */
static bool foresee_end(const xacml_view_t *view, xacml_db_t *db, const xacml_instance_t *instance,
                        xacml_task_facts_t *facts)
{
    xacml_instance_t future;
    xacml_instance_status_t status;

    if (!xacml_instance_copy(db, instance, &future)) {
        return false;
    }

    xacml_task_facts_t *future_facts = xacml_instance_touch(&future, facts->task);
    if (future_facts == NULL || !xacml_instance_complete(&future, future_facts, xacml_db_now(db))) {
        return false;
    }
    xacml_instance_status(view->input.route.workflow, &future, xacml_db_now(db), &status);
    facts->attempt.is_last = status.state == XACML_INSTANCE_FINISHED;
    return true;
}

static xacml_str_t given_or(const xacml_view_t *view, xacml_str_t field, xacml_str_t otherwise)
{
    const xacml_str_t given = xacml_view_given(view, field);

    return given.data != NULL ? given : otherwise;
}

static bool log_step(const xacml_view_t *view, xacml_db_t *db, const xacml_instance_t *instance,
                     xacml_str_t request_id)
{
    const xacml_admission_t *admission = view->admission;
    const xacml_recorded_field_t *resource = xacml_instance_field(instance, XACML_STEP_RESOURCE);
    const xacml_history_entry_t entry = {
        .event = "step",
        .outcome = "pending",
        .request_id = request_id,
        .instance = instance,
        .task = view->sighting->task->name,
        .user = view->input.user,
        .acting_for = {admission->people.items + 1, admission->people.count - 1, 0},
        .role = given_or(view, XACML_STEP_ROLE, admission->role),
        .resource = given_or(view, XACML_STEP_RESOURCE,
                             resource != NULL ? resource->value : view->input.resource),
        .action = view->input.action,
        .details = admission->fields};

    return xacml_history_add(db, &entry);
}

static bool claim(const xacml_view_t *view, xacml_db_t *db, xacml_str_t request_id)
{
    const xacml_role_plan_t *plan = &view->admission->plan;
    xacml_instance_t instance;
    int64_t number;

    if (!xacml_history_next(db, &number) ||
        !xacml_instance_copy(db, &view->sighting->instance, &instance)) {
        return false;
    }
    if (instance.id == 0) {
        instance.id = number;
        instance.started_at = xacml_db_now(db);
    }
    if (view->input.route.id_from_response) {
        instance.name = xacml_str_format(instance.arena, XACML_UNNAMED "%jd", (intmax_t)number);
    }
    xacml_instance_disturb(&instance);

    xacml_task_facts_t *facts = xacml_instance_touch(&instance, view->sighting->task->name);
    return facts != NULL && instance.name.data != NULL &&
           make_attempt(view, db, number, &facts->attempt) &&
           foresee_end(view, db, &instance, facts) && xacml_instance_save(db, &instance) &&
           log_step(view, db, &instance, request_id) &&
           (!facts->attempt.changes_roles || xacml_role_plan_reserve(db, plan, number));
}

xacml_step_claim_t xacml_view_claim(xacml_view_t *view, xacml_db_t *db, xacml_str_t request_id)
{
    const bool is_step = view->input.route.task != NULL;
    bool is_current = true;

    if (xacml_view_has_failed(view) || (is_step && view->admission == NULL)) {
        (void)xacml_db_fail(db, "a step was claimed that had not been allowed to run");
        return XACML_STEP_FAILED;
    }
    if (!verify(view, db, &is_current)) {
        return XACML_STEP_FAILED;
    }
    if (!is_current) {
        return XACML_STEP_STALE;
    }
    if (is_step && !claim(view, db, request_id)) {
        if (!xacml_db_failed(db)) {
            (void)xacml_db_no_memory(db);
        }
        return XACML_STEP_FAILED;
    }
    return XACML_STEP_CLAIMED;
}
