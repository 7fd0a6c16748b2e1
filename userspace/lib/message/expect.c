// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Gives a handle the shape that its senders have agreed on.
 */
#include "lib/io/entry.h"
#include "lib/pad/handle.h"
#include "lib/shape/shape.h"

static int expect(struct mrotp_handle *handle, const struct mrotp_shape *shape,
		  struct mrotp_report *report)
{
	struct mrotp_scratch bytes = {};

	if (shape) {
		if (!mrotp_scratch_init(&bytes, MROTP_RECORD_MAX))
			return mrotp_no_memory(report);
		mrotp_agreement_write(&bytes, shape);
		mrotp_scratch_seal(&bytes);
	}
	mrotp_free_secret(handle->agreement, handle->agreement_size);
	handle->agreement = bytes.data;
	handle->agreement_size = bytes.size;
	return MROTP_OK;
}

int mrotp_expect_shape(struct mrotp_handle *handle, const struct mrotp_shape *shape,
		       struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), expect, handle, shape);
}
