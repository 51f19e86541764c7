/* Reading a definition file. docs/workflows.md describes its lines. */

#include "base/clock.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/words.h"
#include "workflow/definition.h"
#include "workflow/graph.h"

typedef struct {
    xacml_arena_t *arena;
    xacml_diag_t *diag;
    xacml_definition_t *definition;
    xacml_workflow_t *workflow; /* the one being read; NULL before the first */
    const xacml_words_t *line;
} reader_t;

#define FAULT(reader, ...) xacml_diag_error((reader)->diag, (reader)->line->where, __VA_ARGS__)
#define NO_MEMORY(reader) xacml_diag_no_memory((reader)->diag, (reader)->line->where)

static bool is_line(const xacml_words_t *line, const char *keyword)
{
    return xacml_str_is(line->items[0], keyword);
}

/* Workflows and tasks are named inside routes and attribute ids, so their names are plain. */
static bool check_name(const reader_t *reader, const char *what)
{
    const xacml_str_t name = reader->line->count > 1 ? reader->line->items[1] : XACML_NO_STR;
    bool is_plain = name.len > 0 && name.len <= XACML_MAX_WORKFLOW_NAME;

    for (size_t i = 0; is_plain && i < name.len; i++) {
        is_plain = xacml_ascii_alnum(name.data[i]) ||
                   (i > 0 && (name.data[i] == '-' || name.data[i] == '_'));
    }
    return is_plain || FAULT(reader,
                             "\"%.*s\" cannot name a %s; write up to %d letters, digits, - and _ "
                             "after the word %s",
                             XACML_FMT(name), what, XACML_MAX_WORKFLOW_NAME, what);
}

/* The later of two equal options would silently undo the earlier. */
static bool check_once(const reader_t *reader, size_t at)
{
    xacml_str_t word = reader->line->items[at];
    const xacml_str_t name = xacml_str_cut(&word, '=');

    for (size_t i = 2; i < at; i++) {
        xacml_str_t other = reader->line->items[i];

        if (xacml_str_eq(xacml_str_cut(&other, '='), name)) {
            return FAULT(reader, "%.*s= is given twice; give it once, with a list if it takes one",
                         XACML_FMT(name));
        }
    }
    return true;
}

/* `names` holds the values of an enum, from `first` on. */
static bool read_choice(const reader_t *reader, const char *what, xacml_str_t value,
                        const char *names, int first, int *out)
{
    const int place = xacml_words_find(names, value);

    *out = place >= 0 ? first + place : 0;
    return place >= 0 || xacml_words_unknown(reader->line, what, value, names, reader->diag);
}

static bool read_span(const reader_t *reader, xacml_str_t value, int64_t *out)
{
    return xacml_option_duration(reader->line, value, out, reader->diag) &&
           (*out > 0 || FAULT(reader, "a duration of 0 would end at once; give a longer one"));
}

static bool read_names(const reader_t *reader, xacml_str_t list, char separator, xacml_strs_t *out)
{
    while (list.data != NULL) {
        const xacml_str_t name = xacml_str_trim(xacml_str_cut(&list, separator));

        if (name.len == 0) {
            return FAULT(reader, "a name is missing from a list; write it with no spaces, as a%cb",
                         separator);
        }
        if (!XACML_PUSH(reader->arena, out, name)) {
            return NO_MEMORY(reader);
        }
    }
    return true;
}

/* With `before`, only tasks above that one may be named. */
static bool read_tasks(const reader_t *reader, xacml_str_t list, char separator,
                       const xacml_task_t *before, xacml_tasks_t *out)
{
    xacml_strs_t names = {0};

    if (!read_names(reader, list, separator, &names)) {
        return false;
    }
    for (size_t i = 0; i < names.count; i++) {
        const xacml_task_t *task = xacml_workflow_task(reader->workflow, names.items[i],
                                                       reader->line->where, reader->diag);
        if (task == NULL) {
            return false;
        }
        if (before != NULL && task->index >= before->index) {
            return FAULT(reader,
                         "%.*s depends on %.*s, which is not above it; list tasks in their order, "
                         "and write a loop with resets=",
                         XACML_FMT(before->name), XACML_FMT(task->name));
        }
        *out |= task->bit;
    }
    return true;
}

static bool read_after(const reader_t *reader, xacml_task_t *task, xacml_str_t list)
{
    while (list.data != NULL) {
        xacml_tasks_t any = 0;

        if (!read_tasks(reader, xacml_str_cut(&list, ','), '|', task, &any)) {
            return false;
        }
        if (!XACML_PUSH(reader->arena, &task->after, any)) {
            return NO_MEMORY(reader);
        }
    }
    return true;
}

static bool read_instead_of(const reader_t *reader, xacml_task_t *task, xacml_str_t name)
{
    xacml_tasks_t named = 0;

    if (!read_tasks(reader, name, '\0', task, &named)) {
        return false;
    }

    xacml_task_t *original = reader->workflow->tasks.items[__builtin_ctzll(named)];
    if (original->agent != NULL) {
        return FAULT(reader, "%.*s already stands in for %.*s; write instead-of=%.*s",
                     XACML_FMT(original->agent->name), XACML_FMT(name),
                     XACML_FMT(original->agent->name));
    }
    original->agent = task;
    task->instead_of = original;
    return true;
}

static bool read_people(const reader_t *reader, xacml_task_t *task, xacml_str_t value)
{
    uint64_t people = 0;

    if (xacml_str_is(value, "any")) {
        task->stays_open = true;
        return true;
    }
    if (!xacml_str_to_uint(value, XACML_MAX_PEOPLE, &people) || people == 0) {
        return FAULT(reader, "\"%.*s\" is not a number of people; write any, or 1 to %d",
                     XACML_FMT(value), XACML_MAX_PEOPLE);
    }
    task->people = (size_t)people;
    return true;
}

static bool read_task_option(const reader_t *reader, xacml_task_t *task, xacml_str_t word)
{
    xacml_str_t value;
    int choice = 0;
    bool ok = true;

    if (xacml_option(word, "after", &value)) {
        ok = read_after(reader, task, value);
    } else if (xacml_option(word, "after-failure", &value)) {
        ok = read_tasks(reader, value, '|', task, &task->after_failure);
    } else if (xacml_option(word, "instead-of", &value)) {
        ok = read_instead_of(reader, task, value);
    } else if (xacml_option(word, "deadline", &value)) {
        ok = read_span(reader, value, &task->deadline);
    } else if (xacml_option(word, "role", &value)) {
        ok = read_names(reader, value, '|', &task->roles);
    } else if (xacml_option(word, "manager", &value)) {
        ok = read_choice(reader, "manager", value, "current, new", XACML_MANAGER_CURRENT, &choice);
        task->manager = (xacml_manager_t)choice;
    } else if (xacml_option(word, "who", &value)) {
        task->who = value;
    } else if (xacml_option(word, "people", &value)) {
        ok = read_people(reader, task, value);
    } else if (xacml_option(word, "repeat", &value)) {
        ok = xacml_option_switch(reader->line, value, &task->repeats, reader->diag);
    } else if (xacml_option(word, "resets", &value)) {
        ok = read_tasks(reader, value, ',', NULL, &task->resets);
    } else if (xacml_option(word, "ends", &value)) {
        ok = xacml_option_switch(reader->line, value, &task->ends, reader->diag);
    } else if (xacml_option(word, "effect", &value)) {
        ok = read_choice(reader, "effect", value, "grant, emergency, change, revoke, terminate",
                         XACML_EFFECT_GRANT, &choice);
        task->effect = (xacml_role_effect_t)choice;
    } else {
        ok = xacml_words_unknown(reader->line, "option", word,
                                 "after=, after-failure=, instead-of=, deadline=, role=, manager=, "
                                 "who=, people=, repeat=, resets=, ends=, effect=",
                                 reader->diag);
    }
    return ok;
}

static void check_task_options(const reader_t *reader, const xacml_task_t *task)
{
    if (task->instead_of != NULL && (task->after.count > 0 || task->after_failure != 0)) {
        (void)FAULT(reader, "a stand-in takes its task's place in the order; remove after= and "
                            "after-failure=");
    }
    if (task->ends && (task->resets != 0 || task->stays_open)) {
        (void)FAULT(reader, "a task that ends the instance leaves nothing to do again; remove "
                            "ends=, or resets=, repeat= and people=any");
    }
}

static void read_task(const reader_t *reader)
{
    const xacml_words_t *line = reader->line;

    for (size_t i = 0; i < reader->workflow->tasks.count; i++) {
        xacml_task_t *task = reader->workflow->tasks.items[i];

        if (task->where.line != line->where.line) {
            continue;
        }
        for (size_t at = 2; at < line->count; at++) {
            (void)(check_once(reader, at) && read_task_option(reader, task, line->items[at]));
        }
        task->stays_open = task->stays_open || task->repeats;
        check_task_options(reader, task);
    }
}

static bool declare_task(const reader_t *reader)
{
    xacml_workflow_t *workflow = reader->workflow;

    if (!check_name(reader, "task")) {
        return false;
    }

    const xacml_str_t name = reader->line->items[1];
    const xacml_task_t *first = xacml_workflow_task(workflow, name, XACML_NOWHERE, NULL);
    if (first != NULL) {
        return FAULT(reader, "task \"%.*s\" is already declared on line %u; declare it once",
                     XACML_FMT(name), first->where.line);
    }
    if (workflow->tasks.count == XACML_MAX_TASKS) {
        return FAULT(reader, "a workflow has at most %d tasks; split it in two", XACML_MAX_TASKS);
    }

    xacml_task_t *task = XACML_NEW(reader->arena, xacml_task_t);
    if (task == NULL) {
        return NO_MEMORY(reader);
    }
    *task = (xacml_task_t){.name = name,
                           .where = reader->line->where,
                           .index = workflow->tasks.count,
                           .bit = (xacml_tasks_t)1 << workflow->tasks.count,
                           .people = 1};
    return XACML_PUSH(reader->arena, &workflow->tasks, task) || NO_MEMORY(reader);
}

/* A choose, separate or bind line. */
static bool read_group(const reader_t *reader)
{
    const xacml_words_t *line = reader->line;
    xacml_tasks_t group = 0;
    int in_round = 0;

    for (size_t i = 1; i < line->count; i++) {
        xacml_str_t value;
        const bool ok = is_line(line, "separate") && xacml_option(line->items[i], "within", &value)
                            ? read_choice(reader, "span", value, "instance, round", 0, &in_round)
                            : read_tasks(reader, line->items[i], '\0', NULL, &group);
        if (!ok) {
            return false;
        }
    }
    if (__builtin_popcountll(group) < 2) {
        return FAULT(reader, "%s needs two or more different tasks; list them after it",
                     line->items[0].data);
    }
    for (size_t i = 0; i < reader->workflow->tasks.count; i++) {
        xacml_task_t *task = reader->workflow->tasks.items[i];
        const xacml_tasks_t others = (group & task->bit) != 0 ? group & ~task->bit : 0;

        if (is_line(line, "choose")) {
            task->rivals |= others;
        } else if (is_line(line, "bind")) {
            task->bound |= others;
        } else if (in_round) {
            task->separate_round |= others;
        } else {
            task->separate |= others;
        }
    }
    return true;
}

static bool read_workflow_option(const reader_t *reader, xacml_str_t word)
{
    xacml_workflow_t *workflow = reader->workflow;
    xacml_str_t value;

    if (xacml_option(word, "start", &value)) {
        int anywhere = 0;
        const bool ok = read_choice(reader, "start", value, "first, any", 0, &anywhere);

        workflow->starts_anywhere = anywhere != 0;
        return ok;
    }
    if (xacml_option(word, "id", &value)) {
        const xacml_str_t whole = xacml_str_format(reader->arena, "^(?:%.*s)$", XACML_FMT(value));

        if (whole.data == NULL) {
            return NO_MEMORY(reader);
        }
        workflow->id_pattern =
            xacml_regex_compile(reader->arena, whole, reader->line->where, reader->diag);
        return workflow->id_pattern != NULL;
    }
    if (xacml_option(word, "wait", &value)) {
        return xacml_option_duration(reader->line, value, &workflow->wait, reader->diag) &&
               (workflow->wait <= XACML_MAX_SETTLE_WAIT ||
                FAULT(reader, "a request cannot wait that long; give %ds or less",
                      XACML_MAX_SETTLE_WAIT / XACML_SECOND));
    }
    return xacml_words_unknown(reader->line, "option", word, "start=, id=, wait=", reader->diag);
}

/* Also declares the tasks up to the next workflow, so that any line can name any of them. */
static bool begin_workflow(reader_t *reader, const xacml_words_t *end)
{
    const xacml_words_t *line = reader->line;
    xacml_workflow_t *workflow = XACML_NEW(reader->arena, xacml_workflow_t);

    reader->workflow = workflow;
    if (workflow == NULL || !XACML_PUSH(reader->arena, &reader->definition->workflows, workflow)) {
        return NO_MEMORY(reader);
    }
    workflow->name = check_name(reader, "workflow") ? line->items[1] : XACML_STR("");
    workflow->where = line->where;
    workflow->wait = XACML_DEFAULT_SETTLE_WAIT;
    for (size_t at = 2; at < line->count; at++) {
        (void)(check_once(reader, at) && read_workflow_option(reader, line->items[at]));
    }

    reader_t ahead = *reader;
    bool has_task = false;
    for (ahead.line++; ahead.line < end && !is_line(ahead.line, "workflow"); ahead.line++) {
        if (is_line(ahead.line, "task")) {
            has_task = true;
            (void)declare_task(&ahead);
        }
    }
    return has_task || FAULT(reader, "the workflow has no task; add task lines below it");
}

static bool read_role_option(const reader_t *reader, xacml_role_t *role, xacml_str_t word)
{
    xacml_str_t value;

    if (xacml_option(word, "department", &value)) {
        role->department = value;
        return (value.len > 0 && !xacml_str_has(value, ',')) ||
               FAULT(reader, "a role belongs to one department; name exactly one");
    }
    if (xacml_option(word, "manages", &value)) {
        return read_names(reader, value, ',', &role->manages);
    }
    if (xacml_option(word, "emergency", &value)) {
        return read_span(reader, value, &role->emergency);
    }
    return xacml_words_unknown(reader->line, "option", word,
                               "department=, manages=, emergency=", reader->diag);
}

static bool read_role(const reader_t *reader)
{
    const xacml_words_t *line = reader->line;
    const xacml_str_t name = line->count > 1 ? line->items[1] : XACML_STR("");

    if (name.len == 0 || name.len > XACML_MAX_WORKFLOW_NAME || strpbrk(name.data, "=|") != NULL ||
        xacml_str_trim(name).len != name.len) {
        return FAULT(reader,
                     "\"%.*s\" cannot name a role; write up to %d bytes without = or | after the "
                     "word role",
                     XACML_FMT(name), XACML_MAX_WORKFLOW_NAME);
    }

    xacml_role_t *role = XACML_NEW(reader->arena, xacml_role_t);
    if (role == NULL || !XACML_PUSH(reader->arena, &reader->definition->roles, role)) {
        return NO_MEMORY(reader);
    }
    role->name = name;
    role->where = line->where;
    for (size_t at = 2; at < line->count; at++) {
        (void)(check_once(reader, at) && read_role_option(reader, role, line->items[at]));
    }
    return true;
}

static bool read_exclusion(const reader_t *reader)
{
    xacml_exclusion_t exclusion = {.where = reader->line->where};

    for (size_t i = 1; i < reader->line->count; i++) {
        if (!xacml_strs_have(&exclusion.roles, reader->line->items[i]) &&
            !XACML_PUSH(reader->arena, &exclusion.roles, reader->line->items[i])) {
            return NO_MEMORY(reader);
        }
    }
    if (exclusion.roles.count < 2) {
        return FAULT(reader, "exclusive needs two or more different roles; list them after it");
    }
    return XACML_PUSH(reader->arena, &reader->definition->exclusions, exclusion) ||
           NO_MEMORY(reader);
}

static void end_workflow(const reader_t *reader)
{
    if (reader->workflow != NULL) {
        xacml_graph_complete(reader->workflow, reader->diag);
    }
}

static void read_line(reader_t *reader, const xacml_words_t *end)
{
    const xacml_words_t *line = reader->line;
    const bool is_group =
        is_line(line, "choose") || is_line(line, "separate") || is_line(line, "bind");

    if (is_line(line, "workflow")) {
        end_workflow(reader);
        (void)begin_workflow(reader, end);
    } else if (is_line(line, "role")) {
        (void)read_role(reader);
    } else if (is_line(line, "exclusive")) {
        (void)read_exclusion(reader);
    } else if (!is_group && !is_line(line, "task")) {
        (void)xacml_words_unknown(line, "line", line->items[0],
                                  "workflow, task, choose, separate, bind, role, exclusive",
                                  reader->diag);
    } else if (reader->workflow == NULL) {
        (void)FAULT(reader, "%s belongs to no workflow; put a line \"workflow NAME\" above it",
                    line->items[0].data);
    } else if (is_group) {
        (void)read_group(reader);
    } else {
        read_task(reader);
    }
}

const xacml_definition_t *xacml_definition_parse(xacml_arena_t *arena, xacml_str_t text,
                                                 const char *file, xacml_diag_t *diag)
{
    const size_t errors = xacml_diag_errors(diag);
    const xacml_where_t top = {file, 1};
    reader_t reader = {.arena = arena, .diag = diag};
    xacml_lines_t lines = {0};

    reader.definition = XACML_NEW(arena, xacml_definition_t);
    if (reader.definition == NULL) {
        (void)xacml_diag_no_memory(diag, top);
        return NULL;
    }
    if (xacml_words_split(arena, text, file, &lines, diag) && lines.count == 0) {
        (void)xacml_diag_error(diag, top, "the file declares nothing; add a workflow or a role");
    }
    for (size_t i = 0; i < lines.count; i++) {
        reader.line = &lines.items[i];
        read_line(&reader, lines.items + lines.count);
    }
    end_workflow(&reader);
    return xacml_diag_errors(diag) == errors ? reader.definition : NULL;
}

const xacml_definition_t *xacml_definition_load(xacml_arena_t *arena, const char *path,
                                                xacml_diag_t *diag)
{
    const char *file = xacml_str_copy(arena, xacml_str(path)).data;
    xacml_str_t text;

    if (file == NULL) {
        (void)xacml_diag_no_memory(diag, XACML_NOWHERE);
        return NULL;
    }
    if (!xacml_file_read(arena, file, XACML_MAX_DEFINITION_SIZE, &text, diag) ||
        !xacml_text_decode(arena, text, XACML_NO_STR, (xacml_where_t){file, 1}, &text, diag)) {
        return NULL;
    }
    return xacml_definition_parse(arena, text, file, diag);
}
