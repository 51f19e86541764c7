#include "api/gate.h"

#include "context/names.h"
#include "enforce/obligations.h"
#include "enforce/resolver.h"
#include "enforce/step.h"
#include "policy/model.h"

/* The scheme is left out: a load balancer may have changed it. */
static bool is_own_origin(xacml_str_t origin, xacml_str_t host)
{
    return (xacml_str_eat(&origin, "https://") || xacml_str_eat(&origin, "http://")) &&
           host.len > 0 && xacml_str_eq_nocase(origin, host);
}

bool xacml_gate_check_origin(xacml_pass_t *pass)
{
    const xacml_str_t site = xacml_pass_header(pass, "Sec-Fetch-Site");
    const xacml_str_t origin = xacml_pass_header(pass, "Origin");
    const bool is_own =
        site.data != NULL
            ? xacml_str_is(site, "same-origin") || xacml_str_is(site, "none")
            : origin.data == NULL || is_own_origin(origin, xacml_pass_header(pass, "Host"));

    if (pass->arena->failed) {
        return xacml_pass_no_memory(pass);
    }
    return is_own ||
           xacml_pass_tell(pass, XACML_HTTP_FORBIDDEN, "the request comes from another site");
}

bool xacml_gate_name(xacml_pass_t *pass, const char *operation)
{
    pass->has_route = true;
    return xacml_facts_assume_one(pass->facts, XACML_NAME_ACTION,
                                  xacml_str_format(pass->arena, XACML_API_URN "%s", operation)) &&
           xacml_facts_assume_one(pass->facts, XACML_NAME_RESOURCE, pass->target.path);
}

/* The constant may be a whole id, a prefix or a pattern. */
static bool match_names_api(const xacml_match_t *match)
{
    const xacml_designator_t *const designator = match->designation.designator;
    xacml_str_t text = match->value.type == XACML_TYPE_STRING ? match->value.string : XACML_NO_STR;

    (void)xacml_str_eat(&text, "^");
    return designator != NULL && xacml_str_is(designator->key.id, XACML_ACTION_ID) &&
           xacml_str_starts(text, XACML_STR(XACML_API_URN));
}

static bool target_names_api(const xacml_target_t *target)
{
    for (size_t i = 0; i < target->count; i++) {
        for (size_t j = 0; j < target->any_of[i].count; j++) {
            const xacml_all_of_t *const all_of = &target->any_of[i].all_of[j];

            for (size_t k = 0; k < all_of->count; k++) {
                if (match_names_api(&all_of->matches[k])) {
                    return true;
                }
            }
        }
    }
    return false;
}

/* For each node being evaluated: has a child given a Permit that was meant for the api? The first
 * stands for the whole policy; below the deepest set come a policy and a rule. */
typedef struct {
    bool is_meant[XACML_MAX_POLICY_DEPTH + 4];
    size_t depth;
} intent_t;

static void enter(void *data, const xacml_node_t *node)
{
    intent_t *const intent = data;

    (void)node;
    if (++intent->depth < XACML_COUNT(intent->is_meant)) {
        intent->is_meant[intent->depth] = false;
    }
}

static void leave(void *data, const xacml_observation_t *seen)
{
    intent_t *const intent = data;
    const size_t depth = intent->depth--;

    if (depth < XACML_COUNT(intent->is_meant) && seen->ruling == XACML_RULING_PERMIT &&
        !seen->is_unauthorised &&
        (intent->is_meant[depth] || target_names_api(&seen->node->target))) {
        intent->is_meant[depth - 1] = true;
    }
}

bool xacml_gate_decide(xacml_pass_t *pass)
{
    intent_t intent = {.depth = 0};
    const xacml_observer_t observer = {&intent, enter, leave};
    xacml_query_t query = xacml_facts_query(pass->facts);

    query.observer = &observer;
    pass->effects = (xacml_effects_t){0};
    pass->is_decided =
        xacml_step_check_access(pass) && xacml_facts_ask(pass->facts, &query, &pass->result);
    if (!pass->is_decided) {
        return false;
    }
    if (pass->result.decision == XACML_PERMIT && !intent.is_meant[0]) {
        return xacml_pass_refuse(
            pass, XACML_HTTP_FORBIDDEN,
            "it is permitted only by a rule that was not written for the "
            "endpoints; put before it one whose Target names an action under " XACML_API_URN);
    }
    return xacml_obligations_apply(pass, &pass->result);
}
