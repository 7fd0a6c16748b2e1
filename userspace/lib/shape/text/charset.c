// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sets of characters, the named ones among them, and the rules of letter case.
 */
#include <stdio.h>

#include <unicase.h>
#include <unictype.h>
#include <unistr.h>

#include "charset.h"

#define UPPER "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define LOWER "abcdefghijklmnopqrstuvwxyz"
#define DIGITS "0123456789"
/* The ambiguity codes, the X of masking tools, gaps and stops. */
#define NOT_A_BASE "NRYSWKMBDHVX-.*"

const struct mrotp_named_alphabet mrotp_named_alphabets[MROTP_NAMED_ALPHABETS] = {
	{ .name = "dna", .chars = "ACGT", .runs = "U" NOT_A_BASE, .fasta = true },
	{ .name = "iupac", .chars = "ACGTURYSWKMBDHVN-.", .fasta = true },
	{ .name = "letters", .chars = UPPER },
	{ .name = "digits", .chars = DIGITS },
	{ .name = "hex", .chars = DIGITS "abcdef" },
	{ .name = "base32", .chars = UPPER "234567", .padding = 6 },
	{ .name = "base64", .chars = UPPER LOWER DIGITS "+/", .padding = 2 },
	{ .name = "ascii",
	  .chars = " !\"#$%&'()*+,-./" DIGITS ":;<=>?@" UPPER "[\\]^_`" LOWER "{|}~" },
	{ .name = "protein", .chars = UPPER "*-.~", .fasta = true },
	{ .name = "rna", .chars = "ACGU", .runs = "T" NOT_A_BASE, .fasta = true },
};

/*
 * Latin, Greek, Cyrillic and Armenian. Unicode still adds case pairs elsewhere, and both ends of a
 * message must agree on them whichever version each has.
 */
static bool case_is_stable(u32 c)
{
	return c < 0x590 || (c >= 0x1e00 && c < 0x2000);
}

/* The same letter in the other case, if each maps to the other; else 0. */
static u32 partner(u32 c)
{
	u32 other, back;

	if (c < 0x80)
		return (c | 0x20) - 'a' < 26 ? c ^ 0x20 : 0;
	if (!case_is_stable(c))
		return 0;
	other = uc_tolower(c);
	back = uc_toupper(other);
	if (other == c) {
		other = uc_toupper(c);
		back = uc_tolower(other);
	}
	if (other == c || back != c || !case_is_stable(other))
		return 0;
	return other;
}

/* Without controls and U+FEFF, no ciphertext can look like a line end, UTF-16 or a BOM. */
bool mrotp_char_is_allowed(u32 c)
{
	if (c < 0xa0)
		return c == '\t' || (c >= ' ' && c <= '~');
	return c <= MROTP_MAX_CHAR && c != 0xfeff && (c < 0xd800 || c > 0xdfff);
}

const char *mrotp_char_describe(char name[MROTP_CHAR_NAME_SIZE], u32 c)
{
	u8 text[5] = { 0 };

	if (uc_is_print(c) && !uc_is_general_category_withtable(c, UC_CATEGORY_MASK_Cf) &&
	    u8_uctomb(text, c, 4) > 0)
		snprintf(name, MROTP_CHAR_NAME_SIZE, "'%s' (U+%04X)", text, c);
	else
		snprintf(name, MROTP_CHAR_NAME_SIZE, "%sU+%04X", c == '\t' ? "the tab " : "", c);
	return name;
}

static int compare(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) - (*(const u64 *)a < *(const u64 *)b);
}

static bool index_chars(struct mrotp_charset *set, u32 *bad)
{
	memset(set->ascii, -1, sizeof(set->ascii));
	for (u32 i = 0; i < set->size; i++) {
		u32 c = set->chars[i];

		*bad = c;
		if (!mrotp_char_is_allowed(c))
			return false;
		if (c < 0x80)
			set->ascii[c] = i;
		if (partner(c)) {
			set->capitals += uc_tolower(c) != c;
			set->smalls += uc_tolower(c) == c;
		}
		set->sorted[i] = (u64)c << 32 | i;
		set->longest =
			max_t(u32, set->longest, 1 + (c > 0x7f) + (c > 0x7ff) + (c > 0xffff));
	}
	set->one_case = !set->capitals || !set->smalls;
	qsort(set->sorted, set->size, sizeof(*set->sorted), compare);
	for (u32 i = 1; i < set->size; i++) {
		*bad = set->sorted[i] >> 32;
		if (*bad == set->sorted[i - 1] >> 32)
			return false;
	}
	for (u32 i = 0; i < 2 * set->size; i++) {
		u8 bytes[4] = {};

		u8_uctomb(bytes, mrotp_charset_char(set, i / 2, i % 2), sizeof(bytes));
		set->utf8[i / 2][i % 2] = get_unaligned_le32(bytes);
	}
	return true;
}

static size_t allocation(size_t size)
{
	return sizeof(struct mrotp_charset) + size * (sizeof(u64) + 3 * sizeof(u32));
}

int mrotp_charset_new(struct mrotp_charset **out, const u32 *chars, size_t size, u32 *bad)
{
	struct mrotp_charset *set = calloc(1, allocation(size));

	if (!set)
		return -ENOMEM;
	set->size = size;
	set->sorted = (u64 *)(set + 1);
	set->chars = (u32 *)(set->sorted + size);
	set->utf8 = (u32(*)[2])(set->chars + size);
	memcpy(set->chars, chars, size * sizeof(u32));
	if (!index_chars(set, bad)) {
		mrotp_charset_free(set);
		return -EINVAL;
	}
	*out = set;
	return 0;
}

void mrotp_charset_free(struct mrotp_charset *set)
{
	if (set)
		mrotp_free_secret(set, allocation(set->size));
}

int mrotp_charset_find(const struct mrotp_charset *set, u32 c)
{
	const u64 *entry = set->sorted;

	if (c < 0x80)
		return set->ascii[c];
	for (size_t left = set->size; left > 1; left -= left / 2)
		entry += entry[left / 2] >> 32 <= c ? left / 2 : 0;
	return *entry >> 32 == c ? (int)(u32)*entry : -1;
}

int mrotp_charset_match(const struct mrotp_charset *set, u32 c, enum mrotp_case *how)
{
	int digit = mrotp_charset_find(set, c);
	u32 other;

	*how = MROTP_CASE_NONE;
	if (!set->one_case || c > MROTP_MAX_CHAR)
		return digit;
	other = partner(c);
	if (digit >= 0) {
		*how = other ? MROTP_CASE_SAME : MROTP_CASE_NONE;
		return digit;
	}
	if (other) {
		*how = MROTP_CASE_OTHER;
		return mrotp_charset_find(set, other);
	}
	*how = MROTP_CASE_FOLDED;
	digit = mrotp_charset_find(set, uc_toupper(c));
	return digit >= 0 ? digit : mrotp_charset_find(set, uc_tolower(c));
}

u32 mrotp_charset_char(const struct mrotp_charset *set, u32 digit, bool flipped)
{
	u32 c = set->chars[digit];
	u32 other = flipped && set->one_case ? partner(c) : 0;

	return other ? other : c;
}

u32 mrotp_charset_range(const struct mrotp_charset *set, u32 digit)
{
	u32 size = 1;

	while (digit + size < set->size && set->chars[digit + size] == set->chars[digit] + size)
		size++;
	return size;
}

void mrotp_charset_map(const struct mrotp_charset *set, bool flipped, bool to_digits,
		       struct mrotp_map *map)
{
	static const u8 empty[16];

	*map = (struct mrotp_map){ .bias = to_digits };
	for (u32 digit = 0; digit < set->size; digit++) {
		u32 c = mrotp_charset_char(set, digit, flipped);

		map->table[to_digits ? c : digit] = to_digits ? digit + 1 : c;
	}
	for (unsigned int row = 0; row < 128; row += 16) {
		if (memcmp(map->table + row, empty, sizeof(empty)))
			map->rows[map->row_count++] = row;
	}
}
