#include "site_rig.h"

#include <sqlite3.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"

bool site_load(rig_t *rig, site_t *out)
{
    const xacml_config_options_t options = {"test", rig->directory, rig->directory};
    const xacml_finish_options_t workers = {getuid(), getgid(), false};

    xacml_diag_clear(&rig->diag);
    *out = (site_t){.config = xacml_config_new(&options)};

    xacml_scope_t *const scope = out->config != NULL ? xacml_scope_new(out->config) : NULL;
    if (scope == NULL) {
        return xacml_diag_no_memory(&rig->diag, XACML_NOWHERE);
    }
    if (!xacml_scope_add(scope, "include", &XACML_STR("xacml.conf"), 1, XACML_NOWHERE,
                         &rig->diag)) {
        return false;
    }
    out->site = xacml_site_get(out->config, (const xacml_scope_t *const[]){scope}, 1, &rig->diag);
    return out->site != NULL && xacml_config_finish(out->config, &workers, &rig->diag);
}

void site_start(rig_t *rig, site_t *out)
{
    if (!site_load(rig, out)) {
        fail_msg("%s", xacml_diag_first_error(&rig->diag));
    }
    assert_true(xacml_config_start(out->config, NULL));
}

site_t site_start_with(rig_t *rig, const char *settings)
{
    site_t site;

    rig_write(rig, "policy.xml",
              POLICY("p",
                     RULE("no", "Deny", TARGET(MATCH(DESIGNATOR(ACTION, "word", "false"), "no")))
                         RULE("yes", "Permit", "")));
    rig_write(rig, "xacml.conf", rig_format(rig, "engine on\npolicy policy.xml\n%s", settings));
    site_start(rig, &site);
    return site;
}

static void keep_line(void *data, xacml_log_level_t level, const char *line)
{
    site_reply_t *const reply = data;

    (void)level;
    (void)snprintf(reply->logged, sizeof(reply->logged), "%s", line);
}

static void describe(char *text, size_t size, const xacml_header_edit_t *edits, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const size_t used = strlen(text);

        if (edits[i].value.data == NULL) {
            (void)snprintf(text + used, size - used, "-%.*s\n", XACML_FMT(edits[i].name));
        } else {
            (void)snprintf(text + used, size - used, "%.*s: %.*s\n", XACML_FMT(edits[i].name),
                           XACML_FMT(edits[i].value));
        }
    }
}

static void run(xacml_exchange_t *exchange, const xacml_body_part_t *body)
{
    for (xacml_run_t need = xacml_exchange_run(exchange, XACML_IO_FORBIDDEN);
         need != XACML_RUN_DONE;) {
        if (need == XACML_RUN_NEEDS_BODY) {
            xacml_exchange_body(exchange, body, 1);
        }
        need = xacml_exchange_run(exchange, need == XACML_RUN_NEEDS_IO ? XACML_IO_ALLOWED
                                                                       : XACML_IO_FORBIDDEN);
    }
}

static void respond(xacml_exchange_t *exchange, const char *answer, site_reply_t *reply)
{
    const xacml_http_response_t response = {
        .origin = reply->status == 0 ? XACML_ORIGIN_BACKEND : XACML_ORIGIN_SERVER,
        .status = reply->status == 0 ? 200 : reply->status,
    };
    const xacml_response_plan_t plan = xacml_exchange_response_head(exchange, &response);

    describe(reply->response_edits, sizeof(reply->response_edits), plan.edits, plan.edit_count);
    if (plan.wants_body) {
        xacml_exchange_response_body(exchange, xacml_str(answer), true);
    }
    xacml_exchange_finish(exchange, response.status);
}

site_reply_t site_send(const site_t *site, const site_request_t *request)
{
    const xacml_header_t headers[] = {{XACML_STR("Host"), XACML_STR("a.test")},
                                      {XACML_STR("X-User"), XACML_STR("forged")},
                                      {XACML_STR("Content-Type"), xacml_str(request->type)}};
    const xacml_http_request_t head = {
        .method = xacml_str(request->method),
        .target = xacml_str(request->target),
        .scheme = XACML_STR("http"),
        .headers = headers,
        .header_count = XACML_COUNT(headers) - (request->type == NULL),
        .has_body = request->body != NULL,
        .user = xacml_str(request->user),
    };
    const xacml_body_part_t body = {.data = request->body, .size = xacml_str(request->body).len};
    site_reply_t reply = {.status = 503};
    xacml_exchange_t *const exchange =
        xacml_exchange_new(site->site, &head, &(xacml_log_t){keep_line, &reply});

    if (exchange == NULL) {
        return reply;
    }
    run(exchange, &body);

    const xacml_verdict_t *const verdict = xacml_exchange_verdict(exchange);
    reply.status = verdict->kind == XACML_VERDICT_PASS ? 0 : verdict->status;
    describe(reply.request_edits, sizeof(reply.request_edits), verdict->request_edits,
             verdict->request_edit_count);
    respond(exchange, request->answer, &reply);

    const xacml_str_t id = xacml_exchange_field(exchange, XACML_FIELD_DECISION_ID);
    (void)snprintf(reply.id, sizeof(reply.id), "%.*s", XACML_FMT(id));
    xacml_exchange_free(exchange);
    return reply;
}

int64_t site_count(rig_t *rig, const char *format, ...)
{
    sqlite3 *db = NULL;
    sqlite3_stmt *query = NULL;
    va_list args;

    va_start(args, format);
    const char *const sql = xacml_str_vformat(&rig->arena, format, args).data;
    va_end(args);

    assert_int_equal(sqlite3_open_v2(rig_path(rig, "store.db"), &db, SQLITE_OPEN_READONLY, NULL),
                     SQLITE_OK);
    assert_int_equal(sqlite3_busy_timeout(db, XACML_MINUTE), SQLITE_OK);
    if (sqlite3_prepare_v2(db, sql, -1, &query, NULL) != SQLITE_OK ||
        sqlite3_step(query) != SQLITE_ROW) {
        fail_msg("%s: %s", sql, sqlite3_errmsg(db));
    }

    const int64_t count = sqlite3_column_int64(query, 0);
    assert_int_equal(sqlite3_finalize(query) | sqlite3_close(db), SQLITE_OK);
    return count;
}

void site_await_settled(rig_t *rig)
{
    const int64_t give_up = xacml_clock_steady() + XACML_MINUTE;

    while (site_count(rig, "SELECT count(*) FROM xacml_request WHERE outcome IS NULL") > 0) {
        assert_true(xacml_clock_steady() < give_up);
        xacml_clock_sleep(2);
    }
}
