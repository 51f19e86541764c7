/* Inside a configuration: what its scopes say, and what its workers share. */

#ifndef XACML_ENFORCE_CONFIG_H
#define XACML_ENFORCE_CONFIG_H

#include <pthread.h>
#include <stdatomic.h>

#include "base/id.h"
#include "base/thread.h"
#include "enforce/address.h"
#include "enforce/ledger.h"
#include "enforce/live_policy.h"
#include "enforce/options.h"
#include "enforce/route.h"
#include "enforce/service.h"
#include "workflow/definition.h"
#include "workflow/grant.h"
#include "xacml/pep.h"

/* A store, with what records requests in it. */
typedef struct {
    xacml_store_t *store;
    bool is_needed;
    xacml_ledger_t *ledger; /* from xacml_config_finish() on, if it is needed */
} xacml_storage_t;

typedef XACML_VEC(const char *) xacml_paths_t;

/* The line that names a policy's path or, if `path` is NULL, its algorithm. */
typedef struct {
    const char *path;
    xacml_where_t where;
} xacml_policy_mention_t;

/* What a scope's policy directives say together. */
typedef struct {
    xacml_where_t where; /* the first of them, or the one at fault */
    XACML_VEC(xacml_policy_mention_t) mentions;
    xacml_paths_t roots;
    xacml_paths_t references;
    const char *combine;
    bool is_frozen; /* reload=off */
    bool has_failed;
    xacml_live_policy_t *live;
} xacml_policy_setting_t;

struct xacml_scope_s {
    xacml_config_t *config;
    xacml_where_t where; /* of its first directive */

    bool has_mode;
    xacml_mode_t mode;
    xacml_where_t mode_where;
    xacml_policy_setting_t *policy;
    const xacml_mapping_t *subject;
    xacml_storage_t *storage;
    bool has_audit;
    xacml_audit_file_t *audit; /* NULL for "off" */
    bool has_api;
    xacml_str_t api; /* absent for "off" */
    bool has_delegation;
    const xacml_delegation_t *delegation; /* NULL for "off" */

    XACML_VEC(xacml_network_t *) networks;
    XACML_VEC(const xacml_mapping_t *) mappings;
    XACML_VEC(const xacml_route_t *) routes;
    XACML_VEC(const xacml_lookup_t *) lookups;
    XACML_VEC(const xacml_webhook_t *) webhooks;
    XACML_VEC(const xacml_definition_t *) definitions;
    XACML_VEC(const xacml_name_t *) sensitive;
    XACML_VEC(xacml_option_word_t) options;
    xacml_namespaces_t namespaces;

    _Atomic(xacml_site_t *) sites; /* those whose innermost scope this is */
};

struct xacml_config_s {
    xacml_arena_t arena;
    pthread_mutex_t lock; /* over the arena, for sites that are made while requests run */
    xacml_config_options_t options;

    xacml_names_t names;
    xacml_strs_t variables;
    xacml_scope_t *root; /* empty; outside all others */
    XACML_VEC(xacml_scope_t *) scopes;
    XACML_VEC(const xacml_policy_setting_t *) policies; /* each distinct one that is loaded */
    XACML_VEC(xacml_storage_t *) storages;
    xacml_storage_t *default_storage;
    XACML_VEC(xacml_audit_file_t *) audit_files;

    bool is_finished;
    xacml_source_shared_t *source_shared;
    const xacml_service_t *service;
    void *service_data; /* NULL unless some block has an api */

    xacml_log_t log;
    bool is_started;
    xacml_id_stock_t *id_stock; /* for decisions; made after the fork, and may be NULL */
    xacml_thread_t *watcher;
    bool is_abandoned; /* a thread would not stop, so nothing may be freed */
};

/* Loads a scope's policy, unless that or one just like it is loaded. */
bool xacml_config_load_policy(xacml_config_t *config, xacml_policy_setting_t *setting,
                              xacml_diag_t *diag);

/* The storage for `store`, or for one just like it. NULL when out of memory. */
xacml_storage_t *xacml_config_storage(xacml_config_t *config, xacml_store_t *store);

#endif
