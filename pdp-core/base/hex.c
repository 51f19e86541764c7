#include "base/hex.h"

static int digit_value(char c)
{
    const char lower = xacml_ascii_lower(c);

    if (xacml_ascii_digit(c)) {
        return c - '0';
    }
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

int xacml_hex_byte(xacml_str_t text, size_t at)
{
    if (at + 2 > text.len) {
        return -1;
    }

    const int high = digit_value(text.data[at]);
    const int low = digit_value(text.data[at + 1]);
    return high < 0 || low < 0 ? -1 : high * 16 + low;
}

void xacml_hex_write(char *text, const unsigned char *bytes, size_t count)
{
    static const char digits[] = "0123456789abcdef";

    for (size_t i = 0; i < count; i++) {
        text[2 * i] = digits[bytes[i] >> 4];
        text[2 * i + 1] = digits[bytes[i] & 15];
    }
    text[2 * count] = '\0';
}

void xacml_hex_add(xacml_buf_t *buf, char byte)
{
    static const char digits[] = "0123456789ABCDEF";

    xacml_buf_char(buf, digits[(unsigned char)byte >> 4]);
    xacml_buf_char(buf, digits[(unsigned char)byte & 15]);
}
