/* A grant: one user lets another use some of their rights, for a time. It holds no rule; each use
 * is judged afresh. Its strings live in the arena that it was read or made in. */

#ifndef XACML_WORKFLOW_GRANT_H
#define XACML_WORKFLOW_GRANT_H

#include "base/buf.h"
#include "base/words.h"

enum {
    XACML_MAX_GRANT_ITEMS = 100, /* actions, resources or tasks */
    XACML_MAX_GRANT_TEXT = 1000, /* bytes of one of those, of the reason or of the reference */
    XACML_MAX_GRANT_DEPTH = 10
};

typedef struct {
    xacml_str_t id;
    xacml_str_t parent; /* the grant that it passes on; absent for the delegator's own right */
    xacml_str_t delegator;
    xacml_str_t delegatee;
    xacml_strs_t actions;
    xacml_strs_t resources; /* any, if there are none */
    xacml_strs_t tasks;     /* WORKFLOW.TASK; the same */
    int64_t start;
    int64_t end; /* the first moment at which it no longer holds */
    xacml_str_t reason;
    bool keeps;            /* the delegator may still use the right meanwhile */
    bool passes_on;        /* the delegatee may delegate it further */
    xacml_str_t reference; /* the application's own id for it; may be absent */
    int64_t created;

    int64_t revoked_at; /* 0 if it stands */
    xacml_str_t revoked_by;
    bool is_unconfirmed; /* made through the application, which is not known to have accepted it */
    bool may_return; /* revoked through the application, which may yet turn out to have failed */
    bool is_awaited; /* the application is about to answer for its making or revoking */
} xacml_grant_t;

typedef XACML_VEC(xacml_grant_t) xacml_grants_t;

/* The delegation directive. */
typedef struct {
    xacml_strs_t actions; /* all that can be delegated */
    xacml_str_t zone;     /* of days that are given as dates */
    uint64_t max_depth;   /* grants in a chain */
    int64_t max_duration;
} xacml_delegation_t;

/* Reads the directive's arguments, which it borrows. NULL after reporting why. */
const xacml_delegation_t *xacml_delegation_parse(xacml_arena_t *arena, const xacml_words_t *line,
                                                 xacml_diag_t *diag);

/* A grant as somebody asks for it, in their own words. Absent strings take their defaults. */
typedef struct {
    xacml_str_t delegatee;
    xacml_strs_t actions;
    xacml_strs_t resources;
    xacml_strs_t tasks;
    xacml_str_t start; /* a date or an RFC 3339 time; by default now */
    xacml_str_t end;   /* the same; a date is the last day, and is included */
    bool excludes_end; /* a date as the end is the first day without the grant */
    xacml_str_t reason;
    xacml_str_t keeps;     /* true (the default) or false */
    xacml_str_t passes_on; /* true or false (the default) */
    xacml_str_t reference;
} xacml_grant_form_t;

/* Checks the form, but not anybody's rights. Returns NULL, or for the user what is wrong with it.
 */
const char *xacml_grant_from_form(xacml_arena_t *arena, const xacml_delegation_t *delegation,
                                  const xacml_grant_form_t *form, xacml_str_t delegator,
                                  int64_t now, xacml_grant_t *out);

/* scheduled, active, expired, revoked or unconfirmed. */
const char *xacml_grant_state(const xacml_grant_t *grant, int64_t now);

static inline bool xacml_grant_stands(const xacml_grant_t *grant, int64_t now)
{
    return grant->revoked_at == 0 && !grant->is_unconfirmed && now < grant->end;
}

static inline bool xacml_grant_is_revoked_for_good(const xacml_grant_t *grant)
{
    return grant->revoked_at != 0 && !grant->may_return;
}

/* What a request does. `resource` and `task` may be absent. */
typedef struct {
    xacml_str_t action;
    xacml_str_t resource;
    xacml_str_t task;
    int64_t time;
} xacml_grant_use_t;

bool xacml_grant_covers(const xacml_grant_t *grant, const xacml_grant_use_t *use);

/* NULL if `parent` can be passed on as `child`; else, for the user, why not. */
const char *xacml_grant_check_child(const xacml_grant_t *parent, const xacml_grant_t *child);

/* The JSON object by which endpoints, commands and the audit chain show it. */
void xacml_grant_json(xacml_buf_t *json, const xacml_grant_t *grant, int64_t now);

/* A line with an object whose member "grants" is an array of those. */
void xacml_grants_json(xacml_buf_t *json, const xacml_grant_t *grants, size_t count, int64_t now);

#endif
