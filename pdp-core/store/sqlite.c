#include <errno.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "store/internal.h"

enum {
    SHORTEST_NAP_NS = 100 * 1000,
    NAP_SPREAD_NS = 900 * 1000
};

typedef struct {
    sqlite3 *connection;
    int64_t timeout;
    int64_t busy_since;
} handle_t;

static sqlite3 *connection_of(const xacml_db_t *db)
{
    return ((const handle_t *)db->handle)->connection;
}

static bool fail(xacml_db_t *db, int code)
{
    sqlite3 *const connection = connection_of(db);
    const int primary = code & 0xff;
    const bool from_system = primary == SQLITE_IOERR || primary == SQLITE_CANTOPEN;
    const int number = from_system && connection != NULL ? sqlite3_system_errno(connection) : 0;

    if (primary == SQLITE_FULL || number == ENOSPC || number == EDQUOT || number == EFBIG) {
        return xacml_db_full(db, "the disk is full");
    }
    if (number != 0) {
        return xacml_db_fail(db, "%s: %s", sqlite3_errstr(code), xacml_errno_text(number).text);
    }
    return xacml_db_fail(db, "%s", sqlite3_errmsg(connection));
}

/* SQLite's own handler soon sleeps for 100 ms at a time, while a commit takes about one. */
static int wait_while_busy(void *data, int attempts)
{
    handle_t *const handle = data;
    const struct timespec nap = {0, SHORTEST_NAP_NS + xacml_clock_steady_ns() % NAP_SPREAD_NS};

    if (attempts == 0) {
        handle->busy_since = xacml_clock_steady();
    }
    (void)nanosleep(&nap, NULL);
    return xacml_clock_steady() - handle->busy_since < handle->timeout;
}

/* With mknod(), since closing a descriptor would drop the locks of this process's other threads.
 * SQLite gives its side files the mode of this one and, when it runs as root, the owner too. */
static bool create_file(xacml_db_t *db)
{
    const xacml_store_t *const store = db->store;
    struct stat directory;

    if (stat(store->directory, &directory) != 0) {
        return xacml_db_fail(db, "its directory cannot be used: %s", xacml_errno_text(errno).text);
    }
    const bool for_group = (directory.st_mode & (S_IWGRP | S_IWOTH)) == S_IWGRP;
    const mode_t mode = for_group ? 0660 : 0600;

    if (mknod(store->location, S_IFREG | mode, 0) != 0) {
        return errno == EEXIST ||
               xacml_db_fail(db, "cannot be created: %s", xacml_errno_text(errno).text);
    }
    if (geteuid() == 0 ? lchown(store->location, directory.st_uid, directory.st_gid) != 0
                       : for_group && chmod(store->location, mode) != 0) {
        return xacml_db_fail(db, "cannot be given to the directory's owner: %s",
                             xacml_errno_text(errno).text);
    }
    return true;
}

/* Could somebody with fewer rights than this process have put a link in the file's place? */
static bool distrusts_links(const xacml_store_t *store)
{
    struct stat directory;

    return geteuid() == 0 && (stat(store->directory, &directory) != 0 || directory.st_uid != 0 ||
                              (directory.st_mode & (S_IWGRP | S_IWOTH)) != 0);
}

/* SQLite takes NOFOLLOW for every part of a path, while a link to the directory does no harm. */
static const char *resolve_directory(xacml_db_t *db)
{
    const char *const slash = strrchr(db->store->location, '/');
    char directory[PATH_MAX];

    if (realpath(db->store->directory, directory) == NULL) {
        (void)xacml_db_fail(db, "its directory cannot be used: %s", xacml_errno_text(errno).text);
        return NULL;
    }
    const char *const path = xacml_str_format(&db->scratch, "%s/%s", directory,
                                              slash != NULL ? slash + 1 : db->store->location)
                                 .data;
    if (path == NULL) {
        (void)xacml_db_fail(db, "out of memory");
    }
    return path;
}

static bool open_file(xacml_db_t *db, handle_t *handle)
{
    /* Another module may turn the shared cache on, whose locks fail without waiting. */
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE;
    const bool wary = distrusts_links(db->store);
    const char *const path = wary ? resolve_directory(db) : db->store->location;

    if (path == NULL) {
        return false;
    }
    const int code = sqlite3_open_v2(path, &handle->connection,
                                     wary ? flags | SQLITE_OPEN_NOFOLLOW : flags, NULL);
    if (code == SQLITE_CANTOPEN &&
        sqlite3_extended_errcode(handle->connection) == SQLITE_CANTOPEN_SYMLINK) {
        return xacml_db_fail(db, "it is a symbolic link, which root does not follow in a directory "
                                 "that others can write; name the file itself");
    }
    return code == SQLITE_OK || fail(db, code);
}

static bool sqlite_connect(xacml_db_t *db, bool create)
{
    /* A checkpoint writes a page once, however often the log has it, so they are made rare: when
     * the log nears the size to which it would be cut back. */
    static const char settings[] = "PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY;"
                                   "PRAGMA trusted_schema = OFF; PRAGMA foreign_keys = ON;"
                                   "PRAGMA wal_autocheckpoint = 3500;"
                                   "PRAGMA journal_size_limit = 16777216";
    struct stat status;

    if (stat(db->store->location, &status) != 0 && errno == ENOENT &&
        (!create || !create_file(db))) {
        return false;
    }
    handle_t *const handle = XACML_NEW(&db->arena, handle_t);
    if (handle == NULL) {
        return xacml_db_fail(db, "out of memory");
    }
    db->handle = handle;
    handle->timeout = db->store->options.timeout;
    if (!open_file(db, handle)) {
        return false;
    }
    (void)sqlite3_busy_handler(handle->connection, wait_while_busy, handle);

    const int code = sqlite3_exec(handle->connection, settings, NULL, NULL, NULL);
    return code == SQLITE_OK || fail(db, code);
}

static void sqlite_disconnect(xacml_db_t *db)
{
    for (size_t i = 0; i < db->statements.capacity; i++) {
        if (db->statements.slots[i].key.data != NULL) {
            (void)sqlite3_finalize(db->statements.slots[i].value);
        }
    }
    (void)sqlite3_close(connection_of(db));
}

/* Work that fails is undone as a whole, so SQLite need not be able to undo one statement of it.
 * To be able to, it would copy each page that the statement changes. */
static const char *without_own_undo(xacml_arena_t *arena, const char *sql)
{
    xacml_str_t rest = xacml_str(sql);
    const xacml_str_t verb = xacml_str_cut(&rest, ' ');

    return xacml_str_is(verb, "INSERT") || xacml_str_is(verb, "UPDATE")
               ? xacml_str_format(arena, "%.*s OR FAIL %.*s", XACML_FMT(verb), XACML_FMT(rest)).data
               : sql;
}

static sqlite3_stmt *prepare(xacml_db_t *db, const char *sql)
{
    sqlite3_stmt *statement = xacml_map_get(&db->statements, xacml_str(sql));

    if (statement != NULL) {
        return statement;
    }
    const char *const text = without_own_undo(&db->scratch, sql);
    if (text == NULL) {
        (void)xacml_db_fail(db, "out of memory");
        return NULL;
    }
    const int code = sqlite3_prepare_v3(connection_of(db), text, -1, SQLITE_PREPARE_PERSISTENT,
                                        &statement, NULL);
    if (code != SQLITE_OK ? fail(db, code) : xacml_db_cache(db, sql, statement)) {
        return statement;
    }
    (void)sqlite3_finalize(statement);
    return NULL;
}

static bool bind_all(xacml_db_t *db, sqlite3_stmt *statement, xacml_params_t params)
{
    if ((size_t)sqlite3_bind_parameter_count(statement) != params.count) {
        return xacml_db_fail(db, "a statement was given the wrong number of parameters");
    }

    /* To SQLite $2 is a name, and its slot is wherever it first appears. */
    for (int slot = 1; slot <= (int)params.count; slot++) {
        xacml_str_t name = xacml_str(sqlite3_bind_parameter_name(statement, slot));
        uint64_t number;

        if (!xacml_str_eat(&name, "$") || !xacml_str_to_uint(name, params.count, &number) ||
            number == 0) {
            return xacml_db_fail(db, "a statement's parameters are not $1 to $%zu", params.count);
        }
        const xacml_param_t *const param = &params.items[number - 1];
        const int code = param->is_null ? sqlite3_bind_null(statement, slot)
                         : param->is_integer
                             ? sqlite3_bind_int64(statement, slot, param->integer)
                             : sqlite3_bind_text(statement, slot, param->text.data,
                                                 (int)param->text.len, SQLITE_STATIC);
        if (code != SQLITE_OK) {
            return fail(db, code);
        }
    }
    return true;
}

static bool add_row(xacml_db_t *db, sqlite3_stmt *statement, xacml_arena_t *arena,
                    xacml_rows_t *rows)
{
    const int columns = sqlite3_column_count(statement);

    for (int i = 0; i < columns; i++) {
        xacml_str_t cell = XACML_NO_STR;

        if (sqlite3_column_type(statement, i) != SQLITE_NULL) {
            cell.data = (const char *)sqlite3_column_text(statement, i);
            cell.len = (size_t)sqlite3_column_bytes(statement, i);
            if (cell.data == NULL) {
                return xacml_db_fail(db, "out of memory");
            }
        }
        if (!xacml_db_add_cell(db, arena, rows, cell)) {
            return false;
        }
    }
    rows->columns = (size_t)columns;
    rows->count++;
    return true;
}

static bool sqlite_execute(xacml_db_t *db, const char *sql, xacml_params_t params,
                           xacml_arena_t *arena, xacml_rows_t *rows)
{
    sqlite3_stmt *const statement = prepare(db, sql);

    if (statement == NULL) {
        return false;
    }
    bool ok = bind_all(db, statement, params);
    while (ok) {
        const int code = sqlite3_step(statement);
        if (code == SQLITE_DONE) {
            break;
        }
        ok = code == SQLITE_ROW ? rows == NULL || add_row(db, statement, arena, rows)
                                : fail(db, code);
    }
    (void)sqlite3_reset(statement);
    (void)sqlite3_clear_bindings(statement);
    return ok;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): SQLite's type */
static int note_mode(void *is_wal, int count, char **cells, char **names)
{
    (void)names;
    *(bool *)is_wal = count == 1 && xacml_str_is(xacml_str(cells[0]), "wal");
    return 0;
}

/* Changing the journal mode can be refused as busy without the busy handler being asked. Where it
 * is not possible at all, SQLite reports no error and answers with the old mode. */
static bool sqlite_adopt(xacml_db_t *db)
{
    const int64_t deadline = xacml_clock_steady() + db->store->options.timeout;

    for (;;) {
        bool is_wal = false;
        const int code =
            sqlite3_exec(connection_of(db), "PRAGMA journal_mode = WAL", note_mode, &is_wal, NULL);

        if (code == SQLITE_OK) {
            return is_wal || xacml_db_fail(db, "SQLite cannot keep a write-ahead log here; put the "
                                               "store on a local disk, or use PostgreSQL");
        }
        if (code != SQLITE_BUSY || xacml_clock_steady() >= deadline) {
            return fail(db, code);
        }
        (void)wait_while_busy(db->handle, 0);
    }
}

static bool sqlite_begin(xacml_db_t *db, bool writing)
{
    int moved = 0;

    (void)sqlite3_file_control(connection_of(db), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    if (moved) {
        db->broken = true;
        return xacml_db_fail(db, "the file was removed or replaced while in use");
    }
    return xacml_db_run(db, writing ? "BEGIN IMMEDIATE" : "BEGIN", XACML_NO_PARAMS);
}

static bool sqlite_locate(xacml_store_t *store, xacml_arena_t *arena, const xacml_words_t *words,
                          xacml_diag_t *diag)
{
    xacml_str_t path = words->items[0];

    (void)xacml_str_eat(&path, "sqlite:");
    if (path.len == 0 || path.data[0] == ':' || xacml_str_starts(path, XACML_STR("file:")) ||
        xacml_str_ends(path, XACML_STR("/"))) {
        return xacml_diag_error(diag, words->where,
                                "\"%.*s\" does not name a file; write it like "
                                "sqlite:" XACML_STATE_DIRECTORY "/store.db",
                                XACML_FMT(words->items[0]));
    }
    store->location = xacml_path_resolve(arena, words->directory, path);
    if (store->location != NULL) {
        store->directory = xacml_path_directory(arena, store->location);
        store->name = xacml_str_format(arena, "sqlite:%s", store->location).data;
    }
    return (store->directory != NULL && store->name != NULL) ||
           xacml_diag_no_memory(diag, words->where);
}

const xacml_driver_t xacml_sqlite_driver = {
    .locate = sqlite_locate,
    .connect = sqlite_connect,
    .disconnect = sqlite_disconnect,
    .execute = sqlite_execute,
    .adopt = sqlite_adopt,
    .begin = sqlite_begin,
    .number_key = "INTEGER PRIMARY KEY",
    .ordered_by_key = "WITHOUT ROWID",
    .has_schema_sql = "SELECT count(*) FROM sqlite_master WHERE name = 'xacml_schema'",
    .state_sql = "SELECT version, NULL FROM xacml_schema",
};
