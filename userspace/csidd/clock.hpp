// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <chrono>

namespace csidd {

using Clock = std::chrono::steady_clock;
using Time = Clock::time_point;
using Duration = std::chrono::milliseconds;

}  // namespace csidd
