/* Deciding XACML requests: load policies once, then answer requests given as XML or JSON text.
 *
 * Nothing here touches the network or prints. Zero the structs that you fill in: a later release
 * may add members at their ends. The shared library then gets a new soname, so programs built
 * earlier keep the one that they know. */

#ifndef XACML_PDP_H
#define XACML_PDP_H

#include "xacml/types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Loaded policies.
 * Ownership: the caller's, until xacml_pdp_free().
 * Threading: it never changes, so any number of threads may decide with it at once. */
typedef struct xacml_pdp_s xacml_pdp_t;

typedef struct {
    const char *const *policies; /* files or directories; at least one */
    size_t policy_count;
    const char *const *references; /* files or directories reached only by reference */
    size_t reference_count;
    const char *combine; /* how several policies combine: an algorithm's URN or its last part; NULL
                          * for deny-overrides */
} xacml_pdp_options_t;

/* Reads and checks the policies. `options` is borrowed for the call. NULL after reporting every
 * fault to `diag`. */
xacml_pdp_t *xacml_pdp_load(const xacml_pdp_options_t *options, xacml_diag_t *diag);

/* NULL is ignored. */
void xacml_pdp_free(xacml_pdp_t *pdp);

/* The response to one request.
 * Ownership: the caller's, until xacml_pdp_response_free(). It may outlive the policies.
 * Threading: it never changes, so threads may share it. */
typedef struct xacml_pdp_response_s xacml_pdp_response_t;

/* Decides `request`: XACML 3.0, 2.0 or 1.x XML, or the JSON Profile. It is borrowed for the call.
 * NULL, with the reason in `diag`, if it cannot be read, is past a limit, or memory ran out: then
 * refuse. An error in evaluating it is not such a case, but an Indeterminate result. */
xacml_pdp_response_t *xacml_pdp_decide(const xacml_pdp_t *pdp, xacml_str_t request,
                                       xacml_diag_t *diag);

/* UTF-8 in the request's format and version. Terminated; lives as long as `response`. */
xacml_str_t xacml_pdp_response_text(const xacml_pdp_response_t *response);

/* "application/xacml+xml" or "application/xacml+json". Static. */
const char *xacml_pdp_response_media_type(const xacml_pdp_response_t *response);

/* NULL is ignored. */
void xacml_pdp_response_free(xacml_pdp_response_t *response);

#ifdef __cplusplus
}
#endif

#endif
