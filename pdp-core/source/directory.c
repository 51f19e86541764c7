#include "source/directory.h"

#ifdef XACML_HAVE_LDAP

#include <ldap.h>
#include <sys/time.h>

enum {
    KEEPALIVE_SECONDS = 60 /* so that a firewall does not forget an idle connection */
};

static struct timeval to_timeval(int64_t milliseconds)
{
    return (struct timeval){milliseconds / XACML_SECOND, milliseconds % XACML_SECOND * 1000};
}

void xacml_ldap_close(void *ldap)
{
    (void)ldap_unbind_ext(ldap, NULL, NULL);
}

/* Before 2.6.9, libldap keeps to its time-out in a TLS handshake only on a connection that is
 * marked asynchronous, and otherwise spins for ever. Marking it once it is connected leaves the
 * rest synchronous. Later versions need no mark, and with one do not wait for the handshake. */
static int on_connect(LDAP *ldap, Sockbuf *socket, LDAPURLDesc *server, struct sockaddr *address,
                      ldap_conncb *callback)
{
    (void)server;
    (void)address;
    (void)callback;
    return ber_sockbuf_ctrl(socket, LBER_SB_OPT_SET_NONBLOCK, LBER_OPT_ON) != 1 ||
           ldap_set_option(ldap, LDAP_OPT_CONNECT_ASYNC, LDAP_OPT_ON) != LDAP_OPT_SUCCESS;
}

static void on_close(LDAP *ldap, Sockbuf *socket, ldap_conncb *callback)
{
    (void)ldap;
    (void)socket;
    (void)callback;
}

static bool set_option(LDAP *ldap, int option, const void *value)
{
    return ldap_set_option(ldap, option, value) == LDAP_OPT_SUCCESS;
}

/* Each option is set on the connection, so that neither ldap.conf nor another module changes it. */
static bool configure(LDAP *ldap, size_t max_size, int64_t time_left)
{
    static const ldap_conncb callbacks = {on_connect, on_close, NULL};
    const struct timeval timeout = to_timeval(time_left);
    ber_len_t max_message = max_size;
    Sockbuf *socket = NULL;

    return set_option(ldap, LDAP_OPT_CONNECT_ASYNC, LDAP_OPT_OFF) &&
           set_option(ldap, LDAP_OPT_PROTOCOL_VERSION, &(int){LDAP_VERSION3}) &&
           set_option(ldap, LDAP_OPT_REFERRALS, LDAP_OPT_OFF) &&
           set_option(ldap, LDAP_OPT_DEREF, &(int){LDAP_DEREF_NEVER}) &&
           set_option(ldap, LDAP_OPT_RESTART, LDAP_OPT_ON) &&
           set_option(ldap, LDAP_OPT_X_KEEPALIVE_IDLE, &(int){KEEPALIVE_SECONDS}) &&
           set_option(ldap, LDAP_OPT_NETWORK_TIMEOUT, &timeout) &&
           set_option(ldap, LDAP_OPT_TIMEOUT, &timeout) &&
           (LDAP_VENDOR_VERSION >= 20609 || set_option(ldap, LDAP_OPT_CONNECT_CB, &callbacks)) &&
           ldap_get_option(ldap, LDAP_OPT_SOCKBUF, (void *)&socket) == LDAP_OPT_SUCCESS &&
           ber_sockbuf_ctrl(socket, LBER_SB_OPT_SET_MAX_INCOMING, &max_message) == 1;
}

/* By default a certificate whose alternative names are all others' passes by its common name. */
static bool configure_tls(LDAP *ldap, const xacml_ldap_source_t *directory)
{
    return set_option(ldap, LDAP_OPT_X_TLS_REQUIRE_CERT, &(int){LDAP_OPT_X_TLS_DEMAND}) &&
           set_option(ldap, LDAP_OPT_X_TLS_REQUIRE_SAN, &(int){LDAP_OPT_X_TLS_TRY}) &&
           set_option(ldap, LDAP_OPT_X_TLS_PROTOCOL_MIN, &(int){LDAP_OPT_X_TLS_PROTOCOL_TLS1_2}) &&
           set_option(ldap, LDAP_OPT_X_TLS_CACERTDIR, NULL) &&
           set_option(ldap, LDAP_OPT_X_TLS_CACERTFILE, directory->ca) &&
           set_option(ldap, LDAP_OPT_X_TLS_NEWCTX, &(int){0});
}

static bool fail_with(xacml_fetch_t *fetch, const char *step, int code)
{
    const xacml_ldap_source_t *const directory = fetch->source->state;
    const bool maybe_tls =
        directory->ca != NULL && (code == LDAP_SERVER_DOWN || code == LDAP_CONNECT_ERROR);

    return xacml_fetch_fail(fetch, "%s %s: %s%s", step, directory->server, ldap_err2string(code),
                            maybe_tls ? "; if it is up, check that ca= vouches for its certificate "
                                        "and that the certificate names this host"
                                      : "");
}

/* With GnuTLS, libldap ignores the least version, and leaks if the ciphers are set instead. */
static bool has_outdated_tls(LDAP *ldap)
{
    char *version = NULL;

    (void)ldap_get_option(ldap, LDAP_OPT_X_TLS_VERSION, (void *)&version);
    const bool outdated =
        version == NULL || strcmp(version, "TLS1.0") == 0 || strcmp(version, "TLS1.1") == 0;
    ldap_memfree(version);
    return outdated;
}

static bool start_tls(xacml_fetch_t *fetch, LDAP *ldap)
{
    const xacml_ldap_source_t *const directory = fetch->source->state;

    if (!configure_tls(ldap, directory)) {
        return xacml_fetch_fail(fetch, "cannot set up TLS; check that the workers can read %s",
                                directory->ca);
    }
    const int code = directory->starttls ? ldap_start_tls_s(ldap, NULL, NULL) : ldap_connect(ldap);
    if (code != LDAP_SUCCESS) {
        return fail_with(fetch, "starting TLS with", code);
    }
    return !has_outdated_tls(ldap) ||
           xacml_fetch_fail(fetch, "%s does not offer TLS 1.2 or later; enable that there",
                            directory->server);
}

static bool start_session(xacml_fetch_t *fetch, LDAP *ldap, int64_t time_left)
{
    const xacml_ldap_source_t *const directory = fetch->source->state;
    struct berval password = {directory->password.len, (char *)directory->password.data};

    if (!configure(ldap, fetch->source->max_size, time_left)) {
        return xacml_fetch_fail(fetch, "libldap refuses an option");
    }
    if (directory->ca != NULL && !start_tls(fetch, ldap)) {
        return false;
    }
    if (directory->bind_name == NULL) {
        return true;
    }
    const int code =
        ldap_sasl_bind_s(ldap, directory->bind_name, LDAP_SASL_SIMPLE, &password, NULL, NULL, NULL);
    return code == LDAP_SUCCESS || fail_with(fetch, "binding to", code);
}

static LDAP *open_connection(xacml_fetch_t *fetch)
{
    const xacml_ldap_source_t *const directory = fetch->source->state;
    const int64_t time_left = xacml_fetch_time_left(fetch);
    LDAP *ldap = NULL;

    if (time_left == 0) {
        return NULL;
    }
    const int code = ldap_initialize(&ldap, directory->server);
    if (code != LDAP_SUCCESS) {
        (void)fail_with(fetch, "connecting to", code);
        return NULL;
    }
    if (!start_session(fetch, ldap, time_left)) {
        xacml_ldap_close(ldap);
        return NULL;
    }
    return ldap;
}

/* A search in progress. */
typedef struct {
    xacml_fetch_t *fetch;
    xacml_str_t base;
    xacml_str_t filter;
    size_t bytes;
    int entries;
    bool connection_lost;
} search_t;

static xacml_str_t from_berval(const struct berval *value)
{
    return (xacml_str_t){value->bv_val != NULL ? value->bv_val : "", value->bv_len};
}

static bool add_value(search_t *search, xacml_str_t attribute, xacml_str_t value)
{
    const xacml_source_t *const source = search->fetch->source;

    search->bytes += value.len + 1;
    if (search->bytes > source->max_size) {
        return xacml_fetch_fail(search->fetch, "the entries are larger than max-size=%zu",
                                source->max_size);
    }
    for (size_t i = 0; i < source->picks.count; i++) {
        const xacml_source_pick_t *const pick = &source->picks.items[i];

        if (xacml_str_eq_nocase(pick->selector, attribute) &&
            !xacml_fetch_add(search->fetch, pick->output, value)) {
            return false;
        }
    }
    return true;
}

/* An attribute under a name that was not asked for would otherwise read as having no value. */
static bool check_attribute(search_t *search, xacml_str_t attribute)
{
    const xacml_source_t *const source = search->fetch->source;
    xacml_str_t options = attribute;
    const xacml_str_t type = xacml_str_cut(&options, ';');

    if (xacml_str_contains(options, XACML_STR("range="))) {
        return xacml_fetch_fail(search->fetch,
                                "the directory gave only some values of %.*s; search for the "
                                "membership with filter= instead",
                                XACML_FMT(type));
    }
    for (size_t i = 0; i < source->picks.count; i++) {
        xacml_str_t wanted = source->picks.items[i].selector;

        if (xacml_str_eq_nocase(xacml_str_cut(&wanted, ';'), type)) {
            return true;
        }
    }
    return xacml_fetch_fail(search->fetch,
                            "the directory answered with the attribute %.*s, which no selector "
                            "names; use that name",
                            XACML_FMT(type));
}

static bool read_entry(search_t *search, LDAP *ldap, LDAPMessage *entry)
{
    const xacml_ldap_source_t *const directory = search->fetch->source->state;
    BerElement *reader = NULL;
    struct berval name;

    if (++search->entries > directory->max_entries) {
        return fail_with(search->fetch, "searching", LDAP_SIZELIMIT_EXCEEDED);
    }

    int code = ldap_get_dn_ber(ldap, entry, &reader, &name);
    bool ok = code == LDAP_SUCCESS && add_value(search, XACML_STR("dn"), from_berval(&name));

    while (ok) {
        struct berval *values = NULL;

        code = ldap_get_attribute_ber(ldap, entry, reader, &name, &values);
        if (code != LDAP_SUCCESS || name.bv_val == NULL) {
            break;
        }
        ok = check_attribute(search, from_berval(&name));
        for (size_t i = 0; ok && values != NULL && values[i].bv_val != NULL; i++) {
            ok = add_value(search, from_berval(&name), from_berval(&values[i]));
        }
        ber_memfree(values);
    }
    ber_free(reader, 0);
    return code == LDAP_SUCCESS ? ok : fail_with(search->fetch, "reading an entry from", code);
}

static bool read_result(search_t *search, LDAP *ldap, LDAPMessage *result)
{
    const xacml_ldap_source_t *const directory = search->fetch->source->state;
    int code = LDAP_OTHER;

    if (ldap_parse_result(ldap, result, &code, NULL, NULL, NULL, NULL, 0) != LDAP_SUCCESS) {
        code = LDAP_DECODING_ERROR;
    }
    /* A base that is fixed and missing is a mistake; one made from an input is just unknown. */
    return code == LDAP_SUCCESS ||
           (code == LDAP_NO_SUCH_OBJECT && xacml_fill_has_inputs(&directory->base)) ||
           fail_with(search->fetch, "searching", code);
}

static bool lose_connection(search_t *search, int code)
{
    search->connection_lost = code == LDAP_SERVER_DOWN;
    return fail_with(search->fetch, "searching", code);
}

static bool run_search(search_t *search, LDAP *ldap)
{
    const xacml_ldap_source_t *const directory = search->fetch->source->state;
    int id;
    int code = ldap_search_ext(ldap, search->base.data, directory->scope, search->filter.data,
                               directory->attributes, 0, NULL, NULL, NULL,
                               directory->max_entries + 1, &id);

    if (code != LDAP_SUCCESS) {
        return lose_connection(search, code);
    }
    for (;;) {
        const int64_t time_left = xacml_fetch_time_left(search->fetch);
        struct timeval timeout = to_timeval(time_left);
        LDAPMessage *message = NULL;
        bool ok = true;

        if (time_left == 0) {
            return false;
        }
        const int type = ldap_result(ldap, id, LDAP_MSG_ONE, &timeout, &message);
        if (type < 0) {
            (void)ldap_get_option(ldap, LDAP_OPT_RESULT_CODE, &code);
            ok = lose_connection(search, code);
        } else if (type == LDAP_RES_SEARCH_ENTRY) {
            ok = read_entry(search, ldap, message);
        } else if (type == LDAP_RES_SEARCH_RESULT) {
            ok = read_result(search, ldap, message);
        }
        (void)ldap_msgfree(message);
        if (!ok || type == LDAP_RES_SEARCH_RESULT) {
            return ok;
        }
    }
}

/* Takes over `ldap`, and keeps it only if all went well. */
static bool search_on(search_t *search, LDAP *ldap)
{
    const xacml_ldap_source_t *const directory = search->fetch->source->state;

    if (!run_search(search, ldap)) {
        xacml_ldap_close(ldap);
        return false;
    }
    xacml_idle_give(directory->pool, ldap);
    return true;
}

bool xacml_ldap_fetch(xacml_fetch_t *fetch)
{
    const xacml_ldap_source_t *const directory = fetch->source->state;
    search_t search = {.fetch = fetch};

    if (!xacml_fill(fetch, &directory->base, &search.base) ||
        !xacml_fill(fetch, &directory->filter, &search.filter)) {
        return false;
    }

    /* The directory may have closed an idle connection, which deserves one fresh try. */
    LDAP *ldap = xacml_idle_take(directory->pool);
    if (ldap != NULL) {
        if (search_on(&search, ldap)) {
            return true;
        }
        if (!search.connection_lost || search.entries > 0) {
            return false;
        }
    }
    ldap = open_connection(fetch);
    return ldap != NULL && search_on(&search, ldap);
}

#endif
