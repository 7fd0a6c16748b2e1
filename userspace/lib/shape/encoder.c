// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Cuts plaintext into pieces, and turns their encrypted digits into payloads.
 */
#include "codec.h"
#include "pack.h"
#include "lib/shape/text/render.h"
#include "lib/shape/text/scanner.h"

/* The bytes that fill a piece in secret bases. */
#define SECRET_PIECE (MROTP_PIECE_SIZE / MROTP_BLOCK_SIZE * MROTP_SECRET_GROUP)
/* The most preserved text for a piece's units: enough for ASCII on lines of one character. */
#define PRESERVED_MAX (2 * MROTP_PIECE_SIZE)
/* Numbers have short descriptors and long layouts; characters the other way round. */
#define META_MAX (MROTP_MAX_DESCRIPTOR + MROTP_LAYOUT_TARGET + MROTP_LAYOUT_OVERRUN_CHARS)

static_assert(6 * MROTP_MAX_BASES + MROTP_LAYOUT_TARGET + MROTP_LAYOUT_OVERRUN_NUMBERS <= META_MAX,
	      "");
static_assert(META_MAX + PRESERVED_MAX <= MROTP_RECORD_MAX, "");
static_assert(MROTP_MAX_LINES / 2 - MROTP_PIECE_SIZE >= 0, "");

struct mrotp_encoder {
	struct mrotp_codec codec;
	struct mrotp_source *in;
	struct mrotp_scratch meta, digits;
	struct mrotp_scratch bytes; /* input that is not text, and one byte beyond the piece */
	size_t count, layout_start;
	bool preserve, begun, last;

	struct mrotp_scanner scanner;
	u8 *cipher; /* packed; or for the renderer, a copy with slack */
	struct mrotp_renderer renderer;
	struct mrotp_preserved_state before_piece;
};

static size_t units_in_a_piece(const struct mrotp_shape *shape)
{
	size_t units = min_t(size_t, MROTP_PIECE_SIZE / (shape->width * shape->base_count),
			     PRESERVED_MAX / mrotp_spec_line_size(shape));

	/* A short block at the end of a piece costs as much slack as a whole one. */
	return units < MROTP_BLOCK_SIZE ? units : units - units % MROTP_BLOCK_SIZE;
}

static bool allocate(struct mrotp_encoder *e, const struct mrotp_shape *shape)
{
	if (!mrotp_shape_is_text(shape))
		return mrotp_scratch_init(&e->meta, 2) &&
		       mrotp_scratch_init(&e->bytes, MROTP_PIECE_SIZE + 1) &&
		       (!shape || mrotp_scratch_init(&e->digits, MROTP_PIECE_SIZE));
	e->cipher = malloc(MROTP_PIECE_SIZE + MROTP_SLACK);
	return e->cipher && mrotp_scratch_init(&e->meta, META_MAX) &&
	       mrotp_scratch_init(&e->digits, MROTP_PIECE_SIZE) &&
	       mrotp_scanner_init(&e->scanner, shape, e->in, &e->digits, units_in_a_piece(shape)) &&
	       (!e->preserve || mrotp_renderer_init(&e->renderer, shape, NULL, MROTP_UTF8, false));
}

int mrotp_encoder_new(struct mrotp_encoder **encoder, const struct mrotp_shape *shape,
		      struct mrotp_source *in, bool preserve, struct mrotp_report *report)
{
	struct mrotp_encoder *e;

	*encoder = NULL;
	if (preserve && !mrotp_shape_is_text(shape))
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"only text has a shape to preserve; add --alphabet, --format or --bases");
	e = calloc(1, sizeof(*e));
	if (!e)
		return mrotp_no_memory(report);
	e->codec.shape = shape;
	e->in = in;
	e->preserve = preserve;
	if (!allocate(e, shape)) {
		mrotp_encoder_free(e);
		return mrotp_no_memory(report);
	}
	*encoder = e;
	return MROTP_OK;
}

struct mrotp_codec *mrotp_encoder_codec(struct mrotp_encoder *encoder)
{
	return &encoder->codec;
}

/* Reads up to @most bytes, and one more to learn whether they are the last. */
static int read_bytes(struct mrotp_encoder *e, size_t most, size_t *size,
		      struct mrotp_report *report)
{
	size_t carried = e->bytes.size > most, got = 0;
	int err;

	if (carried)
		e->bytes.data[0] = e->bytes.data[most];
	err = e->in->read(e->in, e->bytes.data + carried, most + 1 - carried, &got, report);
	mrotp_scratch_resize(&e->bytes, err ? most + 1 : carried + got);
	e->last = e->bytes.size <= most;
	*size = min_t(size_t, e->bytes.size, most);
	return err;
}

static int next_secret(struct mrotp_encoder *e, struct mrotp_report *report)
{
	struct mrotp_codec *codec = &e->codec;
	int err = read_bytes(e, SECRET_PIECE, &codec->size, report);

	if (err)
		return err;
	e->count = mrotp_secret_digit_count(codec->size);
	mrotp_scratch_resize(&e->digits, 4 * e->count);
	mrotp_scratch_add_number(&e->meta, mrotp_secret_remainder(codec->size));
	if (!e->begun)
		mrotp_secret_init(&codec->secret, e->count);
	codec->data = e->bytes.data;
	codec->digits = e->digits.data;
	mrotp_secret_encode(&codec->secret, codec->data, codec->size, codec->digits);
	return MROTP_OK;
}

static int next_text(struct mrotp_encoder *e, struct mrotp_report *report)
{
	struct mrotp_scanner *scanner = &e->scanner;
	int err = mrotp_scan_piece(scanner, &e->last, report);

	if (err)
		return err;
	if (!e->begun)
		mrotp_layout_write_encoding(&e->meta, scanner->in.encoding, scanner->in.bom);
	e->layout_start = e->meta.size;
	mrotp_layout_finish(&scanner->layout, &e->meta);
	e->count = scanner->units * e->codec.shape->base_count;
	e->before_piece = e->renderer.preserved;
	return MROTP_OK;
}

int mrotp_encoder_next(struct mrotp_encoder *e, struct mrotp_piece *piece,
		       struct mrotp_report *report)
{
	const struct mrotp_shape *shape = e->codec.shape;
	int err;

	mrotp_scratch_resize(&e->meta, 0);
	if (!e->begun)
		mrotp_descriptor_write(&e->meta, shape);
	if (!shape)
		err = read_bytes(e, MROTP_PIECE_SIZE, &e->count, report);
	else if (shape->kind == MROTP_KIND_SECRET)
		err = next_secret(e, report);
	else
		err = next_text(e, report);
	if (err)
		return err;
	e->begun = true;
	*piece = (struct mrotp_piece){
		.meta = e->meta.data,
		.meta_size = e->meta.size,
		.digits = shape ? e->digits.data : e->bytes.data,
		.count = e->count,
		.last = e->last,
	};
	return MROTP_OK;
}

int mrotp_encoder_payload(struct mrotp_encoder *e, const u8 *cipher, struct mrotp_span *payload,
			  struct mrotp_report *report)
{
	const struct mrotp_shape *shape = e->codec.shape;
	int err;

	if (!mrotp_shape_is_text(shape)) {
		*payload = (struct mrotp_span){ cipher, shape ? e->digits.size : e->count };
		return MROTP_OK;
	}
	if (!e->preserve) {
		*payload = (struct mrotp_span){ e->cipher, mrotp_pack_digits(shape, cipher,
									     e->count, e->cipher) };
		return MROTP_OK;
	}
	if (e->count)
		memcpy(e->cipher, cipher, e->digits.size);
	memset(e->cipher + e->digits.size, 0, MROTP_SLACK);
	e->renderer.preserved = e->before_piece;
	err = mrotp_render_piece(&e->renderer, e->meta.data + e->layout_start,
				 e->meta.size - e->layout_start, e->cipher, e->last, report);
	*payload = (struct mrotp_span){ e->renderer.text.data, e->renderer.text.size };
	return err;
}

void mrotp_encoder_free(struct mrotp_encoder *e)
{
	if (!e)
		return;
	mrotp_renderer_free(&e->renderer);
	mrotp_scanner_free(&e->scanner);
	mrotp_secret_free(&e->codec.secret);
	mrotp_scratch_free(&e->meta);
	mrotp_scratch_free(&e->digits);
	mrotp_scratch_free(&e->bytes);
	free(e->cipher);
	free(e);
}
