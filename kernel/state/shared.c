// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>

#include "state/shared.h"

struct workqueue_struct *csid_workqueue;
u16 csid_encap_type __read_mostly;
struct csid_secrets csid_secrets __ro_after_init;

int __init csid_shared_init(void)
{
	get_random_bytes(&csid_secrets, sizeof(csid_secrets));

	csid_workqueue = alloc_workqueue(KBUILD_MODNAME, WQ_UNBOUND, 4);
	return csid_workqueue ? 0 : -ENOMEM;
}

void csid_shared_exit(void)
{
	destroy_workqueue(csid_workqueue);
}
