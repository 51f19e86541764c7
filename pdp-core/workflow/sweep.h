/* For reports: visiting instances a batch at a time, so that no transaction is long. */

#ifndef XACML_WORKFLOW_SWEEP_H
#define XACML_WORKFLOW_SWEEP_H

#include "workflow/waits.h"

typedef struct xacml_sweep_s xacml_sweep_t;

struct xacml_sweep_s {
    xacml_report_t report;
    const char *sql; /* $1 is the cursor, $2 the workflow or '', $3 the size of a batch */
    xacml_str_t workflow;
    int64_t cursor;
    bool is_over;
    bool (*visit)(xacml_sweep_t *sweep, xacml_db_t *db, xacml_judged_t *judged);
    void *data;
};

#define XACML_SWEEP_SQL(condition, order)                                                          \
    "SELECT " XACML_INSTANCE_COLUMNS " FROM xacml_instance WHERE " condition                       \
    " AND ($2 = '' OR workflow = $2) ORDER BY " order " LIMIT $3"

/* Set `report`, `sql`, `cursor`, `visit` and `data` first. An absent `workflow` stands for all.
 * False after reporting why. */
bool xacml_sweep_run(xacml_sweep_t *sweep, xacml_str_t workflow);

#endif
