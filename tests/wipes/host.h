/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a world has around the library: its secrets, its files, and a machine that behaves alike in
 * both worlds and fails on request.
 */
#ifndef WIPES_HOST_H
#define WIPES_HOST_H

#include "core/port.h"

/* Memory that is not watched. It lasts as long as the world. */
struct bytes {
	u8 *data;
	size_t size;
};

void host_fill_secret(void *buf, size_t size);

/*
 * Writes @pattern out @times times, and adds it to @text, which may be empty. The layout is the same
 * in both worlds and the symbols are not:
 *
 *   #  a digit from 1 to 9    @  a capital from B to Y    $  one of ACGT
 *   &  a Cyrillic capital     ^  one of klmn              ?  any byte
 *   %ab  a in the first world, and b in the second        ~a  a, and the byte after it
 */
void host_expand(struct bytes *text, const char *pattern, size_t times);

struct bytes host_load(const char *path);
void host_store(const char *path, struct bytes content);
int host_open(const char *path);
int host_create(const char *path);
/* Removes a file or a directory, if it is there. */
void host_clear(const char *path);
/* A pipe that is given @step more bytes of @content whenever its reader waits. One at a time. */
int host_pipe(struct bytes content, size_t step);

/* Fails the @nth allocation, read, write or sync from now on, or with 0 none. */
void host_fail_at(unsigned int nth);
/* Whether that one was reached. Nothing fails after this. */
bool host_has_failed(void);

#endif
