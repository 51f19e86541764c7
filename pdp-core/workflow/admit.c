/* May this user be here, and may this step run? Each check gives NULL, or a sentence for the user.
 */

#include "workflow/text.h"
#include "workflow/view.h"

static xacml_view_answer_t answer(const xacml_view_t *view, const char *problem,
                                  xacml_str_t *message)
{
    if (xacml_view_has_failed(view)) {
        *message = XACML_NO_STR;
        return XACML_VIEW_FAILED;
    }
    *message = xacml_str(problem);
    return problem == NULL ? XACML_VIEW_YES : XACML_VIEW_NO;
}

/* A name that the store cannot hold could be neither recorded nor terminated. */
static const char *check_people(xacml_view_t *view, const xacml_strs_t *people)
{
    for (size_t i = 0; i < people->count; i++) {
        if (!xacml_is_storable_name(people->items[i])) {
            return "Your user name cannot be recorded.";
        }

        const xacml_role_user_t *user = xacml_view_user(view, people->items[i]);
        if (user == NULL || user->terminated_at != 0) {
            return i == 0 ? "Your access has been ended."
                          : "The access of the person for whom you act has been ended.";
        }
    }
    return NULL;
}

xacml_view_answer_t xacml_view_check_access(xacml_view_t *view, xacml_str_t *message)
{
    if (!xacml_definition_has_roles(view->input.definition)) {
        return answer(view, NULL, message);
    }

    const xacml_strs_t people = xacml_view_people(view);
    return answer(view, check_people(view, &people), message);
}

/* Whichever way an attempt at `other` ends, would that and a step of `task` both be in order? */
static bool can_overlap(const xacml_task_t *task, const xacml_task_t *other)
{
    return !task->ends && !other->ends &&
           ((task->earlier | task->rivals | task->resets) & other->bit) == 0 &&
           ((other->earlier | other->rivals | other->resets) & task->bit) == 0;
}

static const char *check_state(xacml_view_t *view, const xacml_sighting_t *sighting)
{
    const xacml_workflow_t *workflow = view->input.route.workflow;
    const xacml_task_t *task = sighting->task;
    const xacml_task_status_t *status = &sighting->status.tasks[task->index];

    if (!status->may_run && sighting->instance.id == 0) {
        return "There is no such instance.";
    }
    for (size_t i = 0; i < sighting->instance.tasks.count; i++) {
        const xacml_task_facts_t *facts = sighting->instance.tasks.items[i];
        const xacml_task_t *other = xacml_workflow_task(workflow, facts->task, XACML_NOWHERE, NULL);

        /* A task that the definition has lost since its attempt began is taken to be in the way. */
        if (status->may_run && facts->attempt.number != 0 &&
            (other == NULL || !can_overlap(task, other))) {
            return xacml_phrase(view->arena, "The outcome of the task %.*s must be known first.",
                                XACML_FMT(facts->task));
        }
    }
    return status->may_run ? NULL
                           : xacml_phrase(view->arena, "The task %.*s %s.", XACML_FMT(task->name),
                                          xacml_task_obstacle(status));
}

static const char *check_history(xacml_view_t *view, const xacml_sighting_t *sighting,
                                 const xacml_strs_t *people)
{
    const xacml_task_t *task = sighting->task;
    const xacml_task_facts_t *facts = sighting->status.tasks[task->index].facts;
    size_t count = facts->performers.count;

    if (!task->repeats && xacml_names_overlap(&facts->performers, people)) {
        return xacml_phrase(view->arena, "Each person performs %.*s only once.",
                            XACML_FMT(task->name));
    }
    for (size_t i = 0; i < people->count; i++) {
        count += !xacml_strs_have(&facts->performers, people->items[i]);
    }
    if (count > XACML_MAX_PEOPLE) {
        return xacml_phrase(view->arena, "Too many people have performed %.*s.",
                            XACML_FMT(task->name));
    }

    const char *problem =
        xacml_duty_separation(view, sighting, task->separate, task->separate_round);
    return problem != NULL ? problem : xacml_duty_binding(view, sighting, task->bound, false);
}

static const char *check_role(xacml_view_t *view, const xacml_task_t *task, xacml_str_t *role)
{
    if (task->roles.count == 0) {
        return NULL;
    }

    const xacml_role_user_t *user = xacml_view_user(view, xacml_view_principal(view));
    for (size_t i = 0; user != NULL && i < task->roles.count; i++) {
        if (xacml_user_holds(user, task->roles.items[i])) {
            *role = task->roles.items[i];
            return NULL;
        }
    }
    return xacml_phrase(view->arena, "You do not hold a role that may perform %.*s.",
                        XACML_FMT(task->name));
}

static bool names_the_change(xacml_str_t field)
{
    return xacml_str_eq(field, XACML_STEP_USER) || xacml_str_eq(field, XACML_STEP_NEW_ROLE) ||
           xacml_str_eq(field, XACML_STEP_OLD_ROLE) || xacml_str_eq(field, XACML_STEP_DURATION);
}

/* Has an attempt that may yet succeed given the field another value? */
static bool is_disputed(const xacml_instance_t *instance, xacml_str_t name, xacml_str_t value)
{
    for (size_t i = 0; i < instance->tasks.count; i++) {
        const xacml_step_fields_t *fields = &instance->tasks.items[i]->attempt.fields;

        for (size_t j = 0; j < fields->count; j++) {
            if (xacml_str_eq(fields->items[j].name, name) &&
                !xacml_str_eq(fields->items[j].value, value)) {
                return true;
            }
        }
    }
    return false;
}

static bool contradicts(const xacml_sighting_t *sighting, xacml_str_t name, xacml_str_t value)
{
    const xacml_recorded_field_t *recorded = xacml_instance_field(&sighting->instance, name);

    return is_disputed(&sighting->instance, name, value) ||
           (recorded != NULL && !xacml_str_eq(recorded->value, value) &&
            !(sighting->task->repeats && xacml_str_eq(recorded->task, sighting->task->name)));
}

static const char *take_field(xacml_view_t *view, const xacml_sighting_t *sighting,
                              xacml_str_t name, xacml_step_fields_t *fields)
{
    const xacml_str_t value = xacml_view_given(view, name);

    if (value.data == NULL) {
        return NULL;
    }
    if (value.len > XACML_MAX_STEP_FIELD || !xacml_str_is_text(value)) {
        return xacml_phrase(view->arena, "The value for %.*s is too long, or is not text.",
                            XACML_FMT(name));
    }

    /* Or the application would act on one thing, and the approvals and the role store on another.
     */
    if (names_the_change(name) && contradicts(sighting, name, value)) {
        return xacml_phrase(view->arena, "The value for %.*s is not the one that was requested.",
                            XACML_FMT(name));
    }
    (void)XACML_PUSH(view->arena, fields, (xacml_step_field_t){name, value});
    return NULL;
}

static const char *take_fields(xacml_view_t *view, const xacml_sighting_t *sighting,
                               xacml_step_fields_t *fields)
{
    const char *problem = NULL;

    for (size_t i = 0; problem == NULL && i < view->input.field_count; i++) {
        problem = take_field(view, sighting, view->input.fields[i].name, fields);
    }
    if (problem != NULL || !xacml_task_lets_go(sighting->task)) {
        return problem;
    }

    const xacml_role_user_t *user = xacml_view_user(view, xacml_view_field(view, XACML_STEP_USER));
    const xacml_str_t department =
        user != NULL ? xacml_user_department(user, xacml_view_field(view, XACML_STEP_OLD_ROLE))
                     : XACML_NO_STR;
    if (department.data != NULL) {
        (void)XACML_PUSH(view->arena, fields,
                         (xacml_step_field_t){XACML_STEP_OLD_DEPARTMENT, department});
    }
    return NULL;
}

/* The effect comes with the step that finishes the task, but each step must find it possible. */
static const char *check_effect(xacml_view_t *view, const xacml_sighting_t *sighting,
                                xacml_admission_t *admission)
{
    const xacml_task_t *task = sighting->task;
    const xacml_task_facts_t *facts = sighting->status.tasks[task->index].facts;
    const int64_t needed = (int64_t)task->people - facts->heads;
    const bool is_new = !xacml_names_overlap(&facts->performers, &admission->people);
    const bool is_approval = !xacml_task_is_first(task) && task->effect != XACML_EFFECT_REVOKE &&
                             task->effect != XACML_EFFECT_TERMINATE;
    xacml_role_plan_t plan;

    if (task->effect == XACML_EFFECT_NONE || (needed <= 0 && !task->repeats)) {
        return NULL;
    }

    const char *problem = is_approval ? xacml_duty_impartiality(view) : NULL;
    if (problem == NULL) {
        problem = xacml_duty_effect(view, task->effect, xacml_view_field(view, XACML_STEP_USER),
                                    xacml_view_field(view, XACML_STEP_NEW_ROLE), &plan);
    }
    if (problem == NULL && needed <= (is_new ? 1 : 0)) {
        admission->plan = plan;
    }
    return problem;
}

static const char *admit(xacml_view_t *view, xacml_admission_t *admission)
{
    admission->people = xacml_view_people(view);
    if (admission->people.count == 0) {
        return "You must be signed in to perform a task.";
    }

    const char *problem = check_people(view, &admission->people);
    if (problem != NULL) {
        return problem;
    }

    const xacml_sighting_t *sighting = xacml_view_instance(view);
    if (sighting == NULL) {
        return view->complaint;
    }

    const xacml_task_t *task = sighting->task;
    problem = check_state(view, sighting);
    if (problem == NULL) {
        problem = take_fields(view, sighting, &admission->fields);
    }
    if (problem == NULL && task->manager != XACML_MANAGER_NONE) {
        problem = xacml_duty_manager(view, sighting, task->manager, &admission->role);
    }
    if (problem == NULL) {
        problem = check_role(view, task, &admission->role);
    }
    if (problem == NULL) {
        problem = check_history(view, sighting, &admission->people);
    }
    return problem != NULL ? problem : check_effect(view, sighting, admission);
}

xacml_view_answer_t xacml_view_may_run(xacml_view_t *view, xacml_str_t *message)
{
    view->admission = NULL;
    if (view->input.route.task == NULL) {
        return answer(view, NULL, message);
    }

    xacml_admission_t *admission = XACML_NEW(view->arena, xacml_admission_t);
    const xacml_view_answer_t result =
        answer(view, admission != NULL ? admit(view, admission) : NULL, message);
    if (result == XACML_VIEW_YES) {
        view->admission = admission;
    }
    return result;
}
