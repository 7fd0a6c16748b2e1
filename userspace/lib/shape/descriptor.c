// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The shape as it travels in a message's first metadata: the paper's B. Every byte costs pad, so
 * characters go as ranges, and bases and positions as runs. docs/format-shapes.md has the grammar.
 */
#include "lib/shape/base/spec.h"

/* A first number from here on is a named alphabet; those below are kinds, or spare. */
#define FIRST_NAMED 16

/* A set is a new one that follows, or a named alphabet's characters, or one seen before. */
#define SET_NEW 0
#define SET_NAMED 1
#define SET_SEEN (SET_NAMED + MROTP_NAMED_ALPHABETS)

static size_t range_at(const struct mrotp_charset *set, size_t start)
{
	size_t size = 1;

	while (start + size < set->size && set->chars[start + size] == set->chars[start] + size)
		size++;
	return size;
}

static bool equals_named(const struct mrotp_charset *set, const char *chars)
{
	size_t i = 0;

	while (i < set->size && set->chars[i] == (u8)chars[i])
		i++;
	return i == set->size && !chars[i];
}

static void write_set(struct mrotp_scratch *meta, const struct mrotp_charset *set)
{
	for (size_t i = 0; i < MROTP_NAMED_ALPHABETS; i++) {
		if (equals_named(set, mrotp_named_alphabets[i].chars)) {
			mrotp_scratch_add_number(meta, SET_NAMED + i);
			return;
		}
	}
	mrotp_scratch_add_number(meta, SET_NEW);
	for (size_t i = 0, size; i < set->size; i += size) {
		size = range_at(set, i);
		mrotp_scratch_add_number(meta, 2 * set->chars[i] + (size > 1));
		if (size > 1)
			mrotp_scratch_add_number(meta, size);
	}
	mrotp_scratch_add_number(meta, 0);
}

static void write_template(struct mrotp_scratch *meta, const struct mrotp_shape *shape)
{
	size_t seen = 0;

	for (size_t i = 0, run; i < shape->place_count; i += run) {
		const struct mrotp_charset *set = mrotp_spec_place(shape, i);

		run = 1;
		if (set->size == 1) {
			mrotp_scratch_add_number(meta, 2 * set->chars[0] + 1);
		} else {
			while (i + run < shape->place_count &&
			       shape->places[i + run] == shape->places[i])
				run++;
			mrotp_scratch_add_number(meta, 2 * run);
			if (shape->places[i] < seen)
				mrotp_scratch_add_number(meta, SET_SEEN + shape->places[i]);
			else
				write_set(meta, set);
		}
		seen = max_t(size_t, seen, shape->places[i] + 1);
	}
	mrotp_scratch_add_number(meta, 0);
}

static void write_bases(struct mrotp_scratch *meta, const struct mrotp_shape *shape)
{
	for (size_t i = 0, run; i < shape->base_count; i += run) {
		const u32 *bases = shape->bases + i;
		size_t left = shape->base_count - i;
		bool falling = left > 1 && bases[1] == bases[0] - 1;

		run = 1;
		while (run < left && bases[run] == bases[run - 1] - falling)
			run++;
		mrotp_scratch_add_number(meta, 2 * (u64)bases[0] + (run > 1));
		if (run > 1)
			mrotp_scratch_add_number(meta, 2 * run + falling);
	}
	mrotp_scratch_add_number(meta, 0);
}

void mrotp_descriptor_write(struct mrotp_scratch *meta, const struct mrotp_shape *shape)
{
	enum mrotp_shape_kind kind = shape ? shape->kind : MROTP_KIND_BYTES;

	if (shape && shape->named) {
		mrotp_scratch_add_number(meta,
					 FIRST_NAMED + (shape->named - mrotp_named_alphabets));
		return;
	}
	mrotp_scratch_add_number(meta, kind);
	if (kind == MROTP_KIND_ALPHABET)
		write_set(meta, shape->sets[0]);
	else if (kind == MROTP_KIND_TEMPLATE)
		write_template(meta, shape);
	else if (kind == MROTP_KIND_NUMBERS || kind == MROTP_KIND_INTEGER)
		write_bases(meta, shape);
}

static int read_ranges(struct mrotp_shape *shape, struct mrotp_parser *meta, size_t *index,
		       struct mrotp_report *report)
{
	u32 *chars = malloc(MROTP_MAX_CHARS * sizeof(*chars));
	size_t size = 0, sets = shape->set_count;
	u32 head;
	int err;

	if (!chars)
		return mrotp_no_memory(report);
	while ((head = mrotp_parser_number(meta, 2 * MROTP_MAX_CHAR + 1))) {
		size_t run = head & 1 ? mrotp_parser_number(meta, MROTP_MAX_CHARS) : 1;

		if (!run || run > MROTP_MAX_CHARS - size) {
			mrotp_parser_fail(meta);
			break;
		}
		for (size_t i = 0; i < run; i++)
			chars[size++] = head / 2 + i;
	}
	err = meta->failed || size < 2 ? MROTP_ERR_VERIFY :
					 mrotp_spec_add_set(shape, chars, size, index, report);
	mrotp_free_secret(chars, size * sizeof(*chars));
	/* Spelling out one large set again and again would cost time that no limit counts. */
	return !err && *index < sets ? MROTP_ERR_VERIFY : err;
}

static int read_places(struct mrotp_shape *shape, struct mrotp_parser *meta, size_t count,
		       struct mrotp_report *report)
{
	size_t set = mrotp_parser_number(meta, SET_SEEN + shape->set_count - 1), index = 0;
	int err = MROTP_OK;

	if (set >= SET_SEEN)
		index = set - SET_SEEN;
	else if (set == SET_NEW)
		err = read_ranges(shape, meta, &index, report);
	else
		err = mrotp_spec_add_named(shape, &mrotp_named_alphabets[set - SET_NAMED], &index,
					   report);
	return err ? err : mrotp_spec_add_places(shape, index, count, report);
}

static int read_template(struct mrotp_shape *shape, struct mrotp_parser *meta,
			 struct mrotp_report *report)
{
	int err = MROTP_OK;
	u32 head;

	while (!err && (head = mrotp_parser_number(meta, 2 * MROTP_MAX_CHAR + 1))) {
		u32 value = head / 2;
		size_t index;

		if (head & 1) {
			err = mrotp_spec_add_set(shape, &value, 1, &index, report);
			if (!err)
				err = mrotp_spec_add_places(shape, index, 1, report);
		} else {
			err = read_places(shape, meta, value, report);
		}
	}
	return err;
}

static int read_bases(struct mrotp_shape *shape, struct mrotp_parser *meta,
		      struct mrotp_report *report)
{
	int err = MROTP_OK;
	u64 head;

	while (!err && (head = mrotp_parser_number(meta, 2 * (u64)U32_MAX + 1))) {
		u64 run = head & 1 ? mrotp_parser_number(meta, 2 * MROTP_MAX_BASES + 1) : 2;

		if (run < 2)
			return MROTP_ERR_VERIFY;
		for (u64 i = 0; !err && i < run / 2; i++)
			err = mrotp_spec_add_base(shape, head / 2 - (run & 1) * i, report);
	}
	return err;
}

static int read_body(struct mrotp_shape *shape, struct mrotp_parser *meta,
		     struct mrotp_report *report)
{
	size_t index;
	int err;

	if (shape->named) {
		err = mrotp_spec_add_named(shape, shape->named, &index, report);
		return err ? err : mrotp_spec_add_places(shape, index, 1, report);
	}
	if (shape->kind == MROTP_KIND_ALPHABET)
		return read_places(shape, meta, 1, report);
	if (shape->kind == MROTP_KIND_TEMPLATE)
		return read_template(shape, meta, report);
	return read_bases(shape, meta, report);
}

int mrotp_descriptor_read(struct mrotp_shape **out, struct mrotp_parser *meta,
			  struct mrotp_report *report)
{
	size_t first = mrotp_parser_number(meta, FIRST_NAMED + MROTP_NAMED_ALPHABETS - 1);
	struct mrotp_shape *shape;
	int err;

	*out = NULL;
	if (meta->failed || (first > MROTP_KIND_INTEGER && first < FIRST_NAMED))
		return mrotp_shape_malformed(report);
	if (first == MROTP_KIND_BYTES)
		return MROTP_OK;
	if (first == MROTP_KIND_SECRET)
		return mrotp_shape_secret_bases(out, report);
	err = mrotp_spec_new(&shape, first < FIRST_NAMED ? first : MROTP_KIND_ALPHABET, report);
	if (err)
		return err;
	if (first >= FIRST_NAMED)
		shape->named = &mrotp_named_alphabets[first - FIRST_NAMED];
	err = read_body(shape, meta, report);
	if (err != MROTP_ERR_SYSTEM && (err || meta->failed || !shape->base_count))
		err = mrotp_shape_malformed(report);
	return mrotp_spec_finish(out, shape, err);
}
