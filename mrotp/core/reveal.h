/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The one gate between secrets and control flow.
 */
#ifndef MROTP_REVEAL_H
#define MROTP_REVEAL_H

#include "port.h"

/* Returns @verdict, which came from pad or plaintext and may be branched on from here on. */
bool mrotp_reveal(bool verdict);

#endif
