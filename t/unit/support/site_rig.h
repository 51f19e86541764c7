/* Playing a server: loading the settings in a rig's directory, and sending requests through
 * xacml/pep.h. Loading and sending allocate nothing themselves, and assert nothing. */

#ifndef XACML_T_SITE_RIG_H
#define XACML_T_SITE_RIG_H

#include "policy_rig.h"
#include "xacml/pep.h"

#define SUBJECT URN "1.0:subject-category:access-subject"
#define ACTION URN "3.0:attribute-category:action"
#define ACTION_IS(name) MATCH(DESIGNATOR(ACTION, URN "1.0:action:action-id", "false"), name)

typedef struct {
    xacml_config_t *config;
    const xacml_site_t *site;
} site_t;

/* Reads "xacml.conf" as a server's parent process does; faults go to `rig->diag`. Whatever the
 * result, end with xacml_config_free(). The default store is in the rig's directory. */
bool site_load(rig_t *rig, site_t *out);

/* The same, and starts a worker's threads. Fails the test if it cannot. */
void site_start(rig_t *rig, site_t *out);

/* The same with these settings, and a policy that permits unless action.word is "no". */
site_t site_start_with(rig_t *rig, const char *settings);

typedef struct {
    const char *user;
    const char *method;
    const char *target;
    const char *type; /* of the body; both may be NULL */
    const char *body;
    const char *answer; /* the body of the application's 200; may be NULL */
} site_request_t;

typedef struct {
    int status; /* of the refusal; 0 if the request passed */
    char id[64];
    char request_edits[512]; /* each as "Name: value\n" or "-Name\n" */
    char response_edits[512];
    char logged[2048]; /* the last line */
} site_reply_t;

/* A whole exchange. The request also has the header "X-User: forged". */
site_reply_t site_send(const site_t *site, const site_request_t *request);

/* The number that a query gives in the SQLite store "store.db". */
int64_t site_count(rig_t *rig, const char *format, ...) XACML_PRINTF(2, 3);

/* Waits until the store has no request that is still open. */
void site_await_settled(rig_t *rig);

#endif
