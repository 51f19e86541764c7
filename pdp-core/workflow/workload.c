/* Summing up who has what to do, and what is stuck. */

#include <stdlib.h>

#include "workflow/sweep.h"

#define PUT(to, key, value) xacml_report_put(report, (to), (key), (value))

/* The open instances of one task that wait for one user. */
typedef struct {
    xacml_str_t user; /* absent if only the policy can tell */
    const xacml_workflow_t *workflow;
    const xacml_task_t *task;
    int64_t count;
    int64_t oldest;
} load_t;

typedef struct {
    int64_t patience;
    size_t limit;
    xacml_map_t index;
    XACML_VEC(load_t *) loads;
    json_t *stuck;
    int64_t stuck_count;
} workload_t;

static bool add_load(xacml_sweep_t *sweep, xacml_db_t *db, const xacml_workflow_t *workflow,
                     const xacml_wait_t *wait, xacml_str_t user)
{
    workload_t *workload = sweep->data;
    xacml_arena_t *arena = sweep->report.admin->arena;
    xacml_str_t key =
        xacml_str_format(xacml_db_arena(db), "%.*s.%zu %.*s", XACML_FMT(workflow->name),
                         wait->task->index, XACML_FMT(user));
    load_t *load = xacml_map_get(&workload->index, key);

    if (load == NULL) {
        load = key.data != NULL ? XACML_NEW(arena, load_t) : NULL;
        key = xacml_str_copy(arena, key);
        if (load == NULL || key.data == NULL ||
            !xacml_map_put(arena, &workload->index, key, load) ||
            !XACML_PUSH(arena, &workload->loads, load)) {
            return false;
        }
        *load = (load_t){user.len > 0 ? xacml_str_skip(key, key.len - user.len) : XACML_NO_STR,
                         workflow, wait->task, 0, wait->since};
    }
    load->count++;
    load->oldest = wait->since < load->oldest ? wait->since : load->oldest;
    return true;
}

static bool is_stuck(const xacml_wait_t *wait, int64_t open_before)
{
    if (wait->status->may_run) {
        return wait->status->finished_at == 0 &&
               (wait->since <= open_before || (wait->are_users_known && wait->users.count == 0));
    }
    return wait->status->reason != XACML_REASON_UNSETTLED || wait->since <= open_before;
}

static bool weigh_instance(xacml_sweep_t *sweep, xacml_db_t *db, xacml_judged_t *judged)
{
    workload_t *workload = sweep->data;
    xacml_waits_t waits = {0};
    bool ok = xacml_waits_find(&sweep->report, db, judged, &waits);

    for (size_t i = 0; ok && i < waits.count; i++) {
        const xacml_wait_t *wait = &waits.items[i];

        if (is_stuck(wait, xacml_db_now(db) - workload->patience) &&
            (size_t)workload->stuck_count++ < workload->limit) {
            json_t *json = xacml_report_add(&sweep->report, workload->stuck, json_object());

            xacml_report_instance_names(&sweep->report, json, &judged->sighting.instance);
            xacml_report_wait(&sweep->report, json, wait);
        }
        if (wait->status->may_run && !wait->are_users_known) {
            ok = add_load(sweep, db, judged->workflow, wait, XACML_NO_STR);
        }
        for (size_t j = 0; ok && wait->status->may_run && j < wait->users.count; j++) {
            ok = add_load(sweep, db, judged->workflow, wait, wait->users.items[j]);
        }
    }
    return ok;
}

static int by_user_and_task(const void *left, const void *right)
{
    const load_t *a = *(load_t *const *)left;
    const load_t *b = *(load_t *const *)right;
    int order = xacml_str_compare(a->user, b->user);

    order = order != 0 ? order : xacml_str_compare(a->workflow->name, b->workflow->name);
    return order != 0 ? order : (int)a->task->index - (int)b->task->index;
}

json_t *xacml_workflow_workload(xacml_admin_t *admin, xacml_str_t workflow, int64_t patience,
                                size_t limit)
{
    workload_t workload = {.patience = patience, .limit = limit};
    xacml_sweep_t sweep = {.report = {.admin = admin},
                           .sql = XACML_SWEEP_SQL("id > $1 AND closed_at IS NULL", "id"),
                           .visit = weigh_instance,
                           .data = &workload};
    xacml_report_t *report = &sweep.report;
    json_t *root = json_object();
    json_t *loads = PUT(root, "workload", json_array());

    workload.stuck = PUT(root, "stuck", json_array());

    const bool ok = xacml_sweep_run(&sweep, workflow);
    if (ok && workload.loads.count > 0) {
        qsort(workload.loads.items, workload.loads.count, sizeof(load_t *), by_user_and_task);
    }
    for (size_t i = 0; ok && i < workload.loads.count; i++) {
        const load_t *load = workload.loads.items[i];
        json_t *json = xacml_report_add(report, loads, json_object());

        PUT(json, "user", xacml_report_text(load->user));
        PUT(json, "who", xacml_report_text(load->task->who));
        PUT(json, "workflow", xacml_report_text(load->workflow->name));
        PUT(json, "task", xacml_report_text(load->task->name));
        PUT(json, "count", json_integer(load->count));
        PUT(json, "oldest", xacml_report_time(load->oldest));
    }
    PUT(root, "stuck_count", json_integer(workload.stuck_count));
    return xacml_report_finish(report, root, ok);
}
