# SPDX-License-Identifier: GPL-2.0-only OR MIT
# make -C /lib/modules/$(uname -r)/build M=$PWD modules

ccflags-y := -I$(src)/include -I$(src)/mrotp

obj-m := mrotp.o
mrotp-y := $(addprefix mrotp/, main.o binding.o device.o file.o keytype.o owner.o registry.o \
	scatter.o skcipher.o core/pad.o core/padfile.o core/parse.o core/ranges.o core/request.o)
include $(src)/mrotp/core/arith.kbuild

# MROTP_KUNIT=1 adds the test module, and exports to it the internals that it tests.
ifeq ($(MROTP_KUNIT),1)
mrotp-y += kunit/exports.o
obj-m += kunit/mrotp_kunit.o
kunit/mrotp_kunit-y := $(patsubst $(src)/%.c,%.o,$(filter-out %/exports.c %.mod.c, \
	$(wildcard $(src)/kunit/*.c)))
endif
