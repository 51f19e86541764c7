/* The webhook directive: where the events of an obligation go. Never changes once parsed. */

#ifndef XACML_OUTBOX_WEBHOOK_H
#define XACML_OUTBOX_WEBHOOK_H

#include "base/words.h"
#include "store/hmac.h"

enum {
    XACML_WEBHOOK_MAX_SECRETS = 8,
    XACML_WEBHOOK_MAX_RETRIES = 64,
    XACML_WEBHOOK_MAX_CONCURRENCY = 256
};

/* The store never holds a URL, only this digest of one. A process sends just the events whose
 * endpoint its own configuration has, so servers with different ones can share a store. */
typedef struct {
    char text[17];
} xacml_endpoint_id_t;

typedef struct {
    xacml_str_t obligation; /* an id, or "*" */
    xacml_where_t where;

    const char *url;    /* may hold a credential: never show it */
    const char *origin; /* scheme, host and port, to show instead */
    xacml_endpoint_id_t endpoint;
    XACML_VEC(xacml_endpoint_id_t) replaced; /* former URLs, whose events now go here */

    xacml_strs_t secrets; /* decoded keys; each signs */
    xacml_str_t ca;       /* PEM certificates; absent for the system's */
    const char *proxy;    /* "" for none */
    int64_t timeout;
    uint64_t concurrency;
    XACML_VEC(int64_t) retries; /* the pause after each failed attempt */
} xacml_webhook_t;

/* Reads the directive's arguments (`OBLIGATION_ID|* URL [options]`) and the files that they name.
 * NULL after reporting why. */
const xacml_webhook_t *xacml_webhook_parse(xacml_arena_t *arena, const xacml_words_t *words,
                                           xacml_diag_t *diag);

/* The value of the webhook-signature header; empty with no secret, absent on failure. */
xacml_str_t xacml_webhook_sign(const xacml_webhook_t *webhook, xacml_hmac_t *hmac,
                               xacml_arena_t *arena, xacml_str_t id, int64_t seconds,
                               xacml_str_t body);

#endif
