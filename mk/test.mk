# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The demo, the tests and the benchmark. Each installs the Debian packages that it lacks.

BUILD_FIRST = $(MAKE) -s -j$(shell nproc)

.PHONY: demo test test-quick test-vm test-all kunit lint powercut bench shell test-programs
demo: ## send a file through AF_ALG on a stock Debian kernel, in a VM
	@scripts/deps cli vm demo
	@$(BUILD_FIRST) cli
	@tests/vm/run --kernel 6.12 -- as-user alice scripts/demo

test-programs:
	@scripts/deps cli vm debug-kernel test lint deb
	@$(BUILD_FIRST) WERROR=1 guest

test: test-programs ## all that CI runs: linters, native tests, fuzzers and VMs
	@tests/run ci

test-quick: ## the native tests that are fast; no VM
	@scripts/deps cli test
	@$(BUILD_FIRST) guest
	@tests/run quick

test-vm: test-programs ## the module's tests and the end-to-end suite on Debian's 6.12
	@tests/run module-6.12 e2e-6.12

test-all: test-programs ## also the newest kernel, arm64 and a systemd workstation
	@scripts/deps slow
	@tests/run all

kunit: ## the KUnit suites, on the debug kernel
	@scripts/deps vm debug-kernel
	@tests/vm/kunit

lint: ## the linters and type checkers
	@scripts/deps cli vm lint
	@scripts/lint

CUTS ?= 200
powercut: test-programs ## cut a VM's power CUTS (200) times
	@tests/powercut/run $(CUTS)

KERNEL ?= 6.12
shell: ## a root shell in a VM with the module, on KERNEL
	@scripts/deps cli vm
	@$(BUILD_FIRST) cli
	@tests/vm/run --kernel $(KERNEL) --shell

$(B)/bench/routes: $(B)/obj/tests/bench/routes.o $(B)/libmrotp.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

bench: ## measure against AES, age and the kernel's ciphers; redraws docs/performance.png
	@scripts/deps cli vm bench
	@$(BUILD_FIRST) all $(B)/bench/core $(B)/bench/routes
	@tests/bench/run
