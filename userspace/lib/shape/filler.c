// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --hide-length, for every kind of shape. Zeros follow a piece's digits and its metadata, and are
 * encrypted with them. A trailer then says how much of each is the piece's own.
 *
 * Records are full up to the last, and the size of their metadata follows from their digits. So
 * all public fields follow from the rounded length, wherever within it the plaintext ends.
 */
#include "codec.h"
#include "lib/io/entry.h"
#include "lib/shape/kinds/kinds.h"

/* An empty message then takes up to 4 GiB of pad, so more is surely a mistake. */
#define MAX_HIDDEN (1U << 30)
/* The piece's own digits, then its own bytes of metadata, each as le32. */
#define TRAILER_SIZE 8

/* The digits in a unit, of which a record holds a whole number. */
static size_t unit_of(const struct mrotp_shape *shape)
{
	return shape->base_count ?: 1;
}

static u64 round_up_to(u64 value, u64 step)
{
	return DIV_ROUND_UP(value ?: 1, step) * step;
}

static int hide_length(struct mrotp_shape **shape, uint64_t symbols, struct mrotp_report *report)
{
	bool rows = *shape && (*shape)->kind->has_rows;
	u64 unit = rows ? unit_of(*shape) : 1;
	int err = MROTP_OK;

	if (rows && (!symbols || symbols > MAX_HIDDEN / unit))
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"with this schema, --hide-length takes a number of rows from 1 to %llu",
			MAX_HIDDEN / unit);
	if (!symbols || symbols > MAX_HIDDEN)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "--hide-length takes a number of symbols from 1 to %u (1G)",
				  MAX_HIDDEN);
	if (!*shape)
		err = mrotp_spec_new(shape, &mrotp_kind_bytes, report);
	if (!err)
		(*shape)->step = round_up_to(symbols * unit, unit_of(*shape));
	return err;
}

int mrotp_shape_hide_length(struct mrotp_shape **shape, uint64_t symbols,
			    struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(shape), hide_length, shape, symbols);
}

bool mrotp_shape_hides_length(const struct mrotp_shape *shape)
{
	return shape && shape->step;
}

unsigned int mrotp_shape_format_needed(const struct mrotp_shape *shape)
{
	return shape && (shape->step || shape->agreed || shape->needs_format_2) ? 2 : 1;
}

/* Only the input's end is filled. What does not fit there goes into the empty pieces after it. */
static bool fill_digits(struct mrotp_codec *codec, struct mrotp_hiding *hiding)
{
	u64 end = round_up_to(hiding->position + codec->count, codec->shape->step);

	hiding->position += codec->count;
	codec->filler = 0;
	if (!codec->last)
		return false;
	codec->filler = min_t(u64, end - hiding->position, codec->max_count - codec->count);
	mrotp_scratch_add_zeros(&codec->digits, codec->filler * codec->width);
	hiding->position += codec->filler;
	return hiding->position == end;
}

bool mrotp_filler_add(struct mrotp_codec *codec, struct mrotp_hiding *hiding, size_t start)
{
	const struct mrotp_kind *kind = codec->shape->kind;
	size_t size = codec->meta.size - start, allowance = 0;
	bool last = fill_digits(codec, hiding);
	u8 trailer[TRAILER_SIZE];

	if (kind->allowance) {
		allowance = kind->allowance(codec, codec->count + codec->filler);
		mrotp_scratch_add_zeros(&codec->meta, round_up_to(size, allowance) - size);
	}
	/* A piece that ends early was cut for its layout. */
	if (!hiding->noted &&
	    (size > allowance || (!codec->last && codec->count < codec->max_count))) {
		hiding->noted = true;
		mrotp_note(
			codec->report,
			"%s than --hide-length can hide, so the message's size shows roughly how many; raise --hide-length, or give no shape",
			kind->has_rows ?
				"the table has more bytes of unbounded text, or uneven spellings," :
				"the text has more descriptions, blanks, or changes of line length, case or style");
	}
	put_unaligned_le32(codec->count, trailer);
	put_unaligned_le32(size, trailer + 4);
	mrotp_scratch_add(&codec->meta, trailer, sizeof(trailer));
	return last;
}

static bool is_zero(const u8 *data, size_t size)
{
	return !size || (!*data && !memcmp(data, data + 1, size - 1));
}

bool mrotp_filler_remove(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	size_t room = meta->end - meta->next, count, size;

	if (room < TRAILER_SIZE)
		return false;
	room -= TRAILER_SIZE;
	count = get_unaligned_le32(meta->next + room);
	size = get_unaligned_le32(meta->next + room + 4);
	if (count > codec->count || size > room || !is_zero(meta->next + size, room - size))
		return false;
	codec->filler = codec->count - count;
	codec->count = count;
	meta->end = meta->next + size;
	return true;
}

/* The next piece must begin at the first base, or its digits would be read in the wrong ones. */
bool mrotp_filler_check(const struct mrotp_codec *codec, const u8 *digits)
{
	size_t period = codec->last ? unit_of(codec->shape) : codec->base_count;

	return !((codec->count + codec->filler) % period) &&
	       is_zero(digits + codec->count * codec->width, codec->filler * codec->width);
}
