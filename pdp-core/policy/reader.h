/* Reading the small parts of an XACML document: identifiers, flags, values.
 *
 * Reading goes on after a fault, so that one run reports them all. What the grammar has already
 * reported as missing is passed over in silence, and so is a lack of memory: the caller looks at
 * the diagnostics and the arenas before it uses anything that was read. */

#ifndef XACML_POLICY_READER_H
#define XACML_POLICY_READER_H

#include "policy/grammar.h"
#include "policy/model.h"

typedef struct {
    xacml_arena_t *arena;   /* for what is kept */
    xacml_arena_t *scratch; /* lasts as long as the document */
    xacml_diag_t *diag;
    const char *file;
    xacml_dialect_t dialect;
    xacml_str_t owner; /* starts each message, as in `rule "refund"`; may be absent */
} xacml_policy_reader_t;

xacml_where_t xacml_reader_where(const xacml_policy_reader_t *reader, const xmlNode *element);

void xacml_reader_report(const xacml_policy_reader_t *reader, xacml_log_level_t level,
                         const xmlNode *element, const char *format, ...) XACML_PRINTF(4, 5);

#define xacml_reader_fault(reader, element, ...)                                                   \
    xacml_reader_report((reader), XACML_LOG_ERROR, (element), __VA_ARGS__)

/* `unknown WHAT "NAME"`, then `meant` as a suggestion or, if that is absent, `remedy`. */
void xacml_reader_unknown(const xacml_policy_reader_t *reader, const xmlNode *element,
                          const char *what, xacml_str_t name, xacml_str_t meant,
                          const char *remedy);

/* Is it pointless to read on, for lack of memory or for the number of faults? */
bool xacml_reader_gave_up(const xacml_policy_reader_t *reader);

/* The first child of this name, or NULL; and the number of them, or with NULL of all children. */
const xmlNode *xacml_reader_child(const xmlNode *parent, const char *name);
size_t xacml_reader_count(const xmlNode *parent, const char *name);

/* A copy in the reader's arena; absent stays absent. */
xacml_str_t xacml_reader_keep(const xacml_policy_reader_t *reader, xacml_str_t text);

/* An attribute's value without the space around it, borrowed; reported if it is empty. */
xacml_str_t xacml_read_token(const xacml_policy_reader_t *reader, const xmlNode *element,
                             const char *name);

/* False if the attribute is absent. */
bool xacml_read_flag(const xacml_policy_reader_t *reader, const xmlNode *element, const char *name);

/* The text of the Description in `parent`; absent if there is none. */
xacml_str_t xacml_read_description(const xacml_policy_reader_t *reader, const xmlNode *parent);

/* These give the type XACML_TYPE_UNKNOWN after a fault. */
xacml_type_t xacml_read_type(const xacml_policy_reader_t *reader, const xmlNode *element);
xacml_value_t xacml_read_value(const xacml_policy_reader_t *reader, const xmlNode *element);

/* A PolicyIssuer; NULL when out of memory. */
const xacml_category_t *xacml_read_issuer(const xacml_policy_reader_t *reader,
                                          const xmlNode *element);

#endif
