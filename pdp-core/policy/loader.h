/* What the steps of loading share. Only this folder includes it. Faults are handled as reader.h
 * says: nothing that is made here is used unless the whole load was free of them. */

#ifndef XACML_POLICY_LOADER_H
#define XACML_POLICY_LOADER_H

#include "base/map.h"
#include "policy/reader.h"

enum {
    /* Looking for a near name takes a pass over all names, so only the first faults get one. */
    XACML_MAX_FAULTS_WITH_SUGGESTION = 20
};

/* A PolicyIdReference or PolicySetIdReference, waiting for every file to be read. */
typedef struct {
    xacml_node_kind_t kind;
    xacml_str_t id;
    xacml_str_t version; /* these three patterns may be absent */
    xacml_str_t earliest;
    xacml_str_t latest;
    xacml_where_t where;
    const xacml_node_t *from;
    const xacml_node_t **slot; /* among the children of `from` */
} xacml_reference_t;

/* What loading keeps on each Policy and PolicySet, by its number. */
typedef struct {
    xacml_group_t *group;
    size_t parts; /* its own rules, matches and expressions; when linked, its descendants' too */
    bool is_root;
    bool is_indexed;
} xacml_draft_t;

typedef struct xacml_variable_draft_s xacml_variable_draft_t;

typedef struct {
    xacml_policy_reader_t reader;
    const xacml_load_options_t *options;
    xacml_policy_t *policy;

    /* For the whole load, in `work`. */
    xacml_arena_t *work;
    xacml_map_t names;
    xacml_map_t designators;
    xacml_map_t selectors;
    XACML_VEC(xacml_reference_t) references;
    XACML_VEC(xacml_draft_t) drafts;

    /* For one file. */
    bool warned_of_prefix;

    /* For one Policy or PolicySet. */
    xacml_map_t variables; /* of xacml_variable_draft_t */
    size_t parts;
    bool asks_for_xpath_2; /* in its own defaults, or in those of a set around it */

    /* For one expression. */
    unsigned depth;
    unsigned deepest;
} xacml_loader_t;

/* designation.c */

/* One kept copy of a name that many elements repeat; absent stays absent. */
xacml_str_t xacml_loader_intern(xacml_loader_t *loader, xacml_str_t name);

bool xacml_is_designation(const xmlNode *element);

/* Returns the type of the bag's values; XACML_TYPE_UNKNOWN after a fault. */
xacml_type_t xacml_load_designation(xacml_loader_t *loader, const xmlNode *element,
                                    xacml_designation_t *out);

/* expression.c. An expression is never NULL; a faulty one has the type XACML_TYPE_UNKNOWN. */

/* The one expression in `parent`, which before XACML 3.0 may itself be that expression. */
const xacml_expression_t *xacml_load_expression_in(xacml_loader_t *loader, const xmlNode *parent);

/* Loads a Policy's VariableDefinitions and makes them the ones in scope. */
void xacml_load_variables(xacml_loader_t *loader, const xmlNode *policy, xacml_group_t *group);

/* The standard function that an attribute names; NULL after a fault. */
const xacml_function_t *xacml_load_function(xacml_loader_t *loader, const xmlNode *element,
                                            const char *attribute);

bool xacml_load_binding(xacml_loader_t *loader, const xmlNode *element,
                        const xacml_function_t *function, const xacml_argument_t *arguments,
                        size_t count, xacml_binding_t *out);

/* target.c: the Target in `parent`, if there is one. */
xacml_target_t xacml_load_target(xacml_loader_t *loader, const xmlNode *parent);

/* node.c: a Policy or PolicySet. NULL when out of memory. */
const xacml_node_t *xacml_load_group(xacml_loader_t *loader, const xmlNode *element,
                                     const xacml_node_t *parent);

/* link.c: resolves the references, and checks for duplicates, circles and blow-up. */
void xacml_link(xacml_loader_t *loader);

#endif
