/* Aligned columns. Cells are added row by row, and the first row is the heading. A failure sticks
 * until printing. */

#ifndef XACML_CLI_TABLE_H
#define XACML_CLI_TABLE_H

#include "cli/cli.h"

typedef struct {
    xacml_str_t text;
    xacml_colour_t colour;
} xacml_table_cell_t;

typedef struct {
    xacml_arena_t *arena;
    size_t columns;
    XACML_VEC(xacml_table_cell_t) cells;
    bool failed;
} xacml_table_t;

/* `headings` has commas between them. */
xacml_table_t xacml_table_new(xacml_arena_t *arena, const char *headings);

/* Copies `text`, escaping control characters; an absent or empty one shows as "-". */
void xacml_table_add(xacml_table_t *table, xacml_str_t text);
void xacml_table_add_coloured(xacml_table_t *table, xacml_colour_t colour, xacml_str_t text);
void xacml_table_format(xacml_table_t *table, const char *format, ...) XACML_PRINTF(2, 3);
bool xacml_table_print(xacml_cli_t *cli, const xacml_table_t *table);

#endif
