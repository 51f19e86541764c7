#include "workflow/instance.h"

#include "workflow/text.h"

static xacml_task_facts_t *find_facts(const xacml_instance_t *instance, xacml_str_t task)
{
    for (size_t i = 0; i < instance->tasks.count; i++) {
        if (xacml_str_eq(instance->tasks.items[i]->task, task)) {
            return instance->tasks.items[i];
        }
    }
    return NULL;
}

const xacml_task_facts_t *xacml_instance_facts(const xacml_instance_t *instance, xacml_str_t task)
{
    static const xacml_task_facts_t none;
    const xacml_task_facts_t *facts = find_facts(instance, task);

    return facts != NULL ? facts : &none;
}

xacml_task_facts_t *xacml_instance_touch(xacml_instance_t *instance, xacml_str_t task)
{
    xacml_task_facts_t *facts = find_facts(instance, task);

    if (facts == NULL) {
        facts = XACML_NEW(instance->arena, xacml_task_facts_t);
        if (facts == NULL || !XACML_PUSH(instance->arena, &instance->tasks, facts)) {
            return NULL;
        }
        facts->task = task;
    }
    return facts;
}

bool xacml_task_involves(const xacml_task_facts_t *facts, const xacml_strs_t *people, bool ever)
{
    return xacml_names_overlap(&facts->performers, people) ||
           xacml_names_overlap(&facts->attempt.people, people) ||
           xacml_names_overlap(&facts->dropped, people) ||
           (ever && xacml_names_overlap(&facts->former_performers, people));
}

static xacml_recorded_field_t *find_field(const xacml_instance_t *instance, xacml_str_t name)
{
    for (size_t i = 0; i < instance->fields.count; i++) {
        if (xacml_str_eq(instance->fields.items[i].name, name)) {
            return &instance->fields.items[i];
        }
    }
    return NULL;
}

const xacml_recorded_field_t *xacml_instance_field(const xacml_instance_t *instance,
                                                   xacml_str_t name)
{
    return find_field(instance, name);
}

bool xacml_is_instance_id(xacml_str_t id)
{
    return xacml_is_storable_name(id) && !xacml_str_starts(id, XACML_STR(XACML_UNNAMED));
}

bool xacml_instance_is_unnamed(const xacml_instance_t *instance)
{
    return xacml_str_starts(instance->name, XACML_STR(XACML_UNNAMED));
}

bool xacml_instance_is_unsettled(const xacml_instance_t *instance)
{
    for (size_t i = 0; i < instance->tasks.count; i++) {
        const xacml_step_attempt_t *attempt = &instance->tasks.items[i]->attempt;

        if (attempt->number != 0 && !attempt->is_unknown) {
            return true;
        }
    }
    return false;
}

void xacml_instance_disturb(xacml_instance_t *instance)
{
    for (size_t i = 0; i < instance->tasks.count; i++) {
        instance->tasks.items[i]->attempt.is_last = false;
    }
}

static bool record_field(xacml_instance_t *instance, xacml_str_t task, xacml_step_field_t field)
{
    xacml_recorded_field_t *recorded = find_field(instance, field.name);

    if (recorded == NULL) {
        return XACML_PUSH(instance->arena, &instance->fields,
                          (xacml_recorded_field_t){field.name, field.value, task});
    }
    if (xacml_str_eq(recorded->task, task)) {
        recorded->value = field.value;
    }
    return true;
}

/* An administrator's hold or abort outlasts a reset. */
static bool reset(xacml_instance_t *instance, xacml_str_t task, int64_t now)
{
    xacml_task_facts_t *facts = xacml_instance_touch(instance, task);
    size_t kept = 0;

    if (facts == NULL ||
        !xacml_names_merge(instance->arena, &facts->former_performers, &facts->performers)) {
        return false;
    }
    *facts = (xacml_task_facts_t){.task = facts->task,
                                  .former_performers = facts->former_performers,
                                  .was_reset = true,
                                  .timed_from = now,
                                  .held_at = facts->held_at,
                                  .aborted_at = facts->aborted_at,
                                  .attempt = facts->attempt};

    for (size_t i = 0; i < instance->fields.count; i++) {
        if (!xacml_str_eq(instance->fields.items[i].task, task)) {
            instance->fields.items[kept++] = instance->fields.items[i];
        }
    }
    instance->fields.count = kept;
    return true;
}

bool xacml_instance_complete(xacml_instance_t *instance, xacml_task_facts_t *facts, int64_t now)
{
    const xacml_step_attempt_t attempt = facts->attempt;

    /* Further steps of a finished task do not put off the deadlines that its finishing began. */
    if (facts->heads < attempt.heads_needed) {
        facts->done_at = now;
    }
    facts->heads += !xacml_names_overlap(&facts->performers, &attempt.people);
    facts->steps++;
    facts->failed_at = 0;
    facts->attempt = (xacml_step_attempt_t){0};
    if (attempt.ends || attempt.is_last) {
        instance->closed_at = now;
    }

    bool ok = xacml_names_merge(instance->arena, &facts->performers, &attempt.people);
    for (size_t i = 0; ok && i < attempt.fields.count; i++) {
        ok = record_field(instance, facts->task, attempt.fields.items[i]);
    }
    for (size_t i = 0; ok && i < attempt.resets.count; i++) {
        ok = reset(instance, attempt.resets.items[i], now);
    }
    return ok;
}
