/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the subcommands share. Each returns an enum mrotp_status, which is the exit code, and leaves
 * any error in the report for main() to print.
 */
#ifndef MROTP_CLI_H
#define MROTP_CLI_H

#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <mrotp/mrotp.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof(*(a)))

/* A pad is low with under a tenth left: time enough to exchange another. */
#define LOW_FRACTION 10

/* Records the error and yields its status. main() escapes it. */
#define cli_fail(report, why, ...)                                               \
	({                                                                       \
		const enum mrotp_cause cause_ = (why);                           \
		snprintf((report)->error, sizeof((report)->error), __VA_ARGS__); \
		(report)->cause = cause_;                                        \
		(int)cause_ / 100 ?: MROTP_ERR_SYSTEM;                           \
	})

enum option_id {
	OPT_PAD,
	OPT_KEY,
	OPT_PEER,
	OPT_OUTPUT,
	OPT_ARMOR,
	OPT_ALPHABET,
	OPT_FORMAT,
	OPT_BASES,
	OPT_INTEGER,
	OPT_SCHEMA,
	OPT_RESOURCE,
	OPT_AGREED,
	OPT_SECRET_BASES,
	OPT_HIDE_LENGTH,
	OPT_PRESERVE,
	OPT_HEADER,
	OPT_HEADER_ROW,
	OPT_LIVE,
	OPT_KEEP,
	OPT_BURN,
	OPT_SIZE,
	OPT_FROM,
	OPT_SIDE,
	OPT_PIN,
	OPT_PAD_FORMAT,
	OPT_NAME,
	OPT_DIGITS,
	OPT_TO,
	OPT_BEFORE,
	OPT_REMOVE,
	OPT_YES,
	OPT_JSON,
	OPT_VIA,
	OPT_VERBOSE,
	OPT_HELP,
	OPT_COUNT,
};

#define OPT(name) (1ULL << OPT_##name)
#define OPT_DESCRIBED \
	(OPT(ALPHABET) | OPT(FORMAT) | OPT(BASES) | OPT(INTEGER) | OPT(SCHEMA) | OPT(RESOURCE))
#define OPT_SHAPES (OPT_DESCRIBED | OPT(AGREED) | OPT(SECRET_BASES) | OPT(HIDE_LENGTH))

/* Each has a pad file and two marks open, and a process may have 1024 files. */
#define MOST_READERS 250

struct arguments {
	const char *option[OPT_COUNT]; /* NULL if not given; "" for a flag that is */
	const char *operand[2];
	char *const *operands; /* all of them */
	int operand_count;
	const char *peers[MOST_READERS]; /* only `encrypt` takes more than one */
	size_t peer_count;
};

struct command {
	const char *name;
	const char *synopsis;
	const char *summary;
	const char *example;
	uint64_t options;
	int min_operands;
	int max_operands;
	int (*run)(const struct arguments *args, struct mrotp_report *report);
};

extern const struct command cmd_gen, cmd_encrypt, cmd_decrypt, cmd_status, cmd_load, cmd_unload,
	cmd_inspect, cmd_cost, cmd_radix, cmd_recover, cmd_forget, cmd_doctor, cmd_check, cmd_move,
	cmd_schema, cmd_peers, cmd_destroy, cmd_anchor;

/* options.c */
int cli_parse(struct arguments *args, const struct command *command, int argc, char **argv,
	      struct mrotp_report *report);
void cli_print_options(uint64_t options);
int cli_size(const struct arguments *args, enum option_id option, uint64_t *size,
	     struct mrotp_report *report);
/* For an option that is @first or the next number. *@value stays if it is not given. */
int cli_either(const struct arguments *args, enum option_id option, uint32_t first, uint32_t *value,
	       struct mrotp_report *report);
/* No name, or "-", is standard input. The process exits soon after, which closes the file. */
int cli_open_input(const char *path, int *fd, struct mrotp_report *report);

/* shapes.c */
/* @path is a schema or a package, and @table the CSV file that it is for, or null. */
int cli_open_schema(const struct arguments *args, const char *path, const char *table,
		    struct mrotp_schema_file *file, struct mrotp_report *report);
/* The second is for a sender: it adds --agreed and --hide-length. */
int cli_parse_shape(const struct arguments *args, const char *table, struct mrotp_shape **shape,
		    struct mrotp_report *report);
int cli_shape(const struct arguments *args, struct mrotp_shape **shape,
	      struct mrotp_report *report);

/* pads.c */
int cli_route(const struct arguments *args, enum mrotp_route *route, struct mrotp_report *report);
/* The pad that -p or -k names, or the handle of --peer. */
int cli_open_pad(const struct arguments *args, struct mrotp_handle **handle,
		 struct mrotp_report *report);
/* The same, but a peer must have just one pad, since @option is a place in one. */
int cli_open_one_pad(const struct arguments *args, const char *option, struct mrotp_handle **handle,
		     struct mrotp_report *report);
void cli_tell_route(const struct arguments *args, const struct mrotp_handle *handle);

/* Copies of what mrotp_list_peers() gives for the files of --peer. They last as long as the process. */
struct peer_files {
	struct mrotp_peer_entry *files;
	size_t count;
	const char *directory;
};

/* Only its pads, of which there must be one, unless @all. */
int cli_peer_files(const struct arguments *args, bool all, struct peer_files *list,
		   struct mrotp_report *report);
typedef int cli_pad_action(const struct arguments *args, struct mrotp_report *report);

/* Runs @run on each. The first error is the result, and any later one is said at once. */
int cli_for_each(const struct arguments *args, const struct peer_files *list, cli_pad_action *run,
		 struct mrotp_report *report);
/* The same on each pad of --peer, or else on the one that is named. */
int cli_run_on_pads(const struct arguments *args, cli_pad_action *run, struct mrotp_report *report);

/* terminal.c */
void cli_report_init(struct mrotp_report *report);
__attribute__((format(printf, 1, 2))) void cli_say(const char *format, ...);
void cli_say_error(const struct mrotp_report *report);
/* From now on, each note and error is a JSON object on a line of standard error. */
void cli_speak_json(struct mrotp_report *report);
void cli_end_progress(void);
/* Returns 1 for yes, 0 for no, and -1 if there is no one to ask. */
int cli_ask(const char *question);

struct size_text {
	char text[16];
};

struct size_text cli_format_size(uint64_t bytes);
/* Print a name that came from outside: escaped for a terminal, or as a JSON string. */
void cli_print_name(const char *name);
void cli_print_json_string(const char *text);

/* status.c */
void cli_warn_if_low(const struct mrotp_pad_status *pad, const char *name);
/* Whether the file will not send until it is recovered. */
bool cli_is_refused(const struct mrotp_pad_status *pad);
/* What mrotp_list_keys() gives is only what the kernel knows. */
struct mrotp_pad_status cli_with_anchor(const char *key, const struct mrotp_pad_status *pad);
/* Prints the fields of a JSON object, without its braces. */
void cli_print_status_fields(const struct mrotp_pad_status *pad, const char *name);

#endif
