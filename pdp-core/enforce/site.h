/* What holds for a request: a chain of scopes, merged. A site never changes once made.
 *
 * An inner scope replaces what an outer one says of the same thing (the policy, the network or
 * attribute of one name, the webhook of one id) and inherits the rest. Its routes come first. */

#ifndef XACML_ENFORCE_SITE_H
#define XACML_ENFORCE_SITE_H

#include "enforce/config.h"
#include "workflow/workflow.h"

typedef struct {
    size_t lookup; /* among the site's */
    size_t output; /* among the lookup's */
} xacml_lookup_output_t;

/* Where one attribute's values come from, unless the route gives it. */
typedef struct {
    XACML_VEC(const xacml_mapping_t *) mappings;
    XACML_VEC(xacml_lookup_output_t) outputs;
    const xacml_scope_t *scope; /* that of those */
    bool is_sensitive;
} xacml_supply_t;

/* A route, as it fits this site. */
typedef struct {
    const xacml_route_t *route;
    xacml_workflow_route_t step;
    XACML_VEC(const xacml_name_t *) checked; /* what is read from each request, needed or not */
    bool has_sensitive_path;
} xacml_site_route_t;

struct xacml_site_s {
    xacml_config_t *config;
    const xacml_scope_t **scopes; /* outermost first */
    size_t scope_count;
    xacml_site_t *next; /* with the same innermost scope */
    bool is_sound;      /* a faulty one is kept, so that each request does not build it again */
    xacml_str_t fault;

    xacml_mode_t mode;
    xacml_options_t options;
    xacml_live_policy_t *policy; /* NULL if the mode is off */
    xacml_storage_t *storage;    /* NULL if nothing needs one and none is named */
    bool needs_storage;          /* a request may leave a record there */
    xacml_audit_file_t *audit;
    const xacml_definition_t *definition;
    const xacml_delegation_t *delegation;
    xacml_str_t api; /* with no final slash; absent if there is none */

    XACML_VEC(const xacml_network_t *) networks;
    XACML_VEC(xacml_site_route_t) routes;
    XACML_VEC(const xacml_lookup_t *) lookups;
    XACML_VEC(const xacml_webhook_t *) webhooks;

    xacml_supply_t *supplies; /* by the index of the attribute's name */
    size_t supply_count;
};

const xacml_supply_t *xacml_site_supply(const xacml_site_t *site, const xacml_name_t *name);

/* NULL if there is none. */
const xacml_network_t *xacml_site_network(const xacml_site_t *site, xacml_str_t name);
const xacml_webhook_t *xacml_site_webhook(const xacml_site_t *site, xacml_str_t obligation);

/* `route` may be NULL. */
bool xacml_mapping_applies(const xacml_mapping_t *mapping, const xacml_route_t *route);
bool xacml_route_gives(const xacml_route_t *route, const xacml_name_t *name);

/* Checks that the parts of a merged site fit together, and completes its routes. */
bool xacml_site_check(xacml_site_t *site, xacml_diag_t *diag);

#endif
