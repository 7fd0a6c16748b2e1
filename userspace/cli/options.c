// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One table of options for every subcommand, and the values that several of them share.
 */
#include <ctype.h>
#include <fcntl.h>
#include <getopt.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

/* getopt_long() returns this plus the id for a long option: past any letter. */
#define LONG_BASE 256

#define LISTED_ALWAYS (OPT(HELP) | OPT(JSON))
/* Scripts pass the same --via to every command, so those that need no route accept it too. */
#define ALWAYS (LISTED_ALWAYS | OPT(VIA))

static const struct {
	const char *name;
	char letter;
	const char *value;
	const char *help;
} table[OPT_COUNT] = {
	[OPT_PAD] = { "pad", 'p', "FILE", "your pad file" },
	[OPT_KEY] = { "key", 'k', "NAME", "a pad loaded with `mrotp load`" },
	[OPT_PEER] = { "peer", 0, "NAME", "a person whose pads are in your pad folder" },
	[OPT_OUTPUT] = { "output", 'o', "FILE", "write here, and only if all goes well" },
	[OPT_ARMOR] = { "armor", 'a', NULL, "write text that survives mail and chat" },
	[OPT_ALPHABET] = { "alphabet", 0, "NAME",
			   "dna, rna, iupac, protein, letters, digits, hex, base32,\n"
			   "                         base64, ascii, or characters" },
	[OPT_FORMAT] = { "format", 0, "TEMPLATE",
			 "each line matches it, as in '[A-Z]{2}[0-9]{2}'" },
	[OPT_BASES] = { "bases", 0, "LIST",
			"a base for each number, as in 24,60,60 or factorial:9" },
	[OPT_INTEGER] = { "integer", 0, NULL, "with --bases: each line is one integer" },
	[OPT_SCHEMA] = { "schema", 0, "FILE", "a CSV file, by a schema as `mrotp schema` prints" },
	[OPT_RESOURCE] = { "resource", 0, "NAME", "the table to take from a data package" },
	[OPT_AGREED] = { "agreed", 0, NULL,
			 "leave the shape out; the receiver must give the same one" },
	[OPT_SECRET_BASES] = { "secret-bases", 0, NULL, "read the bases off the pad" },
	[OPT_HIDE_LENGTH] = { "hide-length", 0, "N",
			      "make all messages of up to N symbols, or rows, look alike" },
	[OPT_PRESERVE] = { "preserve", 0, NULL, "give the ciphertext the input's own shape" },
	[OPT_HEADER] = { "header", 0, "FILE",
			 "the file for the offsets and tags of preserved ciphertext" },
	[OPT_HEADER_ROW] = { "header-row", 0, "N",
			     "the row that names the columns; 0 if none does" },
	[OPT_LIVE] = { "live", 0, NULL,
		       "pass each line on as it comes, for input that may never end" },
	[OPT_KEEP] = { "keep", 0, NULL, "do not burn the message's pad" },
	[OPT_BURN] = { "burn", 0, NULL, "burn its pad even if the output is not a regular file" },
	[OPT_SIZE] = { "size", 0, "SIZE", "how much each side can send, such as 512K, 100M or 2G" },
	[OPT_FROM] = { "from", 0, "FILE",
		       "gen: a source of random bytes; schema: the schema to widen" },
	[OPT_SIDE] = { "side", 0, "0|1",
		       "make only this side, from a key file that both sites have" },
	[OPT_PIN] = { "pin", 0, NULL, "tie each pad to its file, so that a copy will not send" },
	[OPT_PAD_FORMAT] = { "pad-format", 0, "1|2", "use 1 only for a peer who has mrotp 1.0" },
	[OPT_NAME] = { "name", 0, "NAME", "the key's name; by default the file's, without .pad" },
	[OPT_DIGITS] = { "digits", 0, "LIST", "convert these digits to an integer" },
	[OPT_TO] = { "to", 0, "OFFSET", "skip at least this far" },
	[OPT_BEFORE] = { "before", 0, "OFFSET", "burn all received pad below this" },
	[OPT_REMOVE] = { "remove", 0, NULL, "free the pad's place in the TPM" },
	[OPT_YES] = { "yes", 0, NULL, "do not ask first" },
	[OPT_JSON] = { "json", 0, NULL, "print reports, notes and errors as JSON" },
	[OPT_VIA] = { "via", 0, "ROUTE", "alg, dev or local; by default the first that works" },
	[OPT_VERBOSE] = { "verbose", 'v', NULL, "say which route was used" },
	[OPT_HELP] = { "help", 'h', NULL, "show this help" },
};

void cli_print_options(uint64_t options)
{
	for (int id = 0; id < OPT_COUNT; id++) {
		char left[32];

		if (!((options | LISTED_ALWAYS) & 1ULL << id))
			continue;
		snprintf(left, sizeof(left), "--%s %s", table[id].name, table[id].value ?: "");
		if (table[id].letter)
			printf("  -%c, %-18s %s\n", table[id].letter, left, table[id].help);
		else
			printf("      %-18s %s\n", left, table[id].help);
	}
}

static void describe_options(uint64_t options, struct option *longs, char *shorts)
{
	*shorts++ = ':';
	for (int id = 0; id < OPT_COUNT; id++) {
		if (!(options & 1ULL << id))
			continue;
		*longs++ =
			(struct option){ table[id].name, !!table[id].value, NULL, LONG_BASE + id };
		if (table[id].letter)
			*shorts++ = table[id].letter;
		if (table[id].letter && table[id].value)
			*shorts++ = ':';
	}
}

static int id_of(int code)
{
	int id = 0;

	while (code < LONG_BASE && table[id].letter != code)
		id++;
	return code < LONG_BASE ? id : code - LONG_BASE;
}

int cli_parse(struct arguments *args, const struct command *command, int argc, char **argv,
	      struct mrotp_report *report)
{
	struct option longs[OPT_COUNT + 1] = {};
	char shorts[2 * OPT_COUNT + 2] = "";
	int code;

	describe_options(command->options | ALWAYS, longs, shorts);
	while ((code = getopt_long(argc, argv, shorts, longs, NULL)) != -1) {
		char letter[] = { '-', (char)optopt, '\0' };

		if (code == '?' || code == ':')
			return cli_fail(report, MROTP_CAUSE_USAGE, "%s %s; see `mrotp %s --help`",
					optopt && optopt < LONG_BASE ? letter : argv[optind - 1],
					code == ':' ? "needs a value" : "is not an option here",
					command->name);
		if (id_of(code) == OPT_PEER && args->peer_count == MOST_READERS)
			return cli_fail(report, MROTP_CAUSE_USAGE,
					"a text can have at most %d readers", MOST_READERS);
		if (id_of(code) == OPT_PEER)
			args->peers[args->peer_count++] = optarg;
		if (optarg && args->option[id_of(code)] &&
		    (id_of(code) != OPT_PEER || command != &cmd_encrypt))
			return cli_fail(report, MROTP_CAUSE_USAGE, "--%s is given twice",
					table[id_of(code)].name);
		args->option[id_of(code)] = optarg ?: "";
	}

	argc -= optind;
	if (argc > 1 && command->options & OPT(AGREED) && !args->option[OPT_HELP])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"too many arguments: a message is one file. Pack several, as in `tar c FILES | mrotp %s ...`; or name the output with -o",
			command->name);
	if (!args->option[OPT_HELP] &&
	    (argc < command->min_operands || argc > command->max_operands))
		return cli_fail(report, MROTP_CAUSE_USAGE, "too %s arguments; usage: mrotp %s %s",
				argc < command->min_operands ? "few" : "many", command->name,
				command->synopsis);
	if (args->option[OPT_PEER] && (args->option[OPT_PAD] || args->option[OPT_KEY]))
		return cli_fail(report, MROTP_CAUSE_USAGE,
				"--peer finds the pad by itself; leave out -p and -k");
	if (args->option[OPT_LIVE] && args->option[OPT_OUTPUT])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"-o writes its file only at the end, which a live stream may never reach; redirect with >> instead");
	for (int i = 0; i < argc && i < (int)ARRAY_SIZE(args->operand); i++)
		args->operand[i] = argv[optind + i];
	args->operands = argv + optind;
	args->operand_count = argc;
	return MROTP_OK;
}

int cli_size(const struct arguments *args, enum option_id option, uint64_t *size,
	     struct mrotp_report *report)
{
	static const char units[] = "KMGT";
	const char *text = args->option[option], *unit;
	int shift = 0;
	char *end;

	if (!text)
		return cli_fail(report, MROTP_CAUSE_USAGE, "--%s %s is required",
				table[option].name, table[option].value);
	*size = strtoull(text, &end, 10);
	unit = *end ? strchr(units, toupper((uint8_t)*end)) : NULL;
	if (unit) {
		shift = 10 * (int)(unit - units + 1);
		end += end[1] == 'i' ? 2 : 1;
	}
	end += *end == 'B';
	if (!isdigit((uint8_t)*text) || *end)
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"--%s takes a whole number of %s, or of K, M, G or T, as in 500M; not '%s'",
			table[option].name, option == OPT_HIDE_LENGTH ? "symbols" : "bytes", text);
	/* Too large either way, and refused with the limit that applies. */
	*size = *size > UINT64_MAX >> shift ? UINT64_MAX : *size << shift;
	return MROTP_OK;
}

int cli_either(const struct arguments *args, enum option_id option, uint32_t first, uint32_t *value,
	       struct mrotp_report *report)
{
	const char *text = args->option[option];

	if (!text)
		return MROTP_OK;
	*value = *text - '0';
	if (*value - first > 1 || text[1])
		return cli_fail(report, MROTP_CAUSE_USAGE, "--%s is %u or %u, not '%s'",
				table[option].name, first, first + 1, text);
	return MROTP_OK;
}

int cli_open_input(const char *path, int *fd, struct mrotp_report *report)
{
	struct stat st;

	*fd = !path || !strcmp(path, "-") ? STDIN_FILENO :
					    open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	if (*fd < 0)
		return cli_fail(report, mrotp_errno_cause(errno), "cannot open %s: %s", path,
				strerror(errno));
	if (!fstat(*fd, &st) && S_ISDIR(st.st_mode))
		return cli_fail(
			report, MROTP_CAUSE_SYSTEM,
			"%s is a directory, not a file. A directory is sent as one message with `tar c DIRECTORY | mrotp encrypt ...`",
			path ?: "the input");
	return MROTP_OK;
}
