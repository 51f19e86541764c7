#include "outbox_rig.h"

const xacml_webhook_t *outbox_rig_webhook(store_rig_t *rig, const char *url, const char *options)
{
    const xacml_webhook_t *const hook =
        xacml_webhook_parse(&rig->arena, store_rig_words(rig, "* %s %s", url, options), &rig->diag);

    assert_string_equal(xacml_diag_first_error(&rig->diag), "");
    return hook;
}

const xacml_webhook_t *outbox_rig_unused(store_rig_t *rig, const char *name)
{
    return outbox_rig_webhook(rig, xacml_str_format(&rig->arena, "http://%s.invalid/", name).data,
                              "");
}

int64_t outbox_rig_drain(store_rig_t *rig, const xacml_webhook_t *hook)
{
    xacml_courier_t *const courier = xacml_courier_new(&rig->arena, rig->store);
    xacml_courier_tally_t tally;

    assert_true(xacml_courier_add(courier, hook, &rig->diag));
    assert_true(xacml_courier_drain(courier, &rig->log, &tally));
    return tally.delivered;
}
