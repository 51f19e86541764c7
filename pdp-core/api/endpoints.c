#include "api/endpoints.h"

#define DELEGATION .needs = XACML_NEEDS_DELEGATION

static const xacml_endpoint_t endpoints[] = {
    {"GET", "", "pdp:discover", .answer = xacml_api_entry_point},
    {"GET", ".well-known/authzen-configuration", "pdp:discover", .answer = xacml_api_discovery},
    {"POST", "pdp", "pdp:xacml", xacml_api_pdp, .takes = XACML_API_TAKES_XACML},
    {"POST", "access/v1/evaluation", "pdp:authzen", xacml_api_evaluation,
     .takes = XACML_API_TAKES_AUTHZEN},
    {"POST", "access/v1/evaluations", "pdp:authzen", xacml_api_evaluations,
     .takes = XACML_API_TAKES_AUTHZEN},

    {"GET", "actions", "actions", .answer = xacml_api_actions},
    {"POST", "actions", "actions", xacml_api_actions_of_requests, .takes = XACML_API_TAKES_JSON},
    {"GET", "health", "health", .answer = xacml_api_health},
    {"GET", "metrics", "metrics", .answer = xacml_api_metrics},

    {"GET", "grants", "grants:list", xacml_api_grants, DELEGATION},
    {"GET", "grant-options", "grants:options", xacml_api_grant_options, DELEGATION},
    {"POST", "grants", "grants:create", xacml_api_grant, XACML_API_TAKES_JSON, DELEGATION},
    {"DELETE", "grants/*", "grants:revoke", xacml_api_revoke, DELEGATION},
    {"GET", "all-grants", "all-grants:list", xacml_api_all_grants, DELEGATION},

    {"GET", "decisions", "decisions:list", .answer = xacml_api_decisions},
    {"GET", "decisions/*", "decisions:explain", .answer = xacml_api_explain},
    {"POST", "try", "decisions:try", xacml_api_try, .takes = XACML_API_TAKES_JSON},

    {"GET", "instances", "workflows:list", xacml_api_instances, .needs = XACML_NEEDS_WORKFLOW},
    {"GET", "instance", "workflows:show", xacml_api_instance, .needs = XACML_NEEDS_WORKFLOW},

    {"GET", "outbox", "outbox:list", xacml_api_outbox, .needs = XACML_NEEDS_STORE},
    {"POST", "outbox/retry", "outbox:retry", xacml_api_retry, XACML_API_TAKES_JSON,
     .needs = XACML_NEEDS_STORE},

    {"GET", "console", "console", xacml_api_console, .is_page = true},
    {"GET", "console/*", "console", xacml_api_console_file, .is_page = true},
    {"GET", "session", "console", .answer = xacml_api_session},
};

const xacml_endpoint_t *xacml_endpoint_at(size_t index)
{
    return index < XACML_COUNT(endpoints) ? &endpoints[index] : NULL;
}

bool xacml_endpoint_exists(const xacml_endpoint_t *endpoint, const xacml_site_t *site)
{
    switch (endpoint->needs) {
    case XACML_NEEDS_DELEGATION:
        return site->delegation != NULL;
    case XACML_NEEDS_WORKFLOW:
        return site->definition != NULL && site->definition->workflows.count > 0;
    case XACML_NEEDS_STORE:
        return site->storage != NULL;
    default:
        return true;
    }
}
