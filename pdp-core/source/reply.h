/* Reading a source's outputs from an HTTP reply. */

#ifndef XACML_SOURCE_REPLY_H
#define XACML_SOURCE_REPLY_H

#include "source/kind.h"

typedef struct {
    xacml_strs_t headers; /* each "Name: value" */
    xacml_str_t body;
} xacml_source_reply_t;

typedef struct xacml_reply_reader_s xacml_reply_reader_t;

/* Compiles the source's selectors. NULL after reporting why. */
const xacml_reply_reader_t *xacml_reply_reader_new(xacml_setup_t *setup);

/* The media types that the selectors can read, for an Accept header. */
const char *xacml_reply_accept(const xacml_reply_reader_t *reader);

/* Fills the fetch's answer. With an absent body, only headers give values. */
bool xacml_reply_read(const xacml_reply_reader_t *reader, const xacml_source_reply_t *reply,
                      xacml_fetch_t *fetch);

#endif
