// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Makes pad files: checks the recipe, stages the files, and gives them their names together.
 */
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>

#include "anchors.h"
#include "generate.h"
#include "generator.h"
#include "lib/io/entry.h"

static int stage(struct mrotp_generator *gen, int side, const char *path,
		 struct mrotp_report *report)
{
	struct mrotp_staged *file = &gen->files[side];
	int status = mrotp_staged_open(file, path, report);
	struct stat st;

	if (status)
		return status;
	if (!fstatat(file->directory, file->name, &st, AT_SYMLINK_NOFOLLOW))
		return mrotp_fail(
			report, MROTP_CAUSE_EXISTS,
			"%s already exists, and is never overwritten; choose another name", path);
	/* Finds a full disk now, not after minutes of writing. */
	if (fallocate(file->fd, 0, 0, (off_t)mrotp_file_size(&gen->identity)) &&
	    errno != EOPNOTSUPP && errno != EINTR)
		return mrotp_call_failed(report, "write", path);
	return MROTP_OK;
}

static int publish(struct mrotp_generator *gen, struct mrotp_report *report)
{
	struct mrotp_staged *files = gen->files;
	sigset_t all, before;
	int status;

	if (gen->lone)
		return mrotp_staged_publish(&files[files[0].fd < 0], false, report);
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	status = mrotp_staged_publish(&files[0], false, report);
	if (!status) {
		status = mrotp_staged_publish(&files[1], false, report);
		if (status)
			mrotp_staged_unpublish(&files[0]);
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return status;
}

static int generate(struct mrotp_generator *gen, const struct mrotp_recipe *recipe,
		    struct mrotp_report *report)
{
	int status = recipe->source >= 0 ?
			     mrotp_generator_open_source(gen, recipe->source, report) :
			     MROTP_OK;

	for (int side = 0; side < 2 && !status; side++)
		status = recipe->paths[side] ? stage(gen, side, recipe->paths[side], report) :
					       MROTP_OK;
	if (!status && !gen->lone && mrotp_staged_is_same(&gen->files[0], &gen->files[1]))
		return mrotp_fail(report, MROTP_CAUSE_USAGE, "the two pads need different names");
	status = status ?: mrotp_generator_fill(gen, report);
	return status ?: publish(gen, report);
}

static const char *fault_in(const struct mrotp_recipe *recipe)
{
	if (recipe->size > MROTP_MAX_LANE || (!recipe->size && recipe->source < 0))
		return "a pad's size is from 1 byte to 1 TiB";
	if (recipe->format > MROTP_NEWEST_FORMAT)
		return "a pad's format is 1 or 2";
	if (recipe->flags & MROTP_PIN && recipe->format == 1)
		return "a pad of format 1 cannot be pinned; leave out --pin, or in C give MROTP_UNPINNED";
	return NULL;
}

static int generate_from(struct mrotp_recipe *recipe, const u8 *id, struct mrotp_report *report)
{
	struct mrotp_generator *gen;
	int status = mrotp_check_reserved(recipe->reserved, sizeof(recipe->reserved),
					  "mrotp_recipe", report);

	if (status)
		return status;
	if (recipe->flags & ~MROTP_PIN)
		return mrotp_unknown_flags(recipe->flags, report);
	if (!recipe->paths[0] && !recipe->paths[1])
		return mrotp_fail(report, MROTP_CAUSE_NULL_ARGUMENT,
				  "both of the pair's paths are null");
	if ((!recipe->paths[0] || !recipe->paths[1]) && recipe->source < 0)
		return mrotp_fail(
			report, MROTP_CAUSE_NULL_ARGUMENT,
			"a path is null, but one side alone can be made only from a source");
	if (fault_in(recipe))
		return mrotp_fail(report, MROTP_CAUSE_USAGE, "%s", fault_in(recipe));
	gen = calloc(1, sizeof(*gen));
	if (!gen)
		return mrotp_no_memory(report);
	gen->identity.format = recipe->format ?: MROTP_NEWEST_FORMAT;
	gen->identity.size = recipe->size;
	gen->given_id = id;
	gen->identity.pinned = recipe->flags & MROTP_PIN;
	gen->lone = !recipe->paths[0] || !recipe->paths[1];
	for (int side = 0; side < 2; side++)
		gen->files[side] = (struct mrotp_staged){ .fd = -1, .directory = -1 };

	status = generate(gen, recipe, report);
	recipe->size = gen->identity.size;

	for (int side = 0; side < 2; side++)
		mrotp_staged_close(&gen->files[side]);
	mrotp_key_source_close(gen->source);
	mrotp_free_secret(gen, sizeof(*gen));
	/* A peer's pad has yet to get its name. */
	if (!status && !id)
		mrotp_tell_of_anchor(recipe->paths[0] ?: recipe->paths[1], report);
	return status;
}

int mrotp_generate_from(struct mrotp_recipe *recipe, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(recipe), generate_from, recipe, NULL);
}

int mrotp_generate(const char *first, const char *second, uint64_t size, int source,
		   struct mrotp_report *report)
{
	struct mrotp_recipe recipe = { { first, second }, size ?: U64_MAX, .source = source };

	return mrotp_generate_from(&recipe, report);
}

int mrotp_make_pair_as(const u8 *id, const char *first, const char *second, u64 size,
		       struct mrotp_pad_options *options, struct mrotp_report *report)
{
	struct mrotp_recipe recipe = {
		.paths = { first, second },
		.size = size,
		.source = options->flags & MROTP_FROM_SOURCE ? options->source : -1,
		.format = options->format,
		.flags = options->flags & MROTP_UNPINNED ? 0 : MROTP_PIN,
	};
	int status = mrotp_check_reserved(options->reserved, sizeof(options->reserved),
					  "mrotp_pad_options", report);

	options->size_made = 0;
	if (status)
		return status;
	if (options->flags & ~(MROTP_FROM_SOURCE | MROTP_UNPINNED))
		return mrotp_unknown_flags(options->flags, report);
	if (options->flags & MROTP_FROM_SOURCE ? options->source < 0 : options->source)
		return mrotp_fail(report, MROTP_CAUSE_USAGE,
				  "a source needs both MROTP_FROM_SOURCE and a descriptor");
	status = generate_from(&recipe, id, report);
	options->size_made = status ? 0 : recipe.size;
	return status;
}

int mrotp_make_pair(const char *first, const char *second, uint64_t size,
		    struct mrotp_pad_options *options, struct mrotp_report *report)
{
	struct mrotp_pad_options defaults = {};

	return mrotp_enter(report, MROTP_NEEDS_NOTHING, mrotp_make_pair_as, NULL, first, second,
			   size, options ?: &defaults);
}
