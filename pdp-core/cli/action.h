/* For a subcommand whose first operand says what to do. */

#ifndef XACML_CLI_ACTION_H
#define XACML_CLI_ACTION_H

#include "cli/cli.h"

typedef struct {
    const char *name;
    size_t operands;     /* the most that may follow it */
    const char *options; /* with spaces between; one that no action names suits them all */
} xacml_cli_action_t;

/* Finds the action, and checks that it was given nothing it would ignore. False after printing a
 * usage error. */
bool xacml_cli_action(const xacml_cli_t *cli, const xacml_cli_action_t *actions, size_t count,
                      size_t *index);

/* The operand at `index` after the action's name; absent if it was not given. */
xacml_str_t xacml_cli_operand(const xacml_cli_t *cli, size_t index);

#endif
