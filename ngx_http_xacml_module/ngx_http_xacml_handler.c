/* The precontent handler: runs an exchange to its verdict, and obeys it. */

#include "ngx_http_xacml.h"


#define NGX_HTTP_XACML_TASK_TIMER 60000


static void
ngx_http_xacml_cleanup(void *data)
{
    ngx_http_xacml_ctx_t *ctx = data;

    if (ctx->current != ctx->exchange) {
        xacml_exchange_free(ctx->current);
    }

    xacml_exchange_free(ctx->exchange);
}


ngx_http_xacml_ctx_t *
ngx_http_xacml_get_ctx(ngx_http_request_t *r)
{
    ngx_pool_cleanup_t   *cln;
    ngx_http_xacml_ctx_t *ctx;

    r = r->main;
    ctx = ngx_http_get_module_ctx(r, ngx_http_xacml_module);

    if (ctx || !(r->internal || r->filter_finalize)) {
        return ctx;
    }

    /* a redirect has cleared the contexts, but not the pool's cleanups */

    for (cln = r->pool->cleanup; cln; cln = cln->next) {
        if (cln->handler == ngx_http_xacml_cleanup) {
            ngx_http_set_ctx(r, cln->data, ngx_http_xacml_module);
            return cln->data;
        }
    }

    return NULL;
}


static ngx_http_xacml_ctx_t *
ngx_http_xacml_create_ctx(ngx_http_request_t *r)
{
    ngx_pool_cleanup_t   *cln;
    ngx_http_xacml_ctx_t *ctx;

    cln = ngx_pool_cleanup_add(r->pool, sizeof(ngx_http_xacml_ctx_t));
    if (cln == NULL) {
        return NULL;
    }

    ctx = cln->data;
    ngx_memzero(ctx, sizeof(ngx_http_xacml_ctx_t));

    ctx->request = r;

    cln->handler = ngx_http_xacml_cleanup;
    ngx_http_set_ctx(r, ctx, ngx_http_xacml_module);

    return ctx;
}


static void
ngx_http_xacml_abort(ngx_http_xacml_ctx_t *ctx, int status, const char *cause)
{
    xacml_exchange_abort(ctx->current, status, cause);
    ctx->state = NGX_HTTP_XACML_DECIDED;
}


static void
ngx_http_xacml_body_handler(ngx_http_request_t *r)
{
    ngx_http_xacml_ctx_t *ctx;

    ctx = ngx_http_xacml_get_ctx(r);
    ctx->state = NGX_HTTP_XACML_HAS_BODY;

    /* a redirect from the backend's answer may need it again */
    r->preserve_body = 1;

    r->write_event_handler = ngx_http_core_run_phases;
    ngx_http_core_run_phases(r);
}


static ngx_int_t
ngx_http_xacml_read_body(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    ngx_int_t rc;

    if (r->method == NGX_HTTP_PUT && r->content_handler == NULL) {

        /* the dav module takes only a body that was read in this way */

        r->request_body_in_file_only = 1;
        r->request_body_in_persistent_file = 1;
        r->request_body_in_clean_file = 1;
        r->request_body_file_group_access = 1;
        r->request_body_file_log_level = 0;
    }

    ctx->state = NGX_HTTP_XACML_READING_BODY;

    rc = ngx_http_read_client_request_body(r, ngx_http_xacml_body_handler);
    if (rc >= NGX_HTTP_SPECIAL_RESPONSE) {
        return rc;
    }

    ngx_http_finalize_request(r, NGX_DONE);
    return NGX_DONE;
}


/*
 * In a thread of the pool.  The exchange only reads what it has borrowed,
 * and r->blocked keeps that alive.
 */

static void
ngx_http_xacml_thread_handler(void *data, ngx_log_t *log)
{
    ngx_http_xacml_ctx_t *ctx = data;

    ctx->thread_result = xacml_exchange_run(ctx->current, XACML_IO_ALLOWED);
}


static void
ngx_http_xacml_thread_event_handler(ngx_event_t *ev)
{
    ngx_http_xacml_ctx_t *ctx = ev->data;

    ngx_connection_t   *c;
    ngx_http_request_t *r;

    r = ctx->request;
    c = r->connection;

    ngx_http_set_log_request(c->log, r);

    if (ev->timedout) {
        ngx_log_error(NGX_LOG_ALERT, c->log, 0,
                      "xacml: a decision is taking too long");

        ev->timedout = 0;
        ngx_add_timer(ev, NGX_HTTP_XACML_TASK_TIMER);
        return;
    }

    if (ev->timer_set) {
        ngx_del_timer(ev);
    }

    r->main->blocked--;
    r->aio = 0;

    ctx->state = (ctx->thread_result == XACML_RUN_DONE)
                     ? NGX_HTTP_XACML_DECIDED
                     : NGX_HTTP_XACML_RUNNING;

    ngx_http_xacml_flush_request_log(ctx);

#if (nginx_version >= 1025004)
    if (r->main->terminated) {
        c->write->handler(c->write);
        return;
    }
#endif

    if (c->error) {
        ngx_http_finalize_request(r, NGX_HTTP_CLIENT_CLOSED_REQUEST);

    } else {
        r->write_event_handler(r);
    }

    ngx_http_run_posted_requests(c);
}


static ngx_int_t
ngx_http_xacml_post_task(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    ngx_thread_task_t          *task;
    ngx_http_xacml_main_conf_t *xmcf;

    xmcf = ngx_http_get_module_main_conf(r, ngx_http_xacml_module);

    task = ngx_thread_task_alloc(r->pool, 0);
    if (task == NULL) {
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    }

    task->ctx = ctx;
    task->handler = ngx_http_xacml_thread_handler;
    task->event.data = ctx;
    task->event.handler = ngx_http_xacml_thread_event_handler;
    task->event.log = r->connection->log;

    ctx->state = NGX_HTTP_XACML_IN_THREAD;

    if (!xmcf->started
        || ngx_thread_task_post(xmcf->thread_pool, task) != NGX_OK) {
        ctx->state = NGX_HTTP_XACML_RUNNING;

        ngx_http_xacml_abort(ctx, NGX_HTTP_SERVICE_UNAVAILABLE,
                             "the thread pool takes no more tasks");
        return NGX_OK;
    }

    /* a graceful exit waits for timers, not for tasks */
    ngx_add_timer(&task->event, NGX_HTTP_XACML_TASK_TIMER);

    r->main->blocked++;
    r->aio = 1;

    return NGX_DONE;
}


static ngx_int_t
ngx_http_xacml_send_answer(ngx_http_request_t    *r,
                           const xacml_verdict_t *verdict)
{
    ngx_int_t   rc;
    ngx_buf_t  *b;
    ngx_chain_t out;

    if (r->headers_in.expect && !r->expect_tested && r->request_body == NULL) {

        /* the body is not asked for, so nobody knows whether it will come */

        r->expect_tested = 1;
        r->keepalive = 0;
    }

    rc = ngx_http_discard_request_body(r);
    if (rc != NGX_OK) {
        return rc;
    }

    b = ngx_calloc_buf(r->pool);
    if (b == NULL) {
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    }

    if (r->internal) {
        ngx_http_clean_header(r);
    }

    r->err_status = 0;
    r->disable_not_modified = 1;

    r->headers_out.status = verdict->status;
    r->headers_out.content_length_n = (off_t) verdict->body.len;

    if (verdict->content_type) {
        r->headers_out.content_type.data = (u_char *) verdict->content_type;
        r->headers_out.content_type.len = ngx_strlen(verdict->content_type);
        r->headers_out.content_type_len = strcspn(verdict->content_type, ";");
        r->headers_out.content_type_lowcase = NULL;
    }

    rc = ngx_http_send_header(r);

    if (rc == NGX_ERROR || rc > NGX_OK || r->header_only) {
        return rc;
    }

    if (verdict->body.len) {
        b->pos = (u_char *) verdict->body.data;
        b->last = b->pos + verdict->body.len;
        b->memory = 1;
    }

    b->last_buf = 1;
    b->last_in_chain = 1;

    out.buf = b;
    out.next = NULL;

    return ngx_http_output_filter(r, &out);
}


static ngx_int_t
ngx_http_xacml_apply(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    const xacml_verdict_t *verdict;

    verdict = xacml_exchange_verdict(ctx->current);

    ctx->state = NGX_HTTP_XACML_APPLIED;

    /* also after a refusal, since its error page may come from a backend */

    if (ngx_http_xacml_edit_request(r, verdict->request_edits,
                                    verdict->request_edit_count)
        != NGX_OK)
    {
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    }

    if (ctx->current == ctx->exchange) {
        ctx->verdict = verdict;
        ctx->forwarded = (verdict->kind == XACML_VERDICT_PASS);
    }

    if (verdict->kind == XACML_VERDICT_PASS) {
        return NGX_DECLINED;
    }

    if (ctx->err_status >= NGX_HTTP_SPECIAL_RESPONSE) {

        /* a refused error page gives way to nginx's own for the same error */

        r->error_page = 1;
        return (ngx_int_t) ctx->err_status;
    }

    if (verdict->kind == XACML_VERDICT_ERROR) {

        if (ctx->refused) {
            r->error_page = 1;
        }

        ctx->refused = 1;
        ctx->awaits_error_page = 1;

        return verdict->status;
    }

    ngx_http_finalize_request(r, ngx_http_xacml_send_answer(r, verdict));
    return NGX_DONE;
}


static ngx_int_t
ngx_http_xacml_run(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    switch (xacml_exchange_run(ctx->current, XACML_IO_FORBIDDEN)) {

    case XACML_RUN_NEEDS_BODY:
        return ngx_http_xacml_read_body(r, ctx);

    case XACML_RUN_NEEDS_IO:
        return ngx_http_xacml_post_task(r, ctx);

    default: /* XACML_RUN_DONE */
        ctx->state = NGX_HTTP_XACML_DECIDED;
        return NGX_OK;
    }
}


static ngx_int_t
ngx_http_xacml_advance(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    ngx_int_t rc;

    for (;;) {
        switch (ctx->state) {

        case NGX_HTTP_XACML_RUNNING:
            rc = ngx_http_xacml_run(r, ctx);
            if (rc != NGX_OK) {
                return rc;
            }

            break;

        case NGX_HTTP_XACML_HAS_BODY:
            ctx->state = NGX_HTTP_XACML_RUNNING;

            if (ngx_http_xacml_give_body(r, ctx->current) != NGX_OK) {
                ngx_http_xacml_abort(ctx, NGX_HTTP_INTERNAL_SERVER_ERROR,
                                     "the request's body is no longer whole");
            }

            break;

        case NGX_HTTP_XACML_DECIDED:
            return ngx_http_xacml_apply(r, ctx);

        case NGX_HTTP_XACML_APPLIED:
            return (xacml_exchange_verdict(ctx->current)->kind
                    == XACML_VERDICT_PASS)
                       ? NGX_DECLINED
                       : NGX_ERROR;

        default: /* a write event, while the body or the task is awaited */
            return NGX_DONE;
        }
    }
}


/*
 * Whether this is the page that error_page names for our own refusal, and
 * not the refused request itself on its way to a named location.
 */

static ngx_uint_t
ngx_http_xacml_is_refusal_page(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    return ctx->awaits_error_page
           && (r->method & (NGX_HTTP_GET | NGX_HTTP_HEAD))
           && !ngx_http_xacml_equal(&r->uri, &ctx->uri);
}


static ngx_int_t
ngx_http_xacml_begin(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx,
                     const xacml_site_t *site)
{
    xacml_log_t          log;
    xacml_http_request_t request;

    /* try_files changes the URI within a pass; the user stays the same */

    if ((ctx->exchange == NULL || ctx->uri_changes != r->uri_changes)
        && ngx_http_xacml_verified_user(r, &ctx->user) != NGX_OK)
    {
        return NGX_ERROR;
    }

    if (ngx_http_xacml_describe(r, ctx, &request) != NGX_OK) {
        return NGX_ERROR;
    }

    if (ctx->current != ctx->exchange) {
        xacml_exchange_free(ctx->current);
    }

    ctx->state = NGX_HTTP_XACML_RUNNING;

    log.write = ngx_http_xacml_log_request;
    log.data = ctx;

    if (ctx->exchange && r->err_status >= NGX_HTTP_SPECIAL_RESPONSE) {

        /* an error page must not change the record of the request itself */

        request.lookup_only = true;
        ctx->current = xacml_exchange_new(site, &request, &log);

    } else {
        if (ctx->exchange) {
            xacml_exchange_redirect(ctx->exchange, site, &request);

        } else {
            ctx->exchange = xacml_exchange_new(site, &request, &log);
        }

        ctx->current = ctx->exchange;
        ctx->verdict = NULL;
        ctx->forwarded = 0;
    }

    if (ctx->current == NULL) {
        return NGX_ERROR;
    }

    ctx->uri = r->uri;
    ctx->uri_changes = r->uri_changes;
    ctx->err_status = r->err_status;
    ctx->error_page = r->error_page;
    ctx->awaits_error_page = 0;

    if (!ctx->has_response) {
        ctx->method = r->method;
    }

    return NGX_OK;
}


static ngx_int_t
ngx_http_xacml_handler(ngx_http_request_t *r)
{
    ngx_http_xacml_ctx_t      *ctx;
    ngx_http_xacml_loc_conf_t *xlcf;

    if (r != r->main || r->post_action) {
        return NGX_DECLINED;
    }

    ctx = ngx_http_xacml_get_ctx(r);

    if (ctx && ctx->current && ctx->uri_changes == r->uri_changes
        && ngx_http_xacml_equal(&r->uri, &ctx->uri))
    {
        return ngx_http_xacml_advance(r, ctx);
    }

    xlcf = ngx_http_get_module_loc_conf(r, ngx_http_xacml_module);

    if (ctx == NULL && xlcf->guarded) {
        ctx = ngx_http_xacml_create_ctx(r);
        if (ctx == NULL) {
            return NGX_HTTP_INTERNAL_SERVER_ERROR;
        }
    }

    if (ctx) {
        ngx_http_xacml_observe(r, ctx);
    }

    if (!xlcf->guarded || ngx_http_xacml_is_refusal_page(r, ctx)) {
        return NGX_DECLINED;
    }

    if (xlcf->site == NULL) {
        ngx_log_error(NGX_LOG_ERR, r->connection->log, 0,
                      "xacml: the settings of this block are incomplete; "
                      "see the warning that \"nginx -t\" gives");
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    }

    if (ngx_http_xacml_begin(r, ctx, xlcf->site) != NGX_OK) {
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    }

    return ngx_http_xacml_advance(r, ctx);
}


ngx_int_t
ngx_http_xacml_init_handlers(ngx_conf_t *cf)
{
    ngx_array_t               *handlers;
    ngx_http_handler_pt       *h;
    ngx_http_core_main_conf_t *cmcf;

    cmcf = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);
    handlers = &cmcf->phases[NGX_HTTP_PRECONTENT_PHASE].handlers;

    if (ngx_array_push_n(handlers, 2) == NULL) {
        return NGX_ERROR;
    }

    /*
     * The handler opens the phase, ahead of mirror, and also closes it,
     * because try_files may choose another URI without a new pass.
     */

    h = handlers->elts;

    ngx_memmove(&h[1], &h[0],
                (handlers->nelts - 2) * sizeof(ngx_http_handler_pt));

    h[0] = ngx_http_xacml_handler;
    h[handlers->nelts - 1] = ngx_http_xacml_handler;

    return NGX_OK;
}
