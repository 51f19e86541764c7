/* Identifiers that cannot be guessed. Any thread may make one. */

#ifndef XACML_BASE_ID_H
#define XACML_BASE_ID_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    XACML_ID_LENGTH = 32,
    XACML_ID_STOCK_SIZE = 250 /* getentropy() gives at most 256 bytes */
};

/* Hexadecimal: 48 bits of time, so that ids sort by age and indexes grow at one end, then 80
 * random bits. */
typedef struct {
    char text[XACML_ID_LENGTH + 1];
} xacml_id_t;

/* False, leaving an empty text, if the system has no randomness to give. */
bool xacml_id_new(xacml_id_t *id);

/* Randomness fetched ahead, which spares most ids a system call. All zero is empty. Threads may
 * share one, but a process must empty it after a fork, or it would repeat its siblings' ids. */
typedef struct {
    atomic_bool is_in_use;
    size_t left;
    unsigned char bytes[XACML_ID_STOCK_SIZE];
} xacml_id_stock_t;

/* As xacml_id_new(). It never waits for another thread. */
bool xacml_id_take(xacml_id_stock_t *stock, xacml_id_t *id);

#endif
