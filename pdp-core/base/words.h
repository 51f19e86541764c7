/* A line of settings, split into words: from a server's configuration or from one of our files. */

#ifndef XACML_BASE_WORDS_H
#define XACML_BASE_WORDS_H

#include "base/diag.h"

typedef struct {
    const xacml_str_t *items; /* each terminated, and alive as long as what is built from them */
    size_t count;
    xacml_where_t where;
    const char *directory; /* what relative paths start from */
} xacml_words_t;

typedef XACML_VEC(xacml_words_t) xacml_lines_t;

/* Splits UTF-8 text into its non-empty lines of words. A word that starts with `#` begins a
 * comment. Single or double quotes, at the start of a word or after its first `=`, keep spaces;
 * inside them a backslash escapes only the quote and itself, as in both servers. A line that ends
 * in a backslash goes on. `file` is borrowed. Reports every fault. */
bool xacml_words_split(xacml_arena_t *arena, xacml_str_t text, const char *file, xacml_lines_t *out,
                       xacml_diag_t *diag);

/* True if `word` is `name=VALUE`, giving VALUE (terminated if `word` is). */
bool xacml_option(xacml_str_t word, const char *name, xacml_str_t *value);

/* These read an option's value, or report what is wrong with it. */
bool xacml_option_switch(const xacml_words_t *line, xacml_str_t value, bool *out,
                         xacml_diag_t *diag); /* on, off */
bool xacml_option_count(const xacml_words_t *line, xacml_str_t value, uint64_t max, uint64_t *out,
                        xacml_diag_t *diag);
bool xacml_option_size(const xacml_words_t *line, xacml_str_t value, size_t *out,
                       xacml_diag_t *diag); /* 512, 64k, 8m, 1g */
bool xacml_option_duration(const xacml_words_t *line, xacml_str_t value, int64_t *milliseconds,
                           xacml_diag_t *diag); /* 0, 250ms, 5s, 10m, 2h, 7d */

/* The place of `word` in `list`, which is written "a, b, c"; -1 if it is not there. */
int xacml_words_find(const char *list, xacml_str_t word);

/* Reports that `word` is no known `what` ("option"), given those as "a, b, c". Always false. */
bool xacml_words_unknown(const xacml_words_t *line, const char *what, xacml_str_t word,
                         const char *known, xacml_diag_t *diag);

#endif
