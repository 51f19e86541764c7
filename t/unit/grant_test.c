/* A grant's period, and grants in both stores. */

#include "support/store_rig.h"

#include "workflow/grant_store.h"

#define NEW_YEAR_2027 INT64_C(1798761600000)

static const char *period(store_rig_t *rig, const char *zone, const char *start, const char *end)
{
    const xacml_delegation_t *const delegation = xacml_delegation_parse(
        &rig->arena, store_rig_words(rig, "approve time-zone=%s", zone), &rig->diag);
    xacml_grant_form_t form = {XACML_STR("bob"), .start = xacml_str(start), .end = xacml_str(end)};
    xacml_grant_t grant;

    assert_true(XACML_PUSH(&rig->arena, &form.actions, XACML_STR("approve")));
    assert_null(xacml_grant_from_form(&rig->arena, delegation, &form, XACML_STR("alice"),
                                      NEW_YEAR_2027, &grant));
    return xacml_str_format(&rig->arena, "%.16s %.16s", xacml_clock_format(grant.start).text,
                            xacml_clock_format(grant.end).text)
        .data;
}

static void the_last_day_is_included_in_its_zone(void **state)
{
    store_rig_t *const rig = *state;

    assert_string_equal(period(rig, "UTC", "2027-01-05", "2027-01-05"),
                        "2027-01-05T00:00 2027-01-06T00:00");
    assert_string_equal(period(rig, "America/Boise", "2027-03-01", "2027-03-14"),
                        "2027-03-01T07:00 2027-03-15T06:00");
    assert_string_equal(period(rig, "Asia/Kolkata", NULL, "2027-01-02T17:00:00-07:00"),
                        "2027-01-01T00:00 2027-01-03T00:00");
    assert_null(xacml_delegation_parse(&rig->arena, store_rig_words(rig, "a time-zone=Mars/Base"),
                                       &rig->diag));
    assert_contains(xacml_diag_first_error(&rig->diag), "unknown time zone");
}

static bool add(xacml_db_t *db, const char *id, const char *parent, const char *request)
{
    const xacml_grant_t grant = {xacml_str(id), xacml_str(parent), XACML_STR("Alice"),
                                 XACML_STR("bob"), .end = INT64_MAX};
    bool is_added;

    assert_true(xacml_grant_add(db, &grant, xacml_str(request), &is_added));
    return is_added;
}

static const char *states(xacml_db_t *db)
{
    xacml_buf_t text = {.arena = xacml_db_arena(db)};
    xacml_grants_t grants = {0};

    assert_true(xacml_grants_list(db, XACML_STR("ALICE"), 0, 10, text.arena, &grants));
    for (size_t i = grants.count; i-- > 0;) {
        xacml_buf_format(&text, "%s:%s%s ", grants.items[i].id.data,
                         xacml_grant_state(&grants.items[i], 1),
                         grants.items[i].is_awaited ? "?" : "");
    }
    return xacml_buf_str(&text).data;
}

static bool settle(xacml_db_t *db, const char *request, xacml_grants_outcome_t outcome)
{
    return xacml_grants_settle(db, xacml_str(request), outcome, XACML_STR("theirs"));
}

static bool revoke(xacml_db_t *db, const char *id, const char *request)
{
    return xacml_grant_revoke(db, xacml_str(id), XACML_STR("alice"), xacml_str(request));
}

static bool follow_outcomes(xacml_db_t *db, void *data)
{
    xacml_grants_t found = {0};

    (void)data;
    assert_true(add(db, "a", NULL, NULL) && add(db, "b", "a", "r1") && add(db, "c", NULL, "r2"));
    assert_true(settle(db, "r1", XACML_GRANTS_STOP_WAITING));
    assert_string_equal(states(db), "a:active b:unconfirmed c:unconfirmed? ");
    assert_true(settle(db, "r1", XACML_GRANTS_CONFIRM) && settle(db, "r2", XACML_GRANTS_UNDO));
    assert_true(xacml_grants_by_reference(db, XACML_STR("theirs"), xacml_db_arena(db), &found));
    assert_true(xacml_grants_family(db, XACML_STR("a"), xacml_db_arena(db), &found));
    assert_int_equal(found.count, 3);

    assert_true(revoke(db, "a", "r3") && revoke(db, "b", "r3"));
    assert_string_equal(states(db), "a:revoked? b:revoked? ");
    assert_false(add(db, "d", "a", NULL));
    assert_true(revoke(db, "b", NULL) && settle(db, "r3", XACML_GRANTS_UNDO));
    assert_string_equal(states(db), "a:active b:revoked ");

    found.count = 0;
    assert_true(xacml_grants_open(db, XACML_STR("bob"), 1, xacml_db_arena(db), &found));
    assert_int_equal(found.count, 1);
    return true;
}

static bool fill(xacml_db_t *db, void *data)
{
    (void)data;
    for (int i = 0; i < XACML_MAX_OPEN_GRANTS; i++) {
        assert_true(add(db, xacml_str_format(xacml_db_arena(db), "%d", i).data, NULL, NULL));
    }
    assert_false(add(db, "one more", NULL, NULL));
    return revoke(db, "0", NULL) && add(db, "one more", NULL, NULL);
}

static const char *listed(xacml_db_t *db, const char *user, int64_t limit)
{
    xacml_buf_t text = {.arena = xacml_db_arena(db)};
    xacml_grants_t grants = {0};

    assert_true(xacml_grants_list(db, xacml_str(user), 0, limit, text.arena, &grants));
    for (size_t i = 0; i < grants.count; i++) {
        xacml_buf_add(&text, grants.items[i].id);
    }
    return xacml_buf_str(&text).data;
}

static bool crowd(xacml_db_t *db, void *data)
{
    const xacml_grant_t received = {XACML_STR("b"), XACML_NO_STR, XACML_STR("carol"),
                                    XACML_STR("alice"), .end = INT64_MAX};
    const xacml_grant_t expired = {XACML_STR("c"), XACML_NO_STR, XACML_STR("alice"),
                                   XACML_STR("bob"), .end = 1};
    bool is_added;

    (void)data;
    assert_true(add(db, "a", NULL, NULL) && add(db, "d", NULL, NULL) && revoke(db, "d", NULL));
    assert_true(xacml_grant_add(db, &received, XACML_NO_STR, &is_added));
    assert_true(xacml_grant_add(db, &expired, XACML_NO_STR, &is_added));

    assert_string_equal(listed(db, "alice", 4), "dcba");
    assert_string_equal(listed(db, "alice", 2), "ba");
    assert_string_equal(listed(db, "alice", 1), "a");
    assert_string_equal(listed(db, NULL, 3), "dba");
    return true;
}

static void run(const store_rig_t *rig, xacml_work_fn *work)
{
    xacml_store_error_t error = {.text = ""};
    const xacml_store_result_t result = xacml_store_write(rig->store, work, NULL, &error);

    assert_string_equal(error.text, "");
    assert_int_equal(result, XACML_STORE_DONE);
}

static void changes_follow_their_requests_outcomes(void **state)
{
    run(*state, follow_outcomes);
}

static void open_grants_are_bounded(void **state)
{
    run(*state, fill);
}

static void a_full_list_keeps_open_grants(void **state)
{
    run(*state, crowd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(the_last_day_is_included_in_its_zone),
        STORE_TEST(changes_follow_their_requests_outcomes),
        STORE_TEST(open_grants_are_bounded),
        STORE_TEST(a_full_list_keeps_open_grants),
    };

    return store_rig_run(tests, XACML_COUNT(tests));
}
