/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A small record in the TPM's non-volatile memory, found by a name and nothing else.
 */
#ifndef MROTP_NV_H
#define MROTP_NV_H

#include "lib/io/report.h"

#define MROTP_NV_NAME_SIZE 32
#define MROTP_NV_SIZE 32

struct mrotp_nv {
	u8 name[MROTP_NV_NAME_SIZE];
	u32 index; /* where it was last found, or 0 if it was not */
	bool written; /* also if it then could not be read */
	u64 startups; /* changes at each boot, and at each return from sleep or hibernation */
	u8 data[MROTP_NV_SIZE];
};

/* Whether to look for a record that nothing says is there. */
bool mrotp_nv_is_expected(void);

/* These return a status. Each looks the name up anew, and an absent record is no error. */
int mrotp_nv_read(struct mrotp_nv *nv, struct mrotp_report *report);
int mrotp_nv_write(struct mrotp_nv *nv, struct mrotp_report *report);
/* It stays unwritten. One that exists is left as it is. */
int mrotp_nv_create(struct mrotp_nv *nv, struct mrotp_report *report);
int mrotp_nv_remove(struct mrotp_nv *nv, struct mrotp_report *report);

#endif
