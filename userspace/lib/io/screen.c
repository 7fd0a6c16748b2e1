// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Escapes plaintext for a terminal, a character at a time, however the writes cut it.
 */
#include <unistr.h>

#include "screen.h"

/* A character of four bytes, each as \xNN, and a NUL. */
#define ESCAPED_MAX 17

static int flush(struct mrotp_screen *screen, struct mrotp_report *report)
{
	int status = screen->out->write(screen->out, screen->text, screen->text_size, report);

	screen->text_size = 0;
	return status;
}

/* How many held bytes make one unit to show; 0 if more must come first. */
static size_t unit_size(const struct mrotp_screen *screen, bool ended)
{
	ucs4_t c;
	int n = u8_mbtoucr(&c, screen->held, screen->held_size);

	if (screen->held[0] == '\r')
		return screen->held_size == 1 ? ended : 1 + (screen->held[1] == '\n');
	return n == -2 ? ended : n < 0 ? 1 : n;
}

static void show(struct mrotp_screen *screen, size_t size)
{
	char unit[sizeof(screen->held) + 1] = "", *out = screen->text + screen->text_size;

	memcpy(unit, screen->held, size);
	if (!*unit)
		memcpy(out, "\\x00", sizeof("\\x00"));
	else if (unit[size - 1] == '\n' || *unit == '\t')
		memcpy(out, unit, size + 1);
	else
		mrotp_escape(out, ESCAPED_MAX, unit);
	screen->escaped |= strlen(out) != size;
	screen->text_size += strlen(out);

	screen->held_size -= size;
	memmove(screen->held, screen->held + size, screen->held_size);
}

static int show_held(struct mrotp_screen *screen, bool ended, struct mrotp_report *report)
{
	int status = MROTP_OK;

	while (screen->held_size && unit_size(screen, ended) && !status) {
		show(screen, unit_size(screen, ended));
		if (screen->text_size + ESCAPED_MAX > sizeof(screen->text))
			status = flush(screen, report);
	}
	return status;
}

static int screen_write(struct mrotp_sink *sink, const void *buf, size_t size,
			struct mrotp_report *report)
{
	struct mrotp_screen *screen = container_of(sink, struct mrotp_screen, sink);
	int status = MROTP_OK;

	for (size_t i = 0; i < size && !status; i++) {
		screen->held[screen->held_size++] = ((const u8 *)buf)[i];
		status = show_held(screen, false, report);
	}
	return status ?: flush(screen, report);
}

void mrotp_screen_start(struct mrotp_screen *screen, struct mrotp_sink *out)
{
	*screen = (struct mrotp_screen){ .sink.write = screen_write, .out = out };
}

int mrotp_screen_finish(struct mrotp_screen *screen, struct mrotp_report *report)
{
	int status = show_held(screen, true, report) ?: flush(screen, report);

	if (screen->escaped)
		mrotp_note(
			report,
			"control characters and binary are shown as \\xNN on a terminal; -o FILE saves the exact bytes");
	return status;
}
