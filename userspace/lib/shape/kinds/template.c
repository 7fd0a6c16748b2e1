// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --format: each line matches a template of classes, literals and fixed counts. The syntax is borrowed
 * from regular expressions, so the parts of those that vary a line's length are refused rather than
 * read as literals.
 */
#include <stdio.h>

#include <unictype.h>
#include <unistr.h>

#include "kinds.h"
#include "lib/io/entry.h"
#include "lib/shape/text/columns.h"
#include "lib/shape/text/pattern.h"

/* An error shows a class up to about this many bytes. */
#define CLASS_SHOWN 64

static int check_item(const struct mrotp_pattern *p)
{
	u32 c = p->chars[p->at], before = p->at ? p->chars[p->at - 1] : 0;

	/* A plus that follows nothing repeatable is the one in a telephone number. */
	if (c == '*' || c == '?' ||
	    (c == '+' && (before == ']' || before == '}' || uc_is_alnum(before))))
		return mrotp_pattern_refuse(
			p, p->at,
			"a template has a fixed length; use a count such as {3}, or put \\ before a literal *, + or ?");
	if (c == '{' || c == '}' || c == ']')
		return mrotp_pattern_refuse(
			p, p->at,
			"a stray bracket; a count follows a class, as in [0-9]{4}, and a literal bracket needs \\ before it");
	if (c == ')' && p->chars[p->at + 1] == '{')
		return mrotp_pattern_refuse(
			p, p->at, "there are no groups; write the repeated part out in full");
	return MROTP_OK;
}

static int read_count(struct mrotp_pattern *p, u64 *count)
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
			p, start, "a count is one number, 1 or more, in braces, as in [0-9]{4}");
	p->at++;
	return MROTP_OK;
}

static int read_item(struct mrotp_pattern *p, struct mrotp_shape *shape)
{
	size_t index;
	u64 count;
	int err;

	err = check_item(p);
	if (err)
		return err;
	err = mrotp_pattern_set(p, shape, &index);
	if (err)
		return err;
	err = read_count(p, &count);
	return err ?: mrotp_places_add(shape, index, count, p->report);
}

static int parse(struct mrotp_shape *shape, const char *text, struct mrotp_report *report)
{
	struct mrotp_pattern pattern;
	int err = mrotp_pattern_open(&pattern, "template", text, report);

	while (!err && pattern.at < pattern.size)
		err = read_item(&pattern, shape);
	mrotp_pattern_close(&pattern);
	if (!err && !shape->base_count)
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"the template has only literals, so there is nothing to encrypt; add a class such as [A-Z] or [0-9]");
	return err;
}

static void describe(const struct mrotp_shape *shape, struct mrotp_scratch *meta)
{
	const struct mrotp_places *places = shape->details;
	size_t seen = 0;

	for (size_t i = 0, run; i < places->count; i += run) {
		const struct mrotp_charset *set = mrotp_place(places, i);

		run = 1;
		if (set->size == 1) {
			mrotp_scratch_add_number(meta, 2 * set->chars[0] + 1);
		} else {
			while (i + run < places->count &&
			       places->set_of[i + run] == places->set_of[i])
				run++;
			mrotp_scratch_add_number(meta, 2 * run);
			mrotp_places_describe(places, places->set_of[i], seen, meta);
		}
		seen = max_t(size_t, seen, places->set_of[i] + 1);
	}
	mrotp_scratch_add_number(meta, 0);
}

static int read_template(struct mrotp_shape *shape, struct mrotp_parser *meta,
			 struct mrotp_report *report)
{
	int err = MROTP_OK;
	u32 head;

	while (!err && (head = mrotp_parser_number(meta, 2 * MROTP_MAX_CHAR + 1))) {
		u32 value = head / 2;
		size_t index;

		if (head & 1) {
			err = mrotp_places_add_set(shape, &value, 1, &index, report);
			if (!err)
				err = mrotp_places_add(shape, index, 1, report);
		} else {
			err = mrotp_places_read(shape, meta, value, report);
		}
	}
	return err;
}

static const char *show_set(const struct mrotp_charset *set, char out[CLASS_SHOWN + 16])
{
	size_t size = 0;
	u32 i, run;

	if (set->size == 1)
		return mrotp_char_describe(out, set->chars[0]);
	out[size++] = '[';
	for (i = 0; i < set->size && size < CLASS_SHOWN; i += run) {
		run = mrotp_charset_range(set, i);
		size += u8_uctomb((u8 *)out + size, set->chars[i], 4);
		if (run > 2)
			out[size++] = '-';
		if (run > 1)
			size += u8_uctomb((u8 *)out + size, set->chars[i + run - 1], 4);
	}
	snprintf(out + size, sizeof("...]"), i < set->size ? "...]" : "]");
	return out;
}

static int misfit(struct mrotp_scanner *s, size_t place, u32 c)
{
	char name[MROTP_CHAR_NAME_SIZE], wanted[CLASS_SHOWN + 16];

	if (s->phase == MROTP_LINE_TAIL)
		return mrotp_scan_fail(
			s, s->column,
			"%s comes after the end of the template; start a new line there, lengthen --format, or try --alphabet ascii",
			mrotp_char_describe(name, c));
	return mrotp_scan_fail(
		s, s->column,
		"found %s where the template has %s; correct the line or --format, %s",
		mrotp_scan_found(c, name), show_set(mrotp_place(s->places, place), wanted),
		c < 0x7f || c == MROTP_END_OF_TEXT ? "or try --alphabet ascii" : MROTP_ANY_BYTES);
}

static bool start(struct mrotp_codec *codec)
{
	static const struct mrotp_scan_ops scan = {
		.step = mrotp_lines_step,
		.starts_unit = mrotp_chars_starts_unit,
		.unit = mrotp_chars_scan,
		.after_unit = MROTP_LINE_TAIL,
		.misfit = misfit,
		.equal_lines = mrotp_columns_scan,
	};
	static const struct mrotp_render_ops render = {
		.put_units = mrotp_chars_put,
		.put_lines = mrotp_columns_put,
	};

	return mrotp_chars_start(codec, &scan, &render) && mrotp_columns_start(codec);
}

const struct mrotp_kind mrotp_kind_template = {
	.number = 3,
	.parse = parse,
	.describe = describe,
	.read = read_template,
	MROTP_PLACES_DETAILS,
	MROTP_TEXT_CALLS(struct mrotp_columns, start, mrotp_columns_stop, mrotp_chars_recover_all),
};

int mrotp_shape_format(struct mrotp_shape **shape, const char *pattern, struct mrotp_report *report)
{
	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape, pattern), mrotp_spec_parse, shape,
			   &mrotp_kind_template, pattern);
}
