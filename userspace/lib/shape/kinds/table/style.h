/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A style is how a column's cells are spelled: one option for each of ten traits.
 *
 * One cell seldom shows all of them: 12.5 does not say whether 12 would be 12.0. So styles are held
 * as sets, with a bit for each option. A cell yields the set that spells it exactly, and a column
 * keeps what its cells have in common. Where one style is needed, it is each trait's lowest option.
 */
#ifndef MROTP_TABLE_STYLE_H
#define MROTP_TABLE_STYLE_H

#include "core/port.h"

#define MROTP_TRAIT(first_bit, options) ((first_bit) << 8 | (options))

/* docs/reference/format-tables.md gives their meaning for each type of column. */
enum mrotp_trait {
	MROTP_QUOTES = MROTP_TRAIT(0, 3),
	MROTP_MISSING_QUOTES = MROTP_TRAIT(3, 3),
	MROTP_BLANK = MROTP_TRAIT(6, 2),
	MROTP_LEGACY = MROTP_TRAIT(8, 2),
	MROTP_MARKER = MROTP_TRAIT(10, 16),
	MROTP_FORM = MROTP_TRAIT(26, 16),
	MROTP_ZEROS = MROTP_TRAIT(42, 16),
	MROTP_POINT = MROTP_TRAIT(58, 2),
	MROTP_SIGN = MROTP_TRAIT(60, 2),
	MROTP_GROUPS = MROTP_TRAIT(62, 2),
};

enum {
	MROTP_QUOTE_NEVER,
	MROTP_QUOTE_IF_NEEDED,
	MROTP_QUOTE_ALWAYS
};

#define MROTP_ANY_STYLE U64_MAX
/* In a message. */
#define MROTP_STYLE_SIZE 3

static inline u64 mrotp_trait_bits(enum mrotp_trait trait)
{
	return ((1ULL << (trait & 0xff)) - 1) << (trait >> 8);
}

/* The styles whose @trait is among @options, which has a bit for each. */
static inline u64 mrotp_styles_among(enum mrotp_trait trait, u64 options)
{
	return ~mrotp_trait_bits(trait) | options << (trait >> 8);
}

static inline u64 mrotp_styles_with(enum mrotp_trait trait, unsigned int option)
{
	return mrotp_styles_among(trait, 1ULL << option);
}

/* @styles must not be empty. */
static inline unsigned int mrotp_style_option(u64 styles, enum mrotp_trait trait)
{
	return __builtin_ctzll(styles >> (trait >> 8));
}

bool mrotp_styles_are_empty(u64 styles);
void mrotp_style_put(u8 *out, u64 styles);
/* Returns 0 for bytes that are no style. */
u64 mrotp_style_get(const u8 *in);

#endif
