/* The names and JSON that workflows and roles keep in the store. */

#ifndef XACML_WORKFLOW_TEXT_H
#define XACML_WORKFLOW_TEXT_H

#include "base/json.h"
#include "base/members.h"
#include "store/db.h"

/* Can it name a user or an instance: short UTF-8 with no control character or space around it? */
bool xacml_is_storable_name(xacml_str_t name);

/* A login service may take "Bob" for "bob", so whatever forbids something ignores case. */
bool xacml_names_overlap(const xacml_strs_t *a, const xacml_strs_t *b);

/* Adds those of `more` that `names` lacks. False when out of memory. */
bool xacml_names_merge(xacml_arena_t *arena, xacml_strs_t *names, const xacml_strs_t *more);

/* These add one member to the object that `buf` is building, unless the value is empty or 0. */
void xacml_member_text(xacml_buf_t *buf, const char *key, xacml_str_t text);
void xacml_member_number(xacml_buf_t *buf, const char *key, int64_t number);
void xacml_member_names(xacml_buf_t *buf, const char *key, const xacml_strs_t *names);

/* These read what the above wrote; strings borrow the object. */
xacml_str_t xacml_read_text(const json_t *object, const char *key);
int64_t xacml_read_number(const json_t *object, const char *key);
bool xacml_read_names(xacml_arena_t *arena, const json_t *object, const char *key,
                      xacml_strs_t *out);

/* A stored JSON object, which lives as long as `arena`. NULL after failing the work. */
json_t *xacml_stored_object(xacml_db_t *db, xacml_arena_t *arena, xacml_str_t text);

/* What `buf` built, as a parameter. If memory ran out on the way, the work fails. */
xacml_param_t xacml_sql_built(xacml_db_t *db, xacml_buf_t *buf);

/* What a user's rows are found by: the name in lower case. */
static inline xacml_param_t xacml_sql_user_key(xacml_db_t *db, xacml_str_t name)
{
    const xacml_str_t key = xacml_str_lower(xacml_db_arena(db), name);

    return xacml_sql_text(key);
}

static inline bool xacml_db_no_memory(xacml_db_t *db)
{
    (void)xacml_db_fail(db, "out of memory");
    return false;
}

#endif
