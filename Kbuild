# SPDX-License-Identifier: GPL-2.0

obj-m := seg6_csid.o
seg6_csid-y := kernel/build.o

ccflags-y := -I$(src)/include/uapi -I$(src)/kernel
ccflags-y += -DCSID_VERSION='$(shell sed -n 's/^PACKAGE_VERSION=//p' $(src)/dkms.conf)'

# For kernel/compat/. Stable series change these too, so the version does not tell.
ifneq ($(wildcard $(srctree)/include/net/gso.h),)
ccflags-y += -DHAVE_NET_GSO_H
endif
ifneq ($(shell grep -s 'seg6_hmac_validate_skb.*,' $(srctree)/include/net/seg6_hmac.h),)
ccflags-y += -DHAVE_SEG6_HMAC_SRH_ARG
endif
ifneq ($(shell grep -sl genl_info_dump $(srctree)/include/net/genetlink.h),)
ccflags-y += -DHAVE_GENL_INFO_DUMP
endif
ifneq ($(shell grep -sl force_forwarding $(srctree)/include/linux/ipv6.h),)
ccflags-y += -DHAVE_FORCE_FORWARDING
endif
ifneq ($(shell grep -sl dst_dev_rcu $(srctree)/include/net/dst.h),)
ccflags-y += -DHAVE_DST_DEV_RCU
endif
