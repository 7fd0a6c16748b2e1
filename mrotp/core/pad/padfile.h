/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The bytes of a pad file, as docs/formats.md describes them. Nothing here does I/O.
 */
#ifndef MROTP_PADFILE_H
#define MROTP_PADFILE_H

#include "ranges.h"

#define MROTP_PAD_MAGIC "MROTPPAD"
#define MROTP_PAD_MAGIC_SIZE 8
#define MROTP_PAD_ID_SIZE 16
#define MROTP_TAG_KEY_SIZE 16

/* 1 TiB: the most for which "burn=OFFSET+LENGTH" always fits a text payload. */
#define MROTP_MAX_LANE (1ULL << 40)

/* This many zeros in a row are damage. Fresh pad has them with probability 2^-256 a byte. */
#define MROTP_ZERO_RUN 32

/* Each copy of the state has pages of its own, so that a torn write cannot reach the other. */
#define MROTP_PAD_PAGE 4096

/* Whoever keeps the cursor holds an open file description lock, for writing, on this byte. */
#define MROTP_OWNER_LOCK_BYTE 0

#define MROTP_IDENTITY_SIZE 80
#define MROTP_SEND_SIZE 24
#define MROTP_SEND_AT(copy) ((1 + (u64)(copy)) * MROTP_PAD_PAGE)
#define MROTP_BURNS_HEAD 40
#define MROTP_BURNS_SIZE(count) (MROTP_BURNS_HEAD + MROTP_RANGE_SIZE * (size_t)(count))
#define MROTP_BURNS_AT(copy) ((3 + 33 * (u64)(copy)) * MROTP_PAD_PAGE)
#define MROTP_LANES_AT MROTP_BURNS_AT(2)

/* Written once, by gen. Side 0 sends on lane 0 and receives on lane 1. */
struct mrotp_identity {
	u8 id[MROTP_PAD_ID_SIZE];
	u32 side;
	u64 size;
	u8 tag_keys[MROTP_TAG_KEYS_SIZE]; /* to send, then to receive */
	u64 checksum; /* also seeds the state's checksums, which ties the state to this file */
};

struct mrotp_send_state {
	u64 limit; /* no byte at or past this has been used */
	u64 overwritten; /* every byte below this is overwritten */
};

struct mrotp_burns {
	u64 generation;
	struct mrotp_range latest; /* may not be overwritten yet, if the copies differ */
	struct mrotp_ranges ranges; /* its table lies inside the encoded form */
};

/* A filler follows each lane, so that a run of zeros can be judged at its last byte too. */
static inline u64 mrotp_lane_at(const struct mrotp_identity *identity, unsigned int lane)
{
	return MROTP_LANES_AT + lane * (identity->size + MROTP_ZERO_RUN);
}

bool mrotp_is_pad_file(const void *start, size_t size);

void mrotp_identity_encode(struct mrotp_identity *identity, u8 out[MROTP_IDENTITY_SIZE]);
/* -EINVAL: no pad file. -EPROTONOSUPPORT: a later format. -EBADMSG: damaged. */
int mrotp_identity_decode(struct mrotp_identity *identity, const u8 in[MROTP_IDENTITY_SIZE]);

void mrotp_send_encode(const struct mrotp_identity *identity, const struct mrotp_send_state *state,
		       u8 out[MROTP_SEND_SIZE]);
bool mrotp_send_decode(const struct mrotp_identity *identity, struct mrotp_send_state *state,
		       const u8 in[MROTP_SEND_SIZE]);

/* @buf is a head followed by the table of ranges. The size is 0 if @head is impossible. */
size_t mrotp_burns_encode(const struct mrotp_identity *identity, const struct mrotp_burns *burns,
			  u8 *buf);
size_t mrotp_burns_size(const u8 head[MROTP_BURNS_HEAD]);
bool mrotp_burns_decode(const struct mrotp_identity *identity, struct mrotp_burns *burns, u8 *buf);

/* Where the first run of MROTP_ZERO_RUN zeros starts, or @size if there is none. */
size_t mrotp_find_zero_run(const u8 *pad, size_t size);

#endif
