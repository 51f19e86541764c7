/* Attributes from a signed SAML 2.0 assertion in the header of the request's SOAP envelope.
 *
 * Everything is read by walking down from the one assertion that the signature covers, never by
 * searching the message, and never from inside the signature, which does not cover itself. */

#include "source/fill.h"

#ifdef XACML_HAVE_XMLSEC

#include <openssl/err.h>
#include <openssl/pem.h>
#include <time.h>

#include "source/signature.h"

#define SAML "urn:oasis:names:tc:SAML:2.0:assertion"
#define SOAP_11 "http://schemas.xmlsoap.org/soap/envelope/"
#define SOAP_12 "http://www.w3.org/2003/05/soap-envelope"
#define WSSE "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
#define BEARER "urn:oasis:names:tc:SAML:2.0:cm:bearer"

enum {
    DEFAULT_SKEW = XACML_MINUTE,
    MIN_SECURITY_BITS = 112,   /* RSA with 2048 bits */
    MAX_ASSERTION_NODES = 5000 /* canonicalising is done before we know who signed */
};

typedef struct {
    xacml_str_t name;
    EVP_PKEY *key;
} issuer_t;

typedef struct {
    XACML_VEC(issuer_t) issuers; /* one for each certificate, so a name may recur */
    xacml_strs_t audiences;
    xacml_str_t recipient;
    xacml_fill_t name_id; /* empty if any will do */
    int64_t skew;
    size_t body_input;
} saml_t;

static bool is_element(const xmlNode *node, const char *namespace, const char *name)
{
    return node->type == XML_ELEMENT_NODE && xacml_xml_is(node, name) &&
           strcmp(xacml_xml_namespace(node), namespace) == 0;
}

/* The first of `element` and its later siblings that is this SAML element; NULL if none is. */
static const xmlNode *seek(const xmlNode *element, const char *name)
{
    while (element != NULL && !is_element(element, SAML, name)) {
        element = xacml_xml_next(element);
    }
    return element;
}

static const xmlNode *first_named(const xmlNode *parent, const char *name)
{
    return seek(xacml_xml_first(parent), name);
}

static const xmlNode *next_named(const xmlNode *element)
{
    return seek(xacml_xml_next(element), (const char *)element->name);
}

static bool only_child(xacml_fetch_t *fetch, const xmlNode *parent, const char *name,
                       const xmlNode **out)
{
    *out = first_named(parent, name);
    return (*out != NULL && next_named(*out) == NULL) ||
           xacml_fetch_refuse(fetch, "the assertion must have exactly one %s", name);
}

static bool text_of(xacml_fetch_t *fetch, const xmlNode *element, xacml_str_t *out)
{
    *out = xacml_xml_text(fetch->arena, element);
    return out->data != NULL || xacml_fetch_no_memory(fetch);
}

static bool is_in_header(const xmlNode *assertion, const xmlNode *envelope)
{
    const xmlNode *header = assertion->parent;

    if (is_element(header, WSSE, "Security")) {
        header = header->parent;
    }
    return header == xacml_xml_first(envelope) &&
           is_element(header, xacml_xml_namespace(envelope), "Header");
}

/* `*out` is NULL if the message has none. Any second one could be what the backend reads. */
static bool find_assertion(xacml_fetch_t *fetch, const xmlNode *envelope, const xmlNode **out)
{
    *out = NULL;
    if (!is_element(envelope, SOAP_11, "Envelope") && !is_element(envelope, SOAP_12, "Envelope")) {
        return xacml_fetch_refuse(fetch, "the body is not a SOAP envelope");
    }
    for (const xmlNode *node = envelope; node != NULL; node = xacml_xml_following(node, envelope)) {
        if (node->type != XML_ELEMENT_NODE ||
            !(xacml_xml_is(node, "Assertion") || xacml_xml_is(node, "EncryptedAssertion"))) {
            continue;
        }
        if (*out != NULL) {
            return xacml_fetch_refuse(fetch, "the message has more than one assertion");
        }
        *out = node;
    }
    if (*out == NULL) {
        return true;
    }
    if (!is_element(*out, SAML, "Assertion") ||
        !xacml_str_is(xacml_xml_attribute(*out, "Version"), "2.0")) {
        return xacml_fetch_refuse(fetch, "the assertion is encrypted, or not SAML 2.0");
    }
    return is_in_header(*out, envelope) ||
           xacml_fetch_refuse(fetch, "the assertion is not in the SOAP header");
}

/* A comment is not signed, and would let other readers see only a part of a name. */
static bool check_nodes(xacml_fetch_t *fetch, const xmlNode *assertion, const xmlNode **signature)
{
    size_t count = 0;

    *signature = NULL;
    for (const xmlNode *node = assertion; node != NULL;
         node = xacml_xml_following(node, assertion)) {
        if (node->type != XML_ELEMENT_NODE && node->type != XML_TEXT_NODE) {
            return xacml_fetch_refuse(fetch, "the assertion holds a comment or an instruction");
        }
        if (++count > MAX_ASSERTION_NODES) {
            return xacml_fetch_refuse(fetch, "the assertion has more than %d nodes",
                                      MAX_ASSERTION_NODES);
        }
        if (is_element(node, XACML_SIGNATURE_NAMESPACE, "Signature")) {
            if (*signature != NULL || node->parent != assertion) {
                return xacml_fetch_refuse(fetch, "the assertion has a second or stray signature");
            }
            *signature = node;
        }
    }
    return *signature != NULL || xacml_fetch_refuse(fetch, "the assertion is not signed");
}

static bool check_signature(xacml_fetch_t *fetch, const xmlNode *assertion, xacml_str_t *issuer)
{
    const saml_t *const saml = fetch->source->state;
    const char *why = "the assertion's issuer is not one that issuer= names";
    const xmlNode *signature;
    const xmlNode *element;

    if (!check_nodes(fetch, assertion, &signature) ||
        !only_child(fetch, assertion, "Issuer", &element) || !text_of(fetch, element, issuer)) {
        return false;
    }
    *issuer = xacml_str_trim(*issuer);
    for (size_t i = 0; i < saml->issuers.count; i++) {
        if (!xacml_str_eq(saml->issuers.items[i].name, *issuer)) {
            continue;
        }

        const xacml_signature_result_t result =
            xacml_signature_verify((xmlNode *)signature, saml->issuers.items[i].key, &why);
        if (result != XACML_SIGNATURE_INVALID) {
            return result == XACML_SIGNATURE_VALID || xacml_fetch_no_memory(fetch);
        }
    }
    return xacml_fetch_refuse(fetch, "%s", why);
}

/* SAML's times are in UTC: 2026-01-31T09:30:00.25Z. The fraction is less than any skew. */
static bool read_time(xacml_str_t text, int64_t *out)
{
    struct tm parts = {0};
    const char *rest = strptime(text.data, "%Y-%m-%dT%H:%M:%S", &parts);

    if (rest == NULL) {
        return false;
    }
    if (*rest == '.') {
        rest += 1 + strspn(rest + 1, "0123456789");
    }
    *out = (int64_t)timegm(&parts) * XACML_SECOND;
    return strcmp(rest, "Z") == 0 || strcmp(rest, "+00:00") == 0;
}

/* NULL, or why now is outside the element's time window. */
static const char *check_window(const saml_t *saml, const xmlNode *element)
{
    const xacml_str_t from = xacml_xml_attribute(element, "NotBefore");
    const xacml_str_t until = xacml_xml_attribute(element, "NotOnOrAfter");
    const int64_t now = xacml_clock_now();
    int64_t start = INT64_MIN;
    int64_t end = INT64_MAX;

    if ((from.data != NULL && !read_time(from, &start)) ||
        (until.data != NULL && !read_time(until, &end))) {
        return "has a time that is not a UTC dateTime";
    }
    if (now + saml->skew < start) {
        return "is not valid yet";
    }
    return now - saml->skew >= end ? "has expired" : NULL;
}

static bool check_audience(xacml_fetch_t *fetch, const xmlNode *restriction)
{
    const saml_t *const saml = fetch->source->state;

    for (const xmlNode *audience = first_named(restriction, "Audience"); audience != NULL;
         audience = next_named(audience)) {
        xacml_str_t name;

        if (!text_of(fetch, audience, &name)) {
            return false;
        }
        if (xacml_strs_have(&saml->audiences, xacml_str_trim(name))) {
            return true;
        }
    }
    return xacml_fetch_refuse(fetch, "the assertion is meant for another audience");
}

static bool check_conditions(xacml_fetch_t *fetch, const xmlNode *assertion)
{
    const xmlNode *conditions;

    if (!only_child(fetch, assertion, "Conditions", &conditions)) {
        return false;
    }
    if (xacml_xml_attribute(conditions, "NotOnOrAfter").data == NULL) {
        return xacml_fetch_refuse(fetch, "the assertion never expires");
    }

    const char *const why = check_window(fetch->source->state, conditions);
    if (why != NULL) {
        return xacml_fetch_refuse(fetch, "the assertion %s", why);
    }
    for (const xmlNode *condition = xacml_xml_first(conditions); condition != NULL;
         condition = xacml_xml_next(condition)) {
        if (is_element(condition, SAML, "AudienceRestriction")) {
            if (!check_audience(fetch, condition)) {
                return false;
            }
        } else if (!is_element(condition, SAML, "ProxyRestriction")) { /* binds only issuers */
            return xacml_fetch_refuse(fetch,
                                      "the assertion has a condition, %s, that we cannot keep",
                                      (const char *)condition->name);
        }
    }
    return first_named(conditions, "AudienceRestriction") != NULL ||
           xacml_fetch_refuse(fetch, "the assertion names no audience");
}

/* NULL if it confirms the subject. Other methods than bearer need proof that we do not check. */
static const char *check_confirmation(const saml_t *saml, const xmlNode *confirmation)
{
    const xmlNode *const data = first_named(confirmation, "SubjectConfirmationData");

    if (!xacml_str_is(xacml_xml_attribute(confirmation, "Method"), BEARER)) {
        return "is not of the method bearer";
    }
    if (saml->recipient.data != NULL &&
        (data == NULL || !xacml_str_eq(xacml_xml_attribute(data, "Recipient"), saml->recipient))) {
        return "is for another recipient";
    }
    return data != NULL ? check_window(saml, data) : NULL;
}

static bool check_subject(xacml_fetch_t *fetch, const xmlNode *assertion, xacml_str_t *name)
{
    const saml_t *const saml = fetch->source->state;
    const char *why = "is missing";
    const xmlNode *subject;
    const xmlNode *name_id;
    xacml_str_t expected;

    if (!only_child(fetch, assertion, "Subject", &subject) ||
        !only_child(fetch, subject, "NameID", &name_id) || !text_of(fetch, name_id, name) ||
        !xacml_fill(fetch, &saml->name_id, &expected)) {
        return false;
    }
    if (xacml_str_trim(*name).len == 0 || xacml_xml_first(name_id) != NULL) {
        return xacml_fetch_refuse(fetch, "the assertion's NameID is empty, or not plain text");
    }
    if (saml->name_id.count > 0 && !xacml_str_eq(*name, expected)) {
        return xacml_fetch_refuse(fetch, "the assertion is about someone other than name-id= says");
    }
    for (const xmlNode *confirmation = first_named(subject, "SubjectConfirmation");
         confirmation != NULL && why != NULL; confirmation = next_named(confirmation)) {
        why = check_confirmation(saml, confirmation);
    }
    return why == NULL || xacml_fetch_refuse(fetch, "the assertion's SubjectConfirmation %s", why);
}

static bool add_attribute(xacml_fetch_t *fetch, const xmlNode *statement,
                          const xacml_source_pick_t *pick)
{
    for (const xmlNode *attribute = first_named(statement, "Attribute"); attribute != NULL;
         attribute = next_named(attribute)) {
        if (!xacml_str_eq(xacml_xml_attribute(attribute, "Name"), pick->selector)) {
            continue;
        }
        for (const xmlNode *value = first_named(attribute, "AttributeValue"); value != NULL;
             value = next_named(value)) {
            xacml_str_t text;

            if (!text_of(fetch, value, &text) ||
                (text.len > 0 && !xacml_fetch_add(fetch, pick->output, text))) {
                return false;
            }
        }
    }
    return true;
}

static bool read_assertion(xacml_fetch_t *fetch, const xmlNode *assertion)
{
    xacml_str_t issuer;
    xacml_str_t name;
    bool ok = check_signature(fetch, assertion, &issuer) && check_conditions(fetch, assertion) &&
              check_subject(fetch, assertion, &name);

    for (size_t i = 0; ok && i < fetch->source->picks.count; i++) {
        const xacml_source_pick_t *const pick = &fetch->source->picks.items[i];

        if (xacml_str_is(pick->selector, "NameID")) {
            ok = xacml_fetch_add(fetch, pick->output, name);
        } else if (xacml_str_is(pick->selector, "Issuer")) {
            ok = xacml_fetch_add(fetch, pick->output, issuer);
        } else {
            for (const xmlNode *statement = first_named(assertion, "AttributeStatement");
                 ok && statement != NULL; statement = next_named(statement)) {
                ok = add_attribute(fetch, statement, pick);
            }
        }
    }
    return ok;
}

static bool fetch_assertion(xacml_fetch_t *fetch)
{
    const saml_t *const saml = fetch->source->state;
    const xacml_str_t body = fetch->inputs[saml->body_input].items[0];
    const xmlNode *assertion;
    xacml_diag_t diag = {0};

    if (body.len == 0) {
        return true;
    }
    if (body.len > fetch->source->max_size) {
        return xacml_fetch_refuse(fetch, "the body is larger than max-size=%zu",
                                  fetch->source->max_size);
    }

    const xmlDoc *message = xacml_xml_parse(fetch->arena, body, (xacml_where_t){"body", 1}, &diag);
    if (message == NULL) {
        return xacml_fetch_unreadable(fetch, XACML_SOURCE_BAD_INPUT, &diag, XACML_UNREADABLE_XML);
    }

    message = xacml_xml_mutable_copy(fetch->arena, message);
    if (message == NULL) {
        return xacml_fetch_no_memory(fetch);
    }
    return find_assertion(fetch, xacml_xml_root(message), &assertion) &&
           (assertion == NULL || read_assertion(fetch, assertion));
}

static void key_free(void *key)
{
    EVP_PKEY_free(key);
}

static bool add_issuer(xacml_setup_t *setup, saml_t *saml, xacml_str_t name, xacml_str_t path)
{
    xacml_str_t pem;

    if (!xacml_setup_read_certificates(setup, path, &pem)) {
        return false;
    }
    /* The rest of a chain would be authorities, whose keys must not count as the issuer's. */
    const char *const end = strstr(pem.data, "-----END CERTIFICATE-----");
    if (end != NULL && strstr(end, "-----BEGIN CERTIFICATE-----") != NULL) {
        return xacml_setup_error(setup,
                                 "%s holds several certificates; keep the signing one, and give "
                                 "any other with an issuer= of its own",
                                 path.data);
    }

    BIO *const text = BIO_new_mem_buf(pem.data, (int)pem.len);
    X509 *const certificate = PEM_read_bio_X509(text, NULL, NULL, NULL);
    EVP_PKEY *const key = certificate != NULL ? X509_get_pubkey(certificate) : NULL;

    X509_free(certificate);
    BIO_free(text);
    ERR_clear_error();
    if (!xacml_arena_defer(setup->arena, key_free, key)) {
        return xacml_setup_no_memory(setup);
    }
    if (key == NULL || !(EVP_PKEY_is_a(key, "RSA") || EVP_PKEY_is_a(key, "EC")) ||
        EVP_PKEY_get_security_bits(key) < MIN_SECURITY_BITS) {
        return xacml_setup_error(setup,
                                 "the key in %s is weak or of another kind; use RSA with at least "
                                 "2048 bits, or an elliptic curve such as P-256",
                                 path.data);
    }
    return XACML_PUSH(setup->arena, &saml->issuers, (issuer_t){name, key}) ||
           xacml_setup_no_memory(setup);
}

static bool read_parties(xacml_setup_t *setup, saml_t *saml)
{
    xacml_str_t text;

    for (size_t cursor = 0; xacml_setup_next(setup, "issuer", &cursor, &text);) {
        const char *const sign = strrchr(text.data, '='); /* the name is a URI, and may hold one */

        if (sign == NULL || sign == text.data) {
            return xacml_setup_error(setup, "issuer= is not understood; write issuer=NAME=FILE, "
                                            "with the issuer's entity id and its certificate");
        }
        if (!add_issuer(setup, saml, (xacml_str_t){text.data, (size_t)(sign - text.data)},
                        xacml_str(sign + 1))) {
            return false;
        }
    }
    for (size_t cursor = 0; xacml_setup_next(setup, "audience", &cursor, &text);) {
        if (text.len > 0 && !XACML_PUSH(setup->arena, &saml->audiences, text)) {
            return xacml_setup_no_memory(setup);
        }
    }
    return (saml->issuers.count > 0 && saml->audiences.count > 0) ||
           xacml_setup_error(setup, "saml needs to know whom to trust and who we are; add "
                                    "issuer=NAME=FILE and audience=URI");
}

static void *parse_saml(xacml_setup_t *setup)
{
    saml_t *const saml = XACML_NEW(setup->arena, saml_t);
    const xacml_str_t name_id = xacml_setup_option(setup, "name-id");

    if (saml == NULL) {
        (void)xacml_setup_no_memory(setup);
        return NULL;
    }
    if (!xacml_signature_init()) {
        (void)xacml_setup_error(setup, "xmlsec cannot be started; check how it is installed");
        return NULL;
    }
    if (name_id.data != NULL && name_id.len == 0) {
        (void)xacml_setup_error(setup, "name-id= is empty; write it like name-id={subject}");
        return NULL;
    }
    saml->skew = DEFAULT_SKEW;
    saml->recipient = xacml_setup_option(setup, "recipient");
    return xacml_setup_input(setup, XACML_STR(XACML_SOURCE_BODY), XACML_USE_SINGLE,
                             &saml->body_input) &&
                   xacml_fill_add_template(setup, &saml->name_id, name_id, XACML_PLACE_PLAIN) &&
                   xacml_setup_duration(setup, "skew", &saml->skew) && read_parties(setup, saml)
               ? saml
               : NULL;
}

/* Checking a signature is no I/O, but it takes long enough to be kept off an event loop too. */
const xacml_source_kind_t xacml_source_saml = {
    .options = "issuer=, audience=, recipient=, name-id=, skew=, null=, max-size=",
    .repeatable = "issuer=, audience=, null=",
    .max_size = XACML_SOURCE_MAX_SIZE,
    .parse = parse_saml,
    .fetch = fetch_assertion,
};

#endif
