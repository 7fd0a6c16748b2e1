// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The cipher in this process: the module's core, on the same pad file.
 */
#include <pthread.h>

#include "core/request.h"
#include "lib/pad/handle.h"

static int local_probe(void)
{
	return 0;
}

static int local_crypt(struct mrotp_handle *handle, struct mrotp_channel *channel,
		       struct mrotp_call *call)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	struct mrotp_flat_request flat = {
		.request.ops = &mrotp_flat_ops,
		.request.radix = channel->radix,
		.request.offset = call->offset,
		.request.position = call->position,
		.request.size = call->size,
		.request.decrypt = call->decrypt,
		.src = call->src,
		.dst = call->dst,
	};
	int err;

	pthread_once(&once, mrotp_transform_init);
	err = mrotp_request_run(&flat.request, &handle->pad);
	call->offset = flat.request.offset;
	call->position = flat.request.position;
	return err;
}

const struct mrotp_route_ops mrotp_route_local = {
	.id = MROTP_VIA_LOCAL,
	.probe = local_probe,
	.crypt = local_crypt,
};
