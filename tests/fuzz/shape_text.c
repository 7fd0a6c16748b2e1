// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The encoder on any text, and back through the decoder with both kinds of body; and the filter
 * for preserved ciphertext. The input is a shape as shape_from() takes it, a NUL, and the text.
 */
#include "../unit/shape_harness.h"

static void check_filter(struct memory *text)
{
	struct memory out = filtered(text, 7), whole = filtered(text, 2 * text->size + 2);

	CHECK(memory_equal(&out, &whole));
	CHECK(!memchr(out.data, '\r', out.size) && !memmem(out.data, out.size, "\n\n", 2));
	CHECK(!out.size || (out.data[0] != '\n' && out.data[out.size - 1] == '\n'));
	free(whole.data);
	free(out.data);
}

/* What came back in another spelling is in the shape's own, and so comes back exactly. */
static void check_second_trip(const struct mrotp_shape *shape, struct trip *first)
{
	struct trip second;

	if (!check_text(&second, shape, &first->plaintext) && !second.notes)
		CHECK(second.digits == first->digits);
	trip_free(&second);
}

/* Unless a note says otherwise, a text within the hidden length looks like the empty one. */
static void check_hidden(const struct mrotp_shape *shape, const struct trip *trip)
{
	struct memory nothing = memory_of(NULL, 0);
	struct trip empty;

	CHECK(trip->digits && !(trip->digits % shape->step));
	CHECK(!check_text(&empty, shape, &nothing) && !empty.size_notes);
	CHECK(trip->size_notes || trip->digits > shape->step ||
	      memory_equal(&trip->public, &empty.public));
	trip_free(&empty);
	free(nothing.data);
}

/* Format 2 takes all that format 1 does, and as many digits of it. */
static void check_format_1(const struct mrotp_shape *shape, struct memory *text, int err,
			   const struct trip *newer)
{
	struct trip older;

	format = 1;
	if (!check_text(&older, shape, text))
		CHECK(!err && older.digits == newer->digits);
	trip_free(&older);
	format = 2;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const u8 *end = size ? memchr(data, 0, size) : NULL;
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;
	struct memory text;
	struct trip trip;
	int err;

	if (!end || shape_from(&shape, (const char *)data, &report))
		return 0;
	text = memory_of(end + 1, data + size - end - 1);
	err = check_text(&trip, shape, &text);
	if (!err && trip.notes)
		check_second_trip(shape, &trip);
	if (!err && shape && shape->step)
		check_hidden(shape, &trip);
	if (mrotp_shape_format_needed(shape) == 1)
		check_format_1(shape, &text, err, &trip);
	check_filter(&text);
	trip_free(&trip);
	free(text.data);
	mrotp_shape_free(shape);
	return 0;
}
