#include "insight/logged.h"

#include "base/json.h"
#include "enforce/audit.h"
#include "enforce/obligations.h"
#include "enforce/resolver.h"

enum {
    LARGEST_STATUS = 999
};

static xacml_str_t text_of(const json_t *line, const char *name)
{
    return xacml_json_str(json_object_get(line, name));
}

/* False unless `list` is a list of strings. */
static bool read_texts(xacml_arena_t *arena, const json_t *list, xacml_strs_t *out)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const xacml_str_t text = xacml_json_str(json_array_get(list, i));
        if (text.data == NULL || !XACML_PUSH(arena, out, text)) {
            return false;
        }
    }
    return json_is_array(list);
}

static void give(xacml_arena_t *arena, xacml_logged_t *logged, xacml_str_t name,
                 const json_t *values)
{
    xacml_given_t given = {.name = name};

    given.is_withheld = !read_texts(arena, values, &given.texts);
    (void)xacml_givens_set(arena, &logged->givens, given);
}

static void give_one(xacml_arena_t *arena, xacml_logged_t *logged, const char *name,
                     xacml_str_t value)
{
    if (value.data != NULL && !xacml_str_is(value, XACML_MASK)) {
        (void)xacml_givens_add(arena, &logged->givens, xacml_str(name), value);
    }
}

/* The line's own members say these even if no rule read them. What rules read takes their place. */
static void give_request(xacml_arena_t *arena, const json_t *line, xacml_logged_t *logged)
{
    const xacml_strs_t *const delegators = &logged->acting_for;
    const json_t *const acting_for = json_object_get(line, "acting_for");
    const xacml_str_t method = text_of(line, "method");

    /* With a grant, the decision was about the delegator. */
    if (acting_for == NULL) {
        give_one(arena, logged, "subject", logged->subject);
        (void)xacml_givens_add(arena, &logged->givens, XACML_STR("acting-for"), XACML_NO_STR);
    } else {
        give(arena, logged, XACML_STR("acting-for"), acting_for);
        give_one(arena, logged, "subject",
                 delegators->count > 0 ? delegators->items[delegators->count - 1] : XACML_NO_STR);
    }
    give_one(arena, logged, "acting-user", logged->subject);
    give_one(arena, logged, "action", logged->action);
    give_one(arena, logged, "resource", logged->resource);
    give_one(arena, logged, "client-ip", text_of(line, "client"));
    give_one(arena, logged, "method", xacml_str_is(method, "HEAD") ? XACML_STR("GET") : method);
    give_one(arena, logged, "path", text_of(line, "path"));
    give_one(arena, logged, "host", text_of(line, "host"));
    give_one(arena, logged, "route", text_of(line, "route"));
}

static void give_uses(xacml_arena_t *arena, json_t *line, xacml_logged_t *logged)
{
    const json_t *const calls = json_object_get(line, "functions");
    const char *name;
    json_t *values;

    json_object_foreach(json_object_get(line, "attributes"), name, values)
    {
        give(arena, logged, xacml_str(name), values);
    }
    for (size_t i = 0; i < json_array_size(calls); i++) {
        const json_t *const call = json_array_get(calls, i);
        xacml_strs_t arguments = {0};

        if (read_texts(arena, json_object_get(call, "arguments"), &arguments)) {
            give(arena, logged, xacml_call_label(arena, text_of(call, "id"), &arguments),
                 json_object_get(call, "result"));
        }
    }
}

static bool read_finding(xacml_arena_t *arena, const json_t *line, xacml_logged_t *logged)
{
    xacml_finding_t *const finding = &logged->finding;

    for (xacml_decision_t decision = XACML_INDETERMINATE; decision <= XACML_PERMIT; decision++) {
        if (xacml_str_is(text_of(line, "decision"), xacml_decision_name(decision))) {
            finding->decision = decision;
            logged->is_decided = true;
        }
    }
    finding->rule = text_of(line, "rule");
    finding->policy = text_of(line, "policy");
    finding->is_unmet = finding->decision == XACML_PERMIT &&
                        xacml_str_starts(logged->reason, XACML_STR(XACML_OBLIGATION_CAUSE_START));
    return (logged->is_decided || json_is_null(json_object_get(line, "decision"))) &&
           read_texts(arena, json_object_get(line, "obligations"), &finding->obligations);
}

bool xacml_logged_parse(xacml_arena_t *arena, xacml_str_t line, xacml_where_t where,
                        xacml_logged_t *out, xacml_diag_t *diag)
{
    json_t *const json = xacml_json_parse(arena, line, where, diag);

    if (json == NULL) {
        return false;
    }

    const json_int_t format = json_integer_value(json_object_get(json, "format"));
    const json_int_t status = json_integer_value(json_object_get(json, "status"));
    if (format > XACML_AUDIT_FORMAT) {
        return xacml_diag_error(diag, where, "a later release wrote this line; use that release");
    }
    *out = (xacml_logged_t){
        .id = text_of(json, "id"),
        .subject = text_of(json, "subject"),
        .action = text_of(json, "action"),
        .resource = text_of(json, "resource"),
        .passed = xacml_str_is(text_of(json, "result"), "passed"),
        .is_shadow = xacml_str_is(text_of(json, "mode"), "shadow"),
        .status = status > 0 && status <= LARGEST_STATUS ? (int)status : 0,
        .reason = text_of(json, "reason"),
        .policy_version = text_of(json, "policy_version"),
    };

    const bool is_sound = format == XACML_AUDIT_FORMAT && out->id.data != NULL &&
                          json_is_object(json_object_get(json, "attributes")) &&
                          text_of(json, "time").data != NULL && read_finding(arena, json, out);
    (void)read_texts(arena, json_object_get(json, "acting_for"), &out->acting_for);
    give_request(arena, json, out);
    give_uses(arena, json, out);
    if (arena->failed) {
        return xacml_diag_no_memory(diag, where);
    }
    return is_sound ? xacml_given_time(text_of(json, "time"), where, &out->time, diag)
                    : xacml_diag_error(diag, where,
                                       "this is no line of an audit log; name a file that "
                                       "xacml_audit_log or XACMLAuditLog wrote");
}

/* ---- Deciding again ---- */

typedef struct {
    xacml_stand_in_t rules;
    xacml_stand_in_t duties;
    xacml_resolver_t duty_resolver;
    xacml_query_t query;
    const xacml_failure_t *failure; /* the first that any node had */
} rerun_t;

/* What is only passed on to a webhook or a header changes no decision. */
static xacml_status_t give_or_leave_empty(void *data, const xacml_attribute_key_t *key,
                                          xacml_bag_t *out)
{
    const xacml_status_t status = xacml_stand_in_resolver(data).attribute(data, key, out);

    return status == XACML_MISSING_ATTRIBUTE ? XACML_OK : status;
}

static void start(rerun_t *rerun, const xacml_logged_t *logged, const xacml_policy_t *policy,
                  xacml_arena_t *arena)
{
    static const xacml_givens_t nothing;

    /* With a grant, obligations read the acting user's attributes, and those are not logged. */
    *rerun = (rerun_t){
        .rules = {arena, &logged->givens, .is_partial = true},
        .duties = {arena, logged->acting_for.count > 0 ? &nothing : &logged->givens,
                   .is_partial = true},
    };
    rerun->duty_resolver = xacml_stand_in_resolver(&rerun->duties);
    rerun->duty_resolver.attribute = give_or_leave_empty;
    rerun->query = (xacml_query_t){.policy = policy,
                                   .resolver = xacml_stand_in_resolver(&rerun->rules),
                                   .duty_resolver = &rerun->duty_resolver,
                                   .now = logged->time};
}

static void note_failure(void *data, const xacml_observation_t *seen)
{
    rerun_t *const rerun = data;

    rerun->failure = rerun->failure != NULL ? rerun->failure : seen->failure;
}

/* Do the values of its assignments bear on whether the request passes? */
static bool hangs_on_values(const xacml_result_t *result, bool is_unmet)
{
    for (size_t i = 0; result->decision == XACML_PERMIT && i < result->obligation_count; i++) {
        const xacml_obligation_kind_t kind = xacml_obligation_kind(&result->obligations[i]);
        if (kind == XACML_OBLIGATION_PRE || kind == XACML_OBLIGATION_UNKNOWN) {
            return true;
        }
    }
    return is_unmet;
}

/* An unknown attribute is an error to the engine. It mattered if any rule failed: an algorithm may
 * hide that failure, but a Target or an `and` that is false anyway does not fail. */
static xacml_str_t find_lacking(rerun_t *rerun, xacml_arena_t *arena, const xacml_result_t *result)
{
    const xacml_observer_t observer = {.data = rerun, .leave = note_failure};
    xacml_query_t query = rerun->query;
    xacml_result_t again;

    query.observer = &observer;
    xacml_decide(&query, arena, &again);
    if (rerun->failure == NULL && result->decision != XACML_INDETERMINATE) {
        return XACML_NO_STR;
    }

    const xacml_attribute_key_t *const key =
        rerun->failure != NULL ? rerun->failure->missing : NULL;
    const xacml_str_t name =
        key != NULL ? xacml_attribute_label(arena, key->category, key->id) : XACML_NO_STR;
    if (xacml_strs_have(&rerun->rules.lacking, name)) {
        return name;
    }
    return rerun->rules.lacking.count > 0 ? rerun->rules.lacking.items[0]
                                          : rerun->duties.lacking.items[0];
}

bool xacml_logged_replay(const xacml_logged_t *logged, const xacml_policy_t *policy,
                         const xacml_site_t *site, xacml_arena_t *arena, xacml_finding_t *out,
                         xacml_str_t *lacking)
{
    rerun_t rerun;
    xacml_result_t result;

    start(&rerun, logged, policy, arena);
    xacml_decide(&rerun.query, arena, &result);

    *out = (xacml_finding_t){result.decision, .rule = result.rule_id, .policy = result.policy_id};
    for (size_t i = 0; i < result.obligation_count; i++) {
        out->is_unmet |= result.decision == XACML_PERMIT &&
                         xacml_obligation_obstacle(site, arena, &result.obligations[i]) != NULL;
        (void)XACML_PUSH(arena, &out->obligations, result.obligations[i].id);
    }

    *lacking = XACML_NO_STR;
    if (rerun.rules.lacking.count + rerun.duties.lacking.count > 0) {
        *lacking = find_lacking(&rerun, arena, &result);
    }
    if (lacking->data == NULL && rerun.duties.lacking.count > 0 &&
        hangs_on_values(&result, out->is_unmet)) {
        *lacking = rerun.duties.lacking.items[0];
    }
    return !arena->failed;
}

/* ---- Explaining ---- */

static bool is_withheld(void *data, const xacml_attribute_key_t *key)
{
    const xacml_stand_in_t *const stand_in = data;
    const xacml_given_t *const given =
        xacml_givens_attribute(stand_in->givens, stand_in->arena, key->category, key->id);

    return given != NULL && given->is_withheld;
}

static void note(xacml_arena_t *arena, xacml_explanation_t *out, xacml_str_t text)
{
    (void)XACML_PUSH(arena, &out->notes, text);
}

static void take_verdict(const xacml_logged_t *logged, xacml_explanation_t *out)
{
    out->passes = logged->passed;
    out->reason = logged->reason;
    out->status = logged->passed || logged->is_shadow ? 0 : logged->status;
}

static void note_version(const xacml_logged_t *logged, const xacml_policy_t *policy,
                         xacml_arena_t *arena, xacml_explanation_t *out)
{
    const xacml_finding_t *const then = &logged->finding;

    if (logged->is_decided && !xacml_str_is(logged->policy_version, policy->version)) {
        note(arena, out,
             xacml_str_format(arena,
                              "The policy has changed. Version %.*s gave %s%s%.*s and %s the "
                              "request; the one loaded now is %s.",
                              XACML_FMT(logged->policy_version),
                              xacml_decision_name(then->decision),
                              then->rule.data != NULL ? " by rule " : "", XACML_FMT(then->rule),
                              logged->passed ? "passed" : "refused", policy->version));
    }
}

bool xacml_logged_explain(const xacml_logged_t *logged, const xacml_policy_t *policy,
                          const xacml_site_t *site, xacml_arena_t *arena, xacml_explanation_t *out)
{
    const xacml_finding_t *const then = &logged->finding;
    xacml_str_t lacking = XACML_NO_STR;
    xacml_finding_t now = {0};
    rerun_t rerun;

    *out = (xacml_explanation_t){.is_decided = logged->is_decided,
                                 .decision = then->decision,
                                 .policy_version = logged->policy_version,
                                 .rule = {.id = then->rule, .policy = then->policy}};
    if (logged->is_decided && !xacml_logged_replay(logged, policy, site, arena, &now, &lacking)) {
        return false;
    }

    const bool can_explain = logged->is_decided && lacking.data == NULL;
    start(&rerun, logged, policy, arena);
    if (can_explain &&
        !xacml_explain(&(xacml_explain_input_t){rerun.query, site, is_withheld, "(not in the log)"},
                       arena, out)) {
        return false;
    }
    if (!can_explain || (now.decision == then->decision && now.is_unmet == then->is_unmet)) {
        take_verdict(logged, out);
    }
    out->subject = logged->subject;
    out->action = logged->action;
    out->resource = logged->resource;
    out->acting_for = logged->acting_for;

    note_version(logged, policy, arena, out);
    if (lacking.data != NULL) {
        note(arena, out,
             xacml_str_format(arena,
                              "The log lacks the values of %.*s, so this is only what it says.",
                              XACML_FMT(lacking)));
    }
    if (logged->is_shadow) {
        note(arena, out, XACML_STR("The site was in shadow mode, and forwarded the request."));
    }
    return !arena->failed;
}
