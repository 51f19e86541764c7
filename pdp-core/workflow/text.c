#include "workflow/text.h"

#include "workflow/workflow.h"

bool xacml_is_storable_name(xacml_str_t name)
{
    for (size_t i = 0; i < name.len; i++) {
        if ((unsigned char)name.data[i] < ' ' || name.data[i] == '\x7f') {
            return false;
        }
    }
    return name.len > 0 && name.len <= XACML_MAX_INSTANCE_ID && xacml_str_is_utf8(name) &&
           xacml_str_trim(name).len == name.len;
}

bool xacml_names_overlap(const xacml_strs_t *a, const xacml_strs_t *b)
{
    for (size_t i = 0; i < a->count; i++) {
        for (size_t j = 0; j < b->count; j++) {
            if (xacml_str_eq_nocase(a->items[i], b->items[j])) {
                return true;
            }
        }
    }
    return false;
}

bool xacml_names_merge(xacml_arena_t *arena, xacml_strs_t *names, const xacml_strs_t *more)
{
    for (size_t i = 0; i < more->count; i++) {
        if (!xacml_strs_have(names, more->items[i]) && !XACML_PUSH(arena, names, more->items[i])) {
            return false;
        }
    }
    return true;
}

void xacml_member_text(xacml_buf_t *buf, const char *key, xacml_str_t text)
{
    if (text.len > 0) {
        xacml_put_text(buf, key, text);
    }
}

void xacml_member_number(xacml_buf_t *buf, const char *key, int64_t number)
{
    if (number != 0) {
        xacml_put_number(buf, key, number);
    }
}

void xacml_member_names(xacml_buf_t *buf, const char *key, const xacml_strs_t *names)
{
    if (names->count > 0) {
        xacml_put_texts(buf, key, names);
    }
}

xacml_str_t xacml_read_text(const json_t *object, const char *key)
{
    return xacml_json_str(json_object_get(object, key));
}

int64_t xacml_read_number(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

bool xacml_read_names(xacml_arena_t *arena, const json_t *object, const char *key,
                      xacml_strs_t *out)
{
    const json_t *list = json_object_get(object, key);

    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!XACML_PUSH(arena, out, xacml_json_str(json_array_get(list, i)))) {
            return false;
        }
    }
    return true;
}

json_t *xacml_stored_object(xacml_db_t *db, xacml_arena_t *arena, xacml_str_t text)
{
    xacml_diag_t diag = {0};
    json_t *object = xacml_json_parse(arena, text, XACML_NOWHERE, &diag);

    if (!json_is_object(object)) {
        object = NULL;
        (void)xacml_db_fail(db, "a workflow record cannot be read: %s",
                            diag.errors > 0 ? xacml_diag_first_error(&diag) : "it is no object");
    }
    xacml_diag_clear(&diag);
    return object;
}

xacml_param_t xacml_sql_built(xacml_db_t *db, xacml_buf_t *buf)
{
    const xacml_str_t text = xacml_buf_str(buf);

    if (text.data == NULL) {
        (void)xacml_db_no_memory(db);
    }
    return xacml_sql_text(text);
}
