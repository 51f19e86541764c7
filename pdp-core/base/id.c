#include "base/id.h"

#include <unistd.h>

#include "base/clock.h"
#include "base/hex.h"

enum {
    TIME_BYTES = 6,
    RANDOM_BYTES = XACML_ID_LENGTH / 2 - TIME_BYTES
};

/* `random` is NULL if there was none to be had. */
static bool write_id(xacml_id_t *id, const unsigned char *random)
{
    const uint64_t now = (uint64_t)xacml_clock_now();
    unsigned char bytes[TIME_BYTES + RANDOM_BYTES];

    *id = (xacml_id_t){""};
    if (random == NULL) {
        return false;
    }
    for (size_t i = 0; i < TIME_BYTES; i++) {
        bytes[i] = (unsigned char)(now >> 8 * (TIME_BYTES - 1 - i));
    }
    memcpy(bytes + TIME_BYTES, random, RANDOM_BYTES);
    xacml_hex_write(id->text, bytes, sizeof(bytes));
    return true;
}

bool xacml_id_new(xacml_id_t *id)
{
    unsigned char random[RANDOM_BYTES];

    /* The kernel's generator costs less than OpenSSL's for so few bytes, and takes no lock. */
    return write_id(id, getentropy(random, sizeof(random)) == 0 ? random : NULL);
}

static const unsigned char *draw(xacml_id_stock_t *stock)
{
    if (stock->left < RANDOM_BYTES) {
        if (getentropy(stock->bytes, sizeof(stock->bytes)) != 0) {
            return NULL;
        }
        stock->left = sizeof(stock->bytes);
    }
    stock->left -= RANDOM_BYTES;
    return stock->bytes + stock->left;
}

bool xacml_id_take(xacml_id_stock_t *stock, xacml_id_t *id)
{
    if (atomic_exchange_explicit(&stock->is_in_use, true, memory_order_acquire)) {
        return xacml_id_new(id);
    }

    const bool is_made = write_id(id, draw(stock));
    atomic_store_explicit(&stock->is_in_use, false, memory_order_release);
    return is_made;
}
