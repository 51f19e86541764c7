/* What the fuzz targets share. They run from the project's root, in one thread. */

#ifndef XACML_T_FUZZ_H
#define XACML_T_FUZZ_H

#include "base/buf.h"
#include "base/diag.h"
#include "policy/policy.h"
#include "source/source.h"
#include "xacml/pep.h"

/* The only files that a target can read, besides the one from fuzz_file(). */
#define FUZZ_SITE "t/fuzz/site"

#define FUZZ_START ((xacml_where_t){"input", 1})
#define FUZZ_NOW INT64_C(1800000000000)

/* One input's run. The arena and the diag are cleared after it. */
typedef struct {
    xacml_str_t input;
    xacml_arena_t *arena;
    xacml_diag_t *diag;
} fuzz_t;

typedef void fuzz_target_t(const fuzz_t *t);

#define FUZZ_TARGETS(X)                                                                            \
    X(audit)                                                                                       \
    X(cases)                                                                                       \
    X(csv)                                                                                         \
    X(directives)                                                                                  \
    X(endpoints)                                                                                   \
    X(exchange)                                                                                    \
    X(ldap)                                                                                        \
    X(paths)                                                                                       \
    X(patterns)                                                                                    \
    X(policies)                                                                                    \
    X(replies)                                                                                     \
    X(requests)                                                                                    \
    X(responses)                                                                                   \
    X(saml)                                                                                        \
    X(sheets)                                                                                      \
    X(values)                                                                                      \
    X(workflows)                                                                                   \
    X(xpath)

#define FUZZ_DECLARE(name) fuzz_target_t fuzz_##name;
FUZZ_TARGETS(FUZZ_DECLARE)

void fuzz_run(fuzz_target_t *target, xacml_str_t input);

/* A property that must hold for every input. */
#define FUZZ_CHECK(truth) ((truth) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #truth))
_Noreturn void fuzz_fail(const char *file, int line, const char *property);

/* There is an error exactly if the input was not accepted, and each fault is one line of UTF-8.
 * Empties the diag. */
void fuzz_check_faults(const fuzz_t *t, bool is_accepted);

static inline bool fuzz_accepted(const fuzz_t *t, bool is_accepted)
{
    fuzz_check_faults(t, is_accepted);
    return is_accepted;
}

/* Is it UTF-8 with no control character? */
bool fuzz_is_one_line(xacml_str_t text);

/* Checks each line that it is given with fuzz_is_one_line(). */
extern const xacml_log_t fuzz_log;

/* Takes the first line of `*rest`, as a terminated copy. Neither is ever absent. */
xacml_str_t fuzz_line(const fuzz_t *t, xacml_str_t *rest);

/* The path of a file that holds `bytes` until the run ends. */
const char *fuzz_file(const fuzz_t *t, xacml_str_t bytes);

/* The site and its policy, loaded once. It has no source, store or log. */
const xacml_site_t *fuzz_site(const fuzz_t *t);
const xacml_policy_t *fuzz_policy(const fuzz_t *t);

/* Takes a line with the method and the target, headers and an empty line, and leaves the body. The
 * user is ann. */
xacml_http_request_t fuzz_request(const fuzz_t *t, xacml_str_t *rest);

/* Runs an exchange to its verdict. The body is handed over in parts of at most `part_size` bytes.
 * Where I/O is needed but `io` forbids it, the exchange is aborted. */
const xacml_verdict_t *fuzz_verdict(const fuzz_t *t, xacml_exchange_t *exchange, xacml_str_t body,
                                    size_t part_size, xacml_io_t io);

/* The source that these words of a directive make, in `arena`; NULL if they are refused. */
xacml_source_t *fuzz_source(const fuzz_t *t, xacml_arena_t *arena, xacml_str_t words);

/* The socket that libldap is given in place of its next connection, and then owns; or -1. */
extern int fuzz_directory;

/* While set, every SAML signature counts as valid, so that mutations reach what lies behind it. */
extern bool fuzz_trusts_signatures;

#endif
