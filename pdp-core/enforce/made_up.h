/* Judging a request that no client sent, for a command or for a trial. */

#ifndef XACML_ENFORCE_MADE_UP_H
#define XACML_ENFORCE_MADE_UP_H

#include "enforce/pass.h"

/* A pass that may block. Its exchange lives as long as `arena`, and ends with no audit line. It
 * borrows what `request` points to. NULL when out of memory. */
xacml_pass_t *xacml_pass_make_up(const xacml_site_t *site, const xacml_http_request_t *request,
                                 const xacml_log_t *log, xacml_arena_t *arena);

#endif
