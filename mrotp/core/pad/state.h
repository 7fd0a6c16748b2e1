/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The state in a pad file's header: loading it, noticing that another machine has changed it, and
 * writing it so that no crash can set it back.
 */
#ifndef MROTP_STATE_H
#define MROTP_STATE_H

#include "pad.h"

/* -ENOTRECOVERABLE: both copies of some state are damaged. */
int mrotp_state_load(struct mrotp_pad *pad);

/*
 * After a pause, reads the state from the device and takes up any change: a stick can be used
 * elsewhere while this machine sleeps. Only reads.
 */
int mrotp_state_revalidate(struct mrotp_pad *pad);

int mrotp_state_check_storage(struct mrotp_pad *pad);
/* Comes before each update, and looks at the device however short the pause. The cursor may move. */
int mrotp_state_prepare(struct mrotp_pad *pad, enum mrotp_state_pair pair);
/* Writes, syncs and reads back the pair's next copy. The other one is then next. */
int mrotp_state_write(struct mrotp_pad *pad, enum mrotp_state_pair pair, const u8 *buf,
		      size_t size);
/* The same without the sync, for what a power cut may take back. This copy stays the next. */
int mrotp_state_memo(struct mrotp_pad *pad, enum mrotp_state_pair pair, const u8 *buf, size_t size);
int mrotp_state_sync(struct mrotp_pad *pad);

#endif
