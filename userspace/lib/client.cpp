// SPDX-License-Identifier: GPL-2.0
#include <csid/client.hpp>

#include "lib/codec.hpp"
#include "lib/lookup.hpp"

#include <linux/netlink.h>
#include <linux/seg6_csid.h>

#include <map>
#include <set>

namespace csid {
namespace {

std::vector<RouteStatus> without_diagnoses(std::vector<Diagnosis> all) {
    return {std::make_move_iterator(all.begin()), std::make_move_iterator(all.end())};
}

}  // namespace

struct Client::Impl {
    netlink::Socket routing{NETLINK_ROUTE};
    netlink::Socket generic{NETLINK_GENERIC};
    lookup::Module module = lookup::find_module(generic);
    codec::DeviceIndex index_of = lookup::device_indexes(routing);

    [[nodiscard]] netlink::Request command(std::uint8_t number,
                                           const std::optional<SidKey>& sid = std::nullopt) const {
        return codec::encode_command(module.family, number, sid);
    }

    void create(const Route& route, std::uint16_t flags) {
        routing.request(codec::encode_new_route(route, flags, module.info.encap_type, index_of));
    }

    /// That of the SID in use at `key`, if there is one.
    std::optional<std::uint32_t> metric_in_use(const SidKey& key) {
        std::optional<std::uint32_t> metric;
        try {
            generic.request(
                command(SEG6_CSID_CMD_GET_SID, key), [&](const netlink::Message& reply) {
                    metric =
                        codec::command_attributes(reply).require<std::uint32_t>(SEG6_CSID_A_METRIC);
                });
        } catch (const Error& error) {
            if (error.code() != std::errc::no_such_file_or_directory) {
                throw;
            }
        }
        return metric;
    }

    /// The kernel deletes the first route that matches, whatever its encap.
    std::set<codec::RouteId> ids_that_match_a_sid_first() {
        const codec::DeviceName nameless = [](std::uint32_t) { return std::string(); };
        std::set<codec::RouteId> sids;
        // The routes of a prefix come in a row, so a full BGP table takes no memory.
        std::set<codec::RouteId> seen_at_prefix;
        netlink::retry_interrupted([&] {
            return routing.dump(codec::encode_route_dump(), [&](const netlink::Message& route) {
                const auto id = codec::decode_route_id(route);
                if (!id) {
                    return;
                }
                if (!seen_at_prefix.empty() && seen_at_prefix.begin()->key != id->key) {
                    seen_at_prefix.clear();
                }
                if (seen_at_prefix.insert(*id).second &&
                    codec::decode_route(route, module.info.encap_type, nameless)) {
                    sids.insert(*id);
                }
            });
        });
        return sids;
    }

    /// `dumped` carries the ids above from one call to the next.
    void remove(const codec::RouteId& id, std::set<codec::RouteId>& dumped) {
        bool is_sid = dumped.erase(id) != 0 || metric_in_use(id.key) == id.metric;
        if (!is_sid) {
            dumped = ids_that_match_a_sid_first();
            is_sid = dumped.erase(id) != 0;
        }
        if (!is_sid) {
            throw_no_such_sid();
        }
        delete_route(id);
    }

    void delete_route(const codec::RouteId& id) {
        try {
            routing.request(codec::encode_delete_route(id));
        } catch (const Error& error) {
            if (error.code() == std::errc::no_such_process) {
                throw_no_such_sid();
            }
            throw;
        }
    }

    [[noreturn]] static void throw_no_such_sid() {
        throw Error(std::errc::no_such_process,
                    "No SID has that prefix, table, metric and protocol");
    }

    /// May lack those that change meanwhile. `waiting` gets the metric of each that the
    /// kernel prefers, and that stands by all the same.
    std::set<SidKey> keys_in_use(std::set<std::pair<SidKey, std::uint32_t>>& waiting) {
        std::set<SidKey> keys;
        static_cast<void>(
            generic.dump(command(SEG6_CSID_CMD_GET_SID), [&](const netlink::Message& sid) {
                const auto attributes = codec::command_attributes(sid);
                const auto encap = attributes.nested(SEG6_CSID_A_ENCAP);
                if (!codec::decode_action(encap)) {
                    return;
                }
                const SidKey key = codec::decode_key(attributes);
                keys.insert(key);
                if (encap.has(SEG6_CSID_ATTR_STANDBY)) {
                    waiting.emplace(key, attributes.require<std::uint32_t>(SEG6_CSID_A_METRIC));
                }
            }));
        return keys;
    }
};

Client::Client() : impl_(std::make_unique<Impl>()) {}
Client::~Client() = default;
Client::Client(Client&& other) noexcept = default;
Client& Client::operator=(Client&& other) noexcept = default;

const ModuleInfo& Client::info() const { return impl_->module.info; }

std::optional<std::string> Client::find_device(const std::string& name) {
    const std::uint32_t index = impl_->index_of(name);
    std::string own = index != 0 ? lookup::device_name(impl_->routing, index) : "";
    return own.empty() ? std::nullopt : std::optional(std::move(own));
}

void Client::add(const Route& route) {
    try {
        impl_->create(route, NLM_F_CREATE | NLM_F_EXCL);
    } catch (const Error& error) {
        // The kernel has no sentence for this one.
        if (error.what() == std::generic_category().message(EEXIST)) {
            throw Error(error.code(), "A route with that prefix, table and metric exists already");
        }
        throw;
    }
}

void Client::replace(const Route& route) { impl_->create(route, NLM_F_CREATE | NLM_F_REPLACE); }

void Client::remove(const Route& route) { remover()(route); }

std::function<void(const Route&)> Client::remover() {
    return [impl = impl_.get(), dumped = std::set<codec::RouteId>()](const Route& route) mutable {
        impl->remove(codec::id_of(route), dumped);
    };
}

void Client::remove_unchecked(const Route& route) { impl_->delete_route(codec::id_of(route)); }

void Client::set_state(const SidKey& sid, State state) {
    netlink::Request request = impl_->command(SEG6_CSID_CMD_SET_STATE, sid);
    request.put(SEG6_CSID_A_STATE, codec::encode_state(state));
    impl_->generic.request(std::move(request));
}

std::vector<RouteStatus> Client::list() { return without_diagnoses(diagnose()); }

std::vector<RouteStatus> Client::in_use() { return without_diagnoses(diagnose_in_use()); }

// When any route of a table changes during a dump, IPv6 finds its place again by
// counting, so it repeats or skips routes, and does not set NLM_F_DUMP_INTR. The
// module's own list tells whether a SID was skipped; a further dump fills the gap.
std::vector<Diagnosis> Client::diagnose() {
    const codec::DeviceName name_of = lookup::device_names(impl_->routing);
    std::set<std::pair<SidKey, std::uint32_t>> waiting;
    std::set<SidKey> awaited = impl_->keys_in_use(waiting);
    std::map<codec::RouteId, Diagnosis> found;

    const netlink::Handler collect = [&](const netlink::Message& message) {
        if (auto status = codec::decode_route(message, info().encap_type, name_of)) {
            const codec::RouteId id = codec::id_of(status->route);
            awaited.erase(id.key);
            status->shadowed = status->standby && !waiting.contains({id.key, id.metric});
            // Behind the SID in use, "ip route append" can put another of the same id.
            const auto earlier = found.find(id);
            if (earlier == found.end() || earlier->second.standby || !status->standby) {
                found.insert_or_assign(id, std::move(*status));
            }
        }
    };
    netlink::retry_interrupted([&] {
        const bool consistent = impl_->routing.dump(codec::encode_route_dump(), collect);
        std::erase_if(awaited, [&](const SidKey& key) { return !impl_->metric_in_use(key); });
        return consistent && awaited.empty();
    });

    std::vector<Diagnosis> routes;
    routes.reserve(found.size());
    for (auto& entry : found) {
        routes.push_back(std::move(entry.second));
    }
    return routes;
}

std::vector<Diagnosis> Client::diagnose_in_use() {
    const codec::DeviceName name_of = lookup::device_names(impl_->routing);
    std::vector<Diagnosis> sids;
    const netlink::Handler collect = [&](const netlink::Message& message) {
        if (auto status = codec::decode_sid_in_use(message, name_of)) {
            sids.push_back(std::move(*status));
        }
    };
    netlink::retry_interrupted([&] {
        sids.clear();
        return impl_->generic.dump(impl_->command(SEG6_CSID_CMD_GET_SID), collect);
    });
    return sids;
}

bool Client::for_each_cache_entry(const std::optional<SidKey>& sid,
                                  const std::function<void(const CacheEntry&)>& visit) {
    return impl_->generic.dump(impl_->command(SEG6_CSID_CMD_GET_CACHE, sid),
                               [&](const netlink::Message& message) {
                                   if (const auto entry = codec::decode_cache_entry(message)) {
                                       visit(*entry);
                                   }
                               });
}

std::size_t Client::flush_cache(const std::optional<SidKey>& sid) {
    std::size_t count = 0;
    impl_->generic.request(
        impl_->command(SEG6_CSID_CMD_FLUSH_CACHE, sid), [&](const netlink::Message& reply) {
            count = codec::command_attributes(reply).require<std::uint32_t>(SEG6_CSID_A_COUNT);
        });
    return count;
}

}  // namespace csid
