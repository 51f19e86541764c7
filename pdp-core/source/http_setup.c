#include <curl/curl.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include "base/token.h"
#include "source/http.h"

enum {
    LOWEST_STATUS = 200,
    FIRST_SERVER_ERROR = 500
};

/* The request that is being put together. */
typedef struct {
    xacml_setup_t *setup;
    xacml_http_source_t *http;
    xacml_strs_t header_names; /* in lower case */
} builder_t;

static void close_handle(void *curl)
{
    curl_easy_cleanup(curl);
}

static bool is_url(xacml_str_t text)
{
    CURLU *const url = curl_url();
    const bool ok = url != NULL && curl_url_set(url, CURLUPART_URL, text.data, 0) == CURLUE_OK;

    curl_url_cleanup(url);
    return ok;
}

static bool read_url(xacml_setup_t *setup, xacml_http_source_t *http)
{
    const char *const host = strstr(setup->target.data, "//") + 2;
    const size_t host_len = strcspn(host, "/?");
    const xacml_str_t origin = {setup->target.data, (size_t)(host - setup->target.data) + host_len};
    xacml_str_t query = xacml_str_skip(setup->target, origin.len);
    const xacml_str_t path = xacml_str_cut(&query, '?');

    if (xacml_str_has(origin, '{')) {
        return xacml_setup_error(setup, "a placeholder in the host would let a client choose whom "
                                        "we ask; use one only in the path or the query");
    }
    if (xacml_str_has(origin, '@')) {
        return xacml_setup_error(setup, "the URL holds a user name; put an Authorization header in "
                                        "a file, and name that with header-file=");
    }
    http->origin = xacml_str_copy(setup->arena, origin);
    if (!xacml_fill_add_literal(setup, &http->url, http->origin) ||
        !xacml_fill_add_template(setup, &http->url, path, XACML_PLACE_PATH) ||
        (query.data != NULL &&
         (!xacml_fill_add_literal(setup, &http->url, XACML_STR("?")) ||
          !xacml_fill_add_template(setup, &http->url, query, XACML_PLACE_QUERY)))) {
        return false;
    }

    const xacml_str_t sample = xacml_fill_sample(setup->arena, &http->url);
    if (sample.data == NULL) {
        return xacml_setup_no_memory(setup);
    }
    return (host_len > 0 && !xacml_str_has(sample, '#') && is_url(sample)) ||
           xacml_setup_error(setup, "the URL is not valid; write it like "
                                    "https://host/users/{subject}, with %%20 for a space and no #");
}

/* Starts a header line, for the caller to complete. NULL after reporting why. */
static xacml_fill_t *start_header(builder_t *builder, xacml_str_t name)
{
    static const char *const framing[] = {
        "content-length", "transfer-encoding", "connection", "upgrade", "te", "range", "expect"};
    xacml_setup_t *const setup = builder->setup;
    xacml_http_source_t *const http = builder->http;
    const xacml_str_t lower = xacml_str_lower(setup->arena, name);
    xacml_fill_t line = {0};

    if (!xacml_is_token(name)) { /* not quoted: it may be a secret that lacks its name */
        (void)xacml_setup_error(setup, "a header's name is not valid; write \"Name: value\"");
        return NULL;
    }
    for (size_t i = 0; i < XACML_COUNT(framing); i++) {
        if (xacml_str_is(lower, framing[i])) {
            (void)xacml_setup_error(setup, "the header %s cannot be set; remove it", lower.data);
            return NULL;
        }
    }
    if (xacml_strs_have(&builder->header_names, lower)) {
        (void)xacml_setup_error(setup, "the header %s is set twice; keep one", lower.data);
        return NULL;
    }
    if (!xacml_fill_add_literal(setup, &line,
                                xacml_str_format(setup->arena, "%.*s: ", XACML_FMT(name)))) {
        return NULL;
    }
    if (lower.data == NULL || !XACML_PUSH(setup->arena, &builder->header_names, lower) ||
        !XACML_PUSH(setup->arena, &http->headers, line)) {
        (void)xacml_setup_no_memory(setup);
        return NULL;
    }
    return &http->headers.items[http->headers.count - 1];
}

static bool add_header(builder_t *builder, xacml_str_t name, xacml_str_t value, bool is_template)
{
    xacml_setup_t *const setup = builder->setup;

    if (value.data == NULL || xacml_str_has(value, '\r') || xacml_str_has(value, '\n') ||
        xacml_str_has(value, '\0')) {
        return xacml_setup_error(setup, "a header is not understood; write \"Name: value\"");
    }

    xacml_fill_t *const line = start_header(builder, name);
    if (line == NULL) {
        return false;
    }
    value = xacml_str_trim(value);
    if (!is_template) {
        return xacml_fill_add_literal(setup, line, value);
    }
    return xacml_fill_add_template(
        setup, line, value,
        xacml_str_eq_nocase(name, XACML_STR("cookie")) ? XACML_PLACE_COOKIE : XACML_PLACE_HEADER);
}

static bool read_header_file(builder_t *builder, xacml_str_t path)
{
    const size_t before = builder->header_names.count;
    xacml_str_t rest;

    if (!xacml_setup_read(builder->setup, path, &rest)) {
        return false;
    }
    (void)xacml_str_eat(&rest, "\xef\xbb\xbf");
    while (rest.data != NULL) {
        xacml_str_t value = xacml_str_trim(xacml_str_cut(&rest, '\n'));

        if (value.len > 0) {
            const xacml_str_t name = xacml_str_cut(&value, ':');
            if (!add_header(builder, name, value, false)) {
                return false;
            }
        }
    }
    return builder->header_names.count > before ||
           xacml_setup_error(builder->setup, "%s is empty; write lines of \"Name: value\" in it",
                             path.data);
}

static bool pass_on(xacml_setup_t *setup, xacml_fill_t *line, const char *from, xacml_str_t name,
                    xacml_place_t place)
{
    return xacml_fill_add_input(setup, line,
                                xacml_str_format(setup->arena, "%s:%s", from, name.data),
                                XACML_USE_SINGLE, place);
}

static bool read_passed_cookies(builder_t *builder)
{
    xacml_setup_t *const setup = builder->setup;
    xacml_fill_t *line = NULL;
    xacml_str_t name;

    for (size_t cursor = 0; xacml_setup_next(setup, "pass-cookie", &cursor, &name);) {
        const char *const separator = line != NULL ? "; " : "";

        if (!xacml_is_token(name)) {
            return xacml_setup_error(
                setup, "\"%s\" is not a cookie's name; give one for each pass-cookie=", name.data);
        }
        if (line == NULL) {
            line = start_header(builder, XACML_STR("Cookie"));
        }
        if (line == NULL ||
            !xacml_fill_add_literal(
                setup, line, xacml_str_format(setup->arena, "%s%s=", separator, name.data)) ||
            !pass_on(setup, line, "cookie", name, XACML_PLACE_COOKIE)) {
            return false;
        }
    }
    return true;
}

static bool read_headers(builder_t *builder)
{
    xacml_setup_t *const setup = builder->setup;
    xacml_str_t value;

    for (size_t cursor = 0; xacml_setup_next(setup, "header", &cursor, &value);) {
        const xacml_str_t name = xacml_str_cut(&value, ':');
        if (!add_header(builder, name, value, true)) {
            return false;
        }
    }
    for (size_t cursor = 0; xacml_setup_next(setup, "header-file", &cursor, &value);) {
        if (!read_header_file(builder, value)) {
            return false;
        }
    }
    for (size_t cursor = 0; xacml_setup_next(setup, "pass-header", &cursor, &value);) {
        xacml_fill_t *const line = start_header(builder, value);
        if (line == NULL || !pass_on(setup, line, "header", value, XACML_PLACE_HEADER)) {
            return false;
        }
    }
    return read_passed_cookies(builder);
}

static bool add_default_headers(builder_t *builder)
{
    xacml_setup_t *const setup = builder->setup;
    xacml_fill_t no_expect = {0}; /* libcurl would wait for a 100 before a large body */

    if (!xacml_strs_have(&builder->header_names, XACML_STR("accept")) &&
        !add_header(builder, XACML_STR("Accept"),
                    xacml_str(xacml_reply_accept(builder->http->reader)), false)) {
        return false;
    }
    return xacml_fill_add_literal(setup, &no_expect, XACML_STR("Expect:")) &&
           (XACML_PUSH(setup->arena, &builder->http->headers, no_expect) ||
            xacml_setup_no_memory(setup));
}

static xacml_str_t guess_media_type(xacml_str_t body)
{
    body = xacml_str_trim(body);
    if (xacml_str_eat(&body, "<")) {
        return XACML_STR("text/xml; charset=utf-8");
    }
    if (xacml_str_eat(&body, "[") || xacml_str_eat(&body, "\"") ||
        (xacml_str_eat(&body, "{") && body.len > 0 && !xacml_ascii_alnum(body.data[0]))) {
        return XACML_STR("application/json");
    }
    return XACML_STR("application/x-www-form-urlencoded");
}

static xacml_place_t place_in_body(xacml_str_t lower_type)
{
    const xacml_str_t type = xacml_str_trim(xacml_str_cut(&lower_type, ';'));

    if (xacml_str_ends(type, XACML_STR("json"))) {
        return XACML_PLACE_JSON;
    }
    if (xacml_str_ends(type, XACML_STR("xml"))) {
        return XACML_PLACE_XML;
    }
    return xacml_str_is(type, "application/x-www-form-urlencoded") ? XACML_PLACE_QUERY
                                                                   : XACML_PLACE_PLAIN;
}

static bool read_body(builder_t *builder)
{
    xacml_setup_t *const setup = builder->setup;
    xacml_http_source_t *const http = builder->http;
    const xacml_str_t method = xacml_setup_option(setup, "method");
    const xacml_str_t body = xacml_setup_option(setup, "body");
    xacml_str_t type = xacml_setup_option(setup, "content-type");

    http->is_post = method.data != NULL ? xacml_str_is(method, "POST") : body.data != NULL;
    if (method.data != NULL && !http->is_post && !xacml_str_is(method, "GET")) {
        return xacml_words_unknown(setup->line, "method", method, "GET, POST", setup->diag);
    }
    if (!http->is_post) {
        return (body.data == NULL && type.data == NULL) ||
               xacml_setup_error(setup, "a GET has no body; write method=POST");
    }
    if (type.data == NULL) {
        type = guess_media_type(body);
    }

    const xacml_str_t lower_type = xacml_str_lower(setup->arena, type);
    if (lower_type.data == NULL) {
        return xacml_setup_no_memory(setup);
    }
    const bool verbatim = xacml_str_is(body, "{" XACML_SOURCE_BODY "}");
    const xacml_place_t place = verbatim ? XACML_PLACE_PLAIN : place_in_body(lower_type);

    if (!add_header(builder, XACML_STR("Content-Type"), type, false) ||
        !xacml_fill_add_template(setup, &http->body, body, place)) {
        return false;
    }
    return place != XACML_PLACE_PLAIN || verbatim || !xacml_fill_has_inputs(&http->body) ||
           xacml_setup_error(setup, "values cannot be escaped for %s; use JSON, XML or a form",
                             type.data);
}

static bool read_statuses(xacml_setup_t *setup, xacml_http_source_t *http)
{
    xacml_str_t rest = xacml_setup_option(setup, "empty-status");

    if (xacml_str_is(rest, "none")) {
        return true;
    }
    if (rest.data == NULL) {
        rest = XACML_STR("404");
    }
    while (rest.data != NULL) {
        uint64_t status;

        if (!xacml_str_to_uint(xacml_str_trim(xacml_str_cut(&rest, ',')), XACML_HTTP_STATUSES - 1,
                               &status) ||
            status < LOWEST_STATUS) {
            return xacml_setup_error(setup, "empty-status= is not understood; write none, or "
                                            "statuses from 200 to 599, such as 401,404");
        }
        if (status >= FIRST_SERVER_ERROR) {
            xacml_diag_warning(setup->diag, setup->line->where,
                               "with %ju in empty-status=, a failure reads as no value; rules "
                               "that deny by this source will then not apply",
                               (uintmax_t)status);
        }
        http->means_empty[status] = true;
    }
    return true;
}

static bool is_key_of(xacml_str_t key_pem, xacml_str_t certificate_pem)
{
    BIO *const key_text = BIO_new_mem_buf(key_pem.data, (int)key_pem.len);
    BIO *const certificate_text = BIO_new_mem_buf(certificate_pem.data, (int)certificate_pem.len);
    EVP_PKEY *const key = PEM_read_bio_PrivateKey(key_text, NULL, NULL, "");
    X509 *const certificate = PEM_read_bio_X509(certificate_text, NULL, NULL, NULL);
    const bool ok = key != NULL && certificate != NULL && X509_check_private_key(certificate, key);

    X509_free(certificate);
    EVP_PKEY_free(key);
    BIO_free(certificate_text);
    BIO_free(key_text);
    ERR_clear_error();
    return ok;
}

static bool read_tls(xacml_setup_t *setup, xacml_http_source_t *http)
{
    const xacml_str_t ca = xacml_setup_option(setup, "ca");
    const xacml_str_t certificate = xacml_setup_option(setup, "client-cert");
    const xacml_str_t key = xacml_setup_option(setup, "client-key");

    if ((ca.data != NULL || certificate.data != NULL) &&
        !xacml_str_starts(http->origin, XACML_STR("https:"))) {
        return xacml_setup_error(setup, "certificates have no effect without TLS; use https://");
    }
    if (ca.data != NULL && !xacml_setup_read_certificates(setup, ca, &http->ca)) {
        return false;
    }
    if (certificate.data == NULL && key.data == NULL) {
        return true;
    }
    if (certificate.data == NULL || key.data == NULL) {
        return xacml_setup_error(setup, "client-cert= and client-key= go together; add the other");
    }
    return xacml_setup_read_certificates(setup, certificate, &http->certificate) &&
           xacml_setup_read(setup, key, &http->key) &&
           (is_key_of(http->key, http->certificate) ||
            xacml_setup_error(setup, "%s is not the key of %s; give it as PEM, with no passphrase",
                              key.data, certificate.data));
}

static void *parse_http(xacml_setup_t *setup)
{
    xacml_http_source_t *const http = XACML_NEW(setup->arena, xacml_http_source_t);
    xacml_idle_t *const pool = xacml_idle_new(setup->arena, close_handle);
    builder_t builder = {.setup = setup, .http = http};

    /* libcurl counts these calls. It is never cleaned up, as other modules may be using it. */
    if (http == NULL || pool == NULL || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        (void)xacml_setup_no_memory(setup);
        return NULL;
    }
    http->pool = pool;
    if (!read_url(setup, http) || !read_body(&builder) || !read_headers(&builder) ||
        !read_statuses(setup, http) || !read_tls(setup, http)) {
        return NULL;
    }
    http->reader = xacml_reply_reader_new(setup);
    return http->reader != NULL && add_default_headers(&builder) ? http : NULL;
}

const xacml_source_kind_t xacml_source_http = {
    .options =
        "method=, body=, content-type=, header=, header-file=, pass-header=, pass-cookie=, "
        "empty-status=, null=, content=, xmlns:PREFIX=, ca=, client-cert=, client-key=, timeout=, "
        "max-size=, cache=, cache-size=, drop-on=",
    .repeatable = "header=, header-file=, pass-header=, pass-cookie=, null=",
    .cache_time = XACML_SOURCE_CACHE_TIME,
    .max_size = XACML_SOURCE_MAX_SIZE,
    .parse = parse_http,
    .fetch = xacml_http_fetch,
};
