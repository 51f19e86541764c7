/* Asks the policy, answering its questions from a request's facts. */

#ifndef XACML_ENFORCE_RESOLVER_H
#define XACML_ENFORCE_RESOLVER_H

#include "enforce/facts.h"
#include "eval/decide.h"

#define XACML_ACTING_FOR XACML_PEP_URN "acting-for"

/* The only type in which a policy finds an attribute that every request has, unless a directive
 * gives it. */
xacml_type_t xacml_default_type(xacml_str_t id);

/* A query on the pass's edition of the policy, which must have been acquired. */
xacml_query_t xacml_facts_query(xacml_facts_t *facts);

/* False if any attribute could not be had, whatever the decision: a combining algorithm may hide an
 * Indeterminate, and nothing may pass because something failed. */
bool xacml_facts_decide(xacml_facts_t *facts, xacml_result_t *out);

/* The same for a query from xacml_facts_query() that the caller has added to. */
bool xacml_facts_ask(xacml_facts_t *facts, const xacml_query_t *query, xacml_result_t *out);

#endif
