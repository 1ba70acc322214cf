# SPDX-License-Identifier: GPL-2.0
#
#   make [KVER=release]    build/RELEASE/seg6_csid.ko and build/bin/{ip,csidctl,csidd}
#   make install           honours DESTDIR and PREFIX
#   make demo              run a service chain in a VM [KERNEL=6.1]
#   make test              run the selftests in VMs [KERNELS=6.1] [TESTS="a.py b.py"]
#   make test-debug        the same on a 6.12 with KASAN, lockdep and failslab [TESTS=a.py]
#   make fuzz              fuzz the parsers and the CSID arithmetic [RUNS=1000000]
#   make vm                a root shell in a VM, with everything loaded [KERNEL=6.1]
#   make lint              run the linters [LINTERS="shellcheck flake8"]
#   make clean             remove what was built; distclean removes build/cache too
#
# From demo to lint, these install the Debian packages that they need.

PREFIX ?= /usr/local
RUNS ?= 1000000
KERNEL ?= 6.12
KERNELS ?= 6.1 6.12
CSID_CACHE ?= build/cache
override CSID_CACHE := $(abspath $(CSID_CACHE))
export CSID_CACHE

# Installed headers come first, then those unpacked with the test kernels.
MODULE_ROOTS := /lib/modules $(CSID_CACHE)/kernel-*/lib/modules
headers = $(wildcard $(addsuffix /$(1)/build/Makefile,$(MODULE_ROOTS)))
newest = $(shell printf '%s\n' $(notdir $(1:/build/Makefile=)) | sort -V | tail -n 1)
kdir = $(or $(KDIR),$(dir $(firstword $(call headers,$(1)))), \
	$(error No headers for Linux $(1): install linux-headers-$(1) or set KDIR))

RUNNING := $(shell uname -r)
ifndef KVER
KVER := $(or $(if $(KDIR)$(call headers,$(RUNNING)),$(RUNNING)), \
	$(call newest,$(wildcard /lib/modules/*/build/Makefile)), \
	$(call newest,$(call headers,*)),$(RUNNING))
endif

UAPI := include/uapi/linux/seg6_csid.h

.PHONY: all module ip install demo test test-debug fuzz vm lint clean distclean
.DELETE_ON_ERROR:

all: module ip tools
module: build/$(KVER)/seg6_csid.ko
ip: build/bin/ip

# Programs that print KTAP and need no VM. make test builds, runs and counts them.
HOST_TESTS :=
include selftests/host/rules.mk
include userspace/rules.mk
include selftests/tools.mk

# Before 6.13, Kbuild writes beside the sources, so it gets a tree of links.
build/%/seg6_csid.ko: Kbuild $(wildcard kernel/*.[ch]) $(UAPI)
	@mkdir -p $(@D)
	@find $(@D) -xtype l -delete
	@cp -rsf $(abspath Kbuild kernel include) $(@D)
	$(MAKE) -C $(call kdir,$*) M=$(abspath $(@D)) modules
	@touch $@

# For the VM: with its debug information, the module is slow to load there.
build/$(KVER)/stripped/seg6_csid.ko: build/$(KVER)/seg6_csid.ko
	@mkdir -p $(@D)
	strip --strip-debug -o $@ $<

build/bin/ip: $(wildcard patches/iproute2/*) $(UAPI)
	@mkdir -p $(@D)
	patches/iproute2/build.sh $@
	@touch $@

# The patched ip gets a directory of its own, so as not to replace or hide the distribution's.
install: all
	install -D -m 644 build/$(KVER)/seg6_csid.ko \
		$(DESTDIR)/lib/modules/$(KVER)/updates/seg6_csid.ko
	install -D -m 644 $(UAPI) $(DESTDIR)$(PREFIX)/include/linux/seg6_csid.h
	install -D build/bin/ip $(DESTDIR)$(PREFIX)/lib/seg6_csid/ip
	DESTDIR=$(DESTDIR) cmake --install build/userspace
	$(if $(DESTDIR),,depmod $(KVER) && ldconfig)

demo:
	@.ci/install build vm
	@$(MAKE) -s tools
	@selftests/vm/run --kernel $(KERNEL) -- selftests/demo/chain.py

test:
	@.ci/install build vm test
	@$(MAKE) -s tools $(TEST_TOOLS) $(HOST_TESTS)
	@selftests/vm/run-tests $(addprefix --kernel ,$(KERNELS)) \
		$(addprefix --host ,$(HOST_TESTS)) $(TESTS)

test-debug:
	@.ci/install build vm test debug
	@$(MAKE) -s tools $(TEST_TOOLS)
	@selftests/vm/run-tests --kernel debug $(TESTS)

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

lint:
	@.ci/install build vm lint
	@.ci/lint $(LINTERS)

clean:
	rm -rf $(filter-out build/cache,$(wildcard build/*))

distclean:
	rm -rf build
