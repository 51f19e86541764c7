/* The inside of a view, for the files that answer its questions. */

#ifndef XACML_WORKFLOW_VIEW_H
#define XACML_WORKFLOW_VIEW_H

#include "workflow/roles.h"
#include "workflow/state.h"

/* The step fields that mean something to us. */
#define XACML_STEP_ROLE XACML_STR("role")         /* in which the user acts */
#define XACML_STEP_RESOURCE XACML_STR("resource") /* to log in place of the request's */
#define XACML_STEP_USER XACML_STR("user")         /* whose roles the instance is about */
#define XACML_STEP_NEW_ROLE XACML_STR("new-role")
#define XACML_STEP_OLD_ROLE XACML_STR("old-role")
#define XACML_STEP_DURATION XACML_STR("duration")

/* Never taken from a request: the department whose manager let the user go. */
#define XACML_STEP_OLD_DEPARTMENT XACML_STR("old-department")

/* The route's instance as the view saw it. */
typedef struct {
    xacml_instance_t instance; /* empty if the store has none */
    xacml_instance_status_t status;
    const xacml_task_t *task; /* the route's, or its stand-in; NULL if the route has none */
} xacml_sighting_t;

/* A step that may run, ready to be claimed. */
typedef struct {
    xacml_strs_t people;
    xacml_step_fields_t fields;
    xacml_str_t role;
    xacml_role_plan_t plan; /* its `user` is absent if the step changes nobody */
} xacml_admission_t;

struct xacml_view_s {
    xacml_arena_t *arena;
    xacml_view_input_t input;
    xacml_db_t *db; /* for a report, whose transaction is already open; otherwise NULL */
    const xacml_str_t *delegators;
    size_t delegator_count;

    const xacml_sighting_t *sighting;
    XACML_VEC(const xacml_role_user_t *) users;
    const xacml_admission_t *admission;

    const char *error;
    const char *complaint;
};

/* Has reading the store failed, or memory run out? */
bool xacml_view_has_failed(const xacml_view_t *view);

/* NULL if the view has failed, or else with a complaint: there is no workflow or no usable id. */
const xacml_sighting_t *xacml_view_instance(xacml_view_t *view);

/* The task called `name`, or the route's if that is absent. NULL with a complaint. */
const xacml_task_t *xacml_view_task(xacml_view_t *view, const xacml_sighting_t *sighting,
                                    xacml_str_t name);

/* NULL only if the view has failed. A name that the store cannot hold has no roles. */
const xacml_role_user_t *xacml_view_user(xacml_view_t *view, xacml_str_t name);

/* The one whose right is used. */
xacml_str_t xacml_view_principal(const xacml_view_t *view);

/* The user, then those whom they act for; none if anonymous or out of memory. */
xacml_strs_t xacml_view_people(xacml_view_t *view);

/* A field as this request gives it. */
xacml_str_t xacml_view_given(const xacml_view_t *view, xacml_str_t name);

/* A field as it would stand after this step. */
xacml_str_t xacml_view_field(xacml_view_t *view, xacml_str_t name);

/* ---- Duties: each gives NULL if it is met, or else a sentence for the user ---- */

const char *xacml_duty_separation(xacml_view_t *view, const xacml_sighting_t *sighting,
                                  xacml_tasks_t ever, xacml_tasks_t this_round);

/* Tasks that nobody has performed bind nobody, unless `must_be_performed`. */
const char *xacml_duty_binding(xacml_view_t *view, const xacml_sighting_t *sighting,
                               xacml_tasks_t tasks, bool must_be_performed);

/* `*role` gets the role by which the principal is that manager. */
const char *xacml_duty_manager(xacml_view_t *view, const xacml_sighting_t *sighting,
                               xacml_manager_t manager, xacml_str_t *role);

/* Nobody approves a change to their own roles. */
const char *xacml_duty_impartiality(xacml_view_t *view);

/* Can `effect` be had on `user`, with `role` and the instance's other fields? */
const char *xacml_duty_effect(xacml_view_t *view, xacml_role_effect_t effect, xacml_str_t user,
                              xacml_str_t role, xacml_role_plan_t *plan);

/* Is `task`, or the one that it stands in for, the current manager's approval? */
bool xacml_task_lets_go(const xacml_task_t *task);

#endif
