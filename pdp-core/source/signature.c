#include "source/signature.h"

#ifdef XACML_HAVE_XMLSEC

#include <libxml/parser.h>
#include <openssl/err.h>

#include <xmlsec/xmlsec.h>

#include <xmlsec/openssl/app.h>
#include <xmlsec/openssl/crypto.h>
#include <xmlsec/openssl/evp.h>
#include <xmlsec/xmldsig.h>

bool xacml_signature_init(void)
{
    xacml_libraries_init();
    if (xmlSecCheckVersion() != 1) { /* we use members of its structures */
        return false;
    }
    if (!xmlSecPtrListIsValid(xmlSecTransformIdsGet())) {
        /* xmlSecInit() replaces libxml2's entity loader, which the whole process shares. */
        const xmlExternalEntityLoader loader = xmlGetExternalEntityLoader();
        const int result = xmlSecInit();

        xmlSetExternalEntityLoader(loader);
        if (result < 0) {
            return false;
        }
    }
    /* xmlSecCryptoInit() does the same, but also replaces xmlsec's error callback for the whole
     * process. xmlSecCryptoAppInit() would configure OpenSSL, which is the server's to do. */
    return xmlSecTransformIdListFind(xmlSecTransformIdsGet(), xmlSecOpenSSLTransformSha256Id) ==
               1 ||
           xmlSecCryptoDLFunctionsRegisterKeyDataAndTransforms(
               xmlSecCryptoGetFunctions_openssl()) >= 0;
}

static bool is_part(const xmlNode *element, const char *name)
{
    return element != NULL && xacml_xml_is(element, name) &&
           strcmp(xacml_xml_namespace(element), XACML_SIGNATURE_NAMESPACE) == 0;
}

/* Any attribute that a reader might take for an id counts: ID, Id, wsu:Id, xml:id, AssertionID. */
static size_t count_ids(const xmlDoc *doc, xacml_str_t id)
{
    const xmlNode *const root = xacml_xml_root(doc);
    size_t count = 0;

    for (const xmlNode *node = root; node != NULL; node = xacml_xml_following(node, root)) {
        for (const xmlAttr *attribute = node->type == XML_ELEMENT_NODE ? node->properties : NULL;
             attribute != NULL; attribute = attribute->next) {
            const xacml_str_t name = xacml_xml_str(attribute->name);

            count +=
                (xacml_str_eq_nocase(name, XACML_STR("id")) || xacml_str_is(name, "AssertionID")) &&
                attribute->children != NULL &&
                xacml_str_eq(xacml_str_trim(xacml_xml_str(attribute->children->content)), id);
        }
    }
    return count;
}

/* NULL, or why the signature might not cover exactly its parent. */
static const char *check_shape(const xmlNode *signature, xacml_str_t id)
{
    const xmlNode *const info = xacml_xml_first(signature);
    size_t references = 0;

    if (id.data == NULL || xmlValidateNCName((const xmlChar *)id.data, 0) != 0) {
        return "the signed element has no valid ID";
    }
    if (count_ids(signature->doc, id) != 1) {
        return "another element has the signed element's ID";
    }
    if (!is_part(info, "SignedInfo")) {
        return "the signature has no SignedInfo";
    }
    for (const xmlNode *part = xacml_xml_next(info); part != NULL; part = xacml_xml_next(part)) {
        if (!is_part(part, "SignatureValue") && !is_part(part, "KeyInfo")) {
            return "the signature carries other content";
        }
    }
    for (const xmlNode *part = xacml_xml_first(info); part != NULL; part = xacml_xml_next(part)) {
        xacml_str_t target = xacml_xml_attribute(part, "URI");

        if (is_part(part, "Reference")) {
            references++;
            if (!xacml_str_eat(&target, "#") || !xacml_str_eq(target, id)) {
                return "the signature refers to something other than the element that holds it";
            }
        }
    }
    return references == 1 ? NULL : "the signature must have exactly one Reference";
}

static bool restrict_algorithms(xmlSecDSigCtx *context)
{
    const xmlSecTransformId for_reference[] = {
        xmlSecTransformEnvelopedId,     xmlSecTransformExclC14NId,
        xmlSecTransformInclC14NId,      xmlSecTransformExclC14NWithCommentsId,
        xmlSecOpenSSLTransformSha256Id, xmlSecOpenSSLTransformSha384Id,
        xmlSecOpenSSLTransformSha512Id};
    const xmlSecTransformId for_signature[] = {xmlSecTransformExclC14NId,
                                               xmlSecTransformInclC14NId,
                                               xmlSecTransformExclC14NWithCommentsId,
                                               xmlSecOpenSSLTransformRsaSha256Id,
                                               xmlSecOpenSSLTransformRsaSha384Id,
                                               xmlSecOpenSSLTransformRsaSha512Id,
                                               xmlSecOpenSSLTransformEcdsaSha256Id,
                                               xmlSecOpenSSLTransformEcdsaSha384Id,
                                               xmlSecOpenSSLTransformEcdsaSha512Id};
    bool ok = true;

    context->enabledReferenceUris = xmlSecTransformUriTypeSameDocument;
    context->flags = XMLSEC_DSIG_FLAGS_IGNORE_MANIFESTS;
    for (size_t i = 0; ok && i < XACML_COUNT(for_reference); i++) {
        ok = xmlSecDSigCtxEnableReferenceTransform(context, for_reference[i]) >= 0;
    }
    for (size_t i = 0; ok && i < XACML_COUNT(for_signature); i++) {
        ok = xmlSecDSigCtxEnableSignatureTransform(context, for_signature[i]) >= 0;
    }
    return ok;
}

/* With its key already set, xmlsec does not read KeyInfo. The context frees what it is given. */
static bool set_key(xmlSecDSigCtx *context, EVP_PKEY *key)
{
    context->signKey = xmlSecKeyCreate();
    if (context->signKey == NULL || EVP_PKEY_up_ref(key) != 1) {
        return false;
    }

    xmlSecKeyData *const data = xmlSecOpenSSLEvpKeyAdopt(key);
    if (data == NULL) {
        EVP_PKEY_free(key);
        return false;
    }
    if (xmlSecKeySetValue(context->signKey, data) < 0) {
        xmlSecKeyDataDestroy(data);
        return false;
    }
    return true;
}

static xacml_signature_result_t run_xmlsec(xmlNode *signature, EVP_PKEY *key, const char **why)
{
    xmlSecDSigCtx *const context = xmlSecDSigCtxCreate(NULL);
    xacml_signature_result_t result = XACML_SIGNATURE_INVALID;

    if (context == NULL) {
        return XACML_SIGNATURE_FAILED;
    }
    if (!restrict_algorithms(context) || !set_key(context, key)) {
        result = XACML_SIGNATURE_FAILED;
    } else if (xmlSecDSigCtxVerify(context, signature) < 0) {
        *why = "the signature is malformed, or has an algorithm or transform that is not accepted";
    } else if (context->status != xmlSecDSigStatusSucceeded) {
        *why = "the signature does not match the content and the issuer's certificate";
    } else {
        result = XACML_SIGNATURE_VALID;
    }
    xmlSecDSigCtxDestroy(context);
    return result;
}

static void discard_message(void *context, const char *format, ...)
{
    (void)context;
    (void)format;
}

static bool declare_id(xmlNode *element, xacml_str_t id)
{
    xmlAttr *const attribute = xmlHasNsProp(element, (const xmlChar *)"ID", NULL);
    const xmlChar *const name = (const xmlChar *)id.data;

    if (xmlGetID(element->doc, name) == NULL) {
        (void)xmlAddID(NULL, element->doc, name, attribute);
    }
    return xmlGetID(element->doc, name) == attribute;
}

xacml_signature_result_t xacml_signature_verify(xmlNode *signature, EVP_PKEY *key, const char **why)
{
    const xacml_str_t id = xacml_xml_attribute(signature->parent, "ID");

    *why = check_shape(signature, id);
    if (*why != NULL) {
        return XACML_SIGNATURE_INVALID;
    }
    if (!declare_id(signature->parent, id)) {
        return XACML_SIGNATURE_FAILED;
    }

    /* xmlsec prints through this handler, which belongs to the thread. */
    const xmlGenericErrorFunc handler = xmlGenericError;
    void *const handler_context = xmlGenericErrorContext;

    xmlSetGenericErrorFunc(NULL, discard_message);
    const xacml_signature_result_t result = run_xmlsec(signature, key, why);
    xmlSetGenericErrorFunc(handler_context, handler);
    ERR_clear_error();
    return result;
}

#endif
