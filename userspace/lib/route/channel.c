// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A channel is a list of bases, bound on first use to the key of the link that it runs on.
 */
#include <unistd.h>

#include "channel.h"

int mrotp_route_choose(const struct mrotp_route_ops **route, enum mrotp_route wanted,
		       bool local_too, struct mrotp_report *report)
{
	static const struct mrotp_route_ops *const routes[] = {
		&mrotp_route_alg,
		&mrotp_route_dev,
		&mrotp_route_local,
	};
	const struct mrotp_route_ops *failed = NULL;
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(routes) - !local_too; i++) {
		if (wanted != MROTP_VIA_AUTO && wanted != routes[i]->id)
			continue;
		err = routes[i]->probe();
		if (!err) {
			*route = routes[i];
			return MROTP_OK;
		}
		failed = routes[i];
	}
	if (failed)
		return failed->failed(err, report);
	return mrotp_fail(report, MROTP_CAUSE_USAGE,
			  "a loaded key is reached through the kernel: use --via alg or --via dev");
}

static void unbind(struct mrotp_channel *channel)
{
	if (channel->bound)
		close(channel->fd);
	channel->bound = 0;
}

void mrotp_channel_clear(struct mrotp_channel *channel)
{
	unbind(channel);
	if (channel->radix)
		mrotp_radix_free(channel->radix);
	mrotp_free_secret(channel->key, channel->key_size);
	*channel = (struct mrotp_channel){};
}

int mrotp_channel_set(struct mrotp_channel *channel, const u32 *bases, size_t count,
		      struct mrotp_report *report)
{
	static const u32 bytes = 256;

	if (!count) {
		bases = &bytes;
		count = 1;
	}
	mrotp_channel_clear(channel);
	channel->key_size = 4 + 4 * count;
	channel->key = calloc(1, channel->key_size);
	/* Every shape has checked its bases, so only memory can be lacking. */
	if (!channel->key || mrotp_radix_new(&channel->radix, bases, count))
		return mrotp_no_memory(report);
	for (size_t i = 0; i < count; i++)
		put_unaligned_le32(bases[i], channel->key + 4 + 4 * i);
	return MROTP_OK;
}

int mrotp_channel_crypt(struct mrotp_link *link, struct mrotp_channel *channel,
			struct mrotp_call *call)
{
	const struct mrotp_route_ops *route = link->route;
	size_t left = call->size;
	int err = 0;

	if (route->bind && left && channel->bound != link->key) {
		unbind(channel);
		put_unaligned_le32(link->key, channel->key);
		err = route->bind(channel);
		channel->bound = err ? 0 : link->key;
	}
	while (left && !err) {
		call->size = route->bind ? min_t(size_t, left, channel->most) : left;
		err = route->crypt(link, channel, call);
		call->src += call->size;
		call->dst += call->size;
		left -= call->size;
	}
	/* A socket may still hold input, which would be taken for the start of the next request. */
	if (err)
		unbind(channel);
	return err;
}
