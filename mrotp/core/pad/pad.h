/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A pad in use. open.h makes one, send.h keeps its cursor, and receive.h its burns.
 *
 * The caller must be the only owner of the storage, and must serialise all calls on one pad. Errors
 * are negative errnos. A failed write or sync leaves the pad safe, and the call may be repeated.
 * -EAGAIN ends one step of long work, and other calls may come before the next. A request to encrypt
 * or decrypt never returns it.
 */
#ifndef MROTP_PAD_H
#define MROTP_PAD_H

#include "padfile.h"
#include "salvage.h"

/* Pad is read, checked and overwritten for this many bytes of a request at a time. */
#define MROTP_CHUNK (64 * 1024)
/* A chunk can spend a little more than its size, and is checked in whole pages. */
#define MROTP_BUFFER_PAGES (MROTP_CHUNK / MROTP_PAD_PAGE + 2)
/* The pages, and then room for their entries in a table. */
#define MROTP_BUFFER_SIZE ((size_t)MROTP_BUFFER_PAGES * (MROTP_PAD_PAGE + MROTP_PAGE_KEY_SIZE))

/* The device is started on this many zeros at a time, so that a sync finds little left to do. */
#define MROTP_WRITEBACK (4 * 1024 * 1024)

/* The most that is reserved ahead of need: a stream updates the state 16 times a GiB. */
#define MROTP_MAX_RESERVE (64 * 1024 * 1024)

/* The pieces of state in a file: two copies of the send state, then two of the burned ranges. */
enum mrotp_state_pair {
	MROTP_SEND_PAIR,
	MROTP_BURNS_PAIR,
	MROTP_STATE_PAIRS
};

#define MROTP_STATE_COPIES (2 * MROTP_STATE_PAIRS)

/* Pad that has left the file, and waits for the requests that will use it. */
struct mrotp_taken {
	u8 *bytes; /* null if there is none */
	struct mrotp_range range;
	u64 next; /* the offset of the next request */
};

struct mrotp_pad {
	struct mrotp_identity identity; /* a raw pad has only the size */
	u64 cursor;

	u8 *raw; /* a raw pad's bytes. It has nothing below. */

	struct mrotp_storage *storage;
	u8 *buffer; /* the chunk of pad that was last fetched */
	size_t buffer_used;
	struct mrotp_range
		lost; /* the part of the file that the latest read had to take as zeros */
	u8 *zeros; /* a chunk of them, to overwrite with */
	bool copies_good; /* all four were, when last loaded */
	unsigned int next[MROTP_STATE_PAIRS]; /* the copy to write next: the other one is good */
	bool in_doubt[MROTP_STATE_PAIRS]; /* either copy of the pair may be unsynced: see state.c */

	/* To notice that another machine has used the file. */
	u64 checksums[MROTP_STATE_COPIES]; /* that each copy had when last read or written */
	u64 last_written; /* the checksum of our latest write, which may have landed though it failed */
	u64 last_used; /* by mrotp_clock(); 0 until the device has been read */
	bool stale; /* the file has changed, and loading it again has not succeeded yet */

	u64 reserved; /* both copies of the send state durably have a limit at least this high */
	u64 overwritten; /* sent pad is zeros below this, */
	u64 overwritten_synced; /* and durably so below this */
	u64 vouched; /* the state has said so up to here, which is not taken back at one limit */
	bool backlog; /* a failure left pad to overwrite: any amount, if the file lies */
	bool stepped; /* the current request has done its step of that */
	u64 searched; /* where a search for sound pad goes on in its next step, or 0 */
	u64 recent; /* bytes sent since the pad last settled */
	bool send_level; /* both copies are good, with one home and @reserved as their limit */
	bool send_settled; /* the state says exactly: used and overwritten up to the cursor */
	struct mrotp_knowledge knows;
	struct mrotp_taken taken;

	/* Format 2: the checksums of the reserve's pages, which the file no longer has. See sums.c. */
	u8 *sums;
	struct mrotp_range sums_held; /* in pages */
	u64 sums_destroyed; /* the table has none of the send lane's below this page, durably */

	u8 *burns_buffer;
	struct mrotp_burns burns;
	u64 burns_durable; /* the latest generation that the file is known to have held */
	bool burns_settled; /* both copies have @burns, and its latest range is overwritten */
	struct mrotp_range burns_left; /* what the steps of a recorded burn have yet to overwrite */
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
	u32 format;
	bool pinned;
	bool away;
	u64 receive_seen;
	u64 peer_seen;
};

static inline bool mrotp_pad_has_home(const struct mrotp_pad *pad)
{
	return pad->knows.home.birth || pad->knows.home.inode;
}

/* Whether the pad says that it lives in some other file. */
static inline bool mrotp_pad_is_away(const struct mrotp_pad *pad)
{
	return mrotp_pad_has_home(pad) && !mrotp_home_matches(pad->knows.home, pad->storage->here);
}

static inline int mrotp_pad_check_not_a_copy(const struct mrotp_pad *pad)
{
	if (pad->knows.peer_seen > pad->cursor)
		return -ENOTUNIQ;
	return pad->identity.pinned && mrotp_pad_is_away(pad) ? -EXDEV : 0;
}

/* Reads from the file. A bad sector gives zeros. */
static inline int mrotp_pad_read_to(struct mrotp_pad *pad, u8 *buf, size_t size, u64 at)
{
	return mrotp_salvage(pad->storage, buf, size, at, &pad->lost);
}

/* The same, to @place in the buffer. */
static inline int mrotp_pad_read(struct mrotp_pad *pad, size_t place, size_t size, u64 at)
{
	pad->buffer_used = max_t(size_t, pad->buffer_used, place + size);
	return mrotp_pad_read_to(pad, pad->buffer + place, size, at);
}

/* No page is written in two parts, since writing part of a page reads it, and it may be bad. */
static inline int mrotp_pad_overwrite(struct mrotp_pad *pad, u64 at, u64 end)
{
	struct mrotp_storage *storage = pad->storage;
	size_t size;
	int err = 0;

	for (; at < end && !err; at += size) {
		u64 window = at - at % MROTP_WRITEBACK;

		size = end - at <= MROTP_CHUNK ? end - at : MROTP_CHUNK - at % MROTP_PAD_PAGE;
		err = storage->write(storage, pad->zeros, size, at);
		if (!err && storage->start_writing && at + size >= window + MROTP_WRITEBACK)
			storage->start_writing(storage, window, MROTP_WRITEBACK);
		cond_resched();
	}
	return err;
}

static inline void mrotp_pad_drop_taken(struct mrotp_pad *pad)
{
	mrotp_free_secret(pad->taken.bytes, pad->taken.range.end - pad->taken.range.start);
	pad->taken = (struct mrotp_taken){};
}

/* Wipes the pad that was fetched. */
static inline void mrotp_pad_wipe(struct mrotp_pad *pad)
{
	struct mrotp_taken *taken = &pad->taken;

	if (taken->next < taken->range.end)
		memzero_explicit(taken->bytes, taken->next - taken->range.start);
	else
		mrotp_pad_drop_taken(pad);
	if (pad->buffer_used)
		memzero_explicit(pad->buffer, pad->buffer_used);
	pad->buffer_used = 0;
}

#endif
