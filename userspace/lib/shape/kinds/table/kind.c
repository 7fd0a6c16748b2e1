// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --schema: a CSV file whose rows are mixed-radix numbers, with a base for each column.
 */
#include <math.h>

#include "kind.h"
#include "rows/exposure.h"
#include "rows/layout.h"
#include "lib/io/entry.h"
#include "lib/io/fd.h"
#include "lib/shape/kinds/kinds.h"
#include "rows/preserve.h"
#include "schema/package.h"
#include "schema/schema.h"

/* --hide-length hides this many bytes of titles and uneven spelling in any record. */
#define ODD_ALLOWANCE 160

static void describe(const struct mrotp_shape *shape, struct mrotp_scratch *meta)
{
	const struct mrotp_table *table = shape->details;

	mrotp_string_add(meta,
			 (struct mrotp_span){ table->descriptor.data, table->descriptor.size });
}

static int read_table(struct mrotp_shape *shape, struct mrotp_parser *meta,
		      struct mrotp_report *report)
{
	struct mrotp_span bytes = mrotp_string_take(meta, MROTP_MAX_TABLE_DESCRIPTOR);
	struct mrotp_table *table = shape->details;

	if (!mrotp_scratch_init(&table->descriptor, bytes.size))
		return mrotp_no_memory(report);
	mrotp_scratch_add(&table->descriptor, bytes.data, bytes.size);
	return mrotp_table_build(shape, report);
}

static void describe_names(const struct mrotp_shape *shape, struct mrotp_scratch *meta)
{
	const struct mrotp_table *table = shape->details;

	for (size_t i = 0; i < table->count; i++) {
		const struct mrotp_label *label = &table->columns[i].label;

		mrotp_string_add(meta, (struct mrotp_span){ (const u8 *)label->name, label->size });
	}
}

static bool read_names(struct mrotp_shape *shape, struct mrotp_parser *meta)
{
	struct mrotp_table *table = shape->details;

	for (size_t i = 0; i < table->count; i++) {
		if (!mrotp_label_name(&table->columns[i].label,
				      mrotp_string_take(meta, MROTP_MAX_NAMES)))
			return false;
	}
	return true;
}

static size_t rows_in_a_piece(const struct mrotp_shape *shape)
{
	const struct mrotp_table *table = shape->details;
	size_t rows = min_t(size_t, MROTP_PIECE_SIZE / (shape->width * shape->base_count),
			    MROTP_PRESERVED_ROWS / mrotp_table_line_size(table));
	size_t allowed = table->text_count * MROTP_TEXT_ALLOWANCE;

	/* Any signed column may turn out to be mixed, and that must not move the end of a piece. */
	for (size_t i = 0; i < table->count; i++) {
		if (table->columns[i].label.mixed || mrotp_column_is_signed(&table->columns[i]))
			allowed += mrotp_restyle_size(table);
	}
	if (allowed)
		rows = min_t(size_t, rows, MROTP_TEXT_TARGET / allowed);
	/* Then no piece but the last ends in a short block, which wastes as much pad as a whole one. */
	return rows < MROTP_BLOCK_SIZE ? rows ?: 1 : rows - rows % MROTP_BLOCK_SIZE;
}

static bool start(struct mrotp_codec *codec)
{
	struct mrotp_table_state *t = codec->state;

	if (codec->preserve && !mrotp_scratch_init(&t->preserved, MROTP_RECORD_MAX))
		return false;
	if (!codec->in)
		return mrotp_table_renderer_init(&t->renderer, codec);
	codec->max_count = rows_in_a_piece(codec->shape) * codec->base_count;
	return mrotp_table_scanner_init(&t->scanner, codec);
}

static void stop(struct mrotp_codec *codec)
{
	struct mrotp_table_state *t = codec->state;

	mrotp_table_scanner_free(&t->scanner);
	mrotp_table_renderer_free(&t->renderer);
	mrotp_scratch_free(&t->preserved);
}

static int scan(struct mrotp_codec *codec)
{
	struct mrotp_table_state *t = codec->state;

	t->first = !codec->begun;
	t->rows += t->scanner.rows;
	if (t->first && codec->preserve) {
		int err = mrotp_table_can_preserve(codec->shape, codec->report);

		if (err)
			return err;
		mrotp_note_exposure(codec->shape->details, codec->report);
	}
	return mrotp_table_scan(&t->scanner);
}

static size_t allowance(const struct mrotp_codec *codec, size_t count)
{
	const struct mrotp_table_state *t = codec->state;
	const struct mrotp_table_scanner *s = &t->scanner;
	size_t row = s->table->text_count * MROTP_TEXT_ALLOWANCE +
		     s->mixed_count * mrotp_restyle_size(s->table);

	return s->even_size + ODD_ALLOWANCE + count / codec->base_count * row;
}

static bool open_message(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	struct mrotp_table_state *t = codec->state;

	return mrotp_table_open(&t->renderer, meta);
}

static bool check(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	struct mrotp_table_state *t = codec->state;

	t->first = !codec->begun;
	return mrotp_table_check(&t->renderer, meta);
}

static int render(struct mrotp_codec *codec, u8 *digits)
{
	struct mrotp_table_state *t = codec->state;

	return mrotp_table_render(&t->renderer, digits);
}

static int preserve(struct mrotp_codec *codec, const u8 *cipher, struct mrotp_span *body)
{
	struct mrotp_table_state *t = codec->state;

	mrotp_table_preserve(codec, cipher, t->first, t->rows, &t->preserved);
	*body = (struct mrotp_span){ t->preserved.data, t->preserved.size };
	return MROTP_OK;
}

static bool recover(struct mrotp_codec *codec, const u8 *text, size_t size)
{
	struct mrotp_table_state *t = codec->state;

	return mrotp_table_recover(codec, (struct mrotp_span){ text, size }, t->first,
				   &t->preserved);
}

const struct mrotp_kind mrotp_kind_table = {
	.number = 14,
	.details_size = sizeof(struct mrotp_table),
	.state_size = sizeof(struct mrotp_table_state),
	.has_rows = true,
	.describe = describe,
	.read = read_table,
	.describe_agreed = describe_names,
	.read_agreed = read_names,
	.free_details = mrotp_table_free,
	.start = start,
	.stop = stop,
	.scan = scan,
	.allowance = allowance,
	.open = open_message,
	.check = check,
	.render = render,
	.preserve = preserve,
	.recover = recover,
};

int mrotp_table_from_schema(struct mrotp_shape **shape, struct mrotp_source *json,
			    const struct mrotp_schema_file *file, struct mrotp_report *report)
{
	json_t *schema;
	int err = mrotp_package_load(&schema, json, file, report);

	*shape = NULL;
	err = err ?: mrotp_schema_compile(shape, schema, report);
	json_decref(schema);
	return err;
}

static int read_schema(struct mrotp_shape **shape, const struct mrotp_schema_file *file,
		       struct mrotp_report *report)
{
	struct mrotp_fd json;
	int status;

	status = mrotp_check_reserved(file->reserved, sizeof(file->reserved), "mrotp_schema_file",
				      report);
	if (status)
		return status;
	mrotp_fd_init(&json, file->fd, "the schema", NULL);
	return mrotp_table_from_schema(shape, &json.source, file, report);
}

int mrotp_shape_schema(struct mrotp_shape **shape, int in, struct mrotp_report *report)
{
	const struct mrotp_schema_file file = { .fd = in };

	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape), read_schema, shape, &file);
}

int mrotp_shape_schema_file(struct mrotp_shape **shape, const struct mrotp_schema_file *file,
			    struct mrotp_report *report)
{
	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape, file), read_schema, shape, file);
}

void mrotp_list_columns(const struct mrotp_shape *shape,
			void (*each)(void *context, const char *name, double bits), void *context)
{
	const struct mrotp_table *table =
		shape && shape->kind == &mrotp_kind_table ? shape->details : NULL;

	for (size_t i = 0; table && each && i < table->count; i++) {
		const struct mrotp_column *column = &table->columns[i];
		double bits = column->type == MROTP_COLUMN_TEXT ? -1 : 0;

		for (size_t k = 0; k < column->digits + column->rest; k++)
			bits += log2(shape->bases[column->first + k]);
		each(context, column->label.name, bits);
	}
}
