# SPDX-License-Identifier: GPL-2.0
#
# The targets that run tests. The top Makefile describes them.

KERNEL ?= 6.12
KERNELS ?= 6.1 6.12
RUNS ?= 1000000

.PHONY: demo test test-debug test-install fuzz vm

demo:
	@.ci/install build vm
	@$(MAKE) -s tools
	@selftests/vm/run --kernel $(KERNEL) -- selftests/demo/chain.py

test:
	@.ci/install build vm test
	@$(MAKE) -s ip tools $(TEST_TOOLS) $(HOST_TESTS) $(KERNELS:%=fetch-kernel-%)
	@selftests/vm/run-tests $(addprefix --kernel ,$(KERNELS)) \
		$(addprefix --host ,$(HOST_TESTS)) $(TESTS)

test-debug:
	@.ci/install build vm test debug
	@$(MAKE) -s tools $(TEST_TOOLS)
	@selftests/vm/run-tests --kernel debug $(TESTS)

test-install: deb
	@.ci/install vm test-install
	@selftests/install/run

fuzz:
	@.ci/install build fuzz
	@$(MAKE) -s build/fuzz/fuzz
	@mkdir -p build/fuzz/corpus
	build/fuzz/fuzz -runs=$(RUNS) -max_len=256 -len_control=0 -print_funcs=0 \
		-artifact_prefix=build/fuzz/ build/fuzz/corpus

vm:
	@.ci/install build vm
	@$(MAKE) -s tools
	@selftests/vm/run --kernel $(KERNEL) --cpus 2

# Beforehand, so that no download counts against a test's timeout.
fetch-kernel-%:
	@selftests/vm/fetch-kernel $* >/dev/null
