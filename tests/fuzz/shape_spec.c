// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The parsers of --alphabet, --format and --bases. The input is a letter for the option, its text,
 * and after a NUL an integer to convert. A shape that parses must survive its trip in a message.
 */
#include "../unit/shape_harness.h"

static void check_places(const struct mrotp_places *copy, const struct mrotp_places *places)
{
	CHECK(!memcmp(copy, places, offsetof(struct mrotp_places, sets)));
	for (size_t i = 0; i < places->set_count; i++) {
		const struct mrotp_charset *set = places->sets[i];

		CHECK(copy->sets[i]->size == set->size);
		CHECK(!memcmp(copy->sets[i]->chars, set->chars, set->size * sizeof(u32)));
	}
}

static void check_descriptor(const struct mrotp_shape *shape)
{
	struct mrotp_report report = { 0 };
	struct mrotp_codec codec = { .shape = shape };
	struct mrotp_scratch *meta = &codec.meta;
	struct mrotp_parser parser;
	struct mrotp_shape *copy;

	CHECK(mrotp_scratch_init(meta, MROTP_MAX_DESCRIPTOR));
	mrotp_descriptor_write(&codec);
	parser = (struct mrotp_parser){ meta->data, meta->data + meta->size, false };
	CHECK(!mrotp_descriptor_read(&copy, &codec, &parser, (struct mrotp_span){}, &report) &&
	      parser.next == parser.end);
	CHECK(copy->kind == shape->kind && copy->variant == shape->variant);
	CHECK(mrotp_shape_format_needed(copy) == mrotp_shape_format_needed(shape));
	CHECK(!copy->step == !shape->step);
	CHECK(copy->width == shape->width && copy->base_count == shape->base_count);
	CHECK(!memcmp(copy->bases, shape->bases, sizeof(shape->bases)));
	if (shape->kind->free_details == mrotp_places_free)
		check_places(copy->details, shape->details);
	mrotp_shape_free(copy);
	mrotp_scratch_free(meta);
}

static void check_conversion(const char *bases, const char *number)
{
	struct mrotp_report report = { 0 };
	char *digits, *integer, *again;

	if (!mrotp_digits_to_integer(bases, number, &integer, &report)) {
		CHECK(!mrotp_integer_to_digits(bases, integer, &digits, &report));
		free(integer);
	} else if (mrotp_integer_to_digits(bases, number, &digits, &report)) {
		return;
	}
	CHECK(!mrotp_digits_to_integer(bases, digits, &integer, &report));
	CHECK(!mrotp_integer_to_digits(bases, integer, &again, &report) && !strcmp(again, digits));
	free(again);
	free(integer);
	free(digits);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct memory input = memory_of(data, size);
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;
	const char *spec;
	int err;

	memory_add(&input, "\0", 2);
	spec = (char *)input.data;
	err = shape_from(&shape, spec, &report);
	CHECK(!err || (err == MROTP_ERR_USAGE && !shape && *report.error));
	if (shape)
		check_descriptor(shape);
	if (*spec == 'i')
		check_conversion(spec + 1, spec + strlen(spec) + 1);
	mrotp_shape_free(shape);
	free(input.data);
	return 0;
}
