#include "outbox/event.h"

#include "base/clock.h"
#include "base/map.h"
#include "base/members.h"

/* The values assigned to one attribute id. */
typedef struct {
    xacml_str_t id;
    XACML_VEC(const xacml_value_t *) values;
} field_t;

typedef struct {
    XACML_VEC(field_t *) list;
    xacml_map_t by_id;
} fields_t;

const char *xacml_outcome_name(xacml_outcome_t outcome)
{
    static const char *const names[] = {"pending", "success", "failure", "unknown", "refused"};

    return names[outcome];
}

static field_t *find_field(xacml_arena_t *arena, fields_t *fields, xacml_str_t id)
{
    field_t *field = xacml_map_get(&fields->by_id, id);

    if (field != NULL) {
        return field;
    }
    field = XACML_NEW(arena, field_t);
    if (field == NULL || !xacml_map_put(arena, &fields->by_id, id, field) ||
        !XACML_PUSH(arena, &fields->list, field)) {
        return NULL;
    }
    field->id = id;
    return field;
}

static bool group_fields(xacml_arena_t *arena, const xacml_duty_t *duty, fields_t *fields)
{
    for (size_t i = 0; i < duty->assignment_count; i++) {
        field_t *const field = find_field(arena, fields, duty->assignments[i].id);
        if (field == NULL || !XACML_PUSH(arena, &field->values, &duty->assignments[i].value)) {
            return false;
        }
    }
    for (size_t i = 0; i < duty->unassigned_count; i++) {
        if (find_field(arena, fields, duty->unassigned[i]) == NULL) {
            return false;
        }
    }
    return true;
}

static void add_type(xacml_buf_t *buf, const xacml_value_t *value)
{
    xacml_quote_json(buf, xacml_str(xacml_type_name(value->type)));
}

static void add_fields(xacml_buf_t *buf, const fields_t *fields,
                       void (*add)(xacml_buf_t *buf, const xacml_value_t *value))
{
    xacml_buf_char(buf, '{');
    for (size_t i = 0; i < fields->list.count; i++) {
        const field_t *const field = fields->list.items[i];
        const bool is_list = field->values.count != 1;

        xacml_buf_text(buf, i > 0 ? "," : "");
        xacml_quote_json(buf, field->id);
        xacml_buf_text(buf, is_list ? ":[" : ":");
        for (size_t j = 0; j < field->values.count; j++) {
            xacml_buf_text(buf, j > 0 ? "," : "");
            add(buf, field->values.items[j]);
        }
        xacml_buf_text(buf, is_list ? "]" : "");
    }
    xacml_buf_char(buf, '}');
}

xacml_str_t xacml_event_payload(xacml_arena_t *arena, const xacml_events_t *events, size_t index,
                                int64_t time)
{
    const xacml_duty_t *const obligation = events->items[index].obligation;
    xacml_buf_t buf = {.arena = arena};
    fields_t fields = {0};

    if (!group_fields(arena, obligation, &fields)) {
        return XACML_NO_STR;
    }
    xacml_buf_text(&buf, "{\"type\":");
    xacml_quote_json(&buf, obligation->id);
    xacml_put_text(&buf, "timestamp", xacml_str(xacml_clock_format(time).text));
    xacml_buf_text(&buf, ",\"data\":{\"obligation\":");
    xacml_quote_json(&buf, obligation->id);
    xacml_buf_text(&buf, ",\"assignments\":");
    add_fields(&buf, &fields, xacml_value_write_json);
    xacml_buf_text(&buf, ",\"types\":");
    add_fields(&buf, &fields, add_type);
    xacml_put_text(&buf, "subject", events->subject);
    xacml_put_text(&buf, "action", events->action);
    xacml_put_text(&buf, "resource", events->resource);
    xacml_put_text(&buf, "decision", xacml_str(xacml_decision_name(events->decision)));
    xacml_put_text(&buf, "decision_id", events->decision_id);
    xacml_buf_format(&buf, ",\"position\":%zu,\"count\":%zu,\"context\":", index + 1,
                     events->count);
    xacml_buf_add(&buf, events->context.len > 0 ? events->context : XACML_STR("{}"));
    xacml_buf_text(&buf, "}}");
    return xacml_buf_str(&buf);
}

xacml_str_t xacml_event_body(xacml_arena_t *arena, xacml_str_t payload, xacml_str_t outcome,
                             int64_t status)
{
    const xacml_str_t ending = XACML_STR("}}");
    xacml_buf_t buf = {.arena = arena};

    payload.len -= xacml_str_ends(payload, ending) ? ending.len : 0;
    xacml_buf_add(&buf, payload);
    xacml_put_text(&buf, "outcome", outcome);
    xacml_put_nonzero(&buf, "backend_status", status);
    xacml_buf_add(&buf, ending);
    return xacml_buf_str(&buf);
}
