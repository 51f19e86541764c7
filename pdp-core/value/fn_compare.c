/* Equality, order, and the special ways of matching names. */

#include "value/bodies.h"
#include "value/calendar.h"

xacml_status_t xacml_fn_equal(xacml_call_t *call, const xacml_binding_t *binding,
                              const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, xacml_value_equal(&args[0].value, &args[1].value));
}

static xacml_order_t order_integers(int64_t a, int64_t b)
{
    if (a == b) {
        return XACML_SAME;
    }
    return a < b ? XACML_LESS : XACML_GREATER;
}

static xacml_order_t order_doubles(double a, double b)
{
    if (a == b) {
        return XACML_SAME;
    }
    if (a < b) {
        return XACML_LESS;
    }
    return a > b ? XACML_GREATER : XACML_UNORDERED;
}

static xacml_order_t order_moments(const xacml_moment_t *a, const xacml_moment_t *b)
{
    const xacml_order_t order = order_integers(xacml_moment_utc(a), xacml_moment_utc(b));

    return order != XACML_SAME ? order : order_integers(a->nanoseconds, b->nanoseconds);
}

static xacml_order_t order_values(const xacml_value_t *a, const xacml_value_t *b)
{
    switch (a->type) {
    case XACML_TYPE_INTEGER:
        return order_integers(a->integer, b->integer);
    case XACML_TYPE_DOUBLE:
        return order_doubles(a->real, b->real);
    case XACML_TYPE_STRING: /* UTF-8's bytes sort as its code points do */
        return order_integers(xacml_str_compare(a->string, b->string), 0);
    default:
        return order_moments(&a->moment, &b->moment);
    }
}

xacml_status_t xacml_fn_compare(xacml_call_t *call, const xacml_binding_t *binding,
                                const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const xacml_order_t order = order_values(&args[0].value, &args[1].value);

    (void)call;
    (void)count;
    return xacml_give_truth(out, (binding->function->variant & (int)order) != 0);
}

static int64_t nanoseconds_in_utc(xacml_moment_t time, int16_t default_zone)
{
    if (!time.has_zone) {
        time.zone = default_zone;
    }
    return xacml_moment_utc(&time) * XACML_NANOSECONDS + time.nanoseconds;
}

xacml_status_t xacml_fn_time_in_range(xacml_call_t *call, const xacml_binding_t *binding,
                                      const xacml_operand_t *args, size_t count,
                                      xacml_operand_t *out)
{
    const int64_t day = (int64_t)XACML_DAY_SECONDS * XACML_NANOSECONDS;
    const int16_t zone = args[0].value.moment.zone;
    const int64_t time = nanoseconds_in_utc(args[0].value.moment, zone);
    const int64_t start = nanoseconds_in_utc(args[1].value.moment, zone);
    const int64_t end = nanoseconds_in_utc(args[2].value.moment, zone);

    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, xacml_floor_mod(time - start, day) <=
                                     xacml_floor_mod(end - start, day));
}

/* The ends may come in either order. */
xacml_status_t xacml_fn_ip_in_range(xacml_call_t *call, const xacml_binding_t *binding,
                                    const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const xacml_str_t address = xacml_ip_address_bytes(&args[0].value);
    const xacml_str_t one_end = xacml_ip_address_bytes(&args[1].value);
    const xacml_str_t other_end = xacml_ip_address_bytes(&args[2].value);

    (void)count;
    if (one_end.len != other_end.len) {
        return xacml_call_fail(call, binding, "one end of the range is IPv4 and the other IPv6");
    }

    const xacml_order_t to_one = order_integers(xacml_str_compare(address, one_end), 0);
    const xacml_order_t to_other = order_integers(xacml_str_compare(address, other_end), 0);
    return xacml_give_truth(out, address.len == one_end.len &&
                                     (to_one != to_other || to_one == XACML_SAME));
}

xacml_status_t xacml_fn_x500_match(xacml_call_t *call, const xacml_binding_t *binding,
                                   const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, xacml_str_ends(args[1].value.name->key, args[0].value.name->key));
}

/* The length of an address up to and with its last @; 0 if it has none. */
static size_t local_part_length(xacml_str_t address)
{
    size_t length = address.len;

    while (length > 0 && address.data[length - 1] != '@') {
        length--;
    }
    return length;
}

static bool mailbox_matches(xacml_str_t pattern, xacml_str_t address)
{
    const xacml_str_t local = {pattern.data, local_part_length(pattern)};
    const xacml_str_t domain = xacml_str_skip(address, local_part_length(address));

    if (local.len > 0) {
        return xacml_str_eq(local, (xacml_str_t){address.data, address.len - domain.len}) &&
               xacml_str_eq_nocase(xacml_str_skip(pattern, local.len), domain);
    }
    if (xacml_str_starts(pattern, XACML_STR(".")) && domain.len > pattern.len) {
        return xacml_str_eq_nocase(pattern, xacml_str_skip(domain, domain.len - pattern.len));
    }

    /* By the standard's example, ".east.sun.com" also takes in east.sun.com itself. */
    (void)xacml_take(&pattern, '.');
    return xacml_str_eq_nocase(pattern, domain);
}

xacml_status_t xacml_fn_mailbox_match(xacml_call_t *call, const xacml_binding_t *binding,
                                      const xacml_operand_t *args, size_t count,
                                      xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, mailbox_matches(args[0].value.string, args[1].value.name->key));
}
