/* A heap that fails on demand, for the allocation tests alone: it replaces malloc() and its kin in
 * the whole process. Only the thread that called heap_fail() meets failures. */

#ifndef XACML_T_ALLOCATION_HEAP_H
#define XACML_T_ALLOCATION_HEAP_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    HEAP_FAILS_ONCE,
    HEAP_STAYS_FULL
} heap_fault_t;

/* Allocations by a loaded library whose file name has this in it never fail, and are not counted.
 */
void heap_spare(const char *library);

/* Lets `successes` more allocations succeed. */
void heap_fail(size_t successes, heap_fault_t fault);

/* Ends that. True if an allocation has failed. */
bool heap_recover(void);

/* Prints and forgets the blocks from between those two calls that are not freed yet, and gives
 * their number, less those of the library `except`. A sanitizer finds leaks itself: then it is 0.
 */
size_t heap_leaks(const char *except);

#endif
