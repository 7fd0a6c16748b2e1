/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Lines of characters from one alphabet, each a unit. Some alphabets allow more: FASTA's
 * descriptions and comments, runs of gaps, and '=' padding at the end of a line.
 */
#ifndef MROTP_ALPHABET_H
#define MROTP_ALPHABET_H

#include "lib/shape/text/chars.h"

/* What preserved ciphertext has in place of a description: ">sequence_", a 64-bit number and LF. */
#define MROTP_PLACEHOLDER ">sequence_"
#define MROTP_PLACEHOLDER_SIZE (sizeof(MROTP_PLACEHOLDER) + 20)
#define MROTP_KNOWN_BITS 12

/* What Unicode's tables say of a character, since asking them takes ten times as long. */
struct mrotp_known_char {
	u32 bytes; /* of its UTF-8 */
	u16 digit;
	u8 plain; /* a bit for unflipped text and one for flipped: it is just that digit there */
	bool stands_alone; /* it never joins the one before it */
};

/* Fibonacci hashing spreads one script's letters evenly. */
static inline size_t mrotp_known_slot(u32 bytes)
{
	return bytes * 0x9e3779b1U >> (32 - MROTP_KNOWN_BITS);
}

/* The bytes of one run in a layout. */
#define MROTP_RUN_SIZE 6

struct mrotp_runs {
	struct mrotp_shape *wide; /* the bases and then what runs are of; null if there are none */
	struct mrotp_scratch found;
	struct mrotp_span received;
	size_t symbols; /* scanned so far, up to a piece's worth */
};

struct mrotp_alphabet {
	struct mrotp_text text;
	const struct mrotp_charset *set;
	struct mrotp_named_alphabet named; /* zeros for a listed alphabet */
	u32 format;
	bool has_descriptions; /* a line that starts with '>' is one */
	bool described; /* a description has been scanned */
	struct mrotp_runs runs;

	const struct mrotp_simd *simd; /* set for an ASCII alphabet */
	struct mrotp_map to_digits[2], to_chars[2]; /* by whether the case is flipped */
	struct mrotp_known_char known[1 << MROTP_KNOWN_BITS]; /* for any other alphabet */
};

extern const struct mrotp_scan_ops mrotp_alphabet_scan_ops;
extern const struct mrotp_render_ops mrotp_alphabet_render_ops;

bool mrotp_alphabet_recover(struct mrotp_codec *codec, const u8 *text, size_t size);

/* Follows mrotp_chars_start(), and has the scanner take the wider alphabet. */
bool mrotp_runs_start(struct mrotp_codec *codec);
/* Moves the piece's runs from its digits to its layout. */
int mrotp_runs_take(struct mrotp_scanner *s);
/* The calls of text.h, which first check any runs, or put them back. */
bool mrotp_runs_check(struct mrotp_codec *codec, struct mrotp_parser *meta);
int mrotp_runs_render(struct mrotp_codec *codec, u8 *digits);

#endif
