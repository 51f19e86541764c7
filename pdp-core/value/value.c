#include "value/value.h"

#include <math.h>

#include "base/escape.h"
#include "value/calendar.h"

#define XSD "http://www.w3.org/2001/XMLSchema#"
#define XACML_TYPES(version) "urn:oasis:names:tc:xacml:" version ":data-type:"
#define XQUERY_DRAFT "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#"

#define TYPE(prefix, name, reader, writer)                                                         \
    {                                                                                              \
        XACML_STR_INIT(prefix name), XACML_STR_INIT(name), reader, writer                          \
    }

_Static_assert(sizeof(xacml_value_t) <= 24, "values are passed and stored by copy");

static const struct {
    xacml_str_t uri;
    xacml_str_t name;
    xacml_reader_fn *read;
    xacml_writer_fn *write; /* NULL if the value keeps its text */
} types[] = {
    [XACML_TYPE_STRING] = TYPE(XSD, "string", NULL, NULL),
    [XACML_TYPE_BOOLEAN] = TYPE(XSD, "boolean", xacml_read_boolean, xacml_write_boolean),
    [XACML_TYPE_INTEGER] = TYPE(XSD, "integer", xacml_read_integer, xacml_write_integer),
    [XACML_TYPE_DOUBLE] = TYPE(XSD, "double", xacml_read_double, xacml_write_double),
    [XACML_TYPE_TIME] = TYPE(XSD, "time", xacml_read_moment, xacml_write_moment),
    [XACML_TYPE_DATE] = TYPE(XSD, "date", xacml_read_moment, xacml_write_moment),
    [XACML_TYPE_DATE_TIME] = TYPE(XSD, "dateTime", xacml_read_moment, xacml_write_moment),
    [XACML_TYPE_DAY_TIME_DURATION] =
        TYPE(XSD, "dayTimeDuration", xacml_read_day_time_duration, xacml_write_day_time_duration),
    [XACML_TYPE_YEAR_MONTH_DURATION] = TYPE(
        XSD, "yearMonthDuration", xacml_read_year_month_duration, xacml_write_year_month_duration),
    [XACML_TYPE_ANY_URI] = TYPE(XSD, "anyURI", xacml_read_uri, NULL),
    [XACML_TYPE_HEX_BINARY] = TYPE(XSD, "hexBinary", xacml_read_hex, xacml_write_hex),
    [XACML_TYPE_BASE64_BINARY] = TYPE(XSD, "base64Binary", xacml_read_base64, xacml_write_base64),
    [XACML_TYPE_RFC822_NAME] = TYPE(XACML_TYPES("1.0"), "rfc822Name", xacml_read_mailbox, NULL),
    [XACML_TYPE_X500_NAME] = TYPE(XACML_TYPES("1.0"), "x500Name", xacml_read_x500_name, NULL),
    [XACML_TYPE_IP_ADDRESS] = TYPE(XACML_TYPES("2.0"), "ipAddress", xacml_read_ip_address, NULL),
    [XACML_TYPE_DNS_NAME] = TYPE(XACML_TYPES("2.0"), "dnsName", xacml_read_dns_name, NULL),
    [XACML_TYPE_XPATH_EXPRESSION] = TYPE(XACML_TYPES("3.0"), "xpathExpression", NULL, NULL),
    [XACML_TYPE_UNKNOWN] = TYPE("", "unknown", NULL, NULL),
};

static const struct {
    xacml_str_t uri;
    xacml_type_t type;
} deprecated[] = {
    {XACML_STR_INIT(XQUERY_DRAFT "dayTimeDuration"), XACML_TYPE_DAY_TIME_DURATION},
    {XACML_STR_INIT(XQUERY_DRAFT "yearMonthDuration"), XACML_TYPE_YEAR_MONTH_DURATION},
    {XACML_STR_INIT(XACML_TYPES("2.0") "dayTimeDuration"), XACML_TYPE_DAY_TIME_DURATION},
    {XACML_STR_INIT(XACML_TYPES("2.0") "yearMonthDuration"), XACML_TYPE_YEAR_MONTH_DURATION},
};

xacml_type_t xacml_type_from_uri(xacml_str_t uri)
{
    for (xacml_type_t type = 0; type < XACML_TYPE_UNKNOWN; type++) {
        if (xacml_str_eq(uri, types[type].uri)) {
            return type;
        }
    }
    for (size_t i = 0; i < XACML_COUNT(deprecated); i++) {
        if (xacml_str_eq(uri, deprecated[i].uri)) {
            return deprecated[i].type;
        }
    }
    return XACML_TYPE_UNKNOWN;
}

xacml_type_t xacml_type_from_name(xacml_str_t name)
{
    xacml_type_t type = 0;

    while (type < XACML_TYPE_UNKNOWN && !xacml_str_eq(name, types[type].name)) {
        type++;
    }
    return type;
}

const char *xacml_type_uri(xacml_type_t type)
{
    return types[type].uri.data;
}

const char *xacml_type_name(xacml_type_t type)
{
    return types[type].name.data;
}

xacml_str_t xacml_value_type_uri(const xacml_value_t *value)
{
    return value->type == XACML_TYPE_UNKNOWN ? value->foreign->type_uri : types[value->type].uri;
}

const char *xacml_keep_keyed_text(xacml_arena_t *arena, xacml_str_t text, xacml_str_t key,
                                  xacml_value_t *out)
{
    xacml_keyed_text_t *const name = key.data != NULL ? XACML_NEW(arena, xacml_keyed_text_t) : NULL;

    if (name == NULL) {
        return XACML_OUT_OF_MEMORY;
    }
    *name = (xacml_keyed_text_t){text, key};
    out->name = name;
    return NULL;
}

const char *xacml_value_parse(xacml_arena_t *arena, xacml_type_t type, xacml_str_t text,
                              xacml_value_t *out)
{
    if (text.len == 0) {
        text = XACML_STR("");
    }
    *out = (xacml_value_t){.type = type};
    if (type == XACML_TYPE_STRING) {
        out->string = text;
        return NULL;
    }
    if (types[type].read == NULL) {
        return "a value of this type cannot be made from text alone";
    }
    return types[type].read(arena, type == XACML_TYPE_X500_NAME ? text : xacml_str_trim(text), out);
}

static xacml_str_t kept_text(const xacml_value_t *value)
{
    switch (value->type) {
    case XACML_TYPE_STRING:
    case XACML_TYPE_ANY_URI:
        return value->string;
    case XACML_TYPE_XPATH_EXPRESSION:
        return value->xpath->path;
    case XACML_TYPE_UNKNOWN:
        return value->foreign->text;
    default:
        return value->name->text;
    }
}

static xacml_str_t text_by(xacml_writer_fn *write, xacml_arena_t *arena, const xacml_value_t *value)
{
    xacml_buf_t buf = {.arena = arena};

    if (write == NULL) {
        const xacml_str_t text = kept_text(value);
        return text.len > 0 ? text : XACML_STR("");
    }
    write(&buf, value);
    return xacml_buf_str(&buf);
}

xacml_str_t xacml_value_text(xacml_arena_t *arena, const xacml_value_t *value)
{
    return text_by(types[value->type].write, arena, value);
}

xacml_str_t xacml_value_canonical_text(xacml_arena_t *arena, const xacml_value_t *value)
{
    switch (value->type) {
    case XACML_TYPE_DOUBLE:
        return text_by(xacml_write_canonical_double, arena, value);
    case XACML_TYPE_TIME:
    case XACML_TYPE_DATE:
    case XACML_TYPE_DATE_TIME:
        return text_by(xacml_write_canonical_moment, arena, value);
    default:
        return xacml_value_text(arena, value);
    }
}

static xacml_str_t number_key(xacml_key_space_t *space, int64_t whole, int64_t part)
{
    *space = (xacml_key_space_t){{whole, part}};
    return (xacml_str_t){(const char *)space, sizeof(*space)};
}

static int64_t double_bits(double number)
{
    int64_t bits = 0;

    /* The two zeros are equal. */
    if (number != 0) {
        memcpy(&bits, &number, sizeof(bits));
    }
    return bits;
}

xacml_str_t xacml_value_key(const xacml_value_t *value, xacml_key_space_t *space)
{
    switch (value->type) {
    case XACML_TYPE_BOOLEAN:
        return number_key(space, value->boolean, 0);
    case XACML_TYPE_INTEGER:
        return number_key(space, value->integer, 0);
    case XACML_TYPE_DOUBLE:
        return number_key(space, double_bits(value->real), 0);
    case XACML_TYPE_TIME:
    case XACML_TYPE_DATE:
    case XACML_TYPE_DATE_TIME:
        return number_key(space, xacml_moment_utc(&value->moment), value->moment.nanoseconds);
    case XACML_TYPE_DAY_TIME_DURATION:
        return number_key(space, value->duration.seconds, value->duration.nanoseconds);
    case XACML_TYPE_YEAR_MONTH_DURATION:
        return number_key(space, value->months, 0);
    case XACML_TYPE_HEX_BINARY:
    case XACML_TYPE_BASE64_BINARY:
        return value->string;
    case XACML_TYPE_RFC822_NAME:
    case XACML_TYPE_X500_NAME:
    case XACML_TYPE_IP_ADDRESS:
    case XACML_TYPE_DNS_NAME:
        return value->name->key;
    default:
        return text_by(NULL, NULL, value);
    }
}

bool xacml_value_equal(const xacml_value_t *a, const xacml_value_t *b)
{
    xacml_key_space_t a_space;
    xacml_key_space_t b_space;

    if (a->type != b->type) {
        return false;
    }
    switch (a->type) {
    case XACML_TYPE_STRING:
    case XACML_TYPE_ANY_URI:
        return xacml_str_eq(a->string, b->string);
    case XACML_TYPE_INTEGER:
        return a->integer == b->integer;
    case XACML_TYPE_DOUBLE:
        return a->real == b->real;
    case XACML_TYPE_XPATH_EXPRESSION:
        return xacml_str_eq(a->xpath->path, b->xpath->path) &&
               xacml_str_eq(a->xpath->category, b->xpath->category);
    case XACML_TYPE_UNKNOWN:
        return xacml_str_eq(a->foreign->text, b->foreign->text) &&
               xacml_str_eq(a->foreign->type_uri, b->foreign->type_uri);
    default:
        return xacml_str_eq(xacml_value_key(a, &a_space), xacml_value_key(b, &b_space));
    }
}

void xacml_value_write_json(xacml_buf_t *out, const xacml_value_t *value)
{
    const xacml_str_t text = xacml_value_text(out->arena, value);

    out->failed |= text.data == NULL;

    /* JSON has no number for NaN and the infinities, so they stay text. */
    if (value->type == XACML_TYPE_BOOLEAN || value->type == XACML_TYPE_INTEGER ||
        (value->type == XACML_TYPE_DOUBLE && isfinite(value->real))) {
        xacml_buf_add(out, text);
    } else {
        xacml_quote_json(out, text);
    }
}
