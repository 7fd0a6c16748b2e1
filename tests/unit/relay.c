// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The relay, with jobs that dawdle and fail at random: stages keep their order, a failure stops
 * exactly what follows it, and the caller hears every note on its own thread.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "lib/io/relay.h"
#include "shape_check.h"

#define JOBS 12
#define STAGES MROTP_MAX_STAGES
#define UNORDERED 2
#define ROUNDS 1500

struct job {
	size_t number, stage;
};

static struct {
	size_t count;
	bool fails[JOBS][STAGES], dawdles[JOBS][STAGES];
	atomic_bool ran[JOBS][STAGES], by_helper[JOBS], heard[JOBS][STAGES];
	atomic_size_t finished[STAGES];
	atomic_int busy[STAGES], overlaps;
} plan;
static pthread_t caller;

static void hear(void *unused, const char *text)
{
	size_t step = strtoul(text, NULL, 10);

	CHECK(pthread_equal(pthread_self(), caller));
	CHECK(!plan.heard[step / STAGES][step % STAGES]);
	if (step >= STAGES && step % STAGES != UNORDERED)
		CHECK(plan.heard[step / STAGES - 1][step % STAGES]);
	plan.heard[step / STAGES][step % STAGES] = true;
}

static int run(struct job *job, struct mrotp_report *report)
{
	size_t stage = job->stage++, n = job->number;
	bool alone = !plan.busy[stage]++;

	CHECK(n < plan.count);
	CHECK(stage == UNORDERED || (alone && plan.finished[stage] == n));
	CHECK(!n || plan.finished[STAGES - 1]);
	plan.ran[n][stage] = true;
	plan.by_helper[n] = !pthread_equal(pthread_self(), caller);
	if (plan.dawdles[n][stage])
		usleep(50);
	plan.overlaps += stage && plan.busy[stage - 1];
	mrotp_note(report, "%zu", n * STAGES + stage);
	plan.busy[stage]--;
	if (plan.fails[n][stage])
		return mrotp_fail(report, 100 * (n + 1), "job %zu", n);
	plan.finished[stage]++;
	return MROTP_OK;
}

static int first_stage(void *job, struct mrotp_report *report)
{
	*(struct job *)job = (struct job){ plan.finished[0], 0 };
	return run(job, report);
}

static int later_stage(void *job, struct mrotp_report *report)
{
	return run(job, report);
}

static bool is_last(const void *job)
{
	return ((const struct job *)job)->number + 1 == plan.count;
}

/* Returns the first step that fails, counting through the stages of each job. */
static size_t make_plan(u64 *seed)
{
	size_t first;

	memset(&plan, 0, sizeof(plan));
	plan.count = 1 + random_below(seed, JOBS);
	first = plan.count * STAGES;
	for (size_t step = first; step--;) {
		plan.dawdles[step / STAGES][step % STAGES] = !random_below(seed, 6);
		plan.fails[step / STAGES][step % STAGES] = !random_below(seed, 20);
		first = plan.fails[step / STAGES][step % STAGES] ? step : first;
	}
	return first;
}

static void check_round(size_t failing, bool paired)
{
	struct job jobs[2];
	struct mrotp_relay relay = {
		.stages = {
			{ .run = first_stage },
			{ .run = later_stage },
			{ .run = later_stage, .unordered = true },
			{ .run = later_stage },
		},
		.is_last = is_last,
		.jobs = { jobs, paired ? jobs + 1 : NULL },
		.in = &(struct mrotp_fd){ .regular = true },
		.holder = &(struct mrotp_holder){},
	};
	struct mrotp_report report = { .note = hear };
	size_t steps = plan.count * STAGES, failed_job = failing / STAGES;
	int status = mrotp_relay_run(&relay, &report);

	CHECK(status == (failing < steps ? (int)failed_job + 1 : MROTP_OK));
	CHECK((int)report.cause == 100 * status);
	CHECK(!status || strtoul(report.error + strlen("job "), NULL, 10) == failed_job);
	for (size_t step = 0; step < steps; step++) {
		size_t n = step / STAGES, stage = step % STAGES;
		bool may_be_ahead = paired && n == failed_job + 1 && stage < STAGES - 1;

		CHECK(plan.heard[n][stage] == plan.ran[n][stage]);
		CHECK(may_be_ahead || plan.ran[n][stage] == (step <= failing));
		CHECK(!plan.ran[n][stage] || plan.by_helper[n] == (paired && n % 2));
	}
}

static void jobs_keep_their_order_and_stop_at_a_failure(void)
{
	u64 seed = 1;
	int overlaps = 0;

	for (int round = 0; round < ROUNDS; round++) {
		CONTEXT("round %d", round);
		check_round(make_plan(&seed), round % 8);
		overlaps += plan.overlaps;
	}
	CHECK(overlaps);
}

int main(void)
{
	caller = pthread_self();
	RUN(jobs_keep_their_order_and_stop_at_a_failure);
	return 0;
}
