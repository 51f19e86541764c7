/* Reporting faults in input. A message is one line: "cause; remedy". */

#ifndef XACML_BASE_DIAG_H
#define XACML_BASE_DIAG_H

#include "base/str.h"

#define XACML_NOWHERE ((xacml_where_t){NULL, 0})

enum {
    XACML_MAX_FAULTS = 1000 /* later ones are counted but not kept */
};

/* All zero is empty, so one can live on the stack; end that with xacml_diag_clear(). */
struct xacml_diag_s {
    xacml_arena_t arena;
    XACML_VEC(xacml_fault_t) faults;
    size_t errors;
};

void xacml_diag_clear(xacml_diag_t *diag);

void xacml_diag_report(xacml_diag_t *diag, xacml_log_level_t level, xacml_where_t where,
                       const char *format, ...) XACML_PRINTF(4, 5);

static inline bool xacml_diag_failure(void)
{
    return false;
}

/* An error is an expression that is false, for `return xacml_diag_error(...)`. */
#define xacml_diag_error(diag, where, ...)                                                         \
    (xacml_diag_report((diag), XACML_LOG_ERROR, (where), __VA_ARGS__), xacml_diag_failure())
#define xacml_diag_no_memory(diag, where) xacml_diag_error((diag), (where), "out of memory")
#define xacml_diag_warning(diag, where, ...)                                                       \
    xacml_diag_report((diag), XACML_LOG_WARNING, (where), __VA_ARGS__)

/* A message in `arena`, for a function whose NULL means that nothing is wrong. So that no fault is
 * lost, it is "out of memory" rather than NULL. */
const char *xacml_phrase(xacml_arena_t *arena, const char *format, ...) XACML_PRINTF(2, 3);

/* The first error's full text, for a log line; "" if there is none. */
const char *xacml_diag_first_error(const xacml_diag_t *diag);

#endif
