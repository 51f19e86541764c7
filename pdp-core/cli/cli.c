#include "cli/cli.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/file.h"
#include "base/suggest.h"
#include "base/words.h"

enum {
    OPTION_COLUMN = 24
};

/* ---- Help ---- */

static void print_usage(FILE *out, const xacml_command_t *command)
{
    const char *lead = "Usage:";

    for (xacml_str_t rest = xacml_str(command->usage); rest.len > 0; lead = "      ") {
        const xacml_str_t form = xacml_str_cut(&rest, '\n');
        (void)fprintf(out, "%s xacml %s %.*s\n", lead, command->name, XACML_FMT(form));
    }
}

static void print_option(const xacml_cli_option_t *option)
{
    const int width = printf("  --%s %s", option->name, option->value != NULL ? option->value : "");

    (void)printf("%*s %s\n", width < OPTION_COLUMN ? OPTION_COLUMN - width : 0, "", option->help);
}

static void print_help(const xacml_command_t *command)
{
    print_usage(stdout, command);
    (void)printf("\n%s\nOptions:\n", command->description);
    for (const xacml_cli_option_t *o = command->options; o != NULL && o->name != NULL; o++) {
        print_option(o);
    }
    print_option(&(xacml_cli_option_t){.name = "help", .help = "show this help"});

    if (command->examples != NULL) {
        (void)printf("\nExamples:\n");
    }
    for (xacml_str_t rest = xacml_str(command->examples); rest.len > 0;) {
        const xacml_str_t line = xacml_str_cut(&rest, '\n');
        (void)printf("%s%.*s\n", line.len > 0 ? "  " : "", XACML_FMT(line));
    }
}

xacml_exit_t xacml_cli_usage(const xacml_cli_t *cli, const char *format, ...)
{
    xacml_buf_t line = {.arena = cli->arena};
    va_list args;

    va_start(args, format);
    xacml_escape_line(&line, xacml_str_vformat(cli->arena, format, args));
    va_end(args);

    const xacml_str_t text = xacml_buf_str(&line);
    (void)fprintf(stderr, "xacml %s: %.*s\n", cli->command->name, XACML_FMT(text));
    print_usage(stderr, cli->command);
    (void)fprintf(stderr, "See \"xacml %s --help\".\n", cli->command->name);
    return XACML_EXIT_USAGE;
}

/* ---- Arguments ---- */

static const xacml_cli_given_t *find_given(const xacml_cli_t *cli, const char *name)
{
    for (size_t i = 0; i < cli->given.count; i++) {
        if (strcmp(cli->given.items[i].option->name, name) == 0) {
            return &cli->given.items[i];
        }
    }
    return NULL;
}

bool xacml_cli_flag(const xacml_cli_t *cli, const char *name)
{
    return find_given(cli, name) != NULL;
}

const char *xacml_cli_value(const xacml_cli_t *cli, const char *name)
{
    const xacml_cli_given_t *const given = find_given(cli, name);

    return given != NULL ? given->value : NULL;
}

bool xacml_cli_values(xacml_cli_t *cli, const char *name, xacml_cli_words_t *out)
{
    for (size_t i = 0; i < cli->given.count; i++) {
        const xacml_cli_given_t *const given = &cli->given.items[i];
        if (strcmp(given->option->name, name) == 0 && !XACML_PUSH(cli->arena, out, given->value)) {
            return xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
        }
    }
    return true;
}

xacml_str_t xacml_cli_text(const xacml_cli_t *cli, const char *name)
{
    return xacml_str(xacml_cli_value(cli, name));
}

bool xacml_cli_texts(xacml_cli_t *cli, const char *name, xacml_strs_t *out)
{
    xacml_cli_words_t words = {0};
    bool ok = xacml_cli_values(cli, name, &words);

    for (size_t i = 0; ok && i < words.count; i++) {
        ok = XACML_PUSH(cli->arena, out, xacml_str(words.items[i])) ||
             xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    }
    return ok;
}

bool xacml_cli_duration(const xacml_cli_t *cli, const char *name, int64_t *out)
{
    const xacml_str_t text = xacml_cli_text(cli, name);
    xacml_diag_t diag = {0};
    const bool ok =
        text.data == NULL || xacml_option_duration(&(xacml_words_t){0}, text, out, &diag);

    if (!ok) {
        (void)xacml_cli_usage(cli, "--%s: %s", name, xacml_diag_first_error(&diag));
    }
    xacml_diag_clear(&diag);
    return ok;
}

bool xacml_cli_number(const xacml_cli_t *cli, const char *name, uint64_t max, uint64_t *out)
{
    const char *const value = xacml_cli_value(cli, name);

    if (value != NULL && !xacml_str_to_uint(xacml_str(value), max, out)) {
        (void)xacml_cli_usage(cli, "--%s is \"%s\"; give a whole number from 0 to %" PRIu64, name,
                              value, max);
        return false;
    }
    return true;
}

/* NULL after printing a usage error. */
static const xacml_cli_option_t *find_option(const xacml_cli_t *cli, xacml_str_t word)
{
    xacml_suggestion_t suggestion = {.wanted = word};
    const bool is_long = xacml_str_eat(&suggestion.wanted, "--");

    for (const xacml_cli_option_t *o = cli->command->options; o != NULL && o->name != NULL; o++) {
        if (is_long && xacml_str_is(suggestion.wanted, o->name)) {
            return o;
        }
        xacml_suggestion_offer(&suggestion, xacml_str(o->name));
    }
    if (suggestion.best.data != NULL) {
        (void)xacml_cli_usage(cli, "unknown option %.*s; did you mean --%.*s?", XACML_FMT(word),
                              XACML_FMT(suggestion.best));
    } else {
        (void)xacml_cli_usage(cli, "unknown option %.*s", XACML_FMT(word));
    }
    return NULL;
}

static xacml_exit_t no_memory(xacml_cli_t *cli)
{
    (void)xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    return XACML_EXIT_REFUSED;
}

/* Reads the option at `argv[*at]`, and moves on to its value if that is the next word. */
static xacml_exit_t take_option(xacml_cli_t *cli, int argc, char *const *argv, int *at)
{
    xacml_str_t value = xacml_str(argv[*at]);
    const xacml_cli_option_t *const option = find_option(cli, xacml_str_cut(&value, '='));

    if (option == NULL) {
        return XACML_EXIT_USAGE;
    }
    if (!option->repeats && xacml_cli_flag(cli, option->name)) {
        return xacml_cli_usage(cli, "--%s is given twice; give it once", option->name);
    }
    if (option->value == NULL && value.data != NULL) {
        return xacml_cli_usage(cli, "--%s takes no value", option->name);
    }
    if (option->value != NULL && value.data == NULL) {
        if (*at + 1 == argc || xacml_str_starts(xacml_str(argv[*at + 1]), XACML_STR("--"))) {
            return xacml_cli_usage(cli, "--%s needs a value; write --%s %s", option->name,
                                   option->name, option->value);
        }
        value = xacml_str(argv[++*at]);
    }
    return XACML_PUSH(cli->arena, &cli->given, (xacml_cli_given_t){option, value.data})
               ? XACML_EXIT_OK
               : no_memory(cli);
}

static xacml_exit_t parse_and_run(xacml_cli_t *cli, int argc, char *const *argv)
{
    bool options_ended = false;

    for (int i = 0; i < argc; i++) {
        const char *const word = argv[i];
        xacml_exit_t status = XACML_EXIT_OK;

        if (options_ended || word[0] != '-' || word[1] == '\0') {
            status = XACML_PUSH(cli->arena, &cli->operands, word) ? status : no_memory(cli);
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            print_help(cli->command);
            return XACML_EXIT_OK;
        } else {
            status = take_option(cli, argc, argv, &i);
        }
        if (status != XACML_EXIT_OK) {
            return status;
        }
    }
    return cli->command->run(cli);
}

xacml_exit_t xacml_cli_run(const xacml_command_t *command, int argc, char *const *argv)
{
    xacml_arena_t arena = {0};
    xacml_diag_t diag = {0};
    xacml_cli_t cli = {.command = command, .arena = &arena, .diag = &diag};
    const xacml_exit_t status = parse_and_run(&cli, argc, argv);

    if (fflush(stdout) != 0 || ferror(stdout)) {
        (void)xacml_diag_error(&diag, XACML_NOWHERE,
                               "cannot write the output: %s; check where it goes",
                               xacml_errno_text(errno).text);
    }
    const bool clean = xacml_cli_report(&diag);
    xacml_arena_release(&arena);
    return status == XACML_EXIT_OK && !clean ? XACML_EXIT_REFUSED : status;
}

/* ---- Input and output ---- */

const char *xacml_cli_input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "<stdin>" : path;
}

bool xacml_cli_read(xacml_cli_t *cli, const char *path, size_t limit, xacml_str_t *out)
{
    return strcmp(path, "-") == 0
               ? xacml_file_read_fd(cli->arena, STDIN_FILENO, xacml_cli_input_name(path), limit,
                                    out, cli->diag)
               : xacml_file_read(cli->arena, path, limit, out, cli->diag);
}

bool xacml_cli_report(xacml_diag_t *diag)
{
    const bool clean = xacml_diag_errors(diag) == 0;
    const xacml_fault_t *fault;

    for (size_t i = 0; (fault = xacml_diag_fault(diag, i)) != NULL; i++) {
        (void)fprintf(stderr, "%s%s\n", fault->where.file == NULL ? "xacml: " : "", fault->text);
    }
    xacml_diag_clear(diag);
    return clean;
}

bool xacml_cli_print(xacml_cli_t *cli, xacml_buf_t *buf)
{
    const xacml_str_t text = xacml_buf_str(buf);

    if (text.data == NULL) {
        return xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    }
    (void)fwrite(text.data, 1, text.len, stdout);
    return true;
}

bool xacml_cli_is_terminal(int fd)
{
    /* NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets the environment */
    return isatty(fd) && !xacml_str_is(xacml_str(getenv("TERM")), "dumb");
}

void xacml_cli_paint(xacml_buf_t *buf, xacml_colour_t colour, xacml_str_t text)
{
    static const char *const codes[] = {[XACML_COLOUR_BOLD] = "\033[1m",
                                        [XACML_COLOUR_DIM] = "\033[2m",
                                        [XACML_COLOUR_RED] = "\033[31m",
                                        [XACML_COLOUR_GREEN] = "\033[32m",
                                        [XACML_COLOUR_YELLOW] = "\033[33m"};
    const bool painted = colour != XACML_COLOUR_NONE && xacml_cli_is_terminal(STDOUT_FILENO) &&
                         xacml_str(getenv("NO_COLOR")).len == 0; /* NOLINT(concurrency-mt-unsafe) */

    xacml_buf_text(buf, painted ? codes[colour] : "");
    xacml_escape_line(buf, text);
    xacml_buf_text(buf, painted ? "\033[0m" : "");
}
