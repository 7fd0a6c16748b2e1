// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The fault injector: a preloaded library that numbers and logs the calls listed in calls.c, and
 * makes chosen ones go wrong. tests/e2e/faults.py sets its environment and reads its log.
 *
 * It takes no lock and allocates nothing during a call, so threads and signal handlers may enter it
 * at any time. Its own system calls go through kernel(), so that it never meets its own wrappers.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#include "shim.h"

#define MAX_RULES 64
/* The log's descriptor is far above the command's, which so keep their usual numbers. */
#define LOG_FD 200
/* A record's header, its two paths, and the buffers of one call. The command passes at most two. */
#define MAX_PARTS 16
#define MILLION 1000000

typedef long (*any_function)(long, ...);

enum action {
	FAIL,
	SIGNAL,
	DROP,
	DELAY,
	ACTIONS
};

/* One line of FAULTS_RULES holds these fields, in this order and separated by tabs. */
struct rule {
	enum action action;
	long value; /* an errno, a signal or microseconds */
	long after;
	long first, last; /* which of the matching calls it strikes */
	long start, end; /* a span of the file, unless @end is 0 */
	const char *names; /* each between spaces */
	const char *pattern;
	atomic_long matches;
};

/* In the log, the path, the target and the data follow it. */
struct record {
	char name[16];
	long rule; /* the one that fired, or -1 in the record of a call that has returned */
	long pid, thread, number;
	long fd, inode, mode;
	long offset, size, argument, result;
	long path_size, target_size, data_size;
};

struct call {
	struct record record;
	char path[PATH_MAX], target[PATH_MAX];
	struct iovec buffer;
	const struct iovec *vector;
	long count;
	bool sequential; /* it reads or writes at a file's current position */
	FILE *stream;
};

static any_function kernel;
static struct rule rules[MAX_RULES];
static int rule_count;
static long log_fd = -1;
static bool logs_data;
static atomic_long calls_made;

static void die(const char *why)
{
	fprintf(stderr, "faults.so: %s\n", why);
	abort();
}

static char *next_field(char **line)
{
	if (!*line)
		die("a rule has too few fields");
	return strsep(line, "\t");
}

static void parse_rule(struct rule *rule, char *line)
{
	static const char *const actions[ACTIONS] = { "fail", "signal", "drop", "delay" };
	long *numbers[] = { &rule->value, &rule->after, &rule->first, &rule->last,
			    &rule->start, &rule->end,	NULL };
	const char *action = next_field(&line);

	while (strcmp(action, actions[rule->action])) {
		if (++rule->action == ACTIONS)
			die("a rule has an unknown action");
	}
	for (long **number = numbers; *number; number++)
		**number = strtol(next_field(&line), NULL, 10);
	rule->names = next_field(&line);
	rule->pattern = next_field(&line);
}

static void __attribute__((constructor)) start(void)
{
	const char *log = getenv("FAULTS_LOG"), *data = getenv("FAULTS_DATA");
	static char *text;
	long fd;

	if (!log)
		return;
	kernel = (any_function)dlsym(RTLD_NEXT, "syscall");
	logs_data = data && *data;
	text = strdup(getenv("FAULTS_RULES") ?: "");
	for (char *rest = text; rest && *rest;) {
		if (rule_count == MAX_RULES)
			die("there are too many rules");
		parse_rule(&rules[rule_count++], strsep(&rest, "\n"));
	}
	fd = kernel(SYS_openat, AT_FDCWD, log, O_WRONLY | O_APPEND);
	log_fd = kernel(SYS_fcntl, fd, F_DUPFD_CLOEXEC, LOG_FD);
	if (log_fd < 0)
		die("cannot open the log");
	kernel(SYS_close, fd);
}

/* A process may read its own /proc/self/fd, even if it is not dumpable. */
static void path_of(long fd, char path[PATH_MAX])
{
	char link[40];
	long size;

	snprintf(link, sizeof(link), "/proc/self/fd/%ld", fd);
	size = kernel(SYS_readlinkat, AT_FDCWD, link, path, PATH_MAX - 1L);
	path[size < 0 ? 0 : size] = '\0';
}

static void identify(struct call *call, long fd)
{
	struct stat st;

	if (kernel(SYS_fstat, fd, &st))
		return;
	call->record.inode = (long)st.st_ino;
	call->record.mode = st.st_mode;
	path_of(fd, call->path);
}

/* The absolute form of a name that need not exist. Without its directory, it stays as it is. */
static void resolve(int directory, const char *name, char path[PATH_MAX])
{
	const char *slash = strrchr(name, '/'), *last = slash ? slash + 1 : name;
	size_t size;
	long fd;

	snprintf(path, PATH_MAX, "%.*s.", (int)(last - name), name);
	fd = kernel(SYS_openat, directory, path, O_PATH | O_CLOEXEC);
	if (fd < 0) {
		snprintf(path, PATH_MAX, "%s", name);
		return;
	}
	path_of(fd, path);
	kernel(SYS_close, fd);
	size = strcmp(path, "/") ? strlen(path) : 0;
	snprintf(path + size, PATH_MAX - size, "/%s", last);
}

/* O_PATH disturbs no lock and no lease. */
static void identify_by_name(struct call *call, int directory, const char *name, int flags)
{
	long fd;

	if (!*name) {
		identify(call, directory);
		return;
	}
	fd = kernel(SYS_openat, directory, name, O_PATH | O_CLOEXEC | flags);
	if (fd < 0) {
		resolve(directory, name, call->path);
		return;
	}
	identify(call, fd);
	kernel(SYS_close, fd);
}

static void take_argument(struct call *call, char role, long value, int *directory)
{
	struct record *record = &call->record;
	void *pointer = (void *)value; /* NOLINT(performance-no-int-to-ptr): it was one */

	switch (role) {
	case 'f':
		record->fd = (int)value;
		break;
	case 'F':
		call->stream = pointer;
		record->fd = pointer ? fileno(pointer) : -1;
		break;
	case 'd':
		*directory = (int)value;
		break;
	case 'p':
	case 'l':
		if (pointer)
			identify_by_name(call, *directory, pointer, role == 'l' ? O_NOFOLLOW : 0);
		break;
	case 't':
		resolve(*directory, pointer, call->target);
		break;
	case 'b':
		call->buffer.iov_base = pointer;
		call->vector = &call->buffer;
		call->count = 1;
		break;
	case 'n':
		call->buffer.iov_len = value;
		record->size = value;
		break;
	case 'v':
		call->vector = pointer;
		break;
	case 'c':
		call->count = (int)value;
		break;
	case 'm':
		call->vector = ((struct msghdr *)pointer)->msg_iov;
		call->count = (long)((struct msghdr *)pointer)->msg_iovlen;
		break;
	case '@':
		record->offset = value;
		break;
	case 'a':
		record->argument = (unsigned int)value;
		break;
	}
}

static void describe(struct call *call, const struct function *function, const long *arguments)
{
	struct record *record = &call->record;
	int directory = AT_FDCWD;

	snprintf(record->name, sizeof(record->name), "%s", function->name);
	record->pid = getpid();
	record->thread = gettid();
	record->number = ++calls_made;
	for (int i = 0; function->roles[i]; i++)
		take_argument(call, function->roles[i], arguments[i], &directory);
	if (record->fd >= 0)
		identify(call, record->fd);
	for (long i = 0; i < call->count && call->vector != &call->buffer; i++)
		record->size += (long)call->vector[i].iov_len;
	call->sequential = call->vector && record->offset < 0 && S_ISREG(record->mode);
	if (call->sequential)
		record->offset = kernel(SYS_lseek, record->fd, 0L, SEEK_CUR);
}

/* One appending write, so that the records of threads and of processes do not mix. */
static void append(struct call *call, long rule, long data_size)
{
	struct record record = call->record;
	struct iovec parts[MAX_PARTS] = {
		{ &record, sizeof(record) },
		{ call->path, strlen(call->path) },
		{ call->target, strlen(call->target) },
	};
	long count = 3, total;

	record.rule = rule;
	record.path_size = (long)parts[1].iov_len;
	record.target_size = (long)parts[2].iov_len;
	for (long i = 0; i < call->count && record.data_size < data_size; i++, count++) {
		if (count == MAX_PARTS)
			die("a call has too many buffers");
		parts[count] = call->vector[i];
		if ((long)parts[count].iov_len > data_size - record.data_size)
			parts[count].iov_len = data_size - record.data_size;
		record.data_size += (long)parts[count].iov_len;
	}
	total = (long)sizeof(record) + record.path_size + record.target_size + record.data_size;
	if (kernel(SYS_writev, log_fd, parts, count) != total)
		die("cannot write the log");
}

static bool matches(const struct rule *rule, const struct call *call)
{
	const struct record *record = &call->record;
	char word[sizeof(record->name) + 2];

	snprintf(word, sizeof(word), " %s ", record->name);
	if (*rule->names && !strstr(rule->names, word))
		return false;
	if (*rule->pattern && fnmatch(rule->pattern, call->path, 0) &&
	    fnmatch(rule->pattern, call->target, 0))
		return false;
	return !rule->end || (call->vector && record->offset >= 0 && record->offset < rule->end &&
			      record->offset + record->size > rule->start);
}

static bool is_due(struct rule *rule, const struct call *call)
{
	long nth;

	if (!matches(rule, call))
		return false;
	nth = ++rule->matches;
	return nth >= rule->first && nth <= rule->last;
}

/* Fires the rules that are due at this moment. Returns one that replaces the result, or NULL. */
static const struct rule *fire(struct call *call, const bool *due, bool after)
{
	const struct rule *replacing = NULL;

	for (int i = 0; i < rule_count; i++) {
		const struct rule *rule = &rules[i];
		struct timespec pause = { rule->value / MILLION, rule->value % MILLION * 1000 };

		if (!due[i] || rule->after != after)
			continue;
		append(call, i, 0);
		/* To the process, as from a terminal: the command's other threads block signals. */
		if (rule->action == SIGNAL)
			kill(getpid(), (int)rule->value);
		else if (rule->action == DELAY)
			nanosleep(&pause, NULL);
		else
			replacing = rule;
	}
	return replacing;
}

static long call_real(struct function *function, const long *a)
{
	if (!function->real)
		function->real = dlsym(RTLD_NEXT, function->symbol);
	return ((any_function)function->real)(a[0], a[1], a[2], a[3], a[4], a[5], a[6]);
}

/* What a function returned, as the kernel would put it: a failure is a negative errno. */
static long outcome_of(enum returns returns, long value)
{
	if (returns == POINTER)
		return value ? 0 : -errno;
	if (returns == ERROR)
		return -(int)value;
	if (returns == INT)
		value = (int)value;
	return value == -1 ? -errno : value;
}

static long failure_of(enum returns returns, long error)
{
	return returns == POINTER ? 0 : returns == ERROR ? error : -1;
}

/* Does what a call that is not made must still do, and returns its outcome. */
static long pretend(struct call *call, const struct rule *rule)
{
	if (call->stream && !strcmp(call->record.name, "fflush"))
		__fpurge(call->stream);
	if (rule->action == FAIL)
		return -rule->value;
	if (call->sequential)
		kernel(SYS_lseek, call->record.fd, call->record.size, SEEK_CUR);
	return call->vector ? call->record.size : 0;
}

/* Adds what only the outcome shows. Returns how many bytes of the call's buffers it moved. */
static long complete(struct call *call, long outcome)
{
	struct record *record = &call->record;

	if (outcome < 0)
		return 0;
	if (!strcmp(record->name, "open"))
		identify(call, outcome);
	/* With O_APPEND, a write does not start at the position from before it. */
	if (call->sequential)
		record->offset = kernel(SYS_lseek, record->fd, 0L, SEEK_CUR) - outcome;
	/* A key takes its whole payload, and the result is not a size. */
	return record->fd < 0 ? record->size : outcome;
}

long faults_intercept(struct function *function, const long arguments[ARGUMENTS])
{
	struct call call = { .record = { .fd = -1, .offset = -1 } };
	long value = 0, outcome = 0, moved = 0;
	const struct rule *replacing;
	bool due[MAX_RULES] = {};
	int error = errno;

	if (log_fd < 0)
		return call_real(function, arguments);
	describe(&call, function, arguments);
	for (int i = 0; i < rule_count; i++)
		due[i] = is_due(&rules[i], &call);

	replacing = fire(&call, due, false);
	/* Linux closes a descriptor even when close() fails. */
	if (!replacing || !strcmp(function->name, "close")) {
		errno = error;
		value = call_real(function, arguments);
		error = errno;
		outcome = outcome_of(function->returns, value);
		moved = complete(&call, outcome);
	}
	if (replacing)
		value = pretend(&call, replacing);
	call.record.result = replacing ? value : outcome;
	/* The log must hold the call before a signal ends the process, and must hold its last word. */
	for (int i = 0; i < rule_count; i++) {
		if (due[i] && rules[i].after && rules[i].action == FAIL) {
			replacing = &rules[i];
			call.record.result = -replacing->value;
		}
	}
	append(&call, -1, logs_data ? moved : 0);
	fire(&call, due, true);

	if (replacing && replacing->action == FAIL) {
		error = (int)replacing->value;
		value = failure_of(function->returns, error);
	}
	errno = error;
	return value;
}
