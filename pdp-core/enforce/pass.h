/* One judgement of a request. An exchange makes another for each internal redirect that changes
 * what is judged.
 *
 * Functions that take a pass return false once it is interrupted: it has been refused, or it needs
 * the body or a thread. In that case it is run again from the top, and keeps what it has learnt. */

#ifndef XACML_ENFORCE_PASS_H
#define XACML_ENFORCE_PASS_H

#include "base/buf.h"
#include "base/id.h"
#include "enforce/headers.h"
#include "enforce/http.h"
#include "enforce/site.h"
#include "enforce/target.h"

typedef struct xacml_pass_s xacml_pass_t;
typedef struct xacml_body_s xacml_body_t;
typedef struct xacml_facts_s xacml_facts_t;

typedef XACML_VEC(xacml_header_edit_t) xacml_header_edits_t;

/* What a decision's obligations ask for. */
typedef struct {
    xacml_header_edits_t request_edits;
    xacml_header_edits_t response_edits;
    XACML_VEC(xacml_event_t) events;
    int status;           /* for a refusal; 0 if none is chosen */
    xacml_str_t location; /* with a redirecting status */
} xacml_effects_t;

/* What delegation had to do with a decision. All zero is nothing. */
typedef struct {
    xacml_str_t grant;                /* the id of the one that the user used */
    xacml_strs_t delegators;          /* nearest first, and last the one whose right it is */
    xacml_facts_t *facts;             /* about that last one */
    const xacml_grant_t *handed_over; /* the user has the right, but gave it away by this grant */
} xacml_acting_t;

/* Changes to grants that have been checked, and are yet to be stored. */
typedef struct {
    const xacml_grant_t *grant;
    xacml_grants_t revoked;
    xacml_str_t revoker;
    const char *obstacle; /* for the user: why storing them was declined */
} xacml_grant_plan_t;

/* A source's cached answers that this request may outdate. */
typedef struct {
    const xacml_source_t *source;
    const xacml_strs_t *inputs; /* NULL for all of its answers */
} xacml_drop_t;

/* Attributes that a caller of the decision endpoints has stated. They win over the directives. */
typedef struct {
    void *data;

    /* Appends the attribute's values; false if it is not stated. May refuse the pass. */
    bool (*find)(void *data, xacml_str_t category, xacml_str_t id, xacml_strs_t *out);
} xacml_statement_t;

struct xacml_pass_s {
    xacml_exchange_t *exchange;
    xacml_arena_t *arena;
    const xacml_log_t *log;
    const xacml_site_t *site;
    xacml_pass_t *next;

    /* What is judged. */
    xacml_http_request_t request;
    xacml_headers_t headers;
    xacml_str_t method; /* HEAD counts as GET */
    xacml_address_t client;
    bool has_target;
    xacml_http_target_t target;
    xacml_str_t sent_query; /* the client's, if the server has rewritten it */
    xacml_body_t *body;     /* NULL until it is handed over */
    size_t body_limit;      /* of the route in hand */
    bool has_route;
    const xacml_site_route_t *route;    /* NULL on a site that has none */
    bool is_served;                     /* it is for an endpoint, not for the application */
    const xacml_statement_t *statement; /* may be NULL */
    xacml_facts_t *facts;

    /* How this run stands. */
    xacml_io_t io;
    xacml_run_t need;
    bool is_guessing; /* a failure will be forgotten, so it must not be logged or counted */

    /* The refusal, if `status` is not 0. */
    int status;
    xacml_str_t cause;   /* for logs */
    xacml_str_t message; /* for the user; may be absent */

    /* The decision. */
    const xacml_edition_t *edition;
    xacml_view_t *view; /* NULL until the workflow store is needed */
    bool is_decided;
    xacml_result_t result;
    xacml_acting_t acting;
    xacml_effects_t effects;
    xacml_grant_plan_t grant_plan;

    /* What followed. */
    bool is_done;
    xacml_verdict_t verdict;
    bool is_recorded;
    xacml_ticket_t *ticket;
    XACML_VEC(xacml_drop_t) drops;
};

/* The application's response, as far as it has been seen. */
typedef struct {
    bool has_head;
    xacml_origin_t origin;
    bool follows_loss;
    int status;
    xacml_headers_t headers;    /* copies, kept only while the body is awaited */
    xacml_header_edits_t edits; /* empty, with room for all, until the head comes */
    bool awaits_body;
    bool is_cut; /* the body is longer than what is kept */
    xacml_buf_t body;
    xacml_outcome_t outcome; /* of the pass that the audit line is about */
} xacml_reply_t;

struct xacml_exchange_s {
    xacml_arena_t arena;
    xacml_log_t log;
    int64_t time;
    int64_t judging_time; /* nanoseconds spent running; measured only if there is an api */
    xacml_id_t id;        /* empty until somebody needs it */
    xacml_pass_t first;
    xacml_pass_t *last;
    xacml_reply_t reply;
    bool has_lost_pass; /* there was no memory for one, so the request goes no further */
    bool is_finished;
};

static inline bool xacml_pass_is_interrupted(const xacml_pass_t *pass)
{
    return pass->status != 0 || pass->need != XACML_RUN_DONE;
}

/* Endpoints are guarded in every mode. */
static inline bool xacml_pass_is_shadow(const xacml_pass_t *pass)
{
    return pass->site->mode == XACML_MODE_SHADOW && !pass->is_served;
}

static inline const xacml_route_t *xacml_pass_route(const xacml_pass_t *pass)
{
    return pass->route != NULL ? pass->route->route : NULL;
}

/* Only the first interruption counts. The cause of a fault in the request itself (400, 413, 415) is
 * also told to the user, so it must not reveal the policy. */
void xacml_pass_note_refusal(xacml_pass_t *pass, int status, const char *format, ...)
    XACML_PRINTF(3, 4);

/* The same, but the cause is told to the user whatever the status. */
void xacml_pass_note_message(xacml_pass_t *pass, int status, const char *format, ...)
    XACML_PRINTF(3, 4);

/* Expressions that are false, for `return xacml_pass_refuse(...)`. */
#define xacml_pass_refuse(pass, ...)                                                               \
    (xacml_pass_note_refusal((pass), __VA_ARGS__), xacml_diag_failure())
#define xacml_pass_tell(pass, ...)                                                                 \
    (xacml_pass_note_message((pass), __VA_ARGS__), xacml_diag_failure())
#define xacml_pass_no_memory(pass)                                                                 \
    xacml_pass_refuse((pass), XACML_HTTP_UNAVAILABLE, "out of memory")

/* Interrupts the pass until the adapter meets `need`. Always false. */
bool xacml_pass_need(xacml_pass_t *pass, xacml_run_t need);

/* True if the pass may wait for disk or network; otherwise it asks to be run where it may. */
bool xacml_pass_may_block(xacml_pass_t *pass);

/* Runs `work` on a snapshot of the site's store, which it must have. */
bool xacml_pass_read_store(xacml_pass_t *pass, xacml_work_fn *work, void *data);

/* Runs `attempt` with no I/O, and forgets whatever interrupts it. Works on a refused pass too. */
bool xacml_pass_guess(xacml_pass_t *pass, bool (*attempt)(xacml_pass_t *pass, void *data),
                      void *data);

/* A request header, as xacml_headers_get() gives it, less the space around it. */
static inline xacml_str_t xacml_pass_header(xacml_pass_t *pass, const char *name)
{
    return xacml_str_trim(xacml_headers_get(pass->arena, pass->headers, xacml_str(name)));
}

/* May the request change something in the application? */
bool xacml_pass_writes(const xacml_pass_t *pass);

/* Made when first asked for; empty if the system has no randomness. */
xacml_str_t xacml_exchange_id(xacml_exchange_t *exchange);

/* The pass that logs and variables speak of. */
xacml_pass_t *xacml_exchange_main_pass(xacml_exchange_t *exchange);

#endif
