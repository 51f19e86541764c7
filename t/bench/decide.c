/* Our side of the engine benchmarks. peers/Driver.java speaks the same protocol.
 *
 *   decide POLICY REQUESTS
 *
 * REQUESTS holds texts that each end with a NUL. After loading, this prints the seconds and the
 * kilobytes (kept, and at the peak) that the policy took. Then each line of input gets one line:
 *
 *   answers FILE     writes the responses there, as REQUESTS is written
 *   xml FILE         writes the requests there, as XACML 3.0 XML
 *   parsed SECONDS   decides the requests, already parsed, in whole passes for at least that long,
 *                    and prints PASSES PERMITS SECONDS
 *   text SECONDS     the same, from each request's text to its response's */

#include <stdio.h>
#include <stdlib.h>

#include "../unit/support/request_writer.h"
#include "base/clock.h"
#include "base/file.h"
#include "eval/request.h"

enum {
    MAX_FILE = 1 << 30,
    FIRST_BLOCK = 8192,
    MAX_LINE = 4096
};

typedef struct {
    xacml_str_t text;
    const xacml_request_t *parsed;
} case_t;

typedef struct {
    xacml_arena_t arena;
    xacml_diag_t diag;
    xacml_decider_t decider;
    XACML_VEC(case_t) cases;
} bench_t;

static void need(const bench_t *bench, bool ok, const char *what)
{
    if (!ok) {
        (void)fprintf(stderr, "decide: cannot %s. %s\n", what,
                      xacml_diag_first_error(&bench->diag));
        _Exit(EXIT_FAILURE);
    }
}

static double now(void)
{
    return (double)xacml_clock_steady_ns() / 1e9;
}

static long kilobytes(bench_t *bench, const char *field)
{
    xacml_str_t status;

    need(bench,
         xacml_file_read(&bench->arena, "/proc/self/status", MAX_FILE, &status, &bench->diag),
         "read the process's status");
    const char *const found = strstr(status.data, field);
    need(bench, found != NULL, "find the process's memory");
    return strtol(found + strlen(field), NULL, 10);
}

static void load_policy(bench_t *bench, const char *path)
{
    const xacml_load_options_t options = {.roots = &path, .root_count = 1};
    const long before = kilobytes(bench, "VmRSS:");
    const double start = now();

    bench->decider.policy = xacml_policy_load(&options, &bench->diag);
    const double seconds = now() - start;
    need(bench, bench->decider.policy != NULL, "load the policy");
    (void)printf("%.6f %ld %ld\n", seconds, kilobytes(bench, "VmRSS:") - before,
                 kilobytes(bench, "VmHWM:") - before);
}

static const xacml_request_t *parse(bench_t *bench, xacml_arena_t *arena, xacml_str_t text)
{
    const xacml_request_t *const request =
        xacml_request_parse(arena, text, XACML_NOWHERE, &bench->diag);

    need(bench, request != NULL, "parse a request");
    return request;
}

static void load_requests(bench_t *bench, const char *path)
{
    xacml_str_t rest;

    need(bench, xacml_file_read(&bench->arena, path, MAX_FILE, &rest, &bench->diag),
         "read the requests");
    while (rest.len > 0) {
        const xacml_str_t text = xacml_str_cut(&rest, '\0');
        const case_t item = {text, parse(bench, &bench->arena, text)};

        need(bench, XACML_PUSH(&bench->arena, &bench->cases, item), "keep a request");
    }
}

/* Gives the number of Permits, and adds the response to `out` if that is not NULL. */
static size_t decide(bench_t *bench, xacml_arena_t *arena, const xacml_request_t *request,
                     xacml_buf_t *out)
{
    xacml_response_t response;
    size_t permits = 0;

    need(bench, xacml_request_decide(&bench->decider, request, arena, &response, &bench->diag),
         "decide a request");
    for (size_t i = 0; i < response.answers.count; i++) {
        permits += response.answers.items[i].result.decision == XACML_PERMIT;
    }
    if (out != NULL) {
        xacml_response_write(out, &response);
        need(bench, !out->failed, "write a response");
    }
    return permits;
}

static size_t run_pass(bench_t *bench, bool from_text)
{
    size_t permits = 0;

    for (size_t i = 0; i < bench->cases.count; i++) {
        const case_t *const item = &bench->cases.items[i];
        char memory[FIRST_BLOCK];
        xacml_arena_t arena;
        xacml_buf_t out = {.arena = &arena};

        xacml_arena_init(&arena, memory, sizeof(memory));
        permits += from_text ? decide(bench, &arena, parse(bench, &arena, item->text), &out)
                             : decide(bench, &arena, item->parsed, NULL);
        xacml_arena_release(&arena);
    }
    return permits;
}

static void time_passes(bench_t *bench, bool from_text, double seconds)
{
    const double start = now();
    size_t passes = 0;
    size_t permits = 0;

    do {
        permits += run_pass(bench, from_text);
        passes++;
    } while (now() - start < seconds);
    (void)printf("%zu %zu %.6f\n", passes, permits, now() - start);
}

static void write_all(bench_t *bench, const char *path, bool as_answers)
{
    xacml_arena_t arena = {0};
    xacml_buf_t out = {.arena = &arena};

    for (size_t i = 0; i < bench->cases.count; i++) {
        if (as_answers) {
            (void)decide(bench, &arena, bench->cases.items[i].parsed, &out);
        } else {
            request_write_xml(&out, bench->cases.items[i].parsed);
        }
        xacml_buf_char(&out, '\0');
    }
    FILE *const file = fopen(path, "w");
    need(bench, !out.failed && file != NULL, "create the file");
    const bool is_written = fwrite(out.data, 1, out.len, file) == out.len;
    need(bench, fclose(file) == 0 && is_written, "write the file");
    xacml_arena_release(&arena);
    (void)puts("done");
}

int main(int argc, char **argv)
{
    static bench_t bench;
    char line[MAX_LINE];

    need(&bench, argc == 3, "start; usage: decide POLICY REQUESTS");
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    load_policy(&bench, argv[1]);
    load_requests(&bench, argv[2]);

    while (fgets(line, sizeof(line), stdin) != NULL) {
        line[strcspn(line, "\n")] = '\0';
        xacml_str_t argument = xacml_str(line);
        const xacml_str_t command = xacml_str_cut(&argument, ' ');

        need(&bench, argument.len > 0, "follow a command with no argument");
        if (xacml_str_is(command, "parsed") || xacml_str_is(command, "text")) {
            time_passes(&bench, xacml_str_is(command, "text"), strtod(argument.data, NULL));
        } else {
            need(&bench, xacml_str_is(command, "answers") || xacml_str_is(command, "xml"),
                 "follow that command");
            write_all(&bench, argument.data, xacml_str_is(command, "answers"));
        }
    }
    return EXIT_SUCCESS;
}
