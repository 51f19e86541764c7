/* Answering a request, or a file of them: the arguments that eval and explain share. */

#ifndef XACML_CLI_REQUESTS_H
#define XACML_CLI_REQUESTS_H

#include "cli/load.h"
#include "eval/request.h"

/* Rows for a command's table of options. */
/* clang-format off */
#define XACML_EVAL_OPTIONS \
    {"policy", "PATH", "a policy file, or a directory of them; may be repeated", true}, \
    XACML_LOAD_OPTIONS, \
    {"attributes", "FILE", "a request whose attributes fill in missing ones", false}, \
    {"jsonl", NULL, "read one JSON request a line, whatever the file's name", false}
/* clang-format on */

#define XACML_EVAL_USAGE                                                                           \
    "--policy PATH... [--combine ALGORITHM] [--refs DIR] [--attributes FILE] REQUEST"

/* What a command does with each request. */
typedef struct {
    /* Writes the answer to `out`, working in `out->arena`. False after reporting why not. */
    bool (*answer)(xacml_cli_t *cli, const xacml_decider_t *decider, const xacml_request_t *request,
                   xacml_buf_t *out);

    /* Writes what stands in the place of a line of a .jsonl file that was refused. */
    void (*refusal)(const xacml_cli_t *cli, const char *message, xacml_buf_t *out);
} xacml_eval_handler_t;

/* Reads XACML_EVAL_OPTIONS and the operands, loads the policy and answers each request. */
xacml_exit_t xacml_eval_run(xacml_cli_t *cli, const xacml_eval_handler_t *handler);

#endif
