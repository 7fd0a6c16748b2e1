// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A peer's name is also a directory's, and is printed as the sender of a message.
 */
#include <limits.h>

#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>

#include "name.h"

#define UNSEEN \
	(UC_CATEGORY_MASK_Cc | UC_CATEGORY_MASK_Cf | UC_CATEGORY_MASK_Zl | UC_CATEGORY_MASK_Zp)
/* Persian and the scripts of India need these two invisible characters within a word. */
#define NON_JOINER 0x200c
#define JOINER 0x200d

static const char *fault_in_characters(const char *name)
{
	size_t size = strlen(name);

	if (u8_check((const u8 *)name, size))
		return "it is not UTF-8";
	for (size_t at = 0, n; at < size; at += n) {
		ucs4_t c;

		n = u8_mbtouc(&c, (const u8 *)name + at, size - at);
		if (uc_is_general_category_withtable(c, UNSEEN) &&
		    (!at || (c != JOINER && c != NON_JOINER)))
			return "it has a control character";
		if (uc_is_property_white_space(c) && (!at || at + n == size))
			return "it starts or ends with a space";
	}
	return NULL;
}

static const char *fault_in(const char *name)
{
	const char *dot = strrchr(name, '.');

	if (!*name || strlen(name) > NAME_MAX)
		return "a name is 1 to 255 bytes long";
	if (strpbrk(name, "/\\") || strchr(".~", *name) || (dot && !strcmp(dot, ".pad")) ||
	    !strcmp(name, MROTP_NO_PEER))
		return "it could be a path";
	if (*name == '-')
		return "it could be an option";
	return fault_in_characters(name);
}

int mrotp_check_peer_name(const char *name, struct mrotp_report *report)
{
	const char *fault = fault_in(name);

	if (!fault)
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_CAUSE_BAD_NAME,
		"'%.100s' cannot be a peer's name: %s; use what you call them, such as bob", name,
		fault);
}

bool mrotp_same_name(const char *a, const char *b)
{
	int order;

	return !u8_check((const u8 *)a, strlen(a)) && !u8_check((const u8 *)b, strlen(b)) &&
	       !u8_normcmp((const u8 *)a, strlen(a), (const u8 *)b, strlen(b), UNINORM_NFD,
			   &order) &&
	       !order;
}
