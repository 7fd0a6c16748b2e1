// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Adds and removes anchors.
 */
#include <stdio.h>

#include "anchoring.h"
#include "anchors.h"
#include "copies.h"
#include "lib/io/entry.h"

/* Returns a status. *@lost says that the pad has an anchor that cannot be read, and @report why. */
static int hold_for_anchoring(struct mrotp_handle *handle, bool *lost, struct mrotp_report *report)
{
	int status = mrotp_check_one_pad(handle, report);

	if (!status && handle->link.file.fd < 0)
		return mrotp_fail(report, MROTP_CAUSE_USAGE,
				  "anchoring needs the pad's file, not its key");
	if (!status)
		status = mrotp_hold(handle, report);
	if (!status)
		status = mrotp_pad_result(
			handle, mrotp_update_status(handle) ?: -handle->link.file.read_only,
			report);
	if (status)
		return status;
	handle->tpm_warned = true;
	status = mrotp_consult_anchor(handle, report);
	handle->tpm_warned = false;
	*lost = status == MROTP_ERR_PAD && mrotp_anchor_is_missed(handle);
	return *lost ? MROTP_OK : status;
}

static int vouch(const struct mrotp_handle *handle, struct mrotp_report *report)
{
	char warning[sizeof(report->error)];

	snprintf(
		warning, sizeof(warning),
		"the anchor of %s cannot be read, so nothing shows whether this file has been restored. If it has, sending reuses pad",
		handle->name);
	if (mrotp_confirm(report, "Is this file up to date?", warning))
		return MROTP_OK;
	return mrotp_fail(report, MROTP_CAUSE_DECLINED, "nothing was changed");
}

static int add(struct mrotp_handle *handle, bool lost, struct mrotp_report *report)
{
	struct mrotp_anchor *anchor = &handle->anchor;
	int status = mrotp_anchor_read(anchor, &handle->status, report);
	bool exists = mrotp_is_anchored(anchor);

	if (!status)
		status = mrotp_check_current(handle, report);
	if (!status && lost && !exists)
		status = vouch(handle, report);
	if (!status && !exists)
		status = mrotp_anchor_create(anchor, handle->status.send_used, report);
	if (!status)
		status = mrotp_say_anchored(handle, true, report);
	if (!status)
		mrotp_note(report, "%s is %sanchored in the TPM, at index %#x", handle->name,
			   exists ? "already " : "", anchor->nv.index);
	return status;
}

/* The flag goes first. If the index then stays, the next message finds it, and sets the flag again. */
static int take_away(struct mrotp_handle *handle, bool lost, struct mrotp_report *report)
{
	bool unreachable = lost && report->cause != MROTP_CAUSE_ANCHOR_LOST;
	struct mrotp_anchor *anchor = &handle->anchor;
	int status;

	if (!lost && !anchor->nv.index) {
		mrotp_note(report, "%s is not anchored", handle->name);
		return mrotp_say_anchored(handle, false, report);
	}
	/* An old file would then have nothing to stop it. */
	status = lost ? vouch(handle, report) : mrotp_check_current(handle, report);
	if (!status)
		status = mrotp_say_anchored(handle, false, report);
	if (!status && anchor->nv.index) {
		status = mrotp_anchor_remove(anchor, report);
		if (status)
			mrotp_say_anchored(handle, true, &mrotp_quiet(report));
	}
	if (!status)
		mrotp_note(
			report, "%s is no longer anchored%s", handle->name,
			unreachable ?
				". Its place in the TPM was not freed; if that TPM comes back, so does the anchor" :
				"");
	return status;
}

static int change(struct mrotp_handle *handle,
		  int (*how)(struct mrotp_handle *, bool, struct mrotp_report *),
		  struct mrotp_report *report)
{
	bool lost = false;
	int status = hold_for_anchoring(handle, &lost, report);

	if (!status)
		status = how(handle, lost, report);
	mrotp_release(handle, report);
	return status;
}

int mrotp_anchor(struct mrotp_handle *handle, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), change, handle, add);
}

int mrotp_remove_anchor(struct mrotp_handle *handle, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), change, handle, take_away);
}

/* Null if the file does not open. */
static struct mrotp_handle *look_at(const char *path, struct mrotp_pad_status *pad)
{
	struct mrotp_handle *handle;

	if (!mrotp_open_file(&handle, path, MROTP_VIA_LOCAL, NULL) &&
	    !mrotp_get_status(handle, pad, NULL))
		return handle;
	mrotp_close(handle);
	return NULL;
}

void mrotp_tell_of_anchor(const char *path, struct mrotp_report *report)
{
	struct mrotp_shell_word word = mrotp_shell_word(path);
	struct mrotp_pad_status pad;
	struct mrotp_handle *handle = report->note ? look_at(path, &pad) : NULL;

	if (!handle)
		return;
	if (pad.anchor == MROTP_ANCHORED)
		mrotp_note(
			report,
			"this pad stays anchored in this machine's TPM. If it is to go to another machine, first run `mrotp anchor --remove -p %s`",
			word.text);
	else if (pad.anchor)
		mrotp_note(
			report,
			"warning: this pad's anchor is not at hand, so it will not send. Anchor it in this machine's TPM with `mrotp anchor -p %s`, or add --remove to do without",
			word.text);
	else if (mrotp_nv_is_expected() && !handle->tpm_warned)
		mrotp_note(
			report,
			"this machine has a TPM. If the pad stays here, `mrotp anchor -p %s` keeps a restored disk from reusing it",
			word.text);
	mrotp_close(handle);
}

void mrotp_free_anchor(const char *path, struct mrotp_report *report)
{
	struct mrotp_report quiet = mrotp_quiet(report);
	struct mrotp_pad_status pad;
	struct mrotp_handle *handle = look_at(path, &pad);

	/* An anchoring that was cut short has taken an index too. */
	if (!handle || (!pad.anchor && !handle->anchor.nv.index)) {
		mrotp_close(handle);
		return;
	}
	if (!handle->anchor.nv.index)
		mrotp_note(report,
			   "the anchor of %s is not at hand, so no place in a TPM was freed", path);
	else if (pad.away || pad.send_used < max_t(u64, pad.high_water, pad.peer_seen))
		mrotp_note(
			report,
			"%s is a copy or an old state, so the anchor stays for the true file. If there is none, `tpm2_nvundefine %#x` frees its place",
			path, handle->anchor.nv.index);
	else if (mrotp_anchor_remove(&handle->anchor, &quiet))
		mrotp_note(report, "warning: the anchor of %s was not freed: %s", path,
			   quiet.error);
	else
		mrotp_note(
			report,
			"the anchor of %s is freed, so nothing now stops a copy or a restored image of it from sending",
			path);
	if (!handle->anchor.nv.index)
		mrotp_watermark_set_note(&pad, false);
	mrotp_close(handle);
}
