// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Converts from code pages with iconv, on the sender's side alone.
 */
#include <unistr.h>

#include "code_pages.h"

/* The most bytes of UTF-8 that one byte of any of these stands for. */
#define GROWTH 3

static const char *const pages[MROTP_CODE_PAGES] = {
	"CP1252", "CP1250",    "CP1251",     "CP1253",	   "CP1254", "CP1255",
	"CP1256", "CP1257",    "ISO-8859-1", "ISO-8859-2", "KOI8-R", "CP850",
	"CP866",  "MACINTOSH", "CP932",	     "CP936",	   "CP949",  "CP950",
};

static bool is_open(iconv_t converter)
{
	return (intptr_t)converter != -1;
}

bool mrotp_legacy_init(struct mrotp_legacy *legacy, size_t longest)
{
	return mrotp_scratch_init(&legacy->text, GROWTH * longest);
}

void mrotp_legacy_free(struct mrotp_legacy *legacy)
{
	for (size_t i = 0; i < legacy->opened; i++) {
		if (is_open(legacy->converters[i]))
			iconv_close(legacy->converters[i]);
	}
	mrotp_scratch_free(&legacy->text);
}

static bool convert(iconv_t converter, struct mrotp_span raw, struct mrotp_scratch *to)
{
	char *in = (char *)raw.data, *out = (char *)to->data;
	size_t room = GROWTH * raw.size;

	iconv(converter, &in, &raw.size, &out, &room);
	/* Some hold a letter back, in case an accent follows. */
	iconv(converter, NULL, NULL, &out, &room);
	mrotp_scratch_resize(to, (u8 *)out - to->data);
	mrotp_scratch_seal(to);
	return !raw.size;
}

bool mrotp_legacy_next(struct mrotp_legacy *legacy, struct mrotp_span raw, size_t *turn,
		       struct mrotp_span *text)
{
	if (!*turn && !u8_check(raw.data, raw.size)) {
		*turn = MROTP_CODE_PAGES;
		*text = raw;
		return true;
	}
	while (*turn < MROTP_CODE_PAGES) {
		size_t i = (*turn)++;

		if (i == legacy->opened)
			legacy->converters[legacy->opened++] = iconv_open("UTF-8", pages[i]);
		if (is_open(legacy->converters[i]) &&
		    convert(legacy->converters[i], raw, &legacy->text)) {
			*text = (struct mrotp_span){ legacy->text.data, legacy->text.size };
			return true;
		}
	}
	return false;
}
