#include "store/hmac.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>

static bool look_up(xacml_hmac_t *hmac)
{
    char name[] = OSSL_DIGEST_NAME_SHA2_256;
    const OSSL_PARAM settings[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, name, 0),
        OSSL_PARAM_construct_end(),
    };
    EVP_MAC *const algorithm = EVP_MAC_fetch(NULL, OSSL_MAC_NAME_HMAC, NULL);

    hmac->context = algorithm != NULL ? EVP_MAC_CTX_new(algorithm) : NULL;
    EVP_MAC_free(algorithm);
    return hmac->context != NULL && EVP_MAC_CTX_set_params(hmac->context, settings) == 1;
}

bool xacml_hmac_sign(xacml_hmac_t *hmac, xacml_str_t key, xacml_str_t message,
                     unsigned char digest[XACML_HMAC_SIZE])
{
    size_t size = 0;
    const bool ok =
        (hmac->context != NULL || look_up(hmac)) &&
        EVP_MAC_init(hmac->context, (const unsigned char *)key.data, key.len, NULL) == 1 &&
        EVP_MAC_update(hmac->context, (const unsigned char *)message.data, message.len) == 1 &&
        EVP_MAC_final(hmac->context, digest, &size, XACML_HMAC_SIZE) == 1 &&
        size == XACML_HMAC_SIZE;

    if (!ok) {
        xacml_hmac_release(hmac);
    }
    return ok;
}

void xacml_hmac_release(xacml_hmac_t *hmac)
{
    EVP_MAC_CTX_free(hmac->context);
    hmac->context = NULL;
}
