/* Rules that can never apply. Only what is certain is reported. */

#include "context/names.h"
#include "eval/inspect.h"
#include "insight/lint.h"
#include "insight/text.h"
#include "insight/walk.h"

enum {
    SINGLE_NAMES = XACML_NAME_RESOURCE + 1, /* a site's request has one value at most of these */
    MAX_EARLIER = 200                       /* siblings that a rule is compared with */
};

/* The values that an attribute can have. */
typedef struct {
    bool is_closed; /* otherwise any */
    xacml_strs_t values;
} domain_t;

typedef struct {
    domain_t of[SINGLE_NAMES];
} premises_t;

/* References may lead to a node in several ways, and one that works is enough. */
typedef struct {
    bool can_apply;
    xacml_str_t obstacle;
} prospect_t;

typedef struct {
    const xacml_site_t *site;
    xacml_arena_t *arena;
    xacml_evaluation_t *constants;
    domain_t *domains; /* by the index of the name */
    prospect_t *rules;
    prospect_t *groups;
} search_t;

static prospect_t *prospect_of(const search_t *search, const xacml_node_t *node)
{
    return &(node->kind == XACML_NODE_RULE ? search->rules : search->groups)[node->number];
}

/* ---- What the site can give ---- */

static void add_mapping(xacml_arena_t *arena, const xacml_mapping_t *mapping, domain_t *domain)
{
    if (mapping->fallback.data != NULL) {
        (void)XACML_PUSH(arena, &domain->values, mapping->fallback);
    }
    if (mapping->value.data != NULL) {
        (void)XACML_PUSH(arena, &domain->values, mapping->value);
    } else if (mapping->map.count > 0) {
        for (size_t i = 0; i < mapping->map.count; i++) {
            (void)XACML_PUSH(arena, &domain->values, mapping->map.items[i].to);
        }
    } else if (mapping->match == NULL && mapping->from.count == 1 &&
               mapping->from.items[0].kind == XACML_INPUT_LITERAL) {
        (void)XACML_PUSH(arena, &domain->values, mapping->from.items[0].text);
    } else {
        domain->is_closed = false;
    }
}

static domain_t find_domain(const search_t *search, const xacml_name_t *name)
{
    const xacml_site_t *const site = search->site;
    const xacml_supply_t *const supply = xacml_site_supply(site, name);
    domain_t domain = {.is_closed = supply->outputs.count == 0 && name->has_directive};
    bool has_default = site->routes.count == 0;

    for (size_t i = 0; i < site->routes.count; i++) {
        const xacml_route_t *const route = site->routes.items[i].route;

        has_default |= !xacml_route_gives(route, name);
        for (size_t j = 0; j < route->mappings.count; j++) {
            if (route->mappings.items[j].name == name) {
                add_mapping(search->arena, &route->mappings.items[j], &domain);
            }
        }
    }
    for (size_t i = 0; i < supply->mappings.count; i++) {
        add_mapping(search->arena, supply->mappings.items[i], &domain);
    }
    if (name->index == XACML_NAME_NETWORK && !name->has_directive) {
        domain.is_closed = true;
        for (size_t i = 0; i < site->networks.count; i++) {
            (void)XACML_PUSH(search->arena, &domain.values, site->networks.items[i]->name);
        }
    } else if (name->index < XACML_BUILT_IN_NAMES && has_default) {
        domain.is_closed = false;
    }
    return domain;
}

/* The site's name for the attribute that `match` compares with a string; else NULL. */
static const xacml_name_t *name_in(const search_t *search, const xacml_match_t *match)
{
    const xacml_designator_t *const designator = match->designation.designator;

    return search->site != NULL && designator != NULL && match->way == XACML_MATCH_WHOLE_TEXT
               ? xacml_names_find(&search->site->config->names, designator->key.category,
                                  designator->key.id)
               : NULL;
}

static bool allows(const domain_t *domain, xacml_str_t value)
{
    return !domain->is_closed || xacml_strs_have(&domain->values, value);
}

/* ---- Targets ---- */

static xacml_str_t match_obstacle(const search_t *search, const xacml_match_t *match,
                                  const premises_t *premises)
{
    const xacml_name_t *const name = name_in(search, match);
    const xacml_str_t value = match->value.string;

    if (name == NULL) {
        return XACML_NO_STR;
    }

    /* The module itself asks about actions of its own. */
    const xacml_str_t label = xacml_attribute_label(search->arena, name->category, name->id);
    if (!allows(&search->domains[name->index], value) && name->index != XACML_NAME_RESOURCE &&
        !xacml_str_starts(value, XACML_STR(XACML_PEP_URN))) {
        return xacml_str_format(search->arena,
                                "it wants %.*s to be \"%.*s\", which the settings never make it; "
                                "correct one of the two",
                                XACML_FMT(label), XACML_FMT(value));
    }
    if (name->index < SINGLE_NAMES && !allows(&premises->of[name->index], value)) {
        return xacml_str_format(search->arena,
                                "it wants %.*s to be \"%.*s\" and also something else, but a "
                                "request has only one; put alternatives in separate AllOf elements",
                                XACML_FMT(label), XACML_FMT(value));
    }
    return XACML_NO_STR;
}

/* If it can match, narrows `*premises` to the requests that it does. */
static xacml_str_t all_of_obstacle(const search_t *search, const xacml_all_of_t *all_of,
                                   premises_t *premises)
{
    for (size_t i = 0; i < all_of->count; i++) {
        const xacml_match_t *const match = &all_of->matches[i];
        const xacml_name_t *const name = name_in(search, match);
        const xacml_str_t obstacle = match_obstacle(search, match, premises);

        if (obstacle.data != NULL) {
            return obstacle;
        }
        if (name != NULL && name->index < SINGLE_NAMES) {
            premises->of[name->index] = (domain_t){.is_closed = true};
            (void)XACML_PUSH(search->arena, &premises->of[name->index].values, match->value.string);
        }
    }
    return XACML_NO_STR;
}

static xacml_str_t any_of_obstacle(const search_t *search, const xacml_any_of_t *any_of,
                                   premises_t *premises)
{
    premises_t joined = {{{.is_closed = true}, {.is_closed = true}, {.is_closed = true}}};
    xacml_str_t obstacle = XACML_NO_STR;
    bool can_match = false;

    for (size_t i = 0; i < any_of->count; i++) {
        premises_t narrowed = *premises;

        obstacle = all_of_obstacle(search, &any_of->all_of[i], &narrowed);
        can_match |= obstacle.data == NULL;
        for (size_t j = 0; obstacle.data == NULL && j < SINGLE_NAMES; j++) {
            joined.of[j].is_closed &= narrowed.of[j].is_closed;
            for (size_t k = 0; k < narrowed.of[j].values.count; k++) {
                const xacml_str_t value = narrowed.of[j].values.items[k];
                (void)(xacml_strs_have(&joined.of[j].values, value) ||
                       XACML_PUSH(search->arena, &joined.of[j].values, value));
            }
        }
    }
    *premises = joined;
    return can_match ? XACML_NO_STR : obstacle;
}

/* ---- Conditions ---- */

static xacml_status_t give_nothing(void *data, const xacml_attribute_key_t *key, xacml_bag_t *out)
{
    (void)data;
    (void)key;
    (void)out;
    return XACML_PROCESSING_ERROR;
}

static xacml_status_t give_no_content(void *data, xacml_str_t category, xmlDoc **out)
{
    (void)data;
    (void)category;
    (void)out;
    return XACML_PROCESSING_ERROR;
}

/* With every attribute failing, only what is false whatever they are comes out false. */
static bool is_always_false(const search_t *search, const xacml_expression_t *condition)
{
    xacml_operand_t result;

    return condition != NULL && !xacml_expression_calls(condition, "access-permitted") &&
           xacml_evaluate_expression(search->constants, condition, &result) == NULL &&
           !result.value.boolean;
}

/* ---- Siblings ---- */

static bool same_match(const xacml_match_t *a, const xacml_match_t *b)
{
    return a->binding.function == b->binding.function &&
           a->designation.designator == b->designation.designator &&
           a->designation.selector == b->designation.selector &&
           xacml_value_equal(&a->value, &b->value);
}

static bool all_of_implies(const xacml_all_of_t *narrow, const xacml_all_of_t *wide)
{
    bool has_all = true;

    for (size_t i = 0; has_all && i < wide->count; i++) {
        has_all = false;
        for (size_t j = 0; !has_all && j < narrow->count; j++) {
            has_all = same_match(&narrow->matches[j], &wide->matches[i]);
        }
    }
    return has_all;
}

static bool any_of_implies(const xacml_any_of_t *narrow, const xacml_any_of_t *wide)
{
    bool is_within = true;

    for (size_t i = 0; is_within && i < narrow->count; i++) {
        is_within = false;
        for (size_t j = 0; !is_within && j < wide->count; j++) {
            is_within = all_of_implies(&narrow->all_of[i], &wide->all_of[j]);
        }
    }
    return is_within;
}

static bool target_implies(const xacml_target_t *narrow, const xacml_target_t *wide)
{
    bool implies = true;

    for (size_t i = 0; implies && i < wide->count; i++) {
        implies = false;
        for (size_t j = 0; !implies && j < narrow->count; j++) {
            implies = any_of_implies(&narrow->any_of[j], &wide->any_of[i]);
        }
    }
    return implies;
}

/* NOLINTBEGIN(misc-no-recursion): the loader bounds the depth */

/* Is it never NotApplicable once its Target matches? */
static bool always_decides(const xacml_node_t *node)
{
    const xacml_group_t *const group = node->group;

    if (group == NULL || group->issuer != NULL) {
        return group == NULL && node->condition == NULL;
    }
    for (size_t i = 0; i < group->child_count; i++) {
        if (group->algorithm->kind != XACML_COMBINE_ON_PERMIT_APPLY_SECOND &&
            group->children[i]->target.count == 0 && always_decides(group->children[i])) {
            return true;
        }
    }
    return group->algorithm->kind == XACML_COMBINE_UNLESS;
}

static xacml_str_t sibling_obstacle(const search_t *search, const xacml_group_t *group,
                                    size_t position)
{
    const xacml_algorithm_t *const algorithm = group->algorithm;

    for (size_t i = position > MAX_EARLIER ? position - MAX_EARLIER : 0; i < position; i++) {
        const xacml_node_t *const earlier = group->children[i];
        const bool ends_search = algorithm->kind == XACML_COMBINE_FIRST_APPLICABLE ||
                                 (algorithm->for_rules && earlier->effect == algorithm->winner);

        if (ends_search && target_implies(&group->children[position]->target, &earlier->target) &&
            always_decides(earlier)) {
            return xacml_str_format(search->arena,
                                    "the %s \"%s\" comes first and decides every request that "
                                    "it would; reorder them, or narrow that one",
                                    xacml_node_kind_name(earlier->kind), earlier->id.data);
        }
    }
    return XACML_NO_STR;
}

static void visit(const search_t *search, const xacml_node_t *node, premises_t premises,
                  xacml_str_t obstacle)
{
    for (size_t i = 0; obstacle.data == NULL && i < node->target.count; i++) {
        obstacle = any_of_obstacle(search, &node->target.any_of[i], &premises);
    }
    if (obstacle.data == NULL && is_always_false(search, node->condition)) {
        obstacle = XACML_STR("its Condition is always false; correct it, or remove the rule");
    }
    if (node->id.data != NULL) {
        prospect_t *const prospect = prospect_of(search, node);

        prospect->can_apply |= obstacle.data == NULL;
        prospect->obstacle = obstacle;
    }
    for (size_t i = 0; obstacle.data == NULL && node->group != NULL && i < node->group->child_count;
         i++) {
        visit(search, node->group->children[i], premises, sibling_obstacle(search, node->group, i));
    }
}

/* NOLINTEND(misc-no-recursion) */

static void report(const search_t *search, const xacml_node_t *node, xacml_diag_t *diag)
{
    const prospect_t *const prospect = prospect_of(search, node);

    /* What lies in something that never applies is not reported again. */
    if (!prospect->can_apply && (prospect->obstacle.data != NULL || node->parent == NULL)) {
        xacml_diag_warning(
            diag, node->where, "the %s \"%s\" can never apply: %s",
            xacml_node_kind_name(node->kind), node->id.data,
            prospect->obstacle.data != NULL
                ? prospect->obstacle.data
                : "nothing that applies refers to it; add a reference, or remove it");
    }
}

void xacml_lint_reach(const xacml_policy_t *policy, const xacml_site_t *site, xacml_arena_t *arena,
                      xacml_diag_t *diag)
{
    const size_t name_count = site != NULL ? site->config->names.all.count : 0;
    const xacml_query_t query = {
        .policy = policy, .resolver = {.attribute = give_nothing, .content = give_no_content}};
    const search_t search = {site,
                             arena,
                             xacml_evaluation_new(&query, arena),
                             XACML_NEW_ARRAY(arena, domain_t, name_count),
                             XACML_NEW_ARRAY(arena, prospect_t, policy->rules.count),
                             XACML_NEW_ARRAY(arena, prospect_t, policy->groups.count)};

    if (arena->failed) {
        return;
    }
    for (size_t i = 0; i < name_count; i++) {
        search.domains[i] = find_domain(&search, site->config->names.all.items[i]);
    }
    visit(&search, policy->root, (premises_t){0}, XACML_NO_STR);
    for (size_t i = 0; !arena->failed && i < policy->groups.count; i++) {
        report(&search, policy->groups.items[i], diag);
    }
    for (size_t i = 0; !arena->failed && i < policy->rules.count; i++) {
        report(&search, policy->rules.items[i], diag);
    }
}
