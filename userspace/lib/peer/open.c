// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A handle that stands for a peer, or for anyone. It gets its first file with its first message.
 */
#include "folder.h"
#include "lib/io/entry.h"
#include "lib/pad/handle.h"

static int open_peer(struct mrotp_handle **out, const char *name, enum mrotp_route route,
		     struct mrotp_report *report)
{
	struct mrotp_handle *handle;
	int status = mrotp_handle_new(&handle, route, report);

	if (status)
		return status;
	status = mrotp_folder_find(&handle->folder, report);
	if (!status && name)
		status = mrotp_folder_find_peer(&handle->peer, handle->folder, name, report);
	if (status)
		mrotp_close(handle);
	else
		*out = handle;
	return status;
}

int mrotp_open_peer(struct mrotp_handle **handle, const char *peer, enum mrotp_route route,
		    struct mrotp_report *report)
{
	mrotp_clear_result(handle);
	return mrotp_enter(report, MROTP_NEEDS(handle), open_peer, handle, peer, route);
}

const char *mrotp_sender(const struct mrotp_handle *handle)
{
	return handle ? handle->sender : NULL;
}
