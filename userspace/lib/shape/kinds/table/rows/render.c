// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Checks a piece's metadata, and writes its rows. A column with few values writes each of them once
 * and copies it from then on, which takes no branch that depends on the cell.
 */
#include "render.h"
#include "lib/shape/kinds/table/csv.h"

/* Text is written out once there is this much. */
#define FLUSH_SIZE (64 * 1024)
/* Then there is room for a row of memos, and for a cell. */
#define TEXT_ROOM (FLUSH_SIZE + MROTP_MAX_COLUMNS * sizeof(struct mrotp_memo) + MROTP_CELL_ROOM)
/* Memos for one column, and for all: beyond these they would fall out of the caches. */
#define COLUMN_MEMOS 32768
#define TABLE_MEMOS (4 * COLUMN_MEMOS)

bool mrotp_table_renderer_init(struct mrotp_table_renderer *r, struct mrotp_codec *codec)
{
	r->codec = codec;
	r->table = codec->shape->details;
	r->slots = calloc(r->table->count + 1, sizeof(*r->slots));
	return r->slots && mrotp_scratch_init(&r->text, TEXT_ROOM) &&
	       mrotp_scratch_init(&r->wide, 4 * TEXT_ROOM);
}

void mrotp_table_renderer_free(struct mrotp_table_renderer *r)
{
	for (size_t i = 0; r->slots && i < r->table->count; i++)
		mrotp_free_secret(r->slots[i].memos,
				  r->slots[i].memo_count * sizeof(struct mrotp_memo));
	if (r->slots)
		mrotp_free_secret(r->slots, (r->table->count + 1) * sizeof(*r->slots));
	mrotp_scratch_free(&r->text);
	mrotp_scratch_free(&r->wide);
}

static void add_memos(struct mrotp_render_slot *slot, size_t *total)
{
	const struct mrotp_column *column = slot->column;
	u64 count = column->size + column->optional;

	if (column->type == MROTP_COLUMN_TEXT || column->rest || count > COLUMN_MEMOS ||
	    *total + count > TABLE_MEMOS)
		return;
	slot->memos = calloc(count, sizeof(*slot->memos));
	slot->memo_count = slot->memos ? count : 0;
	*total += count;
}

bool mrotp_table_open(struct mrotp_table_renderer *r, struct mrotp_parser *meta)
{
	const struct mrotp_table *table = r->table;
	const bool agreed = r->codec->shape->agreed;
	unsigned int head = mrotp_parser_number(
		meta, (agreed * MROTP_BRIEF_OTHER + 1) * MROTP_BRIEF_DELIMITER - 1);
	unsigned int encoding = head % MROTP_BRIEF_DELIMITER, usual = head / MROTP_BRIEF_DELIMITER;
	bool seen[MROTP_MAX_COLUMNS] = {};
	const u8 *order = NULL;
	size_t memos = 0;

	r->dialect.delimiter = MROTP_DELIMITERS[usual];
	if (!agreed || usual == MROTP_BRIEF_OTHER) {
		r->dialect.delimiter = mrotp_parser_number(meta, 0x7f);
		order = mrotp_parser_take(meta, table->count * mrotp_order_width(table)).next;
	}
	if (meta->failed || encoding % MROTP_TABLE_BOM >= MROTP_ENCODINGS)
		return false;
	r->encoding = encoding % MROTP_TABLE_BOM;
	if (encoding & MROTP_TABLE_BOM && !r->codec->begun)
		mrotp_scratch_add(&r->text, "\xef\xbb\xbf", 3);
	for (size_t i = 0; i < table->count; i++) {
		size_t index = order ? mrotp_digit_get(order, mrotp_order_width(table), i) : i;

		if (index >= table->count || seen[index])
			return false;
		seen[index] = true;
		r->slots[i].column = &table->columns[index];
		add_memos(&r->slots[i], &memos);
	}
	return true;
}

static u64 take_style(struct mrotp_parser *in)
{
	const u8 *bytes = mrotp_parser_take(in, MROTP_STYLE_SIZE).next;
	u64 style = in->failed ? 0 : mrotp_style_get(bytes);

	if (!style)
		mrotp_parser_fail(in);
	return style;
}

static bool check_script(struct mrotp_parser script, u64 slots)
{
	for (u64 slot = 0; script.next < script.end;) {
		u64 head = mrotp_parser_number(&script, U32_MAX);
		enum mrotp_table_op op = head % MROTP_TABLE_OPS;

		slot += head / MROTP_TABLE_OPS;
		if (slot > slots ||
		    (slot == slots && (op == MROTP_TABLE_STYLE || op == MROTP_TABLE_REPLACE)))
			return false;
		if (op == MROTP_TABLE_STYLE)
			take_style(&script);
		else if (op != MROTP_TABLE_NOTHING)
			mrotp_string_take(&script, MROTP_MAX_ROW);
	}
	return !script.failed;
}

static void take_styles(struct mrotp_table_renderer *r, struct mrotp_parser *meta)
{
	const bool agreed = r->codec->shape->agreed;
	struct mrotp_bits bits = {
		.bytes = (u8 *)mrotp_parser_take(meta, agreed ? mrotp_brief_size(r->table) : 0).next
	};

	for (size_t i = 0; i <= r->table->count && !meta->failed; i++) {
		r->slots[i].style =
			agreed ? mrotp_brief_get(&bits, r->slots[i].column) : take_style(meta);
		if (!r->slots[i].style)
			mrotp_parser_fail(meta);
	}
}

static size_t take_script_size(struct mrotp_table_renderer *r, struct mrotp_parser *meta)
{
	const u8 *bytes;

	if (r->codec->shape->agreed) {
		size_t number = mrotp_parser_number(meta, U32_MAX);

		r->header = number % MROTP_HEADER_FORMS;
		return number / MROTP_HEADER_FORMS;
	}
	bytes = mrotp_parser_take(meta, 4).next;
	return meta->failed ? 0 : get_unaligned_le32(bytes);
}

bool mrotp_table_check(struct mrotp_table_renderer *r, struct mrotp_parser *meta)
{
	const struct mrotp_table *table = r->table;
	u64 rows = r->codec->count / r->codec->base_count;
	const u8 *page;

	if (r->codec->count % r->codec->base_count)
		return false;
	take_styles(r, meta);
	page = mrotp_parser_take(meta, table->char_count).next;
	if (meta->failed)
		return false;
	/* Memos in the old code page are out of date. */
	if (memcmp(r->dialect.page, page, table->char_count)) {
		for (size_t i = 0; i < table->count; i++)
			r->slots[i].memo_style = 0;
	}
	memcpy(r->dialect.page, page, table->char_count);
	r->script = mrotp_parser_take(meta, take_script_size(r, meta));
	r->texts = *meta;
	for (u64 i = 0; i < rows * table->text_count && !meta->failed; i++)
		mrotp_string_take(meta, MROTP_MAX_ROW);
	return check_script(r->script, rows * (table->count + 1));
}

static int flush(struct mrotp_table_renderer *r)
{
	struct mrotp_codec *codec = r->codec;
	const struct mrotp_scratch *out = &r->text;
	int err = MROTP_OK;

	if (r->encoding != MROTP_UTF8) {
		out = &r->wide;
		mrotp_scratch_resize(&r->wide, 0);
		if (mrotp_encoding_widen(r->encoding, r->text.data, r->text.size, &r->wide) <
		    r->text.size)
			return mrotp_shape_malformed(codec->report);
	}
	if (out->size)
		err = codec->out->write(codec->out, out->data, out->size, codec->report);
	mrotp_scratch_resize(&r->text, 0);
	return err;
}

static int make_room(struct mrotp_table_renderer *r)
{
	return r->text.size < FLUSH_SIZE ? MROTP_OK : flush(r);
}

static void next_op(struct mrotp_table_renderer *r)
{
	u64 head;

	if (r->script.next == r->script.end) {
		r->op_slot = U64_MAX;
		return;
	}
	head = mrotp_parser_number(&r->script, U32_MAX);
	r->op = head % MROTP_TABLE_OPS;
	r->op_slot += head / MROTP_TABLE_OPS;
}

/* Runs the operations at slot number @number. */
static int run_ops(struct mrotp_table_renderer *r, struct mrotp_render_slot *slot, u64 number,
		   bool *replaced)
{
	int err = MROTP_OK;

	for (; r->op_slot == number && !err; next_op(r)) {
		if (r->op == MROTP_TABLE_STYLE) {
			slot->style = take_style(&r->script);
		} else if (r->op != MROTP_TABLE_NOTHING) {
			struct mrotp_span bytes = mrotp_string_take(&r->script, MROTP_MAX_ROW);

			mrotp_scratch_add(&r->text, bytes.data, bytes.size);
			*replaced |= r->op == MROTP_TABLE_REPLACE;
			err = make_room(r);
		}
	}
	return err;
}

static u8 *write_ending(const struct mrotp_table_renderer *r, u64 style, u8 *out)
{
	unsigned int form = mrotp_style_option(style, MROTP_FORM);

	if (mrotp_style_option(style, MROTP_GROUPS))
		*out++ = r->dialect.delimiter;
	if (form != MROTP_TABLE_LF)
		*out++ = '\r';
	if (form < MROTP_TABLE_CR)
		*out++ = '\n';
	return out;
}

static int write_cell(struct mrotp_table_renderer *r, struct mrotp_render_slot *slot,
		      struct mrotp_digit_row row, bool replaced)
{
	const struct mrotp_column *column = slot->column;
	struct mrotp_cell cell = { .value = mrotp_value_get(column, row), .styles = slot->style };
	u8 *start = r->text.data + r->text.size, *out = start;
	size_t size;

	if (cell.value >= column->size + column->optional)
		return mrotp_shape_malformed(r->codec->report);
	if (column->type == MROTP_COLUMN_TEXT)
		cell.text = mrotp_string_take(&r->texts, MROTP_MAX_ROW);
	if (replaced)
		return MROTP_OK;
	if (slot != r->slots)
		*out++ = r->dialect.delimiter;
	size = mrotp_cell_write(r->table, &r->dialect, column, &cell, row, out) - start;
	if (slot->memos && slot->memo_style == slot->style && size <= sizeof(slot->memos->text)) {
		memcpy(slot->memos[cell.value].text, start, size);
		slot->memos[cell.value].size = size;
	}
	r->text.size += size;
	return make_room(r);
}

/* A row without operations. */
static int write_even_row(struct mrotp_table_renderer *r, struct mrotp_digit_row row)
{
	struct mrotp_render_slot *slot = r->slots;
	u8 *out = r->text.data + r->text.size;

	for (; slot->column; slot++) {
		int err;

		if (slot->memos && slot->memo_style == slot->style) {
			const struct mrotp_memo *memo =
				&slot->memos[mrotp_value_get(slot->column, row)];

			if (likely(memo->size)) {
				memcpy(out, memo, sizeof(*memo));
				out += memo->size;
				continue;
			}
		}
		r->text.size = out - r->text.data;
		err = write_cell(r, slot, row, false);
		if (err)
			return err;
		out = r->text.data + r->text.size;
	}
	r->text.size = write_ending(r, slot->style, out) - r->text.data;
	return make_room(r);
}

static int write_odd_row(struct mrotp_table_renderer *r, struct mrotp_digit_row row, u64 first)
{
	int err = MROTP_OK;

	for (size_t i = 0; i <= r->table->count && !err; i++) {
		struct mrotp_render_slot *slot = &r->slots[i];
		bool replaced = false;

		err = run_ops(r, slot, first + i, &replaced);
		if (!err && slot->column)
			err = write_cell(r, slot, row, replaced);
		else if (!err && !replaced)
			r->text.size = write_ending(r, slot->style, r->text.data + r->text.size) -
				       r->text.data;
	}
	return err ?: make_room(r);
}

static int write_header(struct mrotp_table_renderer *r)
{
	const struct mrotp_render_slot *slot = r->slots;
	u8 *out = r->text.data + r->text.size;

	if (r->header == MROTP_HEADER_IN_SCRIPT)
		return MROTP_OK;
	for (; slot->column; slot++) {
		if (slot != r->slots)
			*out++ = r->dialect.delimiter;
		out = mrotp_name_write(&slot->column->label, r->dialect.delimiter,
				       r->header == MROTP_HEADER_QUOTED, out);
	}
	r->text.size = write_ending(r, slot->style, out) - r->text.data;
	return make_room(r);
}

int mrotp_table_render(struct mrotp_table_renderer *r, u8 *digits)
{
	const struct mrotp_codec *codec = r->codec;
	struct mrotp_digit_row row = { digits, codec->bases, codec->width };
	u64 step = r->table->count + 1, end = codec->count / codec->base_count * step;
	int err = write_header(r);
	bool unused = false;

	/* Memos are in the style that the piece begins with. */
	for (struct mrotp_render_slot *slot = r->slots; slot->column; slot++) {
		if (slot->memos && slot->memo_style != slot->style)
			memset(slot->memos, 0, slot->memo_count * sizeof(*slot->memos));
		slot->memo_style = slot->style;
	}
	r->op_slot = 0;
	next_op(r);
	for (u64 first = 0; first < end && !err; first += step) {
		err = r->op_slot < first + step ? write_odd_row(r, row, first) :
						  write_even_row(r, row);
		row.digits += codec->base_count * codec->width;
	}
	if (!err)
		err = run_ops(r, r->slots, end, &unused);
	return err ?: flush(r);
}
