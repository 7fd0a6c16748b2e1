/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Says what an input is, when it turns out not to fit its shape.
 */
#ifndef MROTP_DIAGNOSIS_H
#define MROTP_DIAGNOSIS_H

#include "lib/io/stream.h"

/* Passes a source through, and keeps its first bytes. Wipe it after use. */
struct mrotp_tap {
	struct mrotp_source source;
	struct mrotp_source *in;
	size_t size;
	char start[2048];
};

void mrotp_tap_init(struct mrotp_tap *tap, struct mrotp_source *in);
/* Whether an input that begins so is compressed, or a document. The report then has that error. */
bool mrotp_diagnose_packed(const char *start, struct mrotp_report *report);
/* Replaces or adds to the report's error, if the input is of a kind that is known. */
void mrotp_diagnose_misfit(const struct mrotp_tap *tap, struct mrotp_report *report);

#endif
