/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The three ways to reach the cipher. They give the same bytes and the same negative errnos.
 */
#ifndef MROTP_ROUTE_H
#define MROTP_ROUTE_H

#include "core/cipher/radix.h"
#include "lib/io/report.h"

struct mrotp_handle;

/* A list of bases, and whatever a route has opened for it. */
struct mrotp_channel {
	struct mrotp_radix *radix;
	u8 *key; /* the skcipher's */
	size_t key_size;
	int bound; /* the key serial that @fd is set to, or 0 */
	int fd;
	size_t most; /* bytes in one request */
};

struct mrotp_call {
	u64 offset;
	u64 position;
	const u8 *src;
	u8 *dst;
	size_t size;
	bool decrypt;
};

struct mrotp_route_ops {
	enum mrotp_route id;
	int (*probe)(void);
	/* Turns a failure of probe() into an error message, and returns its status. */
	int (*failed)(int err, struct mrotp_report *report);
	/* Sets the channel's fd and its limit. The in-process route has none. */
	int (*bind)(struct mrotp_channel *channel);
	/* Advances the call's offset and position. */
	int (*crypt)(struct mrotp_handle *handle, struct mrotp_channel *channel,
		     struct mrotp_call *call);
};

extern const struct mrotp_route_ops mrotp_route_alg, mrotp_route_dev, mrotp_route_local;

/* Returns a status. MROTP_VIA_AUTO falls back to the in-process route only if @local_too. */
int mrotp_route_choose(const struct mrotp_route_ops **route, enum mrotp_route wanted,
		       bool local_too, struct mrotp_report *report);

/* A channel starts zeroed, and may be set again. No bases means 256. Returns a status. */
int mrotp_channel_set(struct mrotp_channel *channel, const u32 *bases, size_t count,
		      struct mrotp_report *report);
void mrotp_channel_unbind(struct mrotp_channel *channel);
void mrotp_channel_clear(struct mrotp_channel *channel);

/* Runs a call of any size on a held pad, and advances it. */
int mrotp_channel_crypt(struct mrotp_handle *handle, struct mrotp_channel *channel,
			struct mrotp_call *call);

#endif
