/* What the files of the httpd module share. */

#ifndef PEP_PRIVATE_H
#define PEP_PRIVATE_H

#include "apr_lib.h"
#include "apr_strings.h"

#include "httpd.h"
#include "http_config.h"
#include "http_core.h"
#include "http_log.h"
#include "http_protocol.h"
#include "http_request.h"
#include "ap_expr.h"
#include "util_filter.h"

#include <signal.h>

#include "xacml/pep.h"

extern module AP_MODULE_DECLARE_DATA xacml_pep_module;

/* A server variable that some directive reads. */
typedef struct {
    const char *name;
    ap_expr_info_t *expr; /* NULL unless ap_expr knows the name */
} pep_variable_t;

/* One reading of the configuration. Lives in pconf; requests only read it. */
typedef struct {
    xacml_config_t *config;
    apr_array_header_t *sections;  /* of pep_section_t */
    apr_array_header_t *variables; /* of pep_variable_t */
    apr_table_t *reported;         /* the faults shown so far */
    int failed;
} pep_config_t;

/* The scopes that hold, outermost first. */
typedef struct {
    pep_config_t *pep;
    const xacml_scope_t **scopes;
    apr_size_t count;
    xacml_scope_t *own; /* what this very section's directives go into */
} pep_dir_conf_t;

/* What was read of the body, to be read again by the handler. */
typedef struct {
    char *data;
    apr_size_t len;
    apr_size_t replayed;
    int is_read;
    int is_whole;
} pep_body_t;

/* What a request is for, and the settings that hold there. */
typedef struct {
    char *uri;
    char *args;
    ap_conf_vector_t *config;
} pep_place_t;

/* One for a client request. It is kept on the first request_rec, whose pool
 * all internal redirects share. */
typedef struct {
    request_rec *first;
    xacml_exchange_t *exchange;     /* NULL until a guarded place is reached */
    const xacml_verdict_t *verdict; /* NULL until the exchange has run */
    const char *user;               /* as verified for the last decision */
    volatile sig_atomic_t is_running; /* inside xacml_exchange_run() */
    const char *refused_uri;
    pep_body_t body;

    /* The request's headers, as they were before any obligation. */
    const xacml_header_t *headers;
    apr_size_t header_count;
    int headers_edited;

    /* Verdicts whose request edits wait for the handler. */
    apr_array_header_t *pending;

    /* Where a request was when it last made a subrequest, which
     * mod_negotiation may have had it adopt. */
    pep_place_t asked;

    /* From our first fixup to our last, between which mod_dir may act. */
    request_rec *fixing;
    const char *fixing_uri;
    const ap_conf_vector_t *fixing_config;
    const char *index_uri;
    const char *index_user;

    /* What became of the request once it was let through. */
    request_rec *served; /* whose handler is, or was, the application */
    xacml_http_response_t response;
    xacml_response_plan_t plan;
    apr_bucket_brigade *piece; /* of the body, on its way to the next filter */
    int has_response;
    int head_reported;
} pep_state_t;

static APR_INLINE xacml_str_t pep_str(const char *text)
{
    xacml_str_t str = {text, text ? strlen(text) : 0};

    return str;
}

/* mod_xacml_pep.c */
void xacml_pep_report(pep_config_t *pep, const xacml_diag_t *diag,
                      const char *excuse);
int xacml_pep_log_level(xacml_log_level_t level);

/* pep_check.c */
apr_array_header_t *xacml_pep_make_sections(apr_pool_t *p);
void xacml_pep_add_section(pep_config_t *pep, const cmd_parms *cmd,
                           const xacml_scope_t *scope);
int xacml_pep_check_sections(pep_config_t *pep, apr_pool_t *ptemp,
                             server_rec *main_server);

/* pep_request.c */
pep_state_t *xacml_pep_state(request_rec *r);
int xacml_pep_is_error_document(const request_rec *r);
int xacml_pep_awaits_redirect(const request_rec *r);
xacml_header_t *xacml_pep_list_headers(apr_pool_t *p, const apr_table_t *table,
                                       apr_size_t *count);
void xacml_pep_describe(request_rec *r, const pep_config_t *pep,
                        pep_state_t *state, xacml_http_request_t *request);
void xacml_pep_edit_request(request_rec *r, const xacml_verdict_t *verdict);
void xacml_pep_export(request_rec *r, xacml_exchange_t *exchange);

/* pep_body.c */
void xacml_pep_register_body(void);
int xacml_pep_give_body(request_rec *r, pep_state_t *state,
                        xacml_exchange_t *exchange);
void xacml_pep_replay_body(request_rec *r, pep_state_t *state);

/* pep_enforce.c */
void xacml_pep_register_enforce(void);

/* pep_response.c */
void xacml_pep_register_response(void);
void xacml_pep_watch_handler(request_rec *r, pep_state_t *state);
void xacml_pep_observe_redirect(request_rec *r, pep_state_t *state);

#endif /* PEP_PRIVATE_H */
