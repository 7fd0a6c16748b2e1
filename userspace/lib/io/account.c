// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Finds and makes the account's directories. sudo may pass on the user's variables, but root's files
 * would lock the user out of those directories, so root then takes its own.
 */
#include <pwd.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "account.h"
#include "fd.h"

const char *mrotp_xdg_directory(const char *variable)
{
	const char *value = secure_getenv(variable);

	if (!geteuid() && getenv("SUDO_UID"))
		return NULL;
	return value && *value == '/' ? value : NULL;
}

bool mrotp_home_directory(char path[PATH_MAX])
{
	const char *home = mrotp_xdg_directory("HOME");
	struct passwd entry, *found = NULL;
	char buf[4096];

	if (!home && !getpwuid_r(geteuid(), &entry, buf, sizeof(buf), &found) && found)
		home = found->pw_dir;
	return home && snprintf(path, PATH_MAX, "%s", home) < PATH_MAX;
}

void mrotp_make_parents(char *path)
{
	for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}
}

int mrotp_sync_ancestors(char *path)
{
	int err = 0;

	while (*path && !err) {
		err = mrotp_sync_parent(path);
		*strrchr(path, '/') = '\0';
	}
	/* A directory that cannot be opened or written is not one that we made. */
	return err == -EACCES || err == -EROFS ? 0 : err;
}
