/* Reading and copying the trees that xml.c builds. */

#include "base/xml.h"

#include <errno.h>
#include <libxml/entities.h>

#include "base/buf.h"

static const xmlNode *element_from(const xmlNode *node)
{
    while (node != NULL && node->type != XML_ELEMENT_NODE) {
        node = node->next;
    }
    return node;
}

const xmlNode *xacml_xml_root(const xmlDoc *doc)
{
    return element_from(doc->children);
}

const xmlNode *xacml_xml_first(const xmlNode *parent)
{
    return element_from(parent->children);
}

const xmlNode *xacml_xml_next(const xmlNode *element)
{
    return element_from(element->next);
}

unsigned xacml_xml_line(const xmlNode *node)
{
    while (node != NULL && node->type != XML_ELEMENT_NODE) {
        node = node->parent;
    }
    return node != NULL ? (unsigned)(uintptr_t)node->psvi : 0;
}

static xacml_str_t leaf_text(const xmlNode *leaf)
{
    return leaf != NULL && leaf->content != NULL ? xacml_xml_str(leaf->content) : XACML_STR("");
}

xacml_str_t xacml_xml_attribute(const xmlNode *element, const char *name)
{
    for (const xmlAttr *a = element->properties; a != NULL; a = a->next) {
        if (a->name[0] == (xmlChar)name[0] && a->ns == NULL &&
            strcmp((const char *)a->name, name) == 0) {
            return leaf_text(a->children);
        }
    }
    return XACML_NO_STR;
}

static bool is_text(const xmlNode *node)
{
    return node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE;
}

xacml_str_t xacml_xml_text(xacml_arena_t *arena, const xmlNode *node)
{
    if (node->type == XML_NAMESPACE_DECL) {
        return xacml_xml_str(((const xmlNs *)node)->href);
    }
    if (is_text(node) || node->type == XML_COMMENT_NODE || node->type == XML_PI_NODE) {
        return leaf_text(node);
    }
    if (node->children == NULL || (node->children == node->last && is_text(node->children))) {
        return leaf_text(node->children);
    }

    xacml_buf_t text = {.arena = arena};
    for (const xmlNode *n = node->children; n != NULL; n = xacml_xml_following(n, node)) {
        if (is_text(n)) {
            xacml_buf_add(&text, leaf_text(n));
        }
    }
    return xacml_buf_str(&text);
}

bool xacml_xml_has_text(const xmlNode *element)
{
    for (const xmlNode *n = element->children; n != NULL; n = n->next) {
        if (is_text(n) && xacml_str_trim(leaf_text(n)).len > 0) {
            return true;
        }
    }
    return false;
}

static void *duplicate(xacml_arena_t *arena, const void *original, size_t size)
{
    void *const copy = xacml_arena_alloc(arena, size);

    return copy != NULL ? memcpy(copy, original, size) : NULL;
}

static bool clone_attributes(xacml_arena_t *arena, xmlNode *element)
{
    xmlAttr *previous = NULL;

    for (xmlAttr **link = &element->properties; *link != NULL; link = &previous->next) {
        xmlAttr *const copy = duplicate(arena, *link, sizeof(*copy));
        xmlNode *const text = duplicate(arena, (*link)->children, sizeof(*text));
        if (copy == NULL || text == NULL) {
            return false;
        }
        text->parent = (xmlNode *)copy;
        text->doc = copy->doc = element->doc;
        copy->children = copy->last = text;
        copy->parent = element;
        copy->prev = previous;
        *link = previous = copy;
    }
    return true;
}

/* Appends to `parent` a copy with no children. */
static xmlNode *clone_alone(xacml_arena_t *arena, const xmlNode *original, xmlNode *parent)
{
    xmlNode *const node = duplicate(arena, original, sizeof(*node));

    if (node == NULL) {
        return NULL;
    }
    node->children = node->last = node->next = NULL;
    node->parent = parent;
    node->prev = parent->last;
    node->doc = parent->doc;
    *(parent->last != NULL ? &parent->last->next : &parent->children) = node;
    parent->last = node;
    return clone_attributes(arena, node) ? node : NULL;
}

/* The depth of a document is bounded. */
static xmlNode *clone_node(xacml_arena_t *arena, const xmlNode *original, xmlNode *parent)
{
    xmlNode *const node = clone_alone(arena, original, parent);

    for (const xmlNode *c = original->children; node != NULL && c != NULL; c = c->next) {
        if (clone_node(arena, c, node) == NULL) {
            return NULL;
        }
    }
    return node;
}

static xmlDoc *clone_empty_document(xacml_arena_t *arena, const xmlDoc *original)
{
    xmlDoc *const doc = duplicate(arena, original, sizeof(*doc));

    if (doc != NULL) {
        doc->doc = doc;
        doc->_private = NULL;
        doc->children = doc->last = NULL;
    }
    return doc;
}

/* Declares on `root` all that is in scope at `original`. */
static bool inherit_namespaces(xacml_arena_t *arena, const xmlNode *original, xmlNode *root)
{
    root->nsDef = NULL;
    for (const xmlNode *e = original; e->type == XML_ELEMENT_NODE; e = e->parent) {
        for (const xmlNs *ns = e->nsDef; ns != NULL; ns = ns->next) {
            xmlNs **link = &root->nsDef;
            while (*link != NULL && (*link)->prefix != ns->prefix) { /* interned */
                link = &(*link)->next;
            }
            if (*link != NULL) {
                continue;
            }
            *link = duplicate(arena, ns, sizeof(*ns));
            if (*link == NULL) {
                return false;
            }
            (*link)->next = NULL;
        }
    }
    return true;
}

xmlDoc *xacml_xml_excerpt(xacml_arena_t *arena, const xmlNode *parent)
{
    xmlDoc *const doc = clone_empty_document(arena, parent->doc);

    if (doc == NULL) {
        return NULL;
    }
    for (const xmlNode *child = parent->children; child != NULL; child = child->next) {
        if (is_text(child)) {
            continue;
        }
        xmlNode *const copy = clone_node(arena, child, (xmlNode *)doc);
        if (copy == NULL ||
            (copy->type == XML_ELEMENT_NODE && !inherit_namespaces(arena, child, copy))) {
            return NULL;
        }
    }
    return doc;
}

xmlDoc *xacml_xml_without_namesakes(xacml_arena_t *arena, const xmlNode *element)
{
    xmlDoc *const doc = clone_empty_document(arena, element->doc);
    xmlNode *const root = doc != NULL ? clone_alone(arena, element->parent, (xmlNode *)doc) : NULL;

    if (root == NULL) {
        return NULL;
    }
    for (const xmlNode *c = xacml_xml_first(element->parent); c != NULL; c = xacml_xml_next(c)) {
        if ((c == element || !xmlStrEqual(c->name, element->name)) &&
            clone_node(arena, c, root) == NULL) {
            return NULL;
        }
    }
    return doc;
}

static void free_document(void *doc)
{
    xmlFreeDoc(doc);
}

xmlDoc *xacml_xml_mutable_copy(xacml_arena_t *arena, const xmlDoc *doc)
{
    errno = 0;

    xmlDoc *const copy = xmlCopyDoc((xmlDoc *)doc, 1);
    const bool is_whole = !xacml_library_lacked_memory(arena);

    return copy != NULL && xacml_arena_defer(arena, free_document, copy) && is_whole ? copy : NULL;
}

/* Before 2.13, libxml2 writes a namespace's name as it is. `top` is a copy that it has made. */
static void escape_namespaces(const xmlNode *top)
{
    for (const xmlNode *n = top; LIBXML_VERSION < 21300 && n != NULL;
         n = xacml_xml_following(n, top)) {
        for (xmlNs *ns = n->type == XML_ELEMENT_NODE ? n->nsDef : NULL; ns != NULL; ns = ns->next) {
            xmlChar *const name = (xmlChar *)ns->href;

            if (xmlStrchr(name, '&') != NULL) {
                ns->href = xmlEncodeSpecialChars(NULL, name);
                xmlFree(name);
            }
        }
    }
}

xacml_str_t xacml_xml_serialize(xacml_arena_t *arena, const xmlNode *element)
{
    errno = 0;

    /* Copying declares the namespaces that came from outside the element. */
    xmlDoc *const doc = xmlNewDoc(BAD_CAST "1.0");
    xmlNode *const copy = doc != NULL ? xmlDocCopyNode((xmlNode *)element, doc, 1) : NULL;
    xmlBuffer *const buffer = copy != NULL ? xmlBufferCreate() : NULL;
    xacml_str_t text = XACML_NO_STR;

    if (copy != NULL) {
        (void)xmlDocSetRootElement(doc, copy);
        escape_namespaces(copy);
    }
    if (buffer != NULL) {
        if (xmlNodeDump(buffer, doc, copy, 0, 0) > 0 && !xacml_library_lacked_memory(arena)) {
            text = xacml_str_copy(arena, xacml_xml_str(xmlBufferContent(buffer)));
        }
        xmlBufferFree(buffer);
    }
    xmlFreeDoc(doc);
    return text;
}
