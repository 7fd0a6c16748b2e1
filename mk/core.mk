# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The arithmetic core's benchmark.

$(B)/bench/core: $(B)/obj/tests/bench/core.o $(B)/libmrotp.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)
