/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Errors and notes. Their text is escaped as a whole, so it may quote file names and input.
 */
#ifndef MROTP_REPORT_H
#define MROTP_REPORT_H

#include <mrotp/mrotp.h>

#include "core/port.h"

#ifndef __printf
#define __printf(a, b) __attribute__((format(printf, a, b)))
#endif

__printf(3, 4) void mrotp_set_error(struct mrotp_report *report, enum mrotp_cause cause,
				    const char *format, ...);
/* Adds a sentence to the error, from a caller that knows what came of it. */
__printf(2, 3) void mrotp_add_to_error(struct mrotp_report *report, const char *format, ...);
__printf(2, 3) void mrotp_note(struct mrotp_report *report, const char *format, ...);
/* Gives @warning, and asks a person if there is one. Returns whether to go on. */
bool mrotp_confirm(struct mrotp_report *report, const char *question, const char *warning);
void mrotp_progress(struct mrotp_report *report, u64 done, u64 total);

/* How long a call that can be cancelled waits before it asks again. */
#define MROTP_CANCEL_MS 50

bool mrotp_is_cancelled(struct mrotp_report *report);
/* The same, as a status with its error. */
int mrotp_check_cancelled(struct mrotp_report *report);

/* For work whose notes and errors are not wanted. It can still be cancelled. */
#define mrotp_quiet(report) \
	((struct mrotp_report){ .cancelled = (report)->cancelled, .context = (report)->context })

/* A name as one word of a command that is advised: in quotes, if a shell needs them. */
struct mrotp_shell_word {
	char text[sizeof(((struct mrotp_report *)0)->error)];
};

struct mrotp_shell_word mrotp_shell_word(const char *name);

/* An error always has a cause. If one were forgotten, the call must still fail. */
static inline int mrotp_status_of(enum mrotp_cause cause)
{
	int status = (int)cause / 100;

	return status ?: MROTP_ERR_SYSTEM;
}

/* Records the error and yields its status. A macro, so that analysers see that it is not zero. */
#define mrotp_fail(report, cause, ...) \
	(mrotp_set_error(report, cause, __VA_ARGS__), mrotp_status_of(cause))

/* Takes over the error of another report. */
static inline int mrotp_fail_as(struct mrotp_report *report, const struct mrotp_report *other)
{
	return mrotp_fail(report, other->cause, "%s", other->error);
}

static inline int mrotp_no_memory(struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_CAUSE_NO_MEMORY, "out of memory");
}

/* For 0 or a negative errno: "cannot VERB NAME: why". */
static inline int mrotp_failed(struct mrotp_report *report, int err, const char *verb,
			       const char *name)
{
	if (!err)
		return MROTP_OK;
	if (err == -ECANCELED)
		return mrotp_fail(report, MROTP_CAUSE_CANCELLED, "the call was cancelled");
	return mrotp_fail(report, mrotp_errno_cause(-err), "cannot %s %s: %s", verb, name,
			  strerror(-err));
}

/* The same for a call that has just set errno. */
static inline int mrotp_call_failed(struct mrotp_report *report, const char *verb, const char *name)
{
	mrotp_failed(report, -errno ?: -EIO, verb, name);
	return MROTP_ERR_SYSTEM;
}

#endif
