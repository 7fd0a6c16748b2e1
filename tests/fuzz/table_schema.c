// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Any schema, and any text under it. The input is the JSON, and then perhaps a NUL and the text.
 */
#include "../unit/shape_table.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	size_t json = size ? strnlen((const char *)data, size) : 0;
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;
	struct memory text;
	struct trip trip;

	if (table_from(&shape, data, json, &report)) {
		CHECK(!strncmp(report.error, "bad schema: ", 12));
		return 0;
	}
	json += json < size;
	text = memory_of(data + json, size - json);
	check_table(&trip, shape, &text);
	trip_free(&trip);
	free(text.data);
	mrotp_shape_free(shape);
	return 0;
}
