// SPDX-License-Identifier: GPL-2.0
// Keeps a second csidd out of the network namespace, where each would remove
// the other's routes.
#pragma once

namespace csidd {

class SoleInstance {
public:
    /// Throws if another csidd runs here.
    SoleInstance();
    ~SoleInstance();
    SoleInstance(const SoleInstance&) = delete;
    SoleInstance& operator=(const SoleInstance&) = delete;

private:
    int socket_;
};

}  // namespace csidd
