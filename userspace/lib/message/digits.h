/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The bases of a message's symbols, and how far along them the message has come.
 */
#ifndef MROTP_DIGITS_H
#define MROTP_DIGITS_H

#include "core/cipher/cost.h"
#include "lib/route/channel.h"
#include "lib/shape/shape.h"

/* Starts zeroed, and ends with mrotp_channel_clear(). */
struct mrotp_digits {
	struct mrotp_channel channel;
	u64 position;
};

/* Takes the codec's bases. Secret ones are read from @secret; NULL gives others of equal cost. */
int mrotp_digits_set(struct mrotp_digits *digits, struct mrotp_codec *codec, const u8 *secret,
		     struct mrotp_report *report);

static inline void mrotp_digits_advance(struct mrotp_digits *digits, size_t count, bool pause)
{
	digits->position = pause ? 0 : digits->position + count;
}

static inline size_t mrotp_digits_size(const struct mrotp_digits *digits, size_t count)
{
	return count * mrotp_radix_width(digits->channel.radix);
}

static inline u64 mrotp_digits_cost(const struct mrotp_digits *digits, size_t count)
{
	return mrotp_radix_cost(digits->channel.radix, digits->position,
				mrotp_digits_size(digits, count));
}

#endif
