#include "enforce/body.h"

#include <errno.h>
#include <unistd.h>

#include "base/file.h"
#include "enforce/parameters.h"

enum {
    LARGEST_INLINE_BODY = 16 * 1024 /* searching a larger one could hold up an event loop */
};

struct xacml_body_s {
    const xacml_body_part_t *parts;
    size_t part_count;
    xacml_str_t bytes; /* absent until the parts are joined */
    const json_t *json;
    const xmlDoc *xml;
};

static const xacml_where_t in_body = {"the request's body", 0};

xacml_media_t xacml_body_media(xacml_pass_t *pass)
{
    xacml_str_t rest = xacml_pass_header(pass, "Content-Type");
    xacml_str_t type = xacml_str_cut(&rest, ';');

    /* PHP, for one, ends the type at a comma or a space. */
    type = xacml_str_cut(&type, ',');
    type = xacml_str_lower(pass->arena, xacml_str_trim(xacml_str_cut(&type, ' ')));
    if (xacml_str_is(type, "application/x-www-form-urlencoded")) {
        return XACML_MEDIA_FORM;
    }
    if (xacml_str_is(type, "application/json") || xacml_str_ends(type, XACML_STR("+json"))) {
        return XACML_MEDIA_JSON;
    }
    if (xacml_str_is(type, "application/xml") || xacml_str_is(type, "text/xml") ||
        xacml_str_ends(type, XACML_STR("+xml"))) {
        return XACML_MEDIA_XML;
    }
    return XACML_MEDIA_OTHER;
}

static bool is_utf8_name(xacml_str_t name)
{
    return xacml_str_eq_nocase(name, XACML_STR("utf-8")) ||
           xacml_str_eq_nocase(name, XACML_STR("utf8")) ||
           xacml_str_eq_nocase(name, XACML_STR("\"utf-8\""));
}

/* Looks at every mention of a charset, wherever it stands: backends differ in which they take. */
static bool says_only_utf8(xacml_str_t type)
{
    while (type.len > 0) {
        if (!xacml_str_eat(&type, "charset")) {
            type = xacml_str_skip(type, 1);
        } else if (!xacml_str_eat(&type, "=") ||
                   !is_utf8_name(xacml_str_trim(xacml_str_cut(&type, ';')))) {
            return false;
        }
    }
    return true;
}

static bool check_charset(xacml_pass_t *pass, xacml_str_t type)
{
    return says_only_utf8(type) || xacml_pass_refuse(pass, XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
                                                     "the body's charset must be UTF-8");
}

/* Wider than what we read as JSON: Laravel and Rails take these for it. */
static bool may_be_json(xacml_str_t type)
{
    return xacml_str_contains(type, XACML_STR("/json")) ||
           xacml_str_contains(type, XACML_STR("+json")) ||
           xacml_str_contains(type, XACML_STR("/x-json"));
}

/* Some backends look for a type anywhere in the header, and some take the last of two. */
static bool names_second_type(xacml_str_t type, xacml_media_t first)
{
    return xacml_str_contains(xacml_str_skip(type, first == XACML_MEDIA_OTHER && type.len > 0),
                              XACML_STR("multipart/")) ||
           (first == XACML_MEDIA_FORM
                ? may_be_json(type)
                : xacml_str_contains(type, XACML_STR("x-www-form-urlencoded")));
}

static bool check_media(xacml_pass_t *pass, xacml_media_t wanted, const char *name)
{
    const xacml_str_t type = xacml_str_lower(pass->arena, xacml_pass_header(pass, "Content-Type"));

    if (xacml_body_media(pass) != wanted || xacml_str_has(type, ',') ||
        names_second_type(type, wanted)) {
        return xacml_pass_refuse(pass, XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
                                 "the body's Content-Type must be %s", name);
    }
    return check_charset(pass, type);
}

static bool too_large(xacml_pass_t *pass)
{
    return xacml_pass_refuse(pass, XACML_HTTP_CONTENT_TOO_LARGE,
                             "the body is larger than the limit of %zu bytes", pass->body_limit);
}

static bool check_framing(xacml_pass_t *pass)
{
    const xacml_str_t coding = xacml_pass_header(pass, "Content-Encoding");
    const xacml_str_t length = xacml_pass_header(pass, "Content-Length");
    uint64_t size;

    if (coding.len > 0 && !xacml_str_eq_nocase(coding, XACML_STR("identity"))) {
        return xacml_pass_refuse(pass, XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
                                 "the body must not be compressed");
    }
    return !xacml_str_to_uint(length, UINT64_MAX, &size) || size <= pass->body_limit ||
           too_large(pass);
}

void xacml_body_receive(xacml_pass_t *pass, const xacml_body_part_t *parts, size_t count)
{
    pass->body = XACML_NEW(pass->arena, xacml_body_t);
    if (pass->body == NULL) {
        (void)xacml_pass_no_memory(pass);
        return;
    }
    pass->body->parts = parts;
    pass->body->part_count = count;
}

bool xacml_body_is_kept(const xacml_body_t *body)
{
    return body != NULL && body->bytes.data != NULL;
}

static bool copy_part(xacml_pass_t *pass, const xacml_body_part_t *part, char *to)
{
    if (part->data != NULL) {
        memcpy(to, part->data, part->size);
        return true;
    }
    for (size_t done = 0; done < part->size;) {
        const ssize_t got =
            pread(part->fd, to + done, part->size - done, part->offset + (off_t)done);

        if (got <= 0 && (got == 0 || errno != EINTR)) {
            return xacml_pass_refuse(pass, XACML_HTTP_INTERNAL_ERROR,
                                     "the body's temporary file cannot be read: %s",
                                     got == 0 ? "it is too short" : xacml_errno_text(errno).text);
        }
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

static bool join_parts(xacml_pass_t *pass, xacml_body_t *body)
{
    size_t size = 0;
    bool is_in_file = false;

    for (size_t i = 0; i < body->part_count; i++) {
        size += body->parts[i].size;
        is_in_file |= body->parts[i].data == NULL && body->parts[i].size > 0;
        if (size > pass->body_limit) {
            return too_large(pass);
        }
    }
    if ((is_in_file || size > LARGEST_INLINE_BODY) && !xacml_pass_may_block(pass)) {
        return false;
    }

    char *const bytes = xacml_arena_alloc(pass->arena, size + 1);
    if (bytes == NULL) {
        return xacml_pass_no_memory(pass);
    }
    for (size_t i = 0, at = 0; i < body->part_count; at += body->parts[i++].size) {
        if (!copy_part(pass, &body->parts[i], bytes + at)) {
            return false;
        }
    }
    bytes[size] = '\0';
    body->bytes = (xacml_str_t){bytes, size};
    return true;
}

bool xacml_body_bytes(xacml_pass_t *pass, xacml_str_t *out)
{
    if (!pass->request.has_body) {
        *out = XACML_STR("");
        return true;
    }
    if (pass->body == NULL) {
        return check_framing(pass) && xacml_pass_need(pass, XACML_RUN_NEEDS_BODY);
    }
    if (pass->body->bytes.data == NULL) {
        /* The parts are only borrowed until the verdict. */
        if (pass->is_done) {
            return xacml_pass_need(pass, XACML_RUN_NEEDS_BODY);
        }
        if (!join_parts(pass, pass->body)) {
            return false;
        }
    }
    *out = pass->body->bytes;
    return out->len <= pass->body_limit || too_large(pass);
}

static bool method_carries_body(const xacml_pass_t *pass)
{
    return xacml_str_is(pass->method, "POST") || xacml_str_is(pass->method, "PUT") ||
           xacml_str_is(pass->method, "PATCH");
}

/* `*out` is absent if there is no body. */
static bool read_text(xacml_pass_t *pass, xacml_media_t media, const char *name, xacml_str_t *out)
{
    const bool is_known = xacml_body_is_kept(pass->body);

    if ((pass->request.has_body && !is_known && !check_media(pass, media, name)) ||
        !xacml_body_bytes(pass, out)) {
        return false;
    }
    if (out->len == 0) {
        *out = XACML_NO_STR;
        return media == XACML_MEDIA_FORM || !method_carries_body(pass) ||
               xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the body is empty; send %s", name);
    }
    if (is_known && !check_media(pass, media, name)) {
        return false;
    }
    return xacml_str_is_text(*out) ||
           xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the body is not UTF-8 text");
}

static bool allows(const xacml_pass_t *pass, xacml_oddity_t oddity)
{
    const xacml_route_t *const route = xacml_pass_route(pass);

    return ((pass->site->options.allowed | (route != NULL ? route->allowed : 0)) & oddity) != 0;
}

static bool may_override_method(const xacml_pass_t *pass)
{
    /* While the route is being chosen, the check waits for the route's own exceptions. */
    return !pass->has_route || allows(pass, XACML_ODD_METHOD_OVERRIDE);
}

static bool refuse_method_field(xacml_pass_t *pass)
{
    return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST, "the body has a _method field");
}

bool xacml_body_form(xacml_pass_t *pass, xacml_str_t *out)
{
    xacml_str_t method;

    return read_text(pass, XACML_MEDIA_FORM, "application/x-www-form-urlencoded", out) &&
           (may_override_method(pass) ||
            xacml_parameter_find(pass->arena, *out, XACML_STR("_method"), &method) ==
                XACML_PARAMETER_ABSENT ||
            refuse_method_field(pass));
}

static bool refuse_malformed(xacml_pass_t *pass, xacml_diag_t *diag)
{
    xacml_pass_note_refusal(pass, XACML_HTTP_BAD_REQUEST, "%s", xacml_diag_first_error(diag));
    xacml_diag_clear(diag);

    /* A parser's message may quote the body, which is for its sender's eyes only. */
    if (pass->status == XACML_HTTP_BAD_REQUEST) {
        pass->cause = XACML_STR("the body is malformed");
    }
    return false;
}

bool xacml_body_json(xacml_pass_t *pass, const json_t **out)
{
    xacml_diag_t diag = {0};
    xacml_str_t text = XACML_NO_STR;

    *out = pass->body != NULL ? pass->body->json : NULL;
    if (*out == NULL) {
        if (!read_text(pass, XACML_MEDIA_JSON, "application/json", &text)) {
            return false;
        }
        if (text.data == NULL || pass->body == NULL) {
            return true;
        }
        *out = pass->body->json = xacml_json_parse(pass->arena, text, in_body, &diag);
        if (*out == NULL) {
            return refuse_malformed(pass, &diag);
        }
    }
    return may_override_method(pass) || json_object_get(*out, "_method") == NULL ||
           refuse_method_field(pass);
}

/* A declaration of another encoding would win with some backends, and lose with others. */
static bool declares_other_encoding(xacml_str_t text)
{
    (void)xacml_str_eat(&text, "\xef\xbb\xbf");
    if (!xacml_str_eat(&text, "<?xml")) {
        return false;
    }
    for (xacml_str_t rest = xacml_str_cut(&text, '>'); rest.len > 0;
         rest = xacml_str_skip(rest, 1)) {
        if (xacml_str_eat(&rest, "encoding")) {
            (void)xacml_str_cut(&rest, '=');
            rest = xacml_str_trim(rest);
            const char quote = (char)(rest.len > 0 ? rest.data[0] : '"');
            (void)xacml_str_cut(&rest, quote);
            return !is_utf8_name(xacml_str_cut(&rest, quote));
        }
    }
    return false;
}

bool xacml_body_xml(xacml_pass_t *pass, const xmlDoc **out)
{
    xacml_diag_t diag = {0};
    xacml_str_t text = XACML_NO_STR;

    *out = pass->body != NULL ? pass->body->xml : NULL;
    if (*out != NULL) {
        return true;
    }
    if (!read_text(pass, XACML_MEDIA_XML, "text/xml or another XML type", &text)) {
        return false;
    }
    if (text.data == NULL || pass->body == NULL) {
        return true;
    }
    if (declares_other_encoding(text)) {
        return xacml_pass_refuse(pass, XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
                                 "the body's declared encoding must be UTF-8");
    }
    *out = pass->body->xml = xacml_xml_parse(pass->arena, text, in_body, &diag);
    return *out != NULL || refuse_malformed(pass, &diag);
}

static bool json_may_have(xacml_pass_t *pass, xacml_str_t name, bool *out)
{
    const xacml_str_t outermost = xacml_str_cut(&name, '[');
    const json_t *root;
    const char *key;
    json_t *value;

    if (!xacml_body_json(pass, &root)) {
        return false;
    }
    json_object_foreach((json_t *)root, key, value)
    {
        *out |= xacml_str_eq_nocase(xacml_str(key), outermost);
    }
    return true;
}

static bool fields_may_have(xacml_pass_t *pass, xacml_str_t body, bool has_parts, xacml_str_t name)
{
    xacml_str_t value;

    return has_parts
               ? xacml_parts_may_have(body, name)
               : xacml_parameter_find(pass->arena, body, name, &value) != XACML_PARAMETER_ABSENT;
}

bool xacml_body_may_have(xacml_pass_t *pass, xacml_str_t name, bool *out)
{
    xacml_str_t body = XACML_NO_STR;

    *out = false;
    if (!pass->request.has_body || (pass->body == NULL && allows(pass, XACML_ODD_UNCHECKED_BODY))) {
        return true;
    }

    const xacml_str_t type = xacml_str_lower(pass->arena, xacml_pass_header(pass, "Content-Type"));
    const bool has_parts = xacml_str_starts(type, XACML_STR("multipart/"));
    if (xacml_body_media(pass) == XACML_MEDIA_FORM) {
        if (!xacml_body_form(pass, &body)) {
            return false;
        }
    } else if (may_be_json(type)) {
        return json_may_have(pass, name, out);
    } else if (names_second_type(type, XACML_MEDIA_OTHER)) {
        return xacml_pass_refuse(pass, XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
                                 "the body's Content-Type must name one type");
    } else if (!has_parts && (type.len > 0 || !xacml_str_is(pass->method, "POST"))) {
        return true; /* to Rack, a POST of no type is a form */
    } else if (!check_charset(pass, type) || !xacml_body_bytes(pass, &body)) {
        return false;
    } else if (!may_override_method(pass) &&
               fields_may_have(pass, body, has_parts, XACML_STR("_method"))) {
        return refuse_method_field(pass);
    }
    *out = fields_may_have(pass, body, has_parts, name);
    return true;
}
