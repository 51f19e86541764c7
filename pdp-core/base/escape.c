#include "base/escape.h"

#include "base/hex.h"

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

static void add_hex(xacml_buf_t *buf, const char *prefix, char c)
{
    xacml_buf_text(buf, prefix);
    xacml_hex_add(buf, c);
}

/* No kind of escaping changes these, so runs of them are skipped with one look at each. */
static size_t skip_ordinary(xacml_str_t text, size_t at)
{
    static const bool is_ordinary[256] = {[' ' ... '!'] = true, ['#' ... '%'] = true,
                                          ['(' ... ';'] = true, ['='] = true,
                                          ['?' ... '['] = true, [']' ... '~'] = true};

    while (at < text.len && is_ordinary[(unsigned char)text.data[at]]) {
        at++;
    }
    return at;
}

/* Copies runs of plain characters, and hands `escape` each byte that is not UTF-8, and the first
 * byte of each character that is a control or is `special`. Some readers take U+0085, U+2028 and
 * U+2029 for line ends, and terminals obey U+0080 to U+009F, so `escape_wide`, if given, gets
 * those. */
static void escape_with(xacml_buf_t *buf, xacml_str_t text, bool (*special)(const char *character),
                        void (*escape)(xacml_buf_t *buf, char c),
                        void (*escape_wide)(xacml_buf_t *buf, unsigned code))
{
    size_t plain = 0;

    while ((plain = skip_ordinary(text, plain)) < text.len) {
        const unsigned char *const at = (const unsigned char *)text.data + plain;
        const size_t length = at[0] < 0x80 ? 1 : xacml_utf8_length(xacml_str_skip(text, plain));
        unsigned wide = 0;

        if (escape_wide != NULL && length == 2 && at[0] == 0xc2 && at[1] < 0xa0) {
            wide = at[1];
        } else if (escape_wide != NULL && length == 3 && at[0] == 0xe2 && at[1] == 0x80 &&
                   (at[2] & 0xfe) == 0xa8) {
            wide = 0x2028U + (at[2] & 1U);
        } else if (length > 0 && at[0] >= 0x20 && at[0] != 0x7f && !special(text.data + plain)) {
            plain += length;
            continue;
        }

        xacml_buf_add(buf, (xacml_str_t){text.data, plain});
        if (wide != 0) {
            escape_wide(buf, wide);
        } else {
            escape(buf, (char)at[0]);
        }
        text = xacml_str_skip(text, plain + (length > 0 ? length : 1));
        plain = 0;
    }
    xacml_buf_add(buf, text);
}

static void escape_code_point(xacml_buf_t *buf, unsigned code)
{
    xacml_buf_format(buf, "\\u%04X", code);
}

static bool special_in_json(const char *character)
{
    return *character == '"' || *character == '\\';
}

static void escape_json_byte(xacml_buf_t *buf, char c)
{
    if ((unsigned char)c >= 0x80) {
        xacml_buf_text(buf, REPLACEMENT_CHARACTER);
    } else if (c == '\n') {
        xacml_buf_text(buf, "\\n");
    } else if (special_in_json(&c)) {
        xacml_buf_char(buf, '\\');
        xacml_buf_char(buf, c);
    } else {
        add_hex(buf, "\\u00", c);
    }
}

void xacml_escape_json(xacml_buf_t *buf, xacml_str_t text)
{
    escape_with(buf, text, special_in_json, escape_json_byte, escape_code_point);
}

void xacml_quote_json(xacml_buf_t *buf, xacml_str_t text)
{
    if (text.data == NULL) {
        xacml_buf_text(buf, "null");
        return;
    }
    xacml_buf_char(buf, '"');
    xacml_escape_json(buf, text);
    xacml_buf_char(buf, '"');
}

static bool special_in_xml(const char *character)
{
    const char c = character[0];

    return c == '<' || c == '>' || c == '&' || c == '"' || c == '\'' ||
           xacml_is_xml_noncharacter(character);
}

static void escape_xml_byte(xacml_buf_t *buf, char c)
{
    static const char *const references[128] = {
        ['<'] = "&lt;",  ['>'] = "&gt;",   ['&'] = "&amp;",  ['"'] = "&quot;",  ['\''] = "&#39;",
        ['\t'] = "&#9;", ['\n'] = "&#10;", ['\r'] = "&#13;", [0x7f] = "&#127;",
    };
    const unsigned char byte = (unsigned char)c;

    xacml_buf_text(buf, byte < 0x80 && references[byte] != NULL ? references[byte]
                                                                : REPLACEMENT_CHARACTER);
}

void xacml_escape_xml(xacml_buf_t *buf, xacml_str_t text)
{
    escape_with(buf, text, special_in_xml, escape_xml_byte, NULL);
}

void xacml_escape_url(xacml_buf_t *buf, xacml_str_t text)
{
    for (size_t i = 0; i < text.len; i++) {
        const char c = text.data[i];
        if (xacml_ascii_alnum(c) || c == '-' || c == '.' || c == '_' || c == '~') {
            xacml_buf_char(buf, c);
        } else {
            add_hex(buf, "%", c);
        }
    }
}

static bool special_in_line(const char *character)
{
    (void)character;
    return false;
}

static void escape_line_byte(xacml_buf_t *buf, char c)
{
    add_hex(buf, "\\x", c);
}

void xacml_escape_line(xacml_buf_t *buf, xacml_str_t text)
{
    escape_with(buf, text, special_in_line, escape_line_byte, escape_code_point);
}
