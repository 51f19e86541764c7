#include "insight/secrecy.h"

#include "context/names.h"
#include "enforce/request_value.h"
#include "enforce/resolver.h"

typedef struct {
    const xacml_site_t *site;
    bool *entered; /* by the index of the name */
} search_t;

/* NOLINTBEGIN(misc-no-recursion): each name is entered once */

static bool name_is_sensitive(const search_t *search, const xacml_name_t *name);

static bool mapping_reveals(const search_t *search, const xacml_mapping_t *mapping)
{
    for (size_t i = 0; mapping->value.data == NULL && i < mapping->from.count; i++) {
        const xacml_input_t *const input = &mapping->from.items[i];

        if (input->kind == XACML_INPUT_ATTRIBUTE ? name_is_sensitive(search, input->name)
                                                 : xacml_request_is_secret(search->site, input)) {
            return true;
        }
    }
    return false;
}

static bool route_reveals(const search_t *search, const xacml_site_route_t *route,
                          const xacml_name_t *name)
{
    for (size_t i = 0; i < route->route->mappings.count; i++) {
        const xacml_mapping_t *const mapping = &route->route->mappings.items[i];
        if (mapping->name == name && mapping_reveals(search, mapping)) {
            return true;
        }
    }
    return false;
}

static bool name_is_sensitive(const search_t *search, const xacml_name_t *name)
{
    const xacml_site_t *const site = search->site;
    const xacml_supply_t *const supply = xacml_site_supply(site, name);
    bool found = supply->is_sensitive;

    if (search->entered[name->index]) {
        return false;
    }
    search->entered[name->index] = true;
    for (size_t i = 0; !found && i < supply->mappings.count; i++) {
        found = mapping_reveals(search, supply->mappings.items[i]);
    }
    for (size_t i = 0; !found && i < site->routes.count; i++) {
        found = route_reveals(search, &site->routes.items[i], name);
    }
    return found;
}

/* NOLINTEND(misc-no-recursion) */

/* Delegation gives other people's names and attributes, which are as sensitive as the user's. */
static const xacml_name_t *find_name(const xacml_site_t *site, const xacml_attribute_key_t *key)
{
    const xacml_names_t *const names = &site->config->names;
    const xacml_name_t *const name = xacml_names_find(
        names,
        xacml_str_is(key->category, XACML_CATEGORY_RECIPIENT) ? XACML_STR(XACML_CATEGORY_SUBJECT)
                                                              : key->category,
        key->id);

    return xacml_str_is(key->id, XACML_ACTING_FOR) ||
                   (name != NULL && name->index == XACML_NAME_ACTING_USER)
               ? names->all.items[XACML_NAME_SUBJECT]
               : name;
}

bool xacml_attribute_is_sensitive(const xacml_site_t *site, xacml_arena_t *arena,
                                  const xacml_attribute_key_t *key)
{
    const xacml_name_t *const name = site != NULL ? find_name(site, key) : NULL;
    xacml_input_t header = {.kind = XACML_INPUT_HEADER, .text = key->id};

    if (xacml_str_eat(&header.text, XACML_HEADER_URN) &&
        (xacml_name_sounds_secret(header.text) ||
         (site != NULL && xacml_request_is_secret(site, &header)))) {
        return true;
    }
    if (name == NULL) {
        return false;
    }

    const search_t search = {site, XACML_NEW_ARRAY(arena, bool, site->config->names.all.count)};
    return search.entered == NULL || name_is_sensitive(&search, name);
}
