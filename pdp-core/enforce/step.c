#include "enforce/step.h"

#include "context/names.h"
#include "enforce/facts.h"

static bool read_route(xacml_pass_t *pass, xacml_view_input_t *input)
{
    const xacml_route_t *const route = pass->route->route;
    xacml_step_field_t *const fields =
        XACML_NEW_ARRAY(pass->arena, xacml_step_field_t, route->step_fields.count);

    if (fields == NULL) {
        return xacml_pass_no_memory(pass);
    }
    for (size_t i = 0; i < route->step_fields.count; i++) {
        const xacml_route_field_t *const field = &route->step_fields.items[i];

        fields[i].name = field->name;
        if (!xacml_facts_expand_one(pass->facts, &field->value, field->name, &fields[i].value)) {
            return false;
        }
    }
    input->route = pass->route->step;
    input->fields = fields;
    input->field_count = route->step_fields.count;
    return xacml_facts_expand_one(pass->facts, &route->instance, XACML_STR("instance"),
                                  &input->instance);
}

/* Call it before each use of the view, since any of them may block. */
static bool open_view(xacml_pass_t *pass)
{
    const xacml_site_t *const site = pass->site;

    if (site->definition == NULL) {
        return xacml_pass_refuse(
            pass, XACML_HTTP_INTERNAL_ERROR,
            "the policy reads roles or history, but no workflow is configured; "
            "name one with xacml_workflow or XACMLWorkflow");
    }
    if (!xacml_pass_may_block(pass)) {
        return false;
    }
    if (pass->view != NULL) {
        return true;
    }

    xacml_view_input_t input = {.store = site->storage->store, .definition = site->definition};
    if (!xacml_facts_get_one(pass->facts, XACML_NAME_SUBJECT, &input.user) ||
        !xacml_facts_get_one(pass->facts, XACML_NAME_ACTION, &input.action) ||
        !xacml_facts_get_one(pass->facts, XACML_NAME_RESOURCE, &input.resource) ||
        (pass->route != NULL && !read_route(pass, &input))) {
        return false;
    }
    pass->view = xacml_view_new(pass->arena, &input);
    return pass->view != NULL || xacml_pass_no_memory(pass);
}

static bool open_view_for(xacml_pass_t *pass, const xacml_strs_t *delegators)
{
    if (!open_view(pass)) {
        return false;
    }
    xacml_view_act_for(pass->view, delegators->items, delegators->count);
    return true;
}

/* Obligations see the user's own roles, also while a grant is used. */
static bool open_view_about(xacml_facts_t *facts)
{
    xacml_values_t others = {0};

    if (facts->own != NULL && facts->acting_for.count > 0) {
        others.texts = facts->acting_for;
    } else if (facts->own != NULL &&
               !xacml_facts_get(facts,
                                facts->pass->site->config->names.all.items[XACML_NAME_SUBJECT],
                                &others)) {
        return false;
    }
    return open_view_for(facts->pass, &others.texts);
}

static bool store_is_sound(xacml_pass_t *pass)
{
    const char *const error = xacml_view_error(pass->view);

    return error == NULL ||
           xacml_pass_refuse(pass, XACML_HTTP_UNAVAILABLE, "the store failed: %s", error);
}

static bool ask(xacml_pass_t *pass,
                xacml_view_answer_t (*question)(xacml_view_t *view, xacml_str_t *message))
{
    xacml_str_t message = XACML_NO_STR;

    if (!open_view_for(pass, &pass->acting.delegators)) {
        return false;
    }

    const xacml_view_answer_t answer = question(pass->view, &message);
    if (!store_is_sound(pass)) {
        return false;
    }
    if (answer != XACML_VIEW_YES) {
        xacml_pass_note_refusal(pass, XACML_HTTP_FORBIDDEN, "the workflow refused it: %.*s",
                                XACML_FMT(message));
        pass->message = message;
    }
    return answer == XACML_VIEW_YES;
}

bool xacml_step_check_access(xacml_pass_t *pass)
{
    xacml_str_t user;

    if (!xacml_definition_has_roles(pass->site->definition)) {
        return true;
    }
    return xacml_facts_get_one(pass->facts, XACML_NAME_SUBJECT, &user) &&
           (user.data == NULL || ask(pass, xacml_view_check_access));
}

bool xacml_step_delegators_have_access(xacml_pass_t *pass, const xacml_strs_t *delegators)
{
    xacml_str_t message;

    if (!xacml_definition_has_roles(pass->site->definition)) {
        return true;
    }
    if (!open_view_for(pass, delegators)) {
        return false;
    }

    const xacml_view_answer_t answer = xacml_view_check_access(pass->view, &message);
    return store_is_sound(pass) && answer == XACML_VIEW_YES;
}

bool xacml_step_check_turn(xacml_pass_t *pass)
{
    return !xacml_pass_is_step(pass) || ask(pass, xacml_view_may_run);
}

bool xacml_step_task(xacml_pass_t *pass, xacml_str_t *out)
{
    xacml_strs_t names = {0};

    *out = xacml_pass_is_step(pass) ? pass->route->route->task : XACML_NO_STR;
    if (out->data == NULL || pass->route->step.task->agent == NULL) {
        return true;
    }
    if (!open_view(pass)) {
        return false;
    }

    /* It has no value without a valid instance id, for which the step is refused later. */
    (void)xacml_view_attribute(pass->view, XACML_STR(XACML_CATEGORY_RESOURCE),
                               XACML_STR(XACML_PEP_URN "task"), &names);
    if (names.count > 0) {
        *out =
            xacml_str_format(pass->arena, "%.*s.%.*s", XACML_FMT(pass->route->step.workflow->name),
                             XACML_FMT(names.items[0]));
    }
    return store_is_sound(pass);
}

bool xacml_step_attribute(xacml_facts_t *facts, xacml_str_t category, xacml_str_t id,
                          xacml_strs_t *out)
{
    xacml_pass_t *const pass = facts->pass;

    if (!open_view_about(facts)) {
        return false;
    }

    const xacml_status_t status = xacml_view_attribute(pass->view, category, id, out);
    return store_is_sound(pass) &&
           (status == XACML_OK ||
            xacml_pass_refuse(pass, XACML_HTTP_FORBIDDEN, "the attribute %.*s cannot be had here",
                              XACML_FMT(id)));
}

xacml_status_t xacml_step_call(xacml_facts_t *facts, const xacml_extension_t *function,
                               const xacml_value_t *arguments, size_t count, xacml_bag_t *out)
{
    xacml_pass_t *const pass = facts->pass;

    if (!open_view_about(facts)) {
        return XACML_PROCESSING_ERROR;
    }

    const xacml_status_t status = xacml_view_call(pass->view, function, arguments, count, out);
    if (store_is_sound(pass) && status != XACML_OK) {
        const char *const complaint = xacml_view_complaint(pass->view);
        xacml_pass_note_refusal(pass, XACML_HTTP_FORBIDDEN, "%s failed: %s", function->id,
                                complaint != NULL ? complaint : "its arguments do not fit");
    }
    return xacml_pass_is_interrupted(pass) ? XACML_PROCESSING_ERROR : XACML_OK;
}

xacml_claim_t xacml_step_claim(xacml_pass_t *pass, xacml_db_t *db, xacml_str_t id)
{
    if (pass->view == NULL) {
        return XACML_CLAIM_TAKEN;
    }

    switch (xacml_view_claim(pass->view, db, id)) {
    case XACML_STEP_CLAIMED:
        return XACML_CLAIM_TAKEN;
    case XACML_STEP_STALE:
        return XACML_CLAIM_RETRY;
    default:
        return XACML_CLAIM_REFUSED;
    }
}
