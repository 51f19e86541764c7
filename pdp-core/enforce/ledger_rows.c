#include "enforce/ledger_rows.h"

#include "base/clock.h"
#include "base/members.h"
#include "outbox/outbox.h"
#include "store/chain.h"

enum {
    AWAIT_LATE_OUTCOME = XACML_DAY
};

/* The columns that both settling and recovery read. */
#define STATE_COLUMNS "owner, outcome, claimed, events"
enum {
    OWNER,
    OUTCOME,
    CLAIMED,
    EVENTS,
    STATUS,
    AUDIT_LOG,
    RECORD
};

typedef enum {
    BY_ITS_WORKER,
    BY_RECOVERY,
    AFTER_RECOVERY
} occasion_t;

static int64_t new_lease(const xacml_db_t *db)
{
    return xacml_db_now(db) + xacml_store_options(xacml_db_store(db))->recover_after;
}

bool xacml_request_insert(xacml_db_t *db, const xacml_ledger_entry_t *entry, const char *owner)
{
    const char *const audit_log =
        entry->audit_file != NULL ? xacml_audit_file_name(entry->audit_file) : NULL;
    xacml_chain_record_t record;

    if (!xacml_outbox_add(db, entry->id, &entry->events,
                          entry->refused ? XACML_OUTCOME_REFUSED : XACML_OUTCOME_PENDING) ||
        !xacml_chain_append(db, entry->refused ? XACML_CHAIN_REFUSALS : XACML_CHAIN_ACTIONS,
                            "request", entry->id, entry->record, &record)) {
        return false;
    }
    return entry->refused ||
           xacml_db_run(db,
                        "INSERT INTO xacml_request"
                        " (id, owner, lease, claimed, events, audit_log, chain, number)"
                        " VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
                        XACML_PARAMS(xacml_sql_text(entry->id), xacml_sql_string(owner),
                                     xacml_sql_int(new_lease(db)),
                                     xacml_sql_int(entry->claim != NULL),
                                     xacml_sql_int((int64_t)entry->events.count),
                                     xacml_sql_string(audit_log), xacml_sql_text(record.chain),
                                     xacml_sql_int(record.number)));
}

static void add_outcome(xacml_buf_t *buf, xacml_str_t outcome, int64_t status)
{
    xacml_put_text(buf, "outcome", outcome);
    xacml_put_nonzero(buf, "backend_status", status);
}

static xacml_str_t outcome_record(xacml_arena_t *arena, const xacml_settlement_t *settlement,
                                  occasion_t occasion)
{
    xacml_buf_t buf = {.arena = arena};

    xacml_buf_char(&buf, '{');
    add_outcome(&buf, xacml_str(xacml_outcome_name(settlement->outcome)), settlement->status);
    for (size_t i = 0; i < settlement->fact_count; i++) {
        xacml_buf_text(&buf, i == 0 ? ",\"facts\":{" : ",");
        xacml_quote_json(&buf, settlement->facts[i].name);
        xacml_buf_char(&buf, ':');
        xacml_quote_json(&buf, settlement->facts[i].value);
    }
    xacml_buf_text(&buf, settlement->fact_count > 0 ? "}" : "");
    xacml_buf_text(&buf, occasion == BY_RECOVERY      ? ",\"recovered\":true}"
                         : occasion == AFTER_RECOVERY ? ",\"late\":true}"
                                                      : "}");
    return xacml_buf_str(&buf);
}

static bool apply(xacml_db_t *db, const xacml_settler_t *settler, xacml_str_t id,
                  const xacml_rows_t *row, const xacml_settlement_t *settlement,
                  occasion_t occasion)
{
    const bool claimed = xacml_row_int(row, 0, CLAIMED) != 0;

    if (claimed && settler->run == NULL) {
        return xacml_db_fail(db, "nothing here can settle a workflow step");
    }
    return (!claimed ||
            settler->run(db, settler->data, id, settlement, occasion == AFTER_RECOVERY)) &&
           (xacml_row_int(row, 0, EVENTS) == 0 ||
            xacml_outbox_settle(db, id, settlement->outcome, settlement->status)) &&
           xacml_chain_append(db, XACML_CHAIN_ACTIONS, "outcome", id,
                              outcome_record(xacml_db_arena(db), settlement, occasion), NULL);
}

static bool note_outcome(xacml_db_t *db, xacml_str_t id, const xacml_settlement_t *settlement)
{
    return xacml_db_run(db, "UPDATE xacml_request SET outcome = $2, status = $3 WHERE id = $1",
                        XACML_PARAMS(xacml_sql_text(id),
                                     xacml_sql_string(xacml_outcome_name(settlement->outcome)),
                                     xacml_sql_int(settlement->status)));
}

bool xacml_request_settle(xacml_db_t *db, const xacml_settler_t *settler, xacml_str_t id,
                          const xacml_settlement_t *settlement, bool removing)
{
    xacml_rows_t row;

    if (!xacml_db_query(db, "SELECT " STATE_COLUMNS " FROM xacml_request WHERE id = $1",
                        XACML_PARAMS(xacml_sql_text(id)), xacml_db_arena(db), &row) ||
        row.count == 0) {
        return !xacml_db_failed(db);
    }
    const xacml_str_t outcome = xacml_row_text(&row, 0, OUTCOME);
    const bool is_first = outcome.data == NULL;
    const bool is_news =
        is_first || (xacml_str_is(outcome, xacml_outcome_name(XACML_OUTCOME_UNKNOWN)) &&
                     settlement->outcome != XACML_OUTCOME_UNKNOWN);

    if (is_news &&
        !apply(db, settler, id, &row, settlement, is_first ? BY_ITS_WORKER : AFTER_RECOVERY)) {
        return false;
    }
    return removing ? xacml_request_remove(db, id) : !is_news || note_outcome(db, id, settlement);
}

bool xacml_request_remove(xacml_db_t *db, xacml_str_t id)
{
    return xacml_db_run(db, "DELETE FROM xacml_request WHERE id = $1",
                        XACML_PARAMS(xacml_sql_text(id)));
}

bool xacml_request_renew_all(xacml_db_t *db, const char *owner)
{
    return xacml_db_run(db, "UPDATE xacml_request SET lease = $2 WHERE owner = $1",
                        XACML_PARAMS(xacml_sql_string(owner), xacml_sql_int(new_lease(db))));
}

bool xacml_request_find_expired(xacml_db_t *db, const char *owner, size_t limit,
                                xacml_arena_t *arena, xacml_strs_t *ids)
{
    xacml_rows_t rows;
    const bool ok =
        xacml_db_query(db,
                       "SELECT id FROM xacml_request WHERE lease < $1"
                       " AND (owner IS NULL OR owner <> $2) ORDER BY lease DESC LIMIT $3",
                       XACML_PARAMS(xacml_sql_int(xacml_db_now(db)), xacml_sql_string(owner),
                                    xacml_sql_int((int64_t)limit)),
                       arena, &rows);

    *ids = rows.cells;
    return ok;
}

static xacml_str_t recovered_line(xacml_arena_t *arena, xacml_str_t id, const xacml_rows_t *row)
{
    const xacml_str_t outcome = xacml_row_text(row, 0, OUTCOME);
    xacml_str_t record = xacml_str_trim(xacml_row_text(row, 0, RECORD));
    xacml_buf_t buf = {.arena = arena};

    if (record.len > 2 && xacml_str_ends(record, XACML_STR("}"))) {
        record.len--;
        xacml_buf_add(&buf, record);
    } else {
        xacml_buf_text(&buf, "{\"id\":");
        xacml_quote_json(&buf, id);
    }
    add_outcome(
        &buf, outcome.data != NULL ? outcome : xacml_str(xacml_outcome_name(XACML_OUTCOME_UNKNOWN)),
        xacml_row_int(row, 0, STATUS));
    xacml_buf_text(&buf, ",\"recovered\":true}");
    return xacml_buf_str(&buf);
}

bool xacml_request_recover(xacml_db_t *db, const xacml_settler_t *settler, xacml_str_t id,
                           xacml_arena_t *arena, xacml_recovered_t *out)
{
    static const xacml_settlement_t unknown = {.outcome = XACML_OUTCOME_UNKNOWN};
    xacml_rows_t row;

    *out = (xacml_recovered_t){0};
    if (!xacml_db_query(db,
                        "SELECT " STATE_COLUMNS ", status, audit_log, (SELECT body FROM"
                        "  xacml_record r WHERE r.chain = q.chain AND r.number = q.number)"
                        " FROM xacml_request q WHERE id = $1 AND lease < $2",
                        XACML_PARAMS(xacml_sql_text(id), xacml_sql_int(xacml_db_now(db))), arena,
                        &row) ||
        row.count == 0) {
        return !xacml_db_failed(db);
    }
    if (xacml_row_text(&row, 0, OWNER).data == NULL) {
        return xacml_request_remove(db, id);
    }

    out->audit_log = xacml_row_text(&row, 0, AUDIT_LOG);
    if (out->audit_log.data != NULL) {
        out->line = recovered_line(arena, id, &row);
        if (out->line.data == NULL) {
            return xacml_db_fail(db, "out of memory");
        }
    }
    out->was_open = xacml_row_text(&row, 0, OUTCOME).data == NULL;
    if (!out->was_open) {
        return xacml_request_remove(db, id);
    }
    return apply(db, settler, id, &row, &unknown, BY_RECOVERY) && note_outcome(db, id, &unknown) &&
           xacml_db_run(db, "UPDATE xacml_request SET owner = NULL, lease = $2 WHERE id = $1",
                        XACML_PARAMS(xacml_sql_text(id),
                                     xacml_sql_int(xacml_db_now(db) + AWAIT_LATE_OUTCOME)));
}
