/* Policies as compact text, to be read and never parsed. Any thread. */

#ifndef XACML_INSIGHT_TEXT_H
#define XACML_INSIGHT_TEXT_H

#include "base/buf.h"
#include "policy/model.h"

typedef enum {
    XACML_STYLE_PLAIN,
    XACML_STYLE_STRONG,
    XACML_STYLE_FAINT,
    XACML_STYLE_BAD,
    XACML_STYLE_GOOD
} xacml_style_t;

/* Adds `text` in a style, with its control characters escaped. */
typedef void xacml_paint_fn(xacml_buf_t *out, xacml_style_t style, xacml_str_t text);

/* The one that knows no styles. */
xacml_paint_fn xacml_paint_plainly;

/* The name that directives use, but shorter for the standard's ids (`subject:role`) and for ours
 * (`network`). Absent when out of memory. */
xacml_str_t xacml_attribute_label(xacml_arena_t *arena, xacml_str_t category, xacml_str_t id);

/* What follows the last colon. */
xacml_str_t xacml_last_part(xacml_str_t id);

/* A function's name less its type: "equal" for string-equal. */
xacml_str_t xacml_function_verb(const xacml_function_t *function);

/* `text` with each run of white space made one space. Absent stays absent. */
xacml_str_t xacml_text_fold(xacml_arena_t *arena, xacml_str_t text);

typedef enum {
    XACML_LITERALS_SHOWN,
    XACML_LITERALS_MASKED
} xacml_literals_t;

void xacml_text_value(xacml_buf_t *out, const xacml_value_t *value);
void xacml_text_designation(xacml_buf_t *out, const xacml_designation_t *designation);
void xacml_text_expression(xacml_buf_t *out, const xacml_expression_t *expression,
                           xacml_literals_t literals);
void xacml_text_any_of(xacml_buf_t *out, const xacml_any_of_t *any_of);

#endif
