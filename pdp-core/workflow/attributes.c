/* Roles, task states and history as attributes. docs/workflows.md lists them. */

#include "context/names.h"
#include "workflow/text.h"
#include "workflow/view.h"

typedef struct {
    xacml_view_t *view;
    xacml_str_t argument; /* what follows an id that ends in a colon */
    xacml_strs_t *out;
} question_t;

typedef bool answer_fn(const question_t *question);

static bool give(const question_t *question, xacml_str_t value)
{
    return value.data == NULL || xacml_strs_have(question->out, value) ||
           XACML_PUSH(question->view->arena, question->out, value);
}

static bool give_all(const question_t *question, const xacml_strs_t *values)
{
    return xacml_names_merge(question->view->arena, question->out, values);
}

/* ---- Of the subject's roles ---- */

typedef bool role_fn(const question_t *question, const xacml_role_t *role);

static bool for_each_role(const question_t *question, role_fn *visit)
{
    const xacml_role_user_t *user =
        xacml_view_user(question->view, xacml_view_principal(question->view));
    bool ok = user != NULL;

    for (size_t i = 0; ok && i < user->holdings.count; i++) {
        const xacml_holding_t *holding = &user->holdings.items[i];

        ok = holding->state != XACML_HOLDING_ACTIVE || visit(question, holding->role);
    }
    return ok;
}

static bool give_name(const question_t *question, const xacml_role_t *role)
{
    return give(question, role->name);
}

static bool give_department(const question_t *question, const xacml_role_t *role)
{
    return role->emergency != 0 || give(question, role->department);
}

static bool give_managed(const question_t *question, const xacml_role_t *role)
{
    return give_all(question, &role->manages);
}

static bool roles(const question_t *question)
{
    return for_each_role(question, give_name);
}

static bool departments(const question_t *question)
{
    return for_each_role(question, give_department);
}

static bool managed(const question_t *question)
{
    return for_each_role(question, give_managed);
}

/* ---- Of the route's instance ---- */

static bool workflow_name(const question_t *question)
{
    return give(question, question->view->input.route.workflow->name);
}

static bool instance_id(const question_t *question)
{
    return give(question, question->view->input.instance);
}

static bool task_name(const question_t *question)
{
    const xacml_task_t *task = question->view->input.route.task;

    if (task != NULL && task->agent != NULL) {
        const xacml_sighting_t *sighting = xacml_view_instance(question->view);

        return sighting != NULL && give(question, sighting->task->name);
    }
    return task == NULL || give(question, task->name);
}

static bool instance_state(const question_t *question)
{
    const xacml_sighting_t *sighting = xacml_view_instance(question->view);

    return sighting != NULL &&
           (sighting->instance.id == 0 ||
            give(question, xacml_str(xacml_instance_state_name(sighting->status.state))));
}

static bool field(const question_t *question)
{
    return xacml_view_instance(question->view) != NULL &&
           give(question, xacml_view_field(question->view, question->argument));
}

/* The task that the id names, or else the route's. A name that the workflow lacks is an error: an
 * empty bag would let a misspelt separation rule pass. */
static const xacml_task_status_t *named_task(const question_t *question)
{
    xacml_view_t *view = question->view;
    const xacml_sighting_t *sighting = xacml_view_instance(view);

    if (sighting == NULL) {
        return NULL;
    }

    const xacml_task_t *task = xacml_view_task(view, sighting, question->argument);
    return task != NULL ? &sighting->status.tasks[task->index] : NULL;
}

static bool task_state(const question_t *question)
{
    if (question->argument.data == NULL && question->view->input.route.task == NULL) {
        return true;
    }

    const xacml_task_status_t *status = named_task(question);
    return status != NULL && give(question, xacml_str(xacml_task_state_name(status->state)));
}

static bool performers(const question_t *question)
{
    const xacml_task_status_t *status = named_task(question);

    return status != NULL && give_all(question, &status->facts->performers) &&
           give_all(question, &status->facts->attempt.people);
}

typedef bool task_test_fn(const xacml_task_status_t *status, const xacml_strs_t *people);

static bool tasks_where(const question_t *question, task_test_fn *test)
{
    const xacml_workflow_t *workflow = question->view->input.route.workflow;
    const xacml_sighting_t *sighting = xacml_view_instance(question->view);
    const xacml_strs_t people = xacml_view_people(question->view);
    bool ok = sighting != NULL;

    for (size_t i = 0; ok && i < workflow->tasks.count; i++) {
        ok = !test(&sighting->status.tasks[i], &people) ||
             give(question, workflow->tasks.items[i]->name);
    }
    return ok;
}

static bool is_open(const xacml_task_status_t *status, const xacml_strs_t *people)
{
    (void)people;
    return status->may_run;
}

static bool is_finished(const xacml_task_status_t *status, const xacml_strs_t *people)
{
    (void)people;
    return status->finished_at != 0;
}

static bool is_performed(const xacml_task_status_t *status, const xacml_strs_t *people)
{
    return xacml_task_involves(status->facts, people, true);
}

static bool open_tasks(const question_t *question)
{
    return tasks_where(question, is_open);
}

static bool finished_tasks(const question_t *question)
{
    return tasks_where(question, is_finished);
}

static bool performed_tasks(const question_t *question)
{
    return tasks_where(question, is_performed);
}

typedef struct {
    const char *category;
    const char *name; /* after urn:xacml-pep: */
    bool needs_workflow;
    answer_fn *answer;
} attribute_t;

static const attribute_t attributes[] = {
    {XACML_CATEGORY_SUBJECT, "role", false, roles},
    {XACML_CATEGORY_SUBJECT, "department", false, departments},
    {XACML_CATEGORY_SUBJECT, "manages", false, managed},
    {XACML_CATEGORY_SUBJECT, "performed-task", true, performed_tasks},
    {XACML_CATEGORY_RESOURCE, "workflow", true, workflow_name},
    {XACML_CATEGORY_RESOURCE, "instance", true, instance_id},
    {XACML_CATEGORY_RESOURCE, "instance-state", true, instance_state},
    {XACML_CATEGORY_RESOURCE, "task", true, task_name},
    {XACML_CATEGORY_RESOURCE, "task-state", true, task_state},
    {XACML_CATEGORY_RESOURCE, "task-state:", true, task_state},
    {XACML_CATEGORY_RESOURCE, "performer:", true, performers},
    {XACML_CATEGORY_RESOURCE, "open-task", true, open_tasks},
    {XACML_CATEGORY_RESOURCE, "finished-task", true, finished_tasks},
    {XACML_CATEGORY_RESOURCE, "field:", true, field},
};

static const attribute_t *find_attribute(xacml_str_t category, xacml_str_t id,
                                         xacml_str_t *argument)
{
    if (!xacml_str_eat(&id, XACML_PEP_URN)) {
        return NULL;
    }
    for (size_t i = 0; i < XACML_COUNT(attributes); i++) {
        const attribute_t *attribute = &attributes[i];
        const bool takes_argument = xacml_str_ends(xacml_str(attribute->name), XACML_STR(":"));
        xacml_str_t rest = id;

        if (xacml_str_eat(&rest, attribute->name) && takes_argument == (rest.len > 0) &&
            xacml_str_is(category, attribute->category)) {
            *argument = takes_argument ? rest : XACML_NO_STR;
            return attribute;
        }
    }
    return NULL;
}

bool xacml_workflow_owns(xacml_str_t category, xacml_str_t id)
{
    xacml_str_t argument;

    return find_attribute(category, id, &argument) != NULL;
}

xacml_status_t xacml_view_attribute(xacml_view_t *view, xacml_str_t category, xacml_str_t id,
                                    xacml_strs_t *out)
{
    question_t question = {.view = view, .out = out};
    const attribute_t *attribute = find_attribute(category, id, &question.argument);

    if (attribute == NULL || (attribute->needs_workflow && view->input.route.workflow == NULL)) {
        return XACML_OK;
    }
    return attribute->answer(&question) && !xacml_view_has_failed(view) ? XACML_OK
                                                                        : XACML_PROCESSING_ERROR;
}
