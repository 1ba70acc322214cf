// SPDX-License-Identifier: GPL-2.0
// A diagnosis in words.
#include <fmt/format.h>

#include <csid/client.hpp>

namespace csid {

std::vector<Finding> findings(const Diagnosis& diagnosis) {
    const Sid& sid = diagnosis.route.sid;
    std::vector<Finding> found;
    if (diagnosis.shadowed) {
        found.push_back({"standby",
                         "another route of this prefix is preferred, so the SID gets no packets "
                         "and takes no returns: delete that route, or lower the SID's metric"});
    } else if (diagnosis.standby && !sid.oif.empty() && !sid.iif.empty()) {
        found.push_back(
            {"standby",
             fmt::format("another SID holds iif {:?}, so this one drops its packets", sid.iif)});
    }
    if (!diagnosis.better_iif.empty()) {
        found.push_back({"better_iif", fmt::format("what returns on iif {0:?} may go to {1:?}, "
                                                   "and not to the SID: use iif {1:?}",
                                                   sid.iif, diagnosis.better_iif)});
    }
    if (diagnosis.iif_blocked) {
        found.push_back(
            {"iif_blocked", fmt::format("what returns on iif {:?} cannot reach the "
                                        "SID, so it drops and sends the service nothing",
                                        sid.iif)});
    }
    if (diagnosis.local_address) {
        found.push_back(
            {"local_address",
             fmt::format("{} is an address of this node, so packets for it never reach the SID: "
                         "keep addresses, and their subnets' anycast addresses, out of the prefix",
                         to_string(*diagnosis.local_address))});
    }
    return found;
}

}  // namespace csid
