# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The first boot: from a plain router to a proxy, as docs/install.md has it.

no_traffic_passes_without_a_proxy() {
	configure_network
	fails download 5
	describe_files >/var/tmp/files-before
}

packages_install() {
	DEBIAN_FRONTEND=noninteractive apt-get -qy install ./*.deb
}

dkms_built_a_signed_module_for_both_kernels() {
	local releases release

	mapfile -t releases < <(ls /lib/modules)
	((${#releases[@]} == 2))
	for release in "${releases[@]}"; do
		mentions ': installed$' dkms status seg6-csid -k "$release"
		mentions "^${release/+/\\+} " modinfo -k "$release" -F vermagic seg6_csid
		prints "DKMS module signing key" modinfo -k "$release" -F signer seg6_csid
	done
}

# The hook is what a new kernel's package runs. The build is kept, to save time.
a_new_kernel_gets_the_module() {
	local release

	release=$(basename /lib/modules/6.12.*)
	dkms uninstall "seg6-csid/$(modinfo -F version seg6_csid)" -k "$release"
	fails modinfo -k "$release" seg6_csid
	/etc/kernel/postinst.d/dkms "$release"
	modinfo -k "$release" seg6_csid
}

nothing_has_started() {
	test ! -e /sys/module/seg6_csid
	prints inactive unit ActiveState
	prints disabled unit UnitFileState
}

manual_and_completion_are_there() {
	ls /usr/share/man/man8/{csidctl,csidd,csid-ip,csid-ip-route}.8.gz \
		/usr/share/doc/seg6-csid-tools/{README.md,docs/routes.md,copyright.iproute2}
	mentions csidctl bash -c '. /usr/share/bash-completion/completions/csidctl && complete -p'
}

only_csid_ip_adds_a_proxy_and_it_loads_the_module() {
	local route=("$SID" encap seg6local action End.AD.NEXT-CSID
		nh4 10.0.1.2 oif svc-out iif svc-in dev svc-out)

	fails ip -6 route add "${route[@]}"
	csid-ip -6 route add "${route[@]}"
	traffic_passes
	csid-ip -6 route del "$SID"
	eventually rmmod seg6_csid
}

csidd_gives_up_on_a_bad_file() {
	echo 'proxies: [' >/etc/csidd.yaml
	fails systemctl start csidd
	prints failed unit ActiveState
	prints 0 unit NRestarts
	eventually mentions /etc/csidd.yaml: journalctl --unit csidd
}

# No polling: that the unit has started must mean that the route is there.
csidd_is_ready_when_its_proxy_is() {
	configure_proxies "$PROXY"
	echo "CSIDD_OPTIONS='--metrics 127.0.0.1:9750 --probe-timeout 10'" >/etc/default/csidd
	systemctl enable --now csidd
	mentions End.AD.NEXT-CSID csid-ip -6 route show "$SID"
	traffic_passes
}

run_cases no_traffic_passes_without_a_proxy packages_install \
	dkms_built_a_signed_module_for_both_kernels a_new_kernel_gets_the_module \
	nothing_has_started manual_and_completion_are_there \
	only_csid_ip_adds_a_proxy_and_it_loads_the_module csidd_gives_up_on_a_bad_file \
	csidd_is_ready_when_its_proxy_is
