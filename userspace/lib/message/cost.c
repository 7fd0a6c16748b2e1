// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A dry run of encryption, which checks the input against its shape and adds up the pad.
 */
#include <math.h>

#include "cost.h"
#include "digits.h"
#include "format.h"
#include "lib/io/entry.h"

/* A smaller file is always read, since those in /proc and /sys misstate their size. */
#define ALWAYS_READ ((u64)1024 * 1024)

/* Has a length and no content, for shapes whose cost depends on nothing else. */
struct blank {
	struct mrotp_source source;
	u64 left;
};

static int blank_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		      struct mrotp_report *report)
{
	struct blank *blank = container_of(source, struct blank, source);

	*got = min_t(u64, size, blank->left);
	blank->left -= *got;
	return mrotp_check_cancelled(report);
}

static void add_bound(struct mrotp_cost *cost, const struct mrotp_codec *codec)
{
	size_t count;
	const u32 *bases = mrotp_codec_bases(codec, &count);
	u32 largest = 2;

	for (size_t i = 0; i < count; i++) {
		u64 uses = cost->symbols / count + (i < cost->symbols % count);

		cost->bound_bits += (double)uses * log2(bases[i]);
		largest = max_t(u32, largest, bases[i]);
	}
	cost->base_count = count;
	if (cost->secret_bases && count)
		cost->base_bits = 8 * cost->secret_bases / count;
	else
		cost->base_bits = 32 - __builtin_clz(largest - 1);
}

static u64 sum_of_parts(const struct mrotp_cost *cost)
{
	return cost->digits + cost->side + cost->secret_bases + cost->tags;
}

static int add_up(struct mrotp_encoder *encoder, u32 format, struct mrotp_cost *cost,
		  struct mrotp_report *report)
{
	struct mrotp_codec *codec = mrotp_encoder_codec(encoder);
	struct mrotp_digits digits = {};
	struct mrotp_piece piece = {};
	int status = MROTP_OK;

	while (!piece.last) {
		status = mrotp_encoder_next(encoder, &piece, report);
		if (!status && !cost->records) {
			cost->secret_bases = mrotp_codec_secret_size(codec);
			status = mrotp_digits_set(&digits, codec, NULL, report);
		}
		if (status)
			break;
		cost->records++;
		cost->symbols += piece.count;
		cost->side += piece.meta_size;
		cost->digits += mrotp_digits_cost(&digits, piece.count);
		digits.position += piece.count;
		cost->tags += MROTP_TAG_SIZE + mrotp_check_size(format);
		cost->total = mrotp_align(sum_of_parts(cost));
		cost->tags += cost->total - sum_of_parts(cost);
	}
	mrotp_channel_clear(&digits.channel);
	if (status)
		return status;

	add_bound(cost, codec);
	return MROTP_OK;
}

int mrotp_cost_of(u32 format, const struct mrotp_shape *shape, struct mrotp_fd *in,
		  struct mrotp_cost *cost, struct mrotp_report *report)
{
	struct blank blank = { .source.read = blank_read };
	struct mrotp_encoder *encoder;
	int status;

	*cost = (struct mrotp_cost){};
	if (!format || format > MROTP_NEWEST_FORMAT)
		return mrotp_fail(report, MROTP_CAUSE_USAGE, "a pad's format is 1 or 2");
	if (mrotp_shape_format_needed(shape) > format)
		return mrotp_fail(
			report, MROTP_CAUSE_PAD_FORMAT,
			"this shape, --agreed or --hide-length needs a pad of format 2, which mrotp 1.0 cannot use; make a new pair with `mrotp gen`");
	if (in && in->size > ALWAYS_READ && !mrotp_shape_is_text(shape))
		blank.left = in->size;

	status = mrotp_encoder_new(&encoder, shape, format,
				   blank.left || !in ? &blank.source : &in->source, false, report);
	if (status)
		return status;
	status = add_up(encoder, format, cost, report);
	mrotp_encoder_free(encoder);
	return status;
}

static int get_cost(uint32_t format, const struct mrotp_shape *shape, int in,
		    struct mrotp_cost *cost, struct mrotp_report *report)
{
	struct mrotp_fd input;

	mrotp_fd_init(&input, in, "the input", NULL);
	input.shows_progress = true;
	return mrotp_cost_of(format ?: MROTP_NEWEST_FORMAT, shape, in < 0 ? NULL : &input, cost,
			     report);
}

int mrotp_get_cost_for(uint32_t format, const struct mrotp_shape *shape, int in,
		       struct mrotp_cost *cost, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(cost), get_cost, format, shape, in, cost);
}

int mrotp_get_cost(const struct mrotp_shape *shape, int in, struct mrotp_cost *cost,
		   struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(cost), get_cost, MROTP_NEWEST_FORMAT, shape, in,
			   cost);
}
