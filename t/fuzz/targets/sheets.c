/* A source's JSON file, whose rows have a user and perhaps roles. */

#include "../fuzz.h"
#include "base/encoding.h"
#include "source/csv.h"
#include "source/sheet.h"

static bool is_plain(const fuzz_t *t, xacml_str_t text)
{
    return text.len > 0 && xacml_str_eq(xacml_csv_compose(t->arena, text), text);
}

/* The row is read again here, in the simplest way. */
static void check_row(const fuzz_t *t, const xacml_sheet_t *sheet, xacml_str_t user,
                      const json_t *row)
{
    const json_t *const roles = json_object_get(row, "roles");
    xacml_buf_t key = {.arena = t->arena};

    if (!is_plain(t, user)) {
        return;
    }
    xacml_sheet_key_part(sheet->layout, &key, user);

    const xacml_strs_t *const found = xacml_sheet_find(sheet, xacml_buf_str(&key));
    for (size_t i = 0; i < json_array_size(roles); i++) {
        const xacml_str_t role = xacml_json_str(json_array_get(roles, i));

        FUZZ_CHECK(!is_plain(t, role) || (found != NULL && xacml_strs_have(&found[0], role)));
    }
}

static void check_rows(const fuzz_t *t, const xacml_sheet_t *sheet, bool has_named_rows)
{
    xacml_str_t text;
    const char *name;
    json_t *row;

    FUZZ_CHECK(xacml_text_decode(t->arena, t->input, XACML_NO_STR, FUZZ_START, &text, t->diag));

    json_t *const rows = xacml_json_parse(t->arena, text, FUZZ_START, t->diag);
    FUZZ_CHECK(rows != NULL);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        row = json_array_get(rows, i);
        check_row(t, sheet, xacml_json_str(json_object_get(row, "user")), row);
    }
    json_object_foreach(rows, name, row)
    {
        check_row(t, sheet,
                  has_named_rows ? xacml_str(name) : xacml_json_str(json_object_get(row, "user")),
                  row);
    }
}

static void read_sheet(const fuzz_t *t, bool has_named_rows)
{
    xacml_setup_t setup = {
        .arena = t->arena, .line = &(xacml_words_t){.where = FUZZ_START}, .diag = t->diag};
    xacml_column_t columns[] = {
        {has_named_rows ? XACML_NO_STR : XACML_STR("user"),
         xacml_pointer_to_member(&setup, XACML_STR("user")), false},
        {XACML_STR("roles"), xacml_pointer_to_member(&setup, XACML_STR("roles")), false},
        {XACML_STR("units"), xacml_pointer_compile(&setup, XACML_STR("/jobs/*[end=]/in")), true},
    };
    const xacml_layout_t layout = {
        .path = "input",
        .columns = {columns, XACML_COUNT(columns), XACML_COUNT(columns)},
        .key_count = 1,
        .ignore_case = has_named_rows,
        .list_separators = XACML_STR(",;|"),
        .rows = xacml_json_pointer_compile(t->arena, XACML_STR(""), FUZZ_START, t->diag)};
    xacml_sheet_t sheet = {.layout = &layout};

    if (fuzz_accepted(t, xacml_sheet_read_json(&sheet, t->input, t->diag))) {
        check_rows(t, &sheet, has_named_rows);
    }
    xacml_arena_release(&sheet.arena);
}

void fuzz_sheets(const fuzz_t *t)
{
    read_sheet(t, false);
    read_sheet(t, true);
}
