/* Attribute names as admins write them: `subject`, `resource.owner`. */

#ifndef XACML_ENFORCE_NAMES_H
#define XACML_ENFORCE_NAMES_H

#include "base/diag.h"
#include "base/map.h"
#include "context/names.h"

#define XACML_HEADER_URN XACML_PEP_URN "header:"

/* The attributes that every request has. Their names have these indexes in every table. */
typedef enum {
    XACML_NAME_SUBJECT,
    XACML_NAME_ACTION,
    XACML_NAME_RESOURCE,
    XACML_NAME_NETWORK,
    XACML_NAME_CLIENT_IP,
    XACML_NAME_METHOD,
    XACML_NAME_PATH,
    XACML_NAME_HOST,
    XACML_NAME_SCHEME,
    XACML_NAME_ROUTE,
    XACML_NAME_ACTING_USER,
    XACML_BUILT_IN_NAMES
} xacml_built_in_name_t;

typedef struct xacml_name_s xacml_name_t;

struct xacml_name_s {
    xacml_str_t category;
    xacml_str_t id;
    xacml_str_t text; /* the short form */
    size_t index;
    xacml_name_t *same_id; /* the next with this id, in another category */
    bool has_directive;    /* some directive gives it values */
};

/* Each name that a configuration mentions, once. Threads may share it when nobody adds to it. */
typedef struct {
    xacml_map_t by_id;
    XACML_VEC(const xacml_name_t *) all;
} xacml_names_t;

/* Adds the built-in names to an empty table. False when out of memory. */
bool xacml_names_init(xacml_arena_t *arena, xacml_names_t *names);

/* NULL if nothing mentions it. */
const xacml_name_t *xacml_names_find(const xacml_names_t *names, xacml_str_t category,
                                     xacml_str_t id);

/* Finds or adds the name written as `text`, which it borrows. NULL after reporting why not. */
xacml_name_t *xacml_names_add(xacml_arena_t *arena, xacml_names_t *names, xacml_str_t text,
                              xacml_where_t where, xacml_diag_t *diag);

/* Is it built in, or does some directive give it values? */
static inline bool xacml_name_is_given(const xacml_name_t *name)
{
    return name->has_directive || name->index < XACML_BUILT_IN_NAMES;
}

/* The category that "subject", "action", "resource" or "environment" stands for; else absent. */
xacml_str_t xacml_category_named(xacml_str_t word);

/* Splits a short name; false if `text` is none. */
bool xacml_name_split(xacml_str_t text, xacml_str_t *category, xacml_str_t *id);

/* The short name. An attribute of a category that has no short name is "CATEGORY ID". */
xacml_str_t xacml_name_join(xacml_arena_t *arena, xacml_str_t category, xacml_str_t id);

#endif
