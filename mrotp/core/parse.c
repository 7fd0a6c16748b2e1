// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Parses what any user can hand the kernel, so every length and number is bounded.
 */
#include "pad/padfile.h"
#include "parse.h"

/* The largest file descriptor, and the largest key serial. */
#define MAX_INT 0x7fffffff

const struct mrotp_payload_form mrotp_payload_forms[MROTP_PAYLOAD_KINDS] = {
	[MROTP_PAYLOAD_FILE] = { "fd", 1 },	    [MROTP_PAYLOAD_BURN] = { "burn", 2 },
	[MROTP_PAYLOAD_REFRESH] = { "refresh", 0 }, [MROTP_PAYLOAD_OPENED] = { "opened", 3 },
	[MROTP_PAYLOAD_RECALL] = { "recall", 3 },   [MROTP_PAYLOAD_SEEN] = { "seen", 2 },
	[MROTP_PAYLOAD_USED] = { "used", 3 },	    [MROTP_PAYLOAD_SKIP] = { "skip", 1 },
	[MROTP_PAYLOAD_HOME] = { "home", 0 },	    [MROTP_PAYLOAD_BURNED] = { "burned", 2 },
	[MROTP_PAYLOAD_SETTLE] = { "settle", 0 },   [MROTP_PAYLOAD_TAKE] = { "take", 2 },
	[MROTP_PAYLOAD_MEMO] = { "memo", 2 },
};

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

static bool take_bytes(struct text *text, u8 bytes[MROTP_PAYLOAD_BYTES])
{
	if (text->end - text->at < 2L * MROTP_PAYLOAD_BYTES)
		return false;
	for (size_t i = 0; i < 2UL * MROTP_PAYLOAD_BYTES; i++) {
		u8 c = *text->at++;

		if ((c < '0' || c > '9') && (c < 'a' || c > 'f'))
			return false;
		bytes[i / 2] = bytes[i / 2] << 4 | (c <= '9' ? c - '0' : c - 'a' + 10);
	}
	return true;
}

static bool take_form(struct text text, struct mrotp_payload *payload)
{
	const struct mrotp_payload_form *form = &mrotp_payload_forms[payload->kind];
	u64 limit = payload->kind == MROTP_PAYLOAD_FILE ? MAX_INT : MROTP_MAX_LANE;

	if (!take_word(&text, form->word))
		return false;
	if (form->arguments > 0 &&
	    !(take_word(&text, "=") && take_number(&text, &payload->first, limit)))
		return false;
	if (form->arguments > 1 &&
	    !(take_word(&text, "+") && take_number(&text, &payload->second, limit)))
		return false;
	if (form->arguments > 2 && !(take_word(&text, ",") && take_bytes(&text, payload->bytes)))
		return false;
	return text.at == text.end;
}

int mrotp_parse_payload(struct mrotp_payload *payload, const u8 *data, size_t size, bool update)
{
	struct text text = { data, data + size };

	if (!size)
		return -EINVAL;
	/* echo adds a newline, and sizeof() a NUL. */
	while (text.end > data && (text.end[-1] == '\n' || !text.end[-1]))
		text.end--;
	for (int kind = MROTP_PAYLOAD_FILE; kind < MROTP_PAYLOAD_KINDS; kind++) {
		*payload = (struct mrotp_payload){ .kind = kind };
		if ((update || size < MROTP_MIN_RAW_PAD) && take_form(text, payload))
			return 0;
	}
	/* As raw bytes a pad file would get a second cursor, starting on its header. */
	payload->kind = MROTP_PAYLOAD_RAW;
	return size < MROTP_MIN_RAW_PAD || mrotp_may_hold_pad(data, size) ? -EINVAL : 0;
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
