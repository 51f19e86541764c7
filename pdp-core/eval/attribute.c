/* Reading the request: attributes, Content and selectors, each at most once. */

#include "base/clock.h"
#include "context/names.h"
#include "eval/evaluation.h"

static xacml_note_t *read_attribute(xacml_evaluation_t *evaluation,
                                    const xacml_designator_t *designator);

static const xacml_failure_t *give_one(xacml_evaluation_t *evaluation, xacml_value_t value,
                                       xacml_bag_t *out)
{
    xacml_value_t *const copy = XACML_NEW(evaluation->arena, xacml_value_t);

    if (copy == NULL) {
        return &xacml_out_of_memory;
    }
    *copy = value;
    *out = (xacml_bag_t){copy, 1};
    return NULL;
}

static const xacml_failure_t *fail_for_key(xacml_evaluation_t *evaluation, xacml_status_t status,
                                           const xacml_attribute_key_t *key, const char *problem)
{
    xacml_failure_t *const failure = XACML_NEW(evaluation->arena, xacml_failure_t);
    const xacml_str_t message = xacml_str_format(evaluation->arena, "the %s attribute %s %s",
                                                 xacml_type_name(key->type), key->id.data, problem);

    if (failure == NULL || message.data == NULL) {
        return &xacml_out_of_memory;
    }
    *failure =
        (xacml_failure_t){status, message.data, status == XACML_MISSING_ATTRIBUTE ? key : NULL};
    return failure;
}

static const xacml_failure_t *read_clock(xacml_evaluation_t *evaluation, xacml_type_t type,
                                         xacml_bag_t *out)
{
    if (evaluation->common->now == 0) {
        evaluation->common->now = xacml_clock_now();
    }
    return give_one(evaluation, xacml_value_from_clock(type, evaluation->common->now), out);
}

static const xacml_failure_t *ask_resolver(xacml_evaluation_t *evaluation,
                                           const xacml_designator_t *designator, xacml_bag_t *out)
{
    const xacml_resolver_t *const resolver = evaluation->resolver;
    const xacml_attribute_key_t *const key = &designator->key;
    const xacml_status_t status = resolver->attribute(resolver->data, key, out);

    if (status != XACML_OK) {
        return fail_for_key(evaluation, status, key, "could not be read");
    }
    /* Functions rely on the types that the loader checked. */
    for (size_t i = 0; i < out->count; i++) {
        if (out->values[i].type != key->type) {
            return fail_for_key(evaluation, XACML_PROCESSING_ERROR, key, "has another type");
        }
    }
    return out->count == 0 && designator->is_clock ? read_clock(evaluation, key->type, out) : NULL;
}

static const xacml_failure_t *ask_outer(xacml_evaluation_t *evaluation,
                                        const xacml_designator_t *designator, xacml_bag_t *out)
{
    const xacml_note_t *const note = read_attribute(evaluation->outer, designator);

    if (note == NULL) {
        return &xacml_out_of_memory;
    }
    *out = note->operand.bag;
    return note->failure;
}

static const xacml_failure_t *ask_administrative(xacml_evaluation_t *evaluation,
                                                 const xacml_designator_t *designator,
                                                 xacml_bag_t *out)
{
    const xacml_attribute_key_t *const key = &designator->key;

    if (designator->original != NULL) {
        /* If the outer request is itself administrative, it has the copy and not the original. */
        const xacml_failure_t *const failure = ask_outer(evaluation, designator->original, out);
        return failure != NULL || out->count > 0 ? failure : ask_outer(evaluation, designator, out);
    }
    if (xacml_str_is(key->category, XACML_CATEGORY_DELEGATION_INFO) &&
        xacml_str_is(key->id, XACML_DELEGATION_DECISION) && key->type == XACML_TYPE_STRING &&
        key->issuer.data == NULL) {
        const char *const decision = xacml_decision_name(evaluation->decision);
        return give_one(evaluation, xacml_string_value(xacml_str(decision)), out);
    }
    return designator->is_clock ? ask_outer(evaluation, designator, out) : NULL;
}

static const xacml_failure_t *ask(xacml_evaluation_t *evaluation,
                                  const xacml_designator_t *designator, xacml_bag_t *out)
{
    if (evaluation->view == XACML_VIEW_ORIGINAL) {
        return ask_resolver(evaluation, designator, out);
    }
    if (xacml_str_eq(designator->key.category, evaluation->given->category)) {
        if (!xacml_category_find(evaluation->given, &designator->key, evaluation->arena, out)) {
            return &xacml_out_of_memory;
        }
        return out->count == 0 && designator->is_clock ? ask_outer(evaluation, designator, out)
                                                       : NULL;
    }
    return evaluation->view == XACML_VIEW_REPLACED
               ? ask_outer(evaluation, designator, out)
               : ask_administrative(evaluation, designator, out);
}

/* NULL when out of memory. */
static xacml_note_t *read_attribute(xacml_evaluation_t *evaluation,
                                    const xacml_designator_t *designator)
{
    xacml_note_t *note = xacml_memo_find(evaluation, designator);

    if (note == NULL && (note = xacml_memo_add(evaluation, designator, sizeof(*note))) != NULL) {
        note->failure = ask(evaluation, designator, &note->operand.bag);
    }
    return note;
}

bool xacml_is_at_hand(const xacml_evaluation_t *evaluation, const xacml_designator_t *designator)
{
    const xacml_resolver_t *const resolver = evaluation->resolver;

    if (resolver->is_at_hand == NULL || xacml_memo_find(evaluation, designator) != NULL) {
        return true;
    }
    if (evaluation->view == XACML_VIEW_ORIGINAL) {
        return resolver->is_at_hand(resolver->data, &designator->key);
    }
    if (evaluation->view == XACML_VIEW_ADMINISTRATIVE && designator->original != NULL) {
        return xacml_is_at_hand(evaluation->outer, designator->original) &&
               xacml_is_at_hand(evaluation->outer, designator);
    }
    if (evaluation->view == XACML_VIEW_ADMINISTRATIVE && !designator->is_clock) {
        return true;
    }
    return xacml_is_at_hand(evaluation->outer, designator);
}

static const xacml_failure_t *ask_resolver_for_content(xacml_evaluation_t *evaluation,
                                                       xacml_str_t category, xmlDoc **out)
{
    const xacml_resolver_t *const resolver = evaluation->resolver;
    xacml_known_content_t known = {.category = category};

    for (size_t i = 0; i < evaluation->contents.count; i++) {
        if (xacml_str_eq(evaluation->contents.items[i].category, category)) {
            *out = evaluation->contents.items[i].document;
            return evaluation->contents.items[i].failure;
        }
    }

    const xacml_status_t status = resolver->content != NULL
                                      ? resolver->content(resolver->data, category, &known.document)
                                      : XACML_OK;
    if (status != XACML_OK) {
        const xacml_str_t message = xacml_str_format(
            evaluation->arena, "the Content of %.*s could not be read", XACML_FMT(category));
        known.failure = xacml_fail(evaluation, status, message.data);
    }
    *out = known.document;
    return XACML_PUSH(evaluation->arena, &evaluation->contents, known) ? known.failure
                                                                       : &xacml_out_of_memory;
}

/* `*out` starts NULL, and stays so if the category has no Content. */
static const xacml_failure_t *read_content(xacml_evaluation_t *evaluation, xacml_str_t category,
                                           xmlDoc **out)
{
    xacml_str_t original = category;

    if (evaluation->view == XACML_VIEW_ORIGINAL) {
        return ask_resolver_for_content(evaluation, category, out);
    }
    if (xacml_str_eq(category, evaluation->given->category)) {
        *out = evaluation->given->content;
        return NULL;
    }
    if (evaluation->view == XACML_VIEW_REPLACED) {
        return read_content(evaluation->outer, category, out);
    }
    if (!xacml_strip_delegated(&original)) {
        return NULL;
    }
    const xacml_failure_t *const failure = read_content(evaluation->outer, original, out);
    return failure != NULL || *out != NULL ? failure
                                           : read_content(evaluation->outer, category, out);
}

/* Before XACML 3.0 a path starts at the Request element, and since then at the document. */
static const xmlNode *starting_node(const xmlDoc *document, xacml_str_t category)
{
    return xacml_str_is(category, XACML_CATEGORY_REQUEST) ? xacml_xml_root(document)
                                                          : (const xmlNode *)document;
}

static const xacml_failure_t *select_by_value(xacml_evaluation_t *evaluation,
                                              const xacml_xpath_value_t *value,
                                              const xmlNode *start, xacml_nodes_t *out)
{
    const xacml_xpath_t *const xpath = xacml_xpath_from_value(evaluation->arena, value);
    const char *why = NULL;

    if (xpath == NULL) {
        return xacml_fail(evaluation, XACML_SYNTAX_ERROR, "an XPath expression is not valid");
    }
    const xacml_status_t status = xacml_xpath_select(xpath, start, evaluation->arena, out, &why);
    if (status == XACML_OK) {
        return NULL;
    }
    evaluation->common->call.has_given_up |= xacml_xpath_gave_up(why);
    return xacml_fail(evaluation, status, why);
}

xacml_status_t xacml_select_nodes(void *data, const xacml_xpath_value_t *xpath,
                                  xacml_node_set_t *out)
{
    xacml_evaluation_t *const evaluation = data;
    const xacml_str_t category =
        xpath->category.data != NULL ? xpath->category : XACML_STR(XACML_CATEGORY_REQUEST);
    xmlDoc *document = NULL;
    xacml_nodes_t nodes = {0};
    const xacml_failure_t *failure = read_content(evaluation, category, &document);

    if (failure == NULL && document != NULL) {
        failure = select_by_value(evaluation, xpath, starting_node(document, category), &nodes);
    }
    if (failure != NULL) {
        evaluation->common->call.message = failure->message;
        return failure->status;
    }
    *out = (xacml_node_set_t){nodes.items, nodes.count};
    return XACML_OK;
}

/* Moves `*node` to where ContextSelectorId points; to NULL if the request lacks that attribute. */
static const xacml_failure_t *find_context(xacml_evaluation_t *evaluation,
                                           const xacml_designator_t *context, const xmlNode **node)
{
    const xacml_note_t *const note = read_attribute(evaluation, context);
    xacml_nodes_t nodes = {0};

    if (note == NULL || note->failure != NULL) {
        return note == NULL ? &xacml_out_of_memory : note->failure;
    }
    const xacml_bag_t bag = note->operand.bag;
    if (bag.count == 1) {
        const xacml_failure_t *const failure =
            select_by_value(evaluation, bag.values[0].xpath, *node, &nodes);
        if (failure != NULL) {
            return failure;
        }
    }
    if (bag.count > 0 && nodes.count != 1) {
        return fail_for_key(evaluation, XACML_SYNTAX_ERROR, &context->key,
                            "must select exactly one node");
    }
    *node = nodes.count > 0 ? nodes.items[0] : NULL;
    return NULL;
}

static const xacml_failure_t *fail_for_path(xacml_evaluation_t *evaluation, xacml_status_t status,
                                            const xacml_selector_t *selector, const char *why)
{
    return xacml_fail(
        evaluation, status,
        xacml_str_format(evaluation->arena, "the path %s: %s", selector->path.data, why).data);
}

static const xacml_failure_t *run_selector(xacml_evaluation_t *evaluation,
                                           const xacml_selector_t *selector, xacml_bag_t *out)
{
    xmlDoc *document = NULL;
    const xacml_failure_t *failure = read_content(evaluation, selector->category, &document);

    if (failure != NULL || document == NULL) {
        return failure;
    }
    const xmlNode *start = starting_node(document, selector->category);
    if (selector->context != NULL) {
        failure = find_context(evaluation, selector->context, &start);
        if (failure != NULL || start == NULL) {
            return failure;
        }
    }

    xacml_strs_t texts = {0};
    const char *why = NULL;
    const xacml_status_t status =
        (selector->may_give_value ? xacml_xpath_strings : xacml_xpath_node_strings)(
            selector->xpath, start, evaluation->arena, &texts, &why);
    if (status != XACML_OK) {
        evaluation->common->call.has_given_up |= xacml_xpath_gave_up(why);
        return fail_for_path(evaluation, status, selector, why);
    }
    xacml_value_t *const values = XACML_NEW_ARRAY(evaluation->arena, xacml_value_t, texts.count);
    if (values == NULL) {
        return &xacml_out_of_memory;
    }
    for (size_t i = 0; i < texts.count; i++) {
        why = xacml_value_parse(evaluation->arena, selector->type, texts.items[i], &values[i]);
        if (why != NULL) {
            return fail_for_path(evaluation, XACML_PROCESSING_ERROR, selector, why);
        }
    }
    *out = (xacml_bag_t){values, texts.count};
    return NULL;
}

/* NULL when out of memory. */
static xacml_note_t *read_selector(xacml_evaluation_t *evaluation, const xacml_selector_t *selector)
{
    xacml_note_t *note = xacml_memo_find(evaluation, selector);

    if (note == NULL && (note = xacml_memo_add(evaluation, selector, sizeof(*note))) != NULL) {
        note->failure = run_selector(evaluation, selector, &note->operand.bag);
    }
    return note;
}

const xacml_failure_t *xacml_evaluate_designation(xacml_evaluation_t *evaluation,
                                                  const xacml_designation_t *designation,
                                                  xacml_bag_t *out)
{
    const xacml_designator_t *const designator = designation->designator;
    xacml_note_t *const note = designator != NULL
                                   ? read_attribute(evaluation, designator)
                                   : read_selector(evaluation, designation->selector);

    if (note == NULL) {
        return &xacml_out_of_memory;
    }
    *out = note->operand.bag;
    if (note->failure != NULL || out->count > 0 || !designation->must_be_present) {
        return note->failure;
    }
    if (note->absence == NULL) {
        note->absence =
            designator != NULL
                ? fail_for_key(evaluation, XACML_MISSING_ATTRIBUTE, &designator->key, "is missing")
                : fail_for_path(evaluation, XACML_MISSING_ATTRIBUTE, designation->selector,
                                "it selects nothing");
    }
    return note->absence;
}
