/* The index over targets: it must change no answer, and it must narrow. */

#include "eval/candidates.h"
#include "support/policy_rig.h"

enum {
    SEEDS = 250,
    REQUESTS_PER_POLICY = 60
};

#define STARTS(bag, text)                                                                          \
    "<Match MatchId='" URN "3.0:function:string-starts-with'>" STRING(text) bag "</Match>"

typedef struct {
    rig_t *rig;
    uint64_t state;
    xacml_buf_t out;
    unsigned next_id;
} generator_t;

static const char *const ids[] = {"a", "b", "c", "far"};
static const char *const texts[] = {"", "x", "xy", "xyz", "y"};
static const char *const numbers[] = {"0", "-0", "1", "1.0", "NaN"};

static unsigned roll(generator_t *generator, size_t sides)
{
    generator->state = generator->state * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)((generator->state >> 33) % sides);
}

#define PICK(generator, array) (array)[roll((generator), XACML_COUNT(array))]

static void write_match(generator_t *generator)
{
    static const char *const functions[] = {
        "1.0:function:string-equal",       "1.0:function:string-equal",
        "1.0:function:string-equal",       "3.0:function:string-starts-with",
        "3.0:function:string-starts-with", "1.0:function:string-less-than"};
    static const char *const categories[] = {
        "c", "c", "c", "c", "c", "c", XACML_CATEGORY_DELEGATE, XACML_CATEGORY_DELEGATED "c"};
    const bool is_number = roll(generator, 8) == 0;
    const char *const type = is_number ? "double" : "string";
    const char *const function =
        is_number ? "1.0:function:double-equal" : PICK(generator, functions);
    const char *const value = is_number ? PICK(generator, numbers) : PICK(generator, texts);
    const char *const id = is_number ? "n" : PICK(generator, ids);
    const char *const category = PICK(generator, categories);

    xacml_buf_format(
        &generator->out,
        "<Match MatchId='" URN
        "%s'>" VALUE("%s", "%s") "<AttributeDesignator Category='%s' AttributeId='%s'" TYPE(
            "%s") " MustBePresent='%d'/></Match>",
        function, type, value, category, id, type, roll(generator, 10) == 0);
}

static void write_target(generator_t *generator, unsigned any_of_count)
{
    xacml_buf_text(&generator->out, "<Target>");
    while (any_of_count-- > 0) {
        xacml_buf_text(&generator->out, "<AnyOf>");
        for (unsigned all_of = 1 + roll(generator, 4) / 3; all_of > 0; all_of--) {
            xacml_buf_text(&generator->out, "<AllOf>");
            for (unsigned match = 1 + roll(generator, 2); match > 0; match--) {
                write_match(generator);
            }
            xacml_buf_text(&generator->out, "</AllOf>");
        }
        xacml_buf_text(&generator->out, "</AnyOf>");
    }
    xacml_buf_text(&generator->out, "</Target>");
}

static const char *any_effect(generator_t *generator)
{
    return roll(generator, 2) == 0 ? "Permit" : "Deny";
}

static void write_rule(generator_t *generator)
{
    const char *const effect = any_effect(generator);
    const unsigned id = generator->next_id++;

    xacml_buf_format(&generator->out, "<Rule RuleId='%u' Effect='%s'>", id, effect);
    write_target(generator, roll(generator, 30) == 0 ? 0 : 1 + roll(generator, 2));
    if (roll(generator, 5) == 0) {
        xacml_buf_text(
            &generator->out,
            CONDITION(APPLY("string-equal", STRING("x") APPLY("string-one-and-only", BAG("far")))));
    }
    xacml_buf_format(&generator->out, OBLIGATION("%u", "%s", ASSIGN("b", BAG("b"))) "</Rule>", id,
                     effect);
}

static const char *any_algorithm(generator_t *generator, bool for_rules)
{
    const xacml_algorithm_t *algorithm;

    do {
        algorithm = xacml_algorithm_at(roll(generator, 32));
    } while (algorithm == NULL || algorithm->for_rules != for_rules);
    return algorithm->id;
}

static void write_group(generator_t *generator, unsigned levels)
{
    const char *const name = levels == 0 ? "Policy" : "PolicySet";
    const unsigned id = generator->next_id++;
    const unsigned most = levels == 0 && roll(generator, 3) == 0 ? 40 : 7;

    xacml_buf_format(&generator->out, "<%s" XMLNS " %sId='%u' %sCombiningAlgId='%s'>", name, name,
                     id, levels == 0 ? "Rule" : "Policy", any_algorithm(generator, levels == 0));
    if (id > 0 && roll(generator, 8) == 0) {
        xacml_buf_format(
            &generator->out,
            "<PolicyIssuer><Attribute AttributeId='a'>" STRING("%s") "</Attribute></PolicyIssuer>",
            PICK(generator, texts));
    }
    write_target(generator, id > 0 ? roll(generator, 2) : 0);
    for (unsigned count = 1 + roll(generator, most); count > 0; count--) {
        if (levels == 0) {
            write_rule(generator);
        } else {
            write_group(generator, roll(generator, levels));
        }
    }
    xacml_buf_format(&generator->out, OBLIGATION("%u", "%s", "") "</%s>", id, any_effect(generator),
                     name);
}

static const char *any_request(generator_t *generator)
{
    xacml_buf_t request = {.arena = &generator->rig->arena};

    for (unsigned count = roll(generator, 10); count > 0; count--) {
        const char *const id = PICK(generator, ids);
        xacml_buf_format(&request, "%s=%s ", id,
                         roll(generator, 25) == 0 ? "!" : PICK(generator, texts));
    }
    xacml_buf_format(&request, "n=%s", PICK(generator, numbers));
    return xacml_buf_str(&request).data;
}

/* Everything in the result, after the seed and request that led to it. */
static const char *answer(rig_t *rig, unsigned seed, const char *request, bool without_index)
{
    const xacml_result_t *const result = &rig->result;
    xacml_buf_t text = {.arena = &rig->arena};

    rig->query.without_index = without_index;
    xacml_buf_format(&text, "seed %u, %s: %s", seed, request, rig_decide(rig, request));
    xacml_buf_format(&text, " %d %s %.*s %.*s", result->status,
                     result->status_message != NULL ? result->status_message : "",
                     XACML_FMT(result->rule_id), XACML_FMT(result->policy_id));
    for (size_t i = 0; i < result->applicable_count; i++) {
        xacml_buf_format(&text, " %s", result->applicable[i].id.data);
    }
    return xacml_buf_str(&text).data;
}

static bool fetched_from_afar(rig_t *rig)
{
    return strstr(xacml_buf_str(&rig->asked).data, "far") != NULL;
}

static void the_index_changes_no_answer(void **state)
{
    rig_t *const rig = *state;
    size_t decisions[XACML_PERMIT + 1] = {0};
    size_t indexed = 0;

    rig->query.list_applicable = true;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        generator_t generator = {rig, seed, {.arena = &rig->arena}, 0};
        write_group(&generator, seed % 3);
        rig_load(rig, xacml_buf_str(&generator.out).data);
        indexed += rig->policy->root->group->index != NULL;

        for (int i = 0; i < REQUESTS_PER_POLICY; i++) {
            const char *const request = any_request(&generator);
            const char *const expected = answer(rig, seed, request, true);
            const bool needs_far = fetched_from_afar(rig);
            assert_string_equal(answer(rig, seed, request, false), expected);
            assert_true(needs_far || !fetched_from_afar(rig));
            decisions[rig->result.decision]++;
        }
    }

    /* The generator must reach what it is meant to test. */
    assert_true(indexed > SEEDS / 3);
    for (size_t i = 0; i < XACML_COUNT(decisions); i++) {
        assert_true(decisions[i] > SEEDS * REQUESTS_PER_POLICY / 20);
    }
}

/* Counts the root's children that the index leaves, evaluating each as an algorithm would. */
static size_t count_candidates(rig_t *rig, const char *request)
{
    const xacml_group_t *const group = rig->policy->root->group;
    xacml_candidates_t candidates;
    xacml_node_result_t outcome;
    size_t position;
    size_t count = 0;

    rig->request = request;
    rig->query.policy = rig->policy;
    xacml_evaluation_t *const evaluation = xacml_evaluation_new(&rig->query, &rig->decision);
    xacml_candidates_start(&candidates, evaluation, group);
    while (xacml_candidates_next(&candidates, &position)) {
        xacml_evaluate_child(evaluation, group, position, &outcome);
        count++;
    }
    return count;
}

/* Loads 900 children in a grid; `child` is a format for the number, the row and the column. */
#define LOAD_GRID(rig, around, child)                                                              \
    do {                                                                                           \
        xacml_buf_t body = {.arena = &(rig)->arena};                                               \
        for (int i = 0; i < 900; i++) {                                                            \
            xacml_buf_format(&body, child, i, i / 30, i % 30);                                     \
        }                                                                                          \
        rig_load((rig), rig_format((rig), around("top", "%s"), xacml_buf_str(&body).data));        \
    } while (0)

static void equal_values_narrow_level_by_level(void **state)
{
    rig_t *const rig = *state;

    LOAD_GRID(rig, POLICY,
              RULE("%d", "Permit", TARGET(IS("all", "1") IS("a", "%d") IS("b", "%d"))));
    assert_int_equal(count_candidates(rig, "all=1 a=7 b=9"), 1);
    assert_int_equal(count_candidates(rig, "all=1 a=7 a=8 a=7 b=9"), 2);
    assert_int_equal(count_candidates(rig, "all=1 b=9"), 0);
    assert_int_equal(count_candidates(rig, "all=1 a=7 b=!"), 30);
}

static void prefixes_narrow(void **state)
{
    rig_t *const rig = *state;

    LOAD_GRID(rig, POLICY, RULE("%d", "Permit", TARGET(STARTS(REQUIRED("path"), "/%d/%d"))));
    assert_int_equal(count_candidates(rig, "path=/7/9/page"), 1);
    assert_int_equal(count_candidates(rig, "path=/7/29"), 2);
    assert_int_equal(count_candidates(rig, "path=/"), 0);
    assert_int_equal(count_candidates(rig, ""), 900);
}

static void policies_without_targets_are_told_by_their_rules(void **state)
{
    rig_t *const rig = *state;

    LOAD_GRID(rig, SET,
              POLICY("%d", RULE("1", "Permit", TARGET(IS("a", "%d")))
                               RULE("2", "Deny", TARGET(IS("a", "x%d")))));
    assert_int_equal(count_candidates(rig, "a=7"), 30);
    assert_int_equal(count_candidates(rig, "a=x7"), 30);
}

static void a_costly_attribute_narrows_once_a_rule_has_fetched_it(void **state)
{
    rig_t *const rig = *state;

    LOAD_GRID(rig, POLICY, RULE("%d", "Permit", TARGET(IS("a", "1") IS("far", "%d.%d"))));
    assert_int_equal(count_candidates(rig, "a=1 far=7.9"), 2);
    assert_string_equal(rig_decide(rig, "a=0 far=7.9"), "NotApplicable");
    assert_false(fetched_from_afar(rig));
}

static void huge_bags_fall_back_on_trying_every_child(void **state)
{
    rig_t *const rig = *state;
    xacml_buf_t request = {.arena = &rig->arena};

    LOAD_GRID(rig, POLICY, RULE("%d", "Permit", TARGET(IS("a", "%d") IS("b", "%d"))));
    for (int i = 0; i < 200; i++) {
        xacml_buf_text(&request, "a=29 b=29 ");
    }
    assert_int_equal(count_candidates(rig, xacml_buf_str(&request).data), 900);
    assert_string_equal(rig_decide(rig, xacml_buf_str(&request).data), "Permit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_index_changes_no_answer),
        RIG_TEST(equal_values_narrow_level_by_level),
        RIG_TEST(prefixes_narrow),
        RIG_TEST(policies_without_targets_are_told_by_their_rules),
        RIG_TEST(a_costly_attribute_narrows_once_a_rule_has_fetched_it),
        RIG_TEST(huge_bags_fall_back_on_trying_every_child),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
