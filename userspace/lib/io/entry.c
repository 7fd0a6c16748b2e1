// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What is done before and after each public call.
 */
#include "entry.h"
#include "shield.h"

int mrotp_check_reserved(const void *fields, size_t size, const char *structure,
			 struct mrotp_report *report)
{
	for (size_t i = 0; i < size; i++) {
		if (((const u8 *)fields)[i])
			return mrotp_fail(
				report, MROTP_CAUSE_RESERVED,
				"a reserved field of struct %s is not zero; zero the whole structure before filling it in",
				structure);
	}
	return MROTP_OK;
}

int mrotp_entry_begin(struct mrotp_entry *entry, struct mrotp_report *report, const char *function,
		      struct mrotp_needs needs)
{
	const char *name = needs.names;

	if (!report) {
		report = &entry->stand_in;
		*report = (struct mrotp_report){};
	}
	entry->report = report;
	entry->was_shielded = mrotp_shield(true);
	for (size_t i = 0; i < needs.count; i++) {
		int size = (int)strcspn(name, ",");

		if (!needs.given[i])
			return mrotp_fail(report, MROTP_CAUSE_NULL_ARGUMENT,
					  "%s() was given a null %.*s", function, size, name);
		name += size + strspn(name + size, ", ");
	}
	return mrotp_check_reserved(report->reserved, sizeof(report->reserved), "mrotp_report",
				    report);
}

void mrotp_entry_end(struct mrotp_entry *entry, int status)
{
	if (!status)
		entry->report->cause = MROTP_CAUSE_NONE;
	/* An error may quote plaintext. */
	memzero_explicit(&entry->stand_in, sizeof(entry->stand_in));
	mrotp_shield(entry->was_shielded);
}
