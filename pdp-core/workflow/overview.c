/* Listing and showing instances. */

#include "base/words.h"
#include "workflow/sweep.h"

#define PUT(to, key, value) xacml_report_put(report, (to), (key), (value))

static const char *state_of(const xacml_judged_t *judged)
{
    return judged->workflow != NULL ? xacml_instance_state_name(judged->sighting.status.state)
                                    : "undefined";
}

static void put_summary(xacml_report_t *report, json_t *json, const xacml_judged_t *judged,
                        const xacml_waits_t *waits)
{
    const xacml_instance_t *instance = &judged->sighting.instance;

    xacml_report_instance_names(report, json, instance);
    PUT(json, "state", json_string(state_of(judged)));
    PUT(json, "started", xacml_report_time(instance->started_at));
    PUT(json, "closed", xacml_report_time(instance->closed_at));

    json_t *list = PUT(json, "waiting", json_array());
    for (size_t i = 0; i < waits->count; i++) {
        xacml_report_wait(report, xacml_report_add(report, list, json_object()), &waits->items[i]);
    }
}

/* ---- list ---- */

typedef struct {
    const xacml_instance_filter_t *filter;
    json_t *instances;
    int64_t last_listed;
    bool has_more;
} listing_t;

static bool is_open_state(xacml_str_t state)
{
    return xacml_str_is(state, "running") || xacml_str_is(state, "hold") ||
           xacml_str_is(state, "stuck");
}

static bool list_instance(xacml_sweep_t *sweep, xacml_db_t *db, xacml_judged_t *judged)
{
    listing_t *listing = sweep->data;
    const xacml_instance_filter_t *filter = listing->filter;
    const xacml_str_t state = xacml_str(state_of(judged));
    bool is_awaited = filter->waiting_for.data == NULL;
    xacml_waits_t waits = {0};

    if (filter->state.data != NULL &&
        !(xacml_str_is(filter->state, "open") ? is_open_state(state)
                                              : xacml_str_eq(filter->state, state))) {
        return true;
    }
    if (!xacml_waits_find(&sweep->report, db, judged, &waits)) {
        return false;
    }
    for (size_t i = 0; i < waits.count && !is_awaited; i++) {
        is_awaited = xacml_strs_have(&waits.items[i].users, filter->waiting_for);
    }
    if (is_awaited && json_array_size(listing->instances) == filter->limit) {
        listing->has_more = sweep->is_over = true;
    } else if (is_awaited) {
        put_summary(&sweep->report,
                    xacml_report_add(&sweep->report, listing->instances, json_object()), judged,
                    &waits);
        listing->last_listed = judged->sighting.instance.id;
    }
    return true;
}

json_t *xacml_workflow_list(xacml_admin_t *admin, const xacml_instance_filter_t *filter)
{
    const xacml_str_t state = filter->state;
    const bool only_open = xacml_str_is(state, "open") || is_open_state(state);
    listing_t listing = {.filter = filter};
    xacml_sweep_t sweep = {.report = {.admin = admin},
                           .sql = only_open || filter->waiting_for.data != NULL
                                      ? XACML_SWEEP_SQL("id < $1 AND closed_at IS NULL", "id DESC")
                                      : XACML_SWEEP_SQL("id < $1", "id DESC"),
                           .cursor = filter->before != 0 ? filter->before : INT64_MAX,
                           .visit = list_instance,
                           .data = &listing};
    xacml_report_t *report = &sweep.report;

    if (state.data != NULL && !only_open && !xacml_str_is(state, "finished") &&
        !xacml_str_is(state, "aborted")) {
        (void)xacml_words_unknown(&(xacml_words_t){0}, "state", state,
                                  "open, running, hold, stuck, finished, aborted", admin->diag);
        return NULL;
    }

    json_t *root = json_object();
    listing.instances = PUT(root, "instances", json_array());

    const bool ok = xacml_sweep_run(&sweep, filter->workflow);
    PUT(root, "next", listing.has_more ? json_integer(listing.last_listed) : json_null());
    return xacml_report_finish(report, root, ok);
}

/* ---- show ---- */

typedef struct {
    xacml_report_t report;
    xacml_str_t workflow;
    xacml_str_t instance;
    json_t *root;
} showing_t;

static json_t *task_names(xacml_report_t *report, const xacml_workflow_t *workflow,
                          xacml_tasks_t tasks)
{
    json_t *list = json_array();

    for (; tasks != 0; tasks &= tasks - 1) {
        xacml_report_add(report, list,
                         xacml_report_text(workflow->tasks.items[__builtin_ctzll(tasks)]->name));
    }
    return list;
}

static void put_task(xacml_report_t *report, json_t *json, const xacml_workflow_t *workflow,
                     const xacml_task_t *task, const xacml_task_status_t *status)
{
    xacml_report_task_state(report, json, task, status);
    PUT(json, "open", json_boolean(status->may_run));
    PUT(json, "opened", xacml_report_time(status->ready_at));
    PUT(json, "finished", xacml_report_time(status->finished_at));
    PUT(json, "steps", json_integer(status->facts->steps));
    PUT(json, "performers", xacml_report_names(report, &status->facts->performers));
    PUT(json, "roles", xacml_report_names(report, &task->roles));

    json_t *after = PUT(json, "after", json_array());
    for (size_t i = 0; i < task->after.count; i++) {
        xacml_report_add(report, after, task_names(report, workflow, task->after.items[i]));
    }
    PUT(json, "after_failure", task_names(report, workflow, task->after_failure));
    PUT(json, "instead_of",
        xacml_report_text(task->instead_of != NULL ? task->instead_of->name : XACML_NO_STR));
    PUT(json, "resets", task_names(report, workflow, task->resets));
    PUT(json, "ends", json_boolean(task->ends));
    PUT(json, "choose", task_names(report, workflow, task->rivals));
    PUT(json, "separate", task_names(report, workflow, task->separate | task->separate_round));
    PUT(json, "bind", task_names(report, workflow, task->bound));
}

static bool put_history(xacml_report_t *report, xacml_db_t *db, json_t *json, int64_t instance_id)
{
    json_t *list = PUT(json, "history", json_array());
    xacml_rows_t rows;

    if (!xacml_db_query(
            db,
            "SELECT " XACML_HISTORY_COLUMNS
            " FROM xacml_history WHERE instance_id = $1 ORDER BY number DESC LIMIT $2",
            XACML_PARAMS(xacml_sql_int(instance_id), xacml_sql_int(XACML_MAX_SHOWN_HISTORY + 1)),
            xacml_db_arena(db), &rows)) {
        return false;
    }

    const bool is_cut = rows.count > XACML_MAX_SHOWN_HISTORY;
    for (size_t i = is_cut ? XACML_MAX_SHOWN_HISTORY : rows.count; i-- > 0;) {
        xacml_report_add(report, list, xacml_report_entry(report, &rows, i));
    }
    PUT(json, "history_complete", json_boolean(!is_cut));
    return true;
}

static bool show(xacml_db_t *db, void *data)
{
    showing_t *showing = data;
    xacml_report_t *report = &showing->report;
    xacml_judged_t judged;
    const xacml_instance_t *instance = &judged.sighting.instance;
    xacml_waits_t waits = {0};

    if (!xacml_report_find(report->admin, db, showing->workflow, showing->instance,
                           &judged.sighting.instance)) {
        return false;
    }
    xacml_instance_judge(report->admin, db, &judged);
    if (!xacml_waits_find(report, db, &judged, &waits)) {
        return false;
    }
    put_summary(report, showing->root, &judged, &waits);

    json_t *tasks = PUT(showing->root, "tasks", json_array());
    for (size_t i = 0; i < xacml_judged_task_count(&judged); i++) {
        put_task(report, xacml_report_add(report, tasks, json_object()), judged.workflow,
                 judged.workflow->tasks.items[i], &judged.sighting.status.tasks[i]);
    }

    json_t *fields = PUT(showing->root, "fields", json_object());
    for (size_t i = 0; i < instance->fields.count; i++) {
        PUT(fields, instance->fields.items[i].name.data,
            xacml_report_text(instance->fields.items[i].value));
    }
    return put_history(report, db, showing->root, instance->id);
}

json_t *xacml_workflow_show(xacml_admin_t *admin, xacml_str_t workflow, xacml_str_t instance)
{
    showing_t showing = {{.admin = admin}, workflow, instance, json_object()};
    const bool ok =
        xacml_definition_workflow(admin->definition, workflow, XACML_NOWHERE, admin->diag) &&
        xacml_admin_read(admin, show, &showing);

    return xacml_report_finish(&showing.report, showing.root, ok);
}
