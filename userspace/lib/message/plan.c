// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A regular file is checked and costed in full. Of a pipe only the least is known: what an empty one
 * would cost, which a hidden length makes large. For a peer, a pipe is read ahead first, so that a short
 * one is as good as a file. That is not done under a hidden length, which the choice of pad would show.
 */
#include <unistd.h>

#include "cost.h"
#include "lib/io/entry.h"
#include "lib/io/memory.h"
#include "lib/pad/copies.h"
#include "lib/shape/shape.h"
#include "plan.h"

/* Of a pipe, it is the cost of what has been read ahead. */
static int find_cost(struct mrotp_plan *plan, u32 format, struct mrotp_report *report)
{
	void (*note)(void *, const char *) = report->note;
	off_t start = lseek(plan->in->fd, 0, SEEK_CUR);
	struct mrotp_cost *cost = &plan->costs[format];
	struct mrotp_fd rehearsal = *plan->in;
	int status = MROTP_OK;

	if (cost->total)
		return MROTP_OK;
	if (!rehearsal.regular)
		status = mrotp_memory_in(&rehearsal, plan->in->bytes, plan->in->ahead, report);
	/* The real run gives the same notes. */
	report->note = NULL;
	if (!status)
		status = mrotp_cost_of(format, plan->shape, &rehearsal, cost, report);
	report->note = note;
	lseek(plan->in->fd, start, SEEK_SET);
	/* That may end in the middle of a line. The records before it are still the least. */
	if (status != MROTP_ERR_INPUT || plan->in->regular)
		return status;
	cost->total = cost->total ?: 1;
	return MROTP_OK;
}

static int check_room(const struct mrotp_handle *handle, u64 needed, struct mrotp_report *report)
{
	if (needed <= mrotp_pad_left(&handle->status))
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_CAUSE_EXHAUSTED,
		"not enough pad: this message needs %llu bytes, and %s has %llu left. Nothing was spent; make a new pair with `mrotp gen`",
		needed, handle->name, mrotp_pad_left(&handle->status));
}

static int plan_on_pad(struct mrotp_plan *plan, struct mrotp_handle *handle,
		       struct mrotp_report *report)
{
	const struct mrotp_pad_status *pad = &handle->status;
	int status = mrotp_check_not_raw(handle, report);

	if (!status && plan->in->source.live && pad->format == 1)
		return mrotp_fail(
			report, MROTP_CAUSE_PAD_FORMAT,
			"--live needs a pad of format 2, and %s has format 1; make a new pair with `mrotp gen`",
			handle->name);
	if (status || (!plan->in->regular && mrotp_shape_format_needed(plan->shape) == 1))
		return status;
	status = find_cost(plan, pad->format, report);
	if (!status)
		status = plan->trial ? mrotp_foresee_sending(handle, report) :
				       mrotp_hold_to_send(handle, report);
	return status ?: check_room(handle, plan->costs[pad->format].total, report);
}

static int plan_for_peer(struct mrotp_plan *plan, struct mrotp_handle *handle,
			 struct mrotp_report *report)
{
	u32 least = plan->in->source.live ? 2 : mrotp_shape_format_needed(plan->shape);
	struct mrotp_glances *pads = &plan->pads;
	int status = MROTP_OK;

	if (handle->peer && !plan->in->regular && !plan->in->block &&
	    !mrotp_shape_hides_length(plan->shape))
		status = mrotp_read_ahead(plan->in, MROTP_MAX_READ_AHEAD, report);
	if (!status)
		status = mrotp_pads_to_send(pads, handle, report);
	plan->need = (struct mrotp_need){ .open_ended = !plan->in->regular };
	for (size_t i = 0; i < pads->count && !status; i++) {
		u32 format = pads->files[i].format ?: MROTP_NEWEST_FORMAT;

		if (format >= least)
			status = find_cost(plan, format, report);
		plan->need.bytes[format] = plan->costs[format].total;
	}
	return status ?: mrotp_choose_pad(handle, pads, &plan->need, plan->trial, report);
}

int mrotp_plan(struct mrotp_plan *plan, struct mrotp_handle *handle, struct mrotp_report *report)
{
	return handle->folder ? plan_for_peer(plan, handle, report) :
				plan_on_pad(plan, handle, report);
}

void mrotp_plan_clear(struct mrotp_plan *plan)
{
	mrotp_glances_free(&plan->pads);
	mrotp_memory_free(plan->in);
}

/* This run gives the notes. A long pipe was given its pad by its start, and may yet outgrow it. */
static int cost_the_rest(struct mrotp_plan *plan, struct mrotp_handle *handle,
			 struct mrotp_cost *cost, struct mrotp_report *report)
{
	int status = mrotp_cost_of(handle->status.format, plan->shape, plan->in, cost, report);

	return status ?: check_room(handle, cost->total, report);
}

static int get_cost_on(struct mrotp_handle *handle, const struct mrotp_shape *shape, int in,
		       struct mrotp_cost *cost, struct mrotp_report *report)
{
	struct mrotp_fd input;
	struct mrotp_plan plan = { .shape = shape, .in = &input, .trial = true };
	int status;

	*cost = (struct mrotp_cost){};
	mrotp_fd_init(&input, in, "the input", NULL);
	input.shows_progress = true;
	status = mrotp_plan(&plan, handle, report);
	if (!status)
		status = cost_the_rest(&plan, handle, cost, report);
	mrotp_plan_clear(&plan);
	return status;
}

int mrotp_get_cost_on(struct mrotp_handle *handle, const struct mrotp_shape *shape, int in,
		      struct mrotp_cost *cost, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle, cost), get_cost_on, handle, shape, in, cost);
}
