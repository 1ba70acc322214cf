// SPDX-License-Identifier: GPL-2.0
// The options that a SID has, with the keys of `ip -json`.
#pragma once

#include <csid/sid.hpp>

#include "csidctl/output.hpp"

namespace csidctl {

/// Apart from the rest, as their names need care in text.
[[nodiscard]] Json shown_devices(const csid::Sid& sid);
[[nodiscard]] Json shown_options(const csid::Sid& sid);

}  // namespace csidctl
