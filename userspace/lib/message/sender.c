// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Anyone can write a pad's id into a header. So the id only chooses the pad to try, and no name is given
 * until that pad has verified the message.
 */
#include <stdio.h>

#include "sender.h"

static int find_file(struct mrotp_receiver *receiver, char id[MROTP_ID_TEXT],
		     const struct mrotp_glance **file, struct mrotp_report *report)
{
	const struct mrotp_header *header = &receiver->reader.header;
	const struct mrotp_handle *handle = receiver->handle;
	int status;

	mrotp_to_hex(id, header->id, MROTP_PAD_ID_SIZE);
	/* The whole folder is searched, since one peer's directory may hold a copy of another's pad. */
	status = mrotp_find_pad(&receiver->found, handle->folder, id, !header->side, file, report);
	if (*file && handle->peer && strcmp((*file)->peer, handle->peer) != 0)
		*file = NULL;
	return status;
}

static int refuse_stranger(struct mrotp_receiver *receiver, const char *id,
			   struct mrotp_report *report)
{
	const struct mrotp_handle *handle = receiver->handle;
	char *list = receiver->strangers;
	size_t size = strlen(list), room = sizeof(receiver->strangers) - size;

	if (!strstr(list, id) && !strstr(list, "..."))
		snprintf(list + size, room, "%s%s", size ? ", " : "",
			 room > 2 * MROTP_ID_TEXT ? id : "...");
	if (handle->peer)
		return mrotp_fail(
			report, MROTP_CAUSE_WRONG_PAD,
			"no pad of %s fits: the message is for pad %s. It is from someone else, or you have yet to take that pad in",
			handle->peer, list);
	return mrotp_fail(
		report, MROTP_CAUSE_WRONG_PAD,
		"no pad in %s fits: the message is for pad %s. If you have been given that pad, take it in with `mrotp move FILE --peer NAME`, or name it with -p",
		handle->folder, list);
}

/* Nothing that was learned of one pad may be told to another. */
static void forget_pad(struct mrotp_receiver *receiver)
{
	mrotp_verifier_clear(&receiver->verifier);
	receiver->verifier = (struct mrotp_verifier){ .handle = receiver->handle,
						      .header = &receiver->reader.header };
	receiver->seen = 0;
	receiver->peer_seen = 0;
	receiver->least_offset = 0;
	receiver->warned = false;
}

int mrotp_find_sender(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_handle *handle = receiver->handle;
	const struct mrotp_glance *file = NULL;
	char id[MROTP_ID_TEXT];
	int status;

	if (receiver->starts_at) {
		mrotp_to_hex(id, receiver->reader.header.id, MROTP_PAD_ID_SIZE);
		if (!strcmp(id, handle->status.id))
			return MROTP_OK;
		return mrotp_fail(
			report, MROTP_CAUSE_WRONG_PAD,
			"the next stream is on another pad, so nothing shows that it follows this one, and it was not written. Open it with `tail -c +%llu FILE | mrotp decrypt --live ...`",
			receiver->starts_at + 1);
	}
	status = find_file(receiver, id, &file, report);
	receiver->foreign = !status && !file;
	if (status || !file)
		return status ?: refuse_stranger(receiver, id, report);

	mrotp_release(handle, report);
	forget_pad(receiver);
	receiver->sender = file->peer;
	status = mrotp_check_no_rival(&receiver->found, file, report);
	if (!status)
		status = mrotp_handle_switch(handle, file->path, report);
	if (!status)
		status = mrotp_check_output(handle, &receiver->out, receiver->in.fd, report);
	return status ?: mrotp_receipt_set_pad(receiver->receipt, handle, report);
}

int mrotp_name_sender(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_handle *handle = receiver->handle;

	if (!handle->folder || handle->sender)
		return MROTP_OK;
	handle->sender = strdup(receiver->sender);
	if (!handle->sender)
		return mrotp_no_memory(report);
	mrotp_note(report, "from %s", handle->sender);
	return MROTP_OK;
}

bool mrotp_another_is_ours(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_reader *reader = &receiver->reader;
	struct mrotp_report quiet = mrotp_quiet(report);

	while (mrotp_reader_skip(reader, report)) {
		const struct mrotp_glance *file = NULL;
		char id[MROTP_ID_TEXT];

		if (!mrotp_reader_header(reader, &quiet) &&
		    !find_file(receiver, id, &file, &quiet) && file &&
		    file->side != reader->header.side)
			return true;
	}
	return false;
}
