/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * /dev/mrotp.
 */
#ifndef MROTP_DEVICE_H
#define MROTP_DEVICE_H

int mrotp_device_init(void);
void mrotp_device_exit(void);

#endif
