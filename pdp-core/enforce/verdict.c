#include "enforce/verdict.h"

#include "base/escape.h"
#include "base/log.h"
#include "enforce/audit.h"
#include "enforce/drops.h"

/* A pass sees the headers as they were sent, though the edits of those before it have been made.
 * Removing a name again would take away what one of them has set. */
static bool is_removed_already(const xacml_pass_t *pass, xacml_str_t name)
{
    for (const xacml_pass_t *earlier = &pass->exchange->first; earlier != pass;
         earlier = earlier->next) {
        for (size_t i = 0; i < earlier->verdict.request_edit_count; i++) {
            const xacml_header_edit_t *const edit = &earlier->verdict.request_edits[i];

            if (!edit->append && xacml_str_eq_nocase(edit->name, name)) {
                return true;
            }
        }
    }
    return false;
}

/* Removes the client's copies of `name`, under every spelling that a backend might fold. */
static bool remove_spellings(xacml_pass_t *pass, xacml_str_t name, xacml_header_edits_t *edits)
{
    for (size_t i = 0; i < pass->headers.count; i++) {
        const xacml_str_t sent = pass->headers.items[i].name;

        if (xacml_header_names_alike(sent, name) && !is_removed_already(pass, sent) &&
            !XACML_PUSH(pass->arena, edits,
                        (xacml_header_edit_t){.name = xacml_str_copy(pass->arena, sent)})) {
            return false;
        }
    }
    return !pass->arena->failed;
}

static bool remove_all(xacml_pass_t *pass, const xacml_strs_t *names, xacml_header_edits_t *edits)
{
    bool ok = true;

    for (size_t i = 0; ok && i < names->count; i++) {
        ok = remove_spellings(pass, names->items[i], edits);
    }
    return ok;
}

static bool remove_own_headers(xacml_pass_t *pass, xacml_header_edits_t *edits)
{
    return (pass->edition == NULL || remove_all(pass, &pass->edition->own_headers, edits)) &&
           remove_all(pass, &pass->site->options.own_headers, edits);
}

/* Once the request has gone on, it is too late to refuse it for want of memory. */
static void reserve_response_edits(xacml_pass_t *pass)
{
    xacml_header_edits_t *const edits = &pass->exchange->reply.edits;
    const xacml_pass_t *each = &pass->exchange->first;
    size_t count = 0;

    do {
        count += each->effects.response_edits.count + 2; /* with Cache-Control and Location */
        each = each->next;
    } while (each != NULL);

    xacml_header_edit_t *const items = XACML_NEW_ARRAY(pass->arena, xacml_header_edit_t, count);
    if (items != NULL) {
        *edits = (xacml_header_edits_t){.items = items, .capacity = count};
    }
}

static bool plan_request(xacml_pass_t *pass)
{
    const xacml_header_edits_t *const asked = &pass->effects.request_edits;
    xacml_header_edits_t edits = {0};
    bool ok = remove_own_headers(pass, &edits);

    /* We must be able to read a response that tells how the request went. */
    if (pass->route != NULL && xacml_route_reads_response(pass->route->route)) {
        ok &= remove_spellings(pass, XACML_STR("Accept-Encoding"), &edits);
    }
    for (size_t i = 0; i < asked->count; i++) {
        ok &= remove_spellings(pass, asked->items[i].name, &edits);
    }
    for (size_t i = 0; i < asked->count; i++) {
        ok &= XACML_PUSH(pass->arena, &edits, asked->items[i]);
    }
    pass->verdict = (xacml_verdict_t){.kind = XACML_VERDICT_PASS,
                                      .request_edits = edits.items,
                                      .request_edit_count = edits.count};
    return ok || xacml_pass_no_memory(pass);
}

bool xacml_prefers_html(xacml_pass_t *pass)
{
    xacml_str_t accepted = xacml_headers_get(pass->arena, pass->headers, XACML_STR("Accept"));

    /* Browsers put it first when they load a page, and scripts put JSON first. */
    while (accepted.data != NULL) {
        xacml_str_t range = xacml_str_cut(&accepted, ',');
        const xacml_str_t type = xacml_str_trim(xacml_str_cut(&range, ';'));

        if (xacml_str_eq_nocase(type, XACML_STR("text/html"))) {
            return true;
        }
        if (xacml_str_ends(type, XACML_STR("json"))) {
            break;
        }
    }
    return false;
}

static void write_page(xacml_buf_t *page, xacml_pass_t *pass, int status)
{
    const char *const reason = xacml_http_reason(status);

    xacml_buf_format(page,
                     "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width\">\n"
                     "<title>%d %s</title>\n<h1>%s</h1>\n",
                     status, reason, reason);
    if (pass->message.len > 0) {
        xacml_buf_text(page, "<p>");
        xacml_escape_xml(page, pass->message);
        xacml_buf_text(page, "</p>\n");
    }
    xacml_buf_format(page, "<p>Decision <code>%s</code></p>\n</html>\n",
                     xacml_exchange_id(pass->exchange).data);
}

static void write_problem(xacml_buf_t *json, xacml_pass_t *pass, int status)
{
    xacml_buf_format(json, "{\"type\":\"about:blank\",\"title\":\"%s\",\"status\":%d",
                     xacml_http_reason(status), status);
    if (pass->message.len > 0) {
        xacml_buf_text(json, ",\"detail\":");
        xacml_quote_json(json, pass->message);
    }
    xacml_buf_format(json, ",\"decision_id\":\"%s\"}\n", xacml_exchange_id(pass->exchange).data);
}

/* The server may fetch its page from the application, which trusts our headers there too. */
static void plan_error_page(xacml_pass_t *pass, int status)
{
    xacml_header_edits_t edits = {0};
    const bool ok = remove_own_headers(pass, &edits);

    pass->verdict = (xacml_verdict_t){.kind = XACML_VERDICT_ERROR,
                                      .status = ok ? status : XACML_HTTP_UNAVAILABLE,
                                      .request_edits = edits.items,
                                      .request_edit_count = edits.count};
}

static void plan_refusal(xacml_pass_t *pass)
{
    xacml_effects_t *const effects = &pass->effects;
    const bool is_chosen = pass->status == XACML_HTTP_FORBIDDEN && effects->status != 0;
    const int status = is_chosen                                 ? effects->status
                       : xacml_http_reason(pass->status) != NULL ? pass->status
                                                                 : XACML_HTTP_INTERNAL_ERROR;
    const bool redirects = is_chosen && effects->location.data != NULL;
    const bool is_page = xacml_prefers_html(pass);
    xacml_buf_t body = {.arena = pass->arena};

    if (redirects) {
        (void)XACML_PUSH(pass->arena, &effects->response_edits,
                         (xacml_header_edit_t){XACML_STR("Location"), effects->location, false});
    }
    (is_page ? write_page : write_problem)(&body, pass, status);

    pass->verdict = (xacml_verdict_t){
        .kind = XACML_VERDICT_ANSWER,
        .status = status,
        .content_type = is_page ? "text/html; charset=utf-8" : "application/problem+json",
        .body = xacml_buf_str(&body),
    };
    if (pass->arena->failed) {
        pass->verdict =
            (xacml_verdict_t){.kind = XACML_VERDICT_ERROR, .status = XACML_HTTP_UNAVAILABLE};
    } else if (pass->site->options.server_error_pages && !redirects && !pass->is_served) {
        plan_error_page(pass, status);
    }
}

static void log_refusal(xacml_pass_t *pass)
{
    const xacml_str_t subject = xacml_audit_name(pass, XACML_NAME_SUBJECT);
    const xacml_str_t rule = pass->is_decided ? pass->result.rule_id : XACML_NO_STR;

    xacml_log(pass->log,
              pass->status >= XACML_HTTP_INTERNAL_ERROR ? XACML_LOG_ERROR : XACML_LOG_WARNING,
              "%s with %d: %.*s%s%.*s (subject %.*s, decision %s)",
              xacml_pass_is_shadow(pass) ? "would be refused" : "refused", pass->status,
              XACML_FMT(pass->cause), rule.len > 0 ? ", by rule " : "", XACML_FMT(rule),
              XACML_FMT(subject.data != NULL ? subject : XACML_STR("-")),
              xacml_exchange_id(pass->exchange).data);
}

void xacml_verdict_conclude(xacml_pass_t *pass)
{
    const bool is_shadow = xacml_pass_is_shadow(pass);

    if (pass->status == 0 && !is_shadow && !pass->is_served) {
        (void)plan_request(pass);
    }
    if ((pass->status == 0 || is_shadow) && pass->has_route && !pass->request.lookup_only &&
        !pass->is_served) {
        xacml_drops_plan(pass);
    }
    reserve_response_edits(pass);
    if (pass->arena->failed) {
        (void)xacml_pass_no_memory(pass);
    }

    if (pass->status != 0) {
        log_refusal(pass);
    }
    if (is_shadow) {
        pass->verdict = (xacml_verdict_t){.kind = XACML_VERDICT_PASS};
    } else if (pass->status != 0) {
        plan_refusal(pass);
    }
    pass->is_done = true;
}
