/* Signal handlers belong to the server. libcurl swaps them around each transfer unless told not to,
 * which races with the server's other threads. */

#include "support/outbox_rig.h"

#include <curl/curl.h>
#include <dlfcn.h>
#include <signal.h>

#include "outbox/outbox.h"
#include "support/source_peer.h"
#include "support/source_rig.h"

static atomic_uint changes;

/* The libraries find this one before libc's. */
__attribute__((visibility("default"))) int sigaction(int sig, const struct sigaction *act,
                                                     struct sigaction *oact)
{
    int (*next)(int, const struct sigaction *, struct sigaction *);

    *(void **)&next = dlsym(RTLD_NEXT, "sigaction");
    changes += act != NULL;
    return next(sig, act, oact);
}

static void a_plain_transfer_changes_handlers(void **state)
{
    store_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);
    CURL *const curl = curl_easy_init();

    source_peer_reply(peer, "200 OK", "");
    assert_int_equal(curl_easy_setopt(curl, CURLOPT_URL, peer->url), CURLE_OK);
    assert_int_equal(curl_easy_setopt(curl, CURLOPT_PROXY, ""), CURLE_OK);
    changes = 0;
    assert_int_equal(curl_easy_perform(curl), CURLE_OK);
    curl_easy_cleanup(curl);
    assert_true(changes > 0);
}

static void a_lookup_changes_none(void **state)
{
    source_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);

    changes = 0;
    assert_string_equal(source_rig_open(rig, "%s/a subject.echo=regex:.+ timeout=1m", peer->url),
                        "");
    (void)source_rig_ask(rig, "");
    assert_int_equal(peer->requests, 1);
    assert_int_equal(changes, 0);
}

static bool add_event(xacml_db_t *db, void *hook)
{
    static const xacml_duty_t notify = {.id = XACML_STR_INIT("notify")};
    xacml_event_t event = {hook, &notify};

    return xacml_outbox_add(db, XACML_STR("a"), &(xacml_events_t){.items = &event, .count = 1},
                            XACML_OUTCOME_SUCCESS);
}

static void a_webhook_changes_none(void **state)
{
    store_rig_t *const rig = *state;
    source_peer_t *const peer = source_peer_start(&rig->arena);
    const xacml_webhook_t *const hook = outbox_rig_webhook(rig, peer->url, "");
    xacml_store_error_t error;

    assert_int_equal(xacml_store_write(rig->store, add_event, (void *)hook, &error),
                     XACML_STORE_DONE);
    changes = 0;
    assert_int_equal(outbox_rig_drain(rig, hook), 1);
    assert_int_equal(changes, 0);
}

int main(void)
{
    static const struct CMUnitTest tests[] = {
        STORE_TEST(a_plain_transfer_changes_handlers),
        cmocka_unit_test_setup_teardown(a_lookup_changes_none, source_rig_start, source_rig_stop),
        STORE_TEST(a_webhook_changes_none),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
