// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A style in a message: its options are the digits of one mixed-radix number, of a fixed size.
 */
#include "style.h"

/* Least significant first. */
static const enum mrotp_trait traits[] = {
	MROTP_QUOTES, MROTP_MISSING_QUOTES, MROTP_BLANK, MROTP_LEGACY, MROTP_MARKER,
	MROTP_FORM,   MROTP_ZEROS,	    MROTP_POINT, MROTP_SIGN,   MROTP_GROUPS,
};

bool mrotp_styles_are_empty(u64 styles)
{
	for (size_t i = 0; i < ARRAY_SIZE(traits); i++) {
		if (!(styles & mrotp_trait_bits(traits[i])))
			return true;
	}
	return false;
}

void mrotp_style_put(u8 *out, u64 styles)
{
	u32 number = 0;

	for (size_t i = ARRAY_SIZE(traits); i--;)
		number = number * (traits[i] & 0xff) + mrotp_style_option(styles, traits[i]);
	put_unaligned_le16(number, out);
	out[2] = number >> 16;
}

u64 mrotp_style_get(const u8 *in)
{
	u32 number = get_unaligned_le16(in) | in[2] << 16;
	u64 style = MROTP_ANY_STYLE;

	for (size_t i = 0; i < ARRAY_SIZE(traits); i++) {
		style &= mrotp_styles_with(traits[i], number % (traits[i] & 0xff));
		number /= traits[i] & 0xff;
	}
	return number ? 0 : style;
}
