#include "source/http.h"

#include <curl/curl.h>

#include "base/buf.h"

enum {
    MAX_HEADER_BYTES = 64 * 1024,
    STATUS_OK = 200,
    STATUS_NO_CONTENT = 204,
    STATUS_PARTIAL = 206
};

typedef struct {
    xacml_fetch_t *fetch;
    xacml_str_t url;
    xacml_str_t request_body;
    struct curl_slist *request_headers;

    long status;
    xacml_strs_t headers;
    size_t header_bytes;
    xacml_buf_t body;
    bool too_large;
    char error[CURL_ERROR_SIZE];
} call_t;

/* NOLINTNEXTLINE(readability-non-const-parameter): libcurl's signature */
static size_t on_body(char *data, size_t size, size_t count, void *context)
{
    call_t *const call = context;
    const size_t len = size * count;

    call->too_large = len > call->fetch->source->max_size - call->body.len;
    if (call->too_large) {
        return 0;
    }
    xacml_buf_add(&call->body, (xacml_str_t){data, len});
    return call->body.failed ? 0 : len;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libcurl's signature */
static size_t on_header(char *data, size_t size, size_t count, void *context)
{
    call_t *const call = context;
    xacml_arena_t *const arena = call->fetch->arena;
    const size_t len = size * count;

    call->header_bytes += len;
    if (call->header_bytes > MAX_HEADER_BYTES) {
        return 0;
    }

    const xacml_str_t line = xacml_str_copy(arena, (xacml_str_t){data, len});
    if (xacml_str_starts(line, XACML_STR("HTTP/"))) { /* any before were an interim reply's */
        call->headers.count = 0;
        return len;
    }
    return line.data != NULL && XACML_PUSH(arena, &call->headers, line) ? len : 0;
}

static bool set_number(CURL *curl, CURLoption option, long value)
{
    return curl_easy_setopt(curl, option, value) == CURLE_OK;
}

static bool set_pointer(CURL *curl, CURLoption option, const void *value)
{
    return curl_easy_setopt(curl, option, value) == CURLE_OK;
}

static bool set_pem(CURL *curl, CURLoption option, xacml_str_t pem)
{
    const struct curl_blob blob = {(void *)pem.data, pem.len, CURL_BLOB_COPY};

    return pem.data == NULL || set_pointer(curl, option, &blob);
}

/* libcurl keeps no cookies unless told to, so nothing passes from one user's call to the next.
 * Without QUICK_EXIT, a call that has timed out would still wait for the name server. */
static CURL *new_handle(const xacml_http_source_t *http)
{
    CURL *const curl = curl_easy_init();

    if (curl != NULL && set_number(curl, CURLOPT_NOSIGNAL, 1) &&
        set_number(curl, CURLOPT_QUICK_EXIT, 1) && set_pointer(curl, CURLOPT_PROXY, "") &&
        set_pointer(curl, CURLOPT_PROTOCOLS_STR, "http,https") &&
        set_number(curl, CURLOPT_FOLLOWLOCATION, 0) && set_number(curl, CURLOPT_PATH_AS_IS, 1) &&
        set_number(curl, CURLOPT_TCP_KEEPALIVE, 1) && set_number(curl, CURLOPT_SSL_VERIFYPEER, 1) &&
        set_number(curl, CURLOPT_SSL_VERIFYHOST, 2) &&
        set_number(curl, CURLOPT_SSLVERSION, CURL_SSLVERSION_TLSv1_2) &&
        set_pointer(curl, CURLOPT_USERAGENT, "xacml-pep/" XACML_VERSION) &&
        curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_body) == CURLE_OK &&
        curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, on_header) == CURLE_OK &&
        (http->ca.data == NULL ||
         (set_pointer(curl, CURLOPT_CAINFO, NULL) && set_pointer(curl, CURLOPT_CAPATH, NULL))) &&
        set_pem(curl, CURLOPT_CAINFO_BLOB, http->ca) &&
        set_pem(curl, CURLOPT_SSLCERT_BLOB, http->certificate) &&
        set_pem(curl, CURLOPT_SSLKEY_BLOB, http->key) &&
        set_pointer(curl, CURLOPT_KEYPASSWD, "")) { /* or OpenSSL would ask at the terminal */
        return curl;
    }
    curl_easy_cleanup(curl);
    return NULL;
}

/* libcurl leaves out "Name:", and sends an empty header for "Name;". */
static xacml_str_t keep_if_empty(xacml_arena_t *arena, xacml_str_t line)
{
    xacml_str_t value = line;
    const xacml_str_t name = xacml_str_cut(&value, ':');

    return xacml_str_trim(value).len > 0 ? line : xacml_str_format(arena, "%.*s;", XACML_FMT(name));
}

static bool build_request(call_t *call, const xacml_http_source_t *http)
{
    xacml_fetch_t *const fetch = call->fetch;
    struct curl_slist *const lines =
        XACML_NEW_ARRAY(fetch->arena, struct curl_slist, http->headers.count);

    if (lines == NULL) {
        return xacml_fetch_no_memory(fetch);
    }
    for (size_t i = 0; i < http->headers.count; i++) {
        xacml_str_t line;

        if (!xacml_fill(fetch, &http->headers.items[i], &line)) {
            return false;
        }
        if (xacml_fill_has_inputs(&http->headers.items[i])) {
            line = keep_if_empty(fetch->arena, line);
        }
        if (line.data == NULL) {
            return xacml_fetch_no_memory(fetch);
        }
        lines[i].data = (char *)line.data;
        lines[i].next = i + 1 < http->headers.count ? &lines[i + 1] : NULL;
    }
    call->request_headers = lines;
    return xacml_fill(fetch, &http->url, &call->url) &&
           xacml_fill(fetch, &http->body, &call->request_body);
}

static CURLcode perform(CURL *curl, call_t *call, bool is_post, int64_t time_left)
{
    CURLcode code = CURLE_OUT_OF_MEMORY;

    if (set_pointer(curl, CURLOPT_URL, call->url.data) &&
        set_pointer(curl, CURLOPT_HTTPHEADER, call->request_headers) &&
        set_pointer(curl, CURLOPT_WRITEDATA, call) && set_pointer(curl, CURLOPT_HEADERDATA, call) &&
        set_pointer(curl, CURLOPT_ERRORBUFFER, call->error) &&
        set_number(curl, CURLOPT_TIMEOUT_MS, (long)time_left) &&
        (!is_post || (set_number(curl, CURLOPT_POSTFIELDSIZE, (long)call->request_body.len) &&
                      set_pointer(curl, CURLOPT_POSTFIELDS, call->request_body.data)))) {
        code = curl_easy_perform(curl);
    }
    if (code == CURLE_OK) {
        code = curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &call->status);
    }

    /* The handle outlives these. */
    (void)set_pointer(curl, CURLOPT_ERRORBUFFER, NULL);
    (void)set_pointer(curl, CURLOPT_HTTPHEADER, NULL);
    return code;
}

static bool explain_failure(const call_t *call, const char *origin, CURLcode code)
{
    xacml_fetch_t *const fetch = call->fetch;

    if (call->too_large) {
        return xacml_fetch_fail(fetch, "%s: the reply is larger than max-size=%zu", origin,
                                fetch->source->max_size);
    }
    if (call->header_bytes > MAX_HEADER_BYTES) {
        return xacml_fetch_fail(fetch, "%s: the reply's headers are larger than %d bytes", origin,
                                MAX_HEADER_BYTES);
    }
    return xacml_fetch_fail(fetch, "%s: %s", origin,
                            call->error[0] != '\0' ? call->error : curl_easy_strerror(code));
}

static bool read_reply(call_t *call, const xacml_http_source_t *http)
{
    const long status = call->status;
    xacml_source_reply_t reply = {.headers = call->headers};

    if (status >= 0 && status < XACML_HTTP_STATUSES && http->means_empty[status]) {
        return true;
    }
    if (status < STATUS_OK || status >= STATUS_PARTIAL) {
        return xacml_fetch_fail(call->fetch,
                                "%s answered %ld; if that means that nothing is known, add it to "
                                "empty-status=",
                                http->origin.data, status);
    }
    if (status != STATUS_NO_CONTENT) {
        reply.body = xacml_buf_str(&call->body);
        if (reply.body.data == NULL) {
            return xacml_fetch_no_memory(call->fetch);
        }
    }
    return xacml_reply_read(http->reader, &reply, call->fetch);
}

bool xacml_http_fetch(xacml_fetch_t *fetch)
{
    const xacml_http_source_t *const http = fetch->source->state;
    call_t call = {.fetch = fetch, .body = {.arena = fetch->arena}};
    const int64_t time_left = xacml_fetch_time_left(fetch);

    if (time_left == 0 || !build_request(&call, http)) {
        return false;
    }

    CURL *curl = xacml_idle_take(http->pool);
    if (curl == NULL) {
        curl = new_handle(http);
    }
    if (curl == NULL) {
        return xacml_fetch_fail(fetch, "libcurl cannot be set up");
    }

    const CURLcode code = perform(curl, &call, http->is_post, time_left);
    if (code != CURLE_OK) {
        curl_easy_cleanup(curl);
        return explain_failure(&call, http->origin.data, code);
    }
    xacml_idle_give(http->pool, curl);
    return read_reply(&call, http);
}
