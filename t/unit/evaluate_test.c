/* Targets, conditions, obligations and what a result tells. */

#include "context/content.h"
#include "context/names.h"
#include "support/policy_rig.h"

#define PERMIT_IF(body) POLICY("p", RULE("r", "Permit", CONDITION(body)))
#define HAS(id, text) APPLY("string-is-in", STRING(text) BAG(id))
#define SELECTOR(path, type, must)                                                                 \
    "<AttributeSelector Category='c' Path='" path "'" TYPE(type) " MustBePresent='" must "'/>"

static const char *asked(rig_t *rig)
{
    return xacml_buf_str(&rig->asked).data;
}

static void a_failure_counts_only_where_it_could_matter(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, POLICY("p", RULE("r", "Permit",
                                   "<Target>" ANY_OF(ALL_OF(IS("a", "1") IS("b", "1")) ALL_OF(
                                       IS("c", "1"))) ANY_OF(ALL_OF(IS("d", "1"))) "</Target>")));
    assert_string_equal(rig_decide(rig, "a=0 a=1 b=1 d=1"), "Permit");
    assert_string_equal(rig_decide(rig, "a=! b=1 d=1"), "Indeterminate");
    assert_string_equal(rig_decide(rig, "a=! b=0 d=1"), "NotApplicable");
    assert_string_equal(rig_decide(rig, "a=! b=1 c=1 d=1"), "Permit");
    assert_string_equal(rig_decide(rig, "a=! b=1 d=0"), "NotApplicable");
    assert_string_equal(rig_decide(rig, "c=1 d=!"), "Indeterminate");
}

static void attributes_are_fetched_once_and_only_when_needed(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, POLICY("p", RULE("1", "Permit", TARGET(IS("a", "1") IS("far", "1")))
                                  RULE("2", "Permit",
                                       CONDITION(APPLY("and", HAS("a", "1") HAS("far", "2")
                                                                  HAS("last", "1"))))));
    assert_string_equal(rig_decide(rig, "a=0"), "NotApplicable");
    assert_string_equal(asked(rig), "a ");
    assert_string_equal(rig_decide(rig, "a=1 far=1"), "Permit");
    assert_string_equal(asked(rig), "a far ");
    assert_string_equal(rig_decide(rig, "a=1 far=!"), "Indeterminate");
    assert_string_equal(asked(rig), "a far last ");
}

static void many_attributes_are_all_remembered(void **state)
{
    rig_t *const rig = *state;
    xacml_buf_t rules = {.arena = &rig->arena};
    xacml_buf_t ids = {.arena = &rig->arena};

    for (int i = 0; i < 1000; i++) {
        xacml_buf_format(&rules, RULE("%d", "Permit", CONDITION(HAS("a%d", "1"))), i, i % 500);
        xacml_buf_text(&ids, i < 500 ? rig_format(rig, "a%d ", i) : "");
    }
    rig_load(rig, rig_format(rig, POLICY("p", "%s"), xacml_buf_str(&rules).data));
    assert_string_equal(rig_decide(rig, "a499=1"), "Permit");
    assert_string_equal(asked(rig), xacml_buf_str(&ids).data);
}

static void a_missing_attribute_is_named(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, PERMIT_IF(APPLY("or", HAS("a", "1")
                                            APPLY("string-is-in", STRING("1") REQUIRED("role")))));
    assert_string_equal(rig_decide(rig, ""), "Indeterminate");
    assert_int_equal(rig->result.status, XACML_MISSING_ATTRIBUTE);
    assert_string_equal(rig->result.missing->id.data, "role");
    assert_string_equal(rig->result.status_message, "the string attribute role is missing");
    assert_string_equal(rig->result.rule_id.data, "r");
}

static void obligations_come_in_document_order(void **state)
{
    rig_t *const rig = *state;

    rig_load(
        rig,
        SET("s",
            POLICY("p", RULE("1", "Permit",
                             OBLIGATION("one", "Permit",
                                        ASSIGN("to", BAG("to")) ASSIGN("cc", BAG("cc"))))
                            RULE("2", "Permit", OBLIGATION("never", "Deny", "")) RULE(
                                "3", "Deny", TARGET(IS("stop", "1")) OBLIGATION("no", "Deny", ""))
                                OBLIGATION("two", "Permit", ""))
                OBLIGATION(
                    "three", "Permit",
                    ASSIGN("x",
                           STRING(" y "))) "<AdviceExpressions><AdviceExpression AdviceId='hint' "
                                           "AppliesTo='Deny'/></AdviceExpressions>"));
    assert_string_equal(rig_decide(rig, "to=a to=b"), "Permit one(to=a,to=b) two() three(x= y )");
    assert_int_equal(rig->result.obligations[0].unassigned_count, 1);
    assert_string_equal(rig->result.obligations[0].unassigned[0].data, "cc");
    assert_string_equal(rig->result.rule_id.data, "1");
    assert_string_equal(rig->result.policy_id.data, "p");

    assert_string_equal(rig_decide(rig, "stop=1"), "Deny no() ?hint()");
    assert_string_equal(rig->result.rule_id.data, "3");
}

static void duties_can_read_from_another_resolver(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, POLICY("p", DEFINE("v", BAG("who")) RULE(
                                  "r", "Permit",
                                  CONDITION(APPLY("string-is-in", STRING("chair") VARIABLE("v")))
                                      OBLIGATION("o", "Permit",
                                                 ASSIGN("a", BAG("who")) ASSIGN("v", VARIABLE("v"))
                                                     ASSIGN("c", SELECTOR("r", "string", "0"))))
                                  RULE("no", "Deny", TARGET(IS("who", "other")))));
    rig->content = "<r>x</r>";
    assert_string_equal(rig_decide(rig, "who=chair"), "Permit o(a=chair,v=chair,c=x)");
    rig->query.duty_resolver = &rig_other_resolver;
    assert_string_equal(rig_decide(rig, "who=chair"), "Permit o(a=other,v=other)");
}

static void a_resolver_that_gives_the_wrong_type_fails(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, PERMIT_IF(APPLY(
                      "boolean-one-and-only",
                      "<AttributeDesignator Category='c' AttributeId='a' MustBePresent='0'" TYPE(
                          "boolean") "/>")));
    rig->query.resolver = rig_other_resolver;
    assert_string_equal(rig_decide(rig, ""), "Indeterminate");
    assert_string_equal(rig->result.status_message, "the boolean attribute a has another type");
}

static void a_failed_assignment_fails_its_rule(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, POLICY("p", RULE("1", "Permit",
                                   OBLIGATION("o", "Permit", ASSIGN("to", REQUIRED("to"))))
                                  OBLIGATION("unused", "Deny", ASSIGN("x", REQUIRED("absent")))));
    assert_string_equal(rig_decide(rig, "to=a"), "Permit o(to=a)");
    assert_int_equal(rig_ruling(rig, ""), XACML_RULING_INDETERMINATE_P);
    assert_int_equal(rig->result.obligation_count, 0);
}

static void applicable_policies_are_listed_once(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, SET("s", POLICY("yes", RULE("r", "Permit", "")) POLICY("no", "")
                               POLICY_REFERENCE("yes")));
    (void)rig_decide(rig, "");
    assert_int_equal(rig->result.applicable_count, 0);

    rig->query.list_applicable = true;
    (void)rig_decide(rig, "");
    assert_int_equal(rig->result.applicable_count, 2);
    assert_string_equal(rig->result.applicable[0].id.data, "yes");
    assert_string_equal(rig->result.applicable[0].version.data, "1.0");
    assert_false(rig->result.applicable[0].is_set);
    assert_true(rig->result.applicable[1].is_set);

    rig_load(rig, SET_BY("s", POLICIES("3.0", "on-permit-apply-second"),
                         POLICY("yes", RULE("r", "Permit", "")) POLICY("no", "")));
    assert_string_equal(rig_decide(rig, ""), "NotApplicable");
    assert_int_equal(rig->result.applicable_count, 0);
}

static void the_clock_fills_in_the_current_time(void **state)
{
    rig_t *const rig = *state;

    rig_load(
        rig,
        POLICY("p",
               RULE("r", "Permit",
                    OBLIGATION("o", "Permit",
                               ASSIGN("on",
                                      "<AttributeDesignator Category='" XACML_CATEGORY_ENVIRONMENT
                                      "' AttributeId='" XACML_CURRENT_DATE
                                      "'" TYPE("date") " MustBePresent='true'/>")))));
    assert_non_null(strstr(rig_decide(rig, ""), "Permit o(on=2"));
    rig->query.now = 86400000;
    assert_string_equal(rig_decide(rig, ""), "Permit o(on=1970-01-02Z)");
    assert_string_equal(rig_decide(rig, XACML_CURRENT_DATE "=2001-02-03"),
                        "Permit o(on=2001-02-03)");
}

static void selectors_read_content_once(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig,
             POLICY("p", RULE("r", "Permit",
                              OBLIGATION("o", "Permit",
                                         ASSIGN("n", SELECTOR("//n/text()", "integer", "true"))
                                             ASSIGN("a", SELECTOR("r/@a", "string", "false"))))));
    rig->content = "<r a='x'><n>1</n><n>02</n></r>";
    assert_string_equal(rig_decide(rig, ""), "Permit o(n=1,n=2,a=x)");
    assert_string_equal(asked(rig), "<c> ");

    rig->content = "<r><n>one</n></r>";
    assert_string_equal(rig_decide(rig, ""), "Indeterminate");
    assert_int_equal(rig->result.status, XACML_PROCESSING_ERROR);
    rig->content = NULL;
    assert_string_equal(rig_decide(rig, ""), "Indeterminate");
    assert_int_equal(rig->result.status, XACML_MISSING_ATTRIBUTE);
    rig->content = "<unreadable";
    assert_string_equal(rig_decide(rig, ""), "Indeterminate");
    assert_int_equal(rig->result.status, XACML_PROCESSING_ERROR);
}

#define COUNTS(id, defaults)                                                                       \
    POLICY(id, defaults RULE(                                                                      \
                   "r", "Permit",                                                                  \
                   TARGET(IS("in", id)) OBLIGATION(                                                \
                       "o", "Permit", ASSIGN("n", SELECTOR("count(//n)", "integer", "true")))))
#define XPATH(defaults, version)                                                                   \
    "<" defaults "><XPathVersion>http://www.w3.org/TR/" version "</XPathVersion></" defaults ">"

static void a_selector_must_select_nodes_except_under_xpath_2(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig,
             SET("s",
                 SET("t", XPATH("PolicySetDefaults", "2007/REC-xpath20-20070123") COUNTS("two", "")
                              COUNTS("one", XPATH("PolicyDefaults", "1999/REC-xpath-19991116")))
                     COUNTS("none", "")));
    rig->content = "<r><n/><n/></r>";
    assert_string_equal(rig_decide(rig, "in=two"), "Permit o(n=2)");
    assert_string_equal(rig_decide(rig, "in=one"), "Indeterminate");
    assert_int_equal(rig->result.status, XACML_SYNTAX_ERROR);
    assert_string_equal(rig_decide(rig, "in=none"), "Indeterminate");
}

static void one_path_under_two_bindings_is_two_selectors(void **state)
{
    rig_t *const rig = *state;

#define IN(uri)                                                                                    \
    "<AttributeAssignmentExpression AttributeId='v' xmlns:n='" uri                                 \
    "'>" SELECTOR("//n:v/text()", "string", "false") "</AttributeAssignmentExpression>"
    rig_load(rig,
             POLICY("p", RULE("r", "Permit",
                              OBLIGATION("o", "Permit", IN("urn:a") IN("urn:b") IN("urn:a")))));
    rig->content = "<r><v xmlns='urn:a'>1</v><v xmlns='urn:b'>2</v></r>";
    assert_string_equal(rig_decide(rig, ""), "Permit o(v=1,v=2,v=1)");
    assert_int_equal(rig->policy->selectors.count, 2);
}

static void variables_that_double_do_not_blow_up(void **state)
{
    rig_t *const rig = *state;
    xacml_buf_t body = {.arena = &rig->arena};

    for (int i = 0; i < 90; i++) {
        xacml_buf_format(&body, DEFINE("v%d", APPLY("and", VARIABLE("v%d") VARIABLE("v%d"))), i,
                         i + 1, i + 1);
    }
    rig_load(rig, rig_format(rig,
                             POLICY("p", RULE("r", "Permit", CONDITION(VARIABLE("v0"))) "%s" DEFINE(
                                             "v90", HAS("a", "1"))),
                             xacml_buf_str(&body).data));
    assert_string_equal(rig_decide(rig, "a=1"), "Permit");
    assert_string_equal(rig_decide(rig, "a=!"), "Indeterminate");
}

static xacml_status_t echo(void *data, const xacml_extension_t *function,
                           const xacml_value_t *arguments, size_t count, xacml_bag_t *out)
{
    (void)data;
    (void)function;
    *out = (xacml_bag_t){arguments, count};
    return XACML_OK;
}

static void extensions_are_computed_by_the_resolver(void **state)
{
    static const xacml_extension_t same = {"urn:same", XACML_TYPE_BOOLEAN,  false, 0,
                                           1,          {XACML_TYPE_BOOLEAN}};
    rig_t *const rig = *state;

    rig->options = (xacml_load_options_t){.extensions = &same, .extension_count = 1};
    rig_load(rig, PERMIT_IF("<Apply FunctionId='urn:same'>" HAS("a", "1") "</Apply>"));
    assert_string_equal(rig_decide(rig, "a=1"), "Indeterminate");
    rig->query.resolver.call = echo;
    assert_string_equal(rig_decide(rig, "a=1"), "Permit");
    assert_string_equal(rig_decide(rig, "a=0"), "NotApplicable");

    rig_load(rig, PERMIT_IF("<Apply FunctionId='urn:same'/>"));
    assert_string_equal(rig_decide(rig, ""), "Indeterminate");

    rig_refuses(rig, PERMIT_IF("<Apply FunctionId='urn:sane'/>"), "did you mean \"urn:same\"?");
    rig_refuses(rig, PERMIT_IF("<Apply FunctionId='urn:same'>" YES YES "</Apply>"), "at most 1");
    rig_refuses(rig, PERMIT_IF("<Apply FunctionId='urn:same'>" STRING("") "</Apply>"),
                "argument 1 of urn:same has the type string");
    rig_refuses(rig, PERMIT_IF("<Apply FunctionId='urn:same'>" APPLY("boolean-bag", "") "</Apply>"),
                "wrap it in boolean-one-and-only");
    rig_refuses(rig,
                POLICY("p", TARGET("<Match MatchId='urn:same'>" STRING("") BAG("a") "</Match>")),
                "call it with <Apply>");
}

#define PERMITTED_AS(level)                                                                        \
    "<Apply FunctionId='" URN "3.0:function:access-permitted'>" VALUE("anyURI", "c")               \
        STRING("<![CDATA[<Attributes" XMLNS " Category='c'><Attribute AttributeId='level' "        \
               "IncludeInResult='false'>" STRING(level) "</Attribute></Attributes>]]>") "</Apply>"

static void access_permitted_asks_again_to_a_bounded_depth(void **state)
{
    rig_t *const rig = *state;
    xacml_buf_t rules = {.arena = &rig->arena};

    for (int i = 1; i <= XACML_MAX_ACCESS_PERMITTED_DEPTH + 1; i++) {
        xacml_buf_format(
            &rules, RULE("%d", "Permit", TARGET(IS("level", "%d")) CONDITION(PERMITTED_AS("%d"))),
            i, i, i - 1);
    }
    rig_load(rig,
             rig_format(rig,
                        POLICY("p", "%s" RULE("0", "Permit", TARGET(IS("level", "0"))) RULE(
                                        "x", "Permit",
                                        TARGET(IS("level", "x")) CONDITION(PERMITTED_AS("none")))),
                        xacml_buf_str(&rules).data));
    assert_string_equal(rig_decide(rig, "level=x"), "NotApplicable");
    assert_string_equal(rig_decide(rig, "level=8"), "Permit");
    assert_string_equal(rig_decide(rig, "level=9"), "Indeterminate");
}

#define UNLESS_DENIED(body) POLICY_WITH("p", RULES("3.0", "permit-unless-deny"), "", body)
#define OVERFLOWS                                                                                  \
    APPLY("integer-less-than",                                                                     \
          VALUE("integer", "0")                                                                    \
              APPLY("integer-add", VALUE("integer", "9223372036854775807") VALUE("integer", "1")))

static void a_limit_is_never_passed_over_for_a_permit(void **state)
{
    rig_t *const rig = *state;
    xacml_buf_t content = {.arena = &rig->arena};

    rig_load(rig, SET_BY("s", POLICIES("3.0", "permit-unless-deny"),
                         UNLESS_DENIED(
                             RULE("lacks", "Deny", BROKEN_TARGET) RULE(
                                 "sum", "Deny", TARGET(IS("level", "sum")) CONDITION(OVERFLOWS))
                                 RULE("path", "Deny",
                                      TARGET(MATCH(SELECTOR("//n[1]", "string", "false"), "x")))
                                     RULE("sure", "Deny", TARGET(IS("sure", "yes"))))));
    assert_string_equal(rig_decide(rig, ""), "Permit");
    assert_string_equal(rig_decide(rig, "level=sum"), "Indeterminate");
    assert_string_equal(rig_decide(rig, "level=sum sure=yes"), "Deny");

    xacml_buf_text(&content, "<r><n>x</n>");
    for (size_t i = 0; i < XACML_XPATH_MAX_NODES; i++) {
        xacml_buf_text(&content, "<a/>");
    }
    xacml_buf_text(&content, "</r>");
    rig->content = xacml_buf_str(&content).data;
    assert_string_equal(rig_decide(rig, ""), "Indeterminate");

    rig_load(rig, UNLESS_DENIED(RULE("r", "Permit", CONDITION(OVERFLOWS))));
    assert_string_equal(rig_decide(rig, ""), "Permit");

    rig_load(rig, POLICY("p", RULE("sum", "Permit", TARGET(IS("level", "sum")) CONDITION(OVERFLOWS))
                                  RULE("not", "Permit",
                                       TARGET(IS("level", "not"))
                                           CONDITION(APPLY("not", PERMITTED_AS("sum"))))));
    assert_string_equal(rig_decide(rig, "level=not"), "Indeterminate");
}

static void on_enter(void *data, const xacml_node_t *node)
{
    xacml_buf_format(data, "%s(", node->id.data);
}

static void on_leave(void *data, const xacml_observation_t *seen)
{
    xacml_buf_format(data, "%s)", xacml_decision_name(xacml_ruling_decision(seen->ruling)));
}

static void tools_can_watch_and_take_apart(void **state)
{
    rig_t *const rig = *state;
    xacml_buf_t trace = {.arena = &rig->arena};
    const xacml_observer_t observer = {&trace, on_enter, on_leave};
    xacml_operand_t operand;
    bool matches;

    rig_load(rig, POLICY("p", RULE("1", "Permit", TARGET(IS("a", "1") IS("b", "1"))) RULE(
                                  "2", "Deny", CONDITION(HAS("b", "1"))) RULE("3", "Permit", "")));
    rig->query.observer = &observer;
    assert_string_equal(rig_decide(rig, "b=1"), "Deny");
    assert_string_equal(xacml_buf_str(&trace).data, "p(1(NotApplicable)2(Deny)Deny)");

    xacml_evaluation_t *const evaluation = xacml_evaluation_new(&rig->query, &rig->decision);
    const xacml_node_t *const *const rules = rig->policy->rules.items;
    const xacml_match_t *const match = rules[0]->target.any_of[0].all_of[0].matches;
    assert_null(xacml_evaluate_match(evaluation, &match[0], &matches));
    assert_false(matches);
    assert_null(xacml_evaluate_match(evaluation, &match[1], &matches));
    assert_true(matches);
    assert_null(xacml_evaluate_expression(evaluation, rules[1]->condition, &operand));
    assert_true(operand.value.boolean);
}

static void running_out_of_memory_never_permits(void **state)
{
    rig_t *const rig = *state;
    xacml_buf_t rules = {.arena = &rig->arena};
    size_t failures = 0;

    /* This algorithm passes over a rule that fails. */
    for (int i = 0; i < 300; i++) {
        xacml_buf_format(&rules, RULE("%d", "Deny", CONDITION(HAS("a%d", "1"))), i, i);
    }
    rig_load(rig, rig_format(rig, POLICY_WITH("p", RULES("3.0", "permit-unless-deny"), "", "%s"),
                             xacml_buf_str(&rules).data));
    for (rig->decision.limit = 1; strcmp(rig_decide(rig, "a299=1"), "Deny") != 0;
         rig->decision.limit += 256) {
        assert_int_equal(rig->result.decision, XACML_INDETERMINATE);
        assert_string_equal(rig->result.status_message, "out of memory");
        failures++;
    }
    assert_true(failures > 0);
}

#define OLD_MATCH(kind, id, must)                                                                  \
    "<" kind "s><" kind "><" kind "Match MatchId='" FUNCTION("string-equal") "'>" STRING(          \
        "1") "<" kind "AttributeDesignator AttributeId='" id "'" TYPE("string") must               \
        "/></" kind "Match></" kind "></" kind "s>"
#define OLD_POLICY(namespace, body)                                                                \
    "<Policy xmlns='" URN namespace "' PolicyId='p' RuleCombiningAlgId='" RULES(                   \
        "1.0", "deny-overrides") "'>" body "</Policy>"

static void xacml_1_is_read(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig,
             OLD_POLICY("1.0:policy",
                        "<Target><Subjects><AnySubject/></Subjects><Resources><AnyResource/>"
                        "</Resources>" OLD_MATCH(
                            "Action", "a",
                            "") "</Target>"
                                "<Rule RuleId='r' Effect='Permit'><Condition "
                                "FunctionId='" FUNCTION("string-is-in") "'>" STRING(
                                    "1") "<SubjectAttributeDesignator "
                                         "AttributeId='s'" TYPE("string") "/>"
                                                                          "</"
                                                                          "Condition><"
                                                                          "/Rule><"
                                                                          "Obligations"
                                                                          "><"
                                                                          "Obligation "
                                                                          "ObligationI"
                                                                          "d='o' "
                                                                          "FulfillOn='"
                                                                          "Permit'><"
                                                                          "AttributeAs"
                                                                          "signment "
                                                                          "AttributeId"
                                                                          "='n'" TYPE("intege"
                                                                                      "r") ">7"
                                                                                           "</"
                                                                                           "At"
                                                                                           "tr"
                                                                                           "ib"
                                                                                           "ut"
                                                                                           "eA"
                                                                                           "ss"
                                                                                           "ig"
                                                                                           "nm"
                                                                                           "en"
                                                                                           "t>"
                                                                                           "</"
                                                                                           "Ob"
                                                                                           "li"
                                                                                           "ga"
                                                                                           "ti"
                                                                                           "on"
                                                                                           "><"
                                                                                           "/O"
                                                                                           "bl"
                                                                                           "ig"
                                                                                           "at"
                                                                                           "io"
                                                                                           "ns"
                                                                                           ">"));
    assert_string_equal(rig_decide(rig, "a=1 s=1"), "Permit o(n=7)");
    assert_string_equal(rig_decide(rig, "a=1"), "NotApplicable");
    assert_string_equal(rig_decide(rig, "s=1"), "NotApplicable");
    assert_string_equal(rig->policy->designators.items[0]->key.category.data,
                        XACML_CATEGORY_ACTION);
    assert_string_equal(rig->policy->designators.items[1]->key.category.data,
                        XACML_CATEGORY_SUBJECT);
}

static void xacml_2_keeps_its_own_rules_for_failed_targets(void **state)
{
    rig_t *const rig = *state;

    rig_load(rig, OLD_POLICY("2.0:policy:schema:os",
                             "<Target>" OLD_MATCH("Subject", "s", "")
                                 OLD_MATCH("Action", "a", " MustBePresent='true'") "</Target>"));
    assert_string_equal(rig_decide(rig, "s=0 a=1"), "NotApplicable");
    assert_string_equal(rig_decide(rig, "s=0"), "Indeterminate");
    assert_string_equal(rig_decide(rig, "s=1"), "Indeterminate");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_failure_counts_only_where_it_could_matter),
        RIG_TEST(attributes_are_fetched_once_and_only_when_needed),
        RIG_TEST(many_attributes_are_all_remembered),
        RIG_TEST(a_missing_attribute_is_named),
        RIG_TEST(obligations_come_in_document_order),
        RIG_TEST(duties_can_read_from_another_resolver),
        RIG_TEST(a_resolver_that_gives_the_wrong_type_fails),
        RIG_TEST(a_failed_assignment_fails_its_rule),
        RIG_TEST(applicable_policies_are_listed_once),
        RIG_TEST(the_clock_fills_in_the_current_time),
        RIG_TEST(selectors_read_content_once),
        RIG_TEST(a_selector_must_select_nodes_except_under_xpath_2),
        RIG_TEST(one_path_under_two_bindings_is_two_selectors),
        RIG_TEST(variables_that_double_do_not_blow_up),
        RIG_TEST(extensions_are_computed_by_the_resolver),
        RIG_TEST(access_permitted_asks_again_to_a_bounded_depth),
        RIG_TEST(a_limit_is_never_passed_over_for_a_permit),
        RIG_TEST(tools_can_watch_and_take_apart),
        RIG_TEST(running_out_of_memory_never_permits),
        RIG_TEST(xacml_1_is_read),
        RIG_TEST(xacml_2_keeps_its_own_rules_for_failed_targets),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
