/* xacml outbox: looks at, retries, drops and delivers webhook events. */

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/words.h"
#include "cli/action.h"
#include "cli/store_option.h"
#include "cli/table.h"
#include "outbox/courier.h"
#include "outbox/outbox.h"

enum {
    DEFAULT_LIMIT = 100
};

typedef struct {
    xacml_cli_t *cli;
    xacml_outbox_filter_t filter;
    uint64_t limit;
    xacml_outbox_entries_t entries;
    xacml_outbox_depth_t depth;
} task_t;

static xacml_exit_t exit_status(bool ok)
{
    return ok ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

static bool read_store(task_t *task, xacml_work_fn *work)
{
    xacml_store_t *const store = xacml_cli_store(task->cli, XACML_STORE_MUST_EXIST);

    return store != NULL && xacml_cli_store_read(task->cli, store, work, task);
}

static xacml_str_t time_text(xacml_cli_t *cli, int64_t time)
{
    return time == 0 ? XACML_STR("-")
                     : xacml_str_copy(cli->arena, xacml_str(xacml_clock_format(time).text));
}

/* ---- list ---- */

static bool find_list(xacml_db_t *db, void *data)
{
    task_t *const task = data;

    return xacml_outbox_depth(db, &task->depth) &&
           xacml_outbox_list(db, &task->filter, (int64_t)task->limit, task->cli->arena,
                             &task->entries);
}

static bool print_table(xacml_cli_t *cli, const xacml_outbox_entries_t *entries)
{
    xacml_table_t table =
        xacml_table_new(cli->arena, "ID,STATE,OBLIGATION,TO,ATTEMPTS,NEXT ATTEMPT,LAST ERROR");

    for (size_t i = 0; i < entries->count; i++) {
        const xacml_outbox_entry_t *const entry = &entries->items[i];

        xacml_table_add(&table, entry->id);
        xacml_table_add_coloured(
            &table, xacml_str_is(entry->state, "dead") ? XACML_COLOUR_RED : XACML_COLOUR_NONE,
            entry->state);
        xacml_table_add(&table, entry->obligation);
        xacml_table_add(&table, entry->origin);
        xacml_table_format(&table, "%" PRId64, entry->attempts);
        xacml_table_add(&table, time_text(cli, entry->next_attempt));
        xacml_table_add(&table, entry->last_error);
    }
    return xacml_table_print(cli, &table);
}

static xacml_exit_t list(task_t *task)
{
    xacml_cli_t *const cli = task->cli;
    const xacml_outbox_depth_t *const depth = &task->depth;
    xacml_buf_t buf = {.arena = cli->arena};

    if (!read_store(task, find_list)) {
        return XACML_EXIT_REFUSED;
    }
    if (xacml_cli_flag(cli, "json")) {
        xacml_buf_char(&buf, '{');
        xacml_outbox_put_depth(&buf, depth);
        xacml_outbox_put_events(&buf, &task->entries);
        xacml_buf_text(&buf, "}\n");
        return exit_status(xacml_cli_print(cli, &buf));
    }
    xacml_buf_format(&buf,
                     "%zu shown; the outbox has %" PRId64 " pending, %" PRId64 " waiting, %" PRId64
                     " sending, %" PRId64 " dead\n",
                     task->entries.count, depth->pending, depth->waiting, depth->sending,
                     depth->dead);
    return exit_status((task->entries.count == 0 || print_table(cli, &task->entries)) &&
                       xacml_cli_print(cli, &buf));
}

/* ---- show ---- */

static bool find_one(xacml_db_t *db, void *data)
{
    task_t *const task = data;

    return xacml_outbox_show(db, task->filter.id, task->cli->arena, &task->entries);
}

static void add_entry_text(xacml_cli_t *cli, xacml_buf_t *buf, const xacml_outbox_entry_t *entry)
{
    const struct {
        const char *name;
        xacml_str_t text;
    } fields[] = {
        {"Id", entry->id},
        {"State", entry->state},
        {"Obligation", entry->obligation},
        {"To", entry->origin},
        {"Endpoint", entry->endpoint},
        {"Created", time_text(cli, entry->created)},
        {"Attempts", xacml_str_format(cli->arena, "%" PRId64, entry->attempts)},
        {"Next attempt", time_text(cli, entry->next_attempt)},
        {"Last error", entry->last_error.data != NULL ? entry->last_error : XACML_STR("-")},
        {"Body", entry->body},
    };

    for (size_t i = 0; i < XACML_COUNT(fields); i++) {
        buf->failed |= fields[i].text.data == NULL;
        xacml_buf_format(buf, "%-14s", fields[i].name);
        xacml_cli_paint(buf, XACML_COLOUR_NONE, fields[i].text);
        xacml_buf_char(buf, '\n');
    }
}

static xacml_exit_t show(task_t *task)
{
    xacml_cli_t *const cli = task->cli;
    xacml_buf_t buf = {.arena = cli->arena};

    if (task->filter.id.data == NULL) {
        return xacml_cli_usage(cli, "show needs the id of an event or of a decision");
    }
    if (!read_store(task, find_one)) {
        return XACML_EXIT_REFUSED;
    }
    if (task->entries.count == 0) {
        return exit_status(xacml_diag_error(cli->diag, XACML_NOWHERE,
                                            "there is no event %s; a delivered one is not kept",
                                            task->filter.id.data));
    }
    if (xacml_cli_flag(cli, "json")) {
        xacml_buf_char(&buf, '{');
        xacml_outbox_put_events(&buf, &task->entries);
        xacml_buf_text(&buf, "}\n");
    } else {
        for (size_t i = 0; i < task->entries.count; i++) {
            xacml_buf_text(&buf, i > 0 ? "\n" : "");
            add_entry_text(cli, &buf, &task->entries.items[i]);
        }
    }
    return exit_status(xacml_cli_print(cli, &buf));
}

/* ---- retry and drop ---- */

typedef xacml_store_result_t change_fn(xacml_store_t *store, const xacml_outbox_filter_t *filter,
                                       int64_t *count, xacml_store_error_t *error);

static xacml_exit_t change(task_t *task, change_fn *apply, const char *done)
{
    xacml_cli_t *const cli = task->cli;
    const xacml_outbox_filter_t *const filter = &task->filter;
    const bool is_chosen =
        filter->id.data != NULL || filter->state.data != NULL || filter->endpoint.data != NULL;
    xacml_buf_t buf = {.arena = cli->arena};
    xacml_store_error_t error;
    int64_t count;

    if (is_chosen == xacml_cli_flag(cli, "all")) {
        return xacml_cli_usage(cli,
                               "say which events: an ID, --state or --endpoint, or else --all");
    }
    xacml_store_t *const store = xacml_cli_store(cli, XACML_STORE_MUST_EXIST);
    if (store == NULL) {
        return XACML_EXIT_REFUSED;
    }
    if (apply(store, filter, &count, &error) != XACML_STORE_DONE) {
        return exit_status(xacml_diag_error(
            cli->diag, ((xacml_where_t){xacml_store_name(store), 0}),
            "%s; %" PRId64 " were %s before that, so run it again", error.text, count, done));
    }
    if (count == 0 && filter->id.data != NULL) {
        return exit_status(xacml_diag_error(cli->diag, XACML_NOWHERE,
                                            "there is no waiting or dead event %s; one that is "
                                            "pending or being sent must finish first",
                                            filter->id.data));
    }
    if (xacml_cli_flag(cli, "json")) {
        xacml_buf_format(&buf, "{\"%s\":%" PRId64 "}\n", done, count);
    } else {
        xacml_buf_format(&buf, "%" PRId64 " %s\n", count, done);
    }
    return exit_status(xacml_cli_print(cli, &buf));
}

static xacml_exit_t retry(task_t *task)
{
    return change(task, xacml_outbox_retry, "retried");
}

static xacml_exit_t drop(task_t *task)
{
    return change(task, xacml_outbox_drop, "dropped");
}

/* ---- deliver ---- */

static void log_to_stderr(void *data, xacml_log_level_t level, const char *line)
{
    (void)data;
    (void)level;
    (void)fprintf(stderr, "%s %s\n", xacml_clock_format(xacml_clock_now()).text, line);
}

static bool deliver_once(xacml_cli_t *cli, xacml_courier_t *courier, const xacml_log_t *log)
{
    xacml_buf_t buf = {.arena = cli->arena};
    xacml_courier_tally_t tally;
    const bool ok = xacml_courier_drain(courier, log, &tally);

    if (xacml_cli_flag(cli, "json")) {
        xacml_buf_format(&buf, "{\"delivered\":%" PRId64 ",\"failed\":%" PRId64 "}\n",
                         tally.delivered, tally.failed);
    } else {
        xacml_buf_format(&buf, "%" PRId64 " delivered, %" PRId64 " failed\n", tally.delivered,
                         tally.failed);
    }
    return xacml_cli_print(cli, &buf) && ok;
}

static bool deliver_until_signalled(xacml_courier_t *courier, const xacml_log_t *log)
{
    sigset_t endings;
    int number;

    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &endings, NULL);
    if (!xacml_courier_start(courier, log)) {
        return false;
    }
    (void)sigwait(&endings, &number);

    /* Its waits on the store are bounded, and nothing may be freed before they end. */
    while (!xacml_courier_stop(courier)) {
    }
    return true;
}

/* As a service it may start before any server has created the store, so it waits for that. */
static xacml_courier_t *make_courier(xacml_cli_t *cli, const char *path, bool once)
{
    const xacml_site_t *const site = xacml_cli_settings(cli, path, XACML_MODE_OFF);

    if (site == NULL) {
        return NULL;
    }
    if (site->webhooks.count == 0) {
        (void)xacml_diag_error(cli->diag, ((xacml_where_t){path, 0}),
                               "there is no webhook directive, so nothing could be sent");
        return NULL;
    }
    xacml_store_t *const store = once ? xacml_cli_site_store(cli, site, XACML_STORE_MUST_EXIST)
                                      : xacml_cli_name_store(cli, site);
    xacml_courier_t *const courier = store != NULL ? xacml_courier_new(cli->arena, store) : NULL;
    bool ok = store != NULL && (courier != NULL || xacml_diag_no_memory(cli->diag, XACML_NOWHERE));

    for (size_t i = 0; ok && i < site->webhooks.count; i++) {
        ok = xacml_courier_add(courier, site->webhooks.items[i], cli->diag);
    }
    if (ok && !once &&
        xacml_store_probe(store, &(xacml_store_error_t){0}) == XACML_STORE_DECLINED) {
        xacml_diag_warning(cli->diag, ((xacml_where_t){xacml_store_name(store), 0}),
                           "there is no store here yet; waiting for a server to create it");
    }
    return ok ? courier : NULL;
}

static xacml_exit_t deliver(task_t *task)
{
    static const xacml_log_t log = {log_to_stderr, NULL};
    xacml_cli_t *const cli = task->cli;
    const char *const path = xacml_cli_value(cli, "settings");
    const bool once = xacml_cli_flag(cli, "once");

    if (path == NULL) {
        return xacml_cli_usage(cli, "deliver needs --settings: only the settings hold the URLs");
    }
    xacml_courier_t *const courier = make_courier(cli, path, once);
    if (courier == NULL || !xacml_cli_report(cli->diag)) {
        return XACML_EXIT_REFUSED;
    }
    (void)signal(SIGPIPE, SIG_IGN);
    return exit_status(once ? deliver_once(cli, courier, &log)
                            : deliver_until_signalled(courier, &log));
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    static const xacml_cli_action_t actions[] = {
        {"list", 1, "state endpoint limit"},
        {"show", 1, ""},
        {"retry", 1, "state endpoint all"},
        {"drop", 1, "state endpoint all"},
        {"deliver", 0, "once"},
    };
    static xacml_exit_t (*const bodies[])(task_t *) = {list, show, retry, drop, deliver};
    task_t task = {.cli = cli, .limit = DEFAULT_LIMIT};
    size_t action;

    if (!xacml_cli_action(cli, actions, XACML_COUNT(actions), &action) ||
        !xacml_cli_number(cli, "limit", INT32_MAX, &task.limit)) {
        return XACML_EXIT_USAGE;
    }
    task.filter = (xacml_outbox_filter_t){.id = xacml_cli_operand(cli, 0),
                                          .state = xacml_cli_text(cli, "state"),
                                          .endpoint = xacml_cli_text(cli, "endpoint")};
    if (task.filter.state.data != NULL &&
        xacml_words_find(XACML_OUTBOX_STATES, task.filter.state) < 0) {
        return xacml_cli_usage(cli, "--state is one of " XACML_OUTBOX_STATES);
    }
    return bodies[action](&task);
}

static const xacml_cli_option_t options[] = {
    XACML_STORE_OPTIONS,
    {"state", "STATE", "only events that are pending, waiting, sending or dead", false},
    {"endpoint", "ID", "only events for this endpoint, as show gives it", false},
    {"all", NULL, "retry or drop every waiting and dead event", false},
    {"limit", "N", "list at most this many (100)", false},
    {"once", NULL, "deliver what is due, then exit", false},
    XACML_JSON_OPTION,
    {0},
};

const xacml_command_t xacml_outbox_command = {
    .name = "outbox",
    .summary = "list, retry, drop or deliver webhook events",
    .usage = "list [ID] [--state STATE] [--endpoint ID] [--limit N]\n"
             "show ID\n"
             "retry ID | --state STATE | --endpoint ID | --all\n"
             "drop ID | --state STATE | --endpoint ID | --all\n"
             "deliver --settings FILE [--once]",
    .description =
        "The outbox holds each webhook event until its receiver accepts it. An ID is an\n"
        "event's, or a decision's for all of its events.\n\n"
        "retry starts an event's schedule again, now. drop removes it for good.\n"
        "deliver sends events as the servers do, until it is interrupted.\n",
    .options = options,
    .examples = "xacml outbox list --state dead\n"
                "xacml outbox retry --state dead\n"
                "xacml outbox deliver --settings /etc/xacml/site.conf",
    .run = run,
};
