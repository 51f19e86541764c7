#include "cli/requests.h"

#include "cli/lines.h"

enum {
    SCRATCH_SIZE = 256 * 1024 /* most requests need no more, and so never touch the heap */
};

typedef struct {
    xacml_cli_t *cli;
    const xacml_eval_handler_t *handler;
    xacml_decider_t decider;
    char *scratch;
} session_t;

static const xacml_request_t *read_request(xacml_cli_t *cli, const char *path, xacml_arena_t *arena)
{
    xacml_str_t bytes;

    return xacml_cli_read(cli, path, XACML_MAX_REQUEST_SIZE, &bytes)
               ? xacml_request_parse(arena, bytes, (xacml_where_t){xacml_cli_input_name(path), 0},
                                     cli->diag)
               : NULL;
}

static bool answer(const session_t *session, const xacml_request_t *request, xacml_arena_t *arena)
{
    xacml_buf_t out = {.arena = arena};

    return request != NULL &&
           session->handler->answer(session->cli, &session->decider, request, &out) &&
           xacml_cli_print(session->cli, &out);
}

static bool answer_file(const session_t *session, const char *path)
{
    xacml_arena_t arena = {.limit = XACML_MAX_REQUEST_MEMORY};
    const bool answered = answer(session, read_request(session->cli, path, &arena), &arena);

    xacml_arena_release(&arena);
    return answered;
}

/* A refused line still gets a line of output, so that later answers keep their places. */
static xacml_line_result_t answer_line(void *data, xacml_str_t line, xacml_where_t where)
{
    const session_t *const session = data;
    xacml_cli_t *const cli = session->cli;
    xacml_arena_t arena;

    xacml_arena_init(&arena, session->scratch, SCRATCH_SIZE);
    arena.limit = XACML_MAX_REQUEST_MEMORY;
    const bool answered =
        answer(session, xacml_request_parse_json(&arena, line, where, cli->diag), &arena);
    xacml_arena_release(&arena);

    if (!answered) {
        xacml_buf_t out = {.arena = &arena};
        xacml_arena_init(&arena, session->scratch, SCRATCH_SIZE);
        session->handler->refusal(cli, xacml_diag_first_error(cli->diag), &out);
        (void)xacml_cli_print(cli, &out);
        xacml_arena_release(&arena);
    }
    return answered ? XACML_LINE_TAKEN : XACML_LINE_REFUSED;
}

static bool answer_lines(session_t *session, const char *path)
{
    return xacml_cli_lines(session->cli, path,
                           &(xacml_line_reader_t){"requests", true, answer_line, session});
}

/* ---- Arguments ---- */

static bool holds_lines(const xacml_cli_t *cli, const char *path)
{
    const char *const extension = strrchr(path, '.');

    return xacml_cli_flag(cli, "jsonl") ||
           xacml_str_eq_nocase(xacml_str(extension), XACML_STR(".jsonl")) ||
           xacml_str_eq_nocase(xacml_str(extension), XACML_STR(".ndjson"));
}

static bool prepare(session_t *session)
{
    xacml_cli_t *const cli = session->cli;
    const char *const defaults = xacml_cli_value(cli, "attributes");
    xacml_cli_words_t roots = {0};
    bool ready = xacml_cli_values(cli, "policy", &roots);

    /* A shell expands `--policy *.xml` to several words. */
    for (size_t i = 0; ready && i + 1 < cli->operands.count; i++) {
        ready = XACML_PUSH(cli->arena, &roots, cli->operands.items[i]);
    }
    session->scratch = xacml_arena_alloc(cli->arena, SCRATCH_SIZE);
    if (!ready || session->scratch == NULL) {
        return xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    }

    session->decider.policy = xacml_cli_load(cli, &roots);
    if (defaults != NULL) {
        session->decider.defaults = read_request(cli, defaults, cli->arena);
    }
    return xacml_cli_report(cli->diag) && session->decider.policy != NULL;
}

xacml_exit_t xacml_eval_run(xacml_cli_t *cli, const xacml_eval_handler_t *handler)
{
    session_t session = {.cli = cli, .handler = handler};

    if (!xacml_cli_flag(cli, "policy")) {
        return xacml_cli_usage(cli, "no policy is named; add --policy PATH");
    }
    if (cli->operands.count == 0) {
        return xacml_cli_usage(cli, "no request is named; add its file, or - for standard input");
    }

    const char *const path = cli->operands.items[cli->operands.count - 1];
    if (strcmp(path, "-") == 0 && xacml_str_is(xacml_cli_text(cli, "attributes"), "-")) {
        return xacml_cli_usage(cli, "standard input is named twice; put the attributes in a file");
    }
    if (!prepare(&session)) {
        return XACML_EXIT_REFUSED;
    }
    return (holds_lines(cli, path) ? answer_lines(&session, path) : answer_file(&session, path))
               ? XACML_EXIT_OK
               : XACML_EXIT_REFUSED;
}
