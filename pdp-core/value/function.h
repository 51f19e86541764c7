/* The table of XACML's functions, which the type checker, the evaluator and the manual all read.
 *
 * At load: find a function, then bind it to the arguments of one Apply or Match.
 * In a decision: call the binding. Threads may share functions and bindings. */

#ifndef XACML_VALUE_FUNCTION_H
#define XACML_VALUE_FUNCTION_H

#include <libxml/tree.h>

#include "base/diag.h"
#include "value/value.h"

enum {
    XACML_MAX_FUNCTION_PARAMETERS = 3, /* that a signature lists; the last may repeat */
    XACML_MAX_APPLICATIONS = 10000000, /* by higher-order functions in one decision; costly ones
                                        * count several times */
    XACML_MAX_RUNAWAY_MATCHES = 10,    /* that hit the matcher's limit use all of those up */
    XACML_MAX_UNION = 10000000,        /* values that a union may be given */
    XACML_MAX_STRING_RESULT = 64 << 20 /* bytes that a concatenation may give */
};

/* What the type checker knows of an expression. */
typedef struct {
    xacml_type_t type;
    bool is_bag;
} xacml_shape_t;

/* What an expression gives; its shape says which. */
typedef union {
    xacml_value_t value;
    xacml_bag_t bag;
} xacml_operand_t;

typedef struct {
    const xmlNode *const *nodes;
    size_t count;
} xacml_node_set_t;

/* What the calls of one decision share. Set `arena` and the callbacks, and zero the rest. */
typedef struct {
    xacml_arena_t *arena;
    const char *message; /* why the last failed call failed; static or in `arena` */
    uint64_t work;       /* counts towards XACML_MAX_APPLICATIONS */
    bool has_given_up;   /* something failed at a limit of ours, where the standard has a result */

    /* For the callbacks. Each may be NULL, which makes its functions fail, and may set `message`.
     */
    void *data;

    /* The nodes that `xpath` selects in its category's Content: none if there is no Content. With
     * no category (XACML 1.0 and 2.0), it starts from the request. They last as long as `arena`. */
    xacml_status_t (*select)(void *data, const xacml_xpath_value_t *xpath, xacml_node_set_t *out);

    /* access-permitted: is the request permitted once `category` is replaced by `attributes`, the
     * XML content of an Attributes element? The callee must bound the recursion. */
    xacml_status_t (*permitted)(void *data, xacml_str_t category, xacml_str_t attributes,
                                bool *out);
} xacml_call_t;

typedef struct xacml_function_s xacml_function_t;

/* A function at one place in a policy. */
typedef struct {
    const xacml_function_t *function;
    const void *prepared; /* what could be worked out at load, such as a compiled pattern */
    xacml_shape_t result;
} xacml_binding_t;

/* `out` must not overlap `args`. */
typedef xacml_status_t xacml_body_fn(xacml_call_t *call, const xacml_binding_t *binding,
                                     const xacml_operand_t *args, size_t count,
                                     xacml_operand_t *out);

/* What callers may want to treat in a way of their own. */
typedef enum {
    XACML_FUNCTION_PLAIN,
    XACML_FUNCTION_EQUAL,        /* xacml_value_equal() of two values of one type; never fails */
    XACML_FUNCTION_STARTS_WITH,  /* the second's `string` starts with the first's; never fails */
    XACML_FUNCTION_LAZY,         /* and, or, n-of: see xacml_function_call_lazy() */
    XACML_FUNCTION_HIGHER_ORDER, /* takes a Function first */
    XACML_FUNCTION_REGEXP,
    XACML_FUNCTION_XPATH, /* reads through `select`; takes an xpathExpression for a string too */
    XACML_FUNCTION_ACCESS_PERMITTED /* reads the request through `permitted` */
} xacml_function_kind_t;

struct xacml_function_s {
    const char *id;
    size_t id_length;
    xacml_body_fn *body;
    xacml_function_kind_t kind;
    xacml_shape_t result; /* for a higher-order function see its binding */
    size_t parameter_count;
    xacml_shape_t parameters[XACML_MAX_FUNCTION_PARAMETERS];
    bool variadic; /* the last parameter stands for any number of arguments, or none */
    int variant;   /* tells apart the functions that share a body */
};

/* NULL if there is none. */
const xacml_function_t *xacml_function_find(xacml_str_t id);

/* The id that an unknown one was probably meant to be; absent if none is near. */
xacml_str_t xacml_function_suggest(xacml_str_t id);

size_t xacml_function_count(void);
const xacml_function_t *xacml_function_at(size_t index);

/* The last part of the id: "string-equal". */
const char *xacml_function_name(const xacml_function_t *function);

typedef struct {
    xacml_shape_t shape;
    const xacml_function_t *function; /* for a Function element, which has no shape; else NULL */
    const xacml_value_t *constant;    /* for an AttributeValue; else NULL */
    xacml_where_t where;
} xacml_argument_t;

/* An Apply; or a Match, as two single values of which the first is constant. */
typedef struct {
    const xacml_function_t *function;
    const xacml_argument_t *arguments;
    size_t argument_count;
    xacml_where_t where;
    xacml_str_t owner; /* starts each message, as in `rule "refund"`; may be absent */

    /* The prefixes in scope, for XPath given as a string; borrowed for the binding's life. Needed
     * only if the function, or a Function argument, is of the kind XACML_FUNCTION_XPATH. */
    const xacml_namespace_t *namespaces;
    size_t namespace_count;

    /* XPath given as a string is defined only over the Request of XACML 1.0 to 2.0. In a 3.0 policy
     * it draws a warning, and is Indeterminate rather than quietly selecting nothing. */
    bool in_version_3;
} xacml_application_t;

/* Checks the arguments and prepares constant ones in `arena`, which the binding must not outlive.
 * False after reporting every fault; `out->result` is then still the best guess, and its type is
 * XACML_TYPE_UNKNOWN if there is none. An argument of that type is taken to have been reported
 * already: it fails the binding silently. */
bool xacml_function_bind(xacml_arena_t *arena, const xacml_application_t *application,
                         xacml_diag_t *diag, xacml_binding_t *out);

/* `args` are the evaluated arguments, less a higher-order function's Function. Anything but
 * XACML_OK means Indeterminate, and sets `call->message`. `*out` may borrow from the arguments. */
static inline xacml_status_t xacml_function_call(xacml_call_t *call, const xacml_binding_t *binding,
                                                 const xacml_operand_t *args, size_t count,
                                                 xacml_operand_t *out)
{
    return binding->function->body(call, binding, args, count, out);
}

typedef xacml_status_t xacml_argument_fn(void *data, size_t index, xacml_operand_t *out);

/* For XACML_FUNCTION_LAZY: has `evaluate` compute the arguments in order, and only as far as they
 * are needed. A failed argument is passed over if the others settle the result; otherwise the first
 * failure's status and message are the call's. */
xacml_status_t xacml_function_call_lazy(xacml_call_t *call, const xacml_binding_t *binding,
                                        xacml_argument_fn *evaluate, void *data, size_t count,
                                        xacml_operand_t *out);

#endif
