/* Case and space in text. */

#ifndef XACML_VALUE_TEXT_H
#define XACML_VALUE_TEXT_H

#include "base/str.h"

/* Unicode's lower case, for no language in particular; it may borrow `text`. Absent if `text` is
 * not UTF-8 or memory ran out. */
xacml_str_t xacml_unicode_lower(xacml_arena_t *arena, xacml_str_t text);

/* Without space around it, and with one blank for each run of space within; it may borrow `text`.
 * Absent when out of memory. */
xacml_str_t xacml_collapse_space(xacml_arena_t *arena, xacml_str_t text);

#endif
