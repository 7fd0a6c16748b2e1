/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * libmrotp: authenticated one-time-pad messages, on pad files or keyring keys.
 *
 * Start with mrotp_make_pair(), mrotp_open_file(), mrotp_encrypt_buffer() and mrotp_decrypt_buffer().
 *
 * A function that takes a report returns an enum mrotp_status. If it fails, the report has the cause,
 * and any pointer or buffer that it was to fill in is null. The report may be null. Any other null
 * pointer is MROTP_ERR_USAGE, unless this file says what it means. Reserved fields must be zero.
 *
 * A handle serves one thread at a time, and does not survive fork(). Any number of handles may share
 * a pad. A long call may use threads that end with it, but callbacks come on the caller's thread.
 * No call changes how a signal is handled, and a closed pipe is an error, not a SIGPIPE.
 * A call may use 100 KiB of stack. It wipes that, unless it runs on a coroutine's stack.
 */
#ifndef MROTP_H
#define MROTP_H

#include <stddef.h>
#include <stdint.h>

/* The version of this header. mrotp_version() gives that of the library that is running. */
#define MROTP_VERSION "1.2.0"
/* The same for #if: 10000 times the first number, plus 100 times the second, plus the third. */
#define MROTP_VERSION_NUMBER 10200

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* These are also the exit codes of mrotp(1). */
enum mrotp_status {
	MROTP_OK = 0,
	MROTP_ERR_SYSTEM = 1, /* I/O, memory, permissions */
	MROTP_ERR_USAGE = 2, /* a bad argument or shape */
	MROTP_ERR_EXHAUSTED = 3, /* not enough pad */
	MROTP_ERR_VERIFY = 4, /* the message is altered, incomplete, or not a message */
	MROTP_ERR_OPENED = 5, /* the message was already opened, and its pad burned */
	MROTP_ERR_INPUT = 6, /* the plaintext does not fit the shape */
	MROTP_ERR_PAD = 7, /* the wrong pad, or a damaged one, or an old or second copy */
	MROTP_ERR_ROUTE = 8, /* the kernel module cannot be reached */
};

/*
 * Why a call failed. A cause, divided by 100, is the status that goes with it. Values never change,
 * but a later release may add causes: treat one that you do not know by its status.
 */
enum mrotp_cause {
	MROTP_CAUSE_NONE = 0,

	MROTP_CAUSE_SYSTEM = 100, /* an error of the system that has no other cause */
	MROTP_CAUSE_NO_MEMORY = 101,
	MROTP_CAUSE_CANCELLED = 102, /* by the report's callback */
	MROTP_CAUSE_NOT_FOUND = 103, /* a file or a directory */
	MROTP_CAUSE_DENIED = 104,
	MROTP_CAUSE_EXISTS = 105, /* a pad is never written over a file */
	MROTP_CAUSE_DISK_FULL = 106, /* or a quota, or the limit on a file's size */
	MROTP_CAUSE_READ_ONLY = 107,
	MROTP_CAUSE_IO_ERROR = 108,
	MROTP_CAUSE_CLOSED_PIPE = 109,
	MROTP_CAUSE_INPUT_SHRANK = 110,
	MROTP_CAUSE_BAD_FILESYSTEM = 111, /* it has no locks, or hides what its device holds */
	MROTP_CAUSE_TRY_AGAIN = 112, /* the pad's filesystem is frozen, or it has a lease */

	MROTP_CAUSE_USAGE = 200, /* a bad argument that has no other cause */
	MROTP_CAUSE_NULL_ARGUMENT = 201,
	MROTP_CAUSE_RESERVED = 202, /* an unknown flag, or a reserved field that is not zero */
	MROTP_CAUSE_BAD_SHAPE = 203,
	MROTP_CAUSE_BAD_OUTPUT = 204, /* it is a pad or an input */
	MROTP_CAUSE_HEADER_FILE = 205, /* one is missing, or the message has none */
	MROTP_CAUSE_DECLINED = 206, /* the person said no */
	MROTP_CAUSE_BAD_NAME = 207, /* of a peer */
	MROTP_CAUSE_SHAPE_NEEDED = 208, /* the message's is agreed, and it was not given */

	MROTP_CAUSE_EXHAUSTED = 300,

	MROTP_CAUSE_ALTERED = 400, /* or forged */
	MROTP_CAUSE_NOT_A_MESSAGE = 401,
	MROTP_CAUSE_CUT_SHORT = 402,
	MROTP_CAUSE_MANGLED = 403, /* changed as text, by mail or a terminal */
	MROTP_CAUSE_TRAILING_DATA = 404,
	MROTP_CAUSE_OUT_OF_ORDER = 405, /* of two streams */
	MROTP_CAUSE_PAD_REUSED = 406, /* another message has used this one's pad */
	MROTP_CAUSE_MESSAGE_FORMAT = 407, /* its format or its shape is unknown */

	MROTP_CAUSE_OPENED = 500,
	MROTP_CAUSE_STREAM_BEGUN = 501, /* its start was opened */
	MROTP_CAUSE_LOST_RACE = 502, /* another call has begun to burn it */
	MROTP_CAUSE_FORGOTTEN = 503, /* its pad is burned, and no record says why */

	MROTP_CAUSE_MISFIT = 600, /* the input does not fit the shape */
	MROTP_CAUSE_SHORT_SOURCE = 601,
	MROTP_CAUSE_BAD_SOURCE = 602, /* it is not random, or is not only key */

	MROTP_CAUSE_WRONG_PAD = 700, /* the message is for another */
	MROTP_CAUSE_OWN_SIDE = 701, /* the message is from this side */
	MROTP_CAUSE_NOT_A_PAD = 702,
	MROTP_CAUSE_DAMAGED = 703,
	MROTP_CAUSE_PADS_DIFFER = 704, /* one of the pair is damaged */
	MROTP_CAUSE_OLD_COPY = 705,
	MROTP_CAUSE_SECOND_COPY = 706, /* another file of the pad is loaded, or is a peer's */
	MROTP_CAUSE_PINNED = 707, /* to another file */
	MROTP_CAUSE_POSSIBLE_COPY = 708, /* and the person did not vouch for it */
	MROTP_CAUSE_SENDERS_COPY = 709, /* another file of this side sent the message */
	MROTP_CAUSE_PAD_FORMAT = 710, /* it is unknown, or too old for an option */
	MROTP_CAUSE_MOVED = 711,
	MROTP_CAUSE_MOVE_UNFINISHED = 712,
	MROTP_CAUSE_FILE_GONE = 713, /* deleted or replaced while in use */
	MROTP_CAUSE_GAP_LIMIT = 714,
	MROTP_CAUSE_LOADED = 715, /* a key of yours holds the pad */
	MROTP_CAUSE_IN_USE = 716, /* by another key or program */
	MROTP_CAUSE_NO_KEY = 717,
	MROTP_CAUSE_DEAD_KEY = 718, /* revoked or expired */
	MROTP_CAUSE_RAW_KEY = 719,
	MROTP_CAUSE_NAME_TAKEN = 720, /* by another key */
	MROTP_CAUSE_UNKNOWN_PEER = 721,
	MROTP_CAUSE_VM_FORKED = 722, /* since the key was loaded */
	MROTP_CAUSE_NO_TPM = 723, /* or it cannot be reached */
	MROTP_CAUSE_TPM_DENIED = 724,
	MROTP_CAUSE_TPM_BUSY = 725,
	MROTP_CAUSE_TPM_FULL = 726,
	MROTP_CAUSE_TPM_PASSWORD = 727, /* it has an owner password */
	MROTP_CAUSE_TPM_FAILED = 728, /* in another way */
	MROTP_CAUSE_ANCHOR_LOST = 729, /* the TPM was cleared, or is another */

	MROTP_CAUSE_NO_ROUTE = 800,
	MROTP_CAUSE_OLD_MODULE = 801,
	MROTP_CAUSE_FILESYSTEM_REFUSED = 802, /* by the module */
	MROTP_CAUSE_FAULTY_MODULE = 803,
};

/* How a call talks back. Zero it, then set the callbacks that you want. */
struct mrotp_report {
	/* Something the user should know that is no error: one line, safe for a terminal. */
	void (*note)(void *context, const char *text);
	/* Bytes done so far; @total is 0 if it is not known. */
	void (*progress)(void *context, uint64_t done, uint64_t total);
	void *context;
	/* Asks a person whether to go on; nonzero is yes. It follows a warning note. */
	int (*confirm)(void *context, const char *question);
	/*
	 * Nonzero ends the call, with MROTP_CAUSE_CANCELLED. It is asked as work goes on, and every
	 * 50 ms of waiting. Once it has said so, it should go on saying so until the call returns.
	 */
	int (*cancelled)(void *context);
	enum mrotp_cause cause; /* each call sets it */
	void *reserved[2];
	char error[1024]; /* for people; it means nothing after a success */
};

const char *mrotp_version(void);
/* The constant's last part in lower case, as in "old_copy"; or "unknown". */
const char *mrotp_cause_name(enum mrotp_cause cause);
/* The cause that the library gives for this errno, for a program that reports its own errors alike. */
enum mrotp_cause mrotp_errno_cause(int number);

/* Copies @text for a terminal, with \xNN for controls, invisible characters and invalid UTF-8. */
void mrotp_escape(char *out, size_t size, const char *text);

/* For a descriptor that is not wanted. 0 is not: it is standard input. */
#define MROTP_NO_FD (-1)

/* Shapes. A null shape is plain bytes. */

struct mrotp_shape;

int mrotp_shape_alphabet(struct mrotp_shape **shape, const char *name_or_characters,
			 struct mrotp_report *report);
int mrotp_shape_format(struct mrotp_shape **shape, const char *pattern,
		       struct mrotp_report *report);
int mrotp_shape_bases(struct mrotp_shape **shape, const char *list, struct mrotp_report *report);
int mrotp_shape_integer(struct mrotp_shape **shape, const char *list, struct mrotp_report *report);
int mrotp_shape_secret_bases(struct mrotp_shape **shape, struct mrotp_report *report);
/* A CSV file, by the Table Schema that is read from @in. It needs a pad of format 2. */
int mrotp_shape_schema(struct mrotp_shape **shape, int in, struct mrotp_report *report);

/* A Table Schema, a data resource or a data package. Each string may be null. */
struct mrotp_schema_file {
	int fd;
	const char *path; /* of that file: those that it refers to must be in its folder */
	const char *resource; /* the name of one of a package's */
	const char *table; /* or else the path of the CSV file, by which one is picked */
	uint64_t reserved[4];
};

int mrotp_shape_schema_file(struct mrotp_shape **shape, const struct mrotp_schema_file *file,
			    struct mrotp_report *report);
/*
 * Messages then bring only a digest of @shape, and need a pad of format 2. Their receiver gives the
 * same shape to mrotp_expect_shape(). This does nothing for null, or a shape that has no description.
 */
int mrotp_shape_agree(struct mrotp_shape *shape, struct mrotp_report *report);
/*
 * Makes all messages of up to @symbols, from 1 to 2^30, look alike. They need a pad of format 2.
 * *@shape is a shape, or null for bytes, which becomes one to free. A failure leaves it as it was.
 */
int mrotp_shape_hide_length(struct mrotp_shape **shape, uint64_t symbols,
			    struct mrotp_report *report);
void mrotp_shape_free(struct mrotp_shape *shape);

/*
 * Writes to @out a schema that the CSV file @in fits. Its ranges and lists show what @in holds. The
 * columns are numbered unless a row is clearly the header, and a note says which it was.
 */
int mrotp_infer_schema(int in, int out, struct mrotp_report *report);
/* The same with no guess: @header_row is the header's row, from 1 to 100, or 0 if there is none. */
int mrotp_infer_schema_at(int in, int out, unsigned int header_row, struct mrotp_report *report);
/* Writes to @out the schema of @file, with what it needs for these @count CSV files. Notes say what that is. */
int mrotp_widen_schema(const struct mrotp_schema_file *file, const int *tables, size_t count,
		       int out, struct mrotp_report *report);
/* The bits of a cell in each column of a table, or -1 for one sent as bytes. Other shapes have none. */
void mrotp_list_columns(const struct mrotp_shape *shape,
			void (*each)(void *context, const char *name, double bits), void *context);

/* A decimal integer to its comma-separated digits in @bases, and back. free() the result. */
int mrotp_integer_to_digits(const char *bases, const char *integer, char **digits,
			    struct mrotp_report *report);
int mrotp_digits_to_integer(const char *bases, const char *digits, char **integer,
			    struct mrotp_report *report);

/* Pads. */

enum mrotp_route {
	MROTP_VIA_AUTO, /* the first of the others that works */
	MROTP_VIA_ALG,
	MROTP_VIA_DEV,
	MROTP_VIA_LOCAL,
};

/* The most that receive_ranges can be. */
#define MROTP_MAX_GAPS 8192

enum mrotp_anchor_state {
	MROTP_UNANCHORED,
	MROTP_ANCHORED,
	MROTP_ANCHOR_UNREACHABLE, /* its TPM is missing, cleared or forbidden, so it will not send */
};

struct mrotp_pad_status {
	char id[40]; /* 32 hex digits */
	uint32_t side; /* 0 or 1 */
	int32_t key; /* the serial of the key that holds the pad, or 0 */
	uint64_t size; /* of each lane */
	uint64_t send_used;
	uint64_t receive_burned;
	uint64_t receive_end; /* just past the highest burned byte */
	uint64_t receive_ranges;
	uint64_t high_water; /* above send_used in an old copy */
	uint32_t raw; /* a key of raw bytes: one lane, no id, no messages */
	uint32_t format; /* 1 or 2; 0 for raw bytes */
	uint64_t receive_seen; /* just past the highest record that was verified, burned or not */
	uint64_t peer_seen; /* format 2: how far this side is known to have sent, from any file */
	uint32_t pinned;
	uint32_t away; /* format 2: the pad's home is another file, so this may be a copy */
	uint32_t forked; /* its key predates a fork of the virtual machine, and will not send */
	uint32_t anchor; /* an enum mrotp_anchor_state */
	uint32_t snapshots; /* its file is on a filesystem that has them */
	uint32_t reserved[5];
};

struct mrotp_handle;

/* Also take the pad from @source: raw bytes, hex or base64. */
#define MROTP_FROM_SOURCE 2U
/* Let a copy of a file send, after a warning. Format 1 needs this. */
#define MROTP_UNPINNED 4U

/* All zeros is the safe default: a pinned pair of the newest format, from getrandom. */
struct mrotp_pad_options {
	uint32_t flags;
	int32_t source; /* a descriptor, which is read only with MROTP_FROM_SOURCE */
	uint32_t format; /* 0 for the newest */
	uint32_t reserved[11];
	uint64_t size_made; /* the call sets it */
};

/*
 * Writes a pair of pad files, in which each side can send @size bytes. @options may be null.
 * With a source, a @size of 0 takes all that a regular file has; and if one path is null, the other
 * side is made from the source alone, to match the side that a far site makes.
 */
int mrotp_make_pair(const char *first, const char *second, uint64_t size,
		    struct mrotp_pad_options *options, struct mrotp_report *report);

/*
 * The next two calls are the older forms of that one. Use mrotp_make_pair() in new programs: here a
 * @source of 0 is standard input, and only MROTP_NO_FD means getrandom alone.
 */
int mrotp_generate(const char *first, const char *second, uint64_t size, int source,
		   struct mrotp_report *report);

#define MROTP_PIN 1U

struct mrotp_recipe {
	/* By side. If one is null, the other is made from @source alone, to match a far site's. */
	const char *paths[2];
	uint64_t size; /* 0 takes all that a regular @source has, and is set to that */
	int32_t source; /* raw, hex or base64 */
	uint32_t format; /* 0 for the newest */
	uint32_t flags; /* MROTP_PIN: send from no other file */
	uint32_t reserved[9];
};

int mrotp_generate_from(struct mrotp_recipe *recipe, struct mrotp_report *report);
/* Moves a pad to a new file, and overwrites the old. After a crash, call it again. */
int mrotp_move(const char *from, const char *to, struct mrotp_report *report);
/* Overwrites a pad file and removes it, without asking. After a crash, call it again. */
int mrotp_destroy(const char *path, struct mrotp_report *report);

/* Between calls a handle holds no lock and no key of its own, so it may be kept open. */
int mrotp_open_file(struct mrotp_handle **handle, const char *path, enum mrotp_route route,
		    struct mrotp_report *report);
int mrotp_open_key(struct mrotp_handle **handle, const char *name, enum mrotp_route route,
		   struct mrotp_report *report);
void mrotp_close(struct mrotp_handle *handle);

/* The route that the handle last used, or MROTP_VIA_AUTO if it has not had to choose. */
enum mrotp_route mrotp_route_used(const struct mrotp_handle *handle);
int mrotp_get_status(struct mrotp_handle *handle, struct mrotp_pad_status *status,
		     struct mrotp_report *report);

/* Reads all of a pad file. MROTP_ERR_PAD if any of it is damaged; notes say where. */
int mrotp_check(struct mrotp_handle *handle, struct mrotp_report *report);
/* Moves the send cursor past @offset and all that is known to be used, and claims the file. */
int mrotp_recover(struct mrotp_handle *handle, uint64_t offset, struct mrotp_report *report);
/* Burns the receive lane below @offset. Unread messages there are lost. */
int mrotp_forget(struct mrotp_handle *handle, uint64_t offset, struct mrotp_report *report);
/*
 * Keeps a pad file's high-water mark in the TPM from now on, where a restored disk cannot set it back;
 * or stops that. The TPM is the TCTI in $MROTP_TPM, or else /dev/tpmrm0.
 */
int mrotp_anchor(struct mrotp_handle *handle, struct mrotp_report *report);
int mrotp_remove_anchor(struct mrotp_handle *handle, struct mrotp_report *report);

/*
 * Peers. A peer is a name for the pads that are shared with someone. They lie in a directory of that
 * name in the pad folder: $MROTP_DIR, $XDG_DATA_HOME/mrotp/pads or ~/.local/share/mrotp/pads.
 */

/* Makes a pinned pair. One side goes to @peer's directory, and the other to @path, to be handed over. */
int mrotp_make_pair_for(const char *peer, const char *path, uint64_t size,
			struct mrotp_pad_options *options, struct mrotp_report *report);
/* Moves a pad to @peer's directory, as mrotp_move() does. */
int mrotp_take_in(const char *path, const char *peer, struct mrotp_report *report);

/*
 * A handle for messages, which takes the right one of @peer's pads for each. With a null @peer it
 * opens anyone's messages, and sends none. mrotp_get_status() gives the pad that it last used.
 */
int mrotp_open_peer(struct mrotp_handle **handle, const char *peer, enum mrotp_route route,
		    struct mrotp_report *report);
/* The peer whose message the handle's latest decryption verified, or null. It lasts until the next. */
const char *mrotp_sender(const struct mrotp_handle *handle);

enum mrotp_peer_entry_kind {
	MROTP_ENTRY_PEER, /* the directory itself, which comes before its files */
	MROTP_ENTRY_PAD, /* these come in the order in which they are used for sending */
	MROTP_ENTRY_UNUSED, /* it holds pad, but is a copy, say; the problem says what */
	MROTP_ENTRY_LINK, /* another name for a file that is listed elsewhere */
};

struct mrotp_peer_entry {
	const char *peer;
	const char *path;
	const char *problem; /* null for a directory that can be read, and a pad that opens */
	enum mrotp_peer_entry_kind kind;
	uint32_t confirmed; /* the peer is known to have the other side */
	uint32_t spent; /* no message fits in either direction */
	uint32_t reserved[9];
	struct mrotp_pad_status status; /* zeros if the file does not open */
};

/* Lists @peer, or with a null one all of them by name. An entry lasts until @each returns. */
int mrotp_list_peers(const char *peer,
		     void (*each)(void *context, const struct mrotp_peer_entry *entry),
		     void *context, struct mrotp_report *report);

/* Keys in the caller's user keyring. */

int mrotp_load(const char *path, const char *name, struct mrotp_report *report);
int mrotp_unload(const char *name, struct mrotp_report *report);
int mrotp_list_keys(void (*each)(void *context, const char *name,
				 const struct mrotp_pad_status *status),
		    void *context, struct mrotp_report *report);

/*
 * Tries the module, the keyring and each kernel route with a throwaway key. @problem is null for a
 * check that passes. On success *@route is the first kernel route that works.
 */
int mrotp_doctor(void (*each)(void *context, const char *check, const char *problem), void *context,
		 enum mrotp_route *route, struct mrotp_report *report);

/* Outputs. A regular file gets its name, with mode 0600, only when it is committed. */

struct mrotp_output;

/* A null @path, or "-", is standard output. It refuses a pad file, and any of the @inputs. */
int mrotp_output_open(struct mrotp_output **output, const char *path, const int *inputs,
		      size_t count, struct mrotp_report *report);
/* These three return no status: the descriptor, or -1 for a null output; and true or false. */
int mrotp_output_fd(const struct mrotp_output *output);
int mrotp_output_is_stored(const struct mrotp_output *output); /* committing makes it durable */
int mrotp_output_is_same(const struct mrotp_output *a, const struct mrotp_output *b);
/* Syncs them all, then names them. */
int mrotp_output_commit(struct mrotp_output *const *outputs, size_t count,
			struct mrotp_report *report);
void mrotp_output_close(struct mrotp_output *output);
/*
 * For a fatal signal's handler: removes the temporary files of up to two unfinished outputs, and
 * overwrites and removes the copy that an unfinished mrotp_move() has made.
 */
void mrotp_abandon_outputs(void);

/* Messages. */

#define MROTP_ARMOR 1U
/* Write a record whenever the input pauses. It needs format 2, and excludes armor and @header. */
#define MROTP_LIVE 2U
/* For mrotp_decrypt_live(): burn nothing. */
#define MROTP_KEEP 4U

/* So much of a pipe is read before a peer's pad is chosen for it. */
#define MROTP_MAX_READ_AHEAD (8 * 1024 * 1024)

/* Bytes that the library has allocated. A zero follows them, so text is also a string. */
struct mrotp_buffer {
	char *data;
	size_t size;
};

/* The pad that one verified message used. */
struct mrotp_receipt;

/* @flags is 0 or MROTP_ARMOR. @plaintext may be null if @size is 0. */
int mrotp_encrypt_buffer(struct mrotp_handle *handle, const struct mrotp_shape *shape,
			 unsigned int flags, const void *plaintext, size_t size,
			 struct mrotp_buffer *message, struct mrotp_report *report);
/*
 * Gives the plaintext only if the whole message verifies. The message may be armored, and brings its
 * own shape. It can be opened again until @receipt is passed to mrotp_burn(). @receipt may be null.
 */
int mrotp_decrypt_buffer(struct mrotp_handle *handle, const void *message, size_t size,
			 struct mrotp_buffer *plaintext, struct mrotp_receipt **receipt,
			 struct mrotp_report *report);
/* The shape of later messages that bring only a digest; or null for none. @shape may then be freed. */
int mrotp_expect_shape(struct mrotp_handle *handle, const struct mrotp_shape *shape,
		       struct mrotp_report *report);
/* Wipes and frees the bytes, and zeros @buffer. Like every call that frees, it accepts null. */
void mrotp_buffer_free(struct mrotp_buffer *buffer);

/*
 * The same on descriptors, in little memory whatever the length. @header is MROTP_NO_FD, or the
 * detached file of a ciphertext that keeps its shape.
 */
int mrotp_encrypt(struct mrotp_handle *handle, const struct mrotp_shape *shape, unsigned int flags,
		  int in, int out, int header, struct mrotp_report *report);
/*
 * Writes one armored message for each handle, into one text. If the input does not fit one of them,
 * no pad is spent. An input that is not a regular file may have MROTP_MAX_READ_AHEAD bytes.
 */
int mrotp_encrypt_each(struct mrotp_handle *const *handles, size_t count,
		       const struct mrotp_shape *shape, int in, int out,
		       struct mrotp_report *report);
/*
 * Writes each record once it is verified; only MROTP_OK says that the message was whole. It burns
 * nothing: store the plaintext, then pass the receipt to mrotp_burn(). @receipt may be null.
 * If it is not, and the message turns out to be half burned, this finishes that burn.
 * If @out is a terminal, control characters and binary are escaped.
 */
int mrotp_decrypt(struct mrotp_handle *handle, int in, int out, int header,
		  struct mrotp_receipt **receipt, struct mrotp_report *report);
/*
 * For an endless stream: burns each record's pad soon after writing its plaintext, which it syncs
 * first if @out is a regular file. So what was written cannot be opened again, even after an error.
 * Given such a stream again, it writes the rest, and returns MROTP_ERR_OPENED. The rest begins with the
 * whole of any record that was written only in part.
 */
int mrotp_decrypt_live(struct mrotp_handle *handle, unsigned int flags, int in, int out,
		       struct mrotp_report *report);
/* MROTP_ERR_OPENED if another call has begun to burn this message. This one then finishes that. */
int mrotp_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
	       struct mrotp_report *report);
/* Commits the output that the plaintext was written to, and burns only if that succeeds. */
int mrotp_store_and_burn(struct mrotp_handle *handle, const struct mrotp_receipt *receipt,
			 struct mrotp_output *output, struct mrotp_report *report);
void mrotp_receipt_free(struct mrotp_receipt *receipt);

struct mrotp_cost {
	uint64_t symbols;
	uint64_t records;
	double bound_bits; /* the sum of log2 of each symbol's base */
	uint64_t total; /* pad bytes: the sum of the next four */
	uint64_t digits; /* for the symbols */
	uint64_t side; /* for the metadata: the shape, and the layout of the text */
	uint64_t secret_bases;
	uint64_t tags; /* with the checks and the alignment of records */
	uint64_t base_count; /* the paper's L, for one period of the bases */
	uint64_t base_bits; /* the paper's beta */
	uint64_t reserved[6];
};

int mrotp_get_cost(const struct mrotp_shape *shape, int in, struct mrotp_cost *cost,
		   struct mrotp_report *report);
/* The same for a pad of the given format, or with 0 the newest. An @in of MROTP_NO_FD is empty. */
int mrotp_get_cost_for(uint32_t format, const struct mrotp_shape *shape, int in,
		       struct mrotp_cost *cost, struct mrotp_report *report);
/* The same for the pad that @handle would send @in with. MROTP_ERR_EXHAUSTED if it has no room. */
int mrotp_get_cost_on(struct mrotp_handle *handle, const struct mrotp_shape *shape, int in,
		      struct mrotp_cost *cost, struct mrotp_report *report);

/* What anyone can read from a message. None of it is verified. */
struct mrotp_record_info {
	char pad_id[40];
	uint32_t version;
	uint32_t side; /* the sender's */
	uint32_t detached;
	uint32_t last;
	uint64_t index;
	uint64_t offset;
	uint64_t pad_bytes;
	uint64_t symbols;
	uint64_t side_bytes; /* of the metadata */
	uint64_t payload_bytes; /* of the body */
	uint64_t reserved[6];
};

int mrotp_inspect(int in, void (*each)(void *context, const struct mrotp_record_info *record),
		  void *context, struct mrotp_report *report);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
