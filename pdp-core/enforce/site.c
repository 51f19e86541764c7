#include "enforce/site.h"

xacml_mode_t xacml_scopes_mode(const xacml_scope_t *const *scopes, size_t count)
{
    while (count-- > 0) {
        if (scopes[count]->has_mode) {
            return scopes[count]->mode;
        }
    }
    return XACML_MODE_OFF;
}

const xacml_supply_t *xacml_site_supply(const xacml_site_t *site, const xacml_name_t *name)
{
    static const xacml_supply_t none;

    return name->index < site->supply_count ? &site->supplies[name->index] : &none;
}

const xacml_network_t *xacml_site_network(const xacml_site_t *site, xacml_str_t name)
{
    for (size_t i = 0; i < site->networks.count; i++) {
        if (xacml_str_eq(site->networks.items[i]->name, name)) {
            return site->networks.items[i];
        }
    }
    return NULL;
}

const xacml_webhook_t *xacml_site_webhook(const xacml_site_t *site, xacml_str_t obligation)
{
    const xacml_webhook_t *for_others = NULL;

    for (size_t i = 0; i < site->webhooks.count; i++) {
        const xacml_webhook_t *const webhook = site->webhooks.items[i];
        if (xacml_str_eq(webhook->obligation, obligation)) {
            return webhook;
        }
        if (for_others == NULL && xacml_str_is(webhook->obligation, "*")) {
            for_others = webhook;
        }
    }
    return for_others;
}

bool xacml_mapping_applies(const xacml_mapping_t *mapping, const xacml_route_t *route)
{
    return mapping->routes.count == 0 || (route != NULL && route->name.data != NULL &&
                                          xacml_strs_have(&mapping->routes, route->name));
}

bool xacml_route_gives(const xacml_route_t *route, const xacml_name_t *name)
{
    for (size_t i = 0; route != NULL && i < route->mappings.count; i++) {
        if (route->mappings.items[i].name == name) {
            return true;
        }
    }
    return false;
}

/* The supply that `scope` may add to; NULL if an inner scope has the attribute already. */
static xacml_supply_t *claim_supply(xacml_site_t *site, const xacml_scope_t *scope,
                                    const xacml_name_t *name)
{
    xacml_supply_t *const supply = &site->supplies[name->index];

    if (supply->scope == NULL) {
        supply->scope = scope;
    }
    return supply->scope == scope ? supply : NULL;
}

static bool merge_mapping(xacml_site_t *site, const xacml_scope_t *scope,
                          const xacml_mapping_t *mapping)
{
    xacml_supply_t *const supply = claim_supply(site, scope, mapping->name);

    return supply == NULL || XACML_PUSH(&site->config->arena, &supply->mappings, mapping);
}

static bool merge_lookup(xacml_site_t *site, const xacml_scope_t *scope,
                         const xacml_lookup_t *lookup)
{
    xacml_arena_t *const arena = &site->config->arena;

    for (size_t i = 0; i < site->lookups.count; i++) {
        if (xacml_str_eq(site->lookups.items[i]->info->name, lookup->info->name)) {
            return true;
        }
    }
    for (size_t i = 0; i < lookup->outputs.count; i++) {
        xacml_supply_t *const supply = claim_supply(site, scope, lookup->outputs.items[i]);
        if (supply != NULL &&
            !XACML_PUSH(arena, &supply->outputs, (xacml_lookup_output_t){site->lookups.count, i})) {
            return false;
        }
    }
    return XACML_PUSH(arena, &site->lookups, lookup);
}

/* Call for the innermost scope first. False when out of memory. */
static bool merge_lists(xacml_site_t *site, const xacml_scope_t *scope)
{
    xacml_arena_t *const arena = &site->config->arena;
    bool ok = scope->subject == NULL || merge_mapping(site, scope, scope->subject);

    for (size_t i = 0; i < scope->mappings.count; i++) {
        ok &= merge_mapping(site, scope, scope->mappings.items[i]);
    }
    for (size_t i = 0; i < scope->lookups.count; i++) {
        ok &= merge_lookup(site, scope, scope->lookups.items[i]);
    }
    for (size_t i = 0; i < scope->networks.count; i++) {
        const xacml_network_t *const network = scope->networks.items[i];
        ok &= xacml_site_network(site, network->name) != NULL ||
              XACML_PUSH(arena, &site->networks, network);
    }
    for (size_t i = 0; i < scope->routes.count; i++) {
        ok &=
            XACML_PUSH(arena, &site->routes, (xacml_site_route_t){.route = scope->routes.items[i]});
    }
    for (size_t i = 0; i < scope->webhooks.count; i++) {
        ok &= XACML_PUSH(arena, &site->webhooks, scope->webhooks.items[i]);
    }
    for (size_t i = 0; i < scope->sensitive.count; i++) {
        site->supplies[scope->sensitive.items[i]->index].is_sensitive = true;
    }
    return ok;
}

static bool merge_settings(xacml_site_t *site, xacml_diag_t *diag)
{
    xacml_arena_t *const arena = &site->config->arena;
    XACML_VEC(const xacml_definition_t *) definitions = {0};
    bool ok = true;

    site->options = xacml_options_default();
    for (size_t i = 0; i < site->scope_count; i++) {
        const xacml_scope_t *const scope = site->scopes[i];

        site->storage = scope->storage != NULL ? scope->storage : site->storage;
        site->audit = scope->has_audit ? scope->audit : site->audit;
        site->api = scope->has_api ? scope->api : site->api;
        site->delegation = scope->has_delegation ? scope->delegation : site->delegation;
        for (size_t j = 0; j < scope->options.count; j++) {
            ok &= xacml_options_apply(arena, &site->options, &scope->options.items[j], diag);
        }

        definitions.count = scope->definitions.count > 0 ? 0 : definitions.count;
        for (size_t j = 0; j < scope->definitions.count; j++) {
            ok &= XACML_PUSH(arena, &definitions, scope->definitions.items[j]) ||
                  xacml_diag_no_memory(diag, scope->where);
        }
    }

    if (ok && definitions.count > 0) {
        site->definition = xacml_definition_join(arena, definitions.items, definitions.count, diag);
        ok = site->definition != NULL;
    }
    return ok;
}

static bool find_policy(xacml_site_t *site, xacml_diag_t *diag)
{
    xacml_policy_setting_t *setting = NULL;
    xacml_where_t switched_on = XACML_NOWHERE;

    for (size_t i = 0; i < site->scope_count; i++) {
        const xacml_scope_t *const scope = site->scopes[i];
        setting = scope->policy != NULL ? scope->policy : setting;
        switched_on = scope->has_mode ? scope->mode_where : switched_on;
    }
    if (setting == NULL) {
        return xacml_diag_error(diag, switched_on,
                                "the module is switched on, but there is no policy; name one with "
                                "xacml_policy or XACMLPolicy");
    }
    if (!xacml_config_load_policy(site->config, setting, diag)) {
        return false;
    }
    site->policy = setting->live;
    return true;
}

static bool find_storage(xacml_site_t *site, xacml_diag_t *diag)
{
    xacml_config_t *const config = site->config;
    const xacml_where_t where = site->scopes[site->scope_count - 1]->where;
    const bool sends =
        site->webhooks.count > 0 && (site->mode != XACML_MODE_SHADOW || site->api.data != NULL);

    site->needs_storage = sends || site->definition != NULL || site->delegation != NULL;
    if (site->storage != NULL || !site->needs_storage) {
        return true;
    }
    if (config->default_storage == NULL) {
        xacml_store_t *const store =
            xacml_store_default(&config->arena, config->options.state_directory, diag);
        if (store == NULL) {
            return false;
        }
        config->default_storage = xacml_config_storage(config, store);
        if (config->default_storage == NULL) {
            return xacml_diag_no_memory(diag, where);
        }
    }
    site->storage = config->default_storage;

    if (!config->is_finished) {
        site->storage->is_needed |= site->mode != XACML_MODE_OFF;
    } else if (!site->storage->is_needed) {
        return xacml_diag_error(diag, where,
                                "this combination of blocks needs a store, and none was "
                                "set up; name one with xacml_store or XACMLStore");
    }
    return true;
}

static xacml_site_t *build(xacml_config_t *config, const xacml_scope_t *const *scopes, size_t count,
                           xacml_diag_t *diag)
{
    xacml_arena_t *const arena = &config->arena;
    xacml_site_t *const site = XACML_NEW(arena, xacml_site_t);
    const xacml_scope_t **const chain = XACML_NEW_ARRAY(arena, const xacml_scope_t *, count);
    xacml_supply_t *const supplies =
        XACML_NEW_ARRAY(arena, xacml_supply_t, config->names.all.count);
    bool ok = site != NULL && chain != NULL && supplies != NULL;

    if (ok) {
        *site = (xacml_site_t){config,
                               chain,
                               count,
                               .mode = xacml_scopes_mode(scopes, count),
                               .supplies = supplies,
                               .supply_count = config->names.all.count};
    }
    for (size_t i = count; ok && i-- > 0;) {
        chain[i] = scopes[i];
        ok = merge_lists(site, scopes[i]);
    }
    if (!ok) {
        (void)xacml_diag_no_memory(diag, scopes[count - 1]->where);
        return NULL;
    }

    if (merge_settings(site, diag) && find_storage(site, diag)) {
        site->is_sound = site->mode == XACML_MODE_OFF || find_policy(site, diag);
        site->is_sound &= xacml_site_check(site, diag);
    }
    if (!site->is_sound) {
        site->fault = xacml_str_copy(arena, xacml_str(xacml_diag_first_error(diag)));
    }
    return site;
}

static xacml_site_t *find(xacml_site_t *site, const xacml_scope_t *const *scopes, size_t count)
{
    while (site != NULL && (site->scope_count != count ||
                            memcmp(site->scopes, scopes, count * sizeof(const void *)) != 0)) {
        site = site->next;
    }
    return site;
}

const xacml_site_t *xacml_site_get(xacml_config_t *config, const xacml_scope_t *const *scopes,
                                   size_t count, xacml_diag_t *diag)
{
    const xacml_scope_t *const only_root[] = {config->root};

    if (count == 0) {
        scopes = only_root;
        count = 1;
    }

    /* The list of sites is the one part of a scope that changes after it is read. */
    xacml_scope_t *const innermost = (xacml_scope_t *)scopes[count - 1];
    xacml_site_t *site = find(atomic_load(&innermost->sites), scopes, count);

    if (diag == NULL) {
        return site != NULL && site->is_sound ? site : NULL;
    }
    if (site == NULL) {
        pthread_mutex_lock(&config->lock);
        site = find(atomic_load(&innermost->sites), scopes, count);
        const bool is_new = site == NULL;
        if (is_new && (site = build(config, scopes, count, diag)) != NULL) {
            site->next = atomic_load(&innermost->sites);
            atomic_store(&innermost->sites, site);
        }
        pthread_mutex_unlock(&config->lock);
        if (is_new) {
            return site != NULL && site->is_sound ? site : NULL;
        }
    }
    if (!site->is_sound) {
        (void)xacml_diag_error(diag, XACML_NOWHERE, "%.*s", XACML_FMT(site->fault));
        return NULL;
    }
    return site;
}
