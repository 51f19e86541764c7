#include "context/request.h"

#include "base/encoding.h"
#include "base/suggest.h"
#include "context/syntax.h"

enum {
    MAX_QUOTED = 80 /* bytes of a bad value that a message shows */
};

static const char no_memory[] = "out of memory";

xacml_request_t *xacml_request_begin(xacml_arena_t *arena, xacml_str_t bytes, xacml_where_t start,
                                     xacml_diag_t *diag)
{
    if (bytes.len > XACML_MAX_REQUEST_SIZE) {
        (void)xacml_diag_error(diag, xacml_where_line(start, 1),
                               "the request is larger than %d MiB; send less in one request",
                               XACML_MAX_REQUEST_SIZE / (1024 * 1024));
        return NULL;
    }

    xacml_request_t *const request = XACML_NEW(arena, xacml_request_t);
    if (request == NULL) {
        (void)xacml_diag_no_memory(diag, start);
        return NULL;
    }
    request->where = xacml_where_line(start, 1);
    return request;
}

const xacml_request_t *xacml_request_parse(xacml_arena_t *arena, xacml_str_t bytes,
                                           xacml_where_t start, xacml_diag_t *diag)
{
    const char first = xacml_text_first(bytes);
    xacml_str_t text;

    if (first == '<') {
        return xacml_request_parse_xml(arena, bytes, start, diag);
    }
    if (first == '{' || first == '[') {
        return xacml_request_parse_json(arena, bytes, start, diag);
    }
    if (xacml_text_decode(arena, bytes, XACML_NO_STR, start, &text, diag)) {
        (void)xacml_diag_error(diag, xacml_where_line(start, 1),
                               "the request is %s; give <Request>...</Request> or "
                               "{\"Request\": {...}}",
                               first == 0 ? "empty" : "neither XML nor JSON");
    }
    return NULL;
}

const char *xacml_attribute_value(xacml_arena_t *arena, const xacml_attribute_t *attribute,
                                  xacml_str_t text, xacml_value_t *out)
{
    if (text.data == NULL) {
        return no_memory;
    }
    if (attribute->type == XACML_TYPE_UNKNOWN) {
        xacml_foreign_t *const foreign = XACML_NEW(arena, xacml_foreign_t);
        if (foreign == NULL) {
            return no_memory;
        }
        *foreign = (xacml_foreign_t){attribute->type_uri, text};
        *out = (xacml_value_t){.type = XACML_TYPE_UNKNOWN, .foreign = foreign};
        return NULL;
    }

    const char *const why = xacml_value_parse(arena, attribute->type, text, out);
    if (why == NULL || arena->failed) {
        return why == NULL ? NULL : no_memory;
    }
    const xacml_str_t message = xacml_str_format(
        arena, "attribute \"%.*s\": \"%.*s\" is not a valid %s: %s; correct it or its DataType",
        XACML_FMT(attribute->id), text.len < MAX_QUOTED ? (int)text.len : MAX_QUOTED, text.data,
        xacml_type_name(attribute->type), why);
    return message.data != NULL ? message.data : no_memory;
}

const char *xacml_name_unknown(xacml_arena_t *arena, const char *holder, const char *name,
                               const char *known)
{
    xacml_suggestion_t suggestion = {.wanted = xacml_str(name)};
    xacml_buf_t message = {.arena = arena};

    for (xacml_str_t rest = xacml_str(known); rest.len > 0;) {
        xacml_suggestion_offer(&suggestion, xacml_str_trim(xacml_str_cut(&rest, ',')));
    }
    xacml_buf_format(&message, "\"%.*s\" does not belong in %s; ", MAX_QUOTED, name, holder);
    if (suggestion.best.data != NULL) {
        xacml_buf_format(&message, "did you mean %.*s?", XACML_FMT(suggestion.best));
    } else {
        xacml_buf_format(&message, "%s%s", known[0] != '\0' ? "use only " : "remove it", known);
    }
    return xacml_buf_str(&message).data != NULL ? message.data : no_memory;
}

static bool answers_key(const xacml_attribute_t *attribute, const xacml_attribute_key_t *key)
{
    return attribute->type == key->type && xacml_str_eq(attribute->id, key->id) &&
           (key->issuer.data == NULL ||
            (attribute->issuer.data != NULL && xacml_str_eq(attribute->issuer, key->issuer)));
}

static size_t copy_values(xacml_value_t *to, xacml_bag_t bag)
{
    if (bag.count > 0) {
        memcpy(to, bag.values, bag.count * sizeof(*to));
    }
    return bag.count;
}

bool xacml_category_find(const xacml_category_t *category, const xacml_attribute_key_t *key,
                         xacml_arena_t *arena, xacml_bag_t *bag)
{
    const xacml_attribute_t *const attributes = category->attributes.items;
    xacml_bag_t last = *bag;
    size_t total = bag->count;

    if (!xacml_str_eq(category->category, key->category)) {
        return true;
    }
    for (size_t i = 0; i < category->attributes.count; i++) {
        if (answers_key(&attributes[i], key)) {
            last = attributes[i].bag;
            total += last.count;
        }
    }
    if (total == last.count) {
        *bag = last;
        return true;
    }

    xacml_value_t *const values = XACML_NEW_ARRAY(arena, xacml_value_t, total);
    if (values == NULL) {
        return false;
    }
    size_t count = copy_values(values, *bag);
    for (size_t i = 0; i < category->attributes.count; i++) {
        if (answers_key(&attributes[i], key)) {
            count += copy_values(values + count, attributes[i].bag);
        }
    }
    *bag = (xacml_bag_t){values, count};
    return true;
}
