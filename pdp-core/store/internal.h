/* What the files of store/ share. */

#ifndef XACML_STORE_INTERNAL_H
#define XACML_STORE_INTERNAL_H

#include <pthread.h>
#include <stdatomic.h>

#include "base/map.h"
#include "store/chain.h"
#include "store/hmac.h"
#include "store/store.h"

/* A driver's functions report through xacml_db_fail() and xacml_db_full(). */
typedef struct {
    /* Reads the directive's first argument, and sets the store's `location` and `name`. */
    bool (*locate)(xacml_store_t *store, xacml_arena_t *arena, const xacml_words_t *words,
                   xacml_diag_t *diag);

    /* False with no failure if there is no database and `create` is false. */
    bool (*connect)(xacml_db_t *db, bool create);
    void (*disconnect)(xacml_db_t *db);

    /* With no `rows` the statement may be held back until a later one has them, or finish(). */
    bool (*execute)(xacml_db_t *db, const char *sql, xacml_params_t params, xacml_arena_t *arena,
                    xacml_rows_t *rows);
    void (*finish)(xacml_db_t *db);

    /* Makes lasting settings, once the database is known to be ours. May be NULL. */
    bool (*adopt)(xacml_db_t *db);
    bool (*begin)(xacml_db_t *db, bool writing);

    /* What the schema's {NUMBER_KEY} and {ORDERED_BY_KEY} stand for. */
    const char *number_key;
    const char *ordered_by_key;

    const char *has_schema_sql;
    const char *state_sql; /* the schema's version, and the time or NULL for this machine's */
} xacml_driver_t;

extern const xacml_driver_t xacml_sqlite_driver;
extern const xacml_driver_t xacml_postgres_driver; /* only with XACML_HAVE_LIBPQ */

typedef struct {
    char text[65];
} xacml_mac_t;

/* A chain's head as this transaction has left it so far. It is sealed and stored only once. */
typedef struct {
    int64_t first;
    int64_t last; /* 0 if nothing is remembered */
    xacml_mac_t base;
    xacml_mac_t mac;
} xacml_head_memo_t;

typedef struct {
    xacml_head_memo_t heads[XACML_CHAIN_REFUSALS + 1];
    int64_t numbers[XACML_MEMO_COUNT];
} xacml_memos_t;

struct xacml_db_s {
    xacml_store_t *store;
    xacml_db_t *next; /* in the pool */
    int64_t idle_since;
    uint64_t last_turn; /* the store's `write_turns` when it was last lent for writing */
    pid_t process;

    void *handle;
    xacml_arena_t arena; /* lasts as long as the connection */
    xacml_map_t statements;
    xacml_hmac_t hmac;
    bool broken; /* not to be used again */

    xacml_arena_t scratch;
    xacml_store_result_t result;
    xacml_store_error_t error;
    int64_t now;
    bool has_written; /* may the present work have changed anything? */
    bool ring;
    xacml_memos_t memos;
};

typedef struct xacml_writer_s xacml_writer_t;

struct xacml_store_s {
    const xacml_driver_t *driver;
    const char *location; /* a path, or a URL that may hold a password */
    const char *name;
    const char *password;  /* may be NULL */
    const char *directory; /* NULL if the store has no file on this machine */
    xacml_where_t where;
    xacml_store_options_t options;
    bool may_create;
    int bell;

    bool has_key;
    xacml_chain_key_t key;
    xacml_store_error_t key_error;

    atomic_bool schema_checked;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t released;
    xacml_db_t *idle;
    uint64_t connections;
    uint64_t write_turns;
    int64_t down_until;
    xacml_store_error_t down_error;

    xacml_writer_t *writers; /* who wait for the next commit, oldest first */
    bool has_leader;
};

/* db.c */

/* Appends a copy of one cell. */
bool xacml_db_add_cell(xacml_db_t *db, xacml_arena_t *arena, xacml_rows_t *rows, xacml_str_t text);

/* Remembers the driver's `statement` for `sql`. */
bool xacml_db_cache(xacml_db_t *db, const char *sql, void *statement);

/* Waits for statements that were held back; false if anything has failed. */
bool xacml_db_finish(xacml_db_t *db);

/* Forgets a failure, and undoes the open transaction or else marks the connection broken. */
void xacml_db_rollback(xacml_db_t *db);

/* pool.c */

bool xacml_pool_init(xacml_store_t *store, xacml_arena_t *arena);

/* Lends a connection whose schema is current. XACML_STORE_DECLINED if there is no schema and
 * `create` is false. */
xacml_store_result_t xacml_pool_take(xacml_store_t *store, bool create, bool writing,
                                     xacml_db_t **db, xacml_store_error_t *error);
void xacml_pool_give(xacml_db_t *db);

xacml_store_result_t xacml_store_failure(xacml_store_error_t *error, const char *format, ...)
    XACML_PRINTF(2, 3);

/* schema.c */

/* Checks the version and migrates. False with no failure if there is no schema to check. */
bool xacml_schema_ensure(xacml_db_t *db, bool create);

/* Fails the work unless `version` is this build's. */
bool xacml_schema_accept(xacml_db_t *db, int64_t version);

/* chain.c */

/* Where a chain starts and ends. Its seal is what shows records missing from either end. */
typedef struct {
    xacml_str_t chain;
    int64_t first;
    xacml_str_t base; /* the MAC of the record before the first */
    int64_t last;
    xacml_str_t mac;
    xacml_str_t seal;
} xacml_chain_head_t;

#define XACML_HEAD_COLUMNS "name, first_number, base, last_number, mac, seal"
#define XACML_RECORD_COLUMNS "chain, number, created, kind, id, body, mac"
#define XACML_BREAK_KIND "break"

xacml_chain_head_t xacml_chain_head_at(const xacml_rows_t *rows, size_t row);
xacml_chain_record_t xacml_chain_record_at(const xacml_rows_t *rows, size_t row);

/* Stores the heads that the transaction has moved; to be called just before it commits. */
bool xacml_chain_store_heads(xacml_db_t *db);

bool xacml_chain_key_derive(xacml_str_t text, const char *path, xacml_chain_key_t *key,
                            xacml_diag_t *diag);
bool xacml_chain_seal(xacml_db_t *db, const xacml_chain_key_t *key, const xacml_chain_head_t *head,
                      xacml_mac_t *out);
bool xacml_chain_sign(xacml_db_t *db, const xacml_chain_key_t *key, xacml_str_t previous,
                      const xacml_chain_record_t *record, xacml_mac_t *out);

#endif
