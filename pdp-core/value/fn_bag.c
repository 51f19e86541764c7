/* Bag and set functions. Large bags are sorted rather than hashed, so that no choice of values can
 * make the work quadratic. */

#include <stdlib.h>

#include "value/bodies.h"

enum {
    SMALL_BAG = 16 /* comparing all pairs is faster up to this many values */
};

/* A bag made ready for searching. */
typedef struct {
    xacml_bag_t bag;
    bool sorted;
} haystack_t;

static int compare_keys(const void *a, const void *b)
{
    xacml_key_space_t a_space;
    xacml_key_space_t b_space;

    return xacml_str_compare(xacml_value_key(a, &a_space), xacml_value_key(b, &b_space));
}

static bool has(xacml_bag_t bag, const xacml_value_t *value)
{
    for (size_t i = 0; i < bag.count; i++) {
        if (xacml_value_equal(&bag.values[i], value)) {
            return true;
        }
    }
    return false;
}

static xacml_value_t *new_values(xacml_call_t *call, size_t count)
{
    return XACML_NEW_ARRAY(call->arena, xacml_value_t, count > 0 ? count : 1);
}

/* False when out of memory. */
static bool prepare_search(xacml_call_t *call, xacml_bag_t bag, size_t searches, haystack_t *out)
{
    *out = (haystack_t){bag, bag.count > SMALL_BAG && searches > SMALL_BAG};
    if (!out->sorted) {
        return true;
    }

    xacml_value_t *const values = new_values(call, bag.count);
    if (values == NULL) {
        return false;
    }
    memcpy(values, bag.values, bag.count * sizeof(*values));
    qsort(values, bag.count, sizeof(*values), compare_keys);
    out->bag.values = values;
    return true;
}

static bool search(const haystack_t *haystack, const xacml_value_t *value)
{
    if (!haystack->sorted) {
        return has(haystack->bag, value);
    }

    /* The last comparison is for NaN, whose key is found though it equals nothing. */
    const xacml_value_t *const found =
        bsearch(value, haystack->bag.values, haystack->bag.count, sizeof(*value), compare_keys);
    return found != NULL && xacml_value_equal(found, value);
}

static xacml_status_t give_distinct(xacml_value_t *values, size_t count, xacml_operand_t *out)
{
    const bool sorted = count > SMALL_BAG;
    size_t kept = 0;

    if (sorted) {
        qsort(values, count, sizeof(*values), compare_keys);
    }
    for (size_t i = 0; i < count; i++) {
        const size_t from = sorted && kept > 0 ? kept - 1 : 0;
        if (!has((xacml_bag_t){values + from, kept - from}, &values[i])) {
            values[kept++] = values[i];
        }
    }
    out->bag = (xacml_bag_t){values, kept};
    return XACML_OK;
}

/* Says whether some value of `a` is in `b`, or with `every` whether all are. */
static xacml_status_t give_membership(xacml_call_t *call, xacml_bag_t a, xacml_bag_t b, bool every,
                                      xacml_operand_t *out)
{
    haystack_t haystack;

    if (!prepare_search(call, b, a.count, &haystack)) {
        return xacml_call_no_memory(call);
    }
    for (size_t i = 0; i < a.count; i++) {
        if (search(&haystack, &a.values[i]) != every) {
            return xacml_give_truth(out, !every);
        }
    }
    return xacml_give_truth(out, every);
}

xacml_status_t xacml_fn_one_and_only(xacml_call_t *call, const xacml_binding_t *binding,
                                     const xacml_operand_t *args, size_t count,
                                     xacml_operand_t *out)
{
    (void)count;
    if (args[0].bag.count != 1) {
        return xacml_call_fail(call, binding,
                               args[0].bag.count == 0 ? "the bag is empty"
                                                      : "the bag has more than one value");
    }
    return xacml_give(out, args[0].bag.values[0]);
}

xacml_status_t xacml_fn_bag_size(xacml_call_t *call, const xacml_binding_t *binding,
                                 const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give(out, xacml_integer_value((int64_t)args[0].bag.count));
}

xacml_status_t xacml_fn_is_in(xacml_call_t *call, const xacml_binding_t *binding,
                              const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, has(args[1].bag, &args[0].value));
}

xacml_status_t xacml_fn_bag(xacml_call_t *call, const xacml_binding_t *binding,
                            const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    xacml_value_t *const values = new_values(call, count);

    (void)binding;
    if (values == NULL) {
        return xacml_call_no_memory(call);
    }
    for (size_t i = 0; i < count; i++) {
        values[i] = args[i].value;
    }
    out->bag = (xacml_bag_t){values, count};
    return XACML_OK;
}

xacml_status_t xacml_fn_intersection(xacml_call_t *call, const xacml_binding_t *binding,
                                     const xacml_operand_t *args, size_t count,
                                     xacml_operand_t *out)
{
    const xacml_bag_t first = args[0].bag;
    xacml_value_t *const values = new_values(call, first.count);
    haystack_t second;
    size_t common = 0;

    (void)binding;
    (void)count;
    if (values == NULL || !prepare_search(call, args[1].bag, first.count, &second)) {
        return xacml_call_no_memory(call);
    }
    for (size_t i = 0; i < first.count; i++) {
        if (search(&second, &first.values[i])) {
            values[common++] = first.values[i];
        }
    }
    return give_distinct(values, common, out);
}

xacml_status_t xacml_fn_union(xacml_call_t *call, const xacml_binding_t *binding,
                              const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    size_t total = 0;

    for (size_t i = 0; i < count; i++) {
        total += args[i].bag.count;
    }
    if (total > XACML_MAX_UNION) {
        return xacml_call_give_up(call, binding, "the bags have more than 10000000 values in all");
    }

    xacml_value_t *const values = new_values(call, total);
    if (values == NULL) {
        return xacml_call_no_memory(call);
    }
    total = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < args[i].bag.count; j++) {
            values[total++] = args[i].bag.values[j];
        }
    }
    return give_distinct(values, total, out);
}

xacml_status_t xacml_fn_overlap(xacml_call_t *call, const xacml_binding_t *binding,
                                const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)binding;
    (void)count;
    return give_membership(call, args[0].bag, args[1].bag, false, out);
}

xacml_status_t xacml_fn_subset(xacml_call_t *call, const xacml_binding_t *binding,
                               const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)binding;
    (void)count;
    return give_membership(call, args[0].bag, args[1].bag, true, out);
}

xacml_status_t xacml_fn_set_equals(xacml_call_t *call, const xacml_binding_t *binding,
                                   const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const xacml_status_t status = give_membership(call, args[0].bag, args[1].bag, true, out);

    (void)binding;
    (void)count;
    if (status != XACML_OK || !out->value.boolean) {
        return status;
    }
    return give_membership(call, args[1].bag, args[0].bag, true, out);
}
