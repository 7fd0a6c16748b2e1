/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Takes a text through the encoder and the decoder as the record layer does, with a toy key in
 * place of the pad, and checks on the way all that shape.h promises.
 */
#ifndef SHAPE_HARNESS_H
#define SHAPE_HARNESS_H

#include "lib/shape/codec.h"
#include "lib/shape/text/places.h"
#include "shape_check.h"

/* The entry point of the fuzzers, which share this harness. */
int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

/* Of the messages that are made and opened. A test may change it. */
static u32 format = 2;
/* If a test sets this, it sees each trip's new encoder. */
static void (*adjust_encoder)(struct mrotp_codec *codec);

/* A growing string that is both a source and a sink. */
struct memory {
	struct mrotp_source source;
	struct mrotp_sink sink;
	u8 *data;
	size_t size, room, at;
};

static inline void memory_add(struct memory *m, const void *data, size_t size)
{
	if (m->size + size >= m->room) {
		u8 *grown = realloc(m->data, 2 * (m->size + size) + 1);

		CHECK(grown);
		m->data = grown;
		m->room = 2 * (m->size + size) + 1;
	}
	if (size)
		memcpy(m->data + m->size, data, size);
	m->size += size;
}

static inline void memory_repeat(struct memory *m, const char *text, size_t times)
{
	while (times--)
		memory_add(m, text, strlen(text));
}

static inline int memory_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
			      struct mrotp_report *report)
{
	struct memory *m = container_of(source, struct memory, source);

	*got = min_t(size_t, size, m->size - m->at);
	if (*got)
		memcpy(buf, m->data + m->at, *got);
	m->at += *got;
	return MROTP_OK;
}

static inline int memory_write(struct mrotp_sink *sink, const void *buf, size_t size,
			       struct mrotp_report *report)
{
	memory_add(container_of(sink, struct memory, sink), buf, size);
	return MROTP_OK;
}

static inline struct memory memory_of(const void *data, size_t size)
{
	struct memory m = { .source.read = memory_read, .sink.write = memory_write };

	memory_add(&m, data, size);
	return m;
}

static inline bool memory_equal(const struct memory *a, const struct memory *b)
{
	return a->size == b->size && !memcmp(a->data, b->data, a->size);
}

/* The first letter names the option: alphabet, format, bases, integer or secret; else bytes. */
static inline int plain_shape_from(struct mrotp_shape **shape, const char *spec,
				   struct mrotp_report *report)
{
	*shape = NULL;
	switch (*spec) {
	case 'a':
		return mrotp_shape_alphabet(shape, spec + 1, report);
	case 'f':
		return mrotp_shape_format(shape, spec + 1, report);
	case 'b':
		return mrotp_shape_bases(shape, spec + 1, report);
	case 'i':
		return mrotp_shape_integer(shape, spec + 1, report);
	case 's':
		return mrotp_shape_secret_bases(shape, report);
	default:
		return MROTP_OK;
	}
}

/* An 'h' and a number before that hide the length. Three records of filler are enough to test. */
static inline int shape_from(struct mrotp_shape **shape, const char *spec,
			     struct mrotp_report *report)
{
	char *rest;
	u64 symbols;
	int err;

	if (*spec != 'h')
		return plain_shape_from(shape, spec, report);
	symbols = min_t(u64, strtoull(spec + 1, &rest, 10) ?: 1, 3 * MROTP_PIECE_SIZE);
	err = plain_shape_from(shape, rest, report);
	return err ?: mrotp_shape_hide_length(shape, symbols, report);
}

/* All that one trip through the layer produced. */
struct trip {
	struct mrotp_report report;
	struct memory meta, bodies, plaintext;
	struct memory kept; /* preserved ciphertext, as it is written */
	struct memory public; /* what anyone can see of each piece */
	size_t pieces, digits;
	size_t notes, size_notes; /* that the text will change; that its size shows something */
};

static inline void count_note(void *trip, const char *text)
{
	if (strstr(text, "will come back"))
		((struct trip *)trip)->notes++;
	else
		((struct trip *)trip)->size_notes++;
}

static inline void trip_free(struct trip *trip)
{
	free(trip->meta.data);
	free(trip->public.data);
	free(trip->kept.data);
	free(trip->bodies.data);
	free(trip->plaintext.data);
}

static inline unsigned int codec_width(const struct mrotp_codec *codec)
{
	size_t count;
	const u32 *bases = mrotp_codec_bases(codec, &count);
	u32 most = 0;

	CHECK(count >= 1 && count <= MROTP_MAX_BASES);
	while (count--)
		most = max_t(u32, most, bases[count]);
	return most > 65536 ? 4 : most > 256 ? 2 : 1;
}

/* Adds or subtracts a key that depends on the position alone. */
static inline void toy_crypt(const struct mrotp_codec *codec, u8 *digits, size_t count,
			     u64 position, bool decrypt)
{
	unsigned int width = codec_width(codec);
	size_t period;
	const u32 *bases = mrotp_codec_bases(codec, &period);
	u64 state = position;

	for (size_t i = 0; i < count; i++) {
		u64 base = bases[(position + i) % period], key = random_below(&state, base);
		u64 digit = mrotp_digit_get(digits, width, i);

		CHECK(digit < base);
		mrotp_digit_put(digits, width, i, (digit + (decrypt ? base - key : key)) % base);
	}
}

static inline void set_secret(struct mrotp_codec *codec, u64 seed)
{
	u8 secret[MROTP_SECRET_MAX];

	CHECK(mrotp_codec_secret_size(codec) <= sizeof(secret));
	for (size_t i = 0; i < sizeof(secret); i++)
		secret[i] = seed ? random_below(&seed, 256) : 0xff;
	if (mrotp_codec_secret_size(codec))
		mrotp_codec_set_secret(codec, secret);
}

/* Without slack, so that a sanitizer sees any access past the caller's memory. */
static inline u8 *exact_copy(const u8 *data, size_t size)
{
	u8 *copy = malloc(size ? size : 1);

	CHECK(copy);
	memcpy(copy, data, size);
	return copy;
}

/* A misfit's error begins with its @place, or says what kind of file the input is. */
static inline bool names_the_cause(const struct mrotp_report *report, const char *place)
{
	return !strncmp(report->error, place, strlen(place)) ||
	       !strncmp(report->error, "the input is ", strlen("the input is "));
}

static inline void pass_piece(struct trip *t, struct mrotp_encoder *encoder,
			      struct mrotp_decoder *decoder, const struct mrotp_piece *piece)
{
	struct mrotp_codec *codec = mrotp_encoder_codec(encoder);
	size_t size = piece->count * codec_width(codec), before = t->bodies.size;
	size_t public[] = { piece->count, piece->meta_size, 0, 0 };
	u8 *cipher, *received, *digits;
	struct mrotp_span body;

	/* A rejected block makes the sender try again, with other pad. */
	if (!t->pieces) {
		set_secret(codec, 1);
		set_secret(codec, piece->count % 2 * 7);
	}
	cipher = exact_copy(piece->digits, size);
	toy_crypt(codec, cipher, piece->count, t->digits, false);
	CHECK(!mrotp_encoder_body(encoder, piece, cipher, &body, &t->report));
	memory_add(&t->bodies, body.data, body.size);
	CHECK(!mrotp_encoder_body(encoder, piece, cipher, &body, &t->report));
	CHECK(body.size == t->bodies.size - before);
	CHECK(!memcmp(body.data, t->bodies.data + before, body.size));
	CHECK(piece->meta_size + body.size <= MROTP_RECORD_MAX && size <= MROTP_RECORD_MAX);
	memory_add(&t->meta, piece->meta, piece->meta_size);
	memory_add(&t->kept, mrotp_encoder_text(encoder).data, mrotp_encoder_text(encoder).size);
	public[2] = body.size;
	public[3] = mrotp_codec_secret_size(codec);
	memory_add(&t->public, public, sizeof(public));

	codec = mrotp_decoder_codec(decoder);
	received = exact_copy(piece->meta, piece->meta_size);
	CHECK(!mrotp_decoder_begin(decoder, received, piece->meta_size, piece->count, piece->last,
				   &t->report));
	free(received);
	if (!t->pieces)
		set_secret(codec, piece->count % 2 * 7);
	received = exact_copy(body.data, body.size);
	CHECK(!mrotp_decoder_digits(decoder, received, body.size, piece->count, &digits,
				    &t->report));
	CHECK(!memcmp(digits, cipher, size));
	toy_crypt(codec, digits, piece->count, t->digits, true);
	CHECK(!mrotp_decoder_write(decoder, digits, &t->report));
	free(received);
	free(cipher);
	t->digits += piece->count;
	t->pieces++;
}

/* Returns the encoder's verdict. Whatever it accepts, the decoder must. */
static inline int take_trip(struct trip *t, const struct mrotp_shape *shape, struct memory *text,
			    bool preserve)
{
	struct mrotp_piece piece = { 0 };
	struct mrotp_encoder *encoder;
	struct mrotp_scratch agreement;
	struct mrotp_decoder *decoder;
	int err = MROTP_OK;

	*t = (struct trip){
		.report = { .note = count_note, .context = t },
		.meta = memory_of(NULL, 0),
		.kept = memory_of(NULL, 0),
		.bodies = memory_of(NULL, 0),
		.plaintext = memory_of(NULL, 0),
	};
	text->at = 0;
	CHECK(!mrotp_encoder_new(&encoder, shape, format, &text->source, preserve, &t->report));
	if (adjust_encoder)
		adjust_encoder(mrotp_encoder_codec(encoder));
	CHECK(!mrotp_decoder_new(&decoder, format, &t->plaintext.sink, preserve, &t->report));
	CHECK(mrotp_scratch_init(&agreement, shape && shape->agreed ? MROTP_RECORD_MAX : 0));
	if (shape && shape->agreed)
		mrotp_agreement_write(&agreement, shape);
	mrotp_scratch_seal(&agreement);
	mrotp_decoder_agree(decoder, (struct mrotp_span){ agreement.data, agreement.size });
	while (!err && !piece.last) {
		err = mrotp_encoder_next(encoder, &piece, &t->report);
		if (!err)
			pass_piece(t, encoder, decoder, &piece);
	}
	mrotp_encoder_free(encoder);
	mrotp_decoder_free(decoder);
	mrotp_scratch_free(&agreement);
	return err;
}

/* Reads all of @in through the filter for preserved ciphertext, @step bytes at a time. */
static inline struct memory filtered(struct memory *in, size_t step)
{
	struct memory out = memory_of(NULL, 0);
	struct mrotp_report report = { 0 };
	struct mrotp_source *filter;
	u8 *buf = malloc(step);
	size_t got;

	in->at = 0;
	CHECK(buf && !mrotp_preserved_open(&filter, &in->source, &report));
	do {
		CHECK(!filter->read(filter, buf, step, &got, &report));
		memory_add(&out, buf, got);
	} while (got == step);
	mrotp_preserved_close(filter);
	free(buf);
	return out;
}

static inline size_t count_byte(const struct memory *m, u8 byte)
{
	size_t count = 0;

	for (size_t i = 0; i < m->size; i++)
		count += m->data[i] == byte;
	return count;
}

/* Format 2 keeps every line, and may end the last. Counted only in UTF-8 with LF. */
static inline void check_rows(const struct trip *t)
{
	const struct memory *text = &t->plaintext;

	if (format == 1)
		CHECK(memory_equal(&t->kept, &t->bodies));
	else if (!count_byte(text, '\r') && !count_byte(text, 0) && !count_byte(text, 0xff))
		CHECK(count_byte(&t->kept, '\n') - count_byte(text, '\n') <= 1);
}

/*
 * Takes the trip with both kinds of body, and leaves the packed one in @t. The text is refused
 * with its place, or comes back exactly, or a note says that it will not.
 */
static inline int check_text(struct trip *t, const struct mrotp_shape *shape, struct memory *text)
{
	int err = take_trip(t, shape, text, false);
	struct memory again;
	struct trip kept;

	if (err) {
		CHECK(err == MROTP_ERR_INPUT && names_the_cause(&t->report, "line "));
		return err;
	}
	CHECK(t->notes <= 2 && (t->notes || memory_equal(&t->plaintext, text)));
	if (!shape || !mrotp_shape_is_text(shape) || shape->step)
		return err;
	CHECK(!take_trip(&kept, shape, text, true));
	CHECK(memory_equal(&kept.meta, &t->meta) && kept.pieces == t->pieces);
	CHECK(memory_equal(&kept.plaintext, &t->plaintext));
	again = filtered(&kept.kept, 1 + text->size % 5000);
	CHECK(memory_equal(&again, &kept.bodies));
	check_rows(&kept);
	free(again.data);
	trip_free(&kept);
	return err;
}

#endif
