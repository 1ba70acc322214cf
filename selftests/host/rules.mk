# SPDX-License-Identifier: GPL-2.0
#
# The module's parsers and CSID arithmetic, built for userspace.

HOST_TESTS += build/host/properties

HOST_MODULE := headers advance flow
HOST_MODEL := compare model_advance model_parse
HOST_HEADERS := $(wildcard kernel/wire/*.h selftests/host/*.h) $(UAPI)
HOST_CFLAGS := -std=gnu11 -O2 -g -Wall -Wextra -Wmissing-prototypes -Werror \
	-fno-strict-aliasing -include selftests/host/shim.h -iquote kernel -Iinclude/uapi
# Debian 12's ASan can collide with a PIE where the kernel randomises 32 bits.
HOST_SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-pie
HOST_LDFLAGS := $(HOST_SANITIZE) -no-pie

build/host/%.o: kernel/wire/%.c $(HOST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(HOST_CFLAGS) $(HOST_SANITIZE) -c -o $@ $<

build/host/%.o: selftests/host/%.c $(HOST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(HOST_CFLAGS) $(HOST_SANITIZE) -c -o $@ $<

build/host/properties: $(patsubst %,build/host/%.o,properties generate $(HOST_MODEL) $(HOST_MODULE))
	$(CC) $(HOST_LDFLAGS) -o $@ $^

# Only the module's code guides the fuzzer, and the model runs at full speed.
build/fuzz/%.o: kernel/wire/%.c $(HOST_HEADERS)
	@mkdir -p $(@D)
	clang $(HOST_CFLAGS) $(HOST_SANITIZE) -fsanitize=fuzzer-no-link -c -o $@ $<

build/fuzz/%.o: selftests/host/%.c $(HOST_HEADERS)
	@mkdir -p $(@D)
	clang $(HOST_CFLAGS) -c -o $@ $<

build/fuzz/fuzz: $(patsubst %,build/fuzz/%.o,fuzz $(HOST_MODEL) $(HOST_MODULE))
	clang $(HOST_LDFLAGS) -fsanitize=fuzzer -o $@ $^
