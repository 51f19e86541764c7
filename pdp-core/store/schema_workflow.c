#include "store/schema_workflow.h"

#include <stddef.h>

const char *const xacml_schema_workflow[] = {
    /* `facts` is JSON that holds all that a decision needs, so none reads the history. `naming` is
     * 1 while the first step is waiting for the id in its response. */
    "CREATE TABLE xacml_instance ("
    " id {NUMBER_KEY},"
    " workflow TEXT NOT NULL,"
    " name TEXT NOT NULL,"
    " version BIGINT NOT NULL,"
    " naming BIGINT NOT NULL,"
    " started_at BIGINT NOT NULL,"
    " closed_at BIGINT,"
    " facts TEXT NOT NULL)",
    "CREATE UNIQUE INDEX xacml_instance_name ON xacml_instance (workflow, name)",
    "CREATE INDEX xacml_instance_naming ON xacml_instance (workflow, id) WHERE naming = 1",
    "CREATE INDEX xacml_instance_open ON xacml_instance (id) WHERE closed_at IS NULL",

    /* The execution list, with failed attempts and administrators' changes. An instance's id is
     * the number of its first row here. */
    "CREATE TABLE xacml_history ("
    " number {NUMBER_KEY},"
    " recorded_at BIGINT NOT NULL,"
    " event TEXT NOT NULL,"
    " outcome TEXT NOT NULL,"
    " request_id TEXT,"
    " instance_id BIGINT,"
    " workflow TEXT,"
    " instance TEXT,"
    " task TEXT,"
    " user_name TEXT,"
    " acting_for TEXT,"
    " role TEXT,"
    " resource TEXT,"
    " action TEXT,"
    " details TEXT)",
    "CREATE INDEX xacml_history_instance ON xacml_history (instance_id, number)",
    "CREATE INDEX xacml_history_name ON xacml_history (instance, number)",
    "CREATE INDEX xacml_history_unsettled ON xacml_history (request_id)"
    " WHERE outcome IN ('pending', 'unknown')",

    /* `user_key` is the name in lower case. `version` rises with each change to the tables below.
     */
    "CREATE TABLE xacml_user ("
    " user_key TEXT PRIMARY KEY,"
    " version BIGINT NOT NULL,"
    " terminated_at BIGINT)",

    "CREATE TABLE xacml_role ("
    " user_key TEXT NOT NULL,"
    " user_name TEXT NOT NULL,"
    " role TEXT NOT NULL,"
    " granted_at BIGINT NOT NULL,"
    " granted_by TEXT,"
    " expires_at BIGINT,"
    " PRIMARY KEY (user_key, user_name, role))",
    "CREATE INDEX xacml_role_holders ON xacml_role (role)",

    /* What a claimed step will do to a user if it succeeds: one step at a time for each user. */
    "CREATE TABLE xacml_role_change ("
    " user_key TEXT PRIMARY KEY,"
    " step BIGINT NOT NULL UNIQUE,"
    " on_hold BIGINT NOT NULL,"
    " plan TEXT NOT NULL)",

    NULL};
