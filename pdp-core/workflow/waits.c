#include "workflow/waits.h"

#define PUT(to, key, value) xacml_report_put(report, (to), (key), (value))

void xacml_instance_judge(const xacml_admin_t *admin, xacml_db_t *db, xacml_judged_t *judged)
{
    const xacml_instance_t *instance = &judged->sighting.instance;

    judged->workflow =
        xacml_definition_workflow(admin->definition, instance->workflow, XACML_NOWHERE, NULL);
    if (judged->workflow != NULL) {
        xacml_instance_status(judged->workflow, instance, xacml_db_now(db),
                              &judged->sighting.status);
    }
}

static int64_t waiting_since(const xacml_task_status_t *status)
{
    switch (status->reason) {
    case XACML_REASON_UNSETTLED:
    case XACML_REASON_UNKNOWN:
        return status->facts->attempt.claimed_at;
    case XACML_REASON_HELD:
        return status->facts->held_at;
    case XACML_REASON_ABORTED:
        return status->facts->aborted_at;
    case XACML_REASON_EXPIRED:
        return status->due_at;
    default:
        return status->timed_from;
    }
}

bool xacml_waits_find(xacml_report_t *report, xacml_db_t *db, xacml_judged_t *judged,
                      xacml_waits_t *waits)
{
    for (size_t i = 0; i < xacml_judged_task_count(judged); i++) {
        const xacml_task_t *task = judged->workflow->tasks.items[i];
        const xacml_task_status_t *status = &judged->sighting.status.tasks[i];
        xacml_wait_t wait = {.task = task, .status = status, .since = waiting_since(status)};

        judged->sighting.task = task;
        if (status->may_run) {
            if (!xacml_report_awaited(report, db, judged->workflow, &judged->sighting, &wait.users,
                                      &wait.are_users_known)) {
                return false;
            }
        } else if (status->facts->attempt.number != 0) {
            wait.users = status->facts->attempt.people;
            wait.are_users_known = true;
        } else if (status->state != XACML_TASK_HOLD && !xacml_task_is_stuck(task, status)) {
            continue;
        }
        if (!XACML_PUSH(xacml_db_arena(db), waits, wait)) {
            return false;
        }
    }
    return true;
}

void xacml_report_task_state(xacml_report_t *report, json_t *json, const xacml_task_t *task,
                             const xacml_task_status_t *status)
{
    PUT(json, "task", xacml_report_text(task->name));
    PUT(json, "state", json_string(xacml_task_state_name(status->state)));
    PUT(json, "reason", xacml_report_text(xacml_str(xacml_task_reason_name(status->reason))));
    PUT(json, "due", xacml_report_time(status->due_at));
    PUT(json, "who", xacml_report_text(task->who));
}

void xacml_report_wait(xacml_report_t *report, json_t *json, const xacml_wait_t *wait)
{
    xacml_report_task_state(report, json, wait->task, wait->status);
    PUT(json, "since", xacml_report_time(wait->since));
    PUT(json, "users",
        wait->are_users_known ? xacml_report_names(report, &wait->users) : json_null());
}

void xacml_report_instance_names(xacml_report_t *report, json_t *json,
                                 const xacml_instance_t *instance)
{
    PUT(json, "workflow", xacml_report_text(instance->workflow));
    PUT(json, "instance", xacml_report_text(instance->name));
}
