# SPDX-License-Identifier: GPL-2.0-only OR MIT
# make -C /lib/modules/$(uname -r)/build M=$PWD modules

ccflags-y := -I$(src)/include -I$(src)/mrotp

mrotp-edges := main binding device file keytype medium opener owner registry scatter skcipher turn \
	vmfork
mrotp-core := command parse request reveal
mrotp-pad := lane open padfile ranges receive recover salvage send state sums
# A vector path's file is empty on another architecture.
mrotp-cipher := avx2 avx512 cost fraction neon path radix selftest transform words work

obj-m := mrotp.o
mrotp-y := $(patsubst %,mrotp/%.o,$(mrotp-edges) $(mrotp-core:%=core/%) \
	$(mrotp-pad:%=core/pad/%) $(mrotp-cipher:%=core/cipher/%))

# x86 turns its vector units on function by function, with attributes. arm64 cannot.
CFLAGS_REMOVE_mrotp/core/cipher/neon.o += -mgeneral-regs-only

# MROTP_KUNIT=1 adds the test module, and exports to it the internals that it tests.
ifeq ($(MROTP_KUNIT),1)
mrotp-y += kunit/exports.o
obj-m += kunit/mrotp_kunit.o
kunit/mrotp_kunit-y := $(patsubst %,kunit/%.o,file_test fixture model pad_test skcipher_test transform_test)
endif
