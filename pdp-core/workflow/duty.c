/* Who may do what, given who did what. Both the definition's rules and the policy's functions are
 * answered here, so the two cannot disagree. */

#include "base/words.h"
#include "workflow/text.h"
#include "workflow/view.h"

static const char anonymous[] = "You must be signed in for this.";
static const char failed[] = "The store cannot be read.";

const char *xacml_duty_separation(xacml_view_t *view, const xacml_sighting_t *sighting,
                                  xacml_tasks_t ever, xacml_tasks_t this_round)
{
    const xacml_workflow_t *workflow = view->input.route.workflow;
    const xacml_strs_t people = xacml_view_people(view);

    if (people.count == 0) {
        return anonymous;
    }
    for (size_t i = 0; i < workflow->tasks.count; i++) {
        const xacml_task_t *task = workflow->tasks.items[i];

        if (((ever | this_round) & task->bit) != 0 &&
            xacml_task_involves(sighting->status.tasks[i].facts, &people,
                                (ever & task->bit) != 0)) {
            return xacml_phrase(view->arena, "Whoever performed %.*s cannot also do this.",
                                XACML_FMT(task->name));
        }
    }
    return NULL;
}

typedef enum {
    NOT_PERFORMED,
    PERFORMED_BY_OTHERS,
    PERFORMED_BY_US
} performance_t;

static const xacml_strs_t *latest_performers(const xacml_task_facts_t *facts, bool ever)
{
    if (facts->performers.count > 0) {
        return &facts->performers;
    }
    return ever && facts->was_reset && facts->attempt.number == 0 ? &facts->former_performers
                                                                  : &facts->attempt.people;
}

/* Names must be equal here: ignoring case would permit more, not less. */
static performance_t find_performer(const xacml_sighting_t *sighting, const xacml_task_t *task,
                                    const xacml_strs_t *people, bool ever)
{
    performance_t found = NOT_PERFORMED;

    for (; task != NULL; task = task->agent) {
        const xacml_strs_t *performers =
            latest_performers(sighting->status.tasks[task->index].facts, ever);

        for (size_t i = 0; i < performers->count; i++) {
            if (xacml_strs_have(people, performers->items[i])) {
                return PERFORMED_BY_US;
            }
            found = PERFORMED_BY_OTHERS;
        }
    }
    return found;
}

const char *xacml_duty_binding(xacml_view_t *view, const xacml_sighting_t *sighting,
                               xacml_tasks_t tasks, bool must_be_performed)
{
    const xacml_workflow_t *workflow = view->input.route.workflow;
    const xacml_strs_t people = xacml_view_people(view);

    if (people.count == 0) {
        return anonymous;
    }
    for (size_t i = 0; i < workflow->tasks.count; i++) {
        const xacml_task_t *task = workflow->tasks.items[i];

        if ((tasks & task->bit) == 0) {
            continue;
        }

        /* An earlier round still binds, but is no proof that the task has been performed. */
        const performance_t found = find_performer(sighting, task, &people, !must_be_performed);
        if (found == PERFORMED_BY_OTHERS || (found == NOT_PERFORMED && must_be_performed)) {
            return xacml_phrase(view->arena, "Only the person who performed %.*s can do this.",
                                XACML_FMT(task->name));
        }
    }
    return NULL;
}

const char *xacml_duty_impartiality(xacml_view_t *view)
{
    xacml_str_t concerned = xacml_view_field(view, XACML_STEP_USER);
    const xacml_strs_t people = xacml_view_people(view);

    if (people.count == 0) {
        return anonymous;
    }
    return xacml_names_overlap(&people, &(xacml_strs_t){&concerned, 1, 1})
               ? "Nobody approves a change to their own roles."
               : NULL;
}

bool xacml_task_lets_go(const xacml_task_t *task)
{
    while (task != NULL && task->manager != XACML_MANAGER_CURRENT) {
        task = task->instead_of;
    }
    return task != NULL;
}

/* Where a workflow asks the current manager first, the new one comes second and is someone else. */
static const char *check_first_approval(xacml_view_t *view, const xacml_sighting_t *sighting,
                                        xacml_str_t department)
{
    const xacml_workflow_t *workflow = view->input.route.workflow;
    xacml_tasks_t approvals = 0;
    bool is_approved = false;

    for (size_t i = 0; i < workflow->tasks.count; i++) {
        const xacml_task_t *task = workflow->tasks.items[i];

        if (xacml_task_lets_go(task) &&
            (sighting->task == NULL || (sighting->task->earlier & task->bit) != 0)) {
            approvals |= task->bit;
            is_approved = is_approved || sighting->status.tasks[i].finished_at != 0;
        }
    }
    if (approvals == 0) {
        return NULL;
    }
    if (!is_approved) {
        return "The manager of the current department must approve first.";
    }
    if (department.data == NULL ||
        !xacml_str_eq(department, xacml_view_field(view, XACML_STEP_OLD_DEPARTMENT))) {
        return "The user has left the department whose manager approved; make a new request.";
    }
    return xacml_duty_separation(view, sighting, 0, approvals);
}

const char *xacml_duty_manager(xacml_view_t *view, const xacml_sighting_t *sighting,
                               xacml_manager_t manager, xacml_str_t *role)
{
    const xacml_role_user_t *principal = xacml_view_user(view, xacml_view_principal(view));
    const xacml_role_user_t *concerned =
        xacml_view_user(view, xacml_view_field(view, XACML_STEP_USER));

    if (principal == NULL || concerned == NULL) {
        return failed;
    }

    const xacml_str_t current =
        xacml_user_department(concerned, xacml_view_field(view, XACML_STEP_OLD_ROLE));
    const xacml_role_t *wanted = xacml_definition_role(
        view->input.definition, xacml_view_field(view, XACML_STEP_NEW_ROLE), XACML_NOWHERE, NULL);
    const xacml_str_t next = wanted != NULL ? wanted->department : XACML_NO_STR;
    const bool is_first = manager == XACML_MANAGER_CURRENT;
    const xacml_role_t *held = xacml_user_manages(principal, is_first ? current : next);

    if (held == NULL) {
        return is_first
                   ? "Only the manager of the user's current department can do this."
                   : "Only the manager of the department that the role belongs to can do this.";
    }
    *role = held->name;

    const char *problem = xacml_duty_impartiality(view);
    return problem != NULL || is_first ? problem : check_first_approval(view, sighting, current);
}

static bool read_duration(xacml_str_t text, int64_t *duration)
{
    const xacml_words_t nowhere = {0};
    xacml_diag_t ignored = {0};
    const bool ok = text.data == NULL ||
                    (xacml_option_duration(&nowhere, text, duration, &ignored) && *duration > 0);

    xacml_diag_clear(&ignored);
    return ok;
}

const char *xacml_duty_effect(xacml_view_t *view, xacml_role_effect_t effect, xacml_str_t user,
                              xacml_str_t role, xacml_role_plan_t *plan)
{
    xacml_role_request_t request = {
        .effect = effect, .role = role, .old_role = xacml_view_field(view, XACML_STEP_OLD_ROLE)};

    if (!xacml_definition_has_roles(view->input.definition) || !xacml_is_storable_name(user)) {
        return "The request does not name the user whose roles are to change.";
    }
    if (!read_duration(xacml_view_field(view, XACML_STEP_DURATION), &request.duration)) {
        return "The duration is not valid; write it like 30m or 2h.";
    }

    const xacml_role_user_t *concerned = xacml_view_user(view, user);
    if (concerned == NULL) {
        return failed;
    }
    if (concerned->is_changing) {
        return "Another change to this user's roles is under way.";
    }

    const char *problem =
        xacml_role_plan(view->arena, view->input.definition, concerned, &request, plan);
    return problem != NULL ? xacml_phrase(view->arena, "This cannot be done: %s.", problem) : NULL;
}
