# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The fault injector, which tests preload into the command.

guest: $(B)/faults.so
$(B)/faults.so: $(call objects,$(wildcard tests/faults/*.c))
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-z,defs -o $@ $^
