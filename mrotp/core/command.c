// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Carries out a parsed command. The message layer lives in userspace, and tells the pad through
 * these what it has verified.
 */
#include "command.h"
#include "pad/open.h"
#include "pad/receive.h"
#include "pad/recover.h"
#include "pad/send.h"
#include "pad/state.h"

static int run(const struct mrotp_payload *command, struct mrotp_pad *pad)
{
	struct mrotp_range range = { command->first, command->first + command->second };
	struct mrotp_knowledge news = {};

	switch (command->kind) {
	case MROTP_PAYLOAD_REFRESH:
		return 0;
	case MROTP_PAYLOAD_SETTLE:
		return mrotp_pad_settle(pad);
	case MROTP_PAYLOAD_BURN:
		return mrotp_receive_burn(pad, range, NULL);
	case MROTP_PAYLOAD_OPENED:
		return mrotp_receive_burn(pad, range, command->bytes);
	case MROTP_PAYLOAD_BURNED:
		return mrotp_receive_confirm(pad, range);
	case MROTP_PAYLOAD_RECALL:
		return mrotp_receive_recall(pad, range.start, command->bytes);
	case MROTP_PAYLOAD_TAKE:
		return mrotp_send_take(pad, command->first, command->second);
	case MROTP_PAYLOAD_SEEN:
	case MROTP_PAYLOAD_MEMO:
		news.seen = command->first;
		news.peer_seen = command->second;
		return mrotp_send_learn(pad, &news, command->kind == MROTP_PAYLOAD_SEEN);
	case MROTP_PAYLOAD_USED:
		return mrotp_pad_prove_used(pad, range, command->bytes);
	case MROTP_PAYLOAD_SKIP:
		return mrotp_pad_pass_damage(pad, command->first);
	case MROTP_PAYLOAD_HOME:
		if (pad->raw || pad->identity.pinned)
			return -EOPNOTSUPP;
		news.home = pad->storage->here;
		return mrotp_send_learn(pad, &news, true);
	default:
		return -EINVAL;
	}
}

int mrotp_command_run(const struct mrotp_payload *command, struct mrotp_pad *pad)
{
	int err = mrotp_state_revalidate(pad) ?: run(command, pad);

	mrotp_pad_wipe(pad);
	return err;
}
