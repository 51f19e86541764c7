#include "enforce/audit_file_output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"

enum {
    OPEN_FLAGS = O_WRONLY | O_APPEND | O_CLOEXEC | O_NOCTTY,
    FILE_MODE = 0640,
    CREATE_AFTER = XACML_SECOND, /* leaves logrotate time to create the new file itself */
    SYSLOG_INFO = 6,
    SYSLOG_LINE_MAX = 128 * 1024
};

/* Numbers from RFC 5424. */
static bool parse_facility(xacml_audit_output_t *output, const xacml_words_t *words,
                           xacml_str_t name, xacml_diag_t *diag)
{
    static const struct {
        const char *name;
        int number;
    } facilities[] = {{"user", 1},    {"daemon", 3},  {"auth", 4},    {"authpriv", 10},
                      {"local0", 16}, {"local1", 17}, {"local2", 18}, {"local3", 19},
                      {"local4", 20}, {"local5", 21}, {"local6", 22}, {"local7", 23}};

    for (size_t i = 0; i < XACML_COUNT(facilities); i++) {
        if (xacml_str_is(name, facilities[i].name)) {
            output->priority = facilities[i].number * 8 + SYSLOG_INFO;
            return true;
        }
    }
    return xacml_words_unknown(words, "syslog facility", name,
                               "user, daemon, auth, authpriv, local0, local1, local2, local3, "
                               "local4, local5, local6, local7",
                               diag);
}

bool xacml_audit_output_parse(xacml_audit_output_t *output, xacml_arena_t *arena,
                              const xacml_words_t *words, xacml_diag_t *diag)
{
    xacml_str_t word = words->count > 0 ? words->items[0] : XACML_NO_STR;

    *output = (xacml_audit_output_t){.where = words->where, .fd = -1};
    if (word.len == 0 || word.data[0] == '|') {
        return xacml_diag_error(diag, words->where,
                                "the audit log needs a destination; write FILE, syslog or "
                                "syslog:FACILITY");
    }
    word = xacml_str_is(word, "syslog") ? XACML_STR("syslog:authpriv") : word;
    output->name = word.data;
    output->is_syslog = xacml_str_eat(&word, "syslog:");
    if (output->is_syslog) {
        output->path = "/dev/log";
        return parse_facility(output, words, word, diag);
    }
    output->name = output->path = xacml_path_resolve(arena, words->directory, word);
    return output->path != NULL || xacml_diag_no_memory(diag, words->where);
}

void xacml_audit_output_close(xacml_audit_output_t *output)
{
    if (output->fd >= 0) {
        (void)close(output->fd);
    }
    output->fd = -1;
}

static void adopt(xacml_audit_output_t *output, int fd)
{
    struct stat status;

    xacml_audit_output_close(output);
    output->fd = fd;
    output->is_regular = fstat(fd, &status) == 0 && S_ISREG(status.st_mode);
    output->torn = false;
    output->has_complained = false;
    output->absent_since = 0;
}

/* Not syslog(3): its name and socket belong to the whole process, and it hides failures. */
static bool connect_syslog(xacml_audit_output_t *output)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const struct timeval patience = {1, 0};

    if (strlen(output->path) >= sizeof(address.sun_path)) {
        errno = ENAMETOOLONG;
        return false;
    }
    memcpy(address.sun_path, output->path, strlen(output->path));

    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        return false;
    }
    if (setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) != 0 ||
        connect(fd, (const struct sockaddr *)&address, sizeof(address)) != 0) {
        const int cause = errno;
        (void)close(fd);
        errno = cause;
        return false;
    }
    adopt(output, fd);
    return true;
}

/* Opening a FIFO that nobody reads must fail rather than hang. A link that another user made is not
 * followed: in a directory that workers can write, it would let them append to any file of root's.
 */
static int open_named(const char *path, int flags)
{
    struct stat status;
    const bool is_own_link = lstat(path, &status) == 0 && S_ISLNK(status.st_mode) &&
                             (status.st_uid == 0 || status.st_uid == geteuid());
    const int fd =
        open(path, OPEN_FLAGS | O_NONBLOCK | (is_own_link ? 0 : O_NOFOLLOW) | flags, FILE_MODE);

    if (fd >= 0) {
        (void)fcntl(fd, F_SETFL, O_APPEND);
    }
    return fd;
}

static bool could_create(const char *path)
{
    xacml_arena_t arena = {0};
    const char *const directory = xacml_path_directory(&arena, path);
    const bool ok =
        directory != NULL && faccessat(AT_FDCWD, directory, W_OK | X_OK, AT_EACCESS) == 0;
    const int cause = errno;

    xacml_arena_release(&arena);
    errno = cause;
    return ok;
}

static bool open_file(xacml_audit_output_t *output, const xacml_workers_t *workers)
{
    int fd = open_named(output->path, 0);

    if (fd < 0 && errno == ENOENT) {
        if (workers->only_testing) {
            return could_create(output->path);
        }
        fd = open(output->path, OPEN_FLAGS | O_CREAT | O_EXCL, FILE_MODE);
        if (fd < 0 && errno == EEXIST) {
            fd = open_named(output->path, 0);
        } else if (fd >= 0 && geteuid() == 0 && fchown(fd, workers->uid, (gid_t)-1) != 0) {
            adopt(output, fd);
            return false;
        }
    }
    if (fd >= 0) {
        adopt(output, fd);
    }
    return fd >= 0;
}

bool xacml_audit_output_open(xacml_audit_output_t *output, const xacml_workers_t *workers,
                             xacml_diag_t *diag)
{
    if (output->is_syslog) {
        return connect_syslog(output) ||
               xacml_diag_error(diag, output->where,
                                "syslog cannot be reached at %s: %s; start it, or name its "
                                "datagram socket with socket=PATH",
                                output->path, xacml_errno_text(errno).text);
    }
    return open_file(output, workers) ||
           xacml_diag_error(diag, output->where,
                            "the audit log %s cannot be opened: %s; check its directory and "
                            "permissions",
                            output->path,
                            errno == ELOOP ? "it is another user's link, or a loop"
                                           : xacml_errno_text(errno).text);
}

/* Moves to the file that now has the log's name. While that fails, lines go on into the renamed
 * one; false only if that has been deleted, so that they would be lost. */
static bool follow_rotation(xacml_audit_output_t *output, const xacml_log_t *log)
{
    struct stat ours;
    struct stat named;

    if (fstat(output->fd, &ours) != 0) {
        return false;
    }
    const int cause = stat(output->path, &named) == 0 ? 0 : errno;
    if (cause == 0 && named.st_ino == ours.st_ino && named.st_dev == ours.st_dev) {
        output->absent_since = 0;
        return true;
    }
    if (cause == ENOENT && ours.st_nlink > 0) {
        output->absent_since =
            output->absent_since != 0 ? output->absent_since : xacml_clock_steady();
        if (xacml_clock_steady() - output->absent_since < CREATE_AFTER) {
            return true;
        }
    }

    const int fd = open_named(output->path, cause == ENOENT ? O_CREAT : 0);
    if (fd >= 0) {
        adopt(output, fd);
        return true;
    }

    /* A directory that workers may not enter is no sign of rotation. */
    const int refusal = errno;
    if (!output->has_complained && cause != EACCES) {
        output->has_complained = true;
        xacml_log(log, XACML_LOG_WARNING,
                  "audit log %s was rotated, but workers cannot open the new file: %s; create it "
                  "for their user, or reload the server",
                  output->path, xacml_errno_text(refusal).text);
    }
    errno = refusal;
    return ours.st_nlink > 0;
}

/* Takes back the part of a line that a short write left, unless another has written since. */
static bool take_back(const xacml_audit_output_t *output, size_t length)
{
    const off_t end = lseek(output->fd, 0, SEEK_CUR);
    struct stat status;

    return fstat(output->fd, &status) == 0 && status.st_size == end &&
           ftruncate(output->fd, end - (off_t)length) == 0;
}

/* One write() with O_APPEND: the lines of different workers never mix. */
static size_t append(xacml_audit_output_t *output, xacml_str_t lines, int *error)
{
    if (output->torn && write(output->fd, "\n", 1) != 1) {
        *error = errno;
        return 0;
    }
    output->torn = false;

    const ssize_t written = write(output->fd, lines.data, lines.len);
    if (written == (ssize_t)lines.len) {
        return lines.len;
    }
    *error = written < 0 ? errno : ENOSPC;
    if (written <= 0) {
        return 0;
    }
    const char *const last_end = memrchr(lines.data, '\n', (size_t)written);
    const size_t whole = last_end != NULL ? (size_t)(last_end - lines.data) + 1 : 0;
    output->torn = whole < (size_t)written && !take_back(output, (size_t)written - whole);
    return whole;
}

static size_t send_to_syslog(xacml_audit_output_t *output, xacml_str_t line, const xacml_log_t *log,
                             int *error)
{
    char prefix[48];
    const int length =
        snprintf(prefix, sizeof(prefix), "<%d>xacml[%d]: ", output->priority, getpid());
    const size_t size = line.len - 1 < SYSLOG_LINE_MAX ? line.len - 1 : SYSLOG_LINE_MAX;
    struct iovec parts[] = {{prefix, (size_t)length}, {(void *)line.data, size}};
    const struct msghdr message = {.msg_iov = parts, .msg_iovlen = XACML_COUNT(parts)};

    /* The daemon may have been restarted. */
    if (sendmsg(output->fd, &message, MSG_NOSIGNAL) < 0 &&
        (errno == EAGAIN || !connect_syslog(output) ||
         sendmsg(output->fd, &message, MSG_NOSIGNAL) < 0)) {
        *error = errno;
        return 0;
    }
    if (size < line.len - 1) {
        xacml_log(log, XACML_LOG_ERROR, "audit log %s: a line of %zu bytes was cut at %d",
                  output->name, line.len - 1, SYSLOG_LINE_MAX);
    }
    return line.len;
}

size_t xacml_audit_output_write(xacml_audit_output_t *output, xacml_str_t lines,
                                const xacml_log_t *log, int *error)
{
    size_t done = 0;

    *error = 0;
    if (output->is_regular && !follow_rotation(output, log)) {
        *error = errno;
        return 0;
    }
    if (output->is_regular) {
        return append(output, lines, error);
    }

    /* A pipe keeps only small writes whole. */
    while (done < lines.len && *error == 0) {
        xacml_str_t rest = xacml_str_skip(lines, done);
        xacml_str_t line = xacml_str_cut(&rest, '\n');

        line.len++;
        done += output->is_syslog ? send_to_syslog(output, line, log, error)
                                  : append(output, line, error);
    }
    return done;
}
