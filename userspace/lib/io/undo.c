// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The files that are being made, in a table that a signal handler can read.
 */
#include <stdatomic.h>

#include "report.h"
#include "undo.h"

/* A command makes at most two files: a pair of pads, or an output and its header. */
static struct mrotp_undo *_Atomic pending[2];

static void swap_pending(struct mrotp_undo *from, struct mrotp_undo *to)
{
	for (size_t i = 0; i < ARRAY_SIZE(pending); i++) {
		struct mrotp_undo *expected = from;

		if (atomic_compare_exchange_strong(&pending[i], &expected, to))
			return;
	}
}

void mrotp_undo_add(struct mrotp_undo *undo)
{
	swap_pending(NULL, undo);
}

void mrotp_undo_remove(struct mrotp_undo *undo)
{
	swap_pending(undo, NULL);
}

void mrotp_abandon_outputs(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(pending); i++) {
		struct mrotp_undo *undo = pending[i];

		if (undo)
			undo->run(undo);
	}
}
