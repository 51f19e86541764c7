/* Tells the core what became of a request, and edits the response. */

#include "pep_private.h"

APLOG_USE_MODULE(xacml_pep);

static ap_filter_rec_t *watch_handle;
static ap_filter_rec_t *edit_handle;

static int has_note(const request_rec *r, const char *name)
{
    return apr_table_get(r->notes, name) != NULL;
}

static int has_variable(const request_rec *r, const char *name)
{
    return apr_table_get(r->subprocess_env, name) != NULL;
}

/* The status line that mod_proxy_http last read; 0 if it read none. */
static int proxied_status(const request_rec *r)
{
    const char *status = apr_table_get(r->notes, "proxy-status");

    return status ? (int)apr_atoi64(status) : 0;
}

static int has_prefix(const char *text, const char *prefix)
{
    return ap_cstr_casecmpn(text, prefix, strlen(prefix)) == 0;
}

/* Whether mod_proxy failed before it could send anything. */
static int was_never_sent(const request_rec *r)
{
    const char *error = apr_table_get(r->notes, "error-notes");
    const char *url = r->filename;

    /* mod_proxy_http notes its port once the request is on its way. */
    if (!r->proxyreq || !url || !has_prefix(url, "proxy:")
        || has_note(r, "proxy-source-port")) {
        return 0;
    }
    if (error && ap_strstr_c(error, "DNS lookup failure")) {
        return 1;
    }
    if (r->status != HTTP_SERVICE_UNAVAILABLE) {
        return 0;
    }

    url += strlen("proxy:");
    if (has_prefix(url, "balancer:")) {
        url = apr_table_get(r->subprocess_env, "BALANCER_WORKER_NAME");
    }
    if (!url || has_prefix(url, "http") || has_prefix(url, "ws")) {
        return 1;
    }

    /* These give 503 after sending too, but make the CGI variables only when
     * they are connected. */
    return (has_prefix(url, "fcgi:") || has_prefix(url, "scgi:")
            || has_prefix(url, "uwsgi:"))
           && !has_variable(r, "GATEWAY_INTERFACE");
}

/* The statuses by which a handler says that the exchange itself broke. */
static int is_gateway_failure(int status)
{
    switch (status) {
    case HTTP_BAD_REQUEST:
    case HTTP_REQUEST_TIME_OUT:
    case HTTP_REQUEST_ENTITY_TOO_LARGE:
    case HTTP_INTERNAL_SERVER_ERROR:
    case HTTP_BAD_GATEWAY:
    case HTTP_SERVICE_UNAVAILABLE:
    case HTTP_GATEWAY_TIME_OUT:
        return 1;
    default:
        return 0;
    }
}

/* For a handler that gave no output of its own. */
static xacml_origin_t origin_without_output(const request_rec *r)
{
    if (has_variable(r, "cache-hit") || has_variable(r, "cache-revalidate")) {
        return has_note(r, "proxy-source-port") && !proxied_status(r)
                   ? XACML_ORIGIN_UNKNOWN
                   : XACML_ORIGIN_SERVER;
    }
    if (has_note(r, "proxy-error-override")
        || proxied_status(r) == HTTP_SWITCHING_PROTOCOLS) {
        return XACML_ORIGIN_BACKEND;
    }
    if (r->status < HTTP_CREATED || is_gateway_failure(r->status)) {
        return was_never_sent(r) ? XACML_ORIGIN_SERVER : XACML_ORIGIN_UNKNOWN;
    }
    return XACML_ORIGIN_BACKEND;
}

/* Keeps the first word on the application's answer, which `r` holds. */
static void observe(pep_state_t *state, const request_rec *r,
                    xacml_origin_t origin)
{
    apr_table_t *table = r->headers_out;
    xacml_header_t *headers;
    apr_size_t count;

    if (state->has_response) {
        return;
    }

    /* A script's cookies are among those that outlive an error. */
    if (!apr_is_empty_table(r->err_headers_out)) {
        table = apr_table_overlay(r->pool, table, r->err_headers_out);
    }

    headers = xacml_pep_list_headers(r->pool, table, &count);
    if (r->content_type && !apr_table_get(table, "Content-Type")) {
        headers[count].name = pep_str("Content-Type");
        headers[count++].value = pep_str(r->content_type);
    }

    state->has_response = 1;
    state->response.origin = origin;
    state->response.status = r->status;
    state->response.headers = headers;
    state->response.header_count = count;
}

static void observe_no_output(pep_state_t *state, const request_rec *r)
{
    if (state->served) {
        observe(state, state->served, origin_without_output(state->served));
    }
    else {
        observe(state, r, XACML_ORIGIN_SERVER);
    }
}

static void report_head(pep_state_t *state, const request_rec *r)
{
    if (!state->head_reported) {
        state->head_reported = 1;
        observe_no_output(state, r);
        state->plan =
            xacml_exchange_response_head(state->exchange, &state->response);
    }
}

void xacml_pep_observe_redirect(request_rec *r, pep_state_t *state)
{
    const request_rec *served = state->served;

    if (xacml_pep_is_error_document(r)) {
        observe_no_output(state, r->prev);
    }
    else if (served && has_variable(served, "GATEWAY_INTERFACE")) {
        /* A script has run, and answered with a local Location. */
        observe(state, served, XACML_ORIGIN_BACKEND);
    }
    state->served = NULL;
}

void xacml_pep_watch_handler(request_rec *r, pep_state_t *state)
{
    if (!state->has_response) {
        state->served = r;
        ap_add_output_filter_handle(watch_handle, state, r, r->connection);
    }
    ap_add_output_filter_handle(edit_handle, state, r, r->connection);
}

static void insert_error_filter(request_rec *r)
{
    pep_state_t *state = xacml_pep_state(r);

    if (!r->main && state->exchange) {
        observe_no_output(state, r);
        ap_add_output_filter_handle(edit_handle, state, r, r->connection);
    }
}

/* Whether mod_proxy reports a broken backend in place of any response. */
static int starts_with_error(apr_bucket_brigade *bb)
{
    apr_bucket *b = APR_BRIGADE_FIRST(bb);

    while (b != APR_BRIGADE_SENTINEL(bb) && APR_BUCKET_IS_METADATA(b)) {
        if (AP_BUCKET_IS_ERROR(b)) {
            return 1;
        }
        b = APR_BUCKET_NEXT(b);
    }
    return 0;
}

/* Passes on each piece as it is read, since a file or a pipe may be large. */
static apr_status_t pass_body(ap_filter_t *f, apr_bucket_brigade *bb)
{
    pep_state_t *state = f->ctx;
    apr_status_t rv = APR_SUCCESS;

    if (!state->piece) {
        state->piece = apr_brigade_create(f->r->pool, f->c->bucket_alloc);
    }

    while (rv == APR_SUCCESS && state->plan.wants_body
           && !APR_BRIGADE_EMPTY(bb)) {
        apr_bucket *b = APR_BRIGADE_FIRST(bb);
        xacml_str_t bytes = {"", 0};
        int is_last;

        rv = apr_bucket_read(b, &bytes.data, &bytes.len, APR_BLOCK_READ);
        if (rv != APR_SUCCESS || AP_BUCKET_IS_ERROR(b)) {
            state->plan.wants_body = false;
            break;
        }

        /* A client that has every byte does not wait for the EOS. */
        is_last = APR_BUCKET_IS_EOS(b)
                  || (APR_BUCKET_NEXT(b) != APR_BRIGADE_SENTINEL(bb)
                      && APR_BUCKET_IS_EOS(APR_BUCKET_NEXT(b)));

        xacml_exchange_response_body(state->exchange, bytes, is_last);
        if (is_last) {
            state->plan.wants_body = false;
            break;
        }

        APR_BUCKET_REMOVE(b);
        APR_BRIGADE_INSERT_TAIL(state->piece, b);
        rv = ap_pass_brigade(f->next, state->piece);
        apr_brigade_cleanup(state->piece);
    }

    if (rv != APR_SUCCESS || APR_BRIGADE_EMPTY(bb)) {
        return rv;
    }
    return ap_pass_brigade(f->next, bb);
}

/* Next to the handler, where the body is not yet compressed. */
static apr_status_t watch_filter(ap_filter_t *f, apr_bucket_brigade *bb)
{
    pep_state_t *state = f->ctx;

    if (APR_BRIGADE_EMPTY(bb)) {
        return APR_SUCCESS;
    }

    if (!state->head_reported) {
        observe(state, f->r,
                starts_with_error(bb) ? XACML_ORIGIN_UNKNOWN
                                      : XACML_ORIGIN_BACKEND);
        report_head(state, f->r);
    }

    if (state->plan.wants_body) {
        return pass_body(f, bb);
    }

    ap_remove_output_filter(f);
    return ap_pass_brigade(f->next, bb);
}

static void edit_response(request_rec *r, const xacml_header_edit_t *edit)
{
    if (!edit->append) {
        apr_table_unset(r->headers_out, edit->name.data);
        apr_table_unset(r->err_headers_out, edit->name.data);
    }

    if (ap_cstr_casecmp(edit->name.data, "Content-Type") == 0) {
        ap_set_content_type(r, edit->value.data);
    }
    else if (edit->value.data) {
        apr_table_addn(r->headers_out, edit->name.data, edit->value.data);
    }
}

/* Behind mod_cache, so that one user's headers are not stored for all. */
static apr_status_t edit_filter(ap_filter_t *f, apr_bucket_brigade *bb)
{
    pep_state_t *state = f->ctx;
    apr_size_t i;

    if (APR_BRIGADE_EMPTY(bb)) {
        return APR_SUCCESS;
    }

    report_head(state, f->r);
    for (i = 0; i < state->plan.edit_count; i++) {
        edit_response(f->r, &state->plan.edits[i]);
    }

    ap_remove_output_filter(f);
    return ap_pass_brigade(f->next, bb);
}

static int log_transaction(request_rec *r)
{
    pep_state_t *state = xacml_pep_state(r);

    if (state->exchange) {
        while (r->next) {
            r = r->next;
        }
        report_head(state, r);
        xacml_exchange_finish(state->exchange, r->status);
    }
    return DECLINED;
}

void xacml_pep_register_response(void)
{
    watch_handle = ap_register_output_filter("XACML_WATCH", watch_filter, NULL,
                                             AP_FTYPE_RESOURCE - 2);
    edit_handle = ap_register_output_filter("XACML_EDIT", edit_filter, NULL,
                                            AP_FTYPE_CONTENT_SET + 2);

    ap_hook_insert_error_filter(insert_error_filter, NULL, NULL, APR_HOOK_LAST);
    ap_hook_log_transaction(log_transaction, NULL, NULL, APR_HOOK_FIRST);
}
