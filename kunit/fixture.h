/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A raw key and a cipher on it, reached through the crypto API as any kernel user would.
 */
#ifndef MROTP_KUNIT_FIXTURE_H
#define MROTP_KUNIT_FIXTURE_H

#include <crypto/skcipher.h>
#include <kunit/test.h>
#include <linux/key.h>
#include <linux/prandom.h>
#include <linux/scatterlist.h>

#include "core/pad/padfile.h"

#define FIXTURE_PAD_SIZE 1000000
#define FIXTURE_MAX_SIZE 70000

struct fixture {
	struct rnd_state random;
	u8 *pad;
	struct key *keyring;
	struct key *key;
	struct crypto_skcipher *tfm;
	u32 flags;
	u64 offset; /* the IV */
	u64 position;
};

/* A suite's init and exit; test->priv is the fixture. */
int fixture_init(struct kunit *test);
void fixture_exit(struct kunit *test);

/* Fills @image with a new format 2 pad file, whose lanes are whole pages. */
void fixture_write_pad(u8 *image, struct mrotp_identity *identity, struct rnd_state *random);

void fixture_add_key(struct kunit *test, const void *payload, size_t size);
/* Makes a new key from the pad as it now is. */
void fixture_load(struct kunit *test, size_t size);
int fixture_set_bases(struct kunit *test, const u32 *bases, size_t count);
int fixture_crypt(struct kunit *test, struct scatterlist *src, struct scatterlist *dst, size_t size,
		  bool decrypt);

#endif
