# SPDX-License-Identifier: GPL-2.0
#
# A kselftest collection. Copy this directory to
# tools/testing/selftests/net/seg6_csid in a kernel tree, or point at one:
#
#	make KSELFTEST=/usr/src/linux/tools/testing/selftests run_tests

KSELFTEST ?= $(patsubst %/lib.mk,%,$(firstword $(wildcard ../lib.mk ../../lib.mk)))

TEST_PROGS := $(sort $(wildcard *.py))
TEST_FILES := lib

ifeq ($(wildcard $(KSELFTEST)/lib.mk),)
$(error Set KSELFTEST to tools/testing/selftests of a kernel tree)
endif

include $(KSELFTEST)/lib.mk
