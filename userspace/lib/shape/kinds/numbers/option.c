// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --bases: a list of numbers or factorial:N, and its descriptor, where bases go as runs. Also the
 * conversion between an integer and its digits in such a list, which needs no pad.
 */
#include <stdio.h>

#include "lib/io/entry.h"
#include "lib/shape/kinds/kinds.h"
#include "numbers.h"

#define FACTORIAL "factorial:"
#define BLANKS " \t\r\n"
#define DIGITS "0123456789"
/* The shape's variant with --integer. */
#define INTEGER 1

/* A base takes 6 bytes of descriptor at most, and one line may restyle every field. */
static_assert(MROTP_MAX_BASES * (6 + MROTP_MAX_SEPARATOR + 10 + MROTP_OPENING_OP_SIZE) <=
		      MROTP_LAYOUT_SPARE,
	      "");
static_assert(20 + 10 * MROTP_MAX_BASES < MROTP_RENDER_BUFFER / 2, "");

/* Reads a number and the blanks around it. Anything above 32 bits comes out as 2^32. */
static bool read_number(const char **text, u64 *value)
{
	const char *start = *text + strspn(*text, BLANKS);
	size_t size = strspn(start, DIGITS);

	*value = 0;
	for (size_t i = 0; i < size; i++)
		*value = min_t(u64, *value * 10 + (start[i] - '0'), (u64)U32_MAX + 1);
	*text = start + size + strspn(start + size, BLANKS);
	return size;
}

/* Reads one number of a list, and the comma after it if another number has to follow. */
static int read_item(const char **text, u64 *value, bool *more, const char *what,
		     struct mrotp_report *report)
{
	const char *start = *text;

	if (!read_number(text, value) || (**text && **text != ','))
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"bad list of %s at '%.20s': write whole numbers with commas between them, as in 24,60,60",
			what, start);
	*more = **text;
	*text += *more;
	return MROTP_OK;
}

/* The bases N down to 2, which give the positions the weights (N-1)! down to 1!. */
static int add_factorial(struct mrotp_shape *shape, const char *text, struct mrotp_report *report)
{
	int err = MROTP_OK;
	u64 n;

	if (!read_number(&text, &n) || *text || n < 2 || n > MROTP_MAX_BASES + 1)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "bad bases: write factorial:N with N from 2 to %d",
				  MROTP_MAX_BASES + 1);
	for (; !err && n >= 2; n--)
		err = mrotp_spec_add_base(shape, n, report);
	return err;
}

static int parse(struct mrotp_shape *shape, const char *text, struct mrotp_report *report)
{
	int err = MROTP_OK;

	if (!strncmp(text, FACTORIAL, strlen(FACTORIAL)))
		return add_factorial(shape, text + strlen(FACTORIAL), report);
	for (bool more = true; more && !err;) {
		u64 base;

		err = read_item(&text, &base, &more, "bases", report);
		if (!err)
			err = mrotp_spec_add_base(shape, base, report);
	}
	return err;
}

static void describe(const struct mrotp_shape *shape, struct mrotp_scratch *meta)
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

/* The most bytes in a line of plain numbers, each with a separator or the line end after it. */
static size_t line_size(const struct mrotp_shape *shape)
{
	size_t size = 1;

	for (size_t i = 0; i < shape->base_count; i++)
		size += mrotp_decimal_size(shape->bases[i] - 1) + 1;
	return size;
}

static bool start(struct mrotp_codec *codec)
{
	const struct mrotp_shape *shape = codec->shape;
	struct mrotp_numbers *n = codec->state;

	n->is_integer = shape->variant == INTEGER;
	/* A base needs ten decimal digits at most, and a decimal digit four bits. */
	n->max_digits = 20 + (n->is_integer ? 10 * shape->base_count : 0);
	mrotp_bignum_init(&n->integer, 4 * n->max_digits);
	return mrotp_scratch_init(&n->decimal, n->max_digits) &&
	       mrotp_style_init(&n->scanned, shape, n->is_integer) &&
	       mrotp_style_init(&n->rendered, shape, n->is_integer) &&
	       mrotp_text_start(codec, &mrotp_numbers_scan_ops, &mrotp_numbers_render_ops, NULL,
				line_size(shape));
}

static void stop(struct mrotp_codec *codec)
{
	struct mrotp_numbers *n = codec->state;

	mrotp_text_stop(codec);
	mrotp_style_free(&n->scanned);
	mrotp_style_free(&n->rendered);
	mrotp_scratch_free(&n->decimal);
	mrotp_bignum_free(&n->integer);
}

const struct mrotp_kind mrotp_kind_numbers = {
	.number = 4,
	.last_variant = INTEGER,
	.parse = parse,
	.describe = describe,
	.read = read_bases,
	MROTP_TEXT_CALLS(struct mrotp_numbers, start, stop, mrotp_numbers_recover),
};

int mrotp_shape_bases(struct mrotp_shape **shape, const char *list, struct mrotp_report *report)
{
	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape, list), mrotp_spec_parse, shape,
			   &mrotp_kind_numbers, list);
}

static int parse_integer(struct mrotp_shape **shape, const char *list, struct mrotp_report *report)
{
	int err = mrotp_spec_parse(shape, &mrotp_kind_numbers, list, report);

	if (!err)
		(*shape)->variant = INTEGER;
	return err;
}

int mrotp_shape_integer(struct mrotp_shape **shape, const char *list, struct mrotp_report *report)
{
	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape, list), parse_integer, shape, list);
}

/* What a conversion in either direction works with. */
struct conversion {
	struct mrotp_shape *shape;
	struct mrotp_bignum number;
	u8 digits[4 * MROTP_MAX_BASES];
};

static int print_digits(struct conversion *c, const char *integer, char **out,
			struct mrotp_report *report)
{
	const struct mrotp_shape *shape = c->shape;
	const char *rest = integer;
	size_t size = 0;
	u64 ignored;

	if (!read_number(&rest, &ignored) || *rest)
		return mrotp_fail(report, MROTP_CAUSE_USAGE,
				  "'%.40s' is not an integer; write it with the digits 0 to 9 only",
				  integer);
	mpz_set_str(c->number.value, integer, 10);
	if (!mrotp_positional_split(c->number.value, shape->bases, shape->base_count, c->digits, 4))
		return mrotp_fail(
			report, MROTP_CAUSE_MISFIT,
			"the integer is not below the product of the bases; use more or larger bases");
	*out = malloc(line_size(shape));
	if (!*out)
		return mrotp_no_memory(report);
	for (size_t i = 0; i < shape->base_count; i++)
		size += sprintf(*out + size, "%s%u", i ? "," : "",
				mrotp_digit_get(c->digits, 4, i));
	return MROTP_OK;
}

static int print_integer(struct conversion *c, const char *digits, char **out,
			 struct mrotp_report *report)
{
	const struct mrotp_shape *shape = c->shape;
	size_t count = 0;

	for (bool more = true; more; count++) {
		u64 digit;
		int err = read_item(&digits, &digit, &more, "digits", report);

		if (err)
			return err;
		if (count >= shape->base_count)
			continue;
		if (digit >= shape->bases[count])
			return mrotp_fail(
				report, MROTP_CAUSE_MISFIT,
				"digit number %zu is not below its base; it may be 0 to %u",
				count + 1, shape->bases[count] - 1);
		mrotp_digit_put(c->digits, 4, count, digit);
	}
	if (count != shape->base_count)
		return mrotp_fail(
			report, MROTP_CAUSE_MISFIT,
			"there are %zu digits for %zu bases; give one digit for each base", count,
			shape->base_count);
	mrotp_positional_join(c->number.value, shape->bases, count, c->digits, 4);
	*out = malloc(mpz_sizeinbase(c->number.value, 10) + 2);
	if (!*out)
		return mrotp_no_memory(report);
	mpz_get_str(*out, 10, c->number.value);
	return MROTP_OK;
}

static int convert(const char *bases, const char *in, char **out,
		   int (*print)(struct conversion *, const char *, char **, struct mrotp_report *),
		   struct mrotp_report *report)
{
	struct conversion c;
	int err;

	err = parse_integer(&c.shape, bases, report);
	if (err)
		return err;
	/* A base has 32 bits at most, and a decimal digit four. */
	mrotp_bignum_init(&c.number, max_t(size_t, 32 * c.shape->base_count, 4 * strlen(in)));
	err = print(&c, in, out, report);
	mrotp_bignum_free(&c.number);
	mrotp_shape_free(c.shape);
	return err;
}

int mrotp_integer_to_digits(const char *bases, const char *integer, char **digits,
			    struct mrotp_report *report)
{
	mrotp_clear_result(digits);
	return mrotp_enter(report, MROTP_NEEDS(bases, integer, digits), convert, bases, integer,
			   digits, print_digits);
}

int mrotp_digits_to_integer(const char *bases, const char *digits, char **integer,
			    struct mrotp_report *report)
{
	mrotp_clear_result(integer);
	return mrotp_enter(report, MROTP_NEEDS(bases, digits, integer), convert, bases, digits,
			   integer, print_integer);
}
