#include "enforce/config.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/xml.h"
#include "enforce/record.h"

enum {
    WATCH_INTERVAL = 250, /* an edit is loaded at the second look that finds it unchanged */
    WATCHER_PATIENCE = 2 * XACML_SECOND
};

static bool copy_option(xacml_config_t *config, const char *text, const char **out)
{
    *out = text != NULL ? xacml_str_copy(&config->arena, xacml_str(text)).data : NULL;
    return text == NULL || *out != NULL;
}

xacml_config_t *xacml_config_make(const xacml_config_options_t *options,
                                  const xacml_service_t *service)
{
    xacml_config_t *const config = calloc(1, sizeof(*config));

    if (config == NULL) {
        return NULL;
    }
    xacml_libraries_init();
    pthread_mutex_init(&config->lock, NULL);
    config->service = service;
    config->root = xacml_scope_new(config);

    if (config->root == NULL || !xacml_names_init(&config->arena, &config->names) ||
        !copy_option(config, options->server, &config->options.server) ||
        !copy_option(config, options->directory, &config->options.directory) ||
        !copy_option(config, options->state_directory, &config->options.state_directory)) {
        xacml_config_free(config);
        return NULL;
    }
    return config;
}

void xacml_config_free(xacml_config_t *config)
{
    if (config == NULL) {
        return;
    }
    xacml_config_stop(config);
    if (!config->is_abandoned) {
        xacml_arena_release(&config->arena);
        pthread_mutex_destroy(&config->lock);
        free(config);
    }
}

xacml_scope_t *xacml_scope_new(xacml_config_t *config)
{
    xacml_scope_t *const scope = XACML_NEW(&config->arena, xacml_scope_t);

    if (scope == NULL || !XACML_PUSH(&config->arena, &config->scopes, scope)) {
        return NULL;
    }
    scope->config = config;
    return scope;
}

const char *xacml_config_variable(const xacml_config_t *config, size_t index)
{
    return index < config->variables.count ? config->variables.items[index].data : NULL;
}

static bool same_paths(const xacml_paths_t *a, const xacml_paths_t *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++) {
        if (strcmp(a->items[i], b->items[i]) != 0) {
            return false;
        }
    }
    return a->count == b->count;
}

static bool same_policy(const xacml_policy_setting_t *a, const xacml_policy_setting_t *b)
{
    return same_paths(&a->roots, &b->roots) && same_paths(&a->references, &b->references) &&
           xacml_str_eq(xacml_str(a->combine), xacml_str(b->combine)) &&
           a->is_frozen == b->is_frozen;
}

static bool is_about(const xacml_fault_t *fault, const char *path)
{
    xacml_str_t rest = xacml_str(fault->where.file);

    if (path == NULL || rest.data == NULL) {
        return path == rest.data;
    }
    return xacml_str_eat(&rest, path) && (rest.len == 0 || rest.data[0] == '/' ||
                                          xacml_str_ends(xacml_str(path), XACML_STR("/")));
}

/* The line behind the first error from the fault numbered `first` on. */
static xacml_where_t line_at_fault(const xacml_policy_setting_t *setting, const xacml_diag_t *diag,
                                   size_t first)
{
    for (size_t i = first; i < diag->faults.count; i++) {
        const xacml_fault_t *const fault = &diag->faults.items[i];

        for (size_t j = 0; fault->level == XACML_LOG_ERROR && j < setting->mentions.count; j++) {
            if (is_about(fault, setting->mentions.items[j].path)) {
                return setting->mentions.items[j].where;
            }
        }
    }
    return setting->where;
}

bool xacml_config_load_policy(xacml_config_t *config, xacml_policy_setting_t *setting,
                              xacml_diag_t *diag)
{
    for (size_t i = 0; setting->live == NULL && i < config->policies.count; i++) {
        if (same_policy(config->policies.items[i], setting)) {
            setting->live = config->policies.items[i]->live;
        }
    }

    if (setting->live == NULL && !setting->has_failed) {
        const size_t earlier_faults = diag->faults.count;
        xacml_load_options_t options = {
            .roots = setting->roots.items,
            .root_count = setting->roots.count,
            .references = setting->references.items,
            .reference_count = setting->references.count,
            .combine = setting->combine,
        };
        options.extensions = xacml_workflow_extensions(&options.extension_count);

        setting->live = xacml_live_policy_new(&config->arena, &options, &config->names, diag);
        if (setting->live != NULL && !XACML_PUSH(&config->arena, &config->policies, setting)) {
            setting->live = NULL;
        }
        setting->has_failed = setting->live == NULL;
        setting->where = line_at_fault(setting, diag, earlier_faults);
    }
    return setting->live != NULL ||
           xacml_diag_error(diag, setting->where, "this block's policy cannot be loaded");
}

xacml_storage_t *xacml_config_storage(xacml_config_t *config, xacml_store_t *store)
{
    for (size_t i = 0; i < config->storages.count; i++) {
        if (xacml_store_same(config->storages.items[i]->store, store)) {
            return config->storages.items[i];
        }
    }

    xacml_storage_t *const storage = XACML_NEW(&config->arena, xacml_storage_t);
    if (storage == NULL || !XACML_PUSH(&config->arena, &config->storages, storage)) {
        return NULL;
    }
    storage->store = store;
    return storage;
}

/* A ledger is told of every webhook and audit log: Apache combines scopes only as requests come. */
static bool open_ledger(xacml_config_t *config, xacml_storage_t *storage,
                        const xacml_workers_t *workers, xacml_diag_t *diag)
{
    if (!xacml_store_prepare(storage->store, workers, diag)) {
        return false;
    }
    storage->ledger = xacml_ledger_new(&config->arena, storage->store);
    if (storage->ledger == NULL) {
        return xacml_diag_no_memory(diag, XACML_NOWHERE);
    }
    xacml_ledger_on_settle(storage->ledger, xacml_record_on_settle, NULL);

    for (size_t i = 0; i < config->scopes.count; i++) {
        const xacml_scope_t *const scope = config->scopes.items[i];
        for (size_t j = 0; j < scope->webhooks.count; j++) {
            if (!xacml_ledger_add_webhook(storage->ledger, scope->webhooks.items[j], diag)) {
                return false;
            }
        }
    }
    for (size_t i = 0; i < config->audit_files.count; i++) {
        if (!xacml_ledger_add_audit_file(storage->ledger, config->audit_files.items[i])) {
            return xacml_diag_no_memory(diag, XACML_NOWHERE);
        }
    }
    return true;
}

static bool open_service(xacml_config_t *config, xacml_diag_t *diag)
{
    for (size_t i = 0; i < config->scopes.count; i++) {
        if (config->scopes.items[i]->api.data != NULL) {
            config->service_data = config->service->open(config);
            return config->service_data != NULL || xacml_diag_no_memory(diag, XACML_NOWHERE);
        }
    }
    return true;
}

bool xacml_config_finish(xacml_config_t *config, const xacml_finish_options_t *options,
                         xacml_diag_t *diag)
{
    const xacml_workers_t workers = {options->worker_uid, options->worker_gid,
                                     options->only_testing};
    bool ok = true;

    for (size_t i = 0; i < config->scopes.count; i++) {
        xacml_policy_setting_t *const policy = config->scopes.items[i]->policy;
        ok &= policy == NULL || xacml_config_load_policy(config, policy, diag);
    }
    for (size_t i = 0; ok && i < config->audit_files.count; i++) {
        ok = xacml_audit_file_open(config->audit_files.items[i], &workers, diag);
    }
    for (size_t i = 0; ok && i < config->storages.count; i++) {
        xacml_storage_t *const storage = config->storages.items[i];
        ok = !storage->is_needed || open_ledger(config, storage, &workers, diag);
    }
    ok = ok && open_service(config, diag);

    config->source_shared = xacml_source_shared_new(&config->arena);
    config->is_finished = true;
    return ok && (config->source_shared != NULL || xacml_diag_no_memory(diag, XACML_NOWHERE));
}

/* True if there is any policy to watch. */
static bool refresh_policies(const xacml_config_t *config, xacml_refresh_t when)
{
    bool any = false;

    for (size_t i = 0; i < config->policies.count; i++) {
        if (!config->policies.items[i]->is_frozen) {
            xacml_live_policy_refresh(config->policies.items[i]->live, when, &config->log);
            any = true;
        }
    }
    return any;
}

static void watch_policies(xacml_thread_t *self, void *data)
{
    while (xacml_thread_pause(self, WATCH_INTERVAL)) {
        (void)refresh_policies(data, XACML_REFRESH_WHEN_STILL);
    }
}

bool xacml_config_start(xacml_config_t *config, const xacml_log_t *log)
{
    bool ok = true;

    config->log = log != NULL ? *log : (xacml_log_t){0};
    config->is_started = true;
    config->id_stock = XACML_NEW(&config->arena, xacml_id_stock_t);

    for (size_t i = 0; i < config->audit_files.count; i++) {
        ok &= xacml_audit_file_start(config->audit_files.items[i], &config->log);
    }
    for (size_t i = 0; i < config->storages.count; i++) {
        xacml_ledger_t *const ledger = config->storages.items[i]->ledger;
        ok &= ledger == NULL || xacml_ledger_start(ledger, &config->log);
    }

    /* A worker forked long after the configuration was read must not start from the old policy. */
    if (refresh_policies(config, XACML_REFRESH_AT_ONCE)) {
        config->watcher = xacml_thread_start("xacml-policy", watch_policies, config);
        ok &= config->watcher != NULL;
    }
    if (!ok) {
        xacml_log(&config->log, XACML_LOG_ERROR, "a background thread could not be started");
    }
    return ok;
}

void xacml_config_stop(xacml_config_t *config)
{
    if (!config->is_started) {
        return;
    }

    bool stopped = xacml_thread_stop(config->watcher, WATCHER_PATIENCE);
    for (size_t i = 0; i < config->storages.count; i++) {
        xacml_ledger_t *const ledger = config->storages.items[i]->ledger;
        stopped &= ledger == NULL || xacml_ledger_stop(ledger);
    }
    for (size_t i = 0; i < config->audit_files.count; i++) {
        stopped &= xacml_audit_file_stop(config->audit_files.items[i]);
    }
    config->watcher = NULL;
    config->is_started = false;
    config->is_abandoned |= !stopped;
}
