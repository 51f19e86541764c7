/* What the subcommands of `xacml` share. Each is one file that defines an xacml_command_t, and one
 * line in main.c's list. Everything here is for the main thread. */

#ifndef XACML_CLI_CLI_H
#define XACML_CLI_CLI_H

#include "base/buf.h"
#include "base/diag.h"

typedef enum {
    XACML_EXIT_OK,      /* an answer was given, whatever it was */
    XACML_EXIT_REFUSED, /* the input was refused, or the work failed */
    XACML_EXIT_USAGE
} xacml_exit_t;

typedef struct {
    const char *name;  /* without the dashes */
    const char *value; /* "FILE", for the help; NULL if it takes none */
    const char *help;  /* one line */
    bool repeats;      /* otherwise giving it twice is wrong usage */
} xacml_cli_option_t;

/* clang-format off */
#define XACML_JSON_OPTION {"json", NULL, "print the result as JSON", false}
/* clang-format on */

typedef struct xacml_cli_s xacml_cli_t;

typedef struct {
    const char *name;
    const char *summary;               /* one line, for `xacml --help` */
    const char *usage;                 /* what follows "xacml NAME"; one line for each form */
    const char *description;           /* paragraphs, wrapped at 80, ending in a newline */
    const xacml_cli_option_t *options; /* ends with {0}; may be NULL */
    const char *examples;              /* lines, which the help indents */

    /* Afterwards main() prints what is left in `cli->diag`, and checks that the output was written.
     * Errors there turn XACML_EXIT_OK into XACML_EXIT_REFUSED. */
    xacml_exit_t (*run)(xacml_cli_t *cli);
} xacml_command_t;

typedef struct {
    const xacml_cli_option_t *option;
    const char *value;
} xacml_cli_given_t;

typedef XACML_VEC(const char *) xacml_cli_words_t;

struct xacml_cli_s {
    const xacml_command_t *command;
    xacml_cli_words_t operands; /* the arguments that are not options, in order */
    xacml_arena_t *arena;       /* lasts for the run */
    xacml_diag_t *diag;
    XACML_VEC(xacml_cli_given_t) given;
};

/* Parses the arguments after the command's name (--name VALUE, --name=VALUE, --, --help; options
 * and operands in any order) and runs it. */
xacml_exit_t xacml_cli_run(const xacml_command_t *command, int argc, char *const *argv);

bool xacml_cli_flag(const xacml_cli_t *cli, const char *name);

/* NULL, or absent, if the option was not given. */
const char *xacml_cli_value(const xacml_cli_t *cli, const char *name);
xacml_str_t xacml_cli_text(const xacml_cli_t *cli, const char *name);

/* Appends every value of an option that repeats. False after reporting that memory ran out. */
bool xacml_cli_values(xacml_cli_t *cli, const char *name, xacml_cli_words_t *out);
bool xacml_cli_texts(xacml_cli_t *cli, const char *name, xacml_strs_t *out);

/* Leaves `*out` alone if the option was not given. False after printing a usage error. */
bool xacml_cli_number(const xacml_cli_t *cli, const char *name, uint64_t max, uint64_t *out);
bool xacml_cli_duration(const xacml_cli_t *cli, const char *name, int64_t *out);

/* Prints "xacml NAME: cause; remedy" and the usage. Always XACML_EXIT_USAGE. */
xacml_exit_t xacml_cli_usage(const xacml_cli_t *cli, const char *format, ...) XACML_PRINTF(2, 3);

/* What messages call `path`: "<stdin>" for "-". */
const char *xacml_cli_input_name(const char *path);

/* Reads a file, or standard input for "-", into the run's arena. False after reporting why. */
bool xacml_cli_read(xacml_cli_t *cli, const char *path, size_t limit, xacml_str_t *out);

/* Prints the faults on standard error and empties `diag`. True if none was an error. */
bool xacml_cli_report(xacml_diag_t *diag);

/* Writes `buf` to standard output. False after reporting that it ran out of memory. */
bool xacml_cli_print(xacml_cli_t *cli, xacml_buf_t *buf);

/* One that can do more than print lines. */
bool xacml_cli_is_terminal(int fd);

typedef enum {
    XACML_COLOUR_NONE,
    XACML_COLOUR_BOLD,
    XACML_COLOUR_DIM,
    XACML_COLOUR_RED,
    XACML_COLOUR_GREEN,
    XACML_COLOUR_YELLOW
} xacml_colour_t;

/* Adds `text` with its control characters escaped; in colour if standard output is a terminal and
 * NO_COLOR is not set. */
void xacml_cli_paint(xacml_buf_t *buf, xacml_colour_t colour, xacml_str_t text);

#endif
