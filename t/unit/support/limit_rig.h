/* For the tests of the limits in docs/limits.md that are about size, or that have no test beside
 * their feature. Each runs in a child with little memory and processor time. */

#ifndef XACML_T_LIMIT_RIG_H
#define XACML_T_LIMIT_RIG_H

#include <sys/resource.h>

#include "site_rig.h"
#include "store/store.h"

enum {
    KIB = 1024,
    MIB = 1024 * KIB
};

typedef struct {
    void (*run)(rig_t *rig);
    rlim_t memory;
} capped_t;

int limit_setup(void **state);
void limit_run(void **state);

#define CAPPED(test, mebibytes)                                                                    \
    {                                                                                              \
#test, limit_run, limit_setup, rig_teardown, &(capped_t)                                   \
        {                                                                                          \
            test, (rlim_t)(mebibytes)*MIB                                                          \
        }                                                                                          \
    }

const char *limit_repeat(rig_t *rig, const char *text, size_t count);
void limit_expect_text(const char *text, const char *part);

/* Runs `sql` on the default store in the rig's directory, which it creates if need be. */
xacml_store_t *limit_change_store(rig_t *rig, const char *sql);

#endif
