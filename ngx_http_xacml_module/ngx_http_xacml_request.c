/* Describes an nginx request to the core. */

#include "ngx_http_xacml.h"


static ngx_module_t *
ngx_http_xacml_find_module(ngx_conf_t *cf, const char *name)
{
    ngx_uint_t i;

    for (i = 0; cf->cycle->modules[i]; i++) {
        if (ngx_strcmp(cf->cycle->modules[i]->name, name) == 0) {
            return cf->cycle->modules[i];
        }
    }

    return NULL;
}


static ngx_command_t *
ngx_http_xacml_find_command(ngx_module_t *module, const char *name)
{
    ngx_command_t *cmd;

    for (cmd = module->commands; cmd->name.len; cmd++) {
        if (ngx_strcmp(cmd->name.data, name) == 0) {
            return cmd;
        }
    }

    return NULL;
}


/*
 * auth_basic does not record that it has checked a password, and its
 * settings have no public type; its directives say where they are kept.
 */

static ngx_int_t
ngx_http_xacml_init_auth_basic(ngx_conf_t *cf, ngx_http_xacml_main_conf_t *xmcf)
{
    ngx_module_t  *module;
    ngx_command_t *realm, *user_file;

    module = ngx_http_xacml_find_module(cf, "ngx_http_auth_basic_module");
    if (module == NULL) {
        return NGX_OK;
    }

    realm = ngx_http_xacml_find_command(module, "auth_basic");
    user_file = ngx_http_xacml_find_command(module, "auth_basic_user_file");

    if (realm == NULL || user_file == NULL
        || realm->set != ngx_http_set_complex_value_slot)
    {
        ngx_log_error(NGX_LOG_EMERG, cf->log, 0,
                      "xacml cannot read the auth_basic settings of this "
                      "version of nginx");
        return NGX_ERROR;
    }

    xmcf->auth_basic = module;
    xmcf->realm_offset = realm->offset;
    xmcf->user_file_offset = user_file->offset;

    return NGX_OK;
}


ngx_int_t
ngx_http_xacml_init_request(ngx_conf_t *cf)
{
    ngx_str_t                   name = ngx_string("realip_remote_addr");
    ngx_http_xacml_main_conf_t *xmcf;

    xmcf = ngx_http_conf_get_module_main_conf(cf, ngx_http_xacml_module);

    xmcf->realip_index = NGX_ERROR;

    if (ngx_http_xacml_find_module(cf, "ngx_http_realip_module")) {
        xmcf->realip_index = ngx_http_get_variable_index(cf, &name);

        if (xmcf->realip_index == NGX_ERROR) {
            return NGX_ERROR;
        }
    }

    return ngx_http_xacml_init_auth_basic(cf, xmcf);
}


/*
 * The access phase is over, so the password was right if this location has
 * auth_basic on and no other check could stand in for it.
 */

ngx_int_t
ngx_http_xacml_verified_user(ngx_http_request_t *r, xacml_str_t *user)
{
    u_char                     *conf;
    ngx_str_t                   value;
    ngx_http_complex_value_t   *realm, *user_file;
    ngx_http_core_loc_conf_t   *clcf;
    ngx_http_xacml_main_conf_t *xmcf;

    user->data = NULL;
    user->len = 0;

    xmcf = ngx_http_get_module_main_conf(r, ngx_http_xacml_module);
    clcf = ngx_http_get_module_loc_conf(r, ngx_http_core_module);

    if (r->headers_in.user.len == 0 || xmcf->auth_basic == NULL
        || clcf->satisfy != NGX_HTTP_SATISFY_ALL)
    {
        return NGX_OK;
    }

    conf = r->loc_conf[xmcf->auth_basic->ctx_index];

    realm = *(ngx_http_complex_value_t **) (conf + xmcf->realm_offset);
    user_file = *(ngx_http_complex_value_t **) (conf + xmcf->user_file_offset);

    if (realm == NULL || user_file == NULL) {
        return NGX_OK;
    }

    if (ngx_http_complex_value(r, realm, &value) != NGX_OK) {
        return NGX_ERROR;
    }

    if (value.len != 3 || ngx_strncmp(value.data, "off", 3) != 0) {
        *user = ngx_http_xacml_str(&r->headers_in.user);
    }

    return NGX_OK;
}


/* unlike r->unparsed_uri, this keeps the host of an absolute target */

static xacml_str_t
ngx_http_xacml_target(ngx_http_request_t *r)
{
    u_char   *last, *end;
    ngx_str_t target;

    if (r->host_start == NULL || r->http_version >= NGX_HTTP_VERSION_20) {
        return ngx_http_xacml_str(&r->unparsed_uri);
    }

    last = r->request_line.data + r->request_line.len;

    target.data = ngx_strlchr(r->request_line.data, last, ' ');
    if (target.data == NULL) {
        return ngx_http_xacml_str(&r->unparsed_uri);
    }

    while (target.data < last && *target.data == ' ') {
        target.data++;
    }

    end = ngx_strlchr(target.data, last, ' ');
    target.len = (end ? end : last) - target.data;

    return ngx_http_xacml_str(&target);
}


static ngx_int_t
ngx_http_xacml_describe_rewrite(ngx_http_request_t   *r,
                                xacml_http_request_t *request)
{
    u_char   *src, *dst, *last, *mark;
    ngx_str_t path, args;

    src = r->unparsed_uri.data;
    last = src + r->unparsed_uri.len;

    mark = ngx_strlchr(src, last, '?');

    args.data = mark ? mark + 1 : last;
    args.len = last - args.data;

    path.data = ngx_pnalloc(r->pool, r->unparsed_uri.len);
    if (path.data == NULL) {
        return NGX_ERROR;
    }

    dst = path.data;
    ngx_unescape_uri(&dst, &src, (mark ? mark : last) - src, 0);
    path.len = dst - path.data;

    if (!ngx_http_xacml_equal(&path, &r->uri)
        || !ngx_http_xacml_equal(&args, &r->args))
    {
        request->rewritten_path = ngx_http_xacml_str(&r->uri);

        if (r->args.len) {
            request->rewritten_query = ngx_http_xacml_str(&r->args);
        }
    }

    return NGX_OK;
}


static ngx_int_t
ngx_http_xacml_describe_addresses(ngx_http_request_t   *r,
                                  xacml_http_request_t *request)
{
    ngx_int_t                   rc;
    ngx_str_t                   text;
    ngx_addr_t                  addr;
    ngx_connection_t           *c;
    ngx_http_variable_value_t  *value;
    ngx_http_xacml_main_conf_t *xmcf;

    c = r->connection;
    xmcf = ngx_http_get_module_main_conf(r, ngx_http_xacml_module);

    request->client = (c->sockaddr->sa_family == AF_UNIX) ? NULL : c->sockaddr;
    request->peer = request->client;

    if (xmcf->realip_index == NGX_ERROR) {
        return NGX_OK;
    }

    value = ngx_http_get_indexed_variable(r, xmcf->realip_index);
    if (value == NULL || value->not_found) {
        return NGX_ERROR;
    }

    text.data = value->data;
    text.len = value->len;

    if (ngx_http_xacml_equal(&text, &c->addr_text)) {
        return NGX_OK;
    }

    rc = ngx_parse_addr(r->pool, &addr, text.data, text.len);
    if (rc == NGX_ERROR) {
        return NGX_ERROR;
    }

    request->peer = (rc == NGX_OK) ? addr.sockaddr : NULL;

    return NGX_OK;
}


static ngx_int_t
ngx_http_xacml_keep_headers(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx)
{
    ngx_str_t       host = ngx_string("Host");
    xacml_header_t *headers;

    headers = ngx_http_xacml_list_headers(r->pool, &r->headers_in.headers,
                                          &ctx->header_count);
    if (headers == NULL) {
        return NGX_ERROR;
    }

    /* ":authority" does not always become a header */

    if (r->headers_in.host == NULL && r->headers_in.server.len) {
        headers[ctx->header_count].name = ngx_http_xacml_str(&host);
        headers[ctx->header_count].value =
            ngx_http_xacml_str(&r->headers_in.server);
        ctx->header_count++;
    }

    ctx->headers = headers;

    return NGX_OK;
}


ngx_int_t
ngx_http_xacml_describe(ngx_http_request_t *r, ngx_http_xacml_ctx_t *ctx,
                        xacml_http_request_t *request)
{
    ngx_str_t scheme = ngx_string("http");

    if (ctx->headers == NULL && ngx_http_xacml_keep_headers(r, ctx) != NGX_OK) {
        return NGX_ERROR;
    }

#if (NGX_HTTP_SSL)
    if (r->connection->ssl) {
        ngx_str_set(&scheme, "https");
    }
#endif

    ngx_memzero(request, sizeof(xacml_http_request_t));

    request->method = ngx_http_xacml_str(&r->method_name);
    request->target = ngx_http_xacml_target(r);
    request->scheme = ngx_http_xacml_str(&scheme);
    request->headers = ctx->headers;
    request->header_count = ctx->header_count;
    request->has_body =
        (r->headers_in.content_length_n > 0 || r->headers_in.chunked);
    request->user = ctx->user;
    request->follows_response = ctx->has_response;

    /* "set $args" clears valid_unparsed_uri; try_files leaves no mark at all */

    if ((r->internal || !r->valid_unparsed_uri || ctx->exchange)
        && ngx_http_xacml_describe_rewrite(r, request) != NGX_OK)
    {
        return NGX_ERROR;
    }

    request->variables = ngx_http_xacml_read_variables(r);
    if (request->variables == NULL) {
        return NGX_ERROR;
    }

    return ngx_http_xacml_describe_addresses(r, request);
}


/*
 * Fails if an earlier handler has discarded the body, has streamed it to a
 * backend or has closed its file: a part is never passed off as the whole.
 */

ngx_int_t
ngx_http_xacml_give_body(ngx_http_request_t *r, xacml_exchange_t *exchange)
{
    off_t              total;
    ngx_buf_t         *b;
    ngx_array_t        parts;
    ngx_chain_t       *cl;
    xacml_body_part_t *part;

    if (r->headers_in.content_length_n <= 0 && !r->headers_in.chunked) {
        xacml_exchange_body(exchange, NULL, 0);
        return NGX_OK;
    }

    if (r->request_body == NULL || !r->request_body->last_saved
        || ngx_array_init(&parts, r->pool, 2, sizeof(xacml_body_part_t))
               != NGX_OK)
    {
        return NGX_ERROR;
    }

    total = 0;

    for (cl = r->request_body->bufs; cl; cl = cl->next) {
        b = cl->buf;

        if (ngx_buf_size(b) == 0) {
            continue;
        }

        part = ngx_array_push(&parts);
        if (part == NULL) {
            return NGX_ERROR;
        }

        ngx_memzero(part, sizeof(xacml_body_part_t));

        part->size = (size_t) ngx_buf_size(b);
        total += ngx_buf_size(b);

        if (ngx_buf_in_memory(b)) {
            part->data = (char *) b->pos;

        } else if (b->file->fd != NGX_INVALID_FILE) {
            part->fd = b->file->fd;
            part->offset = b->file_pos;

        } else {
            return NGX_ERROR;
        }
    }

    if (total != ngx_max(r->headers_in.content_length_n, 0)) {
        return NGX_ERROR;
    }

    xacml_exchange_body(exchange, parts.elts, parts.nelts);

    return NGX_OK;
}
