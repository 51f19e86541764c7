#include "support/reading.h"

#include <stdatomic.h>

#include "base/clock.h"
#include "base/escape.h"
#include "base/file.h"
#include "base/id.h"
#include "base/log.h"
#include "base/map.h"
#include "base/regex.h"
#include "base/suggest.h"
#include "base/template.h"
#include "base/thread.h"
#include "base/words.h"

static void count_call(void *data)
{
    ++*(int *)data;
}

static void arena_fails_at_its_limit_and_still_cleans_up(void **state)
{
    xacml_arena_t arena = {.limit = 100000};
    int cleanups = 0;

    (void)state;
    assert_true(xacml_arena_defer(&arena, count_call, &cleanups));
    assert_int_equal((uintptr_t)xacml_arena_alloc(&arena, 3) % _Alignof(max_align_t), 0);
    assert_false(arena.failed);
    assert_null(xacml_arena_alloc(&arena, 100000));
    assert_true(arena.failed);
    assert_null(xacml_arena_calloc(&arena, SIZE_MAX / 2, 4));
    xacml_arena_release(&arena);
    assert_int_equal(cleanups, 1);
}

static void map_keeps_every_key_as_it_grows(void **state)
{
    reading_t *const t = *state;
    xacml_map_t map = {0};
    static int numbers[1000];

    for (size_t i = 0; i < XACML_COUNT(numbers); i++) {
        assert_true(
            xacml_map_put(&t->arena, &map, xacml_str_format(&t->arena, "%zu", i), &numbers[i]));
    }
    for (size_t i = 0; i < XACML_COUNT(numbers); i++) {
        assert_ptr_equal(xacml_map_get(&map, xacml_str_format(&t->arena, "%zu", i)), &numbers[i]);
    }
    assert_null(xacml_map_get(&map, XACML_STR("1000")));
}

static void utf8_is_checked_strictly(void **state)
{
    static const char *const bad[] = {"\x80",         "\xc0\xaf",         "\xe0\x80\xaf",
                                      "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82"};

    (void)state;
    assert_true(xacml_str_is_utf8(XACML_STR("a\xc3\xa9\xe2\x82\xac\xf0\x9f\x98\x80")));
    for (size_t i = 0; i < XACML_COUNT(bad); i++) {
        assert_false(xacml_str_is_utf8(xacml_str(bad[i])));
    }
}

static void text_stays_text_in_every_place(void **state)
{
    static const struct {
        xacml_escape_fn *escape;
        const char *text;
        const char *escaped;
    } cases[] = {
        {xacml_escape_json, "a\"\\\n\x01\xc3\xa9", "a\\\"\\\\\\n\\u0001\xc3\xa9"},
        {xacml_escape_xml, "\xef\xbf\xbf-\xef\xbf\xbe-\xef\xbf\xbc-\xef\xbf",
         "\xef\xbf\xbd-\xef\xbf\xbd-\xef\xbf\xbc-\xef\xbf\xbd\xef\xbf\xbd"},
        {xacml_escape_json, "\xff\xe2\x80\xa8\xc2\x85", "\xef\xbf\xbd\\u2028\\u0085"},
        {xacml_escape_xml, "<a b='\"'>&\r\x01",
         "&lt;a b=&#39;&quot;&#39;&gt;&amp;&#13;\xef\xbf\xbd"},
        {xacml_escape_url, "a b/\xc3\xa9~&", "a%20b%2F%C3%A9~%26"},
        {xacml_escape_line, "a\n\x1b[2J\xc2\x9b\xff\xc3\xa9", "a\\x0A\\x1B[2J\\u009B\\xFF\xc3\xa9"},
    };
    reading_t *const t = *state;

    for (size_t i = 0; i < XACML_COUNT(cases); i++) {
        xacml_buf_t buf = {.arena = &t->arena};
        cases[i].escape(&buf, xacml_str(cases[i].text));
        reading_expect_text(t, xacml_buf_str(&buf), cases[i].escaped);
    }
}

static void keep_line(void *data, xacml_log_level_t level, const char *line)
{
    (void)level;
    xacml_buf_text(data, line);
}

static void a_log_line_cannot_be_forged(void **state)
{
    reading_t *const t = *state;
    xacml_buf_t kept = {.arena = &t->arena};

    xacml_log(&(xacml_log_t){keep_line, &kept}, XACML_LOG_ERROR, "user %s", "a\nb");
    reading_expect_text(t, xacml_buf_str(&kept), "user a\\x0Ab");
}

static void faults_past_the_limit_are_counted(void **state)
{
    reading_t *const t = *state;

    for (unsigned i = 1; i <= XACML_MAX_FAULTS + 5; i++) {
        assert_false(xacml_diag_error(&t->diag, ((xacml_where_t){"f", i}), "bad"));
    }
    assert_int_equal(xacml_diag_errors(&t->diag), XACML_MAX_FAULTS + 5);
    assert_string_equal(xacml_diag_fault(&t->diag, 1)->text, "f:2: bad");
    assert_string_equal(xacml_diag_fault(&t->diag, XACML_MAX_FAULTS)->message,
                        "further faults are not listed");
    assert_null(xacml_diag_fault(&t->diag, XACML_MAX_FAULTS + 1));
}

static void lines_are_split_into_words(void **state)
{
    reading_t *const t = *state;
    xacml_buf_t shown = {.arena = &t->arena};
    xacml_lines_t lines = {0};

    assert_true(xacml_words_split(
        &t->arena, XACML_STR("# note\r\n a \"b c\" d='e \\' \\d' \\\n\tf#g # h\r''\n"), "dir/f",
        &lines, &t->diag));
    for (size_t i = 0; i < lines.count; i++) {
        xacml_buf_format(&shown, "%u", lines.items[i].where.line);
        for (size_t j = 0; j < lines.items[i].count; j++) {
            xacml_buf_format(&shown, "<%s>", lines.items[i].items[j].data);
        }
    }
    reading_expect_text(t, xacml_buf_str(&shown), "2<a><b c><d=e ' \\d><f#g>4<>");
    assert_string_equal(lines.items[0].directory, "dir");

    assert_false(xacml_words_split(&t->arena, XACML_STR("a\nb \"c"), "f", &lines, &t->diag));
    reading_expect_error(t, "f:2: a quote is never closed");
}

static void quantities_have_units(void **state)
{
    reading_t *const t = *state;
    const xacml_words_t line = {.where = READING_START};
    int64_t duration;
    size_t size;

    assert_true(xacml_option_size(&line, XACML_STR("2M"), &size, &t->diag));
    assert_int_equal(size, 2 << 20);
    assert_true(xacml_option_duration(&line, XACML_STR("2m"), &duration, &t->diag));
    assert_int_equal(duration, 120000);
    assert_false(xacml_option_duration(&line, XACML_STR("5"), &duration, &t->diag));
    reading_expect_error(t, "is not a duration");
    assert_false(xacml_option_size(&line, XACML_STR("99999999999999g"), &size, &t->diag));
    reading_expect_error(t, "is not a size");
}

static void templates_leave_json_alone(void **state)
{
    reading_t *const t = *state;
    xacml_buf_t shown = {.arena = &t->arena};
    xacml_template_t parts;

    assert_true(xacml_template_parse(&t->arena,
                                     XACML_STR("{\"a\":{\"b\":\"{id}\"}} {{x} {json:/a}"),
                                     READING_START, &parts, &t->diag));
    for (size_t i = 0; i < parts.count; i++) {
        xacml_buf_format(&shown, parts.items[i].is_placeholder ? "<%.*s>" : "%.*s",
                         XACML_FMT(parts.items[i].text));
    }
    reading_expect_text(t, xacml_buf_str(&shown), "{\"a\":{\"b\":\"<id>\"}} {x} <json:/a>");
}

static void patterns_pick_values_within_a_limit(void **state)
{
    reading_t *const t = *state;
    const xacml_regex_t *const pairs =
        xacml_regex_compile(&t->arena, XACML_STR("a=(\\d*)|b=(\\d)"), READING_START, &t->diag);
    const xacml_regex_t *const costly =
        xacml_regex_compile(&t->arena, XACML_STR("^(a+)+$"), READING_START, &t->diag);
    xacml_strs_t picked = {0};

    assert_int_equal(xacml_regex_pick(pairs, XACML_STR("a=1 b=2 a="), &t->arena, &picked),
                     XACML_REGEX_MATCH);
    assert_int_equal(picked.count, 3);
    reading_expect_text(t, picked.items[1], "2");
    assert_int_equal(xacml_regex_test(costly, XACML_STR("a\n")), XACML_REGEX_NO_MATCH);
    assert_int_equal(xacml_regex_test(costly, XACML_STR("aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!")),
                     XACML_REGEX_FAILED);
}

static void the_nearest_word_is_suggested(void **state)
{
    xacml_suggestion_t suggestion = {.wanted = XACML_STR("netwrok")};

    xacml_suggestion_offer(&suggestion, XACML_STR("policy"));
    assert_null(suggestion.best.data);
    xacml_suggestion_offer(&suggestion, XACML_STR("networks"));
    xacml_suggestion_offer(&suggestion, XACML_STR("network"));
    reading_expect_text(*state, suggestion.best, "network");
}

static void times_and_ids_have_their_form(void **state)
{
    xacml_id_t first;
    xacml_id_t second;

    (void)state;
    assert_string_equal(xacml_clock_format(1700000000123).text, "2023-11-14T22:13:20.123Z");
    assert_string_equal(xacml_clock_format(-1).text, "1969-12-31T23:59:59.999Z");
    assert_string_equal(xacml_clock_format(981173106007).text, "2001-02-03T04:05:06.007Z");
    assert_string_equal(xacml_clock_format(253402300800000).text, "10000-01-01T00:00:00.000Z");
    assert_string_equal(xacml_clock_format(INT64_MIN).text, "-292275055-05-16T16:47:04.192Z");
    assert_true(xacml_id_new(&first) && xacml_id_new(&second));
    assert_int_equal(strspn(first.text, "0123456789abcdef"), XACML_ID_LENGTH);
    assert_string_not_equal(first.text, second.text);
}

static void ids_from_a_stock_never_repeat(void **state)
{
    reading_t *const t = *state;
    const size_t time_digits = 12;
    xacml_id_stock_t stock = {0};
    xacml_map_t seen = {0};

    for (size_t i = 0; i < XACML_ID_STOCK_SIZE; i++) {
        xacml_id_t *const id = XACML_NEW(&t->arena, xacml_id_t);

        stock.is_in_use = i % 7 == 0; /* as if by another thread */
        assert_true(xacml_id_take(&stock, id));
        assert_int_equal(stock.is_in_use, i % 7 == 0);
        assert_int_equal(strspn(id->text, "0123456789abcdef"), XACML_ID_LENGTH);
        assert_true(xacml_map_put(&t->arena, &seen, xacml_str(id->text + time_digits), id));
    }
    assert_int_equal(seen.count, XACML_ID_STOCK_SIZE);
}

static void text_of_any_length_is_formatted_whole(void **state)
{
    reading_t *const t = *state;
    xacml_buf_t buf = {.arena = &t->arena};

    for (int width = 1; width < 600; width++) {
        const xacml_str_t text = xacml_str_format(&t->arena, "%*d", width, 7);

        assert_int_equal(text.len, width);
        assert_string_equal(text.data + width - 1, "7");
    }
    xacml_buf_number(&buf, 0);
    xacml_buf_number(&buf, INT64_MIN);
    xacml_buf_char(&buf, ' ');
    xacml_buf_number(&buf, INT64_MAX);
    reading_expect_text(t, xacml_buf_str(&buf), "0-9223372036854775808 9223372036854775807");
}

static void a_bad_byte_is_found_at_any_place(void **state)
{
    (void)state;
    for (size_t at = 0; at < 20; at++) {
        char text[] = "twenty letters, all.";

        assert_true(xacml_str_is_utf8(xacml_str(text)));
        text[at] = '\x80';
        assert_false(xacml_str_is_utf8(xacml_str(text)));
    }
}

static void an_endless_file_is_refused(void **state)
{
    reading_t *const t = *state;
    xacml_str_t text;

    assert_false(xacml_file_read(&t->arena, "/dev/zero", 100000, &text, &t->diag));
    reading_expect_error(t, "larger than the limit of 100000 bytes");
}

static void count_wakings(xacml_thread_t *self, void *data)
{
    while (xacml_thread_pause(self, XACML_HOUR)) {
        atomic_fetch_add((atomic_int *)data, 1);
    }
}

static void a_thread_wakes_and_stops(void **state)
{
    atomic_int wakings = 0;
    xacml_thread_t *const thread = xacml_thread_start("test", count_wakings, &wakings);

    (void)state;
    xacml_thread_wake(thread);
    for (int i = 0; i < 60000 && atomic_load(&wakings) == 0; i++) {
        xacml_clock_sleep(1);
    }
    assert_true(xacml_thread_stop(thread, XACML_MINUTE));
    assert_int_equal(atomic_load(&wakings), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        READING_TEST(arena_fails_at_its_limit_and_still_cleans_up),
        READING_TEST(map_keeps_every_key_as_it_grows),
        READING_TEST(utf8_is_checked_strictly),
        READING_TEST(text_stays_text_in_every_place),
        READING_TEST(a_log_line_cannot_be_forged),
        READING_TEST(faults_past_the_limit_are_counted),
        READING_TEST(lines_are_split_into_words),
        READING_TEST(quantities_have_units),
        READING_TEST(templates_leave_json_alone),
        READING_TEST(patterns_pick_values_within_a_limit),
        READING_TEST(the_nearest_word_is_suggested),
        READING_TEST(times_and_ids_have_their_form),
        READING_TEST(ids_from_a_stock_never_repeat),
        READING_TEST(text_of_any_length_is_formatted_whole),
        READING_TEST(a_bad_byte_is_found_at_any_place),
        READING_TEST(an_endless_file_is_refused),
        READING_TEST(a_thread_wakes_and_stops),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
