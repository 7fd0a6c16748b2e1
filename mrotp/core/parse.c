// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Parses what any user can hand the kernel, so every length and number is bounded.
 */
#include "pad/padfile.h"
#include "parse.h"

/* The largest file descriptor, and the largest key serial. */
#define MAX_INT 0x7fffffff

struct text {
	const u8 *at;
	const u8 *end;
};

static bool take_word(struct text *text, const char *word)
{
	size_t size = strlen(word);

	if ((size_t)(text->end - text->at) < size || memcmp(text->at, word, size))
		return false;
	text->at += size;
	return true;
}

static bool take_number(struct text *text, u64 *value, u64 limit)
{
	const u8 *start = text->at;

	*value = 0;
	while (text->at < text->end && *text->at >= '0' && *text->at <= '9' && *value <= limit)
		*value = *value * 10 + (*text->at++ - '0');
	return text->at > start && *value <= limit;
}

int mrotp_parse_payload(struct mrotp_payload *payload, const u8 *data, size_t size)
{
	struct text text;
	u64 first, second;

	if (size >= MROTP_MIN_RAW_PAD) {
		/* As raw bytes a pad file would get a second cursor, starting on its header. */
		payload->kind = MROTP_PAYLOAD_RAW;
		return mrotp_is_pad_file(data, size) ? -EINVAL : 0;
	}

	/* echo adds a newline, and sizeof() a NUL. */
	while (size && (data[size - 1] == '\n' || !data[size - 1]))
		size--;
	if (!size)
		return -EINVAL;
	text = (struct text){ data, data + size };

	if (take_word(&text, "fd=")) {
		if (!take_number(&text, &first, MAX_INT))
			return -EINVAL;
		payload->kind = MROTP_PAYLOAD_FILE;
		payload->fd = first;
	} else if (take_word(&text, "burn=")) {
		if (!take_number(&text, &first, MROTP_MAX_LANE) || !take_word(&text, "+") ||
		    !take_number(&text, &second, MROTP_MAX_LANE))
			return -EINVAL;
		payload->kind = MROTP_PAYLOAD_BURN;
		payload->burn = (struct mrotp_range){ first, first + second };
	} else if (take_word(&text, "refresh")) {
		payload->kind = MROTP_PAYLOAD_REFRESH;
	}
	return text.at == text.end ? 0 : -EINVAL;
}

int mrotp_parse_key(const u8 *key, size_t size, int *serial, struct mrotp_radix **radix)
{
	static const u32 bytes = 256;
	size_t count, i;
	u32 *bases;
	int err;

	if (size < MROTP_MIN_KEY_SIZE || size > MROTP_MAX_KEY_SIZE || size % 4)
		return -EINVAL;
	/* Zero is no key, and negative serials name keyrings. */
	if (get_unaligned_le32(key) - 1 >= MAX_INT)
		return -ENOKEY;
	*serial = get_unaligned_le32(key);

	count = size / 4 - 1;
	while (count && !get_unaligned_le32(key + 4 * count))
		count--;
	if (!count)
		return mrotp_radix_new(radix, &bytes, 1);

	bases = mrotp_zalloc(count * sizeof(*bases));
	if (!bases)
		return -ENOMEM;
	for (i = 0; i < count; i++)
		bases[i] = get_unaligned_le32(key + 4 + 4 * i);
	err = mrotp_radix_new(radix, bases, count);
	mrotp_free_secret(bases, count * sizeof(*bases));
	return err;
}
