/* anyURI, rfc822Name, ipAddress and dnsName. */

#include <arpa/inet.h>

#include "base/hex.h"
#include "value/lexical.h"

enum {
    MAX_PORT = 65535
};

typedef struct {
    uint16_t low;
    uint16_t high;
} ports_t;

/* Has no padding, so its bytes serve as a key. */
typedef struct {
    unsigned char address[sizeof(struct in6_addr)];
    unsigned char mask[sizeof(struct in6_addr)];
    ports_t ports;
    uint16_t family;
} network_t;

static bool is_one_of(char c, const char *set)
{
    return c != '\0' && strchr(set, c) != NULL;
}

/* Takes all that stands before the first of `stops`. */
static xacml_str_t take_until(xacml_str_t *text, const char *stops)
{
    xacml_str_t taken = {text->data, 0};

    while (taken.len < text->len && !is_one_of(text->data[taken.len], stops)) {
        taken.len++;
    }
    *text = xacml_str_skip(*text, taken.len);
    return taken;
}

/* Is `text` made of letters, digits and `others`, and not empty? */
static bool is_word(xacml_str_t text, const char *others)
{
    for (size_t i = 0; i < text.len; i++) {
        if (!xacml_ascii_alnum(text.data[i]) && !is_one_of(text.data[i], others)) {
            return false;
        }
    }
    return text.len > 0;
}

/* XML Schema escapes spaces and the like before it asks for a URI, which leaves these faults. */
static const char *check_uri(xacml_str_t uri)
{
    xacml_str_t rest = uri;
    const xacml_str_t scheme = take_until(&rest, ":/?#");
    size_t fragments = 0;

    if (xacml_take(&rest, ':') && !(is_word(scheme, "+-.") && xacml_is_letter(scheme.data[0]))) {
        return "what stands before its first colon is no scheme";
    }
    for (size_t i = 0; i < uri.len; i++) {
        fragments += uri.data[i] == '#';
        if (uri.data[i] == '%' && xacml_hex_byte(uri, i + 1) < 0) {
            return "two hexadecimal digits must follow each %";
        }
    }
    return fragments > 1 ? "it has more than one #" : NULL;
}

const char *xacml_read_uri(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    out->string = xacml_collapse_space(arena, text);
    return out->string.data != NULL ? check_uri(out->string) : XACML_OUT_OF_MEMORY;
}

static bool read_address(xacml_str_t text, int family, unsigned char *out)
{
    char terminated[INET6_ADDRSTRLEN];

    if (text.len == 0 || text.len >= sizeof(terminated) || xacml_str_has(text, '\0')) {
        return false;
    }
    memcpy(terminated, text.data, text.len);
    terminated[text.len] = '\0';
    return inet_pton(family, terminated, out) == 1;
}

static bool take_address(xacml_str_t *text, int family, unsigned char *out)
{
    if (family == AF_INET) {
        return read_address(take_until(text, "/:"), family, out);
    }
    return xacml_take(text, '[') && read_address(take_until(text, "]"), family, out) &&
           xacml_take(text, ']');
}

/* "80", "80-", "-80" or "80-89". */
static bool read_ports(xacml_str_t text, ports_t *out)
{
    const xacml_str_t first = xacml_take_digits(&text);
    const xacml_str_t last = xacml_take(&text, '-') ? xacml_take_digits(&text) : first;
    uint64_t low = 0;
    uint64_t high = MAX_PORT;

    if (text.len > 0 || first.len + last.len == 0 ||
        (first.len > 0 && !xacml_str_to_uint(first, MAX_PORT, &low)) ||
        (last.len > 0 && !xacml_str_to_uint(last, MAX_PORT, &high))) {
        return false;
    }
    *out = (ports_t){(uint16_t)low, (uint16_t)high};
    return low <= high;
}

static const char expected_ports[] = "expected a port or a range of ports, such as :80 or :80-89";

const char *xacml_read_ip_address(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    network_t network = {.ports = {0, MAX_PORT}};
    xacml_str_t rest = text;

    network.family = xacml_str_starts(text, XACML_STR("[")) ? AF_INET6 : AF_INET;
    memset(network.mask, 0xff, sizeof(network.mask));
    if (!take_address(&rest, network.family, network.address)) {
        return "expected an address such as 192.0.2.1 or, in brackets, [2001:db8::1]";
    }
    if (xacml_take(&rest, '/') && !take_address(&rest, network.family, network.mask)) {
        return "a mask is written as an address, such as /255.255.255.0 or /[ffff:ffff::]";
    }
    if (rest.len > 0 &&
        !(xacml_take(&rest, ':') && (rest.len == 0 || read_ports(rest, &network.ports)))) {
        return expected_ports;
    }

    const xacml_str_t key = {(const char *)&network, sizeof(network)};
    return xacml_keep_keyed_text(arena, text, xacml_str_copy(arena, key), out);
}

xacml_str_t xacml_ip_address_bytes(const xacml_value_t *value)
{
    const char *const key = value->name->key.data;
    network_t network;

    memcpy(&network, key, sizeof(network));
    return (xacml_str_t){key + offsetof(network_t, address), network.family == AF_INET
                                                                 ? sizeof(struct in_addr)
                                                                 : sizeof(struct in6_addr)};
}

/* Checks labels with dots between them, and gives the last; absent if one is wrong. */
static xacml_str_t last_label(xacml_str_t domain)
{
    xacml_str_t label = XACML_NO_STR;

    while (domain.data != NULL) {
        label = xacml_str_cut(&domain, '.');
        if (!is_word(label, "-") || label.data[0] == '-' || label.data[label.len - 1] == '-') {
            return XACML_NO_STR;
        }
    }
    return label;
}

static bool is_host_pattern(xacml_str_t host)
{
    if (xacml_str_is(host, "*")) {
        return true;
    }
    (void)xacml_str_eat(&host, "*.");

    const xacml_str_t top = last_label(host);
    return top.data != NULL && xacml_is_letter(top.data[0]);
}

const char *xacml_read_dns_name(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    xacml_str_t rest = text;
    xacml_str_t host = take_until(&rest, ":");
    ports_t ports = {0, MAX_PORT};

    if (xacml_str_ends(host, XACML_STR("."))) {
        host.len--;
    }
    if (!is_host_pattern(host)) {
        return "expected a host name such as www.example.com or *.example.com";
    }
    if (xacml_take(&rest, ':') && !read_ports(rest, &ports)) {
        return expected_ports;
    }
    host = xacml_str_lower(arena, host);
    if (host.data == NULL) {
        return XACML_OUT_OF_MEMORY;
    }
    return xacml_keep_keyed_text(
        arena, text, xacml_str_format(arena, "%s:%d-%d", host.data, ports.low, ports.high), out);
}

static bool take_quoted_local_part(xacml_str_t *text)
{
    while (!xacml_take(text, '"')) {
        (void)xacml_take(text, '\\');
        if (text->len == 0 || text->data[0] < ' ' || text->data[0] > '~') {
            return false;
        }
        *text = xacml_str_skip(*text, 1);
    }
    return true;
}

static bool take_local_part(xacml_str_t *text)
{
    if (xacml_take(text, '"')) {
        return take_quoted_local_part(text);
    }
    do {
        if (!is_word(take_until(text, ".@"), "!#$%&'*+-/=?^_`{|}~")) {
            return false;
        }
    } while (xacml_take(text, '.'));
    return true;
}

static bool is_mail_domain(xacml_str_t domain)
{
    unsigned char address[sizeof(struct in6_addr)];

    if (!xacml_take(&domain, '[')) {
        return last_label(domain).data != NULL;
    }

    const int family = xacml_str_eat(&domain, "ipv6:") ? AF_INET6 : AF_INET;
    return read_address(take_until(&domain, "]"), family, address) && xacml_str_is(domain, "]");
}

/* The key is the address with its domain in lower case. */
const char *xacml_read_mailbox(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    static const char expected[] = "expected a mail address such as anne@example.com";
    xacml_str_t domain = text;
    xacml_buf_t buf = {.arena = arena};

    if (!take_local_part(&domain) || !xacml_take(&domain, '@')) {
        return expected;
    }

    const size_t domain_at = text.len - domain.len;
    xacml_buf_add(&buf, (xacml_str_t){text.data, domain_at});
    for (size_t i = 0; i < domain.len; i++) {
        xacml_buf_char(&buf, xacml_ascii_lower(domain.data[i]));
    }

    const xacml_str_t key = xacml_buf_str(&buf);
    if (key.data != NULL && !is_mail_domain(xacml_str_skip(key, domain_at))) {
        return expected;
    }
    return xacml_keep_keyed_text(arena, text, key, out);
}
