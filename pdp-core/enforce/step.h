/* A request's part in a workflow. */

#ifndef XACML_ENFORCE_STEP_H
#define XACML_ENFORCE_STEP_H

#include "enforce/pass.h"

static inline bool xacml_pass_is_step(const xacml_pass_t *pass)
{
    return pass->route != NULL && pass->route->step.task != NULL;
}

/* Refuses a user whose access was terminated, whatever the policy says. */
bool xacml_step_check_access(xacml_pass_t *pass);

/* The same for those whom the user would act for. False also if the pass was not interrupted. */
bool xacml_step_delegators_have_access(xacml_pass_t *pass, const xacml_strs_t *delegators);

/* Refuses a step that the workflow does not allow now. */
bool xacml_step_check_turn(xacml_pass_t *pass);

/* WORKFLOW.TASK, naming the stand-in once the route's task is aborted; absent if it is no step. */
bool xacml_step_task(xacml_pass_t *pass, xacml_str_t *out);

/* These answer for the subject of `facts`, and count the user who acts for them too. */
bool xacml_step_attribute(xacml_facts_t *facts, xacml_str_t category, xacml_str_t id,
                          xacml_strs_t *out);

xacml_status_t xacml_step_call(xacml_facts_t *facts, const xacml_extension_t *function,
                               const xacml_value_t *arguments, size_t count, xacml_bag_t *out);

/* In the transaction that records the request `id`. */
xacml_claim_t xacml_step_claim(xacml_pass_t *pass, xacml_db_t *db, xacml_str_t id);

#endif
