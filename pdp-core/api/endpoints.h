/* The table of endpoints, and the functions that answer them. */

#ifndef XACML_API_ENDPOINTS_H
#define XACML_API_ENDPOINTS_H

#include "api/call.h"

typedef enum {
    XACML_API_TAKES_NOTHING,
    XACML_API_TAKES_JSON,
    XACML_API_TAKES_AUTHZEN, /* JSON too, but another type of body gets 400 */
    XACML_API_TAKES_XACML    /* JSON or XML, left unparsed */
} xacml_api_takes_t;

/* What a site must have for an endpoint to exist. */
typedef enum {
    XACML_NEEDS_NOTHING,
    XACML_NEEDS_DELEGATION,
    XACML_NEEDS_WORKFLOW,
    XACML_NEEDS_STORE
} xacml_needs_t;

typedef struct {
    const char *method;
    const char *path;      /* below the api's; a segment `*` is the operand */
    const char *operation; /* the action's id, after XACML_API_URN */
    xacml_endpoint_fn *answer;
    xacml_api_takes_t takes;
    xacml_needs_t needs;
    bool is_page; /* holds no data and needs no I/O; another site may link to it */
} xacml_endpoint_t;

/* The endpoints in turn; NULL past the last. */
const xacml_endpoint_t *xacml_endpoint_at(size_t index);

bool xacml_endpoint_exists(const xacml_endpoint_t *endpoint, const xacml_site_t *site);

xacml_endpoint_fn xacml_api_entry_point, xacml_api_pdp;
xacml_endpoint_fn xacml_api_discovery, xacml_api_evaluation, xacml_api_evaluations;
xacml_endpoint_fn xacml_api_actions, xacml_api_actions_of_requests;
xacml_endpoint_fn xacml_api_health, xacml_api_metrics;
xacml_endpoint_fn xacml_api_grants, xacml_api_all_grants, xacml_api_grant_options, xacml_api_grant,
    xacml_api_revoke;
xacml_endpoint_fn xacml_api_decisions, xacml_api_explain, xacml_api_try;
xacml_endpoint_fn xacml_api_instances, xacml_api_instance;
xacml_endpoint_fn xacml_api_outbox, xacml_api_retry;
xacml_endpoint_fn xacml_api_to_console, xacml_api_console, xacml_api_console_file,
    xacml_api_session;

#endif
