/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The two halves of committing an output, for a caller who has something to do between them.
 */
#ifndef MROTP_OUTPUT_H
#define MROTP_OUTPUT_H

#include "report.h"

int mrotp_output_sync(struct mrotp_output *output, struct mrotp_report *report);
int mrotp_output_publish(struct mrotp_output *output, struct mrotp_report *report);

#endif
