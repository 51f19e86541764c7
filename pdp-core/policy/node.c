/* Loading Rules, Policies and PolicySets. */

#include "policy/loader.h"
#include "policy/version.h"

#define XPATH_1 "http://www.w3.org/TR/1999/REC-xpath-19991116"
#define XPATH_2 "http://www.w3.org/TR/2007/REC-xpath20-20070123"

static xacml_decision_t read_effect(const xacml_policy_reader_t *reader, const xmlNode *element,
                                    const char *name)
{
    const xacml_str_t text = xacml_read_token(reader, element, name);

    if (xacml_str_is(text, "Permit")) {
        return XACML_PERMIT;
    }
    if (text.data != NULL && !xacml_str_is(text, "Deny")) {
        xacml_reader_fault(reader, element, "%s is \"%.*s\"; write \"Permit\" or \"Deny\"", name,
                           XACML_FMT(text));
    }
    return XACML_DENY;
}

static xacml_str_t read_name(xacml_loader_t *loader, const xmlNode *element, const char *name)
{
    return xacml_loader_intern(loader, xacml_read_token(&loader->reader, element, name));
}

static void load_duty(xacml_loader_t *loader, const xmlNode *element, xacml_duty_expression_t *duty)
{
    xacml_assignment_expression_t *const assignments = XACML_NEW_ARRAY(
        loader->reader.arena, xacml_assignment_expression_t, xacml_reader_count(element, NULL));

    duty->is_advice = xacml_xml_is(element, "AdviceExpression");
    duty->id = read_name(loader, element, duty->is_advice ? "AdviceId" : "ObligationId");
    duty->effect =
        read_effect(&loader->reader, element, duty->is_advice ? "AppliesTo" : "FulfillOn");
    duty->line = xacml_xml_line(element);
    duty->assignments = assignments;
    loader->parts++;
    for (const xmlNode *e = xacml_xml_first(element); e != NULL && assignments != NULL;
         e = xacml_xml_next(e)) {
        xacml_assignment_expression_t *const assignment = &assignments[duty->assignment_count++];
        assignment->id = read_name(loader, e, "AttributeId");
        assignment->category = read_name(loader, e, "Category");
        assignment->issuer = xacml_loader_intern(loader, xacml_xml_attribute(e, "Issuer"));
        assignment->expression = xacml_load_expression_in(loader, e);
    }
}

static bool holds_duties(const xmlNode *element)
{
    return xacml_xml_is(element, "ObligationExpressions") ||
           xacml_xml_is(element, "AdviceExpressions") || xacml_xml_is(element, "Obligations");
}

static void load_duties(xacml_loader_t *loader, const xmlNode *element, xacml_node_t *node)
{
    size_t count = 0;

    for (const xmlNode *list = xacml_xml_first(element); list != NULL;
         list = xacml_xml_next(list)) {
        count += holds_duties(list) ? xacml_reader_count(list, NULL) : 0;
    }
    xacml_duty_expression_t *const duties =
        count > 0 ? XACML_NEW_ARRAY(loader->reader.arena, xacml_duty_expression_t, count) : NULL;

    node->duties = duties;
    for (const xmlNode *list = xacml_xml_first(element); list != NULL && duties != NULL;
         list = xacml_xml_next(list)) {
        for (const xmlNode *e = holds_duties(list) ? xacml_xml_first(list) : NULL; e != NULL;
             e = xacml_xml_next(e)) {
            load_duty(loader, e, &duties[node->duty_count++]);
        }
    }
}

/* Also makes the node the owner of the faults that follow. */
static xacml_node_t *new_node(xacml_loader_t *loader, const xmlNode *element,
                              xacml_node_kind_t kind, const xacml_node_t *parent)
{
    static const char *const id_names[] = {"RuleId", "PolicyId", "PolicySetId"};
    xacml_policy_reader_t *const reader = &loader->reader;
    xacml_node_t *const node = XACML_NEW(reader->arena, xacml_node_t);

    if (node == NULL) {
        return NULL;
    }
    node->kind = kind;
    node->parent = parent;
    node->where = xacml_reader_where(reader, element);
    node->id = xacml_reader_keep(reader, xacml_read_token(reader, element, id_names[kind]));
    node->description = xacml_read_description(reader, element);
    reader->owner = xacml_str_format(reader->scratch, "%s \"%.*s\"", xacml_node_kind_name(kind),
                                     XACML_FMT(node->id));
    loader->parts++;
    return node;
}

static const xacml_expression_t *load_condition(xacml_loader_t *loader, const xmlNode *rule)
{
    const xmlNode *const element = xacml_reader_child(rule, "Condition");

    if (element == NULL) {
        return NULL;
    }
    const xacml_expression_t *const condition = xacml_load_expression_in(loader, element);
    const xacml_shape_t shape = condition->shape;
    if (shape.type == XACML_TYPE_BOOLEAN && shape.is_bag) {
        xacml_reader_fault(&loader->reader, element,
                           "the Condition gives a bag, but a single boolean is needed; wrap it in "
                           "boolean-one-and-only");
    } else if (shape.type != XACML_TYPE_BOOLEAN && shape.type != XACML_TYPE_UNKNOWN) {
        xacml_reader_fault(&loader->reader, element,
                           "the Condition gives the type %s, but a boolean is needed; compare it "
                           "with something",
                           xacml_type_name(shape.type));
    }
    return condition;
}

static const xacml_node_t *load_rule(xacml_loader_t *loader, const xmlNode *element,
                                     const xacml_node_t *policy, xacml_map_t *siblings)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    xacml_node_t *const rule = new_node(loader, element, XACML_NODE_RULE, policy);

    if (rule == NULL || !XACML_PUSH(reader->arena, &loader->policy->rules, rule)) {
        return NULL;
    }
    rule->number = (uint32_t)loader->policy->rules.count - 1;

    const xacml_node_t *const earlier = xacml_map_get(siblings, rule->id);
    if (earlier != NULL) {
        xacml_reader_fault(reader, element,
                           "this RuleId is already used on line %u; rename one of the rules",
                           earlier->where.line);
    } else if (rule->id.data != NULL) {
        (void)xacml_map_put(reader->scratch, siblings, rule->id, rule);
    }

    rule->effect = read_effect(reader, element, "Effect");
    rule->target = xacml_load_target(loader, element);
    rule->condition = load_condition(loader, element);
    load_duties(loader, element, rule);
    return rule;
}

static xacml_str_t read_pattern(const xacml_policy_reader_t *reader, const xmlNode *element,
                                const char *name)
{
    const xacml_str_t pattern = xacml_read_token(reader, element, name);

    if (pattern.data != NULL && !xacml_version_pattern_is_valid(pattern)) {
        xacml_reader_fault(reader, element,
                           "%s is \"%.*s\"; write numbers with dots between, \"*\" for any one "
                           "number, or a last \"+\" for any more",
                           name, XACML_FMT(pattern));
        return XACML_NO_STR;
    }
    return xacml_reader_keep(reader, pattern);
}

static void load_reference(xacml_loader_t *loader, const xmlNode *element, xacml_node_kind_t kind,
                           const xacml_node_t *from, const xacml_node_t **slot)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    xacml_reference_t reference = {
        .kind = kind, .where = xacml_reader_where(reader, element), .from = from, .slot = slot};

    reference.id =
        xacml_str_copy(loader->work, xacml_str_trim(xacml_xml_text(reader->scratch, element)));
    reference.version = read_pattern(reader, element, "Version");
    reference.earliest = read_pattern(reader, element, "EarliestVersion");
    reference.latest = read_pattern(reader, element, "LatestVersion");
    (void)XACML_PUSH(loader->work, &loader->references, reference);
}

static void load_children(xacml_loader_t *loader, const xmlNode *element, const xacml_node_t *node,
                          xacml_group_t *group)
{
    const xacml_str_t owner = loader->reader.owner;
    const xacml_node_t **const children = XACML_NEW_ARRAY(
        loader->reader.arena, const xacml_node_t *, xacml_reader_count(element, NULL));
    xacml_map_t rules = {0};
    size_t count = 0;

    for (const xmlNode *e = xacml_xml_first(element);
         e != NULL && children != NULL && !xacml_reader_gave_up(&loader->reader);
         e = xacml_xml_next(e)) {
        if (xacml_str_ends(xacml_xml_str(e->name), XACML_STR("CombinerParameters"))) {
            xacml_reader_report(&loader->reader, XACML_LOG_WARNING, e,
                                "no standard combining algorithm takes parameters; remove <%s>",
                                e->name);
        } else if (node->kind == XACML_NODE_POLICY) {
            if (xacml_xml_is(e, "Rule")) {
                children[count++] = load_rule(loader, e, node, &rules);
            }
        } else if (xacml_xml_is(e, "Policy") || xacml_xml_is(e, "PolicySet")) {
            children[count++] = xacml_load_group(loader, e, node);
        } else if (xacml_xml_is(e, "PolicyIdReference")) {
            load_reference(loader, e, XACML_NODE_POLICY, node, &children[count++]);
        } else if (xacml_xml_is(e, "PolicySetIdReference")) {
            load_reference(loader, e, XACML_NODE_SET, node, &children[count++]);
        }
        loader->reader.owner = owner;
    }
    group->children = children;
    group->child_count = count;
}

static const xacml_algorithm_t *read_algorithm(const xacml_policy_reader_t *reader,
                                               const xmlNode *element, bool for_rules)
{
    const xacml_str_t id = xacml_read_token(
        reader, element, for_rules ? "RuleCombiningAlgId" : "PolicyCombiningAlgId");
    const xacml_algorithm_t *const algorithm = xacml_algorithm_find(id, for_rules);

    if (algorithm == NULL && id.data != NULL) {
        const xacml_algorithm_t *const meant = xacml_algorithm_suggest(id, for_rules);
        xacml_reader_unknown(
            reader, element, for_rules ? "rule-combining algorithm" : "policy-combining algorithm",
            id, xacml_str(meant != NULL ? meant->id : NULL), "use one of XACML's own");
    }
    return algorithm;
}

static xacml_str_t read_version(xacml_loader_t *loader, const xmlNode *element)
{
    const xacml_str_t version = read_name(loader, element, "Version");

    if (version.data != NULL && xacml_version_is_valid(version)) {
        return version;
    }
    if (version.data != NULL) {
        xacml_reader_fault(&loader->reader, element,
                           "Version is \"%s\"; write numbers with dots between, like \"1.0\"",
                           version.data);
    }
    return XACML_STR("1.0");
}

static uint32_t read_delegation_depth(const xacml_policy_reader_t *reader, const xmlNode *element)
{
    xacml_str_t text = xacml_read_token(reader, element, "MaxDelegationDepth");
    uint64_t depth = UINT32_MAX;

    (void)xacml_str_eat(&text, "+");
    if (text.data != NULL && !xacml_str_to_uint(text, INT64_MAX, &depth)) {
        xacml_reader_fault(reader, element,
                           "MaxDelegationDepth is \"%.*s\"; write a whole number, 0 or more",
                           XACML_FMT(text));
    }
    return depth < UINT32_MAX ? (uint32_t)depth : UINT32_MAX;
}

static void load_defaults(xacml_loader_t *loader, const xmlNode *defaults)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    const xmlNode *const element = defaults != NULL ? xacml_xml_first(defaults) : NULL;

    if (element == NULL) {
        return;
    }
    const xacml_str_t version = xacml_str_trim(xacml_xml_text(reader->scratch, element));
    loader->asks_for_xpath_2 = xacml_str_eq_nocase(version, XACML_STR(XPATH_2));
    if (loader->asks_for_xpath_2) {
        xacml_reader_report(reader, XACML_LOG_WARNING, element,
                            "paths are read as XPath 1.0, not 2.0; check that they mean the same "
                            "and that each selects nodes, then write " XPATH_1);
    } else if (!xacml_str_eq_nocase(version, XACML_STR(XPATH_1))) {
        /* Case is ignored because XACML 2.0's own text spells it "Rec". */
        xacml_reader_unknown(reader, element, "XPathVersion", version, XACML_NO_STR,
                             "write " XPATH_1);
    }
}

static void load_header(xacml_loader_t *loader, const xmlNode *element, bool is_policy,
                        xacml_group_t *group)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    const xmlNode *const issuer = xacml_reader_child(element, "PolicyIssuer");

    group->is_legacy = reader->dialect != XACML_DIALECT_3;
    group->version = read_version(loader, element);
    group->algorithm = read_algorithm(reader, element, is_policy);
    group->max_delegation_depth = read_delegation_depth(reader, element);
    group->issuer = issuer != NULL ? xacml_read_issuer(reader, issuer) : NULL;
    load_defaults(loader,
                  xacml_reader_child(element, is_policy ? "PolicyDefaults" : "PolicySetDefaults"));
}

static void check_child_count(const xacml_policy_reader_t *reader, const xmlNode *element,
                              const xacml_group_t *group)
{
    if (group->algorithm != NULL &&
        group->algorithm->kind == XACML_COMBINE_ON_PERMIT_APPLY_SECOND &&
        (group->child_count < 2 || group->child_count > 3)) {
        xacml_reader_report(reader, XACML_LOG_WARNING, element,
                            "on-permit-apply-second is always Indeterminate with %zu children; "
                            "give it two or three",
                            group->child_count);
    }
}

const xacml_node_t *xacml_load_group(xacml_loader_t *loader, const xmlNode *element,
                                     const xacml_node_t *parent)
{
    const bool is_policy = xacml_xml_is(element, "Policy");
    const size_t outer_parts = loader->parts;
    const bool outer_asks_for_xpath_2 = loader->asks_for_xpath_2;

    loader->parts = 0;
    xacml_node_t *const node =
        new_node(loader, element, is_policy ? XACML_NODE_POLICY : XACML_NODE_SET, parent);
    xacml_group_t *const group = XACML_NEW(loader->reader.arena, xacml_group_t);
    if (node == NULL || group == NULL ||
        !XACML_PUSH(loader->work, &loader->drafts, (xacml_draft_t){.group = group}) ||
        !XACML_PUSH(loader->reader.arena, &loader->policy->groups, node)) {
        return NULL;
    }
    node->number = (uint32_t)loader->policy->groups.count - 1;
    node->group = group;

    load_header(loader, element, is_policy, group);
    node->target = xacml_load_target(loader, element);
    if (is_policy) {
        xacml_load_variables(loader, element, group);
    }
    load_children(loader, element, node, group);
    check_child_count(&loader->reader, element, group);
    load_duties(loader, element, node);

    loader->variables = (xacml_map_t){0};
    loader->drafts.items[node->number].parts = loader->parts;
    loader->parts = outer_parts;
    loader->asks_for_xpath_2 = outer_asks_for_xpath_2;
    return node;
}
