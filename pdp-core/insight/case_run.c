/* Running one case, and comparing what happens with what it expects. */

#include "insight/cases.h"
#include "insight/dry_run.h"

typedef struct {
    const xacml_case_t *test;
    xacml_arena_t *arena;
    xacml_diag_t *diag;
    xacml_case_result_t *out;
    xacml_dry_run_t run;
} runner_t;

#define fail(runner, ...) xacml_diag_error((runner)->diag, (runner)->test->where, __VA_ARGS__)

static const xacml_given_t *word_named(const runner_t *runner, const char *name)
{
    return xacml_givens_named(&runner->test->words, xacml_str(name));
}

/* Empty, but not absent, for a word that is given with no value. */
static xacml_str_t value_named(const runner_t *runner, const char *name)
{
    const xacml_given_t *const word = word_named(runner, name);

    return word == NULL            ? XACML_NO_STR
           : word->texts.count > 0 ? word->texts.items[0]
                                   : XACML_STR("");
}

static bool is_among(xacml_str_t name, const char *const *names)
{
    while (*names != NULL && !xacml_str_is(name, *names)) {
        names++;
    }
    return *names != NULL;
}

static bool take_word(runner_t *runner, const xacml_given_t *word, bool is_request)
{
    static const char *const general[] = {"name",    "time",  "rule",    "obligations",
                                          "message", "unmet", "request", NULL};
    static const char *const of_requests[] = {"user", "client", "body", "status", NULL};
    xacml_dry_run_t *const run = &runner->run;
    xacml_str_t name = word->name;

    if (is_among(name, general) || is_among(name, of_requests)) {
        if (!is_request && !is_among(name, general)) {
            return fail(runner, "%.*s= belongs to an HTTP request; add request=\"METHOD TARGET\"",
                        XACML_FMT(name));
        }
        return word->texts.count <= 1 ||
               fail(runner, "%.*s= is given twice; give it once", XACML_FMT(name));
    }

    const bool is_header = is_request && xacml_str_eat(&name, "header:");
    const bool is_variable = is_request && !is_header && xacml_str_eat(&name, "var:");
    for (size_t i = 0; i < word->texts.count; i++) {
        const xacml_header_t pair = {name, word->texts.items[i]};

        (void)(is_header && XACML_PUSH(runner->arena, &run->headers, pair));
        (void)(is_variable && XACML_PUSH(runner->arena, &run->variables, pair));
    }
    (void)(is_header || is_variable || XACML_PUSH(runner->arena, &run->givens, *word));
    return true;
}

static bool run_request(runner_t *runner, const xacml_testee_t *testee, xacml_str_t request)
{
    xacml_dry_run_t *const run = &runner->run;

    run->method = xacml_str_cut(&request, ' ');
    run->target = xacml_str_trim(request);
    run->user = value_named(runner, "user");
    run->address = value_named(runner, "client");
    run->body = value_named(runner, "body");
    run->asks_sources = testee->asks_sources;
    if (run->target.len == 0) {
        return fail(runner, "the request has no target; write request=\"GET /path\"");
    }
    if (testee->site == NULL) {
        return fail(runner, "an HTTP request needs a site; write \"settings FILE\" in place of "
                            "the policy line");
    }
    return xacml_dry_run(testee->site, run, runner->test->where, runner->arena,
                         &runner->out->explanation, runner->diag);
}

static bool run_attributes(runner_t *runner, const xacml_testee_t *testee)
{
    const xacml_where_t where = runner->test->where;
    xacml_stand_in_t stand_in = {.arena = runner->arena, .givens = &runner->run.givens};
    const xacml_explain_input_t input = {
        .query = {testee->policy, xacml_stand_in_resolver(&stand_in), .now = runner->run.time},
        .site = testee->site};
    xacml_result_t result;

    if (!xacml_givens_check(&runner->run.givens, testee->policy, NULL, where, runner->diag)) {
        return false;
    }

    /* An explanation also looks at rules that the decision does not reach, and the case need not
     * give what only those ask for. */
    xacml_decide(&input.query, runner->arena, &result);
    return xacml_stand_in_sufficed(&stand_in, where, runner->diag) &&
           (xacml_explain(&input, runner->arena, &runner->out->explanation) ||
            xacml_diag_no_memory(runner->diag, where));
}

/* ---- Comparing ---- */

static void mismatch(const runner_t *runner, xacml_str_t text)
{
    (void)XACML_PUSH(runner->arena, &runner->out->mismatches, text);
}

static void compare(const runner_t *runner, const char *name, xacml_str_t found)
{
    const xacml_str_t expected = value_named(runner, name);

    if (expected.data != NULL && !xacml_str_eq(expected, found)) {
        mismatch(runner, xacml_str_format(runner->arena, "expected %s=\"%.*s\", but got \"%.*s\"",
                                          name, XACML_FMT(expected), XACML_FMT(found)));
    }
}

static xacml_str_t list_obligations(const runner_t *runner, bool only_unmet)
{
    const xacml_explanation_t *const explanation = &runner->out->explanation;
    xacml_buf_t list = {.arena = runner->arena};

    for (size_t i = 0; i < explanation->duties.count; i++) {
        const xacml_duty_report_t *const duty = &explanation->duties.items[i];

        if (only_unmet ? duty->is_unmet : strcmp(duty->kind, "advice") != 0) {
            xacml_buf_text(&list, list.len > 0 ? "," : "");
            xacml_buf_add(&list, duty->id);
        }
    }
    return xacml_buf_str(&list);
}

static void compare_all(const runner_t *runner)
{
    const xacml_case_t *const test = runner->test;
    const xacml_explanation_t *const found = &runner->out->explanation;
    const bool should_pass = test->expects_decision && test->decision == XACML_PERMIT;

    if (found->passes != should_pass ||
        (test->expects_decision && (!found->is_decided || found->decision != test->decision))) {
        mismatch(runner, xacml_str_format(runner->arena, "expected %s, but %s%.*s", test->verb,
                                          found->passes ? "it is permitted" : "it is refused: ",
                                          XACML_FMT(found->reason)));
    }
    compare(runner, "rule", found->rule.id);
    compare(runner, "obligations", list_obligations(runner, false));
    compare(runner, "unmet", list_obligations(runner, true));
    compare(runner, "message", xacml_text_fold(runner->arena, found->message));
    compare(runner, "status",
            found->passes ? XACML_NO_STR : xacml_str_format(runner->arena, "%d", found->status));
}

bool xacml_case_run(const xacml_case_t *test, const xacml_testee_t *testee, xacml_arena_t *arena,
                    xacml_case_result_t *out, xacml_diag_t *diag)
{
    runner_t runner = {.test = test, .arena = arena, .diag = diag, .out = out};
    const xacml_str_t request = value_named(&runner, "request");
    const xacml_str_t time = value_named(&runner, "time");
    bool ok = time.len == 0 || xacml_given_time(time, test->where, &runner.run.time, diag);

    *out = (xacml_case_result_t){0};
    for (size_t i = 0; i < test->words.count; i++) {
        ok &= take_word(&runner, &test->words.items[i], request.len > 0);
    }
    if (!ok || !(request.len > 0 ? run_request(&runner, testee, request)
                                 : run_attributes(&runner, testee))) {
        return false;
    }
    compare_all(&runner);
    return !arena->failed || xacml_diag_no_memory(diag, test->where);
}
