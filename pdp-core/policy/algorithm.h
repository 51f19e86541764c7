/* The table of combining algorithms. */

#ifndef XACML_POLICY_ALGORITHM_H
#define XACML_POLICY_ALGORITHM_H

#include "context/result.h"

/* Children are always evaluated in order, so the "ordered-" algorithms need no kinds. */
typedef enum {
    XACML_COMBINE_OVERRIDES,        /* deny-overrides, permit-overrides */
    XACML_COMBINE_LEGACY_OVERRIDES, /* the same with the identifiers of XACML 1.0 and 1.1 */
    XACML_COMBINE_UNLESS,           /* deny-unless-permit, permit-unless-deny */
    XACML_COMBINE_FIRST_APPLICABLE,
    XACML_COMBINE_ONLY_ONE_APPLICABLE,
    XACML_COMBINE_ON_PERMIT_APPLY_SECOND
} xacml_algorithm_kind_t;

typedef struct {
    const char *id;
    xacml_algorithm_kind_t kind;
    xacml_decision_t winner; /* for the first three kinds, the decision that ends the search */
    bool for_rules;
} xacml_algorithm_t;

/* For tests that must cover every row. NULL past the last. */
const xacml_algorithm_t *xacml_algorithm_at(size_t index);

/* NULL if there is none. */
const xacml_algorithm_t *xacml_algorithm_find(xacml_str_t id, bool for_rules);

/* By the last part of its id, which means the newest of that name; NULL if there is none. */
const xacml_algorithm_t *xacml_algorithm_named(xacml_str_t name, bool for_rules);

/* The last part of the id: "deny-overrides". */
const char *xacml_algorithm_name(const xacml_algorithm_t *algorithm);

/* The one that an unknown id or name was probably meant to be; NULL if none is near. */
const xacml_algorithm_t *xacml_algorithm_suggest(xacml_str_t id, bool for_rules);

#endif
