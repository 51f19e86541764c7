/* Text with {placeholders}. A brace that is not followed by a letter stands for itself, so JSON
 * needs no escaping; before a letter, write "{{" for one brace. */

#ifndef XACML_BASE_TEMPLATE_H
#define XACML_BASE_TEMPLATE_H

#include "base/diag.h"

typedef struct {
    xacml_str_t text; /* the literal, or what stands between the braces */
    bool is_placeholder;
} xacml_template_part_t;

typedef XACML_VEC(xacml_template_part_t) xacml_template_t;

/* The parts borrow `text`. */
bool xacml_template_parse(xacml_arena_t *arena, xacml_str_t text, xacml_where_t where,
                          xacml_template_t *out, xacml_diag_t *diag);

/* With `separator` written after `value`, would a reader meet it before the value's end? That is
 * so if the value holds it, or runs into it as "a-" does into "--". False if it is empty. */
bool xacml_template_splits_early(xacml_str_t value, xacml_str_t separator);

#endif
