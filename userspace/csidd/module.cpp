// SPDX-License-Identifier: GPL-2.0
#include "csidd/module.hpp"

#include <linux/genetlink.h>
#include <linux/seg6_csid.h>
#include <spdlog/spdlog.h>

#include <utility>

#include "lib/lookup.hpp"

namespace csidd {
namespace {

/// To ask for the module is to load it, which would foil "rmmod; modprobe OPTIONS".
constexpr std::chrono::seconds time_to_reload{5};

}  // namespace

Module::Module(Loop& loop, Handler on_change)
    : loop_(loop),
      on_change_(std::move(on_change)),
      families_(NETLINK_GENERIC),
      family_reader_(loop, families_.fd(), [this] { read_family_events(); }) {
    // The controller's one multicast group has the controller's own number.
    families_.subscribe(GENL_ID_CTRL);
}

csid::Client& Module::client() {
    if (!client_) {
        if (Clock::now() < leave_unloaded_until_) {
            throw csid::ModuleMissing();
        }
        disconnect();
        auto& events = events_.emplace(NETLINK_GENERIC);
        events.subscribe(csid::lookup::find_module(events).event_group);
        event_reader_.emplace(loop_, events.fd(), [this] { read_sid_events(); });
        client_.emplace();
    }
    return *client_;
}

void Module::disconnect() {
    client_.reset();
    event_reader_.reset();
    events_.reset();
}

void Module::read_family_events() {
    bool changed = false;
    const bool complete = families_.read_pending([&](const csid::netlink::Message& message) {
        const auto command = message.header<genlmsghdr>().cmd;
        if ((command == CTRL_CMD_NEWFAMILY || command == CTRL_CMD_DELFAMILY) &&
            message.attributes<genlmsghdr>().string(CTRL_ATTR_FAMILY_NAME) == SEG6_CSID_GENL_NAME) {
            changed = true;
            leave_unloaded_until_ =
                command == CTRL_CMD_DELFAMILY ? Clock::now() + time_to_reload : Time();
        }
    });
    if (changed || !complete) {
        disconnect();
        on_change_();
    }
}

void Module::read_sid_events() {
    try {
        bool changed = false;
        const bool complete =
            events_.value().read_pending([&](const csid::netlink::Message& message) {
                const auto event = csid::codec::decode_event(message);
                changed = changed || (event && std::holds_alternative<csid::StateChanged>(*event));
            });
        if (complete && !changed) {
            return;
        }
    } catch (const csid::Error& error) {
        spdlog::debug("cannot read the module's events: {}", error.what());
        client_.reset();  // the next pass connects again, as this reader cannot end itself
    }
    on_change_();
}

}  // namespace csidd
