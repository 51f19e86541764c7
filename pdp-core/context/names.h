/* Identifiers that more than one part of the code needs. */

#ifndef XACML_CONTEXT_NAMES_H
#define XACML_CONTEXT_NAMES_H

#define XACML_URN "urn:oasis:names:tc:xacml:"
#define XACML_PEP_URN "urn:xacml-pep:" /* ours */

#define XACML_NAMESPACE_3 XACML_URN "3.0:core:schema:wd-17"

#define XACML_CATEGORY_SUBJECT XACML_URN "1.0:subject-category:access-subject"
#define XACML_CATEGORY_RECIPIENT XACML_URN "1.0:subject-category:recipient-subject"
#define XACML_CATEGORY_ACTION XACML_URN "3.0:attribute-category:action"
#define XACML_CATEGORY_RESOURCE XACML_URN "3.0:attribute-category:resource"
#define XACML_CATEGORY_ENVIRONMENT XACML_URN "3.0:attribute-category:environment"

/* Stands for the whole Request document, which is what XPath reads in XACML 2.0 and 1.x. */
#define XACML_CATEGORY_REQUEST XACML_PEP_URN "category:request"

#define XACML_SUBJECT_ID XACML_URN "1.0:subject:subject-id"
#define XACML_ACTION_ID XACML_URN "1.0:action:action-id"
#define XACML_RESOURCE_ID XACML_URN "1.0:resource:resource-id"
#define XACML_CURRENT_TIME XACML_URN "1.0:environment:current-time"
#define XACML_CURRENT_DATE XACML_URN "1.0:environment:current-date"
#define XACML_CURRENT_DATE_TIME XACML_URN "1.0:environment:current-dateTime"

#endif
