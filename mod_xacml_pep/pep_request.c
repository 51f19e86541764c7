/* Describes a request_rec to the core, and applies what the core asks of it. */

#include "pep_private.h"

#define REWRITE_HANDLER "redirect-handler"

APLOG_USE_MODULE(xacml_pep);

static const struct {
    const char *name;
    xacml_field_t field;
} exported[] = {
    {"XACML_DECISION", XACML_FIELD_DECISION},
    {"XACML_RULE", XACML_FIELD_RULE},
    {"XACML_DECISION_ID", XACML_FIELD_DECISION_ID},
    {"XACML_SUBJECT", XACML_FIELD_SUBJECT},
    {"XACML_ACTION", XACML_FIELD_ACTION},
    {"XACML_RESOURCE", XACML_FIELD_RESOURCE},
    {"XACML_RESULT", XACML_FIELD_RESULT},
};

pep_state_t *xacml_pep_state(request_rec *r)
{
    pep_state_t *state;

    while (r->main || r->prev) {
        r = r->main ? r->main : r->prev;
    }

    state = ap_get_module_config(r->request_config, &xacml_pep_module);
    if (!state) {
        state = apr_pcalloc(r->pool, sizeof(*state));
        state->first = r;
        ap_set_module_config(r->request_config, &xacml_pep_module, state);
    }
    return state;
}

int xacml_pep_is_error_document(const request_rec *r)
{
    return r->prev && r->prev->status >= HTTP_MULTIPLE_CHOICES;
}

/* Whether a per-directory RewriteRule is about to lead `r` elsewhere. */
int xacml_pep_awaits_redirect(const request_rec *r)
{
    return r->handler && strcmp(r->handler, REWRITE_HANDLER) == 0;
}

/* The array has room for one more header. */
xacml_header_t *xacml_pep_list_headers(apr_pool_t *p, const apr_table_t *table,
                                       apr_size_t *count)
{
    const apr_array_header_t *array = apr_table_elts(table);
    const apr_table_entry_t *entries = (apr_table_entry_t *)array->elts;
    xacml_header_t *headers;
    apr_size_t i;

    *count = (apr_size_t)array->nelts;
    headers = apr_palloc(p, (*count + 1) * sizeof(*headers));

    for (i = 0; i < *count; i++) {
        headers[i].name = pep_str(entries[i].key);
        headers[i].value = pep_str(entries[i].val ? entries[i].val : "");
    }
    return headers;
}

/* Authentication names r->user before it checks the password, and the error
 * document for a wrong password inherits that name. */
static const char *verified_user(const request_rec *r, const pep_state_t *state)
{
    const request_rec *top = r;

    while (top->main) {
        top = top->main;
    }

    if (!r->user || !*r->user) {
        return NULL;
    }
    if (xacml_pep_is_error_document(top)
        && !(state->user && strcmp(state->user, r->user) == 0)) {
        return NULL;
    }
    return r->user;
}

/* The environment comes first; then what ap_expr knows, mod_ssl's included. */
static const char *read_variable(request_rec *r, const pep_variable_t *variable)
{
    const char *value, *error;

    value = apr_table_get(r->subprocess_env, variable->name);
    if (!value && variable->expr) {
        value = ap_expr_str_exec(r, variable->expr, &error);
    }
    return (value && *value) ? value : NULL;
}

static const xacml_str_t *read_variables(request_rec *r,
                                         const pep_config_t *pep)
{
    const pep_variable_t *variables = (pep_variable_t *)pep->variables->elts;
    apr_size_t i, count = (apr_size_t)pep->variables->nelts;
    xacml_str_t *values = apr_palloc(r->pool, count * sizeof(*values));

    for (i = 0; i < count; i++) {
        values[i] = pep_str(read_variable(r, &variables[i]));
    }
    return values;
}

static int is_same(const char *a, const char *b)
{
    return a == b || strcmp(a ? a : "", b ? b : "") == 0;
}

/* Rewrites replace r->uri and r->args, and leave parsed_uri as it was sent. */
static int is_rewritten(const request_rec *r, const request_rec *first)
{
    if (r == first && r->proxyreq == PROXYREQ_PROXY) {
        return 0;
    }
    return !is_same(r->uri,
                    first->parsed_uri.path ? first->parsed_uri.path : "/")
           || !is_same(r->args, first->parsed_uri.query);
}

/* A per-directory RewriteRule leaves r->uri alone until its redirect, but puts
 * the new query in r->args at once. */
static const char *query_of_uri(const request_rec *r)
{
    return xacml_pep_awaits_redirect(r) && is_same(r->uri, r->parsed_uri.path)
               ? r->parsed_uri.query
               : r->args;
}

static const struct sockaddr *address(const apr_sockaddr_t *addr)
{
    return addr ? (const struct sockaddr *)&addr->sa : NULL;
}

void xacml_pep_describe(request_rec *r, const pep_config_t *pep,
                        pep_state_t *state, xacml_http_request_t *request)
{
    const char *user = verified_user(r, state);

    if (!state->headers_edited) {
        state->headers = xacml_pep_list_headers(
            state->first->pool, state->first->headers_in, &state->header_count);
    }

    memset(request, 0, sizeof(*request));
    request->method = pep_str(r->method);
    request->target = pep_str(state->first->unparsed_uri);
    request->scheme = pep_str(ap_http_scheme(r));
    request->headers = state->headers;
    request->header_count = state->header_count;
    request->has_body = !r->main && ap_request_has_body(r);
    request->client = address(r->useragent_addr);
    request->peer = address(r->connection->client_addr);
    request->user = pep_str(user);
    request->variables = read_variables(r, pep);
    request->follows_response = state->has_response;

    if (is_rewritten(r, state->first)) {
        request->rewritten_path = pep_str(r->uri);
        request->rewritten_query = pep_str(query_of_uri(r));
    }
}

void xacml_pep_edit_request(request_rec *r, const xacml_verdict_t *verdict)
{
    apr_size_t i;

    for (i = 0; i < verdict->request_edit_count; i++) {
        const xacml_header_edit_t *edit = &verdict->request_edits[i];

        if (!edit->append) {
            apr_table_unset(r->headers_in, edit->name.data);
        }
        if (edit->value.data) {
            apr_table_addn(r->headers_in, edit->name.data, edit->value.data);
        }
    }
}

static int may_hold_exports(const apr_table_t *table)
{
    const apr_array_header_t *array = apr_table_elts(table);
    const apr_table_entry_t *entries = (apr_table_entry_t *)array->elts;
    int i;

    for (i = 0; i < array->nelts; i++) {
        if (entries[i].key && apr_toupper(entries[i].key[0]) == 'X') {
            return 1;
        }
    }
    return 0;
}

/* The names begin alike, so apr_table_setn() would compare each with all. */
void xacml_pep_export(request_rec *r, xacml_exchange_t *exchange)
{
    const int must_replace = may_hold_exports(r->subprocess_env);
    apr_size_t i;

    for (i = 0; i < sizeof(exported) / sizeof(exported[0]); i++) {
        xacml_str_t value = xacml_exchange_field(exchange, exported[i].field);

        if (must_replace) {
            apr_table_unset(r->subprocess_env, exported[i].name);
        }
        if (value.data) {
            apr_table_addn(r->subprocess_env, exported[i].name, value.data);
        }
    }
}
