// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The reader undoes the escapes of mail and chat programs, and drops whatever they add: white space,
 * quoting, and every byte outside ASCII. That also covers a BOM, no-break spaces and both kinds of
 * UTF-16, with no need to tell them apart. It is safe because the tags cover the decoded bytes.
 */
#include <ctype.h>

#include "lib/io/text.h"
#include "unarmor.h"

/* The marker lines, without what is dropped. */
#define BEGIN_SEEN "-BEGINMROTPMESSAGE-"
#define END_SEEN "ENDMROTPMESSAGE"
/* The header of a mail part that hides the armor in base64 of its own. */
#define ENCODED_PART "content-transfer-encoding:base64"

/* How much other text may surround a message. It ends the search in an endless input. */
#define MAX_SURROUNDING_MIB 16
/* The longest escape, such as "&#x2014;"; and the same in UTF-16, or split by a soft line break. */
#define ESCAPE 10
#define LOOKAHEAD (4 * ESCAPE)

#define END_OF_TEXT (-1)

/* Keeps an escape's worth in view, unless that would mean waiting for a person to type. */
static int fill(struct mrotp_armor_source *armor, bool wait, struct mrotp_report *report)
{
	size_t left = armor->size - armor->at, got = 0;
	int status = MROTP_OK;

	while (!status && !armor->drained &&
	       (armor->in->paused ? wait && !left : left < LOOKAHEAD)) {
		memmove(armor->text, armor->text + armor->at, left);
		status = armor->in->read(armor->in, armor->text + left,
					 sizeof(armor->text) - 1 - left, &got, report);
		armor->drained = got < sizeof(armor->text) - 1 - left && !armor->in->paused;
		left += status ? 0 : got;
		armor->at = 0;
		armor->size = left;
		armor->text[left] = '\0';
	}
	return status;
}

/* Reads the number of at most @digits that follows @skip bytes, and returns its end. */
static size_t take_number(const char *text, size_t skip, size_t digits, int base, int *c)
{
	char number[ESCAPE] = "", *end;

	memcpy(number, text + skip, strnlen(text + skip, digits));
	*c = (int)strtoul(number, &end, base);
	return skip + (end - number);
}

/* Undoes quoted-printable, and passes over the zeros of UTF-16. Returns the bytes taken. */
static size_t take_byte(const char *text, size_t size, int *c)
{
	size_t at = 0;

	while (at + 3 < size &&
	       (!text[at] || !strncmp(text + at, "=\n", 2) || !strncmp(text + at, "=\r\n", 3)))
		at += text[at] ? 2 + (text[at + 1] == '\r') : 1;
	*c = (u8)text[at];
	if (*c == '=' && isxdigit((u8)text[at + 1]) && isxdigit((u8)text[at + 2]))
		return at + take_number(text + at, 1, 2, 16, c);
	return at + 1;
}

/* Undoes one escape of HTML or JSON. Returns its length, or 1 if there is none. */
static size_t unescape(const char *text, int *c)
{
	/* Any other name stands for a character that is dropped. */
	static const char *const names[] = { "+&plus;", "/&sol;", "-&mdash;", "-&ndash;" };
	size_t size;

	*c = (u8)*text;
	if (*c == '\\' && text[1] == 'u' && isxdigit((u8)text[2]))
		return take_number(text, 2, 4, 16, c);
	if (*c == '\\' && text[1] && strchr("nrt/", text[1])) {
		*c = text[1] == '/' ? '/' : ' ';
		return 2;
	}
	/* A word processor makes long dashes of the markers' short ones. */
	if (!strncmp(text, "\xe2\x80\x93", 3) || !strncmp(text, "\xe2\x80\x94", 3)) {
		*c = '-';
		return 3;
	}
	size = *c == '&' ? 1 + strspn(text + 1, "#0123456789ABCDEFabcdefghijklmnopqrstuvwxyz") : 0;
	if (size < 2 || text[size] != ';')
		return 1;
	*c = ' ';
	if (text[1] == '#')
		take_number(text, 2 + (text[2] == 'x'), 6, text[2] == 'x' ? 16 : 10, c);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		*c = strncmp(text, names[i] + 1, size + 1) ? *c : *names[i];
	return size + 1;
}

/* Escapes lie within quoted-printable, so that is undone first. Returns the bytes taken. */
static size_t take_char(const char *text, size_t size, int *c)
{
	size_t ends[ESCAPE] = {}, count = 0, at = take_byte(text, size, c);
	char escape[ESCAPE + 1] = "";

	if (*c != '&' && *c != '\\' && *c != 0xe2)
		return at;
	for (at = 0; count < ESCAPE && at < size; count++) {
		at += take_byte(text + at, size - at, c);
		escape[count] = (char)*c;
		ends[count] = at;
	}
	at = ends[unescape(escape, c) - 1];
	if (*c == 0x2013 || *c == 0x2014)
		*c = '-';
	return at;
}

static int next_char(struct mrotp_armor_source *armor, int *c, bool wait,
		     struct mrotp_report *report)
{
	int status = fill(armor, wait, report);
	const char *text = (const char *)armor->text + armor->at;
	size_t size = min_t(size_t, armor->size - armor->at, LOOKAHEAD);

	*c = END_OF_TEXT;
	if (status || !size)
		return status;
	for (size = take_char(text, size, c); size--; armor->at++)
		armor->line += armor->text[armor->at] == '\n';
	return MROTP_OK;
}

static bool is_dropped(int c)
{
	return (c >= 0 && c <= ' ') || c == '>' || c == '|' || c == '=' || c >= 0x80;
}

static size_t match(const char *marker, size_t matched, int c)
{
	if (is_dropped(c) || !marker[matched])
		return matched;
	return c == marker[matched] ? matched + 1 : c == marker[0];
}

struct search {
	const char *marker;
	size_t within;
	bool wait;
	bool found, encoded;
};

static int seek(struct mrotp_armor_source *armor, struct search *search,
		struct mrotp_report *report)
{
	size_t matched = 0, encoded = 0;
	int status = MROTP_OK, c = 0;

	while (search->marker[matched] && search->within-- && !status && c != END_OF_TEXT) {
		status = next_char(armor, &c, search->wait, report);
		matched = match(search->marker, matched, c);
		encoded = match(ENCODED_PART, encoded, c >= 'A' && c <= 'Z' ? c | 0x20 : c);
	}
	search->found = !search->marker[matched];
	search->encoded = !ENCODED_PART[encoded];
	return status;
}

/* On a terminal, only what was pasted along with the message is looked at. */
static int seek_another(struct mrotp_armor_source *armor, struct mrotp_report *report)
{
	struct search search = { .marker = BEGIN_SEEN, MAX_SURROUNDING_MIB << 20 };
	int status = seek(armor, &search, report);

	armor->ended = true;
	armor->another = search.found;
	return status;
}

/* @c has ended the body. A quoted message may lack its END line, and then a BEGIN comes first. */
static int read_ending(struct mrotp_armor_source *armor, int c, struct mrotp_report *report)
{
	size_t begin = match(BEGIN_SEEN, 1, c), end = 0;
	u64 line = armor->line;
	int status = MROTP_OK;

	for (size_t n = 0; n < MROTP_ARMOR_BUFFER && END_SEEN[end] && BEGIN_SEEN[begin] &&
			   c != END_OF_TEXT && !status;
	     n++) {
		status = next_char(armor, &c, true, report);
		begin = match(BEGIN_SEEN, begin, c);
		end = match(END_SEEN, end, c);
	}
	armor->another = !BEGIN_SEEN[begin];
	armor->ended = armor->another;
	if (status)
		return status;
	if (END_SEEN[end])
		return mrotp_fail(
			report, MROTP_CAUSE_CUT_SHORT,
			"the armor stops at line %llu without its END line; copy the whole message",
			line);
	if (armor->bit_count >= 6 || armor->bits & ((1U << armor->bit_count) - 1))
		return mrotp_fail(report, MROTP_CAUSE_MANGLED,
				  "the armor has lost or gained a character; copy it again");
	return seek_another(armor, report);
}

/* The same, but it passes over an HTML tag. */
static int next_in_body(struct mrotp_armor_source *armor, int *c, struct mrotp_report *report)
{
	int status = next_char(armor, c, true, report);

	if (*c != '<')
		return status;
	for (size_t n = 0; n < MROTP_ARMOR_BUFFER && !status && *c != '>' && *c != END_OF_TEXT; n++)
		status = next_char(armor, c, true, report);
	if (*c != '>')
		*c = '<';
	return status;
}

static int armor_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		      struct mrotp_report *report)
{
	struct mrotp_armor_source *armor = container_of(source, struct mrotp_armor_source, source);

	for (*got = 0; *got < size && !armor->ended;) {
		int c = armor->text[armor->at], value = mrotp_base64_value(c), status = MROTP_OK;

		if (value >= 0) {
			armor->at++;
		} else {
			status = next_in_body(armor, &c, report);
			value = mrotp_base64_value(c);
		}
		if (status)
			return status;
		/* No message begins with a 'B', so that is the next marker. */
		if (c == END_OF_TEXT || c == (armor->begun ? '-' : 'B'))
			return read_ending(armor, c, report);
		if (is_dropped(c) || c == '-')
			continue;
		if (value < 0)
			return mrotp_fail(
				report, MROTP_CAUSE_MANGLED,
				"line %llu of the armor has a '%c', which does not belong there; save the message as plain text, or copy it again",
				armor->line, c);

		armor->begun = true;
		armor->bits = armor->bits << 6 | value;
		armor->bit_count += 6;
		if (armor->bit_count >= 8) {
			armor->bit_count -= 8;
			((u8 *)buf)[(*got)++] = armor->bits >> armor->bit_count;
		}
	}
	return MROTP_OK;
}

/* Whether the text begins with what is left of a binary message's magic number. */
static bool was_binary(const struct mrotp_armor_source *armor)
{
	char start[24] = "";
	size_t size = 0;

	for (size_t i = 0; i < min_t(size_t, armor->size, sizeof(start) - 1); i++) {
		if (armor->text[i])
			start[size++] = (char)armor->text[i];
	}
	return strstr(start, "MROTPM\r") || strstr(start, "MROTPM\n");
}

int mrotp_armor_find(struct mrotp_armor_source *armor, struct mrotp_source *in, const u8 *seen,
		     size_t size, struct mrotp_report *report)
{
	struct search search = { .marker = BEGIN_SEEN, MAX_SURROUNDING_MIB << 20, true };
	int status;

	*armor = (struct mrotp_armor_source){
		.source.read = armor_read, .in = in, .size = size, .line = 1
	};
	memcpy(armor->text, seen, size);
	status = fill(armor, true, report);
	if (!status && was_binary(armor))
		return mrotp_fail(
			report, MROTP_CAUSE_MANGLED,
			"this binary message was changed as text on its way: its line ends or its encoding were converted. Transfer it as binary, or have it sent again with `mrotp encrypt -a`");
	status = status ?: seek(armor, &search, report);
	armor->first_line = armor->line;
	if (status || search.found)
		return status;
	if (search.encoded)
		return mrotp_fail(
			report, MROTP_CAUSE_MANGLED,
			"this is a saved mail whose text or attachment is encoded in base64, so no message shows in it; save that part from your mail program, or unpack it with `munpack -t`");
	return mrotp_fail(
		report, MROTP_CAUSE_NOT_A_MESSAGE,
		"this is not an mrotp message: it has no header, and no BEGIN line in its first %d MiB (ciphertext from --preserve needs its --header)",
		MAX_SURROUNDING_MIB);
}

bool mrotp_armor_next(struct mrotp_armor_source *armor, const struct mrotp_report *report)
{
	struct mrotp_report ignored = mrotp_quiet(report);
	u8 rest[MROTP_ARMOR_LINE];
	size_t got;

	if (!armor->in)
		return false;
	/* Another reader's message may be longer than any text that surrounds one. */
	while (!armor->ended && !armor_read(&armor->source, rest, sizeof(rest), &got, &ignored))
		continue;
	if ((!armor->ended && seek_another(armor, &ignored)) || !armor->another)
		return false;
	armor->first_line = armor->line;
	armor->bit_count = 0;
	armor->begun = false;
	armor->ended = false;
	armor->another = false;
	return true;
}
