#include "limit_rig.h"

#include "store_rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PROCESSOR_SECONDS = 120 /* only ends a test that would run for ever */
};

/* There under a sanitizer, which needs far more address space than any cap allows. */
void __sanitizer_print_stack_trace(void) __attribute__((weak)); /* NOLINT: its name */

static const capped_t *in_hand;

int limit_setup(void **state)
{
    in_hand = *state;
    return rig_setup(state);
}

void limit_run(void **state)
{
    const struct rlimit memory = {in_hand->memory, in_hand->memory};
    const struct rlimit time = {PROCESSOR_SECONDS, PROCESSOR_SECONDS};
    int status;

    assert_int_equal(fflush(NULL), 0);

    const pid_t child = fork();
    if (child == 0) {
        /* NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread */
        assert_int_equal(setenv("CMOCKA_TEST_ABORT", "1", 1), 0);
        assert_int_equal(setrlimit(RLIMIT_CPU, &time), 0);
        assert_true(__sanitizer_print_stack_trace != NULL || setrlimit(RLIMIT_DATA, &memory) == 0);
        in_hand->run(*state);
        _exit(0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

const char *limit_repeat(rig_t *rig, const char *text, size_t count)
{
    const size_t length = strlen(text);
    char *const all = xacml_arena_calloc(&rig->arena, count * length + 1, 1);

    for (size_t i = 0; i < count * length; i++) {
        all[i] = text[i % length];
    }
    return all;
}

void limit_expect_text(const char *text, const char *part)
{
    if (strstr(text, part) == NULL) {
        fail_msg("\"%.500s\" does not hold \"%s\"", text, part);
    }
}

xacml_store_t *limit_change_store(rig_t *rig, const char *sql)
{
    xacml_store_t *const store = xacml_store_default(&rig->arena, rig->directory, &rig->diag);
    xacml_store_error_t error;

    assert_true(xacml_store_open(store, XACML_STORE_MAY_CREATE, &rig->diag));
    assert_int_equal(xacml_store_write(store, run_sql, (void *)sql, &error), XACML_STORE_DONE);
    return store;
}
