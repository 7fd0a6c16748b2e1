/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The bytes of a pad file, as docs/reference/formats.md describes them. Nothing here does I/O.
 */
#ifndef MROTP_PADFILE_H
#define MROTP_PADFILE_H

#include "ranges.h"
#include "storage.h"

#define MROTP_PAD_MAGIC "MROTPPAD"
/* In the middle of a move, the new file and the old one have these instead. */
#define MROTP_ARRIVING "MROTPNEW"
#define MROTP_RETIRED "MROTPOLD"
#define MROTP_PAD_MAGIC_SIZE 8
#define MROTP_PAD_ID_SIZE 16
#define MROTP_NEWEST_FORMAT 2

/* 1 TiB: the most for which "burn=OFFSET+LENGTH" is always shorter than a raw pad. */
#define MROTP_MAX_LANE (1ULL << 40)

/* In format 1, this many equal bytes are damage. Fresh pad has them with chance 2^-248 a byte. */
#define MROTP_RUN 32

/*
 * Each copy of the state has pages of its own, so that a torn write cannot reach the other. In
 * format 2, each page of a lane has a checksum and a tag key, in tables after the lanes.
 */
#define MROTP_PAD_PAGE 4096
#define MROTP_SUM_SIZE 8
#define MROTP_PAGE_KEY_SIZE (MROTP_TAG_KEY_SIZE + MROTP_SUM_SIZE)

/* Whoever keeps the cursor holds an open file description lock, for writing, on this byte. */
#define MROTP_OWNER_LOCK_BYTE 0

/* As many opened messages as fit beside a full table of ranges: an offset and half a tag each. */
#define MROTP_MAX_OPENED 240
#define MROTP_OPENED_SIZE 16

#define MROTP_IDENTITY_SIZE 80
#define MROTP_SEND_SIZE(format) ((format) == 1 ? 24 : 64)
#define MROTP_SEND_AT(copy) ((1 + (u64)(copy)) * MROTP_PAD_PAGE)
#define MROTP_BURNS_HEAD(format) ((format) == 1 ? 40 : 80 + MROTP_MAX_OPENED * MROTP_OPENED_SIZE)
#define MROTP_BURNS_ROOM (33 * MROTP_PAD_PAGE)
#define MROTP_BURNS_AT(copy) (MROTP_SEND_AT(2) + (copy)*MROTP_BURNS_ROOM)
#define MROTP_LANES_AT MROTP_BURNS_AT(2)

/* Written once, by gen. Side 0 sends on lane 0 and receives on lane 1. */
struct mrotp_identity {
	u32 format;
	u8 id[MROTP_PAD_ID_SIZE];
	u32 side;
	bool pinned;
	u64 size;
	u8 tag_keys[MROTP_TAG_KEYS_SIZE]; /* of format 1 messages: to send, then to receive */
	u64 checksum; /* also seeds the state's checksums, which ties the state to this file */
};

/* What a format 2 file knows about other files. It is kept with the send state. */
struct mrotp_knowledge {
	u64 seen; /* the end of the highest record that this side has verified */
	u64 peer_seen; /* the send lane is known to have been used up to here, by some file */
	struct mrotp_home home;
};

/* Figures only go up, and a home is only replaced by another. */
static inline void mrotp_knowledge_add(struct mrotp_knowledge *knows,
				       const struct mrotp_knowledge *news)
{
	knows->seen = max_t(u64, knows->seen, news->seen);
	knows->peer_seen = max_t(u64, knows->peer_seen, news->peer_seen);
	if (news->home.birth || news->home.inode)
		knows->home = news->home;
}

struct mrotp_send_state {
	u64 limit; /* no byte at or past this has been used */
	u64 overwritten; /* every byte below this is zero */
	u64 front_sum; /* the checksum from @limit to the end of its page, unless it starts one */
	struct mrotp_knowledge knows;
};

/* The two tables lie inside the encoded form. */
struct mrotp_burns {
	u64 generation;
	struct mrotp_range latest; /* may not be overwritten yet, if the copies differ */
	struct mrotp_ranges ranges;

	/* Format 2. */
	bool pending; /* the table may not have the next two yet */
	u64 edge_sums[2]; /* of what is left in the first and last page of @latest */
	u64 forgotten; /* a message that starts below this may be burned and not remembered */
	u64 opened_count; /* ever; the ring holds the last MROTP_MAX_OPENED */
	u8 *opened;
};

/* The number of pages that start below @offset. */
static inline u64 mrotp_pages_below(u64 offset)
{
	return (offset + MROTP_PAD_PAGE - 1) / MROTP_PAD_PAGE;
}

/* Format 1 has a filler after each lane, and format 2 starts each on a page. */
static inline u64 mrotp_lane_at(const struct mrotp_identity *identity, unsigned int lane)
{
	if (identity->format == 1)
		return MROTP_LANES_AT + lane * (identity->size + MROTP_RUN);
	return MROTP_LANES_AT + lane * mrotp_pages_below(identity->size) * MROTP_PAD_PAGE;
}

static inline u64 mrotp_sum_at(const struct mrotp_identity *identity, unsigned int lane, u64 page)
{
	return mrotp_lane_at(identity, 2) +
	       (lane * mrotp_pages_below(identity->size) + page) * MROTP_SUM_SIZE;
}

static inline u64 mrotp_page_key_at(const struct mrotp_identity *identity, unsigned int lane,
				    u64 page)
{
	return mrotp_sum_at(identity, 2, 0) +
	       (lane * mrotp_pages_below(identity->size) + page) * MROTP_PAGE_KEY_SIZE;
}

static inline u64 mrotp_file_size(const struct mrotp_identity *identity)
{
	return identity->format == 1 ? mrotp_lane_at(identity, 2) :
				       mrotp_page_key_at(identity, 2, 0);
}

bool mrotp_is_pad_file(const void *start, size_t size);
/* The same, or a file in the middle of a move. */
bool mrotp_may_hold_pad(const void *start, size_t size);

void mrotp_identity_encode(struct mrotp_identity *identity, u8 out[MROTP_IDENTITY_SIZE]);
/* -EINVAL: no pad file. -EPROTONOSUPPORT: a later format. -EBADMSG: damaged. */
int mrotp_identity_decode(struct mrotp_identity *identity, const u8 in[MROTP_IDENTITY_SIZE]);

void mrotp_send_encode(const struct mrotp_identity *identity, const struct mrotp_send_state *state,
		       u8 *out);
bool mrotp_send_decode(const struct mrotp_identity *identity, struct mrotp_send_state *state,
		       const u8 *in);

/* @buf is a head followed by the table of ranges. The size is 0 if @head is impossible. */
size_t mrotp_burns_encode(const struct mrotp_identity *identity, const struct mrotp_burns *burns,
			  u8 *buf);
size_t mrotp_burns_size(const struct mrotp_identity *identity, const u8 *head);
bool mrotp_burns_decode(const struct mrotp_identity *identity, struct mrotp_burns *burns, u8 *buf);
/* Format 2: how far the messages that were opened show the other side to have sent. */
u64 mrotp_burns_seen(const struct mrotp_identity *identity, const struct mrotp_burns *burns);

/*
 * Adds a stretch of unused pad at @offset to a page's checksum, which starts at 0. The result is
 * never 0, so that 0 can stand for a checksum that was destroyed.
 */
u64 mrotp_page_sum(const struct mrotp_identity *identity, unsigned int lane, u64 sum, u64 offset,
		   const u8 *bytes, size_t size);
/* The checksum that follows a page's tag key. */
u64 mrotp_page_key_sum(const struct mrotp_identity *identity, unsigned int lane, u64 page,
		       const u8 *key);

/* Where the first run of MROTP_RUN equal bytes starts, or @size if there is none. */
size_t mrotp_find_run(const u8 *pad, size_t size);

#endif
