# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The test of the tests: no safety line can be removed unnoticed.

.PHONY: mutate
mutate: ## remove each safety line in turn, and list those that no test misses
	$(call test-programs,test vm guest)
	@tests/mutate/run
