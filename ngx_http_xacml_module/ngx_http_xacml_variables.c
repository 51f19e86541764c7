/* The variables that the module offers, and those that its directives read. */

#include "ngx_http_xacml.h"


#define NGX_HTTP_XACML_HEADER_PREFIX "xacml_header_"


typedef struct {
    ngx_str_t     name;
    xacml_field_t field;
} ngx_http_xacml_field_t;


static ngx_http_xacml_field_t ngx_http_xacml_fields[] = {
    { ngx_string("xacml_decision"), XACML_FIELD_DECISION },
    { ngx_string("xacml_rule"), XACML_FIELD_RULE },
    { ngx_string("xacml_decision_id"), XACML_FIELD_DECISION_ID },
    { ngx_string("xacml_subject"), XACML_FIELD_SUBJECT },
    { ngx_string("xacml_action"), XACML_FIELD_ACTION },
    { ngx_string("xacml_resource"), XACML_FIELD_RESOURCE },
    { ngx_string("xacml_result"), XACML_FIELD_RESULT },
    { ngx_null_string, 0 }
};


static ngx_int_t
ngx_http_xacml_set_value(ngx_http_variable_value_t *v, xacml_str_t value)
{
    v->data = (u_char *) value.data;
    v->len = value.len;
    v->valid = (value.data != NULL);
    v->not_found = (value.data == NULL);

    return NGX_OK;
}


static ngx_int_t
ngx_http_xacml_field_variable(ngx_http_request_t        *r,
                              ngx_http_variable_value_t *v, uintptr_t data)
{
    xacml_str_t           value = { NULL, 0 };
    ngx_http_xacml_ctx_t *ctx;

    ctx = ngx_http_xacml_get_ctx(r);

    /* a background subrequest may ask while a thread has the exchange */

    if (ctx && ctx->exchange && ctx->state != NGX_HTTP_XACML_IN_THREAD) {
        value = xacml_exchange_field(ctx->exchange, (xacml_field_t) data);
    }

    return ngx_http_xacml_set_value(v, value);
}


static ngx_uint_t
ngx_http_xacml_names_header(const ngx_str_t *variable, xacml_str_t header)
{
    size_t  i;
    u_char *name, ch;

    name = variable->data + sizeof(NGX_HTTP_XACML_HEADER_PREFIX) - 1;

    if (name + header.len != variable->data + variable->len) {
        return 0;
    }

    for (i = 0; i < header.len; i++) {
        ch = (u_char) header.data[i];

        if (name[i] != (ch == '-' ? '_' : ngx_tolower(ch))) {
            return 0;
        }
    }

    return 1;
}


/* what obligations have set this request header to; never the client's value */

static ngx_int_t
ngx_http_xacml_header_variable(ngx_http_request_t        *r,
                               ngx_http_variable_value_t *v, uintptr_t data)
{
    size_t                     i;
    u_char                    *p;
    xacml_str_t                value = { NULL, 0 };
    ngx_http_xacml_ctx_t      *ctx;
    const xacml_header_edit_t *edit;

    ctx = ngx_http_xacml_get_ctx(r);

    for (i = 0; ctx && ctx->verdict && i < ctx->verdict->request_edit_count;
         i++) {
        edit = &ctx->verdict->request_edits[i];

        if (edit->value.data == NULL
            || !ngx_http_xacml_names_header((ngx_str_t *) data, edit->name))
        {
            continue;
        }

        if (!edit->append || value.data == NULL) {
            value = edit->value;
            continue;
        }

        p = ngx_pnalloc(r->pool, value.len + 2 + edit->value.len);
        if (p == NULL) {
            return NGX_ERROR;
        }

        value.len = ngx_sprintf(p, "%*s, %*s", value.len, value.data,
                                edit->value.len, edit->value.data)
                    - p;
        value.data = (char *) p;
    }

    return ngx_http_xacml_set_value(v, value);
}


ngx_int_t
ngx_http_xacml_add_variables(ngx_conf_t *cf)
{
    ngx_str_t               prefix = ngx_string(NGX_HTTP_XACML_HEADER_PREFIX);
    ngx_http_variable_t    *var;
    ngx_http_xacml_field_t *field;

    for (field = ngx_http_xacml_fields; field->name.len; field++) {
        var = ngx_http_add_variable(cf, &field->name, NGX_HTTP_VAR_NOCACHEABLE);
        if (var == NULL) {
            return NGX_ERROR;
        }

        var->get_handler = ngx_http_xacml_field_variable;
        var->data = field->field;
    }

    var = ngx_http_add_variable(cf, &prefix,
                                NGX_HTTP_VAR_NOCACHEABLE | NGX_HTTP_VAR_PREFIX);
    if (var == NULL) {
        return NGX_ERROR;
    }

    var->get_handler = ngx_http_xacml_header_variable;

    return NGX_OK;
}


/* Takes on the variables that the directive at "where" was the first to name.
 */

ngx_int_t
ngx_http_xacml_index_variables(ngx_conf_t *cf, xacml_where_t where)
{
    const char                 *name;
    ngx_http_xacml_variable_t  *var;
    ngx_http_xacml_main_conf_t *xmcf;

    xmcf = ngx_http_conf_get_module_main_conf(cf, ngx_http_xacml_module);

    for (;;) {
        name = xacml_config_variable(xmcf->config, xmcf->variables.nelts);
        if (name == NULL) {
            return NGX_OK;
        }

        var = ngx_array_push(&xmcf->variables);
        if (var == NULL) {
            return NGX_ERROR;
        }

        var->where = where;
        var->name.len = ngx_strlen(name);
        var->name.data = ngx_pnalloc(cf->pool, var->name.len);

        if (var->name.data == NULL) {
            return NGX_ERROR;
        }

        ngx_strlow(var->name.data, (u_char *) name, var->name.len);

        var->index = ngx_http_get_variable_index(cf, &var->name);
        if (var->index == NGX_ERROR) {
            return NGX_ERROR;
        }
    }
}


static ngx_uint_t
ngx_http_xacml_is_defined(ngx_http_core_main_conf_t *cmcf, ngx_str_t *name)
{
    ngx_uint_t           i;
    ngx_hash_key_t      *key;
    ngx_http_variable_t *prefix;

    key = cmcf->variables_keys->keys.elts;

    for (i = 0; i < cmcf->variables_keys->keys.nelts; i++) {
        if (ngx_http_xacml_equal(&key[i].key, name)) {
            return 1;
        }
    }

    prefix = cmcf->prefix_variables.elts;

    for (i = 0; i < cmcf->prefix_variables.nelts; i++) {
        if (name->len >= prefix[i].name.len
            && ngx_strncmp(name->data, prefix[i].name.data, prefix[i].name.len)
                   == 0)
        {
            return 1;
        }
    }

    return 0;
}


/* nginx would find an unknown variable too, but not say where it is named. */

ngx_int_t
ngx_http_xacml_check_variables(ngx_conf_t *cf)
{
    ngx_int_t                   rc;
    ngx_uint_t                  i;
    ngx_http_core_main_conf_t  *cmcf;
    ngx_http_xacml_variable_t  *var;
    ngx_http_xacml_main_conf_t *xmcf;

    cmcf = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);
    xmcf = ngx_http_conf_get_module_main_conf(cf, ngx_http_xacml_module);

    var = xmcf->variables.elts;
    rc = NGX_OK;

    for (i = 0; i < xmcf->variables.nelts; i++) {
        if (!ngx_http_xacml_is_defined(cmcf, &var[i].name)) {
            ngx_log_error(NGX_LOG_EMERG, cf->log, 0,
                          "%s:%ud: nginx has no variable \"%V\"; correct the "
                          "name, or define it with \"map\" or \"set\"",
                          var[i].where.file, var[i].where.line, &var[i].name);
            rc = NGX_ERROR;
        }
    }

    return rc;
}


/* As everywhere in nginx, an empty variable counts as unset. */

xacml_str_t *
ngx_http_xacml_read_variables(ngx_http_request_t *r)
{
    ngx_uint_t                  i;
    xacml_str_t                *values;
    ngx_http_variable_value_t  *v;
    ngx_http_xacml_variable_t  *var;
    ngx_http_xacml_main_conf_t *xmcf;

    xmcf = ngx_http_get_module_main_conf(r, ngx_http_xacml_module);
    var = xmcf->variables.elts;

    values = ngx_pcalloc(r->pool, xmcf->variables.nelts * sizeof(xacml_str_t));
    if (values == NULL) {
        return NULL;
    }

    for (i = 0; i < xmcf->variables.nelts; i++) {
        v = ngx_http_get_flushed_variable(r, var[i].index);
        if (v == NULL) {
            return NULL;
        }

        if (!v->not_found && v->len) {
            values[i].data = (char *) v->data;
            values[i].len = v->len;
        }
    }

    return values;
}
