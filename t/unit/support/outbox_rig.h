/* Webhooks and their delivery, for tests that have a store_rig_t. */

#ifndef XACML_TEST_OUTBOX_RIG_H
#define XACML_TEST_OUTBOX_RIG_H

#include "outbox/courier.h"
#include "store_rig.h"

/* For every obligation. */
const xacml_webhook_t *outbox_rig_webhook(store_rig_t *rig, const char *url, const char *options);

/* For tests that send nothing. */
const xacml_webhook_t *outbox_rig_unused(store_rig_t *rig, const char *name);

/* Sends what is due, and gives how many events were delivered. */
int64_t outbox_rig_drain(store_rig_t *rig, const xacml_webhook_t *hook);

#endif
