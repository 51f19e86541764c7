/* An exchange after its verdict: the response settles what was recorded. */

#include "base/log.h"
#include "enforce/audit.h"
#include "enforce/drops.h"
#include "enforce/outcome.h"
#include "enforce/record.h"

static bool is_forwarded(const xacml_pass_t *pass)
{
    return pass->is_done && pass->verdict.kind == XACML_VERDICT_PASS;
}

/* Empty if the response gives none that can be kept. */
static xacml_str_t new_reference(xacml_pass_t *pass, const xacml_route_t *route)
{
    const xacml_str_t text = xacml_outcome_extract(pass, route->new_reference);

    return text.len > 0 && text.len <= XACML_MAX_GRANT_TEXT && xacml_sql_can_hold(text)
               ? text
               : XACML_STR("");
}

static void settle_pass(xacml_pass_t *pass, bool is_main)
{
    const xacml_route_t *const route = xacml_pass_route(pass);
    xacml_fact_t facts[2];
    xacml_settlement_t settlement = {
        .outcome = XACML_OUTCOME_REFUSED,
        .status = xacml_outcome_status(pass),
        .facts = facts,
    };

    if (is_forwarded(pass)) {
        xacml_drops_repeat(pass);
        settlement.outcome = xacml_outcome_judge(pass);
    } else if (pass->is_served && pass->status == 0) {
        settlement.outcome = XACML_OUTCOME_SUCCESS;
    }
    if (settlement.outcome == XACML_OUTCOME_SUCCESS && route != NULL) {
        facts[0] = (xacml_fact_t){XACML_STR(XACML_FACT_INSTANCE),
                                  xacml_outcome_extract(pass, route->new_instance)};
        settlement.fact_count = facts[0].value.data != NULL;
        if (route->new_reference != NULL) {
            facts[settlement.fact_count++] =
                (xacml_fact_t){XACML_STR(XACML_FACT_REFERENCE), new_reference(pass, route)};
        }
    }
    if (is_main) {
        pass->exchange->reply.outcome = settlement.outcome;
    }
    if (settlement.outcome == XACML_OUTCOME_REFUSED) {
        settlement.outcome = XACML_OUTCOME_FAILURE;
    }
    xacml_ledger_settle(pass->ticket, &settlement);
}

static void settle(xacml_exchange_t *exchange)
{
    const xacml_pass_t *const main_pass = xacml_exchange_main_pass(exchange);

    for (xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
        settle_pass(pass, pass == main_pass);
    }
    exchange->reply.awaits_body = false;
    exchange->reply.headers = (xacml_headers_t){0};
}

static bool needs_body(xacml_exchange_t *exchange)
{
    for (const xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
        if (is_forwarded(pass) && pass->route != NULL &&
            xacml_route_reads_response(pass->route->route)) {
            return exchange->reply.origin == XACML_ORIGIN_BACKEND;
        }
    }
    return false;
}

static xacml_headers_t copy_headers(xacml_arena_t *arena, xacml_headers_t headers)
{
    xacml_header_t *const copies = XACML_NEW_ARRAY(arena, xacml_header_t, headers.count);

    for (size_t i = 0; copies != NULL && i < headers.count; i++) {
        copies[i] = (xacml_header_t){xacml_str_copy(arena, headers.items[i].name),
                                     xacml_str_copy(arena, headers.items[i].value)};
    }
    return (xacml_headers_t){copies, copies != NULL ? headers.count : 0};
}

/* The application's Cache-Control, made to keep shared caches out; absent if it already does. */
static xacml_str_t private_cache_control(xacml_arena_t *arena, xacml_headers_t headers)
{
    const xacml_str_t strictest = XACML_STR("private, no-store"); /* for want of memory */
    xacml_str_t rest = xacml_headers_get(arena, headers, XACML_STR("Cache-Control"));
    xacml_buf_t value = {.arena = arena};
    bool may_be_quoted = false; /* as in no-cache="a, private, b" */

    if (rest.len == 0) {
        return arena->failed ? strictest : XACML_STR("private");
    }
    xacml_buf_text(&value, "private");
    while (rest.data != NULL) {
        const xacml_str_t directive = xacml_str_trim(xacml_str_cut(&rest, ','));
        xacml_str_t argument = directive;
        const xacml_str_t name = xacml_str_cut(&argument, '=');

        may_be_quoted = may_be_quoted || xacml_str_has(directive, '"');
        if (!may_be_quoted && (xacml_str_eq_nocase(directive, XACML_STR("private")) ||
                               xacml_str_eq_nocase(directive, XACML_STR("no-store")))) {
            return XACML_NO_STR;
        }
        if (directive.len > 0 && !xacml_str_eq_nocase(name, XACML_STR("public")) &&
            !xacml_str_eq_nocase(name, XACML_STR("s-maxage"))) {
            xacml_buf_text(&value, ", ");
            xacml_buf_add(&value, directive);
        }
    }
    return xacml_buf_str(&value).data != NULL ? xacml_buf_str(&value) : strictest;
}

static void add_edits(xacml_pass_t *pass, xacml_header_edits_t *edits)
{
    const xacml_header_edits_t *const asked = &pass->effects.response_edits;
    xacml_header_edit_t caching = {.name = XACML_STR("Cache-Control")};

    if (!pass->is_done || xacml_pass_is_shadow(pass)) {
        return;
    }
    if (pass->verdict.kind != XACML_VERDICT_PASS) {
        caching.value = XACML_STR("no-store");
    } else if (pass->site->options.private_responses) {
        caching.value = private_cache_control(pass->arena, pass->exchange->reply.headers);
    }
    if (caching.value.data != NULL) {
        (void)XACML_PUSH(pass->arena, edits, caching);
    }
    for (size_t i = 0; i < asked->count; i++) {
        (void)XACML_PUSH(pass->arena, edits, asked->items[i]);
    }
}

xacml_response_plan_t xacml_exchange_response_head(xacml_exchange_t *exchange,
                                                   const xacml_http_response_t *response)
{
    xacml_reply_t *const reply = &exchange->reply;
    xacml_header_edits_t edits = reply->edits;

    if (reply->has_head || exchange->is_finished) {
        return (xacml_response_plan_t){0};
    }
    reply->has_head = true;
    reply->origin = response->origin;
    reply->follows_loss = response->follows_loss;
    reply->status = response->status;
    reply->headers = (xacml_headers_t){response->headers, response->header_count};

    for (xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
        add_edits(pass, &edits);
    }

    reply->awaits_body = needs_body(exchange);
    if (reply->awaits_body) {
        reply->headers = copy_headers(&exchange->arena, reply->headers);
        for (const xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
            xacml_drops_repeat(pass);
        }
    } else {
        settle(exchange);
    }
    return (xacml_response_plan_t){edits.items, edits.count, reply->awaits_body};
}

void xacml_exchange_response_body(xacml_exchange_t *exchange, xacml_str_t bytes, bool is_last)
{
    xacml_reply_t *const reply = &exchange->reply;

    if (!reply->awaits_body) {
        return;
    }
    reply->is_cut = bytes.len > XACML_MAX_RESPONSE_BODY - reply->body.len;
    if (!reply->is_cut) {
        xacml_buf_add(&reply->body, bytes);
    }
    if (is_last || reply->is_cut) {
        settle(exchange);
    }
}

static void write_audit_line(xacml_exchange_t *exchange, int status)
{
    const xacml_pass_t *const pass = xacml_exchange_main_pass(exchange);

    if (pass->site->audit == NULL || pass->request.lookup_only) {
        return;
    }

    const xacml_str_t line = xacml_audit_line(exchange, status);
    if (line.data == NULL) {
        xacml_log(&exchange->log, XACML_LOG_ERROR, "no memory for the audit line of decision %s",
                  xacml_exchange_id(exchange).data);
        return;
    }
    (void)xacml_audit_file_write(pass->site->audit, line,
                                 is_forwarded(pass) || (pass->is_served && pass->status == 0)
                                     ? XACML_AUDIT_FORWARDED
                                     : XACML_AUDIT_REFUSED);
}

void xacml_exchange_finish(xacml_exchange_t *exchange, int status)
{
    xacml_reply_t *const reply = &exchange->reply;
    xacml_pass_t *const last = exchange->last;

    if (exchange->is_finished) {
        return;
    }
    exchange->is_finished = true;
    if (!last->is_done) {
        last->need = XACML_RUN_DONE;
        xacml_pass_note_refusal(last, XACML_HTTP_BAD_REQUEST, "it ended before it was decided");
        last->verdict.kind = XACML_VERDICT_ERROR;
        last->is_done = true;
    }
    if (!reply->has_head) {
        reply->origin = is_forwarded(last) || last->request.follows_response ? XACML_ORIGIN_UNKNOWN
                                                                             : XACML_ORIGIN_SERVER;
    }
    if (!reply->has_head || reply->awaits_body) {
        reply->is_cut = true;
        settle(exchange);
    }

    /* A request that ran into its memory limit is logged all the same. */
    exchange->arena.failed = false;
    exchange->arena.limit = 0;
    write_audit_line(exchange, status);
    if (last->site->config->service_data != NULL) {
        last->site->config->service->observe(exchange, status);
    }
    for (xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
        xacml_ledger_end(pass->ticket);
        pass->ticket = NULL;
    }
}
