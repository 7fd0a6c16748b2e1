/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The three ways to reach a pad's cursor and the cipher: AF_ALG, the device, and this process. They
 * give the same bytes and the same negative errnos, so no caller asks which it has.
 */
#ifndef MROTP_ROUTE_H
#define MROTP_ROUTE_H

#include "core/command.h"
#include "core/request.h"
#include "file.h"
#include "lib/io/report.h"

/* A pad as a route holds it. */
struct mrotp_link {
	const struct mrotp_route_ops *route;
	struct mrotp_pad_file file; /* its fd is -1 if only a key is known */

	int key; /* on a kernel route */
	bool temporary; /* that key is ours, and goes when we detach */

	struct mrotp_pad pad; /* in process */
	struct mrotp_work *work;
};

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

/* Who keeps the cursor: a key for the two kernel routes, or this process. */
struct mrotp_keeper {
	/* Takes over the link's file. A key gets @name. */
	int (*attach)(struct mrotp_link *link, const char *name);
	int (*get_status)(struct mrotp_link *link, struct mrotp_pad_status *status);
	int (*command)(struct mrotp_link *link, const struct mrotp_payload *command);
	/* Lets go, also if it fails to settle the pad. */
	int (*detach)(struct mrotp_link *link);
};

struct mrotp_route_ops {
	enum mrotp_route id;
	const struct mrotp_keeper *keeper;
	int (*probe)(void);
	/* Turns a failure of probe() into an error message, and returns its status. */
	int (*failed)(int err, struct mrotp_report *report);
	/* Sets the channel's fd and its limit. The in-process route has none. */
	int (*bind)(struct mrotp_channel *channel);
	/* Advances the call's offset and position. */
	int (*crypt)(struct mrotp_link *link, struct mrotp_channel *channel,
		     struct mrotp_call *call);
};

extern const struct mrotp_route_ops mrotp_route_alg, mrotp_route_dev, mrotp_route_local;

#endif
