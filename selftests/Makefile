# SPDX-License-Identifier: GPL-2.0
#
# A kselftest collection. Copy this directory to
# tools/testing/selftests/net/seg6_csid in a kernel tree, or point at one:
#
#	make KSELFTEST=/usr/src/linux/tools/testing/selftests run_tests

KSELFTEST ?= $(patsubst %/lib.mk,%,$(firstword $(wildcard ../lib.mk ../../lib.mk)))

# Each has a link to lib. An installation is flat, so no two programs may share a name.
SUBJECTS := datapath control daemon robustness manual

TEST_PROGS := $(foreach subject,$(SUBJECTS),$(sort $(wildcard $(subject)/*.py)))
TEST_FILES := lib
# What lib/project.py reads. A copy in a kernel tree lacks these, and skips their cases.
TEST_FILES += $(wildcard ../docs/counters.md ../docs/edge.nft ../include/uapi/linux/seg6_csid.h)
TEST_FILES += $(wildcard ../docs/security.md)
TEST_FILES += $(wildcard ../docs/fleet.md ../docs/tutorial.md ../include/uapi/linux/seg6_csid.yaml)
TEST_FILES += $(wildcard ../userspace/csidctl/completion.bash ../userspace/csidctl/csidctl.8)
# What lib/genl.py takes from the kernel tree: the YNL client, and the schema of our spec.
TEST_FILES += $(wildcard $(KSELFTEST)/../../net/ynl \
			 $(KSELFTEST)/../../../Documentation/netlink/genetlink-legacy.yaml)

ifeq ($(wildcard $(KSELFTEST)/lib.mk),)
$(error Set KSELFTEST to tools/testing/selftests of a kernel tree)
endif

include $(KSELFTEST)/lib.mk
