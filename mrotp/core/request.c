// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Joins the cipher to a pad. All digits are checked first, so that a bad one spends nothing; then
 * pad is fetched and applied a chunk at a time.
 */
#include "cipher/cost.h"
#include "pad/lane.h"
#include "pad/receive.h"
#include "pad/send.h"
#include "pad/state.h"
#include "request.h"

static_assert(MROTP_CHUNK / MROTP_BLOCK_SIZE * MROTP_MAX_BLOCK_COST <=
		      (MROTP_BUFFER_PAGES - 1) * MROTP_PAD_PAGE,
	      "a chunk's pad fits, wherever it starts");

u64 mrotp_position_after(const struct mrotp_radix *radix, u64 position, size_t size)
{
	return mrotp_radix_advance(radix, position, size / mrotp_radix_width(radix));
}

static int flat_check(struct mrotp_request *request)
{
	struct mrotp_flat_request *flat = container_of(request, struct mrotp_flat_request, request);

	if (!mrotp_digits_valid(request->radix, request->position, flat->src, request->size))
		return -EDOM;
	return 0;
}

static int flat_apply(struct mrotp_request *request, u64 position, const u8 *pad, size_t size)
{
	struct mrotp_flat_request *flat = container_of(request, struct mrotp_flat_request, request);
	int err = mrotp_transform(request->radix, request->work, position, pad, flat->src,
				  flat->dst, size, request->decrypt);

	flat->src += size;
	flat->dst += size;
	return err;
}

const struct mrotp_data_ops mrotp_flat_ops = { .check = flat_check, .apply = flat_apply };

/* Far past any lane, a request to decrypt reads tag keys. */
static int read_tag_keys(struct mrotp_request *request, struct mrotp_pad *pad)
{
	bool paged = request->offset != MROTP_TAG_KEYS_OFFSET;
	bool receive = request->offset >= MROTP_RECEIVE_KEY_OFFSET;
	u64 offset = request->offset - (receive ? MROTP_RECEIVE_KEY_OFFSET : MROTP_SEND_KEY_OFFSET);
	const u8 *keys = pad->identity.tag_keys;
	int err = 0;

	if (pad->raw || request->size != (paged ? MROTP_TAG_KEY_SIZE : MROTP_TAG_KEYS_SIZE) ||
	    !mrotp_radix_is_bytes(request->radix))
		return -ENOSPC;
	if (paged)
		err = mrotp_state_revalidate(pad);
	if (paged && !err)
		err = mrotp_lane_fetch_key(pad, receive, offset, &keys);
	/* Added, not subtracted, so that zeros yield the keys and not their negation. */
	request->decrypt = false;
	return err ?: request->ops->apply(request, 0, keys, request->size);
}

static int run_chunks(struct mrotp_request *request, struct mrotp_pad *pad)
{
	const struct mrotp_radix *radix = request->radix;
	u64 offset = request->offset, position = request->position;
	size_t left = request->size;
	u64 total = mrotp_radix_cost(radix, position, left);
	int err, verdict = 0;

	err = mrotp_state_revalidate(pad);
	if (err)
		return err;
	err = request->decrypt ? mrotp_receive_begin(pad, offset, total) :
				 mrotp_send_begin(pad, offset, total);
	while (left && !err) {
		size_t size = min_t(size_t, left, MROTP_CHUNK);
		size_t cost = mrotp_radix_cost(radix, position, size);
		const u8 *bytes;

		/* After a rejected block the loop goes on fetching: the whole request is spent. */
		err = request->decrypt ? mrotp_receive_fetch(pad, offset, cost, &bytes) :
					 mrotp_send_fetch(pad, cost, &bytes);
		if (!err && !verdict)
			verdict = request->ops->apply(request, position, bytes, size);
		offset += cost;
		position = mrotp_position_after(radix, position, size);
		left -= size;
		cond_resched();
	}
	if (err || verdict)
		return err ?: verdict;

	request->offset = offset;
	request->position = position;
	return 0;
}

int mrotp_request_run(struct mrotp_request *request, struct mrotp_pad *pad)
{
	int err = 0;

	if (request->size % mrotp_radix_width(request->radix))
		return -EINVAL;
	if (!mrotp_radix_is_bytes(request->radix))
		err = request->ops->check(request);
	if (err)
		return err;

	if (request->decrypt && request->offset >= MROTP_TAG_KEYS_OFFSET)
		err = read_tag_keys(request, pad);
	else
		err = run_chunks(request, pad);
	mrotp_pad_wipe(pad);
	mrotp_work_wipe(request->work);
	return err;
}
