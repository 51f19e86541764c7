/* Arithmetic on numbers and dates. */

#include <math.h>

#include "value/bodies.h"
#include "value/calendar.h"

static const char overflow[] = "the result does not fit in 64 bits";
static const char zero_divisor[] = "division by zero";

/* NULL, or why there is no result. */
static const char *operate_on_integers(xacml_operator_t operation, int64_t *total, int64_t operand)
{
    if (operation == XACML_ADD) {
        return __builtin_add_overflow(*total, operand, total) ? overflow : NULL;
    }
    if (operation == XACML_SUBTRACT) {
        return __builtin_sub_overflow(*total, operand, total) ? overflow : NULL;
    }

    /* Dividing the least integer by -1 would trap. */
    if (operation == XACML_MULTIPLY || (operation == XACML_DIVIDE && operand == -1)) {
        return __builtin_mul_overflow(*total, operand, total) ? overflow : NULL;
    }
    if (operand == 0) {
        return zero_divisor;
    }
    if (operation == XACML_DIVIDE) {
        *total /= operand;
    } else {
        *total = operand == -1 ? 0 : *total % operand;
    }
    return NULL;
}

xacml_status_t xacml_fn_integer_arithmetic(xacml_call_t *call, const xacml_binding_t *binding,
                                           const xacml_operand_t *args, size_t count,
                                           xacml_operand_t *out)
{
    int64_t total = args[0].value.integer;

    for (size_t i = 1; i < count; i++) {
        const char *const cause = operate_on_integers((xacml_operator_t)binding->function->variant,
                                                      &total, args[i].value.integer);
        if (cause != NULL) {
            return (cause == overflow ? xacml_call_give_up : xacml_call_fail)(call, binding, cause);
        }
    }
    return xacml_give(out, xacml_integer_value(total));
}

static double operate_on_doubles(xacml_operator_t operation, double a, double b)
{
    switch (operation) {
    case XACML_ADD:
        return a + b;
    case XACML_SUBTRACT:
        return a - b;
    case XACML_MULTIPLY:
        return a * b;
    default:
        return a / b;
    }
}

xacml_status_t xacml_fn_double_arithmetic(xacml_call_t *call, const xacml_binding_t *binding,
                                          const xacml_operand_t *args, size_t count,
                                          xacml_operand_t *out)
{
    const xacml_operator_t operation = (xacml_operator_t)binding->function->variant;
    double total = args[0].value.real;

    if (operation == XACML_DIVIDE && args[1].value.real == 0) {
        return xacml_call_fail(call, binding, zero_divisor);
    }
    for (size_t i = 1; i < count; i++) {
        total = operate_on_doubles(operation, total, args[i].value.real);
    }
    return xacml_give(out, xacml_double_value(total));
}

xacml_status_t xacml_fn_integer_abs(xacml_call_t *call, const xacml_binding_t *binding,
                                    const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const int64_t number = args[0].value.integer;

    (void)count;
    if (number == INT64_MIN) {
        return xacml_call_give_up(call, binding, overflow);
    }
    return xacml_give(out, xacml_integer_value(number < 0 ? -number : number));
}

xacml_status_t xacml_fn_double_unary(xacml_call_t *call, const xacml_binding_t *binding,
                                     const xacml_operand_t *args, size_t count,
                                     xacml_operand_t *out)
{
    const double number = args[0].value.real;

    (void)call;
    (void)count;
    switch ((xacml_unary_t)binding->function->variant) {
    case XACML_ABS:
        return xacml_give(out, xacml_double_value(fabs(number)));
    case XACML_ROUND: /* halves go to the even neighbour, as the standard's section 7.5 asks */
        return xacml_give(out, xacml_double_value(nearbyint(number)));
    default:
        return xacml_give(out, xacml_double_value(floor(number)));
    }
}

xacml_status_t xacml_fn_double_to_integer(xacml_call_t *call, const xacml_binding_t *binding,
                                          const xacml_operand_t *args, size_t count,
                                          xacml_operand_t *out)
{
    const double number = args[0].value.real;

    (void)count;
    if (isnan(number)) {
        return xacml_call_fail(call, binding, "NaN is no integer");
    }
    if (number < (double)INT64_MIN || number >= -(double)INT64_MIN) {
        return xacml_call_give_up(call, binding, overflow);
    }
    return xacml_give(out, xacml_integer_value((int64_t)number));
}

xacml_status_t xacml_fn_integer_to_double(xacml_call_t *call, const xacml_binding_t *binding,
                                          const xacml_operand_t *args, size_t count,
                                          xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give(out, xacml_double_value((double)args[0].value.integer));
}

static bool move(xacml_moment_t *moment, const xacml_value_t *by, bool back)
{
    if (by->type == XACML_TYPE_YEAR_MONTH_DURATION) {
        return xacml_moment_add_months(moment, back ? -by->months : by->months);
    }
    return xacml_moment_add_duration(moment,
                                     back ? xacml_duration_negate(by->duration) : by->duration);
}

xacml_status_t xacml_fn_move_moment(xacml_call_t *call, const xacml_binding_t *binding,
                                    const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    xacml_value_t moved = args[0].value;

    (void)count;
    if (!move(&moved.moment, &args[1].value, binding->function->variant == XACML_SUBTRACT)) {
        return xacml_call_give_up(call, binding, "the resulting year has more than 9 digits");
    }
    return xacml_give(out, moved);
}
