/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Finding a pad in the folder by its id.
 */
#ifndef MROTP_FIND_H
#define MROTP_FIND_H

#include "glance.h"

/*
 * Replaces @found by the files that are named for @id, in any peer's directory. Sets *@file to the true
 * one of that @side, or failing that to one of the other side, or to null. Returns a status.
 */
int mrotp_find_pad(struct mrotp_glances *found, const char *folder, const char *id, u32 side,
		   const struct mrotp_glance **file, struct mrotp_report *report);
/* Refuses @file if one of @found has as good a claim to its pad. Returns a status. */
int mrotp_check_no_rival(const struct mrotp_glances *found, const struct mrotp_glance *file,
			 struct mrotp_report *report);
/* For an error that no pad serves: adds that a file in @scope would, if it were taken in. */
void mrotp_tell_of_unused(struct mrotp_scope scope, const char *id, struct mrotp_report *report);

#endif
