/* Functions on strings, and conversions to and from them. */

#include "value/bodies.h"
#include "value/pattern.h"

enum {
    SCRATCH_BYTES = 512
};

static const char not_utf8[] = "the string is not UTF-8";

xacml_status_t xacml_fn_trim(xacml_call_t *call, const xacml_binding_t *binding,
                             const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give(out, xacml_string_value(xacml_str_trim(args[0].value.string)));
}

xacml_status_t xacml_fn_lower_case(xacml_call_t *call, const xacml_binding_t *binding,
                                   const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const xacml_str_t lower = xacml_unicode_lower(call->arena, args[0].value.string);

    (void)count;
    if (lower.data == NULL) {
        return call->arena->failed ? xacml_call_no_memory(call)
                                   : xacml_call_fail(call, binding, not_utf8);
    }
    return xacml_give(out, xacml_string_value(lower));
}

/* Keeps nothing in the decision's arena, since it may be applied to every pair from two bags. */
xacml_status_t xacml_fn_equal_ignore_case(xacml_call_t *call, const xacml_binding_t *binding,
                                          const xacml_operand_t *args, size_t count,
                                          xacml_operand_t *out)
{
    char memory[SCRATCH_BYTES];
    xacml_arena_t scratch;

    (void)count;
    xacml_arena_init(&scratch, memory, sizeof(memory));
    const xacml_str_t a = xacml_unicode_lower(&scratch, args[0].value.string);
    const xacml_str_t b = xacml_unicode_lower(&scratch, args[1].value.string);
    xacml_status_t status = xacml_give_truth(out, xacml_str_eq(a, b));

    if (a.data == NULL || b.data == NULL) {
        status =
            scratch.failed ? xacml_call_no_memory(call) : xacml_call_fail(call, binding, not_utf8);
    }
    xacml_arena_release(&scratch);
    return status;
}

/* Gives `text` as a value of the function's result type, or else fails with `failure`. */
static xacml_status_t give_parsed(xacml_call_t *call, const xacml_binding_t *binding,
                                  xacml_str_t text, xacml_status_t failure, xacml_operand_t *out)
{
    const char *const cause =
        xacml_value_parse(call->arena, binding->result.type, text, &out->value);

    if (cause == NULL) {
        return XACML_OK;
    }
    (void)xacml_call_fail(call, binding, cause);
    return call->arena->failed ? xacml_call_no_memory(call) : failure;
}

xacml_status_t xacml_fn_concatenate(xacml_call_t *call, const xacml_binding_t *binding,
                                    const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    size_t length = 0;

    for (size_t i = 0; i < count; i++) {
        if (args[i].value.string.len > XACML_MAX_STRING_RESULT - length) {
            return xacml_call_give_up(call, binding, "the result would be longer than 64 MiB");
        }
        length += args[i].value.string.len;
    }

    char *const joined = xacml_arena_alloc(call->arena, length + 1);
    if (joined == NULL) {
        return xacml_call_no_memory(call);
    }

    char *end = joined;
    for (size_t i = 0; i < count; i++) {
        if (args[i].value.string.len > 0) {
            end = mempcpy(end, args[i].value.string.data, args[i].value.string.len);
        }
    }
    *end = '\0';
    return give_parsed(call, binding, (xacml_str_t){joined, length}, XACML_PROCESSING_ERROR, out);
}

xacml_status_t xacml_fn_from_string(xacml_call_t *call, const xacml_binding_t *binding,
                                    const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)count;
    return give_parsed(call, binding, args[0].value.string, XACML_SYNTAX_ERROR, out);
}

xacml_status_t xacml_fn_to_string(xacml_call_t *call, const xacml_binding_t *binding,
                                  const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const xacml_str_t text = xacml_value_canonical_text(call->arena, &args[0].value);

    (void)binding;
    (void)count;
    return text.data != NULL ? xacml_give(out, xacml_string_value(text))
                             : xacml_call_no_memory(call);
}

xacml_status_t xacml_fn_starts_with(xacml_call_t *call, const xacml_binding_t *binding,
                                    const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, xacml_str_starts(args[1].value.string, args[0].value.string));
}

xacml_status_t xacml_fn_ends_with(xacml_call_t *call, const xacml_binding_t *binding,
                                  const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, xacml_str_ends(args[1].value.string, args[0].value.string));
}

xacml_status_t xacml_fn_contains(xacml_call_t *call, const xacml_binding_t *binding,
                                 const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    const xacml_str_t part = args[0].value.string;
    const xacml_str_t whole = args[1].value.string;

    (void)call;
    (void)binding;
    (void)count;
    return xacml_give_truth(out, part.len == 0 ||
                                     (part.len <= whole.len &&
                                      memmem(whole.data, whole.len, part.data, part.len) != NULL));
}

/* False if `*text` has fewer than `characters`. */
static bool skip_characters(xacml_str_t *text, int64_t characters)
{
    for (; characters > 0 && text->len > 0; characters--) {
        *text = xacml_str_skip(*text, xacml_utf8_length(*text));
    }
    return characters == 0;
}

static bool cut_characters(xacml_str_t *text, int64_t start, int64_t end)
{
    if (!skip_characters(text, start)) {
        return false;
    }
    if (end == -1) {
        return true;
    }

    xacml_str_t rest = *text;
    if (end < start || !skip_characters(&rest, end - start)) {
        return false;
    }
    text->len -= rest.len;
    return true;
}

xacml_status_t xacml_fn_substring(xacml_call_t *call, const xacml_binding_t *binding,
                                  const xacml_operand_t *args, size_t count, xacml_operand_t *out)
{
    xacml_str_t text = args[0].value.string;
    xacml_value_t uri;

    (void)count;
    if (!xacml_str_is_utf8(text)) {
        return xacml_call_fail(call, binding, not_utf8);
    }
    if (!cut_characters(&text, args[1].value.integer, args[2].value.integer)) {
        return xacml_call_fail(call, binding, "a position is out of bounds");
    }
    if (args[0].value.type == XACML_TYPE_ANY_URI &&
        xacml_value_parse(call->arena, XACML_TYPE_ANY_URI, text, &uri) != NULL) {
        return xacml_call_fail(call, binding, "the result is no URI");
    }
    return xacml_give(out, xacml_string_value(text));
}

static xacml_status_t match(xacml_call_t *call, const xacml_binding_t *binding,
                            const xacml_regex_t *pattern, const xacml_value_t *subject,
                            xacml_operand_t *out)
{
    /* Every type that can be matched keeps its text, so this takes no memory. */
    const xacml_str_t text = xacml_value_text(call->arena, subject);
    const xacml_regex_result_t result = xacml_regex_test(pattern, text);

    if (result != XACML_REGEX_FAILED) {
        return xacml_give_truth(out, result == XACML_REGEX_MATCH);
    }
    if (!xacml_str_is_utf8(text)) {
        return xacml_call_fail(call, binding, not_utf8);
    }

    /* Lest the same be tried on each of a bag's values. */
    call->work += XACML_MAX_APPLICATIONS / XACML_MAX_RUNAWAY_MATCHES;
    return xacml_call_give_up(call, binding, "matching takes too many steps or too much memory");
}

xacml_status_t xacml_fn_regexp_match(xacml_call_t *call, const xacml_binding_t *binding,
                                     const xacml_operand_t *args, size_t count,
                                     xacml_operand_t *out)
{
    (void)count;
    if (binding->prepared != NULL) {
        return match(call, binding, binding->prepared, &args[1].value, out);
    }

    xacml_arena_t scratch = {0};
    const char *cause = NULL;
    const xacml_regex_t *const pattern =
        xacml_pattern_compile(&scratch, args[0].value.string, &cause);
    const xacml_status_t status = pattern != NULL
                                      ? match(call, binding, pattern, &args[1].value, out)
                                      : xacml_call_fail(call, binding, cause);

    call->arena->failed |= scratch.failed;
    xacml_arena_release(&scratch);
    return status;
}
