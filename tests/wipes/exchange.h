/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A message from the pad "alice" to the pad "bob", through the files "plain", "message" and "opened".
 */
#ifndef WIPES_EXCHANGE_H
#define WIPES_EXCHANGE_H

#include "calls.h"

/* Beside the library's flags: keep the shape, with the file "header". */
#define PRESERVE 0x100U

/* Stores @times of @pattern, as host_expand() writes them, as the plaintext. */
struct bytes write_plain(const char *pattern, size_t times);
/* Reads the plaintext from @in, or with -1 from its file. */
int send_from(int in, const struct mrotp_shape *shape, unsigned int flags);
/* Writes the plaintext to @out, or with -1 to its file. */
int receive_to(int out, const char *pad, unsigned int flags);
/* Sends and receives, both of which must succeed. */
void exchange(const struct mrotp_shape *shape, unsigned int flags);

#endif
