/* xacml check: report every fault in policies. */

#include "base/members.h"
#include "cli/insight.h"
#include "insight/lint.h"

static void write_fault(xacml_buf_t *out, const xacml_fault_t *fault)
{
    xacml_put_item(out);
    xacml_put_text(out, "level", xacml_str(fault->level == XACML_LOG_ERROR ? "error" : "warning"));
    xacml_put_where(out, fault->where);
    xacml_put_text(out, "message", xacml_str(fault->message));
    xacml_buf_char(out, '}');
}

static void write_json(xacml_buf_t *out, const xacml_policy_t *policy, const xacml_diag_t *diag)
{
    const xacml_fault_t *fault;

    xacml_put_item(out);
    xacml_put_truth(out, "valid", policy != NULL);
    xacml_put_text(out, "policy_version",
                   xacml_str(policy != NULL ? xacml_policy_version(policy) : NULL));
    xacml_buf_format(out, ",\"errors\":%zu,\"faults\":[", xacml_diag_errors(diag));
    for (size_t i = 0; (fault = xacml_diag_fault(diag, i)) != NULL; i++) {

        write_fault(out, fault);
    }
    xacml_buf_text(out, "]}\n");
}

static void write_summary(xacml_buf_t *out, const xacml_policy_t *policy)
{
    const xacml_policy_counts_t counts = xacml_policy_counts(policy);

    xacml_cli_paint(out, XACML_COLOUR_GREEN, XACML_STR("ok"));
    xacml_buf_format(out, ": %zu %s, %zu %s, %zu %s; version %s\n", counts.files,
                     counts.files == 1 ? "file" : "files", counts.policies,
                     counts.policies == 1 ? "policy" : "policies", counts.rules,
                     counts.rules == 1 ? "rule" : "rules", xacml_policy_version(policy));
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    xacml_buf_t out = {.arena = cli->arena};
    xacml_cli_policy_t loaded;

    if (cli->operands.count == 0 && !xacml_cli_flag(cli, "settings")) {
        return xacml_cli_usage(cli, "no policy is named; add a file or a directory");
    }

    const bool is_valid = xacml_cli_policy(cli, &cli->operands, &loaded) &&
                          xacml_lint(loaded.policy, loaded.site, cli->diag);
    const bool fails =
        !is_valid || (xacml_cli_flag(cli, "strict") && xacml_diag_fault(cli->diag, 0) != NULL);
    if (xacml_cli_flag(cli, "json")) {
        write_json(&out, is_valid ? loaded.policy : NULL, cli->diag);
    } else if (!fails) {
        write_summary(&out, loaded.policy);
    }
    (void)xacml_cli_report(cli->diag);
    return xacml_cli_print(cli, &out) && !fails ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

const xacml_command_t xacml_check_command = {
    .name = "check",
    .summary = "report every fault in policies",
    .usage = "[--combine ALGORITHM] [--refs DIR] [--json] PATH...\n"
             "--settings FILE [--json] [PATH...]",
    .description =
        "Loads the policies in these files and directories together, as the servers do,\n"
        "and reports each fault on standard error as FILE:LINE: cause; remedy. The exit\n"
        "status is 1 if they would be refused; warnings leave it 0.\n"
        "\n"
        "It warns of rules that can never apply and of ids that are nearly the same. With\n"
        "a site's settings it also warns of attributes that nothing supplies and of\n"
        "obligations that nothing handles; with no PATH it checks the site's own policy.\n",
    .options =
        (const xacml_cli_option_t[]){XACML_LOAD_OPTIONS,
                                     XACML_SETTINGS_OPTION,
                                     {"strict", NULL, "let warnings make the exit status 1", false},
                                     XACML_JSON_OPTION,
                                     {0}},
    .examples = "xacml check policies/\n"
                "xacml check --refs shared/ --json root.xml\n"
                "xacml check --strict --settings conf/gpms/xacml.conf\n",
    .run = run,
};
