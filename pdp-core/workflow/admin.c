#include "workflow/admin.h"

bool xacml_admin_store_failed(xacml_admin_t *admin, const xacml_store_error_t *error)
{
    admin->store_failed = true;
    return xacml_store_report(admin->store, error, admin->diag);
}

static bool report(xacml_admin_t *admin, xacml_store_result_t result, size_t errors_before,
                   const xacml_store_error_t *error)
{
    if (result == XACML_STORE_DONE) {
        return true;
    }
    if (result == XACML_STORE_DECLINED) {
        return xacml_diag_errors(admin->diag) == errors_before &&
               xacml_diag_no_memory(admin->diag, XACML_NOWHERE);
    }
    return xacml_admin_store_failed(admin, error);
}

bool xacml_admin_read(xacml_admin_t *admin, xacml_work_fn *work, void *data)
{
    const size_t errors = xacml_diag_errors(admin->diag);
    xacml_store_error_t error;

    return report(admin, xacml_store_read(admin->store, work, data, &error), errors, &error);
}

bool xacml_admin_write(xacml_admin_t *admin, xacml_work_fn *work, void *data)
{
    const size_t errors = xacml_diag_errors(admin->diag);
    xacml_store_error_t error;

    return report(admin, xacml_store_write(admin->store, work, data, &error), errors, &error);
}
