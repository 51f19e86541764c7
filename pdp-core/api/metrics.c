/* Health, and metrics in Prometheus's text format. */

#include <inttypes.h>

#include "api/endpoints.h"
#include "api/monitor.h"
#include "base/clock.h"
#include "base/log.h"
#include "outbox/outbox.h"

#define NANOSECONDS 1000000000

static bool read_depth(xacml_db_t *db, void *data)
{
    return xacml_outbox_depth(db, data);
}

static bool read_anything(xacml_db_t *db, void *data)
{
    xacml_rows_t rows;

    (void)data;
    return xacml_db_query(db, "SELECT 1 FROM xacml_outbox LIMIT $1", XACML_PARAMS(xacml_sql_int(1)),
                          xacml_db_arena(db), &rows);
}

/* False if the store does not answer. One that was never used is not created for this. */
static bool sound_store(const xacml_pass_t *pass, xacml_work_fn *work, void *data)
{
    xacml_store_t *const store = pass->site->storage->store;
    xacml_store_error_t error = {.text = ""};
    xacml_store_result_t result = xacml_store_probe(store, &error);

    if (result == XACML_STORE_DECLINED) {
        return true;
    }
    if (result == XACML_STORE_DONE) {
        result = xacml_store_read(store, work, data, &error);
    }
    if (result != XACML_STORE_DONE) {
        xacml_log(pass->log, XACML_LOG_ERROR, "the store failed: %s", error.text);
    }
    return result == XACML_STORE_DONE;
}

/* With no policy or no audit log, the request would not have come this far. */
bool xacml_api_health(xacml_api_call_t *call)
{
    const xacml_pass_t *const pass = call->pass;
    const bool is_well = pass->site->storage == NULL || sound_store(pass, read_anything, NULL);
    const char *const word = is_well ? "ok" : "failing";

    call->status = is_well ? XACML_HTTP_OK : XACML_HTTP_UNAVAILABLE;
    xacml_buf_format(&call->out, "{\"status\":\"%s\",\"policy_version\":\"%s\"", word,
                     xacml_policy_version(pass->edition->policy));
    xacml_put_text(&call->out, "store", xacml_str(pass->site->storage != NULL ? word : NULL));
    xacml_buf_text(&call->out, "}\n");
    return true;
}

static void declare(xacml_buf_t *out, const char *name, const char *type, const char *help)
{
    xacml_buf_format(out, "# HELP xacml_%s %s\n# TYPE xacml_%s %s\n", name, help, name, type);
}

/* With whole numbers, since printf's decimal point follows the process's locale. */
static void write_seconds(xacml_buf_t *out, uint64_t nanoseconds)
{
    uint64_t fraction = nanoseconds % NANOSECONDS;
    int digits = 9;

    xacml_buf_format(out, "%" PRIu64, nanoseconds / NANOSECONDS);
    if (fraction != 0) {
        for (; fraction % 10 == 0; digits--) {
            fraction /= 10;
        }
        xacml_buf_format(out, ".%0*" PRIu64, digits, fraction);
    }
}

static void write_counts(xacml_buf_t *out, const xacml_counters_t *counters)
{
    static const char *const results[] = {"passed", "refused"};

    declare(out, "decisions_total", "counter", "Requests for the application that were judged.");
    for (size_t i = 0; i <= XACML_NOT_DECIDED; i++) {
        for (size_t j = i == XACML_PERMIT ? 0 : 1; j < XACML_COUNT(results); j++) {
            xacml_buf_format(out,
                             "xacml_decisions_total{decision=\"%s\",result=\"%s\"} %" PRIu64 "\n",
                             i == XACML_NOT_DECIDED ? "none" : xacml_decision_name(i), results[j],
                             atomic_load(&counters->decisions[i][j]));
        }
    }
    declare(out, "api_requests_total", "counter", "Requests for the endpoints and the console.");
    for (size_t i = 0; i < XACML_COUNT(results); i++) {
        xacml_buf_format(out, "xacml_api_requests_total{result=\"%s\"} %" PRIu64 "\n", results[i],
                         atomic_load(&counters->calls[i]));
    }
}

static void write_latencies(xacml_buf_t *out, const xacml_counters_t *counters)
{
    uint64_t total = 0;

    declare(out, "decision_duration_seconds", "histogram",
            "Time spent judging a request, with its lookups and its record.");
    for (size_t i = 0; i <= XACML_LATENCY_BUCKETS; i++) {
        total += atomic_load(&counters->latencies[i]);
        xacml_buf_text(out, "xacml_decision_duration_seconds_bucket{le=\"");
        if (i < XACML_LATENCY_BUCKETS) {
            write_seconds(out, (uint64_t)xacml_latency_bounds[i]);
        } else {
            xacml_buf_text(out, "+Inf");
        }
        xacml_buf_format(out, "\"} %" PRIu64 "\n", total);
    }
    xacml_buf_text(out, "xacml_decision_duration_seconds_sum ");
    write_seconds(out, atomic_load(&counters->latency_sum));
    xacml_buf_format(out, "\nxacml_decision_duration_seconds_count %" PRIu64 "\n", total);
}

static void write_sources(xacml_buf_t *out, const xacml_site_t *site)
{
    static const char *const series[][2] = {
        {"source_cache_hits_total", "Lookups answered from the cache."},
        {"source_fetches_total", "Answers sought from the source itself."},
        {"source_errors_total", "Lookups that failed."},
    };

    for (size_t i = 0; site->lookups.count > 0 && i < XACML_COUNT(series); i++) {
        declare(out, series[i][0], "counter", series[i][1]);
        for (size_t j = 0; j < site->lookups.count; j++) {
            const xacml_lookup_t *const lookup = site->lookups.items[j];
            const xacml_source_stats_t stats =
                xacml_source_stats(lookup->source, site->config->source_shared);
            const uint64_t values[] = {stats.hits, stats.fetches, stats.errors};

            /* A name has no character that a label would escape otherwise than JSON does. */
            xacml_buf_format(out, "xacml_%s{source=", series[i][0]);
            xacml_quote_json(out, lookup->info->name);
            xacml_buf_format(out, "} %" PRIu64 "\n", values[i]);
        }
    }
}

static void write_store(xacml_buf_t *out, const xacml_pass_t *pass)
{
    static const char *const states[] = {"pending", "waiting", "sending", "dead"};
    xacml_outbox_depth_t depth = {0};
    const bool is_up = sound_store(pass, read_depth, &depth);
    const int64_t counts[] = {depth.pending, depth.waiting, depth.sending, depth.dead};

    declare(out, "store_up", "gauge", "Whether the store answers.");
    xacml_buf_format(out, "xacml_store_up %d\n", is_up);
    if (!is_up) {
        return;
    }
    declare(out, "outbox_events", "gauge", "Webhook events in the store.");
    for (size_t i = 0; i < XACML_COUNT(states); i++) {
        xacml_buf_format(out, "xacml_outbox_events{state=\"%s\"} %" PRId64 "\n", states[i],
                         counts[i]);
    }
    declare(out, "outbox_oldest_age_seconds", "gauge", "Age of the oldest event that is not dead.");
    xacml_buf_text(out, "xacml_outbox_oldest_age_seconds ");
    write_seconds(
        out, depth.oldest_age > 0 ? (uint64_t)depth.oldest_age * (NANOSECONDS / XACML_SECOND) : 0);
    xacml_buf_char(out, '\n');
}

bool xacml_api_metrics(xacml_api_call_t *call)
{
    const xacml_pass_t *const pass = call->pass;
    const xacml_counters_t *const counters = xacml_monitor_counters(pass->site);
    xacml_buf_t *const out = &call->out;

    call->content_type = "text/plain; version=0.0.4; charset=utf-8";
    declare(out, "policy_info", "gauge", "The policy in force.");
    xacml_buf_format(out, "xacml_policy_info{version=\"%s\"} 1\n",
                     xacml_policy_version(pass->edition->policy));
    write_counts(out, counters);
    write_latencies(out, counters);
    write_sources(out, pass->site);
    if (pass->site->storage != NULL) {
        write_store(out, pass);
    }
    return true;
}
