/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The directories in which the user's account keeps things.
 */
#ifndef MROTP_ACCOUNT_H
#define MROTP_ACCOUNT_H

#include <limits.h>

#include "core/port.h"

/* The absolute path in an XDG variable, or null. */
const char *mrotp_xdg_directory(const char *variable);
/* Returns false if the account has none. */
bool mrotp_home_directory(char path[PATH_MAX]);

/* Makes each missing directory above @path, for the user alone. A failure shows when it is used. */
void mrotp_make_parents(char *path);
/* Syncs each directory above the absolute @path, which it cuts. Returns 0 or a negative errno. */
int mrotp_sync_ancestors(char *path);

#endif
