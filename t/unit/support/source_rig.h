/* Runs one attribute source from the text of its directive, in a directory of its own. */

#ifndef XACML_TEST_SOURCE_RIG_H
#define XACML_TEST_SOURCE_RIG_H

#include "base/buf.h"
#include "source/source.h"

typedef struct {
    xacml_arena_t arena;
    char directory[64];
    xacml_source_shared_t *shared;
    xacml_source_t *source;
    bool must_not_block;
    const char *warning; /* the last directive's first; "" if it had none */
    char logged[1024];   /* the last line */
} source_rig_t;

/* cmocka's setup and teardown. */
int source_rig_start(void **state);
int source_rig_stop(void **state);

/* Writes a file of the rig's directory in place, or removes it if `bytes` is absent. */
void source_rig_write(source_rig_t *rig, const char *name, xacml_str_t bytes);

/* Makes the rig's source from the words after its name. Gives "", or the first error without the
 * directory. */
const char *source_rig_open(source_rig_t *rig, const char *format, ...) XACML_PRINTF(2, 3);

/* The source's inputs from "name=value&name=value". */
const xacml_strs_t *source_rig_inputs(const xacml_source_t *source, xacml_arena_t *arena,
                                      const char *inputs);

/* Gives the outputs as "a,b;c" and any Content after a ";", or "needs I/O", "failed: CAUSE" or
 * "bad input: CAUSE". */
const char *source_rig_ask(source_rig_t *rig, const char *inputs);

/* Appends an answer that was found, in that form. */
void source_rig_describe(xacml_buf_t *text, const xacml_source_answer_t *answer, size_t outputs);

#define assert_mentions(text, part) source_rig_assert_mentions((text), (part), __LINE__)
void source_rig_assert_mentions(const char *text, const char *part, int line);

#endif
