# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The program that looks for secrets in the memory that the library's calls leave behind.

WIPES_SRC := $(wildcard tests/wipes/*.c)
# What tests/wipes stands in for, or watches.
WIPES_WRAPPED := clock_gettime fdatasync fsync getrandom poll pthread_create \
	pthread_getattr_np read sched_getaffinity statx mrotp_channel_crypt mrotp_encoder_body \
	mrotp_pread_all mrotp_preserved_open mrotp_pwrite_all

$(B)/wipes: $(call objects,$(WIPES_SRC)) $(B)/libmrotp.a
	$(CC) $(CFLAGS) $(LDFLAGS) $(WIPES_WRAPPED:%=-Wl,--wrap=%) -o $@ $^ $(LIBS)

guest: $(B)/wipes
