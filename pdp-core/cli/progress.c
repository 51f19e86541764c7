#include "cli/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"

enum {
    PROGRESS_PAUSE = 250
};

void xacml_progress_update(xacml_progress_t *progress, size_t done)
{
    const int64_t now = xacml_clock_steady();
    const bool is_first = progress->due == 0;

    if (now < progress->due) {
        return;
    }
    progress->due = now + PROGRESS_PAUSE;
    if (is_first || !xacml_cli_is_terminal(STDERR_FILENO)) {
        return;
    }
    (void)fprintf(stderr, "\r%zu %s", done, progress->unit);
    progress->shown = true;
}

void xacml_progress_clear(xacml_progress_t *progress)
{
    if (progress->shown) {
        (void)fputs("\r\033[K", stderr);
        progress->shown = false;
    }
}
