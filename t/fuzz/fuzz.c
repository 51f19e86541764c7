#include "fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef XACML_HAVE_LDAP
#include <ldap.h>
#include <openldap.h>
#endif

#include "base/file.h"
#include "eval/request.h"
#include "source/signature.h"

#define OWN_FILES "/proc/self/fd/"

int fuzz_directory = -1;
bool fuzz_trusts_signatures;

void fuzz_run(fuzz_target_t *target, xacml_str_t input)
{
    xacml_arena_t arena = {.limit = XACML_MAX_REQUEST_MEMORY};
    xacml_diag_t diag = {0};

    target(&(fuzz_t){input, &arena, &diag});
    xacml_diag_clear(&diag);
    xacml_arena_release(&arena);
}

void fuzz_fail(const char *file, int line, const char *property)
{
    (void)fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, property);
    abort();
}

bool fuzz_is_one_line(xacml_str_t text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (((unsigned char)text.data[i] < ' ' && text.data[i] != '\t') || text.data[i] == 0x7f) {
            return false;
        }
    }
    return xacml_str_is_utf8(text);
}

void fuzz_check_faults(const fuzz_t *t, bool is_accepted)
{
    const xacml_fault_t *fault;

    FUZZ_CHECK(is_accepted == (xacml_diag_errors(t->diag) == 0));
    for (size_t i = 0; (fault = xacml_diag_fault(t->diag, i)) != NULL; i++) {
        FUZZ_CHECK(fault->message[0] != '\0' && fuzz_is_one_line(xacml_str(fault->text)));
    }
    xacml_diag_clear(t->diag);
}

static void check_log_line(void *data, xacml_log_level_t level, const char *line)
{
    (void)data;
    (void)level;
    FUZZ_CHECK(fuzz_is_one_line(xacml_str(line)));
}

const xacml_log_t fuzz_log = {check_log_line, NULL};

xacml_str_t fuzz_line(const fuzz_t *t, xacml_str_t *rest)
{
    const xacml_str_t line = xacml_str_copy(t->arena, xacml_str_cut(rest, '\n'));

    if (rest->data == NULL) {
        *rest = XACML_STR("");
    }
    return line;
}

static void close_file(void *fd)
{
    (void)close(*(const int *)fd);
}

const char *fuzz_file(const fuzz_t *t, xacml_str_t bytes)
{
    int *const fd = XACML_NEW(t->arena, int);

    FUZZ_CHECK(fd != NULL);
    *fd = memfd_create("input", MFD_CLOEXEC);
    FUZZ_CHECK(*fd >= 0 && xacml_arena_defer(t->arena, close_file, fd));
    FUZZ_CHECK(write(*fd, bytes.data, bytes.len) == (ssize_t)bytes.len);
    return xacml_str_format(t->arena, OWN_FILES "%d", *fd).data;
}

xacml_source_t *fuzz_source(const fuzz_t *t, xacml_arena_t *arena, xacml_str_t words)
{
    xacml_lines_t lines = {0};

    if (!fuzz_accepted(t, xacml_words_split(arena, words, "input", &lines, t->diag)) ||
        lines.count != 1) {
        return NULL;
    }
    lines.items[0].directory = FUZZ_SITE;

    xacml_source_t *const source = xacml_source_parse(arena, &lines.items[0], t->diag);
    fuzz_check_faults(t, source != NULL);
    return source;
}

/* ---- What the linker puts in the library's way (FUZZ_WRAPS in mk/fuzz.mk) ---- */

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
__typeof__(xacml_path_resolve) __real_xacml_path_resolve, __wrap_xacml_path_resolve;
__typeof__(xacml_file_read) __real_xacml_file_read, __wrap_xacml_file_read;

static bool is_in_site(const char *path)
{
    return strncmp(path, FUZZ_SITE "/", sizeof(FUZZ_SITE)) == 0 && strstr(path, "..") == NULL;
}

/* Every path in a directive comes through here. One that leads out of the site leads nowhere. */
const char *__wrap_xacml_path_resolve(xacml_arena_t *arena, const char *directory, xacml_str_t path)
{
    const char *const resolved = __real_xacml_path_resolve(arena, directory, path);

    return resolved == NULL || is_in_site(resolved) ? resolved : FUZZ_SITE "/absent";
}

/* Should one come by another way, that is a finding, and the file is not read. */
bool __wrap_xacml_file_read(xacml_arena_t *arena, const char *path, size_t limit, xacml_str_t *out,
                            xacml_diag_t *diag)
{
    xacml_str_t rest = xacml_str(path);
    uint64_t fd;

    FUZZ_CHECK(is_in_site(path) ||
               (xacml_str_eat(&rest, OWN_FILES) && xacml_str_to_uint(rest, INT32_MAX, &fd)));
    return __real_xacml_file_read(arena, path, limit, out, diag);
}

#ifdef XACML_HAVE_LDAP
__typeof__(ldap_initialize) __real_ldap_initialize, __wrap_ldap_initialize;

int __wrap_ldap_initialize(LDAP **ldap, const char *url)
{
    const int fd = fuzz_directory;

    fuzz_directory = -1;
    return fd >= 0 ? ldap_init_fd(fd, LDAP_PROTO_IPC, NULL, ldap)
                   : __real_ldap_initialize(ldap, url);
}
#endif

#ifdef XACML_HAVE_XMLSEC
__typeof__(xacml_signature_verify) __real_xacml_signature_verify, __wrap_xacml_signature_verify;

xacml_signature_result_t __wrap_xacml_signature_verify(xmlNode *signature, EVP_PKEY *key,
                                                       const char **why)
{
    return fuzz_trusts_signatures ? XACML_SIGNATURE_VALID
                                  : __real_xacml_signature_verify(signature, key, why);
}
#endif
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
