/* Reading and checking the audit chain. */

#include <inttypes.h>

#include "store/internal.h"

enum {
    PAGE_SIZE = 500, /* records read at a time */
    IS_TYPED = 7     /* the column of SELECT_RECORDS that follows the record's own */
};

/* SQLite takes a value of any type in any column. One of another type may read the same, and yet
 * sort elsewhere or equal nothing. */
#define HAS_TYPE(column, type) "CAST(" column " AS " type ") = " column
#define ONE_IF(condition) "CASE WHEN " condition " THEN 1 ELSE 0 END"
#define HAS_TYPED_NUMBERS HAS_TYPE("number", "BIGINT") " AND " HAS_TYPE("created", "BIGINT")
#define HAS_TYPED_NAMES HAS_TYPE("kind", "TEXT") " AND " HAS_TYPE("id", "TEXT")
#define IS_TYPED_RECORD ONE_IF(HAS_TYPED_NUMBERS " AND " HAS_TYPED_NAMES)
#define IS_TYPED_NAME ONE_IF(HAS_TYPE("name", "TEXT"))
#define SELECT_RECORDS "SELECT " XACML_RECORD_COLUMNS ", " IS_TYPED_RECORD " FROM xacml_record"

typedef struct {
    xacml_db_t *db;
    xacml_arena_t *arena;
    xacml_chain_check_t *check;
    const xacml_chain_key_t *key;
    xacml_str_t chain;
    int64_t records;
    int64_t last;         /* the number of the record before the next */
    xacml_str_t last_mac; /* in `mac_text`, or else the head's base */
    xacml_mac_t mac_text;
} walk_t;

bool xacml_chain_list(xacml_db_t *db, xacml_str_t id, int64_t limit, xacml_arena_t *arena,
                      xacml_chain_records_t *out)
{
    xacml_rows_t rows;
    const bool found =
        id.data != NULL
            ? xacml_db_query(db,
                             "SELECT " XACML_RECORD_COLUMNS " FROM xacml_record WHERE id = $1"
                             " ORDER BY created DESC, number DESC LIMIT $2",
                             XACML_PARAMS(xacml_sql_text(id), xacml_sql_int(limit)), arena, &rows)
            : xacml_db_query(db,
                             "SELECT chain, number, created, kind, id, body, r.mac"
                             " FROM xacml_chain c CROSS JOIN xacml_record r"
                             " WHERE chain = name AND number > last_number - $1"
                             " ORDER BY created DESC, number DESC LIMIT $1",
                             XACML_PARAMS(xacml_sql_int(limit)), arena, &rows);

    for (size_t i = rows.count; i > 0; i--) {
        if (!XACML_PUSH(arena, out, xacml_chain_record_at(&rows, i - 1))) {
            return xacml_db_fail(db, "out of memory");
        }
    }
    return found;
}

static void report(walk_t *walk, int64_t number, const char *format, ...) XACML_PRINTF(3, 4);

static void report(walk_t *walk, int64_t number, const char *format, ...)
{
    va_list args;

    if (walk->check->problem_count++ >= XACML_CHAIN_MAX_PROBLEMS) {
        return;
    }
    va_start(args, format);
    const xacml_str_t text = xacml_str_vformat(walk->arena, format, args);
    va_end(args);
    if (text.data == NULL || !XACML_PUSH(walk->arena, &walk->check->problems,
                                         (xacml_chain_problem_t){walk->chain, number, text.data})) {
        (void)xacml_db_fail(walk->db, "out of memory");
    }
}

static void report_missing(walk_t *walk, int64_t through)
{
    if (through == walk->last + 1) {
        report(walk, through, "the record was removed");
    } else {
        report(walk, walk->last + 1, "the records from this one to %" PRId64 " were removed",
               through);
    }
}

static void check_record(walk_t *walk, const xacml_chain_record_t *record)
{
    xacml_mac_t mac;

    walk->records++;
    if (record->number <= walk->last) {
        report(walk, record->number, "the record stands before the start of the chain");
        return;
    }
    if (record->number > walk->last + 1) {
        report_missing(walk, record->number - 1);
    } else if (xacml_chain_sign(walk->db, walk->key, walk->last_mac, record, &mac) &&
               !xacml_str_is(record->mac, mac.text)) {
        report(walk, record->number, "the record was edited, or not written with this key");
    }
    if (xacml_str_is(record->kind, XACML_BREAK_KIND)) {
        report(walk, record->number,
               "a server found the chain's head forged or removed here; records before this one "
               "may be missing");
    }

    const size_t room = sizeof(walk->mac_text.text);
    walk->last = record->number;
    walk->last_mac =
        (xacml_str_t){walk->mac_text.text, record->mac.len < room ? record->mac.len : room};
    if (walk->last_mac.len > 0) {
        memcpy(walk->mac_text.text, record->mac.data, walk->last_mac.len);
    }
}

/* From the very start if `from` is NULL. */
static void read_page(const walk_t *walk, const int64_t *from, xacml_arena_t *page,
                      xacml_rows_t *rows)
{
    const xacml_param_t params[] = {xacml_sql_text(walk->chain), xacml_sql_int(PAGE_SIZE),
                                    xacml_sql_int(from != NULL ? *from : 0)};

    (void)xacml_db_query(walk->db,
                         from != NULL ? SELECT_RECORDS " WHERE chain = $1 AND number >= $3"
                                                       " ORDER BY number LIMIT $2"
                                      : SELECT_RECORDS " WHERE chain = $1 ORDER BY number LIMIT $2",
                         (xacml_params_t){params, from != NULL ? 3 : 2}, page, rows);
}

/* Each page begins with the last record of the one before, so that nothing fits between them. */
static bool check_records(walk_t *walk)
{
    int64_t from = INT64_MIN;

    for (bool is_first = true, more = true; more; is_first = false) {
        xacml_arena_t page = {0};
        xacml_rows_t rows;

        read_page(walk, is_first ? NULL : &from, &page, &rows);
        for (size_t i = is_first ? 0 : 1; i < rows.count; i++) {
            const xacml_chain_record_t record = xacml_chain_record_at(&rows, i);

            if (xacml_row_int(&rows, i, IS_TYPED) == 0) {
                report(walk, record.number,
                       "the record was added or edited, with a value of the wrong type");
            }
            check_record(walk, &record);
        }
        const int64_t end = rows.count > 0 ? xacml_row_int(&rows, rows.count - 1, 1) : from;
        more = rows.count == PAGE_SIZE && end > from;
        from = end;
        xacml_arena_release(&page);
    }
    return !xacml_db_failed(walk->db);
}

/* False unless the chain has a head that its key sealed. */
static bool check_head(walk_t *walk, xacml_chain_head_t *head)
{
    xacml_rows_t rows;
    xacml_mac_t seal;

    if (!xacml_db_query(walk->db, "SELECT " XACML_HEAD_COLUMNS " FROM xacml_chain WHERE name = $1",
                        XACML_PARAMS(xacml_sql_text(walk->chain)), walk->arena, &rows)) {
        return false;
    }
    if (rows.count > 0) {
        *head = xacml_chain_head_at(&rows, 0);
        if (xacml_chain_seal(walk->db, walk->key, head, &seal) &&
            xacml_str_is(head->seal, seal.text)) {
            return true;
        }
    }
    report(walk, 0, "the chain's head was %s, so records may be missing from either end",
           rows.count > 0 ? "edited" : "removed");
    return false;
}

static bool check_chain(walk_t *walk)
{
    xacml_chain_check_t *const check = walk->check;
    xacml_chain_head_t head = {0};

    for (size_t i = 0; i < check->key_count; i++) {
        if (xacml_str_starts(walk->chain, xacml_str(check->keys[i].id))) {
            walk->key = &check->keys[i];
        }
    }
    if (walk->key == NULL) {
        report(walk, 0, "the chain was written with another key; give that one too, with --key");
        return !xacml_db_failed(walk->db);
    }

    const bool sealed = check_head(walk, &head);
    if (sealed) {
        walk->last = head.first - 1;
        walk->last_mac = head.base;
    }
    if (!check_records(walk)) {
        return false;
    }
    if (sealed && walk->last < head.last) {
        report_missing(walk, head.last);
    } else if (sealed && (walk->last > head.last || !xacml_str_eq(walk->last_mac, head.mac))) {
        report(walk, walk->last, "the last record is not the one that the chain's head names");
    }

    const xacml_str_t anchor =
        xacml_str_format(walk->arena, "%.*s:%" PRId64 ":%.*s", XACML_FMT(walk->chain), walk->last,
                         XACML_FMT(walk->last_mac));
    return (anchor.data != NULL &&
            XACML_PUSH(walk->arena, &check->chains,
                       (xacml_chain_summary_t){walk->chain, walk->records, anchor})) ||
           xacml_db_fail(walk->db, "out of memory");
}

static bool check_anchor(walk_t *walk, xacml_str_t anchor)
{
    xacml_rows_t rows;
    uint64_t number;

    walk->chain = xacml_str_cut(&anchor, ':');
    if (!xacml_str_to_uint(xacml_str_cut(&anchor, ':'), INT64_MAX - 1, &number) ||
        anchor.len == 0) {
        return xacml_db_fail(walk->db, "an anchor is not CHAIN:NUMBER:MAC; copy it whole from an "
                                       "earlier check");
    }
    if (!xacml_db_query(walk->db,
                        "SELECT (SELECT mac FROM xacml_record WHERE chain = $1 AND number = $2),"
                        " (SELECT first_number FROM xacml_chain WHERE name = $1)",
                        XACML_PARAMS(xacml_sql_text(walk->chain), xacml_sql_int((int64_t)number)),
                        walk->arena, &rows)) {
        return false;
    }
    if (xacml_row_int(&rows, 0, 1) > (int64_t)number) {
        report(walk, (int64_t)number, "the anchor's record has been pruned; use a later anchor");
    } else if (!xacml_str_eq(xacml_row_text(&rows, 0, 0), anchor)) {
        report(walk, (int64_t)number,
               "the anchor's record is gone or differs: the chain was removed or rolled back");
    }
    return !xacml_db_failed(walk->db);
}

bool xacml_chain_verify(xacml_db_t *db, xacml_arena_t *arena, xacml_chain_check_t *check)
{
    const walk_t fresh = {.db = db, .arena = arena, .check = check};
    xacml_rows_t names;

    /* Steps from name to name along the index, so that no statement reads every record. */
    (void)xacml_db_query(db,
                         "WITH RECURSIVE used (name) AS (SELECT min(chain) FROM xacml_record"
                         " UNION ALL SELECT (SELECT min(chain) FROM xacml_record"
                         "  WHERE chain > used.name) FROM used WHERE name IS NOT NULL)"
                         " SELECT name, " IS_TYPED_NAME " FROM used WHERE name IS NOT NULL"
                         " UNION SELECT name, " IS_TYPED_NAME " FROM xacml_chain ORDER BY 1",
                         XACML_NO_PARAMS, arena, &names);
    for (size_t i = 0; i < names.count && !xacml_db_failed(db); i++) {
        walk_t walk = fresh;
        walk.chain = xacml_row_text(&names, i, 0);
        if (xacml_row_int(&names, i, 1) == 0) {
            report(&walk, 0, "records were added or moved under a name that only reads the same");
        } else {
            (void)check_chain(&walk);
        }
    }
    for (size_t i = 0; i < check->anchors.count && !xacml_db_failed(db); i++) {
        walk_t walk = fresh;
        (void)check_anchor(&walk, check->anchors.items[i]);
    }
    return !xacml_db_failed(db);
}
