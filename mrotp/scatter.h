/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A request whose digits lie in scatterlists.
 */
#ifndef MROTP_SCATTER_H
#define MROTP_SCATTER_H

#include <linux/scatterlist.h>

#include "owner.h"

struct mrotp_sg_cursor {
	struct scatterlist *sg;
	unsigned int done; /* bytes of @sg that are behind the cursor */
};

struct mrotp_sg_request {
	struct mrotp_request request;
	struct mrotp_sg_cursor src;
	struct mrotp_sg_cursor dst;
	struct mrotp_owner *owner; /* for its bounce buffer */
};

extern const struct mrotp_data_ops mrotp_sg_ops;

#endif
