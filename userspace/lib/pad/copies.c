// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Two files with one pad are two cursors. A file is known to be old if the account's high-water
 * mark, the TPM or the other side has seen the pad send further; it then refuses until it is recovered. A
 * file that is not the pad's home only may be a copy, since scripts move pads with cp.
 */
#include <stdio.h>

#include "anchoring.h"
#include "copies.h"

static int check_not_old(const struct mrotp_handle *handle, struct mrotp_report *report)
{
	const struct mrotp_pad_status *pad = &handle->status;
	u64 marked = max_t(u64, handle->mark.value, handle->mark.unchecked);
	u64 known = max_t(u64, marked, pad->peer_seen),
	    anchored = mrotp_anchor_least(&handle->anchor);

	if (pad->send_used < anchored && anchored >= known)
		return mrotp_fail(
			report, MROTP_CAUSE_OLD_COPY,
			"%s is an old copy, as after a disk or a snapshot is restored: it has sent %llu bytes, but the TPM shows that this pad has sent %llu, and sending would reuse pad. Use the current file; if that is lost, `mrotp recover -p %s` skips all that was sent",
			handle->name, (u64)pad->send_used, anchored,
			mrotp_shell_word(handle->link.file.fd < 0 ? "PAD" : handle->name).text);
	if (pad->send_used >= known)
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_CAUSE_OLD_COPY,
		"%s is an old copy: it has sent %llu bytes, but %s show that this pad has sent %llu, and sending would reuse pad. Use the current file; if that is lost, `mrotp recover -p PAD` skips what was used. If those messages are not your own, you have the sender's side: get the other file of the pair instead",
		handle->name, (u64)pad->send_used,
		known == marked ? "this account's records" : "messages", known);
}

static int check_home(struct mrotp_handle *handle, struct mrotp_report *report)
{
	const struct mrotp_pad_status *pad = &handle->status;
	char warning[sizeof(report->error)];
	int err;

	if (!pad->away)
		return MROTP_OK;
	if (pad->pinned)
		return mrotp_pad_result(handle, -EXDEV, report);
	snprintf(
		warning, sizeof(warning),
		"%s may be a copy: this pad has lived in another file. If that one still exists, or has sent since this was made, sending reuses pad; `mrotp move` moves a pad safely",
		handle->name);
	/* A mark that is level with the cursor shows that this account sent from here last. */
	if ((!handle->mark.value || handle->mark.value != pad->send_used) &&
	    !mrotp_confirm(report, "Is this the pad's only file, and up to date?", warning))
		return mrotp_fail(
			report, MROTP_CAUSE_POSSIBLE_COPY,
			"nothing was sent; use the pad's current file, or see `mrotp recover`");
	err = mrotp_command(handle, (struct mrotp_payload){ .kind = MROTP_PAYLOAD_HOME });
	if (!err)
		err = mrotp_update_status(handle);
	return mrotp_pad_result(handle, err, report);
}

int mrotp_check_current(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int status = check_not_old(handle, report);

	if (!status)
		status = check_home(handle, report);
	if (status || !mrotp_is_anchored(&handle->anchor))
		return status;
	return mrotp_skip_to_anchor(handle, report);
}

int mrotp_hold_to_send(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int status = mrotp_hold(handle, report);

	if (!status)
		status = mrotp_pad_result(handle, mrotp_update_status(handle), report);
	if (status)
		return status;
	if (!handle->status.key && handle->link.file.read_only)
		return mrotp_pad_result(handle, -handle->link.file.read_only, report);
	if (handle->mark.damaged)
		mrotp_note(
			report,
			"warning: the high-water mark of %s is damaged, so an old copy would go unnoticed this once",
			handle->name);
	handle->mark.damaged = false;
	return mrotp_heed_anchor(handle, report) ?: mrotp_check_current(handle, report);
}

int mrotp_foresee_sending(struct mrotp_handle *handle, struct mrotp_report *report)
{
	struct mrotp_pad_status pad;
	int status = mrotp_get_status(handle, &pad, report) ?: check_not_old(handle, report);

	if (status)
		return status;
	if (pad.anchor == MROTP_ANCHOR_UNREACHABLE)
		return mrotp_consult_anchor(handle, report);
	if (pad.away && pad.pinned)
		return mrotp_pad_result(handle, -EXDEV, report);
	return mrotp_pad_result(handle, pad.key ? 0 : -handle->link.file.read_only, report);
}

void mrotp_note_reopening(const struct mrotp_handle *handle, const char *cause,
			  struct mrotp_report *report)
{
	const struct mrotp_pad_status *pad = &handle->status;
	u64 seen = max_t(u64, max_t(u64, pad->receive_seen, pad->receive_end), handle->mark.seen);
	char offset[sizeof("18446744073709551615")] = "OFFSET";

	/* With nothing left to burn below it, the figure would be no advice. */
	if (seen > pad->receive_burned)
		snprintf(offset, sizeof(offset), "%llu", seen);
	mrotp_note(
		report,
		"%s messages that were opened elsewhere can be opened again with %s. Open any that you still wait for, and then burn the rest with `mrotp forget %s %s --before %s`%s",
		cause, handle->name, handle->link.file.fd < 0 ? "-k" : "-p",
		mrotp_shell_word(handle->name).text, offset,
		seen > pad->receive_burned ?
			", or with the end of the other side's latest message if that is further" :
			", where OFFSET is the end of the other side's latest message");
}
