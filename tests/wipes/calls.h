/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The library's public calls, each watched. They take paths in the world's directory, open and close
 * their own handles, and return a status.
 */
#ifndef WIPES_CALLS_H
#define WIPES_CALLS_H

#include <mrotp/mrotp.h>

#include "../unit/shape_check.h"
#include "host.h"

#define EXPECT(status, call) expect_at(status, call, #call, __FILE__, __LINE__)

/* What a message is read from and written to. call_encrypt() and call_decrypt() close them. */
struct streams {
	int in, out, header;
};

void expect_at(int expected, int status, const char *call, const char *file, int line);

int call_generate(struct mrotp_recipe recipe);
/* Makes the pads "alice" and "bob". */
void make_pair(u32 format, u64 size);
int call_move(const char *from, const char *to);
int call_status(const char *pad);
int call_check(const char *pad);
int call_recover(const char *pad, u64 offset);
int call_forget(const char *pad, u64 offset);

/*
 * The first letter of @spec is the kind: a for an alphabet, f for a format, b for bases, i for an
 * integer, t for a table, s for secret bases, and - for bytes. The rest goes through host_expand().
 */
struct mrotp_shape *call_shape(const char *spec, u64 hidden_length);
void call_shape_free(struct mrotp_shape *shape);
int call_cost(const struct mrotp_shape *shape, const char *path);
int call_infer(const char *path);
/* From a decimal integer to its digits, and back. */
int call_convert(const char *bases, const char *integer);

int call_encrypt(const char *pad, const struct mrotp_shape *shape, unsigned int flags,
		 struct streams streams);
/*
 * Burns too, unless @flags has MROTP_KEEP. With MROTP_LIVE it is mrotp_decrypt_live(). If there is
 * no descriptor to write to, the plaintext is stored as an output named "opened".
 */
int call_decrypt(const char *pad, unsigned int flags, struct streams streams);

/* From "alice" to the file "message"; and with "bob". */
int call_encrypt_buffer(const struct mrotp_shape *shape, struct bytes text);
int call_decrypt_buffer(struct bytes message);

#endif
