// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs of lines of numbers that keep the style of the line before. A line that would change it, or
 * has a number or a separator of over eight bytes, is left to scan.c and render.c.
 */
#include "lib/shape/base/decimal.h"
#include "numbers.h"

/* The text that is looked at in one go. */
#define BATCH 2048

/* Where each number ends, after an entry for the place where the text begins. */
struct batch {
	const u8 *text;
	u16 ends[BATCH / 2 + 1];
};

/* Finding these first spares each number the wait for the length of the one before. */
static size_t find_ends(struct batch *batch, size_t size)
{
	size_t count = 0;
	u64 carry = 0;

	batch->ends[0] = 0;
	for (size_t at = 0; at < size; at += 64) {
		u64 digits = mrotp_decimal_mask(batch->text + at);

		for (u64 ends = ~digits & (digits << 1 | carry); ends; ends &= ends - 1)
			batch->ends[++count] = at + __builtin_ctzll(ends);
		carry = digits >> 63;
	}
	return count;
}

/* The least value that leaves follow_width() nothing to do, for a number of each size. */
static void find_least(const struct mrotp_field *field, u32 least[MROTP_DECIMAL_WORD + 1])
{
	size_t filled = field->first_width ? field->width : 0, shortest = filled ?: field->shortest;

	for (size_t size = 1, power = 1; size <= MROTP_DECIMAL_WORD; size++, power *= 10) {
		least[size] = size == filled || size == 1 ? 0 : power;
		if (!shortest || size < shortest)
			least[size] = U32_MAX;
	}
}

/* Returns on how many @lines field @index follows @before, and keeps its style. */
static __always_inline size_t scan_field(struct mrotp_scanner *s, const struct batch *batch,
					 size_t index, const struct mrotp_ending *before,
					 size_t lines, unsigned int width)
{
	size_t count = s->shape->base_count, skip = before->size, line;
	u64 mask = U64_MAX >> (64 - 8 * skip), separator = get_unaligned_le64(before->bytes) & mask;
	u8 *digits = mrotp_scan_digits(s, lines * count * width);
	u32 base = s->shape->bases[index], least[MROTP_DECIMAL_WORD + 1];
	size_t longest = width == 1 ? MROTP_DECIMAL_WORD / 2 : MROTP_DECIMAL_WORD;
	const u8 *text = batch->text, *numbers = text + skip;

	find_least(&((struct mrotp_numbers *)s->state)->scanned.fields[index], least);
	for (line = 0; line < lines; line++, index += count) {
		size_t at = batch->ends[index], size = batch->ends[index + 1] - at - skip;
		u32 value;

		if ((get_unaligned_le64(text + at) & mask) != separator ||
		    numbers[at] - (u32)'0' > 9 || size > longest)
			break;
		value = width == 1 ? mrotp_decimal_get_short(numbers + at, size) :
				     mrotp_decimal_get(numbers + at, size);
		if (value >= base || value < least[size])
			break;
		mrotp_digit_put(digits, width, index, value);
	}
	return line;
}

/* Each line is taken with the ending before it, which is then just one more separator. */
void mrotp_numbers_scan_lines(struct mrotp_scanner *s, size_t most)
{
	const struct mrotp_numbers *n = s->state;
	const struct mrotp_ending *ending = &s->layout.ending;
	size_t count = s->shape->base_count, size = mrotp_scan_safe_size(s), lines;
	struct batch batch;

	if (n->is_integer || s->in.at < ending->size)
		return;
	batch.text = mrotp_window_data(&s->in) - ending->size;
	lines = min_t(size_t, most, find_ends(&batch, min_t(size_t, size, BATCH)) / count);
	for (size_t i = 0; i < count && lines; i++) {
		const struct mrotp_field *field = &n->scanned.fields[i];
		struct mrotp_ending separator = { .size = field->separator_size };

		if (i && separator.size > sizeof(separator.bytes))
			return;
		memcpy(separator.bytes, field->separator, sizeof(separator.bytes));
		if (s->shape->width == 1)
			lines = scan_field(s, &batch, i, i ? &separator : ending, lines, 1);
		else
			lines = scan_field(s, &batch, i, i ? &separator : ending, lines,
					   s->shape->width);
	}
	while (lines && (batch.ends[lines * count] > size ||
			 !mrotp_scan_is_ending(ending, batch.text + batch.ends[lines * count])))
		lines--;
	mrotp_scan_add_lines(s, lines, batch.ends[lines * count]);
}

size_t mrotp_numbers_put_lines(struct mrotp_renderer *r, size_t length, size_t count)
{
	const struct mrotp_numbers *n = r->state;
	const struct mrotp_field *fields = n->rendered.fields;
	const struct mrotp_ending ending = r->ending;
	size_t field_count = n->rendered.count;
	unsigned int width = r->shape->width;
	u8 *out = r->text.data + r->text.size;
	const u8 *digits = r->digits;

	if (n->is_integer || !r->out || length != 1)
		return 0;
	for (size_t i = 0; i < field_count; i++) {
		if (fields[i].separator_size > 8 || fields[i].width - 1 >= MROTP_DECIMAL_WORD ||
		    r->shape->bases[i] > MROTP_DECIMAL_LIMIT)
			return 0;
	}
	count = min_t(size_t, count, (r->capacity - r->text.size) / (16 * field_count + 1));
	for (size_t line = 0; line < count; line++, digits += field_count * width) {
		for (size_t i = 0; i < field_count; i++) {
			memcpy(out, fields[i].separator, 8);
			out += i ? fields[i].separator_size : 0;
			out += mrotp_decimal_put(out, mrotp_digit_get(digits, width, i),
						 fields[i].width);
		}
		memcpy(out, ending.bytes, sizeof(ending.bytes));
		out += ending.size;
	}
	r->text.size = out - r->text.data;
	r->digits = digits;
	return count;
}
