#include "enforce/headers.h"

#include "base/buf.h"
#include "base/token.h"
#include "enforce/target.h"

xacml_str_t xacml_headers_get(xacml_arena_t *arena, xacml_headers_t headers, xacml_str_t name)
{
    xacml_buf_t joined = {.arena = arena};
    xacml_str_t first = XACML_NO_STR;
    size_t found = 0;

    for (size_t i = 0; i < headers.count; i++) {
        const xacml_header_t *const header = &headers.items[i];

        if (!xacml_str_eq_nocase(header->name, name)) {
            continue;
        }
        if (++found == 1) {
            first = header->value.len > 0 ? header->value : XACML_STR("");
            continue;
        }
        xacml_buf_add(&joined, found == 2 ? first : XACML_NO_STR);
        xacml_buf_text(&joined, ", ");
        xacml_buf_add(&joined, header->value);
    }
    return found > 1 ? xacml_buf_str(&joined) : first;
}

bool xacml_header_names_alike(xacml_str_t a, xacml_str_t b)
{
    if (a.len != b.len) {
        return false;
    }
    for (size_t i = 0; i < a.len; i++) {
        if (xacml_ascii_lower(a.data[i]) != xacml_ascii_lower(b.data[i]) &&
            (xacml_ascii_alnum(a.data[i]) || xacml_ascii_alnum(b.data[i]))) {
            return false;
        }
    }
    return true;
}

bool xacml_headers_have_alias(xacml_headers_t headers, xacml_str_t name)
{
    for (size_t i = 0; i < headers.count; i++) {
        if (xacml_header_names_alike(headers.items[i].name, name) &&
            !xacml_str_eq_nocase(headers.items[i].name, name)) {
            return true;
        }
    }
    return false;
}

bool xacml_is_method(xacml_str_t text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (text.data[i] >= 'a' && text.data[i] <= 'z') {
            return false;
        }
    }
    return xacml_is_token(text);
}

bool xacml_header_is_editable(xacml_str_t name)
{
    static const char *const fixed[] = {
        "Connection", "Content-Encoding", "Content-Length",    "Expect", "Host", "Keep-Alive",
        "TE",         "Trailer",          "Transfer-Encoding", "Upgrade"};

    for (size_t i = 0; i < XACML_COUNT(fixed); i++) {
        if (xacml_header_names_alike(name, xacml_str(fixed[i]))) {
            return false;
        }
    }
    return xacml_is_token(name);
}

unsigned xacml_headers_overrides(xacml_headers_t headers)
{
    static const struct {
        xacml_str_t name;
        xacml_oddity_t oddity;
    } overrides[] = {
        {XACML_STR_INIT("X-HTTP-Method-Override"), XACML_ODD_METHOD_OVERRIDE},
        {XACML_STR_INIT("X-HTTP-Method"), XACML_ODD_METHOD_OVERRIDE},
        {XACML_STR_INIT("X-Method-Override"), XACML_ODD_METHOD_OVERRIDE},
        {XACML_STR_INIT("X-Original-URL"), XACML_ODD_PATH_OVERRIDE},
        {XACML_STR_INIT("X-Rewrite-URL"), XACML_ODD_PATH_OVERRIDE},
    };
    unsigned oddities = 0;

    for (size_t i = 0; i < headers.count; i++) {
        const xacml_str_t name = headers.items[i].name;

        if (name.len == 0 || xacml_ascii_lower(name.data[0]) != 'x') {
            continue;
        }
        for (size_t j = 0; j < XACML_COUNT(overrides); j++) {
            if (xacml_header_names_alike(name, overrides[j].name)) {
                oddities |= overrides[j].oddity;
            }
        }
    }
    return oddities;
}

static bool is_cancelled(xacml_str_t name, xacml_headers_t headers, const xacml_strs_t *others)
{
    static const xacml_str_t hop_by_hop[] = {XACML_STR_INIT("keep-alive"), XACML_STR_INIT("close"),
                                             XACML_STR_INIT("upgrade"), XACML_STR_INIT("te"),
                                             XACML_STR_INIT("http2-settings")};

    for (size_t i = 0; i < XACML_COUNT(hop_by_hop); i++) {
        if (xacml_str_eq_nocase(name, hop_by_hop[i])) {
            return false;
        }
    }
    for (size_t i = 0; i < headers.count; i++) {
        if (xacml_str_eq_nocase(name, headers.items[i].name)) {
            return true;
        }
    }
    for (size_t i = 0; i < others->count; i++) {
        if (xacml_str_eq_nocase(name, others->items[i])) {
            return true;
        }
    }
    return false;
}

/* The next run of token characters: servers differ in what else they take for a separator. */
static xacml_str_t next_token(xacml_str_t *rest)
{
    xacml_str_t token = {rest->data, 0};

    while (token.len < rest->len && xacml_is_token((xacml_str_t){rest->data + token.len, 1})) {
        token.len++;
    }
    *rest = xacml_str_skip(*rest, token.len + (token.len < rest->len));
    return token;
}

bool xacml_headers_are_cancelled(xacml_headers_t headers, const xacml_strs_t *others)
{
    for (size_t i = 0; i < headers.count; i++) {
        if (!xacml_str_eq_nocase(headers.items[i].name, XACML_STR("Connection"))) {
            continue;
        }
        for (xacml_str_t rest = headers.items[i].value; rest.len > 0;) {
            const xacml_str_t token = next_token(&rest);
            if (token.len > 0 && is_cancelled(token, headers, others)) {
                return true;
            }
        }
    }
    return false;
}

bool xacml_is_host(xacml_str_t text)
{
    const bool is_bracketed = xacml_str_eat(&text, "[");
    const xacml_str_t name = xacml_str_cut(&text, is_bracketed ? ']' : ':');
    const xacml_str_t signs = is_bracketed ? XACML_STR(".:") : XACML_STR(".-_");
    uint64_t port;

    for (size_t i = 0; i < name.len; i++) {
        if (!xacml_ascii_alnum(name.data[i]) && !xacml_str_has(signs, name.data[i])) {
            return false;
        }
    }
    if (is_bracketed && (text.data == NULL || (text.len > 0 && !xacml_str_eat(&text, ":")))) {
        return false;
    }
    return text.len == 0 || xacml_str_to_uint(text, UINT16_MAX, &port);
}

xacml_str_t xacml_host_normalize(xacml_arena_t *arena, xacml_str_t host)
{
    size_t digits = 0;

    while (digits < host.len && xacml_ascii_digit(host.data[host.len - 1 - digits])) {
        digits++;
    }
    if (digits < host.len && host.data[host.len - 1 - digits] == ':') {
        host.len -= digits + 1;
    }
    if (xacml_str_ends(host, XACML_STR("."))) {
        host.len--;
    }
    return xacml_str_lower(arena, host);
}
