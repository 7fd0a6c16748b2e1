// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The table of kinds, and the shape as it travels in a message's first metadata: the paper's B. Its
 * first number names the kind, which writes and reads what follows. See docs/reference/format-shapes.md.
 */
#include <xxhash.h>

#include "codec.h"
#include "lib/io/entry.h"
#include "lib/shape/kinds/kinds.h"

/* Comes before the kind's number if the message's records carry filler. */
#define WITH_FILLER 15
/* Stands for a shape that both ends have. So many bytes of its digest follow. */
#define AGREED 13
/* They only tell a wrong shape from a damaged pad. Each record's check covers all 64 bits. */
#define DIGEST_SENT 3

static const struct mrotp_kind *const kinds[] = {
	&mrotp_kind_bytes, /* 0 */
	&mrotp_kind_secret, /* 1 */
	&mrotp_kind_alphabet, /* 2 */
	&mrotp_kind_template, /* 3 */
	&mrotp_kind_numbers, /* 4 and 5 */
	&mrotp_kind_table, /* 14 */
	&mrotp_kind_named_alphabet, /* from 16 */
};

/* Null unless exactly one row has that number. */
static const struct mrotp_kind *find_kind(u32 number)
{
	const struct mrotp_kind *kind = NULL;
	size_t rows = number == WITH_FILLER || number == AGREED;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (number - kinds[i]->number <= kinds[i]->last_variant) {
			kind = kinds[i];
			rows++;
		}
	}
	return rows == 1 ? kind : NULL;
}

static void describe(struct mrotp_scratch *meta, const struct mrotp_shape *shape)
{
	mrotp_scratch_add_number(meta, shape->kind->number + shape->variant);
	if (shape->kind->describe)
		shape->kind->describe(shape, meta);
}

void mrotp_agreement_write(struct mrotp_scratch *out, const struct mrotp_shape *shape)
{
	describe(out, shape);
	if (shape->kind->describe_agreed)
		shape->kind->describe_agreed(shape, out);
}

static u64 digest_of(const u8 *agreement, size_t size, u8 bytes[sizeof(u64)])
{
	u64 digest = XXH64(agreement, size, 0);

	put_unaligned_le64(digest, bytes);
	return digest;
}

void mrotp_descriptor_write(struct mrotp_codec *codec)
{
	struct mrotp_scratch *meta = &codec->meta;
	u8 bytes[sizeof(u64)];

	if (codec->shape->agreed) {
		mrotp_agreement_write(meta, codec->shape);
		codec->digest = digest_of(meta->data, meta->size, bytes);
		mrotp_scratch_resize(meta, 0);
	}
	if (codec->shape->step)
		mrotp_scratch_add_number(meta, WITH_FILLER);
	if (!codec->shape->agreed) {
		describe(meta, codec->shape);
		return;
	}
	mrotp_scratch_add_number(meta, AGREED);
	mrotp_scratch_add(meta, bytes, DIGEST_SENT);
}

static int read_kind(struct mrotp_shape **shape, u32 number, struct mrotp_parser *meta,
		     struct mrotp_report *report)
{
	const struct mrotp_kind *kind = find_kind(number);
	int err;

	if (meta->failed || !kind)
		return mrotp_shape_malformed(report);
	err = mrotp_spec_new(shape, kind, report);
	if (err)
		return err;
	(*shape)->variant = number - kind->number;
	if (!kind->read)
		return MROTP_OK;
	err = kind->read(*shape, meta, report);
	if (err != MROTP_ERR_SYSTEM && (err || meta->failed || !(*shape)->base_count))
		return mrotp_shape_malformed(report);
	return err;
}

/*
 * A kind that describes its shapes is trusted to do so, since reading a table's again would slow every
 * message. One that does not is cheap to try.
 */
int mrotp_descriptor_check(const struct mrotp_shape *shape, struct mrotp_report *report)
{
	u32 number = shape->kind->number + shape->variant;
	struct mrotp_parser nothing = {};
	struct mrotp_shape *read = NULL;
	int err;

	if (find_kind(number) != shape->kind)
		return mrotp_kind_flawed(shape->kind,
					 "needs a row in descriptor.c, and a number of its own",
					 report);
	if (shape->kind->describe || !shape->kind->read)
		return MROTP_OK;
	err = read_kind(&read, number, &nothing, report);
	if (err != MROTP_ERR_SYSTEM && (err || read->base_count != shape->base_count))
		err = mrotp_kind_flawed(shape->kind,
					"needs a describe() that writes what read() takes", report);
	mrotp_shape_free(read);
	return err;
}

static int read_agreed(struct mrotp_shape **shape, struct mrotp_codec *codec,
		       struct mrotp_parser *meta, struct mrotp_span agreement,
		       struct mrotp_report *report)
{
	const u8 *sent = mrotp_parser_take(meta, DIGEST_SENT).next;
	u8 bytes[sizeof(u64)];
	struct mrotp_parser own;
	int err;

	if (meta->failed || codec->format < 2)
		return mrotp_shape_malformed(report);
	if (!agreement.size)
		return mrotp_fail(
			report, MROTP_CAUSE_SHAPE_NEEDED,
			"the message was sent with --agreed, so it does not bring its shape; give the --schema, or other shape, that its sender gave");
	codec->digest = digest_of(agreement.data, agreement.size, bytes);
	if (memcmp(sent, bytes, DIGEST_SENT) != 0)
		return mrotp_fail(
			report, MROTP_CAUSE_SHAPE_NEEDED,
			"the message was sent with --agreed, under another shape than this one; ask its sender for theirs");
	own = (struct mrotp_parser){ agreement.data, agreement.data + agreement.size, false };
	err = read_kind(shape, mrotp_parser_number(&own, U32_MAX), &own, report);
	if (err)
		return err;
	(*shape)->agreed = true;
	if ((*shape)->kind->read_agreed && !(*shape)->kind->read_agreed(*shape, &own))
		return mrotp_no_memory(report);
	return MROTP_OK;
}

int mrotp_descriptor_read(struct mrotp_shape **shape, struct mrotp_codec *codec,
			  struct mrotp_parser *meta, struct mrotp_span agreement,
			  struct mrotp_report *report)
{
	u32 first = mrotp_parser_number(meta, U32_MAX);
	bool filled = first == WITH_FILLER;
	int err;

	*shape = NULL;
	if (filled)
		first = mrotp_parser_number(meta, U32_MAX);
	if (first == AGREED)
		err = read_agreed(shape, codec, meta, agreement, report);
	else
		err = read_kind(shape, first, meta, report);
	if (!err)
		(*shape)->step = filled;
	return err;
}

/* Bytes, secret bases and named alphabets have no description to leave out. */
static int agree(struct mrotp_shape *shape, struct mrotp_report *report)
{
	if (shape && shape->kind->describe)
		shape->agreed = true;
	return MROTP_OK;
}

int mrotp_shape_agree(struct mrotp_shape *shape, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS_NOTHING, agree, shape);
}
