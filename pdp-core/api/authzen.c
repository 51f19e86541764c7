/* The OpenID AuthZEN Authorization API 1.0: evaluation, evaluations and discovery. */

#include "api/endpoints.h"
#include "api/probe.h"
#include "base/escape.h"
#include "context/names.h"
#include "enforce/delegation.h"
#include "enforce/obligations.h"
#include "enforce/step.h"

/* The member of a context that lists the obligations which the caller can carry out. */
#define KNOWN_OBLIGATIONS XACML_PEP_URN "obligations"

enum {
    MAX_EVALUATIONS = 1000
};

typedef enum {
    SUBJECT,
    ACTION,
    RESOURCE,
    CONTEXT,
    PARTS
} part_t;

static const struct {
    const char *name;
    const char *category;
    const char *key; /* the member that gives `attribute` */
    xacml_built_in_name_t attribute;
    bool has_type;
} parts[PARTS] = {
    {"subject", XACML_CATEGORY_SUBJECT, "id", XACML_NAME_SUBJECT, true},
    {"action", XACML_CATEGORY_ACTION, "name", XACML_NAME_ACTION, false},
    {"resource", XACML_CATEGORY_RESOURCE, "id", XACML_NAME_RESOURCE, true},
    {"context", .category = XACML_CATEGORY_ENVIRONMENT},
};

typedef struct {
    const json_t *parts[PARTS];
    xacml_pass_t probe;
} evaluation_t;

bool xacml_api_discovery(xacml_api_call_t *call)
{
    static const char *const members[][2] = {
        {"policy_decision_point", ""},
        {"access_evaluation_endpoint", "/access/v1/evaluation"},
        {"access_evaluations_endpoint", "/access/v1/evaluations"},
    };
    xacml_str_t base;

    if (!xacml_api_base_url(call->pass, &base)) {
        return false;
    }
    for (size_t i = 0; i < XACML_COUNT(members); i++) {
        xacml_buf_format(&call->out, "%c\"%s\":\"", i == 0 ? '{' : ',', members[i][0]);
        xacml_escape_json(&call->out, base);
        xacml_buf_format(&call->out, "%s\"", members[i][1]);
    }
    xacml_buf_text(&call->out, "}\n");
    return true;
}

/* ---- Reading ---- */

static const json_t *member(const json_t *object, const char *name)
{
    const json_t *const value = json_object_get(object, name);

    return json_is_null(value) ? NULL : value;
}

/* A key as it stands, or else a path of keys with dots between them. */
static const json_t *find_property(const json_t *object, xacml_str_t id)
{
    while (json_is_object(object) && id.data != NULL) {
        const json_t *const whole = json_object_getn(object, id.data, id.len);

        if (whole != NULL) {
            return whole;
        }

        const xacml_str_t key = xacml_str_cut(&id, '.');
        object = json_object_getn(object, key.data, key.len);
    }
    return NULL;
}

static void add_scalar(xacml_pass_t *probe, xacml_str_t id, const json_t *value, xacml_strs_t *out)
{
    if (json_is_array(value) || json_is_object(value)) {
        xacml_pass_note_refusal(probe, XACML_HTTP_BAD_REQUEST,
                                "\"%.*s\" holds %s; send a value, or a list of values",
                                XACML_FMT(id), xacml_json_kind(value));
    } else if (!json_is_null(value)) {
        (void)XACML_PUSH(probe->arena, out, xacml_json_text(probe->arena, value));
    }
}

static bool find_stated(void *data, xacml_str_t category, xacml_str_t id, xacml_strs_t *out)
{
    evaluation_t *const evaluation = data;
    const json_t *value = NULL;

    for (part_t i = 0; i < PARTS; i++) {
        const json_t *const part = evaluation->parts[i];

        if (xacml_str_is(category, parts[i].category)) {
            value = parts[i].has_type && xacml_str_is(id, "type")
                        ? member(part, "type")
                        : find_property(i == CONTEXT ? part : member(part, "properties"), id);
        }
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        add_scalar(&evaluation->probe, id, json_array_get(value, i), out);
    }
    if (value != NULL && !json_is_array(value)) {
        add_scalar(&evaluation->probe, id, value, out);
    }
    return value != NULL;
}

static bool read_name(xacml_pass_t *probe, part_t part, const json_t *object, const char *key)
{
    const xacml_str_t text = xacml_json_str(member(object, key));

    return (text.len > 0 && text.len <= XACML_MAX_NAME_SIZE) ||
           xacml_pass_refuse(probe, XACML_HTTP_BAD_REQUEST,
                             "\"%s.%s\" must be a string of 1 to %d bytes", parts[part].name, key,
                             XACML_MAX_NAME_SIZE);
}

static bool read_part(xacml_pass_t *probe, part_t part, const json_t *object)
{
    const json_t *const properties = member(object, "properties");

    if (!json_is_object(object) && (part != CONTEXT || object != NULL)) {
        return xacml_pass_refuse(probe, XACML_HTTP_BAD_REQUEST, "\"%s\" must be an object",
                                 parts[part].name);
    }
    if (part == CONTEXT) {
        return true;
    }
    if (properties != NULL && !json_is_object(properties)) {
        return xacml_pass_refuse(probe, XACML_HTTP_BAD_REQUEST,
                                 "\"%s.properties\" must be an object", parts[part].name);
    }
    return (!parts[part].has_type || read_name(probe, part, object, "type")) &&
           read_name(probe, part, object, parts[part].key) &&
           xacml_facts_assume_one(probe->facts, parts[part].attribute,
                                  xacml_json_str(member(object, parts[part].key)));
}

static bool read_parts(evaluation_t *evaluation, const json_t *item, const json_t *defaults)
{
    bool ok = json_is_object(item) || xacml_pass_refuse(&evaluation->probe, XACML_HTTP_BAD_REQUEST,
                                                        "an evaluation must be an object");

    for (part_t i = 0; ok && i < PARTS; i++) {
        const json_t *const own = member(item, parts[i].name);

        evaluation->parts[i] = own != NULL ? own : member(defaults, parts[i].name);
        ok = read_part(&evaluation->probe, i, evaluation->parts[i]);
    }
    return ok;
}

/* ---- Answering ---- */

static bool is_check(const xacml_duty_t *obligation)
{
    return xacml_obligation_kind(obligation) == XACML_OBLIGATION_PRE;
}

static bool caller_knows(const evaluation_t *evaluation, xacml_str_t id)
{
    const json_t *const known = member(evaluation->parts[CONTEXT], KNOWN_OBLIGATIONS);

    for (size_t i = 0; i < json_array_size(known); i++) {
        if (xacml_str_eq(xacml_json_str(json_array_get(known, i)), id)) {
            return true;
        }
    }
    return false;
}

typedef struct {
    bool permits;
    bool lists_obligations;
    xacml_str_t reason; /* may be absent */
} ruling_t;

/* A caller may ignore a response's context, so a duty that it has not named makes this false. */
static ruling_t rule_on(evaluation_t *evaluation)
{
    const xacml_result_t *const result = &evaluation->probe.result;
    xacml_arena_t *const arena = evaluation->probe.arena;
    ruling_t ruling = {.permits = true, .lists_obligations = true};

    if (result->decision != XACML_PERMIT) {
        return (ruling_t){false, true, xacml_denial_message(arena, result)};
    }
    if (evaluation->probe.acting.handed_over != NULL) {
        return (ruling_t){.reason = XACML_STR("the subject has delegated this right")};
    }
    for (size_t i = 0; i < result->obligation_count; i++) {
        const xacml_duty_t *const obligation = &result->obligations[i];
        const xacml_result_t alone = {.obligations = obligation, .obligation_count = 1};

        if (is_check(obligation) && !xacml_obligation_is_met(obligation)) {
            return (ruling_t){.reason = xacml_denial_message(arena, &alone)};
        }
        if (!is_check(obligation) && !caller_knows(evaluation, obligation->id)) {
            ruling.permits = false;
            ruling.reason =
                XACML_STR("it is permitted only with obligations; list the ids of those "
                          "that you carry out in the context, as " KNOWN_OBLIGATIONS);
        }
    }
    return ruling;
}

static void write_obligation(xacml_buf_t *out, const xacml_duty_t *obligation)
{
    xacml_put_item(out);
    xacml_put_text(out, "id", obligation->id);
    xacml_buf_text(out, ",\"assignments\":[");
    for (size_t i = 0; i < obligation->assignment_count; i++) {
        const xacml_assignment_t *const assignment = &obligation->assignments[i];

        xacml_put_item(out);
        xacml_put_text(out, "id", assignment->id);
        xacml_put_text(out, "value", xacml_value_text(out->arena, &assignment->value));
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, "]}");
}

static void write_ruling(xacml_buf_t *out, const xacml_pass_t *probe, ruling_t ruling)
{
    xacml_buf_t context = {.arena = probe->arena}; /* its members */
    size_t listed = 0;

    if (probe->status == XACML_HTTP_BAD_REQUEST) {
        xacml_buf_text(&context, "\"error\":{\"status\":400");
        xacml_put_text(&context, "message", probe->message);
        xacml_buf_char(&context, '}');
    } else if (ruling.reason.len > 0) {
        xacml_put_text(&context, "reason", ruling.reason);
    }
    for (size_t i = 0; ruling.lists_obligations && i < probe->result.obligation_count; i++) {
        if (!is_check(&probe->result.obligations[i])) {
            if (listed++ == 0) {
                xacml_put_name(&context, "obligations");
                xacml_buf_char(&context, '[');
            }
            write_obligation(&context, &probe->result.obligations[i]);
        }
    }
    xacml_buf_text(&context, listed > 0 ? "]" : "");

    xacml_buf_format(out, "{\"decision\":%s", ruling.permits ? "true" : "false");
    if (xacml_buf_str(&context).len > 0) {
        xacml_buf_format(out, ",\"context\":{%s}", context.data);
    }
    xacml_buf_char(out, '}');
}

/* Writes one decision. `item` is the whole input, or one of its evaluations. */
static bool evaluate(xacml_api_call_t *call, const json_t *item, bool *permits)
{
    xacml_arena_t arena = xacml_probe_arena(call->pass);
    evaluation_t evaluation = {.parts = {NULL}};
    const xacml_statement_t statement = {&evaluation, find_stated};
    xacml_pass_t *const probe = &evaluation.probe;

    const bool is_decided = xacml_probe_stated(probe, call->pass, &arena, &statement) &&
                            read_parts(&evaluation, item, call->input) &&
                            xacml_step_check_access(probe) &&
                            xacml_delegation_decide(probe->facts, &probe->result, &probe->acting);
    const ruling_t ruling =
        is_decided ? rule_on(&evaluation) : (ruling_t){.reason = probe->message};

    write_ruling(&call->out, probe, ruling);
    *permits = ruling.permits;

    const bool ok =
        xacml_probe_is_sound(probe, call->pass) &&
        (probe->status != XACML_HTTP_BAD_REQUEST || item != call->input ||
         xacml_pass_refuse(call->pass, probe->status, "%.*s", XACML_FMT(probe->message)));
    xacml_arena_release(&arena);
    return ok;
}

bool xacml_api_evaluation(xacml_api_call_t *call)
{
    bool permits;
    const bool ok = evaluate(call, call->input, &permits);

    xacml_buf_char(&call->out, '\n');
    return ok;
}

/* `*stops` is indexed by a decision. */
static bool read_semantic(xacml_api_call_t *call, bool stops[2])
{
    const json_t *const options = member(call->input, "options");
    const json_t *const semantic = member(options, "evaluations_semantic");
    const xacml_str_t name = xacml_json_str(semantic);

    stops[false] = xacml_str_is(name, "deny_on_first_deny");
    stops[true] = xacml_str_is(name, "permit_on_first_permit");
    return ((options == NULL || json_is_object(options)) &&
            (semantic == NULL || stops[false] || stops[true] ||
             xacml_str_is(name, "execute_all"))) ||
           xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                             "\"options.evaluations_semantic\" must be execute_all, "
                             "deny_on_first_deny or permit_on_first_permit");
}

bool xacml_api_evaluations(xacml_api_call_t *call)
{
    const json_t *const list = member(call->input, "evaluations");
    const size_t count = json_array_size(list);
    bool stops[2];

    if ((list != NULL && !json_is_array(list)) || count > MAX_EVALUATIONS) {
        return xacml_pass_refuse(call->pass, XACML_HTTP_BAD_REQUEST,
                                 "\"evaluations\" must be a list of %d at most", MAX_EVALUATIONS);
    }
    if (!read_semantic(call, stops)) {
        return false;
    }
    if (count == 0) {
        return xacml_api_evaluation(call);
    }

    xacml_buf_text(&call->out, "{\"evaluations\":[");
    for (size_t i = 0; i < count; i++) {
        bool permits;

        xacml_buf_text(&call->out, i > 0 ? "," : "");
        if (!evaluate(call, json_array_get(list, i), &permits)) {
            return false;
        }
        if (stops[permits]) {
            break;
        }
    }
    xacml_buf_text(&call->out, "]}\n");
    return true;
}
