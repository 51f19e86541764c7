/* xacml test: run files of cases, and count the rules that they reach. */

#include <fts.h>

#include "base/escape.h"
#include "base/members.h"
#include "cli/insight.h"
#include "cli/progress.h"
#include "insight/cases.h"

#define EXTENSION ".cases"

enum {
    ALL = 100 /* per cent */
};

/* Files that test the same policy add up. */
typedef struct {
    const xacml_policy_t *policy;
    bool *has_applied; /* by the rule's number */
} coverage_t;

typedef struct {
    xacml_cli_t *cli;
    bool is_json;
    xacml_buf_t json; /* the tests so far */
    size_t count;
    size_t failed;
    xacml_progress_t progress;
    XACML_VEC(coverage_t) coverages;
} suite_t;

/* ---- TAP and JSON ---- */

static void write_comment(xacml_buf_t *out, xacml_str_t text)
{
    while (text.len > 0) {
        const xacml_str_t line = xacml_str_cut(&text, '\n');

        xacml_buf_text(out, line.len > 0 ? "#   " : "#");
        xacml_escape_line(out, line);
        xacml_buf_char(out, '\n');
    }
}

/* To TAP, a bare # would start a directive such as TODO, which forgives a failure. */
static void write_point(xacml_buf_t *out, size_t number, bool ok, xacml_str_t title)
{
    xacml_cli_paint(out, ok ? XACML_COLOUR_GREEN : XACML_COLOUR_RED,
                    xacml_str(ok ? "ok" : "not ok"));
    xacml_buf_format(out, " %zu - ", number);

    xacml_buf_t line = {.arena = out->arena};
    xacml_escape_line(&line, title);
    for (size_t i = 0; !line.failed && i < line.len; i++) {
        xacml_buf_text(out, line.data[i] == '#' || line.data[i] == '\\' ? "\\" : "");
        xacml_buf_char(out, line.data[i]);
    }
    xacml_buf_char(out, '\n');
}

static void add_point(suite_t *suite, xacml_str_t title, xacml_where_t where,
                      const xacml_strs_t *faults, const xacml_explanation_t *explanation)
{
    xacml_buf_t *const out = &suite->json;

    xacml_buf_format(out, "%s{\"ok\":%s", suite->count > 1 ? "," : "",
                     faults->count == 0 ? "true" : "false");
    xacml_put_text(out, "name", title);
    xacml_put_where(out, where);
    xacml_put_texts(out, "faults", faults);
    if (faults->count > 0 && explanation != NULL) {
        xacml_buf_text(out, ",\"explanation\":");
        xacml_explanation_write_json(out, explanation);
    }
    xacml_buf_char(out, '}');
}

/* `explanation` may be NULL. */
static void report(suite_t *suite, xacml_arena_t *arena, xacml_str_t title, xacml_where_t where,
                   const xacml_strs_t *faults, const xacml_explanation_t *explanation)
{
    xacml_buf_t out = {.arena = arena};
    xacml_buf_t details = {.arena = arena};

    suite->count++;
    suite->failed += faults->count > 0;
    if (suite->is_json) {
        add_point(suite, title, where, faults, explanation);
        xacml_progress_update(&suite->progress, suite->count);
        return;
    }
    write_point(&out, suite->count, faults->count == 0, title);
    for (size_t i = 0; i < faults->count; i++) {
        xacml_buf_format(&details, "%s:%u: ", where.file, where.line);
        xacml_escape_line(&details, faults->items[i]);
        xacml_buf_char(&details, '\n');
    }
    if (faults->count > 0 && explanation != NULL) {
        xacml_explanation_write_text(&details, explanation, NULL);
    }
    write_comment(&out, xacml_buf_str(&details));
    (void)xacml_cli_print(suite->cli, &out);
}

/* ---- Running ---- */

static bool *coverage_of(suite_t *suite, const xacml_policy_t *policy)
{
    xacml_arena_t *const arena = suite->cli->arena;

    for (size_t i = 0; i < suite->coverages.count; i++) {
        if (strcmp(suite->coverages.items[i].policy->version, policy->version) == 0) {
            return suite->coverages.items[i].has_applied;
        }
    }

    const coverage_t coverage = {policy, XACML_NEW_ARRAY(arena, bool, policy->rules.count)};
    return coverage.has_applied != NULL && XACML_PUSH(arena, &suite->coverages, coverage)
               ? coverage.has_applied
               : NULL;
}

static void run_case(suite_t *suite, const xacml_case_t *test, const xacml_testee_t *testee,
                     bool *has_applied)
{
    xacml_arena_t arena = {0};
    xacml_diag_t diag = {0};
    xacml_case_result_t result;

    if (xacml_case_run(test, testee, &arena, &result, &diag)) {
        for (size_t i = 0; result.mismatches.count == 0 && i < result.explanation.applied.count;
             i++) {
            has_applied[result.explanation.applied.items[i]->number] = true;
        }
        report(suite, &arena, test->title, test->where, &result.mismatches, &result.explanation);
    } else {
        const xacml_fault_t *const fault = xacml_diag_fault(&diag, 0);
        xacml_str_t message = xacml_str(fault != NULL ? fault->message : "out of memory");

        report(suite, &arena, test->title, test->where, &(xacml_strs_t){&message, 1, 1}, NULL);
    }
    xacml_diag_clear(&diag);
    xacml_arena_release(&arena);
}

/* A file, with what it tests. */
typedef struct {
    xacml_case_file_t file;
    xacml_testee_t testee;
    bool *has_applied;
} batch_t;

static bool prepare(suite_t *suite, const char *path, batch_t *batch)
{
    xacml_cli_t *const cli = suite->cli;
    const xacml_case_file_t *const file = &batch->file;
    xacml_cli_policy_t loaded = {0};

    if (!xacml_cases_read(cli->arena, path, &batch->file, cli->diag)) {
        return false;
    }
    if (file->settings != NULL) {
        (void)xacml_cli_site_policy(cli, file->settings, &loaded);
    } else {
        loaded.policy = xacml_cli_load_with(
            cli->arena,
            (xacml_load_options_t){file->roots.items, file->roots.count, file->references.items,
                                   file->references.count, .combine = file->combine},
            cli->diag);
    }
    if (loaded.policy == NULL) {
        return xacml_diag_error(cli->diag, file->where, "what this line names cannot be loaded");
    }
    batch->testee = (xacml_testee_t){loaded.policy, loaded.site, xacml_cli_flag(cli, "online")};
    batch->has_applied = coverage_of(suite, loaded.policy);
    return batch->has_applied != NULL || xacml_diag_no_memory(cli->diag, file->where);
}

/* ---- Coverage ---- */

static void add_uncovered(xacml_buf_t *out, const suite_t *suite, const xacml_node_t *rule)
{
    if (suite->is_json) {
        xacml_buf_text(out, out->len > 0 ? ",{\"id\":" : "{\"id\":");
        xacml_quote_json(out, rule->id);
        xacml_put_text(out, "policy", rule->parent->id);
        xacml_put_where(out, rule->where);
        xacml_buf_char(out, '}');
    } else {
        write_comment(out, xacml_str_format(out->arena, "%s:%u: no case reaches the rule \"%s\"",
                                            rule->where.file, rule->where.line, rule->id.data));
    }
}

static bool finish(suite_t *suite, uint64_t threshold)
{
    xacml_buf_t out = {.arena = suite->cli->arena};
    xacml_buf_t uncovered = {.arena = out.arena};
    size_t rules = 0;
    size_t reached = 0;

    for (size_t i = 0; i < suite->coverages.count; i++) {
        const coverage_t *const coverage = &suite->coverages.items[i];

        for (size_t j = 0; j < coverage->policy->rules.count; j++, rules++) {
            reached += coverage->has_applied[j];
            if (!coverage->has_applied[j]) {
                add_uncovered(&uncovered, suite, coverage->policy->rules.items[j]);
            }
        }
    }

    const bool is_enough = reached * ALL >= rules * threshold;
    const xacml_str_t summary =
        xacml_str_format(out.arena, "%zu of %zu rules reached (%zu%%)", reached, rules,
                         rules > 0 ? reached * ALL / rules : ALL);
    if (suite->is_json) {
        xacml_buf_format(&out, "{\"ok\":%s,\"failed\":%zu,\"rules\":%zu,\"reached\":%zu",
                         is_enough && suite->failed == 0 ? "true" : "false", suite->failed, rules,
                         reached);
        xacml_buf_format(&out, ",\"unreached\":[%.*s],\"cases\":[%.*s]}\n",
                         XACML_FMT(xacml_buf_str(&uncovered)),
                         XACML_FMT(xacml_buf_str(&suite->json)));
    } else {
        if (xacml_cli_flag(suite->cli, "coverage")) {
            write_point(&out, ++suite->count, is_enough, summary);
        } else {
            xacml_buf_format(&out, "# %.*s\n", XACML_FMT(summary));
        }
        xacml_buf_add(&out, xacml_buf_str(&uncovered));
        xacml_buf_format(&out, "1..%zu\n", suite->count);
    }
    out.failed |= out.arena->failed;
    return xacml_cli_print(suite->cli, &out) && is_enough && suite->failed == 0;
}

/* ---- Finding the files ---- */

static int compare_entries(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static bool find_files(xacml_cli_t *cli, const char *path, xacml_cli_words_t *out)
{
    FTS *const tree = fts_open((char *const[]){(char *)path, NULL},
                               FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, compare_entries);
    const size_t earlier = out->count;
    const FTSENT *entry;

    while (tree != NULL && (entry = fts_read(tree)) != NULL) {
        const bool is_directory = entry->fts_info == FTS_D || entry->fts_info == FTS_DP;

        /* What cannot be read is listed too, so that reading it says why. */
        if (!is_directory && (entry->fts_level == FTS_ROOTLEVEL || entry->fts_info == FTS_DNR ||
                              (entry->fts_name[0] != '.' &&
                               xacml_str_ends(xacml_str(entry->fts_name), XACML_STR(EXTENSION))))) {
            (void)XACML_PUSH(cli->arena, out,
                             xacml_str_copy(cli->arena, xacml_str(entry->fts_path)).data);
        }
    }
    if (tree != NULL) {
        (void)fts_close(tree);
    }
    if (cli->arena->failed) {
        return xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
    }
    return out->count > earlier ||
           xacml_diag_error(cli->diag, ((xacml_where_t){path, 0}),
                            "there are no tests here; add a file whose name ends in " EXTENSION);
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    suite_t suite = {cli, xacml_cli_flag(cli, "json"), .json.arena = cli->arena,
                     .progress.unit = "cases"};
    xacml_cli_words_t paths = {0};
    uint64_t threshold = 0;
    bool ok = true;

    if (cli->operands.count == 0) {
        return xacml_cli_usage(cli, "no tests are named; add a file of cases, or a directory");
    }
    if (!xacml_cli_number(cli, "coverage", ALL, &threshold)) {
        return XACML_EXIT_USAGE;
    }
    for (size_t i = 0; i < cli->operands.count; i++) {
        ok &= find_files(cli, cli->operands.items[i], &paths);
    }

    batch_t *const batches = ok ? XACML_NEW_ARRAY(cli->arena, batch_t, paths.count) : NULL;
    for (size_t i = 0; batches != NULL && i < paths.count; i++) {
        ok &= prepare(&suite, paths.items[i], &batches[i]);
    }
    if (!xacml_cli_report(cli->diag) || !ok || batches == NULL) {
        return XACML_EXIT_REFUSED;
    }

    for (size_t i = 0; i < paths.count; i++) {
        for (size_t j = 0; j < batches[i].file.cases.count; j++) {
            run_case(&suite, &batches[i].file.cases.items[j], &batches[i].testee,
                     batches[i].has_applied);
        }
    }
    xacml_progress_clear(&suite.progress);
    return finish(&suite, threshold) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

const xacml_command_t xacml_test_command = {
    .name = "test",
    .summary = "run a policy's tests",
    .usage = "[--coverage PERCENT] [--online] [--json] PATH...",
    .description =
        "Runs the cases in these files, and in the *.cases files under these directories,\n"
        "and prints TAP. A case that fails is explained. The exit status is 1 if any\n"
        "fails. A file looks like this:\n"
        "\n"
        "    settings xacml.conf\n"
        "    columns  subject.role  action   network\n"
        "    permit   faculty       create   campus   rule=create\n"
        "    deny     faculty       create   -\n"
        "    columns\n"
        "    refuse   request=\"GET /admin\" user=bob status=403\n",
    .options =
        (const xacml_cli_option_t[]){
            {"coverage", "PERCENT", "fail unless the cases reach this share of the rules", false},
            {"online", NULL, "ask the site's sources for what a request's case does not give",
             false},
            XACML_JSON_OPTION,
            {0}},
    .examples = "xacml test --coverage 100 policies/\n"
                "prove --exec 'xacml test' policies/*/*.cases\n",
    .run = run,
};
