/* and, or, n-of and not. */

#include "value/bodies.h"

typedef struct {
    xacml_argument_fn *evaluate;
    void *data;
    size_t next;
    size_t count;
} operands_t;

/* Are at least `needed` of the remaining operands true? A failed one might have been. */
static xacml_status_t at_least(xacml_call_t *call, operands_t operands, size_t needed,
                               xacml_operand_t *out)
{
    xacml_first_failure_t first = {0};
    size_t possible = operands.count - operands.next;

    for (; needed > 0 && possible >= needed; operands.next++) {
        if (operands.next == operands.count) {
            return xacml_failure_raise(&first, call);
        }

        xacml_operand_t operand;
        const xacml_status_t status = operands.evaluate(operands.data, operands.next, &operand);
        if (status != XACML_OK) {
            xacml_failure_keep(&first, call, status);
        } else {
            needed -= operand.value.boolean;
            possible--;
        }
    }
    return xacml_give_truth(out, needed == 0);
}

xacml_status_t xacml_function_call_lazy(xacml_call_t *call, const xacml_binding_t *binding,
                                        xacml_argument_fn *evaluate, void *data, size_t count,
                                        xacml_operand_t *out)
{
    const xacml_connective_t connective = (xacml_connective_t)binding->function->variant;
    xacml_operand_t needed;

    if (connective != XACML_N_OF) {
        return at_least(call, (operands_t){evaluate, data, 0, count},
                        connective == XACML_AND ? count : 1, out);
    }

    const xacml_status_t status = evaluate(data, 0, &needed);
    if (status != XACML_OK) {
        return status;
    }
    if (needed.value.integer < 0 || (uint64_t)needed.value.integer >= count) {
        return xacml_call_fail(call, binding,
                               "its first argument must be from 0 to the number of the others");
    }
    return at_least(call, (operands_t){evaluate, data, 1, count}, (size_t)needed.value.integer,
                    out);
}

static xacml_status_t take_evaluated(void *data, size_t index, xacml_operand_t *out)
{
    const xacml_operand_t *const *const args = (const xacml_operand_t *const *)data;

    *out = (*args)[index];
    return XACML_OK;
}

xacml_status_t xacml_fn_connective(xacml_call_t *call, const xacml_binding_t *binding,
                                   const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    return xacml_function_call_lazy(call, binding, take_evaluated, (void *)&args, count, out);
}

xacml_status_t xacml_fn_not(xacml_call_t *call, const xacml_binding_t *binding,
                            const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, !args[0].value.boolean);
}
