/* xacml workflow: instances, the execution list, and an administrator's interventions. */

#include <stdio.h>

#include "base/clock.h"
#include "base/json.h"
#include "cli/admin_option.h"
#include "cli/table.h"

enum {
    DEFAULT_LIMIT = 100,
    MAX_LIMIT = 100000,
    DEFAULT_PATIENCE = 7 * XACML_DAY
};

#define MEMBER(object, key) xacml_cli_member(cli, (object), (key))

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text != NULL ? text : "";
}

/* "approve: ready, for mat or olga". */
static void describe_wait(xacml_cli_t *cli, xacml_buf_t *buf, const json_t *wait)
{
    const json_t *users = json_object_get(wait, "users");
    const char *state = text_of(wait, "state");
    const char *reason = text_of(wait, "reason");
    const bool is_attempt = strcmp(reason, "unknown") == 0 || strcmp(reason, "unsettled") == 0;
    const bool is_open = strcmp(state, "ready") == 0 || strcmp(state, "active") == 0;

    xacml_buf_format(buf, "%s: %s", text_of(wait, "task"), state);
    if (*reason != '\0') {
        xacml_buf_format(buf, " (%s)", reason);
    }
    if (json_array_size(users) > 0) {
        xacml_buf_text(buf, is_attempt ? ", by " : ", for ");
        xacml_buf_add(buf, MEMBER(wait, "users"));
    } else if (json_is_array(users)) {
        xacml_buf_text(buf, ", but nobody can perform it");
    } else if (is_open && *text_of(wait, "who") != '\0') {
        xacml_buf_format(buf, ", for %s", text_of(wait, "who"));
    }
}

static xacml_str_t describe_waits(xacml_cli_t *cli, const json_t *instance)
{
    const json_t *waits = json_object_get(instance, "waiting");
    xacml_buf_t buf = {.arena = cli->arena};

    for (size_t i = 0; i < json_array_size(waits); i++) {
        xacml_buf_text(&buf, i > 0 ? "; " : "");
        describe_wait(cli, &buf, json_array_get(waits, i));
    }
    return xacml_buf_str(&buf);
}

static bool print_list(xacml_cli_t *cli, const json_t *json)
{
    const json_t *instances = json_object_get(json, "instances");
    const xacml_str_t next = MEMBER(json, "next");
    xacml_table_t table = xacml_table_new(cli->arena, "WORKFLOW,INSTANCE,STATE,STARTED,WAITING");

    for (size_t i = 0; i < json_array_size(instances); i++) {
        const json_t *instance = json_array_get(instances, i);

        xacml_table_add(&table, MEMBER(instance, "workflow"));
        xacml_table_add(&table, MEMBER(instance, "instance"));
        xacml_table_add(&table, MEMBER(instance, "state"));
        xacml_table_add(&table, MEMBER(instance, "started"));
        xacml_table_add(&table, describe_waits(cli, instance));
    }
    return xacml_table_print(cli, &table) &&
           (next.data == NULL || xacml_cli_say(cli, "There are more; add --before %s", next.data));
}

static xacml_exit_t list(xacml_cli_t *cli, xacml_admin_t *admin)
{
    uint64_t limit = DEFAULT_LIMIT;
    uint64_t before = 0;

    if (!xacml_cli_number(cli, "limit", MAX_LIMIT, &limit) ||
        !xacml_cli_number(cli, "before", INT64_MAX, &before)) {
        return XACML_EXIT_USAGE;
    }

    const xacml_instance_filter_t filter = {.workflow = xacml_cli_operand(cli, 0),
                                            .state = xacml_cli_text(cli, "state"),
                                            .waiting_for = xacml_cli_text(cli, "waiting-for"),
                                            .before = (int64_t)before,
                                            .limit = (size_t)limit};
    return xacml_cli_answer(cli, xacml_workflow_list(admin, &filter), print_list);
}

static bool print_instance(xacml_cli_t *cli, const json_t *json)
{
    static const char *const task_keys[] = {"task", "state", "reason", "performers", "due"};
    static const char *const history_keys[] = {"time", "event",      "outcome", "task",
                                               "user", "acting_for", "role",    "resource"};
    const xacml_str_t started = MEMBER(json, "started");
    const xacml_str_t waits = describe_waits(cli, json);
    json_t *fields = json_object_get(json, "fields");
    const char *name;
    json_t *value;
    bool ok = xacml_cli_say(cli, "%s %s: %s, started %.*s", text_of(json, "workflow"),
                            text_of(json, "instance"), text_of(json, "state"), XACML_FMT(started));

    ok = ok && (waits.len == 0 || xacml_cli_say(cli, "Waiting: %s", waits.data));
    json_object_foreach(fields, name, value)
    {
        ok = ok && xacml_cli_say(cli, "%s = %s", name, json_string_value(value));
    }
    return ok && xacml_cli_say(cli, "%s", "") &&
           xacml_cli_tabulate(cli, json_object_get(json, "tasks"), task_keys,
                              XACML_COUNT(task_keys)) &&
           xacml_cli_say(cli, "%s", "") &&
           xacml_cli_tabulate(cli, json_object_get(json, "history"), history_keys,
                              XACML_COUNT(history_keys)) &&
           (json_is_true(json_object_get(json, "history_complete")) ||
            xacml_cli_say(cli, "\"xacml workflow export --all\" has the earlier entries."));
}

static xacml_exit_t show(xacml_cli_t *cli, xacml_admin_t *admin)
{
    return xacml_cli_answer(
        cli, xacml_workflow_show(admin, xacml_cli_operand(cli, 0), xacml_cli_operand(cli, 1)),
        print_instance);
}

static bool write_out(void *data, xacml_str_t text)
{
    xacml_cli_t *cli = data;

    return fwrite(text.data, 1, text.len, stdout) == text.len ||
           xacml_diag_error(cli->diag, XACML_NOWHERE, "the list could not be written in full");
}

static xacml_exit_t export(xacml_cli_t *cli, xacml_admin_t *admin)
{
    const xacml_export_t options = {.workflow = xacml_cli_operand(cli, 0),
                                    .instance = xacml_cli_operand(cli, 1),
                                    .user = xacml_cli_text(cli, "user"),
                                    .everything = xacml_cli_flag(cli, "all"),
                                    .as_json = xacml_cli_flag(cli, "json"),
                                    .write = write_out,
                                    .data = cli};

    if (options.as_json && xacml_cli_flag(cli, "csv")) {
        return xacml_cli_usage(cli, "give --csv or --json, not both");
    }
    return xacml_workflow_export(admin, &options) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

static bool print_change(xacml_cli_t *cli, const json_t *json)
{
    if (json_object_get(json, "task") == NULL) {
        return xacml_cli_say(cli, "%s %s: %s", text_of(json, "workflow"), text_of(json, "instance"),
                             text_of(json, "state"));
    }
    return xacml_cli_say(cli, "%s %s: %s; task %s: %s", text_of(json, "workflow"),
                         text_of(json, "instance"), text_of(json, "state"), text_of(json, "task"),
                         text_of(json, "task_state"));
}

static xacml_exit_t intervene(xacml_cli_t *cli, xacml_admin_t *admin,
                              xacml_intervention_kind_t kind)
{
    const xacml_intervention_t change = {.kind = kind,
                                         .workflow = xacml_cli_operand(cli, 0),
                                         .instance = xacml_cli_operand(cli, 1),
                                         .task = xacml_cli_operand(cli, 2),
                                         .outcome = xacml_cli_text(cli, "outcome"),
                                         .new_id = xacml_cli_text(cli, "id")};

    /* Aborting an instance cannot be undone, so a forgotten task's name must not ask for it. */
    if ((change.task.data == NULL) != xacml_cli_flag(cli, "all")) {
        return xacml_cli_usage(cli, "name one task, or give --all to abort the whole instance");
    }
    return xacml_cli_answer(cli, xacml_workflow_intervene(admin, &change), print_change);
}

static xacml_exit_t hold(xacml_cli_t *cli, xacml_admin_t *admin)
{
    return intervene(cli, admin, XACML_INTERVENE_HOLD);
}

static xacml_exit_t resume(xacml_cli_t *cli, xacml_admin_t *admin)
{
    return intervene(cli, admin, XACML_INTERVENE_RESUME);
}

static xacml_exit_t abort_work(xacml_cli_t *cli, xacml_admin_t *admin)
{
    return intervene(cli, admin, XACML_INTERVENE_ABORT);
}

static bool print_workload(xacml_cli_t *cli, const json_t *json)
{
    const json_t *loads = json_object_get(json, "workload");
    const json_t *stuck = json_object_get(json, "stuck");
    const json_int_t count = json_integer_value(json_object_get(json, "stuck_count"));
    xacml_table_t busy = xacml_table_new(cli->arena, "WITH,WORKFLOW,TASK,OPEN,OLDEST");
    xacml_table_t late = xacml_table_new(cli->arena, "WORKFLOW,INSTANCE,SINCE,STUCK AT");

    for (size_t i = 0; i < json_array_size(loads); i++) {
        const json_t *load = json_array_get(loads, i);

        xacml_table_add(&busy, MEMBER(load, *text_of(load, "user") != '\0' ? "user" : "who"));
        xacml_table_add(&busy, MEMBER(load, "workflow"));
        xacml_table_add(&busy, MEMBER(load, "task"));
        xacml_table_add(&busy, MEMBER(load, "count"));
        xacml_table_add(&busy, MEMBER(load, "oldest"));
    }
    for (size_t i = 0; i < json_array_size(stuck); i++) {
        const json_t *wait = json_array_get(stuck, i);
        xacml_buf_t buf = {.arena = cli->arena};

        describe_wait(cli, &buf, wait);
        xacml_table_add(&late, MEMBER(wait, "workflow"));
        xacml_table_add(&late, MEMBER(wait, "instance"));
        xacml_table_add(&late, MEMBER(wait, "since"));
        xacml_table_add(&late, xacml_buf_str(&buf));
    }
    return xacml_table_print(cli, &busy) && xacml_cli_say(cli, "%s", "") &&
           xacml_cli_say(cli, "Stuck: %jd", (intmax_t)count) &&
           (json_array_size(stuck) == 0 || xacml_table_print(cli, &late));
}

static xacml_exit_t workload(xacml_cli_t *cli, xacml_admin_t *admin)
{
    uint64_t limit = DEFAULT_LIMIT;
    int64_t patience = DEFAULT_PATIENCE;

    if (!xacml_cli_number(cli, "limit", MAX_LIMIT, &limit) ||
        !xacml_cli_duration(cli, "stuck-after", &patience)) {
        return XACML_EXIT_USAGE;
    }
    return xacml_cli_answer(
        cli, xacml_workflow_workload(admin, xacml_cli_operand(cli, 0), patience, (size_t)limit),
        print_workload);
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    static const xacml_admin_action_t actions[] = {
        {{"list", 1, "state waiting-for limit before"}, 0, list},
        {{"show", 2, ""}, 2, show},
        {{"export", 2, "user all csv"}, 0, export},
        {{"hold", 3, "reason"}, 3, hold},
        {{"resume", 3, "reason outcome id"}, 3, resume},
        {{"abort", 3, "reason all"}, 2, abort_work},
        {{"workload", 1, "stuck-after limit"}, 0, workload},
    };

    return xacml_cli_administer(cli, actions, XACML_COUNT(actions));
}

static const xacml_cli_option_t options[] = {
    XACML_ADMIN_OPTIONS,
    {"state", "STATE", "list: open, running, hold, stuck, finished or aborted", false},
    {"waiting-for", "USER", "list: only instances that wait for this user", false},
    {"user", "USER", "export: only what concerns this user", false},
    {"limit", "N", "list, workload: at most this many instances (100)", false},
    {"before", "N", "list: go on where an earlier list stopped", false},
    {"all", NULL, "export: also failed attempts and changes; abort: the whole instance", false},
    {"csv", NULL, "export: print CSV, as by default", false},
    {"outcome", "OUTCOME", "resume: success or failure, if that was unknown", false},
    {"id", "ID", "resume: the id that the application gave an unnamed instance", false},
    {"stuck-after", "DURATION", "workload: an open task is stuck after this long (7d)", false},
    {0},
};

const xacml_command_t xacml_workflow_command = {
    .name = "workflow",
    .summary = "list, show and export workflow instances; hold, resume or abort a task",
    .usage = "list [WORKFLOW] [--state STATE] [--waiting-for USER]\n"
             "show WORKFLOW INSTANCE\n"
             "export [WORKFLOW [INSTANCE]] [--user USER] [--all]\n"
             "hold WORKFLOW INSTANCE TASK\n"
             "resume WORKFLOW INSTANCE TASK [--outcome OUTCOME [--id ID]]\n"
             "abort WORKFLOW INSTANCE TASK|--all\n"
             "workload [WORKFLOW] [--stuck-after DURATION]",
    .description =
        "Each form needs --settings, or --definition with --store. \"export\" prints the\n"
        "execution list. \"workload\" shows who has what to do, and what is stuck.\n\n"
        "A task goes on hold by itself when the application's answer to a step is lost.\n"
        "Look in the application, then resume it with --outcome; without that, the\n"
        "attempt is dropped and the task can be performed again. \"resume\" also reopens\n"
        "an expired or aborted task. Changes hold from the next request, and are logged.\n",
    .options = options,
    .examples = "xacml workflow list --state open --settings xacml.conf\n"
                "xacml workflow export --settings xacml.conf > steps.csv\n"
                "xacml workflow resume passage P7 charge --outcome success --settings xacml.conf",
    .run = run,
};
