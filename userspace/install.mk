# SPDX-License-Identifier: GPL-2.0
#
# Installation. Each file is noted in a list, so uninstall needs no build, and
# finds the modules of earlier kernels too.

PRIVATE_DIR := $(PREFIX)/lib/seg6_csid
INSTALLED := "$(DESTDIR)$(PRIVATE_DIR)/installed"
DKMS_DIR = /usr/src/seg6-csid-$(subst ",,$(shell sed -n s/^PACKAGE_VERSION=//p dkms.conf))

# Install $(1) as $(2), with mode $(3) or 644.
put = install -D -m $(or $(3),644) $(1) "$(DESTDIR)$(2)" && echo "$(2)" >>$(INSTALLED)
# A staged tree is indexed by whoever unpacks it.
unless_staged = $(if $(DESTDIR),,$(1))

.PHONY: install install-module install-tools install-dkms uninstall private-dir

install: install-module install-tools

private-dir:
	@install -d "$(DESTDIR)$(PRIVATE_DIR)"

# The headers may have been those of a test kernel.
install-module: module private-dir
	@$(call unless_staged,test -d /lib/modules/$(KVER) || \
		{ echo "Linux $(KVER) is not installed; install your kernel's headers" >&2; exit 1; })
	@$(call put,build/$(KVER)/seg6_csid.ko,/lib/modules/$(KVER)/updates/seg6_csid.ko)
	$(call unless_staged,depmod $(KVER))

# The patched ip must neither replace nor hide the distribution's.
install-tools: ip tools private-dir
	@$(call put,build/bin/ip,$(PRIVATE_DIR)/ip,755)
	@$(call put,patches/iproute2/csid-ip.8,$(PREFIX)/share/man/man8/csid-ip.8)
	@$(call put,build/man/csid-ip-route.8,$(PREFIX)/share/man/man8/csid-ip-route.8)
	@$(call put,$(UAPI),$(PREFIX)/include/linux/seg6_csid.h)
	DESTDIR="$(DESTDIR)" cmake --install build/userspace
	@ln -sf ../lib/seg6_csid/ip "$(DESTDIR)$(PREFIX)/sbin/csid-ip"
	@echo "$(PREFIX)/sbin/csid-ip" | awk 1 build/userspace/install_manifest.txt - >>$(INSTALLED)
	@rm build/userspace/install_manifest.txt # one that root owns would stop a user's next run
	$(call unless_staged,ldconfig)

install-dkms: private-dir
	@for file in $(MODULE_SOURCES); do $(call put,$$file,$(DKMS_DIR)/$$file) || exit; done

# Of the directories, only those that bear our name go.
uninstall:
	@test -f $(INSTALLED) || { echo "Nothing is installed in $(DESTDIR)$(PREFIX)" >&2; exit 1; }
	@while read -r file; do rm -f "$(DESTDIR)$$file" || exit; done <$(INSTALLED)
	@grep -o -e '.*/include/csid/' -e '^/usr/src/[^/]*' $(INSTALLED) | sort -u | \
		while read -r ours; do find "$(DESTDIR)$$ours" -type d -empty -delete; done
	@$(call unless_staged,grep -o '^/lib/modules/[^/]*' $(INSTALLED) | sort -u | \
		while read -r modules; do \
			test ! -f "$$modules/modules.dep" || depmod "$${modules##*/}"; \
		done && ldconfig)
	@rm $(INSTALLED) && rmdir "$(DESTDIR)$(PRIVATE_DIR)"
