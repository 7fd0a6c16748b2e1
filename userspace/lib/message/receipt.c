// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A receipt lists the pad that a verified message used, so that it can be burned once the
 * plaintext is stored.
 */
#include "receipt.h"

struct mrotp_receipt {
	struct mrotp_pad_status pad;
	struct mrotp_range *ranges;
	size_t count;
	size_t room;
};

struct mrotp_receipt *mrotp_receipt_new(const struct mrotp_handle *handle)
{
	struct mrotp_receipt *receipt = calloc(1, sizeof(*receipt));

	if (receipt)
		receipt->pad = handle->status;
	return receipt;
}

void mrotp_receipt_free(struct mrotp_receipt *receipt)
{
	if (receipt)
		free(receipt->ranges);
	free(receipt);
}

/* A message is one range, unless another sender had a turn between its records. */
int mrotp_receipt_add(struct mrotp_receipt *receipt, struct mrotp_range range,
		      struct mrotp_report *report)
{
	if (receipt->count && receipt->ranges[receipt->count - 1].end == range.start) {
		receipt->ranges[receipt->count - 1].end = range.end;
		return MROTP_OK;
	}
	if (receipt->count == receipt->room) {
		size_t room = 2 * receipt->room + 1;
		struct mrotp_range *ranges = reallocarray(receipt->ranges, room, sizeof(*ranges));

		if (!ranges)
			return mrotp_no_memory(report);
		receipt->ranges = ranges;
		receipt->room = room;
	}
	receipt->ranges[receipt->count++] = range;
	return MROTP_OK;
}

int mrotp_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
	       struct mrotp_report *report)
{
	int status, err = 0;

	if (receipt->pad.side != handle->status.side ||
	    strcmp(receipt->pad.id, handle->status.id) != 0)
		return mrotp_fail(report, MROTP_ERR_USAGE, "this receipt is not for %s",
				  handle->name);
	status = mrotp_hold(handle, report);
	if (status)
		return status;
	for (size_t i = 0; i < receipt->count && !err; i++)
		err = mrotp_command(handle, (struct mrotp_payload){ MROTP_PAYLOAD_BURN,
								    .burn = receipt->ranges[i] });
	mrotp_release(handle, report);
	return mrotp_pad_result(handle, err, report);
}

int mrotp_store_and_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
			 struct mrotp_output *output, struct mrotp_report *report)
{
	char cause[sizeof(report->error)];
	int status = mrotp_output_commit(&output, 1, report);

	if (status)
		return status;
	status = mrotp_burn(handle, receipt, report);
	if (!status)
		return MROTP_OK;
	memcpy(cause, report->error, sizeof(cause));
	return mrotp_fail(
		report, status,
		"the plaintext is complete and verified, but its pad was not burned (--keep accepts that): %s",
		cause);
}
