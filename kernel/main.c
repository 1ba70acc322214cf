// SPDX-License-Identifier: GPL-2.0
/* SRv6 service proxies with compressed SIDs: draft-lh-spring-srv6-sfc-csid-04 */

#include <linux/module.h>
#include <net/genetlink.h>

#include "control/genl.h"
#include "control/options.h"
#include "control/route.h"
#include "state/claim.h"
#include "state/port.h"
#include "state/shared.h"
#include "state/sid_set.h"

/* Freeing a SID waits up to two grace periods, and its cache then another. */
static void finish_deferred_frees(void)
{
	int round;

	for (round = 0; round < 3; round++) {
		rcu_barrier();
		flush_workqueue(csid_workqueue);
	}
}

static int __init csid_init(void)
{
	int err = csid_shared_init();

	if (err)
		return err;

	csid_options_init();
	err = csid_port_init();
	if (err)
		goto exit_shared;
	err = csid_claim_init();
	if (err)
		goto exit_port;
	err = csid_sid_set_init();
	if (err)
		goto exit_claim;
	/* Before there can be a route, whose packets would send events. */
	err = csid_genl_init();
	if (err)
		goto exit_sid_set;
	err = csid_route_init();
	if (err)
		goto exit_genl;
	return 0;

exit_genl:
	csid_genl_exit();
exit_sid_set:
	csid_sid_set_exit();
exit_claim:
	csid_claim_exit();
exit_port:
	csid_port_exit();
exit_shared:
	csid_shared_exit();
	return err;
}

static void __exit csid_exit(void)
{
	csid_route_exit();
	/* First for SIDs, which send events; then for caches that requests held. */
	finish_deferred_frees();
	csid_genl_exit();
	finish_deferred_frees();
	csid_sid_set_exit();
	csid_claim_exit();
	csid_port_exit();
	csid_shared_exit();
}

module_init(csid_init);
module_exit(csid_exit);

MODULE_DESCRIPTION("SRv6 service proxies with compressed SIDs");
MODULE_VERSION(CSID_VERSION);
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(SEG6_CSID_GENL_NAME);
