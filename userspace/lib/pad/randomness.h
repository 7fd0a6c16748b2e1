/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Catches key material that is plainly not random: text, a stuck or biased source, a counter, or
 * data that repeats. Passing proves nothing; any cipher's output passes.
 */
#ifndef MROTP_RANDOMNESS_H
#define MROTP_RANDOMNESS_H

#include "core/port.h"

struct mrotp_randomness;

struct mrotp_randomness *mrotp_randomness_new(void);
/* Takes the next bytes of the source. Returns what is wrong with it so far, or NULL. */
const char *mrotp_randomness_feed(struct mrotp_randomness *check, const u8 *data, size_t size);
void mrotp_randomness_free(struct mrotp_randomness *check);

#endif
