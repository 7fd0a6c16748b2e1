# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The demo, the tests and the benchmark. Each installs the Debian packages that it lacks.

BUILD_FIRST = $(MAKE) -s -j$(shell nproc)

.PHONY: demo test test-quick test-deep test-vm test-all kunit lint powercut bench bench-module shell
demo: ## send a file through AF_ALG on a stock Debian kernel, in a VM
	@scripts/deps cli vm demo
	@$(BUILD_FIRST) cli
	@tests/vm/run --kernel 6.12 -- as-user alice scripts/demo

# Takes the groups of packages that the tests need, besides those for the build.
define test-programs
@scripts/deps cli $(1)
@echo "Building the command, the library and the test programs"
@$(BUILD_FIRST) WERROR=1 guest
endef

test: ## quick linters, native tests, KUnit, and the module on Debian's 6.1 and 6.12
	$(call test-programs,vm kernel test guest install lint)
	@tests/run test

test-deep: ## the rest of CI: the KASAN kernel, power cuts, fuzzers, packages and slow linters
	$(call test-programs,vm kernel test guest tidy fuzz deb hosts abi)
	@tests/run deep

test-quick: ## the native tests that are fast; no VM
	$(call test-programs,test)
	@tests/run quick

test-vm: ## the module's tests and the end-to-end suite on Debian's 6.12
	$(call test-programs,vm guest)
	@tests/run module-6.12 e2e-6.12 module-6.12-rest

test-all: ## all of CI, and the newest kernel, arm64 and a systemd workstation
	$(call test-programs,vm kernel test guest install lint tidy fuzz deb hosts abi slow)
	@tests/run all

DEBIAN ?= 13
.PHONY: test-newcomer test-clang
test-newcomer: ## make demo and make test in a bare Debian 13, as a user with sudo; or DEBIAN=12, WHO=root
	@scripts/deps hosts
	@tests/workstation/newcomer --debian $(DEBIAN) $(if $(filter root,$(WHO)),--root)

test-clang: ## build the command and the library with clang, with warnings as errors
	@scripts/deps cli clang
	@$(BUILD_FIRST) B=$(B)/clang CC=clang WERROR=1 all

# gcc's ThreadSanitizer needs its addresses where a kernel with much randomness may not put them.
TSAN := $(B)/tsan
.PHONY: test-tsan
test-tsan: ## the tests that have threads, under ThreadSanitizer
	@scripts/deps cli test
	@$(BUILD_FIRST) B=$(TSAN) CFLAGS='-O1 -g -fsanitize=thread' $(TSAN)/mrotp $(TSAN)/unit/relay \
		$(addprefix $(TSAN)/unit/library_,buffers cancel peers signals threads)
	@$(BUILD_FIRST) $(B)/faults.so
	@cp $(B)/faults.so $(TSAN)
	@MROTP_BUILD=$(TSAN) TSAN_OPTIONS=halt_on_error=1 setarch -R /usr/bin/python3 -m pytest -q \
		--tb=short tests/e2e/test_library.py tests/e2e/test_threads.py \
		tests/e2e/test_long_pipes.py

MINUTES ?= 10
LONG_RUN = env MROTP_MINUTES=$(MINUTES) MROTP_SEED=$(SEED) /usr/bin/python3 -m pytest -q -s \
	--tb=short -o faulthandler_timeout=0 tests/promises -k test_the_promises_hold
.PHONY: test-promises test-promises-module
test-promises: ## draw scripts against the seven promises for MINUTES (10); SEED repeats a run
	$(call test-programs,test)
	@$(LONG_RUN)

# The VM has half an hour more, in which to shrink what was found.
test-promises-module: ## the same in a VM, half through AF_ALG and half through the device
	$(call test-programs,vm test guest)
	@tests/vm/run --kernel 6.12 --timeout $$((60 * ($(MINUTES) + 30))) --env MROTP_ROUTES=alg,dev \
		-- sh -c 'modprobe mrotp && as-user alice $(LONG_RUN)'

kunit: ## the KUnit suites, on a small kernel that is built for them
	@scripts/deps vm kernel
	@tests/vm/kunit

lint: ## the linters and type checkers
	@scripts/deps cli vm lint tidy
	@scripts/lint

CUTS ?= 200
powercut: ## cut a VM's power CUTS (200) times
	$(call test-programs,vm guest)
	@tests/powercut/run $(CUTS)

KERNEL ?= 6.12
shell: ## a root shell in a VM with the module, on KERNEL
	@scripts/deps cli vm
	@$(BUILD_FIRST) cli
	@tests/vm/run --kernel $(KERNEL) --shell

$(B)/bench/routes: $(B)/obj/tests/bench/routes.o $(B)/libmrotp.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

bench: ## measure against AES, age and the kernel's ciphers; redraws docs/reference/performance.png
	@scripts/deps cli vm bench
	@$(BUILD_FIRST) all $(B)/bench/core $(B)/bench/routes
	@tests/bench/run

bench-module: ## time the module that is loaded in your own kernel
	@scripts/deps cli
	@$(BUILD_FIRST) cli $(B)/bench/routes
	@tests/bench/run --only module
