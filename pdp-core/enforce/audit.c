#include "enforce/audit.h"

#include "base/clock.h"
#include "base/members.h"
#include "enforce/facts.h"
#include "enforce/outcome.h"

enum {
    USUAL_RECORD = 1024
};

xacml_str_t xacml_audit_name(xacml_pass_t *pass, xacml_built_in_name_t name)
{
    const xacml_site_t *const site = pass->site;
    xacml_values_t values;

    /* Until the route is known, what is worked out might be remembered wrongly. */
    if (pass->facts == NULL || (!pass->has_route && pass->status == 0) ||
        !xacml_facts_peek(pass->facts, site->config->names.all.items[name], &values) ||
        values.texts.count == 0) {
        return XACML_NO_STR;
    }
    return values.is_secret ? XACML_STR(XACML_MASK) : values.texts.items[0];
}

static void add_values(xacml_buf_t *json, const xacml_values_t *values)
{
    size_t size = 0;

    for (size_t i = 0; i < values->texts.count; i++) {
        size += values->texts.items[i].len + 1;
    }
    if (size > 0 && (values->is_secret || size > XACML_AUDIT_MAX_ATTRIBUTE)) {
        xacml_quote_json(json, xacml_str(values->is_secret ? XACML_MASK : XACML_TOO_LONG));
        return;
    }
    xacml_quote_json_list(json, &values->texts);
}

/* A policy may ask for one attribute under several types or issuers; the first with values wins. */
static bool stands_for_its_name(const xacml_facts_t *facts, const xacml_use_t *use)
{
    for (size_t i = 0; i < facts->uses.count; i++) {
        const xacml_use_t *const other = &facts->uses.items[i];

        if (other == use || other->key == NULL || !xacml_str_eq(other->key->id, use->key->id) ||
            !xacml_str_eq(other->key->category, use->key->category)) {
            continue;
        }

        const bool has_values = use->values.texts.count > 0;
        const bool other_has_values = other->values.texts.count > 0;
        if (has_values == other_has_values ? other < use : other_has_values) {
            return false;
        }
    }
    return true;
}

static void add_attributes(xacml_buf_t *json, const xacml_facts_t *facts)
{

    xacml_buf_text(json, ",\"attributes\":{");
    for (size_t i = 0; facts != NULL && i < facts->uses.count; i++) {
        const xacml_use_t *const use = &facts->uses.items[i];

        if (use->key != NULL && stands_for_its_name(facts, use)) {
            xacml_put_key(json, xacml_name_join(json->arena, use->key->category, use->key->id));
            add_values(json, &use->values);
        }
    }
    xacml_buf_char(json, '}');
}

static bool is_secret_text(const xacml_facts_t *facts, xacml_str_t text)
{
    for (size_t i = 0; i < facts->uses.count; i++) {
        const xacml_values_t *const values = &facts->uses.items[i].values;
        if (values->is_secret && xacml_strs_have(&values->texts, text)) {
            return true;
        }
    }
    return false;
}

static void add_call(xacml_buf_t *json, const xacml_facts_t *facts, const xacml_use_t *use)
{
    xacml_buf_text(json, "{\"id\":");
    xacml_quote_json(json, xacml_str(use->function->id));
    xacml_buf_text(json, ",\"arguments\":[");
    for (size_t i = 0; i < use->argument_count; i++) {
        const xacml_str_t text = xacml_value_text(json->arena, &use->arguments[i]);

        xacml_buf_text(json, i > 0 ? "," : "");
        xacml_quote_json(json, is_secret_text(facts, text)            ? XACML_STR(XACML_MASK)
                               : text.len > XACML_AUDIT_MAX_ATTRIBUTE ? XACML_STR(XACML_TOO_LONG)
                                                                      : text);
    }
    xacml_buf_text(json, "],\"result\":");
    add_values(json, &use->values);
    xacml_buf_char(json, '}');
}

static void add_calls(xacml_buf_t *json, const xacml_facts_t *facts)
{
    bool any = false;

    for (size_t i = 0; facts != NULL && i < facts->uses.count; i++) {
        if (facts->uses.items[i].function != NULL) {
            xacml_buf_text(json, any ? "," : ",\"functions\":[");
            add_call(json, facts, &facts->uses.items[i]);
            any = true;
        }
    }
    xacml_buf_text(json, any ? "]" : "");
}

static void add_obligations(xacml_buf_t *json, const xacml_pass_t *pass)
{
    xacml_buf_text(json, ",\"obligations\":[");
    for (size_t i = 0; pass->is_decided && i < pass->result.obligation_count; i++) {
        xacml_buf_text(json, i > 0 ? "," : "");
        xacml_quote_json(json, pass->result.obligations[i].id);
    }
    xacml_buf_char(json, ']');
}

static void add_request(xacml_buf_t *json, xacml_pass_t *pass)
{
    xacml_put_text(json, "server", xacml_str(pass->site->config->options.server));
    xacml_put_text(json, "client", xacml_audit_name(pass, XACML_NAME_CLIENT_IP));
    xacml_put_text(json, "method", pass->request.method);
    xacml_put_text(json, "host", xacml_audit_name(pass, XACML_NAME_HOST));
    xacml_put_text(json, "path", xacml_audit_name(pass, XACML_NAME_PATH));
    xacml_put_text(json, "route", xacml_audit_name(pass, XACML_NAME_ROUTE));
}

static void add_rule(xacml_buf_t *json, const xacml_pass_t *pass)
{
    xacml_put_text(json, "rule", pass->is_decided ? pass->result.rule_id : XACML_NO_STR);
    xacml_put_text(json, "policy", pass->is_decided ? pass->result.policy_id : XACML_NO_STR);
    xacml_put_text(
        json, "policy_version",
        xacml_str(pass->edition != NULL ? xacml_policy_version(pass->edition->policy) : NULL));
}

static void add_delegation(xacml_buf_t *json, const xacml_pass_t *pass)
{
    const xacml_values_t delegators = {pass->acting.delegators,
                                       .is_secret =
                                           pass->site->supplies[XACML_NAME_SUBJECT].is_sensitive};

    if (pass->acting.grant.data != NULL) {
        xacml_put_text(json, "grant", pass->acting.grant);
        xacml_put_name(json, "acting_for");
        add_values(json, &delegators);
    }
}

/* With a grant, the decision that counts was made about its delegator. */
static const xacml_facts_t *deciding_facts(const xacml_pass_t *pass)
{
    return pass->acting.facts != NULL ? pass->acting.facts : pass->facts;
}

static void add_judgement(xacml_buf_t *json, xacml_pass_t *pass)
{
    xacml_put_text(json, "action", xacml_audit_name(pass, XACML_NAME_ACTION));
    xacml_put_text(json, "resource", xacml_audit_name(pass, XACML_NAME_RESOURCE));
    xacml_put_text(json, "decision",
                   xacml_str(pass->is_decided ? xacml_decision_name(pass->result.decision) : NULL));
    xacml_put_text(json, "result", xacml_str(pass->status != 0 ? "refused" : "passed"));
    xacml_put_text(json, "reason", pass->status != 0 ? pass->cause : XACML_NO_STR);
}

/* Leaves the object open. */
static void add_record(xacml_buf_t *json, xacml_pass_t *pass, const xacml_facts_t *facts)
{
    (void)xacml_buf_reserve(json, USUAL_RECORD);
    xacml_buf_text(json, "{\"format\":");
    xacml_buf_number(json, XACML_AUDIT_FORMAT);
    xacml_put_text(json, "time", xacml_str(xacml_clock_format(pass->exchange->time).text));
    xacml_put_text(json, "id", xacml_exchange_id(pass->exchange));
    add_request(json, pass);
    xacml_put_text(json, "mode", xacml_str(xacml_pass_is_shadow(pass) ? "shadow" : "on"));
    xacml_put_text(json, "subject", xacml_audit_name(pass, XACML_NAME_SUBJECT));
    add_judgement(json, pass);
    add_rule(json, pass);
    add_delegation(json, pass);
    add_attributes(json, facts);
    add_calls(json, facts);
    add_obligations(json, pass);
}

static xacml_str_t close_object(xacml_buf_t *json)
{
    xacml_buf_char(json, '}');
    return json->arena->failed ? XACML_NO_STR : xacml_buf_str(json);
}

xacml_str_t xacml_audit_record(xacml_pass_t *pass)
{
    xacml_buf_t json = {.arena = pass->arena};

    add_record(&json, pass, deciding_facts(pass));
    return close_object(&json);
}

static void add_other_passes(xacml_buf_t *json, xacml_exchange_t *exchange,
                             const xacml_pass_t *main_pass)
{
    bool any = false;

    for (xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
        if (pass != main_pass) {
            xacml_buf_text(json, any ? ",{\"path\":" : ",\"redirects\":[{\"path\":");
            xacml_quote_json(json, xacml_audit_name(pass, XACML_NAME_PATH));
            add_judgement(json, pass);
            xacml_buf_char(json, '}');
            any = true;
        }
    }
    xacml_buf_text(json, any ? "]" : "");
}

static xacml_str_t make_line(xacml_exchange_t *exchange, int status, const xacml_facts_t *facts)
{
    xacml_pass_t *const pass = xacml_exchange_main_pass(exchange);
    const xacml_reply_t *const reply = &exchange->reply;
    xacml_buf_t json = {.arena = &exchange->arena};

    add_record(&json, pass, facts);
    add_other_passes(&json, exchange, pass);
    xacml_put_nonzero(&json, "status", status);
    xacml_put_text(&json, "outcome", xacml_str(xacml_outcome_name(reply->outcome)));
    xacml_put_nonzero(&json, "backend_status", xacml_outcome_status(pass));
    return close_object(&json);
}

xacml_str_t xacml_audit_line(xacml_exchange_t *exchange, int status)
{
    return make_line(exchange, status, deciding_facts(xacml_exchange_main_pass(exchange)));
}

xacml_str_t xacml_audit_brief_line(xacml_exchange_t *exchange, int status)
{
    return make_line(exchange, status, NULL);
}

static xacml_str_t webhook_context(xacml_pass_t *pass)
{
    xacml_buf_t json = {.arena = pass->arena};

    xacml_buf_char(&json, '{');
    add_request(&json, pass);
    add_rule(&json, pass);
    add_delegation(&json, pass);
    add_attributes(&json, deciding_facts(pass));
    return close_object(&json);
}

xacml_events_t xacml_audit_events(xacml_pass_t *pass)
{
    return (xacml_events_t){
        .items = pass->effects.events.items,
        .count = pass->effects.events.count,
        .decision_id = xacml_exchange_id(pass->exchange),
        .decision = pass->result.decision,
        .subject = xacml_audit_name(pass, XACML_NAME_SUBJECT),
        .action = xacml_audit_name(pass, XACML_NAME_ACTION),
        .resource = xacml_audit_name(pass, XACML_NAME_RESOURCE),
        .context = webhook_context(pass),
    };
}
