#include "base/token.h"

bool xacml_is_token(xacml_str_t text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (!xacml_ascii_alnum(text.data[i]) &&
            !xacml_str_has(XACML_STR("!#$%&'*+-.^_`|~"), text.data[i])) {
            return false;
        }
    }
    return text.len > 0;
}
