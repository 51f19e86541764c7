/* What the kinds of source have in common. Only source/ includes this. */

#ifndef XACML_SOURCE_KIND_H
#define XACML_SOURCE_KIND_H

#include "base/clock.h"
#include "source/cache.h"
#include "source/source.h"

/* Defaults for what is fetched over the network. */
enum {
    XACML_SOURCE_CACHE_TIME = 5 * XACML_SECOND,
    XACML_SOURCE_MAX_SIZE = 1024 * 1024
};

/* What several values of an input mean. A later one here overrides an earlier one. */
typedef enum {
    XACML_USE_COMPARED, /* only selectors read it, and they see the whole bag */
    XACML_USE_EACH,     /* one lookup for each */
    XACML_USE_SINGLE    /* a credential, so more than one is bad input */
} xacml_input_use_t;

/* One ATTR=SELECTOR. Several may feed one output. */
typedef struct {
    size_t output;
    xacml_str_t selector;
} xacml_source_pick_t;

/* A source being read from its directive. */
typedef struct {
    xacml_source_t *source;
    xacml_arena_t *arena;
    const xacml_words_t *line;
    xacml_str_t target;
    xacml_diag_t *diag;
} xacml_setup_t;

/* One lookup, for one combination of input values. */
typedef struct {
    const xacml_source_t *source;
    const xacml_strs_t *inputs; /* exactly one value each, but for those only compared */
    bool may_block;
    int64_t deadline; /* by the steady clock */
    xacml_arena_t *arena;
    const xacml_log_t *log;

    xacml_source_status_t status; /* stays XACML_SOURCE_FAILED unless a fetch says otherwise */
    xacml_source_answer_t answer;
} xacml_fetch_t;

typedef struct {
    const char *options;    /* "a=, b=" */
    const char *repeatable; /* those among them that may be given more than once */
    int64_t cache_time;     /* the default of cache= */
    size_t max_size;        /* the default of max-size= */
    bool keeps_own_cache;   /* `fetch` is then called even if it may not block */
    /* Gives what becomes the source's `state`, or NULL after reporting why. */
    void *(*parse)(xacml_setup_t *setup);
    /* True if found. Otherwise `status` and `answer.cause` say why not. */
    bool (*fetch)(xacml_fetch_t *fetch);
} xacml_source_kind_t;

struct xacml_source_s {
    xacml_source_info_t info;
    uint64_t name_hash;
    const xacml_source_kind_t *kind;
    void *state;
    XACML_VEC(xacml_input_use_t) uses; /* one for each input */
    XACML_VEC(xacml_source_pick_t) picks;
    xacml_strs_t nulls; /* texts that stand for no value */
    int64_t cache_time;
    int64_t timeout;
    size_t max_size;
    xacml_cache_t *cache; /* NULL if answers are not kept */
};

extern const xacml_source_kind_t xacml_source_file;
extern const xacml_source_kind_t xacml_source_http;
extern const xacml_source_kind_t xacml_source_ldap; /* only with XACML_HAVE_LDAP */
extern const xacml_source_kind_t xacml_source_saml; /* only with XACML_HAVE_XMLSEC */

/* Both are expressions that are false. */
#define xacml_setup_error(setup, ...)                                                              \
    xacml_diag_error((setup)->diag, (setup)->line->where, __VA_ARGS__)
#define xacml_setup_no_memory(setup) xacml_diag_no_memory((setup)->diag, (setup)->line->where)

/* The value of an option, terminated; absent if it is not given. */
xacml_str_t xacml_setup_option(const xacml_setup_t *setup, const char *name);

/* Each value of a repeatable option in turn. Start `*cursor` at 0. */
bool xacml_setup_next(const xacml_setup_t *setup, const char *name, size_t *cursor,
                      xacml_str_t *value);

/* These leave `*out` alone if the option is not given. */
bool xacml_setup_switch(const xacml_setup_t *setup, const char *name, bool *out);
bool xacml_setup_duration(const xacml_setup_t *setup, const char *name, int64_t *out);

/* Reads a small file that the directive names, such as a secret. */
bool xacml_setup_read(const xacml_setup_t *setup, xacml_str_t path, xacml_str_t *out);

/* The same for a PEM file, which must hold a certificate. */
bool xacml_setup_read_certificates(const xacml_setup_t *setup, xacml_str_t path, xacml_str_t *out);

/* Finds or adds an input. */
bool xacml_setup_input(xacml_setup_t *setup, xacml_str_t name, xacml_input_use_t use,
                       size_t *index);

void xacml_fetch_end(xacml_fetch_t *fetch, xacml_source_status_t status, const char *format, ...)
    XACML_PRINTF(3, 4);

/* All three are expressions that are false. A cause must not quote an input: it may be a secret. */
#define xacml_fetch_fail(fetch, ...)                                                               \
    (xacml_fetch_end((fetch), XACML_SOURCE_FAILED, __VA_ARGS__), xacml_diag_failure())
#define xacml_fetch_refuse(fetch, ...)                                                             \
    (xacml_fetch_end((fetch), XACML_SOURCE_BAD_INPUT, __VA_ARGS__), xacml_diag_failure())
#define xacml_fetch_no_memory(fetch) xacml_fetch_fail((fetch), "out of memory")

#define XACML_UNREADABLE_JSON "not valid JSON, or a key is repeated"
#define XACML_UNREADABLE_XML "not well-formed XML, or it has a DOCTYPE or is past a limit"

/* Ends a fetch whose text a parser has refused, and empties `diag`. The cause is the parser's line
 * and `what`, since its own words may quote the text. Always false. */
bool xacml_fetch_unreadable(xacml_fetch_t *fetch, xacml_source_status_t status, xacml_diag_t *diag,
                            const char *what);

/* Copies `value` into an output, unless it stands for no value. Fails if it is not UTF-8 text. */
bool xacml_fetch_add(xacml_fetch_t *fetch, size_t output, xacml_str_t value);

/* Milliseconds left before the deadline; 0, having failed the fetch, once it has passed. */
int64_t xacml_fetch_time_left(xacml_fetch_t *fetch);

#endif
