// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Units of characters, one character at a time, and their letter case. A text in the other case
 * than its shape has the same digits; the layout records where the case flips.
 */
#include <unistr.h>

#include "chars.h"

/* One unit may flip the case at each place. */
static_assert(MROTP_MAX_DESCRIPTOR + 3 * MROTP_MAX_PLACES <= MROTP_LAYOUT_SPARE, "");

/*
 * Text in one case flips wherever a template goes from capitals to small letters or back. If a
 * class there also has digits or the like, the symbols decide whether it does: ID-12AB flips in
 * ID-[0-9a-f]{4}, and ID-1234 does not. So in format 1 every unit pays for all such flips.
 * Returns their bytes.
 */
static size_t flips_size(const struct mrotp_places *places)
{
	const struct mrotp_charset *before = NULL;
	bool uncertain = false;
	size_t flips = 0;

	/* The first round finds the set that comes before a unit's first. */
	for (size_t i = 0; i < 2 * places->count; i++) {
		const struct mrotp_charset *set = mrotp_place(places, i % places->count);

		if (!set->capitals == !set->smalls)
			continue;
		if (before && i >= places->count && !set->capitals != !before->capitals) {
			flips++;
			uncertain |= set->capitals + set->smalls < set->size ||
				     before->capitals + before->smalls < before->size;
		}
		before = set;
	}
	return uncertain ? flips * mrotp_number_size(places->count) : 0;
}

static bool has_sets_in_both_cases(const struct mrotp_places *places)
{
	bool capitals = false, smalls = false;

	for (size_t i = 0; i < places->set_count; i++) {
		const struct mrotp_charset *set = places->sets[i];

		capitals |= set->one_case && set->capitals;
		smalls |= set->one_case && set->smalls;
	}
	return capitals && smalls;
}

bool mrotp_chars_start(struct mrotp_codec *codec, const struct mrotp_scan_ops *scan,
		       const struct mrotp_render_ops *render)
{
	const struct mrotp_places *places = codec->shape->details;
	struct mrotp_text *t = codec->state;
	size_t line_size = 1;

	for (size_t i = 0; i < places->count; i++)
		line_size += mrotp_place(places, i)->longest;
	if (codec->format == 1)
		t->flips_size = flips_size(places);
	if (!mrotp_text_start(codec, scan, render, places, line_size))
		return false;
	t->scanner.layout.may_cross = codec->format > 1 && has_sets_in_both_cases(places);
	t->renderer.layout.may_cross = t->scanner.layout.may_cross;
	return true;
}

/* Whether the piece has a letter with a partner so far. Bulk loops on one set keep no track. */
static bool piece_has_case(const struct mrotp_scanner *s)
{
	const struct mrotp_charset *set = s->places->sets[0];

	for (size_t i = s->case_unknown; s->places->count == 1 && !s->has_case && i < s->units;
	     i++) {
		u32 digit = mrotp_digit_get(s->digits->data, s->shape->width, i);

		if (mrotp_charset_char(set, digit, true) != set->chars[digit])
			return true;
	}
	return s->has_case;
}

/*
 * Whether a letter that is in the @other case than its set needs the text flipped. The first letter
 * from the piece's second class of sets decides whether the two cross, and so never costs a flip.
 */
static bool needs_flipped(struct mrotp_scanner *s, bool small, bool other)
{
	struct mrotp_layout_writer *w = &s->layout;

	if (!s->has_class[small] && s->has_class[!small] &&
	    s->flipped != (other ^ (small && w->crossed))) {
		w->crossed = !w->crossed;
		/* The small letters so far must keep their case. */
		s->flipped ^= !small;
		w->starts_flipped ^= !small;
	}
	s->has_class[small] = true;
	return other ^ (small && w->crossed);
}

/* A piece starts in the case of its first letter, so its size does not show if it has any. */
static void follow_case(struct mrotp_scanner *s, size_t place, enum mrotp_case how)
{
	bool flipped = how == MROTP_CASE_OTHER;

	if (how == MROTP_CASE_FOLDED && !s->noted_case) {
		s->noted_case = true;
		mrotp_note(
			s->report,
			"from line %llu on, some letters have no exact partner in the shape's case; they will come back as the shape's letter or its partner",
			s->line);
	}
	/* A flip for a letter that cannot come back would only show that the text has one. */
	if (how == MROTP_CASE_FOLDED) {
		s->has_case = piece_has_case(s);
		s->case_unknown = s->units + 1;
		return;
	}
	if (how == MROTP_CASE_NONE)
		return;
	if (s->layout.may_cross)
		flipped = needs_flipped(s, mrotp_place(s->places, place)->smalls, flipped);
	if (s->flipped != flipped) {
		s->flipped = !s->flipped;
		if (piece_has_case(s))
			mrotp_layout_flip(&s->layout, s->units * s->places->count + place);
		else
			s->layout.starts_flipped = s->flipped;
	}
	s->has_case = true;
}

bool mrotp_chars_starts_unit(const struct mrotp_scanner *s, u32 c)
{
	enum mrotp_case how;

	return mrotp_charset_match(mrotp_place(s->places, 0), c, &how) >= 0;
}

int mrotp_chars_scan(struct mrotp_scanner *s, u8 *digits)
{
	const struct mrotp_text *t = s->state;
	size_t count = 0;

	s->layout.least_head += t->flips_size;
	for (size_t place = 0; place < s->places->count; place++) {
		const struct mrotp_charset *set = mrotp_place(s->places, place);
		enum mrotp_case how;
		int err, digit;
		u32 c;

		err = mrotp_scan_peek(s, &c);
		if (err)
			return err;
		digit = mrotp_charset_match(set, c, &how);
		if (digit < 0)
			return s->ops->misfit(s, place, c);
		follow_case(s, place, how);
		if (set->size > 1)
			mrotp_digit_put(digits, s->shape->width, count++, digit);
		mrotp_scan_take(s);
	}
	return MROTP_OK;
}

void mrotp_chars_put(struct mrotp_renderer *r, size_t count)
{
	const struct mrotp_places *places = r->shape->details;
	unsigned int width = r->shape->width;
	bool crossed = r->out && r->layout.crossed;

	for (; count && !r->err; count--) {
		for (size_t place = 0; place < places->count; place++) {
			const struct mrotp_charset *set = mrotp_place(places, place);
			u32 digit = set->size > 1 ? mrotp_digit_get(r->digits, width, 0) : 0;
			u8 *out = mrotp_render_reserve(r, 4);
			bool flipped;

			mrotp_render_case(r);
			flipped = r->flipped ^ (crossed && set->smalls);
			r->until_flip--;
			r->digits += set->size > 1 ? width : 0;
			r->text.size += mrotp_charset_put(set, digit, flipped, out);
		}
	}
}

size_t mrotp_chars_recover(struct mrotp_codec *codec, const struct mrotp_charset *set,
			   const u8 *text, size_t size, size_t *done)
{
	ucs4_t c;
	int length = u8_mbtoucr(&c, text, size);
	int digit = length < 0 ? -1 : mrotp_charset_find(set, c);

	if (digit < 0 || (set->size > 1 && *done == codec->count))
		return 0;
	if (set->size > 1)
		mrotp_digit_put(codec->digits.data, codec->width, (*done)++, digit);
	return length;
}

/* The tag covers every byte, so line ends are passed over, not compared with the layout. */
bool mrotp_chars_recover_all(struct mrotp_codec *codec, const u8 *text, size_t size)
{
	const struct mrotp_places *places = codec->shape->details;
	size_t done = 0, place = 0, used;

	for (; size; text += used, size -= used) {
		used = 1;
		if (*text == '\n')
			continue;
		used = mrotp_chars_recover(codec, mrotp_place(places, place), text, size, &done);
		if (!used)
			return false;
		place = place + 1 < places->count ? place + 1 : 0;
	}
	return done == codec->count && !place;
}
