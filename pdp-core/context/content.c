#include "context/content.h"

#include <errno.h>
#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include "base/suggest.h"
#include "context/path.h"

struct xacml_xpath_s {
    /* libxml2 writes to a compiled expression as it runs, so threads share only the text. */
    const char *source;
    XACML_VEC(xacml_namespace_t) prefixes; /* those used; the URI is absent if unbound */

    const xacml_path_t *plain; /* NULL unless it can be walked without libxml2 */
};

static const char no_memory[] = "out of memory";
static const char too_much_work[] = "the XPath takes too much work on this document";
static const char too_many_nodes[] =
    "the document has too many nodes for an XPath that is not a plain path";

/* XPath 1.0's functions, node tests and word operators: all that may stand before "(". */
static const char callable[] =
    "last position count id local-name namespace-uri name string concat starts-with contains "
    "substring-before substring-after substring string-length normalize-space translate boolean "
    "not true false lang number sum floor ceiling round text node comment processing-instruction "
    "and or div mod";

static const xacml_namespace_t *find_prefix(const xacml_namespace_t *namespaces, size_t count,
                                            xacml_str_t prefix)
{
    for (size_t i = 0; i < count; i++) {
        if (xacml_str_eq(namespaces[i].prefix, prefix)) {
            return &namespaces[i];
        }
    }
    return NULL;
}

bool xacml_namespaces_in_scope(xacml_arena_t *arena, const xmlNode *element,
                               const xacml_namespace_t **out, size_t *count)
{
    XACML_VEC(xacml_namespace_t) found = {0};

    for (const xmlNode *e = element; e != NULL && e->type == XML_ELEMENT_NODE; e = e->parent) {
        for (const xmlNs *ns = e->nsDef; ns != NULL; ns = ns->next) {
            const xacml_str_t prefix = xacml_xml_str(ns->prefix);
            if (prefix.data == NULL || find_prefix(found.items, found.count, prefix) != NULL) {
                continue;
            }
            const xacml_namespace_t copy = {xacml_str_copy(arena, prefix),
                                            xacml_str_copy(arena, xacml_xml_str(ns->href))};
            if (copy.prefix.data == NULL || copy.uri.data == NULL ||
                !XACML_PUSH(arena, &found, copy)) {
                return false;
            }
        }
    }
    *out = found.items;
    *count = found.count;
    return true;
}

/* ---- Compiling ---- */

static bool check_callable(xacml_str_t name, xacml_str_t text, xacml_where_t where,
                           xacml_diag_t *diag)
{
    xacml_suggestion_t suggestion = {.wanted = name};

    for (xacml_str_t rest = xacml_str(callable); rest.data != NULL;) {
        const xacml_str_t known = xacml_str_cut(&rest, ' ');
        if (xacml_str_eq(known, name)) {
            return true;
        }
        xacml_suggestion_offer(&suggestion, known);
    }
    return xacml_diag_error(diag, where,
                            "the XPath \"%.*s\" calls %.*s(), which XPath 1.0 does not have; "
                            "use %.*s%s",
                            XACML_FMT(text), XACML_FMT(name), XACML_FMT(suggestion.best),
                            suggestion.best.data != NULL ? "()" : "only its core functions");
}

/* Notes the prefixes in use. Also refuses unknown functions and variables, which libxml2 would
 * find only when it runs, and would then report on standard error. */
static bool scan_names(xacml_arena_t *arena, xacml_xpath_t *xpath, xacml_str_t text,
                       xacml_where_t where, xacml_diag_t *diag)
{
    for (xacml_str_t rest = text; rest.len > 0;) {
        xacml_str_t name = xacml_path_take_name(&rest);
        if (name.len == 0) {
            const char c = rest.data[0];
            rest = xacml_str_skip(rest, 1);
            if (c == '"' || c == '\'') {
                (void)xacml_str_cut(&rest, c);
            } else if (c == '$') {
                return xacml_diag_error(diag, where,
                                        "the XPath \"%.*s\" uses a variable; write out its value",
                                        XACML_FMT(text));
            }
            continue;
        }

        rest = xacml_str_trim(rest);
        if (!xacml_str_starts(rest, XACML_STR("::")) && xacml_str_eat(&rest, ":")) {
            if (find_prefix(xpath->prefixes.items, xpath->prefixes.count, name) == NULL) {
                const xacml_namespace_t used = {xacml_str_copy(arena, name), XACML_NO_STR};
                if (used.prefix.data == NULL || !XACML_PUSH(arena, &xpath->prefixes, used)) {
                    return xacml_diag_no_memory(diag, where);
                }
            }
            (void)xacml_path_take_name(&rest);
            name.len = (size_t)(rest.data - name.data);
        }
        if (xacml_str_starts(xacml_str_trim(rest), XACML_STR("(")) &&
            !check_callable(name, text, where, diag)) {
            return false;
        }
    }
    return true;
}

static bool bind_prefixes(xacml_arena_t *arena, xacml_xpath_t *xpath,
                          const xacml_namespace_t *namespaces, size_t count)
{
    for (size_t i = 0; i < xpath->prefixes.count; i++) {
        xacml_namespace_t *const used = &xpath->prefixes.items[i];
        const xacml_namespace_t *const given = find_prefix(namespaces, count, used->prefix);

        if (xacml_str_is(used->prefix, "xml")) {
            used->uri = xacml_xml_str(XML_XML_NAMESPACE);
        } else if (given != NULL) {
            used->uri = xacml_str_copy(arena, given->uri);
            if (used->uri.data == NULL) {
                return false;
            }
        }
    }
    return true;
}

static void ignore_error(void *data, xacml_xml_error_t *error)
{
    (void)data;
    (void)error;
}

static xmlXPathContext *new_context(xmlDoc *doc)
{
    xacml_libraries_init();
    xmlXPathContext *const context = xmlXPathNewContext(doc);

    if (context != NULL) {
        context->error = ignore_error; /* it is still kept in lastError */
        context->opLimit = XACML_XPATH_MAX_OPERATIONS;
    }
    return context;
}

static bool compiles(xmlXPathContext *context, const char *source)
{
    xmlXPathCompExpr *const compiled = xmlXPathCtxtCompile(context, BAD_CAST source);

    xmlXPathFreeCompExpr(compiled);
    return compiled != NULL;
}

static bool prepare_source(xacml_arena_t *arena, xacml_xpath_t *xpath, xacml_str_t text,
                           xacml_where_t where, xacml_diag_t *diag)
{
    /* The parentheses keep libxml2 from its streaming matcher, which has rules of its own. */
    xpath->source = xacml_str_format(arena, "(%.*s)", XACML_FMT(text)).data;
    const char *const bare = xacml_str_copy(arena, text).data;
    xmlXPathContext *const context = new_context(NULL);

    if (xpath->source == NULL || bare == NULL || context == NULL) {
        xmlXPathFreeContext(context);
        return xacml_diag_no_memory(diag, where);
    }
    const bool valid = compiles(context, xpath->source) && compiles(context, bare);
    xmlXPathFreeContext(context);
    return valid || xacml_diag_error(diag, where,
                                     "\"%.*s\" is not a valid XPath 1.0 expression; check its "
                                     "brackets, quotes and slashes",
                                     XACML_FMT(text));
}

const xacml_xpath_t *xacml_xpath_compile(xacml_arena_t *arena, xacml_str_t text,
                                         const xacml_namespace_t *namespaces, size_t count,
                                         xacml_where_t where, xacml_diag_t *diag)
{
    xacml_xpath_t *const xpath = XACML_NEW(arena, xacml_xpath_t);

    text = xacml_str_trim(text);
    if (text.len > XACML_XPATH_MAX_LENGTH) {
        (void)xacml_diag_error(diag, where, "an XPath is longer than %d bytes; shorten it",
                               XACML_XPATH_MAX_LENGTH);
        return NULL;
    }
    if (xpath != NULL && !scan_names(arena, xpath, text, where, diag)) {
        return NULL;
    }
    if (xpath == NULL || !bind_prefixes(arena, xpath, namespaces, count)) {
        (void)xacml_diag_no_memory(diag, where);
        return NULL;
    }
    xpath->plain = xacml_path_compile(arena, text, xpath->prefixes.items, xpath->prefixes.count);
    /* A plain path needs no check, and its text only for a context that is no element. */
    if (xpath->plain != NULL) {
        xpath->source = xacml_str_format(arena, "(%.*s)", XACML_FMT(text)).data;
    }
    return xpath->source != NULL || prepare_source(arena, xpath, text, where, diag) ? xpath : NULL;
}

const xacml_xpath_t *xacml_xpath_from_value(xacml_arena_t *arena, const xacml_xpath_value_t *value)
{
    xacml_diag_t unused = {0};
    const xacml_xpath_t *const xpath = xacml_xpath_compile(
        arena, value->path, value->namespaces, value->namespace_count, XACML_NOWHERE, &unused);

    xacml_diag_clear(&unused);
    return xpath;
}

const char *xacml_xpath_unbound_prefix(const xacml_xpath_t *xpath)
{
    for (size_t i = 0; i < xpath->prefixes.count; i++) {
        if (xpath->prefixes.items[i].uri.data == NULL) {
            return xpath->prefixes.items[i].prefix.data;
        }
    }
    return NULL;
}

bool xacml_xpath_may_test_text(const xacml_xpath_t *xpath)
{
    return xpath->plain == NULL && strchr(xpath->source, '[') != NULL;
}

/* ---- Evaluating ---- */

bool xacml_xpath_gave_up(const char *why)
{
    return why == too_much_work || why == too_many_nodes || why == no_memory;
}

static xacml_status_t fail(xacml_status_t status, const char *cause, const char **why)
{
    if (why != NULL) {
        *why = cause;
    }
    return status;
}

static xacml_status_t fail_for_prefix(const char **why)
{
    return fail(XACML_PROCESSING_ERROR,
                "the XPath uses a prefix that neither it nor the document binds to one namespace",
                why);
}

static const xmlDoc *document_of(const xmlNode *node)
{
    /* In a node-set, a namespace's `next` is its element. */
    return node->type == XML_NAMESPACE_DECL ? ((const xmlNode *)((const xmlNs *)node)->next)->doc
                                            : node->doc;
}

static const char *resolve(const xacml_namespace_t *used, const xmlDoc *doc)
{
    const xmlNode *const root = xacml_xml_root(doc);
    const xmlChar *uri = NULL;

    if (used->uri.data != NULL) {
        return used->uri.data;
    }
    for (const xmlNode *n = root; n != NULL; n = xacml_xml_following(n, root)) {
        for (const xmlNs *ns = n->type == XML_ELEMENT_NODE ? n->nsDef : NULL; ns != NULL;
             ns = ns->next) {
            if (!xmlStrEqual(ns->prefix, BAD_CAST used->prefix.data)) {
                continue;
            }
            if (n == root) {
                return (const char *)ns->href;
            }
            if (uri != NULL && !xmlStrEqual(uri, ns->href)) {
                return NULL;
            }
            uri = ns->href;
        }
    }
    /* Balana's name for the namespace of a root that has no prefix. */
    if (uri == NULL && xacml_str_is(used->prefix, "xacml") && root != NULL && root->ns != NULL &&
        root->ns->prefix == NULL) {
        uri = root->ns->href;
    }
    return (const char *)uri;
}

static bool can_walk(const xacml_xpath_t *xpath, const xmlNode *context)
{
    return xpath->plain != NULL &&
           (context->type == XML_ELEMENT_NODE || context->type == XML_DOCUMENT_NODE);
}

static xacml_status_t walk_path(const xacml_xpath_t *xpath, const xmlNode *context,
                                xacml_arena_t *arena, xacml_nodes_t *out, const char **why)
{
    const char *uris[XACML_PATH_MAX_STEPS];

    for (size_t i = 0; i < xpath->prefixes.count; i++) {
        uris[i] = resolve(&xpath->prefixes.items[i], context->doc);
        if (uris[i] == NULL) {
            return fail_for_prefix(why);
        }
    }
    return xacml_path_select(xpath->plain, uris, context, arena, out)
               ? XACML_OK
               : fail(XACML_PROCESSING_ERROR, no_memory, why);
}

/* Stops just past XACML_XPATH_MAX_NODES. */
static size_t count_nodes(const xmlDoc *doc)
{
    const xmlNode *const top = (const xmlNode *)doc;
    size_t count = 0;

    for (const xmlNode *n = top->children; n != NULL && count <= XACML_XPATH_MAX_NODES;
         n = xacml_xml_following(n, top)) {
        count++;
        for (const xmlAttr *a = n->type == XML_ELEMENT_NODE ? n->properties : NULL; a != NULL;
             a = a->next) {
            count++;
        }
    }
    return count;
}

static void free_object(void *object)
{
    xmlXPathFreeObject(object);
}

static xacml_status_t run_in(xmlXPathContext *context, const xacml_xpath_t *xpath,
                             xacml_arena_t *arena, xmlXPathObject **out, const char **why)
{
    errno = 0;
    for (size_t i = 0; i < xpath->prefixes.count; i++) {
        const xacml_namespace_t *const used = &xpath->prefixes.items[i];
        const char *const uri = resolve(used, context->doc);
        if (uri == NULL) {
            return fail_for_prefix(why);
        }
        if (xmlXPathRegisterNs(context, BAD_CAST used->prefix.data, BAD_CAST uri) != 0) {
            return fail(XACML_PROCESSING_ERROR, no_memory, why);
        }
    }

    *out = xmlXPathEval(BAD_CAST xpath->source, context);

    const bool is_whole = !xacml_library_lacked_memory(arena);
    if ((*out != NULL && !xacml_arena_defer(arena, free_object, *out)) || !is_whole) {
        return fail(XACML_PROCESSING_ERROR, no_memory, why);
    }
    if (*out == NULL || context->lastError.code != XML_ERR_OK) {
        return fail(XACML_PROCESSING_ERROR,
                    context->opCount >= context->opLimit
                        ? too_much_work
                        : "the XPath gives a function or operator the wrong arguments",
                    why);
    }
    return XACML_OK;
}

/* The result is freed with `arena`, as it owns any namespace nodes. */
static xacml_status_t run(const xacml_xpath_t *xpath, const xmlNode *node, xacml_arena_t *arena,
                          xmlXPathObject **out, const char **why)
{
    const size_t size = count_nodes(document_of(node));

    if (size > XACML_XPATH_MAX_NODES) {
        return fail(XACML_PROCESSING_ERROR, too_many_nodes, why);
    }

    xmlXPathContext *const context = new_context((xmlDoc *)document_of(node));
    if (context == NULL) {
        return fail(XACML_PROCESSING_ERROR, no_memory, why);
    }
    /* To merge node-sets libxml2 compares each node with all others, and counts no step for it. */
    if (size > XACML_XPATH_MAX_WORK / XACML_XPATH_MAX_OPERATIONS) {
        context->opLimit = XACML_XPATH_MAX_WORK / size;
    }
    context->node = (xmlNode *)node;
    context->contextSize = 1;
    context->proximityPosition = 1;
    const xacml_status_t status = run_in(context, xpath, arena, out, why);
    xmlXPathFreeContext(context);
    return status;
}

/* Gives either nodes or `*scalar`. */
static xacml_status_t evaluate(const xacml_xpath_t *xpath, const xmlNode *context,
                               xacml_arena_t *arena, xacml_nodes_t *nodes, xmlXPathObject **scalar,
                               const char **why)
{
    xmlXPathObject *result = NULL;

    *scalar = NULL;
    if (can_walk(xpath, context)) {
        return walk_path(xpath, context, arena, nodes, why);
    }
    const xacml_status_t status = run(xpath, context, arena, &result, why);
    if (status != XACML_OK || result == NULL) {
        return status != XACML_OK ? status : XACML_PROCESSING_ERROR;
    }
    if (result->type != XPATH_NODESET) {
        *scalar = result;
        return XACML_OK;
    }
    for (int i = 0; i < xmlXPathNodeSetGetLength(result->nodesetval); i++) {
        if (!XACML_PUSH(arena, nodes, result->nodesetval->nodeTab[i])) {
            return fail(XACML_PROCESSING_ERROR, no_memory, why);
        }
    }
    return XACML_OK;
}

xacml_status_t xacml_xpath_select(const xacml_xpath_t *xpath, const xmlNode *context,
                                  xacml_arena_t *arena, xacml_nodes_t *out, const char **why)
{
    xmlXPathObject *scalar;
    const xacml_status_t status = evaluate(xpath, context, arena, out, &scalar, why);

    return scalar == NULL ? status
                          : fail(XACML_SYNTAX_ERROR, "the XPath gives a value, not nodes", why);
}

static bool add_string(xacml_arena_t *arena, xacml_strs_t *out, xacml_str_t text)
{
    return text.data != NULL && XACML_PUSH(arena, out, text);
}

static xacml_status_t add_node_strings(xacml_arena_t *arena, const xacml_nodes_t *nodes,
                                       xacml_strs_t *out, const char **why)
{
    for (size_t i = 0; i < nodes->count; i++) {
        if (!add_string(arena, out, xacml_xml_text(arena, nodes->items[i]))) {
            return fail(XACML_PROCESSING_ERROR, no_memory, why);
        }
    }
    return XACML_OK;
}

xacml_status_t xacml_xpath_strings(const xacml_xpath_t *xpath, const xmlNode *context,
                                   xacml_arena_t *arena, xacml_strs_t *out, const char **why)
{
    xacml_nodes_t nodes = {0};
    xmlXPathObject *scalar;
    const xacml_status_t status = evaluate(xpath, context, arena, &nodes, &scalar, why);

    if (status != XACML_OK) {
        return status;
    }
    if (scalar == NULL) {
        return add_node_strings(arena, &nodes, out, why);
    }

    xmlChar *const text = xmlXPathCastToString(scalar);
    const bool added =
        text != NULL && add_string(arena, out, xacml_str_copy(arena, xacml_xml_str(text)));
    xmlFree(text);
    return added ? XACML_OK : fail(XACML_PROCESSING_ERROR, no_memory, why);
}

xacml_status_t xacml_xpath_node_strings(const xacml_xpath_t *xpath, const xmlNode *context,
                                        xacml_arena_t *arena, xacml_strs_t *out, const char **why)
{
    xacml_nodes_t nodes = {0};
    const xacml_status_t status = xacml_xpath_select(xpath, context, arena, &nodes, why);

    return status == XACML_OK ? add_node_strings(arena, &nodes, out, why) : status;
}
