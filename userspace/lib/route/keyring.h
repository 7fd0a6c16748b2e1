/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Keys of type "mrotp". Functions that return int return a negative errno on failure.
 */
#ifndef MROTP_KEYRING_H
#define MROTP_KEYRING_H

#include <keyutils.h>

#include "route.h"

extern const struct mrotp_keeper mrotp_key_keeper;

/* Returns the serial of a new key, in the process keyring, that holds the pad file. */
int mrotp_key_add(int fd, const char *name);
/* Releases the file at once, and unlinks the key from @keyring. */
int mrotp_key_drop(key_serial_t key, key_serial_t keyring);

int mrotp_key_status(key_serial_t key, struct mrotp_pad_status *status);

/* Both look for the caller's own keys in the user and session keyrings, and return a serial. */
int mrotp_key_by_name(const char *name);
int mrotp_key_by_pad(const struct mrotp_pad_status *pad);

/* Finds a key that a search would not, being revoked or expired. */
int mrotp_key_in_proc(const char *name);

void mrotp_key_name(key_serial_t key, char *name, size_t size);
/* The error for a name that mrotp_key_by_name() did not find. Returns a status. */
int mrotp_key_missing(const char *name, int err, struct mrotp_report *report);

#endif
