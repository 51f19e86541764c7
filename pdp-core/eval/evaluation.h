/* What the parts of the evaluator share. Only this folder includes it. */

#ifndef XACML_EVAL_EVALUATION_H
#define XACML_EVAL_EVALUATION_H

#include "eval/inspect.h"

enum {
    XACML_FIRST_MEMO_SLOTS = 64 /* a power of two */
};

/* What an attribute, selector or variable gave. Other kinds of note begin with `subject` too. */
typedef struct {
    const void *subject;
    const xacml_failure_t *failure;
    const xacml_failure_t *absence; /* made when MustBePresent first meets the empty bag */
    xacml_operand_t operand;
} xacml_note_t;

/* Notes by the address of what they are about. Its size follows the request, not the policy. */
typedef struct {
    const void ***slots;
    size_t mask;
    size_t count;
    const void **first_slots[XACML_FIRST_MEMO_SLOTS];
} xacml_memo_t;

typedef struct {
    xacml_str_t category;
    xmlDoc *document;
    const xacml_failure_t *failure;
} xacml_known_content_t;

/* What a request and the further requests made from it have in common. */
typedef struct {
    xacml_call_t call;
    int64_t now;
    size_t inner_steps;
    XACML_VEC(const xacml_node_t *) applicable;
} xacml_common_t;

typedef enum {
    XACML_VIEW_ORIGINAL,
    XACML_VIEW_ADMINISTRATIVE, /* may the issuer `given` give `decision` on the outer request? */
    XACML_VIEW_REPLACED        /* the outer request, with `given` for its category */
} xacml_request_view_t;

struct xacml_evaluation_s {
    const xacml_query_t *query;
    xacml_arena_t *arena;
    xacml_common_t *common;
    const xacml_resolver_t *resolver;
    xacml_evaluation_t *for_duties; /* see xacml_evaluation_for_duties() */
    bool uses_index;

    xacml_request_view_t view;
    xacml_evaluation_t *outer;
    const xacml_category_t *given;
    xacml_decision_t decision;

    XACML_VEC(xacml_known_content_t) contents; /* that the resolver gave */
    xacml_memo_t memo;
};

typedef struct xacml_duty_link_s xacml_duty_link_t;
struct xacml_duty_link_s {
    xacml_duty_link_t *next;
    xacml_duty_t duty;
    bool is_advice;
};

/* What a rule, policy or set gave. Only a Permit or Deny has duties. */
typedef struct {
    xacml_ruling_t ruling;
    const xacml_node_t *source; /* the rule that decided, or the node that failed; may be NULL */
    const xacml_failure_t *failure;
    xacml_duty_link_t *first_duty;
    xacml_duty_link_t *last_duty;
} xacml_node_result_t;

static inline xacml_ruling_t xacml_ruling_of(xacml_decision_t effect)
{
    return effect == XACML_PERMIT ? XACML_RULING_PERMIT : XACML_RULING_DENY;
}

/* The same decisions stay possible, but now as an Indeterminate. */
static inline void xacml_node_result_fail(xacml_node_result_t *outcome, const xacml_node_t *source,
                                          const xacml_failure_t *failure)
{
    *outcome = (xacml_node_result_t){
        .ruling = outcome->ruling | XACML_RULING_FAILED, .source = source, .failure = failure};
}

/* evaluation.c */

extern const xacml_failure_t xacml_out_of_memory;
extern const xacml_failure_t xacml_too_many_steps;

/* Never NULL. `message` is borrowed; NULL means that there was no memory for it. */
const xacml_failure_t *xacml_fail(xacml_evaluation_t *evaluation, xacml_status_t status,
                                  const char *message);

void xacml_evaluation_start(xacml_evaluation_t *evaluation, xacml_common_t *common,
                            const xacml_query_t *query, xacml_arena_t *arena);
void xacml_evaluation_start_inner(xacml_evaluation_t *inner, xacml_evaluation_t *outer,
                                  xacml_request_view_t view, const xacml_category_t *given);

/* The same request as the query's `duty_resolver` gives it; `evaluation` itself if there is none.
 * NULL when out of memory. */
xacml_evaluation_t *xacml_evaluation_for_duties(xacml_evaluation_t *evaluation);

/* Counts one of XACML_MAX_INNER_STEPS; false if they are used up, which fails the decision. */
static inline bool xacml_take_step(xacml_evaluation_t *evaluation)
{
    return ++evaluation->common->inner_steps <= XACML_MAX_INNER_STEPS;
}

static inline const void ***xacml_memo_slot(const xacml_memo_t *memo, const void *subject)
{
    size_t i = (size_t)((uintptr_t)subject * UINT64_C(0x9e3779b97f4a7c15) >> 40);

    while (memo->slots[i & memo->mask] != NULL && *memo->slots[i & memo->mask] != subject) {
        i++;
    }
    return &memo->slots[i & memo->mask];
}

/* The note on `subject`; NULL if there is none. */
static inline void *xacml_memo_find(const xacml_evaluation_t *evaluation, const void *subject)
{
    return (void *)*xacml_memo_slot(&evaluation->memo, subject);
}

/* Adds a note of `size` bytes, zero but for its subject. NULL when out of memory. */
void *xacml_memo_add(xacml_evaluation_t *evaluation, const void *subject, size_t size);

/* attribute.c */

/* Can the attribute be read ahead of need? */
bool xacml_is_at_hand(const xacml_evaluation_t *evaluation, const xacml_designator_t *designator);

/* The callback behind the XPath functions; `data` is the evaluation. */
xacml_status_t xacml_select_nodes(void *data, const xacml_xpath_value_t *xpath,
                                  xacml_node_set_t *out);

/* expression.c */

/* The callback behind access-permitted; `data` is the evaluation. */
xacml_status_t xacml_access_permitted(void *data, xacml_str_t category, xacml_str_t attributes,
                                      bool *out);

/* duty.c */

/* Adds the obligations and advice that `node` has for a Permit or Deny. If one cannot be evaluated
 * the outcome becomes Indeterminate. */
void xacml_add_duties(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                      xacml_node_result_t *outcome);

/* Moves the duties of `from`, which must not be used again, to the end of those of `to`. */
void xacml_move_duties(xacml_node_result_t *to, const xacml_node_result_t *from);
void xacml_copy_duties(xacml_arena_t *arena, xacml_node_result_t *to,
                       const xacml_node_result_t *from);

void xacml_list_duties(xacml_arena_t *arena, const xacml_node_result_t *outcome,
                       xacml_result_t *out);

/* decide.c */

/* Evaluates `node` as if it were trusted. */
void xacml_evaluate_node(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                         xacml_node_result_t *out);

/* Evaluates a child, and reduces it if it has an issuer. */
void xacml_evaluate_child(xacml_evaluation_t *evaluation, const xacml_group_t *group,
                          size_t position, xacml_node_result_t *out);

/* combine.c */

void xacml_combine(xacml_evaluation_t *evaluation, const xacml_node_t *node,
                   xacml_node_result_t *out);

/* reduce.c */

/* Leaves of an issued child's outcome what its issuer has the authority for. */
void xacml_reduce(xacml_evaluation_t *evaluation, const xacml_group_t *set, size_t position,
                  xacml_node_result_t *outcome);

#endif
