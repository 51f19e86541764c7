/* A document's elements in a flat list, so that "//name" need not walk the tree. It pays where a
 * policy has many selectors. Once made it never changes, so threads may share it. */

#ifndef XACML_CONTEXT_ELEMENTS_H
#define XACML_CONTEXT_ELEMENTS_H

#include "base/xml.h"

typedef struct {
    const xmlNode *node;
    size_t end; /* the place of the first element that is after it and not inside it */
} xacml_element_t;

/* In document order. */
typedef struct {
    size_t count;
    xacml_element_t *items;
    uint32_t name_keys[]; /* apart from the items, so that a search reads little memory */
} xacml_elements_t;

/* Equal local names have equal keys. */
static inline uint32_t xacml_element_key(const xmlChar *name)
{
    return (uint32_t)xacml_str_hash(xacml_xml_str(name));
}

/* Makes the list in `arena`, which must be the document's, before threads share the document. False
 * when out of memory. */
bool xacml_elements_list(xacml_arena_t *arena, xmlDoc *doc);

/* NULL if no list was made. */
static inline const xacml_elements_t *xacml_elements_of(const xmlDoc *doc)
{
    return doc->_private;
}

#endif
