#include "enforce/delegation.h"

#include "base/clock.h"
#include "enforce/grant_policy.h"
#include "enforce/resolver.h"
#include "enforce/step.h"
#include "policy/model.h"
#include "workflow/grant_store.h"

enum {
    SETTLE_PATIENCE = 2 * XACML_SECOND,
    SETTLE_POLL = 20
};

typedef struct {
    xacml_pass_t *pass;
    xacml_str_t user;
    xacml_grants_t *grants;
} loading_t;

static bool read_open(xacml_db_t *db, void *data)
{
    const loading_t *const loading = data;

    *loading->grants = (xacml_grants_t){0};
    return xacml_grants_open(db, loading->user, loading->pass->exchange->time, loading->pass->arena,
                             loading->grants);
}

static bool any_awaited(const xacml_grants_t *grants)
{
    for (size_t i = 0; i < grants->count; i++) {
        if (grants->items[i].is_awaited) {
            return true;
        }
    }
    return false;
}

bool xacml_delegation_load(xacml_pass_t *pass, xacml_str_t user, xacml_grants_t *out)
{
    const int64_t deadline = xacml_clock_steady() + SETTLE_PATIENCE;

    for (int64_t pause = SETTLE_POLL;; pause *= 2) {
        if (!xacml_pass_read_store(pass, read_open, &(loading_t){pass, user, out})) {
            return false;
        }
        if (!any_awaited(out) || xacml_clock_steady() >= deadline) {
            return true;
        }
        xacml_clock_sleep(pause);
    }
}

bool xacml_lineage_of(const xacml_pass_t *pass, const xacml_grants_t *grants,
                      const xacml_grant_t *grant, xacml_lineage_t *out)
{
    for (out->count = 0; out->count < pass->site->delegation->max_depth;) {
        if (grant == NULL || !xacml_grant_stands(grant, pass->exchange->time)) {
            return false;
        }
        out->links[out->count++] = grant;
        if (grant->parent.data == NULL) {
            return true;
        }
        grant = xacml_grants_find(grants, grant->parent);
    }
    return false;
}

/* One request's search for a right. */
typedef struct {
    xacml_facts_t *facts;
    xacml_str_t user;
    xacml_grant_use_t use;
    xacml_grants_t grants;
} search_t;

/* The grant by which the user has handed over, without keeping it, what they have through `parent`
 * (absent: in their own right). NULL if there is none. */
static const xacml_grant_t *handed_over(const search_t *search, xacml_str_t parent)
{
    for (size_t i = 0; i < search->grants.count; i++) {
        const xacml_grant_t *const grant = &search->grants.items[i];

        if (!grant->keeps && xacml_str_eq_nocase(grant->delegator, search->user) &&
            xacml_str_eq(grant->parent, parent) && xacml_grant_covers(grant, &search->use)) {
            return grant;
        }
    }
    return NULL;
}

typedef struct {
    const xacml_node_t *root;
    bool has_objection;
} watch_t;

static void note_objection(void *data, const xacml_observation_t *seen)
{
    watch_t *const watch = data;

    watch->has_objection |= seen->node != watch->root &&
                            (seen->ruling & (XACML_RULING_DENY | XACML_RULING_FAILED)) != 0;
}

/* Does the policy say more against the subject than that it gives them no right? A Deny from
 * nothing but the root's deny-unless-permit does not. Any other does, since it may have kept later
 * rules from being heard. */
static bool is_opposed(xacml_facts_t *facts, const xacml_result_t *result, bool *out)
{
    watch_t watch = {facts->pass->edition->policy->root, false};
    const xacml_observer_t observer = {.data = &watch, .leave = note_objection};
    xacml_query_t query = xacml_facts_query(facts);
    xacml_result_t again;

    *out = xacml_result_forbids(result);
    if (*out || result->decision != XACML_DENY) {
        return true;
    }
    query.observer = &observer;

    const bool ok = xacml_facts_ask(facts, &query, &again);
    *out = watch.has_objection;
    return ok;
}

/* Would today's policy let `grant` be made in that place of the lineage? */
static bool could_be_made(const search_t *search, const xacml_lineage_t *lineage, size_t index,
                          const xacml_grant_t *grant, xacml_str_t resource)
{
    const xacml_grant_question_t question = {
        .grant = grant,
        .action = search->use.action,
        .resource = resource,
        .depth = lineage->count - index,
    };
    xacml_result_t result;

    if (!xacml_grant_ask(search->facts, lineage->links[lineage->count - 1]->delegator,
                         XACML_ACTION_DELEGATE, question, &result) ||
        result.decision != XACML_PERMIT) {
        return false;
    }
    return index == lineage->count - 1 ||
           (xacml_grant_ask(search->facts, grant->delegator, XACML_ACTION_DELEGATE, question,
                            &result) &&
            !xacml_result_forbids(&result));
}

/* Could the grant still be made, and does the policy have nothing against its delegator, if they
 * only pass the right on? False also if the pass was interrupted. */
static bool link_holds(const search_t *search, const xacml_lineage_t *lineage, size_t index)
{
    const xacml_grant_t *const link = lineage->links[index];
    xacml_grant_use_t use = search->use;
    xacml_grant_t narrowed = *link;
    xacml_result_t result;
    bool opposed;

    /* A wide grant must not reach what a grant for just this resource and task could not. */
    narrowed.tasks = use.task.data != NULL ? (xacml_strs_t){&use.task, 1, 1} : link->tasks;
    if (!xacml_grant_covers(link, &use) ||
        !could_be_made(search, lineage, index, link,
                       link->resources.count > 0 ? use.resource : XACML_NO_STR) ||
        !could_be_made(search, lineage, index, &narrowed, use.resource)) {
        return false;
    }
    if (index == lineage->count - 1) {
        return true;
    }

    xacml_facts_t *const between = xacml_facts_about(search->facts, link->delegator);
    return between != NULL && xacml_facts_decide(between, &result) &&
           is_opposed(between, &result, &opposed) && !opposed;
}

static bool decide_as_delegator(const search_t *search, const xacml_lineage_t *lineage,
                                xacml_result_t *result, xacml_acting_t *acting)
{
    xacml_pass_t *const pass = search->facts->pass;

    *acting = (xacml_acting_t){.grant = lineage->links[0]->id};
    for (size_t i = 0; i < lineage->count; i++) {
        if (!XACML_PUSH(pass->arena, &acting->delegators, lineage->links[i]->delegator)) {
            return xacml_pass_no_memory(pass);
        }
    }
    acting->facts = xacml_facts_about(search->facts, acting->delegators.items[lineage->count - 1]);
    if (acting->facts == NULL) {
        return false;
    }
    acting->facts->acting_for = search->facts->acting_for = acting->delegators;

    const xacml_resolver_t as_user = xacml_facts_query(search->facts).resolver;
    xacml_query_t query = xacml_facts_query(acting->facts);
    query.duty_resolver = &as_user;
    return xacml_step_delegators_have_access(pass, &acting->delegators) &&
           xacml_facts_ask(acting->facts, &query, result) && result->decision == XACML_PERMIT;
}

/* Leaves `*result` alone unless a grant gives a Permit. */
static bool try_grants(const search_t *search, xacml_result_t *result, xacml_acting_t *acting)
{
    xacml_pass_t *const pass = search->facts->pass;

    for (size_t i = 0; i < search->grants.count && !xacml_pass_is_interrupted(pass); i++) {
        const xacml_grant_t *const grant = &search->grants.items[i];
        xacml_lineage_t lineage;
        xacml_result_t delegated;
        bool holds = xacml_str_eq(grant->delegatee, search->user) &&
                     xacml_lineage_of(pass, &search->grants, grant, &lineage) &&
                     handed_over(search, grant->id) == NULL;

        for (size_t j = 0; holds && j < lineage.count; j++) {
            holds = link_holds(search, &lineage, j);
        }
        if (holds && decide_as_delegator(search, &lineage, &delegated, acting)) {
            *result = delegated;
            return true;
        }
        *acting = (xacml_acting_t){0};
        search->facts->acting_for = (xacml_strs_t){0};
    }
    return !xacml_pass_is_interrupted(pass);
}

static bool describe_use(search_t *search)
{
    xacml_pass_t *const pass = search->facts->pass;

    search->use.time = pass->exchange->time;
    return xacml_step_task(pass, &search->use.task) &&
           xacml_facts_get_one(search->facts, XACML_NAME_RESOURCE, &search->use.resource) &&
           xacml_delegation_load(pass, search->user, &search->grants);
}

bool xacml_delegation_decide(xacml_facts_t *facts, xacml_result_t *result, xacml_acting_t *acting)
{
    const xacml_delegation_t *const delegation = facts->pass->site->delegation;
    search_t search = {.facts = facts};
    bool opposed = false;

    *acting = (xacml_acting_t){0};
    facts->acting_for = (xacml_strs_t){0};
    if (!xacml_facts_decide(facts, result) ||
        (delegation != NULL &&
         !xacml_facts_get_one(facts, XACML_NAME_ACTION, &search.use.action))) {
        return false;
    }
    if (delegation == NULL || !xacml_strs_have(&delegation->actions, search.use.action)) {
        return true;
    }
    if (!xacml_facts_get_one(facts, XACML_NAME_SUBJECT, &search.user) ||
        !is_opposed(facts, result, &opposed)) {
        return false;
    }
    if (search.user.data == NULL || opposed) {
        return true;
    }
    if (!describe_use(&search)) {
        return false;
    }

    const xacml_grant_t *const given =
        result->decision == XACML_PERMIT ? handed_over(&search, XACML_NO_STR) : NULL;
    if (result->decision == XACML_PERMIT && given == NULL) {
        return true;
    }
    if (!try_grants(&search, result, acting)) {
        return false;
    }
    if (given != NULL && acting->grant.data == NULL) {
        *acting = (xacml_acting_t){.handed_over = given};
    }
    return true;
}
