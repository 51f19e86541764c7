#include "base/words.h"

#include "base/buf.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/suggest.h"

typedef struct {
    const char *suffix;
    uint64_t factor;
} unit_t;

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* Reads on to the closing quote; false if the line ends first. */
static bool read_quoted(xacml_str_t *line, char quote, xacml_buf_t *word)
{
    for (size_t i = 0; i < line->len; i++) {
        if (line->data[i] == quote) {
            *line = xacml_str_skip(*line, i + 1);
            return true;
        }
        if (line->data[i] == '\\' && i + 1 < line->len &&
            (line->data[i + 1] == quote || line->data[i + 1] == '\\')) {
            i++;
        }
        xacml_buf_char(word, line->data[i]);
    }
    return false;
}

/* NULL, or what is wrong with the word. */
static const char *read_word(xacml_str_t *line, xacml_buf_t *word)
{
    bool may_quote = true;
    bool seen_equals = false;

    while (line->len > 0 && !is_blank(line->data[0])) {
        const char c = line->data[0];

        *line = xacml_str_skip(*line, 1);
        if (may_quote && (c == '"' || c == '\'')) {
            if (!read_quoted(line, c, word)) {
                return "a quote is never closed; close it on the same line";
            }
            return line->len == 0 || is_blank(line->data[0])
                       ? NULL
                       : "text follows a closing quote; quote the whole word or add a space";
        }
        xacml_buf_char(word, c);
        may_quote = c == '=' && !seen_equals;
        seen_equals |= c == '=';
    }
    return NULL;
}

/* Adds one physical line's words; true if it goes on in the next. */
static bool read_line(xacml_arena_t *arena, xacml_str_t line, xacml_where_t where,
                      xacml_strs_t *words, xacml_diag_t *diag)
{
    if (xacml_str_has(line, '\0')) {
        return xacml_diag_error(diag, where, "the line holds a NUL byte; save the file as text");
    }
    for (line = xacml_str_trim(line); line.len > 0 && line.data[0] != '#';
         line = xacml_str_trim(line)) {
        if (xacml_str_is(line, "\\")) {
            return true;
        }

        xacml_buf_t word = {.arena = arena};
        const char *const fault = read_word(&line, &word);
        if (fault != NULL) {
            return xacml_diag_error(diag, where, "%s", fault);
        }
        if (xacml_buf_str(&word).data == NULL || !XACML_PUSH(arena, words, xacml_buf_str(&word))) {
            return xacml_diag_no_memory(diag, where);
        }
    }
    return false;
}

static xacml_str_t next_line(xacml_str_t *text)
{
    xacml_str_t line = {text->data, 0};

    while (line.len < text->len && line.data[line.len] != '\n' && line.data[line.len] != '\r') {
        line.len++;
    }
    *text = xacml_str_skip(*text, line.len);
    (void)xacml_str_eat(text, "\r");
    (void)xacml_str_eat(text, "\n");
    return line;
}

bool xacml_words_split(xacml_arena_t *arena, xacml_str_t text, const char *file, xacml_lines_t *out,
                       xacml_diag_t *diag)
{
    const size_t errors = xacml_diag_errors(diag);
    const char *const directory = xacml_path_directory(arena, file);
    xacml_where_t where = {file, 0};

    if (directory == NULL) {
        return xacml_diag_no_memory(diag, where);
    }
    while (text.len > 0) {
        const xacml_where_t start = {file, where.line + 1};
        const size_t errors_before_line = xacml_diag_errors(diag);
        xacml_strs_t words = {0};

        do {
            where.line++;
        } while (read_line(arena, next_line(&text), where, &words, diag) && text.len > 0);

        if (words.count > 0 && xacml_diag_errors(diag) == errors_before_line &&
            !XACML_PUSH(arena, out, (xacml_words_t){words.items, words.count, start, directory})) {
            return xacml_diag_no_memory(diag, start);
        }
    }
    return xacml_diag_errors(diag) == errors;
}

bool xacml_option(xacml_str_t word, const char *name, xacml_str_t *value)
{
    if (!xacml_str_eat(&word, name) || !xacml_str_eat(&word, "=")) {
        return false;
    }
    *value = word;
    return true;
}

bool xacml_option_switch(const xacml_words_t *line, xacml_str_t value, bool *out,
                         xacml_diag_t *diag)
{
    *out = xacml_str_eq_nocase(value, XACML_STR("on"));
    return *out || xacml_str_eq_nocase(value, XACML_STR("off")) ||
           xacml_diag_error(diag, line->where, "\"%.*s\" is not a switch; write on or off",
                            XACML_FMT(value));
}

bool xacml_option_count(const xacml_words_t *line, xacml_str_t value, uint64_t max, uint64_t *out,
                        xacml_diag_t *diag)
{
    return xacml_str_to_uint(value, max, out) ||
           xacml_diag_error(diag, line->where, "\"%.*s\" is not a whole number from 0 to %ju",
                            XACML_FMT(value), (uintmax_t)max);
}

static bool read_quantity(xacml_str_t value, const unit_t *units, size_t count, uint64_t max,
                          uint64_t *out)
{
    xacml_str_t digits = {value.data, 0};

    while (digits.len < value.len && xacml_ascii_digit(value.data[digits.len])) {
        digits.len++;
    }
    for (size_t i = 0; i < count; i++) {
        if (xacml_str_eq_nocase(xacml_str_skip(value, digits.len), xacml_str(units[i].suffix)) &&
            xacml_str_to_uint(digits, max / units[i].factor, out)) {
            *out *= units[i].factor;
            return true;
        }
    }
    return false;
}

bool xacml_option_size(const xacml_words_t *line, xacml_str_t value, size_t *out,
                       xacml_diag_t *diag)
{
    static const unit_t units[] = {{"", 1}, {"k", 1U << 10}, {"m", 1U << 20}, {"g", 1U << 30}};
    uint64_t size;

    if (!read_quantity(value, units, XACML_COUNT(units), SIZE_MAX / 2, &size)) {
        return xacml_diag_error(diag, line->where,
                                "\"%.*s\" is not a size; write it like 512, 64k or 8m",
                                XACML_FMT(value));
    }
    *out = (size_t)size;
    return true;
}

bool xacml_option_duration(const xacml_words_t *line, xacml_str_t value, int64_t *milliseconds,
                           xacml_diag_t *diag)
{
    static const unit_t units[] = {
        {"ms", 1}, {"s", XACML_SECOND}, {"m", XACML_MINUTE}, {"h", XACML_HOUR}, {"d", XACML_DAY}};
    const uint64_t century = (uint64_t)XACML_DAY * 36525;
    uint64_t duration = 0;

    if (!xacml_str_is(value, "0") &&
        !read_quantity(value, units, XACML_COUNT(units), century, &duration)) {
        return xacml_diag_error(
            diag, line->where, "\"%.*s\" is not a duration; write it like 250ms, 5s, 10m, 2h or 7d",
            XACML_FMT(value));
    }
    *milliseconds = (int64_t)duration;
    return true;
}

int xacml_words_find(const char *list, xacml_str_t word)
{
    for (int place = 0; *list != '\0'; place++) {
        const char *const end = strchrnul(list, ',');
        if (xacml_str_eq((xacml_str_t){list, (size_t)(end - list)}, word)) {
            return place;
        }
        list = *end == '\0' ? end : end + strlen(", ");
    }
    return -1;
}

bool xacml_words_unknown(const xacml_words_t *line, const char *what, xacml_str_t word,
                         const char *known, xacml_diag_t *diag)
{
    /* Only the name is shown: a mistyped option's value may be a secret. */
    xacml_suggestion_t suggestion = {.wanted = xacml_str_cut(&word, '=')};

    for (xacml_str_t rest = xacml_str(known); rest.data != NULL;) {
        xacml_str_t candidate = xacml_str_trim(xacml_str_cut(&rest, ','));
        xacml_suggestion_offer(&suggestion, xacml_str_cut(&candidate, '='));
    }
    if (suggestion.best.data != NULL && suggestion.distance > 0) {
        return xacml_diag_error(diag, line->where, "unknown %s \"%.*s\"; did you mean %.*s?", what,
                                XACML_FMT(suggestion.wanted), XACML_FMT(suggestion.best));
    }
    return xacml_diag_error(diag, line->where, "unknown %s \"%.*s\"; use one of: %s", what,
                            XACML_FMT(suggestion.wanted), known);
}
