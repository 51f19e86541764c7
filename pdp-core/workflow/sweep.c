#include "workflow/sweep.h"

enum {
    BATCH = 100 /* instances read in one transaction */
};

static bool sweep_batch(xacml_db_t *db, void *data)
{
    xacml_sweep_t *sweep = data;
    xacml_arena_t *arena = xacml_db_arena(db);
    xacml_rows_t rows;
    xacml_judged_t judged;

    if (!xacml_db_query(db, sweep->sql,
                        XACML_PARAMS(xacml_sql_int(sweep->cursor), xacml_sql_text(sweep->workflow),
                                     xacml_sql_int(BATCH)),
                        arena, &rows)) {
        return false;
    }
    for (size_t i = 0; i < rows.count && !sweep->is_over; i++) {
        if (!xacml_instance_from_row(db, arena, &rows, i, &judged.sighting.instance)) {
            return false;
        }
        xacml_instance_judge(sweep->report.admin, db, &judged);
        if (!sweep->visit(sweep, db, &judged)) {
            return false;
        }
        sweep->cursor = judged.sighting.instance.id;
    }
    sweep->is_over = sweep->is_over || rows.count < BATCH;
    return true;
}

bool xacml_sweep_run(xacml_sweep_t *sweep, xacml_str_t workflow)
{
    xacml_admin_t *admin = sweep->report.admin;
    bool ok = workflow.data == NULL ||
              xacml_definition_workflow(admin->definition, workflow, XACML_NOWHERE, admin->diag);

    sweep->workflow = workflow.data != NULL ? workflow : XACML_STR("");
    while (ok && !sweep->is_over) {
        ok = xacml_admin_read(admin, sweep_batch, sweep);
    }
    return ok;
}
