#include "workflow/history.h"

#include "store/chain.h"
#include "workflow/text.h"

bool xacml_history_next(xacml_db_t *db, int64_t *number)
{
    int64_t *const next = xacml_db_memo(db, XACML_MEMO_NEXT_HISTORY);
    xacml_rows_t rows;

    if (*next == 0) {
        if (!xacml_db_query(db, "SELECT coalesce(max(number), 0) + 1 FROM xacml_history",
                            XACML_NO_PARAMS, xacml_db_arena(db), &rows)) {
            return false;
        }
        *next = xacml_row_int(&rows, 0, 0);
    }
    *number = *next;
    return *number < INT64_MAX ||
           xacml_db_fail(db, "the table xacml_history is damaged; restore a backup");
}

/* A path or a remark may hold bytes that a text column cannot. */
static xacml_param_t any_text(xacml_db_t *db, xacml_str_t text)
{
    xacml_buf_t escaped = {.arena = xacml_db_arena(db)};

    if (text.len == 0 || xacml_str_is_text(text)) {
        return xacml_sql_text(text);
    }
    xacml_escape_line(&escaped, text);
    return xacml_sql_built(db, &escaped);
}

static void write_details(xacml_db_t *db, xacml_buf_t *buf, const xacml_step_fields_t *details)
{
    xacml_buf_char(buf, '{');
    for (size_t i = 0; i < details->count; i++) {
        if (details->items[i].value.data != NULL) {
            xacml_put_key(buf, details->items[i].name);
            xacml_quote_json(buf, any_text(db, details->items[i].value).text);
        }
    }
    xacml_buf_char(buf, '}');
}

/* One name a line: names hold no control characters. */
static xacml_param_t name_lines(xacml_db_t *db, const xacml_strs_t *names)
{
    xacml_buf_t lines = {.arena = xacml_db_arena(db)};

    xacml_buf_join(&lines, names, "\n");
    return names->count > 0 ? xacml_sql_built(db, &lines) : xacml_sql_text(XACML_NO_STR);
}

static const xacml_instance_t *instance_of(const xacml_history_entry_t *entry)
{
    static const xacml_instance_t none;

    return entry->instance != NULL ? entry->instance : &none;
}

bool xacml_history_add(xacml_db_t *db, const xacml_history_entry_t *entry)
{
    const xacml_instance_t *instance = instance_of(entry);
    xacml_buf_t details = {.arena = xacml_db_arena(db)};
    int64_t number;

    if (!xacml_history_next(db, &number)) {
        return false;
    }
    *xacml_db_memo(db, XACML_MEMO_NEXT_HISTORY) = number + 1;
    write_details(db, &details, &entry->details);
    return xacml_db_run(
        db,
        "INSERT INTO xacml_history (number, recorded_at, event, outcome, request_id, instance_id,"
        " workflow, instance, task, user_name, acting_for, role, resource, action, details)"
        " VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)",
        XACML_PARAMS(xacml_sql_int(number), xacml_sql_int(xacml_db_now(db)),
                     xacml_sql_string(entry->event),
                     xacml_sql_string(entry->outcome != NULL ? entry->outcome : "success"),
                     xacml_sql_text(entry->request_id),
                     xacml_sql_int_or_null(instance->id, instance->id == 0),
                     xacml_sql_text(instance->workflow), xacml_sql_text(instance->name),
                     xacml_sql_text(entry->task), any_text(db, entry->user),
                     name_lines(db, &entry->acting_for), any_text(db, entry->role),
                     any_text(db, entry->resource), any_text(db, entry->action),
                     xacml_sql_built(db, &details)));
}

bool xacml_history_add_audited(xacml_db_t *db, const xacml_history_entry_t *entry)
{
    const xacml_instance_t *instance = instance_of(entry);
    xacml_buf_t body = {.arena = xacml_db_arena(db)};

    xacml_buf_char(&body, '{');
    xacml_member_text(&body, "event", xacml_str(entry->event));
    xacml_member_text(&body, "user", entry->user);
    xacml_member_text(&body, "workflow", instance->workflow);
    xacml_member_text(&body, "instance", instance->name);
    xacml_member_text(&body, "task", entry->task);
    xacml_member_text(&body, "role", entry->role);
    xacml_member_text(&body, "resource", entry->resource);
    xacml_put_key(&body, XACML_STR("details"));
    write_details(db, &body, &entry->details);
    xacml_buf_char(&body, '}');

    const xacml_str_t record = xacml_sql_built(db, &body).text;
    const bool is_task = entry->instance != NULL;
    return xacml_history_add(db, entry) &&
           xacml_chain_append(db, XACML_CHAIN_ACTIONS, is_task ? "workflow" : "role",
                              is_task ? instance->name : any_text(db, entry->resource).text, record,
                              NULL);
}

bool xacml_history_set_outcome(xacml_db_t *db, int64_t number, const char *outcome)
{
    return xacml_db_run(db, "UPDATE xacml_history SET outcome = $1 WHERE number = $2",
                        XACML_PARAMS(xacml_sql_string(outcome), xacml_sql_int(number)));
}

bool xacml_history_rename(xacml_db_t *db, const xacml_instance_t *instance)
{
    return xacml_db_run(db, "UPDATE xacml_history SET instance = $1 WHERE instance_id = $2",
                        XACML_PARAMS(xacml_sql_text(instance->name), xacml_sql_int(instance->id)));
}
