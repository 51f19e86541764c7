/* hexBinary and base64Binary. */

#include "base/hex.h"
#include "value/lexical.h"

static const char base64_digits[] =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

const char *xacml_read_hex(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    static const char expected[] = "expected pairs of hexadecimal digits";
    char *const bytes = xacml_arena_alloc(arena, text.len / 2 + 1);

    if (bytes == NULL) {
        return XACML_OUT_OF_MEMORY;
    }
    for (size_t i = 0; i < text.len / 2; i++) {
        const int byte = xacml_hex_byte(text, 2 * i);
        if (byte < 0) {
            return expected;
        }
        bytes[i] = (char)byte;
    }
    out->string = (xacml_str_t){bytes, text.len / 2};
    return text.len % 2 == 0 ? NULL : expected;
}

void xacml_write_hex(xacml_buf_t *buf, const xacml_value_t *value)
{
    for (size_t i = 0; i < value->string.len; i++) {
        xacml_hex_add(buf, value->string.data[i]);
    }
}

/* XML Schema is stricter than OpenSSL's decoder about padding, and laxer about space. */
const char *xacml_read_base64(xacml_arena_t *arena, xacml_str_t text, xacml_value_t *out)
{
    static const char expected[] = "expected Base64, padded with = to a multiple of 4 characters";
    char *const bytes = xacml_arena_alloc(arena, text.len + 1);
    size_t count = 0;
    size_t padding = 0;
    unsigned pending = 0;
    unsigned pending_bits = 0;

    if (bytes == NULL) {
        return XACML_OUT_OF_MEMORY;
    }
    for (size_t i = 0; i < text.len; i++) {
        const char *const digit = memchr(base64_digits, text.data[i], sizeof(base64_digits) - 1);
        if (text.data[i] == '=') {
            padding++;
        } else if (digit != NULL && padding == 0) {
            pending = pending << 6 | (unsigned)(digit - base64_digits);
            pending_bits += 6;
        } else if (!xacml_is_xml_space(text.data[i])) {
            return expected;
        }
        if (pending_bits >= 8) {
            pending_bits -= 8;
            bytes[count++] = (char)(pending >> pending_bits);
            pending &= (1U << pending_bits) - 1;
        }
    }
    out->string = (xacml_str_t){bytes, count};

    /* Each = stands for two spare bits, which must be zero. */
    return padding <= 2 && pending_bits == 2 * padding && pending == 0 ? NULL : expected;
}

void xacml_write_base64(xacml_buf_t *buf, const xacml_value_t *value)
{
    const xacml_str_t bytes = value->string;

    for (size_t at = 0; at < bytes.len; at += 3) {
        const size_t left = bytes.len - at;
        unsigned group = 0;
        for (size_t i = 0; i < 3; i++) {
            group = group << 8 | (i < left ? (unsigned char)bytes.data[at + i] : 0U);
        }
        for (size_t i = 0; i < 4; i++) {
            xacml_buf_char(buf,
                           (char)(i <= left ? base64_digits[group >> (18 - 6 * i) & 63] : '='));
        }
    }
}
