// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The disk records that a pad is anchored, so that a TPM which has gone is noticed. The record is a flag
 * in the pad file, which a move takes along. A key does not show its file, so it is also kept by the account.
 */
#include "anchoring.h"
#include "hold.h"
#include "transit.h"

#define FLAGS_AT offsetof(struct mrotp_transit, flags)
/* Pad is passed over by encrypting zeros, which every route can do. */
#define SKIP_STEP (64 << 10)

static u8 file_flags(const struct mrotp_handle *handle)
{
	u8 flags = 0;

	mrotp_pread_all(handle->link.file.fd, &flags, sizeof(flags), FLAGS_AT);
	return flags;
}

bool mrotp_says_anchored(const struct mrotp_handle *handle)
{
	if (handle->link.file.fd < 0)
		return mrotp_watermark_has_note(&handle->status);
	return file_flags(handle) & MROTP_IS_ANCHORED;
}

int mrotp_say_anchored(struct mrotp_handle *handle, bool anchored, struct mrotp_report *report)
{
	int fd = handle->link.file.fd;
	u8 before = file_flags(handle),
	   flags = anchored ? before | MROTP_IS_ANCHORED : before & ~MROTP_IS_ANCHORED;
	int err;

	mrotp_watermark_set_note(&handle->status, anchored);
	if (fd < 0 || flags == before)
		return MROTP_OK;
	err = mrotp_pwrite_all(fd, &flags, sizeof(flags), FLAGS_AT);
	if (!err && mrotp_fsync(fd))
		err = -errno;
	return mrotp_failed(report, err, "write", handle->name);
}

static int refuse_unanchored(const struct mrotp_handle *handle, int status,
			     struct mrotp_report *report)
{
	struct mrotp_shell_word word =
		mrotp_shell_word(handle->link.file.fd < 0 ? "PAD" : handle->name);

	if (!status)
		return mrotp_fail(
			report, MROTP_CAUSE_ANCHOR_LOST,
			"%s is anchored, but this TPM has no mark for it: the TPM was cleared, the pad is from another machine, or the file is a copy from before the anchor was removed. If this file is up to date, `mrotp anchor -p %s` anchors it here. If the file may be old, first run that command with --remove, and then `mrotp recover` with --to",
			handle->name, word.text);
	if (status != MROTP_ERR_PAD)
		return status;
	return mrotp_fail(
		report, report->cause,
		"%s is anchored, and does not send without its TPM: %s. To do without the TPM for good, run `mrotp anchor --remove -p %s`",
		handle->name, report->error, word.text);
}

/* An index that was never written is from an anchoring that was cut short. */
bool mrotp_anchor_is_missed(const struct mrotp_handle *handle)
{
	return handle->anchor.nv.written || mrotp_says_anchored(handle);
}

int mrotp_consult_anchor(struct mrotp_handle *handle, struct mrotp_report *report)
{
	bool said = mrotp_says_anchored(handle);
	int status;

	handle->anchor.nv.index = 0;
	handle->anchor.nv.written = false;
	if (!said && !mrotp_nv_is_expected())
		return MROTP_OK;
	status = mrotp_anchor_read(&handle->anchor, &handle->status, report);
	if (mrotp_is_anchored(&handle->anchor))
		return MROTP_OK;
	if (said || handle->anchor.nv.written)
		return refuse_unanchored(handle, status, report);
	if (status != MROTP_ERR_PAD)
		return status;
	/* That will pass. Other trouble may last, and must not stop those who have no anchors. */
	if (report->cause == MROTP_CAUSE_TPM_BUSY)
		return mrotp_fail(report, report->cause,
				  "%s, or set MROTP_TPM=none if %s was never anchored",
				  report->error, handle->name);
	if (!handle->tpm_warned)
		mrotp_note(report, "warning: the TPM was not asked whether %s is anchored: %s",
			   handle->name, report->error);
	handle->tpm_warned = true;
	return MROTP_OK;
}

/* A file from before the anchoring has yet to say that it is anchored. */
int mrotp_heed_anchor(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int status;

	if (handle->consulted)
		return MROTP_OK;
	status = mrotp_consult_anchor(handle, report);
	if (!status && mrotp_is_anchored(&handle->anchor))
		status = mrotp_say_anchored(handle, true, report);
	handle->consulted = !status;
	return status;
}

static int spend(struct mrotp_handle *handle, u64 end, u8 *scratch, struct mrotp_report *report)
{
	struct mrotp_call call = { .offset = handle->status.send_used };
	struct mrotp_channel bytes = {};
	int status = mrotp_channel_set(&bytes, NULL, 0, report);

	while (!status && call.offset < end) {
		call.src = call.dst = scratch;
		call.size = min_t(u64, end - call.offset, SKIP_STEP);
		status = mrotp_pad_result(handle, mrotp_channel_crypt(&handle->link, &bytes, &call),
					  report);
	}
	mrotp_channel_clear(&bytes);
	return status;
}

int mrotp_skip_to_anchor(struct mrotp_handle *handle, struct mrotp_report *report)
{
	u64 end = mrotp_anchor_most(&handle->anchor);
	u8 *scratch;
	int status;

	if (handle->status.send_used >= end)
		return MROTP_OK;
	scratch = calloc(1, SKIP_STEP);
	status = scratch ? spend(handle, end, scratch, report) : mrotp_no_memory(report);
	mrotp_free_secret(scratch, SKIP_STEP);
	return status ?: mrotp_pad_result(handle, mrotp_update_status(handle), report);
}
