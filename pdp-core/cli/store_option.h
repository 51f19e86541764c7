/* How a subcommand finds its store. */

#ifndef XACML_CLI_STORE_OPTION_H
#define XACML_CLI_STORE_OPTION_H

#include "cli/settings.h"
#include "store/store.h"

/* For a command's table of options. */
/* clang-format off */
#define XACML_STORE_OPTIONS \
    XACML_SETTINGS_OPTION, \
    {"store", "STORE", "the store directive's arguments, in place of those in the settings", false}
/* clang-format on */

/* A store is created only with --create, so that a mistyped path does not start an empty one. */
xacml_store_creation_t xacml_cli_creation(const xacml_cli_t *cli);

/* Opens the store that those options name, or else the servers' default one. NULL after reporting
 * why. */
xacml_store_t *xacml_cli_store(xacml_cli_t *cli, xacml_store_creation_t creation);

/* The same for a command that has loaded the settings itself; `site` may be NULL. */
xacml_store_t *xacml_cli_site_store(xacml_cli_t *cli, const xacml_site_t *site,
                                    xacml_store_creation_t creation);

/* Finds that store without opening it. */
xacml_store_t *xacml_cli_name_store(xacml_cli_t *cli, const xacml_site_t *site);

/* Run `work` in a transaction. False if it declined, or after reporting that the store failed. */
bool xacml_cli_store_read(xacml_cli_t *cli, xacml_store_t *store, xacml_work_fn *work, void *data);
bool xacml_cli_store_write(xacml_cli_t *cli, xacml_store_t *store, xacml_work_fn *work, void *data);

#endif
