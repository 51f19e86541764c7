/* With too little memory, at whatever point, the tools give the whole answer or none. */

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "insight/dry_run.h"
#include "insight/logged.h"
#include "insight/outline.h"

enum {
    ENOUGH = 256 * 1024,
    STEP = 16 /* the arena's alignment, so that each allocation fails in turn */
};

typedef struct {
    xacml_config_t *config;
    const xacml_site_t *site;
    const xacml_edition_t *edition;
} rig_t;

typedef bool tool_fn(const rig_t *rig, xacml_buf_t *out, xacml_diag_t *diag);

static int set_up(void **state)
{
    static rig_t rig;
    const xacml_str_t path = XACML_STR("conf/quickstart/xacml.conf");
    xacml_diag_t diag = {0};

    rig.config = xacml_config_new(&(xacml_config_options_t){.server = "test"});
    assert_non_null(rig.config);

    xacml_scope_t *const scope = xacml_scope_new(rig.config);
    assert_true(xacml_scope_add(scope, "include", &path, 1, XACML_NOWHERE, &diag));
    rig.site = xacml_site_get(rig.config, (const xacml_scope_t *const[]){scope}, 1, &diag);
    assert_non_null(rig.site);
    rig.edition = xacml_live_policy_acquire(rig.site->policy);
    xacml_diag_clear(&diag);
    *state = &rig;
    return 0;
}

static int tear_down(void **state)
{
    const rig_t *const rig = *state;

    xacml_edition_release(rig->edition);
    xacml_config_free(rig->config);
    return 0;
}

/* `expected` is in the answer that ample memory gives. */
static void starve(const rig_t *rig, tool_fn *tool, const char *expected)
{
    static _Alignas(max_align_t) char memory[ENOUGH];
    xacml_arena_t ample = {0};
    xacml_buf_t whole = {.arena = &ample};
    xacml_diag_t diag = {0};
    bool has_answer = false;
    size_t size = 0;

    assert_true(tool(rig, &whole, &diag));
    assert_non_null(strstr(xacml_buf_str(&whole).data, expected));

    while (!has_answer && (size += STEP) <= sizeof(memory)) {
        xacml_arena_t arena;
        xacml_buf_t text = {.arena = &arena};

        /* A debugging arena takes everything from the heap, and so needs the limit to grow too. */
        xacml_arena_init(&arena, memory, size);
        arena.limit = size;
        has_answer = tool(rig, &text, &diag) && xacml_buf_str(&text).data != NULL;
        if (has_answer) {
            assert_string_equal(xacml_buf_str(&text).data, xacml_buf_str(&whole).data);
        }
        xacml_arena_release(&arena);
        xacml_diag_clear(&diag);
    }
    assert_true(has_answer);
    assert_true(size > STEP);
    xacml_arena_release(&ample);
}

static bool try_request(const rig_t *rig, xacml_buf_t *out, xacml_diag_t *diag)
{
    xacml_dry_run_t run = {.method = XACML_STR("POST"),
                           .target = XACML_STR("/proposals/7/approval"),
                           .body = XACML_STR("signed=no")};
    xacml_explanation_t explanation;

    if (!xacml_givens_add(out->arena, &run.givens, XACML_STR("subject.role"), XACML_STR("chair")) ||
        !xacml_dry_run(rig->site, &run, XACML_NOWHERE, out->arena, &explanation, diag)) {
        return false;
    }
    xacml_explanation_write_text(out, &explanation, NULL);
    return true;
}

static bool explain_line(const rig_t *rig, xacml_buf_t *out, xacml_diag_t *diag)
{
    const xacml_str_t line = XACML_STR(
        "{\"format\":1,\"id\":\"d\",\"time\":\"2026-03-02T09:30:00Z\",\"subject\":\"bob\","
        "\"action\":\"create\",\"decision\":\"Deny\",\"obligations\":[],\"attributes\":{"
        "\"subject.role\":[\"faculty\"],\"environment.urn:xacml-pep:network\":[]}}");
    xacml_logged_t logged;
    xacml_explanation_t explanation;

    if (!xacml_logged_parse(out->arena, line, XACML_NOWHERE, &logged, diag) ||
        !xacml_logged_explain(&logged, rig->edition->policy, rig->site, out->arena, &explanation)) {
        return false;
    }
    xacml_explanation_write_json(out, &explanation);
    return true;
}

static bool show_policy(const rig_t *rig, xacml_buf_t *out, xacml_diag_t *diag)
{
    (void)diag;
    xacml_outline_write_text(out, rig->edition->policy, NULL);
    return true;
}

static void a_dry_run_is_whole_or_fails(void **state)
{
    starve(*state, try_request, "action.signed: wanted true; saw \"no\"");
}

static void a_logged_decision_is_whole_or_fails(void **state)
{
    starve(*state, explain_line, "\"attribute\":\"network\"");
}

static void an_outline_is_whole_or_fails(void **state)
{
    starve(*state, show_policy, "when action == \"list\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dry_run_is_whole_or_fails),
        cmocka_unit_test(a_logged_decision_is_whole_or_fails),
        cmocka_unit_test(an_outline_is_whole_or_fails),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
