/* The steps of loading: find the files, compile each, link them, choose the root, index. */

#include <openssl/evp.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/hex.h"
#include "policy/files.h"
#include "policy/index.h"
#include "policy/loader.h"

typedef struct {
    xacml_loader_t loader;
    size_t earlier_errors; /* that the diagnostics held before this load */
    EVP_MD_CTX *digest;
    XACML_VEC(const xacml_node_t *) roots;
    bool has_gaps; /* a file could not be read, so references to it must not be blamed */
} load_t;

static bool has_memory(const load_t *load)
{
    return !load->loader.policy->arena.failed && !load->loader.work->failed;
}

static bool is_sound(const load_t *load)
{
    const size_t errors = load->loader.reader.diag->errors;

    return has_memory(load) && errors == load->earlier_errors && errors <= XACML_MAX_FAULTS;
}

static void digest(load_t *load, char role, xacml_str_t bytes)
{
    unsigned char head[1 + sizeof(uint64_t)] = {(unsigned char)role};

    for (size_t i = 1; i < sizeof(head); i++) {
        head[i] = (unsigned char)((uint64_t)bytes.len >> (8 * (i - 1)));
    }
    if (EVP_DigestUpdate(load->digest, head, sizeof(head)) != 1 ||
        EVP_DigestUpdate(load->digest, bytes.data, bytes.len) != 1) {
        load->loader.work->failed = true;
    }
}

static void name_version(load_t *load)
{
    xacml_policy_t *const policy = load->loader.policy;
    unsigned char sum[EVP_MAX_MD_SIZE];

    if (EVP_DigestFinal_ex(load->digest, sum, NULL) != 1) {
        load->loader.work->failed = true;
        return;
    }
    xacml_hex_write(policy->version, sum, sizeof(policy->version) / 2);
}

static const xmlDoc *parse_file(load_t *load, const xacml_policy_text_t *file)
{
    const xacml_policy_reader_t *const reader = &load->loader.reader;
    const xacml_load_options_t *const options = load->loader.options;
    xacml_arena_t text = {0};
    const xmlDoc *doc = NULL;
    xacml_str_t bytes = file->bytes;

    if (bytes.data != NULL ||
        xacml_file_read(&text, file->path, XACML_MAX_POLICY_BYTES, &bytes, reader->diag)) {
        if (options->on_read != NULL) {
            options->on_read(options->data,
                             &(xacml_policy_text_t){file->path, bytes, file->is_root});
        }
        digest(load, file->is_root ? 'R' : 'r', bytes);
        doc = xacml_xml_parse(reader->scratch, bytes, (xacml_where_t){file->path, 0}, reader->diag);
    }
    xacml_arena_release(&text);
    return doc;
}

static const xacml_node_t *compile_file(load_t *load, const xacml_policy_text_t *file)
{
    xacml_policy_reader_t *const reader = &load->loader.reader;
    const xmlDoc *const doc = parse_file(load, file);

    reader->file = xacml_reader_keep(reader, xacml_str(file->path)).data;
    if (doc == NULL || reader->file == NULL ||
        !XACML_PUSH(reader->arena, &load->loader.policy->files, reader->file)) {
        return NULL;
    }

    const xmlNode *const root = xacml_xml_root(doc);
    reader->dialect = xacml_grammar_dialect(root, reader->file, reader->diag);
    if (reader->dialect == XACML_DIALECT_NONE) {
        return NULL;
    }
    xacml_grammar_check(root, reader->dialect, reader->file, reader->diag);
    return xacml_load_group(&load->loader, root, NULL);
}

static void load_file(load_t *load, const xacml_policy_text_t *file)
{
    xacml_loader_t *const loader = &load->loader;
    xacml_arena_t scratch = {0};

    loader->reader.scratch = &scratch;
    loader->warned_of_prefix = false;
    const xacml_node_t *const node = compile_file(load, file);
    load->has_gaps |= node == NULL || xacml_reader_gave_up(&loader->reader);
    if (node != NULL && file->is_root) {
        loader->drafts.items[node->number].is_root = true;
        (void)XACML_PUSH(loader->reader.arena, &load->roots, node);
    }

    loader->work->failed |= scratch.failed;
    loader->reader.scratch = NULL;
    loader->reader.owner = XACML_NO_STR;
    xacml_arena_release(&scratch);
}

static const xacml_algorithm_t *find_combination(const char *wanted, xacml_diag_t *diag)
{
    const xacml_str_t name = xacml_str(wanted != NULL ? wanted : "deny-overrides");
    const xacml_algorithm_t *algorithm = xacml_str_has(name, ':')
                                             ? xacml_algorithm_find(name, false)
                                             : xacml_algorithm_named(name, false);

    if (algorithm != NULL) {
        return algorithm;
    }
    algorithm = xacml_algorithm_suggest(name, false);
    if (algorithm != NULL) {
        (void)xacml_diag_error(
            diag, XACML_NOWHERE, "unknown policy-combining algorithm \"%s\"; did you mean \"%s\"?",
            name.data, xacml_str_has(name, ':') ? algorithm->id : xacml_algorithm_name(algorithm));
    } else {
        (void)xacml_diag_error(diag, XACML_NOWHERE,
                               "unknown policy-combining algorithm \"%s\"; use one such as "
                               "deny-overrides, permit-overrides or first-applicable",
                               name.data);
    }
    return NULL;
}

static void index_group(load_t *load, xacml_group_t *group)
{
    xacml_loader_t *const loader = &load->loader;

    if (!xacml_index_build(loader->reader.arena, group)) {
        loader->work->failed = true;
    }
}

/* Indexes what `node` reaches, which the limit on parts has bounded. */
static void index_below(load_t *load, const xacml_node_t *node)
{
    xacml_draft_t *const draft = &load->loader.drafts.items[node->number];

    if (draft->is_indexed) {
        return;
    }
    draft->is_indexed = true;
    index_group(load, draft->group);
    for (size_t i = 0; node->kind == XACML_NODE_SET && i < node->group->child_count; i++) {
        index_below(load, node->group->children[i]);
    }
}

static bool roots_are_within_limit(const load_t *load)
{
    size_t parts = 0;

    for (size_t i = 0; i < load->roots.count; i++) {
        parts += load->loader.drafts.items[load->roots.items[i]->number].parts;
        if (parts > XACML_MAX_POLICY_PARTS) {
            return xacml_diag_error(load->loader.reader.diag, load->roots.items[i]->where,
                                    "with this root the policies have more than %d parts once "
                                    "their references are written out; refer to each policy in "
                                    "fewer places",
                                    XACML_MAX_POLICY_PARTS);
        }
    }
    return true;
}

/* An issued root needs a set around it even if alone: that is where it is found unauthorised. */
static const xacml_node_t *make_root(load_t *load, const xacml_algorithm_t *algorithm)
{
    xacml_arena_t *const arena = load->loader.reader.arena;

    for (size_t i = 0; i < load->roots.count; i++) {
        index_below(load, load->roots.items[i]);
    }
    if (load->roots.count == 1 && load->loader.options->combine == NULL &&
        load->roots.items[0]->group->issuer == NULL) {
        return load->roots.items[0];
    }

    xacml_node_t *const root = XACML_NEW(arena, xacml_node_t);
    xacml_group_t *const group = XACML_NEW(arena, xacml_group_t);
    if (root == NULL || group == NULL) {
        return NULL;
    }
    *group = (xacml_group_t){.algorithm = algorithm,
                             .children = load->roots.items,
                             .child_count = load->roots.count,
                             .max_delegation_depth = UINT32_MAX};
    *root = (xacml_node_t){.kind = XACML_NODE_SET, .group = group};
    index_group(load, group);
    digest(load, 'A', xacml_str(algorithm->id));
    return root;
}

static void run_steps(load_t *load)
{
    xacml_loader_t *const loader = &load->loader;
    xacml_diag_t *const diag = loader->reader.diag;
    const xacml_algorithm_t *const algorithm = find_combination(loader->options->combine, diag);
    xacml_policy_files_t files = {(xacml_policy_text_t *)loader->options->texts,
                                  loader->options->text_count, 0};

    if (loader->options->root_count == 0) {
        (void)xacml_diag_error(diag, XACML_NOWHERE, "no policy is given; name a file or directory");
        return;
    }
    if (files.count == 0 && !xacml_policy_files(loader->work, loader->options, &files, diag)) {
        return;
    }
    for (size_t i = 0; i < files.count && has_memory(load) && diag->errors <= XACML_MAX_FAULTS;
         i++) {
        load_file(load, &files.items[i]);
    }
    if (has_memory(load) && !load->has_gaps) {
        xacml_link(loader);
    }
    if (algorithm != NULL && is_sound(load) && roots_are_within_limit(load)) {
        loader->policy->root = make_root(load, algorithm);
        name_version(load);
    }
}

xacml_policy_t *xacml_policy_load(const xacml_load_options_t *options, xacml_diag_t *diag)
{
    xacml_arena_t work = {0};
    xacml_policy_t *policy = calloc(1, sizeof(*policy));

    if (policy == NULL) {
        (void)xacml_diag_no_memory(diag, XACML_NOWHERE);
        return NULL;
    }
    load_t load = {.loader = {.reader = {.arena = &policy->arena, .diag = diag},
                              .options = options,
                              .policy = policy,
                              .work = &work},
                   .earlier_errors = diag->errors,
                   .digest = EVP_MD_CTX_new()};
    if (load.digest != NULL && EVP_DigestInit_ex(load.digest, EVP_sha256(), NULL) == 1) {
        run_steps(&load);
    }

    if (!is_sound(&load) || policy->root == NULL) {
        if (diag->errors == load.earlier_errors && diag->errors <= XACML_MAX_FAULTS) {
            (void)xacml_diag_no_memory(diag, XACML_NOWHERE);
        }
        xacml_policy_free(policy);
        policy = NULL;
    }
    EVP_MD_CTX_free(load.digest);
    xacml_arena_release(&work);
    return policy;
}
