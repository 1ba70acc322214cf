# SPDX-License-Identifier: GPL-2.0
#
#   make [KVER=release]    build/RELEASE/seg6_csid.ko and build/bin/{ip,csidctl,csidd}
#   make module|ip|tools   a part of that; WERROR=0 lets the tools build despite a warning
#   make install           the module and the tools; honours DESTDIR and PREFIX
#   make install-module    the module alone
#   make install-tools     the tools alone
#   make install-dkms      the module's source, for DKMS
#   make uninstall         remove what those four installed
#   make deb               Debian packages, in build/deb
#   make demo              run a service chain in a VM [KERNEL=6.1]
#   make test              run the selftests in VMs [KERNELS=6.1] [TESTS="a.py datapath"]
#   make test-debug        the same on a kernel with KASAN, lockdep and failslab [TESTS=a.py]
#   make test-install      install, reboot and purge the packages in a fresh Debian
#   make matrix            test other systems, kernels and CPUs [ROWS=arm64] [JOBS=2] [FRESH=1]
#   make bench             measure what a packet costs, in a VM [KERNEL=6.1]
#   make fuzz              fuzz the parsers and the CSID arithmetic [RUNS=1000000]
#   make vm                a root shell in a VM, with everything loaded [KERNEL=6.1]
#   make lint              run the linters [LINTERS="shellcheck flake8"]
#   make clean             remove what was built; distclean removes build/cache too
#
# IPROUTE2_SRC names an iproute2 tree to use in place of Debian's source package.
# From deb to lint, these install the Debian packages that they need.

PREFIX ?= /usr/local
STRIP ?= strip
CSID_CACHE ?= build/cache
override CSID_CACHE := $(abspath $(CSID_CACHE))
export CSID_CACHE

# Installed headers come first, then those unpacked with the test kernels.
MODULE_ROOTS := /lib/modules $(CSID_CACHE)$(CSID_ARCH:%=/%)/kernel-*/lib/modules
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
MODULE_SOURCES := Kbuild dkms.conf $(sort $(shell find kernel -name '*.[ch]')) $(UAPI)

.PHONY: all module ip deb lint clean distclean
.DELETE_ON_ERROR:

all: module ip tools
module: build/$(KVER)/seg6_csid.ko
ip: build/bin/ip

# Programs that print KTAP and need no VM. make test builds, runs and counts them.
HOST_TESTS :=
include selftests/host/rules.mk
include selftests/bench/rules.mk
include userspace/rules.mk
include userspace/install.mk
include selftests/tools.mk
include selftests/rules.mk

# Before 6.13, Kbuild writes beside the sources, so it gets a tree of links.
build/%/seg6_csid.ko: $(MODULE_SOURCES)
	@echo "Building the module for Linux $(notdir $*)"
	@mkdir -p $(@D)
	@find $(@D) -xtype l -delete
	@cp -rsf $(abspath Kbuild dkms.conf kernel include) $(@D)
	$(MAKE) -C $(call kdir,$*) M=$(abspath $(@D)) modules
	@touch $@

# For the VM: with its debug information, the module is slow to load there.
build/$(KVER)/stripped/seg6_csid.ko: build/$(KVER)/seg6_csid.ko
	@mkdir -p $(@D)
	$(STRIP) --strip-debug -o $@ $<

build/bin/ip: patches/iproute2/build.sh $(wildcard patches/iproute2/*.patch) $(UAPI)
	@echo "Building the patched ip"
	@patches/iproute2/build.sh $@ build/man/csid-ip-route.8
	@touch $@

deb:
	@.ci/install build deb
	@debian/make-packages

lint:
	@.ci/install build vm lint
	@.ci/lint $(LINTERS)

clean:
	rm -rf $(filter-out build/cache,$(wildcard build/*))

distclean:
	rm -rf build
