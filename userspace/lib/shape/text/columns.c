// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs of equal lines of an ASCII template. The first line that is otherwise ends a run, and is left
 * to chars.c.
 */
#include "columns.h"

/* These lines stay in the first-level cache while each column is visited. */
#define BATCH 128

bool mrotp_columns_start(struct mrotp_codec *codec)
{
	const struct mrotp_places *places = codec->shape->details;
	struct mrotp_columns *c = codec->state;
	size_t ascii = 0;

	while (ascii < places->set_count && places->sets[ascii]->longest == 1)
		ascii++;
	if (!ascii || ascii < places->set_count)
		return true;
	c->maps = malloc(places->set_count * sizeof(*c->maps));
	for (size_t i = 0; c->maps && i < 2 * places->set_count; i++) {
		const struct mrotp_charset *set = places->sets[i / 2];

		mrotp_charset_map(set, i % 2, true, &c->maps[i / 2].to_digits[i % 2]);
		mrotp_charset_map(set, i % 2, false, &c->maps[i / 2].to_chars[i % 2]);
	}
	return c->maps;
}

void mrotp_columns_stop(struct mrotp_codec *codec)
{
	const struct mrotp_places *places = codec->shape->details;
	struct mrotp_columns *c = codec->state;

	mrotp_free_secret(c->maps, places->set_count * sizeof(*c->maps));
	mrotp_text_stop(codec);
}

/* A piece's first letter, and that of each class, sets state: see follow_case(). */
static bool case_is_settled(const struct mrotp_scanner *s, const struct mrotp_charset *set)
{
	if (!set->one_case || !(set->capitals || set->smalls))
		return true;
	return s->layout.may_cross ? s->has_class[!!set->smalls] : s->has_case;
}

/* Returns how many lines had a member of the table. */
static size_t scan_column(const u8 *table, const u8 *text, size_t stride, u8 *digits, size_t step,
			  size_t lines)
{
	size_t i;

#pragma GCC unroll 4
	for (i = 0; i < lines; i++) {
		u8 entry = table[text[i * stride]];

		if (!entry)
			break;
		digits[i * step] = entry - 1;
	}
	return i;
}

void mrotp_columns_scan(struct mrotp_scanner *s, size_t most)
{
	const struct mrotp_columns *c = s->state;
	const struct mrotp_places *places = s->places;
	const struct mrotp_ending ending = s->layout.ending;
	size_t stride = places->count + ending.size, bases = s->shape->base_count, lines = 0;
	const u8 *text = mrotp_window_data(&s->in);
	u8 *digits, unused;

	if (!c->maps || c->text.flips_size)
		return;
	most = min_t(size_t, min_t(size_t, most, BATCH), mrotp_scan_safe_size(s) / stride);
	while (lines < most && mrotp_scan_is_ending(&ending, text + lines * stride + places->count))
		lines++;
	digits = mrotp_scan_digits(s, lines * bases);
	for (size_t place = 0; place < places->count && lines; place++) {
		const struct mrotp_charset *set = mrotp_place(places, place);
		bool flipped = s->flipped ^ (s->layout.crossed && set->smalls);
		const u8 *table = c->maps[places->set_of[place]].to_digits[flipped].table;

		if (!case_is_settled(s, set))
			return;
		if (set->size == 1)
			lines = scan_column(table, text + place, stride, &unused, 0, lines);
		else
			lines = scan_column(table, text + place, stride, digits++, bases, lines);
	}
	mrotp_scan_add_lines(s, lines, lines * stride);
}

static void put_column(const u8 *table, const u8 *digits, size_t step, u8 *text, size_t stride,
		       size_t lines)
{
#pragma GCC unroll 4
	for (size_t i = 0; i < lines; i++)
		text[i * stride] = table[digits[i * step]];
}

size_t mrotp_columns_put(struct mrotp_renderer *r, size_t length, size_t count)
{
	const struct mrotp_columns *c = r->state;
	const struct mrotp_places *places = r->shape->details;
	size_t stride = places->count + r->ending.size, bases = r->shape->base_count;
	const u8 *digits = r->digits, zero = 0;
	u8 *text = r->text.data + r->text.size;

	if (!c->maps || length != 1)
		return 0;
	count = min_t(size_t, min_t(size_t, count, BATCH), (r->capacity - r->text.size) / stride);
	count = min_t(size_t, count, mrotp_render_case(r) / places->count);
	if (!count)
		return 0;
	/* An ending is written as a word, and what it spills is then overwritten. */
	for (u64 i = 0, word = get_unaligned_le64(r->ending.bytes); i < count; i++)
		put_unaligned_le64(word, text + i * stride + places->count);
	for (size_t place = 0; place < places->count; place++) {
		const struct mrotp_charset *set = mrotp_place(places, place);
		bool flipped = r->flipped ^ (r->out && r->layout.crossed && set->smalls);
		const u8 *table = c->maps[places->set_of[place]].to_chars[flipped].table;

		if (set->size == 1)
			put_column(table, &zero, 0, text + place, stride, count);
		else
			put_column(table, digits++, bases, text + place, stride, count);
	}
	r->text.size += count * stride;
	r->digits += count * bases;
	r->until_flip -= count * places->count;
	return count;
}
