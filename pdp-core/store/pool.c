/* A process's connections to one store. */

#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "store/internal.h"

enum {
    /* After a slow failure to connect, callers get the same answer at once for a while, so that
     * a silent server does not tie up every thread. */
    SLOW_FAILURE = XACML_SECOND / 2,
    DOWN_TIME = XACML_SECOND
};

xacml_store_result_t xacml_store_failure(xacml_store_error_t *error, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    (void)vsnprintf(error->text, sizeof(error->text), format, args);
    va_end(args);
    error->in_doubt = false;
    return XACML_STORE_FAILED;
}

bool xacml_store_report(const xacml_store_t *store, const xacml_store_error_t *error,
                        xacml_diag_t *diag)
{
    return xacml_diag_error(
        diag, ((xacml_where_t){xacml_store_name(store), 0}), "%s%s", error->text,
        error->in_doubt ? "; the change may have been made, so look first" : "");
}

static void close_all(xacml_db_t *db)
{
    while (db != NULL) {
        xacml_db_t *const next = db->next;

        /* Closing a connection inherited through fork() would harm its owner. */
        if (db->handle != NULL && db->process == getpid()) {
            db->store->driver->disconnect(db);
        }
        xacml_hmac_release(&db->hmac);
        xacml_arena_release(&db->scratch);
        xacml_arena_release(&db->arena);
        free(db);
        db = next;
    }
}

static void destroy(void *data)
{
    xacml_store_t *const store = data;

    close_all(store->idle);
    (void)close(store->bell);
    pthread_cond_destroy(&store->released);
    pthread_mutex_destroy(&store->lock);
}

bool xacml_pool_init(xacml_store_t *store, xacml_arena_t *arena)
{
    pthread_condattr_t steady;

    store->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (store->bell < 0) {
        return false;
    }
    pthread_mutex_init(&store->lock, NULL);
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&store->released, &steady);
    pthread_condattr_destroy(&steady);
    return xacml_arena_defer(arena, destroy, store);
}

static bool await_release(xacml_store_t *store, int64_t deadline)
{
    const struct timespec end = {deadline / XACML_SECOND, deadline % XACML_SECOND * 1000000};

    return pthread_cond_timedwait(&store->released, &store->lock, &end) == 0;
}

/* SQLite drops a connection's cache when another has written. So, where there is a choice, writers
 * keep to the one that wrote last and readers to the others. */
static xacml_db_t **choose_idle(xacml_store_t *store, bool writing)
{
    for (xacml_db_t **link = &store->idle; *link != NULL; link = &(*link)->next) {
        if (((*link)->last_turn == store->write_turns) == writing) {
            return link;
        }
    }
    return &store->idle;
}

/* Gives an idle connection, or NULL as leave to open one. */
static bool reserve(xacml_store_t *store, bool writing, xacml_db_t **db, xacml_store_error_t *error)
{
    const int64_t deadline = xacml_clock_steady() + store->options.timeout;
    bool reserved = false;

    pthread_mutex_lock(&store->lock);
    while (store->idle == NULL && store->connections >= store->options.pool &&
           await_release(store, deadline)) {
    }
    xacml_db_t **const link = choose_idle(store, writing);
    *db = *link;
    if (*db != NULL) {
        *link = (*db)->next;
        (*db)->next = NULL;
        if (writing) {
            (*db)->last_turn = ++store->write_turns;
        }
        reserved = true;
    } else if (xacml_clock_steady() < store->down_until) {
        *error = store->down_error;
    } else if (store->connections >= store->options.pool) {
        (void)xacml_store_failure(error, "all %ju connections stayed busy; raise pool= or timeout=",
                                  (uintmax_t)store->options.pool);
    } else {
        store->connections++;
        reserved = true;
    }
    pthread_mutex_unlock(&store->lock);
    return reserved;
}

static void unreserve(xacml_store_t *store)
{
    pthread_mutex_lock(&store->lock);
    store->connections--;
    pthread_cond_broadcast(&store->released);
    pthread_mutex_unlock(&store->lock);
}

static bool open_connection(xacml_db_t *db, bool create)
{
    xacml_store_t *const store = db->store;
    const int64_t start = xacml_clock_steady();

    if (store->driver->connect(db, create)) {
        return true;
    }
    db->broken = true;
    if (xacml_db_failed(db) && xacml_clock_steady() - start > SLOW_FAILURE) {
        pthread_mutex_lock(&store->lock);
        store->down_until = xacml_clock_steady() + DOWN_TIME;
        store->down_error = db->error;
        pthread_mutex_unlock(&store->lock);
    }
    return false;
}

xacml_store_result_t xacml_pool_take(xacml_store_t *store, bool create, bool writing,
                                     xacml_db_t **out, xacml_store_error_t *error)
{
    xacml_db_t *db;

    if (!reserve(store, writing, &db, error)) {
        return XACML_STORE_FAILED;
    }
    const bool fresh = db == NULL;
    if (fresh) {
        db = malloc(sizeof(*db));
        if (db == NULL) {
            unreserve(store);
            (void)xacml_store_failure(error, "out of memory");
            return XACML_STORE_FAILED;
        }
        *db = (xacml_db_t){.store = store, .process = getpid()};
    }

    /* A new connection may have reached another database than the last one did. */
    if ((!fresh || open_connection(db, create)) &&
        ((!fresh && atomic_load(&store->schema_checked)) || xacml_schema_ensure(db, create))) {
        atomic_store(&store->schema_checked, true);
        *out = db;
        return XACML_STORE_DONE;
    }
    const xacml_store_result_t result = xacml_db_failed(db) ? db->result : XACML_STORE_DECLINED;
    *error = db->error;
    db->broken |= xacml_db_failed(db);
    atomic_store(&store->schema_checked, false);
    xacml_pool_give(db);
    return result;
}

void xacml_pool_give(xacml_db_t *db)
{
    xacml_store_t *const store = db->store;

    if (db->broken) {
        close_all(db);
        unreserve(store);
        return;
    }
    xacml_arena_release(&db->scratch);
    db->result = XACML_STORE_DONE;
    db->ring = false;
    db->idle_since = xacml_clock_steady();

    pthread_mutex_lock(&store->lock);
    db->next = store->idle;
    store->idle = db;
    pthread_cond_signal(&store->released);
    pthread_mutex_unlock(&store->lock);
}

void xacml_store_trim(xacml_store_t *store, int64_t idle)
{
    const int64_t cutoff = xacml_clock_steady() - idle;
    xacml_db_t **link = &store->idle;

    /* The most recently used comes first. */
    pthread_mutex_lock(&store->lock);
    while (*link != NULL && (*link)->idle_since > cutoff) {
        link = &(*link)->next;
    }
    xacml_db_t *const stale = *link;
    *link = NULL;
    for (const xacml_db_t *db = stale; db != NULL; db = db->next) {
        store->connections--;
    }
    pthread_mutex_unlock(&store->lock);
    close_all(stale);
}

xacml_store_result_t xacml_store_probe(xacml_store_t *store, xacml_store_error_t *error)
{
    xacml_db_t *db = NULL;

    if (atomic_load(&store->schema_checked)) {
        return XACML_STORE_DONE;
    }
    const xacml_store_result_t result = xacml_pool_take(store, false, false, &db, error);
    if (db != NULL) {
        xacml_pool_give(db);
    }
    return result;
}

int xacml_store_bell(const xacml_store_t *store)
{
    return store->bell;
}
