/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The text of --alphabet and --format, as characters, and the [class] syntax that both accept.
 */
#ifndef MROTP_PATTERN_H
#define MROTP_PATTERN_H

#include "places.h"

struct mrotp_pattern {
	struct mrotp_report *report;
	const char *what; /* "alphabet" or "template", for errors */
	u32 *chars; /* accents are composed; a zero follows the last */
	size_t size, at;
	u32 *members; /* room for the class being read */
};

int mrotp_pattern_open(struct mrotp_pattern *pattern, const char *what, const char *text,
		       struct mrotp_report *report);
void mrotp_pattern_close(struct mrotp_pattern *pattern);

/* Refuses the pattern, pointing at its character @at. */
static inline int mrotp_pattern_refuse(const struct mrotp_pattern *pattern, size_t at,
				       const char *why)
{
	return mrotp_fail(pattern->report, MROTP_CAUSE_BAD_SHAPE, "bad %s, at character %zu: %s",
			  pattern->what, at + 1, why);
}

/* Reads a class, an escape or a plain character, and adds it to @shape as set *@index. */
int mrotp_pattern_set(struct mrotp_pattern *pattern, struct mrotp_shape *shape, size_t *index);

#endif
