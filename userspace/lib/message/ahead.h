/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Reads and scans a long text on a second thread, while the first encrypts what came before.
 */
#ifndef MROTP_AHEAD_H
#define MROTP_AHEAD_H

#include "lib/shape/shape.h"

struct mrotp_ahead;

/*
 * Null if there is no thread to be had. Otherwise, until the stop, only mrotp_encoder_pack() may be
 * called on @encoder. Its source must never block.
 */
struct mrotp_ahead *mrotp_ahead_start(struct mrotp_encoder *encoder, unsigned int width);
/* As mrotp_encoder_next(). Notes and progress reach @report on the caller's thread. */
int mrotp_ahead_next(struct mrotp_ahead *ahead, struct mrotp_piece *piece,
		     struct mrotp_report *report);
void mrotp_ahead_stop(struct mrotp_ahead *ahead);

#endif
