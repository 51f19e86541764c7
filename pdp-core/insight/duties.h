/* What an explanation says of obligations and advice. */

#ifndef XACML_INSIGHT_DUTIES_H
#define XACML_INSIGHT_DUTIES_H

#include "insight/wording.h"

typedef XACML_VEC(const xacml_node_t *) xacml_nodes_seen_t;

/* Fills in `out->duties` and `out->message`, and `out->reason` if an obligation refuses a Permit.
 * The duties of `result` come from `nodes`. */
void xacml_duties_report(const xacml_wording_t *wording, const xacml_nodes_seen_t *nodes,
                         const xacml_result_t *result, xacml_explanation_t *out);

#endif
