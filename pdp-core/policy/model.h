/* The one form that policies of every XACML version take once loaded. It is type-checked and never
 * changes, so threads may share it. Everything lives as long as its xacml_policy_t, and every
 * string is terminated. A `line` is in the file of the enclosing node. */

#ifndef XACML_POLICY_MODEL_H
#define XACML_POLICY_MODEL_H

#include "context/content.h"
#include "context/request.h"
#include "policy/algorithm.h"
#include "policy/policy.h"
#include "value/function.h"

#define XACML_CATEGORY_DELEGATE "urn:oasis:names:tc:xacml:3.0:attribute-category:delegate"
#define XACML_CATEGORY_DELEGATION_INFO                                                             \
    "urn:oasis:names:tc:xacml:3.0:attribute-category:delegation-info"
#define XACML_CATEGORY_DELEGATED "urn:oasis:names:tc:xacml:3.0:attribute-category:delegated:"
#define XACML_DELEGATION_DECISION "urn:oasis:names:tc:xacml:3.0:delegation:decision"

/* One distinct attribute that the policy reads. */
typedef struct xacml_designator_s xacml_designator_t;
struct xacml_designator_s {
    xacml_attribute_key_t key;
    bool is_clock;                      /* the current time, date or dateTime */
    const xacml_designator_t *original; /* for a "delegated:" category, the attribute it mirrors */
};

/* One distinct AttributeSelector. */
typedef struct {
    xacml_str_t category; /* XACML_CATEGORY_REQUEST before XACML 3.0 */
    xacml_str_t path;
    const xacml_xpath_t *xpath;
    const xacml_designator_t *context; /* ContextSelectorId; may be NULL */
    xacml_type_t type;
    bool may_give_value; /* in place of nodes, as AuthzForce allows under XPath 2.0 */
} xacml_selector_t;

/* Where a bag comes from: one of the two pointers is set. */
typedef struct {
    const xacml_designator_t *designator;
    const xacml_selector_t *selector;
    bool must_be_present;
} xacml_designation_t;

typedef struct xacml_expression_s xacml_expression_t;

typedef struct {
    xacml_str_t id;
    const xacml_expression_t *expression;
    unsigned line;
} xacml_variable_t;

typedef struct {
    const xacml_extension_t *extension; /* if this is set, only `binding.result` is */
    xacml_binding_t binding;
    const xacml_function_t *applied;            /* a higher-order function's Function */
    const xacml_expression_t *const *arguments; /* less that Function */
    size_t argument_count;
    xacml_str_t description; /* may be absent */
} xacml_apply_t;

typedef enum {
    XACML_EXPRESSION_VALUE,
    XACML_EXPRESSION_DESIGNATION,
    XACML_EXPRESSION_VARIABLE,
    XACML_EXPRESSION_APPLY
} xacml_expression_kind_t;

struct xacml_expression_s {
    xacml_expression_kind_t kind;
    unsigned line;
    xacml_shape_t shape;
    union {
        xacml_value_t value;
        xacml_designation_t designation;
        const xacml_variable_t *variable;
        const xacml_apply_t *apply;
    };
};

/* The commonest Matches, on strings or URIs, are made with no call. */
typedef enum {
    XACML_MATCH_BY_CALL,
    XACML_MATCH_WHOLE_TEXT,
    XACML_MATCH_START_OF_TEXT
} xacml_match_way_t;

typedef struct {
    xacml_designation_t designation;
    xacml_value_t value;
    xacml_binding_t binding;
    unsigned line;
    xacml_match_way_t way;
} xacml_match_t;

typedef struct {
    const xacml_match_t *matches;
    size_t count; /* at least 1 */
} xacml_all_of_t;

typedef struct {
    const xacml_all_of_t *all_of;
    size_t count; /* at least 1 */
} xacml_any_of_t;

typedef struct {
    const xacml_any_of_t *any_of;
    uint32_t count;    /* 0 matches every request */
    bool errors_first; /* before XACML 3.0, an AnyOf that fails outweighs one that does not match */
} xacml_target_t;

typedef struct {
    xacml_str_t id;
    xacml_str_t category; /* may be absent, as may the issuer */
    xacml_str_t issuer;
    const xacml_expression_t *expression;
} xacml_assignment_expression_t;

/* An ObligationExpression or AdviceExpression. */
typedef struct {
    xacml_str_t id;
    xacml_decision_t effect;
    bool is_advice;
    unsigned line;
    const xacml_assignment_expression_t *assignments;
    size_t assignment_count;
} xacml_duty_expression_t;

typedef struct xacml_index_s xacml_index_t;

/* What a Policy or PolicySet has and a Rule has not. */
typedef struct {
    xacml_str_t version;
    const xacml_algorithm_t *algorithm;

    /* In document order. A child whose `parent` is another node is here by reference. */
    const xacml_node_t **children;
    size_t child_count;
    const xacml_index_t *index; /* may be NULL */

    const xacml_variable_t *variables;
    size_t variable_count;

    const xacml_category_t *issuer; /* as the category "delegate"; NULL if it is trusted */
    uint32_t max_delegation_depth;  /* UINT32_MAX if not given */
    bool is_legacy;                 /* written in XACML 1.0, 1.1 or 2.0 */
} xacml_group_t;

typedef enum {
    XACML_NODE_RULE,
    XACML_NODE_POLICY,
    XACML_NODE_SET
} xacml_node_kind_t;

struct xacml_node_s {
    xacml_node_kind_t kind;
    xacml_decision_t effect; /* of a rule */
    xacml_target_t target;
    const xacml_expression_t *condition; /* of a rule; may be NULL */
    const xacml_group_t *group;          /* NULL in a rule */
    const xacml_duty_expression_t *duties;
    uint32_t duty_count;

    uint32_t number; /* its place in the policy's `rules`, or else in its `groups` */
    xacml_str_t id;
    xacml_str_t description; /* may be absent */
    xacml_where_t where;
    const xacml_node_t *parent; /* the element around it; NULL at the top of a file */
};

struct xacml_policy_s {
    /* The only root, or a set made up to combine the roots. That has no id, and is not among
     * `groups`. */
    const xacml_node_t *root;

    /* In the order of the files and within them, whether or not the root reaches them. */
    XACML_VEC(const xacml_node_t *) rules;
    XACML_VEC(const xacml_node_t *) groups;
    XACML_VEC(const xacml_designator_t *) designators;
    XACML_VEC(const xacml_selector_t *) selectors;
    XACML_VEC(const char *) files;

    char version[17];
    xacml_arena_t arena;
};

/* "rule", "policy" or "policy set". */
const char *xacml_node_kind_name(xacml_node_kind_t kind);

/* Is `*category` the copy of another in an administrative request? If so it becomes that other. */
bool xacml_strip_delegated(xacml_str_t *category);

#endif
