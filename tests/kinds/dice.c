// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An example of a kind of shape: each line has the same number of throws of a die, as in "361".
 * test_recipe.py adds it to the library as docs/internals/extending.md says.
 */
#include "dice.h"
#include "lib/io/entry.h"
#include "lib/shape/text/chars.h"

#define MOST_THROWS 100

struct dice {
	struct mrotp_text text;
};

static int add_throws(struct mrotp_shape *shape, u64 count, struct mrotp_report *report)
{
	static const u32 faces[] = { '1', '2', '3', '4', '5', '6' };
	size_t set;
	int err;

	if (!count || count > MOST_THROWS)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE, "a line has 1 to %d throws",
				  MOST_THROWS);
	err = mrotp_places_add_set(shape, faces, ARRAY_SIZE(faces), &set, report);
	if (err)
		return err;
	return mrotp_places_add(shape, set, count, report);
}

static int parse(struct mrotp_shape *shape, const char *text, struct mrotp_report *report)
{
	return add_throws(shape, strtoull(text, NULL, 10), report);
}

static void describe(const struct mrotp_shape *shape, struct mrotp_scratch *meta)
{
	mrotp_scratch_add_number(meta, shape->base_count);
}

static int read_dice(struct mrotp_shape *shape, struct mrotp_parser *meta,
		     struct mrotp_report *report)
{
	return add_throws(shape, mrotp_parser_number(meta, MOST_THROWS), report);
}

static int misfit(struct mrotp_scanner *s, size_t place, u32 c)
{
	return mrotp_scan_fail(s, s->column, "a line is %zu throws, each from 1 to 6",
			       s->shape->base_count);
}

static bool start(struct mrotp_codec *codec)
{
	static const struct mrotp_scan_ops scan = {
		.step = mrotp_lines_step,
		.starts_unit = mrotp_chars_starts_unit,
		.unit = mrotp_chars_scan,
		.after_unit = MROTP_LINE_TAIL,
		.misfit = misfit,
	};
	static const struct mrotp_render_ops render = {
		.put_units = mrotp_chars_put,
	};

	return mrotp_chars_start(codec, &scan, &render);
}

const struct mrotp_kind mrotp_kind_dice = {
	.number = 6,
	.parse = parse,
	.describe = describe,
	.read = read_dice,
	MROTP_PLACES_DETAILS,
	MROTP_TEXT_CALLS(struct dice, start, mrotp_text_stop, mrotp_chars_recover_all),
};

int mrotp_shape_dice(struct mrotp_shape **shape, const char *throws, struct mrotp_report *report)
{
	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape, throws), mrotp_spec_parse, shape,
			   &mrotp_kind_dice, throws);
}
