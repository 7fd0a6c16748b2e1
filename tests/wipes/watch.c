// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The first world notes each call's words in a table that the second can read. They are a set, so
 * neither the order of frees nor the timing of threads matters.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include "../unit/shape_check.h"
#include "heap.h"
#include "host.h"
#include "watch.h"

/* Twice what the deepest call takes. */
#define STACK_SIZE ((size_t)256 * 1024)
/* The caller's, and those of its threads. */
#define STACKS 4
/* A sound case notes some ten thousand words. */
#define TABLE_BITS 19
#define TABLE_SIZE ((size_t)1 << TABLE_BITS)
#define MOST_SHOWN 12

struct notes {
	u64 table[TABLE_SIZE];
	size_t count;
	unsigned int calls[2];
	unsigned int found;
};

/* A function on a stack of its own. */
struct runner {
	ucontext_t context, back;
	u8 *stack;
	void *(*run)(void *argument);
	void *argument, *result;
};

unsigned int world;

static struct notes *notes;
static struct runner *runners;
static __thread struct runner *current;
static atomic_uint started; /* threads, by the latest call */
static unsigned int all_started;
static const char *call_name;
static const void *public_bytes;
static size_t public_size;

/* Finds the place for @word of this call, which holds *@key if it was noted and else 0. */
static u64 *place_of(u64 word, u64 *key)
{
	/* Odd multipliers lose nothing of a word, and spread it into the top bits. */
	const u64 spread = 0x9e3779b97f4a7c15ULL;
	size_t at;

	*key = (word + notes->calls[world] * spread) * spread;
	at = *key >> (64 - TABLE_BITS);
	while (notes->table[at] && notes->table[at] != *key)
		at = (at + 1) % TABLE_SIZE;
	return &notes->table[at];
}

static bool is_residue(u64 word)
{
	u64 key, *place;

	if (!word || heap_contains(word))
		return false;
	place = place_of(word, &key);
	if (*place)
		return false;
	if (world)
		return !public_size || !memmem(public_bytes, public_size, &word, sizeof(word));
	/* Only a flood of secrets fills the table, and the second world then reports them. */
	if (notes->count < TABLE_SIZE / 2) {
		notes->count++;
		*place = key;
	}
	return false;
}

/* @caller is given as `addr2line -fie PROGRAM` takes it. */
static void look_at(const u8 *data, size_t size, const char *what, const void *caller)
{
	static const u8 zeros[512];

	for (size_t at = 0; at < size; at += sizeof(u64)) {
		u64 word = 0;

		while (at % sizeof(zeros) == 0 && size - at > sizeof(zeros) &&
		       !memcmp(data + at, zeros, sizeof(zeros)))
			at += sizeof(zeros);
		memcpy(&word, data + at, min_t(size_t, size - at, sizeof(word)));
		if (!is_residue(word))
			continue;
		if (notes->found++ >= MOST_SHOWN)
			return;
		printf("  %s leaves %016llx at %zu of %zu in %s", call_name, word, at, size, what);
		if (caller)
			printf(" from %#tx", (const char *)caller - __executable_start - 1);
		printf("\n");
		return;
	}
}

static void look_at_freed(const struct heap_block *block)
{
	if (block->leave != HEAP_ANYTHING)
		look_at(block->data, block->size, "a freed block", block->caller);
}

static void look_at_kept(void)
{
	for (const struct heap_block *block = heap_blocks(); block; block = block->next) {
		if (block->in_use && block->leave == HEAP_NOTHING)
			look_at(block->data, block->size, "a block in use", block->caller);
	}
}

static void enter(void)
{
	current->result = current->run(current->argument);
}

/* The registers are those from before there was any secret, so a callee saves none by mistake. */
static void *run_on_own_stack(void *argument)
{
	struct runner *runner = argument;

	current = runner;
	memset(runner->stack, 0, STACK_SIZE);
	runner->context = runners[STACKS].context;
	runner->context.uc_stack = (stack_t){ .ss_sp = runner->stack, .ss_size = STACK_SIZE };
	runner->context.uc_link = &runner->back;
	makecontext(&runner->context, enter, 0);
	CHECK(!swapcontext(&runner->back, &runner->context));
	return runner->result;
}

typeof(pthread_getattr_np) __wrap_pthread_getattr_np;

/* The library wipes only a stack that it knows for its thread's own. */
int __wrap_pthread_getattr_np(pthread_t thread, pthread_attr_t *attributes)
{
	int err = pthread_attr_init(attributes);

	if (err)
		return err;
	return pthread_attr_setstack(attributes, (current ?: runners)->stack, STACK_SIZE);
}

typeof(pthread_create) __real_pthread_create, __wrap_pthread_create;

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
			  void *argument)
{
	struct runner *runner = &runners[++started];

	CHECK(started < STACKS);
	runner->run = run;
	runner->argument = argument;
	return __real_pthread_create(thread, attributes, run_on_own_stack, runner);
}

struct call {
	int (*function)(void);
	int status;
};

static void *make_call(void *argument)
{
	struct call *call = argument;

	call->status = call->function();
	return NULL;
}

int watch_heap(const char *name, int (*function)(void))
{
	struct call call = { .function = function };

	call_name = name;
	notes->calls[world]++;
	started = 0;
	runners->run = make_call;
	runners->argument = &call;
	heap_on_free = look_at_freed;
	run_on_own_stack(runners);
	heap_on_free = NULL;
	all_started += started;
	look_at_kept();
	return call.status;
}

int watch(const char *name, int (*function)(void))
{
	int status = watch_heap(name, function);

	for (unsigned int i = 0; i <= started; i++)
		look_at(runners[i].stack, STACK_SIZE, i ? "a thread's stack" : "the stack", NULL);
	return status;
}

bool watch_stack_has(const void *secret, size_t size)
{
	return memmem(runners->stack, STACK_SIZE, secret, size);
}

void watch_set_public(const void *bytes, size_t size)
{
	public_bytes = bytes;
	public_size = size;
}

unsigned int watch_threads(void)
{
	return all_started;
}

static void run_world(void (*run)(const void *), const void *argument)
{
	int status;
	pid_t child;

	CHECK(!mkdir("world", 0700));
	child = fork();
	if (!child) {
		CHECK(!chdir("world"));
		run(argument);
		_exit(0);
	}
	CHECK(child > 0 && waitpid(child, &status, 0) == child && !status);
	host_clear("world");
}

static void prepare(void)
{
	/* One more, to keep the registers as they are now. */
	runners = heap_pages((STACKS + 1) * sizeof(*runners));
	for (size_t i = 0; i < STACKS; i++)
		runners[i].stack = heap_pages(STACK_SIZE);
	CHECK(!getcontext(&runners[STACKS].context));
}

unsigned int watch_case(void (*run)(const void *), const void *argument)
{
	unsigned int found;

	if (!runners)
		prepare();
	notes = mmap(NULL, sizeof(*notes), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		     0);
	CHECK(notes != MAP_FAILED);
	for (world = 0; world < 2; world++)
		run_world(run, argument);
	CHECK(notes->calls[0] && notes->calls[0] == notes->calls[1]);
	found = notes->found;
	munmap(notes, sizeof(*notes));
	return found;
}
