#include "insight/given.h"

#include "base/clock.h"
#include "base/suggest.h"
#include "context/names.h"
#include "insight/text.h"

static xacml_given_t *find(const xacml_givens_t *givens, xacml_str_t name)
{
    for (size_t i = 0; i < givens->count; i++) {
        if (xacml_str_eq(givens->items[i].name, name)) {
            return &givens->items[i];
        }
    }
    return NULL;
}

const xacml_given_t *xacml_givens_named(const xacml_givens_t *givens, xacml_str_t name)
{
    return find(givens, name);
}

const xacml_given_t *xacml_givens_attribute(const xacml_givens_t *givens, xacml_arena_t *arena,
                                            xacml_str_t category, xacml_str_t id)
{
    const xacml_given_t *const given = find(givens, xacml_name_join(arena, category, id));

    return given != NULL ? given : find(givens, xacml_attribute_label(arena, category, id));
}

bool xacml_givens_set(xacml_arena_t *arena, xacml_givens_t *givens, xacml_given_t given)
{
    xacml_given_t *const old = find(givens, given.name);

    given.texts.capacity = given.texts.count; /* shared, so that adding to it copies it */
    if (old != NULL) {
        *old = given;
    }
    return old != NULL || XACML_PUSH(arena, givens, given);
}

bool xacml_givens_add(xacml_arena_t *arena, xacml_givens_t *givens, xacml_str_t name,
                      xacml_str_t text)
{
    if (find(givens, name) == NULL && !XACML_PUSH(arena, givens, (xacml_given_t){.name = name})) {
        return false;
    }

    xacml_strs_t *const texts = &find(givens, name)->texts;
    return text.len == 0 || XACML_PUSH(arena, texts, text);
}

xacml_str_t xacml_call_label(xacml_arena_t *arena, xacml_str_t function,
                             const xacml_strs_t *arguments)
{
    xacml_buf_t label = {.arena = arena};

    xacml_buf_add(&label, xacml_last_part(function));
    xacml_buf_char(&label, '(');
    xacml_buf_join(&label, arguments, ",");
    xacml_buf_char(&label, ')');
    return xacml_buf_str(&label);
}

bool xacml_given_time(xacml_str_t text, xacml_where_t where, int64_t *out, xacml_diag_t *diag)
{
    xacml_arena_t arena = {0};
    xacml_value_t value;
    const bool is_time = xacml_value_parse(&arena, XACML_TYPE_DATE_TIME, text, &value) == NULL &&
                         value.moment.has_zone && value.moment.seconds > 0 &&
                         value.moment.seconds < INT64_MAX / XACML_DAY;

    xacml_arena_release(&arena);
    if (!is_time) {
        return xacml_diag_error(diag, where,
                                "\"%.*s\" is not a time with a zone; write one like "
                                "2026-03-02T09:30:00Z",
                                XACML_FMT(text));
    }
    *out = xacml_value_to_clock(&value);
    return true;
}

/* ---- Checking the names ---- */

static void add_attribute(xacml_arena_t *arena, xacml_strs_t *known, xacml_str_t category,
                          xacml_str_t id)
{
    (void)XACML_PUSH(arena, known, xacml_attribute_label(arena, category, id));
    (void)XACML_PUSH(arena, known, xacml_name_join(arena, category, id));
}

static xacml_strs_t known_names(xacml_arena_t *arena, const xacml_policy_t *policy,
                                const xacml_site_t *site)
{
    static const char *const words[] = {"subject", "action", "resource", "environment"};
    xacml_strs_t known = {0};
    size_t count;
    const xacml_extension_t *const functions = xacml_workflow_extensions(&count);

    for (size_t i = 0; i < policy->designators.count; i++) {
        const xacml_attribute_key_t *const key = &policy->designators.items[i]->key;
        add_attribute(arena, &known, key->category, key->id);
    }
    for (size_t i = 0; site != NULL && i < site->config->names.all.count; i++) {
        const xacml_name_t *const name = site->config->names.all.items[i];
        add_attribute(arena, &known, name->category, name->id);
    }
    for (size_t i = 0; i < XACML_COUNT(words); i++) {
        (void)XACML_PUSH(arena, &known, xacml_str(words[i]));
        (void)XACML_PUSH(arena, &known,
                         xacml_str_format(arena, XACML_GIVEN_CONTENT "%s", words[i]));
    }
    for (size_t i = 0; i < count; i++) {
        (void)XACML_PUSH(arena, &known,
                         xacml_call_label(arena, xacml_str(functions[i].id), &(xacml_strs_t){0}));
    }
    return known;
}

static bool check_name(xacml_arena_t *arena, const xacml_strs_t *known, xacml_str_t name,
                       xacml_where_t where, xacml_diag_t *diag)
{
    xacml_str_t arguments = name;
    const xacml_str_t function = xacml_str_cut(&arguments, '(');
    xacml_suggestion_t suggestion = {.wanted =
                                         xacml_str_ends(arguments, XACML_STR(")"))
                                             ? xacml_call_label(arena, function, &(xacml_strs_t){0})
                                             : name};

    if (xacml_strs_have(known, name) || xacml_strs_have(known, suggestion.wanted)) {
        return true;
    }
    for (size_t i = 0; i < known->count; i++) {
        xacml_suggestion_offer(&suggestion, known->items[i]);
    }
    if (suggestion.best.data != NULL) {
        return xacml_diag_error(diag, where, "nothing reads \"%.*s\"; did you mean \"%.*s\"?",
                                XACML_FMT(name), XACML_FMT(suggestion.best));
    }
    return xacml_diag_error(diag, where,
                            "nothing reads \"%.*s\"; use a name that \"xacml show\" prints",
                            XACML_FMT(name));
}

bool xacml_givens_check(const xacml_givens_t *givens, const xacml_policy_t *policy,
                        const xacml_site_t *site, xacml_where_t where, xacml_diag_t *diag)
{
    xacml_arena_t arena = {0};
    const xacml_strs_t known = known_names(&arena, policy, site);
    bool ok = true;

    for (size_t i = 0; !arena.failed && i < givens->count; i++) {
        ok &= check_name(&arena, &known, givens->items[i].name, where, diag);
    }
    if (arena.failed) {
        ok = xacml_diag_no_memory(diag, where);
    }
    xacml_arena_release(&arena);
    return ok;
}

/* ---- Answering a policy ---- */

static xacml_status_t lack(xacml_stand_in_t *stand_in, xacml_str_t name)
{
    if (!xacml_strs_have(&stand_in->lacking, name)) {
        (void)XACML_PUSH(stand_in->arena, &stand_in->lacking, name);
    }
    return XACML_MISSING_ATTRIBUTE; /* with which a failure says what was missing */
}

static xacml_status_t convert(xacml_stand_in_t *stand_in, const xacml_given_t *given,
                              xacml_type_t type, xacml_bag_t *out)
{
    xacml_arena_t *const arena = stand_in->arena;
    xacml_value_t *const values = XACML_NEW_ARRAY(arena, xacml_value_t, given->texts.count);

    for (size_t i = 0; values != NULL && i < given->texts.count; i++) {
        const xacml_str_t text = given->texts.items[i];
        const char *fault = xacml_value_parse(arena, type, text, &values[i]);

        /* The standard puts IPv6 addresses in brackets, and nobody else does. */
        if (fault != NULL && type == XACML_TYPE_IP_ADDRESS) {
            fault = xacml_value_parse(
                arena, type, xacml_str_format(arena, "[%.*s]", XACML_FMT(text)), &values[i]);
        }
        if (fault != NULL) {
            if (stand_in->fault.data == NULL) {
                stand_in->fault =
                    xacml_str_format(arena, "%.*s is not a valid %s: %s", XACML_FMT(given->name),
                                     xacml_type_name(type), fault);
            }
            return XACML_SYNTAX_ERROR;
        }
    }
    *out = (xacml_bag_t){values, values != NULL ? given->texts.count : 0};
    return values != NULL ? XACML_OK : XACML_PROCESSING_ERROR;
}

static bool is_clock(const xacml_attribute_key_t *key)
{
    return xacml_str_is(key->id, XACML_CURRENT_TIME) || xacml_str_is(key->id, XACML_CURRENT_DATE) ||
           xacml_str_is(key->id, XACML_CURRENT_DATE_TIME);
}

static xacml_status_t give_attribute(void *data, const xacml_attribute_key_t *key, xacml_bag_t *out)
{
    xacml_stand_in_t *const stand_in = data;
    const xacml_resolver_t *const others = &stand_in->others;
    const xacml_given_t *const given =
        xacml_givens_attribute(stand_in->givens, stand_in->arena, key->category, key->id);

    /* No server gives an attribute an issuer, so its log has none. */
    if (stand_in->is_partial && (key->issuer.data != NULL || (given == NULL && is_clock(key)))) {
        return XACML_OK;
    }
    if (given != NULL ? given->is_withheld : stand_in->is_partial) {
        return lack(stand_in, xacml_attribute_label(stand_in->arena, key->category, key->id));
    }
    if (given != NULL) {
        return convert(stand_in, given, key->type, out);
    }
    return others->attribute != NULL ? others->attribute(others->data, key, out) : XACML_OK;
}

static bool is_at_hand(void *data, const xacml_attribute_key_t *key)
{
    const xacml_stand_in_t *const stand_in = data;
    const xacml_resolver_t *const others = &stand_in->others;
    const xacml_given_t *const given =
        xacml_givens_attribute(stand_in->givens, stand_in->arena, key->category, key->id);

    if (given != NULL) {
        return !given->is_withheld;
    }
    return !stand_in->is_partial &&
           (others->is_at_hand == NULL || others->is_at_hand(others->data, key));
}

static xacml_status_t give_content(void *data, xacml_str_t category, xmlDoc **out)
{
    xacml_stand_in_t *const stand_in = data;
    const xacml_resolver_t *const others = &stand_in->others;
    const xacml_str_t name = xacml_str_format(
        stand_in->arena, XACML_GIVEN_CONTENT "%.*s",
        XACML_FMT(xacml_str_is(category, XACML_CATEGORY_SUBJECT) ? XACML_STR("subject")
                                                                 : xacml_last_part(category)));
    const xacml_given_t *const given = find(stand_in->givens, name);
    xacml_diag_t diag = {0};

    if (given == NULL && stand_in->is_partial) {
        return lack(stand_in, name);
    }
    if (given == NULL) {
        return others->content != NULL ? others->content(others->data, category, out) : XACML_OK;
    }
    if (given->texts.count == 0) {
        return XACML_OK;
    }
    *out = xacml_xml_parse(stand_in->arena, given->texts.items[0], (xacml_where_t){name.data, 0},
                           &diag);
    if (*out == NULL && stand_in->fault.data == NULL) {
        stand_in->fault = xacml_str_copy(stand_in->arena, xacml_str(xacml_diag_first_error(&diag)));
    }
    xacml_diag_clear(&diag);
    return *out != NULL ? XACML_OK : XACML_SYNTAX_ERROR;
}

static xacml_status_t give_result(void *data, const xacml_extension_t *function,
                                  const xacml_value_t *arguments, size_t count, xacml_bag_t *out)
{
    xacml_stand_in_t *const stand_in = data;
    xacml_arena_t *const arena = stand_in->arena;
    xacml_str_t any = XACML_STR("*");
    xacml_strs_t texts = {0};

    for (size_t i = 0; i < count; i++) {
        (void)XACML_PUSH(arena, &texts, xacml_value_text(arena, &arguments[i]));
    }

    const xacml_str_t name = xacml_call_label(arena, xacml_str(function->id), &texts);
    const xacml_given_t *given = find(stand_in->givens, name);
    if (given == NULL && !stand_in->is_partial) {
        given = find(stand_in->givens,
                     xacml_call_label(arena, xacml_str(function->id), &(xacml_strs_t){&any, 1, 1}));
    }
    if (given != NULL && !given->is_withheld) {
        return convert(stand_in, given, function->result, out);
    }
    return stand_in->others.call != NULL
               ? stand_in->others.call(stand_in->others.data, function, arguments, count, out)
               : lack(stand_in, name);
}

xacml_resolver_t xacml_stand_in_resolver(xacml_stand_in_t *stand_in)
{
    return (xacml_resolver_t){stand_in, give_attribute, is_at_hand, give_content, give_result};
}

bool xacml_stand_in_sufficed(const xacml_stand_in_t *stand_in, xacml_where_t where,
                             xacml_diag_t *diag)
{
    if (stand_in->fault.data != NULL) {
        return xacml_diag_error(diag, where, "%s; correct what is given", stand_in->fault.data);
    }
    return stand_in->lacking.count == 0 ||
           xacml_diag_error(
               diag, where, "the policy calls %.*s, and no store is read; give %.*s=VALUE",
               XACML_FMT(stand_in->lacking.items[0]), XACML_FMT(stand_in->lacking.items[0]));
}
