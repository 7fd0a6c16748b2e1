/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Cells that come from a list: an enum, a boolean, or the markers of a missing value. Each value has
 * the same number of spellings, such as "true", "TRUE" and "1", and MROTP_FORM picks one.
 */
#ifndef MROTP_TABLE_WORDS_H
#define MROTP_TABLE_WORDS_H

#include "lib/shape/base/piece.h"
#include "lib/shape/base/scratch.h"
#include "style.h"

/* The options of MROTP_FORM. */
#define MROTP_MAX_SPELLINGS 16
/* 2^64 over the golden ratio, which spreads keys evenly when it multiplies them. */
#define MROTP_GOLDEN 0x9e3779b97f4a7c15ULL

struct mrotp_word {
	struct mrotp_span text; /* within the descriptor */
	u64 head, styles;
	u32 value;
};

struct mrotp_words {
	size_t count, spellings;
	struct mrotp_word *list; /* by value, then by spelling */
	struct mrotp_word **index; /* a hash table, at most a quarter full */
	unsigned int shift;
};

/* A number of bytes, and those bytes. */
static inline struct mrotp_span mrotp_string_take(struct mrotp_parser *p, size_t most)
{
	struct mrotp_parser part = mrotp_parser_take(p, mrotp_parser_number(p, most));

	return (struct mrotp_span){ part.next, part.end - part.next };
}

static inline void mrotp_string_add(struct mrotp_scratch *s, struct mrotp_span text)
{
	mrotp_scratch_add_number(s, text.size);
	if (text.data)
		mrotp_scratch_add(s, text.data, text.size);
}

static inline bool mrotp_span_equal(struct mrotp_span a, struct mrotp_span b)
{
	return a.size == b.size && !memcmp(a.data, b.data, a.size);
}

/* Returns -ENOMEM, -EINVAL, or -EEXIST if two values share a spelling. @in needs slack. */
int mrotp_words_read(struct mrotp_words *words, struct mrotp_parser *in);
void mrotp_words_free(struct mrotp_words *words);

/* Up to eight bytes of a text that has slack after it. */
static inline u64 mrotp_word_head(const u8 *text, size_t size)
{
	unsigned int half = 4 * min_t(size_t, size, 8);

	return get_unaligned_le64(text) & ~(U64_MAX << half << half);
}

/* Where @text, which has slack after it, is or would be in the index. */
static __always_inline struct mrotp_word **mrotp_words_find(const struct mrotp_words *words,
							    struct mrotp_span text)
{
	u64 head = mrotp_word_head(text.data, text.size), hash = head * MROTP_GOLDEN;

	for (size_t i = 8; i < text.size; i += 8)
		hash = (hash ^ hash >> 32 ^ mrotp_word_head(text.data + i, text.size - i)) *
		       MROTP_GOLDEN;
	for (size_t i = hash >> words->shift;; i = (i + 1) & U64_MAX >> words->shift) {
		const struct mrotp_word *word = words->index[i];

		if (!word || (word->head == head && word->text.size == text.size &&
			      (text.size <= 8 || mrotp_span_equal(word->text, text))))
			return &words->index[i];
	}
}

#endif
