// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A style in as few bits as its column needs: those of the traits that can change how it is spelled.
 */
#include "brief.h"

static const enum mrotp_trait traits[] = {
	MROTP_QUOTES, MROTP_MISSING_QUOTES, MROTP_BLANK, MROTP_LEGACY, MROTP_MARKER,
	MROTP_FORM,   MROTP_ZEROS,	    MROTP_POINT, MROTP_SIGN,   MROTP_GROUPS,
};

static unsigned int width_of(const struct mrotp_column *column, size_t trait)
{
	static const u8 line_end[ARRAY_SIZE(traits)] = { 0, 0, 0, 0, 0, 2, 0, 0, 0, 1 };
	static const u8 widths[][ARRAY_SIZE(traits)] = {
		[MROTP_COLUMN_TEXT] = { 2, 2, 1, 0, 4 },
		[MROTP_COLUMN_WORDS] = { 2, 2, 1, 1, 4, 4 },
		[MROTP_COLUMN_NUMBER] = { 2, 2, 1, 0, 4, 4, 4, 1, 1, 1 },
		[MROTP_COLUMN_DATE] = { 2, 2, 1, 0, 4, 2, 3, 1, 1 },
		[MROTP_COLUMN_TEMPLATE] = { 2, 2, 1, 0, 4 },
	};
	enum mrotp_trait which = traits[trait];

	if (!column)
		return line_end[trait];
	if ((which == MROTP_MISSING_QUOTES || which == MROTP_MARKER) && !column->optional)
		return 0;
	if (which == MROTP_FORM && column->words.spellings == 1)
		return 0;
	if (which == MROTP_GROUPS && !column->decimal.group)
		return 0;
	return widths[column->type][trait];
}

void mrotp_brief_put(struct mrotp_bits *bits, const struct mrotp_column *column, u64 styles)
{
	for (size_t i = 0; i < ARRAY_SIZE(traits); i++) {
		unsigned int option = mrotp_style_option(styles, traits[i]);

		for (unsigned int k = 0; k < width_of(column, i); k++, bits->count++)
			bits->bytes[bits->count / 8] |= (option >> k & 1) << bits->count % 8;
	}
}

u64 mrotp_brief_get(struct mrotp_bits *bits, const struct mrotp_column *column)
{
	u64 style = MROTP_ANY_STYLE;

	for (size_t i = 0; i < ARRAY_SIZE(traits); i++) {
		unsigned int option = 0;

		for (unsigned int k = 0; k < width_of(column, i); k++, bits->count++)
			option |= (bits->bytes[bits->count / 8] >> bits->count % 8 & 1) << k;
		style &= mrotp_styles_with(traits[i], option);
	}
	return mrotp_styles_are_empty(style) ? 0 : style;
}

size_t mrotp_brief_size(const struct mrotp_table *table)
{
	size_t bits = 0;

	for (size_t place = 0; place <= table->count; place++) {
		for (size_t i = 0; i < ARRAY_SIZE(traits); i++)
			bits += width_of(place < table->count ? &table->columns[place] : NULL, i);
	}
	return DIV_ROUND_UP(bits, 8);
}
