/* Reading header lists. */

#ifndef XACML_ENFORCE_HEADERS_H
#define XACML_ENFORCE_HEADERS_H

#include "base/str.h"
#include "xacml/pep.h"

typedef struct {
    const xacml_header_t *items;
    size_t count;
} xacml_headers_t;

/* Repeated headers are joined with ", ", as Apache does before we see them, so that both servers
 * give one answer. Absent if there is none; check `arena->failed`. */
xacml_str_t xacml_headers_get(xacml_arena_t *arena, xacml_headers_t headers, xacml_str_t name);

/* Would a CGI-style backend fold both names into one variable, as it does X-User and x_user? */
bool xacml_header_names_alike(xacml_str_t a, xacml_str_t b);

/* Is there a header that is alike, but not equal, to `name`? */
bool xacml_headers_have_alias(xacml_headers_t headers, xacml_str_t name);

/* A token with no small letters: some backends take "delete" for DELETE, and some do not. */
bool xacml_is_method(xacml_str_t text);

/* A header's name, but none of those that frame or route a message. */
bool xacml_header_is_editable(xacml_str_t name);

/* The XACML_ODD_*_OVERRIDE bits for headers that ask a framework for another method or path. */
unsigned xacml_headers_overrides(xacml_headers_t headers);

/* Does `Connection` name a header that is more than hop-by-hop: one that the request has, or one
 * of `others`? A proxy would drop it after we have read or set it. */
bool xacml_headers_are_cancelled(xacml_headers_t headers, const xacml_strs_t *others);

/* Is it a name or an address, perhaps with a port, and nothing else? It may be empty. */
bool xacml_is_host(xacml_str_t text);

/* Lower case, with no port and no final dot. */
xacml_str_t xacml_host_normalize(xacml_arena_t *arena, xacml_str_t host);

#endif
