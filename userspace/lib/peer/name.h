/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What may be a peer's name.
 */
#ifndef MROTP_NAME_H
#define MROTP_NAME_H

#include "lib/io/report.h"

/* The folder may be the top of a filesystem. */
#define MROTP_NO_PEER "lost+found"

/* Returns a status. */
int mrotp_check_peer_name(const char *name, struct mrotp_report *report);
/* An accent may be a character of its own or part of a letter, by the keyboard or the file manager. */
bool mrotp_same_name(const char *a, const char *b);

#endif
