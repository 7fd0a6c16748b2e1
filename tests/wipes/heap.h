/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * An allocator that replaces the C library's for the whole process, so that the blocks of GMP and
 * OpenSSL are seen too. Every block starts as zeros, and realloc() always moves it.
 */
#ifndef WIPES_HEAP_H
#define WIPES_HEAP_H

#include "core/port.h"

/* From the linker: the bounds of the program's own code. */
extern const char __executable_start[], etext[];

/* What a block may hold, without that counting as residue. */
enum heap_leave {
	HEAP_NOTHING,
	HEAP_UNTIL_FREED, /* secrets, for as long as it is in use */
	HEAP_ANYTHING, /* whatever differs between the worlds: for ciphertext, which is no secret */
};

struct heap_block {
	struct heap_block *next; /* of those that were ever made */
	struct heap_block *next_free;
	const void *caller; /* that asked for it */
	size_t size;
	enum heap_leave leave;
	bool in_use;
	u8 data[] __attribute__((aligned(_Alignof(max_align_t))));
};

/*
 * Sees each block just before it is freed, one at a time, and must not allocate. It is spared those
 * that Jansson, libunistring or the C library make and free themselves, since these wipe nothing.
 */
extern void (*heap_on_free)(const struct heap_block *block);
/* Asked before each allocation by the program's own code. Other libraries may abort if one fails. */
extern bool (*heap_refuses)(void);
/* What new blocks are given. */
extern enum heap_leave heap_new_leave;

/* The newest block, whether or not it is in use. */
const struct heap_block *heap_blocks(void);
/* Gives @leave to the block that @inside points into, if there is one. */
void heap_allow(const void *inside, enum heap_leave leave);
/* Whether @word is an address in the heap. */
bool heap_contains(u64 word);
/* For the stacks, whose addresses vary with the order of threads just as those of blocks do. */
void *heap_pages(size_t size);

#endif
