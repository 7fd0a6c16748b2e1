// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads /proc, /sys, the module index and modprobe's configuration for a diagnosis.
 */
#include <glob.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "host.h"

#define BLANKS " \t\n"

/* In modprobe's order: a file hides those of the same name further down. */
static const char *const modprobe_directories[] = {
	"/etc/modprobe.d",     "/run/modprobe.d", "/usr/local/lib/modprobe.d",
	"/usr/lib/modprobe.d", "/lib/modprobe.d",
};

/* Whether @test holds for some line of the file. It may cut the line up. */
static bool any_line(const char *path, bool (*test)(char *line, void *data), const void *data)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t size = 0;

	if (!file)
		return false;
	while (!found && getline(&line, &size, file) > 0)
		found = test(line, (void *)data);
	free(line);
	fclose(file);
	return found;
}

static bool contains(char *line, void *text)
{
	return strstr(line, text);
}

static bool read_number(char *line, void *number)
{
	*(long *)number = strtol(line, NULL, 10);
	return true;
}

bool mrotp_host_exists(const char *format, ...)
{
	char path[PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(path, sizeof(path), format, args);
	va_end(args);
	return !access(path, F_OK);
}

long mrotp_host_number(const char *path)
{
	long number = 0;

	any_line(path, read_number, &number);
	return number;
}

bool mrotp_host_has_af_alg(void)
{
	return any_line("/proc/net/protocols", contains, "ALG ");
}

/* A container may lack either of /sys and /proc. */
bool mrotp_host_module_loaded(void)
{
	return mrotp_host_exists("/sys/module/" MROTP_NAME) ||
	       any_line("/proc/misc", contains, " " MROTP_NAME "\n");
}

/* A line of modules.dep is a module's path, a colon, and the paths of those it needs. */
static bool lists_file(char *line, void *file)
{
	line[strcspn(line, ":")] = '\0';
	return strstr(line, file);
}

bool mrotp_host_module_built(const char *release, const char *name)
{
	char index[PATH_MAX], file[NAME_MAX];

	snprintf(index, sizeof(index), "/lib/modules/%s/modules.dep", release);
	snprintf(file, sizeof(file), "/%s.ko", name);
	return any_line(index, lists_file, file);
}

/* In a module's name, - and _ are the same. */
static bool is_module(const char *word, const char *name)
{
	for (; *word && (*word == '-' ? '_' : *word) == *name; word++)
		name++;
	return !*word && !*name;
}

/* `blacklist NAME`, or `install NAME COMMAND` with a command that loads nothing. */
static bool rule_blocks(char *line, void *name)
{
	char *rest;
	const char *verb = strtok_r(line, BLANKS, &rest);
	const char *module = verb ? strtok_r(NULL, BLANKS, &rest) : NULL;

	if (!module || !is_module(module, name))
		return false;
	return !strcmp(verb, "blacklist") ||
	       (!strcmp(verb, "install") && !strstr(rest, "modprobe") && !strstr(rest, "insmod"));
}

static bool boot_option_blocks(char *line, void *name)
{
	char *word;

	while ((word = strsep(&line, BLANKS))) {
		const char *option = strsep(&word, "=");

		if (strcmp(option, "modprobe.blacklist") != 0 &&
		    strcmp(option, "module_blacklist") != 0)
			continue;
		while (word) {
			if (is_module(strsep(&word, ","), name))
				return true;
		}
	}
	return false;
}

static bool is_hidden(const char *path, size_t directory)
{
	while (directory--) {
		if (mrotp_host_exists("%s/%s", modprobe_directories[directory], basename(path)))
			return true;
	}
	return false;
}

static bool directory_blocks(size_t directory, const char *name, char where[PATH_MAX])
{
	bool found = false;
	glob_t files;

	snprintf(where, PATH_MAX, "%s/*.conf", modprobe_directories[directory]);
	if (glob(where, 0, NULL, &files))
		return false;
	for (size_t i = 0; i < files.gl_pathc && !found; i++) {
		snprintf(where, PATH_MAX, "%s", files.gl_pathv[i]);
		found = !is_hidden(where, directory) && any_line(where, rule_blocks, name);
	}
	globfree(&files);
	return found;
}

bool mrotp_host_blacklists(const char *name, char where[PATH_MAX])
{
	for (size_t i = 0; i < ARRAY_SIZE(modprobe_directories); i++) {
		if (directory_blocks(i, name, where))
			return true;
	}
	snprintf(where, PATH_MAX, "the kernel's command line");
	return any_line("/proc/cmdline", boot_option_blocks, name);
}

/* Under Secure Boot, some distributions' kernels set the parameter and others lock down. */
bool mrotp_host_wants_signatures(void)
{
	static const char lockdown[] = "/sys/kernel/security/lockdown";

	return any_line("/sys/module/module/parameters/sig_enforce", contains, "Y") ||
	       any_line(lockdown, contains, "[integrity]") ||
	       any_line(lockdown, contains, "[confidentiality]");
}

/* Asking prctl() is itself a call that a filter may punish. */
bool mrotp_host_filters_calls(void)
{
	return any_line("/proc/self/status", contains, "Seccomp:\t2");
}

/* A line is "UID: USAGE KEYS/INSTANTIATED KEYS/MAX BYTES/MAX". */
static bool read_quota(char *line, void *data)
{
	struct mrotp_key_quota *quota = data;
	unsigned long field[8];

	for (size_t i = 0; i < ARRAY_SIZE(field); i++)
		field[i] = strtoul(line + strspn(line, ":/"), &line, 10);
	*quota = (struct mrotp_key_quota){ field[4], field[5], field[6], field[7] };
	return field[0] == geteuid();
}

bool mrotp_host_key_quota(struct mrotp_key_quota *quota)
{
	return any_line("/proc/key-users", read_quota, quota);
}
