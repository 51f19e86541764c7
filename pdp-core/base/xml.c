/* libxml2 parses; the tree is built here. In an arena that is several times faster than libxml2's
 * own builder, which besides drops nodes silently when memory runs out. */

#include "base/xml.h"

#include <errno.h>
#include <jansson.h>
#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <libxml/xpath.h>
#include <pthread.h>

#include "base/buf.h"
#include "base/encoding.h"

enum {
    SHORTEST_ATTRIBUTE = sizeof(" a=''") - 1
};

/* How SAX2 lays out one attribute. */
enum {
    ATTRIBUTE_NAME,
    ATTRIBUTE_PREFIX,
    ATTRIBUTE_URI,
    ATTRIBUTE_VALUE,
    ATTRIBUTE_END,
    ATTRIBUTE_FIELDS
};

typedef struct {
    xacml_arena_t *arena;
    xmlParserCtxt *parser;
    xacml_where_t start;
    xacml_diag_t *diag;
    xmlDoc *doc;
    xmlNode *open;    /* the innermost open element, or the document */
    xacml_buf_t text; /* read, but not yet in a node */
    unsigned depth;
    unsigned namespaces; /* declared on the open elements */
    bool failed;
} builder_t;

static void set_up_libraries(void)
{
    xmlInitParser();
    json_object_seed(0);
}

void xacml_libraries_init(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, set_up_libraries);
}

static xacml_where_t here(const builder_t *builder)
{
    return xacml_where_line(builder->start, (unsigned)builder->parser->input->line);
}

static void stop(builder_t *builder)
{
    builder->failed = true;
    xmlStopParser(builder->parser);
}

static void stop_for_memory(builder_t *builder)
{
    (void)xacml_diag_no_memory(builder->diag, builder->start);
    stop(builder);
}

static xmlChar *copy_text(builder_t *builder, const xmlChar *text, size_t length)
{
    return (xmlChar *)xacml_str_copy(builder->arena, (xacml_str_t){(const char *)text, length})
        .data;
}

static xmlNode *append(builder_t *builder, xmlElementType type, const xmlChar *name)
{
    xmlNode *const parent = builder->open;
    xmlNode *const node = xacml_arena_alloc(builder->arena, sizeof(*node));

    if (node != NULL) {
        *node = (xmlNode){
            .type = type, .name = name, .parent = parent, .prev = parent->last, .doc = parent->doc};
        *(parent->last != NULL ? &parent->last->next : &parent->children) = node;
        parent->last = node;
    }
    return node;
}

static bool append_leaf(builder_t *builder, xmlElementType type, const xmlChar *name,
                        const xmlChar *text, size_t length)
{
    xmlNode *const node = append(builder, type, name);

    return node != NULL && (node->content = copy_text(builder, text, length)) != NULL;
}

static bool flush_text(builder_t *builder)
{
    const size_t length = builder->text.len;

    builder->text.len = 0;
    return !builder->text.failed &&
           (length == 0 || append_leaf(builder, XML_TEXT_NODE, xmlStringText,
                                       BAD_CAST builder->text.data, length));
}

/* The parser interns prefixes, so their addresses can be compared. */
static xmlNs *find_namespace(const xmlNode *element, const xmlChar *prefix)
{
    for (const xmlNode *e = element; e->type == XML_ELEMENT_NODE; e = e->parent) {
        for (xmlNs *ns = e->nsDef; ns != NULL; ns = ns->next) {
            if (ns->prefix == prefix) {
                return ns;
            }
        }
    }
    return element->doc->oldNs; /* only "xml" needs no declaration */
}

/* With entity substitution off, libxml2 passes each "&" of an attribute as "&#38;". */
static void restore_ampersands(char *value)
{
    static const char reference[] = "&#38;";
    char *out = strchr(value, '&');

    if (out != NULL) {
        for (const char *in = out; *in != '\0';) {
            const bool is_reference = strncmp(in, reference, strlen(reference)) == 0;
            *out++ = *in;
            in += is_reference ? strlen(reference) : 1;
        }
        *out = '\0';
    }
}

/* NULL when out of memory. */
static const xmlChar *namespace_name(builder_t *builder, const xmlChar *given)
{
    if (given == NULL || xmlStrchr(given, '&') == NULL) {
        return given != NULL ? given : BAD_CAST "";
    }

    xmlChar *const name = copy_text(builder, given, xacml_xml_str(given).len);
    if (name != NULL) {
        restore_ampersands((char *)name);
    }
    return name;
}

static bool add_namespaces(builder_t *builder, xmlNode *element, size_t count,
                           const xmlChar **pairs)
{
    for (size_t i = count; i-- > 0;) {
        xmlNs *const ns = xacml_arena_alloc(builder->arena, sizeof(*ns));
        const xmlChar *const name = namespace_name(builder, pairs[2 * i + 1]);
        if (ns == NULL || name == NULL) {
            return false;
        }
        *ns = (xmlNs){.next = element->nsDef,
                      .type = XML_NAMESPACE_DECL,
                      .href = name,
                      .prefix = pairs[2 * i]};
        element->nsDef = ns;
    }
    return true;
}

static bool add_attributes(builder_t *builder, xmlNode *element, size_t count,
                           const xmlChar **fields)
{
    for (size_t i = count; i-- > 0;) {
        const xmlChar *const *const field = fields + i * ATTRIBUTE_FIELDS;
        xmlAttr *const attribute = xacml_arena_alloc(builder->arena, sizeof(*attribute));
        xmlNode *const text = xacml_arena_alloc(builder->arena, sizeof(*text));
        xmlChar *const value = copy_text(builder, field[ATTRIBUTE_VALUE],
                                         (size_t)(field[ATTRIBUTE_END] - field[ATTRIBUTE_VALUE]));
        if (attribute == NULL || text == NULL || value == NULL) {
            return false;
        }

        restore_ampersands((char *)value);
        *text = (xmlNode){.type = XML_TEXT_NODE,
                          .name = xmlStringText,
                          .parent = (xmlNode *)attribute,
                          .doc = element->doc,
                          .content = value};
        *attribute = (xmlAttr){.type = XML_ATTRIBUTE_NODE,
                               .name = field[ATTRIBUTE_NAME],
                               .children = text,
                               .last = text,
                               .parent = element,
                               .next = element->properties,
                               .doc = element->doc};
        if (field[ATTRIBUTE_URI] != NULL) {
            attribute->ns = find_namespace(element, field[ATTRIBUTE_PREFIX]);
        }
        if (element->properties != NULL) {
            element->properties->prev = attribute;
        }
        element->properties = attribute;
    }
    return true;
}

/* The parser stands at the end of the tag, which may span lines. */
static unsigned tag_line(const builder_t *builder)
{
    const xmlParserInput *const input = builder->parser->input;
    const xmlChar *at = memrchr(input->base, '<', (size_t)(input->cur - input->base));
    unsigned line = here(builder).line;

    while (at != NULL && (at = memchr(at, '\n', (size_t)(input->cur - at))) != NULL) {
        at++;
        line--;
    }
    return line;
}

/* No URI holds these, and not every libxml2 can write them in a namespace's name. */
static bool has_unwritable_namespace(size_t count, const xmlChar **pairs)
{
    for (size_t i = 0; i < count; i++) {
        if (pairs[2 * i + 1] != NULL &&
            strpbrk((const char *)pairs[2 * i + 1], "<\t\r\n") != NULL) {
            return true;
        }
    }
    return false;
}

static void on_start(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int attribute_count,
                     int defaulted_count, const xmlChar **attributes)
{
    builder_t *const builder = data;

    (void)defaulted_count;
    if (builder->failed) {
        stop(builder);
        return;
    }
    if (++builder->depth > XACML_XML_MAX_DEPTH) {
        (void)xacml_diag_error(builder->diag, here(builder),
                               "elements are nested more than %d deep; flatten the document",
                               XACML_XML_MAX_DEPTH);
        stop(builder);
        return;
    }
    builder->namespaces += (unsigned)namespace_count;
    if (builder->namespaces > XACML_XML_MAX_ATTRIBUTES) {
        (void)xacml_diag_error(builder->diag, here(builder),
                               "more than %d namespaces are in scope; declare fewer",
                               XACML_XML_MAX_ATTRIBUTES);
        stop(builder);
        return;
    }
    if (has_unwritable_namespace((size_t)namespace_count, namespaces)) {
        (void)xacml_diag_error(builder->diag, here(builder),
                               "a namespace's name holds <, a tab or a line break; make it a URI");
        stop(builder);
        return;
    }

    xmlNode *const element = flush_text(builder) ? append(builder, XML_ELEMENT_NODE, name) : NULL;
    if (element == NULL || !add_namespaces(builder, element, (size_t)namespace_count, namespaces) ||
        !add_attributes(builder, element, (size_t)attribute_count, attributes)) {
        stop_for_memory(builder);
        return;
    }
    element->ns = uri != NULL ? find_namespace(element, prefix) : NULL;
    /* The member `line` has 16 bits. NOLINTNEXTLINE(performance-no-int-to-ptr) */
    element->psvi = (void *)(uintptr_t)tag_line(builder);
    builder->open = element;
}

static void on_end(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
    builder_t *const builder = data;

    (void)name;
    (void)prefix;
    (void)uri;
    if (builder->failed) {
        return;
    }
    if (!flush_text(builder)) {
        stop_for_memory(builder);
        return;
    }
    for (const xmlNs *ns = builder->open->nsDef; ns != NULL; ns = ns->next) {
        builder->namespaces--;
    }
    builder->open = builder->open->parent;
    builder->depth--;
}

static void on_text(void *data, const xmlChar *text, int length)
{
    builder_t *const builder = data;

    xacml_buf_add(&builder->text, (xacml_str_t){(const char *)text, (size_t)length});
}

/* Only notes a failure: stopping would free the input under the parser's feet. */
static void add_remark(builder_t *builder, xmlElementType type, const xmlChar *name,
                       const xmlChar *text)
{
    if (!builder->failed &&
        !(flush_text(builder) && append_leaf(builder, type, name, text != NULL ? text : BAD_CAST "",
                                             xacml_xml_str(text).len))) {
        (void)xacml_diag_no_memory(builder->diag, builder->start);
        builder->failed = true;
    }
}

static void on_comment(void *data, const xmlChar *text)
{
    add_remark(data, XML_COMMENT_NODE, xmlStringComment, text);
}

static void on_instruction(void *data, const xmlChar *target, const xmlChar *text)
{
    add_remark(data, XML_PI_NODE, target, text);
}

static void on_doctype(void *data, const xmlChar *name, const xmlChar *public_id,
                       const xmlChar *system_id)
{
    builder_t *const builder = data;

    (void)name;
    (void)public_id;
    (void)system_id;
    (void)xacml_diag_error(builder->diag, here(builder),
                           "a DOCTYPE is not allowed; remove it, and write out any entities");
    stop(builder);
}

static const char *remedy(int code)
{
    switch (code) {
    case XML_NS_ERR_UNDEFINED_NAMESPACE:
        return "declare the prefix with xmlns:PREFIX=\"...\"";
    case XML_ERR_UNDECLARED_ENTITY:
    case XML_ERR_ENTITYREF_SEMICOL_MISSING:
        return "write & as &amp;, and other characters as themselves";
    case XML_ERR_NAME_REQUIRED:
        return "in text, write & as &amp; and < as &lt;";
    case XML_ERR_TAG_NOT_FINISHED:
        return "check that the text is complete";
    case XML_ERR_DOCUMENT_END:
        return "keep to one root element";
    default:
        return "correct the XML there";
    }
}

static void on_error(void *data, xacml_xml_error_t *error)
{
    builder_t *const builder = data;

    /* A namespace name need not be a valid URI to be compared. */
    if (builder->failed || error->level < XML_ERR_ERROR || error->code == XML_WAR_NS_URI) {
        return;
    }
    xacml_str_t message = xacml_str(error->message != NULL ? error->message : "out of memory");
    message = xacml_str_trim(xacml_str_cut(&message, '\n'));
    (void)xacml_diag_error(builder->diag, xacml_where_line(builder->start, (unsigned)error->line),
                           "not well-formed XML: %.*s; %s", XACML_FMT(message),
                           remedy(error->code));
    builder->failed = true;
}

static xacml_str_t declared_encoding(xacml_str_t bytes)
{
    static const char key[] = "encoding";

    bytes = xacml_str_trim(bytes);
    if (!xacml_str_eat(&bytes, "<?xml ")) {
        return XACML_NO_STR;
    }
    xacml_str_t rest = xacml_str_cut(&bytes, '>');
    const char *const found = memmem(rest.data, rest.len, key, strlen(key));
    if (found == NULL) {
        return XACML_NO_STR;
    }
    rest = xacml_str_skip(rest, (size_t)(found - rest.data));
    (void)xacml_str_cut(&rest, '=');
    rest = xacml_str_trim(rest);
    if (rest.len == 0) {
        return XACML_NO_STR;
    }
    const char quote = rest.data[0];
    rest = xacml_str_skip(rest, 1);
    return xacml_str_cut(&rest, quote);
}

static size_t count_attributes(xacml_str_t tag)
{
    size_t count = 0;
    char quote = 0;

    for (size_t i = 0; i < tag.len && (quote != 0 || tag.data[i] != '>'); i++) {
        if (quote == 0 && (tag.data[i] == '"' || tag.data[i] == '\'')) {
            quote = tag.data[i];
            count++;
        } else if (tag.data[i] == quote) {
            quote = 0;
        }
    }
    return count;
}

/* libxml2 takes quadratic time over one tag's attributes, before any callback could stop it. */
static bool check_attribute_counts(xacml_str_t text, xacml_where_t start, xacml_diag_t *diag)
{
    const size_t shortest = (size_t)XACML_XML_MAX_ATTRIBUTES * SHORTEST_ATTRIBUTE;

    for (xacml_str_t rest = text; rest.len > shortest;) {
        const char *const last = memrchr(rest.data, '<', shortest);
        if (last != NULL) {
            rest = xacml_str_skip(rest, (size_t)(last - rest.data) + 1);
            continue;
        }
        const xacml_str_t tag = xacml_str_cut(&rest, '<');
        if (tag.data[0] != '!' && tag.data[0] != '?' &&
            count_attributes(tag) > XACML_XML_MAX_ATTRIBUTES) {
            return xacml_diag_error(
                diag, xacml_where_offset(start, text, (size_t)(tag.data - text.data)),
                "an element has more than %d attributes; give it fewer", XACML_XML_MAX_ATTRIBUTES);
        }
    }
    return true;
}

static xmlDoc *new_document(xacml_arena_t *arena)
{
    xmlDoc *const doc = XACML_NEW(arena, xmlDoc);
    xmlNs *const ns = XACML_NEW(arena, xmlNs);

    if (doc == NULL || ns == NULL) {
        return NULL;
    }
    /* libxml2 would otherwise add this to the document when it first looks for it. */
    *ns = (xmlNs){.type = XML_NAMESPACE_DECL, .href = XML_XML_NAMESPACE, .prefix = BAD_CAST "xml"};
    *doc = (xmlDoc){.type = XML_DOCUMENT_NODE,
                    .doc = doc,
                    .standalone = -1,
                    .oldNs = ns,
                    .version = BAD_CAST "1.0",
                    .encoding = BAD_CAST "UTF-8",
                    .charset = XML_CHAR_ENCODING_UTF8};
    return doc;
}

static void free_names(void *dictionary)
{
    xmlDictFree(dictionary);
}

static bool build(builder_t *builder, xacml_str_t text)
{
    xmlParserCtxt *const parser = builder->parser;

    *parser->sax = (xmlSAXHandler){.initialized = XML_SAX2_MAGIC,
                                   .startElementNs = on_start,
                                   .endElementNs = on_end,
                                   .characters = on_text,
                                   .ignorableWhitespace = on_text,
                                   .comment = on_comment,
                                   .processingInstruction = on_instruction,
                                   .internalSubset = on_doctype,
                                   .serror = on_error};
    parser->userData = builder;
    errno = 0;
    (void)xmlCtxtReadMemory(parser, text.data, (int)text.len, NULL, NULL,
                            XML_PARSE_NONET | XML_PARSE_IGNORE_ENC);
    if (xacml_library_lacked_memory(builder->arena) && !builder->failed) {
        return xacml_diag_no_memory(builder->diag, builder->start);
    }
    if (builder->failed) {
        return false;
    }

    /* Names stay in the parser's dictionary. */
    if (!parser->wellFormed || builder->depth > 0 || xacml_xml_root(builder->doc) == NULL ||
        xmlDictReference(parser->dict) != 0 ||
        !xacml_arena_defer(builder->arena, free_names, parser->dict)) {
        return xacml_diag_no_memory(builder->diag, builder->start);
    }
    (void)xmlXPathOrderDocElems(builder->doc);
    return true;
}

static bool check_size(xacml_str_t text, xacml_where_t start, xacml_diag_t *diag)
{
    return text.len <= XACML_XML_MAX_SIZE ||
           xacml_diag_error(diag, start, "the document is larger than 1 GiB; split it");
}

xmlDoc *xacml_xml_parse_as(xacml_arena_t *arena, xacml_str_t bytes, xacml_str_t charset,
                           xacml_where_t start, xacml_diag_t *diag)
{
    xacml_str_t text;

    if (!check_size(bytes, start, diag) ||
        !xacml_text_decode(arena, bytes, charset.data != NULL ? charset : declared_encoding(bytes),
                           start, &text, diag) ||
        !check_size(text, start, diag)) {
        return NULL;
    }

    /* A blank line before the declaration is a common slip, and can be read in only one way. */
    const xacml_str_t trimmed = xacml_str_trim(text);
    if (trimmed.len == 0) {
        (void)xacml_diag_error(diag, xacml_where_line(start, 1), "this is empty; XML is needed");
        return NULL;
    }
    start = xacml_where_offset(start, text, (size_t)(trimmed.data - text.data));
    if (trimmed.data[0] != '<') {
        (void)xacml_diag_error(diag, start,
                               "this is not XML, which starts with \"<\"; check the source");
        return NULL;
    }
    if (!check_attribute_counts(trimmed, start, diag)) {
        return NULL;
    }

    xacml_libraries_init();
    builder_t builder = {.arena = arena, .start = start, .diag = diag, .text = {.arena = arena}};
    builder.doc = new_document(arena);
    builder.open = (xmlNode *)builder.doc;
    builder.parser = builder.doc != NULL ? xmlNewParserCtxt() : NULL;
    if (builder.parser == NULL) {
        (void)xacml_diag_no_memory(diag, start);
        return NULL;
    }
    const bool built = build(&builder, trimmed);
    xmlFreeParserCtxt(builder.parser);
    return built ? builder.doc : NULL;
}

xmlDoc *xacml_xml_parse(xacml_arena_t *arena, xacml_str_t bytes, xacml_where_t start,
                        xacml_diag_t *diag)
{
    return xacml_xml_parse_as(arena, bytes, XACML_NO_STR, start, diag);
}
