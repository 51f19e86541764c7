/* Writing a request again, whatever it was read from: for round trips, and for other engines. */

#ifndef XACML_T_REQUEST_WRITER_H
#define XACML_T_REQUEST_WRITER_H

#include "base/buf.h"
#include "context/request.h"

/* As XACML 3.0 XML, and in the JSON Profile. */
void request_write_xml(xacml_buf_t *out, const xacml_request_t *request);
void request_write_json(xacml_buf_t *out, const xacml_request_t *request);

#endif
