/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Reading a pad file that has bad sectors.
 */
#ifndef MROTP_SALVAGE_H
#define MROTP_SALVAGE_H

#include "ranges.h"
#include "storage.h"

/*
 * Like the storage's read(), but a page that cannot be read comes back as zeros, which no checksum
 * matches. *@lost becomes the part of the file from the first such page to the last, or empty.
 * An error that passes loses nothing, and one that the whole file has is still -EIO.
 */
int mrotp_salvage(struct mrotp_storage *storage, u8 *buf, size_t size, u64 at,
		  struct mrotp_range *lost);

#endif
