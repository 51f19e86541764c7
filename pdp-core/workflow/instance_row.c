/* An instance as a row of xacml_instance. The JSON's keys are part of the schema. */

#include "workflow/instance.h"
#include "workflow/text.h"

static void open_object(xacml_buf_t *buf, xacml_str_t key)
{
    xacml_put_key(buf, key);
    xacml_buf_char(buf, '{');
}

static void write_attempt(xacml_buf_t *buf, const xacml_step_attempt_t *attempt)
{
    open_object(buf, XACML_STR("attempt"));
    xacml_member_number(buf, "number", attempt->number);
    xacml_member_number(buf, "claimed_at", attempt->claimed_at);
    xacml_member_number(buf, "unknown", attempt->is_unknown);
    xacml_member_names(buf, "people", &attempt->people);
    xacml_member_number(buf, "heads_needed", attempt->heads_needed);
    xacml_member_names(buf, "resets", &attempt->resets);
    xacml_member_number(buf, "ends", attempt->ends);
    xacml_member_number(buf, "last", attempt->is_last);
    xacml_member_number(buf, "fallback", attempt->has_fallback);
    xacml_member_number(buf, "roles", attempt->changes_roles);
    open_object(buf, XACML_STR("fields"));
    for (size_t i = 0; i < attempt->fields.count; i++) {
        xacml_put_key(buf, attempt->fields.items[i].name);
        xacml_quote_json(buf, attempt->fields.items[i].value);
    }
    xacml_buf_text(buf, "}}");
}

static bool read_attempt(xacml_arena_t *arena, const json_t *object, xacml_step_attempt_t *attempt)
{
    json_t *fields = json_object_get(object, "fields");
    const char *name;
    json_t *value;

    *attempt = (xacml_step_attempt_t){.number = xacml_read_number(object, "number"),
                                      .claimed_at = xacml_read_number(object, "claimed_at"),
                                      .is_unknown = xacml_read_number(object, "unknown") != 0,
                                      .heads_needed = xacml_read_number(object, "heads_needed"),
                                      .ends = xacml_read_number(object, "ends") != 0,
                                      .is_last = xacml_read_number(object, "last") != 0,
                                      .has_fallback = xacml_read_number(object, "fallback") != 0,
                                      .changes_roles = xacml_read_number(object, "roles") != 0};
    json_object_foreach(fields, name, value)
    {
        if (!XACML_PUSH(arena, &attempt->fields,
                        (xacml_step_field_t){xacml_str(name), xacml_json_str(value)})) {
            return false;
        }
    }
    return xacml_read_names(arena, object, "people", &attempt->people) &&
           xacml_read_names(arena, object, "resets", &attempt->resets);
}

static void write_task(xacml_buf_t *buf, const xacml_task_facts_t *facts)
{
    open_object(buf, facts->task);
    xacml_member_number(buf, "steps", facts->steps);
    xacml_member_number(buf, "heads", facts->heads);
    xacml_member_number(buf, "done_at", facts->done_at);
    xacml_member_number(buf, "failed_at", facts->failed_at);
    xacml_member_names(buf, "performers", &facts->performers);
    xacml_member_names(buf, "dropped", &facts->dropped);
    xacml_member_names(buf, "former_performers", &facts->former_performers);
    xacml_member_number(buf, "reset", facts->was_reset);
    xacml_member_number(buf, "timed_from", facts->timed_from);
    xacml_member_number(buf, "held_at", facts->held_at);
    xacml_member_number(buf, "aborted_at", facts->aborted_at);
    if (facts->attempt.number != 0) {
        write_attempt(buf, &facts->attempt);
    }
    xacml_buf_char(buf, '}');
}

static bool read_task(xacml_instance_t *instance, const char *name, const json_t *object)
{
    xacml_arena_t *arena = instance->arena;
    xacml_task_facts_t *facts = xacml_instance_touch(instance, xacml_str(name));

    if (facts == NULL) {
        return false;
    }
    facts->steps = xacml_read_number(object, "steps");
    facts->heads = xacml_read_number(object, "heads");
    facts->done_at = xacml_read_number(object, "done_at");
    facts->failed_at = xacml_read_number(object, "failed_at");
    facts->was_reset = xacml_read_number(object, "reset") != 0;
    facts->timed_from = xacml_read_number(object, "timed_from");
    facts->held_at = xacml_read_number(object, "held_at");
    facts->aborted_at = xacml_read_number(object, "aborted_at");
    return xacml_read_names(arena, object, "performers", &facts->performers) &&
           xacml_read_names(arena, object, "dropped", &facts->dropped) &&
           xacml_read_names(arena, object, "former_performers", &facts->former_performers) &&
           read_attempt(arena, json_object_get(object, "attempt"), &facts->attempt);
}

static void write_facts(xacml_buf_t *buf, const xacml_instance_t *instance)
{
    xacml_buf_char(buf, '{');
    xacml_member_text(buf, "entry", instance->entry);
    xacml_member_number(buf, "aborted", instance->was_aborted);
    open_object(buf, XACML_STR("tasks"));
    for (size_t i = 0; i < instance->tasks.count; i++) {
        write_task(buf, instance->tasks.items[i]);
    }
    xacml_buf_char(buf, '}');
    open_object(buf, XACML_STR("fields"));
    for (size_t i = 0; i < instance->fields.count; i++) {
        const xacml_recorded_field_t *field = &instance->fields.items[i];

        open_object(buf, field->name);
        xacml_member_text(buf, "task", field->task);
        xacml_put_key(buf, XACML_STR("value"));
        xacml_quote_json(buf, field->value);
        xacml_buf_char(buf, '}');
    }
    xacml_buf_text(buf, "}}");
}

static bool read_facts(xacml_db_t *db, xacml_str_t text, xacml_instance_t *instance)
{
    const json_t *root = xacml_stored_object(db, instance->arena, text);
    json_t *tasks = json_object_get(root, "tasks");
    json_t *fields = json_object_get(root, "fields");
    const char *name;
    json_t *value;

    if (root == NULL) {
        return false;
    }
    if (!json_is_object(tasks)) {
        return xacml_db_fail(db, "the record of instance %.*s lists no tasks",
                             XACML_FMT(instance->name));
    }
    instance->entry = xacml_read_text(root, "entry");
    instance->was_aborted = xacml_read_number(root, "aborted") != 0;
    json_object_foreach(tasks, name, value)
    {
        if (!read_task(instance, name, value)) {
            return xacml_db_no_memory(db);
        }
    }
    json_object_foreach(fields, name, value)
    {
        const xacml_recorded_field_t field = {xacml_str(name), xacml_read_text(value, "value"),
                                              xacml_read_text(value, "task")};
        if (!XACML_PUSH(instance->arena, &instance->fields, field)) {
            return xacml_db_no_memory(db);
        }
    }
    return true;
}

bool xacml_instance_from_row(xacml_db_t *db, xacml_arena_t *arena, const xacml_rows_t *rows,
                             size_t row, xacml_instance_t *out)
{
    *out = (xacml_instance_t){.arena = arena,
                              .id = xacml_row_int(rows, row, 0),
                              .version = xacml_row_int(rows, row, 1),
                              .workflow = xacml_row_text(rows, row, 2),
                              .name = xacml_row_text(rows, row, 3),
                              .started_at = xacml_row_int(rows, row, 4),
                              .closed_at = xacml_row_int(rows, row, 5)};
    return read_facts(db, xacml_row_text(rows, row, 6), out);
}

bool xacml_instance_find(xacml_db_t *db, xacml_arena_t *arena, xacml_str_t workflow,
                         xacml_str_t name, xacml_instance_t *out)
{
    xacml_rows_t rows;

    *out = (xacml_instance_t){.arena = arena};
    return xacml_db_query(db,
                          "SELECT " XACML_INSTANCE_COLUMNS
                          " FROM xacml_instance WHERE workflow = $1 AND name = $2",
                          XACML_PARAMS(xacml_sql_text(workflow), xacml_sql_text(name)), arena,
                          &rows) &&
           (rows.count == 0 || xacml_instance_from_row(db, arena, &rows, 0, out));
}

static bool copy_names(xacml_arena_t *arena, xacml_strs_t *names)
{
    const xacml_strs_t original = *names;
    bool ok = true;

    *names = (xacml_strs_t){0};
    for (size_t i = 0; ok && i < original.count; i++) {
        ok = XACML_PUSH(arena, names, original.items[i]);
    }
    return ok;
}

static bool copy_task(xacml_instance_t *instance, const xacml_task_facts_t *original)
{
    xacml_arena_t *arena = instance->arena;
    xacml_task_facts_t *facts = xacml_instance_touch(instance, original->task);

    if (facts == NULL) {
        return false;
    }
    *facts = *original;
    facts->attempt.fields = (xacml_step_fields_t){0};

    bool ok = copy_names(arena, &facts->performers) && copy_names(arena, &facts->dropped) &&
              copy_names(arena, &facts->former_performers) &&
              copy_names(arena, &facts->attempt.people) &&
              copy_names(arena, &facts->attempt.resets);
    for (size_t i = 0; ok && i < original->attempt.fields.count; i++) {
        ok = XACML_PUSH(arena, &facts->attempt.fields, original->attempt.fields.items[i]);
    }
    return ok;
}

bool xacml_instance_copy(xacml_db_t *db, const xacml_instance_t *instance, xacml_instance_t *out)
{
    bool ok = true;

    *out = (xacml_instance_t){.arena = xacml_db_arena(db),
                              .id = instance->id,
                              .version = instance->version,
                              .workflow = instance->workflow,
                              .name = instance->name,
                              .started_at = instance->started_at,
                              .closed_at = instance->closed_at,
                              .was_aborted = instance->was_aborted,
                              .entry = instance->entry};
    for (size_t i = 0; ok && i < instance->tasks.count; i++) {
        ok = copy_task(out, instance->tasks.items[i]);
    }
    for (size_t i = 0; ok && i < instance->fields.count; i++) {
        ok = XACML_PUSH(out->arena, &out->fields, instance->fields.items[i]);
    }
    return ok || xacml_db_no_memory(db);
}

bool xacml_instance_save(xacml_db_t *db, const xacml_instance_t *instance)
{
    xacml_buf_t buf = {.arena = xacml_db_arena(db)};

    write_facts(&buf, instance);

    const xacml_param_t id = xacml_sql_int(instance->id);
    const xacml_param_t facts = xacml_sql_built(db, &buf);
    const xacml_param_t closed_at =
        xacml_sql_int_or_null(instance->closed_at, instance->closed_at == 0);
    const xacml_param_t naming =
        xacml_sql_int(xacml_instance_is_unnamed(instance) && xacml_instance_is_unsettled(instance));

    if (instance->version == 0) {
        return xacml_db_run(
            db,
            "INSERT INTO xacml_instance (" XACML_INSTANCE_COLUMNS ", naming)"
            " VALUES ($1, 1, $2, $3, $4, $5, $6, $7)",
            XACML_PARAMS(id, xacml_sql_text(instance->workflow), xacml_sql_text(instance->name),
                         xacml_sql_int(instance->started_at), closed_at, facts, naming));
    }

    /* SQLite writes a page of each index whose column is set, even to the value that it has. */
    if (instance->closed_at == 0 && !xacml_instance_is_unnamed(instance)) {
        return xacml_db_run(db,
                            "UPDATE xacml_instance SET version = version + 1, facts = $2"
                            " WHERE id = $1",
                            XACML_PARAMS(id, facts));
    }
    return xacml_db_run(db,
                        "UPDATE xacml_instance SET version = version + 1, facts = $2,"
                        " closed_at = $3, naming = $4 WHERE id = $1",
                        XACML_PARAMS(id, facts, closed_at, naming));
}

bool xacml_instance_rename(xacml_db_t *db, xacml_instance_t *instance, xacml_str_t name)
{
    instance->name = name;
    return xacml_db_run(db, "UPDATE xacml_instance SET name = $2, naming = 0 WHERE id = $1",
                        XACML_PARAMS(xacml_sql_int(instance->id), xacml_sql_text(name)));
}

bool xacml_instance_delete(xacml_db_t *db, const xacml_instance_t *instance)
{
    return xacml_db_run(db, "DELETE FROM xacml_instance WHERE id = $1",
                        XACML_PARAMS(xacml_sql_int(instance->id)));
}
