// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Gives a peer another pad, as NAME/ID.pad in the folder: one side of a new pair, or a file that is moved in.
 */
#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "find.h"
#include "folder.h"
#include "lib/io/entry.h"
#include "lib/io/text.h"
#include "lib/pad/anchors.h"
#include "lib/pad/generate.h"
#include "lib/pad/generator.h"
#include "lib/pad/shred.h"
#include "lib/pad/transit.h"
#include "lib/route/file.h"
#include "name.h"

struct place {
	char *folder, *peer, *path;
	char id[MROTP_ID_TEXT];
	bool made; /* the peer's directory, by this call */
};

static int find_place(struct place *place, const char *name, const u8 *id,
		      struct mrotp_report *report)
{
	int status = mrotp_folder_find(&place->folder, report);

	if (!status)
		status = mrotp_folder_add_peer(&place->peer, &place->made, place->folder, name,
					       report);
	if (status)
		return status;
	mrotp_to_hex(place->id, id, MROTP_PAD_ID_SIZE);
	if (asprintf(&place->path, "%s/%s/%s.pad", place->folder, place->peer, place->id) >= 0)
		return MROTP_OK;
	place->path = NULL;
	return mrotp_no_memory(report);
}

/* A call that fails leaves no new peer without a pad. Returns @status. */
static int leave_place(struct place *place, int status)
{
	if (status && place->made && place->path)
		rmdir(dirname(place->path));
	free(place->folder);
	free(place->peer);
	free(place->path);
	return status;
}

/*
 * Our side gets its name last. After a crash, it is then in use only if the other side exists; and the
 * other side exists only if ours is there to be taken in.
 */
static int make_pair_at(const struct place *place, const u8 *id, const char *path, u64 size,
			struct mrotp_pad_options *options, struct mrotp_report *report)
{
	char *first;
	int status;

	if (asprintf(&first, "%s.new", place->path) < 0)
		return mrotp_no_memory(report);
	status = mrotp_make_pair_as(id, first, path, size, options, report);
	if (!status && rename(first, place->path))
		status = mrotp_fail(
			report, mrotp_errno_cause(errno),
			"the pair is made, but your side cannot be renamed (%s); take it in with `mrotp move %s --peer %s`",
			strerror(errno), mrotp_shell_word(first).text,
			mrotp_shell_word(place->peer).text);
	free(first);
	if (status)
		return status;
	return mrotp_failed(report, mrotp_sync_parent(place->path), "sync the directory of",
			    place->path);
}

static int make_pair_for(const char *name, const char *path, u64 size,
			 struct mrotp_pad_options *options, struct mrotp_report *report)
{
	u8 id[MROTP_PAD_ID_SIZE];
	struct place place = {};
	int status;

	if (options->flags & MROTP_UNPINNED || options->format == 1)
		return mrotp_fail(
			report, MROTP_CAUSE_USAGE,
			"a peer's pair is pinned, which needs format 2; make another kind by itself, and take your side in with `mrotp move FILE --peer NAME`");
	status = mrotp_system_random(id, sizeof(id), report);
	if (!status)
		status = find_place(&place, name, id, report);
	if (!status)
		status = make_pair_at(&place, id, path, size, options, report);
	if (!status)
		mrotp_tell_of_anchor(place.path, report);
	return leave_place(&place, status);
}

int mrotp_make_pair_for(const char *peer, const char *path, uint64_t size,
			struct mrotp_pad_options *options, struct mrotp_report *report)
{
	struct mrotp_pad_options defaults = {};

	return mrotp_enter(report, MROTP_NEEDS(peer, path), make_pair_for, peer, path, size,
			   options ?: &defaults);
}

/* The file that is taken in. After a move that was cut short, it has only its public fields. */
struct arrival {
	const char *path;
	struct mrotp_pad_file file;
	struct mrotp_transit page;
};

static int read_arrival(struct arrival *pad, struct mrotp_report *report)
{
	struct mrotp_handle *handle;
	int status;

	if (!mrotp_pad_file_open(&pad->file, pad->path) &&
	    !mrotp_transit_read(pad->file.fd, &pad->page) &&
	    mrotp_may_hold_pad(pad->page.identity, MROTP_PAD_MAGIC_SIZE))
		return MROTP_OK;
	/* This says what is wrong. */
	status = mrotp_open_file(&handle, pad->path, MROTP_VIA_LOCAL, report);
	mrotp_close(handle);
	return status ?: mrotp_failed(report, -EIO, "read", pad->path);
}

static int check_against(const struct place *place, const struct arrival *pad,
			 const struct mrotp_glance *file, struct mrotp_report *report)
{
	u32 side = get_unaligned_le16(pad->page.identity + MROTP_SIDE_AT);
	bool same_peer = !strcmp(file->peer, place->peer);

	if (!file->format || strcmp(file->id, place->id) != 0 ||
	    !mrotp_check_name(pad->file.fd, file->path))
		return MROTP_OK;
	if (file->side != side && same_peer)
		return mrotp_fail(
			report, MROTP_CAUSE_OWN_SIDE,
			"you already have the other side of %s, for %s. This file is for them to take in, on their own machine",
			pad->path, place->peer);
	if (file->side != side || file->standing >= MROTP_AWAY)
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_CAUSE_SECOND_COPY,
		"you already have this pad, as %s, and %s is a second file of it. `mrotp status -p` shows which has been used further; destroy the other",
		file->path, pad->path);
}

static int check_is_new(const struct place *place, const struct arrival *pad,
			struct mrotp_report *report)
{
	struct mrotp_scope scope = { .folder = place->folder, .id = place->id };
	struct mrotp_glances all = {};
	int status = mrotp_glance(&all, scope, report);

	for (size_t i = 0; i < all.count && !status; i++)
		status = check_against(place, pad, &all.files[i], report);
	mrotp_glances_free(&all);
	return status;
}

static int move_in(const struct place *place, const struct arrival *pad,
		   struct mrotp_report *report)
{
	int status = MROTP_OK;

	if (!mrotp_check_name(pad->file.fd, place->path)) {
		mrotp_note(report, "%s is already a pad for %s", pad->path, place->peer);
		return MROTP_OK;
	}
	if (!mrotp_transit_is(&pad->page, MROTP_RETIRED))
		status = check_is_new(place, pad, report);
	return status ?: mrotp_move(pad->path, place->path, report);
}

static int take_in(const char *path, const char *name, struct mrotp_report *report)
{
	struct arrival pad = { .path = path, .file.fd = -1 };
	struct place place = {};
	int status = mrotp_check_peer_name(name, report);

	if (!status)
		status = read_arrival(&pad, report);
	if (!status)
		status = find_place(&place, name, pad.page.identity + MROTP_ID_AT, report);
	if (!status)
		status = move_in(&place, &pad, report);
	if (pad.file.fd >= 0)
		close(pad.file.fd);
	return leave_place(&place, status);
}

int mrotp_take_in(const char *path, const char *peer, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(path, peer), take_in, path, peer);
}
