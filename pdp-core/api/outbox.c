/* The outbox. Events' bodies are never shown: they hold whatever a policy assigned. */

#include "outbox/outbox.h"

#include <inttypes.h>

#include "api/endpoints.h"

enum {
    DEFAULT_LISTED = 100,
    MAX_LISTED = 1000
};

typedef struct {
    xacml_arena_t *arena;
    xacml_outbox_filter_t filter;
    uint64_t limit;
    xacml_outbox_entries_t entries;
    xacml_outbox_depth_t depth;
} listing_t;

static bool read_list(xacml_db_t *db, void *data)
{
    listing_t *const listing = data;

    return xacml_outbox_depth(db, &listing->depth) &&
           xacml_outbox_list(db, &listing->filter, (int64_t)listing->limit, listing->arena,
                             &listing->entries);
}

static bool check_state(xacml_pass_t *pass, xacml_str_t state)
{
    return state.data == NULL || xacml_words_find(XACML_OUTBOX_STATES, state) >= 0 ||
           xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                             "\"state\" must be one of " XACML_OUTBOX_STATES);
}

bool xacml_api_outbox(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    listing_t listing = {.arena = pass->arena, .limit = DEFAULT_LISTED};

    if (!xacml_api_parameter(call, "state", &listing.filter.state) ||
        !check_state(pass, listing.filter.state) ||
        !xacml_api_number(call, "limit", MAX_LISTED, &listing.limit) ||
        !xacml_pass_read_store(pass, read_list, &listing)) {
        return false;
    }
    xacml_put_item(&call->out);
    xacml_outbox_put_depth(&call->out, &listing.depth);
    xacml_outbox_put_events(&call->out, &listing.entries);
    xacml_buf_text(&call->out, "}\n");
    return true;
}

bool xacml_api_retry(xacml_api_call_t *call)
{
    xacml_pass_t *const pass = call->pass;
    xacml_outbox_filter_t filter = {0};
    xacml_store_error_t error = {.text = ""};
    int64_t count = 0;

    if (!xacml_api_only_members(call, "id, state") || !xacml_api_text(call, "id", &filter.id) ||
        !xacml_api_text(call, "state", &filter.state) || !check_state(pass, filter.state)) {
        return false;
    }
    if (filter.id.data != NULL ? filter.id.len == 0 : filter.state.data == NULL) {
        return xacml_pass_refuse(pass, XACML_HTTP_BAD_REQUEST,
                                 "say which events, with an \"id\" or a \"state\"");
    }
    if (xacml_outbox_retry(pass->site->storage->store, &filter, &count, &error) !=
        XACML_STORE_DONE) {
        return xacml_pass_refuse(pass, XACML_HTTP_UNAVAILABLE, "the store failed: %s", error.text);
    }
    xacml_buf_format(&call->out, "{\"retried\":%" PRId64 "}\n", count);
    return true;
}
