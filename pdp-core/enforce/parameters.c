#include "enforce/parameters.h"

#include "base/hex.h"
#include "enforce/target.h"

/* The next byte of a name, decoded as leniently as any backend does; -1 at its end. */
static int next_byte(xacml_str_t *name)
{
    if (name->len == 0) {
        return -1;
    }

    const char first = name->data[0];
    const int escaped = first == '%' ? xacml_hex_byte(*name, 1) : -1;
    *name = xacml_str_skip(*name, escaped >= 0 ? 3 : 1);
    if (escaped >= 0) {
        return escaped;
    }
    return first == '+' ? ' ' : (unsigned char)first;
}

/* PHP turns these into underscores, and ASP.NET ignores case. */
static int folded(int byte)
{
    return byte == ' ' || byte == '.' || byte == '[' ? '_'
                                                     : (unsigned char)xacml_ascii_lower((char)byte);
}

static bool is_bracket(int byte)
{
    return byte == '[' || byte == ']';
}

/* Moves `*byte`, which was taken from `*name`, past any brackets. True if "[]" was among them. */
static bool skip_brackets(xacml_str_t *name, int *byte)
{
    bool appends = false;

    while (is_bracket(*byte)) {
        const bool opens = *byte == '[';

        *byte = next_byte(name);
        appends |= opens && *byte == ']';
    }
    return appends;
}

/* `byte` is the first of the name, and `sent` the rest. Backends make a nested name of almost any
 * brackets, so one run of them counts as another, and "[]" as any index. */
static bool spells(int byte, xacml_str_t sent, xacml_str_t wanted)
{
    for (size_t i = 0; i < wanted.len; i++, byte = next_byte(&sent)) {
        if (is_bracket(wanted.data[i]) && (byte <= 0 || is_bracket(byte))) {
            const bool sent_appends = skip_brackets(&sent, &byte);
            bool wanted_appends = false;

            for (; i < wanted.len && is_bracket(wanted.data[i]); i++) {
                wanted_appends |= xacml_str_starts(xacml_str_skip(wanted, i), XACML_STR("[]"));
            }
            if (i == wanted.len || (sent_appends && xacml_ascii_digit(wanted.data[i])) ||
                (wanted_appends && xacml_ascii_digit((char)byte))) {
                return true;
            }
        }
        if (byte < 0 || folded(byte) != folded((unsigned char)wanted.data[i])) {
            return false;
        }
        /* PHP folds only a bracket that is never closed, so "a_b" is not "a[b]". */
        if (byte == '_' && wanted.data[i] == '[' && xacml_str_has(xacml_str_skip(wanted, i), ']')) {
            return false;
        }
    }
    return byte <= 0 || is_bracket(byte);
}

/* Might a backend read the encoded name `sent` as `wanted`, or as an item of it? */
static bool may_mean(xacml_str_t sent, xacml_str_t wanted)
{
    int byte = next_byte(&sent);

    while (byte == ' ') {
        byte = next_byte(&sent);
    }
    if (spells(byte, sent, wanted)) {
        return true;
    }
    if (!is_bracket(byte)) {
        return false;
    }

    /* Older Rack drops brackets around a name. */
    (void)skip_brackets(&sent, &byte);
    return spells(byte, sent, wanted);
}

static bool hides_after(xacml_str_t pair, char separator, xacml_str_t wanted)
{
    for ((void)xacml_str_cut(&pair, separator); pair.data != NULL;) {
        xacml_str_t hidden = xacml_str_cut(&pair, separator);
        if (may_mean(xacml_str_cut(&hidden, '='), wanted)) {
            return true;
        }
    }
    return false;
}

xacml_parameter_t xacml_parameter_find(xacml_arena_t *arena, xacml_str_t encoded, xacml_str_t name,
                                       xacml_str_t *value)
{
    xacml_parameter_t result = XACML_PARAMETER_ABSENT;

    while (encoded.data != NULL) {
        const xacml_str_t pair = xacml_str_cut(&encoded, '&');
        xacml_str_t sent_value = pair;
        xacml_str_t sent_name = xacml_str_cut(&sent_value, '=');

        /* Some backends also split at a semicolon. */
        xacml_str_t short_name = sent_name;
        if (hides_after(pair, ';', name)) {
            return XACML_PARAMETER_AMBIGUOUS;
        }
        if (!may_mean(xacml_str_cut(&short_name, ';'), name)) {
            continue;
        }
        if (result == XACML_PARAMETER_FOUND || xacml_str_has(pair, ';') ||
            !xacml_percent_decode(arena, sent_name, true, &sent_name) ||
            !xacml_str_eq(sent_name, name) ||
            !xacml_percent_decode(arena, sent_value.data != NULL ? sent_value : XACML_STR(""), true,
                                  value)) {
            return XACML_PARAMETER_AMBIGUOUS;
        }
        result = XACML_PARAMETER_FOUND;
    }
    return result;
}

static bool eat_nocase(xacml_str_t *text, xacml_str_t prefix)
{
    const bool has = text->len >= prefix.len &&
                     xacml_str_eq_nocase((xacml_str_t){text->data, prefix.len}, prefix);

    *text = xacml_str_skip(*text, has ? prefix.len : 0);
    return has;
}

static xacml_str_t skip_any(xacml_str_t text, xacml_str_t signs)
{
    while (text.len > 0 && xacml_str_has(signs, text.data[0])) {
        text = xacml_str_skip(text, 1);
    }
    return text;
}

static xacml_str_t up_to_any(xacml_str_t text, xacml_str_t signs)
{
    size_t length = 0;

    while (length < text.len && !xacml_str_has(signs, text.data[length])) {
        length++;
    }
    return (xacml_str_t){text.data, length};
}

/* `text` starts with a part's name. One that has escapes or encoded words could be any. */
static bool part_may_mean(xacml_str_t text, xacml_str_t wanted)
{
    const xacml_str_t ends = XACML_STR("\"';,:=\\\r\n");

    text = skip_any(text, XACML_STR(" \t\r\n\"'"));
    wanted = up_to_any(wanted, ends);

    const xacml_str_t name = up_to_any(text, ends);
    xacml_str_t rest = xacml_str_skip(text, name.len);
    return xacml_str_eat(&rest, "\\") || xacml_str_eat(&rest, "=?") ||
           may_mean(xacml_str_trim(name), wanted) ||
           may_mean(up_to_any(name, XACML_STR(" \t")), wanted);
}

/* Parsers disagree on where a part starts, so this looks at whatever resembles a part's head. */
bool xacml_parts_may_have(xacml_str_t body, xacml_str_t name)
{
    bool is_in_head = false;

    for (size_t i = 0; i < body.len; i++) {
        xacml_str_t rest = xacml_str_skip(body, i);

        if (eat_nocase(&rest, XACML_STR("\r\n\r\n"))) {
            is_in_head = false;
        } else if (eat_nocase(&rest, XACML_STR("Content-Disposition"))) {
            is_in_head = true;
        } else if (eat_nocase(&rest, XACML_STR("Content-ID:"))) { /* Rack falls back on it */
            if (part_may_mean(rest, name)) {
                return true;
            }
        } else if (is_in_head && !xacml_ascii_alnum(body.data[i - 1]) &&
                   eat_nocase(&rest, XACML_STR("name"))) {
            rest = skip_any(rest, XACML_STR(" \t\r\n"));
            if (xacml_str_eat(&rest, "*") ||
                (xacml_str_eat(&rest, "=") && part_may_mean(rest, name))) {
                return true;
            }
        }
    }
    return false;
}

/* Cookies are parted by ";", and by the ", " that joins repeated Cookie headers. */
static xacml_str_t next_cookie(xacml_str_t *rest, bool *ends_at_comma)
{
    xacml_str_t cookie = {rest->data, 0};

    while (cookie.len < rest->len && rest->data[cookie.len] != ';' &&
           !xacml_str_starts(xacml_str_skip(*rest, cookie.len), XACML_STR(", "))) {
        cookie.len++;
    }
    *ends_at_comma = cookie.len < rest->len && rest->data[cookie.len] == ',';
    *rest = xacml_str_skip(*rest, cookie.len + (cookie.len < rest->len));
    return xacml_str_trim(cookie);
}

xacml_parameter_t xacml_cookie_find(xacml_str_t cookies, xacml_str_t name, xacml_str_t *value)
{
    xacml_parameter_t result = XACML_PARAMETER_ABSENT;

    while (cookies.len > 0) {
        bool ends_at_comma;
        const xacml_str_t cookie = next_cookie(&cookies, &ends_at_comma);
        xacml_str_t sent_value = cookie;
        const xacml_str_t sent_name = xacml_str_trim(xacml_str_cut(&sent_value, '='));

        /* Older cookie parsers also split at a bare comma or at a space. */
        if (hides_after(cookie, ',', name) || hides_after(cookie, ' ', name)) {
            return XACML_PARAMETER_AMBIGUOUS;
        }
        if (!may_mean(sent_name, name)) {
            continue;
        }
        /* To most parsers the value goes on past a comma. */
        if (result == XACML_PARAMETER_FOUND || ends_at_comma || !xacml_str_eq(sent_name, name)) {
            return XACML_PARAMETER_AMBIGUOUS;
        }
        *value = sent_value.data != NULL ? xacml_str_trim(sent_value) : XACML_STR("");
        result = XACML_PARAMETER_FOUND;
    }
    return result;
}
