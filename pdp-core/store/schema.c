/* The tables. Two words in them are each database's own way to spare an index: {NUMBER_KEY} for a
 * whole number that is the primary key, and {ORDERED_BY_KEY} after a table of short rows. */

#include "store/schema.h"

#include <inttypes.h>

#include "base/buf.h"
#include "store/internal.h"
#include "store/schema_grant.h"
#include "store/schema_workflow.h"

static const char *const version_table[] = {
    "CREATE TABLE xacml_schema (version BIGINT NOT NULL)",
    "INSERT INTO xacml_schema VALUES (0)",
    NULL,
};

static const char *const chain_tables[] = {
    "CREATE TABLE xacml_chain (name TEXT NOT NULL PRIMARY KEY, first_number BIGINT NOT NULL,"
    " base TEXT NOT NULL, last_number BIGINT NOT NULL, mac TEXT NOT NULL, seal TEXT NOT NULL)"
    " {ORDERED_BY_KEY}",

    "CREATE TABLE xacml_record (chain TEXT NOT NULL, number BIGINT NOT NULL,"
    " created BIGINT NOT NULL, kind TEXT NOT NULL, id TEXT NOT NULL, mac TEXT NOT NULL,"
    " body TEXT NOT NULL, PRIMARY KEY (chain, number))",

    "CREATE INDEX xacml_record_id ON xacml_record (id)",
    NULL,
};

/* `due` is when an event may next be taken, which for one being sent is the end of its lease; it
 * is NULL for those that are pending, dead, or behind another for the same endpoint. `delay` gives
 * the first `due` once the outcome is known. */
static const char *const outbox_tables[] = {
    "CREATE TABLE xacml_event (batch TEXT NOT NULL, place BIGINT NOT NULL, total BIGINT NOT NULL,"
    " refusal BIGINT NOT NULL, size BIGINT NOT NULL, state TEXT NOT NULL, created BIGINT NOT NULL,"
    " delay BIGINT, due BIGINT, died BIGINT, attempts BIGINT NOT NULL, endpoint TEXT NOT NULL,"
    " origin TEXT NOT NULL, directive TEXT NOT NULL, obligation TEXT NOT NULL,"
    " outcome TEXT NOT NULL, status BIGINT NOT NULL, last_error TEXT, payload TEXT NOT NULL,"
    " PRIMARY KEY (batch, place))",

    "CREATE INDEX xacml_event_due ON xacml_event (endpoint, refusal, due) WHERE due IS NOT NULL",

    "CREATE INDEX xacml_event_died ON xacml_event (died) WHERE died IS NOT NULL",

    "CREATE TABLE xacml_endpoint (id TEXT NOT NULL PRIMARY KEY, paused_until BIGINT NOT NULL)",

    "CREATE TABLE xacml_outbox (refusal {NUMBER_KEY}, events BIGINT NOT NULL,"
    " bytes BIGINT NOT NULL)",

    "INSERT INTO xacml_outbox VALUES (0, 0, 0), (1, 0, 0)",
    NULL,
};

/* Forwarded requests that have not ended. `chain` and `number` name the request's record. */
static const char *const ledger_tables[] = {
    "CREATE TABLE xacml_request (id TEXT NOT NULL PRIMARY KEY, owner TEXT, lease BIGINT NOT NULL,"
    " claimed BIGINT NOT NULL, events BIGINT NOT NULL, audit_log TEXT, chain TEXT NOT NULL,"
    " number BIGINT NOT NULL, outcome TEXT, status BIGINT) {ORDERED_BY_KEY}",
    NULL,
};

/* In order of version. */
static const struct {
    int64_t version;
    const char *const *statements;
} parts[] = {
    {1, version_table}, {1, chain_tables},          {1, outbox_tables},
    {1, ledger_tables}, {1, xacml_schema_workflow}, {1, xacml_schema_grant},
};

int64_t xacml_schema_version(void)
{
    return parts[XACML_COUNT(parts) - 1].version;
}

bool xacml_schema_accept(xacml_db_t *db, int64_t version)
{
    return version == xacml_schema_version() ||
           xacml_db_fail(
               db, "its schema has version %" PRId64 ", but this release uses %" PRId64 "; %s",
               version, xacml_schema_version(),
               version > xacml_schema_version() ? "upgrade this installation"
                                                : "restart to migrate it");
}

static bool read_version(xacml_db_t *db, int64_t *version)
{
    xacml_rows_t rows;

    *version = 0;
    if (!xacml_db_query(db, db->store->driver->has_schema_sql, XACML_NO_PARAMS, &db->scratch,
                        &rows)) {
        return false;
    }
    if (xacml_row_int(&rows, 0, 0) == 0) {
        return true;
    }
    if (!xacml_db_query(db, "SELECT max(version) FROM xacml_schema", XACML_NO_PARAMS, &db->scratch,
                        &rows)) {
        return false;
    }
    *version = xacml_row_int(&rows, 0, 0);
    return *version <= xacml_schema_version() || xacml_schema_accept(db, *version);
}

static bool define(xacml_db_t *db, const char *statement)
{
    const xacml_driver_t *const driver = db->store->driver;
    xacml_buf_t sql = {.arena = &db->scratch};

    for (xacml_str_t rest = xacml_str(statement); rest.len > 0;) {
        if (xacml_str_eat(&rest, "{NUMBER_KEY}")) {
            xacml_buf_text(&sql, driver->number_key);
        } else if (xacml_str_eat(&rest, "{ORDERED_BY_KEY}")) {
            xacml_buf_text(&sql, driver->ordered_by_key);
        } else {
            xacml_buf_char(&sql, rest.data[0]);
            rest = xacml_str_skip(rest, 1);
        }
    }
    return xacml_buf_str(&sql).data != NULL ? xacml_db_run(db, sql.data, XACML_NO_PARAMS)
                                            : xacml_db_fail(db, "out of memory");
}

/* The version is read again under the lock: another process may have come first. */
static bool migrate(xacml_db_t *db)
{
    int64_t from;

    if (!db->store->driver->begin(db, true) || !read_version(db, &from)) {
        return false;
    }
    for (size_t i = 0; i < XACML_COUNT(parts); i++) {
        for (const char *const *sql = parts[i].statements; parts[i].version > from && *sql != NULL;
             sql++) {
            (void)define(db, *sql);
        }
    }
    return xacml_db_run(db, "UPDATE xacml_schema SET version = $1",
                        XACML_PARAMS(xacml_sql_int(xacml_schema_version()))) &&
           xacml_db_run(db, "COMMIT", XACML_NO_PARAMS) && xacml_db_finish(db);
}

bool xacml_schema_ensure(xacml_db_t *db, bool create)
{
    const xacml_driver_t *const driver = db->store->driver;
    int64_t version;

    return read_version(db, &version) && (version > 0 || create) &&
           (driver->adopt == NULL || driver->adopt(db)) &&
           (version == xacml_schema_version() || migrate(db));
}
