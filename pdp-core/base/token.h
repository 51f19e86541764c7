/* RFC 9110's token, which a method and the name of a header or cookie are. */

#ifndef XACML_BASE_TOKEN_H
#define XACML_BASE_TOKEN_H

#include "base/str.h"

bool xacml_is_token(xacml_str_t text);

#endif
