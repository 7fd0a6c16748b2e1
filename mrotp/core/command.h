/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a pad is asked to do besides requests. Every route ends here.
 */
#ifndef MROTP_COMMAND_H
#define MROTP_COMMAND_H

#include "pad/pad.h"
#include "parse.h"

int mrotp_command_run(const struct mrotp_payload *command, struct mrotp_pad *pad);

#endif
