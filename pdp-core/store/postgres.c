/* Connections are in libpq's pipeline mode, so that statements with no rows to wait for share a
 * round trip, and do not block, so that a server which stops answering costs only the time-out. */

#include "store/internal.h"

#ifdef XACML_HAVE_LIBPQ

#include <errno.h>
#include <inttypes.h>
#include <libpq-fe.h>
#include <poll.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/host.h"

enum {
    OID_BOOLEAN = 16,
    OID_BIGINT = 20,
    OID_TEXT = 25,
    FORMAT_BINARY = 1, /* for text: bytes with a length, rather than a terminator */
    NUMBER_SIZE = 24,
    GRACE = XACML_SECOND /* lets the server's own time-out, with its better message, come first */
};

typedef struct {
    PGconn *connection;
    unsigned statement_count;
    bool has_unanswered;
} handle_t;

static bool fail_with(xacml_db_t *db, const char *message)
{
    xacml_str_t rest = xacml_str(message);
    const xacml_str_t line = xacml_str_cut(&rest, '\n');

    return xacml_db_fail(db, "%.*s", XACML_FMT(line));
}

static bool lose_connection(xacml_db_t *db)
{
    db->broken = true;
    return fail_with(db, PQerrorMessage(((handle_t *)db->handle)->connection));
}

/* Only the primary message: the detail can quote users' data. */
static void note_error(xacml_db_t *db, const PGresult *result)
{
    const char *const state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const char *const message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);

    if (state != NULL && strcmp(state, "53100") == 0) {
        (void)xacml_db_full(db, "the database's disk is full");
    } else {
        (void)fail_with(db, message != NULL ? message : PQresultErrorMessage(result));
    }
}

static bool await_result(xacml_db_t *db, PGconn *connection)
{
    const int64_t deadline = xacml_clock_steady() + db->store->options.timeout + GRACE;

    while (PQisBusy(connection)) {
        const int unsent = PQflush(connection);
        if (unsent < 0) {
            return lose_connection(db);
        }
        if (!PQisBusy(connection)) {
            break; /* flushing reads too */
        }
        struct pollfd socket = {PQsocket(connection), (short)(unsent ? POLLIN | POLLOUT : POLLIN),
                                0};
        const int64_t left = deadline - xacml_clock_steady();
        if (left <= 0 || (poll(&socket, 1, (int)left) < 0 && errno != EINTR)) {
            db->broken = true;
            return xacml_db_fail(db, "the database did not answer in time");
        }
        if (!PQconsumeInput(connection)) {
            return lose_connection(db);
        }
    }
    return PQstatus(connection) == CONNECTION_OK || lose_connection(db);
}

/* Reads the answers to all that was sent, and gives the last one. */
static PGresult *collect(xacml_db_t *db)
{
    handle_t *const handle = db->handle;
    PGresult *last = NULL;

    handle->has_unanswered = false;
    if (!PQpipelineSync(handle->connection)) {
        (void)lose_connection(db);
        return NULL;
    }

    /* One NULL follows each statement's result; a second means that libpq expects nothing more. */
    for (int gaps = 0; await_result(db, handle->connection);) {
        PGresult *const result = PQgetResult(handle->connection);
        if (result == NULL) {
            if (++gaps > 1) {
                (void)lose_connection(db);
                break;
            }
            continue;
        }
        gaps = 0;
        const ExecStatusType status = PQresultStatus(result);
        if (status == PGRES_PIPELINE_SYNC) {
            PQclear(result);
            break;
        }
        if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK) {
            note_error(db, result);
        }
        PQclear(last);
        last = result;
    }
    return last;
}

static void postgres_finish(xacml_db_t *db)
{
    if (((handle_t *)db->handle)->has_unanswered && !db->broken) {
        PQclear(collect(db));
    }
}

/* The prepared statement's name. */
static const char *prepare(xacml_db_t *db, const char *sql, xacml_params_t params)
{
    handle_t *const handle = db->handle;
    char *name = xacml_map_get(&db->statements, xacml_str(sql));
    char fresh[NUMBER_SIZE];
    Oid types[XACML_MAX_PARAMETERS];

    if (name != NULL) {
        return name;
    }
    for (size_t i = 0; i < params.count; i++) {
        types[i] = params.items[i].is_integer ? OID_BIGINT : OID_TEXT;
    }
    (void)snprintf(fresh, sizeof(fresh), "xacml_%u", ++handle->statement_count);
    if (!PQsendPrepare(handle->connection, fresh, sql, (int)params.count, types)) {
        (void)lose_connection(db);
        return NULL;
    }
    PQclear(collect(db));
    if (xacml_db_failed(db)) {
        return NULL;
    }
    name = xacml_arena_alloc(&db->arena, sizeof(fresh));
    if (name == NULL) {
        (void)xacml_db_fail(db, "out of memory");
        return NULL;
    }
    return xacml_db_cache(db, sql, memcpy(name, fresh, sizeof(fresh))) ? name : NULL;
}

static bool send_statement(xacml_db_t *db, const char *name, xacml_params_t params)
{
    handle_t *const handle = db->handle;
    char numbers[XACML_MAX_PARAMETERS][NUMBER_SIZE];
    const char *values[XACML_MAX_PARAMETERS];
    int lengths[XACML_MAX_PARAMETERS];
    int formats[XACML_MAX_PARAMETERS];

    for (size_t i = 0; i < params.count; i++) {
        const xacml_param_t *const param = &params.items[i];

        values[i] = param->text.data;
        lengths[i] = (int)param->text.len;
        formats[i] = param->is_integer ? 0 : FORMAT_BINARY;
        if (param->is_integer && !param->is_null) {
            (void)snprintf(numbers[i], NUMBER_SIZE, "%" PRId64, param->integer);
            values[i] = numbers[i];
        }
    }
    handle->has_unanswered = true;
    return PQsendQueryPrepared(handle->connection, name, (int)params.count, values, lengths,
                               formats, 0) ||
           lose_connection(db);
}

static xacml_str_t cell_at(const PGresult *result, int row, int column)
{
    const char *const text = PQgetvalue(result, row, column);

    if (PQgetisnull(result, row, column)) {
        return XACML_NO_STR;
    }
    if (PQftype(result, column) == OID_BOOLEAN) {
        return text[0] == 't' ? XACML_STR("1") : XACML_STR("0");
    }
    return (xacml_str_t){text, (size_t)PQgetlength(result, row, column)};
}

static bool postgres_execute(xacml_db_t *db, const char *sql, xacml_params_t params,
                             xacml_arena_t *arena, xacml_rows_t *rows)
{
    const char *const name = prepare(db, sql, params);

    if (name == NULL || !send_statement(db, name, params)) {
        return false;
    }
    if (rows == NULL) {
        return true;
    }

    PGresult *const result = collect(db);
    rows->columns = (size_t)PQnfields(result);
    rows->count = (size_t)PQntuples(result);
    for (size_t i = 0; i < rows->count * rows->columns && !xacml_db_failed(db); i++) {
        (void)xacml_db_add_cell(
            db, arena, rows, cell_at(result, (int)(i / rows->columns), (int)(i % rows->columns)));
    }
    PQclear(result);
    return !xacml_db_failed(db);
}

/* Otherwise libpq prints them on the server's standard error. */
static void ignore_notice(void *data, const char *message)
{
    (void)data;
    (void)message;
}

/* A session that stalls must not keep the writers' lock. Queues are often empty when they are
 * analysed, and a plan made then would go on scanning them once they are long. */
static bool configure_session(xacml_db_t *db)
{
    return xacml_db_run(db,
                        "SELECT set_config('statement_timeout', CAST($1 AS TEXT), false),"
                        " set_config('idle_in_transaction_session_timeout',"
                        "  CAST($1 AS TEXT), false),"
                        " set_config('enable_seqscan', 'off', false),"
                        " set_config('enable_bitmapscan', 'off', false),"
                        " set_config('jit', 'off', false)",
                        XACML_PARAMS(xacml_sql_int(db->store->options.timeout))) &&
           xacml_db_run(db,
                        "SELECT set_config('synchronous_commit', 'on', false)"
                        " WHERE current_setting('synchronous_commit') = 'off'",
                        XACML_NO_PARAMS) &&
           xacml_db_finish(db);
}

static bool postgres_connect(xacml_db_t *db, bool create)
{
    const xacml_store_t *const store = db->store;
    handle_t *const handle = XACML_NEW(&db->arena, handle_t);
    char seconds[NUMBER_SIZE];

    (void)create;
    if (handle == NULL) {
        return xacml_db_fail(db, "out of memory");
    }
    (void)snprintf(seconds, sizeof(seconds), "%" PRId64,
                   (store->options.timeout + XACML_SECOND - 1) / XACML_SECOND);

    /* The URL overrides what stands before it. */
    const char *const keys[] = {"connect_timeout", "fallback_application_name", "dbname",
                                "password",        "client_encoding",           NULL};
    const char *const values[] = {seconds, "xacml", store->location, store->password, "UTF8", NULL};

    db->handle = handle;
    handle->connection = PQconnectdbParams(keys, values, 1);
    if (PQstatus(handle->connection) != CONNECTION_OK ||
        PQsetnonblocking(handle->connection, 1) != 0 || !PQenterPipelineMode(handle->connection)) {
        return lose_connection(db);
    }
    (void)PQsetNoticeProcessor(handle->connection, ignore_notice, NULL);
    return configure_session(db);
}

static void postgres_disconnect(xacml_db_t *db)
{
    PQfinish(((handle_t *)db->handle)->connection);
}

static bool postgres_begin(xacml_db_t *db, bool writing)
{
    static const int64_t writers_lock = 0x7861636d6c; /* "xacml" */

    if (!writing) {
        return xacml_db_run(db, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", XACML_NO_PARAMS);
    }
    return xacml_db_run(db, "BEGIN ISOLATION LEVEL READ COMMITTED", XACML_NO_PARAMS) &&
           xacml_db_run(db, "SELECT pg_advisory_xact_lock($1)",
                        XACML_PARAMS(xacml_sql_int(writers_lock)));
}

static const char *setting(const PQconninfoOption *options, const char *keyword)
{
    for (; options->keyword != NULL; options++) {
        if (strcmp(options->keyword, keyword) == 0 && options->val != NULL) {
            return options->val;
        }
    }
    return "";
}

static bool is_remote(const PQconninfoOption *options)
{
    const char *const addresses = setting(options, "hostaddr");
    xacml_str_t rest = xacml_str(*addresses != '\0' ? addresses : setting(options, "host"));

    while (rest.data != NULL) {
        const xacml_str_t host = xacml_str_cut(&rest, ',');
        const bool is_socket = host.len == 0 || host.data[0] == '/' || host.data[0] == '@';

        if (!is_socket && !xacml_host_is_loopback(host)) {
            return true;
        }
    }
    return false;
}

static bool postgres_locate(xacml_store_t *store, xacml_arena_t *arena, const xacml_words_t *words,
                            xacml_diag_t *diag)
{
    /* libpq's own message would quote the URL, password and all. A stray @ means that part of a
     * password has been taken for the host or the database. */
    PQconninfoOption *const options = PQconninfoParse(words->items[0].data, NULL);
    const char *const host = options != NULL ? setting(options, "host") : "";
    const char *const port = options != NULL ? setting(options, "port") : "";
    const char *const database = options != NULL ? setting(options, "dbname") : "";
    const bool valid = options != NULL && strchr(host, '@') == NULL &&
                       strchr(database, '@') == NULL && port[strspn(port, "0123456789,")] == '\0';

    store->location = words->items[0].data;
    store->name = xacml_str_format(arena, "postgresql://%s%s%s/%s", host, *port != '\0' ? ":" : "",
                                   port, database)
                      .data;
    if (valid && is_remote(options) && *setting(options, "sslmode") == '\0') {
        xacml_diag_warning(diag, words->where,
                           "with no sslmode, libpq trusts any server and may not encrypt; add "
                           "?sslmode=verify-full&sslrootcert=FILE, or another mode if you mean it");
    }
    PQconninfoFree(options);
    if (!valid) {
        return xacml_diag_error(diag, words->where,
                                "the PostgreSQL URL is not valid; write it like "
                                "postgresql://USER@HOST:5432/DATABASE, with password-file=FILE");
    }
    return store->name != NULL || xacml_diag_no_memory(diag, words->where);
}

const xacml_driver_t xacml_postgres_driver = {
    .locate = postgres_locate,
    .connect = postgres_connect,
    .disconnect = postgres_disconnect,
    .execute = postgres_execute,
    .finish = postgres_finish,
    .begin = postgres_begin,
    .number_key = "BIGINT PRIMARY KEY",
    .ordered_by_key = "",
    .has_schema_sql = "SELECT count(*) FROM pg_catalog.pg_tables WHERE tablename = 'xacml_schema'"
                      " AND schemaname = ANY (current_schemas(false))",
    .state_sql = "SELECT version, CAST(extract(epoch FROM clock_timestamp()) * 1000 AS BIGINT)"
                 " FROM xacml_schema",
};

#endif
