/* x500Name: RFC 2253, with the older spellings that its section 4 asks readers to accept.
 *
 * A name's key has each RDN after a comma, and no other comma. So one name ends with the RDNs of
 * another exactly if its key ends with the other's. */

#include <stdlib.h>

#include "base/hex.h"
#include "value/lexical.h"

enum {
    BER_UTF8_STRING = 0x0c,
    BER_PRINTABLE_STRING = 0x13,
    BER_IA5_STRING = 0x16,
    BER_ONE_LENGTH_BYTE = 0x81,
    BER_SHORT_LENGTHS = 0x80
};

static const char expected[] = "expected a distinguished name such as cn=Anne,o=Example,c=US";

static const struct {
    const char *keyword;
    const char *oid;
} keywords[] = {
    {"cn", "2.5.4.3"},
    {"sn", "2.5.4.4"},
    {"surname", "2.5.4.4"},
    {"serialnumber", "2.5.4.5"},
    {"c", "2.5.4.6"},
    {"l", "2.5.4.7"},
    {"st", "2.5.4.8"},
    {"street", "2.5.4.9"},
    {"o", "2.5.4.10"},
    {"ou", "2.5.4.11"},
    {"title", "2.5.4.12"},
    {"givenname", "2.5.4.42"},
    {"initials", "2.5.4.43"},
    {"generationqualifier", "2.5.4.44"},
    {"dnqualifier", "2.5.4.46"},
    {"uid", "0.9.2342.19200300.100.1.1"},
    {"dc", "0.9.2342.19200300.100.1.25"},
    {"emailaddress", "1.2.840.113549.1.9.1"},
};

static void skip_space(xacml_str_t *text)
{
    while (text->len > 0 && xacml_is_xml_space(text->data[0])) {
        *text = xacml_str_skip(*text, 1);
    }
}

static bool take_oid(xacml_str_t *text, xacml_buf_t *key)
{
    for (;;) {
        xacml_str_t digits = xacml_take_digits(text);
        if (digits.len == 0) {
            return false;
        }
        while (digits.len > 1 && digits.data[0] == '0') {
            digits = xacml_str_skip(digits, 1);
        }
        xacml_buf_add(key, digits);
        if (!xacml_take(text, '.')) {
            return true;
        }
        xacml_buf_char(key, '.');
    }
}

static bool take_type(xacml_str_t *text, xacml_buf_t *key)
{
    xacml_str_t word = {text->data, 0};

    if (xacml_str_eat(text, "OID.") || xacml_str_eat(text, "oid.") || text->len == 0 ||
        !xacml_is_letter(text->data[0])) {
        return take_oid(text, key);
    }
    while (word.len < text->len &&
           (xacml_ascii_alnum(word.data[word.len]) || word.data[word.len] == '-')) {
        word.len++;
    }
    *text = xacml_str_skip(*text, word.len);
    for (size_t i = 0; i < XACML_COUNT(keywords); i++) {
        if (xacml_str_eq_nocase(word, xacml_str(keywords[i].keyword))) {
            xacml_buf_text(key, keywords[i].oid);
            return true;
        }
    }
    for (size_t i = 0; i < word.len; i++) {
        xacml_buf_char(key, xacml_ascii_lower(word.data[i]));
    }
    return true;
}

static bool take_hex_pair(xacml_str_t *text, xacml_buf_t *bytes)
{
    const int byte = xacml_hex_byte(*text, 0);

    if (byte < 0) {
        return false;
    }
    xacml_buf_char(bytes, (char)byte);
    *text = xacml_str_skip(*text, 2);
    return true;
}

/* Takes and unescapes all that stands before the first of `stops`. */
static bool take_string(xacml_str_t *text, xacml_str_t stops, xacml_buf_t *bytes)
{
    while (text->len > 0 && !xacml_str_has(stops, text->data[0])) {
        if (xacml_take(text, '\\')) {
            if (take_hex_pair(text, bytes)) {
                continue;
            }
            if (text->len == 0 || !xacml_str_has(XACML_STR(",=+<>#;\\\" "), text->data[0])) {
                return false;
            }
        }
        xacml_buf_char(bytes, text->data[0]);
        *text = xacml_str_skip(*text, 1);
    }
    return true;
}

/* Neither case nor the amount of space counts. */
static bool add_string(xacml_buf_t *key, xacml_str_t string)
{
    if (string.data != NULL) {
        string = xacml_collapse_space(key->arena, string);
    }
    if (string.data != NULL) {
        string = xacml_unicode_lower(key->arena, string);
    }
    if (string.data == NULL) {
        return false;
    }
    for (size_t i = 0; i < string.len; i++) {
        if (xacml_str_has(XACML_STR(",+#\\"), string.data[i])) {
            xacml_buf_format(key, "\\%02x", (unsigned)string.data[i]);
        } else {
            xacml_buf_char(key, string.data[i]);
        }
    }
    return true;
}

/* The text within an encoded string; absent if it encodes anything else. */
static xacml_str_t ber_string(xacml_str_t ber)
{
    const unsigned char *const bytes = (const unsigned char *)ber.data;

    if (ber.len < 2 || (bytes[0] != BER_UTF8_STRING && bytes[0] != BER_PRINTABLE_STRING &&
                        bytes[0] != BER_IA5_STRING)) {
        return XACML_NO_STR;
    }
    if (bytes[1] < BER_SHORT_LENGTHS && bytes[1] == ber.len - 2) {
        return xacml_str_skip(ber, 2);
    }
    if (bytes[1] == BER_ONE_LENGTH_BYTE && ber.len > 2 && bytes[2] == ber.len - 3) {
        return xacml_str_skip(ber, 3);
    }
    return XACML_NO_STR;
}

static bool take_encoded_value(xacml_str_t *text, xacml_buf_t *key)
{
    xacml_buf_t bytes = {.arena = key->arena};

    while (take_hex_pair(text, &bytes)) {
    }

    const xacml_value_t ber = {.type = XACML_TYPE_HEX_BINARY, .string = xacml_buf_str(&bytes)};
    const xacml_str_t string = ber_string(ber.string);
    if (string.data != NULL) {
        return add_string(key, string);
    }
    xacml_buf_char(key, '#');
    xacml_write_hex(key, &ber);
    return ber.string.len > 0;
}

static bool take_value(xacml_str_t *text, xacml_buf_t *key)
{
    xacml_buf_t bytes = {.arena = key->arena};

    if (xacml_take(text, '#')) {
        return take_encoded_value(text, key);
    }

    const bool taken = xacml_take(text, '"')
                           ? take_string(text, XACML_STR("\""), &bytes) && xacml_take(text, '"')
                           : take_string(text, XACML_STR(",;+<>\""), &bytes);
    return taken && add_string(key, xacml_buf_str(&bytes));
}

/* The key of one type=value; absent if there is none. */
static xacml_str_t take_pair(xacml_arena_t *arena, xacml_str_t *text)
{
    xacml_buf_t key = {.arena = arena};

    skip_space(text);
    if (!take_type(text, &key)) {
        return XACML_NO_STR;
    }
    skip_space(text);
    if (!xacml_take(text, '=')) {
        return XACML_NO_STR;
    }
    xacml_buf_char(&key, '=');
    skip_space(text);
    if (!take_value(text, &key)) {
        return XACML_NO_STR;
    }
    skip_space(text);
    return xacml_buf_str(&key);
}

static int compare_pairs(const void *a, const void *b)
{
    return xacml_str_compare(*(const xacml_str_t *)a, *(const xacml_str_t *)b);
}

static bool take_rdn(xacml_str_t *text, xacml_buf_t *key)
{
    xacml_strs_t pairs = {0};

    do {
        const xacml_str_t pair = take_pair(key->arena, text);
        if (pair.data == NULL || !XACML_PUSH(key->arena, &pairs, pair)) {
            return false;
        }
    } while (xacml_take(text, '+'));

    qsort(pairs.items, pairs.count, sizeof(pairs.items[0]), compare_pairs);
    for (size_t i = 0; i < pairs.count; i++) {
        xacml_buf_char(key, i == 0 ? ',' : '+');
        xacml_buf_add(key, pairs.items[i]);
    }
    return true;
}

/* Unlike the other readers this one takes untrimmed text, since a final space may be escaped. */
const char *xacml_read_x500_name(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    xacml_buf_t key = {.arena = arena};
    xacml_str_t written = xacml_str_trim(text);
    xacml_str_t rest = text;

    for (bool more = written.len > 0; more;) {
        const bool taken = take_rdn(&rest, &key);
        more = xacml_take(&rest, ',') || xacml_take(&rest, ';');
        if (!taken || (!more && rest.len > 0)) {
            return arena->failed ? XACML_OUT_OF_MEMORY : expected;
        }
    }

    size_t backslashes = 0;
    while (backslashes < written.len && written.data[written.len - 1 - backslashes] == '\\') {
        backslashes++;
    }
    written.len += backslashes % 2;
    return xacml_keep_keyed_text(arena, written, xacml_buf_str(&key), out);
}
