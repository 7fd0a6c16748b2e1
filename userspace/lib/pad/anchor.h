/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * An anchor is the high-water mark in the TPM, which a restored disk does not set back.
 *
 * The TPM is written ahead of need, so it holds two offsets. The true file has sent as far as the floor,
 * and no file has sent past the ceiling. Where it stands between them is the tally, which is kept in
 * memory, and so is lost at a reboot. Without the tally, a file between the two may be
 * the true one or not. It is then not refused, but skips to the ceiling, as after a crash it skips its reserve.
 */
#ifndef MROTP_ANCHOR_H
#define MROTP_ANCHOR_H

#include "lib/tpm/nv.h"

/* An old tally would vouch for an old file, so it counts only while these three hold. */
struct mrotp_tally {
	u64 token; /* the TPM's, which each write to it changes */
	u64 startups; /* the TPM's too, since a disk image may have a hibernated machine's memory */
	u64 time; /* its file's last change, since a backup of / may have it */
	u64 sent;
	u64 first; /* where sending stood at its first write to the TPM */
	u64 writes;
};

/* Starts as zeros. */
struct mrotp_anchor {
	struct mrotp_nv nv; /* its index is 0 unless the TPM was seen to have it */
	char tally_path[96];
	u64 size; /* of the lane */
	bool sound;
	u64 floor, ceiling, token;
	struct mrotp_tally tally;
	bool tally_kept; /* also outside this process */
	u64 in_message; /* how much the current message has spent */
};

/* These return a status. An anchor that is not there is no error. */
int mrotp_anchor_read(struct mrotp_anchor *anchor, const struct mrotp_pad_status *pad,
		      struct mrotp_report *report);
/* For one that has been read. It then holds @sent, and whatever it held before is forgotten. */
int mrotp_anchor_create(struct mrotp_anchor *anchor, u64 sent, struct mrotp_report *report);
int mrotp_anchor_remove(struct mrotp_anchor *anchor, struct mrotp_report *report);
/* Once the file's limit has durably reached @sent, and before any ciphertext below it leaves. */
int mrotp_anchor_raise(struct mrotp_anchor *anchor, u64 sent, struct mrotp_report *report);
/* Whether so much is set aside that it should not wait for the next message, and giving it back. */
bool mrotp_anchor_is_far_ahead(const struct mrotp_anchor *anchor);
int mrotp_anchor_hand_back(struct mrotp_anchor *anchor, struct mrotp_report *report);

/* The true file has sent at least this far; and no file further than that. Both are 0 without an anchor. */
u64 mrotp_anchor_least(const struct mrotp_anchor *anchor);
u64 mrotp_anchor_most(const struct mrotp_anchor *anchor);

static inline bool mrotp_is_anchored(const struct mrotp_anchor *anchor)
{
	return anchor->nv.index && anchor->sound;
}

#endif
