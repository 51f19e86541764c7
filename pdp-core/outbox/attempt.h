/* One HTTP request for one event, and what follows from its answer. */

#ifndef XACML_OUTBOX_ATTEMPT_H
#define XACML_OUTBOX_ATTEMPT_H

#include <curl/curl.h>

#include "outbox/queue.h"

/* What the attempts of one thread share. */
typedef struct {
    CURLM *multi;
    xacml_hmac_t hmac;
} xacml_sender_t;

typedef struct xacml_attempt_s xacml_attempt_t;

struct xacml_attempt_s {
    xacml_attempt_t *next;
    xacml_arena_t arena;
    const xacml_webhook_t *webhook;
    xacml_parcel_t parcel;
    xacml_str_t id;
    int64_t deadline; /* on the steady clock: it must be over before its lease is */

    CURL *handle; /* NULL unless it is in flight */
    struct curl_slist *headers;
    size_t received;

    int64_t started; /* on the steady clock */
    int64_t duration;

    bool finished;
    bool withdrawn; /* finished without having started, so it does not count */
    bool delivered;
    int64_t retry_in;  /* XACML_NEVER if the event is dead */
    int64_t pause_for; /* the whole endpoint; 0 for no pause */
    char cause[96];
};

/* Copies `parcel`. NULL when out of memory. */
xacml_attempt_t *xacml_attempt_new(const xacml_parcel_t *parcel, const xacml_webhook_t *webhook,
                                   int64_t deadline);
void xacml_attempt_free(xacml_attempt_t *attempt, CURLM *multi);

/* If it cannot start, it is finished at once. The handle's CURLINFO_PRIVATE is the attempt. */
void xacml_attempt_start(xacml_attempt_t *attempt, xacml_sender_t *sender);
void xacml_attempt_finish(xacml_attempt_t *attempt, CURLM *multi, CURLcode code);

/* Stores the result of a finished attempt. */
bool xacml_attempt_record(xacml_db_t *db, const xacml_attempt_t *attempt);

#endif
