/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A file that gets its name only once it is complete and durable.
 */
#ifndef MROTP_STAGED_H
#define MROTP_STAGED_H

#include <limits.h>

#include "report.h"
#include "undo.h"

struct mrotp_staged {
	int fd;
	int directory;
	const char *path;
	char name[NAME_MAX + 1];
	char temporary[32]; /* empty while the file has no name at all */
	struct mrotp_undo undo;
};

/* The file's mode is 0600. Whatever follows, end with mrotp_staged_close(). */
int mrotp_staged_open(struct mrotp_staged *file, const char *path, struct mrotp_report *report);
/* Whether the two would get one name. */
bool mrotp_staged_is_same(const struct mrotp_staged *a, const struct mrotp_staged *b);
int mrotp_staged_sync(struct mrotp_staged *file, struct mrotp_report *report);
/* Does the part of publishing that needs disk space, for files that must appear together. */
int mrotp_staged_prepare(struct mrotp_staged *file, struct mrotp_report *report);
/* Names a synced file, durably. */
int mrotp_staged_publish(struct mrotp_staged *file, bool replace, struct mrotp_report *report);
void mrotp_staged_unpublish(struct mrotp_staged *file);
void mrotp_staged_close(struct mrotp_staged *file);

#endif
