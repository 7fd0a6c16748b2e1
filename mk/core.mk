# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The arithmetic core's benchmark, and what its tests need of the linker.

# valgrind 3.19 gives up on the DWARF 5 that clang writes. Its reports still name the function.
$(B)/unit/consttime: override LDFLAGS += -Wl,--strip-debug

$(B)/bench/core: $(B)/obj/tests/bench/core.o $(B)/libmrotp.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)
