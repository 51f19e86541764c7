#include "base/template.h"

static bool opens_placeholder(xacml_str_t text, size_t at)
{
    return at + 1 < text.len && text.data[at] == '{' && xacml_ascii_alnum(text.data[at + 1]) &&
           !xacml_ascii_digit(text.data[at + 1]);
}

bool xacml_template_parse(xacml_arena_t *arena, xacml_str_t text, xacml_where_t where,
                          xacml_template_t *out, xacml_diag_t *diag)
{
    *out = (xacml_template_t){0};

    for (xacml_str_t rest = text; rest.len > 0;) {
        xacml_template_part_t part = {{rest.data, 0}, opens_placeholder(rest, 0)};

        if (part.is_placeholder) {
            rest = xacml_str_skip(rest, 1);
            part.text = xacml_str_cut(&rest, '}');
            if (rest.data == NULL) {
                return xacml_diag_error(diag, where, "a { in \"%.*s\" is never closed; add the }",
                                        XACML_FMT(text));
            }
        } else {
            while (part.text.len < rest.len && !opens_placeholder(rest, part.text.len)) {
                part.text.len++;
            }
            const bool doubled = part.text.len < rest.len && rest.data[part.text.len - 1] == '{';
            rest = xacml_str_skip(rest, part.text.len + doubled);
        }
        if (!XACML_PUSH(arena, out, part)) {
            return xacml_diag_no_memory(diag, where);
        }
    }
    return true;
}

bool xacml_template_splits_early(xacml_str_t value, xacml_str_t separator)
{
    for (size_t inside = 1; inside < separator.len; inside++) {
        if (xacml_str_ends(value, (xacml_str_t){separator.data, inside}) &&
            xacml_str_starts(separator, xacml_str_skip(separator, inside))) {
            return true;
        }
    }
    return separator.len > 0 && xacml_str_contains(value, separator);
}
