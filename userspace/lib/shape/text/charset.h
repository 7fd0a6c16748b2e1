/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * An ordered set of characters: an alphabet, or one place of a template. A character's digit is
 * its place in the order.
 */
#ifndef MROTP_CHARSET_H
#define MROTP_CHARSET_H

#include "lib/shape/base/simd.h"

#define MROTP_MAX_CHAR 0x10ffff
/* For mrotp_char_describe(): the quoted character and its code point. */
#define MROTP_CHAR_NAME_SIZE 24

struct mrotp_charset {
	u32 size;
	u32 *chars; /* by digit */
	u64 *sorted; /* character << 32 | digit, in rising order */
	u32 (*utf8)[2]; /* by digit, and whether the case is flipped; the first byte is lowest */
	int ascii[128]; /* the digit, or -1 */
	unsigned int longest; /* in bytes of UTF-8 */
	u32 capitals, smalls; /* how many members are such, and have a partner */
	bool one_case;
};

/* How a character of the input stands to the member that it matched. */
enum mrotp_case {
	MROTP_CASE_NONE, /* it is the member, and case does not apply */
	MROTP_CASE_SAME, /* it is the member, which has a partner */
	MROTP_CASE_OTHER, /* it is the member's partner */
	MROTP_CASE_FOLDED, /* it is another case of the member that cannot be restored */
};

/* Returns -ENOMEM, or -EINVAL with the repeated or forbidden character in *@bad. */
int mrotp_charset_new(struct mrotp_charset **set, const u32 *chars, size_t size, u32 *bad);
void mrotp_charset_free(struct mrotp_charset *set);

/* Both return the digit, or -1. */
int mrotp_charset_find(const struct mrotp_charset *set, u32 c);
int mrotp_charset_match(const struct mrotp_charset *set, u32 c, enum mrotp_case *how);

u32 mrotp_charset_char(const struct mrotp_charset *set, u32 digit, bool flipped);

/* Writes four bytes, and returns how many of them are the character's. */
static inline size_t mrotp_charset_put(const struct mrotp_charset *set, u32 digit, bool flipped,
				       u8 *out)
{
	u32 bytes = set->utf8[digit][flipped];

	put_unaligned_le32(bytes, out);
	return 4 - __builtin_clz(bytes) / 8;
}

/* How many members, from @digit on, are consecutive characters. */
u32 mrotp_charset_range(const struct mrotp_charset *set, u32 digit);
/* The table of an ASCII set for the bulk loops: from characters to digits, or the reverse. */
void mrotp_charset_map(const struct mrotp_charset *set, bool flipped, bool to_digits,
		       struct mrotp_map *map);

bool mrotp_char_is_allowed(u32 c);
const char *mrotp_char_describe(char name[MROTP_CHAR_NAME_SIZE], u32 c);

struct mrotp_named_alphabet {
	const char *name;
	const char *chars;
	const char *runs; /* what else it carries in format 2, as runs */
	bool fasta; /* its lines are sequences, with descriptions in any format */
	unsigned int padding; /* the most '=' that may end a line */
};

/* Messages name these by their index, so the order is part of the format. */
#define MROTP_NAMED_ALPHABETS 10
/* Format 1 has only so many, and only those stand for a set. */
#define MROTP_FIRST_ALPHABETS 8
extern const struct mrotp_named_alphabet mrotp_named_alphabets[MROTP_NAMED_ALPHABETS];

#endif
