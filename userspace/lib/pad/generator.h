/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One or both files of a pair, while they are being made.
 */
#ifndef MROTP_GENERATOR_H
#define MROTP_GENERATOR_H

#include <stdatomic.h>

#include "core/pad/padfile.h"
#include "lib/io/staged.h"
#include "source.h"

struct mrotp_generator {
	struct mrotp_staged files[2]; /* by side; the fd is -1 for one that is not made here */
	struct mrotp_identity identity;
	struct mrotp_key_source *source; /* or null */
	bool lone;
	const u8 *given_id; /* for a peer's pair; otherwise null, to draw one */
	u64 made;
	u64 drawn;
	/* Added to every page key of a mixed pad, whose source has no bytes to spare for them. */
	u8 source_keys[2][MROTP_TAG_KEY_SIZE];
	u8 tag_keys[2][MROTP_TAG_KEY_SIZE];
	atomic_size_t next_batch;
	atomic_bool failed;
	u8 buffer[MROTP_LANES_AT];
};

int mrotp_system_random(u8 *buf, size_t size, struct mrotp_report *report);
/* Opens the source, and settles the size: the largest that it can serve, if none was given. */
int mrotp_generator_open_source(struct mrotp_generator *gen, int fd, struct mrotp_report *report);
/* Writes all of each staged file, and syncs it. */
int mrotp_generator_fill(struct mrotp_generator *gen, struct mrotp_report *report);

#endif
