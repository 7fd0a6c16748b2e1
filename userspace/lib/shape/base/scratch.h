/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Buffers for plaintext, and the variable-length integers that metadata is made of.
 *
 * A buffer is allocated at its largest size but never initialised, and remembers how far it was
 * used. A short message therefore touches, and later wipes, only a page of it.
 */
#ifndef MROTP_SCRATCH_H
#define MROTP_SCRATCH_H

#include "core/port.h"

/* Vector loops read and write up to one vector past their data. */
#define MROTP_SLACK 64

struct mrotp_scratch {
	u8 *data;
	size_t size; /* in use now */
	size_t dirty; /* the most that was in use before */
};

static inline bool mrotp_scratch_init(struct mrotp_scratch *s, size_t capacity)
{
	*s = (struct mrotp_scratch){ .data = malloc(capacity + MROTP_SLACK) };
	return s->data;
}

static inline void mrotp_scratch_touch(struct mrotp_scratch *s, size_t size)
{
	s->dirty = max_t(size_t, s->dirty, size);
}

static inline void mrotp_scratch_resize(struct mrotp_scratch *s, size_t size)
{
	mrotp_scratch_touch(s, s->size);
	s->size = size;
}

/* Gives what follows the data a defined value. */
static inline void mrotp_scratch_seal(struct mrotp_scratch *s)
{
	memset(s->data + s->size, 0, MROTP_SLACK);
}

static inline void mrotp_scratch_free(struct mrotp_scratch *s)
{
	mrotp_free_secret(s->data, max_t(size_t, s->dirty, s->size) + MROTP_SLACK);
}

/* Writers know that there is room: each buffer is sized for its worst case. */
static inline void mrotp_scratch_add(struct mrotp_scratch *s, const void *data, size_t size)
{
	memcpy(s->data + s->size, data, size);
	s->size += size;
}

static inline void mrotp_scratch_add_zeros(struct mrotp_scratch *s, size_t size)
{
	memset(s->data + s->size, 0, size);
	s->size += size;
}

/* LEB128: seven bits a byte, the lowest first, with the top bit set on all but the last. */
static inline void mrotp_scratch_add_number(struct mrotp_scratch *s, u64 value)
{
	for (; value >= 0x80; value >>= 7)
		s->data[s->size++] = value | 0x80;
	s->data[s->size++] = value;
}

static inline size_t mrotp_number_size(u32 value)
{
	return DIV_ROUND_UP(32 - __builtin_clz(value | 1), 7);
}

/* Reads untrusted bytes. After a failure every read yields nothing, so callers may check once. */
struct mrotp_parser {
	const u8 *next, *end;
	bool failed;
};

static inline void mrotp_parser_fail(struct mrotp_parser *p)
{
	p->next = p->end;
	p->failed = true;
}

static inline u64 mrotp_parser_number(struct mrotp_parser *p, u64 max)
{
	u64 value = 0;

	/* Five bytes hold the largest number in the format, a base and a flag. */
	for (unsigned int shift = 0; shift < 35 && p->next < p->end; shift += 7) {
		u8 byte = *p->next++;

		value |= (u64)(byte & 0x7f) << shift;
		if (value > max)
			break;
		if (byte < 0x80)
			return value;
	}
	mrotp_parser_fail(p);
	return 0;
}

static inline struct mrotp_parser mrotp_parser_take(struct mrotp_parser *p, size_t size)
{
	const u8 *start = p->next;

	if (size > (size_t)(p->end - p->next)) {
		mrotp_parser_fail(p);
		return *p;
	}
	p->next += size;
	return (struct mrotp_parser){ start, p->next, p->failed };
}

#endif
