// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A receipt lists the pad that a verified message used, so that it can be burned once the
 * plaintext is stored.
 *
 * The pad burns one range at a time, so the order matters. The range with the first record's mask
 * goes first, and is the commit: from then on the message counts as opened, and a decryption that
 * meets it again burns what is left. See burned.c.
 */
#include "lib/io/entry.h"
#include "lib/io/output.h"
#include "receipt.h"

struct mrotp_receipt *mrotp_receipt_new(const struct mrotp_handle *handle)
{
	struct mrotp_receipt *receipt = calloc(1, sizeof(*receipt));

	if (receipt)
		receipt->pad = handle->status;
	return receipt;
}

void mrotp_receipt_free(struct mrotp_receipt *receipt)
{
	if (!receipt)
		return;
	free(receipt->ranges);
	free(receipt->path);
	free(receipt);
}

void mrotp_receipt_restart(struct mrotp_receipt *receipt)
{
	*receipt = (struct mrotp_receipt){ .pad = receipt->pad,
					   .path = receipt->path,
					   .ranges = receipt->ranges,
					   .room = receipt->room };
}

int mrotp_receipt_set_pad(struct mrotp_receipt *receipt, const struct mrotp_handle *handle,
			  struct mrotp_report *report)
{
	free(receipt->path);
	receipt->pad = handle->status;
	receipt->path = strdup(handle->name);
	return receipt->path ? MROTP_OK : mrotp_no_memory(report);
}

static int make_room(struct mrotp_receipt *receipt, struct mrotp_report *report)
{
	size_t room = 2 * receipt->room + 1;
	struct mrotp_range *ranges;

	if (receipt->count < receipt->room)
		return MROTP_OK;
	ranges = reallocarray(receipt->ranges, room, sizeof(*ranges));
	if (!ranges)
		return mrotp_no_memory(report);
	receipt->ranges = ranges;
	receipt->room = room;
	return MROTP_OK;
}

/* A message is one range, unless another sender had a turn between its records. */
int mrotp_receipt_add(struct mrotp_receipt *receipt, struct mrotp_range range,
		      struct mrotp_report *report)
{
	int status = make_room(receipt, report);

	if (status || range.start == range.end)
		return status;
	if (receipt->count && receipt->ranges[receipt->count - 1].end == range.start)
		receipt->ranges[receipt->count - 1].end = range.end;
	else
		receipt->ranges[receipt->count++] = range;
	receipt->size += range.end - range.start;
	return MROTP_OK;
}

static void drop_first(struct mrotp_receipt *receipt, size_t count)
{
	if (!count)
		return;
	for (size_t i = 0; i < count; i++)
		receipt->size -= receipt->ranges[i].end - receipt->ranges[i].start;
	receipt->count -= count;
	memmove(receipt->ranges, receipt->ranges + count,
		receipt->count * sizeof(*receipt->ranges));
}

int mrotp_receipt_add_first(struct mrotp_receipt *receipt, struct mrotp_range range,
			    struct mrotp_report *report)
{
	int status = make_room(receipt, report);
	size_t within = 0;

	if (status)
		return status;
	for (; within < receipt->count && receipt->ranges[within].start <= range.end; within++)
		range.end = max_t(u64, range.end, receipt->ranges[within].end);
	drop_first(receipt, within);
	memmove(receipt->ranges + 1, receipt->ranges, receipt->count++ * sizeof(range));
	receipt->ranges[0] = range;
	receipt->size += range.end - range.start;
	return MROTP_OK;
}

bool mrotp_is_burned_at(struct mrotp_handle *handle, u64 offset)
{
	struct mrotp_report quiet = {};
	struct mrotp_channel bytes = {};
	u8 byte = 0;
	struct mrotp_call call = { offset, 0, &byte, &byte, 1, true };
	bool burned = !mrotp_channel_set(&bytes, NULL, 0, &quiet) &&
		      mrotp_channel_crypt(&handle->link, &bytes, &call) == -EKEYREJECTED;

	mrotp_channel_clear(&bytes);
	return burned;
}

static bool is_for(const struct mrotp_receipt *receipt, const struct mrotp_handle *handle)
{
	return receipt->pad.side == handle->status.side &&
	       !strcmp(receipt->pad.id, handle->status.id);
}

/* Holds the pad, and makes sure that no other decryption of this message has burned it first. */
static int claim(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
		 struct mrotp_report *report)
{
	int status = MROTP_OK;

	if (!is_for(receipt, handle) && handle->folder && receipt->path)
		status = mrotp_handle_switch(handle, receipt->path, report);
	if (status)
		return status;
	if (!is_for(receipt, handle))
		return mrotp_fail(report, MROTP_CAUSE_USAGE, "this receipt is not for %s",
				  handle->name ?: handle->folder);
	status = mrotp_hold(handle, report);
	if (status || receipt->begun || !receipt->count ||
	    !mrotp_is_burned_at(handle, receipt->ranges[0].start))
		return status;
	return mrotp_lost_race(report);
}

/* Returns a negative errno. *@done counts the ranges that are burned. */
static int burn_ranges(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
		       size_t *done)
{
	struct mrotp_payload command = { .kind = MROTP_PAYLOAD_OPENED };

	/* The module of release 1.0 has no other command, and format 1 no room for a tag. */
	if (handle->status.format == 1)
		command.kind = MROTP_PAYLOAD_BURN;
	memcpy(command.bytes, receipt->tag, sizeof(command.bytes));
	for (*done = 0; *done < receipt->count; ++*done) {
		int err;

		command.first = receipt->ranges[*done].start;
		command.second = receipt->ranges[*done].end - command.first;
		err = mrotp_command(handle, command);
		if (err)
			return err;
	}
	return 0;
}

static int burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
		struct mrotp_report *report)
{
	size_t done;

	return mrotp_pad_result(handle, burn_ranges(handle, receipt, &done), report);
}

int mrotp_receipt_burn(struct mrotp_handle *handle, struct mrotp_receipt *receipt,
		       struct mrotp_report *report)
{
	int status = claim(handle, receipt, report), err;
	size_t done;

	if (!status) {
		err = burn_ranges(handle, receipt, &done);
		drop_first(receipt, done);
		receipt->begun = err;
		receipt->stuck = err == -EOVERFLOW;
		receipt->burned |= done || (err && !receipt->stuck);
		status = mrotp_pad_result(handle, err, report);
	}
	mrotp_release(handle, report);
	return status;
}

static int claim_and_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
			  struct mrotp_report *report)
{
	int status = claim(handle, receipt, report);

	/* Whoever burned the first range, perhaps an earlier call, may have stopped there. */
	if (!status || status == MROTP_ERR_OPENED)
		status = burn(handle, receipt, report) ?: status;
	mrotp_release(handle, report);
	return status;
}

int mrotp_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
	       struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle, receipt), claim_and_burn, handle, receipt);
}

int mrotp_burn_failed(struct mrotp_report *report)
{
	return mrotp_fail(
		report, report->cause,
		"the plaintext is complete and verified, but burning its pad failed: %s. Then decrypt it again, which finishes the burn; --keep does without",
		report->error);
}

static int store_and_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
			  struct mrotp_output *output, struct mrotp_report *report)
{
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
	return mrotp_burn_failed(report);
}

int mrotp_store_and_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
			 struct mrotp_output *output, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle, receipt, output), store_and_burn, handle,
			   receipt, output);
}
