// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Builds the places of a shape, from an option or from a descriptor, and describes their sets.
 * Every byte of a descriptor costs pad, so characters go as ranges.
 */
#include "places.h"

/* A set is a new one that follows, or a named alphabet's characters, or one seen before. */
#define SET_NEW 0
#define SET_NAMED 1
#define SET_SEEN (SET_NAMED + MROTP_FIRST_ALPHABETS)

int mrotp_places_add_set(struct mrotp_shape *shape, const u32 *chars, size_t size, size_t *index,
			 struct mrotp_report *report)
{
	struct mrotp_places *places = shape->details;
	char name[MROTP_CHAR_NAME_SIZE];
	u32 bad = 0;
	int err;

	*index = 0;
	if (shape->kind->details_size < sizeof(*places) || !shape->kind->free_details)
		return mrotp_kind_flawed(shape->kind, "needs MROTP_PLACES_DETAILS", report);
	for (; *index < places->set_count; ++*index) {
		const struct mrotp_charset *set = places->sets[*index];

		if (set->size == size && !memcmp(set->chars, chars, size * sizeof(*chars)))
			return MROTP_OK;
	}
	if (places->set_count == MROTP_MAX_SETS || size > MROTP_MAX_CHARS - places->char_count)
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"a shape has at most %d characters, in at most %d different classes and literals; use fewer",
			MROTP_MAX_CHARS, MROTP_MAX_SETS);
	err = mrotp_charset_new(&places->sets[*index], chars, size, &bad);
	if (err == -ENOMEM)
		return mrotp_no_memory(report);
	if (err && mrotp_char_is_allowed(bad))
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "%s is listed twice; list each character once",
				  mrotp_char_describe(name, bad));
	if (err)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "%s cannot be part of a shape; leave it out",
				  mrotp_char_describe(name, bad));
	places->set_count++;
	places->char_count += size;
	return MROTP_OK;
}

int mrotp_places_add(struct mrotp_shape *shape, size_t index, u64 count,
		     struct mrotp_report *report)
{
	struct mrotp_places *places = shape->details;
	u32 size = places->sets[index]->size;

	if (count > MROTP_MAX_PLACES - places->count ||
	    (size > 1 && count > MROTP_MAX_BASES - shape->base_count))
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"the template is too long: it may have %d characters, %d of them from classes; for longer lines use --alphabet",
			MROTP_MAX_PLACES, MROTP_MAX_BASES);
	while (count--) {
		int err = size > 1 ? mrotp_spec_add_base(shape, size, report) : MROTP_OK;

		if (err)
			return err;
		places->set_of[places->count++] = index;
	}
	return MROTP_OK;
}

int mrotp_places_add_named(struct mrotp_shape *shape, size_t named, u64 count,
			   struct mrotp_report *report)
{
	size_t size, index;
	u32 chars[128];
	int err;

	for (size = 0; mrotp_named_alphabets[named].chars[size]; size++)
		chars[size] = (u8)mrotp_named_alphabets[named].chars[size];
	err = mrotp_places_add_set(shape, chars, size, &index, report);
	return err ?: mrotp_places_add(shape, index, count, report);
}

void mrotp_places_free(struct mrotp_shape *shape)
{
	struct mrotp_places *places = shape->details;

	for (size_t i = 0; i < places->set_count; i++)
		mrotp_charset_free(places->sets[i]);
	memzero_explicit(places, offsetof(struct mrotp_places, set_of[places->count]));
}

static bool equals_named(const struct mrotp_charset *set, const char *chars)
{
	size_t i = 0;

	while (i < set->size && set->chars[i] == (u8)chars[i])
		i++;
	return i == set->size && !chars[i];
}

void mrotp_places_describe(const struct mrotp_places *places, size_t index, size_t seen,
			   struct mrotp_scratch *meta)
{
	const struct mrotp_charset *set = places->sets[index];

	if (index < seen) {
		mrotp_scratch_add_number(meta, SET_SEEN + index);
		return;
	}
	for (size_t i = 0; i < MROTP_FIRST_ALPHABETS; i++) {
		if (equals_named(set, mrotp_named_alphabets[i].chars)) {
			mrotp_scratch_add_number(meta, SET_NAMED + i);
			return;
		}
	}
	mrotp_scratch_add_number(meta, SET_NEW);
	for (size_t i = 0, size; i < set->size; i += size) {
		size = mrotp_charset_range(set, i);
		mrotp_scratch_add_number(meta, 2 * set->chars[i] + (size > 1));
		if (size > 1)
			mrotp_scratch_add_number(meta, size);
	}
	mrotp_scratch_add_number(meta, 0);
}

static int read_ranges(struct mrotp_shape *shape, struct mrotp_parser *meta, size_t *index,
		       struct mrotp_report *report)
{
	u32 *chars = malloc(MROTP_MAX_CHARS * sizeof(*chars));
	int err = MROTP_ERR_VERIFY;
	size_t size = 0;
	u32 head;

	if (!chars)
		return mrotp_no_memory(report);
	while ((head = mrotp_parser_number(meta, 2 * MROTP_MAX_CHAR + 1))) {
		size_t run = head & 1 ? mrotp_parser_number(meta, MROTP_MAX_CHARS) : 1;

		if (!run || run > MROTP_MAX_CHARS - size)
			goto out;
		for (size_t i = 0; i < run; i++)
			chars[size++] = head / 2 + i;
	}
	if (!meta->failed && size >= 2)
		err = mrotp_places_add_set(shape, chars, size, index, report);
out:
	mrotp_free_secret(chars, size * sizeof(*chars));
	return err;
}

int mrotp_places_read(struct mrotp_shape *shape, struct mrotp_parser *meta, u64 count,
		      struct mrotp_report *report)
{
	const struct mrotp_places *places = shape->details;
	size_t seen = places->set_count, index = 0;
	size_t set = mrotp_parser_number(meta, SET_SEEN + seen - 1);
	int err;

	if (set >= SET_SEEN)
		return mrotp_places_add(shape, set - SET_SEEN, count, report);
	if (set != SET_NEW)
		return mrotp_places_add_named(shape, set - SET_NAMED, count, report);
	err = read_ranges(shape, meta, &index, report);
	if (err)
		return err;
	/* Spelling out one large set again and again would cost time that no limit counts. */
	return index < seen ? MROTP_ERR_VERIFY : mrotp_places_add(shape, index, count, report);
}
