#include "policy/grammar.h"

#include "base/suggest.h"
#include "context/names.h"

#define SCHEMA_INSTANCE "http://www.w3.org/2001/XMLSchema-instance"

#define OLD_DESIGNATOR                                                                             \
    "SubjectAttributeDesignator|ResourceAttributeDesignator|ActionAttributeDesignator|"            \
    "EnvironmentAttributeDesignator"
#define OPERAND_1 "Apply|AttributeValue|AttributeSelector|" OLD_DESIGNATOR
#define OPERAND_2 OPERAND_1 "|VariableReference"
#define OPERAND_3 "Apply|AttributeValue|AttributeDesignator|AttributeSelector|VariableReference"
#define MEMBERS "*Policy|PolicySet|PolicyIdReference|PolicySetIdReference"
#define SET_PARAMETERS "*CombinerParameters|PolicyCombinerParameters|PolicySetCombinerParameters"
#define RULE_PARAMETERS "*CombinerParameters|RuleCombinerParameters"

enum {
    V1 = XACML_DIALECT_1,
    V2 = XACML_DIALECT_2,
    V3 = XACML_DIALECT_3,
    OLD = V1 | V2,
    ALL = V1 | V2 | V3,
    MOST_ITEMS = 8
};

typedef enum {
    ELEMENTS, /* and no text */
    TEXT,     /* and no elements */
    VALUE,    /* text, and the schema allows any further attribute */
    ANYTHING
} content_t;

/* An item is a name or several with "|" between. It must occur once, unless it starts with "?" (at
 * most once), "*" (any number of times) or "+" (at least once). */
typedef struct {
    const char *name;
    unsigned dialects;
    content_t content;
    const char *attributes[MOST_ITEMS];
    const char *children[MOST_ITEMS];
} production_t;

/* The commonest come first. */
static const production_t productions[] = {
    {"AttributeValue", ALL, VALUE, {"DataType"}, {0}},
    {"AttributeDesignator",
     V3,
     ELEMENTS,
     {"Category", "AttributeId", "DataType", "MustBePresent", "?Issuer"},
     {0}},
    {"Match",
     V3,
     ELEMENTS,
     {"MatchId"},
     {"AttributeValue", "AttributeDesignator|AttributeSelector"}},
    {"AllOf", V3, ELEMENTS, {0}, {"+Match"}},
    {"AnyOf", V3, ELEMENTS, {0}, {"+AllOf"}},
    {"Target", V3, ELEMENTS, {0}, {"*AnyOf"}},
    {"Apply", V3, ELEMENTS, {"FunctionId"}, {"*" OPERAND_3 "|Function", "?Description"}},
    {"Rule",
     V3,
     ELEMENTS,
     {"RuleId", "Effect"},
     {"?Description", "?Target", "?Condition", "?ObligationExpressions", "?AdviceExpressions"}},
    {"Description", ALL, TEXT, {0}, {0}},
    {"Condition", V3, ELEMENTS, {0}, {OPERAND_3}},
    {"AttributeAssignmentExpression",
     V3,
     ELEMENTS,
     {"AttributeId", "?Category", "?Issuer"},
     {OPERAND_3}},
    {"AttributeSelector",
     V3,
     ELEMENTS,
     {"Category", "Path", "DataType", "MustBePresent", "?ContextSelectorId"},
     {0}},
    {"ObligationExpressions", V3, ELEMENTS, {0}, {"*ObligationExpression"}},
    {"ObligationExpression",
     V3,
     ELEMENTS,
     {"ObligationId", "FulfillOn"},
     {"*AttributeAssignmentExpression"}},
    {"AdviceExpressions", V3, ELEMENTS, {0}, {"*AdviceExpression"}},
    {"AdviceExpression",
     V3,
     ELEMENTS,
     {"AdviceId", "AppliesTo"},
     {"*AttributeAssignmentExpression"}},
    {"Function", ALL, ELEMENTS, {"FunctionId"}, {0}},
    {"VariableReference", V2 | V3, ELEMENTS, {"VariableId"}, {0}},
    {"VariableDefinition", V3, ELEMENTS, {"VariableId"}, {OPERAND_3}},
    {"Policy",
     V3,
     ELEMENTS,
     {"PolicyId", "RuleCombiningAlgId", "?Version", "?MaxDelegationDepth"},
     {"*Rule|VariableDefinition", "?Description", "?PolicyIssuer", "?PolicyDefaults", "?Target",
      RULE_PARAMETERS, "?ObligationExpressions", "?AdviceExpressions"}},
    {"PolicySet",
     V3,
     ELEMENTS,
     {"PolicySetId", "PolicyCombiningAlgId", "?Version", "?MaxDelegationDepth"},
     {MEMBERS, "?Description", "?PolicyIssuer", "?PolicySetDefaults", "?Target", SET_PARAMETERS,
      "?ObligationExpressions", "?AdviceExpressions"}},
    {"PolicyIdReference|PolicySetIdReference",
     ALL,
     TEXT,
     {"?Version", "?EarliestVersion", "?LatestVersion"},
     {0}},
    {"PolicyDefaults|PolicySetDefaults", ALL, ELEMENTS, {0}, {"?XPathVersion"}},
    {"XPathVersion", ALL, TEXT, {0}, {0}},
    {"PolicyIssuer", V3, ELEMENTS, {0}, {"?Content", "*Attribute"}},
    {"Attribute",
     V3,
     ELEMENTS,
     {"AttributeId", "?Issuer", "?IncludeInResult"},
     {"+AttributeValue"}},
    {"Content", V3, ANYTHING, {0}, {0}},
    {"CombinerParameters", V2 | V3, ELEMENTS, {0}, {"*CombinerParameter"}},
    {"RuleCombinerParameters", V2 | V3, ELEMENTS, {"RuleIdRef"}, {"*CombinerParameter"}},
    {"PolicyCombinerParameters", V2 | V3, ELEMENTS, {"PolicyIdRef"}, {"*CombinerParameter"}},
    {"PolicySetCombinerParameters", V2 | V3, ELEMENTS, {"PolicySetIdRef"}, {"*CombinerParameter"}},
    {"CombinerParameter", V2 | V3, ELEMENTS, {"ParameterName"}, {"AttributeValue"}},

    {"PolicySet",
     OLD,
     ELEMENTS,
     {"PolicySetId", "PolicyCombiningAlgId", "?Version"},
     {MEMBERS, "?Description", "?PolicySetDefaults", "?Target", SET_PARAMETERS, "?Obligations"}},
    {"Policy",
     OLD,
     ELEMENTS,
     {"PolicyId", "RuleCombiningAlgId", "?Version"},
     {"*Rule|VariableDefinition", "?Description", "?PolicyDefaults", "?Target", RULE_PARAMETERS,
      "?Obligations"}},
    {"Rule", OLD, ELEMENTS, {"RuleId", "Effect"}, {"?Description", "?Target", "?Condition"}},
    {"Target", OLD, ELEMENTS, {0}, {"?Subjects", "?Resources", "?Actions", "?Environments"}},
    {"Subjects", OLD, ELEMENTS, {0}, {"+Subject|AnySubject"}},
    {"Resources", OLD, ELEMENTS, {0}, {"+Resource|AnyResource"}},
    {"Actions", OLD, ELEMENTS, {0}, {"+Action|AnyAction"}},
    {"Environments", OLD, ELEMENTS, {0}, {"+Environment"}},
    {"AnySubject|AnyResource|AnyAction", OLD, ELEMENTS, {0}, {0}},
    {"Subject", OLD, ELEMENTS, {0}, {"+SubjectMatch"}},
    {"Resource", OLD, ELEMENTS, {0}, {"+ResourceMatch"}},
    {"Action", OLD, ELEMENTS, {0}, {"+ActionMatch"}},
    {"Environment", OLD, ELEMENTS, {0}, {"+EnvironmentMatch"}},
    {"SubjectMatch|ResourceMatch|ActionMatch|EnvironmentMatch",
     OLD,
     ELEMENTS,
     {"MatchId"},
     {"AttributeValue", OLD_DESIGNATOR "|AttributeSelector"}},
    {"SubjectAttributeDesignator",
     OLD,
     ELEMENTS,
     {"AttributeId", "DataType", "?MustBePresent", "?Issuer", "?SubjectCategory"},
     {0}},
    {OLD_DESIGNATOR, OLD, ELEMENTS, {"AttributeId", "DataType", "?MustBePresent", "?Issuer"}, {0}},
    {"AttributeSelector", OLD, ELEMENTS, {"RequestContextPath", "DataType", "?MustBePresent"}, {0}},
    {"Apply", V2, ELEMENTS, {"FunctionId"}, {"*" OPERAND_2 "|Function"}},
    {"Condition", V2, ELEMENTS, {0}, {OPERAND_2}},
    {"VariableDefinition", V2, ELEMENTS, {"VariableId"}, {OPERAND_2}},
    {"Apply|Condition", V1, ELEMENTS, {"FunctionId"}, {"*" OPERAND_1 "|Function"}},
    {"Obligations", OLD, ELEMENTS, {0}, {"*Obligation"}},
    {"Obligation", OLD, ELEMENTS, {"ObligationId", "FulfillOn"}, {"*AttributeAssignment"}},
    {"AttributeAssignment", OLD, VALUE, {"AttributeId", "DataType"}, {0}},
};

typedef struct {
    xacml_dialect_t dialect;
    const char *namespace;
    const char *file;
    xacml_diag_t *diag;
} checker_t;

/* How often each of an element's items was seen. */
typedef struct {
    const char *const *items;
    size_t seen[MOST_ITEMS];
} tally_t;

#define FAULT(checker, element, ...)                                                               \
    xacml_diag_report((checker)->diag, XACML_LOG_ERROR,                                            \
                      (xacml_where_t){(checker)->file, xacml_xml_line(element)}, __VA_ARGS__)

static const char *item_names(const char *item)
{
    return xacml_ascii_alnum(item[0]) ? item : item + 1;
}

static bool item_has(const char *item, const char *name)
{
    const char *names = item_names(item);

    for (;;) {
        size_t i = 0;
        while (name[i] != '\0' && name[i] == names[i]) {
            i++;
        }
        if (name[i] == '\0' && (names[i] == '\0' || names[i] == '|')) {
            return true;
        }
        names = strchr(names + i, '|');
        if (names == NULL) {
            return false;
        }
        names++;
    }
}

/* MOST_ITEMS if none of `items` has `name`. */
static size_t find_item(const char *const *items, const char *name)
{
    for (size_t i = 0; i < MOST_ITEMS && items[i] != NULL; i++) {
        if (item_has(items[i], name)) {
            return i;
        }
    }
    return MOST_ITEMS;
}

static const production_t *find_production(const xmlNode *element, unsigned dialects)
{
    for (size_t i = 0; i < XACML_COUNT(productions); i++) {
        if ((productions[i].dialects & dialects) != 0 &&
            item_has(productions[i].name, (const char *)element->name)) {
            return &productions[i];
        }
    }
    return NULL;
}

static bool is_required(const char *item)
{
    return item[0] != '?' && item[0] != '*';
}

/* The name that `name` is a slip for. That then counts as seen, so one slip is one fault. */
static xacml_str_t guess(tally_t *tally, const xmlChar *name)
{
    xacml_suggestion_t suggestion = {.wanted = xacml_xml_str(name)};
    size_t best = MOST_ITEMS;

    for (size_t i = 0; i < MOST_ITEMS && tally->items[i] != NULL; i++) {
        const char *const before = suggestion.best.data;
        for (xacml_str_t rest = xacml_str(item_names(tally->items[i])); rest.data != NULL;) {
            xacml_suggestion_offer(&suggestion, xacml_str_cut(&rest, '|'));
        }
        best = suggestion.best.data != before ? i : best;
    }
    if (best < MOST_ITEMS && is_required(tally->items[best])) {
        tally->seen[best] = 1;
    }
    return suggestion.best;
}

static void reject_attribute(const checker_t *checker, const xmlNode *element,
                             const xmlAttr *attribute, tally_t *tally)
{
    const xacml_str_t meant = guess(tally, attribute->name);

    if (attribute->ns != NULL) {
        FAULT(checker, element, "<%s> has no attribute %s:%s; remove %s", element->name,
              attribute->ns->prefix, attribute->name, meant.data != NULL ? "the prefix" : "it");
    } else if (meant.data != NULL) {
        FAULT(checker, element, "<%s> has no attribute %s; did you mean %.*s?", element->name,
              attribute->name, XACML_FMT(meant));
    } else {
        FAULT(checker, element, "<%s> has no attribute %s; remove it", element->name,
              attribute->name);
    }
}

static bool is_for_xml_tools(const xmlAttr *attribute)
{
    return attribute->ns != NULL && (xmlStrEqual(attribute->ns->href, XML_XML_NAMESPACE) ||
                                     xmlStrEqual(attribute->ns->href, BAD_CAST SCHEMA_INSTANCE));
}

static void check_attributes(const checker_t *checker, const xmlNode *element,
                             const production_t *production)
{
    tally_t tally = {.items = production->attributes};

    for (const xmlAttr *a = element->properties; a != NULL; a = a->next) {
        const size_t i = a->ns == NULL ? find_item(tally.items, (const char *)a->name) : MOST_ITEMS;
        if (i < MOST_ITEMS) {
            tally.seen[i]++;
        } else if (production->content != VALUE && !is_for_xml_tools(a)) {
            reject_attribute(checker, element, a, &tally);
        }
    }
    for (size_t i = 0; i < MOST_ITEMS && tally.items[i] != NULL; i++) {
        if (tally.seen[i] == 0 && is_required(tally.items[i])) {
            FAULT(checker, element, "<%s> lacks the attribute %s; add it", element->name,
                  tally.items[i]);
        }
    }
}

static void reject_child(const checker_t *checker, const xmlNode *child, tally_t *tally)
{
    const xmlChar *const parent = child->parent->name;

    if (find_production(child, checker->dialect) != NULL) {
        FAULT(checker, child, "<%s> cannot stand in <%s>; move or remove it", child->name, parent);
        return;
    }
    const xacml_str_t meant = guess(tally, child->name);
    if (find_production(child, ALL) != NULL) {
        FAULT(checker, child,
              "<%s> belongs to another version of XACML than the namespace %s; rewrite it, or "
              "change the namespace",
              child->name, checker->namespace);
    } else if (meant.data != NULL) {
        FAULT(checker, child, "unknown element <%s>; did you mean <%.*s>?", child->name,
              XACML_FMT(meant));
    } else {
        FAULT(checker, child, "unknown element <%s> in <%s>; remove it", child->name, parent);
    }
}

static void check_element(const checker_t *checker, const xmlNode *element,
                          const production_t *production);

static void check_child(const checker_t *checker, const xmlNode *child, tally_t *tally)
{
    const size_t i = find_item(tally->items, (const char *)child->name);
    const production_t *const production = find_production(child, checker->dialect);

    if (i == MOST_ITEMS || production == NULL) {
        reject_child(checker, child, tally);
        return;
    }
    if (++tally->seen[i] > 1 && tally->items[i][0] != '*' && tally->items[i][0] != '+') {
        FAULT(checker, child, "<%s> is one too many in <%s>; merge or remove it", child->name,
              child->parent->name);
    }
    if (strcmp(xacml_xml_namespace(child), checker->namespace) != 0) {
        FAULT(checker, child, "<%s> is in the namespace \"%s\"; put it in %s, like the root",
              child->name, xacml_xml_namespace(child), checker->namespace);
        return;
    }
    check_element(checker, child, production);
}

static void check_children(const checker_t *checker, const xmlNode *element,
                           const production_t *production)
{
    tally_t tally = {.items = production->children};

    if (xacml_xml_has_text(element)) {
        FAULT(checker, element, "<%s> holds stray text; remove it, or make it a comment",
              element->name);
    }
    for (const xmlNode *child = xacml_xml_first(element);
         child != NULL && checker->diag->errors <= XACML_MAX_FAULTS;
         child = xacml_xml_next(child)) {
        check_child(checker, child, &tally);
    }
    for (size_t i = 0; i < MOST_ITEMS && tally.items[i] != NULL; i++) {
        if (tally.seen[i] == 0 && is_required(tally.items[i])) {
            FAULT(checker, element, "<%s> lacks <%s>; add one", element->name,
                  item_names(tally.items[i]));
        }
    }
}

static void check_element(const checker_t *checker, const xmlNode *element,
                          const production_t *production)
{
    check_attributes(checker, element, production);
    if (production->content == ELEMENTS) {
        check_children(checker, element, production);
    } else if (production->content != ANYTHING && xacml_xml_first(element) != NULL) {
        FAULT(checker, xacml_xml_first(element),
              "<%s> holds an element, but only text is allowed; write < as &lt;", element->name);
    }
}

void xacml_grammar_check(const xmlNode *root, xacml_dialect_t dialect, const char *file,
                         xacml_diag_t *diag)
{
    const checker_t checker = {dialect, xacml_xml_namespace(root), file, diag};
    const production_t *const production = find_production(root, dialect);

    if (production == NULL) {
        FAULT(&checker, root, "unknown element <%s>; remove it", root->name);
    } else {
        check_element(&checker, root, production);
    }
}

xacml_dialect_t xacml_grammar_dialect(const xmlNode *root, const char *file, xacml_diag_t *diag)
{
    static const struct {
        const char *namespace;
        xacml_dialect_t dialect;
    } dialects[] = {
        {XACML_NAMESPACE_3, XACML_DIALECT_3},
        {XACML_URN "2.0:policy:schema:os", XACML_DIALECT_2},
        {XACML_URN "2.0:policy:schema:cd:04", XACML_DIALECT_2},
        {XACML_URN "2.0:policy:schema:cd", XACML_DIALECT_2},
        {XACML_URN "1.0:policy", XACML_DIALECT_1},
    };
    const checker_t checker = {.file = file, .diag = diag};

    if (!xacml_xml_is(root, "Policy") && !xacml_xml_is(root, "PolicySet")) {
        FAULT(&checker, root,
              "this is a <%s>, not a <Policy> or <PolicySet>; keep it apart from the policies",
              root->name);
        return XACML_DIALECT_NONE;
    }
    for (size_t i = 0; i < XACML_COUNT(dialects); i++) {
        if (strcmp(xacml_xml_namespace(root), dialects[i].namespace) == 0) {
            return dialects[i].dialect;
        }
    }
    FAULT(&checker, root, "the namespace \"%s\" is not XACML's; for 3.0 write xmlns=\"%s\"",
          xacml_xml_namespace(root), XACML_NAMESPACE_3);
    return XACML_DIALECT_NONE;
}
