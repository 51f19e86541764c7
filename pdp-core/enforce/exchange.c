/* An exchange up to its verdict; response.c has the rest. */

#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "enforce/audit.h"
#include "enforce/body.h"
#include "enforce/judge.h"
#include "enforce/verdict.h"

enum {
    FIRST_BLOCK = 8192,       /* holds the exchange, and all that a plain decision needs */
    MEMORY_LIMIT = 64 << 20,  /* for one request, beyond what its body takes */
    MEMORY_PER_BODY_BYTE = 32 /* a parsed document is many times its text */
};

static void start_pass(xacml_pass_t *pass, xacml_exchange_t *exchange, const xacml_site_t *site,
                       const xacml_http_request_t *request)
{
    *pass = (xacml_pass_t){
        .exchange = exchange,
        .arena = &exchange->arena,
        .log = &exchange->log,
        .site = site,
        .request = *request,
        .headers = {request->headers, request->header_count},
        .method = xacml_str_is(request->method, "HEAD") ? XACML_STR("GET") : request->method,
        .client = xacml_address_of(request->client),
        .body_limit = site->options.max_body,
    };
    exchange->last = pass;
}

xacml_exchange_t *xacml_exchange_new(const xacml_site_t *site, const xacml_http_request_t *request,
                                     const xacml_log_t *log)
{
    xacml_exchange_t *const exchange = malloc(FIRST_BLOCK);

    if (exchange == NULL) {
        return NULL;
    }
    xacml_arena_init(&exchange->arena, exchange + 1, FIRST_BLOCK - sizeof(*exchange));
    exchange->arena.limit = MEMORY_LIMIT;
    exchange->log = log != NULL ? *log : (xacml_log_t){0};
    exchange->time = xacml_clock_now();
    exchange->judging_time = 0;
    exchange->id.text[0] = '\0';
    exchange->reply =
        (xacml_reply_t){.origin = XACML_ORIGIN_SERVER, .body.arena = &exchange->arena};
    exchange->has_lost_pass = false;
    exchange->is_finished = false;
    start_pass(&exchange->first, exchange, site, request);
    return exchange;
}

void xacml_exchange_free(xacml_exchange_t *exchange)
{
    if (exchange == NULL) {
        return;
    }
    xacml_exchange_finish(exchange, 0);
    for (const xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
        xacml_edition_release(pass->edition);
    }
    xacml_arena_release(&exchange->arena);
    free(exchange);
}

static bool same_variables(const xacml_pass_t *a, const xacml_pass_t *b)
{
    const xacml_str_t *const ours = a->request.variables;
    const xacml_str_t *const theirs = b->request.variables;

    for (size_t i = 0; ours != NULL && theirs != NULL && i < a->site->config->variables.count;
         i++) {
        if (!xacml_str_eq(ours[i], theirs[i])) {
            return false;
        }
    }
    return true;
}

/* Does `next` serve what `earlier` did? A server may call a path rewritten that is the same. */
static bool same_target(const xacml_pass_t *earlier, const xacml_pass_t *next)
{
    const xacml_http_request_t *const request = &next->request;
    xacml_http_target_t target;

    if (xacml_str_eq(request->rewritten_path, earlier->request.rewritten_path) &&
        xacml_str_eq(request->rewritten_query, earlier->request.rewritten_query)) {
        return true;
    }
    return earlier->has_target &&
           xacml_http_target_parse_decoded(next->arena, request->rewritten_path,
                                           request->rewritten_query, earlier->site->options.folds,
                                           &target) == NULL &&
           xacml_str_eq(target.path, earlier->target.path) &&
           xacml_str_eq(target.query, earlier->target.query);
}

static bool same_inputs(const xacml_pass_t *earlier, const xacml_pass_t *next)
{
    return earlier->site == next->site && xacml_str_eq(earlier->method, next->method) &&
           xacml_str_eq(earlier->request.user, next->request.user) &&
           memcmp(&earlier->client, &next->client, sizeof(next->client)) == 0 &&
           same_variables(earlier, next) && same_target(earlier, next);
}

void xacml_exchange_redirect(xacml_exchange_t *exchange, const xacml_site_t *site,
                             const xacml_http_request_t *request)
{
    xacml_pass_t *const earlier = exchange->last;
    xacml_pass_t *const pass = xacml_arena_alloc(&exchange->arena, sizeof(*pass));

    /* The earlier pass must stay as it is, since the application may have acted on it. */
    if (pass == NULL) {
        xacml_log(&exchange->log, XACML_LOG_ERROR,
                  "refused with %d: no memory to judge an internal redirect (decision %s)",
                  XACML_HTTP_UNAVAILABLE, xacml_exchange_id(exchange).data);
        exchange->has_lost_pass = true;
        return;
    }
    start_pass(pass, exchange, site, request);

    const bool was_refused = earlier->is_done && earlier->verdict.kind != XACML_VERDICT_PASS;
    if (was_refused || (earlier->is_done && same_inputs(earlier, pass))) {
        exchange->last = earlier;
        return;
    }
    pass->body = request->has_body && xacml_body_is_kept(earlier->body) ? earlier->body : NULL;
    earlier->next = pass;
}

static void judge_timed(xacml_pass_t *pass)
{
    const bool is_timed = pass->site->config->service_data != NULL;
    const int64_t start = is_timed ? xacml_clock_steady_ns() : 0;

    xacml_judge(pass);
    if (is_timed) {
        pass->exchange->judging_time += xacml_clock_steady_ns() - start;
    }
}

xacml_run_t xacml_exchange_run(xacml_exchange_t *exchange, xacml_io_t io)
{
    xacml_pass_t *const pass = exchange->last;

    if (pass->is_done || exchange->has_lost_pass) {
        return XACML_RUN_DONE;
    }
    /* A run without I/O might stop before it came to the body, and ask for I/O again. */
    if (pass->need == XACML_RUN_NEEDS_BODY) {
        return pass->need;
    }
    pass->io = io;
    pass->need = XACML_RUN_DONE;
    if (pass->status == 0) {
        pass->message = XACML_NO_STR;
        judge_timed(pass);
    }
    if (pass->need == XACML_RUN_DONE) {
        xacml_verdict_conclude(pass);
    }
    return pass->need;
}

size_t xacml_exchange_body_limit(const xacml_exchange_t *exchange)
{
    return exchange->last->body_limit;
}

void xacml_exchange_body(xacml_exchange_t *exchange, const xacml_body_part_t *parts, size_t count)
{
    xacml_pass_t *const pass = exchange->last;

    exchange->arena.limit += pass->body_limit * MEMORY_PER_BODY_BYTE;
    pass->need = XACML_RUN_DONE;
    xacml_body_receive(pass, parts, count);
}

void xacml_exchange_abort(xacml_exchange_t *exchange, int status, const char *cause)
{
    xacml_pass_t *const pass = exchange->last;

    pass->need = XACML_RUN_DONE;
    pass->effects = (xacml_effects_t){0};
    pass->message = XACML_NO_STR;
    xacml_pass_note_refusal(
        pass, status >= XACML_HTTP_BAD_REQUEST ? status : XACML_HTTP_INTERNAL_ERROR, "%s", cause);
    xacml_verdict_conclude(pass);
}

const xacml_verdict_t *xacml_exchange_verdict(const xacml_exchange_t *exchange)
{
    static const xacml_verdict_t too_early = {.kind = XACML_VERDICT_ERROR,
                                              .status = XACML_HTTP_INTERNAL_ERROR};
    static const xacml_verdict_t no_memory = {.kind = XACML_VERDICT_ERROR,
                                              .status = XACML_HTTP_UNAVAILABLE};

    if (exchange->has_lost_pass) {
        return &no_memory;
    }
    return exchange->last->is_done ? &exchange->last->verdict : &too_early;
}

/* Copied, since of all fields only these may not be terminated. */
static xacml_str_t name_field(xacml_pass_t *pass, xacml_built_in_name_t name)
{
    const xacml_str_t value = xacml_audit_name(pass, name);

    return value.data != NULL ? xacml_str_copy(pass->arena, value) : XACML_NO_STR;
}

static xacml_str_t field_of(xacml_pass_t *pass, xacml_field_t field)
{
    switch (field) {
    case XACML_FIELD_DECISION:
        return xacml_str(pass->is_decided ? xacml_decision_name(pass->result.decision) : NULL);
    case XACML_FIELD_RULE:
        return pass->is_decided ? pass->result.rule_id : XACML_NO_STR;
    case XACML_FIELD_DECISION_ID:
        return xacml_exchange_id(pass->exchange);
    case XACML_FIELD_SUBJECT:
        return name_field(pass, XACML_NAME_SUBJECT);
    case XACML_FIELD_ACTION:
        return name_field(pass, XACML_NAME_ACTION);
    case XACML_FIELD_RESOURCE:
        return name_field(pass, XACML_NAME_RESOURCE);
    case XACML_FIELD_RESULT:
        return xacml_str(pass->status != 0 ? "refused" : "passed");
    }
    return XACML_NO_STR;
}

xacml_str_t xacml_exchange_field(xacml_exchange_t *exchange, xacml_field_t field)
{
    xacml_pass_t *const pass = xacml_exchange_main_pass(exchange);

    return pass->is_done ? field_of(pass, field) : XACML_NO_STR;
}
