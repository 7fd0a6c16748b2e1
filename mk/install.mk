# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Installing, uninstalling and Debian packages. With DESTDIR, only files are copied.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/mrotp
ZSHDIR ?= $(DATADIR)/zsh/site-functions
# DKMS and systemd look in fixed places, whatever the prefix.
DKMSDIR := /usr/src/mrotp-$(VERSION)
SYSTEMDIR ?= $(if $(filter /usr /usr/,$(PREFIX)),/usr/lib,/usr/local/lib)

LIBRARY := libmrotp.so.$(VERSION)
SETUP := userspace/system/module-setup

# SOURCE:DESTINATION, for each file that is copied as it is. Both directions read these lists.
USERSPACE_FILES := \
	$(foreach h,$(wildcard include/mrotp/*.h),$(h):$(INCLUDEDIR)/mrotp/$(notdir $(h))) \
	userspace/man/mrotp.1:$(MANDIR)/man1/mrotp.1 \
	userspace/man/libmrotp.3:$(MANDIR)/man3/libmrotp.3 \
	userspace/man/mrotp.4:$(MANDIR)/man4/mrotp.4 \
	userspace/completions/mrotp.bash:$(DATADIR)/bash-completion/completions/mrotp \
	userspace/completions/mrotp.zsh:$(ZSHDIR)/_mrotp \
	userspace/completions/mrotp.fish:$(DATADIR)/fish/vendor_completions.d/mrotp.fish \
	$(foreach c,$(wildcard userspace/examples/*.c),$(c):$(DOCDIR)/examples/$(notdir $(c)))
# What an earlier release may have installed.
FORMER_FILES := :$(DOCDIR)/examples/roundtrip.c
MODULE_SOURCES := dkms.conf Kbuild include/mrotp/uapi.h \
	$(wildcard mrotp/*.[ch] mrotp/core/*.[ch] mrotp/core/*/*.[ch])
MODULE_FILES := $(foreach file,$(MODULE_SOURCES),$(file):$(DKMSDIR)/$(file)) \
	userspace/system/modules-load.conf:$(SYSTEMDIR)/modules-load.d/mrotp.conf \
	userspace/system/mrotp.service:$(SYSTEMDIR)/systemd/system/mrotp.service

copy_files = for pair in $(1); do install -D -m 644 "$${pair%%:*}" "$(DESTDIR)$${pair\#*:}" || exit; done
remove_files = for pair in $(1); do rm -f "$(DESTDIR)$${pair\#*:}" || exit; done
# A command for the real system. A staged install does not run it.
live = $(if $(DESTDIR),,$(1))
refresh_linker = $(call live,[ "$$(id -u)" -ne 0 ] || PATH=$$PATH:/sbin ldconfig)
# Under sudo, compile as the checkout's owner, who could not otherwise delete it afterwards.
as_owner = $(if $(filter 0:$(SUDO_UID),$(shell id -u):$(shell stat -c %u .)), \
	setpriv --reuid $(SUDO_UID) --regid $(SUDO_GID) --init-groups)

.PHONY: install install-userspace install-module uninstall uninstall-userspace uninstall-module deb

# The module goes last, so that `mrotp doctor` is there if it fails.
install: ## the module (through DKMS), command, library and manuals; takes PREFIX and DESTDIR
	@$(call live,$(SETUP) check-owner install && $(SETUP) check-headers)
	@$(MAKE) --no-print-directory install-userspace
	@$(MAKE) --no-print-directory install-module

install-userspace: ## all but the module
	@$(call live,scripts/deps cli)
	@$(as_owner) $(MAKE) --no-print-directory all
	install -D -m 755 $(B)/mrotp "$(DESTDIR)$(BINDIR)/mrotp"
	install -D -m 644 $(B)/$(SONAME) "$(DESTDIR)$(LIBDIR)/$(LIBRARY)"
	ln -sf $(LIBRARY) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libmrotp.so"
	@sed $(foreach name,PREFIX INCLUDEDIR LIBDIR VERSION,-e 's|@$(name)@|$($(name))|') \
		userspace/system/mrotp.pc.in | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/mrotp.pc"
	@$(call copy_files,$(USERSPACE_FILES))
	@$(refresh_linker)

install-module: ## only the module
	@$(call live,$(SETUP) check-owner install && $(SETUP) check-headers)
	@$(call live,scripts/deps dkms && $(SETUP) unregister)
	@$(call copy_files,$(MODULE_FILES))
	@$(call live,$(SETUP) build $(VERSION) && $(SETUP) start)

uninstall: uninstall-module ## remove what install made; give it the same PREFIX
	@$(MAKE) --no-print-directory uninstall-userspace

uninstall-userspace:
	rm -f "$(DESTDIR)$(BINDIR)/mrotp" "$(DESTDIR)$(LIBDIR)/pkgconfig/mrotp.pc" \
		"$(DESTDIR)$(LIBDIR)"/libmrotp.so "$(DESTDIR)$(LIBDIR)"/$(SONAME)*
	@$(call remove_files,$(USERSPACE_FILES) $(FORMER_FILES))
	@for directory in $(INCLUDEDIR)/mrotp $(DOCDIR)/examples $(DOCDIR); do \
		[ ! -d "$(DESTDIR)$$directory" ] || \
		rmdir --ignore-fail-on-non-empty "$(DESTDIR)$$directory" || exit; done
	@$(refresh_linker)

uninstall-module:
	@$(call live,$(SETUP) check-owner uninstall && $(SETUP) stop && $(SETUP) unregister)
	@$(call remove_files,$(MODULE_FILES))
	rm -rf "$(DESTDIR)$(DKMSDIR)"

# dpkg-buildpackage writes beside the tree that it builds, so it gets a copy under $(B).
PACKAGED := Makefile mk VERSION Kbuild dkms.conf include mrotp userspace debian docs
DEB_TREE := $(B)/deb/mrotp-$(VERSION)

deb: ## Debian packages, in build/deb
	@scripts/deps cli deb
	rm -rf $(B)/deb
	mkdir -p $(DEB_TREE)
	cp -RP $(PACKAGED) $(DEB_TREE)
	cd $(DEB_TREE) && env -u MAKEFLAGS -u MAKELEVEL -u B \
		DEB_BUILD_OPTIONS="$$DEB_BUILD_OPTIONS noautodbgsym" \
		dpkg-buildpackage --build=binary --no-sign
	rm -rf $(DEB_TREE)
	@echo "Install with: sudo apt install $(abspath $(B))/deb/*.deb"

.PHONY: test-workstation
test-workstation: ## install, reboot, upgrade and purge on a Debian system in the VM; needs root
	@scripts/deps vm hosts slow cli deb
	$(PYTHON) tests/workstation/run
