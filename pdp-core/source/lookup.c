/* A lookup: each combination of input values is answered by the cache or by the source's kind. */

#include "base/buf.h"
#include "base/clock.h"
#include "base/log.h"
#include "base/map.h"
#include "source/kind.h"
#include "source/shared.h"

enum {
    MAX_COMBINATIONS = 64,
    SHORT_BAG = 16 /* searching this many is faster than hashing them */
};

void xacml_fetch_end(xacml_fetch_t *fetch, xacml_source_status_t status, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    const xacml_str_t cause = xacml_str_vformat(fetch->arena, format, args);
    va_end(args);

    fetch->status = cause.data != NULL ? status : XACML_SOURCE_FAILED;
    fetch->answer.cause = cause.data != NULL ? cause.data : "out of memory";
}

bool xacml_fetch_unreadable(xacml_fetch_t *fetch, xacml_source_status_t status, xacml_diag_t *diag,
                            const char *what)
{
    const xacml_fault_t *const fault = xacml_diag_fault(diag, 0);

    if (fetch->arena->failed || fault == NULL || fault->where.file == NULL) {
        (void)xacml_fetch_no_memory(fetch);
    } else {
        xacml_fetch_end(fetch, status, "%s:%u: %s", fault->where.file, fault->where.line, what);
    }
    xacml_diag_clear(diag);
    return false;
}

bool xacml_fetch_add(xacml_fetch_t *fetch, size_t output, xacml_str_t value)
{
    if (xacml_strs_have(&fetch->source->nulls, value)) {
        return true;
    }
    if (!xacml_str_is_text(value)) {
        return xacml_fetch_fail(fetch, "a value for %s is not UTF-8 text",
                                fetch->source->info.outputs.items[output].data);
    }
    value = xacml_str_copy(fetch->arena, value);
    return (value.data != NULL &&
            XACML_PUSH(fetch->arena, &fetch->answer.outputs[output], value)) ||
           xacml_fetch_no_memory(fetch);
}

int64_t xacml_fetch_time_left(xacml_fetch_t *fetch)
{
    const int64_t left = fetch->deadline - xacml_clock_steady();

    if (left <= 0) {
        (void)xacml_fetch_fail(
            fetch, "timed out after %jd ms; see timeout=", (intmax_t)fetch->source->timeout);
        return 0;
    }
    return left;
}

/* Keeps the first of equal values. */
static bool drop_repeats(xacml_arena_t *arena, xacml_strs_t *bag)
{
    const size_t count = bag->count;
    xacml_map_t seen = {0};

    bag->count = 0;
    for (size_t i = 0; i < count; i++) {
        const xacml_str_t value = bag->items[i];

        if (count <= SHORT_BAG ? xacml_strs_have(bag, value)
                               : xacml_map_get(&seen, value) != NULL) {
            continue;
        }
        if (count > SHORT_BAG && !xacml_map_put(arena, &seen, value, bag)) {
            return false;
        }
        bag->items[bag->count++] = value;
    }
    return true;
}

static bool append(xacml_arena_t *arena, xacml_strs_t *to, const xacml_strs_t *from)
{
    for (size_t i = 0; i < from->count; i++) {
        if (!XACML_PUSH(arena, to, from->items[i])) {
            return false;
        }
    }
    return true;
}

/* Keys and cached answers are bags packed with counts and lengths, so that no two differ only in
 * where a value ends. */
static void pack_size(xacml_buf_t *buf, size_t size)
{
    xacml_buf_add(buf, (xacml_str_t){(const char *)&size, sizeof(size)});
}

static void pack_bags(xacml_buf_t *buf, const xacml_strs_t *bags, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        pack_size(buf, bags[i].count);
        for (size_t j = 0; j < bags[i].count; j++) {
            pack_size(buf, bags[i].items[j].len);
            xacml_buf_add(buf, bags[i].items[j]);
            xacml_buf_char(buf, '\0');
        }
    }
}

static size_t unpack_size(xacml_str_t *packed)
{
    size_t size;

    memcpy(&size, packed->data, sizeof(size));
    *packed = xacml_str_skip(*packed, sizeof(size));
    return size;
}

static bool unpack_answer(xacml_fetch_t *fetch, xacml_str_t packed)
{
    for (size_t i = 0; i < fetch->source->info.outputs.count; i++) {
        for (size_t left = unpack_size(&packed); left > 0; left--) {
            const size_t len = unpack_size(&packed);

            if (!XACML_PUSH(fetch->arena, &fetch->answer.outputs[i],
                            (xacml_str_t){packed.data, len})) {
                return xacml_fetch_no_memory(fetch);
            }
            packed = xacml_str_skip(packed, len + 1);
        }
    }
    fetch->answer.content = packed.len > 0 ? packed : XACML_NO_STR;
    return true;
}

static bool ask_target(xacml_fetch_t *fetch, xacml_source_shared_t *shared)
{
    const xacml_source_t *const source = fetch->source;

    if (!fetch->may_block && !source->kind->keeps_own_cache) {
        fetch->status = XACML_SOURCE_NEEDS_IO;
        return false;
    }

    const bool found = source->kind->fetch(fetch);
    if (found || fetch->status != XACML_SOURCE_NEEDS_IO) {
        xacml_source_count(source, shared, XACML_SOURCE_FETCH);
    }
    return found && (!fetch->arena->failed || xacml_fetch_no_memory(fetch));
}

static bool ask_cache_then_target(xacml_fetch_t *fetch, xacml_source_shared_t *shared)
{
    const xacml_source_t *const source = fetch->source;
    xacml_buf_t key = {.arena = fetch->arena};
    xacml_buf_t packed = {.arena = fetch->arena};

    pack_bags(&key, fetch->inputs, source->info.inputs.count);
    const xacml_str_t key_text = xacml_buf_str(&key);
    if (key_text.data == NULL) {
        return xacml_fetch_no_memory(fetch);
    }

    /* Both are read before the fetch, so an answer that a write overtakes is never served again. */
    const uint64_t generation = xacml_source_generation(source, shared, fetch->inputs);
    const int64_t now = xacml_clock_steady();
    const xacml_str_t kept =
        xacml_cache_get(source->cache, key_text, generation, now, fetch->arena);

    if (kept.data != NULL) {
        xacml_source_count(source, shared, XACML_SOURCE_HIT);
        return unpack_answer(fetch, kept);
    }
    if (!ask_target(fetch, shared)) {
        return false;
    }

    pack_bags(&packed, fetch->answer.outputs, source->info.outputs.count);
    xacml_buf_add(&packed, fetch->answer.content);
    const xacml_str_t value = xacml_buf_str(&packed);
    if (value.data == NULL) {
        return xacml_fetch_no_memory(fetch);
    }
    xacml_cache_put(source->cache, key_text, generation, now + source->cache_time, value);
    return true;
}

/* Looks up one combination and adds its results to those of `whole`. */
static bool look_up_one(xacml_fetch_t *whole, xacml_source_shared_t *shared,
                        const xacml_strs_t *inputs)
{
    const xacml_source_t *const source = whole->source;
    xacml_fetch_t one = *whole;

    one.inputs = inputs;
    one.answer = (xacml_source_answer_t){
        .outputs = XACML_NEW_ARRAY(whole->arena, xacml_strs_t, source->info.outputs.count + 1)};
    if (one.answer.outputs == NULL) {
        return xacml_fetch_no_memory(whole);
    }
    if (!(source->cache != NULL && shared != NULL ? ask_cache_then_target(&one, shared)
                                                  : ask_target(&one, shared))) {
        whole->status = one.status;
        whole->answer.cause = one.answer.cause;
        return false;
    }

    whole->answer.content = one.answer.content;
    for (size_t i = 0; i < source->info.outputs.count; i++) {
        if (!append(whole->arena, &whole->answer.outputs[i], &one.answer.outputs[i])) {
            return xacml_fetch_no_memory(whole);
        }
    }
    return true;
}

static bool check_input(xacml_fetch_t *whole, size_t input, const xacml_strs_t *bag)
{
    const xacml_source_t *const source = whole->source;
    const xacml_str_t name = source->info.inputs.items[input];
    const xacml_input_use_t use = source->uses.items[input];

    if (bag->count > 1 &&
        (use == XACML_USE_SINGLE || (use == XACML_USE_EACH && source->info.content.data != NULL))) {
        return xacml_fetch_refuse(whole, "{%s} has %zu values, but must have one", name.data,
                                  bag->count);
    }
    for (size_t i = 0; i < bag->count && !xacml_str_is(name, XACML_SOURCE_BODY); i++) {
        if (!xacml_str_is_text(bag->items[i])) {
            return xacml_fetch_refuse(whole, "a value of {%s} is not UTF-8 text", name.data);
        }
    }
    return true;
}

/* Fills `bags` with the distinct values of each input, and counts their combinations. */
static bool read_inputs(xacml_fetch_t *whole, xacml_strs_t *bags, size_t *combinations)
{
    const xacml_source_t *const source = whole->source;

    *combinations = 1;
    for (size_t i = 0; i < source->uses.count; i++) {
        if (!append(whole->arena, &bags[i], &whole->inputs[i]) ||
            !drop_repeats(whole->arena, &bags[i])) {
            return xacml_fetch_no_memory(whole);
        }
        if (!check_input(whole, i, &bags[i])) {
            return false;
        }
        if (source->uses.items[i] != XACML_USE_COMPARED &&
            (bags[i].count == 0 || *combinations <= MAX_COMBINATIONS)) {
            *combinations *= bags[i].count;
        }
    }
    return *combinations <= MAX_COMBINATIONS ||
           xacml_fetch_fail(whole, "its inputs' values call for more than %d lookups",
                            MAX_COMBINATIONS);
}

static bool look_up_all(xacml_fetch_t *whole, xacml_source_shared_t *shared)
{
    const xacml_source_t *const source = whole->source;
    const size_t inputs = source->uses.count;
    xacml_strs_t *const bags =
        XACML_NEW_ARRAY(whole->arena, xacml_strs_t, (2 * inputs) + source->info.outputs.count + 1);
    size_t combinations;

    if (bags == NULL) {
        return xacml_fetch_no_memory(whole);
    }
    xacml_strs_t *const chosen = bags + inputs;
    whole->answer.outputs = chosen + inputs;
    if (!read_inputs(whole, bags, &combinations)) {
        return false;
    }

    for (size_t number = 0; number < combinations; number++) {
        size_t digits = number;

        for (size_t i = 0; i < inputs; i++) {
            chosen[i] = bags[i];
            if (source->uses.items[i] != XACML_USE_COMPARED && bags[i].count > 1) {
                chosen[i] = (xacml_strs_t){&bags[i].items[digits % bags[i].count], 1, 1};
                digits /= bags[i].count;
            }
        }
        if (!look_up_one(whole, shared, chosen)) {
            return false;
        }
    }

    for (size_t i = 0; i < source->info.outputs.count; i++) {
        if (!drop_repeats(whole->arena, &whole->answer.outputs[i])) {
            return xacml_fetch_no_memory(whole);
        }
    }
    return true;
}

xacml_source_status_t xacml_source_lookup(xacml_source_t *source, const xacml_source_query_t *query,
                                          xacml_source_answer_t *answer)
{
    xacml_fetch_t whole = {.source = source,
                           .inputs = query->inputs,
                           .may_block = query->may_block,
                           .deadline = xacml_clock_steady() + source->timeout,
                           .arena = query->arena,
                           .log = query->log,
                           .status = XACML_SOURCE_FAILED};

    if (look_up_all(&whole, query->shared)) {
        *answer = whole.answer;
        return XACML_SOURCE_FOUND;
    }

    *answer = (xacml_source_answer_t){.cause = whole.answer.cause};
    if (whole.status == XACML_SOURCE_FAILED) {
        xacml_source_count(source, query->shared, XACML_SOURCE_ERROR);
        xacml_log(query->log, XACML_LOG_ERROR, "source %s failed: %s", source->info.name.data,
                  answer->cause);
    } else if (whole.status == XACML_SOURCE_BAD_INPUT) {
        xacml_log(query->log, XACML_LOG_WARNING, "source %s refused the request: %s",
                  source->info.name.data, answer->cause);
    }
    return whole.status;
}
