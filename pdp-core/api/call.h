/* One request to an endpoint. As with its pass, a function is false once that is interrupted. */

#ifndef XACML_API_CALL_H
#define XACML_API_CALL_H

#include "base/members.h"
#include "enforce/facts.h"

#define XACML_API_URN XACML_PEP_URN "api:"
#define XACML_API_JSON "application/json"

typedef struct {
    xacml_pass_t *pass;
    xacml_str_t operand; /* the segment that the endpoint's path leaves open */
    xacml_str_t user;    /* absent if anonymous */
    const json_t *input; /* the body, an object, if the endpoint takes JSON */

    /* The answer. It starts as an empty 200 of JSON. */
    int status;
    const char *content_type;
    xacml_buf_t out;
} xacml_api_call_t;

/* Runs once, after the policy has permitted it. It may block, and the body has been read. */
typedef bool xacml_endpoint_fn(xacml_api_call_t *call);

/* Sets a response header. Both strings must be terminated. */
bool xacml_api_set_header(xacml_pass_t *pass, const char *name, xacml_str_t value);

/* The api's path, encoded for a URL. */
void xacml_api_write_path(xacml_buf_t *out, const xacml_site_t *site);

/* SCHEME://HOST and the api's path, as the client sees them. */
bool xacml_api_base_url(xacml_pass_t *pass, xacml_str_t *out);

/* A parameter of the query; absent if it is missing or empty. */
bool xacml_api_parameter(xacml_api_call_t *call, const char *name, xacml_str_t *out);

/* The same for a number from 1 to `max`. `*out` is left alone if there is none. */
bool xacml_api_number(xacml_api_call_t *call, const char *name, uint64_t max, uint64_t *out);

/* Refuses a member of the input that `known`, a list with ", " between its items, lacks. */
bool xacml_api_only_members(xacml_api_call_t *call, const char *known);

/* Members of the input. One that is missing or null is absent, or an empty list. */
bool xacml_api_text(xacml_api_call_t *call, const char *name, xacml_str_t *out);
bool xacml_api_texts(xacml_api_call_t *call, const char *name, xacml_strs_t *out);

/* Refuses the pass with the first error in `diag`, which it clears, and tells the user. */
bool xacml_api_refuse_as(xacml_pass_t *pass, int status, xacml_diag_t *diag);

#endif
