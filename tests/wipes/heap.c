// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Blocks come from one arena, in sizes that are powers of two, and are reused within their size.
 */
#include <link.h>
#include <pthread.h>
#include <sys/mman.h>

#include "heap.h"

/* Address space, of which a case touches a few dozen MiB. */
#define ARENA_SIZE ((size_t)1 << 30)
#define SMALLEST sizeof(max_align_t)
#define EXPORTED __attribute__((visibility("default")))

void (*heap_on_free)(const struct heap_block *block);
bool (*heap_refuses)(void);
enum heap_leave heap_new_leave;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct heap_block *newest, *free_blocks[64];
static u8 *arena;
static size_t used;

static void *carve(size_t size)
{
	if (!arena)
		arena = mmap(NULL, ARENA_SIZE, PROT_READ | PROT_WRITE,
			     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (arena == MAP_FAILED || size > ARENA_SIZE - used)
		abort();
	used += size;
	return arena + used - size;
}

static int order_of(size_t size)
{
	return fls64(max_t(size_t, size, SMALLEST) - 1);
}

static bool is_own_code(const void *address)
{
	return (uintptr_t)address - (uintptr_t)__executable_start <
	       (uintptr_t)etext - (uintptr_t)__executable_start;
}

/* Stops at the object that has the address: with 1 if that is known to leave blocks unwiped. */
static int find_object(struct dl_phdr_info *object, size_t size, void *address)
{
	for (size_t i = 0; i < object->dlpi_phnum; i++) {
		uintptr_t start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;
		const char *name = object->dlpi_name;

		if ((uintptr_t)address - start >= object->dlpi_phdr[i].p_memsz)
			continue;
		return *name && !strstr(name, "libgmp") && !strstr(name, "libcrypto") ? 1 : -1;
	}
	return 0;
}

static bool never_wipes(const void *code)
{
	return dl_iterate_phdr(find_object, (void *)code) > 0;
}

static void *allocate(size_t size, const void *caller)
{
	int order = order_of(size);
	struct heap_block *block;

	if (heap_refuses && is_own_code(caller) && heap_refuses()) {
		errno = ENOMEM;
		return NULL;
	}
	pthread_mutex_lock(&lock);
	block = free_blocks[order];
	if (block) {
		free_blocks[order] = block->next_free;
	} else {
		block = carve(sizeof(*block) + ((size_t)1 << order));
		block->next = newest;
		newest = block;
	}
	block->caller = caller;
	block->size = size;
	block->leave = heap_new_leave;
	block->in_use = true;
	pthread_mutex_unlock(&lock);
	return block->data;
}

/* Most of a large block was never written, and writing to it now would only cost page faults. */
static void clear(u8 *data, size_t size)
{
	static const u8 zeros[1024];

	for (size_t at = 0; at < size; at += sizeof(zeros)) {
		size_t part = min_t(size_t, size - at, sizeof(zeros));

		if (memcmp(data + at, zeros, part) != 0)
			memset(data + at, 0, part);
	}
}

static void release(void *data, const void *caller)
{
	struct heap_block *block;

	if (!heap_contains((uintptr_t)data))
		return;
	block = container_of(data, struct heap_block, data);
	pthread_mutex_lock(&lock);
	if (!block->in_use)
		abort();
	if (heap_on_free && !(never_wipes(caller) && never_wipes(block->caller)))
		heap_on_free(block);
	clear(block->data, block->size);
	block->in_use = false;
	block->next_free = free_blocks[order_of(block->size)];
	free_blocks[order_of(block->size)] = block;
	pthread_mutex_unlock(&lock);
}

EXPORTED void *malloc(size_t size)
{
	return allocate(size, __builtin_return_address(0));
}

EXPORTED void *calloc(size_t count, size_t size)
{
	return allocate(count * size, __builtin_return_address(0));
}

EXPORTED void *realloc(void *old, size_t size)
{
	void *data = allocate(size, __builtin_return_address(0));

	if (!data || !old)
		return data;
	memcpy(data, old, min_t(size_t, size, container_of(old, struct heap_block, data)->size));
	release(old, __builtin_return_address(0));
	return data;
}

EXPORTED void free(void *data)
{
	release(data, __builtin_return_address(0));
}

const struct heap_block *heap_blocks(void)
{
	return newest;
}

void heap_allow(const void *inside, enum heap_leave leave)
{
	pthread_mutex_lock(&lock);
	for (struct heap_block *block = newest; block; block = block->next) {
		if ((uintptr_t)inside - (uintptr_t)block->data < block->size)
			block->leave = leave;
	}
	pthread_mutex_unlock(&lock);
}

bool heap_contains(u64 word)
{
	return arena && word - (uintptr_t)arena < ARENA_SIZE;
}

void *heap_pages(size_t size)
{
	void *pages;

	pthread_mutex_lock(&lock);
	pages = carve(size);
	pthread_mutex_unlock(&lock);
	return pages;
}
