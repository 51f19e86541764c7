/* The request hooks: they run an exchange to its verdict, and obey it. */

#include "pep_private.h"

#define ADOPTED_NOTE "xacml-adopted"
#define UNDECIDED_NOTE "xacml-undecided"

APLOG_USE_MODULE(xacml_pep);

typedef struct {
    xacml_exchange_t *exchange;
    const pep_state_t *state;
} owned_exchange_t;

static void log_request(void *data, xacml_log_level_t level, const char *line)
{
    const request_rec *r = data;
    int aplevel = xacml_pep_log_level(level);

    ap_log_rerror(APLOG_MARK, aplevel, 0, r, "%s", line);
}

/* When told to stop at once, a prefork child destroys its pools in a signal
 * handler. An exchange that was interrupted may hold locks, and other threads
 * may hold it, so it is left to the exit that follows. */
static apr_status_t free_exchange(void *data)
{
    const owned_exchange_t *owned = data;

    if (!owned->state->is_running) {
        xacml_exchange_free(owned->exchange);
    }
    return APR_SUCCESS;
}

static xacml_exchange_t *create_exchange(request_rec *r,
                                         const xacml_site_t *site,
                                         const xacml_http_request_t *request)
{
    xacml_log_t log = {log_request, r};
    xacml_exchange_t *exchange = xacml_exchange_new(site, request, &log);

    if (exchange) {
        owned_exchange_t *owned = apr_palloc(r->pool, sizeof(*owned));

        owned->exchange = exchange;
        owned->state = xacml_pep_state(r);
        apr_pool_cleanup_register(r->pool, owned, free_exchange,
                                  apr_pool_cleanup_null);
    }
    return exchange;
}

/* NULL if `r` is not guarded. */
static const pep_dir_conf_t *guarding_config(const request_rec *r)
{
    const pep_dir_conf_t *conf =
        ap_get_module_config(r->per_dir_config, &xacml_pep_module);

    return conf->count
                   && xacml_scopes_mode(conf->scopes, conf->count)
                          != XACML_MODE_OFF
               ? conf
               : NULL;
}

static const xacml_site_t *find_site(request_rec *r, const pep_dir_conf_t *conf)
{
    xacml_config_t *config = conf->pep->config;
    const xacml_site_t *site;
    const xacml_fault_t *fault;
    xacml_diag_t *diag;
    apr_size_t i;

    site = xacml_site_get(config, conf->scopes, conf->count, NULL);
    if (site || !(diag = xacml_diag_new())) {
        return site;
    }

    site = xacml_site_get(config, conf->scopes, conf->count, diag);
    for (i = 0; (fault = xacml_diag_fault(diag, i)) != NULL; i++) {
        log_request(r, fault->level, fault->text);
    }
    xacml_diag_free(diag);
    return site;
}

static xacml_run_t run_once(pep_state_t *state, xacml_exchange_t *exchange)
{
    xacml_run_t result;

    state->is_running = 1;
    result = xacml_exchange_run(exchange, XACML_IO_ALLOWED);
    state->is_running = 0;
    return result;
}

/* Runs to a verdict. An error status means that the request is broken. */
static int run(request_rec *r, pep_state_t *state, xacml_exchange_t *exchange)
{
    int status = OK;

    while (status == OK && run_once(state, exchange) != XACML_RUN_DONE) {
        status = xacml_pep_give_body(r, state, exchange);
    }
    return status == DONE ? OK : status;
}

/* Edits wait for the handler. Made now, they would be seen by the
 * authentication of mod_dir's subrequest or of a rewrite's redirect. */
static void postpone_edits(pep_state_t *state, const xacml_verdict_t *verdict)
{
    if (!verdict->request_edit_count) {
        return;
    }
    if (!state->pending) {
        state->pending =
            apr_array_make(state->first->pool, 1, sizeof(xacml_verdict_t));
    }
    APR_ARRAY_PUSH(state->pending, xacml_verdict_t) = *verdict;
}

/* Returning DONE from fixups keeps every handler out. */
static int send_answer(request_rec *r, const xacml_verdict_t *verdict)
{
    apr_bucket_alloc_t *alloc = r->connection->bucket_alloc;
    apr_bucket_brigade *bb;
    int status;

    /* Set first, so that a refused client is not told to continue. */
    r->status = verdict->status;
    r->status_line = NULL;

    status = ap_discard_request_body(r);
    if (status != OK) {
        r->status = HTTP_OK;
        return status;
    }

    /* As for an error page: "Header always" holds, content filters do not. */
    r->output_filters = r->proto_output_filters;
    ap_run_insert_error_filter(r);

    r->content_encoding = NULL;
    r->content_languages = NULL;
    apr_table_unset(r->headers_out, "Content-Location");
    ap_set_content_type(r, verdict->content_type);
    ap_set_content_length(r, (apr_off_t)verdict->body.len);

    bb = apr_brigade_create(r->pool, alloc);
    if (verdict->body.len) {
        APR_BRIGADE_INSERT_TAIL(
            bb, apr_bucket_transient_create(verdict->body.data,
                                            verdict->body.len, alloc));
    }
    APR_BRIGADE_INSERT_TAIL(bb, apr_bucket_eos_create(alloc));

    (void)ap_pass_brigade(r->output_filters, bb);
    return DONE;
}

/* A subrequest or an error document: it must not change the record of the
 * client's request. */
static int look_up(request_rec *r, pep_state_t *state, const xacml_site_t *site,
                   xacml_http_request_t *request)
{
    const xacml_verdict_t *verdict;
    xacml_exchange_t *exchange;
    int status;

    request->lookup_only = true;
    exchange = create_exchange(r, site, request);
    status = exchange ? run(r, state, exchange) : HTTP_INTERNAL_SERVER_ERROR;
    if (status != OK) {
        return status;
    }

    verdict = xacml_exchange_verdict(exchange);
    if (verdict->kind != XACML_VERDICT_PASS) {
        return ap_is_HTTP_SERVER_ERROR(verdict->status) ? verdict->status
                                                        : HTTP_FORBIDDEN;
    }

    if (r->main) {
        xacml_pep_edit_request(r, verdict);
    }
    else {
        postpone_edits(state, verdict);
    }
    return DECLINED;
}

static int decide(request_rec *r, pep_state_t *state, const xacml_site_t *site,
                  const xacml_http_request_t *request)
{
    int status;

    if (state->exchange) {
        xacml_exchange_redirect(state->exchange, site, request);
    }
    else if (!(state->exchange = create_exchange(r, site, request))) {
        return HTTP_INTERNAL_SERVER_ERROR;
    }

    status = run(r, state, state->exchange);

    state->user = request->user.data;
    state->verdict = xacml_exchange_verdict(state->exchange);
    xacml_pep_export(r, state->exchange);

    /* Also after a refusal, since its error page may come from a backend. */
    postpone_edits(state, state->verdict);

    if (status != OK) {
        return status;
    }
    if (state->verdict->kind == XACML_VERDICT_PASS) {
        return DECLINED;
    }

    /* A refused error document gives way to httpd's own for the same error. */
    if (state->verdict->kind == XACML_VERDICT_ERROR
        || xacml_pep_is_error_document(r)) {
        return ap_is_HTTP_SUCCESS(state->verdict->status)
                   ? HTTP_FORBIDDEN
                   : state->verdict->status;
    }
    return send_answer(r, state->verdict);
}

/* Whether this is the ErrorDocument for our own refusal, and not just the
 * refused resource once more. */
static int is_refusal_page(const request_rec *r, const pep_state_t *state)
{
    return xacml_pep_is_error_document(r) && state->refused_uri
           && strcmp(r->uri, state->refused_uri) != 0;
}

static int enforce(request_rec *r, pep_state_t *state)
{
    const pep_dir_conf_t *conf = guarding_config(r);
    const xacml_site_t *site;
    xacml_http_request_t request;
    int status;

    if (!conf || (!r->main && is_refusal_page(r, state))) {
        return DECLINED;
    }

    site = find_site(r, conf);
    if (!site) {
        return HTTP_INTERNAL_SERVER_ERROR;
    }

    xacml_pep_describe(r, conf->pep, state, &request);

    if (r->main || (state->exchange && xacml_pep_is_error_document(r))) {
        return look_up(r, state, site, &request);
    }

    status = decide(r, state, site, &request);
    if (status != DECLINED) {
        state->refused_uri = r->uri;
    }
    return status;
}

static pep_place_t place_of(const request_rec *r)
{
    pep_place_t place = {r->uri, r->args, r->per_dir_config};

    return place;
}

static void move_to(request_rec *r, pep_place_t place)
{
    r->uri = place.uri;
    r->args = place.args;
    r->per_dir_config = place.config;
}

/* With MultiViews a request adopts one of its subrequests before any fixup.
 * It takes over that one's notes, and loses its own path and settings. */
static void foresee_adoption(request_rec *sub, pep_state_t *state)
{
    if (!sub->main->main && !apr_table_get(sub->main->notes, ADOPTED_NOTE)) {
        state->asked = place_of(sub->main);
        apr_table_setn(sub->notes, ADOPTED_NOTE, "1");
    }
}

static int enforce_as_asked(request_rec *r, pep_state_t *state)
{
    const pep_place_t adopted = place_of(r);
    int status;

    move_to(r, state->asked);
    status = enforce(r, state);
    move_to(r, adopted);
    return status;
}

static int first_fixup(request_rec *r)
{
    pep_state_t *state = xacml_pep_state(r);
    int status = DECLINED;

    /* mod_dir is looking for an index, which the main request will adopt
     * with no second pass. It gets a full decision in last_fixup(). */
    if (r->main && r->main == state->fixing) {
        apr_table_setn(r->notes, UNDECIDED_NOTE, "1");
        state->index_uri = r->uri;
        state->index_user = apr_pstrdup(state->first->pool, r->user);
        return DECLINED;
    }

    if (r->main) {
        foresee_adoption(r, state);
    }
    else if (state->asked.config && apr_table_get(r->notes, ADOPTED_NOTE)) {
        status = enforce_as_asked(r, state);
    }

    if (status == DECLINED) {
        status = enforce(r, state);
    }

    if (status == DECLINED && !r->main) {
        state->fixing = r;
        state->fixing_uri = r->uri;
        state->fixing_config = r->per_dir_config;
    }
    return status;
}

static int last_fixup(request_rec *r)
{
    pep_state_t *state = xacml_pep_state(r);

    if (r != state->fixing) {
        return DECLINED;
    }
    state->fixing = NULL;

    if (r->uri == state->fixing_uri
        && r->per_dir_config == state->fixing_config) {
        return DECLINED;
    }

    xacml_pep_replay_body(r, state);

    if (!r->user && r->uri == state->index_uri) {
        r->user = (char *)state->index_user;
    }
    return enforce(r, state);
}

/* For a subrequest that was taken for an index, and is run instead. */
static int late_handler(request_rec *r)
{
    if (!r->main || !apr_table_get(r->notes, UNDECIDED_NOTE)) {
        return DECLINED;
    }
    return enforce(r, xacml_pep_state(r));
}

static int post_read_request(request_rec *r)
{
    pep_state_t *state;

    if (!r->prev || r->main) {
        return DECLINED;
    }

    state = xacml_pep_state(r);
    state->fixing = NULL;

    if (state->exchange) {
        xacml_pep_observe_redirect(r, state);
        xacml_pep_replay_body(r, state);
        xacml_pep_export(r, state->exchange);
    }
    return DECLINED;
}

/* The last hook before the handler. */
static void insert_filter(request_rec *r)
{
    pep_state_t *state = xacml_pep_state(r);
    int i;

    if (r->main || !state->exchange || xacml_pep_awaits_redirect(r)) {
        return;
    }

    for (i = 0; state->pending && i < state->pending->nelts; i++) {
        xacml_pep_edit_request(
            r, &APR_ARRAY_IDX(state->pending, i, xacml_verdict_t));
        state->headers_edited = 1;
    }
    state->pending = NULL;

    xacml_pep_watch_handler(r, state);
}

void xacml_pep_register_enforce(void)
{
    /* These settle the URI, or export variables that a directive may read. */
    static const char *const before[] = {
        "mod_rewrite.c",      "mod_proxy.c",  "mod_alias.c",
        "mod_ssl.c",          "mod_env.c",    "mod_session.c",
        "mod_auth_openidc.c", "mod_shib.cpp", NULL};
    static const char *const after[] = {"mod_dir.c", "mod_speling.c",
                                        "mod_headers.c", NULL};
    static const char *const cache[] = {"mod_cache.c", NULL};

    ap_hook_post_read_request(post_read_request, NULL, NULL,
                              APR_HOOK_REALLY_FIRST);
    ap_hook_fixups(first_fixup, before, after, APR_HOOK_LAST - 1);
    ap_hook_fixups(last_fixup, after, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_insert_filter(insert_filter, NULL, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_handler(late_handler, NULL, cache, APR_HOOK_REALLY_FIRST);
}
