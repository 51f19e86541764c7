/* Bytes as hexadecimal digits. */

#ifndef XACML_BASE_HEX_H
#define XACML_BASE_HEX_H

#include "base/buf.h"

/* The byte that the two digits at offset `at` stand for; -1 if there are not two there. */
int xacml_hex_byte(xacml_str_t text, size_t at);

/* Writes 2 * `count` digits in lower case, and a terminator. */
void xacml_hex_write(char *text, const unsigned char *bytes, size_t count);

/* Adds two digits in upper case. */
void xacml_hex_add(xacml_buf_t *buf, char byte);

#endif
