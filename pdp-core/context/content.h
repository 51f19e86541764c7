/* XPath 1.0 over a document from base/xml.h. Threads may share a compiled expression. */

#ifndef XACML_CONTEXT_CONTENT_H
#define XACML_CONTEXT_CONTENT_H

#include "base/xml.h"
#include "value/value.h"

enum {
    XACML_XPATH_MAX_LENGTH = 8192,
    XACML_XPATH_MAX_NODES = 20000,        /* in the document, unless the path is plain (path.h) */
    XACML_XPATH_MAX_OPERATIONS = 5000000, /* libxml2's steps in one evaluation */
    XACML_XPATH_MAX_WORK = 2000000000     /* those steps times the document's nodes */
};

typedef struct xacml_xpath_s xacml_xpath_t;
typedef XACML_VEC(const xmlNode *) xacml_nodes_t;

/* Copies the prefixes in scope at `element` into `arena`. False when out of memory. */
bool xacml_namespaces_in_scope(xacml_arena_t *arena, const xmlNode *element,
                               const xacml_namespace_t **out, size_t *count);

/* Copies what it needs, and lives as long as `arena`. NULL after reporting why.
 *
 * A prefix that `namespaces` does not bind is looked up in each document: on its root element, as
 * Balana does, and then wherever it is declared, if always alike. The document's author chooses
 * that binding, so for untrusted documents bind the prefix or test local-name(). */
const xacml_xpath_t *xacml_xpath_compile(xacml_arena_t *arena, xacml_str_t text,
                                         const xacml_namespace_t *namespaces, size_t count,
                                         xacml_where_t where, xacml_diag_t *diag);

/* The same for an xpathExpression value met while deciding; NULL if it is not valid. */
const xacml_xpath_t *xacml_xpath_from_value(xacml_arena_t *arena, const xacml_xpath_value_t *value);

/* The first prefix that is left for the document to bind; NULL if there is none. */
const char *xacml_xpath_unbound_prefix(const xacml_xpath_t *xpath);

/* Might a predicate make the selection depend on text that is not selected? */
bool xacml_xpath_may_test_text(const xacml_xpath_t *xpath);

/* Appends the selected nodes in document order. `context` is any node, or the document cast to one.
 * XACML_SYNTAX_ERROR if the result is no node-set; XACML_PROCESSING_ERROR for an unknown prefix,
 * too much work or no memory. Then `*why`, unless `why` is NULL, is a static phrase. */
xacml_status_t xacml_xpath_select(const xacml_xpath_t *xpath, const xmlNode *context,
                                  xacml_arena_t *arena, xacml_nodes_t *out, const char **why);

/* Appends each selected node's string-value (xacml_xml_text()), or the one string, number or
 * boolean that the expression gives. The strings are terminated and may borrow the document. */
xacml_status_t xacml_xpath_strings(const xacml_xpath_t *xpath, const xmlNode *context,
                                   xacml_arena_t *arena, xacml_strs_t *out, const char **why);

/* The same, but like xacml_xpath_select() it fails if the expression gives no nodes but a value. */
xacml_status_t xacml_xpath_node_strings(const xacml_xpath_t *xpath, const xmlNode *context,
                                        xacml_arena_t *arena, xacml_strs_t *out, const char **why);

/* Is `why`, from one of those three, a limit of ours rather than a fault of the expression? */
bool xacml_xpath_gave_up(const char *why);

#endif
