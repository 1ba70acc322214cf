# SPDX-License-Identifier: GPL-2.0
#
# The targets that run tests. The top Makefile describes them.

RUNS ?= 1000000
KERNEL_OPTION = $(KERNEL:%=--kernel %)
# The rows of the matrix share a build directory.
LOCKED_MAKE = mkdir -p build && flock build/lock $(MAKE) -s

HOST_TESTS += selftests/vm/tests/downloads selftests/vm/tests/watchdog
CHOSEN_HOST_TESTS = $(filter $(or $(addprefix %/,$(TESTS)),%),$(HOST_TESTS))

.PHONY: demo test test-debug test-install matrix fuzz vm

demo:
	@.ci/install build vm
	+@$(LOCKED_MAKE) tools
	@echo "Starting a VM for the demo"
	@selftests/vm/run $(KERNEL_OPTION) -- selftests/demo/chain.py

test:
	@.ci/install build vm test
	+@$(LOCKED_MAKE) ip tools $(TEST_TOOLS) $(CHOSEN_HOST_TESTS)
	@selftests/vm/run-tests $(addprefix --kernel ,$(KERNELS)) \
		$(addprefix --host ,$(HOST_TESTS)) $(TESTS)

test-debug:
	@.ci/install build vm test debug
	+@$(LOCKED_MAKE) tools $(TEST_TOOLS)
	@selftests/vm/run-tests --kernel debug $(TESTS)

test-install: deb
	@.ci/install vm test-install
	@selftests/install/run

matrix:
	@.ci/matrix $(JOBS:%=--jobs %) $(if $(FRESH),--fresh) $(ROWS)

fuzz:
	@.ci/install build fuzz
	@$(MAKE) -s build/fuzz/fuzz
	@mkdir -p build/fuzz/corpus
	build/fuzz/fuzz -runs=$(RUNS) -max_len=256 -len_control=0 -print_funcs=0 \
		-artifact_prefix=build/fuzz/ build/fuzz/corpus

vm:
	@.ci/install build vm
	+@$(LOCKED_MAKE) tools
	@selftests/vm/run $(KERNEL_OPTION) --cpus 2
