/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A key file or a device, as the bytes that it stands for: it may be raw, hex or base64.
 */
#ifndef MROTP_SOURCE_H
#define MROTP_SOURCE_H

#include "lib/io/fd.h"

struct mrotp_key_source;

/* These return a status. Close the source whether or not it opens. */
int mrotp_key_source_open(struct mrotp_key_source **source, int fd, struct mrotp_report *report);
void mrotp_key_source_close(struct mrotp_key_source *source);

/* The bytes that a regular file holds, or U64_MAX if that cannot be known. */
u64 mrotp_key_source_size(const struct mrotp_key_source *source);
/* *@got is less than @size only at the end. Fails on bytes that are plainly not random. */
int mrotp_key_source_read(struct mrotp_key_source *source, u8 *buf, size_t size, size_t *got,
			  struct mrotp_report *report);

#endif
