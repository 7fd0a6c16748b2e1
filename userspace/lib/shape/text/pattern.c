// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads the characters and classes of --alphabet and --format.
 */
#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>

#include "pattern.h"

int mrotp_pattern_open(struct mrotp_pattern *p, const char *what, const char *text,
		       struct mrotp_report *report)
{
	size_t left = strlen(text);

	*p = (struct mrotp_pattern){ .report = report, .what = what };
	p->chars = calloc(left + 1, sizeof(*p->chars));
	p->members = malloc(MROTP_MAX_CHARS * sizeof(*p->members));
	if (!p->chars || !p->members)
		return mrotp_no_memory(report);
	while (left) {
		ucs4_t c, composed;
		int size = u8_mbtoucr(&c, (const u8 *)text, left);

		if (size < 0)
			return mrotp_pattern_refuse(
				p, p->size,
				"this is not UTF-8; the terminal or script probably uses a legacy code page, so switch it to UTF-8");
		/* Full normalisation would also reorder and replace what the user listed. */
		composed = p->size ? uc_composition(p->chars[p->size - 1], c) : 0;
		if (composed)
			p->chars[p->size - 1] = composed;
		else
			p->chars[p->size++] = c;
		text += size;
		left -= size;
	}
	return MROTP_OK;
}

void mrotp_pattern_close(struct mrotp_pattern *p)
{
	free(p->chars);
	free(p->members);
}

/* One character or escape, as a range: \d is the only one with more than one member. */
static int read_atom(struct mrotp_pattern *p, u32 *first, u32 *last)
{
	u32 c = p->chars[p->at++];

	*first = c;
	*last = c;
	if (c != '\\')
		return MROTP_OK;
	c = p->chars[p->at];
	if (!c || (c < 0x80 && uc_is_alnum(c) && c != 'd' && c != 't'))
		return mrotp_pattern_refuse(
			p, p->at - 1,
			"unknown escape; use \\d for a digit, \\t for a tab, or \\ before punctuation");
	p->at++;
	*first = c == 'd' ? '0' : c == 't' ? '\t' : c;
	*last = c == 'd' ? '9' : *first;
	return MROTP_OK;
}

static int read_range(struct mrotp_pattern *p, u32 *first, u32 *last)
{
	size_t start = p->at;
	int err = read_atom(p, first, last);
	u32 low;

	if (err || *first != *last || p->chars[p->at] != '-' || !p->chars[p->at + 1] ||
	    p->chars[p->at + 1] == ']')
		return err;
	p->at++;
	err = read_atom(p, &low, last);
	if (!err && (low != *last || *last < *first))
		return mrotp_pattern_refuse(
			p, start, "a range goes from a lower character to a higher one, as in A-Z");
	return err;
}

static int add_members(struct mrotp_pattern *p, size_t *size, u32 first, u32 last)
{
	if (last - first >= MROTP_MAX_CHARS - *size)
		return mrotp_fail(p->report, MROTP_CAUSE_BAD_SHAPE,
				  "a class has at most %d characters; use a smaller one",
				  MROTP_MAX_CHARS);
	while (first <= last)
		p->members[(*size)++] = first++;
	return MROTP_OK;
}

static int read_class(struct mrotp_pattern *p, size_t *size)
{
	size_t start = p->at++;

	if (p->chars[p->at] == '^')
		return mrotp_pattern_refuse(
			p, p->at,
			"a class cannot be negated; list what it holds, or write \\^ for a caret");
	while (p->chars[p->at] != ']') {
		u32 first, last;
		int err;

		if (!p->chars[p->at])
			return mrotp_pattern_refuse(
				p, start, "this [ has no ]; close it, or write \\[ for a bracket");
		if (p->chars[p->at] == '[')
			return mrotp_pattern_refuse(
				p, p->at,
				"a [ inside a class; close the class first, use ranges such as A-Z, or write \\[");
		err = read_range(p, &first, &last);
		if (!err)
			err = add_members(p, size, first, last);
		if (err)
			return err;
	}
	p->at++;
	if (!*size)
		return mrotp_pattern_refuse(p, start, "an empty class; list its characters");
	return MROTP_OK;
}

int mrotp_pattern_set(struct mrotp_pattern *p, struct mrotp_shape *shape, size_t *index)
{
	size_t size = 0;
	u32 first, last;
	int err;

	if (p->chars[p->at] == '[') {
		err = read_class(p, &size);
	} else {
		err = read_atom(p, &first, &last);
		if (!err)
			err = add_members(p, &size, first, last);
	}
	return err ?: mrotp_places_add_set(shape, p->members, size, index, p->report);
}
