/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Wipes the stack that a call has used. Besides the library's own variables, that covers the
 * registers that the compiler spilled, and the frames of OpenSSL, xxHash and the dynamic linker. So
 * no function of the library needs to wipe its local variables.
 */
#ifndef MROTP_WIPE_H
#define MROTP_WIPE_H

#include "core/port.h"

/* Zeros the stack below the caller's frame, as deep as any call goes or as the stack does. */
void mrotp_wipe_stack(void);

#endif
