// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Computes a record's tag with OpenSSL's Poly1305.
 */
#include <openssl/evp.h>

#include "tag.h"

static int no_poly1305(struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_CAUSE_SYSTEM,
			  "OpenSSL cannot compute Poly1305; its default provider must be enabled");
}

int mrotp_tagger_fetch(struct mrotp_tagger *tagger, struct mrotp_handle *handle,
		       struct mrotp_channel *bytes, const struct mrotp_header *header,
		       const struct mrotp_record *record)
{
	bool receive = header->side != handle->status.side, paged = header->version > 1;
	u64 page_keys = receive ? MROTP_RECEIVE_KEY_OFFSET : MROTP_SEND_KEY_OFFSET;
	u8 keys[2][MROTP_TAG_KEY_SIZE] = {};
	struct mrotp_call call = {
		.offset = paged ? page_keys + record->offset : MROTP_TAG_KEYS_OFFSET,
		.src = (u8 *)keys,
		.dst = (u8 *)keys,
		.size = paged ? sizeof(*keys) : sizeof(keys),
		.decrypt = true,
	};
	int err = mrotp_channel_crypt(&handle->link, bytes, &call);

	memcpy(tagger->key, keys[receive && !paged], MROTP_TAG_KEY_SIZE);
	return err;
}

static bool start(struct mrotp_tagger *tagger)
{
	EVP_MAC *mac = EVP_MAC_fetch(NULL, "POLY1305", NULL);

	tagger->context = mac ? EVP_MAC_CTX_new(mac) : NULL;
	EVP_MAC_free(mac);
	return tagger->context;
}

int mrotp_tag(struct mrotp_tagger *tagger, const u8 mask[MROTP_TAG_SIZE],
	      const struct mrotp_header *header, const struct mrotp_record *record, const u8 *front,
	      const u8 *body, u8 tag[MROTP_TAG_SIZE], struct mrotp_report *report)
{
	u8 prefix[MROTP_HEADER_SIZE + 16 + MROTP_FIELDS_SIZE];
	size_t size;

	mrotp_header_encode(header, prefix);
	put_unaligned_le64(record->first_offset, prefix + MROTP_HEADER_SIZE);
	put_unaligned_le64(record->index, prefix + MROTP_HEADER_SIZE + 8);
	mrotp_record_encode(record, prefix + MROTP_HEADER_SIZE + 16);
	memcpy(tagger->key + MROTP_TAG_KEY_SIZE, mask, MROTP_TAG_SIZE);

	if ((tagger->context || start(tagger)) &&
	    EVP_MAC_init(tagger->context, tagger->key, sizeof(tagger->key), NULL) &&
	    EVP_MAC_update(tagger->context, prefix, sizeof(prefix)) &&
	    EVP_MAC_update(tagger->context, front,
			   mrotp_check_size(header->version) + record->meta_size) &&
	    EVP_MAC_update(tagger->context, body, record->body_size) &&
	    EVP_MAC_final(tagger->context, tag, &size, MROTP_TAG_SIZE))
		return MROTP_OK;
	return no_poly1305(report);
}

void mrotp_tagger_clear(struct mrotp_tagger *tagger)
{
	EVP_MAC_CTX_free(tagger->context);
	memzero_explicit(tagger, sizeof(*tagger));
}
