/* xacml audit: checks, shows and prunes the audit chain. */

#include <inttypes.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/members.h"
#include "cli/action.h"
#include "cli/store_option.h"
#include "cli/table.h"
#include "store/chain.h"

enum {
    DEFAULT_LIMIT = 20,
    PRUNE_PAUSE = 20
};

typedef struct {
    xacml_cli_t *cli;
    xacml_store_t *store;
    xacml_str_t id;
    uint64_t limit;
    xacml_chain_records_t records;
    XACML_VEC(xacml_chain_key_t) keys;
    xacml_chain_check_t check;
    int64_t before;
    int64_t pruned;
} task_t;

/* ---- verify ---- */

static bool read_keys_and_anchors(task_t *task)
{
    xacml_cli_t *const cli = task->cli;
    xacml_cli_words_t paths = {0};

    bool ok = xacml_cli_values(cli, "key", &paths) &&
              xacml_cli_texts(cli, "anchor", &task->check.anchors);

    for (size_t i = 0; ok && i < paths.count; i++) {
        xacml_chain_key_t key;

        ok = xacml_chain_key_read(paths.items[i], &key, cli->diag) &&
             (XACML_PUSH(cli->arena, &task->keys, key) ||
              xacml_diag_no_memory(cli->diag, XACML_NOWHERE));
    }

    return ok;
}

/* With --key the store's own is left out: whoever can edit the store may be able to replace it. */
static bool check_chains(xacml_db_t *db, void *data)
{
    task_t *const task = data;

    task->check.keys = task->keys.count > 0 ? task->keys.items : xacml_chain_key(db);
    task->check.key_count = task->keys.count > 0 ? task->keys.count : 1;
    return task->check.keys != NULL && xacml_chain_verify(db, task->cli->arena, &task->check);
}

static void add_check_json(xacml_buf_t *buf, const xacml_chain_check_t *check)
{
    xacml_buf_format(buf, "{\"intact\":%s,\"chains\":[",
                     check->problem_count == 0 ? "true" : "false");
    for (size_t i = 0; i < check->chains.count; i++) {
        xacml_put_item(buf);
        xacml_put_text(buf, "chain", check->chains.items[i].chain);
        xacml_put_number(buf, "records", check->chains.items[i].records);
        xacml_put_text(buf, "anchor", check->chains.items[i].anchor);
        xacml_buf_char(buf, '}');
    }
    xacml_buf_format(buf, "],\"problem_count\":%zu,\"problems\":[", check->problem_count);
    for (size_t i = 0; i < check->problems.count; i++) {
        xacml_put_item(buf);
        xacml_put_text(buf, "chain", check->problems.items[i].chain);
        xacml_put_number(buf, "number", check->problems.items[i].number);
        xacml_put_text(buf, "problem", xacml_str(check->problems.items[i].text));
        xacml_buf_char(buf, '}');
    }
    xacml_buf_text(buf, "]}\n");
}

static void add_check_text(xacml_buf_t *buf, const xacml_chain_check_t *check)
{
    int64_t records = 0;

    for (size_t i = 0; i < check->problems.count; i++) {
        const xacml_chain_problem_t *const problem = &check->problems.items[i];

        xacml_cli_paint(buf, XACML_COLOUR_RED, problem->chain);
        if (problem->number != 0) {
            xacml_buf_format(buf, ":%" PRId64, problem->number);
        }
        xacml_buf_format(buf, ": %s\n", problem->text);
    }
    for (size_t i = 0; i < check->chains.count; i++) {
        records += check->chains.items[i].records;
        if (check->problem_count == 0) {
            xacml_buf_text(buf, "anchor ");
            xacml_cli_paint(buf, XACML_COLOUR_NONE, check->chains.items[i].anchor);
            xacml_buf_char(buf, '\n');
        }
    }
    xacml_buf_format(buf, "records checked: %" PRId64 "; problems: %zu\n", records,
                     check->problem_count);
}

static bool verify(task_t *task)
{
    xacml_buf_t buf = {.arena = task->cli->arena};

    if (!read_keys_and_anchors(task) ||
        !xacml_cli_store_read(task->cli, task->store, check_chains, task)) {
        return false;
    }
    (xacml_cli_flag(task->cli, "json") ? add_check_json : add_check_text)(&buf, &task->check);
    return xacml_cli_print(task->cli, &buf) && task->check.problem_count == 0;
}

/* ---- list and show ---- */

static bool find_records(xacml_db_t *db, void *data)
{
    task_t *const task = data;

    return xacml_chain_list(db, task->id, (int64_t)task->limit, task->cli->arena, &task->records);
}

/* NULL if a record was edited into something else than JSON. */
static json_t *parse_body(const xacml_chain_record_t *record)
{
    return json_loadb(record->body.data, record->body.len, JSON_ALLOW_NUL, NULL);
}

static void add_record_json(xacml_buf_t *buf, const xacml_chain_record_t *record)
{
    json_t *const body = parse_body(record);

    xacml_put_item(buf);
    xacml_put_text(buf, "chain", record->chain);
    xacml_put_number(buf, "number", record->number);
    xacml_put_time(buf, "time", record->time);
    xacml_put_text(buf, "kind", record->kind);
    xacml_put_text(buf, "id", record->id);
    xacml_put_text(buf, "mac", record->mac);
    xacml_put_name(buf, "body");
    (body != NULL ? xacml_buf_add : xacml_quote_json)(buf, record->body);
    xacml_buf_char(buf, '}');
    json_decref(body);
}

static bool print_records_json(task_t *task)
{
    xacml_buf_t buf = {.arena = task->cli->arena};

    xacml_buf_text(&buf, "{\"records\":[");
    for (size_t i = 0; i < task->records.count; i++) {

        add_record_json(&buf, &task->records.items[i]);
    }
    xacml_buf_text(&buf, "]}\n");
    return xacml_cli_print(task->cli, &buf);
}

static bool print_records_table(task_t *task)
{
    static const char *const members[] = {"subject", "action", "resource", "decision", "outcome"};
    xacml_table_t table =
        xacml_table_new(task->cli->arena, "TIME,KIND,ID,SUBJECT,ACTION,RESOURCE,DECISION,OUTCOME");

    for (size_t i = 0; i < task->records.count; i++) {
        const xacml_chain_record_t *const record = &task->records.items[i];
        json_t *const body = parse_body(record);

        xacml_table_add(&table, xacml_str(xacml_clock_format(record->time).text));
        xacml_table_add(&table, record->kind);
        xacml_table_add(&table, record->id);
        for (size_t j = 0; j < XACML_COUNT(members); j++) {
            xacml_table_add(&table, xacml_json_str(json_object_get(body, members[j])));
        }
        json_decref(body);
    }
    return xacml_table_print(task->cli, &table);
}

static bool list(task_t *task)
{
    return xacml_cli_store_read(task->cli, task->store, find_records, task) &&
           (xacml_cli_flag(task->cli, "json") ? print_records_json(task)
                                              : print_records_table(task));
}

static bool show(task_t *task)
{
    xacml_buf_t buf = {.arena = task->cli->arena};

    task->limit = INT32_MAX;
    if (!xacml_cli_store_read(task->cli, task->store, find_records, task)) {
        return false;
    }
    if (task->records.count == 0) {
        return xacml_diag_error(task->cli->diag, XACML_NOWHERE,
                                "no record is about %s; the chain has only requests with a "
                                "workflow step or a webhook, and the audit log has the rest",
                                task->id.data);
    }
    if (xacml_cli_flag(task->cli, "json")) {
        return print_records_json(task);
    }
    for (size_t i = 0; i < task->records.count; i++) {
        const xacml_chain_record_t *const record = &task->records.items[i];

        xacml_cli_paint(&buf, XACML_COLOUR_BOLD, record->chain);
        xacml_buf_format(&buf, ":%" PRId64 " %s ", record->number,
                         xacml_clock_format(record->time).text);
        xacml_cli_paint(&buf, XACML_COLOUR_NONE, record->kind);
        xacml_buf_text(&buf, "\n  ");
        xacml_cli_paint(&buf, XACML_COLOUR_NONE, record->body);
        xacml_buf_char(&buf, '\n');
    }
    return xacml_cli_print(task->cli, &buf);
}

/* ---- prune ---- */

static bool prune_step(xacml_db_t *db, void *data)
{
    task_t *const task = data;

    return xacml_chain_prune(db, task->before, &task->pruned);
}

/* In steps, so that requests get their turns at the store in between. */
static bool prune(task_t *task)
{
    xacml_buf_t buf = {.arena = task->cli->arena};
    int64_t total = 0;

    do {
        if (!xacml_cli_store_write(task->cli, task->store, prune_step, task)) {
            return false;
        }
        total += task->pruned;
        xacml_clock_sleep(PRUNE_PAUSE);
    } while (task->pruned == XACML_CHAIN_PRUNE_STEP);

    if (xacml_cli_flag(task->cli, "json")) {
        xacml_buf_format(&buf, "{\"pruned\":%" PRId64 "}\n", total);
    } else {
        xacml_buf_format(&buf, "%" PRId64 " pruned\n", total);
    }
    return xacml_cli_print(task->cli, &buf);
}

static bool read_age(task_t *task)
{
    xacml_diag_t ignored = {0};
    int64_t age = 0;
    const bool ok = xacml_option_duration(&(xacml_words_t){0},
                                          xacml_cli_text(task->cli, "older-than"), &age, &ignored);

    xacml_diag_clear(&ignored);
    task->before = xacml_clock_now() - age;
    return ok;
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    static const xacml_cli_action_t actions[] = {{"verify", 0, "key anchor"},
                                                 {"list", 0, "limit"},
                                                 {"show", 1, ""},
                                                 {"prune", 0, "older-than"}};
    static bool (*const bodies[])(task_t *) = {verify, list, show, prune};
    task_t task = {.cli = cli, .limit = DEFAULT_LIMIT};
    size_t action;

    if (!xacml_cli_action(cli, actions, XACML_COUNT(actions), &action) ||
        !xacml_cli_number(cli, "limit", INT32_MAX, &task.limit)) {
        return XACML_EXIT_USAGE;
    }
    task.id = xacml_cli_operand(cli, 0);
    if (bodies[action] == show && task.id.data == NULL) {
        return xacml_cli_usage(cli, "show needs the id of a decision");
    }
    if (bodies[action] == prune && !read_age(&task)) {
        return xacml_cli_usage(cli, "prune needs --older-than with a duration, like 365d");
    }
    task.store = xacml_cli_store(cli, XACML_STORE_MUST_EXIST);
    return task.store != NULL && bodies[action](&task) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

static const xacml_cli_option_t options[] = {
    XACML_STORE_OPTIONS,
    {"key", "FILE", "verify with these keys, in place of the store's own", true},
    {"anchor", "ANCHOR", "a record that an earlier verify printed, which must still be there",
     true},
    {"limit", "N", "list the newest N records (20)", false},
    {"older-than", "AGE", "prune records older than this, like 365d", false},
    XACML_JSON_OPTION,
    {0},
};

const xacml_command_t xacml_audit_command = {
    .name = "audit",
    .summary = "verify, list or prune the audit chain",
    .usage = "verify [--key FILE]... [--anchor ANCHOR]...\n"
             "list [--limit N]\n"
             "show DECISION_ID\n"
             "prune --older-than AGE",
    .description =
        "Requests with a workflow step or a webhook are recorded in the store, in a keyed\n"
        "hash chain. verify finds records that were edited or removed, and then exits\n"
        "with status 1. To notice also a chain that was removed whole or rolled back,\n"
        "keep the anchors that it prints somewhere else, and give them to the next run.\n",
    .options = options,
    .examples = "xacml audit verify\n"
                "xacml audit list --settings /etc/xacml/site.conf --limit 100",
    .run = run,
};
