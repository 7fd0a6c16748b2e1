// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --format: classes, literals and fixed counts. The syntax is borrowed from regular expressions, so
 * the parts of those that vary a line's length are refused rather than read as literals.
 */
#include <unictype.h>

#include "lib/shape/text/pattern.h"

static int check_item(const struct mrotp_pattern *p, struct mrotp_report *report)
{
	u32 c = p->chars[p->at], before = p->at ? p->chars[p->at - 1] : 0;

	/* A plus that follows nothing repeatable is the one in a telephone number. */
	if (c == '*' || c == '?' ||
	    (c == '+' && (before == ']' || before == '}' || uc_is_alnum(before))))
		return mrotp_pattern_refuse(
			p, p->at,
			"a template has a fixed length; use a count such as {3}, or put \\ before a literal *, + or ?",
			report);
	if (c == '{' || c == '}' || c == ']')
		return mrotp_pattern_refuse(
			p, p->at,
			"a stray bracket; a count follows a class, as in [0-9]{4}, and a literal bracket needs \\ before it",
			report);
	if (c == ')' && p->chars[p->at + 1] == '{')
		return mrotp_pattern_refuse(
			p, p->at, "there are no groups; write the repeated part out in full",
			report);
	return MROTP_OK;
}

static int read_count(struct mrotp_pattern *p, u64 *count, struct mrotp_report *report)
{
	size_t start = p->at;

	*count = 1;
	if (p->chars[p->at] != '{')
		return MROTP_OK;
	*count = 0;
	while (p->chars[++p->at] - '0' < 10)
		*count = min_t(u64, *count * 10 + (p->chars[p->at] - '0'), U32_MAX);
	if (p->chars[p->at] != '}' || !*count)
		return mrotp_pattern_refuse(
			p, start, "a count is one number, 1 or more, in braces, as in [0-9]{4}",
			report);
	p->at++;
	return MROTP_OK;
}

static int read_item(struct mrotp_pattern *p, struct mrotp_shape *shape,
		     struct mrotp_report *report)
{
	size_t index;
	u64 count;
	int err;

	err = check_item(p, report);
	if (err)
		return err;
	err = mrotp_pattern_set(p, shape, &index, report);
	if (err)
		return err;
	err = read_count(p, &count, report);
	return err ? err : mrotp_spec_add_places(shape, index, count, report);
}

int mrotp_shape_format(struct mrotp_shape **out, const char *text, struct mrotp_report *report)
{
	struct mrotp_shape *shape = NULL;
	struct mrotp_pattern pattern;
	int err;

	err = mrotp_pattern_open(&pattern, "template", text, report);
	if (!err)
		err = mrotp_spec_new(&shape, MROTP_KIND_TEMPLATE, report);
	while (!err && pattern.at < pattern.size)
		err = read_item(&pattern, shape, report);
	if (!err && !shape->base_count)
		err = mrotp_fail(
			report, MROTP_ERR_USAGE,
			"the template has only literals, so there is nothing to encrypt; add a class such as [A-Z] or [0-9]");
	mrotp_pattern_close(&pattern);
	return mrotp_spec_finish(out, shape, err);
}
