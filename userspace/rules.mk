# SPDX-License-Identifier: GPL-2.0
#
# The C++ half. CMake knows what is out of date, so these always ask it.

HOST_TESTS += build/unit/tests/unit userspace/tests/installation

.PHONY: tools build/unit/tests/unit

# $(1) is the directory under build/; $(2) are options.
configure = cmake -S userspace -B build/$(1) -G Ninja --log-level=WARNING $(2) >/dev/null

tools:
	@echo "Building the library, csidctl and csidd"
	@$(call configure,userspace,-DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE=-O2 \
		-DCMAKE_INSTALL_PREFIX=$(PREFIX) $(WERROR:%=-DCSID_WERROR=%) \
		-DCMAKE_RUNTIME_OUTPUT_DIRECTORY=$(abspath build/bin) \
		-DCMAKE_LIBRARY_OUTPUT_DIRECTORY=$(abspath build/lib))
	cmake --build build/userspace -j $$(nproc)

build/unit/tests/unit:
	@echo "Building the unit tests, with sanitizers"
	@$(call configure,unit,-DCSID_TESTS=ON)
	cmake --build build/unit -j $$(nproc) --target unit
