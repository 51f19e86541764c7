/* What check, show, explain, test and replay share. */

#ifndef XACML_CLI_INSIGHT_H
#define XACML_CLI_INSIGHT_H

#include "cli/load.h"
#include "cli/settings.h"
#include "insight/text.h"

/* Both live as long as the run. */
typedef struct {
    const xacml_policy_t *policy;
    const xacml_site_t *site; /* NULL without settings */
} xacml_cli_policy_t;

/* The site in the file `path`, with its own policy. False after reporting why, as is the next. */
bool xacml_cli_site_policy(xacml_cli_t *cli, const char *path, xacml_cli_policy_t *out);

/* The policy in `roots`, or with none that of the site which --settings names. */
bool xacml_cli_policy(xacml_cli_t *cli, const xacml_cli_words_t *roots, xacml_cli_policy_t *out);

/* Adds the audit log of `site`, which may be NULL. False after printing a usage error. */
bool xacml_cli_site_log(xacml_cli_t *cli, const xacml_site_t *site, xacml_cli_words_t *logs);

/* In colour on a terminal. */
xacml_paint_fn xacml_cli_style;

#endif
