#include "cli/lines.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/encoding.h"
#include "base/file.h"
#include "cli/progress.h"
#include "context/request.h"

enum {
    SIGNATURE_SIZE = 4,
    MAX_WIDE_FILE = 64 * 1024 * 1024 /* a file in UTF-16 or UTF-32 is read whole */
};

typedef struct {
    FILE *stream;
    xacml_where_t where;
    char *buffer;     /* one byte more than a request may have */
    xacml_str_t line; /* cut short if it is too long */
    int ending;       /* the character that ended it, or EOF */
} lines_t;

/* False at the end of the file. */
static bool next_line(lines_t *lines)
{
    size_t length = 0;
    int c = getc_unlocked(lines->stream);

    if (c == '\n' && lines->ending == '\r') {
        c = getc_unlocked(lines->stream);
    }
    for (; c != EOF && c != '\n' && c != '\r'; c = getc_unlocked(lines->stream)) {
        if (length <= XACML_MAX_REQUEST_SIZE) {
            lines->buffer[length++] = (char)c;
        }
    }
    lines->line = (xacml_str_t){lines->buffer, length};
    lines->ending = c;
    lines->where.line++;
    return c != EOF || length > 0;
}

static void close_stream(void *stream)
{
    (void)fclose(stream);
}

static bool use_stream(xacml_cli_t *cli, lines_t *lines, FILE *stream)
{
    if (stream == NULL) {
        return xacml_diag_error(cli->diag, lines->where,
                                "cannot read it: %s; check the path and its permissions",
                                xacml_errno_text(errno).text);
    }
    lines->stream = stream;
    return stream == stdin || xacml_arena_defer(cli->arena, close_stream, stream) ||
           xacml_diag_no_memory(cli->diag, lines->where);
}

/* Does the first line show UTF-16, UTF-32 or an archive, whose bytes cannot be cut into lines? */
static bool needs_decoding(const lines_t *lines)
{
    const xacml_str_t first = lines->line;

    if (first.len == 0) {
        return ungetc(getc_unlocked(lines->stream), lines->stream) == 0;
    }
    return xacml_str_has(XACML_STR("\xFE\xFF\x1F"), first.data[0]) ||
           memchr(first.data, 0, first.len < SIGNATURE_SIZE ? first.len : SIGNATURE_SIZE) != NULL;
}

/* Decodes the whole file, and starts again at its first line. */
static bool decode_lines(xacml_cli_t *cli, lines_t *lines)
{
    xacml_buf_t bytes = {.arena = cli->arena};
    xacml_str_t text;

    xacml_buf_add(&bytes, lines->line);
    for (int c = lines->ending; c != EOF; c = getc_unlocked(lines->stream)) {
        if (bytes.len == MAX_WIDE_FILE) {
            return xacml_diag_error(cli->diag, lines->where,
                                    "over 64 MiB, and not in UTF-8; save it as UTF-8");
        }
        xacml_buf_char(&bytes, (char)c);
    }
    if (bytes.failed || ferror(lines->stream)) {
        return use_stream(cli, lines, NULL);
    }
    *lines = (lines_t){.where = {lines->where.file, 0}, .buffer = lines->buffer};
    return xacml_text_decode(cli->arena, xacml_buf_str(&bytes), XACML_NO_STR, lines->where, &text,
                             cli->diag) &&
           use_stream(cli, lines, fmemopen((char *)text.data, text.len, "r"));
}

static bool is_regular(FILE *stream)
{
    struct stat status;

    return fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode);
}

static bool is_blank(xacml_str_t line)
{
    return xacml_text_first(line) == 0 && !xacml_str_has(line, '\0') &&
           line.len <= XACML_MAX_REQUEST_SIZE;
}

static bool take_lines(xacml_cli_t *cli, lines_t *lines, const xacml_line_reader_t *reader)
{
    /* Whoever writes to a pipe may be waiting for each answer. */
    const bool flushes = reader->answers && !is_regular(lines->stream);
    const bool shows_progress = !reader->answers || is_regular(stdout);
    xacml_progress_t progress = {.unit = "lines"};
    xacml_line_result_t result = XACML_LINE_TAKEN;
    bool all_taken = true;

    for (bool is_first = true; result != XACML_LINE_LAST && !ferror(stdout) && next_line(lines);
         is_first = false) {
        if (is_first && needs_decoding(lines)) {
            if (!decode_lines(cli, lines)) {
                return false;
            }
        } else if (!is_blank(lines->line) &&
                   (result = reader->take(reader->data, lines->line, lines->where)) ==
                       XACML_LINE_REFUSED) {
            xacml_progress_clear(&progress);
            (void)xacml_cli_report(cli->diag);
            all_taken = false;
        }
        if (flushes) {
            (void)fflush(stdout);
        }
        if (shows_progress) {
            xacml_progress_update(&progress, lines->where.line);
        }
    }
    xacml_progress_clear(&progress);
    if (result != XACML_LINE_LAST && lines->where.line == 1 && !ferror(lines->stream) &&
        !ferror(stdout)) {
        xacml_diag_warning(cli->diag, ((xacml_where_t){lines->where.file, 0}),
                           "there are no %s; check its source", reader->what);
    }
    return all_taken;
}

bool xacml_cli_lines(xacml_cli_t *cli, const char *path, const xacml_line_reader_t *reader)
{
    lines_t lines = {.where = {xacml_cli_input_name(path), 0},
                     .buffer = xacml_arena_alloc(cli->arena, XACML_MAX_REQUEST_SIZE + 1)};

    if (lines.buffer == NULL) {
        return xacml_diag_no_memory(cli->diag, lines.where);
    }
    if (!use_stream(cli, &lines, strcmp(path, "-") == 0 ? stdin : fopen(path, "re"))) {
        return false;
    }

    const bool all_taken = take_lines(cli, &lines, reader);
    lines.where.line = 0;
    return lines.stream != NULL && ferror(lines.stream) ? use_stream(cli, &lines, NULL) : all_taken;
}
