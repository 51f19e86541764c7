/* For reports: an instance as today's definition judges it, and what it waits for. */

#ifndef XACML_WORKFLOW_WAITS_H
#define XACML_WORKFLOW_WAITS_H

#include "workflow/report.h"

typedef struct {
    const xacml_workflow_t *workflow; /* NULL if it is no longer defined */
    xacml_sighting_t sighting;
} xacml_judged_t;

/* Fills in the rest from `judged->sighting.instance`. */
void xacml_instance_judge(const xacml_admin_t *admin, xacml_db_t *db, xacml_judged_t *judged);

static inline size_t xacml_judged_task_count(const xacml_judged_t *judged)
{
    return judged->workflow != NULL ? judged->workflow->tasks.count : 0;
}

typedef struct {
    const xacml_task_t *task;
    const xacml_task_status_t *status;
    int64_t since;
    xacml_strs_t users;
    bool are_users_known;
} xacml_wait_t;

typedef XACML_VEC(xacml_wait_t) xacml_waits_t;

/* Appends the tasks that are open, under way, on hold or stuck. False if the work has failed. */
bool xacml_waits_find(xacml_report_t *report, xacml_db_t *db, xacml_judged_t *judged,
                      xacml_waits_t *waits);

/* These add members to the object `json`. */
void xacml_report_instance_names(xacml_report_t *report, json_t *json,
                                 const xacml_instance_t *instance);
void xacml_report_task_state(xacml_report_t *report, json_t *json, const xacml_task_t *task,
                             const xacml_task_status_t *status);
void xacml_report_wait(xacml_report_t *report, json_t *json, const xacml_wait_t *wait);

#endif
