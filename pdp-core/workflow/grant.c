#include "workflow/grant.h"

#include "base/calendar.h"
#include "base/clock.h"
#include "base/members.h"

enum {
    DEFAULT_DEPTH = 3,
    DEFAULT_DAYS = 366
};

static bool read_word(xacml_arena_t *arena, const xacml_words_t *line, xacml_str_t word,
                      xacml_delegation_t *delegation, xacml_diag_t *diag)
{
    xacml_str_t value;

    if (xacml_option(word, "time-zone", &delegation->zone)) {
        return xacml_zone_is_known(delegation->zone) ||
               xacml_diag_error(diag, line->where,
                                "unknown time zone \"%.*s\"; write one like America/Boise or UTC",
                                XACML_FMT(delegation->zone));
    }
    if (xacml_option(word, "max-depth", &value)) {
        return xacml_option_count(line, value, XACML_MAX_GRANT_DEPTH, &delegation->max_depth, diag);
    }
    if (xacml_option(word, "max-duration", &value)) {
        return xacml_option_duration(line, value, &delegation->max_duration, diag);
    }
    if (xacml_str_has(word, '=')) {
        return xacml_words_unknown(line, "option", word,
                                   "time-zone=, max-depth=, max-duration=", diag);
    }
    return XACML_PUSH(arena, &delegation->actions, word) || xacml_diag_no_memory(diag, line->where);
}

const xacml_delegation_t *xacml_delegation_parse(xacml_arena_t *arena, const xacml_words_t *line,
                                                 xacml_diag_t *diag)
{
    xacml_delegation_t *const delegation = XACML_NEW(arena, xacml_delegation_t);
    bool ok = true;

    if (delegation == NULL) {
        (void)xacml_diag_no_memory(diag, line->where);
        return NULL;
    }
    *delegation = (xacml_delegation_t){.zone = XACML_STR("UTC"),
                                       .max_depth = DEFAULT_DEPTH,
                                       .max_duration = (int64_t)DEFAULT_DAYS * XACML_DAY};
    for (size_t i = 0; i < line->count; i++) {
        ok &= read_word(arena, line, line->items[i], delegation, diag);
    }
    if (ok && (delegation->actions.count == 0 || delegation->max_depth == 0)) {
        ok = xacml_diag_error(diag, line->where,
                              "nothing could be delegated; name the actions that can, and keep "
                              "max-depth= above 0");
    }
    return ok ? delegation : NULL;
}

const char *xacml_grant_state(const xacml_grant_t *grant, int64_t now)
{
    if (grant->revoked_at != 0) {
        return "revoked";
    }
    if (now >= grant->end) {
        return "expired";
    }
    if (grant->is_unconfirmed) {
        return "unconfirmed";
    }
    return now < grant->start ? "scheduled" : "active";
}

static bool admits(const xacml_strs_t *list, xacml_str_t item)
{
    return list->count == 0 || xacml_strs_have(list, item);
}

bool xacml_grant_covers(const xacml_grant_t *grant, const xacml_grant_use_t *use)
{
    return xacml_grant_stands(grant, use->time) && use->time >= grant->start &&
           xacml_strs_have(&grant->actions, use->action) &&
           admits(&grant->resources, use->resource) && admits(&grant->tasks, use->task);
}

static bool admits_all(const xacml_strs_t *list, const xacml_strs_t *items)
{
    for (size_t i = 0; i < items->count; i++) {
        if (!admits(list, items->items[i])) {
            return false;
        }
    }
    return list->count == 0 || items->count > 0;
}

const char *xacml_grant_check_child(const xacml_grant_t *parent, const xacml_grant_t *child)
{
    if (!admits_all(&parent->actions, &child->actions)) {
        return "it names an action that your own grant does not";
    }
    if (!parent->passes_on) {
        return "your own grant may not be passed on";
    }
    if (!admits_all(&parent->resources, &child->resources) ||
        !admits_all(&parent->tasks, &child->tasks)) {
        return "it reaches resources or tasks that your own grant does not";
    }
    return child->start < parent->start || child->end > parent->end
               ? "it reaches beyond the period of your own grant"
               : NULL;
}

void xacml_grant_json(xacml_buf_t *json, const xacml_grant_t *grant, int64_t now)
{
    xacml_buf_char(json, '{');
    xacml_put_text(json, "id", grant->id);
    xacml_put_text(json, "state", xacml_str(xacml_grant_state(grant, now)));
    xacml_put_text(json, "delegator", grant->delegator);
    xacml_put_text(json, "delegatee", grant->delegatee);
    xacml_put_texts(json, "actions", &grant->actions);
    xacml_put_texts(json, "resources", &grant->resources);
    xacml_put_texts(json, "tasks", &grant->tasks);
    xacml_put_time(json, "start", grant->start);
    xacml_put_time(json, "end", grant->end);
    xacml_put_text(json, "reason", grant->reason);
    xacml_put_truth(json, "keep", grant->keeps);
    xacml_put_truth(json, "pass_on", grant->passes_on);
    xacml_put_text(json, "parent", grant->parent);
    xacml_put_text(json, "reference", grant->reference);
    xacml_put_time(json, "created", grant->created);
    xacml_put_time(json, "revoked", grant->revoked_at);
    xacml_put_text(json, "revoked_by", grant->revoked_by);
    xacml_buf_char(json, '}');
}

void xacml_grants_json(xacml_buf_t *json, const xacml_grant_t *grants, size_t count, int64_t now)
{
    xacml_buf_text(json, "{\"grants\":[");
    for (size_t i = 0; i < count; i++) {
        xacml_buf_text(json, i > 0 ? "," : "");
        xacml_grant_json(json, &grants[i], now);
    }
    xacml_buf_text(json, "]}\n");
}
