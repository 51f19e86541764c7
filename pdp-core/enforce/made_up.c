#include "enforce/made_up.h"

static void free_exchange(void *exchange)
{
    xacml_exchange_free(exchange);
}

xacml_pass_t *xacml_pass_make_up(const xacml_site_t *site, const xacml_http_request_t *request,
                                 const xacml_log_t *log, xacml_arena_t *arena)
{
    xacml_exchange_t *const exchange = xacml_exchange_new(site, request, log);

    if (exchange == NULL) {
        return NULL;
    }
    exchange->is_finished = true; /* so that freeing it settles and logs nothing */
    exchange->first.io = XACML_IO_ALLOWED;
    return xacml_arena_defer(arena, free_exchange, exchange) ? &exchange->first : NULL;
}
