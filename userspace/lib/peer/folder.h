/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The pad folder, which has a directory for each peer. These return a status.
 */
#ifndef MROTP_FOLDER_H
#define MROTP_FOLDER_H

#include <dirent.h>

#include "lib/io/report.h"

/* A directory's entries. */
struct mrotp_names {
	struct dirent **entries;
	size_t count;
};

/* Returns 0 or a negative errno. A directory that does not exist has no entries. */
int mrotp_names_read(struct mrotp_names *names, const char *directory);
void mrotp_names_free(struct mrotp_names *names);
/* Null if memory runs out. */
char *mrotp_join(const char *directory, const char *name);

/* Free *@folder. It need not exist. */
int mrotp_folder_find(char **folder, struct mrotp_report *report);
/* The names of its directories, in order. */
int mrotp_folder_peers(struct mrotp_names *peers, const char *folder, struct mrotp_report *report);
/* Free *@peer, which is @name as its directory spells it. */
int mrotp_folder_find_peer(char **peer, const char *folder, const char *name,
			   struct mrotp_report *report);
/* The same, but a new peer gets a directory, durably. *@made says so. */
int mrotp_folder_add_peer(char **peer, bool *made, const char *folder, const char *name,
			  struct mrotp_report *report);

#endif
