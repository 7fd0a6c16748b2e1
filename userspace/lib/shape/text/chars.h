/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The calls for struct mrotp_scan_ops and the like that fit any kind whose details are places.
 */
#ifndef MROTP_CHARS_H
#define MROTP_CHARS_H

#include "text.h"

bool mrotp_chars_start(struct mrotp_codec *codec, const struct mrotp_scan_ops *scan,
		       const struct mrotp_render_ops *render);
bool mrotp_chars_starts_unit(const struct mrotp_scanner *s, u32 c);
int mrotp_chars_scan(struct mrotp_scanner *s, u8 *digits);
void mrotp_chars_put(struct mrotp_renderer *r, size_t count);
/* Adds the digit of one preserved character to the *@done so far. Returns its size, or 0. */
size_t mrotp_chars_recover(struct mrotp_codec *codec, const struct mrotp_charset *set,
			   const u8 *text, size_t size, size_t *done);
/* A recover() for lines that hold nothing but units. */
bool mrotp_chars_recover_all(struct mrotp_codec *codec, const u8 *text, size_t size);

#endif
