// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Turns a sector that cannot be read into one with wrong bytes, so that the rest of the code knows
 * only one kind of damage. Pad is given up for damage, so an error counts only if it comes twice at
 * one page, and the device reads the file's first page in between.
 */
#include "padfile.h"
#include "salvage.h"

/* Returns -EUCLEAN for a bad page. */
static int read_page(struct mrotp_storage *storage, u8 *buf, size_t size, u64 at)
{
	int err = storage->read(storage, buf, size, at);

	if (err != -EIO)
		return err;
	err = mrotp_storage_read_device(storage, buf, 1, 0);
	if (err)
		return err;
	/* The cache may hold the page in a large folio, all of which fails for one sector. */
	err = mrotp_storage_read_device(storage, buf, size, at);
	if (err != -EIO)
		return err;
	/* The device may have gone just now. */
	return mrotp_storage_read_device(storage, buf, 1, 0) ?: -EUCLEAN;
}

int mrotp_salvage(struct mrotp_storage *storage, u8 *buf, size_t size, u64 at,
		  struct mrotp_range *lost)
{
	int err = storage->read(storage, buf, size, at);
	size_t part;

	*lost = (struct mrotp_range){};
	if (err != -EIO)
		return err;
	for (; size; buf += part, at += part, size -= part) {
		part = min_t(size_t, size, MROTP_PAD_PAGE - at % MROTP_PAD_PAGE);
		err = read_page(storage, buf, part, at);
		if (!err)
			continue;
		if (err != -EUCLEAN)
			return err;
		memset(buf, 0, part);
		if (!lost->end)
			lost->start = at;
		lost->end = at + part;
	}
	return 0;
}
