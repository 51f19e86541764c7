/* Checking a grant as somebody asks for it. */

#include "base/calendar.h"
#include "base/clock.h"
#include "value/value.h"
#include "workflow/grant.h"
#include "workflow/text.h"

enum {
    LAST_YEAR_DAYS = 2932896 /* 9999-12-31 */
};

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
