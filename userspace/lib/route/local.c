// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The in-process route: the module's core, on the same pad file and under the same lock.
 */
#include <pthread.h>

#include "core/pad/state.h"
#include "lib/io/text.h"
#include "local.h"
#include "turn.h"

void mrotp_status_of_pad(struct mrotp_pad_status *status, const struct mrotp_pad *pad)
{
	struct mrotp_pad_state state;

	mrotp_pad_get_state(pad, &state);
	*status = (struct mrotp_pad_status){
		.side = state.side,
		.size = state.size,
		.send_used = state.cursor,
		.receive_burned = state.receive_burned,
		.receive_end = state.receive_end,
		.receive_ranges = state.receive_ranges,
		.format = state.format,
		.receive_seen = state.receive_seen,
		.peer_seen = state.peer_seen,
		.pinned = state.pinned,
		.away = state.away,
	};
	mrotp_to_hex(status->id, state.id, sizeof(state.id));
}

static void let_go(struct mrotp_link *link)
{
	mrotp_pad_close(&link->pad);
	mrotp_work_free(link->work);
	mrotp_owner_lock_drop(link->file.fd);
}

static int local_attach(struct mrotp_link *link, const char *name)
{
	int err = mrotp_owner_lock_take(link->file.fd, !link->file.read_only);

	if (err)
		return err;
	link->work = mrotp_work_new();
	err = link->work ? mrotp_pad_open(&link->pad, &link->file.storage) : -ENOMEM;
	if (err)
		let_go(link);
	return err;
}

static int local_get_status(struct mrotp_link *link, struct mrotp_pad_status *status)
{
	int err = mrotp_state_revalidate(&link->pad);

	mrotp_status_of_pad(status, &link->pad);
	return err;
}

/* Nothing gets past the cache under eCryptfs. The pad still opens messages, and can be moved. */
static bool may_send(const struct mrotp_link *link)
{
	return link->file.magic != ECRYPTFS_SUPER_MAGIC;
}

static int local_command(struct mrotp_link *link, const struct mrotp_payload *command)
{
	if (command->kind == MROTP_PAYLOAD_TAKE && !may_send(link))
		return -ENOMEDIUM;
	return mrotp_command_run(command, &link->pad);
}

static int local_detach(struct mrotp_link *link)
{
	int err = link->file.read_only ? 0 : mrotp_pad_settle(&link->pad);

	/* Failing to hand back a reserve costs a little pad, and is not worth a word. */
	if (link->pad.overwritten_synced == link->pad.cursor && link->pad.burns_settled)
		err = 0;
	let_go(link);
	return err;
}

static const struct mrotp_keeper local_keeper = {
	.attach = local_attach,
	.get_status = local_get_status,
	.command = local_command,
	.detach = local_detach,
};

static int local_probe(void)
{
	return 0;
}

static int local_crypt(struct mrotp_link *link, struct mrotp_channel *channel,
		       struct mrotp_call *call)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	struct mrotp_flat_request flat = {
		.request.ops = &mrotp_flat_ops,
		.request.radix = channel->radix,
		.request.work = link->work,
		.request.offset = call->offset,
		.request.position = call->position,
		.request.size = call->size,
		.request.decrypt = call->decrypt,
		.src = call->src,
		.dst = call->dst,
	};
	int err;

	if (!call->decrypt && !may_send(link))
		return -ENOMEDIUM;
	pthread_once(&once, mrotp_transform_init);
	err = mrotp_request_run(&flat.request, &link->pad);
	call->offset = flat.request.offset;
	call->position = flat.request.position;
	return err;
}

const struct mrotp_route_ops mrotp_route_local = {
	.id = MROTP_VIA_LOCAL,
	.keeper = &local_keeper,
	.probe = local_probe,
	.crypt = local_crypt,
};
