// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Any bytes as a table, under the schema that is inferred from them. shape_meta.c has the receiver's
 * side, from its seeds for tables.
 */
#include "../unit/shape_table.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct memory text = memory_of(data, size);

	check_inferred(&text);
	free(text.data);
	return 0;
}
