#include "source/csv.h"

#include <csv.h>
#include <stdlib.h>
#include <unicase.h>
#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>

#include "base/buf.h"
#include "base/encoding.h"
#include "base/suggest.h"

enum {
    MAX_ROWS_ABOVE_HEADER = 20
};

#define SEPARATORS ",;\t|"

/* One pass over the text, with one separator. */
typedef struct {
    const xacml_csv_t *csv;
    xacml_diag_t *diag;
    xacml_arena_t arena;
    size_t *positions; /* of each column in the header; SIZE_MAX if it is not there */
    size_t width;      /* of the header; 0 until it is found */
    unsigned rows_above;
    bool stopped;
    bool failed; /* the cause has been reported */

    xacml_arena_t row_arena;
    xacml_strs_t cells;
    unsigned line;
    unsigned row_line; /* where the current row starts; 0 between rows */

    /* The nearest thing to a header in any pass, to say what is missing. */
    size_t most_found;
    xacml_str_t missing;
    xacml_str_t suggestion;
    unsigned nearest_line;
} reader_t;

static bool is_blank(ucs4_t c)
{
    return uc_is_property_white_space(c) || uc_is_property_zero_width(c);
}

xacml_str_t xacml_csv_trim(xacml_str_t text)
{
    ucs4_t c;

    while (text.len > 0) {
        const int length = u8_mbtouc(&c, (const uint8_t *)text.data, text.len);
        if (!is_blank(c)) {
            break;
        }
        text = xacml_str_skip(text, (size_t)length);
    }
    while (text.len > 0) {
        const uint8_t *const start = (const uint8_t *)text.data;
        const uint8_t *const last = u8_prev(&c, start + text.len, start);
        if (last == NULL || !is_blank(c)) {
            break;
        }
        text.len = (size_t)(last - start);
    }
    return text;
}

/* NFC also swaps some characters for others, such as the Kelvin sign for K. That would give the
 * rows of one name to another. */
static bool is_swapped_by_nfc(ucs4_t c)
{
    ucs4_t parts[UC_DECOMPOSITION_MAX_LENGTH];
    const int count = uc_canonical_decomposition(c, parts);

    return count > 0 && (count != 2 || uc_composition(parts[0], parts[1]) != c);
}

static bool add_composed(xacml_buf_t *out, xacml_str_t text)
{
    size_t len = 0;

    if (text.len == 0) {
        return true;
    }

    uint8_t *const composed =
        u8_normalize(UNINORM_NFC, (const uint8_t *)text.data, text.len, NULL, &len);
    if (composed == NULL) {
        return false;
    }
    xacml_buf_add(out, (xacml_str_t){(const char *)composed, len});
    free(composed);
    return true;
}

xacml_str_t xacml_csv_compose(xacml_arena_t *arena, xacml_str_t text)
{
    xacml_buf_t out = {.arena = arena};
    size_t done = 0;
    size_t at = 0;

    while (at < text.len && (unsigned char)text.data[at] < 0x80) {
        at++;
    }
    if (at == text.len) {
        return text;
    }

    while (at < text.len) {
        ucs4_t c;
        const size_t size = (size_t)u8_mbtouc(&c, (const uint8_t *)text.data + at, text.len - at);

        if (is_swapped_by_nfc(c)) {
            if (!add_composed(&out, (xacml_str_t){text.data + done, at - done})) {
                return XACML_NO_STR;
            }
            xacml_buf_add(&out, (xacml_str_t){text.data + at, size});
            done = at + size;
        }
        at += size;
    }
    return add_composed(&out, xacml_str_skip(text, done)) ? xacml_buf_str(&out) : XACML_NO_STR;
}

static xacml_where_t here(const reader_t *reader)
{
    return (xacml_where_t){reader->csv->path, reader->row_line};
}

static void fail(reader_t *reader)
{
    reader->stopped = true;
    reader->failed = true;
}

static bool names_column(xacml_str_t cell, xacml_str_t name)
{
    int order;

    return cell.len > 0 &&
           u8_casecmp((const uint8_t *)cell.data, cell.len, (const uint8_t *)name.data, name.len,
                      NULL, UNINORM_NFD, &order) == 0 &&
           order == 0;
}

static void remember_near_miss(reader_t *reader, size_t found, xacml_str_t missing)
{
    xacml_suggestion_t suggestion = {.wanted = missing};

    if (found <= reader->most_found) {
        return;
    }
    for (size_t i = 0; i < reader->cells.count; i++) {
        xacml_suggestion_offer(&suggestion, reader->cells.items[i]);
    }
    reader->most_found = found;
    reader->missing = missing;
    reader->nearest_line = reader->row_line;
    reader->suggestion = suggestion.best.data != NULL
                             ? xacml_str_copy(&reader->arena, suggestion.best)
                             : XACML_NO_STR;
}

static bool try_header(reader_t *reader)
{
    const xacml_csv_t *const csv = reader->csv;
    xacml_str_t missing = XACML_NO_STR;
    xacml_str_t repeated = XACML_NO_STR;
    size_t found = 0;

    for (size_t i = 0; i < csv->count; i++) {
        const xacml_str_t name = csv->columns[i];
        size_t matches = 0;

        reader->positions[i] = SIZE_MAX;
        for (size_t j = 0; j < reader->cells.count; j++) {
            if (names_column(reader->cells.items[j], name)) {
                reader->positions[i] = j;
                matches++;
            }
        }
        found += matches > 0;
        missing = matches == 0 && i < csv->required && missing.data == NULL ? name : missing;
        repeated = matches > 1 ? name : repeated;
    }

    if (missing.data != NULL) {
        remember_near_miss(reader, found, missing);
        reader->stopped = ++reader->rows_above > MAX_ROWS_ABOVE_HEADER;
        return true;
    }
    reader->width = reader->cells.count;
    return repeated.data == NULL ||
           xacml_diag_error(reader->diag, here(reader),
                            "two columns are called \"%.*s\"; rename one", XACML_FMT(repeated));
}

static xacml_str_t cell_of(const reader_t *reader, size_t column)
{
    const size_t position = reader->positions[column];

    return position < reader->cells.count ? reader->cells.items[position] : XACML_STR("");
}

/* Like 1.23457E+11, which is all that a spreadsheet keeps of a long number. */
static bool is_rounded_number(xacml_str_t cell)
{
    const char *const digits = "0123456789";
    const size_t mantissa = strspn(cell.data, "0123456789.,");
    xacml_str_t exponent = xacml_str_skip(cell, mantissa);

    return strspn(cell.data, digits) == 1 && xacml_str_eat(&exponent, "E+") && exponent.len >= 2 &&
           strspn(exponent.data, digits) == exponent.len;
}

static bool check_cell(reader_t *reader, size_t column)
{
    static const char *const errors[] = {"#N/A",   "#REF!",  "#VALUE!", "#DIV/0!",
                                         "#NAME?", "#NULL!", "#NUM!",   "#SPILL!"};
    const xacml_str_t cell = cell_of(reader, column);
    const xacml_str_t name = reader->csv->columns[column];

    for (size_t i = 0; i < XACML_COUNT(errors); i++) {
        if (xacml_str_is(cell, errors[i])) {
            return xacml_diag_error(reader->diag, here(reader),
                                    "\"%.*s\" holds the spreadsheet error %s; correct or clear it",
                                    XACML_FMT(name), errors[i]);
        }
    }
    return !is_rounded_number(cell) ||
           xacml_diag_error(
               reader->diag, here(reader),
               "\"%.*s\" holds %s, a number that a spreadsheet may have rounded; format "
               "the column as text and enter it again",
               XACML_FMT(name), cell.data);
}

static bool repeats_header(const reader_t *reader)
{
    const xacml_csv_t *const csv = reader->csv;

    for (size_t i = 0; i < csv->required; i++) {
        if (!names_column(cell_of(reader, i), csv->columns[i])) {
            return false;
        }
    }
    return true;
}

static bool pass_row_on(reader_t *reader, size_t filled)
{
    const xacml_csv_t *const csv = reader->csv;
    xacml_str_t *const cells = XACML_NEW_ARRAY(&reader->row_arena, xacml_str_t, csv->count);
    bool has_value = false;

    if (cells == NULL) {
        return xacml_diag_no_memory(reader->diag, here(reader));
    }
    if (filled > reader->width) {
        return xacml_diag_error(reader->diag, here(reader),
                                "the row has %zu cells but the header has %zu; put double quotes "
                                "around a cell that holds the separator",
                                filled, reader->width);
    }
    for (size_t i = 0; i < csv->count; i++) {
        if (!check_cell(reader, i)) {
            return false;
        }
        cells[i] = cell_of(reader, i);
        has_value = has_value || cells[i].len > 0;
    }
    return !has_value || csv->on_row(csv->data, cells, here(reader), reader->diag);
}

static bool read_row(reader_t *reader)
{
    size_t filled = reader->cells.count;

    while (filled > 0 && reader->cells.items[filled - 1].len == 0) {
        filled--;
    }
    if (filled == 0) {
        return true;
    }
    if (reader->width == 0) {
        return try_header(reader);
    }
    return repeats_header(reader) || pass_row_on(reader, filled);
}

static void on_cell(void *data, size_t len, void *context)
{
    reader_t *const reader = context;

    if (reader->stopped) {
        return;
    }
    xacml_str_t cell =
        xacml_str_copy(&reader->row_arena, xacml_csv_trim((xacml_str_t){len > 0 ? data : "", len}));

    cell = xacml_csv_compose(&reader->row_arena, cell);
    if (cell.data == NULL || !XACML_PUSH(&reader->row_arena, &reader->cells, cell)) {
        (void)xacml_diag_no_memory(reader->diag, here(reader));
        fail(reader);
    }
}

static void forget_row(reader_t *reader)
{
    xacml_arena_release(&reader->row_arena);
    reader->cells = (xacml_strs_t){0};
    reader->row_line = 0;
}

static void on_row(int terminator, void *context)
{
    reader_t *const reader = context;

    (void)terminator;
    if (!reader->stopped && !read_row(reader)) {
        fail(reader);
    }
    forget_row(reader);
}

/* The first line with its end, which is LF, CRLF or CR. */
static xacml_str_t take_line(xacml_str_t *rest)
{
    xacml_str_t line = {rest->data, 0};

    while (line.len < rest->len && line.data[line.len] != '\n' && line.data[line.len] != '\r') {
        line.len++;
    }
    *rest = xacml_str_skip(*rest, line.len);
    line.len += xacml_str_eat(rest, "\r");
    line.len += xacml_str_eat(rest, "\n");
    return line;
}

static void start_parser(struct csv_parser *parser, char separator)
{
    (void)csv_init(parser, CSV_STRICT | CSV_STRICT_FINI); /* fails only for NULL */
    csv_set_delim(parser, (unsigned char)separator);
}

/* Above the header a fault only shows that this is a title, or the wrong separator. */
static void on_parser_error(reader_t *reader, struct csv_parser *parser, char separator)
{
    if (csv_error(parser) != CSV_EPARSE) {
        (void)xacml_diag_no_memory(reader->diag, here(reader));
        fail(reader);
    } else if (reader->width > 0) {
        (void)xacml_diag_error(reader->diag, here(reader),
                               "a double quote is misplaced or never closed; put quotes around the "
                               "whole cell, and write \"\" for one inside it");
        fail(reader);
    } else {
        csv_free(parser);
        start_parser(parser, separator);
        forget_row(reader);
        reader->stopped = ++reader->rows_above > MAX_ROWS_ABOVE_HEADER;
    }
}

static void read_with(reader_t *reader, xacml_str_t text, unsigned first_line, char separator)
{
    struct csv_parser parser;

    start_parser(&parser, separator);
    reader->rows_above = 0;
    reader->stopped = false;
    for (reader->line = first_line; text.len > 0 && !reader->stopped; reader->line++) {
        const xacml_str_t line = take_line(&text);

        if (reader->row_line == 0 && xacml_str_trim(line).len == 0) {
            continue;
        }
        if (reader->row_line == 0) {
            reader->row_line = reader->line;
        }
        if (csv_parse(&parser, line.data, line.len, on_cell, on_row, reader) != line.len &&
            !reader->stopped) {
            on_parser_error(reader, &parser, separator);
        }
    }
    if (!reader->stopped && csv_fini(&parser, on_cell, on_row, reader) != 0) {
        on_parser_error(reader, &parser, separator);
    }
    csv_free(&parser);
    forget_row(reader);
}

/* Takes Excel's first line "sep=;" off `text`. 0 if there is none. */
static char take_declared_separator(xacml_str_t *text)
{
    xacml_str_t rest = *text;
    xacml_str_t line = take_line(&rest);

    (void)xacml_str_eat(&line, "\"");
    if (!xacml_str_eq_nocase(xacml_str_cut(&line, '='), XACML_STR("sep")) || line.len == 0 ||
        strchr("\r\n\"", line.data[0]) != NULL) {
        return 0;
    }
    *text = rest;
    return line.data[0];
}

static bool report_no_header(const reader_t *reader)
{
    const xacml_csv_t *const csv = reader->csv;
    const xacml_where_t where = {csv->path, reader->nearest_line};

    if (reader->suggestion.data != NULL) {
        return xacml_diag_error(reader->diag, where,
                                "the header has no column \"%.*s\"; did you mean \"%s\"?",
                                XACML_FMT(reader->missing), reader->suggestion.data);
    }
    if (reader->most_found > 0) {
        return xacml_diag_error(reader->diag, where, "the header has no column \"%.*s\"; add it",
                                XACML_FMT(reader->missing));
    }
    return xacml_diag_error(
        reader->diag, where,
        "no header row names the column \"%.*s\"; add one at the top, with commas, "
        "semicolons or tabs between the names",
        XACML_FMT(csv->columns[0]));
}

static bool decode(const xacml_csv_t *csv, xacml_arena_t *arena, xacml_str_t bytes,
                   xacml_str_t *text, xacml_diag_t *diag)
{
    const xacml_where_t where = {csv->path, 0};
    xacml_diag_t fault = {0};

    if (xacml_str_starts(bytes, XACML_STR("PK\x03\x04")) ||
        xacml_str_starts(bytes, XACML_STR("\xd0\xcf\x11\xe0"))) {
        return xacml_diag_error(diag, where, "is a workbook or an archive; save it as CSV");
    }
    if (csv->encoding.data != NULL) {
        return xacml_text_decode(arena, bytes, csv->encoding, where, text, diag);
    }

    const bool ok = xacml_text_decode(arena, bytes, XACML_NO_STR, where, text, &fault);
    const xacml_fault_t *const first = xacml_diag_fault(&fault, 0);
    if (!ok && (first == NULL || arena->failed)) {
        (void)xacml_diag_no_memory(diag, where);
    } else if (!ok) {
        (void)xacml_diag_error(diag, first->where,
                               "%s, or name its encoding, as in encoding=windows-1252",
                               first->message);
    }
    xacml_diag_clear(&fault);
    return ok;
}

static bool read_text(reader_t *reader, xacml_str_t text)
{
    const xacml_csv_t *const csv = reader->csv;
    const char declared = take_declared_separator(&text);
    const char chosen[] = {(char)(csv->separator != 0 ? csv->separator : declared), '\0'};

    reader->positions = XACML_NEW_ARRAY(&reader->arena, size_t, csv->count);
    if (reader->positions == NULL) {
        return xacml_diag_no_memory(reader->diag, here(reader));
    }
    for (const char *separator = chosen[0] != 0 ? chosen : SEPARATORS;
         *separator != '\0' && reader->width == 0 && !reader->failed; separator++) {
        read_with(reader, text, declared != 0 ? 2 : 1, *separator);
    }
    return !reader->failed && (reader->width > 0 || report_no_header(reader));
}

bool xacml_csv_read(const xacml_csv_t *csv, xacml_str_t bytes, xacml_diag_t *diag)
{
    reader_t reader = {.csv = csv, .diag = diag};
    xacml_str_t text;
    const bool ok = decode(csv, &reader.arena, bytes, &text, diag) && read_text(&reader, text);

    xacml_arena_release(&reader.arena);
    return ok;
}
