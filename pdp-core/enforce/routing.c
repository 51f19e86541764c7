#include "enforce/routing.h"

#include "enforce/body.h"
#include "enforce/facts.h"
#include "enforce/parameters.h"

bool xacml_routing_read_target(xacml_pass_t *pass)
{
    const xacml_http_request_t *const request = &pass->request;
    const unsigned folds = pass->site->options.folds;

    if (pass->has_target) {
        return true;
    }
    if (!xacml_is_method(request->method)) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the method must be in capitals");
    }

    /* Even after a rewrite the backend may be shown the target as sent, so both must be clean. */
    const char *fault = xacml_http_target_parse(pass->arena, request->target, folds, &pass->target);
    if (fault == NULL && request->rewritten_path.data != NULL) {
        const xacml_http_target_t sent = pass->target;

        fault = xacml_http_target_parse_decoded(pass->arena, request->rewritten_path,
                                                request->rewritten_query, folds, &pass->target);
        pass->target.oddities |= sent.oddities;
        pass->target.authority = sent.authority;
        pass->sent_query = sent.query;
    }
    pass->has_target = fault == NULL;
    return pass->has_target || xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "%s", fault);
}

static void try_route(xacml_pass_t *pass, const xacml_site_route_t *route)
{
    const size_t limit = route != NULL ? route->route->max_body : 0;

    pass->route = route;
    pass->body_limit = limit > 0 ? limit : pass->site->options.max_body;
}

/* False also if the pass was interrupted. */
static bool meets_conditions(xacml_pass_t *pass, const xacml_route_t *route)
{
    for (size_t i = 0; i < route->conditions.count; i++) {
        const xacml_condition_t *const condition = &route->conditions.items[i];
        xacml_str_t value;

        if (!xacml_facts_expand_one(pass->facts, &condition->subject, XACML_STR("operation"),
                                    &value) ||
            !xacml_strs_have(&condition->accepted, value)) {
            return false;
        }
    }
    return true;
}

bool xacml_routing_fits(const xacml_site_t *site, const xacml_route_t *route, xacml_str_t method,
                        const xacml_http_target_t *target)
{
    return (route->methods.count == 0 || xacml_strs_have(&route->methods, method)) &&
           xacml_path_pattern_matches(&route->pattern, &target->segments, site->options.folds);
}

static bool find_route(xacml_pass_t *pass)
{
    const xacml_site_t *const site = pass->site;

    for (size_t i = 0; i < site->routes.count; i++) {
        const xacml_route_t *const route = site->routes.items[i].route;

        if (!xacml_routing_fits(site, route, pass->method, &pass->target)) {
            continue;
        }
        try_route(pass, &site->routes.items[i]);
        if (meets_conditions(pass, route)) {
            return true;
        }
        if (xacml_pass_is_interrupted(pass)) {
            return false;
        }
    }
    try_route(pass, NULL);
    return true;
}

static bool has_method_parameter(xacml_pass_t *pass, xacml_str_t query)
{
    xacml_str_t value;

    return query.len > 0 && xacml_parameter_find(pass->arena, query, XACML_STR("_method"),
                                                 &value) != XACML_PARAMETER_ABSENT;
}

static bool check_oddities(xacml_pass_t *pass)
{
    const xacml_route_t *const route = xacml_pass_route(pass);
    unsigned oddities = pass->target.oddities | xacml_headers_overrides(pass->headers);

    if (has_method_parameter(pass, pass->target.query) ||
        has_method_parameter(pass, pass->sent_query)) {
        oddities |= XACML_ODD_METHOD_OVERRIDE;
    }
    oddities &= ~(pass->site->options.allowed | (route != NULL ? route->allowed : 0));
    if (oddities != 0) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                 "the request can be read in more than one way: %.*s",
                                 XACML_FMT(xacml_oddity_name(oddities)));
    }
    if (xacml_headers_are_cancelled(pass->headers, &pass->edition->own_headers)) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                 "the Connection header names a header that must be passed on");
    }
    return true;
}

/* Reading a body checks it for a _method field, now that the route's exceptions are known. */
static bool check_body(xacml_pass_t *pass)
{
    bool is_there;

    return (pass->body == NULL && !pass->site->options.check_forms) ||
           xacml_body_may_have(pass, XACML_STR("_method"), &is_there);
}

bool xacml_routing_choose(xacml_pass_t *pass)
{
    if (!pass->has_route && !find_route(pass)) {
        return false;
    }
    pass->has_route = true;
    if (!check_oddities(pass)) {
        return false;
    }
    if (pass->route == NULL && pass->site->routes.count > 0) {
        return xacml_pass_refuse(pass, XACML_HTTP_FORBIDDEN, "no route matches");
    }

    for (size_t i = 0; pass->route != NULL && i < pass->route->checked.count; i++) {
        xacml_values_t values;
        if (!xacml_facts_get(pass->facts, pass->route->checked.items[i], &values)) {
            return false;
        }
    }
    return check_body(pass);
}
