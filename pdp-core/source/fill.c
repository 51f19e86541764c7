#include "source/fill.h"

#include "base/escape.h"
#include "base/template.h"

static bool is_control(char c)
{
    return (unsigned char)c < 0x20 || c == 0x7f;
}

/* Some servers decode %2F and %5C before they resolve dots, so those count as separators too. */
static bool fits_path(xacml_str_t value)
{
    size_t start = 0;

    for (size_t i = 0; i <= value.len; i++) {
        if (i == value.len || strchr("/\\;", value.data[i]) != NULL) {
            const xacml_str_t segment = {value.data + start, i - start};
            if (xacml_str_is(segment, ".") || xacml_str_is(segment, "..")) {
                return false;
            }
            start = i + 1;
        }
    }
    return value.len > 0;
}

static bool fits_xml(xacml_str_t value)
{
    if (!xacml_str_is_utf8(value)) {
        return false;
    }
    for (size_t i = 0; i < value.len; i++) {
        const char c = value.data[i];

        if ((is_control(c) && c != '\t' && c != '\n' && c != '\r') ||
            xacml_is_xml_noncharacter(value.data + i)) {
            return false;
        }
    }
    return true;
}

static bool fits_header(xacml_str_t value)
{
    for (size_t i = 0; i < value.len; i++) {
        if (is_control(value.data[i]) && value.data[i] != '\t') {
            return false;
        }
    }
    return true;
}

/* Some servers also start a new cookie after a comma or a space. */
static bool fits_cookie(xacml_str_t value)
{
    for (size_t i = 0; i < value.len; i++) {
        if (is_control(value.data[i]) || strchr(";, ", value.data[i]) != NULL) {
            return false;
        }
    }
    return true;
}

/* RFC 4514 and RFC 4515 both let any byte be written as \HH. */
static void escape_ldap(xacml_buf_t *buf, xacml_str_t text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (xacml_ascii_alnum(text.data[i])) {
            xacml_buf_char(buf, text.data[i]);
        } else {
            xacml_buf_format(buf, "\\%02x", (unsigned char)text.data[i]);
        }
    }
}

/* An empty value would turn (uid={subject}*) into a test that everyone passes. */
static bool fits_ldap(xacml_str_t value)
{
    return value.len > 0;
}

static const struct {
    const char *name;
    bool (*fits)(xacml_str_t value); /* NULL if anything does */
    xacml_escape_fn *escape;
} places[] = {
    [XACML_PLACE_PLAIN] = {"text", NULL, xacml_buf_add},
    [XACML_PLACE_PATH] = {"a path", fits_path, xacml_escape_url},
    [XACML_PLACE_QUERY] = {"a query", NULL, xacml_escape_url},
    [XACML_PLACE_JSON] = {"JSON", xacml_str_is_utf8, xacml_escape_json},
    [XACML_PLACE_XML] = {"XML", fits_xml, xacml_escape_xml},
    [XACML_PLACE_HEADER] = {"a header", fits_header, xacml_buf_add},
    [XACML_PLACE_COOKIE] = {"a cookie", fits_cookie, xacml_buf_add},
    [XACML_PLACE_LDAP_FILTER] = {"an LDAP filter", fits_ldap, escape_ldap},
    [XACML_PLACE_LDAP_NAME] = {"an LDAP name", fits_ldap, escape_ldap},
};

bool xacml_fill_add_literal(xacml_setup_t *setup, xacml_fill_t *fill, xacml_str_t text)
{
    return (text.data != NULL &&
            XACML_PUSH(setup->arena, fill, (xacml_fill_part_t){.literal = text})) ||
           xacml_setup_no_memory(setup);
}

bool xacml_fill_add_input(xacml_setup_t *setup, xacml_fill_t *fill, xacml_str_t name,
                          xacml_input_use_t use, xacml_place_t place)
{
    xacml_fill_part_t part = {.place = place};

    if (name.data == NULL) {
        return xacml_setup_no_memory(setup);
    }
    return xacml_setup_input(setup, name, use, &part.input) &&
           (XACML_PUSH(setup->arena, fill, part) || xacml_setup_no_memory(setup));
}

/* Does JSON text that starts inside a string, or outside one, end inside one? */
static bool ends_in_string(xacml_str_t json, bool inside)
{
    for (size_t i = 0; i < json.len; i++) {
        if (json.data[i] == '"') {
            inside = !inside;
        } else if (inside && json.data[i] == '\\' && ++i == json.len) {
            return false;
        }
    }
    return inside;
}

/* Two cookies or headers of one name could be two users' sessions, which must not add up. */
static xacml_input_use_t use_of(xacml_str_t name)
{
    return xacml_str_starts(name, XACML_STR("cookie:")) ||
                   xacml_str_starts(name, XACML_STR("header:"))
               ? XACML_USE_SINGLE
               : XACML_USE_EACH;
}

bool xacml_fill_add_template(xacml_setup_t *setup, xacml_fill_t *fill, xacml_str_t text,
                             xacml_place_t place)
{
    xacml_template_t parts;
    bool in_string = false;

    if (!xacml_template_parse(setup->arena, text, setup->line->where, &parts, setup->diag)) {
        return false;
    }
    for (size_t i = 0; i < parts.count; i++) {
        const xacml_template_part_t *const part = &parts.items[i];

        if (!part->is_placeholder) {
            in_string = ends_in_string(part->text, in_string);
        } else if (place == XACML_PLACE_JSON && !in_string) {
            return xacml_setup_error(setup,
                                     "{%.*s} stands outside a JSON string, where a value could add "
                                     "fields; put it between double quotes",
                                     XACML_FMT(part->text));
        }
        if (!(part->is_placeholder
                  ? xacml_fill_add_input(setup, fill, part->text, use_of(part->text), place)
                  : xacml_fill_add_literal(setup, fill, part->text))) {
            return false;
        }
    }
    return true;
}

bool xacml_fill_has_inputs(const xacml_fill_t *fill)
{
    for (size_t i = 0; i < fill->count; i++) {
        if (fill->items[i].literal.data == NULL) {
            return true;
        }
    }
    return false;
}

xacml_str_t xacml_fill_sample(xacml_arena_t *arena, const xacml_fill_t *fill)
{
    xacml_buf_t buf = {.arena = arena};

    for (size_t i = 0; i < fill->count; i++) {
        const xacml_str_t literal = fill->items[i].literal;
        xacml_buf_add(&buf, literal.data != NULL ? literal : XACML_STR("x"));
    }
    return xacml_buf_str(&buf);
}

bool xacml_fill(xacml_fetch_t *fetch, const xacml_fill_t *fill, xacml_str_t *out)
{
    xacml_buf_t buf = {.arena = fetch->arena};

    for (size_t i = 0; i < fill->count; i++) {
        const xacml_fill_part_t *const part = &fill->items[i];

        if (part->literal.data != NULL) {
            xacml_buf_add(&buf, part->literal);
            continue;
        }

        const xacml_str_t value = fetch->inputs[part->input].items[0];
        if (places[part->place].fits != NULL && !places[part->place].fits(value)) {
            return xacml_fetch_refuse(fetch, "the value of {%s} cannot stand in %s",
                                      fetch->source->info.inputs.items[part->input].data,
                                      places[part->place].name);
        }
        places[part->place].escape(&buf, value);
    }
    *out = xacml_buf_str(&buf);
    return out->data != NULL || xacml_fetch_no_memory(fetch);
}
