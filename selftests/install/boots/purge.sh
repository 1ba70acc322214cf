# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The last boot, on the first kernel again: upgrade the tools, and remove everything.

upgrade_restarts_csidd_and_keeps_the_route() {
	local process before

	process=$(unit MainPID)
	before=$(returned_by_service)
	dpkg --install seg6-csid-tools_*.deb
	prints active unit ActiveState
	fails prints "$process" unit MainPID
	prints enabled unit UnitFileState
	((before > 0 && $(returned_by_service) >= before))
}

purge_stops_csidd_but_not_the_traffic() {
	DEBIAN_FRONTEND=noninteractive apt-get -qy purge seg6-csid-{dkms,tools} libcsid{0,-dev}
	fails pgrep --exact csidd
	download 60
}

module_unloads_for_good() {
	ip -6 route flush table all proto 203
	eventually rmmod seg6_csid
	fails modprobe seg6_csid
}

no_file_is_left() {
	# The administrator's files, and DKMS's key for all its modules.
	rm -r /etc/csidd.yaml /etc/default/csidd /etc/systemd/networkd.conf.d /var/lib/dkms/mok.{key,pub}
	describe_files | diff /var/tmp/files-before -
}

run_cases proxy_came_up_by_itself upgrade_restarts_csidd_and_keeps_the_route \
	purge_stops_csidd_but_not_the_traffic module_unloads_for_good no_file_is_left
