// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Builds a list of words, and its index, from a descriptor.
 */
#include <unistr.h>

#include "words.h"

static int add_word(struct mrotp_words *words, size_t i, struct mrotp_span text)
{
	struct mrotp_word *word = &words->list[i], **place = mrotp_words_find(words, text);

	*word = (struct mrotp_word){
		.text = text,
		.head = mrotp_word_head(text.data, text.size),
		.styles = mrotp_styles_among(MROTP_FORM, 0),
		.value = i / words->spellings,
	};
	if (u8_check(text.data, text.size))
		return -EINVAL;
	if (u8_mbsnlen(text.data, text.size) < text.size)
		word->styles &= mrotp_styles_with(MROTP_LEGACY, 0);
	if (!*place)
		*place = word;
	(*place)->styles |=
		mrotp_styles_with(MROTP_FORM, i % words->spellings) & mrotp_trait_bits(MROTP_FORM);
	return (*place)->value == word->value ? 0 : -EEXIST;
}

int mrotp_words_read(struct mrotp_words *words, struct mrotp_parser *in)
{
	size_t count = mrotp_parser_number(in, in->end - in->next);
	size_t spellings = mrotp_parser_number(in, MROTP_MAX_SPELLINGS), total = count * spellings;
	int err = 0;

	if (!total || total > (size_t)(in->end - in->next))
		return -EINVAL;
	*words = (struct mrotp_words){ count, spellings,
				       .shift = 64 - max_t(int, fls64(4 * total), 8) };
	words->list = calloc(total, sizeof(*words->list));
	words->index = calloc((U64_MAX >> words->shift) + 1, sizeof(struct mrotp_word *));
	if (!words->list || !words->index)
		return -ENOMEM;
	for (size_t i = 0; i < total && !err; i++)
		err = add_word(words, i, mrotp_string_take(in, U32_MAX));
	return in->failed ? -EINVAL : err;
}

void mrotp_words_free(struct mrotp_words *words)
{
	mrotp_free_secret(words->list, words->count * words->spellings * sizeof(*words->list));
	free(words->index);
}
