// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp(1): dispatch, help, and what every subcommand needs of the process.
 */
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <openssl/crypto.h>

#include "cli.h"

static const struct command *const commands[] = {
	&cmd_gen,    &cmd_move,	  &cmd_encrypt, &cmd_decrypt, &cmd_peers,   &cmd_status,
	&cmd_load,   &cmd_unload, &cmd_inspect, &cmd_cost,    &cmd_schema,  &cmd_radix,
	&cmd_anchor, &cmd_check,  &cmd_recover, &cmd_forget,  &cmd_destroy, &cmd_doctor,
};

static void print_overview(void)
{
	puts("Usage: mrotp COMMAND [OPTION]...\n\n"
	     "Encrypt with a one-time pad, in bytes or in the data's own alphabet.\n");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("  %-9s %s\n", commands[i]->name, commands[i]->summary);
	puts("\nExample:\n"
	     "  alice$ mrotp gen --size 100M --peer bob /media/stick/for-bob.pad\n"
	     "  bob$   mrotp move /media/stick/for-bob.pad --peer alice\n"
	     "  alice$ mrotp encrypt --peer bob -o letter.mrotp letter.txt\n"
	     "  bob$   mrotp decrypt -o letter.txt letter.mrotp\n\n"
	     "See `mrotp COMMAND --help`, and mrotp(1) for the exit codes.");
}

static void print_help(const struct command *command)
{
	printf("Usage: mrotp %s%s%s\n\n%s.\n\n", command->name, *command->synopsis ? " " : "",
	       command->synopsis, command->summary);
	cli_print_options(command->options);
	printf("\nExample:\n  %s\n", command->example);
}

static void die_tidily(int number)
{
	mrotp_abandon_outputs(); /* NOLINT: it calls only what is safe here */
	signal(number, SIG_DFL);
	raise(number);
}

static void prepare_process(void)
{
	static const int fatal[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };
	const struct rlimit no_core = {};

	/* A closed standard stream would give its number to the pad, and errors would land there. */
	for (int fd = 0; fd <= STDERR_FILENO; fd++) {
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd ? O_RDONLY : O_WRONLY) < 0)
			_exit(MROTP_ERR_SYSTEM);
	}

	/* The limit alone does not stop a core dump that is piped to a program. */
	setrlimit(RLIMIT_CORE, &no_core);
	prctl(PR_SET_DUMPABLE, 0);

	/* As errors, these release the pad cleanly and get a message. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	for (size_t i = 0; i < ARRAY_SIZE(fatal); i++) {
		if (signal(fatal[i], die_tidily) == SIG_IGN)
			signal(fatal[i], SIG_IGN);
	}

	/* tpm2-tss would write its own errors between ours. */
	setenv("TSS2_LOG", "all+none", 0);

	/* Only Poly1305 is used, and these would take longer than a short message does. */
	OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG | OPENSSL_INIT_NO_ATEXIT |
				    OPENSSL_INIT_NO_ADD_ALL_CIPHERS |
				    OPENSSL_INIT_NO_ADD_ALL_DIGESTS,
			    NULL);
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(name, commands[i]->name))
			return commands[i];
	}
	return NULL;
}

/* `mrotp --via local --json encrypt` means the same as `mrotp encrypt --via local --json`. */
static void move_command_first(int argc, char **argv)
{
	int at = 1;

	while (at < argc && (!strncmp(argv[at], "--via=", 6) || !strcmp(argv[at], "--via") ||
			     !strcmp(argv[at], "--json")))
		at += strcmp(argv[at], "--via") ? 1 : 2;
	if (at < argc) {
		char *name = argv[at];

		memmove(argv + 2, argv + 1, (at - 1) * sizeof(*argv));
		argv[1] = name;
	}
}

/* For an error in the command line, which may come before the parser has met the option. */
static bool mentions_json(int argc, char **argv)
{
	for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
		if (!strcmp(argv[i], "--json"))
			return true;
	}
	return false;
}

static int dispatch(int argc, char **argv, struct mrotp_report *report)
{
	struct arguments args = {};
	const struct command *command;
	int status;

	if (argc == 2 && !strcmp(argv[1], "--json")) {
		args.option[OPT_JSON] = "";
		cli_speak_json(report);
	}
	if (argc < 2 || args.option[OPT_JSON])
		return cmd_status.run(&args, report);
	move_command_first(argc, argv);
	if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V")) {
		printf("mrotp %s\n", mrotp_version());
		return MROTP_OK;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		command = argc > 2 ? find_command(argv[2]) : NULL;
		if (command)
			print_help(command);
		else
			print_overview();
		return MROTP_OK;
	}

	command = find_command(argv[1]);
	if (command)
		status = cli_parse(&args, command, argc - 1, argv + 1, report);
	else
		status = cli_fail(report, MROTP_CAUSE_USAGE,
				  "'%s' is not a command; `mrotp --help` lists them", argv[1]);
	if (args.option[OPT_JSON] || (status && mentions_json(argc, argv)))
		cli_speak_json(report);
	if (!status && args.option[OPT_HELP]) {
		print_help(command);
		return MROTP_OK;
	}
	return status ?: command->run(&args, report);
}

int main(int argc, char **argv)
{
	struct mrotp_report report;
	int status;

	prepare_process();
	cli_report_init(&report);
	status = dispatch(argc, argv, &report);
	cli_end_progress();
	if ((fflush(stdout) || ferror(stdout)) && !status)
		status = cli_fail(&report, mrotp_errno_cause(errno), "cannot write the output: %s",
				  strerror(errno));
	if (status)
		cli_say_error(&report);
	return status;
}
