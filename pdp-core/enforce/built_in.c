#include "enforce/built_in.h"

#include "base/escape.h"
#include "enforce/obligations.h"

enum {
    MAX_HEADER_VALUE = 8000 /* backends commonly refuse a line of 8 KB */
};

static const char no_memory[] = "out of memory";

/* The assignments of a built-in obligation, as terminated text. */
typedef struct {
    xacml_arena_t *arena;
    xacml_strs_t names;
    xacml_strs_t values;
    xacml_strs_t statuses;
    xacml_strs_t locations;
} arguments_t;

static const char *collect(const xacml_duty_t *obligation, arguments_t *arguments)
{
    for (size_t i = 0; i < obligation->assignment_count; i++) {
        const xacml_str_t id = obligation->assignments[i].id;
        xacml_strs_t *const list = xacml_str_is(id, "name")       ? &arguments->names
                                   : xacml_str_is(id, "value")    ? &arguments->values
                                   : xacml_str_is(id, "status")   ? &arguments->statuses
                                   : xacml_str_is(id, "location") ? &arguments->locations
                                                                  : NULL;
        if (list == NULL && (xacml_str_is(id, XACML_ASSIGNMENT_MESSAGE) ||
                             xacml_str_is(id, XACML_ASSIGNMENT_TYPE))) {
            continue;
        }
        if (list == NULL) {
            return "it has an assignment other than name, value, status and location";
        }

        xacml_str_t text = xacml_value_text(arguments->arena, &obligation->assignments[i].value);
        text = xacml_str_copy(arguments->arena,
                              list == &arguments->values ? text : xacml_str_trim(text));
        if (arguments->arena->failed || !XACML_PUSH(arguments->arena, list, text)) {
            return no_memory;
        }
    }
    return NULL;
}

/* A backend would trim the space around a value, and so take "admin " for "admin". */
static bool fits_header(xacml_str_t value)
{
    for (size_t i = 0; i < value.len; i++) {
        if ((unsigned char)value.data[i] < 0x20 || value.data[i] == 0x7f) {
            return false;
        }
    }
    return value.len <= MAX_HEADER_VALUE && xacml_str_trim(value).len == value.len;
}

static const char *add_edit(const arguments_t *arguments, xacml_header_edits_t *edits,
                            xacml_header_edit_t edit)
{
    if (!xacml_header_is_editable(edit.name)) {
        return "its name is not that of a header which may be changed";
    }
    if (!fits_header(edit.value)) {
        return "its value is too long for a header, has a control character, or has space around "
               "it";
    }
    return XACML_PUSH(arguments->arena, edits, edit) ? NULL : no_memory;
}

static const char *remove_headers(const arguments_t *arguments, xacml_header_edits_t *edits)
{
    const char *fault = arguments->names.count == 0 ? "it names no header" : NULL;

    for (size_t i = 0; fault == NULL && i < arguments->names.count; i++) {
        fault =
            add_edit(arguments, edits, (xacml_header_edit_t){.name = arguments->names.items[i]});
    }
    return fault;
}

static const char *remove_request_header(const arguments_t *arguments, xacml_effects_t *effects)
{
    return remove_headers(arguments, &effects->request_edits);
}

static const char *remove_response_header(const arguments_t *arguments, xacml_effects_t *effects)
{
    return remove_headers(arguments, &effects->response_edits);
}

static const char *set_request_header(const arguments_t *arguments, xacml_effects_t *effects)
{
    xacml_buf_t list = {.arena = arguments->arena};

    if (arguments->names.count != 1) {
        return "it must have one name";
    }
    for (size_t i = 0; i < arguments->values.count; i++) {
        const xacml_str_t value = arguments->values.items[i];

        if (arguments->values.count > 1 && (xacml_str_has(value, ',') || !fits_header(value))) {
            return "one of its values could not be told from the next in a list";
        }
        xacml_buf_text(&list, i > 0 ? ", " : "");
        xacml_buf_add(&list, value);
    }

    const xacml_str_t value = arguments->values.count > 0 ? xacml_buf_str(&list) : XACML_NO_STR;
    return list.failed ? no_memory
                       : add_edit(arguments, &effects->request_edits,
                                  (xacml_header_edit_t){arguments->names.items[0], value, false});
}

static const char *set_response_header(const arguments_t *arguments, xacml_effects_t *effects)
{
    const char *fault = arguments->names.count != 1 ? "it must have one name" : NULL;

    if (fault == NULL && arguments->values.count == 0) {
        return remove_response_header(arguments, effects);
    }
    for (size_t i = 0; fault == NULL && i < arguments->values.count; i++) {
        fault = add_edit(
            arguments, &effects->response_edits,
            (xacml_header_edit_t){arguments->names.items[0], arguments->values.items[i], i > 0});
    }
    return fault;
}

/* 0 unless it is one status, that we know, from `lowest` to `highest`. */
static int read_status(const arguments_t *arguments, int lowest, int highest)
{
    uint64_t status;

    return arguments->statuses.count == 1 &&
                   xacml_str_to_uint(arguments->statuses.items[0], (uint64_t)highest, &status) &&
                   (int)status >= lowest && xacml_http_reason((int)status) != NULL
               ? (int)status
               : 0;
}

static const char *choose_status(const arguments_t *arguments, xacml_effects_t *effects)
{
    const int status = read_status(arguments, XACML_HTTP_BAD_REQUEST, XACML_HTTP_LAST_STATUS);

    if (effects->status == 0) {
        effects->status = status;
    }
    return status != 0 ? NULL : "it must have one status, a common one from 400 to 504";
}

static const char *redirect(const arguments_t *arguments, xacml_effects_t *effects)
{
    const int status =
        arguments->statuses.count == 0
            ? XACML_HTTP_SEE_OTHER
            : read_status(arguments, XACML_HTTP_MULTIPLE_CHOICES, XACML_HTTP_BAD_REQUEST - 1);
    xacml_buf_t location = {.arena = arguments->arena};

    if (status == 0) {
        return "its status must be 301, 302, 303, 307 or 308";
    }
    if (arguments->locations.count != 1 || arguments->locations.items[0].len == 0) {
        return "it must have one location";
    }

    const xacml_str_t text = arguments->locations.items[0];
    for (size_t i = 0; i < text.len; i++) {
        const unsigned char c = (unsigned char)text.data[i];
        if (c <= ' ' || c >= 0x7f || c == '\\') {
            xacml_escape_url(&location, (xacml_str_t){text.data + i, 1});
        } else {
            xacml_buf_char(&location, text.data[i]);
        }
    }
    if (xacml_buf_str(&location).data == NULL || location.len > MAX_HEADER_VALUE) {
        return "its location is too long";
    }
    if (effects->status == 0) {
        effects->status = status;
        effects->location = xacml_buf_str(&location);
    }
    return NULL;
}

static const struct {
    const char *id;
    const char *(*apply)(const arguments_t *arguments, xacml_effects_t *effects);
} built_in[] = {
    {XACML_SET_REQUEST_HEADER, set_request_header},
    {XACML_OBLIGATION_URN "remove-request-header", remove_request_header},
    {XACML_OBLIGATION_URN "set-response-header", set_response_header},
    {XACML_OBLIGATION_URN "remove-response-header", remove_response_header},
    {XACML_OBLIGATION_URN "status", choose_status},
    {XACML_OBLIGATION_URN "redirect", redirect},
};

/* Its row, or the number of rows. */
static size_t find(xacml_str_t id)
{
    size_t row = 0;

    while (row < XACML_COUNT(built_in) && !xacml_str_is(id, built_in[row].id)) {
        row++;
    }
    return row;
}

bool xacml_built_in_exists(xacml_str_t id)
{
    return find(id) < XACML_COUNT(built_in);
}

const char *xacml_built_in_apply(xacml_arena_t *arena, const xacml_duty_t *obligation,
                                 xacml_effects_t *effects)
{
    const size_t row = find(obligation->id);
    arguments_t arguments = {.arena = arena};

    if (row == XACML_COUNT(built_in)) {
        return "there is no such built-in obligation";
    }

    const char *const fault = collect(obligation, &arguments);
    return fault != NULL ? fault : built_in[row].apply(&arguments, effects);
}
