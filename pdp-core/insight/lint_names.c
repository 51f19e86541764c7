/* Attributes that nothing supplies, and ids that look like a slip for another. */

#include "base/suggest.h"
#include "context/names.h"
#include "enforce/grant_policy.h"
#include "enforce/resolver.h"
#include "insight/lint.h"
#include "insight/text.h"
#include "insight/walk.h"

enum {
    SHORTEST_FOR_ONE_SLIP = 5, /* shorter words are often one letter apart by design */
    SHORTEST_FOR_TWO_SLIPS = 12,
    FAR_MORE_OFTEN = 5
};

/* An id, with the first of the places that use it. */
typedef struct {
    xacml_str_t id;
    xacml_where_t where;
    size_t count;
    uint64_t letters; /* a bit for each that it has, to pass over most pairs quickly */
    const xacml_designation_t *designation;
    bool is_supplied;
} use_t;

typedef struct {
    const char *what;
    xacml_map_t by_id;
    XACML_VEC(use_t *) all;
} tally_t;

typedef struct {
    xacml_arena_t *arena;
    xacml_diag_t *diag;
    const xacml_site_t *site;
    tally_t attributes;
    tally_t mistyped; /* attributes that every request has, but not in the type that is asked for */
    tally_t contents;
    tally_t duties;
    tally_t assignments;
} survey_t;

/* ---- Counting ---- */

static void count(const survey_t *survey, tally_t *tally, use_t use)
{
    use_t *known = use.id.data != NULL ? xacml_map_get(&tally->by_id, use.id) : NULL;

    if (known == NULL) {
        known = XACML_NEW(survey->arena, use_t);
        if (known == NULL || use.id.data == NULL ||
            !xacml_map_put(survey->arena, &tally->by_id, use.id, known) ||
            !XACML_PUSH(survey->arena, &tally->all, known)) {
            return;
        }
        *known = use;
        for (size_t i = 0; i < use.id.len; i++) {
            known->letters |= UINT64_C(1)
                              << ((unsigned char)xacml_ascii_lower(use.id.data[i]) % 64);
        }
    }
    known->count++;
}

static bool is_header(const xacml_attribute_key_t *key)
{
    return xacml_str_is(key->category, XACML_CATEGORY_ENVIRONMENT) &&
           xacml_str_starts(key->id, XACML_STR(XACML_HEADER_URN));
}

static bool is_mistyped(const xacml_site_t *site, const xacml_attribute_key_t *key)
{
    const xacml_names_t *const names = &site->config->names;
    const xacml_name_t *name = xacml_names_find(names, key->category, key->id);

    if (key->type == xacml_default_type(key->id)) {
        return false;
    }
    if (name == NULL || name->index >= XACML_BUILT_IN_NAMES) {
        return is_header(key);
    }
    name = name->index == XACML_NAME_ACTING_USER ? names->all.items[XACML_NAME_SUBJECT] : name;
    return !name->has_directive && xacml_site_supply(site, name)->mappings.count == 0;
}

static void count_designation(survey_t *survey, const xacml_designation_t *designation,
                              xacml_where_t where)
{
    xacml_buf_t label = {.arena = survey->arena};

    if (designation->selector != NULL) {
        count(survey, &survey->contents,
              (use_t){designation->selector->category, where, .designation = designation});
        return;
    }
    xacml_text_designation(&label, &(xacml_designation_t){.designator = designation->designator});

    const use_t use = {xacml_buf_str(&label), where, .designation = designation};
    count(survey, &survey->attributes, use);
    if (survey->site != NULL && is_mistyped(survey->site, &designation->designator->key)) {
        count(survey, &survey->mistyped, use);
    }
}

static void count_expression(survey_t *survey, const xacml_expression_t *expression,
                             const char *file)
{
    xacml_expressions_t inputs = {0};

    xacml_expression_inputs(expression, survey->arena, &inputs);
    for (size_t i = 0; i < inputs.count; i++) {
        if (inputs.items[i]->kind == XACML_EXPRESSION_DESIGNATION) {
            count_designation(survey, &inputs.items[i]->designation,
                              (xacml_where_t){file, inputs.items[i]->line});
        }
    }
}

static void count_node(survey_t *survey, const xacml_node_t *node)
{
    const char *const file = node->where.file;

    for (size_t i = 0; i < node->target.count; i++) {
        for (size_t j = 0; j < node->target.any_of[i].count; j++) {
            const xacml_all_of_t *const all_of = &node->target.any_of[i].all_of[j];

            for (size_t k = 0; k < all_of->count; k++) {
                count_designation(survey, &all_of->matches[k].designation,
                                  (xacml_where_t){file, all_of->matches[k].line});
            }
        }
    }
    if (node->condition != NULL) {
        count_expression(survey, node->condition, file);
    }
    for (size_t i = 0; i < node->duty_count; i++) {
        const xacml_duty_expression_t *const duty = &node->duties[i];

        count(survey, &survey->duties, (use_t){.id = duty->id, .where = {file, duty->line}});
        for (size_t j = 0; j < duty->assignment_count; j++) {
            const xacml_expression_t *const value = duty->assignments[j].expression;

            count(survey, &survey->assignments,
                  (use_t){.id = duty->assignments[j].id, .where = {file, value->line}});
            count_expression(survey, value, file);
        }
    }
}

/* ---- What the site supplies ---- */

static bool site_gives(const xacml_site_t *site, xacml_str_t category, xacml_str_t id)
{
    const xacml_name_t *const name = xacml_names_find(&site->config->names, category, id);

    return (name != NULL && xacml_name_is_given(name)) ||
           (site->definition != NULL && xacml_workflow_owns(category, id));
}

static bool delegation_gives(const xacml_site_t *site, const xacml_attribute_key_t *key)
{
    if (xacml_str_is(key->category, XACML_CATEGORY_RECIPIENT)) {
        return site_gives(site, XACML_STR(XACML_CATEGORY_SUBJECT), key->id);
    }
    return xacml_str_is(key->category, XACML_CATEGORY_ACTION)
               ? xacml_str_starts(key->id, XACML_STR(XACML_GRANT_URN))
               : xacml_str_is(key->category, XACML_CATEGORY_SUBJECT) &&
                     xacml_str_is(key->id, XACML_ACTING_FOR);
}

static bool is_supplied(const xacml_site_t *site, const xacml_designator_t *designator)
{
    const xacml_attribute_key_t *const key =
        designator->original != NULL ? &designator->original->key : &designator->key;

    /* These come from a policy's issuer, not from the site. */
    if (xacml_str_is(key->category, XACML_CATEGORY_DELEGATE) ||
        xacml_str_is(key->category, XACML_CATEGORY_DELEGATION_INFO) ||
        xacml_str_ends(key->category, XACML_STR(XACML_CATEGORY_DELEGATE))) {
        return true;
    }
    return key->issuer.data == NULL &&
           (designator->is_clock || site_gives(site, key->category, key->id) || is_header(key) ||
            (site->delegation != NULL && delegation_gives(site, key)));
}

static void warn_unsupplied(const survey_t *survey, const use_t *use)
{
    const xacml_attribute_key_t *const key = &use->designation->designator->key;
    const xacml_names_t *const names = &survey->site->config->names;
    const xacml_str_t name = xacml_name_join(survey->arena, key->category, key->id);
    xacml_suggestion_t suggestion = {.wanted = name};

    if (key->issuer.data != NULL) {
        xacml_diag_warning(survey->diag, use->where,
                           "nothing supplies %.*s, since a site's attributes have no issuer; "
                           "remove the Issuer",
                           XACML_FMT(use->id));
        return;
    }
    for (size_t i = 0; i < names->all.count; i++) {
        if (xacml_name_is_given(names->all.items[i])) {
            xacml_suggestion_offer(&suggestion, names->all.items[i]->text);
        }
    }
    if (suggestion.best.data != NULL && xacml_edit_distance(name, suggestion.best) <= 2) {
        xacml_diag_warning(survey->diag, use->where, "nothing supplies %.*s; did you mean %.*s?",
                           XACML_FMT(name), XACML_FMT(suggestion.best));
    } else {
        xacml_diag_warning(survey->diag, use->where,
                           "nothing supplies %.*s, so it never has a value; add a route, attribute "
                           "or source that gives it",
                           XACML_FMT(name));
    }
}

static void check_supplies(const survey_t *survey)
{
    const xacml_site_t *const site = survey->site;

    for (size_t i = 0; i < survey->attributes.all.count; i++) {
        use_t *const use = survey->attributes.all.items[i];

        use->is_supplied = is_supplied(site, use->designation->designator);
        if (!use->is_supplied) {
            warn_unsupplied(survey, use);
        }
    }
    for (size_t i = 0; i < survey->mistyped.all.count; i++) {
        const use_t *const use = survey->mistyped.all.items[i];
        const xacml_attribute_key_t *const key = &use->designation->designator->key;

        xacml_diag_warning(survey->diag, use->where,
                           "nothing supplies %.*s as %s, so it never has a value; change its "
                           "DataType to %s",
                           XACML_FMT(use->id), xacml_type_name(key->type),
                           xacml_type_name(xacml_default_type(key->id)));
    }
    for (size_t i = 0; i < survey->contents.all.count; i++) {
        use_t *const use = survey->contents.all.items[i];

        for (size_t j = 0; j < site->lookups.count; j++) {
            use->is_supplied |= xacml_str_eq(site->lookups.items[j]->content_category, use->id);
        }
        if (!use->is_supplied) {
            xacml_diag_warning(survey->diag, use->where,
                               "nothing supplies the Content of the %.*s, so its selectors find "
                               "nothing; add a source with content=",
                               XACML_FMT(xacml_last_part(use->id)));
        }
    }
}

/* ---- Near duplicates ---- */

/* Drops what the two have in common at both ends. */
static void keep_difference(xacml_str_t *a, xacml_str_t *b)
{
    while (a->len > 0 && b->len > 0 && a->data[a->len - 1] == b->data[b->len - 1]) {
        a->len--;
        b->len--;
    }
    while (a->len > 0 && b->len > 0 && a->data[0] == b->data[0]) {
        *a = xacml_str_skip(*a, 1);
        *b = xacml_str_skip(*b, 1);
    }
}

static bool has_digit(xacml_str_t text)
{
    return text.len > 0 &&
           (xacml_ascii_digit(text.data[0]) || xacml_ascii_digit(text.data[text.len - 1]));
}

/* Numbered names differ on purpose, and a plural often does. */
static bool is_slip(const use_t *rare, const use_t *usual)
{
    xacml_str_t a = rare->id;
    xacml_str_t b = usual->id;
    xacml_str_t word = xacml_last_part(a);

    if (a.len > b.len + 2 || b.len > a.len + 2 ||
        __builtin_popcountll(rare->letters ^ usual->letters) > 4) {
        return false;
    }
    if (rare->designation != NULL && xacml_str_has(word, '.')) {
        (void)xacml_str_cut(&word, '.');
    }

    const size_t distance = xacml_edit_distance(a, b);
    const bool is_outnumbered = usual->count >= FAR_MORE_OFTEN * rare->count;
    keep_difference(&a, &b);
    if (distance == 0 || has_digit(a) || has_digit(b)) {
        return distance == 0;
    }
    if (distance == 1) {
        const bool is_plural = a.len + b.len == 1 && (xacml_str_is(a, "s") || xacml_str_is(b, "s"));
        return word.len >= SHORTEST_FOR_ONE_SLIP && (!is_plural || is_outnumbered);
    }
    return distance == 2 && word.len >= SHORTEST_FOR_TWO_SLIPS && is_outnumbered;
}

static void check_spelling(const survey_t *survey, const tally_t *tally)
{
    for (size_t i = 0; i < tally->all.count; i++) {
        const use_t *const rare = tally->all.items[i];
        const use_t *meant = NULL;

        for (size_t j = 0; j < tally->all.count; j++) {
            const use_t *const usual = tally->all.items[j];

            if ((usual->count > rare->count || (usual->count == rare->count && j < i)) &&
                (meant == NULL || usual->count > meant->count) && is_slip(rare, usual)) {
                meant = usual;
            }
        }
        if (meant != NULL) {
            xacml_diag_warning(survey->diag, rare->where,
                               "the %s \"%.*s\" is nearly \"%.*s\" (used %zu and %zu times); if "
                               "they are the same, spell them alike",
                               tally->what, XACML_FMT(rare->id), XACML_FMT(meant->id), rare->count,
                               meant->count);
        }
    }
}

void xacml_lint_names(const xacml_policy_t *policy, const xacml_site_t *site, xacml_arena_t *arena,
                      xacml_diag_t *diag)
{
    survey_t survey = {arena,
                       diag,
                       site,
                       .attributes.what = "attribute",
                       .duties.what = "obligation or advice",
                       .assignments.what = "assignment"};

    for (size_t i = 0; i < policy->groups.count; i++) {
        count_node(&survey, policy->groups.items[i]);
    }
    for (size_t i = 0; i < policy->rules.count; i++) {
        count_node(&survey, policy->rules.items[i]);
    }
    if (arena->failed) {
        return;
    }

    /* A site settles how its attributes are spelt. */
    if (site != NULL) {
        check_supplies(&survey);
    } else {
        check_spelling(&survey, &survey.attributes);
    }
    check_spelling(&survey, &survey.duties);
    check_spelling(&survey, &survey.assignments);
}
