/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What must hold for any schema and any text, for the tests and fuzzers of tables.
 */
#ifndef SHAPE_TABLE_H
#define SHAPE_TABLE_H

#include "lib/shape/kinds/table/infer/sample.h"
#include "lib/shape/kinds/table/kind.h"
#include "lib/shape/kinds/table/rows/preserve.h"
#include "shape_harness.h"

/* Else iconv loads and unloads a module for each code page, in each run. */
__attribute__((constructor)) static void keep_code_pages_loaded(void)
{
	static struct mrotp_legacy legacy;
	struct mrotp_span text;
	size_t turn = 0;

	CHECK(mrotp_legacy_init(&legacy, 1));
	while (mrotp_legacy_next(&legacy, mrotp_span_of("\xff"), &turn, &text))
		CHECK(text.size);
}

static inline int table_from(struct mrotp_shape **shape, const void *json, size_t size,
			     struct mrotp_report *report)
{
	struct memory text = memory_of(json, size);
	int err =
		mrotp_table_from_schema(shape, &text.source, &(struct mrotp_schema_file){}, report);

	free(text.data);
	return err;
}

/* All the pieces of @text, or its error, by the general path alone or with the quick one. */
static inline struct memory scanned(const struct mrotp_shape *shape, struct memory *text,
				    bool general_only)
{
	struct memory all = memory_of(NULL, 0);
	struct mrotp_report report = { 0 };
	struct mrotp_piece piece = { 0 };
	struct mrotp_table_state *state;
	struct mrotp_encoder *encoder;

	text->at = 0;
	CHECK(!mrotp_encoder_new(&encoder, shape, 2, &text->source, false, &report));
	state = mrotp_encoder_codec(encoder)->state;
	state->scanner.general_only = general_only;
	while (!piece.last && !mrotp_encoder_next(encoder, &piece, &report)) {
		memory_add(&all, piece.meta, piece.meta_size);
		memory_add(&all, piece.digits, piece.count * shape->width);
	}
	memory_repeat(&all, report.error, 1);
	mrotp_encoder_free(encoder);
	return all;
}

static inline void check_preserved(const struct mrotp_shape *shape, struct memory *text)
{
	struct mrotp_report report = { 0 };
	struct trip kept, again;
	struct memory saved;

	if (shape->step || mrotp_table_can_preserve(shape, &report))
		return;
	CHECK(!take_trip(&kept, shape, text, true) && memory_equal(&kept.plaintext, text));
	saved = filtered(&kept.bodies, 4096);
	CHECK(memory_equal(&saved, &kept.bodies));
	/* The ciphertext fits the schema too. */
	CHECK(!take_trip(&again, shape, &saved, false));
	trip_free(&again);
	trip_free(&kept);
	free(saved.data);
}

static inline void check_agreed(const struct mrotp_shape *shape, struct memory *text)
{
	struct mrotp_shape *agreed = malloc(sizeof(*agreed));
	struct trip trip;

	CHECK(agreed);
	*agreed = *shape;
	agreed->agreed = true;
	CHECK(!take_trip(&trip, agreed, text, false) && memory_equal(&trip.plaintext, text));
	trip_free(&trip);
	free(agreed);
}

/* The text is refused with its row, or comes back exactly; and both paths agree on that. */
static inline int check_table(struct trip *t, const struct mrotp_shape *shape, struct memory *text)
{
	struct memory quick = scanned(shape, text, false), general = scanned(shape, text, true);
	int err = take_trip(t, shape, text, false);

	CHECK(memory_equal(&quick, &general));
	free(quick.data);
	free(general.data);
	if (err) {
		CHECK(err == MROTP_ERR_INPUT && names_the_cause(&t->report, "row "));
		return err;
	}
	CHECK(memory_equal(&t->plaintext, text));
	check_preserved(shape, text);
	check_agreed(shape, text);
	return MROTP_OK;
}

/* A text fits the schema that is inferred from it. Returns false if there is none. */
static inline bool check_inferred_at(struct memory *text, size_t header_row)
{
	struct memory json = memory_of(NULL, 0);
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;
	struct trip trip;
	int err;

	text->at = 0;
	err = mrotp_table_infer(&text->source, &json.sink, header_row, &report);
	CHECK(!err || strstr(report.error, "may have") || strstr(report.error, "KiB") ||
	      strstr(report.error, "damaged") || strstr(report.error, "has no names") ||
	      strstr(report.error, "the input is "));
	if (!err) {
		CHECK(!table_from(&shape, json.data, json.size, &report));
		CHECK(!check_table(&trip, shape, text));
		trip_free(&trip);
		mrotp_shape_free(shape);
	}
	free(json.data);
	return !err;
}

/* Whichever row is the header, if any. */
static inline bool check_inferred(struct memory *text)
{
	check_inferred_at(text, text->size % 3);
	return check_inferred_at(text, MROTP_GUESS_HEADER);
}

#endif
