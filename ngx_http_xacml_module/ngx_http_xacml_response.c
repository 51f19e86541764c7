/* Tells the core what became of a request, and edits the response. */

#include "ngx_http_xacml.h"


static ngx_http_output_header_filter_pt ngx_http_next_header_filter;
static ngx_http_output_body_filter_pt   ngx_http_next_body_filter;


static ngx_uint_t
ngx_http_xacml_from_cache(ngx_http_upstream_t *u)
{
#if (NGX_HTTP_CACHE)
    switch (u->cache_status) {

    case NGX_HTTP_CACHE_HIT:
    case NGX_HTTP_CACHE_STALE:
    case NGX_HTTP_CACHE_UPDATING:
    case NGX_HTTP_CACHE_REVALIDATED:
        return 1;
    }
#endif

    return 0;
}


/*
 * Whether the request was sent to any server whose answer did not come, or
 * was lost by a gateway.  "first" is the index of r->upstream's first attempt.
 */

static ngx_uint_t
ngx_http_xacml_lost_answer(ngx_http_request_t *r, ngx_uint_t first)
{
    ngx_uint_t                 i;
    ngx_http_upstream_t       *u;
    ngx_http_upstream_state_t *state;

    u = r->upstream;

    if (u->state == NULL) {
        return 0;
    }

    state = r->upstream_states->elts;

    for (i = first; i < r->upstream_states->nelts; i++) {

        if (state[i].header_time != (ngx_msec_t) -1) {
            if (state[i].status == NGX_HTTP_BAD_GATEWAY
                || state[i].status == NGX_HTTP_GATEWAY_TIME_OUT)
            {
                return 1;
            }

        } else if (state[i].bytes_sent
                   || (&state[i] == u->state && u->request_sent)) {
            return 1;
        }
    }

    return 0;
}


static xacml_origin_t
ngx_http_xacml_upstream_origin(ngx_http_upstream_t *u, ngx_uint_t lost)
{
    if (u->state == NULL || u->state->header_time == (ngx_msec_t) -1
        || ngx_http_xacml_from_cache(u))
    {
        return lost ? XACML_ORIGIN_UNKNOWN : XACML_ORIGIN_SERVER;
    }

    return XACML_ORIGIN_BACKEND;
}


/* Whether error_page has kept the request, as it does for a named location. */

static ngx_uint_t
ngx_http_xacml_is_resent(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    if (r->method & (NGX_HTTP_GET | NGX_HTTP_HEAD)) {
        return r->method == ctx->method && r->valid_unparsed_uri
               && r->err_status == 0;
    }

    return 1;
}


static void
ngx_http_xacml_observe_upstream(ngx_http_request_t   *r,
                                ngx_http_xacml_ctx_t *ctx)
{
    ngx_uint_t             lost;
    xacml_origin_t         origin;
    ngx_http_upstream_t   *u;
    xacml_http_response_t *response;

    u = r->upstream;
    response = &ctx->response;
    lost = ngx_http_xacml_lost_answer(r, ctx->attempts);
    origin = ngx_http_xacml_upstream_origin(u, lost);

    if (!ctx->has_response) {
        ctx->has_response = 1;
        response->origin = origin;
        response->follows_loss = lost;

        if (origin != XACML_ORIGIN_BACKEND) {
            return;
        }

        response->status = (int) u->headers_in.status_n;
        response->headers = ngx_http_xacml_list_headers(
            r->pool, &u->headers_in.headers, &response->header_count);

        if (response->headers == NULL) {
            response->origin = XACML_ORIGIN_UNKNOWN;
        }

        return;
    }

    /*
     * After a failure error_page has sent the very same request to another
     * backend.  That may be a spare of the application, or just a page.
     */

    if ((response->origin == XACML_ORIGIN_SERVER
         || response->status >= NGX_HTTP_BAD_REQUEST)
        && ngx_http_xacml_is_resent(r, ctx) && origin != XACML_ORIGIN_SERVER
        && (lost || u->headers_in.status_n < NGX_HTTP_BAD_REQUEST))
    {
        response->origin = XACML_ORIGIN_UNKNOWN;
    }
}


/*
 * Notes the application's answer.  Called at each new pass as well as at the
 * end, since the next upstream replaces the record of the last.
 */

void
ngx_http_xacml_observe(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    if (r->upstream != ctx->upstream) {

        if (ctx->forwarded) {
            ngx_http_xacml_observe_upstream(r, ctx);
        }

        ctx->upstream = r->upstream;
        ctx->attempts = r->upstream_states ? r->upstream_states->nelts : 0;
        ctx->awaits_error_page = 0;

        return;
    }

    if (ctx->forwarded && !ctx->has_response
        && r->uri_changes != ctx->uri_changes
        && (r->error_page != ctx->error_page || r->err_status != ctx->err_status
            || r->method != ctx->method))
    {
        /* an error page, whatever status it is given */

        ctx->has_response = 1;
        ctx->response.origin = XACML_ORIGIN_SERVER;
    }
}


static ngx_int_t
ngx_http_xacml_own_headers(ngx_http_request_t    *r,
                           xacml_http_response_t *response)
{
    size_t          n;
    ngx_str_t       name = ngx_string("Content-Type");
    xacml_header_t *headers;

    headers = ngx_http_xacml_list_headers(r->pool, &r->headers_out.headers, &n);
    if (headers == NULL) {
        return NGX_ERROR;
    }

    if (r->headers_out.content_type.len) {
        headers[n].name = ngx_http_xacml_str(&name);
        headers[n].value = ngx_http_xacml_str(&r->headers_out.content_type);
        n++;
    }

    response->headers = headers;
    response->header_count = n;

    return NGX_OK;
}


static xacml_response_plan_t
ngx_http_xacml_report_head(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    ngx_uint_t decided;

    ctx->head_reported = 1;

    if (ctx->response.status == 0) {
        ctx->response.status = (int) r->headers_out.status;
    }

    decided = ctx->verdict
              || (ctx->current == ctx->exchange
                  && ctx->state >= NGX_HTTP_XACML_DECIDED);

    if (!decided) {
        xacml_exchange_abort(ctx->exchange, NGX_HTTP_BAD_REQUEST,
                             "the request ended before it could be decided");
    }

    return xacml_exchange_response_head(ctx->exchange, &ctx->response);
}


static ngx_int_t
ngx_http_xacml_header_filter(ngx_http_request_t *r)
{
    ngx_uint_t            replaced;
    xacml_str_t           empty = { "", 0 };
    xacml_response_plan_t plan;
    ngx_http_xacml_ctx_t *ctx;

    ctx = (r == r->main) ? ngx_http_xacml_get_ctx(r) : NULL;

    if (ctx == NULL || ctx->exchange == NULL
        || ctx->state == NGX_HTTP_XACML_IN_THREAD)
    {
        return ngx_http_next_header_filter(r);
    }

    if (ctx->head_reported) {

        /* a later filter has turned the response into an error */

        ctx->wants_body = 0;
        return ngx_http_next_header_filter(r);
    }

    replaced = ctx->has_response;

    ngx_http_xacml_observe(r, ctx);

    if (!ctx->has_response) {
        ctx->response.origin =
            ctx->forwarded ? XACML_ORIGIN_BACKEND : XACML_ORIGIN_SERVER;

    } else if (r->upstream == NULL || r->upstream->cleanup == NULL) {
        replaced = 1;
    }

    if (ctx->response.headers == NULL
        && ngx_http_xacml_own_headers(r, &ctx->response) != NGX_OK)
    {
        return NGX_ERROR;
    }

    plan = ngx_http_xacml_report_head(r, ctx);

    if (ngx_http_xacml_edit_response(r, plan.edits, plan.edit_count) != NGX_OK)
    {
        return NGX_ERROR;
    }

    /* only the application's own body says anything about its success */

    if (!plan.wants_body || replaced) {
        return ngx_http_next_header_filter(r);
    }

    if (r->method == NGX_HTTP_HEAD || r->header_only
        || r->headers_out.status == NGX_HTTP_NO_CONTENT
        || r->headers_out.status == NGX_HTTP_NOT_MODIFIED)
    {
        xacml_exchange_response_body(ctx->exchange, empty, true);

    } else {
        ctx->wants_body = 1;

        r->filter_need_in_memory = 1;
        r->allow_ranges = 0;
    }

    return ngx_http_next_header_filter(r);
}


static ngx_int_t
ngx_http_xacml_body_filter(ngx_http_request_t *r, ngx_chain_t *in)
{
    ngx_str_t             bytes;
    ngx_chain_t          *cl;
    ngx_http_xacml_ctx_t *ctx;

    ctx = ngx_http_get_module_ctx(r, ngx_http_xacml_module);

    for (cl = in; cl && ctx && ctx->wants_body; cl = cl->next) {
        bytes.data = cl->buf->pos;
        bytes.len =
            ngx_buf_in_memory(cl->buf) ? cl->buf->last - cl->buf->pos : 0;

        xacml_exchange_response_body(ctx->exchange, ngx_http_xacml_str(&bytes),
                                     cl->buf->last_buf);

        if (cl->buf->last_buf) {
            ctx->wants_body = 0;
        }
    }

    return ngx_http_next_body_filter(r, in);
}


static ngx_int_t
ngx_http_xacml_log_handler(ngx_http_request_t *r)
{
    ngx_http_xacml_ctx_t *ctx;

    ctx = (r == r->main) ? ngx_http_xacml_get_ctx(r) : NULL;

    if (ctx == NULL || ctx->exchange == NULL) {
        return NGX_OK;
    }

    if (!ctx->head_reported) {
        ngx_http_xacml_observe(r, ctx);

        if (!ctx->has_response) {
            ctx->response.origin =
                ctx->forwarded ? XACML_ORIGIN_UNKNOWN : XACML_ORIGIN_SERVER;
        }

        (void) ngx_http_xacml_report_head(r, ctx);
    }

    xacml_exchange_finish(ctx->exchange,
                          r->header_sent ? (int) r->headers_out.status : 0);

    return NGX_OK;
}


ngx_int_t
ngx_http_xacml_init_response(ngx_conf_t *cf)
{
    ngx_http_handler_pt       *h;
    ngx_http_core_main_conf_t *cmcf;

    cmcf = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);

    h = ngx_array_push(&cmcf->phases[NGX_HTTP_LOG_PHASE].handlers);
    if (h == NULL) {
        return NGX_ERROR;
    }

    *h = ngx_http_xacml_log_handler;

    ngx_http_next_header_filter = ngx_http_top_header_filter;
    ngx_http_top_header_filter = ngx_http_xacml_header_filter;

    ngx_http_next_body_filter = ngx_http_top_body_filter;
    ngx_http_top_body_filter = ngx_http_xacml_body_filter;

    return NGX_OK;
}
