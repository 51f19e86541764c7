#include "cli/store_option.h"

/* The text is the directive's arguments, unless it is one path with spaces in it. */
static xacml_store_t *parse_store(xacml_cli_t *cli, const char *text)
{
    const xacml_str_t whole = xacml_str(text);
    xacml_words_t words = {.items = &whole, .count = 1};
    xacml_lines_t lines = {0};

    if (strchr(text, '=') != NULL) {
        if (!xacml_words_split(cli->arena, whole, "--store", &lines, cli->diag)) {
            return NULL;
        }
        words = lines.count == 1 ? lines.items[0] : words;
    }
    words.where = (xacml_where_t){"--store", 0};
    return xacml_store_parse(cli->arena, &words, NULL, cli->diag);
}

xacml_store_creation_t xacml_cli_creation(const xacml_cli_t *cli)
{
    return xacml_cli_flag(cli, "create") ? XACML_STORE_MAY_CREATE : XACML_STORE_MUST_EXIST;
}

xacml_store_t *xacml_cli_name_store(xacml_cli_t *cli, const xacml_site_t *site)
{
    const char *const text = xacml_cli_value(cli, "store");

    if (text != NULL) {
        return parse_store(cli, text);
    }
    return site != NULL && site->storage != NULL ? site->storage->store
                                                 : xacml_store_default(cli->arena, NULL, cli->diag);
}

xacml_store_t *xacml_cli_site_store(xacml_cli_t *cli, const xacml_site_t *site,
                                    xacml_store_creation_t creation)
{
    xacml_store_t *const store = xacml_cli_name_store(cli, site);

    return store != NULL && xacml_store_open(store, creation, cli->diag) ? store : NULL;
}

xacml_store_t *xacml_cli_store(xacml_cli_t *cli, xacml_store_creation_t creation)
{
    const char *const path = xacml_cli_value(cli, "settings");
    const xacml_site_t *const site =
        path != NULL ? xacml_cli_settings(cli, path, XACML_MODE_OFF) : NULL;

    return path == NULL || site != NULL ? xacml_cli_site_store(cli, site, creation) : NULL;
}

static bool check(xacml_cli_t *cli, const xacml_store_t *store, xacml_store_result_t result,
                  const xacml_store_error_t *error)
{
    if (result == XACML_STORE_DONE || result == XACML_STORE_DECLINED) {
        return result == XACML_STORE_DONE;
    }
    return xacml_store_report(store, error, cli->diag);
}

bool xacml_cli_store_read(xacml_cli_t *cli, xacml_store_t *store, xacml_work_fn *work, void *data)
{
    xacml_store_error_t error;

    return check(cli, store, xacml_store_read(store, work, data, &error), &error);
}

bool xacml_cli_store_write(xacml_cli_t *cli, xacml_store_t *store, xacml_work_fn *work, void *data)
{
    xacml_store_error_t error;

    return check(cli, store, xacml_store_write(store, work, data, &error), &error);
}
