/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The "mrotp" skcipher.
 */
#ifndef MROTP_SKCIPHER_H
#define MROTP_SKCIPHER_H

int mrotp_skcipher_init(void);
void mrotp_skcipher_exit(void);

#endif
