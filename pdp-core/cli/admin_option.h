/* What `xacml workflow` and `xacml role` share: their actions, store, definitions and output. */

#ifndef XACML_CLI_ADMIN_OPTION_H
#define XACML_CLI_ADMIN_OPTION_H

#include "cli/action.h"
#include "cli/store_option.h"
#include "workflow/admin.h"

/* For a command's table of options. */
/* clang-format off */
#define XACML_ADMIN_OPTIONS \
    XACML_STORE_OPTIONS, \
    {"definition", "FILE", "a workflow definition, in place of --settings", true}, \
    XACML_JSON_OPTION, \
    {"reason", "TEXT", "why the change is made, for the history", false}
/* clang-format on */

typedef struct {
    xacml_cli_action_t usage;
    size_t least; /* operands after its name */
    xacml_exit_t (*run)(xacml_cli_t *cli, xacml_admin_t *admin);
} xacml_admin_action_t;

/* Checks the usage, opens the store and runs the action that the first operand names. */
xacml_exit_t xacml_cli_administer(xacml_cli_t *cli, const xacml_admin_action_t *actions,
                                  size_t count);

/* Prints `json` if --json was given, and otherwise has `as_text` print it. NULL is a failure. */
xacml_exit_t xacml_cli_answer(xacml_cli_t *cli, const json_t *json,
                              bool (*as_text)(xacml_cli_t *cli, const json_t *json));

/* Prints one line, with its control characters escaped. */
bool xacml_cli_say(xacml_cli_t *cli, const char *format, ...) XACML_PRINTF(2, 3);

/* A member for people to read: a time to the second, a list with commas. Absent for null. */
xacml_str_t xacml_cli_member(xacml_cli_t *cli, const json_t *object, const char *key);

/* Prints a list of objects, with a column for each of `keys`. */
bool xacml_cli_tabulate(xacml_cli_t *cli, const json_t *list, const char *const *keys,
                        size_t count);

#endif
