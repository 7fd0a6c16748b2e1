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
	/* Returns a status. */
	int (*run)(void *job, struct mrotp_report *report);
	/* It shares nothing between jobs. Other stages take one job at a time, in order. */
	bool unordered;
	/* It uses what the relay's holder holds, and neither reads nor writes a stream. */
	bool holds;
};

struct mrotp_relay {
	struct mrotp_stage stages[MROTP_MAX_STAGES]; /* the first is ordered */
	/* Asked after the first stage. */
	bool (*is_last)(const void *job);
	/* Each thread's memory for a job. If the second is null, the caller does all. */
	void *jobs[2];
	const struct mrotp_fd *in; /* which only the first stage reads */
	struct mrotp_holder *holder; /* that of the streams */
};

/* Whether jobs that read @in may need a second thread. */
bool mrotp_relay_suits(const struct mrotp_fd *in);
/*
 * The first job runs alone, and so do the next until an input of unknown size has proved long. After
 * a failure, earlier jobs finish and a later one stops at its next stage; the error is the earliest
 * job's. @report is called on the caller's thread only: it gets all the notes and the final progress.
 * The other thread's questions are answered with no.
 */
int mrotp_relay_run(const struct mrotp_relay *relay, struct mrotp_report *report);

#endif
