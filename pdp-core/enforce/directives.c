/* The table of directives, which both adapters, the command and the reference follow. */

#include "base/encoding.h"
#include "base/file.h"
#include "base/suggest.h"
#include "base/token.h"
#include "enforce/config.h"
#include "enforce/headers.h"
#include "enforce/target.h"

enum {
    MAX_INCLUDE_DEPTH = 16,
    MAX_INCLUDE_SIZE = 16 * 1024 * 1024
};

#define ANY_NUMBER SIZE_MAX

/* A directive being read. */
typedef struct reading_s reading_t;

struct reading_s {
    xacml_scope_t *scope;
    xacml_reader_t reader;
    const char *name;          /* as it was written */
    const reading_t *includer; /* the include directive that led here */
};

typedef struct {
    xacml_directive_t directive;
    size_t fewest;
    size_t most;
    bool (*read)(const reading_t *reading);
} entry_t;

#define KEEP(reading, list, item)                                                                  \
    (XACML_PUSH((reading)->reader.arena, list, item) || xacml_reader_no_memory(&(reading)->reader))

static bool add_line(xacml_scope_t *scope, xacml_str_t name, const xacml_words_t *arguments,
                     const reading_t *includer, xacml_diag_t *diag);

static xacml_str_t argument(const reading_t *reading, size_t index)
{
    return reading->reader.line->items[index];
}

static bool only_once(const reading_t *reading, bool was_given)
{
    return !was_given ||
           xacml_reader_error(&reading->reader, "%s is given twice in this block; drop one",
                              reading->name);
}

static const char *resolve(const reading_t *reading, xacml_str_t path)
{
    const xacml_reader_t *const reader = &reading->reader;

    if (path.len == 0) {
        (void)xacml_reader_error(reader, "a path is empty; name a file");
        return NULL;
    }

    const char *const resolved = xacml_path_resolve(reader->arena, reader->line->directory, path);
    if (resolved == NULL) {
        (void)xacml_reader_no_memory(reader);
    }
    return resolved;
}

static bool read_engine(const reading_t *reading)
{
    static const char *const modes[] = {
        [XACML_MODE_OFF] = "off", [XACML_MODE_ON] = "on", [XACML_MODE_SHADOW] = "shadow"};
    xacml_scope_t *const scope = reading->scope;

    if (!only_once(reading, scope->has_mode)) {
        return false;
    }
    for (size_t i = 0; i < XACML_COUNT(modes); i++) {
        if (xacml_str_eq_nocase(argument(reading, 0), xacml_str(modes[i]))) {
            scope->has_mode = true;
            scope->mode = (xacml_mode_t)i;
            scope->mode_where = reading->reader.line->where;
            return true;
        }
    }
    return xacml_words_unknown(reading->reader.line, "mode", argument(reading, 0),
                               "on, off, shadow", reading->reader.diag);
}

static bool read_policy_word(const reading_t *reading, xacml_str_t word,
                             xacml_policy_setting_t *policy)
{
    const xacml_reader_t *const reader = &reading->reader;
    xacml_str_t value = word;

    if (xacml_option(word, "combine", &value)) {
        policy->combine = value.data;
        return KEEP(reading, &policy->mentions,
                    ((xacml_policy_mention_t){NULL, reader->line->where}));
    }
    if (xacml_option(word, "reload", &value)) {
        bool reloads;
        const bool ok = xacml_option_switch(reader->line, value, &reloads, reader->diag);
        policy->is_frozen = !reloads;
        return ok;
    }

    const bool is_reference = xacml_option(word, "refs", &value);
    xacml_str_t rest = word;
    if (!is_reference && xacml_is_token(xacml_str_cut(&rest, '=')) && rest.data != NULL) {
        return xacml_words_unknown(reader->line, "option", word,
                                   "combine=, refs=, reload=", reader->diag);
    }

    const char *const path = resolve(reading, value);
    xacml_paths_t *const paths = is_reference ? &policy->references : &policy->roots;
    return path != NULL && KEEP(reading, paths, path) &&
           KEEP(reading, &policy->mentions, ((xacml_policy_mention_t){path, reader->line->where}));
}

static bool read_policy(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    xacml_policy_setting_t *policy = reading->scope->policy;

    if (policy == NULL) {
        policy = reading->scope->policy = XACML_NEW(reader->arena, xacml_policy_setting_t);
        if (policy == NULL) {
            return xacml_reader_no_memory(reader);
        }
        policy->where = reader->line->where;
    }

    bool ok = true;
    for (size_t i = 0; i < reader->line->count; i++) {
        ok &= read_policy_word(reading, argument(reading, i), policy);
    }
    return ok && (policy->roots.count > 0 ||
                  xacml_reader_error(reader, "no policy is named; give a file or a directory"));
}

static xacml_network_t *network_named(const reading_t *reading, xacml_str_t name)
{
    xacml_scope_t *const scope = reading->scope;

    for (size_t i = 0; i < scope->networks.count; i++) {
        if (xacml_str_eq(scope->networks.items[i]->name, name)) {
            return scope->networks.items[i];
        }
    }

    xacml_network_t *const network = XACML_NEW(reading->reader.arena, xacml_network_t);
    if (network == NULL || !XACML_PUSH(reading->reader.arena, &scope->networks, network)) {
        (void)xacml_reader_no_memory(&reading->reader);
        return NULL;
    }
    network->name = name;
    return network;
}

static bool read_network(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    const xacml_str_t name = argument(reading, 0);

    if (name.len == 0 || xacml_str_has(name, '/') || xacml_str_has(name, ':')) {
        return xacml_reader_error(reader,
                                  "\"%.*s\" is not a network's name; put one, such as campus, "
                                  "before the ranges",
                                  XACML_FMT(name));
    }

    xacml_network_t *const network = network_named(reading, name);
    bool ok = network != NULL;
    for (size_t i = 1; network != NULL && i < reader->line->count; i++) {
        ok &= xacml_network_add(reader->arena, network, argument(reading, i), reader->line->where,
                                reader->diag);
    }
    return ok;
}

static bool read_subject(const reading_t *reading)
{
    if (!only_once(reading, reading->scope->subject != NULL)) {
        return false;
    }
    reading->scope->subject = xacml_mapping_parse_subject(&reading->reader);
    return reading->scope->subject != NULL;
}

static bool read_attribute(const reading_t *reading)
{
    const xacml_mapping_t *const mapping = xacml_mapping_parse_attribute(&reading->reader);

    return mapping != NULL && KEEP(reading, &reading->scope->mappings, mapping);
}

static bool read_route(const reading_t *reading)
{
    const xacml_route_t *const route = xacml_route_parse(&reading->reader);

    return route != NULL && KEEP(reading, &reading->scope->routes, route);
}

static bool given_twice(const reading_t *reading, xacml_str_t name, xacml_where_t first)
{
    return xacml_reader_error(&reading->reader, "%s \"%.*s\" was already given at %s:%u; drop one",
                              reading->name, XACML_FMT(name), first.file, first.line);
}

static bool read_source(const reading_t *reading)
{
    xacml_scope_t *const scope = reading->scope;
    const xacml_lookup_t *const lookup = xacml_lookup_parse(&reading->reader);

    for (size_t i = 0; lookup != NULL && i < scope->lookups.count; i++) {
        const xacml_source_info_t *const other = scope->lookups.items[i]->info;
        if (xacml_str_eq(other->name, lookup->info->name)) {
            return given_twice(reading, other->name, other->where);
        }
    }
    return lookup != NULL && KEEP(reading, &scope->lookups, lookup);
}

static bool read_webhook(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    xacml_scope_t *const scope = reading->scope;
    const xacml_webhook_t *const webhook =
        xacml_webhook_parse(reader->arena, reader->line, reader->diag);

    for (size_t i = 0; webhook != NULL && i < scope->webhooks.count; i++) {
        const xacml_webhook_t *const other = scope->webhooks.items[i];
        if (xacml_str_eq(other->obligation, webhook->obligation)) {
            return given_twice(reading, other->obligation, other->where);
        }
    }
    return webhook != NULL && KEEP(reading, &scope->webhooks, webhook);
}

static bool read_store(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    xacml_scope_t *const scope = reading->scope;

    if (!only_once(reading, scope->storage != NULL)) {
        return false;
    }

    xacml_store_t *const store = xacml_store_parse(
        reader->arena, reader->line, scope->config->options.state_directory, reader->diag);
    if (store == NULL) {
        return false;
    }
    scope->storage = xacml_config_storage(scope->config, store);
    if (scope->storage == NULL) {
        return xacml_reader_no_memory(reader);
    }
    scope->storage->is_needed = true;
    return true;
}

static bool says_off(const reading_t *reading)
{
    return reading->reader.line->count == 1 &&
           xacml_str_eq_nocase(argument(reading, 0), XACML_STR("off"));
}

static bool read_audit_log(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    xacml_scope_t *const scope = reading->scope;
    xacml_config_t *const config = scope->config;

    if (!only_once(reading, scope->has_audit)) {
        return false;
    }
    scope->has_audit = true;
    if (says_off(reading)) {
        return true;
    }

    scope->audit = xacml_audit_file_parse(reader->arena, reader->line, reader->diag);
    for (size_t i = 0; scope->audit != NULL && i < config->audit_files.count; i++) {
        if (xacml_audit_file_same(config->audit_files.items[i], scope->audit)) {
            scope->audit = config->audit_files.items[i];
            return true;
        }
    }
    return scope->audit != NULL && KEEP(reading, &config->audit_files, scope->audit);
}

static bool read_sensitive(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    bool ok = true;

    for (size_t i = 0; i < reader->line->count; i++) {
        const xacml_name_t *const name = xacml_names_add(
            reader->arena, reader->names, argument(reading, i), reader->line->where, reader->diag);
        ok &= name != NULL && KEEP(reading, &reading->scope->sensitive, name);
    }
    return ok;
}

static bool read_workflow(const reading_t *reading)
{
    const char *const path = resolve(reading, argument(reading, 0));
    const xacml_definition_t *const definition =
        path != NULL ? xacml_definition_load(reading->reader.arena, path, reading->reader.diag)
                     : NULL;

    return definition != NULL && KEEP(reading, &reading->scope->definitions, definition);
}

static bool read_delegation(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    xacml_scope_t *const scope = reading->scope;

    if (!only_once(reading, scope->has_delegation)) {
        return false;
    }
    scope->has_delegation = true;
    if (says_off(reading)) {
        return true;
    }
    scope->delegation = xacml_delegation_parse(reader->arena, reader->line, reader->diag);
    return scope->delegation != NULL;
}

static bool read_api(const reading_t *reading)
{
    xacml_scope_t *const scope = reading->scope;
    xacml_http_target_t target;

    if (!only_once(reading, scope->has_api)) {
        return false;
    }
    scope->has_api = true;
    if (says_off(reading)) {
        return true;
    }
    if (xacml_http_target_parse(reading->reader.arena, argument(reading, 0), 0, &target) != NULL ||
        target.oddities != 0 || target.query.data != NULL) {
        return xacml_reader_error(&reading->reader,
                                  "\"%.*s\" is not a plain path; write one like /xacml",
                                  XACML_FMT(argument(reading, 0)));
    }
    scope->api = target.path;
    scope->api.len -= xacml_str_ends(scope->api, XACML_STR("/"));
    return true;
}

static bool read_namespace(const reading_t *reading, xacml_str_t word)
{
    const xacml_str_t prefix = xacml_str_copy(reading->reader.arena, xacml_str_cut(&word, '='));

    if (prefix.len == 0 || word.len == 0) {
        return xacml_reader_error(&reading->reader, "declare a prefix as xmlns:PREFIX=URI");
    }
    return KEEP(reading, &reading->scope->namespaces, ((xacml_namespace_t){prefix, word}));
}

static bool read_option(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    xacml_options_t trial = xacml_options_default();
    bool ok = true;

    for (size_t i = 0; i < reader->line->count; i++) {
        xacml_option_word_t option = {argument(reading, i), reader->line};

        if (xacml_str_eat(&option.word, "xmlns:")) {
            ok &= read_namespace(reading, option.word);
        } else {
            ok &= xacml_options_apply(reader->arena, &trial, &option, reader->diag) &&
                  KEEP(reading, &reading->scope->options, option);
        }
    }
    return ok;
}

static bool may_include(const reading_t *reading)
{
    size_t depth = 0;

    for (const reading_t *outer = reading->includer; outer != NULL; outer = outer->includer) {
        depth++;
    }
    return depth < MAX_INCLUDE_DEPTH ||
           xacml_reader_error(&reading->reader,
                              "includes are nested more than %d deep; does a file include itself?",
                              MAX_INCLUDE_DEPTH);
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_INCLUDE_DEPTH */
static bool read_include(const reading_t *reading)
{
    const xacml_reader_t *const reader = &reading->reader;
    const char *const path = resolve(reading, argument(reading, 0));
    xacml_lines_t lines = {0};
    xacml_str_t text;

    if (path == NULL || !may_include(reading)) {
        return false;
    }
    if (!xacml_file_read(reader->arena, path, MAX_INCLUDE_SIZE, &text, reader->diag) ||
        !xacml_text_decode(reader->arena, text, XACML_NO_STR, (xacml_where_t){path, 0}, &text,
                           reader->diag)) {
        return reader->line->where.file != NULL &&
               xacml_reader_error(reader, "the file named here cannot be read");
    }

    bool ok = xacml_words_split(reader->arena, text, path, &lines, reader->diag);
    for (size_t i = 0; i < lines.count; i++) {
        xacml_words_t *const line = &lines.items[i];
        const xacml_str_t name = line->items[0];
        const xacml_str_t last = line->items[line->count - 1];

        line->items++;
        line->count--;
        if (xacml_str_ends(last, XACML_STR(";")) && !xacml_str_has(last, '(')) {
            ok = xacml_diag_error(reader->diag, line->where,
                                  "the line ends in a semicolon, which this file does not use; "
                                  "drop it, or write [;] in a regular expression");
        } else if (!add_line(reading->scope, name, line, reading, reader->diag)) {
            ok = false;
            if (xacml_str_is(name, "include")) {
                break; /* a file that includes itself twice would otherwise take for ever */
            }
        }
    }
    return ok;
}

static const entry_t entries[] = {
    {{"engine", "xacml", "XACMLEngine", "on|off|shadow"}, 1, 1, read_engine},
    {{"policy", "xacml_policy", "XACMLPolicy", "PATH... [OPTION...]"}, 1, ANY_NUMBER, read_policy},
    {{"network", "xacml_network", "XACMLNetwork", "NAME CIDR..."}, 2, ANY_NUMBER, read_network},
    {{"subject", "xacml_subject", "XACMLSubject", "FROM [OPTION...]"}, 1, ANY_NUMBER, read_subject},
    {{"route", "xacml_route", "XACMLRoute", "METHODS PATTERN [ATTRIBUTE=TEMPLATE...] [OPTION...]"},
     2,
     ANY_NUMBER,
     read_route},
    {{"attribute", "xacml_attribute", "XACMLAttribute", "ATTRIBUTE FROM [OPTION...]"},
     2,
     ANY_NUMBER,
     read_attribute},
    {{"source", "xacml_source", "XACMLSource", "NAME TARGET [ATTRIBUTE=SELECTOR...] [OPTION...]"},
     2,
     ANY_NUMBER,
     read_source},
    {{"sensitive", "xacml_sensitive", "XACMLSensitive", "ATTRIBUTE..."},
     1,
     ANY_NUMBER,
     read_sensitive},
    {{"webhook", "xacml_webhook", "XACMLWebhook", "OBLIGATION_ID|* URL [OPTION...]"},
     2,
     ANY_NUMBER,
     read_webhook},
    {{"store", "xacml_store", "XACMLStore", "sqlite:PATH|postgresql://... [OPTION...]"},
     1,
     ANY_NUMBER,
     read_store},
    {{"audit_log", "xacml_audit_log", "XACMLAuditLog", "FILE|syslog[:FACILITY]|off [OPTION...]"},
     1,
     ANY_NUMBER,
     read_audit_log},
    {{"workflow", "xacml_workflow", "XACMLWorkflow", "FILE"}, 1, 1, read_workflow},
    {{"delegation", "xacml_delegation", "XACMLDelegation", "ACTION...|off [OPTION...]"},
     1,
     ANY_NUMBER,
     read_delegation},
    {{"api", "xacml_api", "XACMLApi", "PATH|off"}, 1, 1, read_api},
    {{"option", "xacml_option", "XACMLOption", "NAME=VALUE..."}, 1, ANY_NUMBER, read_option},
    {{"include", "xacml_include", "XACMLInclude", "FILE"}, 1, 1, read_include},
};

const xacml_directive_t *xacml_directive_at(size_t index)
{
    return index < XACML_COUNT(entries) ? &entries[index].directive : NULL;
}

static const entry_t *find_entry(xacml_str_t name, xacml_where_t where, xacml_diag_t *diag)
{
    xacml_suggestion_t suggestion = {.wanted = name};

    for (size_t i = 0; i < XACML_COUNT(entries); i++) {
        const xacml_directive_t *const directive = &entries[i].directive;

        if (xacml_str_eq_nocase(name, xacml_str(directive->name)) ||
            xacml_str_is(name, directive->nginx_name) ||
            xacml_str_eq_nocase(name, xacml_str(directive->apache_name))) {
            return &entries[i];
        }
        xacml_suggestion_offer(&suggestion, xacml_str(directive->name));
    }
    if (suggestion.best.data != NULL) {
        (void)xacml_diag_error(diag, where, "unknown directive \"%.*s\"; did you mean %.*s?",
                               XACML_FMT(name), XACML_FMT(suggestion.best));
    } else {
        (void)xacml_diag_error(diag, where,
                               "unknown directive \"%.*s\"; only the module's own can stand here",
                               XACML_FMT(name));
    }
    return NULL;
}

/* `name` and `arguments` must last as long as the configuration. */
static bool add_line(xacml_scope_t *scope, xacml_str_t name, const xacml_words_t *arguments,
                     const reading_t *includer, xacml_diag_t *diag)
{
    xacml_config_t *const config = scope->config;
    const entry_t *const entry = find_entry(name, arguments->where, diag);
    const reading_t reading = {
        .scope = scope,
        .reader = {&config->arena, &config->names, &config->variables, &scope->namespaces,
                   arguments, diag},
        .name = name.data,
        .includer = includer,
    };

    if (entry == NULL) {
        return false;
    }
    if (arguments->count < entry->fewest || arguments->count > entry->most) {
        return xacml_diag_error(diag, arguments->where, "too %s arguments; write %s %s",
                                arguments->count < entry->fewest ? "few" : "many", name.data,
                                entry->directive.syntax);
    }
    if (scope->where.file == NULL) {
        scope->where = arguments->where;
    }
    return entry->read(&reading);
}

bool xacml_scope_add(xacml_scope_t *scope, const char *directive, const xacml_str_t *arguments,
                     size_t count, xacml_where_t where, xacml_diag_t *diag)
{
    xacml_arena_t *const arena = &scope->config->arena;
    const xacml_str_t name = xacml_str_copy(arena, xacml_str(directive));
    xacml_words_t *const line = XACML_NEW(arena, xacml_words_t);
    xacml_str_t *const words = XACML_NEW_ARRAY(arena, xacml_str_t, count);

    for (size_t i = 0; words != NULL && i < count; i++) {
        if (!xacml_str_is_text(arguments[i])) {
            return xacml_diag_error(diag, where,
                                    "argument %zu is not UTF-8; save the file as UTF-8", i + 1);
        }
        words[i] = xacml_str_copy(arena, arguments[i]);
    }

    const char *const file =
        where.file != NULL ? xacml_str_copy(arena, xacml_str(where.file)).data : NULL;
    if (line == NULL || arena->failed) {
        return xacml_diag_no_memory(diag, where);
    }
    *line = (xacml_words_t){words, count, {file, where.line}, scope->config->options.directory};
    return add_line(scope, name, line, NULL, diag);
}
