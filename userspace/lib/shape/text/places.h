/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The details of a shape whose units are characters. A unit has a fixed number of places, and each
 * takes one character from a set. An alphabet's unit has one place.
 */
#ifndef MROTP_PLACES_H
#define MROTP_PLACES_H

#include "charset.h"
#include "lib/shape/base/spec.h"

/* The characters of all a shape's sets together: a digit stays within two bytes. */
#define MROTP_MAX_CHARS 65536
/* Different classes and literals. Each has a lookup table, so this bounds their memory. */
#define MROTP_MAX_SETS 1024
/* A template's length: room for a literal beside each of the most bases there can be. */
#define MROTP_MAX_PLACES (2 * MROTP_MAX_BASES)
/* Four bytes for each character and five for each place and set, at worst. */
#define MROTP_MAX_DESCRIPTOR (4 * MROTP_MAX_CHARS + 5 * (MROTP_MAX_PLACES + MROTP_MAX_SETS))

struct mrotp_places {
	size_t count, set_count, char_count;
	u16 set_of[MROTP_MAX_PLACES]; /* a set of one is a literal, and has no base */
	struct mrotp_charset *sets[MROTP_MAX_SETS];
};

/* Finds or adds a set, and yields its *@index. These all enforce the limits above. */
int mrotp_places_add_set(struct mrotp_shape *shape, const u32 *chars, size_t size, size_t *index,
			 struct mrotp_report *report);
/* Each adds @count places with one set: set @index, a named alphabet's, or the next in @meta. */
int mrotp_places_add(struct mrotp_shape *shape, size_t index, u64 count,
		     struct mrotp_report *report);
int mrotp_places_add_named(struct mrotp_shape *shape, size_t named, u64 count,
			   struct mrotp_report *report);
int mrotp_places_read(struct mrotp_shape *shape, struct mrotp_parser *meta, u64 count,
		      struct mrotp_report *report);
/* Writes set @index for mrotp_places_read(). The first @seen sets were written before. */
void mrotp_places_describe(const struct mrotp_places *places, size_t index, size_t seen,
			   struct mrotp_scratch *meta);
void mrotp_places_free(struct mrotp_shape *shape);

/* For a struct mrotp_kind whose details are places. */
#define MROTP_PLACES_DETAILS \
	.details_size = sizeof(struct mrotp_places), .free_details = mrotp_places_free

static inline const struct mrotp_charset *mrotp_place(const struct mrotp_places *places, size_t i)
{
	return places->sets[places->set_of[i]];
}

#endif
