/* Evaluating expressions and targets. */

#include "eval/evaluation.h"

enum {
    USUAL_ARGUMENTS = 4 /* more than these go in the arena */
};

/* An `and`, `or` or `n-of` under way. */
typedef struct {
    xacml_evaluation_t *evaluation;
    const xacml_apply_t *apply;
    const xacml_failure_t *first_failure;
} lazy_t;

static const xacml_failure_t *failure_of_call(xacml_evaluation_t *evaluation, xacml_status_t status)
{
    return status == XACML_OK ? NULL
                              : xacml_fail(evaluation, status, evaluation->common->call.message);
}

static const xacml_failure_t *call(xacml_evaluation_t *evaluation, const xacml_binding_t *binding,
                                   const xacml_operand_t *arguments, size_t count,
                                   xacml_operand_t *out)
{
    xacml_call_t *const state = &evaluation->common->call;

    state->data = evaluation;
    return failure_of_call(evaluation, xacml_function_call(state, binding, arguments, count, out));
}

static xacml_status_t evaluate_lazily(void *data, size_t index, xacml_operand_t *out)
{
    lazy_t *const lazy = data;
    const xacml_failure_t *const failure =
        xacml_evaluate_expression(lazy->evaluation, lazy->apply->arguments[index], out);

    if (failure == NULL) {
        return XACML_OK;
    }
    if (lazy->first_failure == NULL) {
        lazy->first_failure = failure;
    }
    lazy->evaluation->common->call.message = failure->message;
    return failure->status;
}

static const xacml_failure_t *call_lazily(xacml_evaluation_t *evaluation,
                                          const xacml_apply_t *apply, xacml_operand_t *out)
{
    lazy_t lazy = {evaluation, apply, NULL};
    const xacml_status_t status =
        xacml_function_call_lazy(&evaluation->common->call, &apply->binding, evaluate_lazily, &lazy,
                                 apply->argument_count, out);

    return status != XACML_OK && lazy.first_failure != NULL ? lazy.first_failure
                                                            : failure_of_call(evaluation, status);
}

static bool fits_result(const xacml_extension_t *extension, xacml_bag_t bag)
{
    for (size_t i = 0; i < bag.count; i++) {
        if (bag.values[i].type != extension->result) {
            return false;
        }
    }
    return extension->result_is_bag || bag.count == 1;
}

static const xacml_failure_t *call_extension(xacml_evaluation_t *evaluation,
                                             const xacml_extension_t *extension,
                                             const xacml_operand_t *arguments, size_t count,
                                             xacml_operand_t *out)
{
    const xacml_resolver_t *const resolver = evaluation->resolver;
    xacml_value_t *const values = XACML_NEW_ARRAY(evaluation->arena, xacml_value_t, count);
    xacml_status_t status = XACML_PROCESSING_ERROR;
    xacml_bag_t bag = {0};

    if (values == NULL) {
        return &xacml_out_of_memory;
    }
    for (size_t i = 0; i < count; i++) {
        values[i] = arguments[i].value;
    }
    if (resolver->call != NULL) {
        status = resolver->call(resolver->data, extension, values, count, &bag);
    }
    if (status != XACML_OK || !fits_result(extension, bag)) {
        return xacml_fail(
            evaluation, status != XACML_OK ? status : XACML_PROCESSING_ERROR,
            xacml_str_format(evaluation->arena, "%s could not be computed", extension->id).data);
    }
    if (extension->result_is_bag) {
        out->bag = bag;
    } else {
        out->value = bag.values[0];
    }
    return NULL;
}

static const xacml_failure_t *evaluate_apply(xacml_evaluation_t *evaluation,
                                             const xacml_apply_t *apply, xacml_operand_t *out)
{
    const size_t count = apply->argument_count;
    xacml_operand_t usual[USUAL_ARGUMENTS];

    if (apply->extension == NULL && apply->binding.function->kind == XACML_FUNCTION_LAZY) {
        return call_lazily(evaluation, apply, out);
    }

    xacml_operand_t *const arguments =
        count <= USUAL_ARGUMENTS ? usual
                                 : XACML_NEW_ARRAY(evaluation->arena, xacml_operand_t, count);
    if (arguments == NULL) {
        return &xacml_out_of_memory;
    }
    for (size_t i = 0; i < count; i++) {
        const xacml_failure_t *const failure =
            xacml_evaluate_expression(evaluation, apply->arguments[i], &arguments[i]);
        if (failure != NULL) {
            return failure;
        }
    }
    return apply->extension != NULL
               ? call_extension(evaluation, apply->extension, arguments, count, out)
               : call(evaluation, &apply->binding, arguments, count, out);
}

/* Once in a decision, so variables that name each other twice cost no more than they look. */
static const xacml_failure_t *evaluate_variable(xacml_evaluation_t *evaluation,
                                                const xacml_variable_t *variable,
                                                xacml_operand_t *out)
{
    xacml_note_t *note = xacml_memo_find(evaluation, variable);

    if (note == NULL) {
        note = xacml_memo_add(evaluation, variable, sizeof(*note));
        if (note == NULL) {
            return &xacml_out_of_memory;
        }
        note->failure = xacml_evaluate_expression(evaluation, variable->expression, &note->operand);
    }
    *out = note->operand;
    return note->failure;
}

const xacml_failure_t *xacml_evaluate_expression(xacml_evaluation_t *evaluation,
                                                 const xacml_expression_t *expression,
                                                 xacml_operand_t *out)
{
    switch (expression->kind) {
    case XACML_EXPRESSION_DESIGNATION:
        return xacml_evaluate_designation(evaluation, &expression->designation, &out->bag);
    case XACML_EXPRESSION_VARIABLE:
        return evaluate_variable(evaluation, expression->variable, out);
    case XACML_EXPRESSION_APPLY:
        return evaluate_apply(evaluation, expression->apply, out);
    case XACML_EXPRESSION_VALUE:
        break;
    }
    out->value = expression->value;
    return NULL;
}

/* NULL if the request was decided; `*out` then says whether it was permitted. */
static const xacml_failure_t *decide_replaced(xacml_evaluation_t *evaluation, xacml_str_t name,
                                              xacml_str_t attributes, bool *out)
{
    xacml_diag_t diag = {0};
    xacml_category_t category;
    xacml_evaluation_t inner;
    xacml_node_result_t outcome;
    size_t depth = 0;

    for (const xacml_evaluation_t *e = evaluation; e->view != XACML_VIEW_ORIGINAL; e = e->outer) {
        depth += e->view == XACML_VIEW_REPLACED;
    }
    if (depth == XACML_MAX_ACCESS_PERMITTED_DEPTH) {
        /* Fails the whole decision: an inner Indeterminate would only count as "not permitted". */
        evaluation->common->inner_steps = XACML_MAX_INNER_STEPS;
    }
    if (!xacml_take_step(evaluation)) {
        return &xacml_too_many_steps;
    }

    const bool is_valid =
        xacml_category_parse(evaluation->arena, attributes, name, &category, &diag);
    xacml_diag_clear(&diag);
    if (!is_valid) {
        return xacml_fail(evaluation, XACML_SYNTAX_ERROR,
                          "access-permitted: its second argument is no Attributes element");
    }
    xacml_evaluation_start_inner(&inner, evaluation, XACML_VIEW_REPLACED, &category);
    xacml_evaluate_node(&inner, evaluation->query->policy->root, &outcome);
    *out = outcome.ruling == XACML_RULING_PERMIT;

    /* What met a limit of ours is not known to be "not permitted". */
    return evaluation->common->call.has_given_up ? outcome.failure : NULL;
}

xacml_status_t xacml_access_permitted(void *data, xacml_str_t category, xacml_str_t attributes,
                                      bool *out)
{
    xacml_evaluation_t *const evaluation = data;
    const xacml_failure_t *const failure = decide_replaced(evaluation, category, attributes, out);

    evaluation->common->call.data = evaluation; /* a higher-order function goes on with it */
    if (failure == NULL) {
        return XACML_OK;
    }
    evaluation->common->call.message = failure->message;
    return failure->status;
}

const xacml_failure_t *xacml_evaluate_match(xacml_evaluation_t *evaluation,
                                            const xacml_match_t *match, bool *matches)
{
    xacml_bag_t bag;
    const xacml_failure_t *first_failure =
        xacml_evaluate_designation(evaluation, &match->designation, &bag);

    *matches = false;
    if (first_failure != NULL) {
        return first_failure;
    }
    for (size_t i = 0; i < bag.count && !*matches; i++) {
        if (match->way != XACML_MATCH_BY_CALL) {
            *matches = match->way == XACML_MATCH_WHOLE_TEXT
                           ? xacml_str_eq(bag.values[i].string, match->value.string)
                           : xacml_str_starts(bag.values[i].string, match->value.string);
            continue;
        }
        const xacml_operand_t arguments[] = {{.value = match->value}, {.value = bag.values[i]}};
        xacml_operand_t result;
        const xacml_failure_t *const failure =
            call(evaluation, &match->binding, arguments, XACML_COUNT(arguments), &result);
        *matches = failure == NULL && result.value.boolean;
        first_failure = first_failure != NULL ? first_failure : failure;
    }
    return *matches ? NULL : first_failure;
}

static const xacml_failure_t *evaluate_all_of(xacml_evaluation_t *evaluation,
                                              const xacml_all_of_t *all_of, bool *matches)
{
    const xacml_failure_t *first_failure = NULL;

    for (size_t i = 0; i < all_of->count; i++) {
        const xacml_failure_t *const failure =
            xacml_evaluate_match(evaluation, &all_of->matches[i], matches);
        if (failure == NULL && !*matches) {
            return NULL;
        }
        first_failure = first_failure != NULL ? first_failure : failure;
    }
    *matches = first_failure == NULL;
    return first_failure;
}

static const xacml_failure_t *evaluate_any_of(xacml_evaluation_t *evaluation,
                                              const xacml_any_of_t *any_of, bool *matches)
{
    const xacml_failure_t *first_failure = NULL;

    *matches = false;
    for (size_t i = 0; i < any_of->count && !*matches; i++) {
        const xacml_failure_t *const failure =
            evaluate_all_of(evaluation, &any_of->all_of[i], matches);
        first_failure = first_failure != NULL ? first_failure : failure;
    }
    return *matches ? NULL : first_failure;
}

const xacml_failure_t *xacml_evaluate_target(xacml_evaluation_t *evaluation,
                                             const xacml_target_t *target, bool *matches)
{
    const xacml_failure_t *first_failure = NULL;
    bool all_match = true;

    for (size_t i = 0; i < target->count; i++) {
        const xacml_failure_t *const failure =
            evaluate_any_of(evaluation, &target->any_of[i], matches);
        if (failure == NULL && !*matches && !target->errors_first) {
            return NULL;
        }
        all_match = all_match && *matches;
        first_failure = first_failure != NULL ? first_failure : failure;
    }
    *matches = all_match;
    return first_failure;
}
