#include "cli/load.h"

#include "workflow/workflow.h"

static void free_policy(void *policy)
{
    xacml_policy_free(policy);
}

const xacml_policy_t *xacml_cli_load_with(xacml_arena_t *arena, xacml_load_options_t options,
                                          xacml_diag_t *diag)
{
    options.extensions = xacml_workflow_extensions(&options.extension_count);

    xacml_policy_t *const policy = xacml_policy_load(&options, diag);
    if (policy != NULL && !xacml_arena_defer(arena, free_policy, policy)) {
        (void)xacml_diag_no_memory(diag, XACML_NOWHERE);
        return NULL;
    }
    return policy;
}

const xacml_policy_t *xacml_cli_load(xacml_cli_t *cli, const xacml_cli_words_t *roots)
{
    xacml_cli_words_t references = {0};

    if (!xacml_cli_values(cli, "refs", &references)) {
        return NULL;
    }
    const xacml_load_options_t load = {.roots = roots->items,
                                       .root_count = roots->count,
                                       .references = references.items,
                                       .reference_count = references.count,
                                       .combine = xacml_cli_value(cli, "combine")};
    return xacml_cli_load_with(cli->arena, load, cli->diag);
}
