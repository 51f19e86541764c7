/* Finds a request's endpoint, has the policy judge it, and runs it. */

#include "enforce/service.h"
#include "api/endpoints.h"
#include "api/gate.h"
#include "api/monitor.h"
#include "enforce/body.h"
#include "enforce/judge.h"
#include "enforce/verdict.h"

#define WELL_KNOWN ".well-known/authzen-configuration"

enum {
    MAX_REQUEST_ID = 1000
};

typedef struct {
    const xacml_str_t *items;
    size_t count;
} segments_t;

/* Takes the segments of `path` off the front of `*segments`. A `*` is one only with `operand`. */
static bool eat_path(const xacml_pass_t *pass, segments_t *segments, xacml_str_t path,
                     xacml_str_t *operand)
{
    const bool folds_case = (pass->site->options.folds & XACML_FOLD_CASE) != 0;

    (void)xacml_str_eat(&path, "/");
    for (; path.len > 0; segments->items++, segments->count--) {
        const xacml_str_t wanted = xacml_str_cut(&path, '/');

        if (segments->count == 0) {
            return false;
        }
        if (operand != NULL && xacml_str_is(wanted, "*") && segments->items[0].len > 0) {
            *operand = segments->items[0];
        } else if (!(folds_case ? xacml_str_eq_nocase : xacml_str_eq)(wanted, segments->items[0])) {
            return false;
        }
    }
    return true;
}

static bool is_root(segments_t segments)
{
    return segments.count == 0 || (segments.count == 1 && segments.items[0].len == 0);
}

/* The part of the path that names an endpoint; false if the path is not the api's. */
static bool find_segments(const xacml_pass_t *pass, segments_t *out)
{
    const segments_t all = {pass->target.segments.items, pass->target.segments.count};
    segments_t rest = all;

    /* AuthZEN puts its well-known name before the path. */
    if (eat_path(pass, &rest, XACML_STR(WELL_KNOWN), NULL)) {
        *out = (segments_t){all.items, all.count - rest.count};
        if (eat_path(pass, &rest, pass->site->api, NULL) && is_root(rest)) {
            return true;
        }
    }
    *out = all;
    return eat_path(pass, out, pass->site->api, NULL);
}

static const xacml_endpoint_t *find_endpoint(xacml_api_call_t *call, segments_t segments)
{
    static const xacml_endpoint_t for_browsers = {"GET", "", "console", xacml_api_to_console,
                                                  .is_page = true};
    xacml_pass_t *const pass = call->pass;
    xacml_buf_t methods = {.arena = pass->arena};
    const xacml_endpoint_t *endpoint;

    if (is_root(segments)) {
        segments.count = 0;
        if (xacml_str_is(pass->method, "GET") && xacml_prefers_html(pass)) {
            return &for_browsers;
        }
    }
    for (size_t i = 0; (endpoint = xacml_endpoint_at(i)) != NULL; i++) {
        segments_t rest = segments;

        if (!eat_path(pass, &rest, xacml_str(endpoint->path), &call->operand) || rest.count > 0 ||
            !xacml_endpoint_exists(endpoint, pass->site)) {
            continue;
        }
        if (xacml_str_is(pass->method, endpoint->method)) {
            return endpoint;
        }
        xacml_buf_format(&methods, "%s%s", methods.len > 0 ? ", " : "", endpoint->method);
    }

    if (methods.len == 0) {
        xacml_pass_note_message(pass, XACML_HTTP_NOT_FOUND, "there is no such endpoint");
    } else if (xacml_api_set_header(pass, "Allow", xacml_buf_str(&methods))) {
        xacml_pass_note_message(pass, XACML_HTTP_METHOD_NOT_ALLOWED, "use %s", methods.data);
    }
    return NULL;
}

/* No form can send these types, so a page of another site cannot either. */
static bool read_input(xacml_api_call_t *call, xacml_api_takes_t takes)
{
    xacml_pass_t *const pass = call->pass;
    const xacml_media_t media = xacml_body_media(pass);
    xacml_str_t bytes;

    if (takes == XACML_API_TAKES_NOTHING) {
        return true;
    }
    if (takes == XACML_API_TAKES_XACML) {
        return media == XACML_MEDIA_JSON || media == XACML_MEDIA_XML
                   ? xacml_body_bytes(pass, &bytes)
                   : xacml_pass_refuse(pass, XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
                                       "the body's Content-Type must be application/xacml+xml or "
                                       "application/xacml+json");
    }
    if (media != XACML_MEDIA_JSON) {
        return xacml_pass_refuse(pass,
                                 takes == XACML_API_TAKES_AUTHZEN
                                     ? XACML_HTTP_BAD_REQUEST
                                     : XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
                                 "the body's Content-Type must be " XACML_API_JSON);
    }
    return xacml_body_json(pass, &call->input) &&
           (json_is_object(call->input) ||
            xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the body must be a JSON object"));
}

typedef struct {
    xacml_api_call_t call;
    const xacml_endpoint_t *endpoint;
} errand_t;

/* Asks for all that the endpoint will need, since it must not be run twice. */
static void admit(xacml_pass_t *pass, void *data)
{
    errand_t *const errand = data;

    if (xacml_gate_decide(pass) &&
        !(xacml_judge_check_audit(pass) && read_input(&errand->call, errand->endpoint->takes) &&
          (errand->endpoint->is_page || xacml_pass_may_block(pass)))) {
        pass->effects = (xacml_effects_t){0};
    }
}

static bool check_request(xacml_pass_t *pass, const xacml_endpoint_t *endpoint)
{
    if (pass->request.lookup_only) {
        return xacml_pass_refuse(pass, XACML_HTTP_FORBIDDEN, "a subrequest cannot use an endpoint");
    }
    if (pass->target.oddities != 0) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                 "the request can be read in more than one way: %.*s",
                                 XACML_FMT(xacml_oddity_name(pass->target.oddities)));
    }
    return endpoint->is_page || xacml_gate_check_origin(pass);
}

static void run(xacml_pass_t *pass, segments_t segments)
{
    errand_t errand = {.call = {.pass = pass,
                                .status = XACML_HTTP_OK,
                                .content_type = XACML_API_JSON,
                                .out.arena = pass->arena}};
    xacml_api_call_t *const call = &errand.call;

    errand.endpoint = find_endpoint(call, segments);
    if (errand.endpoint == NULL || !xacml_gate_name(pass, errand.endpoint->operation) ||
        !check_request(pass, errand.endpoint) ||
        !xacml_facts_get_one(pass->facts, XACML_NAME_SUBJECT, &call->user)) {
        return;
    }
    xacml_judge_and_record(pass, admit, &errand);
    if (xacml_pass_is_interrupted(pass)) {
        return;
    }

    /* The decision's events are in the store by now; the endpoint may have its own. */
    pass->effects.events.count = 0;
    if (!errand.endpoint->answer(call)) {
        (void)xacml_pass_no_memory(pass); /* counts only if it gave no other reason */
        return;
    }
    pass->verdict = (xacml_verdict_t){.kind = XACML_VERDICT_ANSWER,
                                      .status = call->status,
                                      .content_type = call->content_type,
                                      .body = xacml_buf_str(&call->out)};
}

static bool is_printable(xacml_str_t text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (text.data[i] < ' ' || text.data[i] > '~') {
            return false;
        }
    }
    return true;
}

static void add_headers(xacml_pass_t *pass)
{
    static const char *const always[][2] = {
        {"Content-Security-Policy",
         "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
         "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
         "require-trusted-types-for 'script'; trusted-types 'none'"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Referrer-Policy", "same-origin"},
    };
    const xacml_str_t id = xacml_pass_header(pass, "X-Request-ID");

    for (size_t i = 0; i < XACML_COUNT(always); i++) {
        (void)xacml_api_set_header(pass, always[i][0], xacml_str(always[i][1]));
    }
    if (id.len > 0 && id.len <= MAX_REQUEST_ID && is_printable(id)) {
        (void)xacml_api_set_header(pass, "X-Request-ID", xacml_str_copy(pass->arena, id));
    }
}

static bool serve(xacml_pass_t *pass)
{
    segments_t segments;

    if (!find_segments(pass, &segments)) {
        return false;
    }
    pass->is_served = true;
    run(pass, segments);
    if (pass->need == XACML_RUN_DONE) {
        add_headers(pass);
    }
    return true;
}

xacml_config_t *xacml_config_new(const xacml_config_options_t *options)
{
    static const xacml_service_t service = {xacml_monitors_new, serve, xacml_monitor_observe};

    return xacml_config_make(options, &service);
}
