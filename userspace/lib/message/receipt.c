// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A receipt lists the pad that a verified message used, so that it can be burned once the
 * plaintext is stored.
 */
#include "lib/io/output.h"
#include "receipt.h"

struct mrotp_receipt {
	struct mrotp_pad_status pad;
	struct mrotp_range *ranges;
	size_t count;
	size_t room;
	u8 tag[MROTP_PAYLOAD_BYTES]; /* of the first record */
	bool begun; /* a burn of it was tried, so pad that is burned may be its own doing */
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
int mrotp_receipt_add(struct mrotp_receipt *receipt, struct mrotp_range range, const u8 *tag,
		      struct mrotp_report *report)
{
	if (!receipt->room)
		memcpy(receipt->tag, tag, sizeof(receipt->tag));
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

u64 mrotp_receipt_size(const struct mrotp_receipt *receipt)
{
	u64 size = 0;

	for (size_t i = 0; i < receipt->count; i++)
		size += receipt->ranges[i].end - receipt->ranges[i].start;
	return size;
}

void mrotp_receipt_restart(struct mrotp_receipt *receipt)
{
	receipt->count = 0;
	receipt->begun = false;
}

/* Holds the pad, and makes sure that no other decryption of this message has burned it first. */
static int claim(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
		 struct mrotp_report *report)
{
	struct mrotp_channel bytes = {};
	u8 byte = 0;
	struct mrotp_call call = { receipt->ranges[0].start, 0, &byte, &byte, 1, true };
	int status;

	if (receipt->pad.side != handle->status.side ||
	    strcmp(receipt->pad.id, handle->status.id) != 0)
		return mrotp_fail(report, MROTP_ERR_USAGE, "this receipt is not for %s",
				  handle->name);
	status = mrotp_hold(handle, report) ?: mrotp_channel_set(&bytes, NULL, 0, report);
	if (!status && !receipt->begun &&
	    mrotp_channel_crypt(&handle->link, &bytes, &call) == -EKEYREJECTED)
		status = mrotp_fail(
			report, MROTP_ERR_OPENED,
			"this message was already opened: another command burned its pad while this one read it");
	mrotp_channel_clear(&bytes);
	memzero_explicit(&byte, sizeof(byte));
	return status;
}

static int burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
		struct mrotp_report *report)
{
	struct mrotp_payload command = { .kind = MROTP_PAYLOAD_OPENED };
	int err = 0;

	/* The module of release 1.0 has no other command, and format 1 no room for a tag. */
	if (handle->status.format == 1)
		command.kind = MROTP_PAYLOAD_BURN;
	memcpy(command.bytes, receipt->tag, sizeof(command.bytes));
	((struct mrotp_receipt *)receipt)->begun = true;
	for (size_t i = 0; i < receipt->count && !err; i++) {
		command.first = receipt->ranges[i].start;
		command.second = receipt->ranges[i].end - command.first;
		err = mrotp_command(handle, command);
	}
	return mrotp_pad_result(handle, err, report);
}

int mrotp_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
	       struct mrotp_report *report)
{
	int status = claim(handle, receipt, report) ?: burn(handle, receipt, report);

	mrotp_release(handle, report);
	return status;
}

int mrotp_store_and_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
			 struct mrotp_output *output, struct mrotp_report *report)
{
	char cause[sizeof(report->error)];
	int status = mrotp_output_sync(output, report), burned;

	if (status)
		return status;
	/* Of two that race, only one gives its output a name. Any other failure must not lose it. */
	burned = claim(handle, receipt, report);
	status = burned == MROTP_ERR_OPENED ? burned : mrotp_output_publish(output, report);
	if (!status && !burned)
		burned = burn(handle, receipt, report);
	mrotp_release(handle, report);
	if (status || !burned)
		return status;
	memcpy(cause, report->error, sizeof(cause));
	return mrotp_fail(
		report, burned,
		"the plaintext is complete and verified, but its pad was not burned (--keep accepts that): %s",
		cause);
}
