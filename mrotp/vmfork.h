/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Counts the times that this machine has been resumed from a saved state, as another may have been.
 */
#ifndef MROTP_VMFORK_H
#define MROTP_VMFORK_H

unsigned int mrotp_vmfork_count(void);

int mrotp_vmfork_init(void);
void mrotp_vmfork_exit(void);

#endif
