/* Where state is kept: SQLite or PostgreSQL behind one interface. store/db.h has the SQL.
 *
 * Threading: one thread parses and prepares a store; then threads may share it. It connects when
 * first used, which must be after the last fork. */

#ifndef XACML_STORE_STORE_H
#define XACML_STORE_STORE_H

#include <sys/types.h>

#include "base/words.h"
#include "store/db.h"

#ifndef XACML_STATE_DIRECTORY
#define XACML_STATE_DIRECTORY "/var/lib/xacml"
#endif

/* ---- Setting up ---- */

/* The options of the store directive. */
typedef struct {
    uint64_t pool;          /* connections for each process */
    int64_t timeout;        /* to connect, to wait for a turn, and for one statement */
    uint64_t max_events;    /* in the outbox; refused requests have a tenth as much, apart */
    size_t max_bytes;       /* the same for their size */
    uint64_t keep_refusals; /* records in the audit chain of refused requests */
    int64_t keep_dead;      /* how long a dead event stays */
    int64_t recover_after;  /* how long a worker may be silent before it counts as dead */
    bool deliver;           /* do servers send webhooks themselves? */
} xacml_store_options_t;

/* Reads the directive's arguments (`sqlite:PATH|postgresql://... [options]`) and the secret files
 * that they name; touches no database. `state_directory` may be NULL for the built-in one. The
 * store lives, and its connections stay open, as long as `arena`. NULL after reporting why. */
xacml_store_t *xacml_store_parse(xacml_arena_t *arena, const xacml_words_t *words,
                                 const char *state_directory, xacml_diag_t *diag);

/* The store used when there is no directive. Touches no file. */
xacml_store_t *xacml_store_default(xacml_arena_t *arena, const char *state_directory,
                                   xacml_diag_t *diag);

/* For messages: it holds no password. */
const char *xacml_store_name(const xacml_store_t *store);

const xacml_store_options_t *xacml_store_options(const xacml_store_t *store);

/* Were both made from the same database and options, so that one can stand for the other? */
bool xacml_store_same(const xacml_store_t *a, const xacml_store_t *b);

typedef struct {
    uid_t uid; /* whom the workers will run as; ignored unless this process is root */
    gid_t gid;
    bool only_testing; /* check, but create nothing */
} xacml_workers_t;

/* For a server's parent process: creates the directory and the audit key if they are missing, and
 * checks that workers can write. Opens no database. Skip it for a store that the configuration
 * does not need (no webhook, workflow or grant), and an unusable directory then does no harm. */
bool xacml_store_prepare(xacml_store_t *store, const xacml_workers_t *workers, xacml_diag_t *diag);

typedef enum {
    XACML_STORE_MUST_EXIST,
    XACML_STORE_MAY_CREATE /* only when the user asked for that; the directory must exist */
} xacml_store_creation_t;

/* For a command, instead of xacml_store_prepare(): connects and checks the schema now. Files made
 * as root get the directory's owner. An audit key that cannot be read fails only what needs it. */
bool xacml_store_open(xacml_store_t *store, xacml_store_creation_t creation, xacml_diag_t *diag);

/* ---- Transactions: all of these block ---- */

typedef enum {
    XACML_STORE_DONE,
    XACML_STORE_DECLINED, /* the work returned false with no failure, and was undone */
    XACML_STORE_FULL,     /* the disk or the outbox is; nothing was stored */
    XACML_STORE_FAILED    /* nothing was stored, unless the error is `in_doubt` */
} xacml_store_result_t;

typedef struct {
    char text[400];
    bool in_doubt; /* the commit itself failed, so the work may have been stored all the same */
} xacml_store_error_t;

/* Tells an operator of `error`, and whether the change may have been made. Always false. */
bool xacml_store_report(const xacml_store_t *store, const xacml_store_error_t *error,
                        xacml_diag_t *diag);

/* True to keep what it did. It runs at most once, unless its job is `repeatable`, and perhaps on
 * another caller's thread while its own waits. It must be quick, and must not start another
 * transaction. */
typedef bool xacml_work_fn(xacml_db_t *db, void *data);

/* Runs `work` on one snapshot. `error` gets the cause of XACML_STORE_FULL or _FAILED. */
xacml_store_result_t xacml_store_read(xacml_store_t *store, xacml_work_fn *work, void *data,
                                      xacml_store_error_t *error);

/* Runs `work` and commits it durably. On both databases one writer runs at a time, over all
 * processes and servers, so what `work` reads holds until it ends and it needs no lock of its own.
 * The work of threads that wait together shares one commit, but each part stands or falls alone. */
xacml_store_result_t xacml_store_write(xacml_store_t *store, xacml_work_fn *work, void *data,
                                       xacml_store_error_t *error);

typedef struct {
    xacml_work_fn *work;
    void *data;

    /* May it run a second time, after the first was undone? If all the jobs of a commit may, they
     * are first tried without savepoints, which is much cheaper. */
    bool repeatable;

    xacml_store_result_t result;
    xacml_store_error_t error;
} xacml_job_t;

/* As xacml_store_write(), for work that is `repeatable`. */
xacml_store_result_t xacml_store_write_repeatable(xacml_store_t *store, xacml_work_fn *work,
                                                  void *data, xacml_store_error_t *error);

/* As xacml_store_write() for each job in turn, with one commit. */
void xacml_store_write_all(xacml_store_t *store, xacml_job_t *jobs, size_t count);

/* ---- For background threads ---- */

/* XACML_STORE_DECLINED if nobody has used the store yet. Unlike a transaction, never creates it. */
xacml_store_result_t xacml_store_probe(xacml_store_t *store, xacml_store_error_t *error);

/* Closes the connections that have been unused for `idle` milliseconds. */
void xacml_store_trim(xacml_store_t *store, int64_t idle);

/* An eventfd, shared by a server's workers, that is raised by a commit after xacml_db_ring(). */
int xacml_store_bell(const xacml_store_t *store);

#endif
