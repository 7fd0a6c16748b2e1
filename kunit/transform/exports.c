// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What transform_test.c needs of mrotp.ko beyond ../exports.c. Linked only with MROTP_KUNIT=1.
 */
#include <linux/export.h>

#include "core/path.h"

EXPORT_SYMBOL_GPL(mrotp_digits_valid_with);
EXPORT_SYMBOL_GPL(mrotp_paths);
EXPORT_SYMBOL_GPL(mrotp_radix_cost);
EXPORT_SYMBOL_GPL(mrotp_radix_width);
EXPORT_SYMBOL_GPL(mrotp_transform_path);
EXPORT_SYMBOL_GPL(mrotp_transform_with);
EXPORT_SYMBOL_GPL(mrotp_work_free);
EXPORT_SYMBOL_GPL(mrotp_work_new);
EXPORT_SYMBOL_GPL(mrotp_work_wipe);
