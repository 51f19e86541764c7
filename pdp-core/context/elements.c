#include "context/elements.h"

/* The depth of a document is bounded. */
static void add_children(xacml_elements_t *list, const xmlNode *parent)
{
    for (const xmlNode *node = parent->children; node != NULL; node = node->next) {
        if (node->type == XML_ELEMENT_NODE) {
            const size_t place = list->count++;

            list->name_keys[place] = xacml_element_key(node->name);
            add_children(list, node);
            list->items[place] = (xacml_element_t){node, list->count};
        }
    }
}

bool xacml_elements_list(xacml_arena_t *arena, xmlDoc *doc)
{
    const xmlNode *const top = (const xmlNode *)doc;
    size_t count = 0;

    for (const xmlNode *node = top->children; node != NULL; node = xacml_xml_following(node, top)) {
        count += node->type == XML_ELEMENT_NODE;
    }

    xacml_elements_t *const list =
        xacml_arena_alloc(arena, sizeof(*list) + count * sizeof(list->name_keys[0]));
    xacml_element_t *const items = xacml_arena_alloc(arena, count * sizeof(*items));
    if (list == NULL || items == NULL) {
        return false;
    }
    list->count = 0;
    list->items = items;
    add_children(list, top);
    doc->_private = list;
    return true;
}
