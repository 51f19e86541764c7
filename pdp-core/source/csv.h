/* Reading CSV as spreadsheets save it. The header is the first row that names every required
 * column, in any letter case, which also shows the separator and skips any title. */

#ifndef XACML_SOURCE_CSV_H
#define XACML_SOURCE_CSV_H

#include "base/diag.h"

typedef struct {
    const char *path; /* for messages */
    const xacml_str_t *columns;
    size_t count;
    size_t required;      /* this many of the first columns, at least one, must be in the header */
    char separator;       /* 0 to find it out */
    xacml_str_t encoding; /* absent for UTF-8, UTF-16 or UTF-32 */
    /* Gets each row in which one of the columns is not empty: a trimmed, composed, terminated cell
     * for each column, borrowed for the call. To stop, it reports why and returns false. */
    bool (*on_row)(void *data, const xacml_str_t *cells, xacml_where_t where, xacml_diag_t *diag);
    void *data;
} xacml_csv_t;

/* Stops at the first fault, perhaps after some rows. */
bool xacml_csv_read(const xacml_csv_t *csv, xacml_str_t bytes, xacml_diag_t *diag);

/* Without the white space, of any script, and the invisible marks around it. */
xacml_str_t xacml_csv_trim(xacml_str_t text);

/* With accents composed (NFC), as they are typed, where some programs save them apart. No character
 * is swapped for another. It may be `text` itself; absent when out of memory. */
xacml_str_t xacml_csv_compose(xacml_arena_t *arena, xacml_str_t text);

#endif
