#include "outbox/attempt.h"

#include <inttypes.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"

enum {
    HTTP_GONE = 410,
    HTTP_TOO_MANY_REQUESTS = 429,
    HTTP_BAD_GATEWAY = 502,
    HTTP_GATEWAY_TIMEOUT = 504,

    MAX_ANSWER = 64 * 1024, /* read, to keep the connection, and thrown away */
    JITTER_PARTS = 5,       /* a pause is lengthened by up to a fifth */
    OVERLOAD_PAUSE = 2 * XACML_SECOND,
    LONGEST_PAUSE = XACML_HOUR,

    /* libcurl allocates these for each request, and its own sizes make the heap grow and shrink. */
    ANSWER_BUFFER = 2 * 1024,
    BODY_BUFFER = 16 * 1024,

    TEXT_ROOM = 1024 /* for an attempt's id and headers, as a rule */
};

xacml_attempt_t *xacml_attempt_new(const xacml_parcel_t *parcel, const xacml_webhook_t *webhook,
                                   int64_t deadline)
{
    const size_t room = 2 * parcel->body.len + TEXT_ROOM; /* signing copies the body */
    xacml_attempt_t *const attempt = malloc(sizeof(*attempt) + room);

    if (attempt == NULL) {
        return NULL;
    }
    *attempt = (xacml_attempt_t){.webhook = webhook, .parcel = *parcel, .deadline = deadline};
    xacml_arena_init(&attempt->arena, attempt + 1, room);
    attempt->parcel.batch = xacml_str_copy(&attempt->arena, parcel->batch);
    attempt->parcel.body = xacml_str_copy(&attempt->arena, parcel->body);
    attempt->parcel.directive = XACML_NO_STR;
    attempt->id =
        xacml_str_format(&attempt->arena, "%.*s-%" PRId64, XACML_FMT(parcel->batch), parcel->place);
    if (attempt->arena.failed) {
        xacml_attempt_free(attempt, NULL);
        return NULL;
    }
    return attempt;
}

static void release_handle(xacml_attempt_t *attempt, CURLM *multi)
{
    if (attempt->handle != NULL) {
        (void)curl_multi_remove_handle(multi, attempt->handle);
        curl_easy_cleanup(attempt->handle);
    }
    curl_slist_free_all(attempt->headers);
    attempt->handle = NULL;
    attempt->headers = NULL;
}

void xacml_attempt_free(xacml_attempt_t *attempt, CURLM *multi)
{
    release_handle(attempt, multi);
    xacml_arena_release(&attempt->arena);
    free(attempt);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libcurl's type */
static size_t discard(char *bytes, size_t size, size_t count, void *data)
{
    xacml_attempt_t *const attempt = data;

    (void)bytes;
    attempt->received += size * count;
    return attempt->received <= MAX_ANSWER ? size * count : 0;
}

static bool add_header(xacml_attempt_t *attempt, xacml_str_t line)
{
    struct curl_slist *const longer =
        line.data != NULL ? curl_slist_append(attempt->headers, line.data) : NULL;

    attempt->headers = longer != NULL ? longer : attempt->headers;
    return longer != NULL;
}

static bool add_headers(xacml_attempt_t *attempt, xacml_hmac_t *hmac)
{
    xacml_arena_t *const arena = &attempt->arena;
    const int64_t seconds = xacml_clock_now() / XACML_SECOND;
    const xacml_str_t signature = xacml_webhook_sign(attempt->webhook, hmac, arena, attempt->id,
                                                     seconds, attempt->parcel.body);

    return signature.data != NULL &&
           add_header(attempt, XACML_STR("Content-Type: application/json")) &&
           add_header(attempt, XACML_STR("User-Agent: xacml/" XACML_VERSION)) &&
           add_header(attempt, XACML_STR("Expect:")) &&
           add_header(attempt, xacml_str_format(arena, "webhook-id: %s", attempt->id.data)) &&
           add_header(attempt, xacml_str_format(arena, "webhook-timestamp: %" PRId64, seconds)) &&
           (signature.len == 0 ||
            add_header(attempt, xacml_str_format(arena, "webhook-signature: %s", signature.data)));
}

static bool trust_only(CURL *handle, xacml_str_t ca)
{
    struct curl_blob blob = {(void *)ca.data, ca.len, CURL_BLOB_NOCOPY};

    return curl_easy_setopt(handle, CURLOPT_CAINFO_BLOB, &blob) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_CAINFO, NULL) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_CAPATH, NULL) == CURLE_OK;
}

static bool set_options(xacml_attempt_t *attempt, long timeout)
{
    const xacml_webhook_t *const webhook = attempt->webhook;
    const xacml_str_t body = attempt->parcel.body;
    CURL *const handle = attempt->handle;

    /* QUICK_EXIT: giving up on a name server must not hold up the other endpoints. */
    return curl_easy_setopt(handle, CURLOPT_URL, webhook->url) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR, "http,https") == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_PROXY, webhook->proxy) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_NOPROXY, "") == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2) ==
               CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_QUICK_EXIT, 1L) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_BUFFERSIZE, (long)ANSWER_BUFFER) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_UPLOAD_BUFFERSIZE, (long)BODY_BUFFER) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, timeout) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_HTTPHEADER, attempt->headers) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE, (long)body.len) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_POSTFIELDS, body.data) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, discard) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_WRITEDATA, attempt) == CURLE_OK &&
           curl_easy_setopt(handle, CURLOPT_PRIVATE, attempt) == CURLE_OK &&
           (webhook->ca.data == NULL || trust_only(handle, webhook->ca));
}

void xacml_attempt_start(xacml_attempt_t *attempt, xacml_sender_t *sender)
{
    CURLM *const multi = sender->multi;

    attempt->started = xacml_clock_steady();

    const int64_t left = attempt->deadline - attempt->started;
    const int64_t timeout = left < attempt->webhook->timeout ? left : attempt->webhook->timeout;

    if (timeout <= 0) {
        xacml_attempt_finish(attempt, multi, CURLE_OPERATION_TIMEDOUT);
        return;
    }
    attempt->handle = curl_easy_init();
    if (attempt->handle == NULL || !add_headers(attempt, &sender->hmac) ||
        !set_options(attempt, (long)timeout) ||
        curl_multi_add_handle(multi, attempt->handle) != CURLM_OK) {
        xacml_attempt_finish(attempt, multi, CURLE_OUT_OF_MEMORY);
    }
}

static int64_t with_jitter(int64_t pause)
{
    uint32_t random = 0;

    (void)RAND_bytes((unsigned char *)&random, sizeof(random));
    return pause + (int64_t)random % (pause / JITTER_PARTS + 1);
}

static int64_t pause_asked_for(long status, curl_off_t retry_after)
{
    if (status == HTTP_GONE || retry_after > LONGEST_PAUSE / XACML_SECOND) {
        return LONGEST_PAUSE;
    }
    if (retry_after > 0) {
        return retry_after * XACML_SECOND;
    }
    return status == HTTP_TOO_MANY_REQUESTS || status == HTTP_BAD_GATEWAY ||
                   status == HTTP_GATEWAY_TIMEOUT
               ? OVERLOAD_PAUSE
               : 0;
}

/* The status decides, even if the rest of the answer was too long or never came. */
void xacml_attempt_finish(xacml_attempt_t *attempt, CURLM *multi, CURLcode code)
{
    const uint64_t failures = (uint64_t)attempt->parcel.attempts;
    const xacml_webhook_t *const webhook = attempt->webhook;
    curl_off_t retry_after = 0;
    long status = 0;

    if (attempt->handle != NULL) {
        (void)curl_easy_getinfo(attempt->handle, CURLINFO_RESPONSE_CODE, &status);
        (void)curl_easy_getinfo(attempt->handle, CURLINFO_RETRY_AFTER, &retry_after);
    }
    release_handle(attempt, multi);
    attempt->duration = xacml_clock_steady() - attempt->started;
    attempt->finished = true;
    attempt->delivered = status / 100 == 2;
    if (attempt->delivered) {
        return;
    }

    if (status >= 200) {
        (void)snprintf(attempt->cause, sizeof(attempt->cause), "HTTP %ld", status);
    } else {
        (void)snprintf(attempt->cause, sizeof(attempt->cause), "%s", curl_easy_strerror(code));
    }
    attempt->pause_for = pause_asked_for(status, retry_after);
    attempt->retry_in = status == HTTP_GONE || failures - 1 >= webhook->retries.count
                            ? XACML_NEVER
                            : with_jitter(webhook->retries.items[failures - 1]);
}

bool xacml_attempt_record(xacml_db_t *db, const xacml_attempt_t *attempt)
{
    const int64_t now = xacml_db_now(db);

    if (attempt->withdrawn) {
        return xacml_queue_put_back(db, &attempt->parcel);
    }
    if (attempt->delivered) {
        return xacml_queue_delivered(db, &attempt->parcel);
    }
    return (attempt->pause_for == 0 ||
            xacml_queue_pause(db, attempt->parcel.endpoint, now + attempt->pause_for)) &&
           xacml_queue_failed(db, &attempt->parcel,
                              attempt->retry_in == XACML_NEVER ? XACML_NEVER
                                                               : now + attempt->retry_in,
                              attempt->cause);
}
