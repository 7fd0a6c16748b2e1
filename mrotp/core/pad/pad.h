/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A pad in use: the one implementation of the cursor, of write-ahead and of burning.
 *
 * The caller must be the only owner of the storage, and must serialise all calls on one pad. Errors
 * are negative errnos. A failed write or sync leaves the pad safe, and the call may be repeated.
 */
#ifndef MROTP_PAD_H
#define MROTP_PAD_H

#include "padfile.h"
#include "storage.h"

/* Pad is read, checked and overwritten for this many bytes of a request at a time. */
#define MROTP_CHUNK (64 * 1024)

/* The pieces of state in a file: two copies of the send state, then two of the burned ranges. */
#define MROTP_STATE_COPIES 4

struct mrotp_pad {
	struct mrotp_identity identity; /* a raw pad has only the size */
	u64 cursor;
	struct mrotp_work *work;

	u8 *raw; /* a raw pad's bytes. It has nothing below. */

	struct mrotp_storage *storage;
	u8 *buffer; /* the chunk of pad that was last fetched */
	size_t buffer_used;
	u8 *zeros; /* a chunk of them, to overwrite with */
	bool synced; /* what was read at open is known to be durable */

	/* To notice that another machine has used the file. */
	u64 checksums[MROTP_STATE_COPIES]; /* that each copy had when last read or written */
	u64 last_written; /* the checksum of our latest write, which may have landed though it failed */
	u64 last_used; /* by mrotp_clock(); 0 until the device has been read */
	bool stale; /* the file has changed, and loading it again has not succeeded yet */

	u64 reserved; /* both copies of the send state durably have a mark at least this high */
	u64 wiped; /* overwritten below this, */
	u64 wiped_synced; /* and durably so below this */
	bool backlog; /* a failure left pad to overwrite: any amount, if the file lies */
	u64 recent; /* bytes sent since the pad last settled */
	bool send_settled; /* both copies say exactly: used and overwritten up to the cursor */
	unsigned int send_next; /* the copy to write next: the other one is good */

	u8 *burns_buffer;
	struct mrotp_burns burns;
	bool burns_settled; /* both copies equal @burns, and its latest range is overwritten */
	unsigned int burns_next;
};

/* The public state of a pad. */
struct mrotp_pad_state {
	bool raw;
	u8 id[MROTP_PAD_ID_SIZE];
	u32 side;
	u64 size;
	u64 cursor;
	u64 receive_burned;
	u64 receive_end;
	u64 receive_ranges;
};

/*
 * Only reads, through the cache. Fails as mrotp_identity_decode() does, with -ENODATA if the file
 * is short, or with -ENOTRECOVERABLE if both copies of some state are damaged.
 */
int mrotp_pad_open(struct mrotp_pad *pad, struct mrotp_storage *storage);
int mrotp_pad_open_raw(struct mrotp_pad *pad, const void *bytes, size_t size);
/* Wipes and frees. Without mrotp_pad_settle() first, the file is left as a crash leaves it. */
void mrotp_pad_close(struct mrotp_pad *pad);

/*
 * After a pause, reads the state from the device and takes up any change: a stick can be used
 * elsewhere while this machine sleeps. Only reads. The calls below do this for themselves.
 */
int mrotp_pad_revalidate(struct mrotp_pad *pad);

void mrotp_pad_get_state(const struct mrotp_pad *pad, struct mrotp_pad_state *state);

/*
 * Admits a request for @cost bytes at @offset; to encrypt, it makes the claim durable. Nothing is
 * spent until the bytes are fetched, in order, at most a chunk's cost at a time. *@bytes is valid
 * until the next fetch or mrotp_pad_end(). Zeros in place of pad are -EUCLEAN.
 */
int mrotp_pad_begin(struct mrotp_pad *pad, u64 offset, u64 cost, bool decrypt);
int mrotp_pad_fetch(struct mrotp_pad *pad, u64 offset, size_t size, bool decrypt, const u8 **bytes);
void mrotp_pad_end(struct mrotp_pad *pad);

/* Records, then overwrites, a range of the receive lane. -EOVERFLOW: there are too many gaps. */
int mrotp_pad_burn(struct mrotp_pad *pad, struct mrotp_range range);

/* Gives up the send lane below @offset, and any zeros within two chunks of there. */
int mrotp_pad_skip(struct mrotp_pad *pad, u64 offset);

/* Hands back the reserve and finishes all overwriting, so that a crash now skips nothing. */
int mrotp_pad_settle(struct mrotp_pad *pad);

/*
 * Settles only what this owner's own sending has left. It never writes much more than its callers
 * did, so it is safe to run where no user is charged for the work and none can be killed.
 */
int mrotp_pad_rest(struct mrotp_pad *pad);

static inline bool mrotp_pad_is_resting(const struct mrotp_pad *pad)
{
	return pad->raw || pad->send_settled || pad->backlog;
}

#endif
