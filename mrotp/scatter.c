// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Bytes are transformed straight from page to page. Other bases need whole blocks, and several at
 * once to fill vector lanes, so they go through the owner's bounce buffer.
 *
 * skcipher_walk is not used: it allocates when a block straddles two segments, which could fail
 * after pad is spent, and it cannot go over the source twice.
 */
#include <linux/highmem.h>

#include "core/cipher/cost.h"
#include "scatter.h"

struct piece {
	struct page *page;
	unsigned int offset;
	size_t size; /* 0 if the list has ended */
};

/* As much at the cursor, up to @most, as lies in one page. */
static struct piece peek(struct mrotp_sg_cursor *cursor, size_t most)
{
	struct piece piece = {};
	size_t at;

	while (cursor->sg && cursor->done == cursor->sg->length) {
		cursor->sg = sg_next(cursor->sg);
		cursor->done = 0;
	}
	if (!cursor->sg)
		return piece;

	at = (size_t)cursor->sg->offset + cursor->done;
	piece.page = pfn_to_page(page_to_pfn(sg_page(cursor->sg)) + (at >> PAGE_SHIFT));
	piece.offset = offset_in_page(at);
	piece.size = min_t(size_t, most, cursor->sg->length - cursor->done);
	piece.size = min_t(size_t, piece.size, PAGE_SIZE - piece.offset);
	return piece;
}

static int copy(struct mrotp_sg_cursor *cursor, u8 *buf, size_t size, bool to_list)
{
	while (size) {
		struct piece piece = peek(cursor, size);

		if (!piece.size)
			return -EINVAL;
		if (to_list)
			memcpy_to_page(piece.page, piece.offset, buf, piece.size);
		else
			memcpy_from_page(buf, piece.page, piece.offset, piece.size);
		cursor->done += piece.size;
		buf += piece.size;
		size -= piece.size;
	}
	return 0;
}

static int sg_check(struct mrotp_request *request)
{
	struct mrotp_sg_request *sg = container_of(request, struct mrotp_sg_request, request);
	struct mrotp_sg_cursor src = sg->src;
	u64 position = request->position;
	u8 *bounce = sg->owner->bounce;
	size_t left = request->size;
	int err = 0;

	while (left && !err) {
		size_t size = min_t(size_t, left, MROTP_BOUNCE_SIZE);

		err = copy(&src, bounce, size, false);
		if (!err && !mrotp_digits_valid(request->radix, position, bounce, size))
			err = -EDOM;
		position = mrotp_position_after(request->radix, position, size);
		left -= size;
		cond_resched();
	}
	memzero_explicit(bounce, min_t(size_t, request->size, MROTP_BOUNCE_SIZE));
	return err;
}

static int apply_bytes(struct mrotp_sg_request *sg, const u8 *pad, size_t left)
{
	int err = 0;

	while (left && !err) {
		struct piece src = peek(&sg->src, left), dst = peek(&sg->dst, src.size);
		u8 *from, *to;

		if (!dst.size)
			return -EINVAL;
		from = kmap_local_page(src.page);
		to = kmap_local_page(dst.page);
		err = mrotp_transform(sg->request.radix, sg->request.work, 0, pad,
				      from + src.offset, to + dst.offset, dst.size,
				      sg->request.decrypt);
		kunmap_local(to);
		kunmap_local(from);
		flush_dcache_page(dst.page);

		sg->src.done += dst.size;
		sg->dst.done += dst.size;
		pad += dst.size;
		left -= dst.size;
	}
	return err;
}

static int apply_blocks(struct mrotp_sg_request *sg, u64 position, const u8 *pad, size_t total)
{
	const struct mrotp_radix *radix = sg->request.radix;
	u8 *bounce = sg->owner->bounce;
	size_t left = total;
	int err = 0;

	while (left && !err) {
		size_t size = min_t(size_t, left, MROTP_BOUNCE_SIZE);

		err = copy(&sg->src, bounce, size, false);
		if (!err)
			err = mrotp_transform(radix, sg->request.work, position, pad, bounce,
					      bounce, size, sg->request.decrypt);
		if (!err)
			err = copy(&sg->dst, bounce, size, true);
		pad += mrotp_radix_cost(radix, position, size);
		position = mrotp_position_after(radix, position, size);
		left -= size;
	}
	memzero_explicit(bounce, min_t(size_t, total, MROTP_BOUNCE_SIZE));
	return err;
}

static int sg_apply(struct mrotp_request *request, u64 position, const u8 *pad, size_t size)
{
	struct mrotp_sg_request *sg = container_of(request, struct mrotp_sg_request, request);

	if (mrotp_radix_is_bytes(request->radix))
		return apply_bytes(sg, pad, size);
	return apply_blocks(sg, position, pad, size);
}

const struct mrotp_data_ops mrotp_sg_ops = { .check = sg_check, .apply = sg_apply };
