/* A whole policy as an outline. What is reached by reference is written once, after the roots. */

#ifndef XACML_INSIGHT_OUTLINE_H
#define XACML_INSIGHT_OUTLINE_H

#include "insight/text.h"

/* As indented text. `paint` may be NULL. */
void xacml_outline_write_text(xacml_buf_t *out, const xacml_policy_t *policy,
                              xacml_paint_fn *paint);

/* As one JSON object, with no line end. */
void xacml_outline_write_json(xacml_buf_t *out, const xacml_policy_t *policy);

#endif
