// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad is looked for under its own name first, which costs one system call for each peer. Only if it
 * is not there, or that file seems to be a copy, is every file read.
 */
#include "find.h"

/* An unsound file may be of either side. */
static bool may_be_side(const struct mrotp_glance *file, u32 side)
{
	return !file->format || file->side == side;
}

static bool is_theirs(const struct mrotp_glances *found, const struct mrotp_glance *file)
{
	for (size_t i = 0; i < found->count; i++) {
		if (mrotp_is_their_side(file, &found->files[i]))
			return true;
	}
	return false;
}

static const struct mrotp_glance *truest(const struct mrotp_glances *found, const char *id,
					 u32 side)
{
	const struct mrotp_glance *best = NULL;

	for (size_t i = 0; i < found->count; i++) {
		const struct mrotp_glance *file = &found->files[i];
		int order;

		if (file->standing == MROTP_SET_ASIDE || strcmp(file->id, id) != 0 ||
		    is_theirs(found, file))
			continue;
		order = best ? may_be_side(best, side) - may_be_side(file, side) : -1;
		if (order < 0 || (!order && mrotp_compare_truth(file, best) < 0))
			best = file;
	}
	return best;
}

int mrotp_find_pad(struct mrotp_finder *finder, const char *id, u32 side,
		   const struct mrotp_glance **file, struct mrotp_report *report)
{
	struct mrotp_scope by_name = finder->scope;
	int status = MROTP_OK;

	if (!finder->has_all) {
		by_name.id = id;
		mrotp_glances_free(&finder->named);
		status = mrotp_glance(&finder->named, by_name, report);
		*file = truest(&finder->named, id, side);
		if (status || (*file && (*file)->side == side && (*file)->standing < MROTP_AWAY))
			return status;
		status = mrotp_glance(&finder->all, finder->scope, report);
		finder->has_all = true;
	}
	*file = truest(&finder->all, id, side);
	return status;
}

void mrotp_finder_clear(struct mrotp_finder *finder)
{
	mrotp_glances_free(&finder->named);
	mrotp_glances_free(&finder->all);
	finder->has_all = false;
}
