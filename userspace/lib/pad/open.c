// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opening and closing handles, and reading a pad's status without holding it.
 */
#include <unistd.h>

#include "anchoring.h"
#include "core/pad/state.h"
#include "hold.h"
#include "lib/io/entry.h"
#include "lib/io/text.h"
#include "lib/route/keyring.h"
#include "lib/route/local.h"
#include "lib/route/turn.h"
#include "shred.h"
#include "transit.h"

/* A read that races with the owner's update can see both copies half written. */
#define PEEK_TRIES 3

static int peek_file(struct mrotp_handle *handle, bool from_device, struct mrotp_report *report)
{
	int err = -ENOTRECOVERABLE;
	struct mrotp_pad pad;

	for (int i = 0; i < PEEK_TRIES && err == -ENOTRECOVERABLE; i++)
		err = mrotp_pad_open(&pad, &handle->link.file.storage);
	if (err == -EINVAL && !mrotp_transit_check_here(handle->link.file.fd, handle->name, report))
		return mrotp_fail(
			report, MROTP_CAUSE_NOT_A_PAD,
			"%s is not a pad file; `mrotp gen` makes a pair, and `mrotp gen --from` makes one from a raw key file",
			handle->name);
	if (err)
		return mrotp_pad_result(handle, err, report);
	/* Without the owner lock this can lose a race, and the cached state will then do. */
	if (from_device)
		mrotp_state_revalidate(&pad);
	mrotp_status_of_pad(&handle->status, &pad);
	mrotp_pad_close(&pad);
	return MROTP_OK;
}

static void warn_of_mode(const struct mrotp_handle *handle, struct mrotp_report *report)
{
	const struct mrotp_pad_file *file = &handle->link.file;
	/* FAT, which has no inode numbers, has no modes either, and is mounted readable by default. */
	unsigned int others = file->storage.here.inode ? 0066 : 0022;

	if (file->mode & others && !file->anonymous)
		mrotp_note(
			report,
			"warning: %s has mode %04o, so other users may %s it; run `chmod 600` on it",
			handle->name, file->mode & 07777,
			file->mode & 0022 ? "read and change" : "read");
}

static int open_file(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int err = mrotp_pad_file_open(&handle->link.file, handle->name), status;

	if (err == -EISDIR)
		return mrotp_fail(report, MROTP_CAUSE_NOT_A_PAD,
				  "%s is not a regular file, so it is not a pad", handle->name);
	if (err)
		return mrotp_fail(report, mrotp_errno_cause(-err), "cannot open the pad %s: %s",
				  handle->name, strerror(-err));
	status = mrotp_transit_resolve(handle->link.file.fd, handle->name, report);
	if (!status)
		status = peek_file(handle, false, report);
	if (!status)
		warn_of_mode(handle, report);
	return status;
}

static int open_key(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int key = mrotp_key_by_name(handle->name);
	int err = key < 0 ? key : mrotp_key_status(key, &handle->status);

	return err ? mrotp_key_missing(handle->name, err, report) : MROTP_OK;
}

int mrotp_handle_new(struct mrotp_handle **handle, enum mrotp_route route,
		     struct mrotp_report *report)
{
	if ((unsigned int)route > MROTP_VIA_LOCAL)
		return mrotp_fail(report, MROTP_CAUSE_USAGE, "there is no route number %d", route);
	*handle = calloc(1, sizeof(**handle));
	if (!*handle)
		return mrotp_no_memory(report);
	(*handle)->link.file.fd = -1;
	mrotp_watermark_init(&(*handle)->mark);
	(*handle)->wanted = route;
	(*handle)->holder = mrotp_pad_holder;
	return MROTP_OK;
}

static void drop_pad(struct mrotp_handle *handle)
{
	if (handle->link.file.fd >= 0)
		close(handle->link.file.fd);
	handle->link.file.fd = -1;
	handle->link.route = NULL;
	mrotp_watermark_close(&handle->mark);
	mrotp_watermark_init(&handle->mark);
	handle->anchor = (struct mrotp_anchor){};
	free(handle->name);
	handle->name = NULL;
	handle->status = (struct mrotp_pad_status){};
}

/* Whether the handle's name still leads to its file, and that to its pad, whose mark it has open. */
static bool is_unchanged(const struct mrotp_handle *handle)
{
	char id[sizeof(handle->status.id)];
	struct mrotp_transit page;

	mrotp_transit_read(handle->link.file.fd, &page);
	mrotp_to_hex(id, page.identity + MROTP_ID_AT, MROTP_PAD_ID_SIZE);
	return !mrotp_check_name(handle->link.file.fd, handle->name) &&
	       !strcmp(id, handle->status.id) &&
	       page.identity[MROTP_SIDE_AT] == handle->status.side;
}

int mrotp_handle_switch(struct mrotp_handle *handle, const char *path, struct mrotp_report *report)
{
	int status;

	if (handle->name && !strcmp(handle->name, path) && is_unchanged(handle))
		return MROTP_OK;
	drop_pad(handle);
	handle->name = strdup(path);
	status = handle->name ? open_file(handle, report) : mrotp_no_memory(report);
	if (status)
		drop_pad(handle);
	return status;
}

int mrotp_check_one_pad(const struct mrotp_handle *handle, struct mrotp_report *report)
{
	if (!handle->folder)
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_CAUSE_USAGE,
		"this call is for one pad, not for a peer; open one that mrotp_list_peers() gives");
}

static int open_handle(struct mrotp_handle **out, const char *name, enum mrotp_route route,
		       int (*find)(struct mrotp_handle *, struct mrotp_report *),
		       struct mrotp_report *report)
{
	struct mrotp_handle *handle;
	int status = mrotp_handle_new(&handle, route, report);

	if (status)
		return status;
	handle->name = strdup(name);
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
	mrotp_clear_result(handle);
	return mrotp_enter(report, MROTP_NEEDS(handle, path), open_handle, handle, path, route,
			   open_file);
}

int mrotp_open_key(struct mrotp_handle **handle, const char *name, enum mrotp_route route,
		   struct mrotp_report *report)
{
	mrotp_clear_result(handle);
	return mrotp_enter(report, MROTP_NEEDS(handle, name), open_handle, handle, name, route,
			   open_key);
}

void mrotp_close(struct mrotp_handle *handle)
{
	if (!handle)
		return;
	drop_pad(handle);
	free(handle->folder);
	free(handle->peer);
	free(handle->sender);
	mrotp_free_secret(handle->agreement, handle->agreement_size);
	free(handle);
}

enum mrotp_route mrotp_route_used(const struct mrotp_handle *handle)
{
	return handle && handle->link.route ? handle->link.route->id : MROTP_VIA_AUTO;
}

static bool has_snapshots(u32 magic)
{
	/* Those of ZFS and bcachefs are not in every kernel's headers. */
	static const u32 magics[] = { BTRFS_SUPER_MAGIC, NILFS_SUPER_MAGIC, 0x2fc12fc1,
				      0xca451a4e };

	for (size_t i = 0; i < ARRAY_SIZE(magics); i++) {
		if (magic == magics[i])
			return true;
	}
	return false;
}

static int get_status(struct mrotp_handle *handle, struct mrotp_pad_status *status,
		      struct mrotp_report *report)
{
	int key = handle->status.key, result = MROTP_OK;
	struct mrotp_report quiet = {};
	bool unreachable = false;

	if (!handle->name)
		return mrotp_check_one_pad(handle, report);
	/* The mark is read first: it follows the pad, which a sender may be moving on. */
	if (!handle->status.raw) {
		mrotp_watermark_read(&handle->mark, &handle->status);
		unreachable =
			mrotp_consult_anchor(handle, &quiet) && mrotp_anchor_is_missed(handle);
	}
	/* The file counts its owner's reserve as used; the key knows the cursor itself. */
	if (handle->link.file.fd >= 0)
		key = mrotp_owner_lock_held(handle->link.file.fd) ?
			      mrotp_key_by_pad(&handle->status) :
			      0;
	if (key <= 0 || mrotp_key_status(key, &handle->status))
		result = handle->link.file.fd >= 0 ? peek_file(handle, !key, report) :
						     open_key(handle, report);

	*status = handle->status;
	if (status->raw)
		return result;
	status->high_water = max_t(u64, handle->mark.value, handle->mark.unchecked);
	status->high_water = max_t(u64, status->high_water, mrotp_anchor_least(&handle->anchor));
	status->anchor =
		unreachable ? MROTP_ANCHOR_UNREACHABLE : mrotp_is_anchored(&handle->anchor);
	status->snapshots = handle->link.file.fd >= 0 && has_snapshots(handle->link.file.magic);
	if (status->format == 1)
		status->receive_seen = max_t(u64, handle->mark.seen, status->receive_end);
	return result;
}

int mrotp_get_status(struct mrotp_handle *handle, struct mrotp_pad_status *status,
		     struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle, status), get_status, handle, status);
}
