// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The names of the causes, and the cause that an errno stands for. docs/reference/errors.md explains each.
 */
#include "report.h"

static const struct {
	enum mrotp_cause cause;
	const char *name;
} names[] = {
	{ MROTP_CAUSE_NONE, "none" },
	{ MROTP_CAUSE_SYSTEM, "system" },
	{ MROTP_CAUSE_NO_MEMORY, "no_memory" },
	{ MROTP_CAUSE_CANCELLED, "cancelled" },
	{ MROTP_CAUSE_NOT_FOUND, "not_found" },
	{ MROTP_CAUSE_DENIED, "denied" },
	{ MROTP_CAUSE_EXISTS, "exists" },
	{ MROTP_CAUSE_DISK_FULL, "disk_full" },
	{ MROTP_CAUSE_READ_ONLY, "read_only" },
	{ MROTP_CAUSE_IO_ERROR, "io_error" },
	{ MROTP_CAUSE_CLOSED_PIPE, "closed_pipe" },
	{ MROTP_CAUSE_INPUT_SHRANK, "input_shrank" },
	{ MROTP_CAUSE_BAD_FILESYSTEM, "bad_filesystem" },
	{ MROTP_CAUSE_TRY_AGAIN, "try_again" },
	{ MROTP_CAUSE_USAGE, "usage" },
	{ MROTP_CAUSE_NULL_ARGUMENT, "null_argument" },
	{ MROTP_CAUSE_RESERVED, "reserved" },
	{ MROTP_CAUSE_BAD_SHAPE, "bad_shape" },
	{ MROTP_CAUSE_BAD_OUTPUT, "bad_output" },
	{ MROTP_CAUSE_HEADER_FILE, "header_file" },
	{ MROTP_CAUSE_DECLINED, "declined" },
	{ MROTP_CAUSE_BAD_NAME, "bad_name" },
	{ MROTP_CAUSE_SHAPE_NEEDED, "shape_needed" },
	{ MROTP_CAUSE_EXHAUSTED, "exhausted" },
	{ MROTP_CAUSE_ALTERED, "altered" },
	{ MROTP_CAUSE_NOT_A_MESSAGE, "not_a_message" },
	{ MROTP_CAUSE_CUT_SHORT, "cut_short" },
	{ MROTP_CAUSE_MANGLED, "mangled" },
	{ MROTP_CAUSE_TRAILING_DATA, "trailing_data" },
	{ MROTP_CAUSE_OUT_OF_ORDER, "out_of_order" },
	{ MROTP_CAUSE_PAD_REUSED, "pad_reused" },
	{ MROTP_CAUSE_MESSAGE_FORMAT, "message_format" },
	{ MROTP_CAUSE_OPENED, "opened" },
	{ MROTP_CAUSE_STREAM_BEGUN, "stream_begun" },
	{ MROTP_CAUSE_LOST_RACE, "lost_race" },
	{ MROTP_CAUSE_FORGOTTEN, "forgotten" },
	{ MROTP_CAUSE_MISFIT, "misfit" },
	{ MROTP_CAUSE_SHORT_SOURCE, "short_source" },
	{ MROTP_CAUSE_BAD_SOURCE, "bad_source" },
	{ MROTP_CAUSE_WRONG_PAD, "wrong_pad" },
	{ MROTP_CAUSE_OWN_SIDE, "own_side" },
	{ MROTP_CAUSE_NOT_A_PAD, "not_a_pad" },
	{ MROTP_CAUSE_DAMAGED, "damaged" },
	{ MROTP_CAUSE_PADS_DIFFER, "pads_differ" },
	{ MROTP_CAUSE_OLD_COPY, "old_copy" },
	{ MROTP_CAUSE_SECOND_COPY, "second_copy" },
	{ MROTP_CAUSE_PINNED, "pinned" },
	{ MROTP_CAUSE_POSSIBLE_COPY, "possible_copy" },
	{ MROTP_CAUSE_SENDERS_COPY, "senders_copy" },
	{ MROTP_CAUSE_PAD_FORMAT, "pad_format" },
	{ MROTP_CAUSE_MOVED, "moved" },
	{ MROTP_CAUSE_MOVE_UNFINISHED, "move_unfinished" },
	{ MROTP_CAUSE_FILE_GONE, "file_gone" },
	{ MROTP_CAUSE_GAP_LIMIT, "gap_limit" },
	{ MROTP_CAUSE_LOADED, "loaded" },
	{ MROTP_CAUSE_IN_USE, "in_use" },
	{ MROTP_CAUSE_NO_KEY, "no_key" },
	{ MROTP_CAUSE_DEAD_KEY, "dead_key" },
	{ MROTP_CAUSE_RAW_KEY, "raw_key" },
	{ MROTP_CAUSE_NAME_TAKEN, "name_taken" },
	{ MROTP_CAUSE_UNKNOWN_PEER, "unknown_peer" },
	{ MROTP_CAUSE_VM_FORKED, "vm_forked" },
	{ MROTP_CAUSE_NO_TPM, "no_tpm" },
	{ MROTP_CAUSE_TPM_DENIED, "tpm_denied" },
	{ MROTP_CAUSE_TPM_BUSY, "tpm_busy" },
	{ MROTP_CAUSE_TPM_FULL, "tpm_full" },
	{ MROTP_CAUSE_TPM_PASSWORD, "tpm_password" },
	{ MROTP_CAUSE_TPM_FAILED, "tpm_failed" },
	{ MROTP_CAUSE_ANCHOR_LOST, "anchor_lost" },
	{ MROTP_CAUSE_NO_ROUTE, "no_route" },
	{ MROTP_CAUSE_OLD_MODULE, "old_module" },
	{ MROTP_CAUSE_FILESYSTEM_REFUSED, "filesystem_refused" },
	{ MROTP_CAUSE_FAULTY_MODULE, "faulty_module" },
};

const char *mrotp_cause_name(enum mrotp_cause cause)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (names[i].cause == cause)
			return names[i].name;
	}
	return "unknown";
}

enum mrotp_cause mrotp_errno_cause(int number)
{
	switch (number) {
	case ENOMEM:
		return MROTP_CAUSE_NO_MEMORY;
	case ECANCELED:
		return MROTP_CAUSE_CANCELLED;
	case ENOENT:
	case ENOTDIR:
		return MROTP_CAUSE_NOT_FOUND;
	case EACCES:
	case EPERM:
		return MROTP_CAUSE_DENIED;
	case EEXIST:
		return MROTP_CAUSE_EXISTS;
	case ENOSPC:
	case EDQUOT:
	case EFBIG:
		return MROTP_CAUSE_DISK_FULL;
	case EROFS:
		return MROTP_CAUSE_READ_ONLY;
	case EIO:
		return MROTP_CAUSE_IO_ERROR;
	case EPIPE:
	case ECONNRESET:
		return MROTP_CAUSE_CLOSED_PIPE;
	default:
		return MROTP_CAUSE_SYSTEM;
	}
}
