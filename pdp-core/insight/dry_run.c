#include "insight/dry_run.h"

#include <arpa/inet.h>

#include "base/encoding.h"
#include "enforce/audit.h"
#include "enforce/judge.h"
#include "enforce/made_up.h"
#include "enforce/obligations.h"
#include "enforce/resolver.h"
#include "enforce/routing.h"

typedef struct {
    const xacml_dry_run_t *run;
    xacml_arena_t *arena;
    xacml_site_t site; /* a copy with no audit log, whose state must not refuse a trial */
    xacml_pass_t *pass;
    struct sockaddr_in6 address;
    xacml_strs_t complaints; /* what was logged on the way */

    xacml_givens_t history; /* the givens that are not the site's attributes */
    bool uses_store;
    xacml_stand_in_t stand_in;
} trial_t;

/* Asks a pass's facts without being stopped by its refusal, and without changing it. */
typedef struct {
    trial_t *trial;
    xacml_facts_t *facts;
} asker_t;

/* ---- The request ---- */

static bool read_address(trial_t *trial, xacml_where_t where, xacml_diag_t *diag)
{
    const xacml_str_t text =
        trial->run->address.len > 0 ? trial->run->address : XACML_STR("127.0.0.1");
    const xacml_str_t mapped = xacml_str_format(
        trial->arena, "%s%.*s", xacml_str_has(text, ':') ? "" : "::ffff:", XACML_FMT(text));

    trial->address.sin6_family = AF_INET6;
    return (mapped.data != NULL &&
            inet_pton(AF_INET6, mapped.data, &trial->address.sin6_addr) == 1) ||
           xacml_diag_error(diag, where, "\"%.*s\" is not an address; write one like 192.0.2.7",
                            XACML_FMT(text));
}

static const char *guess_media_type(xacml_str_t body)
{
    const char first = xacml_text_first(body);

    return first == '{' || first == '[' ? "application/json"
           : first == '<'               ? "application/xml"
                                        : "application/x-www-form-urlencoded";
}

static xacml_headers_t complete_headers(const trial_t *trial)
{
    const xacml_dry_run_t *const run = trial->run;
    const xacml_headers_t sent = {run->headers.items, run->headers.count};
    const xacml_header_t defaults[] = {
        {XACML_STR("Host"), XACML_STR("localhost")},
        {XACML_STR("Content-Type"), xacml_str(guess_media_type(run->body))},
    };
    XACML_VEC(xacml_header_t) all = {run->headers.items, sent.count, sent.count};

    for (size_t i = 0; i < (run->body.len > 0 ? 2U : 1U); i++) {
        if (xacml_headers_get(trial->arena, sent, defaults[i].name).data == NULL) {
            (void)XACML_PUSH(trial->arena, &all, defaults[i]);
        }
    }
    return (xacml_headers_t){all.items, all.count};
}

static bool read_variables(const trial_t *trial, xacml_str_t *values, xacml_where_t where,
                           xacml_diag_t *diag)
{
    const xacml_strs_t *const names = &trial->site.config->variables;

    for (size_t i = 0; i < trial->run->variables.count; i++) {
        const xacml_header_t *const variable = &trial->run->variables.items[i];
        size_t index = 0;

        while (index < names->count && !xacml_str_eq(names->items[index], variable->name)) {
            index++;
        }
        if (index == names->count) {
            return xacml_diag_error(diag, where,
                                    "no directive reads the variable \"%.*s\"; check its name",
                                    XACML_FMT(variable->name));
        }
        values[index] = variable->value;
    }
    return true;
}

static void keep_complaint(void *data, xacml_log_level_t level, const char *line)
{
    trial_t *const trial = data;

    (void)level;
    (void)XACML_PUSH(trial->arena, &trial->complaints,
                     xacml_str_format(trial->arena, "A server would log: %s.", line));
}

static bool open_exchange(trial_t *trial, xacml_where_t where, xacml_diag_t *diag)
{
    const xacml_dry_run_t *const run = trial->run;
    const xacml_headers_t headers = complete_headers(trial);
    xacml_str_t *const variables =
        XACML_NEW_ARRAY(trial->arena, xacml_str_t, trial->site.config->variables.count);
    const xacml_http_request_t request = {
        .method = run->method,
        .target = run->target,
        .scheme = xacml_str(xacml_str_starts(run->target, XACML_STR("https:")) ? "https" : "http"),
        .headers = headers.items,
        .header_count = headers.count,
        .has_body = run->body.len > 0,
        .client = (const struct sockaddr *)&trial->address,
        .peer = (const struct sockaddr *)&trial->address,
        .user = run->user.len > 0 ? run->user : XACML_NO_STR,
        .variables = variables,
    };

    if (trial->arena->failed) {
        return xacml_diag_no_memory(diag, where);
    }
    if (!read_address(trial, where, diag) || !read_variables(trial, variables, where, diag)) {
        return false;
    }

    trial->pass = xacml_pass_make_up(&trial->site, &request, &(xacml_log_t){keep_complaint, trial},
                                     trial->arena);
    if (trial->pass == NULL) {
        return xacml_diag_no_memory(diag, where);
    }
    if (run->time != 0) {
        trial->pass->exchange->time = run->time;
    }
    return true;
}

/* ---- What is given ---- */

/* Those that the site knows become its facts, so that what it makes from them follows. */
static void assume_givens(trial_t *trial)
{
    const xacml_givens_t *const givens = &trial->run->givens;
    const xacml_names_t *const names = &trial->site.config->names;
    bool *const is_assumed = XACML_NEW_ARRAY(trial->arena, bool, givens->count);

    for (size_t i = 0; is_assumed != NULL && i < names->all.count; i++) {
        const xacml_name_t *const name = names->all.items[i];
        const xacml_given_t *const given =
            xacml_givens_attribute(givens, trial->arena, name->category, name->id);

        if (given != NULL && xacml_name_is_given(name)) {
            is_assumed[given - givens->items] = true;
            (void)xacml_facts_assume(trial->pass->facts, name,
                                     (xacml_values_t){.texts = given->texts});
        }
    }
    for (size_t i = 0; is_assumed != NULL && i < givens->count; i++) {
        if (!is_assumed[i]) {
            (void)XACML_PUSH(trial->arena, &trial->history, givens->items[i]);
        }
    }
}

static void silence_sources(const trial_t *trial)
{
    for (size_t i = 0; i < trial->site.lookups.count; i++) {
        xacml_strs_t *const outputs = XACML_NEW_ARRAY(trial->arena, xacml_strs_t,
                                                      trial->site.lookups.items[i]->outputs.count);
        if (outputs != NULL) {
            trial->pass->facts->fetched[i] =
                (xacml_fetched_t){.is_fetched = true, .answer = {.outputs = outputs}};
        }
    }
}

/* ---- Asking the facts ---- */

typedef struct {
    int status;
    xacml_str_t cause;
    xacml_str_t message;
} refusal_t;

static refusal_t set_aside(xacml_pass_t *pass)
{
    const refusal_t refusal = {pass->status, pass->cause, pass->message};

    pass->status = 0;
    return refusal;
}

/* While deciding, a failure refuses the pass as it would a real one. Afterwards it is forgotten. */
static xacml_status_t put_back(xacml_pass_t *pass, refusal_t refusal, xacml_status_t status)
{
    if (pass->is_decided || refusal.status != 0) {
        pass->status = refusal.status;
        pass->cause = refusal.cause;
        pass->message = refusal.message;
    }
    if (pass->is_decided) {
        pass->need = XACML_RUN_DONE;
    }
    return status;
}

static xacml_status_t ask_attribute(void *data, const xacml_attribute_key_t *key, xacml_bag_t *out)
{
    const asker_t *const asker = data;

    if (!asker->trial->uses_store && xacml_workflow_owns(key->category, key->id)) {
        return XACML_OK;
    }

    const refusal_t refusal = set_aside(asker->facts->pass);
    return put_back(asker->facts->pass, refusal,
                    xacml_facts_query(asker->facts).resolver.attribute(asker->facts, key, out));
}

static bool ask_if_at_hand(void *data, const xacml_attribute_key_t *key)
{
    const asker_t *const asker = data;

    return xacml_facts_query(asker->facts).resolver.is_at_hand(asker->facts, key);
}

static xacml_status_t ask_content(void *data, xacml_str_t category, xmlDoc **out)
{
    const asker_t *const asker = data;
    const refusal_t refusal = set_aside(asker->facts->pass);

    return put_back(asker->facts->pass, refusal,
                    xacml_facts_query(asker->facts).resolver.content(asker->facts, category, out));
}

static xacml_status_t ask_result(void *data, const xacml_extension_t *function,
                                 const xacml_value_t *arguments, size_t count, xacml_bag_t *out)
{
    const asker_t *const asker = data;
    const refusal_t refusal = set_aside(asker->facts->pass);

    return put_back(asker->facts->pass, refusal,
                    xacml_facts_query(asker->facts)
                        .resolver.call(asker->facts, function, arguments, count, out));
}

static xacml_stand_in_t stand_in_for(asker_t *asker)
{
    trial_t *const trial = asker->trial;

    return (xacml_stand_in_t){trial->arena, &trial->history,
                              .others = {asker, ask_attribute, ask_if_at_hand, ask_content,
                                         trial->uses_store ? ask_result : NULL}};
}

static bool is_secret(void *data, const xacml_attribute_key_t *key)
{
    const asker_t *const asker = ((const xacml_stand_in_t *)data)->others.data;
    const xacml_name_t *const name =
        xacml_names_find(&asker->trial->site.config->names, key->category, key->id);
    xacml_values_t values;

    return name != NULL && xacml_facts_peek(asker->facts, name, &values) && values.is_secret;
}

/* ---- Judging ---- */

static void give_by_default(trial_t *trial, const char *label, xacml_str_t value)
{
    if (xacml_givens_named(&trial->history, xacml_str(label)) == NULL) {
        (void)xacml_givens_add(trial->arena, &trial->history, xacml_str(label), value);
    }
}

/* These two are known without any history. */
static void give_step(trial_t *trial)
{
    const xacml_site_route_t *const route = trial->pass->route;

    if (route != NULL && route->step.workflow != NULL) {
        give_by_default(trial, "workflow", route->step.workflow->name);
        give_by_default(trial, "task",
                        route->step.task != NULL ? route->step.task->name : XACML_NO_STR);
    }
}

static void decide_without_store(trial_t *trial)
{
    xacml_pass_t *const pass = trial->pass;
    asker_t asker = {trial, pass->facts};
    xacml_query_t query = xacml_facts_query(pass->facts);
    xacml_stand_in_t stand_in = stand_in_for(&asker);

    query.resolver = xacml_stand_in_resolver(&stand_in);
    pass->is_decided = xacml_facts_ask(pass->facts, &query, &pass->result);
    if (pass->is_decided) {
        (void)xacml_obligations_apply(pass, &pass->result);
    }
    trial->stand_in = (xacml_stand_in_t){.lacking = stand_in.lacking, .fault = stand_in.fault};
}

static void judge_once(trial_t *trial)
{
    xacml_pass_t *const pass = trial->pass;

    if (!xacml_routing_read_target(pass) || !xacml_routing_choose(pass)) {
        return;
    }
    if (trial->uses_store) {
        xacml_judge_decide(pass);
    } else {
        give_step(trial);
        decide_without_store(trial);
    }
}

static void judge(trial_t *trial)
{
    xacml_pass_t *const pass = trial->pass;
    const xacml_body_part_t body = {.data = trial->run->body.data, .size = trial->run->body.len};

    judge_once(trial);
    if (pass->need == XACML_RUN_NEEDS_BODY) {
        xacml_exchange_body(pass->exchange, &body, 1);
        judge_once(trial);
    }
}

static bool explain_decision(trial_t *trial, xacml_explanation_t *out)
{
    xacml_pass_t *const pass = trial->pass;
    asker_t user = {trial, pass->facts};
    asker_t decider = {trial, pass->acting.facts != NULL ? pass->acting.facts : pass->facts};
    xacml_stand_in_t for_duties = stand_in_for(&user);
    xacml_stand_in_t for_rules = stand_in_for(&decider);
    const xacml_resolver_t duty_resolver = xacml_stand_in_resolver(&for_duties);
    xacml_explain_input_t input = {xacml_facts_query(decider.facts), &trial->site, is_secret, NULL};

    input.query.resolver = xacml_stand_in_resolver(&for_rules);
    input.query.duty_resolver = pass->acting.facts != NULL ? &duty_resolver : NULL;
    return xacml_explain(&input, trial->arena, out);
}

static void add_notes(const trial_t *trial, xacml_explanation_t *out)
{
    const xacml_site_t *const site = &trial->site;
    const xacml_route_t *const route = xacml_pass_route(trial->pass);

    for (size_t i = 0; i < trial->complaints.count; i++) {
        (void)XACML_PUSH(trial->arena, &out->notes, trial->complaints.items[i]);
    }
    if (!trial->uses_store && out->is_decided &&
        ((out->passes && route != NULL && route->task.data != NULL) ||
         (site->delegation != NULL && xacml_strs_have(&site->delegation->actions, out->action)))) {
        (void)XACML_PUSH(trial->arena, &out->notes,
                         XACML_STR("The store was not read, so grants and the workflow's own rules "
                                   "are left out."));
    }
}

static void describe(const trial_t *trial, xacml_explanation_t *out)
{
    xacml_pass_t *const pass = trial->pass;
    const bool hides_users = trial->site.supplies[XACML_NAME_SUBJECT].is_sensitive;
    const bool is_chosen = pass->status == XACML_HTTP_FORBIDDEN && pass->effects.status != 0;

    out->passes = pass->status == 0;
    out->status = is_chosen ? pass->effects.status : pass->status;
    out->reason = pass->status != 0 ? pass->cause : XACML_NO_STR;
    out->message = out->message.data != NULL ? out->message : pass->message;
    out->policy_version =
        xacml_str(pass->edition != NULL ? xacml_policy_version(pass->edition->policy) : NULL);
    out->subject = xacml_audit_name(pass, XACML_NAME_SUBJECT);
    if (pass->route != NULL || (pass->has_route && trial->site.routes.count == 0)) {
        out->action = xacml_audit_name(pass, XACML_NAME_ACTION);
        out->resource = xacml_audit_name(pass, XACML_NAME_RESOURCE);
    }
    if (pass->route != NULL) {
        out->route = pass->route->route->where;
    }
    for (size_t i = 0; i < pass->acting.delegators.count; i++) {
        (void)XACML_PUSH(trial->arena, &out->acting_for,
                         hides_users ? XACML_STR(XACML_MASK) : pass->acting.delegators.items[i]);
    }
    add_notes(trial, out);
}

bool xacml_dry_run(const xacml_site_t *site, const xacml_dry_run_t *run, xacml_where_t where,
                   xacml_arena_t *arena, xacml_explanation_t *out, xacml_diag_t *diag)
{
    trial_t *const trial = XACML_NEW(arena, trial_t);

    *out = (xacml_explanation_t){0};
    if (trial == NULL) {
        return xacml_diag_no_memory(diag, where);
    }
    *trial = (trial_t){.run = run, .arena = arena, .site = *site};
    trial->site.audit = NULL;
    if (!open_exchange(trial, where, diag)) {
        return false;
    }

    xacml_pass_t *const pass = trial->pass;
    if (xacml_judge_begin(pass)) {
        if (!xacml_givens_check(&run->givens, pass->edition->policy, site, where, diag)) {
            return false;
        }
        assume_givens(trial);
        if (!run->asks_sources) {
            silence_sources(trial);
        }
        trial->uses_store = run->reads_store && trial->history.count == 0;
        if (!arena->failed) {
            judge(trial);
        }
    }
    if (!xacml_stand_in_sufficed(&trial->stand_in, where, diag)) {
        return false;
    }
    if (pass->is_decided) {
        (void)explain_decision(trial, out);
    }
    describe(trial, out);
    if (arena->failed || pass->arena->failed) {
        *out = (xacml_explanation_t){0};
        return xacml_diag_no_memory(diag, where);
    }
    return true;
}
