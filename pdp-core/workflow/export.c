/* The execution list as CSV or JSON. */

#include "workflow/report.h"
#include "workflow/text.h"

enum {
    BATCH = 1000,           /* entries read in one transaction */
    SPREADSHEET_DIGITS = 15 /* a longer number is rounded */
};

/* The members of an entry that CSV has, in its order. */
static const char *const columns[] = {
    "instance", "user",       "role",  "task",    "resource",   "action", "time",
    "workflow", "acting_for", "event", "outcome", "request_id", "details"};

typedef struct {
    xacml_report_t report;
    const xacml_export_t *export;
    int64_t cursor;
    size_t written;
    bool is_over;
    xacml_buf_t text;
} exporting_t;

static bool starts_formula(xacml_str_t text)
{
    /* The last four are the full-width forms of the first. */
    static const char *const signs[] = {"=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20"};

    text = xacml_str_trim(text);
    while (xacml_str_eat(&text, "\"")) {
        text = xacml_str_trim(text);
    }
    for (size_t i = 0; i < XACML_COUNT(signs); i++) {
        if (xacml_str_starts(text, xacml_str(signs[i]))) {
            return true;
        }
    }
    return false;
}

/* An id such as 007, 12e3 or one of many digits would come back as another number. */
static bool is_lossy_number(xacml_str_t text)
{
    size_t exponents = 0;

    for (size_t i = 0; i < text.len; i++) {
        if (xacml_ascii_lower(text.data[i]) == 'e' && i > 0 && i + 1 < text.len) {
            exponents++;
        } else if (!xacml_ascii_digit(text.data[i])) {
            return false;
        }
    }
    return exponents == 1 || (exponents == 0 && text.len > 1 &&
                              (text.data[0] == '0' || text.len > SPREADSHEET_DIGITS));
}

/* An apostrophe keeps a cell text, also where a spreadsheet splits it at another separator. */
static void add_cell(xacml_buf_t *buf, xacml_str_t text)
{
    xacml_buf_text(buf, starts_formula(text) || is_lossy_number(text) ? "\"'" : "\"");
    for (size_t i = 0; i < text.len; i++) {
        xacml_buf_char(buf, text.data[i]);
        if (text.data[i] == '"') {
            xacml_buf_char(buf, '"');
        } else if (strchr(";\t\r\n", text.data[i]) != NULL &&
                   starts_formula(xacml_str_skip(text, i + 1))) {
            xacml_buf_char(buf, '\'');
        }
    }
    xacml_buf_char(buf, '"');
}

static void add_csv_row(xacml_buf_t *buf, const json_t *entry)
{
    for (size_t i = 0; i < XACML_COUNT(columns); i++) {
        const json_t *value = json_object_get(entry, columns[i]);
        xacml_buf_t cell = {.arena = buf->arena};

        xacml_buf_add(&cell, xacml_json_str(value));
        for (size_t j = 0; j < json_array_size(value); j++) {
            xacml_buf_format(&cell, "%s%s", j > 0 ? ", " : "",
                             json_string_value(json_array_get(value, j)));
        }
        if (json_object_size(value) > 0) {
            xacml_json_write(&cell, value, JSON_COMPACT);
        }
        add_cell(buf, (xacml_str_t){cell.data, cell.len});
        xacml_buf_text(buf, i + 1 < XACML_COUNT(columns) ? "," : "\r\n");
        buf->failed = buf->failed || cell.failed;
    }
}

static bool involves(const json_t *entry, xacml_str_t user)
{
    const json_t *others = json_object_get(entry, "acting_for");

    for (size_t i = 0; i < json_array_size(others); i++) {
        if (xacml_str_eq_nocase(xacml_json_str(json_array_get(others, i)), user)) {
            return true;
        }
    }

    /* A change of roles has the user concerned as its resource. */
    return xacml_str_eq_nocase(xacml_read_text(entry, "user"), user) ||
           (!xacml_str_is(xacml_read_text(entry, "event"), "step") &&
            xacml_str_eq_nocase(xacml_read_text(entry, "resource"), user));
}

static bool is_wanted(const xacml_export_t *export, const json_t *entry)
{
    const xacml_str_t outcome = xacml_read_text(entry, "outcome");
    const bool may_have_happened = xacml_str_is(xacml_read_text(entry, "event"), "step") &&
                                   !xacml_str_is(outcome, "failure") &&
                                   !xacml_str_is(outcome, "dropped");

    return (export->everything || may_have_happened) &&
           (export->workflow.data == NULL ||
            xacml_str_eq(xacml_read_text(entry, "workflow"), export->workflow)) &&
           (export->user.data == NULL || involves(entry, export->user));
}

static bool read_batch(xacml_db_t *db, const exporting_t *exporting, xacml_rows_t *rows)
{
    const xacml_param_t params[] = {xacml_sql_int(exporting->cursor), xacml_sql_int(BATCH),
                                    xacml_sql_text(exporting->export->instance)};

    if (exporting->export->instance.data == NULL) {
        return xacml_db_query(db,
                              "SELECT " XACML_HISTORY_COLUMNS
                              " FROM xacml_history WHERE number > $1 ORDER BY number LIMIT $2",
                              (xacml_params_t){params, 2}, xacml_db_arena(db), rows);
    }
    return xacml_db_query(db,
                          "SELECT " XACML_HISTORY_COLUMNS " FROM xacml_history"
                          " WHERE instance = $3 AND number > $1 ORDER BY number LIMIT $2",
                          (xacml_params_t){params, 3}, xacml_db_arena(db), rows);
}

static bool export_batch(xacml_db_t *db, void *data)
{
    exporting_t *exporting = data;
    xacml_rows_t rows;

    if (!read_batch(db, exporting, &rows)) {
        return false;
    }
    for (size_t i = 0; i < rows.count && !exporting->report.failed; i++) {
        json_t *entry = xacml_report_entry(&exporting->report, &rows, i);

        exporting->cursor = xacml_read_number(entry, "number");
        if (!exporting->report.failed && is_wanted(exporting->export, entry)) {
            if (exporting->export->as_json) {
                xacml_buf_text(&exporting->text, exporting->written > 0 ? ",\n" : "\n");
                xacml_json_write(&exporting->text, entry, JSON_COMPACT);
            } else {
                add_csv_row(&exporting->text, entry);
            }
            exporting->written++;
        }
        json_decref(entry);
    }
    exporting->is_over = rows.count < BATCH;
    return !exporting->report.failed;
}

static void add_heading(xacml_buf_t *buf)
{
    for (size_t i = 0; i < XACML_COUNT(columns); i++) {
        xacml_buf_format(buf, "%s%s", columns[i], i + 1 < XACML_COUNT(columns) ? "," : "\r\n");
    }
}

static bool export_next(exporting_t *exporting)
{
    xacml_admin_t *admin = exporting->report.admin;
    const xacml_export_t *export = exporting->export;
    xacml_arena_t scratch = {0};

    exporting->text = (xacml_buf_t){.arena = &scratch};
    if (exporting->cursor == 0 && export->as_json) {
        xacml_buf_char(&exporting->text, '[');
    } else if (exporting->cursor == 0) {
        add_heading(&exporting->text);
    }

    bool ok = xacml_admin_read(admin, export_batch, exporting);
    if (exporting->is_over && export->as_json) {
        xacml_buf_text(&exporting->text, "\n]\n");
    }

    const xacml_str_t text = xacml_buf_str(&exporting->text);
    ok = ok && (text.data != NULL || xacml_diag_no_memory(admin->diag, XACML_NOWHERE)) &&
         export->write(export->data, text);
    xacml_arena_release(&scratch);
    exporting->text = (xacml_buf_t){0};
    return ok;
}

bool xacml_workflow_export(xacml_admin_t *admin, const xacml_export_t *export)
{
    exporting_t exporting = {.report = {.admin = admin}, .export = export};
    bool ok =
        export->workflow.data == NULL ||
        xacml_definition_workflow(admin->definition, export->workflow, XACML_NOWHERE, admin->diag);

    while (ok && !exporting.is_over) {
        ok = export_next(&exporting);
    }
    return ok;
}
