#include "cli/table.h"

#include <uniwidth.h>

#include "base/escape.h"

enum {
    COLUMN_GAP = 2
};

xacml_table_t xacml_table_new(xacml_arena_t *arena, const char *headings)
{
    xacml_table_t table = {.arena = arena};

    for (xacml_str_t rest = xacml_str(headings); rest.data != NULL; table.columns++) {
        xacml_table_add(&table, xacml_str_cut(&rest, ','));
    }
    return table;
}

void xacml_table_add_coloured(xacml_table_t *table, xacml_colour_t colour, xacml_str_t text)
{
    xacml_buf_t escaped = {.arena = table->arena};

    xacml_escape_line(&escaped, text.len > 0 ? text : XACML_STR("-"));
    const xacml_table_cell_t cell = {xacml_buf_str(&escaped), colour};
    if (cell.text.data == NULL || !XACML_PUSH(table->arena, &table->cells, cell)) {
        table->failed = true;
    }
}

void xacml_table_add(xacml_table_t *table, xacml_str_t text)
{
    xacml_table_add_coloured(table, XACML_COLOUR_NONE, text);
}

void xacml_table_format(xacml_table_t *table, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    const xacml_str_t text = xacml_str_vformat(table->arena, format, args);
    va_end(args);
    table->failed |= text.data == NULL;
    xacml_table_add(table, text);
}

static size_t display_width(xacml_str_t text)
{
    return (size_t)u8_width((const uint8_t *)text.data, text.len, "UTF-8");
}

bool xacml_table_print(xacml_cli_t *cli, const xacml_table_t *table)
{
    size_t *const widths = XACML_NEW_ARRAY(table->arena, size_t, table->columns);
    xacml_buf_t out = {.arena = table->arena};

    if (widths == NULL || table->failed) {
        return xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    }
    for (size_t i = 0; i < table->cells.count; i++) {
        const size_t width = display_width(table->cells.items[i].text);
        if (width > widths[i % table->columns]) {
            widths[i % table->columns] = width;
        }
    }
    for (size_t i = 0; i < table->cells.count; i++) {
        const xacml_table_cell_t *const cell = &table->cells.items[i];
        const size_t column = i % table->columns;

        xacml_cli_paint(&out, i < table->columns ? XACML_COLOUR_BOLD : cell->colour, cell->text);
        if (column + 1 == table->columns || i + 1 == table->cells.count) {
            xacml_buf_char(&out, '\n');
        } else {
            const size_t padding = widths[column] - display_width(cell->text) + COLUMN_GAP;
            xacml_buf_format(&out, "%*s", (int)padding, "");
        }
    }
    return xacml_cli_print(cli, &out);
}
