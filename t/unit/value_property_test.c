/* Laws that values obey, on seeded random input. */

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <time.h>

#include <cmocka.h>
#include <openssl/evp.h>

#include "support/function_case.h"
#include "value/calendar.h"
#include "value/pattern.h"

enum {
    ROUNDS = 2000,
    MOST_BYTES = 12
};

typedef struct {
    unsigned short seed[3];
    xacml_arena_t arena;
} world_t;

static int set_up(void **state)
{
    world_t *const world = malloc(sizeof(*world));

    if (world == NULL) {
        return -1;
    }
    *world = (world_t){.seed = {2013, 1, 22}};
    *state = world;
    return 0;
}

static int tear_down(void **state)
{
    world_t *const world = *state;

    xacml_arena_release(&world->arena);
    free(world);
    return 0;
}

static uint64_t random_bits(world_t *world)
{
    const uint64_t high = (uint32_t)jrand48(world->seed);

    return high << 32 | (uint32_t)jrand48(world->seed);
}

static size_t below(world_t *world, size_t bound)
{
    return (size_t)(random_bits(world) % bound);
}

/* Of either sign and up to `bits` long; short ones are common, so that equal values turn up. */
static int64_t random_number(world_t *world, size_t bits)
{
    const int64_t magnitude = (int64_t)(random_bits(world) >> (63 - below(world, bits)));

    return below(world, 2) == 0 ? magnitude : -magnitude;
}

static int32_t random_nanoseconds(world_t *world)
{
    return below(world, 2) == 0 ? 0 : (int32_t)below(world, XACML_NANOSECONDS);
}

static xacml_moment_t random_moment(world_t *world, xacml_type_t type)
{
    xacml_moment_t moment = {random_number(world, 50), random_nanoseconds(world), 0,
                             below(world, 2) == 0};

    if (moment.has_zone) {
        moment.zone = (int16_t)((int)below(world, 2 * 840 + 1) - 840);
    }
    if (type == XACML_TYPE_TIME) {
        moment.seconds = xacml_floor_mod(moment.seconds, XACML_DAY_SECONDS);
    } else if (type == XACML_TYPE_DATE) {
        moment.seconds -= xacml_floor_mod(moment.seconds, XACML_DAY_SECONDS);
        moment.nanoseconds = 0;
    }
    return moment;
}

static xacml_str_t random_bytes(world_t *world)
{
    xacml_buf_t bytes = {.arena = &world->arena};

    for (size_t left = below(world, MOST_BYTES); left > 0; left--) {
        xacml_buf_char(&bytes, (char)below(world, 256));
    }
    return xacml_buf_str(&bytes);
}

static xacml_value_t random_value(world_t *world, xacml_type_t type)
{
    xacml_value_t value = {.type = type};

    switch (type) {
    case XACML_TYPE_INTEGER:
    case XACML_TYPE_YEAR_MONTH_DURATION:
        value.integer = random_number(world, 63);
        break;
    case XACML_TYPE_DOUBLE:
        value.real = (double)random_number(world, 53) / 1000;
        value.real = ldexp(value.real, (int)random_number(world, 11));
        break;
    case XACML_TYPE_TIME:
    case XACML_TYPE_DATE:
    case XACML_TYPE_DATE_TIME:
        value.moment = random_moment(world, type);
        break;
    case XACML_TYPE_DAY_TIME_DURATION:
        value.duration.seconds = random_number(world, 50);
        value.duration.nanoseconds = random_nanoseconds(world);
        break;
    default:
        value.string = random_bytes(world);
    }
    return value;
}

static void assert_reads_back(world_t *world, const xacml_value_t *value, xacml_str_t text)
{
    xacml_value_t again;
    xacml_key_space_t spaces[2];

    if (xacml_value_parse(&world->arena, value->type, text, &again) != NULL ||
        !xacml_value_equal(value, &again)) {
        fail_msg("%s \"%.*s\" does not read back", xacml_type_name(value->type), XACML_FMT(text));
    }
    assert_true(
        xacml_str_eq(xacml_value_key(value, &spaces[0]), xacml_value_key(&again, &spaces[1])));
}

static void text_reads_back(void **state)
{
    world_t *const world = *state;

    for (xacml_type_t type = XACML_TYPE_INTEGER; type <= XACML_TYPE_BASE64_BINARY; type++) {
        for (int i = 0; i < ROUNDS && type != XACML_TYPE_ANY_URI; i++) {
            const xacml_value_t value = random_value(world, type);
            assert_reads_back(world, &value, xacml_value_text(&world->arena, &value));

            /* Moving a time to UTC may carry it over midnight, which makes it another time. */
            if (type != XACML_TYPE_TIME) {
                assert_reads_back(world, &value, xacml_value_canonical_text(&world->arena, &value));
            }
        }
    }
}

/* A copy with one byte changed, dropped or added, and no terminator for an overrun to stop at. */
static xacml_str_t mutate(world_t *world, const char *sample)
{
    static const char alphabet[] = "019aZTP \\\"#+,-./:;=@[]%(){}|^$*?\xc3";
    const size_t length = strlen(sample);
    const size_t at = below(world, length);
    const size_t dropped = below(world, 4) == 0 ? length - at : below(world, 2);
    const size_t added = below(world, 2);
    char *const text = xacml_arena_alloc(&world->arena, length - dropped + added);

    assert_non_null(text);
    memcpy(text, sample, at);
    memset(text + at, alphabet[below(world, sizeof(alphabet) - 1)], added);
    memcpy(text + at + added, sample + at + dropped, length - at - dropped);
    return (xacml_str_t){text, length - dropped + added};
}

static void damaged_text_is_refused_or_reads_back(void **state)
{
    static const char *const samples[] = {
        [XACML_TYPE_STRING] = "text",
        [XACML_TYPE_BOOLEAN] = "1",
        [XACML_TYPE_INTEGER] = "-922337203685477580",
        [XACML_TYPE_DOUBLE] = "-12.50e+30",
        [XACML_TYPE_TIME] = "23:59:00.5-13:30",
        [XACML_TYPE_DATE] = "-2004-02-29Z",
        [XACML_TYPE_DATE_TIME] = "2004-12-31T24:00:00+01:00",
        [XACML_TYPE_DAY_TIME_DURATION] = "-P1DT2H3M4.5S",
        [XACML_TYPE_YEAR_MONTH_DURATION] = "-P1Y20M",
        [XACML_TYPE_ANY_URI] = "http://a/b%20c d#e",
        [XACML_TYPE_HEX_BINARY] = "0aFF",
        [XACML_TYPE_BASE64_BINARY] = "YWJj YQ==",
        [XACML_TYPE_RFC822_NAME] = "\"a\\\"b\"@[IPv6:::1]",
        [XACML_TYPE_X500_NAME] = "cn=\"a,b\"+OID.1.2=#0c0141; o=\\c3\\a9\\ ",
        [XACML_TYPE_IP_ADDRESS] = "[::1]/[ff::]:1-20",
        [XACML_TYPE_DNS_NAME] = "*.a-b.com.:80-",
    };
    world_t *const world = *state;

    for (xacml_type_t type = 0; type < XACML_COUNT(samples); type++) {
        int accepted = 0;
        for (int i = 0; i < ROUNDS; i++) {
            xacml_value_t value;
            if (xacml_value_parse(&world->arena, type, mutate(world, samples[type]), &value) ==
                NULL) {
                assert_reads_back(world, &value, xacml_value_text(&world->arena, &value));
                accepted++;
            }
        }
        assert_int_not_equal(accepted, 0);
    }
}

static void damaged_patterns_are_explained_or_compile(void **state)
{
    world_t *const world = *state;

    for (int i = 0; i < ROUNDS; i++) {
        const xacml_str_t pattern =
            mutate(world, "^(a|[^b-d\\s-[\\p{Lu}é]]{1,2}?)\\1\\P{IsThai}.*$");
        const char *cause = NULL;
        if (xacml_pattern_compile(&world->arena, pattern, &cause) == NULL &&
            strstr(cause, "too large") != NULL) {
            fail_msg("PCRE2 refuses the translation of %.*s", XACML_FMT(pattern));
        }
    }
}

static xacml_value_t apply(world_t *world, const xacml_function_t *function, xacml_value_t a,
                           xacml_value_t b)
{
    const xacml_operand_t args[] = {{.value = a}, {.value = b}};
    xacml_call_t call = {.arena = &world->arena};
    xacml_operand_t out;

    assert_int_equal(
        xacml_function_call(&call, &(xacml_binding_t){.function = function}, args, 2, &out),
        XACML_OK);
    return out.value;
}

static void check_order(world_t *world, xacml_type_t type)
{
    const char *const name = xacml_type_name(type);
    const xacml_function_t *const less =
        function_named(xacml_str_format(&world->arena, "%s-less-than", name).data);
    const xacml_function_t *const at_least =
        function_named(xacml_str_format(&world->arena, "%s-greater-than-or-equal", name).data);

    for (int i = 0; i < ROUNDS; i++) {
        const xacml_value_t a = random_value(world, type);
        const xacml_value_t b = random_value(world, type);
        const xacml_value_t c = random_value(world, type);
        const bool a_before_b = apply(world, less, a, b).boolean;
        xacml_key_space_t spaces[2];

        assert_int_equal(a_before_b + apply(world, less, b, a).boolean + xacml_value_equal(&a, &b),
                         1);
        assert_int_not_equal(a_before_b, apply(world, at_least, a, b).boolean);
        assert_int_equal(xacml_value_equal(&a, &b), xacml_str_eq(xacml_value_key(&a, &spaces[0]),
                                                                 xacml_value_key(&b, &spaces[1])));
        if (a_before_b == apply(world, less, b, c).boolean) {
            assert_int_equal(apply(world, less, a, c).boolean, a_before_b);
        }
    }
}

static void order_is_total(void **state)
{
    check_order(*state, XACML_TYPE_STRING);
    for (xacml_type_t type = XACML_TYPE_INTEGER; type <= XACML_TYPE_DATE_TIME; type++) {
        check_order(*state, type);
    }
}

static void subtracting_undoes_adding(void **state)
{
    const xacml_function_t *const add = function_named("dateTime-add-dayTimeDuration");
    const xacml_function_t *const subtract = function_named("dateTime-subtract-dayTimeDuration");
    const xacml_function_t *const add_months = function_named("dateTime-add-yearMonthDuration");
    const xacml_function_t *const subtract_months =
        function_named("dateTime-subtract-yearMonthDuration");
    world_t *const world = *state;

    for (int i = 0; i < ROUNDS; i++) {
        const xacml_value_t start = random_value(world, XACML_TYPE_DATE_TIME);
        const xacml_value_t span = random_value(world, XACML_TYPE_DAY_TIME_DURATION);
        const xacml_value_t months = {.type = XACML_TYPE_YEAR_MONTH_DURATION,
                                      .months = random_number(world, 30)};

        xacml_value_t back = apply(world, subtract, apply(world, add, start, span), span);
        assert_true(xacml_value_equal(&start, &back));

        /* A later day may be lost in a short month. */
        back = apply(world, subtract_months, apply(world, add_months, start, months), months);
        assert_true(
            xacml_value_equal(&start, &back) ||
            xacml_date_from_days(xacml_floor_div(start.moment.seconds, XACML_DAY_SECONDS)).day >
                28);
    }
}

static void calendar_agrees_with_the_c_library(void **state)
{
    for (int i = 0; i < 10 * ROUNDS; i++) {
        const int64_t days = random_number(*state, sizeof(time_t) > 4 ? 38 : 14);
        const time_t seconds = (time_t)(days * XACML_DAY_SECONDS);
        const xacml_date_t date = xacml_date_from_days(days);
        struct tm expected;

        assert_non_null(gmtime_r(&seconds, &expected));
        assert_int_equal(date.year, expected.tm_year + 1900);
        assert_int_equal(date.month, expected.tm_mon + 1);
        assert_int_equal(date.day, expected.tm_mday);
        assert_int_equal(xacml_date_to_days(date), days);
    }
}

static void base64_agrees_with_openssl(void **state)
{
    world_t *const world = *state;

    for (int i = 0; i < ROUNDS; i++) {
        const xacml_value_t value = random_value(world, XACML_TYPE_BASE64_BINARY);
        unsigned char expected[2 * MOST_BYTES];

        (void)EVP_EncodeBlock(expected, (const unsigned char *)value.string.data,
                              (int)value.string.len);
        assert_string_equal(xacml_value_text(&world->arena, &value).data, (const char *)expected);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_reads_back),
        cmocka_unit_test(damaged_text_is_refused_or_reads_back),
        cmocka_unit_test(damaged_patterns_are_explained_or_compile),
        cmocka_unit_test(order_is_total),
        cmocka_unit_test(subtracting_undoes_adding),
        cmocka_unit_test(calendar_agrees_with_the_c_library),
        cmocka_unit_test(base64_agrees_with_openssl),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
