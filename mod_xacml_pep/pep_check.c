/* Start-up checks. httpd merges sections only when a request comes, so the
 * chains that requests will meet are foreseen here. */

#include "pep_private.h"

#include "apr_fnmatch.h"

#include <stdlib.h>

APLOG_USE_MODULE(xacml_pep);

/* In the order in which httpd merges them. */
typedef enum {
    SECTION_SERVER,
    SECTION_DIRECTORY,
    SECTION_FILES,
    SECTION_LOCATION,
    SECTION_IF
} section_kind_e;

/* A section that has some of our directives. */
typedef struct {
    const xacml_scope_t *scope;
    const server_rec *server;
    const ap_directive_t *node; /* NULL for a server */
    section_kind_e kind;
    const char *path; /* NULL unless it is a plain prefix */
    int position;
} pep_section_t;

/* The sections of one server. */
typedef struct {
    pep_config_t *pep;
    const pep_section_t **sections;
    int count;
    const xacml_scope_t **chain; /* room for them all */
    int is_guarded;
    int has_site;
} server_check_t;

static const struct {
    const char *name;
    section_kind_e kind;
    int has_path;
} section_names[] = {
    {"<Directory", SECTION_DIRECTORY, 1},
    {"<DirectoryMatch", SECTION_DIRECTORY, 0},
    {"<Proxy", SECTION_DIRECTORY, 0},
    {"<ProxyMatch", SECTION_DIRECTORY, 0},
    {"<Files", SECTION_FILES, 0},
    {"<FilesMatch", SECTION_FILES, 0},
    {"<Location", SECTION_LOCATION, 1},
    {"<LocationMatch", SECTION_LOCATION, 0},
    {"<If", SECTION_IF, 0},
    {"<ElseIf", SECTION_IF, 0},
    {"<Else", SECTION_IF, 0},
};

apr_array_header_t *xacml_pep_make_sections(apr_pool_t *p)
{
    return apr_array_make(p, 8, sizeof(pep_section_t));
}

static int name_section(pep_section_t *section, const ap_directive_t *node,
                        const char *path)
{
    apr_size_t i;

    for (i = 0; i < sizeof(section_names) / sizeof(section_names[0]); i++) {
        if (ap_cstr_casecmp(node->directive, section_names[i].name) == 0) {
            section->node = node;
            section->kind = section_names[i].kind;
            if (section_names[i].has_path && node->args[0] != '~'
                && !apr_fnmatch_test(path)) {
                section->path = path;
            }
            return 1;
        }
    }
    return 0;
}

void xacml_pep_add_section(pep_config_t *pep, const cmd_parms *cmd,
                           const xacml_scope_t *scope)
{
    pep_section_t *section = apr_array_push(pep->sections);
    const ap_directive_t *node = cmd->directive->parent;

    section->scope = scope;
    section->server = cmd->server;
    section->position = pep->sections->nelts;

    while (node && !name_section(section, node, cmd->path)) {
        node = node->parent;
    }
}

static apr_size_t directory_depth(const pep_section_t *section)
{
    if (section->kind != SECTION_DIRECTORY) {
        return 0;
    }
    return section->path ? (apr_size_t)ap_count_dirs(section->path)
                         : APR_SIZE_MAX;
}

static int compare_sections(const void *av, const void *bv)
{
    const pep_section_t *a = av, *b = bv;

    if (a->kind != b->kind) {
        return a->kind < b->kind ? -1 : 1;
    }
    if (directory_depth(a) != directory_depth(b)) {
        return directory_depth(a) < directory_depth(b) ? -1 : 1;
    }
    if (a->server->is_virtual != b->server->is_virtual) {
        return a->server->is_virtual - b->server->is_virtual;
    }
    return a->position - b->position;
}

static int is_prefix(const char *prefix, const char *path)
{
    apr_size_t len = strlen(prefix);

    return strncmp(prefix, path, len) == 0
           && (len == 0 || prefix[len - 1] == '/' || path[len] == '/'
               || path[len] == '\0');
}

/* Whether `outer` holds for every request that `inner` holds for. */
static int encloses(const pep_section_t *outer, const pep_section_t *inner)
{
    const ap_directive_t *node;

    if (outer->kind == SECTION_SERVER
        || (outer->kind == SECTION_LOCATION && outer->path
            && strcmp(outer->path, "/") == 0)) {
        return 1;
    }
    for (node = inner->node; node; node = node->parent) {
        if (node == outer->node) {
            return 1;
        }
    }
    return outer->kind == inner->kind && outer->path && inner->path
           && is_prefix(outer->path, inner->path);
}

static int may_overlap(const pep_section_t *a, const pep_section_t *b)
{
    return a->kind != b->kind || !a->path || !b->path || encloses(a, b);
}

/* Makes the site for a request that both sections hold for. Returns
 * DECLINED if such a request is not guarded. */
static int try_site(server_check_t *check, const pep_section_t *a,
                    const pep_section_t *b, xacml_diag_t *diag)
{
    apr_size_t count = 0;
    int i;

    for (i = 0; i < check->count; i++) {
        const pep_section_t *section = check->sections[i];

        if (encloses(section, a) || encloses(section, b)) {
            check->chain[count++] = section->scope;
        }
    }

    if (xacml_scopes_mode(check->chain, count) == XACML_MODE_OFF) {
        return DECLINED;
    }
    check->is_guarded = 1;

    if (!diag
        || !xacml_site_get(check->pep->config, check->chain, count, diag)) {
        return HTTP_INTERNAL_SERVER_ERROR;
    }
    check->has_site = 1;
    return OK;
}

static int is_completed_elsewhere(server_check_t *check,
                                  const pep_section_t *section)
{
    xacml_diag_t *ignored = xacml_diag_new();
    int i, completed = 0;

    for (i = 0; i < check->count && !completed; i++) {
        completed =
            may_overlap(section, check->sections[i])
            && try_site(check, section, check->sections[i], ignored) == OK;
    }
    xacml_diag_free(ignored);
    return completed;
}

static int check_section(server_check_t *check, const pep_section_t *section,
                         int may_be_incomplete)
{
    xacml_diag_t *diag = xacml_diag_new();
    int status = try_site(check, section, section, diag);
    int good = (status == OK || status == DECLINED);

    if (!diag) {
        return 0;
    }

    if (!good && may_be_incomplete) {
        good = 1;
    }
    else if (!good && is_completed_elsewhere(check, section)) {
        good = 1;
        xacml_pep_report(check->pep, diag,
                         "requests that match no further section will be "
                         "refused: ");
    }
    else {
        xacml_pep_report(check->pep, diag, NULL);
    }

    xacml_diag_free(diag);
    return good;
}

/* httpd merges <Location> sections as they are written, so a later one can
 * undo a narrower one's policy, which nginx would keep. */
static void check_order(const server_check_t *check, int index)
{
    const pep_section_t *inner = check->sections[index];
    int i;

    for (i = index + 1; i < check->count; i++) {
        const pep_section_t *outer = check->sections[i];

        if (inner->kind == SECTION_LOCATION && outer->kind == SECTION_LOCATION
            && inner->server == outer->server && encloses(outer, inner)
            && !encloses(inner, outer)) {
            ap_log_error(APLOG_MARK, APLOG_STARTUP | APLOG_ERR, 0, NULL,
                         "warning: %s:%d: this section overrides the XACML "
                         "directives of the narrower one at %s:%d; put it "
                         "first",
                         outer->node->filename, outer->node->line_num,
                         inner->node->filename, inner->node->line_num);
        }
    }
}

static const ap_directive_t *find_last(const ap_directive_t *node,
                                       const char *name)
{
    const ap_directive_t *found = NULL;

    for (; node; node = node->next) {
        const ap_directive_t *inner = NULL;

        if (ap_cstr_casecmp(node->directive, name) == 0) {
            inner = node;
        }
        else if (ap_cstr_casecmp(node->directive, "<VirtualHost") != 0) {
            inner = find_last(node->first_child, name);
        }
        found = inner ? inner : found;
    }
    return found;
}

/* The last directive of this name in `s`, or else in the main server. */
static const ap_directive_t *find_directive(const server_rec *s,
                                            const char *name)
{
    const ap_directive_t *node, *found = NULL;

    for (node = ap_conftree; node && s->is_virtual && !found;
         node = node->next) {
        if ((unsigned)node->line_num == s->defn_line_number
            && strcmp(node->filename, s->defn_name) == 0) {
            found = find_last(node->first_child, name);
        }
    }
    return found ? found : find_last(ap_conftree, name);
}

/* mod_cache keeps its settings to itself, so they are read from the tree. */
static int check_cache(const server_rec *s, apr_pool_t *ptemp)
{
    const ap_directive_t *enable = find_directive(s, "CacheEnable");
    const ap_directive_t *quick = find_directive(s, "CacheQuickHandler");
    const char *args = quick ? quick->args : "on";

    if (!enable || ap_cstr_casecmp(ap_getword_conf(ptemp, &args), "off") == 0) {
        return 1;
    }

    ap_log_error(APLOG_MARK, APLOG_STARTUP | APLOG_ERR, 0, NULL,
                 "%s:%d: cached responses would be served with no XACML "
                 "decision; set \"CacheQuickHandler off\" in this server",
                 enable->filename, enable->line_num);
    return 0;
}

/* `*has_hosts` says whether a virtual host has made a site. If one has, the
 * main server's own settings need only be a base for it. */
static int check_server(pep_config_t *pep, apr_pool_t *ptemp,
                        const server_rec *s, int *has_hosts)
{
    const pep_section_t *all = (pep_section_t *)pep->sections->elts;
    apr_size_t size = (apr_size_t)pep->sections->nelts * sizeof(void *);
    server_check_t check = {0};
    int i, good = 1;

    check.pep = pep;
    check.sections = apr_palloc(ptemp, size);
    check.chain = apr_palloc(ptemp, size);

    for (i = 0; i < pep->sections->nelts; i++) {
        if (all[i].server == s || !all[i].server->is_virtual) {
            check.sections[check.count++] = &all[i];
        }
    }

    for (i = 0; i < check.count; i++) {
        good &= check_section(&check, check.sections[i],
                              !s->is_virtual && *has_hosts);
        if (check.sections[i]->server == s) {
            check_order(&check, i);
        }
    }

    *has_hosts |= check.has_site;
    return (!check.is_guarded || check_cache(s, ptemp)) && good;
}

int xacml_pep_check_sections(pep_config_t *pep, apr_pool_t *ptemp,
                             server_rec *main_server)
{
    const server_rec *s;
    int good = 1, has_hosts = 0;

    qsort(pep->sections->elts, (apr_size_t)pep->sections->nelts,
          sizeof(pep_section_t), compare_sections);

    for (s = main_server->next; s; s = s->next) {
        good &= check_server(pep, ptemp, s, &has_hosts);
    }
    return check_server(pep, ptemp, main_server, &has_hosts) && good;
}
