/* Claiming and settling steps, and the reports about them. */

#include <pthread.h>

#include "base/json.h"
#include "support/workflow_rig.h"

#define assert_states(admin, instance, want) assert_string_equal(flow_states(admin, instance), want)
#define assert_done(admin, command) assert_string_equal(flow_order(admin, command), "done")

#define TASKS "\ntask a\ntask b after=a\ntask c after=b\nseparate b c"

static xacml_view_t *allowed(const xacml_admin_t *w, const char *request)
{
    xacml_view_t *view = flow_view(w, w->arena, request);
    xacml_str_t message;

    assert_int_equal(xacml_view_may_run(view, &message), XACML_VIEW_YES);
    return view;
}

static void deciding_has_no_side_effects(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w" TASKS);

    assert_may(w, "ann w.a 1");
    assert_may(w, "ann w.a ?");
    assert_int_equal(flow_claim(w, flow_view(w, w->arena, "ann w.b 1"), "r"), XACML_STEP_FAILED);
    assert_string_equal(store_rig_sql(*state, "SELECT (SELECT count(*) FROM xacml_instance),"
                                              " (SELECT count(*) FROM xacml_history)"),
                        "0,0");
}

static void a_claim_fails_if_what_was_read_has_changed(void **state)
{
    xacml_admin_t *w = flow_define(state, "role r\nworkflow w\ntask a\ntask b after=a role=r");
    xacml_view_t *first = allowed(w, "ann w.a 1");
    xacml_view_t *second = allowed(w, "bob w.a 1");

    assert_int_equal(flow_claim(w, first, "r1"), XACML_STEP_CLAIMED);
    assert_int_equal(flow_claim(w, second, "r2"), XACML_STEP_STALE);
    flow_settle(w, "r1", XACML_STEP_SUCCESS, NULL);

    assert_true(xacml_roles_grant(w, XACML_STR("bob"), XACML_STR("r"), 0));
    second = allowed(w, "bob w.b 1");
    assert_done(w, "hold w 1 b");
    assert_int_equal(flow_claim(w, second, "r3"), XACML_STEP_STALE);
    assert_done(w, "resume w 1 b");

    second = allowed(w, "bob w.b 1");
    assert_true(xacml_roles_revoke(w, XACML_STR("bob"), XACML_STR("r")));
    assert_int_equal(flow_claim(w, second, "r4"), XACML_STEP_STALE);
}

enum {
    RACERS = 24
};

typedef struct {
    xacml_admin_t admin;
    xacml_view_t *view;
    const char *id;
    xacml_step_claim_t claim;
    pthread_t thread;
} racer_t;

static void *race(void *data)
{
    racer_t *racer = data;

    racer->claim = flow_claim(&racer->admin, racer->view, racer->id);
    return NULL;
}

static void one_of_many_racers_wins(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w\ntask a\ntask yes after=a\n"
                                          "task no after=a\nchoose yes no");
    xacml_store_t *stores[] = {w->store, store_rig_open(*state, ""), store_rig_open(*state, "")};
    racer_t racers[RACERS];
    int counts[XACML_STEP_FAILED + 1] = {0};

    flow_do(w, "ann w.a 1");
    for (size_t i = 0; i < RACERS; i++) {
        const char *request =
            xacml_str_format(w->arena, "u%zu w.%s 1", i, i % 2 == 0 ? "yes" : "no").data;

        racers[i] = (racer_t){.admin = *w, .view = allowed(w, request), .id = request};
        racers[i].admin.store = stores[i % XACML_COUNT(stores)];
    }
    for (size_t i = 0; i < RACERS; i++) {
        assert_int_equal(pthread_create(&racers[i].thread, NULL, race, &racers[i]), 0);
    }
    for (size_t i = 0; i < RACERS; i++) {
        assert_int_equal(pthread_join(racers[i].thread, NULL), 0);
        counts[racers[i].claim]++;
    }
    assert_int_equal(counts[XACML_STEP_CLAIMED], 1);
    assert_int_equal(counts[XACML_STEP_STALE], RACERS - 1);
}

static void *settle_soon(void *data)
{
    const racer_t *racer = data;

    xacml_clock_sleep(50);
    flow_settle(&racer->admin, racer->id, XACML_STEP_SUCCESS, "7");
    return NULL;
}

static const char *ask_while_settling(const xacml_admin_t *w, const char *first, const char *next)
{
    racer_t settler = {.admin = *w, .id = flow_begin(w, first)};

    assert_int_equal(pthread_create(&settler.thread, NULL, settle_soon, &settler), 0);

    const char *answer = flow_ask(w, next);
    assert_int_equal(pthread_join(settler.thread, NULL), 0);
    return answer;
}

static void a_request_waits_for_the_step_before(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w wait=30s" TASKS);
    xacml_admin_t *hasty = flow_define(state, "workflow w wait=10ms" TASKS);

    assert_string_equal(ask_while_settling(w, "ann w.a ?", "bob w.b 7"), "yes");
    assert_string_equal(ask_while_settling(w, "bob w.b 7", "cy w.c 7"), "yes");
    (void)flow_begin(w, "cy w.c 7");
    assert_may_not(hasty, "dee w.c 7", "is being performed right now");
    assert_contains(flow_order(w, "abort w 7 c"), "is being performed right now");
    assert_contains(flow_order(w, "abort w 7"), "being performed right now");
}

static void any_request_waits_for_a_change_to_its_user(void **state)
{
    xacml_admin_t *w =
        flow_define(state, "role r\nworkflow w wait=30s\ntask fire effect=terminate");

    assert_contains(ask_while_settling(w, "ann w.fire 1 user=bob", "bob"), "has been ended");
}

static void a_failed_first_step_leaves_no_instance(void **state)
{
    xacml_admin_t *w =
        flow_define(state, "workflow w" TASKS "\nworkflow v\ntask a\ntask b after-failure=a");

    flow_end(w, "ann w.a 1", XACML_STEP_FAILURE);
    flow_end(w, "ann w.a ?", XACML_STEP_FAILURE);
    flow_end(w, "ann v.a ?", XACML_STEP_FAILURE);
    assert_string_equal(store_rig_sql(*state, "SELECT count(*) FROM xacml_instance"), "0");
    flow_end(w, "ann v.a 1", XACML_STEP_FAILURE);
    assert_may(w, "bob v.b 1");
}

static void an_unknown_outcome_holds_the_task(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w" TASKS);

    flow_do(w, "ann w.a 1");
    flow_end(w, "bob w.b 1", XACML_STEP_UNKNOWN);
    assert_states(w, "w 1", "hold: a=end b=hold/unknown c=invalid/waiting");
    assert_may_not(w, "cy w.b 1", "outcome of an attempt is unknown");
    assert_contains(flow_order(w, "resume w 1 b perhaps"), "is no outcome");
    assert_done(w, "resume w 1 b");
    flow_end(w, "cy w.b 1", XACML_STEP_UNKNOWN);
    assert_done(w, "resume w 1 b failure");
    flow_end(w, "dee w.b 1", XACML_STEP_UNKNOWN);
    assert_done(w, "resume w 1 b success");

    /* Bob's attempt was only dropped, and may have happened. */
    assert_may_not(w, "bob w.c 1", "Whoever performed b");
    assert_may_not(w, "dee w.c 1", "Whoever performed b");

    const char *id = flow_begin(w, "cy w.c 1");
    flow_settle(w, id, XACML_STEP_UNKNOWN, NULL);
    flow_settle(w, id, XACML_STEP_SUCCESS, NULL);
    flow_settle(w, id, XACML_STEP_FAILURE, NULL);
    flow_settle(w, "never claimed", XACML_STEP_SUCCESS, NULL);
    assert_states(w, "w 1", "finished: a=end b=end c=end");

    const json_t *shown = xacml_workflow_show(w, XACML_STR("w"), XACML_STR("1"));
    assert_string_equal(flow_pick(w, shown, "/history/*/event"),
                        "step step resume step resume step resume step");
    assert_string_equal(flow_pick(w, shown, "/history/*/outcome"),
                        "success dropped success failure success success success success");
    assert_string_equal(store_rig_sql(*state, "SELECT count(*) FROM xacml_record"), "3");
}

static void a_dropped_attempt_counts_in_its_round(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w\ntask a\ntask b after=a\ntask c after=b\n"
                                          "task back after=b resets=b\nseparate b c within=round");

    flow_do(w, "ann w.a 1");
    flow_end(w, "bob w.b 1", XACML_STEP_UNKNOWN);
    assert_done(w, "resume w 1 b");
    assert_may(w, "bob w.b 1");
    flow_do(w, "cy w.b 1");
    assert_may_not(w, "bob w.c 1", "Whoever performed b");

    flow_do(w, "ann w.back 1");
    flow_end(w, "dee w.b 1", XACML_STEP_UNKNOWN);
    assert_done(w, "resume w 1 b");
    flow_do(w, "ann w.b 1");
    assert_may(w, "bob w.c 1");
    assert_may_not(w, "dee w.c 1", "Whoever performed b");
}

static void a_dropped_attempt_counts_though_it_began_the_instance(void **state)
{
    xacml_admin_t *w =
        flow_define(state, "workflow w start=any\ntask a\ntask b after=a\nseparate a b");

    flow_end(w, "ann w.a 1", XACML_STEP_UNKNOWN);
    assert_done(w, "resume w 1 a");
    assert_may_not(w, "cy w.b 1", "not open yet");
    flow_end(w, "bob w.a 1", XACML_STEP_FAILURE);
    flow_do(w, "bob w.a 1");
    assert_may_not(w, "ann w.b 1", "Whoever performed a");
    assert_may(w, "cy w.b 1");
}

static void overlapping_steps_agree_on_the_change(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w wait=0s\ntask a\ntask b\ntask c after=a,b");

    flow_end(w, "ann w.a 1 user=eve note=x", XACML_STEP_UNKNOWN);
    assert_may_not(w, "bob w.b 1 user=mal", "not the one that was requested");
    assert_may(w, "bob w.b 1 user=eve note=y");
    assert_done(w, "resume w 1 a failure");
    assert_may(w, "bob w.b 1 user=mal");
}

static void a_first_step_without_a_usable_id_is_held(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w" TASKS);

    flow_settle(w, flow_begin(w, "ann w.a ?"), XACML_STEP_SUCCESS, "7");
    flow_settle(w, flow_begin(w, "bob w.a ?"), XACML_STEP_SUCCESS, "7");
    flow_settle(w, flow_begin(w, "cy w.a ?"), XACML_STEP_SUCCESS, NULL);
    flow_settle(w, flow_begin(w, "dee w.a ?"), XACML_STEP_SUCCESS, "\xff");
    assert_states(w, "w unnamed:4", "hold: a=hold/unknown b=invalid/waiting c=invalid/waiting");
    assert_contains(flow_order(w, "resume w unnamed:2 a success"), "no id yet");
    assert_contains(flow_order(w, "resume w unnamed:2 a success 7"), "is taken");
    assert_done(w, "resume w unnamed:2 a success 8");
    assert_may(w, "ann w.b 8");
    assert_done(w, "resume w unnamed:3 a");
    assert_contains(flow_states(w, "w unnamed:3"), "has no instance");
    assert_contains(flow_export(w, (xacml_export_t){.instance = XACML_STR("8")}), "\"8\",\"bob\"");
}

static void a_damaged_record_or_a_lost_table_fails_the_view(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w" TASKS);

    flow_do(w, "ann w.a 1");
    (void)store_rig_sql(*state, "UPDATE xacml_instance SET facts = '{}'");
    assert_may_not(w, "ann w.a 1", "lists no tasks");
    (void)store_rig_sql(*state, "DROP TABLE xacml_instance");

    xacml_view_t *view = flow_view(w, w->arena, "ann w.a 1");
    xacml_str_t message;
    assert_int_equal(xacml_view_may_run(view, &message), XACML_VIEW_FAILED);
    assert_contains(xacml_view_error(view), "xacml_instance");
}

static void running_out_of_memory_never_permits(void **state)
{
    static max_align_t memory[1024];
    xacml_admin_t *w = flow_define(state, "role r\nworkflow w" TASKS);
    xacml_view_answer_t answer = XACML_VIEW_FAILED;

    flow_do(w, "ann w.a 1 f=1");
    flow_do(w, "bob w.b 1");
    for (size_t size = 0; answer == XACML_VIEW_FAILED; size += sizeof(memory[0]) / 2) {
        xacml_arena_t arena;
        xacml_str_t message;

        xacml_arena_init(&arena, memory, size % sizeof(memory));
        arena.limit = size < sizeof(memory) ? 1 : 0;

        xacml_view_t *view = flow_view(w, &arena, "cy>bob w.c 1 g=2");
        answer = view != NULL ? xacml_view_may_run(view, &message) : XACML_VIEW_FAILED;
        xacml_arena_release(&arena);
    }
    assert_int_equal(answer, XACML_VIEW_NO);
}

static json_t *export_json(xacml_admin_t *w, xacml_export_t options)
{
    options.as_json = true;
    return xacml_json_parse(w->arena, xacml_str(flow_export(w, options)), XACML_NOWHERE, w->diag);
}

static void the_execution_list_says_who_did_what(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w" TASKS "\nworkflow v\ntask a");

    assert_int_equal(json_array_size(export_json(w, (xacml_export_t){0})), 0);
    flow_do(w, "ann w.a 1 role=clerk resource=file-9");
    flow_end(w, "bob w.b 1", XACML_STEP_FAILURE);
    flow_do(w, "bob>cy>dee w.b 1");
    assert_done(w, "hold w 1 c");
    flow_do(w, "ed v.a 1");

    const json_t *list = export_json(w, (xacml_export_t){.workflow = XACML_STR("w")});
    assert_string_equal(flow_pick(w, list, "/*/user"), "ann bob");
    assert_string_equal(flow_pick(w, list, "/*/task"), "a b");
    assert_string_equal(flow_pick(w, list, "/*/resource"), "file-9 file-9");
    assert_string_equal(flow_pick(w, list, "/0/role"), "clerk");
    assert_string_equal(flow_pick(w, list, "/1/acting_for/*"), "cy dee");
    list = export_json(w, (xacml_export_t){.everything = true});
    assert_string_equal(flow_pick(w, list, "/*/user"), "ann bob bob admin ed");
    list = export_json(w, (xacml_export_t){.user = XACML_STR("dee")});
    assert_string_equal(flow_pick(w, list, "/*/user"), "bob");
}

static void cells_stay_text_in_a_spreadsheet(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w" TASKS);

    flow_do(w, "=1+1 w.a 007 role=@x resource=a;=b,\"c\"");
    flow_do(w, "-ann w.a 12e3 role=\t+1 resource=1234567890123456");
    flow_do(w, "a-b w.a 12 role=1e resource=0");

    const char *csv = flow_export(w, (xacml_export_t){0});
    assert_contains(csv, "instance,user,role,task,resource,action,time,");
    assert_contains(csv, "\r\n\"'007\",\"'=1+1\",\"'@x\",\"a\",\"a;'=b,\"\"c\"\"\",\"POST\",\"2");
    assert_contains(csv, "\r\n\"'12e3\",\"'-ann\",\"'\t'+1\",\"a\",\"'1234567890123456\",");
    assert_contains(csv, "\r\n\"12\",\"a-b\",\"1e\",\"a\",\"0\",");
}

static void long_histories_are_paged(void **state)
{
    xacml_admin_t *w = flow_define(state, "workflow w" TASKS);

    flow_do(w, "ann w.a 1");
    (void)store_rig_sql(*state, "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n"
                                " WHERE i < 1001) INSERT INTO xacml_history (number, recorded_at,"
                                " event, outcome, instance_id, details)"
                                " SELECT i, 1, 'step', 'success', 1, '{}' FROM n");

    const json_t *shown = xacml_workflow_show(w, XACML_STR("w"), XACML_STR("1"));
    assert_string_equal(flow_pick(w, shown, "/history_complete"), "false");
    assert_string_equal(flow_pick(w, shown, "/history/999/number"), "1001");
    assert_int_equal(json_array_size(export_json(w, (xacml_export_t){0})), 1001);
}

static void reports_say_what_waits_for_whom(void **state)
{
    xacml_admin_t *w =
        flow_define(state, "role boss\nworkflow w\ntask a\ntask b after=a role=boss\n"
                           "task c after=b\ntask d after=c who=anyone\n"
                           "separate a b\nbind a c");

    assert_true(xacml_roles_grant(w, XACML_STR("ann"), XACML_STR("boss"), 0));
    flow_do(w, "ann w.a own");
    flow_do(w, "bob w.a new");
    flow_do(w, "bob w.a held");
    assert_done(w, "hold w held b");
    flow_do(w, "bob w.a far");
    flow_do(w, "ann w.b far");

    xacml_instance_filter_t filter = {.limit = 3};
    const json_t *json = xacml_workflow_list(w, &filter);
    assert_string_equal(flow_pick(w, json, "/instances/*/instance"), "far held new");
    assert_string_equal(flow_pick(w, json, "/instances/*/waiting/*/users/*"), "bob ann");
    filter.before = json_integer_value(json_object_get(json, "next"));
    json = xacml_workflow_list(w, &filter);
    assert_string_equal(flow_pick(w, json, "/instances/*/instance"), "own");
    assert_true(json_is_null(json_object_get(json, "next")));
    json = xacml_workflow_list(
        w, &(xacml_instance_filter_t){.waiting_for = XACML_STR("ann"), .limit = 9});
    assert_string_equal(flow_pick(w, json, "/instances/*/instance"), "new");
    json =
        xacml_workflow_list(w, &(xacml_instance_filter_t){.state = XACML_STR("hold"), .limit = 9});
    assert_string_equal(flow_pick(w, json, "/instances/*/instance"), "held");

    json = xacml_workflow_workload(w, XACML_NO_STR, XACML_DAY, 9);
    assert_string_equal(flow_pick(w, json, "/workload/*/user"), "ann bob");
    assert_string_equal(flow_pick(w, json, "/workload/*/task"), "b c");
    assert_string_equal(flow_pick(w, json, "/stuck/*/instance"), "own held");
    json = xacml_workflow_workload(w, XACML_STR("w"), 0, 1);
    assert_string_equal(flow_pick(w, json, "/stuck/*/instance"), "own");
    assert_string_equal(flow_pick(w, json, "/stuck_count"), "4");
}

static void only_so_many_holders_are_named(void **state)
{
    xacml_admin_t *w = flow_define(state, "role r\nworkflow w\ntask a\ntask b after=a role=r");
    xacml_buf_t csv = {.arena = w->arena};

    xacml_buf_text(&csv, "user,role\n");
    for (int i = 0; i <= XACML_MAX_CANDIDATES; i++) {
        xacml_buf_format(&csv, "u%d,r\n", i);
    }
    assert_true(
        xacml_roles_import(w, &(xacml_role_import_t){.path = "f", .bytes = xacml_buf_str(&csv)}));
    flow_do(w, "ann w.a 1");

    const json_t *waits =
        json_object_get(xacml_workflow_show(w, XACML_STR("w"), XACML_STR("1")), "waiting");
    assert_int_equal(json_array_size(json_object_get(json_array_get(waits, 0), "users")),
                     XACML_MAX_CANDIDATES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(deciding_has_no_side_effects),
        STORE_TEST(a_claim_fails_if_what_was_read_has_changed),
        STORE_TEST(one_of_many_racers_wins),
        STORE_TEST(a_request_waits_for_the_step_before),
        STORE_TEST(any_request_waits_for_a_change_to_its_user),
        STORE_TEST(a_failed_first_step_leaves_no_instance),
        STORE_TEST(an_unknown_outcome_holds_the_task),
        STORE_TEST(a_dropped_attempt_counts_in_its_round),
        STORE_TEST(a_dropped_attempt_counts_though_it_began_the_instance),
        STORE_TEST(overlapping_steps_agree_on_the_change),
        STORE_TEST(a_first_step_without_a_usable_id_is_held),
        STORE_TEST(a_damaged_record_or_a_lost_table_fails_the_view),
        STORE_TEST(running_out_of_memory_never_permits),
        STORE_TEST(the_execution_list_says_who_did_what),
        STORE_TEST(cells_stay_text_in_a_spreadsheet),
        STORE_TEST(long_histories_are_paged),
        STORE_TEST(reports_say_what_waits_for_whom),
        STORE_TEST(only_so_many_holders_are_named),
    };

    return store_rig_run(tests, XACML_COUNT(tests));
}
