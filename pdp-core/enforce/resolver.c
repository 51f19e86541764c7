#include "enforce/resolver.h"

#include <math.h>

#include "context/elements.h"
#include "context/names.h"
#include "enforce/grant_policy.h"
#include "enforce/request_value.h"
#include "enforce/step.h"

/* For urn:xacml-pep:header:NAME; false for any other attribute. */
static bool as_header(const xacml_attribute_key_t *key, xacml_input_t *out)
{
    xacml_str_t name = key->id;

    if (!xacml_str_eat(&name, XACML_HEADER_URN) ||
        !xacml_str_eq(key->category, XACML_STR(XACML_CATEGORY_ENVIRONMENT))) {
        return false;
    }
    *out = (xacml_input_t){.kind = XACML_INPUT_HEADER, .text = name};
    return true;
}

/* The attributes that only delegation gives. */
static bool find_delegated(xacml_facts_t *facts, const xacml_attribute_key_t *key,
                           xacml_values_t *out)
{
    xacml_pass_t *const pass = facts->pass;
    xacml_str_t id = key->id;

    if (xacml_str_is(id, XACML_ACTING_FOR) && xacml_str_is(key->category, XACML_CATEGORY_SUBJECT)) {
        out->texts = facts->acting_for;
        out->is_secret |= pass->site->supplies[XACML_NAME_SUBJECT].is_sensitive;
        return true;
    }
    if (facts->question == NULL) {
        return true;
    }
    if (xacml_str_is(key->category, XACML_CATEGORY_RECIPIENT)) {
        const xacml_name_t *const name =
            xacml_names_find(&pass->site->config->names, XACML_STR(XACML_CATEGORY_SUBJECT), id);
        if (name == NULL && xacml_workflow_owns(XACML_STR(XACML_CATEGORY_SUBJECT), id)) {
            return xacml_step_attribute(facts->question->delegatee,
                                        XACML_STR(XACML_CATEGORY_SUBJECT), id, &out->texts);
        }
        return name == NULL || xacml_facts_get(facts->question->delegatee, name, out);
    }
    return !xacml_str_is(key->category, XACML_CATEGORY_ACTION) ||
           !xacml_str_eat(&id, XACML_GRANT_URN) ||
           xacml_grant_attribute(pass->arena, facts->question, id, &out->texts) ||
           xacml_pass_no_memory(pass);
}

static bool find_values(xacml_facts_t *facts, const xacml_attribute_key_t *key, xacml_values_t *out)
{
    xacml_pass_t *const pass = facts->pass;
    const xacml_name_t *const name = xacml_edition_name(pass->edition, key);
    xacml_input_t header;

    *out = (xacml_values_t){0};
    if (key->issuer.data != NULL) {
        return true;
    }
    if (name != NULL && xacml_name_is_given(name)) {
        return xacml_facts_get(facts, name, out);
    }

    out->is_secret = name != NULL && xacml_site_supply(pass->site, name)->is_sensitive;
    if (xacml_facts_stated(facts, key->category, key->id, out)) {
        return !xacml_pass_is_interrupted(pass);
    }
    if (as_header(key, &header)) {
        out->is_default = true;
        out->is_secret |=
            xacml_name_sounds_secret(header.text) || xacml_request_is_secret(pass->site, &header);
        return xacml_request_values(pass, &header, &out->texts);
    }
    if (xacml_workflow_owns(key->category, key->id)) {
        out->is_looked_up = true;
        return xacml_step_attribute(facts, key->category, key->id, &out->texts);
    }
    return find_delegated(facts, key, out);
}

xacml_type_t xacml_default_type(xacml_str_t id)
{
    return xacml_str_eq(id, XACML_STR(XACML_PEP_URN "client-ip")) ? XACML_TYPE_IP_ADDRESS
                                                                  : XACML_TYPE_STRING;
}

/* NULL, or why it is none. NaN is neither more nor less than a limit, so it would pass both ways.
 */
static const char *parse(xacml_arena_t *arena, xacml_type_t type, xacml_str_t text,
                         xacml_value_t *out)
{
    const char *const fault = xacml_value_parse(arena, type, text, out);

    return fault == NULL && type == XACML_TYPE_DOUBLE && isnan(out->real) ? "NaN is not a number"
                                                                          : fault;
}

static bool convert(xacml_pass_t *pass, const xacml_attribute_key_t *key,
                    const xacml_values_t *values, xacml_bag_t *out)
{
    xacml_value_t *const bag = xacml_arena_alloc(pass->arena, values->texts.count * sizeof(*bag));

    if (bag == NULL) {
        return xacml_pass_no_memory(pass);
    }
    for (size_t i = 0; i < values->texts.count; i++) {
        xacml_str_t text = values->texts.items[i];

        if (key->type == XACML_TYPE_STRING) {
            bag[i] = xacml_string_value(text);
            continue;
        }
        if (key->type == XACML_TYPE_IP_ADDRESS && values->is_default && xacml_str_has(text, ':')) {
            text = xacml_str_format(pass->arena, "[%.*s]", XACML_FMT(text));
        }

        const char *const fault = parse(pass->arena, key->type, text, &bag[i]);
        if (fault != NULL) {
            return xacml_pass_refuse(
                pass, values->is_looked_up ? XACML_HTTP_UNAVAILABLE : XACML_HTTP_BAD_REQUEST,
                "%.*s is not a valid %s: %s",
                XACML_FMT(xacml_name_join(pass->arena, key->category, key->id)),
                xacml_type_name(key->type), fault);
        }
    }
    *out = (xacml_bag_t){bag, values->texts.count};
    return true;
}

/* What a directive gives takes the type that the policy asks for; a default has its own. */
static bool find_bag(xacml_facts_t *facts, const xacml_attribute_key_t *key, xacml_values_t *values,
                     xacml_bag_t *out)
{
    if (!find_values(facts, key, values)) {
        return false;
    }
    if (values->is_default && key->type != xacml_default_type(key->id)) {
        values->texts = (xacml_strs_t){0};
    }
    return values->texts.count == 0 || convert(facts->pass, key, values, out);
}

static xacml_status_t note_use(xacml_facts_t *facts, const xacml_use_t *use)
{
    const xacml_site_t *const site = facts->pass->site;
    const bool is_wanted =
        site->audit != NULL || site->needs_storage || site->config->service_data != NULL;

    return !is_wanted || XACML_PUSH(facts->pass->arena, &facts->uses, *use) ||
                   xacml_pass_no_memory(facts->pass)
               ? XACML_OK
               : XACML_PROCESSING_ERROR;
}

static xacml_status_t give_attribute(void *data, const xacml_attribute_key_t *key, xacml_bag_t *out)
{
    xacml_facts_t *const facts = data;
    xacml_use_t use = {.key = key};

    if (xacml_pass_is_interrupted(facts->pass) || !find_bag(facts, key, &use.values, out)) {
        return XACML_PROCESSING_ERROR;
    }
    return note_use(facts, &use);
}

typedef struct {
    xacml_facts_t *facts;
    const xacml_attribute_key_t *key;
} trial_t;

static bool try_attribute(xacml_pass_t *pass, void *data)
{
    const trial_t *const trial = data;
    xacml_values_t values;
    xacml_bag_t bag;

    (void)pass;
    return trial->key->type == XACML_TYPE_STRING
               ? find_values(trial->facts, trial->key, &values)
               : find_bag(trial->facts, trial->key, &values, &bag);
}

static bool is_at_hand(void *data, const xacml_attribute_key_t *key)
{
    xacml_facts_t *const facts = data;

    return xacml_pass_guess(facts->pass, try_attribute, &(trial_t){facts, key});
}

static xacml_status_t give_content(void *data, xacml_str_t category, xmlDoc **out)
{
    xacml_facts_t *const facts = data;
    xacml_pass_t *const pass = facts->pass;

    for (size_t i = 0; *out == NULL && i < pass->site->lookups.count; i++) {
        const xacml_lookup_t *const lookup = pass->site->lookups.items[i];
        const xacml_source_answer_t *answer;
        xacml_diag_t diag = {0};

        if (!xacml_str_eq(lookup->content_category, category)) {
            continue;
        }
        if (xacml_pass_is_interrupted(pass) || !xacml_facts_look_up(facts, i, &answer)) {
            return XACML_PROCESSING_ERROR;
        }
        if (answer->content.data == NULL) {
            continue;
        }
        *out = xacml_xml_parse_as(pass->arena, answer->content, XACML_STR("UTF-8"),
                                  (xacml_where_t){lookup->info->name.data, 0}, &diag);
        if (*out == NULL) {
            xacml_pass_note_refusal(pass, XACML_HTTP_UNAVAILABLE, "the source %s",
                                    xacml_diag_first_error(&diag));
        } else if (!xacml_elements_list(pass->arena, *out)) {
            (void)xacml_pass_no_memory(pass);
        }
        xacml_diag_clear(&diag);
    }
    return xacml_pass_is_interrupted(pass) ? XACML_PROCESSING_ERROR : XACML_OK;
}

static xacml_status_t give_result(void *data, const xacml_extension_t *function,
                                  const xacml_value_t *arguments, size_t count, xacml_bag_t *out)
{
    xacml_facts_t *const facts = data;
    xacml_pass_t *const pass = facts->pass;
    const xacml_status_t status = xacml_pass_is_interrupted(pass)
                                      ? XACML_PROCESSING_ERROR
                                      : xacml_step_call(facts, function, arguments, count, out);
    if (status != XACML_OK) {
        return status;
    }

    xacml_value_t *const kept = XACML_NEW_ARRAY(pass->arena, xacml_value_t, count);
    xacml_use_t use = {.function = function, .arguments = kept, .argument_count = count};
    bool ok = kept != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        kept[i] = arguments[i];
    }
    for (size_t i = 0; ok && i < out->count; i++) {
        ok = XACML_PUSH(pass->arena, &use.values.texts,
                        xacml_value_text(pass->arena, &out->values[i]));
    }
    return ok ? note_use(facts, &use) : XACML_PROCESSING_ERROR;
}

xacml_query_t xacml_facts_query(xacml_facts_t *facts)
{
    return (xacml_query_t){
        .policy = facts->pass->edition->policy,
        .resolver = {.data = facts,
                     .attribute = give_attribute,
                     .is_at_hand = is_at_hand,
                     .content = give_content,
                     .call = give_result},
        .now = facts->pass->exchange->time,
    };
}

bool xacml_facts_decide(xacml_facts_t *facts, xacml_result_t *out)
{
    const xacml_query_t query = xacml_facts_query(facts);

    return xacml_facts_ask(facts, &query, out);
}

bool xacml_facts_ask(xacml_facts_t *facts, const xacml_query_t *query, xacml_result_t *out)
{
    xacml_pass_t *const pass = facts->pass;

    facts->uses.count = 0;
    xacml_decide(query, pass->arena, out);
    return !xacml_pass_is_interrupted(pass) && (!pass->arena->failed || xacml_pass_no_memory(pass));
}
