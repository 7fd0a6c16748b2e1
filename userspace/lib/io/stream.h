/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Byte streams, which filters wrap. Both calls return an enum mrotp_status.
 */
#ifndef MROTP_STREAM_H
#define MROTP_STREAM_H

#include "report.h"

struct mrotp_source {
	/* Fills @buf. *@got is less than @size only at the end of the input, or at a pause. */
	int (*read)(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		    struct mrotp_report *report);
	bool live; /* it may pause: hand over what has come, without waiting for more */
	bool paused; /* the latest read was short for that reason */
};

struct mrotp_sink {
	int (*write)(struct mrotp_sink *sink, const void *buf, size_t size,
		     struct mrotp_report *report);
};

#endif
