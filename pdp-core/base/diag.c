#include "base/diag.h"

#include <stdlib.h>

#include "base/escape.h"

xacml_diag_t *xacml_diag_new(void)
{
    return calloc(1, sizeof(xacml_diag_t));
}

void xacml_diag_clear(xacml_diag_t *diag)
{
    xacml_arena_release(&diag->arena);
    *diag = (xacml_diag_t){0};
}

void xacml_diag_free(xacml_diag_t *diag)
{
    if (diag != NULL) {
        xacml_diag_clear(diag);
        free(diag);
    }
}

size_t xacml_diag_errors(const xacml_diag_t *diag)
{
    return diag->errors;
}

const xacml_fault_t *xacml_diag_fault(const xacml_diag_t *diag, size_t index)
{
    static const xacml_fault_t lost = {
        XACML_LOG_ERROR, {NULL, 0}, "out of memory", "out of memory"};

    if (index < diag->faults.count) {
        return &diag->faults.items[index];
    }
    return index == diag->faults.count && diag->arena.failed ? &lost : NULL;
}

const char *xacml_diag_first_error(const xacml_diag_t *diag)
{
    const xacml_fault_t *fault;

    for (size_t i = 0; (fault = xacml_diag_fault(diag, i)) != NULL; i++) {
        if (fault->level == XACML_LOG_ERROR) {
            return fault->text;
        }
    }
    return "";
}

static void keep(xacml_diag_t *diag, xacml_log_level_t level, xacml_where_t where,
                 xacml_str_t message)
{
    xacml_buf_t text = {.arena = &diag->arena};

    if (where.file != NULL) {
        xacml_escape_line(&text, xacml_str(where.file));
        if (where.line > 0) {
            xacml_buf_format(&text, ":%u", where.line);
        }
        xacml_buf_text(&text, ": ");
        where.file = xacml_str_copy(&diag->arena, xacml_str(where.file)).data;
    }
    if (level == XACML_LOG_WARNING) {
        xacml_buf_text(&text, "warning: ");
    }

    const size_t message_at = text.len;
    xacml_escape_line(&text, message);
    if (xacml_buf_str(&text).data != NULL && message.data != NULL) {
        (void)XACML_PUSH(&diag->arena, &diag->faults,
                         (xacml_fault_t){level, where, text.data + message_at, text.data});
    }
}

void xacml_diag_report(xacml_diag_t *diag, xacml_log_level_t level, xacml_where_t where,
                       const char *format, ...)
{
    const bool first_error = level == XACML_LOG_ERROR && diag->errors == 0;

    diag->errors += level == XACML_LOG_ERROR;
    if (diag->faults.count < XACML_MAX_FAULTS || first_error) {
        va_list args;
        va_start(args, format);
        keep(diag, level, where, xacml_str_vformat(&diag->arena, format, args));
        va_end(args);
    } else if (diag->faults.count == XACML_MAX_FAULTS) {
        keep(diag, XACML_LOG_WARNING, where, XACML_STR("further faults are not listed"));
    }
}

const char *xacml_phrase(xacml_arena_t *arena, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    const char *const text = xacml_str_vformat(arena, format, args).data;
    va_end(args);
    return text != NULL ? text : "out of memory";
}
