/* Carrying out a decision's obligations. */

#ifndef XACML_ENFORCE_OBLIGATIONS_H
#define XACML_ENFORCE_OBLIGATIONS_H

#include "enforce/pass.h"

#define XACML_OBLIGATION_URN XACML_PEP_URN "obligation:"
#define XACML_SET_REQUEST_HEADER XACML_OBLIGATION_URN "set-request-header"

/* The assignments that say when an obligation applies, and what the user is told. */
#define XACML_ASSIGNMENT_TYPE "obligationType"
#define XACML_ASSIGNMENT_MESSAGE "alertMessage"

/* The cause of a Permit's refusal starts so. Replay reads that from the audit log. */
#define XACML_OBLIGATION_CAUSE_START "the obligation "
#define XACML_OBLIGATION_CAUSE XACML_OBLIGATION_CAUSE_START "%.*s failed: %s"

typedef enum {
    XACML_OBLIGATION_BUILT_IN,
    XACML_OBLIGATION_PRE,
    XACML_OBLIGATION_POST,
    XACML_OBLIGATION_UNKNOWN
} xacml_obligation_kind_t;

xacml_obligation_kind_t xacml_obligation_kind(const xacml_duty_t *obligation);

/* Of a pre-obligation, and of one of its assignments. */
bool xacml_obligation_is_met(const xacml_duty_t *obligation);
bool xacml_obligation_is_check(xacml_str_t id);

/* Why a Permit with this obligation would be refused; NULL if it would not. With no `site`, any
 * webhook is taken to exist. */
const char *xacml_obligation_obstacle(const xacml_site_t *site, xacml_arena_t *arena,
                                      const xacml_duty_t *obligation);

/* For logs: why a result that is no Permit refuses. */
const char *xacml_denial_cause(xacml_arena_t *arena, const xacml_result_t *result);

/* Adds to `pass->effects` what `result` asks for. Refuses the pass unless that is a Permit whose
 * every obligation can be carried out; the effects are then those of the refusal. */
bool xacml_obligations_apply(xacml_pass_t *pass, const xacml_result_t *result);

/* What a Deny has to say to the user; absent if nothing. */
xacml_str_t xacml_denial_message(xacml_arena_t *arena, const xacml_result_t *result);

#endif
