/* Loading Targets. Before XACML 3.0 the three levels have other names, but the same meaning. */

#include "policy/loader.h"

static xacml_match_way_t way_of(const xacml_function_t *function, xacml_type_t type)
{
    if (function->kind == XACML_FUNCTION_STARTS_WITH) {
        return XACML_MATCH_START_OF_TEXT;
    }
    return function->kind == XACML_FUNCTION_EQUAL &&
                   (type == XACML_TYPE_STRING || type == XACML_TYPE_ANY_URI)
               ? XACML_MATCH_WHOLE_TEXT
               : XACML_MATCH_BY_CALL;
}

static void load_match(xacml_loader_t *loader, const xmlNode *element, xacml_match_t *match)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    const xacml_function_t *const function = xacml_load_function(loader, element, "MatchId");
    xacml_argument_t arguments[] = {{.shape.type = XACML_TYPE_UNKNOWN},
                                    {.shape.type = XACML_TYPE_UNKNOWN}};

    match->line = xacml_xml_line(element);
    loader->parts++;
    for (const xmlNode *e = xacml_xml_first(element); e != NULL; e = xacml_xml_next(e)) {
        if (xacml_xml_is(e, "AttributeValue")) {
            match->value = xacml_read_value(reader, e);
            arguments[0].shape.type = match->value.type;
            arguments[0].constant = match->value.type != XACML_TYPE_UNKNOWN ? &match->value : NULL;
            arguments[0].where = xacml_reader_where(reader, e);
        } else if (xacml_is_designation(e)) {
            arguments[1].shape.type = xacml_load_designation(loader, e, &match->designation);
            arguments[1].where = xacml_reader_where(reader, e);
        }
    }

    if (!xacml_load_binding(loader, element, function, arguments, XACML_COUNT(arguments),
                            &match->binding)) {
        return;
    }
    if (match->binding.result.type != XACML_TYPE_BOOLEAN || match->binding.result.is_bag) {
        xacml_reader_fault(reader, element,
                           "%s does not give a boolean, so it cannot be a MatchId; use a "
                           "comparison, or a Condition",
                           xacml_function_name(function));
    }
    if (function->kind != XACML_FUNCTION_EQUAL && xacml_is_designation(xacml_xml_first(element))) {
        xacml_reader_fault(reader, element,
                           "a Match gives %s its <AttributeValue> first; write that first, and "
                           "check that the function still says what is meant",
                           xacml_function_name(function));
    }
    match->way = way_of(function, match->value.type);
}

static xacml_all_of_t load_all_of(xacml_loader_t *loader, const xmlNode *element)
{
    xacml_match_t *const matches =
        XACML_NEW_ARRAY(loader->reader.arena, xacml_match_t, xacml_reader_count(element, NULL));
    size_t count = 0;

    for (const xmlNode *e = xacml_xml_first(element);
         e != NULL && matches != NULL && !xacml_reader_gave_up(&loader->reader);
         e = xacml_xml_next(e)) {
        load_match(loader, e, &matches[count++]);
    }
    return (xacml_all_of_t){matches, count};
}

static xacml_any_of_t load_any_of(xacml_loader_t *loader, const xmlNode *element)
{
    xacml_all_of_t *const all_of =
        XACML_NEW_ARRAY(loader->reader.arena, xacml_all_of_t, xacml_reader_count(element, NULL));
    size_t count = 0;

    for (const xmlNode *e = xacml_xml_first(element); e != NULL && all_of != NULL;
         e = xacml_xml_next(e)) {
        all_of[count++] = load_all_of(loader, e);
    }
    return (xacml_any_of_t){all_of, count};
}

static bool matches_anything(const xmlNode *element)
{
    return xacml_reader_child(element, "AnySubject") != NULL ||
           xacml_reader_child(element, "AnyResource") != NULL ||
           xacml_reader_child(element, "AnyAction") != NULL;
}

/* Can a request itself, rather than a failing source of attributes, make a Match fail? */
static bool can_fail(const xacml_any_of_t *any_of)
{
    for (size_t i = 0; i < any_of->count; i++) {
        for (size_t j = 0; j < any_of->all_of[i].count; j++) {
            const xacml_match_t *const match = &any_of->all_of[i].matches[j];
            if (match->designation.must_be_present || match->designation.selector != NULL ||
                match->binding.function == NULL ||
                match->binding.function->kind != XACML_FUNCTION_EQUAL) {
                return true;
            }
        }
    }
    return false;
}

xacml_target_t xacml_load_target(xacml_loader_t *loader, const xmlNode *parent)
{
    const xmlNode *const element = xacml_reader_child(parent, "Target");
    const bool is_legacy = loader->reader.dialect != XACML_DIALECT_3;
    xacml_target_t target = {0};

    if (element == NULL || xacml_xml_first(element) == NULL) {
        return target;
    }
    xacml_any_of_t *const any_of =
        XACML_NEW_ARRAY(loader->reader.arena, xacml_any_of_t, xacml_reader_count(element, NULL));
    for (const xmlNode *e = xacml_xml_first(element); e != NULL && any_of != NULL;
         e = xacml_xml_next(e)) {
        if (!is_legacy || !matches_anything(e)) {
            any_of[target.count] = load_any_of(loader, e);
            target.errors_first |= is_legacy && can_fail(&any_of[target.count]);
            target.count++;
        }
    }
    target.any_of = any_of;
    target.errors_first &= target.count > 1;
    return target;
}
