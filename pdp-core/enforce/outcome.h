/* Reading from a response whether the application did what was asked. */

#ifndef XACML_ENFORCE_OUTCOME_H
#define XACML_ENFORCE_OUTCOME_H

#include "enforce/pass.h"

enum {
    XACML_MAX_RESPONSE_BODY = 1024 * 1024 /* past it, an outcome that is in the body is unknown */
};

/* Success, failure or unknown, by the exchange's reply and the route's idea of success. */
xacml_outcome_t xacml_outcome_judge(xacml_pass_t *pass);

/* The status with which the application answered this pass; 0 if it gave none. */
int xacml_outcome_status(const xacml_pass_t *pass);

/* The value at that place in the response; absent unless there is just one, or if `extraction` is
 * NULL. */
xacml_str_t xacml_outcome_extract(xacml_pass_t *pass, const xacml_extraction_t *extraction);

#endif
