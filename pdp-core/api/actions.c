/* Which actions the user may take on a resource: each route that could reach it is judged in turn,
 * for a request that has no body, or else the requests that the user would send are. */

#include "api/endpoints.h"
#include "api/probe.h"
#include "enforce/body.h"
#include "enforce/judge.h"
#include "enforce/obligations.h"
#include "enforce/routing.h"
#include "enforce/step.h"

enum {
    MAX_REQUESTS = 100
};

typedef struct {
    xacml_pass_t *pass;
    xacml_str_t resource; /* absent leaves it to the route */
    xacml_strs_t allowed;
    xacml_strs_t conditional;
    xacml_strs_t delegated;
} survey_t;

static bool add_once(xacml_pass_t *pass, xacml_strs_t *list, xacml_str_t text)
{
    return xacml_strs_have(list, text) ||
           (XACML_PUSH(pass->arena, list, xacml_str_copy(pass->arena, text)) &&
            !pass->arena->failed) ||
           xacml_pass_no_memory(pass);
}

static bool has_unmet_check(const xacml_result_t *result)
{
    for (size_t i = 0; i < result->obligation_count; i++) {
        if (xacml_obligation_kind(&result->obligations[i]) == XACML_OBLIGATION_PRE &&
            !xacml_obligation_is_met(&result->obligations[i])) {
            return true;
        }
    }
    return false;
}

/* Was the probe refused only for want of something that a real request could bring? */
static bool is_conditional(xacml_pass_t *probe)
{
    if (!probe->is_decided || probe->result.decision != XACML_PERMIT ||
        probe->acting.handed_over != NULL) {
        return false;
    }
    if (probe->status == XACML_HTTP_FORBIDDEN && has_unmet_check(&probe->result)) {
        probe->status = 0;
        return xacml_step_check_turn(probe) || probe->status == XACML_HTTP_BAD_REQUEST;
    }
    return probe->status == XACML_HTTP_BAD_REQUEST;
}

static bool judge(survey_t *survey, xacml_pass_t *probe, xacml_str_t action)
{
    xacml_pass_t *const pass = survey->pass;

    xacml_judge_decide(probe);

    const bool is_allowed = probe->status == 0;
    if (!is_allowed && !is_conditional(probe)) {
        return true;
    }
    return add_once(pass, is_allowed ? &survey->allowed : &survey->conditional, action) &&
           (probe->acting.grant.data == NULL || add_once(pass, &survey->delegated, action));
}

/* `*action` is absent if only a body could name it. */
static bool describe(const survey_t *survey, xacml_pass_t *probe, xacml_str_t method,
                     xacml_str_t *action)
{
    xacml_facts_t *const facts = probe->facts;
    xacml_values_t given;

    return xacml_facts_assume_one(facts, XACML_NAME_METHOD, method) &&
           (survey->resource.data == NULL ||
            xacml_facts_assume_one(facts, XACML_NAME_RESOURCE, survey->resource)) &&
           xacml_facts_get(facts, probe->site->config->names.all.items[XACML_NAME_ACTION],
                           &given) &&
           (!given.is_default || xacml_facts_assume_one(facts, XACML_NAME_ACTION, method)) &&
           xacml_facts_get_one(facts, XACML_NAME_ACTION, action);
}

static bool try_route(survey_t *survey, const xacml_site_route_t *route, xacml_str_t method,
                      const xacml_http_target_t *target)
{
    xacml_pass_t *const pass = survey->pass;
    xacml_arena_t arena = xacml_probe_arena(pass);
    xacml_str_t action = XACML_NO_STR;
    xacml_pass_t probe;
    bool ok = xacml_probe_as_sender(&probe, pass, &arena);

    probe.route = route;
    probe.target = *target;
    if (ok && describe(survey, &probe, method, &action) && action.data != NULL &&
        !xacml_strs_have(&survey->allowed, action)) {
        ok = judge(survey, &probe, action);
    }
    ok = xacml_probe_is_sound(&probe, pass) && ok;
    xacml_arena_release(&arena);
    return ok;
}

/* Tries the routes that a body could lead to, up to the first that takes every body. */
static bool try_method(survey_t *survey, xacml_str_t method, const xacml_http_target_t *target)
{
    const xacml_site_t *const site = survey->pass->site;
    bool ok = site->routes.count > 0 || try_route(survey, NULL, method, target);

    for (size_t i = 0; ok && i < site->routes.count; i++) {
        const xacml_route_t *const route = site->routes.items[i].route;

        if (!xacml_routing_fits(site, route, method, target)) {
            continue;
        }
        ok = try_route(survey, &site->routes.items[i], method, target);
        if (route->conditions.count == 0) {
            break;
        }
    }
    return ok;
}

static bool survey_path(survey_t *survey, xacml_str_t path)
{
    static const char *const usual[] = {"GET", "POST", "PUT", "PATCH", "DELETE"};
    xacml_pass_t *const pass = survey->pass;
    xacml_http_target_t target;
    xacml_strs_t methods = {0};
    bool ok = true;

    if (xacml_http_target_parse(pass->arena, path, pass->site->options.folds, &target) != NULL ||
        (target.oddities & ~pass->site->options.allowed) != 0) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "\"path\" is not a plain path");
    }
    for (size_t i = 0; ok && i < XACML_COUNT(usual); i++) {
        ok = add_once(pass, &methods, xacml_str(usual[i]));
    }
    for (size_t i = 0; i < pass->site->routes.count; i++) {
        const xacml_strs_t *const more = &pass->site->routes.items[i].route->methods;

        for (size_t j = 0; ok && j < more->count; j++) {
            ok = add_once(pass, &methods, more->items[j]);
        }
    }
    for (size_t i = 0; ok && i < methods.count; i++) {
        ok = try_method(survey, methods.items[i], &target);
    }
    return ok;
}

/* The one placeholder from which the route takes the resource; NULL if it does not. */
static const xacml_input_t *resource_input(const xacml_route_t *route)
{
    for (size_t i = 0; i < route->mappings.count; i++) {
        const xacml_mapping_t *const mapping = &route->mappings.items[i];

        if (mapping->name->index == XACML_NAME_RESOURCE && mapping->from.count == 1 &&
            mapping->from.items[0].kind != XACML_INPUT_LITERAL) {
            return &mapping->from.items[0];
        }
    }
    return NULL;
}

/* The path by which the route reaches the resource; false if that takes more to tell. */
static bool fill_pattern(const survey_t *survey, const xacml_route_t *route,
                         xacml_http_target_t *out)
{
    const xacml_input_t *const input = resource_input(route);
    xacml_buf_t path = {.arena = survey->pass->arena};

    for (size_t i = 0; input != NULL && i < route->pattern.count; i++) {
        const xacml_segment_t *const segment = &route->pattern.items[i];
        const bool is_literal = segment->kind == XACML_SEGMENT_LITERAL;

        if (!is_literal &&
            (input->kind != XACML_INPUT_CAPTURE || !xacml_str_eq(segment->text, input->text))) {
            return false;
        }
        xacml_buf_char(&path, '/');
        xacml_buf_add(&path, is_literal ? segment->text : survey->resource);
    }
    return input != NULL && !path.failed &&
           xacml_http_target_parse_decoded(path.arena, xacml_buf_str(&path), XACML_NO_STR,
                                           survey->pass->site->options.folds, out) == NULL &&
           xacml_path_pattern_matches(&route->pattern, &out->segments,
                                      survey->pass->site->options.folds);
}

static bool survey_resource(survey_t *survey)
{
    const xacml_site_t *const site = survey->pass->site;
    bool ok = site->routes.count > 0 || survey_path(survey, survey->resource);

    for (size_t i = 0; ok && i < site->routes.count; i++) {
        const xacml_route_t *const route = site->routes.items[i].route;
        const size_t methods = route->methods.count;
        xacml_http_target_t target;

        if (!fill_pattern(survey, route, &target)) {
            continue;
        }
        ok = methods > 0 || try_route(survey, &site->routes.items[i], XACML_STR("GET"), &target);
        for (size_t j = 0; ok && j < methods; j++) {
            ok = try_route(survey, &site->routes.items[i], route->methods.items[j], &target);
        }
    }
    return ok;
}

static void write_survey(xacml_api_call_t *call, survey_t *survey)
{
    size_t kept = 0;

    for (size_t i = 0; i < survey->conditional.count; i++) {
        if (!xacml_strs_have(&survey->allowed, survey->conditional.items[i])) {
            survey->conditional.items[kept++] = survey->conditional.items[i];
        }
    }
    survey->conditional.count = kept;
    xacml_put_item(&call->out);
    xacml_put_texts(&call->out, "allowed", &survey->allowed);
    xacml_put_texts(&call->out, "conditional", &survey->conditional);
    xacml_put_texts(&call->out, "delegated", &survey->delegated);
    xacml_buf_text(&call->out, "}\n");
}

bool xacml_api_actions(xacml_api_call_t *call)
{
    survey_t survey = {.pass = call->pass};
    xacml_str_t path;

    if (!xacml_api_parameter(call, "resource", &survey.resource) ||
        !xacml_api_parameter(call, "path", &path)) {
        return false;
    }
    if (path.data == NULL && survey.resource.data == NULL) {
        return xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                                 "say what they are taken on, with ?resource= or ?path=");
    }
    if (!(path.data != NULL ? survey_path(&survey, path) : survey_resource(&survey))) {
        return false;
    }
    write_survey(call, &survey);
    return true;
}

/* The sender's own, but for those that describe the body. */
static xacml_headers_t headers_for(const xacml_pass_t *probe, xacml_str_t content_type)
{
    XACML_VEC(xacml_header_t) headers = {0};

    (void)XACML_PUSH(probe->arena, &headers,
                     (xacml_header_t){XACML_STR("Content-Type"), content_type});
    for (size_t i = 0; i < probe->headers.count; i++) {
        const xacml_header_t header = probe->headers.items[i];

        if (!xacml_str_starts(xacml_str_lower(probe->arena, header.name), XACML_STR("content-"))) {
            (void)XACML_PUSH(probe->arena, &headers, header);
        }
    }
    return (xacml_headers_t){headers.items, headers.count};
}

typedef struct {
    xacml_str_t method;
    xacml_str_t target;
    xacml_str_t body;
    xacml_str_t content_type;
} sample_t;

static bool try_sample(survey_t *survey, const sample_t *sample)
{
    xacml_arena_t arena = xacml_probe_arena(survey->pass);
    const xacml_body_part_t body = {.data = sample->body.data, .size = sample->body.len};
    xacml_str_t action = XACML_NO_STR;
    xacml_pass_t probe;
    bool ok = xacml_probe_as_sender(&probe, survey->pass, &arena);

    probe.method = probe.request.method = sample->method;
    probe.request.target = sample->target;
    probe.request.rewritten_path = probe.request.rewritten_query = XACML_NO_STR;
    probe.has_target = probe.has_route = false;
    probe.body_limit = probe.site->options.max_body;
    probe.headers =
        headers_for(&probe, sample->content_type.data != NULL ? sample->content_type
                                                              : XACML_STR(XACML_API_JSON));
    probe.request.has_body = body.size > 0;
    if (probe.request.has_body) {
        xacml_body_receive(&probe, &body, 1);
    }

    if (ok && probe.status == 0 && xacml_routing_read_target(&probe) &&
        xacml_routing_choose(&probe) &&
        xacml_facts_get_one(probe.facts, XACML_NAME_ACTION, &action) && action.data != NULL) {
        ok = judge(survey, &probe, action);
    }
    ok = xacml_probe_is_sound(&probe, survey->pass) && ok;
    xacml_arena_release(&arena);
    return ok;
}

static bool read_sample(xacml_pass_t *pass, const json_t *json, sample_t *out)
{
    xacml_api_call_t item = {.pass = pass, .input = json};

    return xacml_api_only_members(&item, "method, target, body, content_type") &&
           xacml_api_text(&item, "method", &out->method) &&
           xacml_api_text(&item, "target", &out->target) &&
           xacml_api_text(&item, "body", &out->body) &&
           xacml_api_text(&item, "content_type", &out->content_type) &&
           ((out->method.len > 0 && out->target.len > 0) ||
            xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                              "a request needs a \"method\" and a \"target\""));
}

bool xacml_api_actions_of_requests(xacml_api_call_t *call)
{
    const json_t *const list = json_object_get(call->input, "requests");
    survey_t survey = {.pass = call->pass};

    if (!json_is_array(list) || json_array_size(list) > MAX_REQUESTS) {
        return xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                                 "\"requests\" must be a list of %d at most", MAX_REQUESTS);
    }
    for (size_t i = 0; i < json_array_size(list); i++) {
        sample_t sample;

        if (!read_sample(call->pass, json_array_get(list, i), &sample) ||
            !try_sample(&survey, &sample)) {
            return false;
        }
    }
    write_survey(call, &survey);
    return true;
}
