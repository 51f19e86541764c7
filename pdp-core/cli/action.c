#include "cli/action.h"

static bool names_option(const xacml_cli_action_t *action, const char *option)
{
    for (xacml_str_t rest = xacml_str(action->options); rest.data != NULL;) {
        if (xacml_str_is(xacml_str_cut(&rest, ' '), option)) {
            return true;
        }
    }
    return false;
}

/* NULL, or an option that was given but belongs to other actions. */
static const char *stray_option(const xacml_cli_t *cli, const xacml_cli_action_t *actions,
                                size_t count, size_t index)
{
    for (size_t i = 0; i < cli->given.count; i++) {
        const char *const option = cli->given.items[i].option->name;

        for (size_t j = 0; j < count && !names_option(&actions[index], option); j++) {
            if (names_option(&actions[j], option)) {
                return option;
            }
        }
    }
    return NULL;
}

bool xacml_cli_action(const xacml_cli_t *cli, const xacml_cli_action_t *actions, size_t count,
                      size_t *index)
{
    if (cli->operands.count == 0) {
        (void)xacml_cli_usage(cli, "say what to do, such as %s", actions[0].name);
        return false;
    }
    const char *const name = cli->operands.items[0];

    for (*index = 0; *index < count && strcmp(actions[*index].name, name) != 0; ++*index) {
    }
    if (*index == count) {
        (void)xacml_cli_usage(cli, "unknown action \"%s\"", name);
        return false;
    }
    if (cli->operands.count - 1 > actions[*index].operands) {
        (void)xacml_cli_usage(cli, "\"%s\" is one argument too many for %s",
                              cli->operands.items[actions[*index].operands + 1], name);
        return false;
    }

    const char *const stray = stray_option(cli, actions, count, *index);
    if (stray != NULL) {
        (void)xacml_cli_usage(cli, "%s takes no --%s", name, stray);
    }
    return stray == NULL;
}

xacml_str_t xacml_cli_operand(const xacml_cli_t *cli, size_t index)
{
    return xacml_str(index + 1 < cli->operands.count ? cli->operands.items[index + 1] : NULL);
}
