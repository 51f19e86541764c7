#include "base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    ALIGNMENT = alignof(max_align_t),
    SMALLEST_BLOCK = 4096,
    LARGEST_BLOCK = 256 * 1024
};

struct xacml_arena_block_s {
    xacml_arena_block_t *next;
    alignas(max_align_t) char data[];
};

struct xacml_arena_cleanup_s {
    xacml_arena_cleanup_t *next;
    void (*run)(void *data);
    void *data;
};

void xacml_arena_init(xacml_arena_t *arena, void *memory, size_t size)
{
    const size_t skip = -(uintptr_t)memory % ALIGNMENT;

    *arena = (xacml_arena_t){0};
    if (memory != NULL && size > skip) {
        arena->next = (char *)memory + skip;
        arena->room = size - skip;
    }
}

void xacml_arena_release(xacml_arena_t *arena)
{
    for (const xacml_arena_cleanup_t *c = arena->cleanups; c != NULL; c = c->next) {
        c->run(c->data);
    }

    /* The arena may itself live in one of its blocks. */
    xacml_arena_block_t *block = arena->blocks;
    *arena = (xacml_arena_t){0};
    while (block != NULL) {
        xacml_arena_block_t *const next = block->next;
        free(block);
        block = next;
    }
}

static char *add_block(xacml_arena_t *arena, size_t size)
{
    const bool allowed =
        size <= SIZE_MAX / 2 && (arena->limit == 0 || arena->allocated + size <= arena->limit);
    xacml_arena_block_t *const block = allowed ? malloc(sizeof(*block) + size) : NULL;

    if (block == NULL) {
        arena->failed = true;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    arena->allocated += size;
    return block->data;
}

void *xacml_arena_alloc(xacml_arena_t *arena, size_t size)
{
#ifdef XACML_ARENA_DEBUG
    /* One allocation each, so that sanitizers see overruns. */
    return add_block(arena, size);
#else
    if (size > LARGEST_BLOCK / 4) {
        return add_block(arena, size);
    }
    size = size == 0 ? ALIGNMENT : (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;

    if (size > arena->room) {
        const size_t grown = SMALLEST_BLOCK + size + arena->allocated / 2;
        const size_t block_size = grown < LARGEST_BLOCK ? grown : LARGEST_BLOCK;
        char *const block = add_block(arena, block_size);
        if (block == NULL) {
            return NULL;
        }
        arena->next = block;
        arena->room = block_size;
    }

    char *const memory = arena->next;
    arena->next += size;
    arena->room -= size;
    return memory;
#endif
}

void *xacml_arena_calloc(xacml_arena_t *arena, size_t count, size_t size)
{
    size_t total;

    if (__builtin_mul_overflow(count, size, &total)) {
        arena->failed = true;
        return NULL;
    }
    return xacml_arena_zeroed(arena, total);
}

bool xacml_arena_defer(xacml_arena_t *arena, void (*cleanup)(void *data), void *data)
{
    xacml_arena_cleanup_t *const entry = xacml_arena_alloc(arena, sizeof(*entry));

    if (entry == NULL) {
        cleanup(data);
        return false;
    }
    *entry = (xacml_arena_cleanup_t){arena->cleanups, cleanup, data};
    arena->cleanups = entry;
    return true;
}

bool xacml_vec_reserve(xacml_arena_t *arena, void *items, size_t count, size_t *capacity,
                       size_t size)
{
    if (count < *capacity) {
        return true;
    }

    const size_t grown = count < 2 ? 4 : count * 2; /* cannot overflow: half of it exists */
    void *const moved = xacml_arena_alloc(arena, grown * size);
    if (moved == NULL) {
        return false;
    }
    if (count > 0) {
        void *old;
        memcpy(&old, items, sizeof(old));
        memcpy(moved, old, count * size);
    }
    memcpy(items, &moved, sizeof(moved));
    *capacity = grown;
    return true;
}
