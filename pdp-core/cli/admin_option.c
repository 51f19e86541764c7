#include "cli/admin_option.h"

#include "base/escape.h"
#include "base/json.h"
#include "cli/operator.h"
#include "cli/table.h"

/* ---- Setting up ---- */

static bool open_site(xacml_cli_t *cli, const char *path, xacml_store_creation_t creation,
                      xacml_admin_t *admin)
{
    const xacml_site_t *site = xacml_cli_settings(cli, path, XACML_MODE_OFF);

    if (site == NULL) {
        return false;
    }
    if (site->definition == NULL) {
        return xacml_diag_error(cli->diag, ((xacml_where_t){path, 0}),
                                "the settings load no workflow; give the file that has the "
                                "workflow directive");
    }
    admin->definition = site->definition;
    admin->store = xacml_cli_site_store(cli, site, creation);
    return admin->store != NULL;
}

static bool open_files(xacml_cli_t *cli, xacml_store_creation_t creation, xacml_admin_t *admin)
{
    xacml_cli_words_t paths = {0};
    XACML_VEC(const xacml_definition_t *) files = {0};

    if (!xacml_cli_values(cli, "definition", &paths)) {
        return false;
    }
    for (size_t i = 0; i < paths.count; i++) {
        const xacml_definition_t *file =
            xacml_definition_load(cli->arena, paths.items[i], cli->diag);

        if (file != NULL && !XACML_PUSH(cli->arena, &files, file)) {
            return xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
        }
    }
    if (files.count == paths.count) {
        admin->definition = xacml_definition_join(cli->arena, files.items, files.count, cli->diag);
    }
    admin->store = admin->definition != NULL ? xacml_cli_store(cli, creation) : NULL;
    return admin->store != NULL;
}

static xacml_exit_t check_usage(xacml_cli_t *cli, const xacml_admin_action_t *action)
{
    if (cli->operands.count - 1 < action->least) {
        return xacml_cli_usage(cli, "too few arguments for %s", action->usage.name);
    }
    if (xacml_cli_flag(cli, "settings") == xacml_cli_flag(cli, "definition")) {
        return xacml_cli_usage(cli, "give either --settings, or --definition with --store");
    }
    return XACML_EXIT_OK;
}

static xacml_exit_t run_action(xacml_cli_t *cli, const xacml_admin_action_t *action)
{
    const xacml_exit_t status = check_usage(cli, action);
    const char *settings = xacml_cli_value(cli, "settings");
    const xacml_store_creation_t creation = xacml_cli_creation(cli);
    xacml_admin_t admin = {.arena = cli->arena,
                           .diag = cli->diag,
                           .actor = xacml_cli_operator(cli),
                           .reason = xacml_cli_text(cli, "reason")};

    if (status != XACML_EXIT_OK) {
        return status;
    }
    if (admin.actor.data == NULL) {
        (void)xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
        return XACML_EXIT_REFUSED;
    }

    const bool is_open = settings != NULL ? open_site(cli, settings, creation, &admin)
                                          : open_files(cli, creation, &admin);
    return is_open ? action->run(cli, &admin) : XACML_EXIT_REFUSED;
}

xacml_exit_t xacml_cli_administer(xacml_cli_t *cli, const xacml_admin_action_t *actions,
                                  size_t count)
{
    xacml_cli_action_t *usages = XACML_NEW_ARRAY(cli->arena, xacml_cli_action_t, count);
    size_t index;

    if (usages == NULL) {
        (void)xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
        return XACML_EXIT_REFUSED;
    }
    for (size_t i = 0; i < count; i++) {
        usages[i] = actions[i].usage;
    }
    return xacml_cli_action(cli, usages, count, &index) ? run_action(cli, &actions[index])
                                                        : XACML_EXIT_USAGE;
}

/* ---- Printing ---- */

xacml_exit_t xacml_cli_answer(xacml_cli_t *cli, const json_t *json,
                              bool (*as_text)(xacml_cli_t *cli, const json_t *json))
{
    xacml_buf_t buf = {.arena = cli->arena};

    if (json == NULL) {
        return XACML_EXIT_REFUSED;
    }
    if (!xacml_cli_flag(cli, "json")) {
        return as_text(cli, json) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
    }
    xacml_json_write(&buf, json, JSON_INDENT(2));
    xacml_buf_char(&buf, '\n');
    return xacml_cli_print(cli, &buf) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

bool xacml_cli_say(xacml_cli_t *cli, const char *format, ...)
{
    xacml_buf_t buf = {.arena = cli->arena};
    va_list args;

    va_start(args, format);
    const xacml_str_t text = xacml_str_vformat(cli->arena, format, args);
    va_end(args);

    buf.failed = text.data == NULL;
    xacml_escape_line(&buf, text);
    xacml_buf_char(&buf, '\n');
    return xacml_cli_print(cli, &buf);
}

static bool is_time(const char *key)
{
    static const char *const keys[] = {"time",   "started", "since",   "due",
                                       "oldest", "granted", "expires", "finished"};

    for (size_t i = 0; i < XACML_COUNT(keys); i++) {
        if (strcmp(keys[i], key) == 0) {
            return true;
        }
    }
    return false;
}

xacml_str_t xacml_cli_member(xacml_cli_t *cli, const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    xacml_buf_t list = {.arena = cli->arena};

    if (json_is_string(value) && is_time(key)) {
        xacml_str_t time = xacml_json_str(value);
        const xacml_str_t seconds = xacml_str_cut(&time, '.');

        return xacml_str_format(cli->arena, "%.*sZ", XACML_FMT(seconds));
    }
    if (!json_is_array(value)) {
        return value != NULL ? xacml_json_text(cli->arena, value) : XACML_NO_STR;
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        xacml_buf_text(&list, i > 0 ? ", " : "");
        xacml_buf_add(&list, xacml_json_str(json_array_get(value, i)));
    }
    return xacml_buf_str(&list);
}

static void add_heading(xacml_table_t *table, const char *key)
{
    xacml_buf_t heading = {.arena = table->arena};

    for (; *key != '\0'; key++) {
        xacml_buf_char(&heading, (char)(*key == '_' ? ' ' : *key - 'a' + 'A'));
    }
    xacml_table_add(table, xacml_buf_str(&heading));
}

bool xacml_cli_tabulate(xacml_cli_t *cli, const json_t *list, const char *const *keys, size_t count)
{
    xacml_table_t table = {.arena = cli->arena, .columns = count};

    for (size_t i = 0; i < count; i++) {
        add_heading(&table, keys[i]);
    }
    for (size_t i = 0; i < json_array_size(list) * count; i++) {
        xacml_table_add(&table,
                        xacml_cli_member(cli, json_array_get(list, i / count), keys[i % count]));
    }
    table.failed = table.failed || cli->arena->failed;
    return xacml_table_print(cli, &table);
}
