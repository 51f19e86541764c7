/* Reading the store for one decision. */

#include "workflow/view.h"

#include "base/clock.h"
#include "workflow/text.h"

enum {
    FIRST_PAUSE = 2,
    LONGEST_PAUSE = 50
};

static const char no_memory[] = "out of memory";

xacml_view_t *xacml_view_new(xacml_arena_t *arena, const xacml_view_input_t *input)
{
    xacml_view_t *view = XACML_NEW(arena, xacml_view_t);

    if (view != NULL) {
        view->arena = arena;
        view->input = *input;
    }
    return view;
}

void xacml_view_act_for(xacml_view_t *view, const xacml_str_t *delegators, size_t count)
{
    view->delegators = delegators;
    view->delegator_count = count;
    view->admission = NULL;
}

const char *xacml_view_error(const xacml_view_t *view)
{
    return view->error == NULL && view->arena->failed ? no_memory : view->error;
}

bool xacml_view_has_failed(const xacml_view_t *view)
{
    return xacml_view_error(view) != NULL;
}

const char *xacml_view_complaint(const xacml_view_t *view)
{
    return view->complaint;
}

xacml_str_t xacml_view_principal(const xacml_view_t *view)
{
    return view->delegator_count > 0 ? view->delegators[view->delegator_count - 1]
                                     : view->input.user;
}

xacml_strs_t xacml_view_people(xacml_view_t *view)
{
    xacml_strs_t people = {0};
    bool ok = view->input.user.data != NULL && XACML_PUSH(view->arena, &people, view->input.user);

    for (size_t i = 0; ok && i < view->delegator_count; i++) {
        ok = XACML_PUSH(view->arena, &people, view->delegators[i]);
    }
    return ok ? people : (xacml_strs_t){0};
}

/* One thing to read. A first look leaves only what it finds in the view's arena; while that is
 * unsettled, further looks use scratch memory, so that waiting costs none. */
typedef struct {
    xacml_view_t *view;
    xacml_arena_t *arena; /* NULL for a look that is thrown away */
    bool is_unsettled;
    int64_t now;

    xacml_instance_t instance;
    int64_t newest_unnamed; /* when we first looked */

    xacml_str_t name;
    xacml_role_user_t user;
} reading_t;

static xacml_arena_t *arena_for(const reading_t *reading, xacml_db_t *db)
{
    return reading->arena != NULL ? reading->arena : xacml_db_arena(db);
}

static bool look(reading_t *reading, xacml_work_fn *work, xacml_arena_t *arena)
{
    xacml_view_t *view = reading->view;
    xacml_store_error_t error = {.text = "the store gave no answer"};

    reading->arena = arena;
    if (view->db != NULL
            ? !work(view->db, reading)
            : xacml_store_read(view->input.store, work, reading, &error) != XACML_STORE_DONE) {
        view->error = xacml_phrase(view->arena, "%s", error.text);
    }
    return !xacml_view_has_failed(view);
}

/* A route with no workflow meets only changes of roles, which any workflow may be making. */
static int64_t patience(const xacml_view_input_t *input)
{
    const xacml_definition_t *definition = input->definition;
    int64_t longest = definition->workflows.count > 0 ? 0 : XACML_DEFAULT_SETTLE_WAIT;

    if (input->route.workflow != NULL) {
        return input->route.workflow->wait;
    }
    for (size_t i = 0; i < definition->workflows.count; i++) {
        const int64_t wait = definition->workflows.items[i]->wait;

        longest = wait > longest ? wait : longest;
    }
    return longest;
}

/* A response reaches the client before its step is settled, so the next request may come first. */
static bool read_settled(reading_t *reading, xacml_work_fn *work)
{
    const int64_t wait = patience(&reading->view->input);
    const int64_t deadline = xacml_clock_steady() + wait;
    int64_t pause = FIRST_PAUSE;

    if (!look(reading, work, reading->view->arena)) {
        return false;
    }
    if (!reading->is_unsettled || wait == 0 || reading->view->db != NULL) {
        return true;
    }
    while (reading->is_unsettled && xacml_clock_steady() < deadline) {
        xacml_clock_sleep(pause);
        pause = pause * 2 < LONGEST_PAUSE ? pause * 2 : LONGEST_PAUSE;
        if (!look(reading, work, NULL)) {
            return false;
        }
    }
    return look(reading, work, reading->view->arena);
}

/* An id that is not found may be the one that an unsettled first step has just been given. First
 * steps that began after our request cannot have told it to our client, so they do not count. */
static bool look_for_unnamed(xacml_db_t *db, reading_t *reading)
{
    xacml_rows_t rows;

    if (!xacml_db_query(
            db,
            "SELECT max(id) FROM xacml_instance WHERE workflow = $1 AND naming = 1 AND id <= $2",
            XACML_PARAMS(xacml_sql_text(reading->view->input.route.workflow->name),
                         xacml_sql_int(reading->newest_unnamed)),
            xacml_db_arena(db), &rows)) {
        return false;
    }
    reading->newest_unnamed = xacml_row_int(&rows, 0, 0);
    reading->is_unsettled = reading->newest_unnamed != 0;
    return true;
}

static bool read_instance(xacml_db_t *db, void *data)
{
    reading_t *reading = data;
    const xacml_view_input_t *input = &reading->view->input;

    reading->now = xacml_db_now(db);
    if (!xacml_instance_find(db, arena_for(reading, db), input->route.workflow->name,
                             input->instance, &reading->instance)) {
        return false;
    }
    reading->is_unsettled = xacml_instance_is_unsettled(&reading->instance);
    return reading->instance.id != 0 || look_for_unnamed(db, reading);
}

static bool read_user(xacml_db_t *db, void *data)
{
    reading_t *reading = data;

    if (!xacml_user_read(db, arena_for(reading, db), reading->view->input.definition, reading->name,
                         &reading->user)) {
        return false;
    }
    reading->is_unsettled = reading->user.is_changing && !reading->user.is_change_on_hold;
    return true;
}

static const char *check_id(const xacml_view_input_t *input)
{
    const xacml_workflow_t *workflow = input->route.workflow;

    if (workflow == NULL) {
        return "This request belongs to no workflow.";
    }
    if (input->route.id_from_response) {
        return NULL;
    }
    if (input->instance.len == 0) {
        return "The request does not say which instance it is about.";
    }
    if (!xacml_is_instance_id(input->instance) ||
        (workflow->id_pattern != NULL &&
         xacml_regex_test(workflow->id_pattern, input->instance) != XACML_REGEX_MATCH)) {
        return "The instance id is not valid.";
    }
    return NULL;
}

/* An instance that this request would begin. */
static xacml_instance_t fresh_instance(const xacml_view_t *view, int64_t now)
{
    const xacml_workflow_route_t *route = &view->input.route;
    xacml_instance_t instance = {.arena = view->arena,
                                 .workflow = route->workflow->name,
                                 .name = view->input.instance,
                                 .started_at = now};

    if (route->task != NULL && route->workflow->starts_anywhere &&
        !xacml_task_is_first(route->task)) {
        instance.entry = route->task->name;
    }
    return instance;
}

const xacml_sighting_t *xacml_view_instance(xacml_view_t *view)
{
    const xacml_workflow_route_t *route = &view->input.route;

    if (view->sighting != NULL || xacml_view_has_failed(view)) {
        return xacml_view_has_failed(view) ? NULL : view->sighting;
    }

    const char *problem = check_id(&view->input);
    if (problem != NULL) {
        view->complaint = problem;
        return NULL;
    }

    reading_t reading = {.view = view, .now = xacml_clock_now(), .newest_unnamed = INT64_MAX};
    xacml_sighting_t *sighting = XACML_NEW(view->arena, xacml_sighting_t);
    if (sighting == NULL || (!route->id_from_response && !read_settled(&reading, read_instance))) {
        return NULL;
    }
    sighting->instance =
        reading.instance.id != 0 ? reading.instance : fresh_instance(view, reading.now);
    xacml_instance_status(route->workflow, &sighting->instance, reading.now, &sighting->status);

    /* The permissions of an aborted task, which are its routes, pass to its stand-in. */
    const xacml_task_t *task = route->task;
    while (task != NULL && task->agent != NULL &&
           sighting->status.tasks[task->index].reason == XACML_REASON_ABORTED) {
        task = task->agent;
    }
    sighting->task = task;
    view->sighting = sighting;
    return sighting;
}

const xacml_task_t *xacml_view_task(xacml_view_t *view, const xacml_sighting_t *sighting,
                                    xacml_str_t name)
{
    const xacml_workflow_t *workflow = view->input.route.workflow;
    const xacml_task_t *task = name.data != NULL
                                   ? xacml_workflow_task(workflow, name, XACML_NOWHERE, NULL)
                                   : sighting->task;

    if (task == NULL) {
        view->complaint = name.data == NULL
                              ? "The route has no task, and the policy names none."
                              : xacml_phrase(view->arena, "The workflow %.*s has no task \"%.*s\".",
                                             XACML_FMT(workflow->name), XACML_FMT(name));
    }
    return task;
}

const xacml_role_user_t *xacml_view_user(xacml_view_t *view, xacml_str_t name)
{
    static const xacml_role_user_t nobody;

    if (xacml_view_has_failed(view)) {
        return NULL;
    }
    if (!xacml_definition_has_roles(view->input.definition) || !xacml_is_storable_name(name)) {
        return &nobody;
    }
    for (size_t i = 0; i < view->users.count; i++) {
        if (xacml_str_eq(view->users.items[i]->name, name)) {
            return view->users.items[i];
        }
    }

    reading_t reading = {.view = view, .name = xacml_str_copy(view->arena, name)};
    xacml_role_user_t *user = XACML_NEW(view->arena, xacml_role_user_t);
    if (reading.name.data == NULL || user == NULL || !read_settled(&reading, read_user)) {
        return NULL;
    }
    *user = reading.user;
    return XACML_PUSH(view->arena, &view->users, user) ? user : NULL;
}

xacml_str_t xacml_view_given(const xacml_view_t *view, xacml_str_t name)
{
    if (xacml_str_eq(name, XACML_STEP_OLD_DEPARTMENT)) {
        return XACML_NO_STR;
    }
    for (size_t i = 0; i < view->input.field_count; i++) {
        if (xacml_str_eq(view->input.fields[i].name, name)) {
            return view->input.fields[i].value;
        }
    }
    return XACML_NO_STR;
}

xacml_str_t xacml_view_field(xacml_view_t *view, xacml_str_t name)
{
    const xacml_sighting_t *sighting =
        view->input.route.workflow != NULL ? xacml_view_instance(view) : NULL;
    const xacml_str_t given = xacml_view_given(view, name);

    if (sighting == NULL) {
        return XACML_NO_STR;
    }

    const xacml_recorded_field_t *recorded = xacml_instance_field(&sighting->instance, name);
    if (recorded == NULL || (given.data != NULL && sighting->task != NULL &&
                             xacml_str_eq(recorded->task, sighting->task->name))) {
        return given;
    }
    return recorded->value;
}
