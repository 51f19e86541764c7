#include "outbox/webhook.h"

#include <curl/curl.h>
#include <inttypes.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include "base/buf.h"
#include "base/clock.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/hex.h"

enum {
    MIN_SECRET = 24,
    MAX_SECRET = 64,
    MAX_SECRET_FILE = 16 * 1024,
    MAX_CA_FILE = 4 * 1024 * 1024,
    DEFAULT_TIMEOUT = 15 * XACML_SECOND,
    MAX_TIMEOUT = 5 * XACML_MINUTE,
    DEFAULT_CONCURRENCY = 16
};

#define DEFAULT_RETRIES "2s,5s,15s,30s,1m,5m,15m,30m,1h,2h,4h,8h,12h,12h"

typedef struct {
    xacml_arena_t *arena;
    const xacml_words_t *words;
    xacml_diag_t *diag;
    xacml_webhook_t *webhook;
} parser_t;

static bool no_memory(const parser_t *parser)
{
    return xacml_diag_no_memory(parser->diag, parser->words->where);
}

/* Absent if the URL has no such part. */
static xacml_str_t url_part(const parser_t *parser, CURLU *url, CURLUPart part, unsigned flags)
{
    char *text = NULL;
    xacml_str_t copy = XACML_NO_STR;

    if (curl_url_get(url, part, &text, flags) == CURLUE_OK) {
        copy = xacml_str_lower(parser->arena, xacml_str(text));
    }
    curl_free(text);
    return copy;
}

/* Gives the scheme, host and port. The message does not quote the URL: it may hold a credential. */
static const char *check_url(const parser_t *parser, const char *text)
{
    CURLU *const url = curl_url();
    const bool parsed = url != NULL && curl_url_set(url, CURLUPART_URL, text, 0) == CURLUE_OK;
    const xacml_str_t scheme = parsed ? url_part(parser, url, CURLUPART_SCHEME, 0) : XACML_NO_STR;
    const xacml_str_t host = parsed ? url_part(parser, url, CURLUPART_HOST, 0) : XACML_NO_STR;
    const xacml_str_t port =
        parsed ? url_part(parser, url, CURLUPART_PORT, CURLU_DEFAULT_PORT) : XACML_NO_STR;

    curl_url_cleanup(url);
    if ((!xacml_str_is(scheme, "http") && !xacml_str_is(scheme, "https")) || host.len == 0 ||
        port.len == 0) {
        (void)xacml_diag_error(parser->diag, parser->words->where,
                               "a webhook's URL is not valid; write it like "
                               "https://hooks.example.org/xacml");
        return NULL;
    }
    if (strpbrk(text, "{}") != NULL) {
        (void)xacml_diag_error(parser->diag, parser->words->where,
                               "a webhook's URL is fixed and takes no {placeholder}; the receiver "
                               "finds the request's details in the body");
        return NULL;
    }
    const char *const origin =
        xacml_str_format(parser->arena, "%s://%s:%s", scheme.data, host.data, port.data).data;
    return origin != NULL || no_memory(parser) ? origin : NULL;
}

static bool digest_url(const parser_t *parser, xacml_str_t url, xacml_endpoint_id_t *id)
{
    unsigned char digest[SHA256_DIGEST_LENGTH];

    if (SHA256((const unsigned char *)url.data, url.len, digest) == NULL) {
        return no_memory(parser);
    }
    xacml_hex_write(id->text, digest, sizeof(id->text) / 2);
    return true;
}

static bool read_replaced(const parser_t *parser, xacml_str_t url)
{
    xacml_endpoint_id_t id = {{0}};

    if (url.len == sizeof(id.text) - 1 && strspn(url.data, "0123456789abcdef") == url.len) {
        memcpy(id.text, url.data, url.len);
    } else if (check_url(parser, url.data) == NULL || !digest_url(parser, url, &id)) {
        return false;
    }
    return XACML_PUSH(parser->arena, &parser->webhook->replaced, id) || no_memory(parser);
}

static bool read_text(const parser_t *parser, xacml_str_t name, size_t limit, xacml_str_t *text,
                      xacml_where_t *where)
{
    xacml_diag_t faults = {0};
    xacml_str_t bytes;

    *where = (xacml_where_t){xacml_path_resolve(parser->arena, parser->words->directory, name), 0};
    if (where->file == NULL) {
        return no_memory(parser);
    }
    const bool ok =
        (xacml_file_read(parser->arena, where->file, limit, &bytes, &faults) &&
         xacml_text_decode(parser->arena, bytes, XACML_NO_STR, *where, text, &faults)) ||
        xacml_diag_error(parser->diag, parser->words->where, "%s", xacml_diag_first_error(&faults));
    xacml_diag_clear(&faults);
    return ok;
}

static bool add_secret(const parser_t *parser, xacml_str_t line, xacml_where_t where)
{
    xacml_strs_t *const secrets = &parser->webhook->secrets;
    const xacml_str_t key =
        xacml_str_eat(&line, "whsec_") ? xacml_text_from_base64(parser->arena, line) : XACML_NO_STR;

    if (key.len < MIN_SECRET || key.len > MAX_SECRET) {
        return xacml_diag_error(parser->diag, where,
                                "a secret is whsec_ and then base64 of %d to %d bytes; make one "
                                "with: echo whsec_$(openssl rand -base64 32)",
                                MIN_SECRET, MAX_SECRET);
    }
    if (secrets->count == XACML_WEBHOOK_MAX_SECRETS) {
        return xacml_diag_error(parser->diag, where,
                                "a webhook has more than %d secrets; remove the retired ones",
                                XACML_WEBHOOK_MAX_SECRETS);
    }
    return XACML_PUSH(parser->arena, secrets, key) || no_memory(parser);
}

static bool read_secrets(const parser_t *parser, xacml_str_t name)
{
    const size_t before = parser->webhook->secrets.count;
    xacml_where_t where;
    xacml_str_t text;

    if (xacml_str_starts(name, XACML_STR("whsec_"))) {
        return xacml_diag_error(parser->diag, parser->words->where,
                                "secret= names a file, not the secret itself; put it in one that "
                                "only root can read");
    }
    if (!read_text(parser, name, MAX_SECRET_FILE, &text, &where)) {
        return false;
    }
    while (text.data != NULL) {
        const xacml_str_t line = xacml_str_trim(xacml_str_cut(&text, '\n'));

        where.line++;
        if (line.len > 0 && line.data[0] != '#' && !add_secret(parser, line, where)) {
            return false;
        }
    }
    where.line = 1;
    return parser->webhook->secrets.count > before || add_secret(parser, XACML_STR(""), where);
}

static bool read_ca(const parser_t *parser, xacml_str_t name)
{
    static const char marker[] = "-----BEGIN CERTIFICATE-----";
    xacml_str_t *const ca = &parser->webhook->ca;
    xacml_where_t where;

    return read_text(parser, name, MAX_CA_FILE, ca, &where) &&
           (memmem(ca->data, ca->len, marker, sizeof(marker) - 1) != NULL ||
            xacml_diag_error(parser->diag, parser->words->where,
                             "%s holds no certificate; give ca= a PEM file", where.file));
}

static bool read_retries(const parser_t *parser, xacml_str_t list)
{
    xacml_webhook_t *const webhook = parser->webhook;

    webhook->retries.count = 0;
    if (xacml_str_is(list, "off")) {
        return true;
    }
    while (list.data != NULL) {
        int64_t pause;

        if (!xacml_option_duration(parser->words, xacml_str_cut(&list, ','), &pause,
                                   parser->diag)) {
            return false;
        }
        if (webhook->retries.count == XACML_WEBHOOK_MAX_RETRIES) {
            return xacml_diag_error(parser->diag, parser->words->where,
                                    "retry= has more than %d pauses; use fewer and longer ones",
                                    XACML_WEBHOOK_MAX_RETRIES);
        }
        if (!XACML_PUSH(parser->arena, &webhook->retries, pause)) {
            return no_memory(parser);
        }
    }
    return true;
}

static bool read_option(const parser_t *parser, xacml_str_t word)
{
    xacml_webhook_t *const webhook = parser->webhook;
    const xacml_words_t *const words = parser->words;
    xacml_str_t value;

    if (xacml_option(word, "secret", &value)) {
        return read_secrets(parser, value);
    }
    if (xacml_option(word, "ca", &value)) {
        return read_ca(parser, value);
    }
    if (xacml_option(word, "retry", &value)) {
        return read_retries(parser, value);
    }
    if (xacml_option(word, "replaces", &value)) {
        return read_replaced(parser, value);
    }
    if (xacml_option(word, "proxy", &value)) {
        webhook->proxy = value.data;
        return check_url(parser, value.data) != NULL;
    }
    if (xacml_option(word, "timeout", &value)) {
        return xacml_option_duration(words, value, &webhook->timeout, parser->diag) &&
               ((webhook->timeout > 0 && webhook->timeout <= MAX_TIMEOUT) ||
                xacml_diag_error(parser->diag, words->where,
                                 "timeout= is out of range; give from 1ms to 5m"));
    }
    if (xacml_option(word, "concurrency", &value)) {
        return xacml_option_count(words, value, XACML_WEBHOOK_MAX_CONCURRENCY,
                                  &webhook->concurrency, parser->diag) &&
               (webhook->concurrency > 0 ||
                xacml_diag_error(parser->diag, words->where,
                                 "concurrency=0 would send nothing; give at least 1"));
    }
    return xacml_words_unknown(
        words, "webhook option", word,
        "secret=, timeout=, retry=, concurrency=, ca=, proxy=, replaces=", parser->diag);
}

const xacml_webhook_t *xacml_webhook_parse(xacml_arena_t *arena, const xacml_words_t *words,
                                           xacml_diag_t *diag)
{
    xacml_webhook_t *const webhook = XACML_NEW(arena, xacml_webhook_t);
    const parser_t parser = {arena, words, diag, webhook};

    if (webhook == NULL) {
        (void)no_memory(&parser);
        return NULL;
    }
    if (words->count < 2 || words->items[0].len == 0 || !xacml_str_is_utf8(words->items[0])) {
        (void)xacml_diag_error(diag, words->where,
                               "a webhook needs an obligation and a URL; write OBLIGATION_ID URL "
                               "[options], with * for every obligation");
        return NULL;
    }
    *webhook = (xacml_webhook_t){.obligation = words->items[0],
                                 .where = words->where,
                                 .url = words->items[1].data,
                                 .origin = check_url(&parser, words->items[1].data),
                                 .proxy = "",
                                 .timeout = DEFAULT_TIMEOUT,
                                 .concurrency = DEFAULT_CONCURRENCY};

    bool ok = webhook->origin != NULL && digest_url(&parser, words->items[1], &webhook->endpoint) &&
              read_retries(&parser, XACML_STR(DEFAULT_RETRIES));
    for (size_t i = 2; i < words->count; i++) {
        ok &= read_option(&parser, words->items[i]);
    }
    return ok ? webhook : NULL;
}

xacml_str_t xacml_webhook_sign(const xacml_webhook_t *webhook, xacml_hmac_t *hmac,
                               xacml_arena_t *arena, xacml_str_t id, int64_t seconds,
                               xacml_str_t body)
{
    xacml_buf_t content = {.arena = arena};
    xacml_buf_t header = {.arena = arena};

    if (webhook->secrets.count == 0) {
        return XACML_STR("");
    }
    xacml_buf_format(&content, "%.*s.%" PRId64 ".", XACML_FMT(id), seconds);
    xacml_buf_add(&content, body);
    const xacml_str_t message = xacml_buf_str(&content);

    for (size_t i = 0; i < webhook->secrets.count; i++) {
        unsigned char digest[XACML_HMAC_SIZE];
        unsigned char base64[2 * XACML_HMAC_SIZE];

        if (message.data == NULL ||
            !xacml_hmac_sign(hmac, webhook->secrets.items[i], message, digest)) {
            return XACML_NO_STR;
        }
        (void)EVP_EncodeBlock(base64, digest, sizeof(digest));
        xacml_buf_format(&header, "%sv1,%s", i > 0 ? " " : "", (const char *)base64);
    }
    return xacml_buf_str(&header);
}
