#include "enforce/facts.h"

#include "context/names.h"
#include "enforce/request_value.h"

struct xacml_known_s {
    const xacml_name_t *name;
    xacml_values_t values;
    xacml_known_t *next;
};

xacml_facts_t *xacml_facts_new(xacml_pass_t *pass)
{
    xacml_facts_t *const facts = XACML_NEW(pass->arena, xacml_facts_t);

    if (facts != NULL) {
        facts->pass = pass;
        facts->fetched = XACML_NEW_ARRAY(pass->arena, xacml_fetched_t, pass->site->lookups.count);
    }
    if (facts == NULL || facts->fetched == NULL) {
        (void)xacml_pass_no_memory(pass);
        return NULL;
    }
    return facts;
}

bool xacml_facts_assume(xacml_facts_t *facts, const xacml_name_t *name, xacml_values_t values)
{
    xacml_known_t *const known = xacml_arena_alloc(facts->pass->arena, sizeof(*known));

    if (known == NULL) {
        return xacml_pass_no_memory(facts->pass);
    }
    values.is_secret |= xacml_site_supply(facts->pass->site, name)->is_sensitive;
    if (name->index == XACML_NAME_SUBJECT) {
        values.follows_subject = true;
    }
    *known = (xacml_known_t){name, values, facts->known};
    facts->known = known;
    return true;
}

static bool too_many(xacml_pass_t *pass, const xacml_values_t *values)
{
    return xacml_pass_refuse(pass,
                             values->is_looked_up ? XACML_HTTP_UNAVAILABLE : XACML_HTTP_BAD_REQUEST,
                             "an attribute would have more than %d values", XACML_MAX_VALUES);
}

static bool add_text(xacml_pass_t *pass, xacml_values_t *to, xacml_str_t text)
{
    if (text.data == NULL) {
        return !pass->arena->failed || xacml_pass_no_memory(pass);
    }
    return XACML_PUSH(pass->arena, &to->texts, text) || xacml_pass_no_memory(pass);
}

bool xacml_facts_assume_one(xacml_facts_t *facts, xacml_built_in_name_t name, xacml_str_t value)
{
    xacml_values_t values = {0};

    return add_text(facts->pass, &values, value) &&
           xacml_facts_assume(facts, facts->pass->site->config->names.all.items[name], values);
}

xacml_facts_t *xacml_facts_about(xacml_facts_t *facts, xacml_str_t subject)
{
    xacml_facts_t *const other = xacml_facts_new(facts->pass);

    if (other == NULL || !xacml_facts_assume_one(other, XACML_NAME_SUBJECT, subject)) {
        return NULL;
    }
    other->own = facts->own != NULL ? facts->own : facts;
    return other;
}

bool xacml_facts_stated(xacml_facts_t *facts, xacml_str_t category, xacml_str_t id,
                        xacml_values_t *out)
{
    const xacml_statement_t *const statement = facts->pass->statement;

    /* What is stated of the subject is not true of somebody whom they stand in for. */
    if (statement == NULL ||
        (facts->own != NULL && xacml_str_is(category, XACML_CATEGORY_SUBJECT)) ||
        !statement->find(statement->data, category, id, &out->texts)) {
        return false;
    }
    out->follows_request = true;
    return true;
}

static void add_marks(xacml_values_t *to, const xacml_values_t *from)
{
    to->is_secret |= from->is_secret;
    to->is_looked_up |= from->is_looked_up;
    to->follows_subject |= from->follows_subject;
    to->follows_request |= from->follows_request;
}

static bool add_values(xacml_pass_t *pass, xacml_values_t *to, const xacml_values_t *more)
{
    add_marks(to, more);
    if (to->texts.count + more->texts.count > XACML_MAX_VALUES) {
        return too_many(pass, to);
    }
    if (to->texts.count == 0) {
        /* Shared, with no room to spare, so that adding to it copies it. */
        to->texts = (xacml_strs_t){more->texts.items, more->texts.count, more->texts.count};
        return true;
    }
    for (size_t i = 0; i < more->texts.count; i++) {
        if (!add_text(pass, to, more->texts.items[i])) {
            return false;
        }
    }
    return true;
}

static bool add_networks(xacml_pass_t *pass, xacml_values_t *out)
{
    for (size_t i = 0; i < pass->site->networks.count; i++) {
        const xacml_network_t *const network = pass->site->networks.items[i];
        if (xacml_network_holds(network, &pass->client) && !add_text(pass, out, network->name)) {
            return false;
        }
    }
    return true;
}

static bool add_host(xacml_pass_t *pass, xacml_values_t *out)
{
    const xacml_input_t host = {.kind = XACML_INPUT_HEADER, .text = XACML_STR("Host")};
    xacml_strs_t sent = {0};

    return xacml_request_values(pass, &host, &sent) &&
           (sent.count == 0 ||
            add_text(pass, out, xacml_host_normalize(pass->arena, sent.items[0])));
}

/* NOLINTBEGIN(misc-no-recursion): a site in which an attribute depends on itself is refused */

static bool add_default(xacml_facts_t *facts, const xacml_name_t *name, xacml_values_t *out)
{
    xacml_pass_t *const pass = facts->pass;
    const xacml_route_t *const route = xacml_pass_route(pass);

    out->is_default = out->follows_request = true;
    switch (name->index) {
    case XACML_NAME_ACTING_USER:
        return xacml_facts_get(facts->own != NULL ? facts->own : facts,
                               pass->site->config->names.all.items[XACML_NAME_SUBJECT], out);
    case XACML_NAME_SUBJECT:
        return xacml_request_values(pass, &(xacml_input_t){.kind = XACML_INPUT_USER}, &out->texts);
    case XACML_NAME_ACTION:
    case XACML_NAME_METHOD:
        return add_text(pass, out, pass->method);
    case XACML_NAME_RESOURCE:
    case XACML_NAME_PATH:
        out->is_secret = (pass->route != NULL && pass->route->has_sensitive_path) ||
                         pass->site->supplies[XACML_NAME_RESOURCE].is_sensitive ||
                         pass->site->supplies[XACML_NAME_PATH].is_sensitive;
        return add_text(pass, out, pass->target.path);
    case XACML_NAME_NETWORK:
        return add_networks(pass, out);
    case XACML_NAME_CLIENT_IP:
        return pass->client.family == AF_UNSPEC ||
               add_text(
                   pass, out,
                   xacml_str_copy(pass->arena, xacml_str(xacml_address_text(&pass->client).text)));
    case XACML_NAME_HOST:
        return add_host(pass, out);
    case XACML_NAME_SCHEME:
        return add_text(pass, out, pass->request.scheme);
    case XACML_NAME_ROUTE:
        return route == NULL || add_text(pass, out, route->name);
    default:
        return true;
    }
}

bool xacml_facts_input(xacml_facts_t *facts, const xacml_input_t *input, xacml_values_t *out)
{
    if (input->kind == XACML_INPUT_ATTRIBUTE) {
        return xacml_facts_get(facts, input->name, out);
    }
    *out = (xacml_values_t){.is_secret = xacml_request_is_secret(facts->pass->site, input),
                            .follows_request = input->kind != XACML_INPUT_LITERAL};
    return xacml_request_values(facts->pass, input, &out->texts) &&
           (out->texts.count <= XACML_MAX_VALUES || too_many(facts->pass, out));
}

/* Each text of `heads` followed by each of `tails`. */
static bool join_each(xacml_pass_t *pass, xacml_values_t *heads, const xacml_values_t *tails)
{
    xacml_values_t joined = {0};

    add_marks(&joined, heads);
    add_marks(&joined, tails);

    if (heads->texts.count * tails->texts.count > XACML_MAX_VALUES) {
        return too_many(pass, &joined);
    }
    for (size_t i = 0; i < heads->texts.count; i++) {
        for (size_t j = 0; j < tails->texts.count; j++) {
            const xacml_str_t head = heads->texts.items[i];
            const xacml_str_t tail = tails->texts.items[j];
            char *const text = xacml_arena_alloc(pass->arena, head.len + tail.len);

            if (text == NULL ||
                !XACML_PUSH(pass->arena, &joined.texts, (xacml_str_t){text, head.len + tail.len})) {
                return xacml_pass_no_memory(pass);
            }
            memcpy(mempcpy(text, head.data, head.len), tail.data, tail.len);
        }
    }
    *heads = joined;
    return true;
}

bool xacml_facts_expand(xacml_facts_t *facts, const xacml_formula_t *formula, xacml_values_t *out)
{
    xacml_values_t whole = {0};

    /* Once a part has no value the whole has none, and the rest need not be looked up. */
    for (size_t i = 0; i < formula->count && (i == 0 || whole.texts.count > 0); i++) {
        xacml_values_t part;
        if (!xacml_facts_input(facts, &formula->items[i], i == 0 ? &whole : &part) ||
            (i > 0 && !join_each(facts->pass, &whole, &part))) {
            return false;
        }
    }
    return add_values(facts->pass, out, &whole);
}

static bool is_from_peer(const xacml_pass_t *pass, xacml_str_t network)
{
    const xacml_address_t peer = xacml_address_of(pass->request.peer);

    return xacml_network_holds(xacml_site_network(pass->site, network), &peer);
}

/* What the request says of its sender is not true of somebody whom they stand in for. */
static bool contribute(xacml_facts_t *facts, const xacml_name_t *name, xacml_values_t *to,
                       const xacml_values_t *more)
{
    const bool is_about_sender = facts->own != NULL && more->follows_request &&
                                 !more->follows_subject &&
                                 xacml_str_eq(name->category, XACML_STR(XACML_CATEGORY_SUBJECT));

    return is_about_sender || add_values(facts->pass, to, more);
}

static bool add_mapping(xacml_facts_t *facts, const xacml_mapping_t *mapping, xacml_values_t *out)
{
    xacml_pass_t *const pass = facts->pass;
    xacml_values_t values = {0};

    if (mapping->peer.data != NULL && !is_from_peer(pass, mapping->peer)) {
        return true;
    }
    if (!xacml_facts_expand(facts, &mapping->from, &values)) {
        return false;
    }
    if (!xacml_mapping_refine(mapping, pass->arena, &values.texts)) {
        return xacml_pass_refuse(
            pass, values.is_looked_up ? XACML_HTTP_UNAVAILABLE : XACML_HTTP_BAD_REQUEST,
            "a value is too costly to match against its pattern");
    }

    /* A constant that only stands for a secret does not reveal it. */
    values.is_secret &= mapping->value.data == NULL;
    return contribute(facts, mapping->name, out, &values);
}

static bool fetch(xacml_facts_t *facts, const xacml_lookup_t *lookup, xacml_fetched_t *out)
{
    xacml_pass_t *const pass = facts->pass;
    xacml_strs_t *const inputs = XACML_NEW_ARRAY(pass->arena, xacml_strs_t, lookup->inputs.count);

    if (inputs == NULL) {
        return xacml_pass_no_memory(pass);
    }
    for (size_t i = 0; i < lookup->inputs.count; i++) {
        xacml_values_t values;
        if (!xacml_facts_input(facts, &lookup->inputs.items[i], &values)) {
            return false;
        }
        inputs[i] = values.texts;
        out->marks.follows_subject |= values.follows_subject;
        out->marks.follows_request |= values.follows_request;
    }

    const xacml_source_query_t query = {pass->site->config->source_shared, inputs,
                                        pass->io == XACML_IO_ALLOWED, pass->arena,
                                        pass->is_guessing ? NULL : pass->log};
    xacml_source_answer_t fetched = {.cause = ""};
    switch (xacml_source_lookup(lookup->source, &query, &fetched)) {
    case XACML_SOURCE_FOUND:
        out->answer = fetched;
        out->marks.is_looked_up = out->is_fetched = true;
        return true;
    case XACML_SOURCE_NEEDS_IO:
        return xacml_pass_need(pass, XACML_RUN_NEEDS_IO);
    case XACML_SOURCE_BAD_INPUT:
        return xacml_pass_refuse(pass, XACML_HTTP_FORBIDDEN, "the source \"%s\" refused it: %s",
                                 lookup->info->name.data, fetched.cause);
    default:
        return xacml_pass_refuse(pass, XACML_HTTP_UNAVAILABLE, "the source \"%s\" failed",
                                 lookup->info->name.data);
    }
}

bool xacml_facts_look_up(xacml_facts_t *facts, size_t index, const xacml_source_answer_t **out)
{
    xacml_fetched_t *const fetched = &facts->fetched[index];

    *out = &fetched->answer;
    return fetched->is_fetched || fetch(facts, facts->pass->site->lookups.items[index], fetched);
}

static bool add_output(xacml_facts_t *facts, const xacml_name_t *name, xacml_lookup_output_t output,
                       xacml_values_t *out)
{
    const xacml_source_answer_t *answer;

    if (!xacml_facts_look_up(facts, output.lookup, &answer)) {
        return false;
    }

    xacml_values_t values = facts->fetched[output.lookup].marks;
    values.texts = answer->outputs[output.output];
    return contribute(facts, name, out, &values);
}

static bool work_out(xacml_facts_t *facts, const xacml_name_t *name, xacml_values_t *out)
{
    const xacml_route_t *const route = xacml_pass_route(facts->pass);
    const xacml_supply_t *const supply = xacml_site_supply(facts->pass->site, name);
    bool is_given = false;
    bool ok = true;

    if (xacml_facts_stated(facts, name->category, name->id, out)) {
        return !xacml_pass_is_interrupted(facts->pass);
    }
    for (size_t i = 0; ok && route != NULL && i < route->mappings.count; i++) {
        if (route->mappings.items[i].name == name) {
            ok = add_mapping(facts, &route->mappings.items[i], out);
            is_given = true;
        }
    }
    if (is_given) {
        return ok;
    }

    for (size_t i = 0; ok && i < supply->mappings.count; i++) {
        if (xacml_mapping_applies(supply->mappings.items[i], route)) {
            ok = add_mapping(facts, supply->mappings.items[i], out);
            is_given = true;
        }
    }

    /* The subject directive is the only word on who the user is. */
    const size_t outputs =
        is_given && name->index == XACML_NAME_SUBJECT ? 0 : supply->outputs.count;
    for (size_t i = 0; ok && i < outputs; i++) {
        ok = add_output(facts, name, supply->outputs.items[i], out);
    }
    return ok && (is_given || outputs > 0 || add_default(facts, name, out));
}

/* A Match is true if any value is, so with two actions a request would pass as the milder one. */
static bool check_single(xacml_pass_t *pass, const xacml_name_t *name, xacml_values_t *values)
{
    const int status = values->is_looked_up ? XACML_HTTP_FORBIDDEN : XACML_HTTP_BAD_REQUEST;

    if (values->texts.count > 1) {
        return xacml_pass_refuse(pass, status, "the request names more than one %s",
                                 name->text.data);
    }
    if (values->texts.count == 1 && values->texts.items[0].len > XACML_MAX_NAME_SIZE) {
        return xacml_pass_refuse(pass, status, "the %s is longer than %d bytes", name->text.data,
                                 XACML_MAX_NAME_SIZE);
    }
    if (name->index == XACML_NAME_SUBJECT && values->texts.count == 1 &&
        values->texts.items[0].len == 0) {
        values->texts.count = 0;
    }
    return true;
}

bool xacml_facts_get(xacml_facts_t *facts, const xacml_name_t *name, xacml_values_t *out)
{
    for (const xacml_known_t *known = facts->known; known != NULL; known = known->next) {
        if (known->name == name) {
            *out = known->values;
            return true;
        }
    }

    /* The request does the same whoever it is judged as, also if that was only assumed. */
    if (facts->own != NULL &&
        (name->index == XACML_NAME_ACTION || name->index == XACML_NAME_RESOURCE)) {
        return xacml_facts_get(facts->own, name, out);
    }

    xacml_values_t values = {0};
    if (!work_out(facts, name, &values) ||
        (name->index <= XACML_NAME_RESOURCE && !check_single(facts->pass, name, &values)) ||
        !xacml_facts_assume(facts, name, values)) {
        return false;
    }
    *out = facts->known->values;
    return true;
}

/* NOLINTEND(misc-no-recursion) */

typedef struct {
    xacml_facts_t *facts;
    const xacml_name_t *name;
    xacml_values_t *out;
} peek_t;

static bool try_to_get(xacml_pass_t *pass, void *data)
{
    const peek_t *const peek = data;

    (void)pass;
    return xacml_facts_get(peek->facts, peek->name, peek->out);
}

bool xacml_facts_peek(xacml_facts_t *facts, const xacml_name_t *name, xacml_values_t *out)
{
    return xacml_pass_guess(facts->pass, try_to_get, &(peek_t){facts, name, out});
}

bool xacml_facts_get_one(xacml_facts_t *facts, xacml_built_in_name_t name, xacml_str_t *out)
{
    xacml_values_t values;

    if (!xacml_facts_get(facts, facts->pass->site->config->names.all.items[name], &values)) {
        return false;
    }
    *out = values.texts.count > 0 ? values.texts.items[0] : XACML_NO_STR;
    return true;
}

bool xacml_facts_expand_one(xacml_facts_t *facts, const xacml_formula_t *formula, xacml_str_t what,
                            xacml_str_t *out)
{
    xacml_values_t values = {0};

    if (!xacml_facts_expand(facts, formula, &values)) {
        return false;
    }
    *out = values.texts.count > 0 ? values.texts.items[0] : XACML_NO_STR;
    return values.texts.count <= 1 ||
           xacml_pass_refuse(facts->pass, XACML_HTTP_BAD_REQUEST,
                             "the request names more than one %.*s", XACML_FMT(what));
}
