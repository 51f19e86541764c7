/* A policy that follows its files. Requests hold on to the edition that they began with. */

#ifndef XACML_ENFORCE_LIVE_POLICY_H
#define XACML_ENFORCE_LIVE_POLICY_H

#include "enforce/names.h"
#include "policy/policy.h"

/* One loading of the files. It never changes, so threads may share it. */
typedef struct {
    xacml_policy_t *policy;
    xacml_strs_t own_headers; /* the request headers that its obligations can set */
} xacml_edition_t;

typedef struct xacml_live_policy_s xacml_live_policy_t;

/* Loads the first edition; call it before forking. It lives as long as `arena`, and borrows `names`
 * and what `options` points to. NULL after reporting why. */
xacml_live_policy_t *xacml_live_policy_new(xacml_arena_t *arena,
                                           const xacml_load_options_t *options,
                                           const xacml_names_t *names, xacml_diag_t *diag);

/* The current edition, to be released. NULL if this process cannot load the newer one that other
 * workers have. Any thread; never waits for a load. */
const xacml_edition_t *xacml_live_policy_acquire(xacml_live_policy_t *live);

/* As xacml_names_find(), but with no search for an attribute of the edition's own policy. */
const xacml_name_t *xacml_edition_name(const xacml_edition_t *edition,
                                       const xacml_attribute_key_t *key);

/* NULL is ignored. */
void xacml_edition_release(const xacml_edition_t *edition);

typedef enum {
    XACML_REFRESH_AT_ONCE,
    XACML_REFRESH_WHEN_STILL /* only if the files are as they were at the last call */
} xacml_refresh_t;

/* Loads the files again if they changed. A fault keeps the last good edition that any worker has
 * had, and is logged by just one of them. Blocks; one thread of a process at a time. */
void xacml_live_policy_refresh(xacml_live_policy_t *live, xacml_refresh_t when,
                               const xacml_log_t *log);

#endif
