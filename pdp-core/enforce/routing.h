/* The first steps of a pass: reading the target, and choosing the route. */

#ifndef XACML_ENFORCE_ROUTING_H
#define XACML_ENFORCE_ROUTING_H

#include "enforce/pass.h"

/* Fills in `pass->target`, refusing what no setting can allow. */
bool xacml_routing_read_target(xacml_pass_t *pass);

/* Do the method and the path fit? The route's when= may still turn the request down. */
bool xacml_routing_fits(const xacml_site_t *site, const xacml_route_t *route, xacml_str_t method,
                        const xacml_http_target_t *target);

/* Fills in `pass->route`, then refuses a request that can be read in two ways or that the route
 * cannot read. */
bool xacml_routing_choose(xacml_pass_t *pass);

#endif
