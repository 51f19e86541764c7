#include "workflow/grant.h"

#include "base/calendar.h"
#include "base/clock.h"
#include "base/members.h"
#include "value/value.h"
#include "workflow/text.h"

enum {
    DEFAULT_DEPTH = 3,
    DEFAULT_DAYS = 366,
    LAST_YEAR_DAYS = 2932896 /* 9999-12-31 */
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

static bool is_short_text(xacml_str_t text)
{
    return text.len <= XACML_MAX_GRANT_TEXT && xacml_sql_can_hold(text);
}

static const char *check_list(xacml_arena_t *arena, const xacml_strs_t *list, const char *what)
{
    if (list->count > XACML_MAX_GRANT_ITEMS) {
        return xacml_phrase(arena, "a grant can name %d %ss at most", XACML_MAX_GRANT_ITEMS, what);
    }
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].len == 0 || !is_short_text(list->items[i])) {
            return xacml_phrase(arena, "each %s must be text of 1 to %d bytes", what,
                                XACML_MAX_GRANT_TEXT);
        }
    }
    return NULL;
}

static const char *check_action(xacml_arena_t *arena, const xacml_delegation_t *delegation,
                                xacml_str_t action)
{
    xacml_buf_t known = {.arena = arena};

    if (xacml_strs_have(&delegation->actions, action)) {
        return NULL;
    }
    xacml_buf_join(&known, &delegation->actions, ", ");
    return xacml_phrase(arena, "\"%.*s\" is not an action that can be delegated; those are: %.*s",
                        XACML_FMT(action), XACML_FMT(xacml_buf_str(&known)));
}

static const char *check_names(xacml_arena_t *arena, const xacml_delegation_t *delegation,
                               const xacml_grant_t *grant)
{
    if (!xacml_is_storable_name(grant->delegator) || !xacml_is_storable_name(grant->delegatee)) {
        return "a grant needs the name of the user whom it is for, with no space around it";
    }
    if (xacml_str_eq_nocase(grant->delegator, grant->delegatee)) {
        return "nobody can delegate to themselves";
    }
    if (grant->actions.count == 0) {
        return "a grant needs at least one action";
    }
    if (!is_short_text(grant->reason) || !is_short_text(grant->reference)) {
        return xacml_phrase(arena, "the reason and the reference must be text of %d bytes at most",
                            XACML_MAX_GRANT_TEXT);
    }

    const char *fault = check_list(arena, &grant->actions, "action");
    fault = fault != NULL ? fault : check_list(arena, &grant->resources, "resource");
    fault = fault != NULL ? fault : check_list(arena, &grant->tasks, "task");
    for (size_t i = 0; fault == NULL && i < grant->actions.count; i++) {
        fault = check_action(arena, delegation, grant->actions.items[i]);
    }
    return fault;
}

/* A date stands for the start of the day `days_after` it. */
static bool read_time(xacml_arena_t *arena, xacml_str_t zone, xacml_str_t text, int days_after,
                      int64_t *out)
{
    const int64_t seconds_a_day = XACML_DAY / XACML_SECOND;
    const bool is_date = !xacml_str_has(text, 'T');
    xacml_value_t value;

    if (xacml_value_parse(arena, is_date ? XACML_TYPE_DATE : XACML_TYPE_DATE_TIME, text, &value) !=
            NULL ||
        value.moment.has_zone == is_date || value.moment.seconds < 0 ||
        value.moment.seconds / seconds_a_day > LAST_YEAR_DAYS) {
        return false;
    }
    *out = xacml_value_to_clock(&value);
    return !is_date ||
           xacml_zone_day_start(zone, value.moment.seconds / seconds_a_day + days_after, out);
}

static const char *read_period(xacml_arena_t *arena, const xacml_delegation_t *delegation,
                               const xacml_grant_form_t *form, xacml_grant_t *grant)
{
    static const char forms[] = "a date like 2027-01-31 or a time like 2027-01-31T17:00:00-07:00";

    grant->start = grant->created;
    if (form->start.len > 0 && !read_time(arena, delegation->zone, form->start, 0, &grant->start)) {
        return xacml_phrase(arena, "the start must be %s", forms);
    }
    if (form->end.len == 0 ||
        !read_time(arena, delegation->zone, form->end, form->excludes_end ? 0 : 1, &grant->end)) {
        return xacml_phrase(arena, "a grant needs an end: %s", forms);
    }
    if (grant->end <= grant->created) {
        return "the end has already passed";
    }
    if (grant->end <= grant->start) {
        return "the end is before the start";
    }

    grant->start = grant->start < grant->created ? grant->created : grant->start;
    if (grant->end - grant->start > delegation->max_duration) {
        return xacml_phrase(arena, "a grant can last %.4g days at most",
                            (double)delegation->max_duration / XACML_DAY);
    }
    return NULL;
}

static bool read_flag(xacml_str_t text, bool *out)
{
    if (text.len > 0) {
        *out = xacml_str_eq_nocase(text, XACML_STR("true"));
    }
    return text.len == 0 || *out || xacml_str_eq_nocase(text, XACML_STR("false"));
}

const char *xacml_grant_from_form(xacml_arena_t *arena, const xacml_delegation_t *delegation,
                                  const xacml_grant_form_t *form, xacml_str_t delegator,
                                  int64_t now, xacml_grant_t *out)
{
    *out = (xacml_grant_t){
        .delegator = delegator,
        .delegatee = form->delegatee,
        .actions = form->actions,
        .resources = form->resources,
        .tasks = form->tasks,
        .reason = form->reason.data != NULL ? form->reason : XACML_STR(""),
        .keeps = true,
        .reference = form->reference.len > 0 ? form->reference : XACML_NO_STR,
        .created = now,
    };
    if (!read_flag(form->keeps, &out->keeps) || !read_flag(form->passes_on, &out->passes_on)) {
        return "whether the right is kept, and whether it may be passed on, must be true or false";
    }

    const char *const fault = check_names(arena, delegation, out);
    return fault != NULL ? fault : read_period(arena, delegation, form, out);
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
    xacml_buf_char(json, '[');
    for (size_t i = 0; i < count; i++) {
        xacml_buf_text(json, i > 0 ? "," : "");
        xacml_grant_json(json, &grants[i], now);
    }
    xacml_buf_char(json, ']');
}
