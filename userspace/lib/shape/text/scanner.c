// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads characters for the scanner. A letter may be saved with its accents composed, or as separate
 * characters. It is taken as it is if the shape has all its parts, or else in the form that it has.
 */
#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>

#include "scanner.h"

/* Nothing below this combines with the character before it. */
#define FIRST_ACCENT 0x300
#define ZERO_WIDTH_SPACE 0x200b
/* Korean syllables decompose into these, the only characters that combine without being accents. */
#define FIRST_JAMO 0x1100
#define LAST_JAMO 0x11ff

bool mrotp_char_is_blank(u32 c)
{
	if (c < 0x80)
		return c == ' ' || c == '\t';
	/* Joining two files leaves a BOM at the start of a line. */
	return c == MROTP_BOM || c == ZERO_WIDTH_SPACE ||
	       uc_is_general_category_withtable(c, UC_CATEGORY_MASK_Zs);
}

static bool shape_has(const struct mrotp_shape *shape, const u32 *chars, size_t size)
{
	enum mrotp_case how;

	for (size_t i = 0; i < size; i++) {
		size_t set = 0;

		while (set < shape->set_count &&
		       mrotp_charset_match(shape->sets[set], chars[i], &how) < 0)
			set++;
		if (set == shape->set_count)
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
		return shape_has(s->shape, s->queue, length);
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
	memzero_explicit(cluster, sizeof(cluster));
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
		return mrotp_misfit_encoding(s);
	s->in.at += size;
	s->queue[0] = letter;
	s->queue_at = 0;
	s->queue_size = 1;
	if (letter < ' ' || mrotp_char_is_blank(letter))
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
	    !shape_has(s->shape, s->queue, s->queue_size))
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
		if (text[0] < 0x80 && (text[1] < 0x80 || text[0] <= ' ' || !s->shape->place_count))
			return MROTP_OK;
		err = read_cluster(s);
		if (err)
			return err;
	}
	*c = s->queue[s->queue_at];
	return MROTP_OK;
}

void mrotp_scan_take(struct mrotp_scanner *s)
{
	s->column++;
	if (!s->queue_size)
		s->in.at++;
	else if (++s->queue_at == s->queue_size)
		s->queue_size = 0;
}

/* The character @offset bytes into the window, of which *@size bytes; 0 if it is not UTF-8. */
static struct mrotp_known_char look_up(struct mrotp_scanner *s, size_t offset, size_t *size)
{
	struct mrotp_known_char *known;
	enum mrotp_case how;
	ucs4_t c = 0;
	int digit;

	/* The zeros after the window end a character that is cut short. */
	*size = max_t(int, u8_mbtoucr(&c, mrotp_window_data(&s->in) + offset, 4), 0);
	known = &s->known[c % MROTP_KNOWN_CHARS];
	if (known->c != c) {
		digit = mrotp_charset_match(s->shape->sets[0], c, &how);
		*known = (struct mrotp_known_char){
			.c = c,
			.digit = digit,
			.how = how,
			.is_member = digit >= 0 && how != MROTP_CASE_FOLDED,
			.stands_alone = !uc_is_general_category_withtable(c, UC_CATEGORY_MASK_M) &&
					(c < FIRST_JAMO || c > LAST_JAMO),
		};
	}
	return *known;
}

bool mrotp_scan_plain(struct mrotp_scanner *s)
{
	enum mrotp_case wrong_case = s->flipped ? MROTP_CASE_SAME : MROTP_CASE_OTHER;
	size_t first = s->units, size, next_size;
	struct mrotp_known_char c = look_up(s, 0, &size), next;

	for (; size && c.is_member && c.how != wrong_case; c = next, size = next_size) {
		next = look_up(s, size, &next_size);
		if (!next_size || !next.stands_alone || size == mrotp_window_left(&s->in) ||
		    s->units == s->max_units)
			break;
		mrotp_digit_put(s->digits->data, s->shape->width, s->units++, c.digit);
		s->has_case |= c.how != MROTP_CASE_NONE;
		s->in.at += size;
	}
	if (s->units == first)
		return false;
	s->digits->size = s->units * s->shape->width;
	s->layout.units += s->units - first;
	s->column += s->units - first;
	s->phase = MROTP_LINE_BODY;
	return true;
}
