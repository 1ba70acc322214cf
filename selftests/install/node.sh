# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# In the VM: how the node under test is set up, and ways to look at it.

SID=fcbb:0:100::/48
# shellcheck disable=SC2034 # the boots use it
PROXY="{sid: '$SID', action: End.AD.NEXT-CSID, nh4: 10.0.1.2, oif: svc-out, iif: svc-in}"

# Usage: configure_link NAME LINE...
configure_link() {
	printf '%s\n' '[Match]' "Name=$1" '[Network]' IPv6AcceptRA=no \
		IPv6DuplicateAddressDetection=0 "${@:2}" >"/etc/systemd/network/$1.network"
}

# All that the node had before it became a proxy.
configure_network() {
	configure_link west Address=fd00:1::2/64
	configure_link svc-out Address=10.0.1.1/24
	configure_link svc-in Address=10.0.2.1/24
	configure_link east Address=fd00:2::1/64 '[Route]' Destination=fcbb:0:200::/48 Gateway=fd00:2::2
	echo net.ipv6.conf.all.forwarding=1 >/etc/sysctl.d/forwarding.conf
	install neighbours /usr/local/sbin
	printf '%s\n' '[Service]' Type=forking ExecStart=/usr/local/sbin/neighbours \
		'[Install]' WantedBy=multi-user.target >/etc/systemd/system/neighbours.service
	systemctl restart systemd-sysctl
	systemctl enable --now neighbours systemd-networkd
	links_are_configured
}

links_are_configured() {
	/lib/systemd/systemd-networkd-wait-online --interface={west,east,svc-out,svc-in}:routable
}

# Usage: configure_proxies ENTRY...
configure_proxies() {
	{
		echo proxies:
		printf '  - %s\n' "$@"
	} >/etc/csidd.yaml
}

# Usage: download SECONDS
download() {
	ip netns exec head timeout "$1" busybox wget -qO - http://198.51.100.2/GPL-2 |
		cmp - /usr/share/common-licenses/GPL-2
}

returned_by_service() {
	csidctl --json show "$SID" | grep -oP '"from_service_packets": *\K\d+'
}

traffic_passes() {
	local before

	before=$(returned_by_service)
	download 60
	(($(returned_by_service) > before))
}

unit() {
	systemctl show --value --property "$1" csidd
}

# Usage: csidd_reports ACTIVE DROPPING [SUFFIX]
csidd_reports() {
	eventually prints "$1 active, $2 dropping, 0 bypassed, 0 without a route${3-}" unit StatusText
}

proxy_came_up_by_itself() {
	prints running systemctl is-system-running --wait
	prints "active" systemctl is-active csidd
	prints 0 unit NRestarts
	# It did not have to wait for the module.
	fails mentions 'not loaded' journalctl --boot --unit csidd
	links_are_configured
	csidd_reports 1 0
	traffic_passes
}

# Names, modes and sizes, and the contents of what a package's scripts might edit.
describe_files() {
	local volatile='/tmp/|/var/(tmp|log|cache|backups|lib/(apt/lists|systemd/(timers|random-seed)))'

	find / -xdev -regextype posix-extended -regex "($volatile).*" -prune -o \
		-path '/var/lib/dpkg/*' -printf '%p\n' -o \
		-type f -printf '%p %m %s\n' -o -printf '%p %m %y %l\n' | sort
	find /etc /lib/modules/*/modules.dep /var/lib/dpkg/status -type f -exec md5sum {} + | sort
}
