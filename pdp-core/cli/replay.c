/* xacml replay: list the logged decisions that another policy would change. */

#include <stdlib.h>

#include "base/clock.h"
#include "base/escape.h"
#include "base/members.h"
#include "cli/insight.h"
#include "cli/lines.h"
#include "eval/request.h"
#include "insight/logged.h"

enum {
    USUAL_EXAMPLES = 5
};

typedef struct {
    xacml_str_t id;
    int64_t time;
    xacml_str_t subject;
    xacml_str_t action;
    xacml_str_t resource;
} example_t;

/* In the order in which they are listed. */
typedef enum {
    CHANGE_TO_PASS,
    CHANGE_TO_REFUSAL,
    CHANGE_OF_DECISION,
    CHANGE_OF_OBLIGATIONS,
    CHANGE_UNKNOWN,
    CHANGE_NONE
} change_t;

static const struct {
    const char *name;
    const char *heading;
    xacml_colour_t colour;
} changes[] = {
    [CHANGE_TO_PASS] = {"permitted", "Would now be permitted", XACML_COLOUR_YELLOW},
    [CHANGE_TO_REFUSAL] = {"refused", "Would now be refused", XACML_COLOUR_RED},
    [CHANGE_OF_DECISION] = {"decision", "Would be refused in another way", XACML_COLOUR_BOLD},
    [CHANGE_OF_OBLIGATIONS] = {"obligations", "Would have other obligations", XACML_COLOUR_BOLD},
    [CHANGE_UNKNOWN] = {"unknown", "Cannot be judged", XACML_COLOUR_BOLD},
};

/* Decisions that change in the same way. */
typedef struct {
    change_t change;
    xacml_str_t words; /* say how, and tell the groups apart */
    xacml_finding_t before;
    xacml_finding_t after;
    xacml_str_t lacking;
    size_t count;
    XACML_VEC(example_t) examples;
} group_t;

typedef struct {
    xacml_cli_t *cli;
    xacml_cli_policy_t loaded;
    uint64_t most_examples;
    size_t counts[CHANGE_NONE + 1];
    size_t undecided;
    xacml_map_t by_words;
    XACML_VEC(group_t *) groups;
} replay_t;

static bool passes(const xacml_finding_t *finding)
{
    return finding->decision == XACML_PERMIT && !finding->is_unmet;
}

static change_t classify(const xacml_finding_t *before, const xacml_finding_t *after)
{
    if (passes(before) != passes(after)) {
        return passes(after) ? CHANGE_TO_PASS : CHANGE_TO_REFUSAL;
    }
    if (before->decision != after->decision) {
        return CHANGE_OF_DECISION;
    }
    for (size_t i = 0; i < before->obligations.count && i < after->obligations.count; i++) {
        if (!xacml_str_eq(before->obligations.items[i], after->obligations.items[i])) {
            return CHANGE_OF_OBLIGATIONS;
        }
    }
    return before->obligations.count != after->obligations.count ? CHANGE_OF_OBLIGATIONS
                                                                 : CHANGE_NONE;
}

static void word_finding(xacml_buf_t *out, const xacml_finding_t *finding, change_t change)
{
    xacml_buf_text(out, xacml_decision_name(finding->decision));
    if (finding->rule.data != NULL) {
        xacml_buf_format(out, " by rule %.*s of %.*s", XACML_FMT(finding->rule),
                         XACML_FMT(finding->policy));
    }
    xacml_buf_text(out, finding->is_unmet ? ", with an obligation that fails" : "");
    for (size_t i = 0; change == CHANGE_OF_OBLIGATIONS && i < finding->obligations.count; i++) {
        xacml_buf_text(out, i > 0 ? ", " : ", with ");
        xacml_buf_add(out, finding->obligations.items[i]);
    }
}

static xacml_str_t word_group(xacml_arena_t *arena, const group_t *group)
{
    xacml_buf_t words = {.arena = arena};

    if (group->change == CHANGE_UNKNOWN) {
        return xacml_str_format(arena, "the log lacks %.*s", XACML_FMT(group->lacking));
    }
    xacml_buf_text(&words, "was ");
    word_finding(&words, &group->before, group->change);
    xacml_buf_text(&words, "; now ");
    word_finding(&words, &group->after, group->change);
    return xacml_buf_str(&words);
}

static xacml_str_t keep(xacml_arena_t *arena, xacml_str_t text)
{
    return text.data != NULL ? xacml_str_copy(arena, text) : text;
}

static xacml_finding_t keep_finding(xacml_arena_t *arena, const xacml_finding_t *finding)
{
    xacml_finding_t kept = {finding->decision, finding->is_unmet, keep(arena, finding->rule),
                            .policy = keep(arena, finding->policy)};

    for (size_t i = 0; i < finding->obligations.count; i++) {
        (void)XACML_PUSH(arena, &kept.obligations, keep(arena, finding->obligations.items[i]));
    }
    return kept;
}

/* `seen` and `logged` last only for the call. */
static bool count_in(replay_t *replay, const group_t *seen, const xacml_logged_t *logged)
{
    xacml_arena_t *const arena = replay->cli->arena;
    group_t *group = xacml_map_get(&replay->by_words, seen->words);

    if (group == NULL) {
        group = XACML_NEW(arena, group_t);
        if (group == NULL) {
            return false;
        }
        *group =
            (group_t){seen->change, keep(arena, seen->words), keep_finding(arena, &seen->before),
                      keep_finding(arena, &seen->after), .lacking = keep(arena, seen->lacking)};
        (void)(!arena->failed && xacml_map_put(arena, &replay->by_words, group->words, group) &&
               XACML_PUSH(arena, &replay->groups, group));
    }
    if (group->count++ < replay->most_examples) {
        (void)XACML_PUSH(arena, &group->examples,
                         (example_t){keep(arena, logged->id), logged->time,
                                     keep(arena, logged->subject), keep(arena, logged->action),
                                     keep(arena, logged->resource)});
    }
    return !arena->failed;
}

static bool judge(replay_t *replay, const xacml_logged_t *logged, xacml_arena_t *arena)
{
    group_t seen = {.before = logged->finding};

    if (!logged->is_decided) {
        replay->undecided++;
        return true;
    }
    if (!xacml_logged_replay(logged, replay->loaded.policy, replay->loaded.site, arena, &seen.after,
                             &seen.lacking)) {
        return false;
    }
    seen.change = seen.lacking.data != NULL ? CHANGE_UNKNOWN : classify(&seen.before, &seen.after);
    replay->counts[seen.change]++;
    if (seen.change == CHANGE_NONE) {
        return true;
    }
    seen.words = word_group(arena, &seen);
    return seen.words.data != NULL && count_in(replay, &seen, logged);
}

static xacml_line_result_t replay_line(void *data, xacml_str_t line, xacml_where_t where)
{
    replay_t *const replay = data;
    xacml_arena_t arena = {.limit = XACML_MAX_REQUEST_MEMORY};
    xacml_logged_t logged;
    const bool ok =
        xacml_logged_parse(&arena, line, where, &logged, replay->cli->diag) &&
        (judge(replay, &logged, &arena) || xacml_diag_no_memory(replay->cli->diag, where));

    xacml_arena_release(&arena);
    return ok ? XACML_LINE_TAKEN : XACML_LINE_REFUSED;
}

/* ---- The report ---- */

static int compare_groups(const void *left, const void *right)
{
    const group_t *const a = *(const group_t *const *)left;
    const group_t *const b = *(const group_t *const *)right;

    if (a->change != b->change) {
        return a->change < b->change ? -1 : 1;
    }
    if (a->count != b->count) {
        return a->count > b->count ? -1 : 1;
    }
    return xacml_str_compare(a->words, b->words);
}

static size_t count_changed(const replay_t *replay)
{
    size_t changed = 0;

    for (change_t change = 0; change < CHANGE_UNKNOWN; change++) {
        changed += replay->counts[change];
    }
    return changed;
}

static void write_cell(xacml_buf_t *out, xacml_str_t text)
{
    xacml_buf_text(out, "  ");
    xacml_escape_line(out, text.len > 0 ? text : XACML_STR("-"));
}

static void write_text(xacml_buf_t *out, const replay_t *replay)
{
    for (size_t i = 0; i < replay->groups.count; i++) {
        const group_t *const group = replay->groups.items[i];

        xacml_cli_paint(out, changes[group->change].colour,
                        xacml_str(changes[group->change].heading));
        xacml_buf_format(out, " (%zu): ", group->count);
        xacml_escape_line(out, group->words);
        for (size_t j = 0; j < group->examples.count; j++) {
            const example_t *const example = &group->examples.items[j];

            xacml_buf_format(out, "\n  %s", xacml_clock_format(example->time).text);
            write_cell(out, example->id);
            write_cell(out, example->subject);
            write_cell(out, example->action);
            write_cell(out, example->resource);
        }
        if (group->examples.count > 0 && group->count > group->examples.count) {
            xacml_buf_format(out, "\n  and %zu more", group->count - group->examples.count);
        }
        xacml_buf_text(out, "\n\n");
    }
    xacml_buf_format(out,
                     "%zu unchanged, %zu would change, %zu cannot be judged, %zu never reached "
                     "the policy\n",
                     replay->counts[CHANGE_NONE], count_changed(replay),
                     replay->counts[CHANGE_UNKNOWN], replay->undecided);
}

static void add_finding(xacml_buf_t *out, const char *name, const xacml_finding_t *finding)
{
    xacml_buf_format(out, ",\"%s\":{\"decision\":\"%s\"", name,
                     xacml_decision_name(finding->decision));
    xacml_put_truth(out, "unmet", finding->is_unmet);
    xacml_put_text(out, "rule", finding->rule);
    xacml_put_text(out, "policy", finding->policy);
    xacml_buf_char(out, '}');
}

static void add_group(xacml_buf_t *out, const group_t *group)
{
    xacml_buf_format(out, "{\"change\":\"%s\",\"count\":%zu", changes[group->change].name,
                     group->count);
    if (group->change == CHANGE_UNKNOWN) {
        xacml_put_text(out, "lacking", group->lacking);
    } else {
        add_finding(out, "before", &group->before);
        add_finding(out, "after", &group->after);
    }
    if (group->change == CHANGE_OF_OBLIGATIONS) {
        xacml_put_texts(out, "obligations_before", &group->before.obligations);
        xacml_put_texts(out, "obligations_after", &group->after.obligations);
    }
    xacml_buf_text(out, ",\"examples\":[");
    for (size_t i = 0; i < group->examples.count; i++) {
        const example_t *const example = &group->examples.items[i];

        xacml_buf_format(out, "%s{\"time\":\"%s\"", i > 0 ? "," : "",
                         xacml_clock_format(example->time).text);
        xacml_put_text(out, "id", example->id);
        xacml_put_text(out, "subject", example->subject);
        xacml_put_text(out, "action", example->action);
        xacml_put_text(out, "resource", example->resource);
        xacml_buf_char(out, '}');
    }
    xacml_buf_text(out, "]}");
}

static void write_json(xacml_buf_t *out, const replay_t *replay)
{
    xacml_buf_format(out,
                     "{\"policy_version\":\"%s\",\"unchanged\":%zu,\"changed\":%zu,"
                     "\"unknown\":%zu,\"undecided\":%zu,\"groups\":[",
                     replay->loaded.policy->version, replay->counts[CHANGE_NONE],
                     count_changed(replay), replay->counts[CHANGE_UNKNOWN], replay->undecided);
    for (size_t i = 0; i < replay->groups.count; i++) {
        xacml_buf_text(out, i > 0 ? "," : "");
        add_group(out, replay->groups.items[i]);
    }
    xacml_buf_text(out, "]}\n");
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    replay_t replay = {.cli = cli, .most_examples = USUAL_EXAMPLES};
    const xacml_line_reader_t reader = {"decisions", false, replay_line, &replay};
    xacml_cli_words_t roots = {0};
    xacml_cli_words_t logs = cli->operands;
    xacml_buf_t out = {.arena = cli->arena};
    bool is_read = true;

    if (!xacml_cli_flag(cli, "policy") && !xacml_cli_flag(cli, "settings")) {
        return xacml_cli_usage(cli, "no policy is named; add --policy PATH or --settings FILE");
    }
    if (!xacml_cli_number(cli, "examples", UINT32_MAX, &replay.most_examples)) {
        return XACML_EXIT_USAGE;
    }
    if (!xacml_cli_values(cli, "policy", &roots) ||
        !xacml_cli_policy(cli, &roots, &replay.loaded)) {
        return XACML_EXIT_REFUSED;
    }
    if (logs.count == 0 && !xacml_cli_site_log(cli, replay.loaded.site, &logs)) {
        return XACML_EXIT_USAGE;
    }
    for (size_t i = 0; i < logs.count; i++) {
        is_read &= xacml_cli_lines(cli, logs.items[i], &reader);
    }

    /* A count of no changes must not be the answer to a file that could not be read at all. */
    if (!is_read && replay.groups.count + replay.counts[CHANGE_NONE] + replay.undecided == 0) {
        return XACML_EXIT_REFUSED;
    }
    if (replay.groups.count > 0) {
        qsort((void *)replay.groups.items, replay.groups.count, sizeof(group_t *), compare_groups);
    }
    (xacml_cli_flag(cli, "json") ? write_json : write_text)(&out, &replay);
    return xacml_cli_print(cli, &out) && is_read ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

const xacml_command_t xacml_replay_command = {
    .name = "replay",
    .summary = "list the logged decisions that a new policy would change",
    .usage = "--policy PATH [--refs DIR] [--settings FILE] [--examples N] [--json] LOG...\n"
             "--settings FILE [--examples N] [--json] [LOG...]",
    .description =
        "Decides each line of the audit logs again, from the attributes that the line\n"
        "holds, and lists those whose answer would change, grouped by rule. A line whose\n"
        "answer depends on something that was not logged is listed as such, and never\n"
        "guessed. LOG may be - for standard input; by default it is the site's.\n",
    .options =
        (const xacml_cli_option_t[]){
            {"policy", "PATH", "the new policy: a file or a directory; may be repeated", true},
            XACML_LOAD_OPTIONS,
            XACML_SETTINGS_OPTION,
            {"examples", "N", "how many decisions to list in each group (5)", false},
            XACML_JSON_OPTION,
            {0}},
    .examples = "xacml replay --policy new.xml /var/log/xacml/audit.log\n"
                "zcat audit.log.*.gz | xacml replay --settings xacml.conf --policy new/ -\n",
    .run = run,
};
