/* xacml show: print policies as compact text. */

#include "cli/insight.h"
#include "insight/outline.h"

static xacml_exit_t run(xacml_cli_t *cli)
{
    xacml_buf_t out = {.arena = cli->arena};
    xacml_cli_policy_t loaded;

    if (cli->operands.count == 0 && !xacml_cli_flag(cli, "settings")) {
        return xacml_cli_usage(cli, "no policy is named; add a file or a directory");
    }
    if (!xacml_cli_policy(cli, &cli->operands, &loaded)) {
        return XACML_EXIT_REFUSED;
    }
    if (xacml_cli_flag(cli, "json")) {
        xacml_outline_write_json(&out, loaded.policy);
        xacml_buf_char(&out, '\n');
    } else {
        xacml_outline_write_text(&out, loaded.policy, xacml_cli_style);
    }
    return xacml_cli_print(cli, &out) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

const xacml_command_t xacml_show_command = {
    .name = "show",
    .summary = "print policies as compact text",
    .usage = "[--combine ALGORITHM] [--refs DIR] [--json] PATH...\n"
             "--settings FILE [--json]",
    .description =
        "Prints the policies as an outline, with short names for attributes. Every \"when\"\n"
        "line of a Target must hold, and so must the \"if\" of a Condition. The text is for\n"
        "reading and comparing; it cannot be loaded.\n",
    .options =
        (const xacml_cli_option_t[]){
            XACML_LOAD_OPTIONS, XACML_SETTINGS_OPTION, XACML_JSON_OPTION, {0}},
    .examples = "xacml show policy.xml\n"
                "xacml show --settings conf/gpms/xacml.conf | less\n"
                "diff <(xacml show old.xml) <(xacml show new.xml)\n",
    .run = run,
};
