/* Loading the policies that a command names. */

#ifndef XACML_CLI_LOAD_H
#define XACML_CLI_LOAD_H

#include "cli/cli.h"
#include "policy/policy.h"

/* Rows for a command's table of options. */
/* clang-format off */
#define XACML_LOAD_OPTIONS \
    {"combine", "ALGORITHM", "how several policies combine (deny-overrides)", false}, \
    {"refs", "DIR", "policies that are reached only by reference", true}
/* clang-format on */

/* Loads `roots` as the servers would, with XACML_LOAD_OPTIONS. The policy is freed with the run's
 * arena. NULL after reporting every fault. */
const xacml_policy_t *xacml_cli_load(xacml_cli_t *cli, const xacml_cli_words_t *roots);

/* The same with options from elsewhere, to which it adds the workflow functions. */
const xacml_policy_t *xacml_cli_load_with(xacml_arena_t *arena, xacml_load_options_t options,
                                          xacml_diag_t *diag);

#endif
