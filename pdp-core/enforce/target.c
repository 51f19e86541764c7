#include "enforce/target.h"

#include "base/buf.h"
#include "base/hex.h"

/* In the order of their bits. */
static const char oddity_names[] = "encoded-slash, backslash, semicolon, empty-segment, "
                                   "double-encoding, method-override, path-override, "
                                   "unchecked-body";
static const char fold_names[] = "case, slash, parameters";

static const char no_memory[] = "out of memory";

/* The byte that the %XX at `at` stands for, or -1. */
static int escape_at(xacml_str_t text, size_t at)
{
    return at < text.len && text.data[at] == '%' ? xacml_hex_byte(text, at + 1) : -1;
}

bool xacml_percent_decode(xacml_arena_t *arena, xacml_str_t text, bool plus_is_space,
                          xacml_str_t *out)
{
    if (!xacml_str_has(text, '%') && !(plus_is_space && xacml_str_has(text, '+'))) {
        *out = text;
        return true;
    }

    char *const decoded = xacml_arena_alloc(arena, text.len);
    size_t length = 0;
    if (decoded == NULL) {
        return false;
    }
    for (size_t i = 0; i < text.len; i++) {
        const int byte = escape_at(text, i);
        if (byte >= 0) {
            decoded[length++] = (char)byte;
            i += 2;
        } else if (text.data[i] == '%') {
            return false;
        } else {
            decoded[length++] = (char)(plus_is_space && text.data[i] == '+' ? ' ' : text.data[i]);
        }
    }
    *out = (xacml_str_t){decoded, length};
    return true;
}

/* Would decoding again give a character? "100%beef" would not, and is an ordinary name. */
static bool decodes_again(xacml_str_t segment, size_t at)
{
    const int byte = escape_at(segment, at);

    return byte >= 0 && (byte < 0x80 || (byte >= 0xc0 && escape_at(segment, at + 3) >= 0x80));
}

/* Also finds one that a backend would make by splitting at a backslash or a decoded slash, or by
 * dropping a parameter. */
static bool holds_dot_segment(xacml_str_t segment)
{
    size_t dots = 0;
    bool only_dots = true;

    for (size_t i = 0; i <= segment.len; i++) {
        const char c = (char)(i < segment.len ? segment.data[i] : '/');
        const bool separates = c == '/' || c == '\\';

        if ((separates || c == ';') && only_dots && (dots == 1 || dots == 2)) {
            return true;
        }
        only_dots = separates || (only_dots && c == '.');
        dots = separates ? 0 : dots + 1;
    }
    return false;
}

static const char *check_segment(xacml_str_t segment, unsigned *oddities)
{
    for (size_t i = 0; i < segment.len; i++) {
        const unsigned char c = (unsigned char)segment.data[i];

        if (c < 0x20 || c == 0x7f) {
            return "the path holds a control character";
        }
        *oddities |= (c == '/' ? XACML_ODD_ENCODED_SLASH : 0) |
                     (c == '\\' ? XACML_ODD_BACKSLASH : 0) | (c == ';' ? XACML_ODD_SEMICOLON : 0) |
                     (c == '%' && decodes_again(segment, i) ? XACML_ODD_DOUBLE_ENCODING : 0);
    }
    if (!xacml_str_is_utf8(segment)) {
        return "the path is not UTF-8";
    }
    return holds_dot_segment(segment) ? "the path holds a dot segment" : NULL;
}

static xacml_str_t without_session_id(xacml_str_t path)
{
    const char *const semicolon = memrchr(path.data, ';', path.len);

    if (semicolon == NULL) {
        return path;
    }

    const xacml_str_t before = {path.data, (size_t)(semicolon - path.data)};
    xacml_str_t id = xacml_str_skip(path, before.len);
    if (!xacml_str_eat(&id, ";jsessionid=")) {
        return path;
    }
    for (size_t i = 0; i < id.len; i++) {
        if (!xacml_ascii_alnum(id.data[i]) && !xacml_str_has(XACML_STR(".-_!:+*"), id.data[i])) {
            return path;
        }
    }
    return before;
}

static xacml_str_t join_segments(xacml_arena_t *arena, const xacml_strs_t *segments, unsigned folds)
{
    xacml_buf_t path = {.arena = arena};

    for (size_t i = 0; i < segments->count; i++) {
        const xacml_str_t segment = segments->items[i];

        xacml_buf_char(&path, '/');
        for (size_t j = 0; j < segment.len; j++) {
            const char c = segment.data[j];
            if (c == '/') {
                xacml_buf_text(&path, "%2F");
            } else {
                xacml_buf_char(&path, (char)(folds & XACML_FOLD_CASE ? xacml_ascii_lower(c) : c));
            }
        }
    }
    return xacml_buf_str(&path);
}

/* Takes the segment that starts `*rest`, as xacml_str_cut() would, if it holds nothing to decode,
 * fold or refuse. Most are so. */
static bool take_plain_segment(xacml_str_t *rest, xacml_str_t *out)
{
    size_t length = 0;

    for (; length < rest->len && rest->data[length] != '/'; length++) {
        const unsigned char c = (unsigned char)rest->data[length];

        if (c <= '%' || c > '~' || c == ';' || c == '\\') {
            return false;
        }
    }
    if (length > 0 && rest->data[0] == '.') {
        return false;
    }
    *out = (xacml_str_t){rest->data, length};
    *rest = length < rest->len ? xacml_str_skip(*rest, length + 1) : XACML_NO_STR;
    return true;
}

static const char *decode_and_check(xacml_arena_t *arena, xacml_str_t *text, bool encoded,
                                    unsigned *oddities)
{
    if (encoded && !xacml_percent_decode(arena, *text, false, text)) {
        return arena->failed ? no_memory : "the path holds a malformed escape";
    }
    return check_segment(*text, oddities);
}

/* The policy does not see them, but they are forwarded, and so must be as clean as the rest. */
static const char *drop_parameters(xacml_arena_t *arena, xacml_str_t *segment, bool encoded,
                                   unsigned *oddities)
{
    xacml_str_t rest = *segment;
    const xacml_str_t name = xacml_str_cut(&rest, ';');
    xacml_str_t parameters = xacml_str_skip(*segment, name.len);
    unsigned found = 0;
    const char *const fault = decode_and_check(arena, &parameters, encoded, &found);

    *segment = name;
    *oddities |= found & ~(unsigned)XACML_ODD_SEMICOLON;
    return fault;
}

static const char *take_segment(xacml_arena_t *arena, xacml_str_t *rest, bool encoded,
                                unsigned folds, unsigned *oddities, xacml_str_t *out)
{
    if (take_plain_segment(rest, out)) {
        return NULL;
    }
    *out = xacml_str_cut(rest, '/');

    const char *const fault =
        folds & XACML_FOLD_PARAMETERS ? drop_parameters(arena, out, encoded, oddities) : NULL;
    return fault != NULL ? fault : decode_and_check(arena, out, encoded, oddities);
}

static const char *read_path(xacml_arena_t *arena, xacml_str_t path, bool encoded, unsigned folds,
                             xacml_http_target_t *out)
{
    if (!xacml_str_starts(path, XACML_STR("/"))) {
        return "the target is not a path";
    }
    path = without_session_id(path);

    for (xacml_str_t rest = xacml_str_skip(path, 1); rest.data != NULL;) {
        xacml_str_t segment;
        const char *const fault =
            take_segment(arena, &rest, encoded, folds, &out->oddities, &segment);

        if (fault != NULL) {
            return fault;
        }
        if (segment.len == 0 && rest.data != NULL) {
            out->oddities |= XACML_ODD_EMPTY_SEGMENT;
            continue;
        }

        const bool folded = segment.len == 0 && out->segments.count > 0 && folds & XACML_FOLD_SLASH;
        if (!folded && !XACML_PUSH(arena, &out->segments, segment)) {
            return no_memory;
        }
    }

    const bool as_sent = folds == 0 && out->oddities == 0 && !xacml_str_has(path, '%');
    out->path = as_sent ? path : join_segments(arena, &out->segments, folds);
    return out->path.data != NULL ? NULL : no_memory;
}

/* "http://host/path" is a legal target too. */
static xacml_str_t without_authority(xacml_str_t path, xacml_str_t *out)
{
    xacml_str_t rest = path;

    if (path.len > 0 && path.data[0] == '/') {
        return path;
    }

    const xacml_str_t scheme = xacml_str_cut(&rest, ':');
    if (!(xacml_str_eq_nocase(scheme, XACML_STR("http")) ||
          xacml_str_eq_nocase(scheme, XACML_STR("https"))) ||
        !xacml_str_eat(&rest, "//")) {
        return path;
    }

    const xacml_str_t authority = xacml_str_cut(&rest, '/');
    if (xacml_str_has(authority, '\\')) {
        return path;
    }
    *out = authority;
    return rest.data == NULL ? XACML_STR("/") : (xacml_str_t){rest.data - 1, rest.len + 1};
}

const char *xacml_http_target_parse(xacml_arena_t *arena, xacml_str_t raw, unsigned folds,
                                    xacml_http_target_t *out)
{
    *out = (xacml_http_target_t){.query = raw};
    if (xacml_str_has(raw, '#')) {
        return "the target holds a #";
    }

    const xacml_str_t path = without_authority(xacml_str_cut(&out->query, '?'), &out->authority);
    return read_path(arena, path, true, folds, out);
}

const char *xacml_http_target_parse_decoded(xacml_arena_t *arena, xacml_str_t path,
                                            xacml_str_t query, unsigned folds,
                                            xacml_http_target_t *out)
{
    *out = (xacml_http_target_t){.query = query};
    return read_path(arena, path, false, folds, out);
}

xacml_str_t xacml_oddity_name(unsigned oddities)
{
    xacml_str_t rest = xacml_str(oddity_names);
    xacml_str_t name = xacml_str_cut(&rest, ',');

    for (; (oddities & 1) == 0 && rest.data != NULL; oddities >>= 1) {
        name = xacml_str_cut(&rest, ',');
    }
    return xacml_str_trim(name);
}

static bool parse_bits(const xacml_words_t *line, xacml_str_t list, const char *names,
                       unsigned *out, xacml_diag_t *diag)
{
    *out = 0;
    if (xacml_str_is(list, "none")) {
        return true;
    }
    while (list.data != NULL) {
        const xacml_str_t name = xacml_str_cut(&list, ',');
        const int place = xacml_words_find(names, name);
        if (place < 0) {
            return xacml_words_unknown(line, "value", name, names, diag);
        }
        *out |= 1U << place;
    }
    return true;
}

bool xacml_oddities_parse(const xacml_words_t *line, xacml_str_t list, unsigned *out,
                          xacml_diag_t *diag)
{
    return parse_bits(line, list, oddity_names, out, diag);
}

bool xacml_folds_parse(const xacml_words_t *line, xacml_str_t list, unsigned *out,
                       xacml_diag_t *diag)
{
    return parse_bits(line, list, fold_names, out, diag);
}
