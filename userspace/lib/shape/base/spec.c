// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Builds shapes. The option parsers and the descriptor reader all come through here, so a message
 * can describe no shape that an option could not.
 */
#include "spec.h"

int mrotp_spec_new(struct mrotp_shape **shape, enum mrotp_shape_kind kind,
		   struct mrotp_report *report)
{
	*shape = calloc(1, sizeof(**shape));
	if (!*shape)
		return mrotp_no_memory(report);
	(*shape)->kind = kind;
	(*shape)->width = 1;
	return MROTP_OK;
}

int mrotp_spec_add_base(struct mrotp_shape *shape, u64 base, struct mrotp_report *report)
{
	if (shape->base_count == MROTP_MAX_BASES)
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "too many bases: a shape has at most %d; use shorter records",
				  MROTP_MAX_BASES);
	if (base < 2)
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "base number %zu is %d; each base must be from 2 to %u",
				  shape->base_count + 1, (int)base, U32_MAX);
	if (base > U32_MAX)
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "base number %zu is too large; each base must be from 2 to %u",
				  shape->base_count + 1, U32_MAX);
	shape->bases[shape->base_count++] = base;
	shape->width = max_t(unsigned int, shape->width, base > 65536 ? 4 : base > 256 ? 2 : 1);
	return MROTP_OK;
}

int mrotp_spec_add_set(struct mrotp_shape *shape, const u32 *chars, size_t size, size_t *index,
		       struct mrotp_report *report)
{
	char name[MROTP_CHAR_NAME_SIZE];
	u32 bad = 0;
	int err;

	for (*index = 0; *index < shape->set_count; ++*index) {
		const struct mrotp_charset *set = shape->sets[*index];

		if (set->size == size && !memcmp(set->chars, chars, size * sizeof(*chars)))
			return MROTP_OK;
	}
	if (shape->set_count == MROTP_MAX_SETS || size > MROTP_MAX_CHARS - shape->char_count)
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"a shape has at most %d characters, in at most %d different classes and literals; use fewer",
			MROTP_MAX_CHARS, MROTP_MAX_SETS);
	err = mrotp_charset_new(&shape->sets[*index], chars, size, &bad);
	if (err == -ENOMEM)
		return mrotp_no_memory(report);
	if (err)
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  mrotp_char_is_allowed(bad) ?
					  "%s is listed twice; list each character once" :
					  "%s cannot be part of a shape; leave it out",
				  mrotp_char_describe(name, bad));
	shape->set_count++;
	shape->char_count += size;
	return MROTP_OK;
}

int mrotp_spec_add_named(struct mrotp_shape *shape, const struct mrotp_named_alphabet *named,
			 size_t *index, struct mrotp_report *report)
{
	u32 chars[128];
	size_t size;

	for (size = 0; named->chars[size]; size++)
		chars[size] = (u8)named->chars[size];
	return mrotp_spec_add_set(shape, chars, size, index, report);
}

int mrotp_spec_add_places(struct mrotp_shape *shape, size_t index, u64 count,
			  struct mrotp_report *report)
{
	u32 size = shape->sets[index]->size;

	if (count > MROTP_MAX_PLACES - shape->place_count ||
	    (size > 1 && count > MROTP_MAX_BASES - shape->base_count))
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"the template is too long: it may have %d characters, %d of them from classes; for longer lines use --alphabet",
			MROTP_MAX_PLACES, MROTP_MAX_BASES);
	while (count--) {
		int err = size > 1 ? mrotp_spec_add_base(shape, size, report) : MROTP_OK;

		if (err)
			return err;
		shape->places[shape->place_count++] = index;
	}
	return MROTP_OK;
}

int mrotp_spec_finish(struct mrotp_shape **out, struct mrotp_shape *shape, int err)
{
	if (err)
		mrotp_shape_free(shape);
	*out = err ? NULL : shape;
	return err;
}

size_t mrotp_spec_line_size(const struct mrotp_shape *shape)
{
	size_t size = 1;

	for (size_t i = 0; i < shape->place_count; i++)
		size += mrotp_spec_place(shape, i)->longest;
	for (size_t i = 0; !shape->place_count && i < shape->base_count; i++)
		size += mrotp_decimal_size(shape->bases[i] - 1) + 1;
	return size;
}

bool mrotp_shape_is_text(const struct mrotp_shape *shape)
{
	return shape && shape->kind != MROTP_KIND_SECRET;
}

int mrotp_shape_secret_bases(struct mrotp_shape **shape, struct mrotp_report *report)
{
	return mrotp_spec_new(shape, MROTP_KIND_SECRET, report);
}

void mrotp_shape_free(struct mrotp_shape *shape)
{
	if (!shape)
		return;
	for (size_t i = 0; i < shape->set_count; i++)
		mrotp_charset_free(shape->sets[i]);
	memzero_explicit(shape->bases, shape->base_count * sizeof(*shape->bases));
	memzero_explicit(shape->places, shape->place_count * sizeof(*shape->places));
	mrotp_free_secret(shape, offsetof(struct mrotp_shape, bases));
}
