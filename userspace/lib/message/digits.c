// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Points a channel at the bases of a message's symbols.
 */
#include "digits.h"

int mrotp_digits_set(struct mrotp_digits *digits, struct mrotp_codec *codec, const u8 *secret,
		     struct mrotp_report *report)
{
	static const u8 any[MROTP_SECRET_MAX];
	const u32 *bases;
	size_t count;

	if (mrotp_codec_secret_size(codec))
		mrotp_codec_set_secret(codec, secret ?: any);
	bases = mrotp_codec_bases(codec, &count);
	return mrotp_channel_set(&digits->channel, bases, count, report);
}
