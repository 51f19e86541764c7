#include "source_rig.h"

#include <dirent.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#include "base/buf.h"

int source_rig_start(void **state)
{
    source_rig_t *const rig = calloc(1, sizeof(*rig));

    if (rig == NULL) {
        return -1;
    }
    *state = rig;
    *rig = (source_rig_t){.directory = "/tmp/xacml-source-XXXXXX"};
    rig->shared = xacml_source_shared_new(&rig->arena);
    return rig->shared != NULL && mkdtemp(rig->directory) != NULL ? 0 : -1;
}

int source_rig_stop(void **state)
{
    source_rig_t *const rig = *state;
    DIR *const directory = opendir(rig->directory);

    if (directory != NULL) {
        /* NOLINTNEXTLINE(concurrency-mt-unsafe): the stream is ours alone */
        for (const struct dirent *entry; (entry = readdir(directory)) != NULL;) {
            (void)unlinkat(dirfd(directory), entry->d_name, 0);
        }
        (void)closedir(directory);
    }

    const int result = rmdir(rig->directory);
    xacml_arena_release(&rig->arena);
    free(rig);
    return result;
}

void source_rig_write(source_rig_t *rig, const char *name, xacml_str_t bytes)
{
    const char *const path = xacml_str_format(&rig->arena, "%s/%s", rig->directory, name).data;

    if (bytes.data == NULL) {
        assert_int_equal(unlink(path), 0);
        return;
    }

    FILE *const file = fopen(path, "we");
    if (file == NULL) {
        fail_msg("cannot write %s", path);
        return;
    }
    assert_int_equal(fwrite(bytes.data, 1, bytes.len, file), bytes.len);
    assert_int_equal(fclose(file), 0);
}

static const char *without_directory(source_rig_t *rig, const char *text)
{
    const char *const at = strstr(text, rig->directory);

    return at == NULL ? xacml_str_copy(&rig->arena, xacml_str(text)).data
                      : xacml_str_format(&rig->arena, "%.*s%s", (int)(at - text), text,
                                         at + strlen(rig->directory) + 1)
                            .data;
}

const char *source_rig_open(source_rig_t *rig, const char *format, ...)
{
    xacml_diag_t diag = {0};
    xacml_lines_t lines = {0};
    va_list args;

    va_start(args, format);
    const xacml_str_t words = xacml_str_vformat(&rig->arena, format, args);
    va_end(args);

    assert_true(xacml_words_split(&rig->arena, xacml_str_format(&rig->arena, "s %s", words.data),
                                  "conf", &lines, &diag));
    lines.items[0].directory = rig->directory;
    rig->source = xacml_source_parse(&rig->arena, &lines.items[0], &diag);
    assert_int_equal(rig->source == NULL, diag.errors > 0);

    const xacml_fault_t *const first = xacml_diag_fault(&diag, 0);
    const char *const error = without_directory(rig, xacml_diag_first_error(&diag));
    rig->warning = first != NULL && diag.errors == 0 ? without_directory(rig, first->text) : "";
    xacml_diag_clear(&diag);
    return error;
}

const xacml_strs_t *source_rig_inputs(const xacml_source_t *source, xacml_arena_t *arena,
                                      const char *inputs)
{
    const xacml_strs_t *const names = &xacml_source_info(source)->inputs;
    xacml_strs_t *const bags = XACML_NEW_ARRAY(arena, xacml_strs_t, names->count + 1);

    for (xacml_str_t rest = xacml_str(inputs); rest.len > 0;) {
        xacml_str_t value = xacml_str_cut(&rest, '&');
        const xacml_str_t name = xacml_str_cut(&value, '=');

        for (size_t i = 0; i < names->count; i++) {
            if (xacml_str_eq(names->items[i], name) && !XACML_PUSH(arena, &bags[i], value)) {
                return NULL;
            }
        }
    }
    return bags;
}

static void remember_line(void *data, xacml_log_level_t level, const char *line)
{
    source_rig_t *const rig = data;

    (void)level;
    (void)snprintf(rig->logged, sizeof(rig->logged), "%s", line);
}

void source_rig_describe(xacml_buf_t *text, const xacml_source_answer_t *answer, size_t outputs)
{
    for (size_t i = 0; i < outputs; i++) {
        xacml_buf_text(text, i > 0 ? ";" : "");
        for (size_t j = 0; j < answer->outputs[i].count; j++) {
            xacml_buf_text(text, j > 0 ? "," : "");
            xacml_buf_add(text, answer->outputs[i].items[j]);
        }
    }
    if (answer->content.data != NULL) {
        xacml_buf_format(text, ";%s", answer->content.data);
    }
}

const char *source_rig_ask(source_rig_t *rig, const char *inputs)
{
    xacml_arena_t arena = {0};
    xacml_buf_t text = {.arena = &rig->arena};
    xacml_source_answer_t answer;

    assert_non_null(rig->source);
    const xacml_source_query_t query = {rig->shared, source_rig_inputs(rig->source, &arena, inputs),
                                        !rig->must_not_block, &arena,
                                        &(xacml_log_t){remember_line, rig}};

    switch (xacml_source_lookup(rig->source, &query, &answer)) {
    case XACML_SOURCE_FOUND:
        source_rig_describe(&text, &answer, xacml_source_info(rig->source)->outputs.count);
        break;
    case XACML_SOURCE_NEEDS_IO:
        xacml_buf_text(&text, "needs I/O");
        break;
    case XACML_SOURCE_FAILED:
        xacml_buf_format(&text, "failed: %s", without_directory(rig, answer.cause));
        break;
    case XACML_SOURCE_BAD_INPUT:
        xacml_buf_format(&text, "bad input: %s", answer.cause);
        break;
    }
    xacml_arena_release(&arena);
    return xacml_buf_str(&text).data;
}

void source_rig_assert_mentions(const char *text, const char *part, int line)
{
    if (strstr(text, part) == NULL) {
        fail_msg("line %d: \"%s\" does not hold \"%s\"", line, text, part);
    }
}
