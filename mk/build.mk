# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The library and the command.

CFLAGS ?= -O2 -g -fstack-protector-strong -D_FORTIFY_SOURCE=2
OWN_CPPFLAGS := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude -Imrotp -Iuserspace
OWN_CFLAGS := -std=gnu11 -pthread -fPIC -fvisibility=hidden -Wall -Wextra -Wshadow -Wvla \
	-Wmissing-prototypes -Wno-unused-parameter $(if $(WERROR),-Werror)
COMPILE = $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS)
LIBS := -lcrypto -lkeyutils -lgmp -ljansson -lunistring -lxxhash -lm -pthread
SONAME := libmrotp.so.1
VERSION_SCRIPT := userspace/lib/libmrotp.map

CORE_SRC := $(wildcard mrotp/core/*.c mrotp/core/*/*.c)
LIB_SRC := $(CORE_SRC) $(sort $(shell find userspace/lib -name "*.c"))
CLI_SRC := $(wildcard userspace/cli/*.c userspace/cli/commands/*.c)
objects = $(patsubst %.c,$(B)/obj/%.o,$(1))

.PHONY: all cli lib module unit-programs guest
all: cli lib ## the command and the library
cli: $(B)/mrotp ## the command, as build/mrotp
lib: $(B)/libmrotp.so

KDIR ?= /lib/modules/$(shell uname -r)/build
module: ## mrotp.ko for the running kernel, or for KDIR
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

$(B)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(COMPILE) $(FILE_CFLAGS) -MMD -MP -c -o $@ $<

# The command sees only the public header.
$(call objects,$(CLI_SRC)): OWN_CPPFLAGS := $(filter-out -Imrotp -Iuserspace,$(OWN_CPPFLAGS))

$(B)/libmrotp.a: $(call objects,$(LIB_SRC))
	rm -f $@
	$(AR) rcs $@ $^

$(B)/$(SONAME): $(call objects,$(LIB_SRC)) $(VERSION_SCRIPT)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME) -Wl,-z,defs \
		-Wl,--version-script=$(VERSION_SCRIPT) -o $@ $(filter %.o,$^) $(LIBS)

$(B)/libmrotp.so: $(B)/$(SONAME)
	ln -sf $(SONAME) $@

$(B)/mrotp: $(call objects,$(CLI_SRC)) $(B)/libmrotp.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

# Each file in tests/unit is a program, linked with the library's internals.
UNIT_PROGRAMS := $(patsubst tests/unit/%.c,$(B)/unit/%,$(wildcard tests/unit/*.c))
$(B)/unit/%: $(B)/obj/tests/unit/%.o $(B)/libmrotp.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

unit-programs: $(UNIT_PROGRAMS)
guest: all unit-programs

ifneq ($(filter x86_64-%,$(shell $(CC) -dumpmachine)),)
guest: $(B)/compat32
$(B)/compat32: tests/kernel/compat32.c include/mrotp/uapi.h
	$(CC) -m32 -O2 -static -nostdlib -fno-pie -fno-stack-protector -Wl,-e,start -Iinclude \
		-I/usr/include/x86_64-linux-gnu -o $@ $<
endif

-include $(shell find $(B)/obj -name '*.d' 2>/dev/null)

# The power-cut simulation notes which pad each checksum covers.
$(B)/unit/crashes: override LDFLAGS += -Wl,--wrap=mrotp_page_sum
