/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A schema from a sample.
 */
#ifndef MROTP_TABLE_INFER_H
#define MROTP_TABLE_INFER_H

#include "lib/io/stream.h"

int mrotp_table_infer(struct mrotp_source *in, struct mrotp_sink *out, struct mrotp_report *report);

#endif
