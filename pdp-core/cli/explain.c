/* xacml explain: say why a request gets its answer. */

#include "cli/insight.h"
#include "cli/lines.h"
#include "cli/requests.h"
#include "cli/store_option.h"
#include "insight/dry_run.h"
#include "insight/logged.h"

static void write_explanation(const xacml_cli_t *cli, const xacml_explanation_t *explanation,
                              xacml_buf_t *out)
{
    if (xacml_cli_flag(cli, "json")) {
        xacml_explanation_write_json(out, explanation);
        xacml_buf_char(out, '\n');
    } else {
        xacml_explanation_write_text(out, explanation, xacml_cli_style);
    }
}

static xacml_exit_t print_explanation(xacml_cli_t *cli, const xacml_explanation_t *explanation)
{
    xacml_buf_t out = {.arena = cli->arena};

    write_explanation(cli, explanation, &out);
    return xacml_cli_print(cli, &out) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

/* ---- An XACML request ---- */

typedef XACML_VEC(xacml_explanation_t) explanations_t;

static void explain_answer(void *data, const xacml_query_t *query, xacml_arena_t *arena,
                           xacml_answer_t *answer)
{
    explanations_t *const explanations = data;
    xacml_explanation_t explanation;

    xacml_decide(query, arena, &answer->result);
    (void)(xacml_explain(&(xacml_explain_input_t){.query = *query}, arena, &explanation) &&
           XACML_PUSH(arena, explanations, explanation));
}

static void write_refusal(const xacml_cli_t *cli, const char *message, xacml_buf_t *out)
{
    write_explanation(cli, &(xacml_explanation_t){.reason = xacml_str(message)}, out);
}

static bool explain_request(xacml_cli_t *cli, const xacml_decider_t *decider,
                            const xacml_request_t *request, xacml_buf_t *out)
{
    explanations_t explanations = {0};
    xacml_decider_t explainer = *decider;
    xacml_response_t response;

    explainer.decide = explain_answer;
    explainer.data = &explanations;
    if (!xacml_request_decide(&explainer, request, out->arena, &response, cli->diag)) {
        return false;
    }
    for (size_t i = 0; i < explanations.count; i++) {
        if (!xacml_cli_flag(cli, "json") && (explanations.count > 1 || request->where.line > 0)) {
            xacml_buf_format(out, "---- line %u, decision %zu of %zu\n",
                             request->where.line > 0 ? request->where.line : 1, i + 1,
                             explanations.count);
        }
        write_explanation(cli, &explanations.items[i], out);
    }
    if (explanations.count == 0) {
        write_refusal(cli, response.answers.items[0].result.status_message, out);
    }
    return true;
}

/* ---- An HTTP request ---- */

typedef bool pair_fn(xacml_arena_t *arena, xacml_dry_run_t *run, xacml_header_t pair);

static bool add_header(xacml_arena_t *arena, xacml_dry_run_t *run, xacml_header_t pair)
{
    return XACML_PUSH(arena, &run->headers,
                      (xacml_header_t){pair.name, xacml_str_trim(pair.value)});
}

static bool add_variable(xacml_arena_t *arena, xacml_dry_run_t *run, xacml_header_t pair)
{
    return XACML_PUSH(arena, &run->variables, pair);
}

static bool add_given(xacml_arena_t *arena, xacml_dry_run_t *run, xacml_header_t pair)
{
    return xacml_givens_add(arena, &run->givens, pair.name, pair.value);
}

/* False after printing a usage error. */
static bool read_pairs(xacml_cli_t *cli, const char *option, char separator, pair_fn *add,
                       xacml_dry_run_t *run)
{
    xacml_cli_words_t words = {0};
    bool ok = xacml_cli_values(cli, option, &words);

    for (size_t i = 0; ok && i < words.count; i++) {
        xacml_header_t pair = {.value = xacml_str(words.items[i])};

        pair.name = xacml_str_cut(&pair.value, separator);
        if (pair.value.data == NULL || pair.name.len == 0) {
            (void)xacml_cli_usage(cli, "--%s is \"%s\"; write NAME%cVALUE", option, words.items[i],
                                  separator);
            return false;
        }
        ok = add(cli->arena, run, pair) || xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    }
    return ok;
}

static bool read_body_and_time(xacml_cli_t *cli, xacml_dry_run_t *run)
{
    const char *const body = xacml_cli_value(cli, "body");
    const char *const time = xacml_cli_value(cli, "time");

    run->body = xacml_str(body);
    return (body == NULL || body[0] != '@' ||
            xacml_cli_read(cli, body + 1, XACML_LARGEST_MAX_BODY, &run->body)) &&
           (time == NULL ||
            xacml_given_time(xacml_str(time), XACML_NOWHERE, &run->time, cli->diag));
}

/* A site that has never run has no store yet, and can be tried all the same. */
static bool open_store(xacml_cli_t *cli, xacml_site_t *site, xacml_dry_run_t *run)
{
    const bool is_named = xacml_cli_flag(cli, "store");
    xacml_diag_t ignored = {0};

    if (!is_named &&
        (!run->asks_sources || (site->definition == NULL && site->delegation == NULL))) {
        return true;
    }

    xacml_store_t *const store = xacml_cli_name_store(cli, site);
    site->storage = XACML_NEW(cli->arena, xacml_storage_t);
    if (store == NULL || site->storage == NULL) {
        return store != NULL && xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    }
    site->storage->store = store;
    run->reads_store =
        xacml_store_open(store, XACML_STORE_MUST_EXIST, is_named ? cli->diag : &ignored);
    xacml_diag_clear(&ignored);
    return run->reads_store || !is_named;
}

static xacml_exit_t explain_http(xacml_cli_t *cli)
{
    xacml_cli_policy_t loaded;
    xacml_explanation_t explanation;
    xacml_dry_run_t run = {.user = xacml_cli_text(cli, "user"),
                           .address = xacml_cli_text(cli, "client"),
                           .asks_sources = !xacml_cli_flag(cli, "offline")};

    if (cli->operands.count != 2) {
        return xacml_cli_usage(cli, "the request is not a method and a target; add two such as "
                                    "GET /path");
    }
    run.method = xacml_str(cli->operands.items[0]);
    run.target = xacml_str(cli->operands.items[1]);
    if (!read_pairs(cli, "header", ':', add_header, &run) ||
        !read_pairs(cli, "var", '=', add_variable, &run) ||
        !read_pairs(cli, "given", '=', add_given, &run)) {
        return XACML_EXIT_USAGE;
    }
    if (!read_body_and_time(cli, &run) ||
        !xacml_cli_site_policy(cli, xacml_cli_value(cli, "settings"), &loaded)) {
        return XACML_EXIT_REFUSED;
    }

    xacml_site_t site = *loaded.site;
    return open_store(cli, &site, &run) &&
                   xacml_dry_run(&site, &run, XACML_NOWHERE, cli->arena, &explanation, cli->diag)
               ? print_explanation(cli, &explanation)
               : XACML_EXIT_REFUSED;
}

/* ---- A logged decision ---- */

typedef struct {
    xacml_cli_t *cli;
    xacml_str_t id;
    bool is_found;
    xacml_logged_t logged;
} hunt_t;

static xacml_line_result_t examine_line(void *data, xacml_str_t line, xacml_where_t where)
{
    hunt_t *const hunt = data;

    /* Most lines need no parsing. One that has the id may still only mention it, in a path. */
    if (!xacml_str_contains(line, hunt->id)) {
        return XACML_LINE_TAKEN;
    }
    if (!xacml_logged_parse(hunt->cli->arena, line, where, &hunt->logged, hunt->cli->diag)) {
        return XACML_LINE_REFUSED;
    }
    hunt->is_found = xacml_str_eq(hunt->logged.id, hunt->id);
    return hunt->is_found ? XACML_LINE_LAST : XACML_LINE_TAKEN;
}

static xacml_exit_t explain_logged(xacml_cli_t *cli)
{
    hunt_t hunt = {.cli = cli, .id = xacml_cli_text(cli, "decision")};
    const xacml_line_reader_t reader = {"decisions", false, examine_line, &hunt};
    xacml_cli_words_t roots = {0};
    xacml_cli_words_t logs = cli->operands;
    xacml_cli_policy_t loaded;
    xacml_explanation_t explanation;

    if (!xacml_cli_values(cli, "policy", &roots) || !xacml_cli_policy(cli, &roots, &loaded)) {
        return XACML_EXIT_REFUSED;
    }
    if (logs.count == 0 && !xacml_cli_site_log(cli, loaded.site, &logs)) {
        return XACML_EXIT_USAGE;
    }

    bool is_read = true;
    for (size_t i = 0; !hunt.is_found && i < logs.count; i++) {
        is_read &= xacml_cli_lines(cli, logs.items[i], &reader);
    }
    if (!hunt.is_found) {
        (void)(is_read && xacml_diag_error(cli->diag, XACML_NOWHERE,
                                           "no line has the id \"%s\"; check it, and name rotated "
                                           "logs too",
                                           hunt.id.data));
        return XACML_EXIT_REFUSED;
    }
    if (!xacml_logged_explain(&hunt.logged, loaded.policy, loaded.site, cli->arena, &explanation)) {
        (void)xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
        return XACML_EXIT_REFUSED;
    }
    return print_explanation(cli, &explanation);
}

/* ---- The command ---- */

/* NULL if none of them is given. */
static const char *first_given(const xacml_cli_t *cli, const char *const *options)
{
    while (*options != NULL && !xacml_cli_flag(cli, *options)) {
        options++;
    }
    return *options;
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    static const char *const for_http[] = {"user",  "client", "header",  "body",  "var",
                                           "given", "time",   "offline", "store", NULL};
    static const char *const for_xacml[] = {"attributes", "jsonl", NULL};
    static const char *const for_loading[] = {"policy", "combine", "refs", NULL};
    const bool is_logged = xacml_cli_flag(cli, "decision");
    const bool is_http = !is_logged && xacml_cli_flag(cli, "settings");
    const char *stray = first_given(cli, is_http ? for_loading : for_http);

    if (stray == NULL && (is_http || is_logged)) {
        stray = first_given(cli, for_xacml);
    }
    if (stray != NULL) {
        return xacml_cli_usage(cli, "--%s does not go with %s; use one of the forms below", stray,
                               is_logged ? "--decision"
                               : is_http ? "an HTTP request"
                                         : "an XACML request");
    }
    if (is_logged && !xacml_cli_flag(cli, "settings") && !xacml_cli_flag(cli, "policy")) {
        return xacml_cli_usage(cli, "no policy is named; add --settings FILE or --policy PATH");
    }
    if (is_logged || is_http) {
        return is_logged ? explain_logged(cli) : explain_http(cli);
    }
    return xacml_eval_run(cli, &(xacml_eval_handler_t){explain_request, write_refusal});
}

const xacml_command_t xacml_explain_command = {
    .name = "explain",
    .summary = "say why a request is permitted or refused",
    .usage = XACML_EVAL_USAGE
    "\n"
    "--settings FILE [--user NAME] [--body TEXT] [--given NAME=VALUE]... METHOD TARGET\n"
    "--decision ID (--settings FILE | --policy PATH) [LOG...]",
    .description =
        "Says which rule decided, and why. For a refusal it lists the rules that came\n"
        "nearest to permitting, each with the attributes that failed, the value wanted\n"
        "and the value seen.\n"
        "\n"
        "It takes an XACML request, as eval does; an HTTP request to a site, which is\n"
        "judged but neither forwarded nor recorded; or the id of a decision in an audit\n"
        "log, by default the site's.\n",
    .options =
        (const xacml_cli_option_t[]){
            XACML_EVAL_OPTIONS,
            XACML_STORE_OPTIONS,
            {"user", "NAME", "the user whom the server has verified", false},
            {"client", "ADDRESS", "the client's address (127.0.0.1)", false},
            {"header", "'NAME: VALUE'", "a request header; may be repeated", true},
            {"body", "TEXT|@FILE", "the request's body", false},
            {"var", "NAME=VALUE", "a server variable; may be repeated", true},
            {"given", "NAME=VALUE", "an attribute or history, in place of its source", true},
            {"time", "TIME", "when it is sent, as 2026-03-02T09:30:00Z (now)", false},
            {"offline", NULL, "ask no source and read no store", false},
            {"decision", "ID", "explain this decision from an audit log", false},
            XACML_JSON_OPTION,
            {0}},
    .examples =
        "xacml explain --policy policy.xml request.json\n"
        "xacml explain --settings xacml.conf --user bob --client 198.51.100.7 POST /proposals\n"
        "xacml explain --settings xacml.conf --offline --given subject.role=chair GET /a\n"
        "xacml explain --settings xacml.conf --decision ID audit.log audit.log.1\n",
    .run = run,
};
