/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Making the new name of a synced file durable.
 */
#ifndef MROTP_NAMING_H
#define MROTP_NAMING_H

/* @file has just been linked or renamed into @directory. Returns 0, or -1 with errno set. */
int mrotp_sync_new_name(int file, int directory);

#endif
