#include "base/id.h"

#include <unistd.h>

#include "base/clock.h"
#include "base/hex.h"

enum {
    TIME_BYTES = 6
};

bool xacml_id_new(xacml_id_t *id)
{
    unsigned char bytes[XACML_ID_LENGTH / 2];
    const uint64_t now = (uint64_t)xacml_clock_now();

    *id = (xacml_id_t){""};

    /* The kernel's generator costs less than OpenSSL's for so few bytes, and takes no lock. */
    if (getentropy(bytes + TIME_BYTES, sizeof(bytes) - TIME_BYTES) != 0) {
        return false;
    }
    for (size_t i = 0; i < TIME_BYTES; i++) {
        bytes[i] = (unsigned char)(now >> 8 * (TIME_BYTES - 1 - i));
    }
    xacml_hex_write(id->text, bytes, sizeof(bytes));
    return true;
}
