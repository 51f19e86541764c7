/* A SOAP message. The issuer has only ever signed one assertion, so nothing else may come out. */

#include "../fuzz.h"

#ifdef XACML_HAVE_XMLSEC

static xacml_source_t *site_source(const fuzz_t *t)
{
    static xacml_arena_t arena;
    static xacml_source_t *source;

    if (source == NULL) {
        source = fuzz_source(
            t, &arena,
            XACML_STR("token saml issuer=https://idp.test=idp.pem audience=urn:example:service "
                      "subject.login=NameID subject.role=role"));
        FUZZ_CHECK(source != NULL);
    }
    return source;
}

/* The outputs; NULL if the message is refused or has no assertion. */
static const xacml_strs_t *look_up(const fuzz_t *t, bool trusts_signatures)
{
    xacml_str_t body = t->input;
    const xacml_source_query_t query = {.inputs = &(xacml_strs_t){&body, 1, 1},
                                        .may_block = true,
                                        .arena = t->arena,
                                        .log = &fuzz_log};
    xacml_source_answer_t answer;

    fuzz_trusts_signatures = trusts_signatures;
    const xacml_source_status_t status = xacml_source_lookup(site_source(t), &query, &answer);
    fuzz_trusts_signatures = false;

    /* No message is the server's fault. */
    FUZZ_CHECK(status == XACML_SOURCE_FOUND || status == XACML_SOURCE_BAD_INPUT);
    if (status != XACML_SOURCE_FOUND || answer.outputs[0].count + answer.outputs[1].count == 0) {
        return NULL;
    }
    FUZZ_CHECK(answer.outputs[0].count == 1 && answer.outputs[0].items[0].len > 0);
    return answer.outputs;
}

void fuzz_saml(const fuzz_t *t)
{
    const xacml_strs_t *const claimed = look_up(t, true);
    const xacml_strs_t *const proven = look_up(t, false);

    if (proven != NULL) {
        FUZZ_CHECK(claimed != NULL && xacml_str_is(proven[0].items[0], "ann"));
        FUZZ_CHECK(proven[1].count == 1 && xacml_str_is(proven[1].items[0], "clerk"));
    }
}

#else

void fuzz_saml(const fuzz_t *t)
{
    (void)t; /* this build reads no SAML */
}

#endif
