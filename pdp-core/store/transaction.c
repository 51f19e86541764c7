/* Reads, and writes with grouped commits: the first thread to arrive becomes the leader, and once
 * it has the database's lock it runs the work of all who have queued meanwhile. */

#include <semaphore.h>
#include <sys/eventfd.h>

#include "base/clock.h"
#include "store/internal.h"

struct xacml_writer_s {
    xacml_writer_t *next;
    xacml_job_t *jobs;
    size_t count;
    bool done;
    sem_t called; /* its work is done, or it is to lead */
};

static bool start(xacml_db_t *db, bool writing)
{
    const xacml_driver_t *const driver = db->store->driver;
    xacml_rows_t state;

    db->memos = (xacml_memos_t){0};
    if (!driver->begin(db, writing) ||
        !xacml_db_query(db, driver->state_sql, XACML_NO_PARAMS, &db->scratch, &state)) {
        return false;
    }
    if (state.count != 1) {
        return xacml_db_fail(db, "the table xacml_schema is damaged; restore a backup");
    }
    db->now =
        xacml_row_text(&state, 0, 1).data != NULL ? xacml_row_int(&state, 0, 1) : xacml_clock_now();
    return xacml_schema_accept(db, xacml_row_int(&state, 0, 0));
}

/* A pooled connection may have died unseen, as when the database restarts: that costs no failure.
 */
static xacml_store_result_t begin(xacml_store_t *store, bool writing, xacml_db_t **db,
                                  xacml_store_error_t *error)
{
    const int64_t deadline = xacml_clock_steady() + store->options.timeout;

    for (bool may_retry = true;; may_retry = false) {
        xacml_store_result_t result = xacml_pool_take(store, store->may_create, writing, db, error);
        if (result == XACML_STORE_DECLINED) {
            return xacml_store_failure(error, "the store does not exist");
        }
        if (result != XACML_STORE_DONE || start(*db, writing)) {
            return result;
        }
        const bool lost = (*db)->broken;
        result = (*db)->result;
        *error = (*db)->error;
        (*db)->broken = true;
        xacml_pool_give(*db);
        if (lost) {
            xacml_store_trim(store, 0);
        }
        if (!lost || !may_retry || xacml_clock_steady() >= deadline) {
            return result;
        }
    }
}

static bool run_work(xacml_db_t *db, xacml_work_fn *work, void *data)
{
    db->has_written = false;

    const bool keep = work(db, data);

    if (db->scratch.failed) {
        (void)xacml_db_fail(db, "out of memory");
    }
    xacml_arena_release(&db->scratch);
    return keep;
}

static xacml_store_result_t result_of(xacml_db_t *db, bool keep, xacml_store_error_t *error)
{
    if (!xacml_db_finish(db)) {
        *error = db->error;
        return db->result;
    }
    return keep ? XACML_STORE_DONE : XACML_STORE_DECLINED;
}

xacml_store_result_t xacml_store_read(xacml_store_t *store, xacml_work_fn *work, void *data,
                                      xacml_store_error_t *error)
{
    xacml_db_t *db = NULL;
    xacml_store_result_t result = begin(store, false, &db, error);

    if (result == XACML_STORE_DONE) {
        result = result_of(db, run_work(db, work, data), error);
        xacml_db_rollback(db);
        xacml_pool_give(db);
    }
    return result;
}

/* Leaves `db` failed only if the whole transaction is lost. */
static void run_job(xacml_db_t *db, xacml_job_t *job)
{
    const xacml_memos_t memos = db->memos;
    const bool keep = xacml_db_run(db, "SAVEPOINT job", XACML_NO_PARAMS) &&
                      run_work(db, job->work, job->data) &&
                      xacml_db_run(db, "RELEASE job", XACML_NO_PARAMS);

    job->result = result_of(db, keep, &job->error);
    if (job->result == XACML_STORE_DONE) {
        return;
    }
    db->result = XACML_STORE_DONE;
    db->memos = memos;
    (void)xacml_db_run(db, "ROLLBACK TO job", XACML_NO_PARAMS);
    (void)xacml_db_run(db, "RELEASE job", XACML_NO_PARAMS);
    if (!xacml_db_finish(db) && job->result != XACML_STORE_DECLINED) {
        db->result = job->result;
        db->error = job->error;
    }
}

/* Even a job that declined fails with its group: it may have seen work that was never stored. */
static void fail_group(xacml_writer_t *group, xacml_store_result_t result,
                       const xacml_store_error_t *error)
{
    for (; group != NULL; group = group->next) {
        for (size_t i = 0; i < group->count; i++) {
            group->jobs[i].result = result;
            group->jobs[i].error = *error;
        }
    }
}

static void run_with_savepoints(xacml_db_t *db, const xacml_writer_t *group)
{
    for (; group != NULL; group = group->next) {
        for (size_t i = 0; i < group->count && !xacml_db_failed(db); i++) {
            run_job(db, &group->jobs[i]);
        }
    }
}

static bool is_repeatable(const xacml_writer_t *group)
{
    for (; group != NULL; group = group->next) {
        for (size_t i = 0; i < group->count; i++) {
            if (!group->jobs[i].repeatable) {
                return false;
            }
        }
    }
    return true;
}

/* False if a job has to be undone, which takes the whole transaction with it. */
static bool run_without_savepoints(xacml_db_t *db, const xacml_writer_t *group)
{
    for (; group != NULL; group = group->next) {
        for (size_t i = 0; i < group->count; i++) {
            xacml_job_t *const job = &group->jobs[i];
            const bool keep = run_work(db, job->work, job->data);

            if (xacml_db_failed(db) || (!keep && db->has_written)) {
                return false;
            }
            job->result = keep ? XACML_STORE_DONE : XACML_STORE_DECLINED;
        }
    }
    return xacml_chain_store_heads(db) && xacml_db_finish(db);
}

static void run_group(xacml_db_t *db, const xacml_writer_t *group)
{
    if (is_repeatable(group)) {
        if (run_without_savepoints(db, group) || (db->broken && xacml_db_failed(db))) {
            return;
        }
        xacml_db_rollback(db);
        if (!start(db, true)) {
            return;
        }
    }
    run_with_savepoints(db, group);
    if (!xacml_db_failed(db)) {
        (void)xacml_chain_store_heads(db);
    }
}

static void commit(xacml_db_t *db, xacml_writer_t *group)
{
    if (!xacml_db_failed(db) &&
        (!xacml_db_run(db, "COMMIT", XACML_NO_PARAMS) || !xacml_db_finish(db))) {
        db->error.in_doubt = db->result == XACML_STORE_FAILED;
    }

    if (xacml_db_failed(db)) {
        fail_group(group, db->result, &db->error);
        xacml_db_rollback(db);
    } else if (db->ring) {
        (void)eventfd_write(db->store->bell, 1);
    }
}

static xacml_writer_t *take_writers(xacml_store_t *store)
{
    pthread_mutex_lock(&store->lock);
    xacml_writer_t *const group = store->writers;
    store->writers = NULL;
    pthread_mutex_unlock(&store->lock);
    return group;
}

/* Nobody is woken while the lock is held, since the first thing they would do is wait for it. */
static void step_down(xacml_store_t *store, xacml_writer_t *group)
{
    pthread_mutex_lock(&store->lock);
    xacml_writer_t *const successor = store->writers;
    store->has_leader = successor != NULL;
    pthread_mutex_unlock(&store->lock);

    if (successor != NULL) {
        (void)sem_post(&successor->called);
    }
    while (group != NULL) {
        xacml_writer_t *const writer = group;

        group = writer->next;
        writer->done = true;
        (void)sem_post(&writer->called);
    }
}

static void lead(xacml_store_t *store)
{
    xacml_store_error_t error;
    xacml_db_t *db = NULL;
    const xacml_store_result_t result = begin(store, true, &db, &error);
    xacml_writer_t *const group = take_writers(store);

    if (result == XACML_STORE_DONE) {
        run_group(db, group);
        commit(db, group);
        xacml_pool_give(db);
    } else {
        fail_group(group, result, &error);
    }
    step_down(store, group);
}

/* True if there is no leader, so that `writer` is to lead. */
static bool join_writers(xacml_store_t *store, xacml_writer_t *writer)
{
    xacml_writer_t **end = &store->writers;

    pthread_mutex_lock(&store->lock);
    while (*end != NULL) {
        end = &(*end)->next;
    }
    *end = writer;
    const bool is_first = !store->has_leader;
    store->has_leader = true;
    pthread_mutex_unlock(&store->lock);
    return is_first;
}

/* A follower waits for two leaders at most, whose own waits are bound by the store's time-out. */
void xacml_store_write_all(xacml_store_t *store, xacml_job_t *jobs, size_t count)
{
    xacml_writer_t self = {.jobs = jobs, .count = count};

    if (count == 0) {
        return;
    }
    (void)sem_init(&self.called, 0, 0);
    if (!join_writers(store, &self)) {
        while (sem_wait(&self.called) != 0) { /* a signal came */
        }
    }
    if (!self.done) {
        lead(store);
    }
    (void)sem_destroy(&self.called);
}

static xacml_store_result_t write_one(xacml_store_t *store, xacml_job_t job,
                                      xacml_store_error_t *error)
{
    xacml_store_write_all(store, &job, 1);
    *error = job.error;
    return job.result;
}

xacml_store_result_t xacml_store_write(xacml_store_t *store, xacml_work_fn *work, void *data,
                                       xacml_store_error_t *error)
{
    return write_one(store, (xacml_job_t){.work = work, .data = data}, error);
}

xacml_store_result_t xacml_store_write_repeatable(xacml_store_t *store, xacml_work_fn *work,
                                                  void *data, xacml_store_error_t *error)
{
    return write_one(store, (xacml_job_t){.work = work, .data = data, .repeatable = true}, error);
}
