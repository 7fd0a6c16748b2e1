// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opening and closing handles, and reading a pad's status without holding it.
 */
#include <stdio.h>
#include <unistd.h>

#include "handle.h"
#include "lib/route/keyring.h"
#include "lib/io/fd.h"
#include "lib/route/turn.h"

/* A read that races with the owner's update can see both copies half written. */
#define PEEK_TRIES 3

void mrotp_id_to_text(char *text, const u8 id[MROTP_PAD_ID_SIZE])
{
	for (size_t i = 0; i < MROTP_PAD_ID_SIZE; i++)
		snprintf(text + 2 * i, 3, "%02x", id[i]);
}

void mrotp_id_from_text(u8 id[MROTP_PAD_ID_SIZE], const char *text)
{
	for (size_t i = 0; i < MROTP_PAD_ID_SIZE; i++) {
		char digits[] = { text[2 * i], text[2 * i + 1], '\0' };

		id[i] = strtoul(digits, NULL, 16);
	}
}

void mrotp_status_of_pad(struct mrotp_pad_status *status, const struct mrotp_pad *pad)
{
	struct mrotp_pad_state state;

	mrotp_pad_get_state(pad, &state);
	*status = (struct mrotp_pad_status){
		.side = pad->identity.side,
		.size = pad->identity.size,
		.send_used = state.cursor,
		.receive_burned = state.receive_burned,
		.receive_end = state.receive_end,
		.receive_ranges = state.receive_ranges,
	};
	mrotp_id_to_text(status->id, pad->identity.id);
}

static int peek_file(struct mrotp_handle *handle, bool from_device, struct mrotp_report *report)
{
	int err = -ENOTRECOVERABLE;
	struct mrotp_pad pad;

	for (int i = 0; i < PEEK_TRIES && err == -ENOTRECOVERABLE; i++)
		err = mrotp_pad_open(&pad, &handle->file.storage);
	if (err == -EINVAL)
		return mrotp_fail(report, MROTP_ERR_PAD,
				  "%s is not a pad file; `mrotp gen` makes a pair", handle->name);
	if (err)
		return mrotp_pad_failed(handle, err, report);
	/* Without the owner lock this can lose a race, and the cached state will then do. */
	if (from_device)
		mrotp_pad_revalidate(&pad);
	mrotp_status_of_pad(&handle->status, &pad);
	mrotp_pad_close(&pad);
	return MROTP_OK;
}

static int open_file(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int err = mrotp_pad_file_open(&handle->file, handle->name);

	if (err == -EISDIR)
		return mrotp_fail(report, MROTP_ERR_PAD,
				  "%s is not a regular file, so it is not a pad", handle->name);
	if (err)
		return mrotp_fail(report, MROTP_ERR_SYSTEM, "cannot open the pad %s: %s",
				  handle->name, strerror(-err));
	return peek_file(handle, false, report);
}

static int open_key(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int key = mrotp_key_by_name(handle->name);
	int err = key < 0 ? key : mrotp_key_status(key, &handle->status);

	return err ? mrotp_key_missing(handle->name, err, report) : MROTP_OK;
}

static int open_handle(struct mrotp_handle **out, const char *name, enum mrotp_route route,
		       int (*find)(struct mrotp_handle *, struct mrotp_report *),
		       struct mrotp_report *report)
{
	struct mrotp_handle *handle = calloc(1, sizeof(*handle));
	int status;

	*out = NULL;
	if (!handle)
		return mrotp_no_memory(report);
	handle->name = strdup(name);
	handle->file.fd = -1;
	handle->mark.fd = -1;
	handle->wanted = route;

	status = handle->name ? find(handle, report) : mrotp_no_memory(report);
	if (status)
		mrotp_close(handle);
	else
		*out = handle;
	return status;
}

int mrotp_open_file(struct mrotp_handle **handle, const char *path, enum mrotp_route route,
		    struct mrotp_report *report)
{
	return open_handle(handle, path, route, open_file, report);
}

int mrotp_open_key(struct mrotp_handle **handle, const char *name, enum mrotp_route route,
		   struct mrotp_report *report)
{
	return open_handle(handle, name, route, open_key, report);
}

void mrotp_close(struct mrotp_handle *handle)
{
	if (!handle)
		return;
	if (handle->file.fd >= 0)
		close(handle->file.fd);
	if (handle->mark.fd >= 0)
		close(handle->mark.fd);
	free(handle->name);
	free(handle);
}

int mrotp_check_not_raw(const struct mrotp_handle *handle, struct mrotp_report *report)
{
	if (!handle->status.raw)
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_ERR_PAD,
		"the key '%s' holds raw bytes, which have no tag keys; messages need a pad file from `mrotp gen`",
		handle->name);
}

int mrotp_check_output(const struct mrotp_handle *handle, int out, int in,
		       struct mrotp_report *report)
{
	bool pad = mrotp_same_file(out, handle->file.fd);

	if (!pad && !mrotp_same_file(out, in))
		return MROTP_OK;
	return mrotp_fail(report, MROTP_ERR_USAGE, "the output is the %s itself; choose another",
			  pad ? "pad" : "input");
}

enum mrotp_route mrotp_route_used(const struct mrotp_handle *handle)
{
	return handle->route ? handle->route->id : MROTP_VIA_AUTO;
}

int mrotp_get_status(struct mrotp_handle *handle, struct mrotp_pad_status *status,
		     struct mrotp_report *report)
{
	int key = handle->status.key, result = MROTP_OK;

	/* The file counts its owner's reserve as used; the key knows the cursor itself. */
	if (handle->file.fd >= 0)
		key = mrotp_owner_lock_held(handle->file.fd) ? mrotp_key_by_pad(&handle->status) :
							       0;
	if (key <= 0 || mrotp_key_status(key, &handle->status))
		result = handle->file.fd >= 0 ? peek_file(handle, !key, report) :
						open_key(handle, report);

	*status = handle->status;
	status->high_water = status->raw ? 0 : mrotp_watermark_peek(status);
	return result;
}
