# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each file in tests/fuzz is a libFuzzer target, built with its own copy of the library.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 600
FUZZ_NAMES ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ_FLAGS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

$(B)/fuzz/obj/%.o: %.c
	@mkdir -p $(@D)
	$(FUZZ_CC) $(OWN_CPPFLAGS) -std=gnu11 $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(FUZZ_NAMES:%=$(B)/fuzz/%): $(B)/fuzz/%: $(B)/fuzz/obj/tests/fuzz/%.o \
		$(LIB_SRC:%.c=$(B)/fuzz/obj/%.o)
	$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer -o $@ $^ $(LIBS)

.PHONY: fuzzers fuzz
fuzzers: $(FUZZ_NAMES:%=$(B)/fuzz/%)
fuzz: fuzzers ## fuzz each parser for FUZZ_SECONDS (600)
	MROTP_BUILD=$(B) tests/fuzz/run $(FUZZ_SECONDS) $(FUZZ_NAMES)

-include $(shell find $(B)/fuzz/obj -name '*.d' 2>/dev/null)
