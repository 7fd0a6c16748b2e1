// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Recovers the digits from preserved ciphertext. The tag has already vouched for every byte, so line
 * ends, padding, placeholders and separators are passed over rather than compared with the layout.
 */
#include <unistr.h>

#include "render.h"

/* Returns how many bytes of a line are there for the look alone. */
static size_t decoration(const struct mrotp_shape *shape, const u8 *text, size_t size)
{
	const u8 *end;

	if (*text != '>' || !mrotp_spec_is_fasta(shape))
		return *text == '\n' || (*text == '=' && mrotp_spec_padding(shape));
	end = memchr(text, '\n', size);
	return end ? (size_t)(end - text) : size;
}

static bool parse_chars(const struct mrotp_shape *shape, const u8 *text, size_t size, u8 *digits,
			size_t count)
{
	bool bulk = shape->kind == MROTP_KIND_ALPHABET && shape->sets[0]->longest == 1;
	const struct mrotp_simd *simd = mrotp_simd_best();
	size_t done = 0, place = 0, used;
	struct mrotp_map map;

	if (bulk)
		mrotp_map_to_digits(&map, shape->sets[0], false);
	for (; size; text += used, size -= used) {
		const struct mrotp_charset *set = mrotp_spec_place(shape, place);
		int length, digit;
		ucs4_t c;

		used = decoration(shape, text, size);
		/* The payload is the caller's and has no slack, so its end goes the slow way. */
		if (!used && bulk && size > MROTP_SLACK) {
			used = simd->map(&map, text, digits + done,
					 min_t(size_t, size - MROTP_SLACK, count - done));
			done += used;
		}
		if (used)
			continue;
		length = u8_mbtoucr(&c, text, size);
		digit = length < 0 ? -1 : mrotp_charset_find(set, c);
		if (digit < 0 || (set->size > 1 && done == count))
			return false;
		if (set->size > 1)
			mrotp_digit_put(digits, shape->width, done++, digit);
		place = place + 1 < shape->place_count ? place + 1 : 0;
		used = length;
	}
	return done == count && !place;
}

static bool is_digit(u8 c)
{
	return c >= '0' && c <= '9';
}

static bool parse_numbers(const struct mrotp_shape *shape, const u8 *text, size_t size, u8 *digits,
			  size_t count)
{
	size_t done = 0;

	for (size_t i = 0; i < size; i++) {
		u64 base = shape->bases[done % shape->base_count], value = 0;

		if (!is_digit(text[i]))
			continue;
		for (; i < size && is_digit(text[i]) && value < base; i++)
			value = 10 * value + (text[i] - '0');
		if (value >= base || done == count)
			return false;
		mrotp_digit_put(digits, shape->width, done++, value);
	}
	return done == count;
}

static bool parse_integers(const struct mrotp_shape *shape, const u8 *text, size_t size, u8 *digits,
			   size_t count)
{
	size_t done = 0, most = mrotp_spec_number_size(shape);
	char decimal[20 + 10 * MROTP_MAX_BASES + 1];
	bool good = true;
	mpz_t number;

	mpz_init(number);
	for (size_t i = 0; good && i < size; i++) {
		size_t length = 0;

		while (i < size && is_digit(text[i]) && length < most)
			decimal[length++] = text[i++];
		decimal[length] = '\0';
		good = i == size || text[i] == '\n';
		if (!good || !length)
			continue;
		mpz_set_str(number, decimal, 10);
		good = done < count &&
		       mrotp_positional_split(number, shape->bases, shape->base_count,
					      digits + done * shape->width, shape->width);
		done += shape->base_count;
	}
	mpz_clear(number);
	return good && done == count;
}

bool mrotp_preserved_parse(const struct mrotp_shape *shape, const u8 *text, size_t size, u8 *digits,
			   size_t count)
{
	if (shape->place_count)
		return parse_chars(shape, text, size, digits, count);
	if (shape->kind == MROTP_KIND_NUMBERS)
		return parse_numbers(shape, text, size, digits, count);
	return parse_integers(shape, text, size, digits, count);
}
