/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The way into the library. Every public function that returns a status is one mrotp_enter(), so the
 * code behind it always has a report and its arguments, gets no signal for a failed write, and need
 * not wipe its local variables.
 */
#ifndef MROTP_ENTRY_H
#define MROTP_ENTRY_H

#include "report.h"
#include "wipe.h"

/* The arguments that must not be null. */
struct mrotp_needs {
	const char *names; /* with ", " between them */
	const bool *given;
	size_t count;
};

#define MROTP_NEEDS(...)                                                    \
	((struct mrotp_needs){ #__VA_ARGS__, (const bool[]){ __VA_ARGS__ }, \
			       sizeof((const bool[]){ __VA_ARGS__ }) / sizeof(bool) })
#define MROTP_NEEDS_NOTHING ((struct mrotp_needs){})

struct mrotp_entry {
	struct mrotp_report *report;
	struct mrotp_report stand_in; /* for a null one */
	bool was_shielded;
};

int mrotp_entry_begin(struct mrotp_entry *entry, struct mrotp_report *report, const char *function,
		      struct mrotp_needs needs);
void mrotp_entry_end(struct mrotp_entry *entry, int status);

/*
 * Calls @function with the arguments that follow it, and then a report. The pointer is hidden so
 * that @function cannot be inlined into the one frame that is not wiped.
 */
#define mrotp_enter(given_report, needs, function, ...)                                  \
	({                                                                               \
		typeof(function) *hidden_ = function;                                    \
		struct mrotp_entry entry_;                                               \
		int status_ = mrotp_entry_begin(&entry_, given_report, __func__, needs); \
		OPTIMIZER_HIDE_VAR(hidden_);                                             \
		if (!status_)                                                            \
			status_ = hidden_(__VA_ARGS__, entry_.report);                   \
		mrotp_entry_end(&entry_, status_);                                       \
		mrotp_wipe_stack();                                                      \
		status_;                                                                 \
	})

/* So that the caller can free what @result points to, however the call fails. */
#define mrotp_clear_result(result)                                    \
	do {                                                          \
		if (result)                                           \
			memset(result, 0, sizeof(typeof(*(result)))); \
	} while (0)

/* Refuses reserved fields that are not zero, since a later release may give them a meaning. */
int mrotp_check_reserved(const void *fields, size_t size, const char *structure,
			 struct mrotp_report *report);

static inline int mrotp_unknown_flags(unsigned int flags, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_CAUSE_RESERVED, "unknown flags %#x", flags);
}

#endif
