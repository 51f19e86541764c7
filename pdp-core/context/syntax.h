/* What the readers and writers of this folder share. */

#ifndef XACML_CONTEXT_SYNTAX_H
#define XACML_CONTEXT_SYNTAX_H

#include "context/names.h"
#include "context/response.h"

#define XACML_NAMESPACE_CONTEXT_2 XACML_URN "2.0:context:schema:os"
#define XACML_NAMESPACE_CONTEXT_1 XACML_URN "1.0:context"

/* NULL after reporting that `bytes` is too large, or that memory ran out. */
xacml_request_t *xacml_request_begin(xacml_arena_t *arena, xacml_str_t bytes, xacml_where_t start,
                                     xacml_diag_t *diag);

/* Reads `text` as one of `attribute`'s values, other than an xpathExpression. Returns NULL, or the
 * message to report. */
const char *xacml_attribute_value(xacml_arena_t *arena, const xacml_attribute_t *attribute,
                                  xacml_str_t text, xacml_value_t *out);

/* The message for a `name` that is not one of `known`, which is written "a, b, c". */
const char *xacml_name_unknown(xacml_arena_t *arena, const char *holder, const char *name,
                               const char *known);

bool xacml_category_is_returned(const xacml_category_t *category);

void xacml_response_write_xml(xacml_buf_t *out, const xacml_response_t *response);
void xacml_response_write_json(xacml_buf_t *out, const xacml_response_t *response);

#endif
