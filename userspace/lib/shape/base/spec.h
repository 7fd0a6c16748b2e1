/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A shape, whether it was parsed from an option or a message, and the interface of its kind. Code
 * outside a kind reaches it only through struct mrotp_kind, and never asks which kind it is.
 */
#ifndef MROTP_SPEC_H
#define MROTP_SPEC_H

#include "lib/io/stream.h"
#include "piece.h"
#include "scratch.h"

struct mrotp_shape {
	const struct mrotp_kind *kind;
	void *details; /* the kind's own */
	unsigned int variant;
	bool needs_format_2;
	bool agreed; /* the receiver has it too, so only its digest travels */
	unsigned int width; /* of a digit */
	u64 step; /* if not 0, filler rounds the digits up to a multiple of this; 1 if received */
	size_t base_count;
	u32 bases[MROTP_MAX_BASES];
};

/* One message on its way through the encoder or the decoder. */
struct mrotp_codec {
	const struct mrotp_shape *shape;
	void *state; /* the kind's own */
	struct mrotp_source *in; /* when encoding */
	struct mrotp_sink *out; /* when decoding */
	struct mrotp_report *report;
	u64 digest; /* of an agreed shape, or 0 */
	u32 format; /* the message's. Format 1 is what release 1.0 can open. */
	bool preserve;
	bool live; /* a piece with @last may end only at a pause, and more then follow */

	/* The bases in force: the shape's, unless the kind sets others. */
	const u32 *bases;
	size_t base_count, secret_size;
	unsigned int width;

	/* The current piece. Each buffer holds MROTP_RECORD_MAX; the next piece may get others. */
	struct mrotp_scratch meta, digits;
	size_t count;
	bool begun, last; /* the former from the second piece on */

	size_t max_count; /* the digits of a full piece, which start() sets */
	const char *flaw; /* why start() failed, unless for memory */
	size_t filler; /* zero digits after the piece's own. Kinds never see them. */
};

/*
 * start(), scan() and render() are required, and some calls need another: see mrotp_spec_new(), which
 * refuses a kind that lacks one. Calls that return int return an enum mrotp_status.
 */
struct mrotp_kind {
	/* A descriptor begins with @number plus the shape's variant. The format fixes these. */
	unsigned int number, last_variant;
	/* Of a shape's details and a codec's state, which begin as zeros. The state is wiped. */
	size_t details_size, state_size;
	/* The digits fill their width, so they are the body without packing. */
	bool unpacked;
	/* A table: --hide-length counts its rows, not its digits. */
	bool has_rows;

	/* Builds a shape from the text of its option. */
	int (*parse)(struct mrotp_shape *shape, const char *text, struct mrotp_report *report);
	/* Writes the descriptor after its first number; and builds a shape from that. */
	void (*describe)(const struct mrotp_shape *shape, struct mrotp_scratch *meta);
	int (*read)(struct mrotp_shape *shape, struct mrotp_parser *meta,
		    struct mrotp_report *report);
	/* What else both ends have if the shape is agreed. Reading fails only if memory runs out. */
	void (*describe_agreed)(const struct mrotp_shape *shape, struct mrotp_scratch *meta);
	bool (*read_agreed)(struct mrotp_shape *shape, struct mrotp_parser *meta);
	void (*free_details)(struct mrotp_shape *shape);

	/* Returns false if memory runs out. stop() follows in any case. */
	bool (*start)(struct mrotp_codec *codec);
	void (*stop)(struct mrotp_codec *codec);
	/*
	 * Reads the next piece from @in. Sets @count, @last and at most MROTP_PIECE_SIZE bytes of
	 * @digits, and appends to @meta. After the last piece it yields empty ones, without reading.
	 */
	int (*scan)(struct mrotp_codec *codec);
	/* For a kind with metadata: how much of it to hide in a record of @count digits. */
	size_t (*allowance)(const struct mrotp_codec *codec, size_t count);
	/*
	 * Takes what the first piece's metadata says of the whole message, before check() takes the
	 * rest. If the codec has @begun, that piece was written earlier, and so was any BOM.
	 */
	bool (*open)(struct mrotp_codec *codec, struct mrotp_parser *meta);
	/* Takes a received piece's metadata, which stays valid. Returns whether it fits @count. */
	bool (*check)(struct mrotp_codec *codec, struct mrotp_parser *meta);
	/* Writes that piece to @out. It may change @digits. */
	int (*render)(struct mrotp_codec *codec, u8 *digits);

	/* For --preserve: the piece's encrypted digits in the input's shape. May be repeated. */
	int (*preserve)(struct mrotp_codec *codec, const u8 *cipher, struct mrotp_span *body);
	/* The reverse, into @digits. Returns false unless there are @count. @text has no slack. */
	bool (*recover)(struct mrotp_codec *codec, const u8 *text, size_t size);
	/* For a kind that sets @secret_size: reads its bases from that much pad. */
	void (*set_secret)(struct mrotp_codec *codec, const u8 *pad);
};

/* The error for a kind that was written wrongly. No input leads to it. */
int mrotp_kind_flawed(const struct mrotp_kind *kind, const char *flaw, struct mrotp_report *report);

/* The caller frees *@shape whether or not this succeeds. */
int mrotp_spec_new(struct mrotp_shape **shape, const struct mrotp_kind *kind,
		   struct mrotp_report *report);
/* Yields a whole shape, or null. */
int mrotp_spec_parse(struct mrotp_shape **shape, const struct mrotp_kind *kind, const char *text,
		     struct mrotp_report *report);
int mrotp_spec_add_base(struct mrotp_shape *shape, u64 base, struct mrotp_report *report);

static inline u32 mrotp_digit_get(const u8 *digits, unsigned int width, size_t i)
{
	if (width == 1)
		return digits[i];
	return width == 2 ? get_unaligned_le16(digits + 2 * i) : get_unaligned_le32(digits + 4 * i);
}

static inline void mrotp_digit_put(u8 *digits, unsigned int width, size_t i, u32 value)
{
	if (width == 1)
		digits[i] = value;
	else if (width == 2)
		put_unaligned_le16(value, digits + 2 * i);
	else
		put_unaligned_le32(value, digits + 4 * i);
}

/* The tag was right, so this is no damage in transit. */
static inline int mrotp_shape_malformed(struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_CAUSE_MESSAGE_FORMAT,
		"the message's shape or layout is malformed; check that both sides run the same version of mrotp");
}

#endif
