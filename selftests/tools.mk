# SPDX-License-Identifier: GPL-2.0
#
# Programs that the tests run, from packages that must not be installed.

TEST_TOOLS := build/bin/promtool build/bin/zebra build/bin/bgpd

# It has a package of its own in some releases.
build/bin/promtool:
	@mkdir -p $(@D)
	package=$$(.ci/apt-private names | grep -x promtool | sort -u) && \
		root=$$(.ci/unpack-package "$${package:-prometheus}" usr/bin/promtool) && \
		ln -sf "$$root/usr/bin/promtool" $@

build/bin/zebra build/bin/bgpd:
	@mkdir -p $(@D)
	root=$$(.ci/unpack-package frr usr/lib) && ln -sf "$$root/usr/lib/frr/$(@F)" $@
