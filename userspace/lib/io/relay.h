/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Runs a series of jobs on two cores. The caller and one more thread take every other job, and each
 * sees its job through all the stages. So a job's data stays in one core's cache, which is what a
 * thread for each stage would lose.
 */
#ifndef MROTP_RELAY_H
#define MROTP_RELAY_H

#include "fd.h"

#define MROTP_MAX_STAGES 4

struct mrotp_stage {
	/* Returns a status. With two threads, it must never wait for another process. */
	int (*run)(void *job, struct mrotp_report *report);
	/* It shares nothing between jobs. Other stages take one job at a time, in order. */
	bool unordered;
};

struct mrotp_relay {
	struct mrotp_stage stages[MROTP_MAX_STAGES]; /* the first is ordered */
	/* Asked after the first stage. */
	bool (*is_last)(const void *job);
	/* Each thread's memory for a job. If the second is null, the caller does all. */
	void *jobs[2];
};

/*
 * Whether jobs that read @in and write @out should have two threads. Both must be regular files: a
 * stream that stalls lets go of its holder, which the other thread might be using.
 */
bool mrotp_relay_suits(const struct mrotp_fd *in, const struct mrotp_fd *out);
/*
 * The first job runs alone. After a failure, earlier jobs finish and a later one stops at its next
 * stage; the error is the earliest job's. @report is called on the caller's thread only: it gets all
 * the notes and the final progress. The other thread's questions are answered with no.
 */
int mrotp_relay_run(const struct mrotp_relay *relay, struct mrotp_report *report);

#endif
