# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The second boot, on the other kernel: csidd in its sandbox, beside systemd-networkd.

metric_is() {
	mentions "^$1(\{.*\})? $2\$" busybox wget -qO - http://127.0.0.1:9750/metrics
}

# A route that was made anew counts from zero.
route_outlives() {
	local before

	traffic_passes
	before=$(returned_by_service)
	"$@"
	csidd_reports 1 0
	(($(returned_by_service) >= before))
}

csidd_is_confined() {
	local process

	process=/proc/$(unit MainPID)
	mentions '^CapEff:\s+0*1000$' cat "$process/status"
	mentions '^Seccomp:\s+2$' cat "$process/status"
	fails touch "$process/root/etc/written-by-csidd"
}

metrics_are_served() {
	eventually metric_is csidd_service_up 1
	metric_is csidd_from_service_packets_total '[1-9][0-9]*'
}

watchdog_is_fed() {
	eventually fails prints "$(unit WatchdogTimestampMonotonic)" unit WatchdogTimestampMonotonic
}

a_silent_service_is_noticed() {
	ip -netns service link set inside arp off
	csidd_reports 0 1
	ip -netns service link set inside arp on
	csidd_reports 1 0
	traffic_passes
}

reload_applies_a_good_file_and_refuses_a_bad_one() {
	local process

	process=$(unit MainPID)
	configure_proxies "$PROXY" "{sid: 'fcbb:0:1:a:1::/80', action: End.REPLACE-CSID, dev: east}"
	systemctl reload csidd
	csidd_reports 2 0
	echo 'proxies: [' >/etc/csidd.yaml
	systemctl reload csidd
	csidd_reports 2 0 "; the last reload failed"
	configure_proxies "$PROXY"
	route_outlives systemctl reload csidd
	prints "$process" unit MainPID
}

restart_keeps_the_route() {
	route_outlives systemctl restart csidd
	eventually metric_is csidd_service_up 1
}

crash_and_wait() {
	systemctl kill --signal KILL csidd
	eventually prints 1 unit NRestarts
	eventually prints running unit SubState
}

systemd_restarts_csidd_after_a_crash() {
	route_outlives crash_and_wait
}

# What docs/install.md gives for an upgrade without a reboot.
module_is_replaced_without_a_reboot() {
	systemctl stop csidd
	ip -6 route flush table all proto 203
	eventually modprobe -r seg6_csid
	systemctl start csidd
	traffic_passes
}

reconfigure_link() {
	systemctl restart systemd-networkd
	networkctl reconfigure svc-out
	links_are_configured
}

networkd_deletes_the_route_by_default() {
	systemctl stop csidd
	mentions End.AD csid-ip -6 route show "$SID"
	reconfigure_link
	eventually prints "" ip -6 route show "$SID"
	systemctl start csidd
}

csidd_puts_back_what_networkd_deletes() {
	reconfigure_link
	eventually mentions End.AD csid-ip -6 route show "$SID"
	csidd_reports 1 0
	traffic_passes
}

networkd_can_be_told_to_leave_it() {
	mkdir /etc/systemd/networkd.conf.d
	printf '[Network]\nManageForeignRoutes=no\n' >/etc/systemd/networkd.conf.d/seg6-csid.conf
	route_outlives reconfigure_link
}

example_builds_and_runs_on_the_installed_library() {
	# shellcheck disable=SC2046 # one word for each flag
	c++ -std=c++20 -o /tmp/example /usr/share/doc/libcsid-dev/examples/example.cpp \
		$(pkg-config --cflags --libs libcsid)
	ip link add spare up type veth
	mentions '^fcbb:0:101::/48 End.AD.NEXT-CSID has received 0 packets$' \
		/tmp/example fcbb:0:101::/48 fe80::2 spare
}

run_cases proxy_came_up_by_itself csidd_is_confined metrics_are_served watchdog_is_fed \
	a_silent_service_is_noticed reload_applies_a_good_file_and_refuses_a_bad_one \
	restart_keeps_the_route systemd_restarts_csidd_after_a_crash \
	module_is_replaced_without_a_reboot networkd_deletes_the_route_by_default \
	csidd_puts_back_what_networkd_deletes networkd_can_be_told_to_leave_it \
	example_builds_and_runs_on_the_installed_library
