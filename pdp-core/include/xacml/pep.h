/* Enforcing policy on HTTP requests: what a server adapter calls.
 *
 *   reading configuration   xacml_config_new, xacml_scope_*, xacml_site_get, xacml_config_finish
 *   in each worker process  xacml_config_start ... xacml_config_stop
 *   for each request        xacml_exchange_new, _run, _verdict, _response_*, _finish, _free
 *
 * Zero the structs that you fill in: a later release may add members at their ends. The shared
 * library then gets a new soname, so programs built earlier keep the one that they know. */

#ifndef XACML_PEP_H
#define XACML_PEP_H

#include <stdint.h>
#include <sys/socket.h>
#include <sys/types.h>

#include "xacml/types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Directives ---- */

typedef struct {
    const char *name; /* in a file read by the include directive */
    const char *nginx_name;
    const char *apache_name;
    const char *syntax; /* its arguments, for help texts */
} xacml_directive_t;

/* The directives in turn; NULL past the last. Static; any thread. */
const xacml_directive_t *xacml_directive_at(size_t index);

/* ---- Configuration ----
 *
 * Ownership: a config owns its scopes and sites, and copies what it is given.
 * Threading: one thread builds it. After xacml_config_finish() only xacml_config_start(), _stop()
 *   and _free() need to be alone; threads may share all the rest. */

/* One reading of a server's configuration. */
typedef struct xacml_config_s xacml_config_t;

/* The directives written in one block: a server, a location, a directory. */
typedef struct xacml_scope_s xacml_scope_t;

/* What holds for a request: a chain of scopes, merged and checked. */
typedef struct xacml_site_s xacml_site_t;

typedef struct {
    const char *server;          /* "nginx" or "apache", for messages and records */
    const char *directory;       /* what relative paths in the server's own files start from */
    const char *state_directory; /* holds the default store; NULL for the built-in one */
} xacml_config_options_t;

/* NULL when out of memory. */
xacml_config_t *xacml_config_new(const xacml_config_options_t *options);
void xacml_config_free(xacml_config_t *config);

/* NULL when out of memory. */
xacml_scope_t *xacml_scope_new(xacml_config_t *config);

/* Adds one directive, given by any of its three names, reading the files that it names. */
bool xacml_scope_add(xacml_scope_t *scope, const char *directive, const xacml_str_t *arguments,
                     size_t count, xacml_where_t where, xacml_diag_t *diag);

/* The site made of `scopes`, outermost first. The same chain always gives the same site, and
 * quickly, so a server that merges scopes for each request may call this each time, from any
 * thread; a new chain reads no file unless it combines policies in a new way. NULL, with the
 * reason in `diag`, if the directives do not fit together: then refuse the request. With no `diag`
 * it gives only a site that an earlier call has made. */
const xacml_site_t *xacml_site_get(xacml_config_t *config, const xacml_scope_t *const *scopes,
                                   size_t count, xacml_diag_t *diag);

typedef enum {
    XACML_MODE_OFF,
    XACML_MODE_ON,
    XACML_MODE_SHADOW
} xacml_mode_t;

/* The mode that `scopes` give, without checking anything else. */
xacml_mode_t xacml_scopes_mode(const xacml_scope_t *const *scopes, size_t count);

/* The names of the server variables that any directive reads; NULL past the last. An index keeps
 * its meaning for the config's life. */
const char *xacml_config_variable(const xacml_config_t *config, size_t index);

typedef struct {
    uid_t worker_uid; /* whom the workers will run as */
    gid_t worker_gid;
    bool only_testing; /* nginx -t, or Apache's first pass: check, but leave nothing behind */
} xacml_finish_options_t;

/* Call once in the parent process, after the last directive: opens logs, prepares the state
 * directory and maps the memory that workers share. It opens no database and starts no thread. */
bool xacml_config_finish(xacml_config_t *config, const xacml_finish_options_t *options,
                         xacml_diag_t *diag);

/* Call in each worker after the fork and after privileges are dropped: starts the background
 * threads. `log` is copied, and used until xacml_config_stop() returns. After a failure, which is
 * logged, requests that need those threads are refused. */
bool xacml_config_start(xacml_config_t *config, const xacml_log_t *log);

/* Call in each worker once its requests are over: writes what is queued and ends the threads,
 * waiting a few seconds at most. */
void xacml_config_stop(xacml_config_t *config);

/* ---- Requests ----
 *
 * Ownership: an exchange borrows all that it is given until xacml_exchange_free(), unless a
 *   function says otherwise; what it returns lives as long.
 * Threading: one thread at a time, not always the same one. Only xacml_exchange_run() with
 *   XACML_IO_ALLOWED ever waits for disk or network. */

/* One client request and its response, through any internal redirects. */
typedef struct xacml_exchange_s xacml_exchange_t;

typedef struct {
    xacml_str_t name;
    xacml_str_t value;
} xacml_header_t;

typedef struct {
    xacml_str_t method;
    xacml_str_t target; /* the request line's, as it was sent */
    xacml_str_t scheme; /* "http" or "https" */

    /* Set only if the server now serves something else than the target, by a rewrite or an
     * internal redirect: the decoded path, and the query (not decoded) that goes with it. */
    xacml_str_t rewritten_path;
    xacml_str_t rewritten_query;

    const xacml_header_t *headers; /* with Host, also for HTTP/2 */
    size_t header_count;
    bool has_body;

    const struct sockaddr *client; /* as left by realip or mod_remoteip; NULL if there is none */
    const struct sockaddr *peer;   /* the other end of the connection */
    xacml_str_t user;              /* absent unless the server checked their credentials */

    /* One for each xacml_config_variable(); absent if unset. */
    const xacml_str_t *variables;

    /* The server only asks whether it may use this (an Apache subrequest): nothing is recorded,
     * and a Permit that would need a record is refused. */
    bool lookup_only;
    /* After a redirect: the response that will be reported has come already. It says nothing about
     * what is recorded from now on, whose outcome is therefore unknown. */
    bool follows_response;
} xacml_http_request_t;

/* Begins with the first guarded location that a request reaches. NULL when out of memory: refuse.
 * `request` itself and `log` are copied. `log` is called only from inside xacml_exchange_*(). */
xacml_exchange_t *xacml_exchange_new(const xacml_site_t *site, const xacml_http_request_t *request,
                                     const xacml_log_t *log);

/* The same request has reached a guarded location again. Call xacml_exchange_run() next: it keeps
 * the verdict if nothing changed, and records each step and obligation only once. A refusal is
 * final, so do not call this for the server's error page for one. */
void xacml_exchange_redirect(xacml_exchange_t *exchange, const xacml_site_t *site,
                             const xacml_http_request_t *request);

typedef enum {
    XACML_IO_FORBIDDEN,
    XACML_IO_ALLOWED
} xacml_io_t;

typedef enum {
    XACML_RUN_DONE,       /* the verdict is ready */
    XACML_RUN_NEEDS_BODY, /* call xacml_exchange_body(), then run again */
    XACML_RUN_NEEDS_IO    /* run again, with XACML_IO_ALLOWED, where waiting does no harm */
} xacml_run_t;

xacml_run_t xacml_exchange_run(xacml_exchange_t *exchange, xacml_io_t io);

/* A run of body bytes: in memory, or else (`data` NULL) in an open file. */
typedef struct {
    const char *data;
    size_t size;
    int fd;
    off_t offset;
} xacml_body_part_t;

/* After XACML_RUN_NEEDS_BODY: the most bytes that will be accepted. Once more than that have come,
 * reading may stop; hand over what there is. */
size_t xacml_exchange_body_limit(const xacml_exchange_t *exchange);

/* Hands over the body, less any chunked framing. It is borrowed only until the verdict. */
void xacml_exchange_body(xacml_exchange_t *exchange, const xacml_body_part_t *parts, size_t count);

/* Gives up on running, because the server could not do what was asked (its queue is full, the body
 * cannot be read). The verdict becomes a refusal with `status`, or with 500 if that is no error;
 * `cause` is logged. */
void xacml_exchange_abort(xacml_exchange_t *exchange, int status, const char *cause);

/* Passing is not zero, so that a verdict that nobody set lets nothing through. */
typedef enum {
    XACML_VERDICT_ANSWER, /* send `status`, `content_type` and `body`; the request stops here */
    XACML_VERDICT_ERROR,  /* apply `request_edits`, and send the server's page for `status` */
    XACML_VERDICT_PASS    /* apply `request_edits`, and let the request go on */
} xacml_verdict_kind_t;

/* A change to a header list: remove every header of this name (compare without case), then add
 * this one unless its value is absent. With `append` nothing is removed. Strings are terminated. */
typedef struct {
    xacml_str_t name;
    xacml_str_t value;
    bool append;
} xacml_header_edit_t;

typedef struct {
    xacml_verdict_kind_t kind;
    int status;
    const char *content_type;
    xacml_str_t body;

    const xacml_header_edit_t *request_edits;
    size_t request_edit_count;
} xacml_verdict_t;

/* After XACML_RUN_DONE or xacml_exchange_abort(). */
const xacml_verdict_t *xacml_exchange_verdict(const xacml_exchange_t *exchange);

typedef enum {
    XACML_ORIGIN_BACKEND, /* the application answered: a backend, a script, a file */
    XACML_ORIGIN_SERVER,  /* the server answered and the application was never reached: a cache
                           * hit, a refused connection, our own verdict */
    XACML_ORIGIN_UNKNOWN  /* the application may have acted, but its answer did not arrive */
} xacml_origin_t;

typedef struct {
    xacml_origin_t origin;
    int status; /* the application's own, even if an error page has replaced it */
    const xacml_header_t *headers;
    size_t header_count;
    /* It answers a retry, after an attempt whose own answer was lost. Only a success then counts,
     * since a retry may fail just because that attempt succeeded. */
    bool follows_loss;
} xacml_http_response_t;

typedef struct {
    const xacml_header_edit_t *edits; /* to apply to the response's headers */
    size_t edit_count;
    bool wants_body; /* pass the body, in memory, to xacml_exchange_response_body() */
} xacml_response_plan_t;

/* Call once, whatever the verdict, before the response's head is sent. `response` is borrowed for
 * the call only. */
xacml_response_plan_t xacml_exchange_response_head(xacml_exchange_t *exchange,
                                                   const xacml_http_response_t *response);

/* Copies what it needs of the next bytes. Call it before sending them. */
void xacml_exchange_response_body(xacml_exchange_t *exchange, xacml_str_t bytes, bool is_last);

/* Call once when the request is over, with the status that the client got (0 for none). Settles
 * what is still open and writes the audit line, both in the background. With no response head
 * seen, a forwarded request's outcome is unknown. */
void xacml_exchange_finish(xacml_exchange_t *exchange, int status);

/* Finishes the exchange first if nobody did. NULL is ignored. */
void xacml_exchange_free(xacml_exchange_t *exchange);

typedef enum {
    XACML_FIELD_DECISION, /* Permit, Deny, NotApplicable or Indeterminate */
    XACML_FIELD_RULE,     /* the deciding rule's id */
    XACML_FIELD_DECISION_ID,
    XACML_FIELD_SUBJECT,
    XACML_FIELD_ACTION,
    XACML_FIELD_RESOURCE,
    XACML_FIELD_RESULT /* passed or refused; in shadow mode, what would have happened */
} xacml_field_t;

/* For log variables. Terminated; absent if there is none, or none yet. */
xacml_str_t xacml_exchange_field(xacml_exchange_t *exchange, xacml_field_t field);

#ifdef __cplusplus
}
#endif

#endif
