// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each stage has a baton, which the two runners hand back and forth. One that stops says at which
 * job, and then hands over every baton, so that the other is never left waiting.
 */
#include <stdatomic.h>

#include "relay.h"
#include "thread.h"

struct note {
	struct note *next;
	char text[];
};

struct runner {
	const struct mrotp_relay *relay;
	struct runner *other; /* null while it runs alone */
	void *job;
	u64 number; /* of that job */
	bool last;
	int status;
	struct mrotp_report *report;
	sem_t batons[MROTP_MAX_STAGES];
	atomic_ullong end; /* no job from this one on may go further */

	/* The helper's, for the caller to pass on. */
	_Atomic(struct note *) notes; /* the latest first */
	u64 done, total;
	sem_t ended;
	atomic_bool cancelled; /* the caller's answer */
};

static void keep_note(void *context, const char *text)
{
	struct runner *runner = context;
	struct note *note = malloc(sizeof(*note) + strlen(text) + 1);

	if (!note)
		return;
	memcpy(note->text, text, strlen(text) + 1);
	note->next = runner->notes;
	while (!atomic_compare_exchange_weak(&runner->notes, &note->next, note))
		continue;
}

static void keep_progress(void *context, uint64_t done, uint64_t total)
{
	struct runner *runner = context;

	runner->done = done;
	runner->total = total;
}

static int decline(void *context, const char *question)
{
	return 0;
}

static int repeat_answer(void *context)
{
	return ((struct runner *)context)->cancelled;
}

static void pass_on_notes(struct runner *runner)
{
	struct note *latest = atomic_exchange(&runner->other->notes, NULL), *first = NULL, *next;

	for (; latest; latest = next) {
		next = latest->next;
		latest->next = first;
		first = latest;
	}
	for (; first; first = next) {
		next = first->next;
		mrotp_note(runner->report, "%s", first->text);
		free(first);
	}
}

/* The other thread may be waiting for a stream, and only the caller's can ask whether to give up. */
static void wait_for_other(struct runner *runner, sem_t *semaphore)
{
	while (!mrotp_wait_at_most(semaphore, MROTP_CANCEL_MS)) {
		pass_on_notes(runner);
		if (mrotp_is_cancelled(runner->report))
			runner->other->cancelled = true;
	}
}

static int run_stage(struct runner *runner, const struct mrotp_stage *stage)
{
	struct mrotp_holder *holder = runner->relay->holder;
	int status;

	if (stage->holds)
		mrotp_holder_enter(holder);
	status = stage->run(runner->job, runner->report);
	if (stage->holds)
		mrotp_holder_leave(holder, runner->report);
	return status;
}

/* Returns whether more jobs follow. */
static bool run_job(struct runner *runner)
{
	const struct mrotp_relay *relay = runner->relay;
	struct runner *other = runner->other;

	for (size_t i = 0; i < MROTP_MAX_STAGES && relay->stages[i].run; i++) {
		bool in_turn = other && !relay->stages[i].unordered;

		if (in_turn)
			wait_for_other(runner, &runner->batons[i]);
		if (other && runner->number >= other->end)
			return false;
		if (other)
			pass_on_notes(runner);
		runner->status = run_stage(runner, &relay->stages[i]);
		if (!i && !runner->status)
			runner->last = relay->is_last(runner->job);
		if (runner->status || runner->last)
			runner->end = runner->number + 1;
		if (runner->status)
			return false;
		if (in_turn)
			sem_post(&other->batons[i]);
	}
	return !runner->last;
}

static void run_in_turn(struct runner *runner)
{
	while (run_job(runner))
		runner->number += 2;
	if (runner->status)
		runner->relay->holder->abandoned = true;
	for (size_t i = 0; i < MROTP_MAX_STAGES; i++)
		sem_post(&runner->other->batons[i]);
}

static void *run_helper(void *context)
{
	struct runner *helper = context;

	run_in_turn(helper);
	sem_post(&helper->ended);
	return NULL;
}

/* Runs the remaining jobs. Returns false if there is no thread to be had. */
static bool run_pair(struct runner *caller)
{
	struct runner helper = {
		.relay = caller->relay,
		.other = caller,
		.job = caller->relay->jobs[1],
		.number = 1,
		.end = U64_MAX,
	};
	struct mrotp_report report = { .note = keep_note, .context = &helper };
	struct mrotp_holder *holder = caller->relay->holder;
	struct mrotp_thread thread;
	bool started;

	report.progress = caller->report->progress ? keep_progress : NULL;
	report.confirm = caller->report->confirm ? decline : NULL;
	report.cancelled = caller->report->cancelled ? repeat_answer : NULL;
	helper.report = &report;
	for (size_t i = 0; i < MROTP_MAX_STAGES; i++) {
		sem_init(&helper.batons[i], 0, 1);
		sem_init(&caller->batons[i], 0, 0);
	}
	sem_init(&helper.ended, 0, 0);
	holder->shared = true;
	started = mrotp_thread_start(&thread, run_helper, &helper);
	if (started) {
		caller->other = &helper;
		caller->number = 2;
		run_in_turn(caller);
		wait_for_other(caller, &helper.ended);
		mrotp_thread_join(&thread);
		pass_on_notes(caller);
		caller->other = NULL;
	}
	holder->shared = false;
	holder->abandoned = false;
	sem_destroy(&helper.ended);
	if (helper.last && helper.done)
		mrotp_progress(caller->report, helper.done, helper.total);
	if (helper.status && (!caller->status || helper.number < caller->number))
		caller->status = mrotp_fail_as(caller->report, &report);
	for (size_t i = 0; i < MROTP_MAX_STAGES; i++) {
		sem_destroy(&helper.batons[i]);
		sem_destroy(&caller->batons[i]);
	}
	return started;
}

bool mrotp_relay_suits(const struct mrotp_fd *in)
{
	return (in->regular ? in->size > MROTP_LONG_INPUT : !in->source.live) && mrotp_cores() > 1;
}

int mrotp_relay_run(const struct mrotp_relay *relay, struct mrotp_report *report)
{
	struct runner caller = {
		.relay = relay, .job = relay->jobs[0], .report = report, .end = U64_MAX
	};
	bool more = run_job(&caller);

	while (more && !relay->in->regular && relay->in->done < MROTP_LONG_INPUT)
		more = run_job(&caller);
	if (more && relay->jobs[1] && run_pair(&caller))
		return caller.status;
	while (more)
		more = run_job(&caller);
	return caller.status;
}
