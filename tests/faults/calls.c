// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The functions that the fault injector wraps: each one's symbol, its name in rules and in the log,
 * the roles of its arguments (see shim.h), and what it returns.
 */
#include <linux/keyctl.h>
#include <sys/syscall.h>

#include "shim.h"

#define EXPORTED __attribute__((visibility("default")))

/* The assembler's name keeps a wrapper apart from the prototype in the C library's headers. */
#define WRAP(sym, label, letters, type)                                                     \
	EXPORTED long wrap_##sym(long, long, long, long, long, long) __asm__(#sym);         \
	long wrap_##sym(long a, long b, long c, long d, long e, long f)                     \
	{                                                                                   \
		static struct function function = { .symbol = #sym, label, letters, type }; \
		const long arguments[ARGUMENTS] = { a, b, c, d, e, f };                     \
		return faults_intercept(&function, arguments);                              \
	}

/* Opening and closing. */
WRAP(open, "open", "pa", INT)
WRAP(open64, "open", "pa", INT)
WRAP(__open_2, "open", "pa", INT)
WRAP(__open64_2, "open", "pa", INT)
WRAP(openat, "open", "dpa", INT)
WRAP(openat64, "open", "dpa", INT)
WRAP(__openat_2, "open", "dpa", INT)
WRAP(__openat64_2, "open", "dpa", INT)
WRAP(close, "close", "f", INT)
WRAP(dup, "dup", "f", INT)
WRAP(dup2, "dup", "f", INT)
WRAP(dup3, "dup", "f", INT)

/* Data. The command gives pwritev2() the offset -1, which makes it a plain write. */
WRAP(read, "read", "fbn", LONG)
WRAP(__read_chk, "read", "fbn", LONG)
WRAP(readv, "read", "fvc", LONG)
WRAP(pread, "pread", "fbn@", LONG)
WRAP(pread64, "pread", "fbn@", LONG)
WRAP(__pread_chk, "pread", "fbn@", LONG)
WRAP(__pread64_chk, "pread", "fbn@", LONG)
WRAP(write, "write", "fbn", LONG)
WRAP(writev, "write", "fvc", LONG)
WRAP(pwritev2, "write", "fvc@a", LONG)
WRAP(pwritev64v2, "write", "fvc@a", LONG)
WRAP(pwrite, "pwrite", "fbn@", LONG)
WRAP(pwrite64, "pwrite", "fbn@", LONG)
WRAP(pwritev, "pwrite", "fvc@", LONG)
WRAP(pwritev64, "pwrite", "fvc@", LONG)
WRAP(lseek, "lseek", "f-a", LONG)
WRAP(lseek64, "lseek", "f-a", LONG)
WRAP(fallocate, "fallocate", "fa@n", INT)
WRAP(fallocate64, "fallocate", "fa@n", INT)
WRAP(ftruncate, "truncate", "f@", INT)
WRAP(ftruncate64, "truncate", "f@", INT)
WRAP(posix_fadvise, "fadvise", "f@na", ERROR)
WRAP(posix_fadvise64, "fadvise", "f@na", ERROR)
WRAP(getrandom, "getrandom", "-na", LONG)

/* Syncs. sync_file_range() only starts the disk, and makes nothing durable. */
WRAP(fsync, "fsync", "f", INT)
WRAP(fdatasync, "fdatasync", "f", INT)
WRAP(syncfs, "syncfs", "f", INT)
WRAP(sync_file_range, "sync_file_range", "f@na", INT)

/* Names. */
WRAP(link, "link", "lt", INT)
WRAP(linkat, "link", "dpdta", INT)
WRAP(rename, "rename", "lt", INT)
WRAP(renameat, "rename", "dldt", INT)
WRAP(renameat2, "rename", "dldta", INT)
WRAP(unlink, "unlink", "l", INT)
WRAP(unlinkat, "unlink", "dla", INT)
WRAP(mkdir, "mkdir", "la", INT)
WRAP(mkdirat, "mkdir", "dla", INT)
WRAP(rmdir, "rmdir", "l", INT)
WRAP(symlink, "symlink", "-l", INT)
WRAP(readlink, "readlink", "l", LONG)
WRAP(__readlink_chk, "readlink", "l", LONG)
WRAP(readlinkat, "readlink", "dl", LONG)
WRAP(realpath, "realpath", "p", POINTER)
WRAP(__realpath_chk, "realpath", "p", POINTER)
WRAP(scandir, "scandir", "p", INT)
WRAP(scandir64, "scandir", "p", INT)
WRAP(glob, "glob", "-", INT)
WRAP(glob64, "glob", "-", INT)

/* Attributes and locks. */
WRAP(stat, "stat", "p", INT)
WRAP(stat64, "stat", "p", INT)
WRAP(lstat, "stat", "l", INT)
WRAP(lstat64, "stat", "l", INT)
WRAP(fstat, "stat", "f", INT)
WRAP(fstat64, "stat", "f", INT)
WRAP(fstatat, "stat", "dp", INT)
WRAP(fstatat64, "stat", "dp", INT)
WRAP(statx, "stat", "dp", INT)
WRAP(fstatfs, "statfs", "f", INT)
WRAP(fstatfs64, "statfs", "f", INT)
WRAP(fstatvfs, "statfs", "f", INT)
WRAP(fstatvfs64, "statfs", "f", INT)
WRAP(access, "access", "pa", INT)
WRAP(faccessat, "access", "dpa", INT)
WRAP(chmod, "chmod", "pa", INT)
WRAP(fchmod, "chmod", "fa", INT)
WRAP(fcntl, "fcntl", "fa", INT)
WRAP(fcntl64, "fcntl", "fa", INT)
WRAP(flock, "flock", "fa", INT)
WRAP(ioctl, "ioctl", "fa", INT)

/* Waiting. */
WRAP(poll, "poll", "--a", INT)
WRAP(__poll_chk, "poll", "--a", INT)
WRAP(usleep, "sleep", "a", INT)

/* AF_ALG. */
WRAP(socket, "socket", "a", INT)
WRAP(bind, "bind", "f", INT)
WRAP(accept4, "accept", "f", INT)
WRAP(setsockopt, "setsockopt", "fa", INT)
WRAP(getsockopt, "getsockopt", "fa", INT)
WRAP(sendmsg, "sendmsg", "fm", LONG)
WRAP(recv, "recv", "fbna", LONG)
WRAP(__recv_chk, "recv", "fbn-a", LONG)

/* The C library makes the system calls of a FILE where no wrapper sees them, so these stand in. */
WRAP(fopen, "fopen", "p", POINTER)
WRAP(fopen64, "fopen", "p", POINTER)
WRAP(fgets, "fgets", "--F", POINTER)
WRAP(__fgets_chk, "fgets", "---F", POINTER)
WRAP(getline, "fgets", "--F", LONG)
WRAP(__getdelim, "fgets", "---F", LONG)
WRAP(fflush, "fflush", "F", INT)
WRAP(fclose, "close", "F", INT)

/* Every function of libkeyutils comes through here. */
EXPORTED long wrap_syscall(long number, long a, long b, long c, long d, long e,
			   long f) __asm__("syscall");
long wrap_syscall(long number, long a, long b, long c, long d, long e, long f)
{
	static struct function add_key = { .symbol = "syscall", "add_key", "---bn", LONG };
	static struct function request_key = { .symbol = "syscall", "request_key", "", LONG };
	static struct function key_payload = { .symbol = "syscall", "keyctl", "-a-bn", LONG };
	static struct function keyctl = { .symbol = "syscall", "keyctl", "-a", LONG };
	static struct function openat2 = { .symbol = "syscall", "open", "-dp", LONG };
	static struct function other = { .symbol = "syscall", "syscall", "a", LONG };
	const long arguments[ARGUMENTS] = { number, a, b, c, d, e, f };

	switch (number) {
	case SYS_add_key:
		return faults_intercept(&add_key, arguments);
	case SYS_request_key:
		return faults_intercept(&request_key, arguments);
	case SYS_keyctl:
		return faults_intercept((int)a == KEYCTL_UPDATE ? &key_payload : &keyctl,
					arguments);
	case SYS_openat2:
		return faults_intercept(&openat2, arguments);
	default:
		return faults_intercept(&other, arguments);
	}
}
