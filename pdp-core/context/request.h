/* A decision request as the standard writes it, in XML or JSON. Once read it never changes, so
 * threads may share it and decide it any number of times. It lives in the arena it was read into.
 */

#ifndef XACML_CONTEXT_REQUEST_H
#define XACML_CONTEXT_REQUEST_H

#include "base/buf.h"
#include "base/xml.h"
#include "context/result.h"

enum {
    XACML_MAX_REQUEST_SIZE = 16 * 1024 * 1024
};

typedef enum {
    XACML_FORMAT_XML, /* XACML 3.0 */
    XACML_FORMAT_XML_2,
    XACML_FORMAT_XML_1,
    XACML_FORMAT_JSON
} xacml_format_t;

/* Values of one type. An Attribute element that mixes types is read as several. */
typedef struct {
    xacml_str_t id;
    xacml_str_t issuer; /* may be absent */
    xacml_type_t type;
    xacml_str_t type_uri; /* as the request spelt it */
    xacml_bag_t bag;
    bool include_in_result;
} xacml_attribute_t;

/* An Attributes element. */
typedef struct {
    xacml_str_t category;
    xacml_str_t id;  /* what MultiRequests calls it; may be absent */
    xmlDoc *content; /* may be NULL */
    XACML_VEC(xacml_attribute_t) attributes;
    const xmlNode *resource; /* the element, if it is one of several 2.0 Resources */
} xacml_category_t;

typedef struct {
    xacml_format_t format;
    xacml_where_t where;
    bool list_applicable; /* ReturnPolicyIdList */
    bool combine;         /* CombinedDecision */
    XACML_VEC(xacml_category_t) categories;
    XACML_VEC(xacml_strs_t) references; /* for each RequestReference, its categories' ids */
    xmlDoc *document;                   /* NULL for JSON */
} xacml_request_t;

/* Reads XML (3.0, 2.0 or 1.x) or JSON (Profile 1.1 or 1.0), telling them apart by their first
 * character. `bytes` is not borrowed; `start.file` is. NULL after reporting why. */
const xacml_request_t *xacml_request_parse(xacml_arena_t *arena, xacml_str_t bytes,
                                           xacml_where_t start, xacml_diag_t *diag);

/* The same for one format only. */
const xacml_request_t *xacml_request_parse_xml(xacml_arena_t *arena, xacml_str_t bytes,
                                               xacml_where_t start, xacml_diag_t *diag);
const xacml_request_t *xacml_request_parse_json(xacml_arena_t *arena, xacml_str_t bytes,
                                                xacml_where_t start, xacml_diag_t *diag);

/* Reads one 3.0 Attributes element, or just what goes inside one, as `category`. */
bool xacml_category_parse(xacml_arena_t *arena, xacml_str_t text, xacml_str_t category,
                          xacml_category_t *out, xacml_diag_t *diag);

/* Adds to `*bag`, which may then borrow from `category`, the values that `key` asks for, if it asks
 * for this category. False when out of memory. */
bool xacml_category_find(const xacml_category_t *category, const xacml_attribute_key_t *key,
                         xacml_arena_t *arena, xacml_bag_t *bag);

#endif
