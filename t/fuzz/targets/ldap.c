/* A line with a user's name; then a directory's entries, as lines of "attribute:value" with an
 * empty line after each entry. They reach libldap through a pair of sockets. */

#include "../fuzz.h"

#ifdef XACML_HAVE_LDAP

#include <ldap.h>
#include <sys/socket.h>
#include <unistd.h>

#include "source/directory.h"

enum {
    SEARCH_ID = 1, /* the first on a connection */
    MAX_LINES = 100,
    MAX_REQUEST = 65536
};

static xacml_source_t *site_source(const fuzz_t *t)
{
    static xacml_arena_t arena;
    static xacml_source_t *source;

    if (source == NULL) {
        source = fuzz_source(t, &arena,
                             XACML_STR("people ldap://directory.invalid/dc=test max-entries=3 "
                                       "filter=(uid={subject}) max-size=2k timeout=10m cache=0 "
                                       "subject.role=role subject.dn=dn subject.name=cn;lang-de"));
        FUZZ_CHECK(source != NULL);
    }
    return source;
}

/* Frees `ber`. */
static void append_encoded(xacml_buf_t *out, BerElement *ber)
{
    struct berval bytes;

    FUZZ_CHECK(ber_flatten2(ber, &bytes, 0) == 0);
    xacml_buf_add(out, (xacml_str_t){bytes.bv_val, bytes.bv_len});
    ber_free(ber, 1);
}

/* Encodes the entries and the end of the search, and notes the roles among them. */
static xacml_str_t encode_reply(const fuzz_t *t, xacml_str_t rest, xacml_strs_t *roles)
{
    xacml_buf_t reply = {.arena = t->arena};
    size_t lines = 0;

    while (rest.len > 0 && lines++ < MAX_LINES) {
        BerElement *const entry = ber_alloc_t(LBER_USE_DER);
        const xacml_str_t dn = fuzz_line(t, &rest);

        FUZZ_CHECK(ber_printf(entry, "{it{o{", SEARCH_ID, LDAP_RES_SEARCH_ENTRY, dn.data,
                              (ber_len_t)dn.len) >= 0);
        for (xacml_str_t value; (value = fuzz_line(t, &rest)).len > 0;) {
            const xacml_str_t name = xacml_str_cut(&value, ':');

            FUZZ_CHECK(ber_printf(entry, "{o[", name.data, (ber_len_t)name.len) >= 0);
            if (value.data != NULL) {
                FUZZ_CHECK(ber_printf(entry, "o", value.data, (ber_len_t)value.len) >= 0);
                FUZZ_CHECK(!xacml_str_eq_nocase(name, XACML_STR("role")) ||
                           xacml_strs_have(roles, value) || XACML_PUSH(t->arena, roles, value));
            }
            FUZZ_CHECK(ber_printf(entry, "]}") >= 0);
        }
        FUZZ_CHECK(ber_printf(entry, "}}}") >= 0);
        append_encoded(&reply, entry);
    }

    BerElement *const end = ber_alloc_t(LBER_USE_DER);
    FUZZ_CHECK(
        ber_printf(end, "{it{ess}}", SEARCH_ID, LDAP_RES_SEARCH_RESULT, LDAP_SUCCESS, "", "") >= 0);
    append_encoded(&reply, end);
    return xacml_buf_str(&reply);
}

/* Whatever is in the name, the filter is one test for equality with it. */
static void check_request(const fuzz_t *t, int fd, xacml_str_t user)
{
    static char request[MAX_REQUEST];
    const ssize_t size = recv(fd, request, sizeof(request), MSG_DONTWAIT);
    BerElement *const filter = ber_alloc_t(LBER_USE_DER);
    xacml_buf_t wanted = {.arena = t->arena};

    FUZZ_CHECK(ber_printf(filter, "bt{so}", 0, LDAP_FILTER_EQUALITY, "uid", user.data,
                          (ber_len_t)user.len) >= 0);
    append_encoded(&wanted, filter);
    FUZZ_CHECK(size > 0 && wanted.data != NULL);
    FUZZ_CHECK(memmem(request, (size_t)size, wanted.data, wanted.len) != NULL);
}

void fuzz_ldap(const fuzz_t *t)
{
    xacml_source_t *const source = site_source(t);
    const xacml_ldap_source_t *const directory = source->state;
    xacml_str_t rest = t->input;
    xacml_str_t user = fuzz_line(t, &rest);
    xacml_strs_t roles = {0};
    const xacml_str_t reply = encode_reply(t, rest, &roles);
    const xacml_source_query_t query = {.inputs = &(xacml_strs_t){&user, 1, 1},
                                        .may_block = true,
                                        .arena = t->arena,
                                        .log = &fuzz_log};
    xacml_source_answer_t answer;
    int ends[2];

    FUZZ_CHECK(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0);
    FUZZ_CHECK(send(ends[1], reply.data, reply.len, MSG_DONTWAIT) == (ssize_t)reply.len);
    fuzz_directory = ends[0];

    const xacml_source_status_t status = xacml_source_lookup(source, &query, &answer);
    if (status == XACML_SOURCE_BAD_INPUT) {
        FUZZ_CHECK(fuzz_directory >= 0 && close(fuzz_directory) == 0);
        fuzz_directory = -1;
    } else {
        check_request(t, ends[1], user);
    }
    if (status == XACML_SOURCE_FOUND) {
        FUZZ_CHECK(answer.outputs[0].count == roles.count);
        for (size_t i = 0; i < roles.count; i++) {
            const xacml_str_t role = answer.outputs[0].items[i];

            FUZZ_CHECK(xacml_str_eq(role, roles.items[i]));
            FUZZ_CHECK(xacml_str_is_utf8(role) && strlen(role.data) == role.len);
        }
        xacml_ldap_close(xacml_idle_take(directory->pool));
    }
    FUZZ_CHECK(xacml_idle_take(directory->pool) == NULL && close(ends[1]) == 0);
}

#else

void fuzz_ldap(const fuzz_t *t)
{
    (void)t; /* this build asks no directory */
}

#endif
