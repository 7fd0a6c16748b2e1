// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Linked into mrotp.ko only with MROTP_KUNIT=1, so that the suites test the module's own objects.
 */
#include <linux/export.h>

#include "core/cipher/cost.h"
#include "core/cipher/path.h"
#include "core/pad/receive.h"
#include "core/pad/recover.h"
#include "core/request.h"

EXPORT_SYMBOL_GPL(mrotp_burns_encode);
EXPORT_SYMBOL_GPL(mrotp_digits_valid_with);
EXPORT_SYMBOL_GPL(mrotp_find_run);
EXPORT_SYMBOL_GPL(mrotp_flat_ops);
EXPORT_SYMBOL_GPL(mrotp_identity_encode);
EXPORT_SYMBOL_GPL(mrotp_receive_burn);
EXPORT_SYMBOL_GPL(mrotp_pad_close);
EXPORT_SYMBOL_GPL(mrotp_pad_open);
EXPORT_SYMBOL_GPL(mrotp_pad_pass_damage);
EXPORT_SYMBOL_GPL(mrotp_pad_prove_used);
EXPORT_SYMBOL_GPL(mrotp_pad_settle);
EXPORT_SYMBOL_GPL(mrotp_page_key_sum);
EXPORT_SYMBOL_GPL(mrotp_page_sum);
EXPORT_SYMBOL_GPL(mrotp_paths);
EXPORT_SYMBOL_GPL(mrotp_radix_cost);
EXPORT_SYMBOL_GPL(mrotp_radix_free);
EXPORT_SYMBOL_GPL(mrotp_radix_new);
EXPORT_SYMBOL_GPL(mrotp_radix_width);
EXPORT_SYMBOL_GPL(mrotp_request_run);
EXPORT_SYMBOL_GPL(mrotp_send_encode);
EXPORT_SYMBOL_GPL(mrotp_transform_path);
EXPORT_SYMBOL_GPL(mrotp_transform_with);
EXPORT_SYMBOL_GPL(mrotp_work_free);
EXPORT_SYMBOL_GPL(mrotp_work_is_wiped);
EXPORT_SYMBOL_GPL(mrotp_work_new);
EXPORT_SYMBOL_GPL(mrotp_work_wipe);
