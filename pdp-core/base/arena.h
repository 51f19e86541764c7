/* Memory that is freed all at once. An arena belongs to one thread at a time. */

#ifndef XACML_BASE_ARENA_H
#define XACML_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef struct xacml_arena_block_s xacml_arena_block_t;
typedef struct xacml_arena_cleanup_s xacml_arena_cleanup_t;

/* All zero is a valid, empty arena. */
typedef struct {
    char *next;
    size_t room;
    size_t allocated; /* bytes taken from the heap */
    size_t limit;     /* most bytes to take from the heap; 0 for no limit */
    xacml_arena_block_t *blocks;
    xacml_arena_cleanup_t *cleanups;
    bool failed; /* an allocation failed: nothing computed here since may be trusted */
} xacml_arena_t;

/* Starts an arena that uses `memory` before it touches the heap. */
void xacml_arena_init(xacml_arena_t *arena, void *memory, size_t size);

/* Runs the cleanups, newest first, frees everything and leaves the arena all zero. */
void xacml_arena_release(xacml_arena_t *arena);

/* Aligned for any type; NULL, with `failed` set, when out of memory. */
void *xacml_arena_alloc(xacml_arena_t *arena, size_t size);
void *xacml_arena_calloc(xacml_arena_t *arena, size_t count, size_t size);

/* Has `cleanup(data)` run on release. If that cannot be arranged it runs now, giving false. */
bool xacml_arena_defer(xacml_arena_t *arena, void (*cleanup)(void *data), void *data);

/* Inline, so that zeroing a small type takes a few stores. */
static inline void *xacml_arena_zeroed(xacml_arena_t *arena, size_t size)
{
    void *const memory = xacml_arena_alloc(arena, size);

    return memory != NULL ? memset(memory, 0, size) : NULL;
}

#define XACML_NEW(arena, type) ((type *)xacml_arena_zeroed((arena), sizeof(type)))
#define XACML_NEW_ARRAY(arena, type, count)                                                        \
    ((type *)xacml_arena_calloc((arena), (count), sizeof(type)))

#define XACML_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* A growing array in an arena; all zero is empty. Growth moves the items. */
#define XACML_VEC(type)                                                                            \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */                              \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* Appends `...` (an item, perhaps a compound literal) to `*vec`; false when out of memory. */
#define XACML_PUSH(arena, vec, ...)                                                                \
    (xacml_vec_reserve((arena), &(vec)->items, (vec)->count, &(vec)->capacity,                     \
                       sizeof(__typeof__((vec)->items[0]))) &&                                     \
     ((vec)->items[(vec)->count] = (__VA_ARGS__), (vec)->count++, true))

/* Makes room for one more item. `items` is the address of the array's pointer. */
bool xacml_vec_reserve(xacml_arena_t *arena, void *items, size_t count, size_t *capacity,
                       size_t size);

#endif
