/* xacml eval: decide requests. */

#include "cli/requests.h"

static bool write_response(xacml_cli_t *cli, const xacml_decider_t *decider,
                           const xacml_request_t *request, xacml_buf_t *out)
{
    xacml_response_t response;

    if (!xacml_request_decide(decider, request, out->arena, &response, cli->diag)) {
        return false;
    }
    xacml_response_write(out, &response);
    return true;
}

static void write_refusal(const xacml_cli_t *cli, const char *message, xacml_buf_t *out)
{
    (void)cli;
    xacml_response_write_refusal(out, XACML_FORMAT_JSON, message);
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    return xacml_eval_run(cli, &(xacml_eval_handler_t){write_response, write_refusal});
}

const xacml_command_t xacml_eval_command = {
    .name = "eval",
    .summary = "decide a request, or a file of them",
    .usage = XACML_EVAL_USAGE,
    .description =
        "Decides REQUEST and prints the response in the same format. REQUEST is a file of\n"
        "XACML 3.0, 2.0 or 1.x XML or of the JSON Profile, or - for standard input.\n"
        "\n"
        "A .jsonl file has one JSON request a line, and gets one response a line. A line\n"
        "that is refused gets an Indeterminate response, and makes the exit status 1.\n"
        "Otherwise the status is 0 whatever the decision.\n",
    .options = (const xacml_cli_option_t[]){XACML_EVAL_OPTIONS, {0}},
    .examples = "xacml eval --policy policy.xml request.xml\n"
                "xacml eval --policy policies/ --refs shared/ requests.jsonl >responses.jsonl\n"
                "echo '{\"Request\":{\"Action\":[]}}' | xacml eval --policy policy.xml -\n",
    .run = run,
};
