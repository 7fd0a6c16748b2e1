// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Walks along lines. A line is a margin, units, a margin and a line end, any of which may be
 * missing. Blanks in a margin are layout; between units they do not fit the shape.
 *
 * A letter may be saved with its accents composed, or as separate characters. It is taken as it is
 * if the shape has all its parts, or else in the form that it has.
 */
#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>

#include "scanner.h"

/* Nothing below this combines with the character before it. */
#define FIRST_ACCENT 0x300
#define ZERO_WIDTH_SPACE 0x200b

static bool is_blank(u32 c)
{
	if (c < 0x80)
		return c == ' ' || c == '\t';
	/* Joining two files leaves a BOM at the start of a line. */
	return c == MROTP_BOM || c == ZERO_WIDTH_SPACE ||
	       uc_is_general_category_withtable(c, UC_CATEGORY_MASK_Zs);
}

static bool shape_has(const struct mrotp_places *places, const u32 *chars, size_t size)
{
	enum mrotp_case how;

	for (size_t i = 0; i < size; i++) {
		size_t set = 0;

		while (set < places->set_count &&
		       mrotp_charset_match(places->sets[set], chars[i], &how) < 0)
			set++;
		if (set == places->set_count)
			return false;
	}
	return true;
}

/* Queues @cluster in @form. Returns whether the shape has all of that. */
static bool queue_form(struct mrotp_scanner *s, uninorm_t form, const u32 *cluster, size_t size)
{
	size_t length = ARRAY_SIZE(s->queue);
	u32 *result = u32_normalize(form, cluster, size, s->queue, &length);

	if (result == s->queue) {
		s->queue_size = length;
		return shape_has(s->places, s->queue, length);
	}
	free(result);
	memcpy(s->queue, cluster, size * sizeof(*cluster));
	s->queue_size = size;
	return false;
}

static void respell(struct mrotp_scanner *s)
{
	u32 cluster[MROTP_MAX_CLUSTER];
	size_t size = s->queue_size;

	memcpy(cluster, s->queue, size * sizeof(*cluster));
	if (!queue_form(s, UNINORM_NFC, cluster, size) &&
	    !queue_form(s, UNINORM_NFD, cluster, size)) {
		/* An error follows, and should show the letter as the reader sees it. */
		queue_form(s, UNINORM_NFC, cluster, size);
	} else if (!s->noted_accents) {
		s->noted_accents = true;
		mrotp_note(
			s->report,
			"from line %llu on, some letters are composed or decomposed otherwise than in the shape; they will come back in the shape's form, which looks the same but has other bytes",
			s->line);
	}
}

static int decode(const struct mrotp_window *in, ucs4_t *c)
{
	*c = *mrotp_window_data(in);
	return *c < 0x80 ? 1 : u8_mbtoucr(c, mrotp_window_data(in), mrotp_window_left(in));
}

static int read_cluster(struct mrotp_scanner *s)
{
	ucs4_t letter, c, parts[UC_DECOMPOSITION_MAX_LENGTH];
	int size = decode(&s->in, &letter);

	if (size < 0)
		return mrotp_scan_bad_encoding(s);
	s->in.at += size;
	s->queue[0] = letter;
	s->queue_at = 0;
	s->queue_size = 1;
	/* Numbers have no letters to respell, and NFC would turn U+037E into their ';'. */
	if (!s->places || letter < ' ' || is_blank(letter))
		return MROTP_OK;
	while (s->queue_size < MROTP_MAX_CLUSTER) {
		ucs4_t composed;

		size = decode(&s->in, &c);
		if (size < 0 || c < FIRST_ACCENT)
			break;
		composed = uc_composition(letter, c);
		if (!composed && !uc_combining_class(c))
			break;
		letter = composed ? composed : letter;
		s->queue[s->queue_size++] = c;
		s->in.at += size;
	}
	if ((s->queue_size > 1 || uc_canonical_decomposition(letter, parts) > 0) &&
	    !shape_has(s->places, s->queue, s->queue_size))
		respell(s);
	return MROTP_OK;
}

int mrotp_scan_peek(struct mrotp_scanner *s, u32 *c)
{
	if (!s->queue_size) {
		int err = mrotp_window_fill(&s->in, s->report);
		const u8 *text = mrotp_window_data(&s->in);

		*c = MROTP_END_OF_TEXT;
		if (err || !mrotp_window_left(&s->in))
			return err;
		*c = text[0];
		/* Blanks, line ends and numbers are read from the window, so they stay there. */
		if (text[0] < 0x80 && (text[1] < 0x80 || text[0] <= ' ' || !s->places))
			return MROTP_OK;
		err = read_cluster(s);
		if (err)
			return err;
	}
	*c = s->queue[s->queue_at];
	return MROTP_OK;
}

int mrotp_scan_bad_encoding(struct mrotp_scanner *s)
{
	if (s->in.encoding != MROTP_UTF8)
		return mrotp_scan_fail(
			s, s->column,
			"the text is %s, but damaged or cut short here; save it again as UTF-8, " MROTP_ANY_BYTES,
			mrotp_encoding_name(s->in.encoding));
	return mrotp_scan_fail(
		s, s->column,
		"the byte 0x%02X is not UTF-8; the text is probably in a legacy code page such as Windows-1252 or Windows-1251. Convert it with 'iconv -f WINDOWS-1252 -t UTF-8', naming its code page, " MROTP_ANY_BYTES,
		*mrotp_window_data(&s->in));
}

const char *mrotp_scan_found(u32 c, char name[MROTP_CHAR_NAME_SIZE])
{
	if (c == MROTP_END_OF_TEXT || mrotp_is_newline(c))
		return "the end of the line";
	return mrotp_char_describe(name, c);
}

static int scan_unit(struct mrotp_scanner *s)
{
	int err = s->ops->unit(s, mrotp_scan_digits(s, s->shape->base_count * s->shape->width));

	s->tail_column = 0;
	mrotp_scan_add_units(s, 1);
	return err;
}

static bool starts_unit(const struct mrotp_scanner *s, u32 c)
{
	return s->phase != MROTP_LINE_TAIL && s->ops->starts_unit(s, c);
}

static bool is_margin(const struct mrotp_scanner *s, u32 c)
{
	if (s->ops->is_margin && s->ops->is_margin(s, c))
		return true;
	return is_blank(c) && !starts_unit(s, c);
}

static void end_line(struct mrotp_scanner *s, size_t blanks)
{
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = blanks + 1 + !memcmp(text + blanks, "\r\n", 2);

	mrotp_layout_end_line(&s->layout, text, size);
	s->in.at += size;
	s->line++;
	s->column = 1;
	s->phase = MROTP_LINE_START;
}

static void scan_margin(struct mrotp_scanner *s, u32 c)
{
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = 0;
	u8 wide[4];

	if (s->phase == MROTP_LINE_BODY)
		mrotp_scan_begin_tail(s, c);
	if (s->queue_size) {
		mrotp_layout_text(&s->layout, MROTP_OP_TEXT, wide,
				  u8_uctomb(wide, c, sizeof(wide)));
		mrotp_scan_take(s);
		return;
	}
	/* No more than is always in view: where the window ends depends on the symbols before. */
	while (size < MROTP_LOOKAHEAD && text[size] < 0x80 && is_margin(s, text[size]))
		size++;
	if (size <= MROTP_MAX_ENDING_BLANKS && mrotp_is_newline(text[size])) {
		end_line(s, size);
		return;
	}
	mrotp_layout_text(&s->layout, MROTP_OP_TEXT, text, size);
	mrotp_scan_skip(s, size);
}

int mrotp_lines_step(struct mrotp_scanner *s)
{
	u32 c;
	int err = mrotp_scan_peek(s, &c);

	if (err)
		return err;
	if (starts_unit(s, c)) {
		s->full = s->units == s->max_units;
		return s->full ? MROTP_OK : scan_unit(s);
	}
	if (!is_margin(s, c))
		return s->ops->misfit(s, 0, c);
	scan_margin(s, c);
	return MROTP_OK;
}

static bool scan_equal_lines(struct mrotp_scanner *s)
{
	u64 line = s->line;

	if (s->column > 1 || !s->ops->equal_lines || !s->layout.length)
		return false;
	s->ops->equal_lines(s, min_t(size_t, (s->max_units - s->units) / s->layout.length,
				     MROTP_LINES_TARGET - s->layout.lines));
	return s->line > line;
}

int mrotp_lines_scan(struct mrotp_scanner *s, bool *last, struct mrotp_report *report)
{
	s->report = report;
	s->full = false;
	s->units = 0;
	s->has_case = false;
	memset(s->has_class, 0, sizeof(s->has_class));
	s->case_unknown = 0;
	s->layout.starts_flipped = s->flipped;
	mrotp_scratch_resize(s->digits, 0);
	for (;;) {
		int err = mrotp_window_fill(&s->in, report);

		if (err)
			return err;
		*last = !mrotp_window_left(&s->in) && !s->queue_size;
		if (*last || s->full || mrotp_layout_is_full(&s->layout))
			return MROTP_OK;
		if (!s->queue_size && mrotp_is_newline(*mrotp_window_data(&s->in)))
			end_line(s, 0);
		else if (s->queue_size || !scan_equal_lines(s))
			err = s->ops->step(s);
		if (err)
			return err;
	}
}
