/* Loading and type-checking expressions and variables. */

#include "base/suggest.h"
#include "policy/loader.h"

/* A VariableDefinition. It is loaded when first named, since it may follow its uses. */
struct xacml_variable_draft_s {
    const xmlNode *element;
    xacml_variable_t *variable;
    unsigned height;
    bool is_open;
};

static const xacml_expression_t faulty = {.shape = {XACML_TYPE_UNKNOWN, false}};

static const xacml_expression_t *load_expression(xacml_loader_t *loader, const xmlNode *element);

static const xacml_expression_t *keep(xacml_loader_t *loader, const xmlNode *element,
                                      xacml_expression_t draft)
{
    xacml_expression_t *const expression = XACML_NEW(loader->reader.arena, xacml_expression_t);

    if (expression == NULL) {
        return &faulty;
    }
    *expression = draft;
    expression->line = xacml_xml_line(element);
    loader->parts++;
    return expression;
}

/* Notes that evaluation will go `height` levels below the present one. */
static bool may_descend(xacml_loader_t *loader, const xmlNode *element, unsigned height)
{
    if (loader->depth + height > XACML_MAX_EXPRESSION_DEPTH) {
        xacml_reader_fault(&loader->reader, element,
                           "expressions and variables are nested more than %d deep; flatten them",
                           XACML_MAX_EXPRESSION_DEPTH);
        return false;
    }
    if (loader->depth + height > loader->deepest) {
        loader->deepest = loader->depth + height;
    }
    return true;
}

static const xacml_extension_t *find_extension(const xacml_loader_t *loader, xacml_str_t id)
{
    for (size_t i = 0; i < loader->options->extension_count; i++) {
        if (xacml_str_is(id, loader->options->extensions[i].id)) {
            return &loader->options->extensions[i];
        }
    }
    return NULL;
}

static xacml_str_t suggest_function(const xacml_loader_t *loader, xacml_str_t id)
{
    xacml_suggestion_t suggestion = {.wanted = id};

    for (size_t i = 0; i < loader->options->extension_count; i++) {
        xacml_suggestion_offer(&suggestion, xacml_str(loader->options->extensions[i].id));
    }
    return suggestion.best.data != NULL ? suggestion.best : xacml_function_suggest(id);
}

const xacml_function_t *xacml_load_function(xacml_loader_t *loader, const xmlNode *element,
                                            const char *attribute)
{
    const xacml_str_t id = xacml_read_token(&loader->reader, element, attribute);
    const xacml_function_t *const function = id.data != NULL ? xacml_function_find(id) : NULL;

    if (function != NULL || id.data == NULL) {
        return function;
    }
    if (find_extension(loader, id) != NULL) {
        xacml_reader_fault(&loader->reader, element,
                           "%.*s cannot be used in <%s>; call it with <Apply> in a Condition",
                           XACML_FMT(id), element->name);
    } else {
        xacml_reader_unknown(&loader->reader, element, "function", id, suggest_function(loader, id),
                             "use one of those in the manual's list of functions");
    }
    return NULL;
}

bool xacml_load_binding(xacml_loader_t *loader, const xmlNode *element,
                        const xacml_function_t *function, const xacml_argument_t *arguments,
                        size_t count, xacml_binding_t *out)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    const xacml_function_t *const applied = count > 0 ? arguments[0].function : NULL;
    xacml_application_t application = {.function = function,
                                       .arguments = arguments,
                                       .argument_count = count,
                                       .where = xacml_reader_where(reader, element),
                                       .owner = reader->owner,
                                       .in_version_3 = reader->dialect == XACML_DIALECT_3};

    *out = (xacml_binding_t){.result = faulty.shape};
    if (function == NULL) {
        return false;
    }
    if ((function->kind == XACML_FUNCTION_XPATH ||
         (applied != NULL && applied->kind == XACML_FUNCTION_XPATH)) &&
        !xacml_namespaces_in_scope(reader->arena, element, &application.namespaces,
                                   &application.namespace_count)) {
        return false;
    }
    return xacml_function_bind(reader->arena, &application, reader->diag, out);
}

static void check_extension(const xacml_policy_reader_t *reader, const xmlNode *element,
                            const xacml_extension_t *extension, const xacml_argument_t *arguments,
                            size_t count)
{
    if (count < extension->required || count > extension->parameter_count) {
        const bool too_few = count < extension->required;
        xacml_reader_fault(reader, element, "%s has %zu arguments, but takes at %s %zu; %s",
                           extension->id, count, too_few ? "least" : "most",
                           too_few ? extension->required : extension->parameter_count,
                           too_few ? "add what is missing" : "remove the rest");
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const xacml_shape_t shape = arguments[i].shape;
        const char *const wanted = xacml_type_name(extension->parameters[i]);
        if (arguments[i].function != NULL) {
            xacml_reader_fault(reader, element,
                               "argument %zu of %s is a function; give a single %s instead", i + 1,
                               extension->id, wanted);
        } else if (shape.type == extension->parameters[i] && shape.is_bag) {
            xacml_reader_fault(reader, element,
                               "argument %zu of %s is a bag, but a single value is needed; wrap "
                               "it in %s-one-and-only",
                               i + 1, extension->id, wanted);
        } else if (shape.type != extension->parameters[i] && shape.type != XACML_TYPE_UNKNOWN) {
            xacml_reader_fault(reader, element,
                               "argument %zu of %s has the type %s; give a single %s instead",
                               i + 1, extension->id, xacml_type_name(shape.type), wanted);
        }
    }
}

/* Fills `arguments` for the type checker and `apply` for the evaluator; returns their number. */
static size_t load_arguments(xacml_loader_t *loader, const xmlNode *element,
                             xacml_argument_t *arguments, const xacml_expression_t **operands,
                             xacml_apply_t *apply)
{
    size_t count = 0;

    for (const xmlNode *e = xacml_xml_first(element); e != NULL; e = xacml_xml_next(e)) {
        if (xacml_xml_is(e, "Description")) {
            continue;
        }
        xacml_argument_t *const argument = &arguments[count++];
        *argument = (xacml_argument_t){.shape = faulty.shape,
                                       .where = xacml_reader_where(&loader->reader, e)};
        if (xacml_xml_is(e, "Function")) {
            argument->function = xacml_load_function(loader, e, "FunctionId");
            apply->applied = argument->function;
            continue;
        }
        const xacml_expression_t *const operand = load_expression(loader, e);
        operands[apply->argument_count++] = operand;
        argument->shape = operand->shape;
        if (operand->kind == XACML_EXPRESSION_VALUE && operand->shape.type != XACML_TYPE_UNKNOWN) {
            argument->constant = &operand->value;
        }
    }
    apply->arguments = operands;
    return count;
}

static const xacml_expression_t *load_apply(xacml_loader_t *loader, const xmlNode *element)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    const size_t most = xacml_reader_count(element, NULL);
    xacml_apply_t *const apply = XACML_NEW(reader->arena, xacml_apply_t);
    const xacml_expression_t **const operands =
        XACML_NEW_ARRAY(reader->arena, const xacml_expression_t *, most);
    xacml_argument_t *const arguments = XACML_NEW_ARRAY(reader->scratch, xacml_argument_t, most);

    if (apply == NULL || operands == NULL || arguments == NULL) {
        return &faulty;
    }
    apply->description = xacml_read_description(reader, element);
    apply->extension =
        find_extension(loader, xacml_str_trim(xacml_xml_attribute(element, "FunctionId")));
    const xacml_function_t *const function =
        apply->extension == NULL ? xacml_load_function(loader, element, "FunctionId") : NULL;

    const size_t count = load_arguments(loader, element, arguments, operands, apply);
    if (apply->extension != NULL) {
        check_extension(reader, element, apply->extension, arguments, count);
        apply->binding.result =
            (xacml_shape_t){apply->extension->result, apply->extension->result_is_bag};
    } else {
        (void)xacml_load_binding(loader, element, function, arguments, count, &apply->binding);
    }
    return keep(loader, element,
                (xacml_expression_t){.kind = XACML_EXPRESSION_APPLY,
                                     .shape = apply->binding.result,
                                     .apply = apply});
}

static void define(xacml_loader_t *loader, xacml_variable_draft_t *definition)
{
    const xacml_str_t owner = loader->reader.owner;
    const unsigned deepest = loader->deepest;

    if (definition->variable->expression != NULL) {
        return;
    }
    loader->reader.owner = xacml_str_format(loader->reader.scratch, "variable \"%.*s\"",
                                            XACML_FMT(definition->variable->id));
    loader->deepest = loader->depth;
    definition->is_open = true;
    definition->variable->expression = xacml_load_expression_in(loader, definition->element);
    definition->is_open = false;
    definition->height = loader->deepest - loader->depth;
    loader->deepest = deepest;
    loader->reader.owner = owner;
}

static xacml_str_t suggest_variable(const xacml_loader_t *loader, xacml_str_t id)
{
    xacml_suggestion_t suggestion = {.wanted = id};

    if (loader->reader.diag->errors < XACML_MAX_FAULTS_WITH_SUGGESTION) {
        for (size_t i = 0; i < loader->variables.capacity; i++) {
            if (loader->variables.slots[i].key.data != NULL) {
                xacml_suggestion_offer(&suggestion, loader->variables.slots[i].key);
            }
        }
    }
    return suggestion.best;
}

static const xacml_expression_t *load_reference(xacml_loader_t *loader, const xmlNode *element)
{
    const xacml_str_t id = xacml_read_token(&loader->reader, element, "VariableId");

    if (id.data == NULL) {
        return &faulty;
    }
    xacml_variable_draft_t *const definition = xacml_map_get(&loader->variables, id);
    if (definition == NULL) {
        xacml_reader_unknown(&loader->reader, element, "variable", id, suggest_variable(loader, id),
                             "add a VariableDefinition to the same Policy");
        return &faulty;
    }
    if (definition->is_open) {
        xacml_reader_fault(&loader->reader, element,
                           "the variable \"%.*s\" is defined in terms of itself; break the circle",
                           XACML_FMT(id));
        return &faulty;
    }

    define(loader, definition);
    const xacml_shape_t shape = definition->variable->expression->shape;
    if (shape.type == XACML_TYPE_UNKNOWN || !may_descend(loader, element, definition->height)) {
        return &faulty;
    }
    return keep(loader, element,
                (xacml_expression_t){.kind = XACML_EXPRESSION_VARIABLE,
                                     .shape = shape,
                                     .variable = definition->variable});
}

static const xacml_expression_t *load_by_name(xacml_loader_t *loader, const xmlNode *element)
{
    xacml_expression_t draft = {0};

    if (xacml_xml_is(element, "Apply") || xacml_xml_is(element, "Condition")) {
        return load_apply(loader, element);
    }
    if (xacml_xml_is(element, "VariableReference")) {
        return load_reference(loader, element);
    }
    if (xacml_xml_is(element, "AttributeValue") || xacml_xml_is(element, "AttributeAssignment")) {
        draft.kind = XACML_EXPRESSION_VALUE;
        draft.value = xacml_read_value(&loader->reader, element);
        draft.shape = (xacml_shape_t){draft.value.type, false};
        return keep(loader, element, draft);
    }
    if (xacml_is_designation(element)) {
        draft.kind = XACML_EXPRESSION_DESIGNATION;
        draft.shape.type = xacml_load_designation(loader, element, &draft.designation);
        draft.shape.is_bag = true;
        return keep(loader, element, draft);
    }
    return &faulty;
}

static const xacml_expression_t *load_expression(xacml_loader_t *loader, const xmlNode *element)
{
    if (element == NULL || xacml_reader_gave_up(&loader->reader) ||
        !may_descend(loader, element, 1)) {
        return &faulty;
    }
    loader->depth++;
    const xacml_expression_t *const expression = load_by_name(loader, element);
    loader->depth--;
    return expression;
}

const xacml_expression_t *xacml_load_expression_in(xacml_loader_t *loader, const xmlNode *parent)
{
    const bool is_itself =
        xacml_xml_is(parent, "AttributeAssignment") ||
        (loader->reader.dialect == XACML_DIALECT_1 && xacml_xml_is(parent, "Condition"));

    return load_expression(loader, is_itself ? parent : xacml_xml_first(parent));
}

static void declare(xacml_loader_t *loader, xacml_variable_draft_t *definition)
{
    const xacml_policy_reader_t *const reader = &loader->reader;
    const xacml_str_t id =
        xacml_reader_keep(reader, xacml_read_token(reader, definition->element, "VariableId"));

    *definition->variable =
        (xacml_variable_t){.id = id, .line = xacml_xml_line(definition->element)};
    if (id.data == NULL) {
        return;
    }
    const xacml_variable_draft_t *const earlier = xacml_map_get(&loader->variables, id);
    if (earlier != NULL) {
        xacml_reader_fault(reader, definition->element,
                           "the VariableId \"%s\" is already used on line %u; rename one of them",
                           id.data, earlier->variable->line);
    } else {
        (void)xacml_map_put(reader->scratch, &loader->variables, id, definition);
    }
}

void xacml_load_variables(xacml_loader_t *loader, const xmlNode *policy, xacml_group_t *group)
{
    const size_t most = xacml_reader_count(policy, "VariableDefinition");
    size_t count = 0;

    if (most == 0) {
        return;
    }
    xacml_variable_t *const variables =
        XACML_NEW_ARRAY(loader->reader.arena, xacml_variable_t, most);
    xacml_variable_draft_t *const definitions =
        XACML_NEW_ARRAY(loader->reader.scratch, xacml_variable_draft_t, most);
    if (variables == NULL || definitions == NULL) {
        return;
    }

    for (const xmlNode *e = xacml_xml_first(policy); e != NULL; e = xacml_xml_next(e)) {
        if (xacml_xml_is(e, "VariableDefinition")) {
            definitions[count] =
                (xacml_variable_draft_t){.element = e, .variable = &variables[count]};
            declare(loader, &definitions[count++]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        define(loader, &definitions[i]);
    }
    group->variables = variables;
    group->variable_count = count;
}
