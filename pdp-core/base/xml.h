/* The one way in which XML is read: no DOCTYPE, so no entities; no network; nothing printed.
 *
 * A document is made of libxml2's structures but lives in an arena, and is READ-ONLY: threads may
 * share it, and XPath and serialising work on it, but never pass it to a function that changes or
 * frees nodes. CDATA is merged into the text around it. */

#ifndef XACML_BASE_XML_H
#define XACML_BASE_XML_H

#include <errno.h>
#include <libxml/tree.h>
#include <libxml/xmlerror.h>

#include "base/diag.h"

enum {
    XACML_XML_MAX_DEPTH = 250,
    XACML_XML_MAX_ATTRIBUTES = 1000, /* on one element; also namespaces in scope */
    XACML_XML_MAX_SIZE = 1024 * 1024 * 1024
};

/* What libxml2 hands to an error callback. */
#if LIBXML_VERSION >= 21200
typedef const xmlError xacml_xml_error_t;
#else
typedef xmlError xacml_xml_error_t;
#endif

/* Prepares libxml2 and jansson. The readers call it themselves, but a server should call it before
 * it starts threads. Safe to repeat. */
void xacml_libraries_init(void);

/* When an allocation fails, libxml2 before 2.13 may leave out a node, and jansson a byte of a
 * token, and report nothing; only errno tells. So clear that before a call and ask this after it.
 * If it is true, `arena` is marked. */
static inline bool xacml_library_lacked_memory(xacml_arena_t *arena)
{
    if (errno != ENOMEM) {
        return false;
    }
    arena->failed = true;
    return true;
}

/* Reads `bytes` in the encoding that they show or declare; they are not borrowed. `start` is where
 * they begin (a line of 0 counts as 1). NULL after reporting why. */
xmlDoc *xacml_xml_parse(xacml_arena_t *arena, xacml_str_t bytes, xacml_where_t start,
                        xacml_diag_t *diag);

/* The same, but `charset`, if present, overrides the declaration, as HTTP's parameter does. */
xmlDoc *xacml_xml_parse_as(xacml_arena_t *arena, xacml_str_t bytes, xacml_str_t charset,
                           xacml_where_t start, xacml_diag_t *diag);

/* A document of what is inside `parent`, less the text directly in it, with the namespaces that
 * were in scope. It borrows strings from the original. NULL when out of memory. */
xmlDoc *xacml_xml_excerpt(xacml_arena_t *arena, const xmlNode *parent);

/* A copy of the document in which, of the root's children, `element` is the only one of its name.
 * It borrows strings from the original. NULL when out of memory. */
xmlDoc *xacml_xml_without_namesakes(xacml_arena_t *arena, const xmlNode *element);

/* A copy that libxml2 and xmlsec may change; freed with `arena`. NULL when out of memory. */
xmlDoc *xacml_xml_mutable_copy(xacml_arena_t *arena, const xmlDoc *doc);

/* The line on which an element's tag starts; for another node, that of the element around it. */
unsigned xacml_xml_line(const xmlNode *node);

static inline xacml_str_t xacml_xml_str(const xmlChar *text)
{
    return xacml_str((const char *)text);
}

/* An element's namespace; "" if it has none. */
static inline const char *xacml_xml_namespace(const xmlNode *element)
{
    return element->ns != NULL ? (const char *)element->ns->href : "";
}

/* Has `element` this local name? */
static inline bool xacml_xml_is(const xmlNode *element, const char *name)
{
    return strcmp((const char *)element->name, name) == 0;
}

/* The root element, the first child element and the next sibling element; NULL if there is none. */
const xmlNode *xacml_xml_root(const xmlDoc *doc);
const xmlNode *xacml_xml_first(const xmlNode *parent);
const xmlNode *xacml_xml_next(const xmlNode *element);

/* The node after `node` in document order, inside `top`; NULL at the end. Skips attributes. */
static inline const xmlNode *xacml_xml_following(const xmlNode *node, const xmlNode *top)
{
    if (node->children != NULL) {
        return node->children;
    }
    while (node != top && node->next == NULL) {
        node = node->parent;
    }
    return node != top ? node->next : NULL;
}

/* The value, terminated and borrowed, of the attribute in no namespace; absent if there is none. */
xacml_str_t xacml_xml_attribute(const xmlNode *element, const char *name);

/* XPath's string-value of any node: for an element all the text inside it, joined across comments.
 * Terminated, and perhaps borrowed from the document; absent when out of memory. */
xacml_str_t xacml_xml_text(xacml_arena_t *arena, const xmlNode *node);

/* Is there text other than white space directly in `element`? */
bool xacml_xml_has_text(const xmlNode *element);

/* `element` as UTF-8 XML, with the namespaces that it uses; absent when out of memory. */
xacml_str_t xacml_xml_serialize(xacml_arena_t *arena, const xmlNode *element);

#endif
