// SPDX-License-Identifier: GPL-2.0
#pragma once

namespace csidd {

/// Points spdlog at standard error, in the journal's format if that is where it leads.
void start_logging(bool verbose);

}  // namespace csidd
