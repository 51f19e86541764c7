/* The state directory and the audit key. This runs as root in a directory that workers can write,
 * so nothing in it is trusted and no link is followed. */

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <openssl/rand.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/file.h"
#include "base/hex.h"
#include "store/internal.h"

enum {
    MAX_GROUPS = 256,
    NEW_KEY_BYTES = 32
};

typedef struct {
    xacml_store_t *store;
    xacml_arena_t arena;
    xacml_diag_t *diag;
    bool takes_key; /* for root, if a command left it to the directory's owner */
    uid_t uid;
    gid_t gid;
    const char *user;
    gid_t groups[MAX_GROUPS];
    int group_count;
} setup_t;

static void learn_user(setup_t *setup)
{
    struct passwd entry;
    struct passwd *found = NULL;
    char memory[4096];

    (void)getpwuid_r(setup->uid, &entry, memory, sizeof(memory), &found);
    setup->group_count = MAX_GROUPS;
    if (found == NULL ||
        getgrouplist(found->pw_name, setup->gid, setup->groups, &setup->group_count) < 0) {
        setup->groups[0] = setup->gid;
        setup->group_count = 1;
    }
    setup->user = found != NULL ? xacml_str_copy(&setup->arena, xacml_str(found->pw_name)).data
                                : xacml_str_format(&setup->arena, "%u", setup->uid).data;
}

/* `wanted` is as for access(). An access control list gets the benefit of the doubt. */
static bool workers_may(const setup_t *setup, const char *path, int wanted)
{
    struct stat status;
    unsigned shift = 0;

    if (setup->uid == geteuid()) {
        return faccessat(AT_FDCWD, path, wanted, AT_EACCESS) == 0;
    }
    if (stat(path, &status) != 0) {
        return false;
    }
    for (int i = 0; i < setup->group_count; i++) {
        shift = setup->groups[i] == status.st_gid ? 3 : shift;
    }
    shift = status.st_uid == setup->uid ? 6 : shift;
    return (status.st_mode >> shift & (unsigned)wanted) == (unsigned)wanted ||
           getxattr(path, "system.posix_acl_access", NULL, 0) > 0;
}

static bool unusable_directory(const setup_t *setup, const char *verb)
{
    const bool is_sqlite = setup->store->driver == &xacml_sqlite_driver;

    return xacml_diag_error(setup->diag, setup->store->where,
                            "the state directory %s cannot be %s: %s; create it for the user %s, "
                            "or give the store directive %s",
                            setup->store->directory, verb, xacml_errno_text(errno).text,
                            setup->user, is_sqlite ? "another sqlite:PATH" : "audit-key=FILE");
}

static bool check_ancestors(setup_t *setup, const char *directory)
{
    char path[PATH_MAX];

    if (realpath(directory, path) == NULL) {
        return unusable_directory(setup, "reached");
    }
    for (char *end = path + strlen(path); end != NULL && end > path; end = strrchr(path, '/')) {
        *end = '\0';
        if (!workers_may(setup, path, X_OK)) {
            return xacml_diag_error(setup->diag, setup->store->where,
                                    "workers run as %s, who may not enter %s; allow that, or keep "
                                    "the store elsewhere",
                                    setup->user, path);
        }
    }
    return true;
}

static bool check_database_files(setup_t *setup)
{
    static const char *const suffixes[] = {"", "-wal", "-shm"};
    const xacml_store_t *const store = setup->store;
    struct stat status;

    if (!workers_may(setup, store->directory, W_OK | X_OK)) {
        return xacml_diag_error(setup->diag, store->where,
                                "workers run as %s, who may not write in %s; give the store a "
                                "directory of its own, and run: chown %s DIRECTORY",
                                setup->user, store->directory, setup->user);
    }
    for (size_t i = 0; i < XACML_COUNT(suffixes); i++) {
        const char *const path =
            xacml_str_format(&setup->arena, "%s%s", store->location, suffixes[i]).data;
        if (path == NULL) {
            return xacml_diag_no_memory(setup->diag, store->where);
        }

        /* Side files come and go while a running server is reloaded. */
        if (!workers_may(setup, path, R_OK | W_OK) && stat(path, &status) == 0 &&
            !workers_may(setup, path, R_OK | W_OK)) {
            return xacml_diag_error(setup->diag, store->where,
                                    "workers run as %s, who may not write %s; run: chown %s %s",
                                    setup->user, path, setup->user, path);
        }
        if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
            return xacml_diag_error(setup->diag, store->where,
                                    "%s is not a file; name one, like %s/store.db", path, path);
        }
    }
    return true;
}

static bool prepare_directory(setup_t *setup, bool only_testing)
{
    const char *const directory = setup->store->directory;
    const bool is_sqlite = setup->store->driver == &xacml_sqlite_driver;
    struct stat status;

    if (stat(directory, &status) != 0) {
        const int cause = errno;
        const char *const parent = xacml_path_directory(&setup->arena, directory);

        if (parent == NULL) {
            return xacml_diag_no_memory(setup->diag, setup->store->where);
        }
        errno = cause;
        if (cause != ENOENT || faccessat(AT_FDCWD, parent, W_OK | X_OK, AT_EACCESS) != 0) {
            return unusable_directory(setup, "created");
        }
        if (only_testing) {
            return !is_sqlite || check_ancestors(setup, parent);
        }
        if (mkdir(directory, 0700) == 0
                ? geteuid() == 0 && lchown(directory, setup->uid, setup->gid) != 0
                : errno != EEXIST) {
            return unusable_directory(setup, "created");
        }
    } else if (!S_ISDIR(status.st_mode)) {
        errno = ENOTDIR;
        return unusable_directory(setup, "used");
    }
    return !is_sqlite || (check_ancestors(setup, directory) && check_database_files(setup));
}

static bool write_new_key(int fd)
{
    unsigned char random[NEW_KEY_BYTES];
    char text[2 * NEW_KEY_BYTES + 1];

    if (RAND_priv_bytes(random, sizeof(random)) != 1) {
        errno = EIO;
        return false;
    }
    xacml_hex_write(text, random, sizeof(random));
    text[sizeof(text) - 1] = '\n';
    errno = ENOSPC; /* what a short write means */
    return write(fd, text, sizeof(text)) == (ssize_t)sizeof(text) && fsync(fd) == 0;
}

/* The key appears whole or not at all, and of two servers that start together one wins. */
static bool create_key(setup_t *setup, const char *path, uid_t owner)
{
    char draft[PATH_MAX];

    (void)snprintf(draft, sizeof(draft), "%s.XXXXXX", path);
    const int fd = mkostemp(draft, O_CLOEXEC);
    const bool ok = fd >= 0 && write_new_key(fd) && fchown(fd, owner, (gid_t)-1) == 0 &&
                    (link(draft, path) == 0 || errno == EEXIST);
    const int cause = errno;

    if (fd >= 0) {
        (void)unlink(draft);
        (void)close(fd);
    }
    const int directory = open(setup->store->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory >= 0) {
        (void)fsync(directory);
        (void)close(directory);
    }
    return ok || xacml_diag_error(setup->diag, setup->store->where,
                                  "the audit key %s cannot be created: %s; give the store "
                                  "directive audit-key=FILE",
                                  path, xacml_errno_text(cause).text);
}

static bool load_key(setup_t *setup, const char *path)
{
    xacml_store_t *const store = setup->store;
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    struct stat status;
    xacml_str_t text;

    if (fd < 0) {
        return xacml_diag_error(setup->diag, store->where,
                                "the audit key %s cannot be opened: %s; it is for the user who "
                                "starts the server, as a rule root",
                                path, xacml_errno_text(errno).text);
    }
    store->has_key =
        xacml_file_read_fd(&setup->arena, fd, path, XACML_CHAIN_KEY_MAX, &text, setup->diag) &&
        xacml_chain_key_derive(text, path, &store->key, setup->diag);
    if (store->has_key && setup->takes_key && fstat(fd, &status) == 0 && status.st_uid != 0 &&
        status.st_nlink == 1 && (fchown(fd, 0, 0) != 0 || fchmod(fd, 0600) != 0)) {
        xacml_diag_warning(
            setup->diag, store->where,
            "the audit key %s cannot be given to root: %s; keep it elsewhere, with audit-key=FILE",
            path, xacml_errno_text(errno).text);
    }
    (void)close(fd);
    return store->has_key;
}

typedef enum {
    KEY_NEEDED,
    KEY_IF_PRESENT,
    KEY_CREATED
} key_policy_t;

static bool prepare_key(setup_t *setup, key_policy_t policy, uid_t owner)
{
    struct stat status;

    if (setup->store->has_key) {
        return true;
    }
    const char *const path =
        xacml_path_resolve(&setup->arena, setup->store->directory, XACML_STR("audit.key"));
    if (path == NULL) {
        return xacml_diag_no_memory(setup->diag, setup->store->where);
    }
    if (lstat(path, &status) != 0 && errno == ENOENT) {
        if (policy == KEY_IF_PRESENT) {
            return true;
        }
        if (policy == KEY_CREATED && !create_key(setup, path, owner)) {
            return false;
        }
    }
    return load_key(setup, path);
}

bool xacml_store_prepare(xacml_store_t *store, const xacml_workers_t *workers, xacml_diag_t *diag)
{
    const bool is_root = geteuid() == 0;
    setup_t setup = {.store = store,
                     .diag = diag,
                     .takes_key = is_root && !workers->only_testing,
                     .uid = is_root ? workers->uid : geteuid(),
                     .gid = is_root ? workers->gid : getegid()};

    if (store->directory == NULL) {
        return true;
    }
    learn_user(&setup);

    /* The key stays the parent's: an application that runs as the workers' user cannot read it. */
    const bool ok =
        (setup.user != NULL || xacml_diag_no_memory(diag, store->where)) &&
        prepare_directory(&setup, workers->only_testing) &&
        prepare_key(&setup, workers->only_testing ? KEY_IF_PRESENT : KEY_CREATED, geteuid());
    xacml_arena_release(&setup.arena);
    return ok;
}

/* A key made by a command goes to the directory's owner, who may be the one to start the server. */
static void find_key(xacml_store_t *store)
{
    xacml_diag_t faults = {0};
    setup_t setup = {.store = store, .diag = &faults};
    struct stat directory;
    const bool give =
        geteuid() == 0 && store->directory != NULL && stat(store->directory, &directory) == 0;

    if (!prepare_key(&setup, store->may_create ? KEY_CREATED : KEY_NEEDED,
                     give ? directory.st_uid : geteuid())) {
        (void)xacml_store_failure(&store->key_error, "%s", xacml_diag_first_error(&faults));
    }
    xacml_arena_release(&setup.arena);
    xacml_diag_clear(&faults);
}

bool xacml_store_open(xacml_store_t *store, xacml_store_creation_t creation, xacml_diag_t *diag)
{
    const xacml_where_t where = {store->name, 0};
    xacml_store_error_t error;
    xacml_db_t *db = NULL;

    store->may_create = creation == XACML_STORE_MAY_CREATE;
    switch (xacml_pool_take(store, store->may_create, false, &db, &error)) {
    case XACML_STORE_DONE:
        xacml_pool_give(db);
        find_key(store);
        return true;
    case XACML_STORE_DECLINED:
        return xacml_diag_error(diag, where,
                                "there is no store here; check its name (a server creates its "
                                "store when it first has something to record)");
    default:
        return xacml_diag_error(diag, where, "%s", error.text);
    }
}
