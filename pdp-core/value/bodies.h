/* The bodies that the table of functions points to; for value/ only. */

#ifndef XACML_VALUE_BODIES_H
#define XACML_VALUE_BODIES_H

#include "value/function.h"
#include "value/lexical.h"

/* The variant of a comparison is the set of outcomes that make it true. */
typedef enum {
    XACML_UNORDERED = 0,
    XACML_LESS = 1,
    XACML_SAME = 2,
    XACML_GREATER = 4
} xacml_order_t;

/* The variants of the other bodies that have any. */
typedef enum {
    XACML_ADD,
    XACML_SUBTRACT,
    XACML_MULTIPLY,
    XACML_DIVIDE,
    XACML_MODULO
} xacml_operator_t;

typedef enum {
    XACML_ABS,
    XACML_ROUND,
    XACML_FLOOR
} xacml_unary_t;

typedef enum {
    XACML_AND,
    XACML_OR,
    XACML_N_OF
} xacml_connective_t;

typedef enum {
    XACML_SAME_NODE,
    XACML_SAME_OR_BELOW
} xacml_node_test_t;

/* What may follow a higher-order function's Function. */
typedef enum {
    XACML_TAKES_ONE_BAG,  /* among any number of single values */
    XACML_TAKES_ANYTHING, /* at least one argument */
    XACML_TAKES_BAG,      /* exactly these */
    XACML_TAKES_VALUE_BAG,
    XACML_TAKES_BAG_BAG
} xacml_takes_t;

/* What a higher-order function's binding has prepared. */
typedef struct {
    xacml_binding_t applied;
    const bool *is_bag; /* for each argument after the Function */
} xacml_higher_order_t;

/* What an XPath function's binding has prepared; nothing if it can never be evaluated. */
typedef struct {
    const xacml_namespace_t *namespaces;
    size_t namespace_count;
} xacml_prefixes_t;

/* fn_compare.c */
xacml_body_fn xacml_fn_equal, xacml_fn_compare, xacml_fn_time_in_range, xacml_fn_ip_in_range,
    xacml_fn_x500_match, xacml_fn_mailbox_match;

/* fn_arithmetic.c */
xacml_body_fn xacml_fn_integer_arithmetic, xacml_fn_double_arithmetic, xacml_fn_integer_abs,
    xacml_fn_double_unary, xacml_fn_double_to_integer, xacml_fn_integer_to_double,
    xacml_fn_move_moment;

/* fn_logic.c */
xacml_body_fn xacml_fn_connective, xacml_fn_not;

/* fn_string.c */
xacml_body_fn xacml_fn_trim, xacml_fn_lower_case, xacml_fn_equal_ignore_case, xacml_fn_concatenate,
    xacml_fn_from_string, xacml_fn_to_string, xacml_fn_starts_with, xacml_fn_ends_with,
    xacml_fn_contains, xacml_fn_substring, xacml_fn_regexp_match;

/* fn_bag.c */
xacml_body_fn xacml_fn_one_and_only, xacml_fn_bag_size, xacml_fn_is_in, xacml_fn_bag,
    xacml_fn_intersection, xacml_fn_overlap, xacml_fn_union, xacml_fn_subset, xacml_fn_set_equals;

/* fn_higher_order.c */
xacml_body_fn xacml_fn_any, xacml_fn_all, xacml_fn_all_of_any, xacml_fn_any_of_all, xacml_fn_map;

/* fn_request.c */
xacml_body_fn xacml_fn_node_count, xacml_fn_node_test, xacml_fn_access_permitted;

/* Sets the call's message to the function's name and `cause`, and gives a processing error. */
xacml_status_t xacml_call_fail(xacml_call_t *call, const xacml_binding_t *binding,
                               const char *cause);

/* The same for a limit of ours. */
static inline xacml_status_t xacml_call_give_up(xacml_call_t *call, const xacml_binding_t *binding,
                                                const char *cause)
{
    call->has_given_up = true;
    return xacml_call_fail(call, binding, cause);
}

static inline xacml_status_t xacml_call_no_memory(xacml_call_t *call)
{
    call->arena->failed = true;
    call->message = XACML_OUT_OF_MEMORY;
    return XACML_PROCESSING_ERROR;
}

static inline xacml_status_t xacml_give(xacml_operand_t *out, xacml_value_t value)
{
    out->value = value;
    return XACML_OK;
}

static inline xacml_status_t xacml_give_truth(xacml_operand_t *out, bool truth)
{
    return xacml_give(out, xacml_boolean_value(truth));
}

/* The first of several failures, kept in case the other operands leave a result open. */
typedef struct {
    xacml_status_t status;
    const char *message;
} xacml_first_failure_t;

static inline void xacml_failure_keep(xacml_first_failure_t *first, const xacml_call_t *call,
                                      xacml_status_t status)
{
    if (first->status == XACML_OK) {
        *first = (xacml_first_failure_t){status, call->message};
    }
}

static inline xacml_status_t xacml_failure_raise(const xacml_first_failure_t *first,
                                                 xacml_call_t *call)
{
    call->message = first->message;
    return first->status;
}

#endif
