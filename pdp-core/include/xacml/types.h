/* What pdp.h and pep.h have in common: strings, fault reports and logging. */

#ifndef XACML_TYPES_H
#define XACML_TYPES_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define XACML_VERSION "1.0.0"

/* Borrowed bytes, not terminated. `data` is NULL for "absent", which is not the same as empty. */
typedef struct {
    const char *data;
    size_t len;
} xacml_str_t;

/* A place in an input file. `file` may be NULL and `line` 0 when unknown. */
typedef struct {
    const char *file;
    unsigned line;
} xacml_where_t;

typedef enum {
    XACML_LOG_ERROR,
    XACML_LOG_WARNING,
    XACML_LOG_INFO
} xacml_log_level_t;

/* Where running code reports. `write` gets one line with no control characters, borrowed for the
 * call, and may be called from any thread. A NULL `write` discards. */
typedef struct {
    void (*write)(void *data, xacml_log_level_t level, const char *line);
    void *data;
} xacml_log_t;

/* One fault found in an input. */
typedef struct {
    xacml_log_level_t level; /* XACML_LOG_ERROR or XACML_LOG_WARNING */
    xacml_where_t where;
    const char *message; /* "cause; remedy" */
    const char *text;    /* "FILE:LINE: cause; remedy" */
} xacml_fault_t;

/* Collects faults, so that one run can report them all.
 * Ownership: the caller's, until xacml_diag_free(). It copies what it is told, and owns the faults
 *   it returns.
 * Threading: one thread at a time. */
typedef struct xacml_diag_s xacml_diag_t;

/* NULL when out of memory. */
xacml_diag_t *xacml_diag_new(void);
void xacml_diag_free(xacml_diag_t *diag);

/* Errors reported so far; warnings do not count. */
size_t xacml_diag_errors(const xacml_diag_t *diag);

/* The faults in the order found; NULL past the last. */
const xacml_fault_t *xacml_diag_fault(const xacml_diag_t *diag, size_t index);

#ifdef __cplusplus
}
#endif

#endif
