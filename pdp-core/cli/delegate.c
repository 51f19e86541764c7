/* xacml delegate: makes, lists and revokes grants. */

#include "base/clock.h"
#include "cli/action.h"
#include "cli/operator.h"
#include "cli/store_option.h"
#include "cli/table.h"
#include "enforce/facts.h"
#include "enforce/grant_policy.h"
#include "enforce/granting.h"
#include "enforce/judge.h"
#include "enforce/made_up.h"
#include "workflow/grant_store.h"

enum {
    DEFAULT_LIMIT = 100
};

static void add_list(xacml_table_t *table, const xacml_strs_t *list, const char *if_empty)
{
    xacml_buf_t text = {.arena = table->arena};

    xacml_buf_join(&text, list, ",");
    xacml_table_add(table, list->count > 0 ? xacml_buf_str(&text) : xacml_str(if_empty));
    table->failed |= text.failed;
}

static bool print_table(xacml_cli_t *cli, const xacml_grant_t *grants, size_t count, int64_t now)
{
    xacml_table_t table =
        xacml_table_new(cli->arena, "ID,STATE,FROM,TO,ACTIONS,ON,START,UNTIL,REASON");

    for (const xacml_grant_t *grant = grants; count-- > 0; grant++) {
        xacml_table_add(&table, grant->id);
        xacml_table_add_coloured(
            &table, xacml_grant_stands(grant, now) ? XACML_COLOUR_GREEN : XACML_COLOUR_DIM,
            xacml_str(xacml_grant_state(grant, now)));
        xacml_table_add(&table, grant->delegator);
        xacml_table_add(&table, grant->delegatee);
        add_list(&table, &grant->actions, "");
        add_list(&table, &grant->resources, "any");
        xacml_table_format(&table, "%.16sZ", xacml_clock_format(grant->start).text);
        xacml_table_format(&table, "%.16sZ", xacml_clock_format(grant->end).text);
        xacml_table_add(&table, grant->reason);
    }
    return xacml_table_print(cli, &table);
}

static bool print_grants(xacml_cli_t *cli, const xacml_grant_t *grants, size_t count)
{
    const int64_t now = xacml_clock_now();
    xacml_buf_t json = {.arena = cli->arena};

    if (!xacml_cli_flag(cli, "json")) {
        return print_table(cli, grants, count, now);
    }
    xacml_grants_json(&json, grants, count, now);
    return xacml_cli_print(cli, &json);
}

typedef struct {
    xacml_cli_t *cli;
    uint64_t limit;
    xacml_grants_t grants;
} listing_t;

static bool read_list(xacml_db_t *db, void *data)
{
    listing_t *const listing = data;
    xacml_cli_t *const cli = listing->cli;

    return xacml_grants_list(db, xacml_cli_text(cli, "user"),
                             xacml_cli_flag(cli, "all") ? 0 : xacml_db_now(db),
                             (int64_t)listing->limit, cli->arena, &listing->grants);
}

static xacml_exit_t list(xacml_cli_t *cli)
{
    listing_t listing = {cli, DEFAULT_LIMIT, {0}};

    if (!xacml_cli_number(cli, "limit", INT32_MAX, &listing.limit)) {
        return XACML_EXIT_USAGE;
    }

    xacml_store_t *const store = xacml_cli_store(cli, XACML_STORE_MUST_EXIST);
    return store != NULL && xacml_cli_store_read(cli, store, read_list, &listing) &&
                   print_grants(cli, listing.grants.items, listing.grants.count)
               ? XACML_EXIT_OK
               : XACML_EXIT_REFUSED;
}

static void warn(void *diag, xacml_log_level_t level, const char *line)
{
    (void)level;
    xacml_diag_warning(diag, XACML_NOWHERE, "%s", line);
}

/* A request to the site by `user`, with no address or header, that nothing logs. */
static xacml_pass_t *act_as(xacml_cli_t *cli, xacml_str_t user, const char *action,
                            xacml_store_creation_t creation)
{
    const char *const settings = xacml_cli_value(cli, "settings");
    const xacml_site_t *const site = xacml_cli_settings(cli, settings, XACML_MODE_ON);
    const xacml_http_request_t request = {.method = XACML_STR("POST")};

    if (site != NULL && site->delegation == NULL) {
        (void)xacml_diag_error(cli->diag, ((xacml_where_t){settings, 0}),
                               "nothing can be delegated; add a line like \"delegation approve\"");
        return NULL;
    }

    xacml_store_t *const store = site != NULL ? xacml_cli_site_store(cli, site, creation) : NULL;
    if (store == NULL) {
        return NULL;
    }
    site->storage->store = store; /* --store may have named another */

    xacml_pass_t *const pass =
        xacml_pass_make_up(site, &request, &(xacml_log_t){warn, cli->diag}, cli->arena);
    if (pass == NULL) {
        (void)xacml_diag_no_memory(cli->diag, XACML_NOWHERE);
        return NULL;
    }
    pass->has_route = true;
    if (xacml_judge_begin(pass) && xacml_facts_assume_one(pass->facts, XACML_NAME_SUBJECT, user)) {
        (void)xacml_facts_assume_one(pass->facts, XACML_NAME_ACTION, xacml_str(action));
    }
    return pass;
}

static xacml_exit_t refused(xacml_cli_t *cli, const xacml_pass_t *pass)
{
    if (pass != NULL) {
        (void)xacml_diag_error(cli->diag, XACML_NOWHERE, "%.*s",
                               XACML_FMT(pass->message.len > 0 ? pass->message : pass->cause));
    }
    return XACML_EXIT_REFUSED;
}

static xacml_exit_t grant(xacml_cli_t *cli)
{
    const xacml_str_t from = xacml_cli_text(cli, "from");
    xacml_grant_form_t form = {
        .delegatee = xacml_cli_text(cli, "to"),
        .start = xacml_cli_text(cli, "start"),
        .end = xacml_cli_text(cli, "end"),
        .reason = xacml_cli_text(cli, "reason"),
        .keeps = xacml_str(xacml_cli_flag(cli, "no-keep") ? "false" : "true"),
        .passes_on = xacml_str(xacml_cli_flag(cli, "pass-on") ? "true" : "false"),
    };

    if (!xacml_cli_flag(cli, "settings") || from.len == 0 || form.delegatee.data == NULL ||
        !xacml_cli_flag(cli, "action") || form.end.data == NULL) {
        return xacml_cli_usage(cli, "a grant needs --settings, --from, --to, --action and --end");
    }
    if (!xacml_cli_texts(cli, "action", &form.actions) ||
        !xacml_cli_texts(cli, "resource", &form.resources) ||
        !xacml_cli_texts(cli, "task", &form.tasks)) {
        return XACML_EXIT_REFUSED;
    }

    xacml_pass_t *const pass = act_as(cli, from, XACML_ACTION_DELEGATE, xacml_cli_creation(cli));
    if (pass == NULL || pass->status != 0 || !xacml_granting_plan(pass, &form) ||
        !xacml_granting_commit(pass)) {
        return refused(cli, pass);
    }
    return print_grants(cli, pass->grant_plan.grant, 1) ? XACML_EXIT_OK : XACML_EXIT_REFUSED;
}

static xacml_exit_t revoke(xacml_cli_t *cli)
{
    const char *const user = xacml_cli_value(cli, "as");

    if (cli->operands.count < 2 || !xacml_cli_flag(cli, "settings")) {
        return xacml_cli_usage(cli, "revoke needs a grant's id and --settings");
    }

    xacml_pass_t *const pass = act_as(cli, user != NULL ? xacml_str(user) : xacml_cli_operator(cli),
                                      XACML_ACTION_REVOKE, XACML_STORE_MUST_EXIST);
    if (pass == NULL || pass->status != 0 ||
        !xacml_granting_plan_revocation(pass, xacml_str(cli->operands.items[1]),
                                        user != NULL ? XACML_REVOKER_USER
                                                     : XACML_REVOKER_OPERATOR) ||
        !xacml_granting_commit(pass)) {
        return refused(cli, pass);
    }
    return print_grants(cli, pass->grant_plan.revoked.items, pass->grant_plan.revoked.count)
               ? XACML_EXIT_OK
               : XACML_EXIT_REFUSED;
}

static xacml_exit_t run(xacml_cli_t *cli)
{
    static const xacml_cli_action_t actions[] = {
        {"grant", 0, "from to action resource task start end reason no-keep pass-on create"},
        {"revoke", 1, "as"},
        {"list", 0, "user all limit"},
    };
    static xacml_exit_t (*const bodies[])(xacml_cli_t *) = {grant, revoke, list};
    size_t action;

    return xacml_cli_action(cli, actions, XACML_COUNT(actions), &action) ? bodies[action](cli)
                                                                         : XACML_EXIT_USAGE;
}

static const xacml_cli_option_t options[] = {
    XACML_STORE_OPTIONS,
    {"from", "USER", "the delegator, as whom the policy judges the grant", false},
    {"to", "USER", "the delegatee", false},
    {"action", "ACTION", "an action to delegate", true},
    {"resource", "ID", "only on this resource", true},
    {"task", "WORKFLOW.TASK", "only for this task", true},
    {"start", "WHEN", "the first day, or an RFC 3339 time (now)", false},
    {"end", "WHEN", "the last day, which is included, or an RFC 3339 time", false},
    {"reason", "TEXT", "why", false},
    {"no-keep", NULL, "the delegator does not keep the right meanwhile", false},
    {"pass-on", NULL, "the delegatee may delegate it further", false},
    {"create", NULL, "create the store if no server has used it yet", false},
    {"as", "USER", "revoke only if this user may; else it is done in your own name", false},
    {"user", "USER", "only grants from or to this user", false},
    {"all", NULL, "also grants whose end has passed", false},
    {"limit", "N", "list at most this many (100)", false},
    XACML_JSON_OPTION,
    {0},
};

const xacml_command_t xacml_delegate_command = {
    .name = "delegate",
    .summary = "grant, revoke or list delegated rights",
    .usage = "grant --settings FILE --from USER --to USER --action ACTION... --end WHEN\n"
             "revoke ID --settings FILE [--as USER]\n"
             "list [--user USER] [--all]",
    .description = "A grant lets one user use another's right for a time. The policy decides who\n"
                   "may delegate what to whom, and each use is judged as the delegator.\n\n"
                   "Revoking a grant also revokes all that was passed on from it.\n",
    .options = options,
    .examples = "xacml delegate grant --settings site.conf --from chair --to associate \\\n"
                "    --action approve --end 2027-01-31 --reason 'At a conference'\n"
                "xacml delegate list --settings site.conf --user associate",
    .run = run,
};
