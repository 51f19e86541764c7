/* HMAC-SHA256. OpenSSL takes longer to look the algorithm up than to sign a short message, so this
 * keeps it between uses. One thread at a time may use it. */

#ifndef XACML_STORE_HMAC_H
#define XACML_STORE_HMAC_H

#include <openssl/types.h>

#include "base/str.h"

enum {
    XACML_HMAC_SIZE = 32
};

/* All zero is ready for use. */
typedef struct {
    EVP_MAC_CTX *context;
} xacml_hmac_t;

/* `key` must not be absent. False when out of memory. */
bool xacml_hmac_sign(xacml_hmac_t *hmac, xacml_str_t key, xacml_str_t message,
                     unsigned char digest[XACML_HMAC_SIZE]);

/* Leaves it all zero. */
void xacml_hmac_release(xacml_hmac_t *hmac);

#endif
