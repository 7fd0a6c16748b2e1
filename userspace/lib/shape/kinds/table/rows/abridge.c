// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The scanner writes the usual metadata, and this makes it brief. So there is one scanner, and what it
 * hides stays hidden: the brief form of the styles has a fixed size too.
 */
#include "abridge.h"
#include "even_rows.h"

size_t mrotp_abridge_delimiter(const struct mrotp_table_scanner *s)
{
	const char *usual = strchrnul(MROTP_DELIMITERS, s->dialect.delimiter);

	for (size_t i = 0; i < s->table->count; i++) {
		if (s->heading.order[i] != i)
			return MROTP_BRIEF_OTHER;
	}
	return MROTP_BRIEF_OTHER - strlen(usual);
}

enum mrotp_brief_header mrotp_abridge_header(struct mrotp_table_scanner *s, struct mrotp_span text,
					     u64 *ending)
{
	for (int form = MROTP_HEADER_PLAIN; form < MROTP_HEADER_FORMS; form++) {
		u8 *out = s->spelled.data;
		size_t size;

		for (size_t i = 0; i < s->table->count; i++) {
			if (i)
				*out++ = s->dialect.delimiter;
			out = mrotp_name_write(&s->slots[i].column->label, s->dialect.delimiter,
					       form == MROTP_HEADER_QUOTED, out);
		}
		size = out - s->spelled.data;
		mrotp_scratch_resize(&s->spelled, size);
		if (size < text.size && !memcmp(text.data, s->spelled.data, size) &&
		    mrotp_read_ending(text.data + size, s->csv.delimiter, ending) ==
			    text.data + text.size)
			return form;
	}
	return MROTP_HEADER_IN_SCRIPT;
}

/* Nothing grows: a style had 24 bits, and the script's size 32. */
void mrotp_abridge_piece(struct mrotp_table_scanner *s, enum mrotp_brief_header header)
{
	struct mrotp_scratch *meta = &s->codec->meta;
	const size_t count = s->table->count, chars = s->table->char_count;
	const size_t styles = s->script - 4 - chars - (count + 1) * MROTP_STYLE_SIZE;
	size_t rest = meta->size - s->script, size = get_unaligned_le32(meta->data + s->script - 4);
	struct mrotp_bits bits = { .bytes = s->spelled.data };

	mrotp_scratch_resize(&s->spelled, 0);
	mrotp_scratch_add_zeros(&s->spelled, mrotp_brief_size(s->table));
	for (size_t i = 0; i <= count; i++)
		mrotp_brief_put(&bits, s->slots[i].column,
				mrotp_style_get(meta->data + styles + i * MROTP_STYLE_SIZE));
	mrotp_scratch_resize(meta, styles);
	mrotp_scratch_add(meta, s->spelled.data, s->spelled.size);
	mrotp_scratch_add(meta, s->dialect.page, chars);
	mrotp_scratch_add_number(meta, size * MROTP_HEADER_FORMS + header);
	memmove(meta->data + meta->size, meta->data + s->script, rest);
	meta->size += rest;
}
