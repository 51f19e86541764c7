/* What has happened in one run of a workflow.
 *
 * Only facts are kept, by task name; state.h derives the states from them and today's definition.
 * That is why an instance survives an edit, and why a process without the definition can settle a
 * step. An instance lives in its arena and belongs to one thread at a time. Times of 0 are "never".
 */

#ifndef XACML_WORKFLOW_INSTANCE_H
#define XACML_WORKFLOW_INSTANCE_H

#include "workflow/workflow.h"

/* With the number of its first step, names an instance until the response gives its id. */
#define XACML_UNNAMED "unnamed:"

typedef XACML_VEC(xacml_step_field_t) xacml_step_fields_t;

/* A step that is claimed and not settled, with all that its success will do. */
typedef struct {
    int64_t number; /* its row in the history; 0 if there is no attempt */
    int64_t claimed_at;
    bool is_unknown;
    xacml_strs_t people; /* the user, then those whom they act for */
    xacml_step_fields_t fields;
    int64_t heads_needed;
    xacml_strs_t resets;
    bool ends;
    bool is_last;      /* as things stood when it was claimed, it leaves nothing to do */
    bool has_fallback; /* so its failure is worth an instance */
    bool changes_roles;
} xacml_step_attempt_t;

typedef struct {
    xacml_str_t task;

    /* Since the task was last reset. */
    int64_t steps;
    int64_t heads; /* steps by people who had not performed it yet */
    int64_t done_at;
    int64_t failed_at;
    xacml_strs_t performers; /* with those whom they acted for */
    xacml_strs_t dropped;    /* the people of attempts whose outcome was never learnt */

    xacml_strs_t former_performers;
    bool was_reset;
    int64_t timed_from; /* the deadline counts from no earlier than this */
    int64_t held_at;
    int64_t aborted_at;
    xacml_step_attempt_t attempt;
} xacml_task_facts_t;

/* A field belongs to the first task that records it, and goes when that task is reset. */
typedef struct {
    xacml_str_t name;
    xacml_str_t value;
    xacml_str_t task;
} xacml_recorded_field_t;

typedef struct {
    xacml_arena_t *arena;
    int64_t id; /* 0 if it is not in the store */
    int64_t version;
    xacml_str_t workflow;
    xacml_str_t name;
    int64_t started_at;
    int64_t closed_at;
    bool was_aborted;
    xacml_str_t entry; /* the task at which it was first seen, if that is not a first task */
    XACML_VEC(xacml_task_facts_t *) tasks;
    XACML_VEC(xacml_recorded_field_t) fields;
} xacml_instance_t;

/* ---- In memory ---- */

/* Never NULL: a task that nothing has happened to has all-zero facts. */
const xacml_task_facts_t *xacml_instance_facts(const xacml_instance_t *instance, xacml_str_t task);

/* The same, to change; NULL when out of memory. */
xacml_task_facts_t *xacml_instance_touch(xacml_instance_t *instance, xacml_str_t task);

/* Did one of `people` take part in the task in this round or, with `ever`, in any? An attempt
 * counts until it is known to have failed. */
bool xacml_task_involves(const xacml_task_facts_t *facts, const xacml_strs_t *people, bool ever);

/* NULL if no step has recorded it. */
const xacml_recorded_field_t *xacml_instance_field(const xacml_instance_t *instance,
                                                   xacml_str_t name);

/* Can a request or a response give this as an instance's id? */
bool xacml_is_instance_id(xacml_str_t id);

bool xacml_instance_is_unnamed(const xacml_instance_t *instance);

/* Does a step wait for its answer? One that is on hold does not. */
bool xacml_instance_is_unsettled(const xacml_instance_t *instance);

/* Turns the task's attempt into a performed step. False when out of memory. */
bool xacml_instance_complete(xacml_instance_t *instance, xacml_task_facts_t *facts, int64_t now);

/* Call on any change but a completion: no attempt can be sure any more that it is the last. */
void xacml_instance_disturb(xacml_instance_t *instance);

/* ---- In the store: false means that the work has failed ---- */

/* Leaves `out->id` 0 if there is none. */
bool xacml_instance_find(xacml_db_t *db, xacml_arena_t *arena, xacml_str_t workflow,
                         xacml_str_t name, xacml_instance_t *out);

/* For other queries: reads a row of `SELECT XACML_INSTANCE_COLUMNS FROM xacml_instance`. */
#define XACML_INSTANCE_COLUMNS "id, version, workflow, name, started_at, closed_at, facts"
bool xacml_instance_from_row(xacml_db_t *db, xacml_arena_t *arena, const xacml_rows_t *rows,
                             size_t row, xacml_instance_t *out);

/* A copy that lasts as long as the work. */
bool xacml_instance_copy(xacml_db_t *db, const xacml_instance_t *instance, xacml_instance_t *out);

/* Inserts or updates the row `instance->id`, raising its version. Only renaming changes its name.
 */
bool xacml_instance_save(xacml_db_t *db, const xacml_instance_t *instance);
bool xacml_instance_rename(xacml_db_t *db, xacml_instance_t *instance, xacml_str_t name);
bool xacml_instance_delete(xacml_db_t *db, const xacml_instance_t *instance);

#endif
