/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's files take from the kernel, and the UAPI headers lack. */
#ifndef _CSID_HOST_SHIM_H
#define _CSID_HOST_SHIM_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <linux/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#define be64_to_cpu		be64toh
#define cpu_to_be64		htobe64
#define likely(test)		(test)
#define __aligned(bytes)	__attribute__((aligned(bytes)))
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))

#endif /* _CSID_HOST_SHIM_H */
