// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The table of kinds, and the shape as it travels in a message's first metadata: the paper's B. Its
 * first number names the kind, which writes and reads what follows. See docs/format-shapes.md.
 */
#include "codec.h"
#include "lib/shape/kinds/kinds.h"

/* Comes before the kind's number if the message's records carry filler. */
#define WITH_FILLER 15

static const struct mrotp_kind *const kinds[] = {
	&mrotp_kind_bytes, /* 0 */
	&mrotp_kind_secret, /* 1 */
	&mrotp_kind_alphabet, /* 2 */
	&mrotp_kind_template, /* 3 */
	&mrotp_kind_numbers, /* 4 and 5 */
	&mrotp_kind_table, /* 14 */
	&mrotp_kind_named_alphabet, /* from 16 */
};

void mrotp_descriptor_write(struct mrotp_scratch *meta, const struct mrotp_shape *shape)
{
	if (shape->step)
		mrotp_scratch_add_number(meta, WITH_FILLER);
	mrotp_scratch_add_number(meta, shape->kind->number + shape->variant);
	if (shape->kind->describe)
		shape->kind->describe(shape, meta);
}

int mrotp_descriptor_read(struct mrotp_shape **shape, struct mrotp_parser *meta,
			  struct mrotp_report *report)
{
	u32 first = mrotp_parser_number(meta, U32_MAX);
	const struct mrotp_kind *kind = NULL;
	bool filled = first == WITH_FILLER;
	int err;

	*shape = NULL;
	if (filled)
		first = mrotp_parser_number(meta, U32_MAX);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (first - kinds[i]->number <= kinds[i]->last_variant)
			kind = kinds[i];
	}
	if (meta->failed || !kind)
		return mrotp_shape_malformed(report);
	err = mrotp_spec_new(shape, kind, report);
	if (err)
		return err;
	(*shape)->variant = first - kind->number;
	(*shape)->step = filled;
	if (!kind->read)
		return MROTP_OK;
	err = kind->read(*shape, meta, report);
	if (err != MROTP_ERR_SYSTEM && (err || meta->failed || !(*shape)->base_count))
		return mrotp_shape_malformed(report);
	return err;
}
