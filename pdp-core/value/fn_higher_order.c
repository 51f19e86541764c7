/* Functions that apply another to the values of bags. Results combine as in `and` and `or`: a
 * failed application matters only if the others leave the result open. */

#include "value/bodies.h"

enum {
    SMALL_TUPLE = 4,

    /* What an application counts for, in simple ones. */
    BYTES_PER_APPLICATION = 64,
    COST_OF_MATCH = 10,
    COST_OF_FAILURE = 100,
    COST_OF_COMPILING = 200,
    COST_OF_REQUEST_ACCESS = 1000
};

/* Runs through the ways of taking one value from each argument. */
typedef struct {
    const xacml_higher_order_t *prepared;
    const xacml_operand_t *args;
    size_t count;
    size_t *positions;
    xacml_operand_t *values;
    bool done;
    size_t small_positions[SMALL_TUPLE];
    xacml_operand_t small_values[SMALL_TUPLE];
} tuples_t;

/* False when out of memory. */
static bool start_tuples(tuples_t *tuples, xacml_call_t *call, const xacml_binding_t *binding,
                         const xacml_operand_t *args, size_t count)
{
    const bool small = count <= SMALL_TUPLE;

    tuples->prepared = binding->prepared;
    tuples->args = args;
    tuples->count = count;
    tuples->positions =
        small ? tuples->small_positions : XACML_NEW_ARRAY(call->arena, size_t, count);
    tuples->values =
        small ? tuples->small_values : XACML_NEW_ARRAY(call->arena, xacml_operand_t, count);
    tuples->done = false;
    if (tuples->positions == NULL || tuples->values == NULL) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        tuples->positions[i] = 0;
        if (!tuples->prepared->is_bag[i]) {
            tuples->values[i] = args[i];
        } else if (args[i].bag.count > 0) {
            tuples->values[i].value = args[i].bag.values[0];
        } else {
            tuples->done = true;
        }
    }
    return true;
}

static void next_tuple(tuples_t *tuples)
{
    for (size_t i = tuples->count; i-- > 0;) {
        if (tuples->prepared->is_bag[i]) {
            const xacml_bag_t bag = tuples->args[i].bag;
            const size_t position =
                tuples->positions[i] + 1 < bag.count ? tuples->positions[i] + 1 : 0;
            tuples->positions[i] = position;
            tuples->values[i].value = bag.values[position];
            if (position > 0) {
                return;
            }
        }
    }
    tuples->done = true;
}

static uint64_t cost_of_function(const xacml_binding_t *applied)
{
    switch (applied->function->kind) {
    case XACML_FUNCTION_REGEXP:
        return applied->prepared != NULL ? COST_OF_MATCH : COST_OF_COMPILING;
    case XACML_FUNCTION_XPATH:
    case XACML_FUNCTION_ACCESS_PERMITTED:
        return COST_OF_REQUEST_ACCESS;
    default:
        return 1;
    }
}

static uint64_t cost_of_tuple(const tuples_t *tuples)
{
    uint64_t bytes = 0;

    for (size_t i = 0; i < tuples->count; i++) {
        xacml_key_space_t space;
        const xacml_value_t *const value = &tuples->values[i].value;
        bytes += value->type == XACML_TYPE_STRING ? value->string.len
                                                  : xacml_value_key(value, &space).len;
    }
    return cost_of_function(&tuples->prepared->applied) + bytes / BYTES_PER_APPLICATION;
}

static bool exhausted(const xacml_call_t *call)
{
    return call->work > XACML_MAX_APPLICATIONS || call->arena->failed;
}

static xacml_status_t apply(xacml_call_t *call, const xacml_binding_t *binding,
                            const tuples_t *tuples, xacml_operand_t *out)
{
    call->work += cost_of_tuple(tuples);
    if (call->work > XACML_MAX_APPLICATIONS) {
        return xacml_call_give_up(
            call, binding, "the bags are too large: the decision has reached its limit on work");
    }

    const xacml_status_t status =
        xacml_function_call(call, &tuples->prepared->applied, tuples->values, tuples->count, out);
    if (status != XACML_OK) {
        call->work += COST_OF_FAILURE;
    }
    return status;
}

/* Gives `decisive` if any tuple does, else its opposite. */
static xacml_status_t quantify(xacml_call_t *call, const xacml_binding_t *binding,
                               const xacml_operand_t *args, size_t count, bool decisive,
                               xacml_operand_t *out)
{
    xacml_first_failure_t first = {0};
    tuples_t tuples;

    if (!start_tuples(&tuples, call, binding, args, count)) {
        return xacml_call_no_memory(call);
    }
    for (; !tuples.done; next_tuple(&tuples)) {
        const xacml_status_t status = apply(call, binding, &tuples, out);
        if (status == XACML_OK && out->value.boolean == decisive) {
            return XACML_OK;
        }
        if (status != XACML_OK && exhausted(call)) {
            return status;
        }
        xacml_failure_keep(&first, call, status);
    }
    return first.status != XACML_OK ? xacml_failure_raise(&first, call)
                                    : xacml_give_truth(out, !decisive);
}

static bool applies_equality(const xacml_binding_t *binding)
{
    const xacml_higher_order_t *const prepared = binding->prepared;

    return prepared->applied.function->kind == XACML_FUNCTION_EQUAL;
}

xacml_status_t xacml_fn_any(xacml_call_t *call, const xacml_binding_t *binding,
                            const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    if (applies_equality(binding)) {
        const bool *const is_bag = ((const xacml_higher_order_t *)binding->prepared)->is_bag;
        xacml_operand_t bags[2];
        for (size_t i = 0; i < XACML_COUNT(bags); i++) {
            bags[i].bag = is_bag[i] ? args[i].bag : (xacml_bag_t){&args[i].value, 1};
        }
        return xacml_fn_overlap(call, binding, bags, count, out);
    }
    return quantify(call, binding, args, count, true, out);
}

xacml_status_t xacml_fn_all(xacml_call_t *call, const xacml_binding_t *binding,
                            const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    return quantify(call, binding, args, count, false, out);
}

/* Has every value of the bag at `each` a partner in the other bag? */
static xacml_status_t every_has_partner(xacml_call_t *call, const xacml_binding_t *binding,
                                        const xacml_operand_t *args, size_t each,
                                        xacml_operand_t *out)
{
    xacml_first_failure_t first = {0};

    if (applies_equality(binding)) {
        const xacml_operand_t bags[] = {args[each], args[1 - each]};
        return xacml_fn_subset(call, binding, bags, XACML_COUNT(bags), out);
    }
    for (size_t i = 0; i < args[each].bag.count; i++) {
        xacml_operand_t bags[] = {args[0], args[1]};
        bags[each].bag = (xacml_bag_t){&args[each].bag.values[i], 1};

        const xacml_status_t status = quantify(call, binding, bags, XACML_COUNT(bags), true, out);
        if (status == XACML_OK ? !out->value.boolean : exhausted(call)) {
            return status;
        }
        xacml_failure_keep(&first, call, status);
    }
    return first.status != XACML_OK ? xacml_failure_raise(&first, call)
                                    : xacml_give_truth(out, true);
}

xacml_status_t xacml_fn_all_of_any(xacml_call_t *call, const xacml_binding_t *binding,
                                   const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)count;
    return every_has_partner(call, binding, args, 0, out);
}

/* Despite its name, the standard has it ask for a partner for each value of the second bag. */
xacml_status_t xacml_fn_any_of_all(xacml_call_t *call, const xacml_binding_t *binding,
                                   const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)count;
    return every_has_partner(call, binding, args, 1, out);
}

xacml_status_t xacml_fn_map(xacml_call_t *call, const xacml_binding_t *binding,
                            const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const xacml_higher_order_t *const prepared = binding->prepared;
    size_t bag_at = 0;
    tuples_t tuples;

    while (!prepared->is_bag[bag_at]) {
        bag_at++;
    }

    const size_t size = args[bag_at].bag.count;
    xacml_value_t *const values = XACML_NEW_ARRAY(call->arena, xacml_value_t, size + 1);
    if (values == NULL || !start_tuples(&tuples, call, binding, args, count)) {
        return xacml_call_no_memory(call);
    }
    for (size_t i = 0; !tuples.done; next_tuple(&tuples)) {
        const xacml_status_t status = apply(call, binding, &tuples, out);
        if (status != XACML_OK) {
            return status;
        }
        values[i++] = out->value;
    }
    out->bag = (xacml_bag_t){values, size};
    return XACML_OK;
}
