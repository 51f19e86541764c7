/* Reads a request's body for the core, and replays it for the handler. */

#include "pep_private.h"

#define READ_SIZE 65536

APLOG_USE_MODULE(xacml_pep);

static ap_filter_rec_t *replay_handle;

/* -1 if the request does not declare it. */
static apr_off_t declared_length(const request_rec *r)
{
    const char *text = apr_table_get(r->headers_in, "Content-Length");
    apr_off_t length;

    if (r->kept_body || !text || !ap_parse_strict_length(&length, text)
        || apr_table_get(r->headers_in, "Transfer-Encoding")) {
        return -1;
    }
    return length;
}

static apr_status_t append(apr_pool_t *p, pep_body_t *body, apr_size_t *room,
                           apr_bucket_brigade *bb)
{
    apr_off_t length;
    apr_size_t len;
    apr_status_t rv = apr_brigade_length(bb, 1, &length);

    if (rv != APR_SUCCESS || length == 0) {
        return rv;
    }

    len = (apr_size_t)length;
    if (len > *room - body->len) {
        char *larger;

        *room = 2 * body->len + len;
        larger = apr_palloc(p, *room);
        if (body->len) {
            memcpy(larger, body->data, body->len);
        }
        body->data = larger;
    }

    rv = apr_brigade_flatten(bb, body->data + body->len, &len);
    if (rv == APR_SUCCESS) {
        body->len += len;
    }
    return rv;
}

/* Stops at the body's end, or once more than `limit` bytes have come. */
static apr_status_t read_body(request_rec *r, pep_body_t *body,
                              apr_size_t limit)
{
    apr_bucket_brigade *bb =
        apr_brigade_create(r->pool, r->connection->bucket_alloc);
    apr_status_t rv = APR_SUCCESS;
    apr_size_t room = 0;

    while (rv == APR_SUCCESS && !body->is_whole && body->len <= limit) {
        rv = ap_get_brigade(r->input_filters, bb, AP_MODE_READBYTES,
                            APR_BLOCK_READ, READ_SIZE);
        if (rv == APR_SUCCESS) {
            rv = append(r->pool, body, &room, bb);
        }
        body->is_whole = rv == APR_SUCCESS && !APR_BRIGADE_EMPTY(bb)
                         && APR_BUCKET_IS_EOS(APR_BRIGADE_LAST(bb));
        apr_brigade_cleanup(bb);
    }
    return rv;
}

static void give(xacml_exchange_t *exchange, apr_pool_t *p, const char *data,
                 apr_size_t len)
{
    xacml_body_part_t *part = apr_pcalloc(p, sizeof(*part));

    part->data = data;
    part->size = len;
    xacml_exchange_body(exchange, part, len ? 1 : 0);
}

/* Hands over the body, or aborts the exchange and returns DONE. Returns an
 * error status if reading fails, since nothing can be forwarded then. */
int xacml_pep_give_body(request_rec *r, pep_state_t *state,
                        xacml_exchange_t *exchange)
{
    pep_body_t *body = &state->body;
    apr_size_t limit = xacml_exchange_body_limit(exchange);
    apr_off_t length = declared_length(r);
    apr_status_t rv = APR_SUCCESS;

    if (r->main || !ap_request_has_body(r)) {
        give(exchange, r->pool, NULL, 0);
        return OK;
    }

    if (r->kept_body) {
        /* The handler gets this one, from mod_request. */
        body = apr_pcalloc(r->pool, sizeof(*body));
        rv = apr_brigade_pflatten(r->kept_body, &body->data, &body->len,
                                  r->pool);
        body->is_whole = 1;
    }
    else if (!body->is_read) {
        body->is_read = 1;
        rv = read_body(r, body, limit);
        xacml_pep_replay_body(r, state);
    }

    if (rv != APR_SUCCESS) {
        xacml_exchange_abort(exchange, HTTP_BAD_REQUEST,
                             "the request's body cannot be read");
        r->connection->keepalive = AP_CONN_CLOSE;
        return ap_map_http_request_error(rv, HTTP_BAD_REQUEST);
    }

    /* A part is never passed off as the whole. */
    if (body->len <= limit
        && (!body->is_whole
            || (length >= 0 && (apr_size_t)length != body->len))) {
        xacml_exchange_abort(exchange, HTTP_INTERNAL_SERVER_ERROR,
                             "the request's body is no longer whole");
        return DONE;
    }

    give(exchange, r->pool, body->data, body->len);
    return OK;
}

static int is_replaying(const request_rec *r)
{
    const ap_filter_t *f = r->input_filters;

    while (f && f->frec != replay_handle) {
        f = f->next;
    }
    return f != NULL;
}

/* Also called where the filter may have been dropped: after an internal
 * redirect, and once mod_dir has adopted a negotiated index. */
void xacml_pep_replay_body(request_rec *r, pep_state_t *state)
{
    if (state->body.is_read && !is_replaying(r)) {
        ap_add_input_filter_handle(replay_handle, &state->body, r,
                                   r->connection);
    }
}

static apr_status_t replay_filter(ap_filter_t *f, apr_bucket_brigade *bb,
                                  ap_input_mode_t mode, apr_read_type_e block,
                                  apr_off_t readbytes)
{
    pep_body_t *body = f->ctx;
    apr_size_t len = body->len - body->replayed;
    const char *data = len ? body->data + body->replayed : NULL;

    if (mode == AP_MODE_INIT || mode == AP_MODE_EATCRLF
        || (len == 0 && !body->is_whole)) {
        return ap_get_brigade(f->next, bb, mode, block, readbytes);
    }

    if (mode == AP_MODE_GETLINE) {
        const char *newline;

        len = len < HUGE_STRING_LEN ? len : HUGE_STRING_LEN;
        newline = len ? memchr(data, APR_ASCII_LF, len) : NULL;
        len = newline ? (apr_size_t)(newline - data) + 1 : len;
    }
    else if (mode != AP_MODE_EXHAUSTIVE && readbytes < (apr_off_t)len) {
        len = (apr_size_t)readbytes;
    }

    if (len) {
        APR_BRIGADE_INSERT_TAIL(
            bb, apr_bucket_transient_create(data, len, f->c->bucket_alloc));
    }
    if (body->is_whole && body->replayed + len == body->len) {
        APR_BRIGADE_INSERT_TAIL(bb, apr_bucket_eos_create(f->c->bucket_alloc));
    }
    if (mode != AP_MODE_SPECULATIVE) {
        body->replayed += len;
    }
    return APR_SUCCESS;
}

void xacml_pep_register_body(void)
{
    /* Next to HTTP_IN, so that every filter of the handler's sees the body. */
    replay_handle = ap_register_input_filter("XACML_REPLAY", replay_filter,
                                             NULL, AP_FTYPE_PROTOCOL - 1);
}
