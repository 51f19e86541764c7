/* Writing the audit chain. */

#include "store/chain.h"

#include <inttypes.h>
#include <openssl/sha.h>
#include <stdio.h>

#include "base/buf.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/hex.h"
#include "store/internal.h"

enum {
    TRIM_STEP = 100 /* old refusals removed by one append, after the bound was lowered */
};

static bool hmac_hex(xacml_hmac_t *hmac, const xacml_chain_key_t *key, xacml_str_t message,
                     xacml_mac_t *out)
{
    const xacml_str_t secret = {(const char *)key->secret, sizeof(key->secret)};
    unsigned char digest[XACML_HMAC_SIZE];

    if (!xacml_hmac_sign(hmac, secret, message, digest)) {
        return false;
    }
    xacml_hex_write(out->text, digest, sizeof(digest));
    return true;
}

bool xacml_chain_key_derive(xacml_str_t text, const char *path, xacml_chain_key_t *key,
                            xacml_diag_t *diag)
{
    const xacml_where_t where = {path, 0};
    xacml_hmac_t hmac = {0};
    xacml_mac_t name;

    text = xacml_str_trim(text);
    if (text.len < XACML_CHAIN_KEY_MIN) {
        return xacml_diag_error(diag, where,
                                "an audit key needs at least %d bytes; make one with: openssl rand "
                                "-hex 32",
                                XACML_CHAIN_KEY_MIN);
    }
    const bool ok = SHA256((const unsigned char *)text.data, text.len, key->secret) != NULL &&
                    hmac_hex(&hmac, key, XACML_STR("key id"), &name);

    xacml_hmac_release(&hmac);
    if (!ok) {
        return xacml_diag_no_memory(diag, where);
    }
    memcpy(key->id, name.text, sizeof(key->id) - 1);
    key->id[sizeof(key->id) - 1] = '\0';
    return true;
}

bool xacml_chain_key_read(const char *path, xacml_chain_key_t *key, xacml_diag_t *diag)
{
    xacml_arena_t arena = {0};
    xacml_str_t text;
    const bool ok = xacml_file_read(&arena, path, XACML_CHAIN_KEY_MAX, &text, diag) &&
                    xacml_chain_key_derive(text, path, key, diag);

    xacml_arena_release(&arena);
    return ok;
}

const xacml_chain_key_t *xacml_chain_key(xacml_db_t *db)
{
    if (!db->store->has_key) {
        (void)xacml_db_fail(db, "%s", db->store->key_error.text);
        return NULL;
    }
    return &db->store->key;
}

/* Each field goes in with its length, so that no two lists of fields give the same message. */
static bool sign_fields(xacml_db_t *db, const xacml_chain_key_t *key, const char *purpose,
                        const int64_t numbers[2], const xacml_str_t *fields, size_t count,
                        xacml_mac_t *out)
{
    char memory[4096];
    xacml_arena_t arena;
    xacml_buf_t message = {.arena = &arena};

    xacml_arena_init(&arena, memory, sizeof(memory));
    xacml_buf_format(&message, "%s %" PRId64 " %" PRId64, purpose, numbers[0], numbers[1]);
    for (size_t i = 0; i < count; i++) {
        xacml_buf_char(&message, ' ');
        xacml_buf_number(&message, (int64_t)fields[i].len);
        xacml_buf_char(&message, ':');
        xacml_buf_add(&message, fields[i]);
    }
    const xacml_str_t text = xacml_buf_str(&message);
    const bool ok = text.data != NULL && hmac_hex(&db->hmac, key, text, out);

    xacml_arena_release(&arena);
    return ok || xacml_db_fail(db, "out of memory");
}

bool xacml_chain_seal(xacml_db_t *db, const xacml_chain_key_t *key, const xacml_chain_head_t *head,
                      xacml_mac_t *out)
{
    const xacml_str_t fields[] = {head->chain, head->base, head->mac};

    return sign_fields(db, key, "head", (const int64_t[]){head->first, head->last}, fields,
                       XACML_COUNT(fields), out);
}

bool xacml_chain_sign(xacml_db_t *db, const xacml_chain_key_t *key, xacml_str_t previous,
                      const xacml_chain_record_t *record, xacml_mac_t *out)
{
    const xacml_str_t fields[] = {record->chain, previous, record->kind, record->id, record->body};

    return sign_fields(db, key, "record", (const int64_t[]){record->number, record->time}, fields,
                       XACML_COUNT(fields), out);
}

xacml_chain_head_t xacml_chain_head_at(const xacml_rows_t *rows, size_t row)
{
    return (xacml_chain_head_t){xacml_row_text(rows, row, 0), xacml_row_int(rows, row, 1),
                                xacml_row_text(rows, row, 2), xacml_row_int(rows, row, 3),
                                xacml_row_text(rows, row, 4), xacml_row_text(rows, row, 5)};
}

xacml_chain_record_t xacml_chain_record_at(const xacml_rows_t *rows, size_t row)
{
    return (xacml_chain_record_t){xacml_row_text(rows, row, 0), xacml_row_int(rows, row, 1),
                                  xacml_row_int(rows, row, 2),  xacml_row_text(rows, row, 3),
                                  xacml_row_text(rows, row, 4), xacml_row_text(rows, row, 5),
                                  xacml_row_text(rows, row, 6)};
}

static bool add_record(xacml_db_t *db, xacml_chain_head_t *head, xacml_chain_record_t *record)
{
    xacml_mac_t mac;

    if (head->last == INT64_MAX) {
        return xacml_db_fail(db, "the audit chain was tampered with; run: xacml audit verify");
    }
    record->chain = head->chain;
    record->number = head->last + 1;
    record->time = xacml_db_now(db);
    if (!xacml_chain_sign(db, &db->store->key, head->mac, record, &mac)) {
        return false;
    }
    record->mac = xacml_str_copy(xacml_db_arena(db), xacml_str(mac.text));
    head->last = record->number;
    head->mac = record->mac;
    return xacml_db_run(db,
                        "INSERT INTO xacml_record (" XACML_RECORD_COLUMNS ")"
                        " VALUES ($1, $2, $3, $4, $5, $6, $7)",
                        XACML_PARAMS(xacml_sql_text(record->chain), xacml_sql_int(record->number),
                                     xacml_sql_int(record->time), xacml_sql_text(record->kind),
                                     xacml_sql_text(record->id), xacml_sql_text(record->body),
                                     xacml_sql_text(record->mac)));
}

/* Sealing a forged head anew would hide the forgery, and refusing would stop the site. So the chain
 * goes on from its last record, with one that says what was found. */
static bool start_head(xacml_db_t *db, xacml_str_t chain, bool was_forged, xacml_chain_head_t *head)
{
    xacml_chain_record_t notice = {
        .kind = XACML_STR(XACML_BREAK_KIND), .id = XACML_STR(""), .body = XACML_STR("{}")};
    xacml_rows_t last;

    *head = (xacml_chain_head_t){
        .chain = chain, .first = 1, .base = XACML_STR(""), .mac = XACML_STR("")};
    if (!xacml_db_query(db,
                        "SELECT number, mac FROM xacml_record WHERE chain = $1"
                        " ORDER BY number DESC LIMIT 1",
                        XACML_PARAMS(xacml_sql_text(chain)), xacml_db_arena(db), &last)) {
        return false;
    }
    if (last.count > 0 && xacml_row_int(&last, 0, 0) > 0) {
        head->last = xacml_row_int(&last, 0, 0);
        head->mac = xacml_row_text(&last, 0, 1);
    }
    return (!was_forged && last.count == 0) || add_record(db, head, &notice);
}

static bool read_head(xacml_db_t *db, xacml_chain_t chain, xacml_chain_head_t *head)
{
    const xacml_chain_key_t *const key = xacml_chain_key(db);
    const xacml_head_memo_t *const memo = &db->memos.heads[chain];
    xacml_rows_t rows;
    xacml_mac_t seal;

    if (key == NULL) {
        return false;
    }
    const xacml_str_t name =
        xacml_str_format(xacml_db_arena(db), "%s-%s", key->id,
                         chain == XACML_CHAIN_ACTIONS ? "actions" : "refusals");
    if (memo->last != 0) {
        *head = (xacml_chain_head_t){.chain = name,
                                     .first = memo->first,
                                     .base = xacml_str(memo->base.text),
                                     .last = memo->last,
                                     .mac = xacml_str(memo->mac.text)};
        return true;
    }
    if (!xacml_db_query(db, "SELECT " XACML_HEAD_COLUMNS " FROM xacml_chain WHERE name = $1",
                        XACML_PARAMS(xacml_sql_text(name)), xacml_db_arena(db), &rows)) {
        return false;
    }
    if (rows.count == 0) {
        return start_head(db, name, false, head);
    }
    *head = xacml_chain_head_at(&rows, 0);
    return xacml_chain_seal(db, key, head, &seal) &&
           (xacml_str_is(head->seal, seal.text) || start_head(db, name, true, head));
}

static xacml_head_memo_t memo_of(const xacml_chain_head_t *head)
{
    xacml_head_memo_t memo = {.first = head->first, .last = head->last};

    (void)snprintf(memo.base.text, sizeof(memo.base.text), "%.*s", XACML_FMT(head->base));
    (void)snprintf(memo.mac.text, sizeof(memo.mac.text), "%.*s", XACML_FMT(head->mac));
    return memo;
}

static bool move_head(xacml_db_t *db, xacml_chain_t chain, const xacml_chain_head_t *head)
{
    db->memos.heads[chain] = memo_of(head);
    return !xacml_db_failed(db);
}

static bool store_head(xacml_db_t *db, const xacml_chain_head_t *head)
{
    xacml_mac_t seal;

    return xacml_chain_seal(db, &db->store->key, head, &seal) &&
           xacml_db_run(db,
                        "INSERT INTO xacml_chain (" XACML_HEAD_COLUMNS ")"
                        " VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (name) DO UPDATE SET"
                        " first_number = $2, base = $3, last_number = $4, mac = $5, seal = $6",
                        XACML_PARAMS(xacml_sql_text(head->chain), xacml_sql_int(head->first),
                                     xacml_sql_text(head->base), xacml_sql_int(head->last),
                                     xacml_sql_text(head->mac), xacml_sql_string(seal.text)));
}

bool xacml_chain_store_heads(xacml_db_t *db)
{
    for (size_t chain = 0; chain < XACML_COUNT(db->memos.heads); chain++) {
        xacml_chain_head_t head;

        if (db->memos.heads[chain].last != 0 &&
            !(read_head(db, (xacml_chain_t)chain, &head) && store_head(db, &head))) {
            return false;
        }
    }
    return true;
}

static bool remove_through(xacml_db_t *db, xacml_chain_head_t *head, int64_t number)
{
    const xacml_params_t params = XACML_PARAMS(xacml_sql_text(head->chain), xacml_sql_int(number));
    xacml_rows_t rows;

    if (!xacml_db_query(db, "SELECT mac FROM xacml_record WHERE chain = $1 AND number = $2", params,
                        xacml_db_arena(db), &rows)) {
        return false;
    }
    head->first = number + 1;
    head->base = rows.count > 0 ? xacml_row_text(&rows, 0, 0) : XACML_STR("");
    return xacml_db_run(db, "DELETE FROM xacml_record WHERE chain = $1 AND number <= $2", params);
}

bool xacml_chain_append(xacml_db_t *db, xacml_chain_t chain, const char *kind, xacml_str_t id,
                        xacml_str_t body, xacml_chain_record_t *out)
{
    xacml_chain_record_t record = {.kind = xacml_str(kind), .id = id, .body = body};
    xacml_chain_head_t head;

    if (!read_head(db, chain, &head) || !add_record(db, &head, &record)) {
        return false;
    }
    if (out != NULL) {
        *out = record;
    }
    const int64_t excess = head.last - head.first + 1 - (int64_t)db->store->options.keep_refusals;
    if (chain == XACML_CHAIN_REFUSALS && excess > 0 &&
        !remove_through(db, &head, head.first - 1 + (excess < TRIM_STEP ? excess : TRIM_STEP))) {
        return false;
    }
    return move_head(db, chain, &head);
}

bool xacml_chain_prune(xacml_db_t *db, int64_t before, int64_t *count)
{
    xacml_chain_record_t notice = {.kind = XACML_STR("prune"), .id = XACML_STR("")};
    xacml_chain_head_t head;
    xacml_rows_t rows;

    *count = 0;
    if (!read_head(db, XACML_CHAIN_ACTIONS, &head) ||
        !xacml_db_query(
            db,
            "SELECT number, created, kind FROM xacml_record WHERE chain = $1"
            " ORDER BY number LIMIT $2",
            XACML_PARAMS(xacml_sql_text(head.chain), xacml_sql_int(XACML_CHAIN_PRUNE_STEP)),
            xacml_db_arena(db), &rows)) {
        return false;
    }
    for (size_t i = 0; i < rows.count && xacml_row_int(&rows, i, 1) < before; i++) {
        if (xacml_row_int(&rows, i, 0) != head.first + *count) {
            return xacml_db_fail(db, "records are missing; run: xacml audit verify");
        }
        ++*count;
    }
    if (*count == 0) {
        return head.last == 0 || move_head(db, XACML_CHAIN_ACTIONS, &head);
    }
    notice.body = xacml_str_format(
        xacml_db_arena(db), "{\"from\":%" PRId64 ",\"through\":%" PRId64 ",\"before\":\"%s\"}",
        head.first, head.first + *count - 1, xacml_clock_format(before).text);
    return add_record(db, &head, &notice) && remove_through(db, &head, head.first + *count - 1) &&
           move_head(db, XACML_CHAIN_ACTIONS, &head);
}
