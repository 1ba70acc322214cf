# SPDX-License-Identifier: GPL-2.0

.PHONY: bench

bench:
	@.ci/install build vm
	@selftests/vm/run $(KERNEL_OPTION) --icount --memory 1024 --timeout 3000 -- \
		selftests/bench/data-path --icount
	@selftests/bench/profile $(KERNEL_OPTION)

build/bench/tracer.so: selftests/bench/tracer.c selftests/bench/qemu-api.h
	@mkdir -p $(@D)
	$(CC) -O2 -Wall -Wmissing-prototypes -Werror -shared -fPIC -o $@ $<
