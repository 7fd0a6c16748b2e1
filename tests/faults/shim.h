/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * How the table of wrapped functions describes each one to the fault injector.
 */
#ifndef FAULTS_SHIM_H
#define FAULTS_SHIM_H

#include <assert.h>

/*
 * On x86-64 and arm64, each argument of a wrapped function is one register, whether the function
 * is variadic or not. So a single wrapper can pass on the arguments of them all.
 */
static_assert(sizeof(long) == 8, "an offset must fit in one register");
/* A system call has at most six, and syscall() has its number too. */
#define ARGUMENTS 7

enum returns {
	INT, /* -1 with errno is a failure */
	LONG, /* likewise */
	POINTER, /* NULL with errno is a failure */
	ERROR, /* the result is the errno, or 0 */
};

/*
 * @roles has a letter for each argument:
 *
 *	f  a descriptor			F  a FILE
 *	d  a directory's descriptor	p  a path, from that directory
 *	l  a path whose last part is not followed if it is a symbolic link
 *	t  the new name, from the directory before it
 *	b  a buffer			n  its size
 *	v  a vector of buffers		c  their count
 *	m  a struct msghdr		@  an offset in the file
 *	a  flags, or an operation	-  anything else
 */
struct function {
	_Atomic(void *) real; /* found at the first call */
	const char *symbol;
	const char *name;
	const char *roles;
	enum returns returns;
};

long faults_intercept(struct function *function, const long arguments[ARGUMENTS]);

#endif
