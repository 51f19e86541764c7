/* A counter on standard error, shown only on a terminal and once the work has taken a moment. */

#ifndef XACML_CLI_PROGRESS_H
#define XACML_CLI_PROGRESS_H

#include "cli/cli.h"

/* Start one as `{.unit = "requests"}`. Clear it before printing anything else, and at the end. */
typedef struct {
    const char *unit;
    int64_t due;
    bool shown;
} xacml_progress_t;

void xacml_progress_update(xacml_progress_t *progress, size_t done);
void xacml_progress_clear(xacml_progress_t *progress);

#endif
