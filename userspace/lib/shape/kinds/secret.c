// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --secret-bases: the bases are read off the pad, and the bytes are rewritten as integers in them.
 *
 * A base is 2^32 - 1 minus 16 bits of pad. Up to 128 such bases multiply to over half of 2^32n,
 * so the number of digits, their cost and the ciphertext's length are the same for every pad.
 */
#include "kinds.h"
#include "lib/io/entry.h"
#include "lib/shape/base/positional.h"

/* A group of bytes is one integer. It fills one block of the cipher, which holds under 512. */
#define GROUP_DIGITS (MROTP_BLOCK_SIZE / 4)
#define GROUP (MROTP_BLOCK_SIZE - 1)
/* The bytes that fill a piece. */
#define PIECE (MROTP_PIECE_SIZE / MROTP_BLOCK_SIZE * GROUP)
/* The paper's beta, in bytes. */
#define BASE_SIZE 2

static_assert(GROUP_DIGITS * BASE_SIZE == MROTP_SECRET_MAX, "");

struct secret {
	u32 bases[GROUP_DIGITS];
	struct mrotp_bignum number;
	/* The encoder's, kept since their digits change with the bases. */
	struct mrotp_scratch bytes;
	struct mrotp_carry carry;
	size_t size; /* of the piece's plaintext */
};

static size_t digit_count(size_t size)
{
	return size / GROUP * GROUP_DIGITS + (size % GROUP ? size % GROUP / 4 + 1 : 0);
}

/* What the digit count leaves open about @size: the last group's bytes, modulo 4. */
static u8 remainder_of(size_t size)
{
	return size ? ((size - 1) % GROUP + 1) % 4 : 0;
}

static bool start(struct mrotp_codec *codec)
{
	struct secret *secret = codec->state;

	codec->bases = secret->bases;
	codec->width = 4;
	codec->max_count = digit_count(PIECE);
	mrotp_bignum_init(&secret->number, 8 * MROTP_BLOCK_SIZE);
	return mrotp_scratch_init(&secret->bytes, PIECE + 1);
}

static void stop(struct mrotp_codec *codec)
{
	struct secret *secret = codec->state;

	mrotp_bignum_free(&secret->number);
	mrotp_scratch_free(&secret->bytes);
}

/*
 * The first piece fixes how many bases there are, unless that would show a hidden length or more may
 * come after a pause. They begin as those of an all-zero pad.
 */
static void count_bases(struct mrotp_codec *codec, struct secret *secret)
{
	size_t count = codec->shape->step || codec->live ? GROUP_DIGITS : codec->count;

	codec->base_count = min_t(size_t, count ?: 1, GROUP_DIGITS);
	codec->secret_size = codec->base_count * BASE_SIZE;
	memset(secret->bases, 0xff, sizeof(secret->bases));
}

static void encode(struct secret *secret, u8 *digits)
{
	for (size_t done = 0; done < secret->size; done += GROUP, digits += MROTP_BLOCK_SIZE) {
		size_t group = min_t(size_t, secret->size - done, GROUP);

		mpz_import(secret->number.value, group, 1, 1, 0, 0, secret->bytes.data + done);
		mrotp_positional_split(secret->number.value, secret->bases, group / 4 + 1, digits,
				       4);
	}
}

static void set_secret(struct mrotp_codec *codec, const u8 *pad)
{
	struct secret *secret = codec->state;

	for (size_t i = 0; i < codec->base_count; i++)
		secret->bases[i] = U32_MAX - get_unaligned_le16(pad + BASE_SIZE * i);
	if (codec->in)
		encode(secret, codec->digits.data);
}

static int scan(struct mrotp_codec *codec)
{
	struct secret *secret = codec->state;
	int err = mrotp_bytes_read(codec, &secret->carry, &secret->bytes, PIECE);

	if (err)
		return err;
	secret->size = secret->bytes.size;
	codec->count = digit_count(secret->size);
	mrotp_scratch_resize(&codec->digits, 4 * codec->count);
	mrotp_scratch_add_number(&codec->meta, remainder_of(secret->size));
	if (!codec->begun)
		count_bases(codec, secret);
	encode(secret, codec->digits.data);
	return MROTP_OK;
}

static size_t allowance(const struct mrotp_codec *codec, size_t count)
{
	return 1; /* the remainder */
}

static bool open_message(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	count_bases(codec, codec->state);
	return true;
}

/* Some size must give this count and remainder, and no group may need more bases than there are. */
static bool check(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	size_t before = codec->count ? codec->count - 1 : 0;
	u8 remainder = mrotp_parser_number(meta, 3);
	struct secret *secret = codec->state;

	secret->size = before / GROUP_DIGITS * GROUP + before % GROUP_DIGITS * 4 + remainder;
	return digit_count(secret->size) == codec->count &&
	       remainder_of(secret->size) == remainder &&
	       min_t(size_t, codec->count, GROUP_DIGITS) <= codec->base_count;
}

/* Works in place, since a group's bytes are fewer than its digits'. */
static int render(struct mrotp_codec *codec, u8 *data)
{
	struct secret *secret = codec->state;
	const u8 *digits = data;

	for (size_t done = 0; done < secret->size; done += GROUP, digits += MROTP_BLOCK_SIZE) {
		size_t group = min_t(size_t, secret->size - done, GROUP), used;

		mrotp_positional_join(secret->number.value, secret->bases, group / 4 + 1, digits,
				      4);
		used = mpz_sizeinbase(secret->number.value, 256);
		if (used > group)
			return mrotp_shape_malformed(codec->report);
		memset(data + done, 0, group);
		mpz_export(data + done + group - used, NULL, 1, 1, 0, 0, secret->number.value);
	}
	return mrotp_bytes_write(codec, data, secret->size);
}

const struct mrotp_kind mrotp_kind_secret = {
	.number = 1,
	.state_size = sizeof(struct secret),
	.unpacked = true,
	.start = start,
	.stop = stop,
	.scan = scan,
	.allowance = allowance,
	.open = open_message,
	.check = check,
	.render = render,
	.set_secret = set_secret,
};

int mrotp_shape_secret_bases(struct mrotp_shape **shape, struct mrotp_report *report)
{
	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape), mrotp_spec_new, shape, &mrotp_kind_secret);
}
