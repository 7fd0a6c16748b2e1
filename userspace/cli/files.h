/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The files named on the command line. No name, or "-", is the standard stream.
 */
#ifndef MROTP_CLI_FILES_H
#define MROTP_CLI_FILES_H

#include "lib/io/staged.h"

/* The process exits soon after, which closes what this opens. */
int cli_open_input(const char *path, int *fd, struct mrotp_report *report);

/* Starts zeroed. */
struct output {
	int fd;
	bool regular; /* so that committing makes it durable */
	char *target; /* the name that a staged file will get */
	struct mrotp_staged staged;
};

/* Refuses a pad file, and any of the @count files in @inputs. */
int cli_open_output(struct output *output, const char *path, const int *inputs, size_t count,
		    struct mrotp_report *report);
bool cli_same_output(const struct output *a, const struct output *b);
int cli_sync_output(struct output *output, struct mrotp_report *report);
/* Gives a synced output its name. */
int cli_publish_output(struct output *output, struct mrotp_report *report);
void cli_close_output(struct output *output);

#endif
