/* An administrator holds, resumes or aborts a task. */

#include "workflow/report.h"
#include "workflow/settle.h"
#include "workflow/text.h"

typedef struct {
    xacml_report_t report;
    const xacml_intervention_t *change;
    const xacml_workflow_t *workflow;
    const xacml_task_t *task; /* NULL for the whole instance */
    json_t *result;

    xacml_db_t *db;
    xacml_instance_t instance;
    xacml_instance_status_t status;
} job_t;

#define REFUSE(job, ...) xacml_diag_error((job)->report.admin->diag, XACML_NOWHERE, __VA_ARGS__)

static const char *const verbs[] = {[XACML_INTERVENE_HOLD] = "hold",
                                    [XACML_INTERVENE_RESUME] = "resume",
                                    [XACML_INTERVENE_ABORT] = "abort"};

static bool refuse_state(const job_t *job, const xacml_task_status_t *status)
{
    return REFUSE(job, "cannot %s %.*s, which %s; \"xacml workflow show\" gives each task's state",
                  verbs[job->change->kind], XACML_FMT(job->task->name),
                  status->may_run ? "is open" : xacml_task_obstacle(status));
}

/* The step may have happened all the same, so separation goes on counting its people. */
static bool drop_attempt(job_t *job, xacml_task_facts_t *facts)
{
    return facts->attempt.number == 0 ||
           (xacml_names_merge(job->instance.arena, &facts->dropped, &facts->attempt.people) &&
            xacml_names_merge(job->instance.arena, &facts->former_performers,
                              &facts->attempt.people) &&
            xacml_instance_settle(job->db, &job->instance, facts, XACML_STEP_NOT_SENT));
}

static bool hold(job_t *job, const xacml_task_status_t *status, xacml_task_facts_t *facts)
{
    if (!status->may_run && status->reason != XACML_REASON_WAITING) {
        return refuse_state(job, status);
    }
    facts->held_at = xacml_db_now(job->db);
    return true;
}

static bool name_instance(job_t *job)
{
    const xacml_str_t id = job->change->new_id;

    if (id.data == NULL) {
        return REFUSE(job, "the instance has no id yet; give the one that the application chose");
    }
    return xacml_instance_name(job->db, &job->instance, id) &&
           (!xacml_instance_is_unnamed(&job->instance) ||
            REFUSE(job, "the id \"%.*s\" is taken or is not valid; check it in the application",
                   XACML_FMT(id)));
}

static bool resolve(job_t *job, xacml_task_facts_t *facts)
{
    const xacml_str_t outcome = job->change->outcome;
    const bool succeeded = xacml_str_is(outcome, "success");
    const bool needs_id = succeeded && xacml_instance_is_unnamed(&job->instance);

    if (!needs_id && job->change->new_id.data != NULL) {
        return REFUSE(job, "an id is only for an unnamed instance's success; leave it out");
    }
    if (outcome.data == NULL) {
        return drop_attempt(job, facts);
    }
    if (!succeeded && !xacml_str_is(outcome, "failure")) {
        return REFUSE(job, "\"%.*s\" is no outcome; write success or failure", XACML_FMT(outcome));
    }
    return (!needs_id || name_instance(job)) &&
           xacml_instance_settle(job->db, &job->instance, facts,
                                 succeeded ? XACML_STEP_SUCCESS : XACML_STEP_FAILURE);
}

/* Time on hold does not count towards the deadline. */
static void stop_the_clock(const job_t *job, const xacml_task_status_t *status,
                           xacml_task_facts_t *facts, int64_t since)
{
    if (status->ready_at != 0) {
        const int64_t used = since > status->timed_from ? since - status->timed_from : 0;

        facts->timed_from = xacml_db_now(job->db) - used;
    }
}

static bool resume(job_t *job, const xacml_task_status_t *status, xacml_task_facts_t *facts)
{
    if (status->reason == XACML_REASON_UNKNOWN) {
        stop_the_clock(job, status, facts, facts->attempt.claimed_at);
        return resolve(job, facts);
    }
    if (job->change->outcome.data != NULL || job->change->new_id.data != NULL) {
        return REFUSE(job, "%.*s has no attempt with an unknown outcome; give no outcome or id",
                      XACML_FMT(job->task->name));
    }
    if (status->reason == XACML_REASON_HELD) {
        stop_the_clock(job, status, facts, facts->held_at);
        facts->held_at = 0;
        return true;
    }
    if (status->is_passed ||
        (status->reason != XACML_REASON_EXPIRED && status->reason != XACML_REASON_ABORTED)) {
        return refuse_state(job, status);
    }
    facts->aborted_at = 0;
    facts->timed_from = xacml_db_now(job->db);
    return true;
}

static bool abort_task(job_t *job, const xacml_task_status_t *status, xacml_task_facts_t *facts)
{
    if (!status->may_run && status->state != XACML_TASK_HOLD &&
        status->reason != XACML_REASON_WAITING &&
        (status->reason != XACML_REASON_EXPIRED || status->is_passed)) {
        return refuse_state(job, status);
    }
    facts->held_at = 0;
    facts->aborted_at = xacml_db_now(job->db);
    return drop_attempt(job, facts);
}

static bool abort_instance(job_t *job)
{
    xacml_instance_t *instance = &job->instance;
    bool ok = true;

    if (xacml_instance_is_unsettled(instance)) {
        return REFUSE(job, "a step of the instance is being performed right now; try again");
    }
    for (size_t i = 0; ok && i < instance->tasks.count; i++) {
        ok = drop_attempt(job, instance->tasks.items[i]);
    }
    instance->closed_at = xacml_db_now(job->db);
    instance->was_aborted = true;
    return ok;
}

static bool change_task(job_t *job)
{
    const xacml_task_status_t *status = &job->status.tasks[job->task->index];
    xacml_task_facts_t *facts = xacml_instance_touch(&job->instance, job->task->name);

    if (facts == NULL) {
        return false;
    }
    if (job->change->kind == XACML_INTERVENE_HOLD) {
        return hold(job, status, facts);
    }
    return job->change->kind == XACML_INTERVENE_RESUME ? resume(job, status, facts)
                                                       : abort_task(job, status, facts);
}

static bool log_change(const job_t *job)
{
    const xacml_admin_t *admin = job->report.admin;
    xacml_step_field_t details[] = {{XACML_STR("reason"), admin->reason},
                                    {XACML_STR("outcome"), job->change->outcome}};

    return xacml_history_add_audited(job->db,
                                     &(xacml_history_entry_t){.event = verbs[job->change->kind],
                                                              .instance = &job->instance,
                                                              .task = job->change->task,
                                                              .user = admin->actor,
                                                              .details = XACML_DETAILS(details)});
}

static bool describe(job_t *job, bool is_void)
{
    xacml_report_t *report = &job->report;

    xacml_report_put(report, job->result, "workflow", xacml_report_text(job->instance.workflow));
    xacml_report_put(report, job->result, "instance", xacml_report_text(job->instance.name));
    xacml_report_put(
        report, job->result, "state",
        json_string(is_void ? "removed" : xacml_instance_state_name(job->status.state)));
    if (job->task != NULL) {
        const xacml_task_state_t state = job->status.tasks[job->task->index].state;

        xacml_report_put(report, job->result, "task", xacml_report_text(job->task->name));
        xacml_report_put(report, job->result, "task_state",
                         json_string(xacml_task_state_name(state)));
    }
    return !report->failed;
}

static bool intervene(xacml_db_t *db, void *data)
{
    job_t *job = data;
    xacml_instance_t *instance = &job->instance;

    job->db = db;
    if (!xacml_report_find(job->report.admin, db, job->workflow->name, job->change->instance,
                           instance)) {
        return false;
    }
    if (instance->closed_at != 0) {
        return REFUSE(job, "the instance is over, so there is nothing to %s",
                      verbs[job->change->kind]);
    }
    xacml_instance_disturb(instance);
    xacml_instance_status(job->workflow, instance, xacml_db_now(db), &job->status);
    if (!(job->task != NULL ? change_task(job) : abort_instance(job))) {
        return false;
    }

    xacml_instance_status(job->workflow, instance, xacml_db_now(db), &job->status);
    if (job->status.state == XACML_INSTANCE_FINISHED) {
        instance->closed_at = xacml_db_now(db);
    }

    const bool is_void = xacml_instance_is_void(instance);
    return (is_void ? xacml_instance_delete(db, instance) : xacml_instance_save(db, instance)) &&
           log_change(job) && describe(job, is_void);
}

static bool find_target(job_t *job)
{
    const xacml_admin_t *admin = job->report.admin;
    const xacml_intervention_t *change = job->change;

    job->workflow =
        xacml_definition_workflow(admin->definition, change->workflow, XACML_NOWHERE, admin->diag);
    if (job->workflow == NULL) {
        return false;
    }
    if (change->task.data == NULL) {
        return change->kind == XACML_INTERVENE_ABORT ||
               REFUSE(job, "only a task can be held or resumed; name one");
    }
    job->task = xacml_workflow_task(job->workflow, change->task, XACML_NOWHERE, admin->diag);
    return job->task != NULL;
}

json_t *xacml_workflow_intervene(xacml_admin_t *admin, const xacml_intervention_t *change)
{
    job_t job = {.report = {.admin = admin}, .change = change, .result = json_object()};
    const bool ok = find_target(&job) && xacml_admin_write(admin, intervene, &job);

    return xacml_report_finish(&job.report, job.result, ok);
}
