// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad is looked for under its own name, which costs one system call for each peer.
 */
#include "find.h"

static const struct mrotp_glance *rival_of(const struct mrotp_glances *found,
					   const struct mrotp_glance *file)
{
	for (size_t i = 0; i < found->count; i++) {
		if (mrotp_is_rival(file, &found->files[i]))
			return &found->files[i];
	}
	return NULL;
}

int mrotp_check_no_rival(const struct mrotp_glances *found, const struct mrotp_glance *file,
			 struct mrotp_report *report)
{
	const struct mrotp_glance *rival = rival_of(found, file);

	if (!rival)
		return MROTP_OK;
	if (mrotp_same_inode(file, rival))
		return mrotp_fail(
			report, MROTP_CAUSE_SECOND_COPY,
			"%s is another name for %s, and a pad serves one peer; remove the name that is wrong",
			file->path, rival->path);
	return mrotp_fail(report, MROTP_CAUSE_SECOND_COPY, "%s is a copy of %s", file->path,
			  rival->path);
}

static int merit(const struct mrotp_glances *found, const struct mrotp_glance *file, u32 side)
{
	return 2 * (file->format && file->side == side) + !rival_of(found, file);
}

int mrotp_find_pad(struct mrotp_glances *found, const char *folder, const char *id, u32 side,
		   const struct mrotp_glance **file, struct mrotp_report *report)
{
	int status;

	mrotp_glances_free(found);
	status = mrotp_glance(found, (struct mrotp_scope){ .folder = folder, .id = id }, report);
	*file = NULL;
	for (size_t i = 0; i < found->count && !status; i++) {
		if (!*file || merit(found, &found->files[i], side) > merit(found, *file, side))
			*file = &found->files[i];
	}
	return status;
}

void mrotp_tell_of_unused(struct mrotp_scope scope, const char *id, struct mrotp_report *report)
{
	struct mrotp_report quiet = mrotp_quiet(report);
	struct mrotp_glances all = {};

	scope.set_aside = true;
	mrotp_glance(&all, scope, &quiet);
	for (size_t i = 0; i < all.count; i++) {
		if (all.files[i].standing != MROTP_SET_ASIDE ||
		    (id && !strstr(id, all.files[i].id)) || !*all.files[i].id)
			continue;
		mrotp_add_to_error(report,
				   "%s holds %s pad, but is not in use; `mrotp peers` says why",
				   all.files[i].path, id ? "that" : "a");
		break;
	}
	if (all.incomplete)
		mrotp_add_to_error(report, "Some of the folder could not be read");
	mrotp_glances_free(&all);
}
