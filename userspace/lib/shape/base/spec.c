// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Builds shapes. The option parsers and the descriptor readers all come through here, so a message
 * can describe no bases that an option could not.
 */
#include "spec.h"

int mrotp_kind_flawed(const struct mrotp_kind *kind, const char *flaw, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_CAUSE_SYSTEM,
			  "this mrotp is faulty: its kind of shape %u %s", kind->number, flaw);
}

static const char *find_flaw(const struct mrotp_kind *kind)
{
	if (!kind->start || !kind->scan || !kind->render)
		return "needs start(), scan() and render()";
	if ((kind->parse || kind->describe) && !kind->read)
		return "needs read(), by which the receiver gets the same bases";
	if (!kind->preserve != !kind->recover)
		return "needs both preserve() and recover(), or neither";
	if (!kind->describe_agreed != !kind->read_agreed)
		return "needs both describe_agreed() and read_agreed(), or neither";
	if (kind->free_details && !kind->details_size)
		return "needs a details_size";
	return NULL;
}

int mrotp_spec_new(struct mrotp_shape **shape, const struct mrotp_kind *kind,
		   struct mrotp_report *report)
{
	const char *flaw = find_flaw(kind);

	*shape = NULL;
	if (flaw)
		return mrotp_kind_flawed(kind, flaw, report);
	*shape = calloc(1, sizeof(**shape) + kind->details_size);
	if (!*shape)
		return mrotp_no_memory(report);
	(*shape)->kind = kind;
	(*shape)->details = *shape + 1;
	(*shape)->width = 1;
	return MROTP_OK;
}

int mrotp_spec_parse(struct mrotp_shape **shape, const struct mrotp_kind *kind, const char *text,
		     struct mrotp_report *report)
{
	int err = mrotp_spec_new(shape, kind, report);

	if (err)
		return err;
	if (kind->parse)
		err = kind->parse(*shape, text, report);
	if (!err && !(*shape)->base_count)
		err = mrotp_kind_flawed(kind, "needs a parse() that adds bases", report);
	if (err) {
		mrotp_shape_free(*shape);
		*shape = NULL;
	}
	return err;
}

int mrotp_spec_add_base(struct mrotp_shape *shape, u64 base, struct mrotp_report *report)
{
	if (shape->base_count == MROTP_MAX_BASES)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "too many bases: a shape has at most %d; use shorter lines",
				  MROTP_MAX_BASES);
	if (base < 2)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "base number %zu is %d; each base must be from 2 to %u",
				  shape->base_count + 1, (int)base, U32_MAX);
	if (base > U32_MAX)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "base number %zu is too large; each base must be from 2 to %u",
				  shape->base_count + 1, U32_MAX);
	shape->bases[shape->base_count++] = base;
	shape->width = max_t(unsigned int, shape->width, base > 65536 ? 4 : base > 256 ? 2 : 1);
	return MROTP_OK;
}

void mrotp_shape_free(struct mrotp_shape *shape)
{
	if (!shape)
		return;
	if (shape->kind->free_details)
		shape->kind->free_details(shape);
	memzero_explicit(shape->bases, shape->base_count * sizeof(*shape->bases));
	mrotp_free_secret(shape, offsetof(struct mrotp_shape, bases));
}
