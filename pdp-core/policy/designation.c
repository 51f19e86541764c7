/* AttributeDesignators and AttributeSelectors. Equal ones become one object, so that a decision
 * can remember what each gave. */

#include "base/buf.h"
#include "context/names.h"
#include "policy/loader.h"

xacml_str_t xacml_loader_intern(xacml_loader_t *loader, xacml_str_t name)
{
    if (name.data == NULL) {
        return name;
    }

    const char *const known = xacml_map_get(&loader->names, name);
    if (known != NULL) {
        return (xacml_str_t){known, name.len};
    }
    const xacml_str_t copy = xacml_reader_keep(&loader->reader, name);
    if (copy.data != NULL) {
        (void)xacml_map_put(loader->work, &loader->names, copy, (void *)copy.data);
    }
    return copy;
}

/* XML cannot hold a zero byte, so that keeps the fields of an identity apart. */
static void add_field(xacml_buf_t *identity, xacml_str_t field)
{
    xacml_buf_char(identity, field.data != NULL ? '+' : '-');
    xacml_buf_add(identity, field);
    xacml_buf_char(identity, '\0');
}

static void remember(xacml_loader_t *loader, xacml_map_t *map, xacml_str_t identity, void *object)
{
    const xacml_str_t copy = xacml_str_copy(loader->work, identity);

    if (copy.data != NULL) {
        (void)xacml_map_put(loader->work, map, copy, object);
    }
}

static bool is_clock(const xacml_attribute_key_t *key)
{
    return xacml_str_is(key->category, XACML_CATEGORY_ENVIRONMENT) && key->issuer.data == NULL &&
           ((key->type == XACML_TYPE_TIME && xacml_str_is(key->id, XACML_CURRENT_TIME)) ||
            (key->type == XACML_TYPE_DATE && xacml_str_is(key->id, XACML_CURRENT_DATE)) ||
            (key->type == XACML_TYPE_DATE_TIME && xacml_str_is(key->id, XACML_CURRENT_DATE_TIME)));
}

/* The strings of `key` are interned, so their addresses identify it. */
static const xacml_designator_t *intern_designator(xacml_loader_t *loader,
                                                   xacml_attribute_key_t key)
{
    key.category = xacml_loader_intern(loader, key.category);
    key.id = xacml_loader_intern(loader, key.id);
    key.issuer = xacml_loader_intern(loader, key.issuer);
    if (key.category.data == NULL || key.id.data == NULL || key.type == XACML_TYPE_UNKNOWN) {
        return NULL;
    }

    const uintptr_t fields[] = {(uintptr_t)key.category.data, (uintptr_t)key.id.data,
                                (uintptr_t)key.issuer.data, key.type};
    const xacml_str_t identity = {(const char *)fields, sizeof(fields)};
    xacml_designator_t *designator = xacml_map_get(&loader->designators, identity);
    if (designator != NULL) {
        return designator;
    }

    designator = XACML_NEW(loader->reader.arena, xacml_designator_t);
    key.index = (uint32_t)loader->policy->designators.count;
    if (designator == NULL ||
        !XACML_PUSH(loader->reader.arena, &loader->policy->designators, designator)) {
        return NULL;
    }
    remember(loader, &loader->designators, identity, designator);
    designator->key = key;
    designator->is_clock = is_clock(&key);
    if (xacml_strip_delegated(&key.category)) {
        designator->original = intern_designator(loader, key);
    }
    return designator;
}

static xacml_str_t read_category(const xacml_policy_reader_t *reader, const xmlNode *element)
{
    if (reader->dialect == XACML_DIALECT_3) {
        return xacml_read_token(reader, element, "Category");
    }
    if (xacml_xml_is(element, "SubjectAttributeDesignator")) {
        const xacml_str_t category = xacml_read_token(reader, element, "SubjectCategory");
        return category.data != NULL ? category : XACML_STR(XACML_CATEGORY_SUBJECT);
    }
    if (xacml_xml_is(element, "ResourceAttributeDesignator")) {
        return XACML_STR(XACML_CATEGORY_RESOURCE);
    }
    if (xacml_xml_is(element, "ActionAttributeDesignator")) {
        return XACML_STR(XACML_CATEGORY_ACTION);
    }
    if (xacml_xml_is(element, "EnvironmentAttributeDesignator")) {
        return XACML_STR(XACML_CATEGORY_ENVIRONMENT);
    }
    return XACML_STR(XACML_CATEGORY_REQUEST);
}

static const xacml_selector_t *add_selector(xacml_loader_t *loader, const xmlNode *element,
                                            const xacml_selector_t *draft, xacml_str_t identity)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    xacml_selector_t *const selector = XACML_NEW(reader->arena, xacml_selector_t);

    if (selector == NULL || draft->xpath == NULL ||
        !XACML_PUSH(reader->arena, &loader->policy->selectors, selector)) {
        return NULL;
    }
    *selector = *draft;
    selector->path = xacml_reader_keep(reader, draft->path);
    remember(loader, &loader->selectors, identity, selector);

    const char *const prefix = xacml_xpath_unbound_prefix(selector->xpath);
    if (prefix != NULL && !loader->warned_of_prefix) {
        loader->warned_of_prefix = true;
        xacml_reader_report(reader, XACML_LOG_WARNING, element,
                            "the prefix \"%s\" is not declared, so each request's Content gives "
                            "its meaning; to fix that meaning add xmlns:%s=\"...\" to the policy",
                            prefix, prefix);
    }
    return selector;
}

static const xacml_selector_t *intern_selector(xacml_loader_t *loader, const xmlNode *element,
                                               xacml_selector_t draft)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    xacml_buf_t fields = {.arena = reader->scratch};
    const xacml_namespace_t *namespaces;
    size_t count;

    if (!xacml_namespaces_in_scope(reader->scratch, element, &namespaces, &count)) {
        return NULL;
    }
    add_field(&fields, draft.category);
    add_field(&fields, draft.path);
    add_field(&fields, xacml_str(xacml_type_name(draft.type)));
    add_field(&fields, draft.context != NULL ? draft.context->key.id : XACML_NO_STR);
    xacml_buf_char(&fields, draft.may_give_value ? '+' : '-');
    for (size_t i = 0; i < count; i++) {
        add_field(&fields, namespaces[i].prefix);
        add_field(&fields, namespaces[i].uri);
    }

    const xacml_str_t identity = xacml_buf_str(&fields);
    if (identity.data == NULL) {
        return NULL;
    }
    const xacml_selector_t *const known = xacml_map_get(&loader->selectors, identity);
    if (known != NULL) {
        return known;
    }
    draft.xpath = xacml_xpath_compile(reader->arena, draft.path, namespaces, count,
                                      xacml_reader_where(reader, element), reader->diag);
    return add_selector(loader, element, &draft, identity);
}

static const xacml_selector_t *load_selector(xacml_loader_t *loader, const xmlNode *element,
                                             xacml_str_t category, xacml_type_t type)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    const char *const path = reader->dialect == XACML_DIALECT_3 ? "Path" : "RequestContextPath";
    const xacml_attribute_key_t context = {
        .category = category,
        .id = xacml_read_token(reader, element, "ContextSelectorId"),
        .type = XACML_TYPE_XPATH_EXPRESSION};
    const xacml_selector_t draft = {.category = xacml_loader_intern(loader, category),
                                    .path = xacml_read_token(reader, element, path),
                                    .context = intern_designator(loader, context),
                                    .type = type,
                                    .may_give_value = loader->asks_for_xpath_2};

    if (type == XACML_TYPE_XPATH_EXPRESSION) {
        xacml_reader_fault(reader, element,
                           "a selector cannot give an xpathExpression; use an AttributeDesignator");
        return NULL;
    }
    if (draft.category.data == NULL || draft.path.data == NULL || type == XACML_TYPE_UNKNOWN) {
        return NULL;
    }
    return intern_selector(loader, element, draft);
}

bool xacml_is_designation(const xmlNode *element)
{
    return xacml_str_ends(xacml_xml_str(element->name), XACML_STR("AttributeDesignator")) ||
           xacml_xml_is(element, "AttributeSelector");
}

xacml_type_t xacml_load_designation(xacml_loader_t *loader, const xmlNode *element,
                                    xacml_designation_t *out)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    xacml_attribute_key_t key = {.category = read_category(reader, element)};

    key.type = xacml_read_type(reader, element);
    *out =
        (xacml_designation_t){.must_be_present = xacml_read_flag(reader, element, "MustBePresent")};
    if (xacml_xml_is(element, "AttributeSelector")) {
        out->selector = load_selector(loader, element, key.category, key.type);
    } else {
        key.id = xacml_read_token(reader, element, "AttributeId");
        key.issuer = xacml_xml_attribute(element, "Issuer");
        out->designator = intern_designator(loader, key);
    }
    return out->selector != NULL || out->designator != NULL ? key.type : XACML_TYPE_UNKNOWN;
}
