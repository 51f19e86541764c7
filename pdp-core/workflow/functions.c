/* AW-TRBAC's five functions, and our own over an instance's history. docs/workflows.md defines
 * them. */

#include "context/names.h"
#include "workflow/text.h"
#include "workflow/view.h"

#define AWTRBAC "urn:uel:ac:uk:xacml:3.0:function:"
#define OURS XACML_PEP_URN "function:"

typedef struct {
    xacml_view_t *view;
    xacml_str_t arguments[2]; /* absent if left out */
    XACML_VEC(xacml_value_t) results;
} call_t;

/* False, with the view failed or complaining, for an error. */
typedef bool body_fn(call_t *call);

static bool result(call_t *call, xacml_value_t value)
{
    return XACML_PUSH(call->view->arena, &call->results, value);
}

static bool truth(call_t *call, bool value)
{
    return result(call, xacml_boolean_value(value));
}

static bool complain(const call_t *call, const char *complaint)
{
    call->view->complaint = complaint;
    return false;
}

static bool role_check(call_t *call)
{
    xacml_view_t *view = call->view;
    const xacml_str_t name = call->arguments[1];

    if (!xacml_definition_has_roles(view->input.definition)) {
        return complain(call, "role-check needs the role store, but no role is declared.");
    }

    const xacml_role_user_t *user =
        xacml_view_user(view, name.data != NULL ? name : xacml_view_principal(view));
    return user != NULL && truth(call, xacml_user_holds(user, call->arguments[0]));
}

/* The task that the first argument names, or else the route's. */
static const xacml_task_t *task_of(const call_t *call, const xacml_sighting_t **sighting)
{
    *sighting = xacml_view_instance(call->view);
    return *sighting != NULL ? xacml_view_task(call->view, *sighting, call->arguments[0]) : NULL;
}

static xacml_tasks_t with_stand_ins(const xacml_task_t *task)
{
    xacml_tasks_t tasks = 0;

    for (; task != NULL; task = task->agent) {
        tasks |= task->bit;
    }
    return tasks;
}

static bool sod_check(call_t *call)
{
    const xacml_sighting_t *sighting;
    const xacml_task_t *task = task_of(call, &sighting);

    if (task == NULL) {
        return false;
    }

    const bool is_named = call->arguments[0].data != NULL;
    const xacml_tasks_t ever = is_named ? with_stand_ins(task) : task->separate;
    return truth(call, xacml_duty_separation(call->view, sighting, ever,
                                             is_named ? 0 : task->separate_round) == NULL);
}

static bool bod_check(call_t *call)
{
    const xacml_sighting_t *sighting;
    const xacml_task_t *task = task_of(call, &sighting);
    const bool is_named = call->arguments[0].data != NULL;

    return task != NULL &&
           truth(call, xacml_duty_binding(call->view, sighting, is_named ? task->bit : task->bound,
                                          is_named) == NULL);
}

static bool role_change_check(call_t *call)
{
    xacml_view_t *view = call->view;
    xacml_str_t user = call->arguments[0];
    xacml_str_t role = call->arguments[1];
    xacml_role_plan_t plan;

    if (role.data == NULL) {
        if (xacml_view_instance(view) == NULL) {
            return false;
        }
        user = user.data != NULL ? user : xacml_view_field(view, XACML_STEP_USER);
        role = xacml_view_field(view, XACML_STEP_NEW_ROLE);
    }
    return truth(call, xacml_duty_effect(view, XACML_EFFECT_CHANGE, user, role, &plan) == NULL);
}

static bool role_change_approve_check(call_t *call)
{
    const xacml_sighting_t *sighting = xacml_view_instance(call->view);
    const xacml_str_t which = call->arguments[0];
    xacml_manager_t manager = XACML_MANAGER_NONE;
    xacml_str_t role;

    if (sighting == NULL) {
        return false;
    }
    if (xacml_str_is(which, "current")) {
        manager = XACML_MANAGER_CURRENT;
    } else if (xacml_str_is(which, "new")) {
        manager = XACML_MANAGER_NEW;
    } else if (which.data == NULL && sighting->task != NULL) {
        manager = sighting->task->manager;
    }
    if (manager == XACML_MANAGER_NONE) {
        return complain(call, "role-change-approve-check needs the argument \"current\" or "
                              "\"new\", or a task with manager=.");
    }
    return truth(call, xacml_duty_manager(call->view, sighting, manager, &role) == NULL);
}

static const xacml_task_status_t *status_of(const call_t *call)
{
    const xacml_sighting_t *sighting;
    const xacml_task_t *task = task_of(call, &sighting);

    return task != NULL ? &sighting->status.tasks[task->index] : NULL;
}

static bool task_state(call_t *call)
{
    const xacml_task_status_t *status = status_of(call);

    return status != NULL &&
           result(call, xacml_string_value(xacml_str(xacml_task_state_name(status->state))));
}

static bool task_count(call_t *call)
{
    const xacml_task_status_t *status = status_of(call);

    return status != NULL && result(call, (xacml_value_t){.type = XACML_TYPE_INTEGER,
                                                          .integer = status->facts->steps});
}

static bool task_performers(call_t *call)
{
    const xacml_task_status_t *status = status_of(call);
    xacml_strs_t names = {0};
    bool ok = status != NULL &&
              xacml_names_merge(call->view->arena, &names, &status->facts->performers) &&
              xacml_names_merge(call->view->arena, &names, &status->facts->attempt.people);

    for (size_t i = 0; ok && i < names.count; i++) {
        ok = result(call, xacml_string_value(names.items[i]));
    }
    return ok;
}

static bool has_performed(call_t *call)
{
    const xacml_task_status_t *status = status_of(call);
    const xacml_strs_t people = call->arguments[1].data != NULL
                                    ? (xacml_strs_t){&call->arguments[1], 1, 1}
                                    : xacml_view_people(call->view);

    return status != NULL && truth(call, xacml_task_involves(status->facts, &people, true));
}

/* Every parameter is a string. */
#define FUNCTIONS(X)                                                                               \
    X(AWTRBAC "role-check", XACML_TYPE_BOOLEAN, false, 1, 2, role_check)                           \
    X(AWTRBAC "sod-check", XACML_TYPE_BOOLEAN, false, 0, 1, sod_check)                             \
    X(AWTRBAC "bod-check", XACML_TYPE_BOOLEAN, false, 0, 1, bod_check)                             \
    X(AWTRBAC "role-change-check", XACML_TYPE_BOOLEAN, false, 0, 2, role_change_check)             \
    X(AWTRBAC "role-change-approve-check", XACML_TYPE_BOOLEAN, false, 0, 1,                        \
      role_change_approve_check)                                                                   \
    X(OURS "task-state", XACML_TYPE_STRING, false, 1, 1, task_state)                               \
    X(OURS "task-count", XACML_TYPE_INTEGER, false, 1, 1, task_count)                              \
    X(OURS "task-performers", XACML_TYPE_STRING, true, 1, 1, task_performers)                      \
    X(OURS "has-performed", XACML_TYPE_BOOLEAN, false, 1, 2, has_performed)

#define SIGNATURE(name, type, is_bag, least, most, body)                                           \
    {.id = (name),                                                                                 \
     .result = (type),                                                                             \
     .result_is_bag = (is_bag),                                                                    \
     .required = (least),                                                                          \
     .parameter_count = (most),                                                                    \
     .parameters = {XACML_TYPE_STRING, XACML_TYPE_STRING}},
#define BODY(name, type, is_bag, least, most, body) body,

static const xacml_extension_t signatures[] = {FUNCTIONS(SIGNATURE)};
static body_fn *const bodies[] = {FUNCTIONS(BODY)};

const xacml_extension_t *xacml_workflow_extensions(size_t *count)
{
    *count = XACML_COUNT(signatures);
    return signatures;
}

xacml_status_t xacml_view_call(xacml_view_t *view, const xacml_extension_t *function,
                               const xacml_value_t *arguments, size_t count, xacml_bag_t *out)
{
    call_t call = {.view = view};

    for (size_t i = 0; i < count && i < XACML_COUNT(call.arguments); i++) {
        call.arguments[i] = arguments[i].string.len > 0 ? arguments[i].string : XACML_STR("");
    }
    for (size_t i = 0; i < XACML_COUNT(signatures); i++) {
        if (strcmp(signatures[i].id, function->id) == 0 && bodies[i](&call) &&
            !xacml_view_has_failed(view)) {
            *out = (xacml_bag_t){call.results.items, call.results.count};
            return XACML_OK;
        }
    }
    return XACML_PROCESSING_ERROR;
}
