/* Values read straight from the request. */

#ifndef XACML_ENFORCE_REQUEST_VALUE_H
#define XACML_ENFORCE_REQUEST_VALUE_H

#include "enforce/pass.h"

/* Appends the values, as UTF-8, of any input that is not an attribute. */
bool xacml_request_values(xacml_pass_t *pass, const xacml_input_t *input, xacml_strs_t *out);

/* Must logs hide what this input reads? Not for an attribute, whose values say so themselves. */
bool xacml_request_is_secret(const xacml_site_t *site, const xacml_input_t *input);

#endif
