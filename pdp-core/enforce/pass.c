#include "enforce/pass.h"

XACML_PRINTF(4, 0)
static void refuse(xacml_pass_t *pass, int status, bool is_told, const char *format, va_list args)
{
    if (xacml_pass_is_interrupted(pass)) {
        return;
    }
    pass->cause = xacml_str_vformat(pass->arena, format, args);
    pass->status = status;

    /* Whatever else seems wrong, it may only seem so for want of memory. */
    if (pass->arena->failed) {
        pass->status = XACML_HTTP_UNAVAILABLE;
        pass->cause = XACML_STR("out of memory");
    } else if (is_told) {
        pass->message = pass->cause;
    }
}

void xacml_pass_note_refusal(xacml_pass_t *pass, int status, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    refuse(pass, status,
           status == XACML_HTTP_BAD_REQUEST || status == XACML_HTTP_CONTENT_TOO_LARGE ||
               status == XACML_HTTP_UNSUPPORTED_MEDIA_TYPE,
           format, args);
    va_end(args);
}

void xacml_pass_note_message(xacml_pass_t *pass, int status, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    refuse(pass, status, true, format, args);
    va_end(args);
}

bool xacml_pass_need(xacml_pass_t *pass, xacml_run_t need)
{
    if (!xacml_pass_is_interrupted(pass)) {
        pass->need = need;
    }
    return false;
}

bool xacml_pass_may_block(xacml_pass_t *pass)
{
    return pass->io == XACML_IO_ALLOWED || xacml_pass_need(pass, XACML_RUN_NEEDS_IO);
}

bool xacml_pass_read_store(xacml_pass_t *pass, xacml_work_fn *work, void *data)
{
    xacml_store_error_t error = {.text = ""};

    return xacml_pass_may_block(pass) &&
           (xacml_store_read(pass->site->storage->store, work, data, &error) == XACML_STORE_DONE ||
            xacml_pass_refuse(pass, XACML_HTTP_UNAVAILABLE, "the store failed: %s", error.text));
}

bool xacml_pass_guess(xacml_pass_t *pass, bool (*attempt)(xacml_pass_t *pass, void *data),
                      void *data)
{
    const xacml_io_t io = pass->io;
    const xacml_run_t need = pass->need;
    const bool was_guessing = pass->is_guessing;
    const int status = pass->status;
    const xacml_str_t cause = pass->cause;
    const xacml_str_t message = pass->message;

    pass->io = XACML_IO_FORBIDDEN;
    pass->need = XACML_RUN_DONE;
    pass->is_guessing = true;
    pass->status = 0;

    const bool ok = attempt(pass, data);

    pass->io = io;
    pass->need = need;
    pass->is_guessing = was_guessing;
    pass->status = status;
    pass->cause = cause;
    pass->message = message;
    return ok;
}

bool xacml_pass_writes(const xacml_pass_t *pass)
{
    const xacml_route_t *const route = xacml_pass_route(pass);

    if (route != NULL && route->writes != XACML_WRITES_BY_METHOD) {
        return route->writes == XACML_WRITES_ALWAYS;
    }
    return !xacml_str_is(pass->method, "GET") && !xacml_str_is(pass->method, "OPTIONS");
}

xacml_str_t xacml_exchange_id(xacml_exchange_t *exchange)
{
    xacml_id_stock_t *const stock = exchange->first.site->config->id_stock;

    if (exchange->id.text[0] == '\0') {
        (void)(stock != NULL ? xacml_id_take(stock, &exchange->id) : xacml_id_new(&exchange->id));
    }
    return xacml_str(exchange->id.text);
}

xacml_pass_t *xacml_exchange_main_pass(xacml_exchange_t *exchange)
{
    xacml_pass_t *recorded = NULL;

    for (xacml_pass_t *pass = &exchange->first; pass != NULL; pass = pass->next) {
        /* A refusal that comes after the application has acted is only about what is shown. */
        if (pass->status != 0 &&
            (pass == &exchange->first || exchange->reply.origin == XACML_ORIGIN_SERVER)) {
            return pass;
        }
        recorded = recorded == NULL && pass->is_recorded ? pass : recorded;
    }
    return recorded != NULL ? recorded : &exchange->first;
}
