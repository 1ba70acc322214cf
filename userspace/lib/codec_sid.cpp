// SPDX-License-Identifier: GPL-2.0
// A SID's options and counters, as they are nested in a route.
#include "lib/codec.hpp"

#include <fmt/format.h>
#include <linux/seg6_csid.h>

#include <array>

namespace csid::codec {
namespace {

using netlink::Attributes;
using netlink::Request;

/// In the order of enum class Inner and enum class State.
constexpr std::array<std::uint32_t, 3> inner_numbers{SEG6_CSID_INNER_IPV4, SEG6_CSID_INNER_IPV6,
                                                     SEG6_CSID_INNER_ETHERNET};
constexpr std::array<std::uint32_t, 3> state_numbers{SEG6_CSID_STATE_ACTIVE, SEG6_CSID_STATE_DROP,
                                                     SEG6_CSID_STATE_BYPASS};

template <typename Enum>
Enum enum_from_number(std::span<const std::uint32_t> numbers, std::uint32_t number,
                      std::string_view option) {
    for (std::size_t index = 0; index < numbers.size(); ++index) {
        if (numbers[index] == number) {
            return static_cast<Enum>(index);
        }
    }
    netlink::throw_malformed(fmt::format("{} {} is unknown", option, number));
}

/// Pairs each option that needs no conversion with its attribute, for both directions.
void for_each_plain_option(auto& sid, const auto& visit) {
    visit(SEG6_CSID_ATTR_LBLEN, sid.lblen);
    visit(SEG6_CSID_ATTR_NFLEN, sid.nflen);
    visit(SEG6_CSID_ATTR_NH4, sid.nh4);
    visit(SEG6_CSID_ATTR_NH6, sid.nh6);
    visit(SEG6_CSID_ATTR_LLADDR, sid.lladdr);
    visit(SEG6_CSID_ATTR_TUNSRC, sid.tunsrc);
    visit(SEG6_CSID_ATTR_REDUCED, sid.reduced);
    visit(SEG6_CSID_ATTR_HOPLIMIT, sid.hoplimit);
    visit(SEG6_CSID_ATTR_HLMARGIN, sid.hlmargin);
    visit(SEG6_CSID_ATTR_CACHING, sid.caching);
    visit(SEG6_CSID_ATTR_CACHE_FLOW, sid.cache_flow);
    visit(SEG6_CSID_ATTR_CACHESIZE, sid.cachesize);
    visit(SEG6_CSID_ATTR_CACHETIMEOUT, sid.cachetimeout);
    visit(SEG6_CSID_ATTR_BROADCAST, sid.broadcast);
    visit(SEG6_CSID_ATTR_STRICT, sid.strict);
    visit(SEG6_CSID_ATTR_TABLE, sid.table);
}

template <typename T>
void write_option(Request& request, std::uint16_t type, const std::optional<T>& value) {
    if (value) {
        request.put(type, *value);
    }
}

void write_option(Request& request, std::uint16_t type, bool flag) {
    if (flag) {
        request.put_flag(type);
    }
}

template <typename T>
void read_option(const Attributes& encap, std::uint16_t type, std::optional<T>& value) {
    value = encap.get<T>(type);
}

void read_option(const Attributes& encap, std::uint16_t type, bool& flag) {
    flag = encap.has(type);
}

Counters decode_counters(const Attributes& nest) {
    const auto count = [&](std::uint16_t type) {
        return nest.get<std::uint64_t>(type).value_or(0);
    };
    Counters counters{
        .received = count(SEG6_CSID_CNT_RECEIVED),
        .returned = count(SEG6_CSID_CNT_RETURNED),
        .to_service = {count(SEG6_CSID_CNT_TO_SERVICE_PACKETS),
                       count(SEG6_CSID_CNT_TO_SERVICE_BYTES)},
        .from_service = {count(SEG6_CSID_CNT_FROM_SERVICE_PACKETS),
                         count(SEG6_CSID_CNT_FROM_SERVICE_BYTES)},
        .passed = {count(SEG6_CSID_CNT_PASSED_PACKETS), count(SEG6_CSID_CNT_PASSED_BYTES)},
        .answered = count(SEG6_CSID_CNT_ANSWERED),
        .icmp_errors = count(SEG6_CSID_CNT_ICMP_ERRORS),
        .cache_overwrites = count(SEG6_CSID_CNT_CACHE_OVERWRITES),
        .cache_evictions = count(SEG6_CSID_CNT_CACHE_EVICTIONS),
        .cache_entries = count(SEG6_CSID_CNT_CACHE_ENTRIES),
    };
    for (const netlink::Attribute& drop : nest.nested(SEG6_CSID_CNT_DROPS)) {
        if (drop.type > SEG6_CSID_DROP_PAD) {
            counters.drops[DropReason{drop.type}] = drop.as<std::uint64_t>();
        }
    }
    return counters;
}

}  // namespace

std::uint32_t encode_state(State state) {
    return state_numbers.at(static_cast<std::size_t>(state));
}

State decode_state(std::uint32_t state) {
    return enum_from_number<State>(state_numbers, state, "state");
}

std::uint32_t require_device(std::string_view option, const std::string& name,
                             const DeviceIndex& index_of) {
    const std::uint32_t index = index_of(name);
    if (index == 0) {
        throw Error(std::errc::no_such_device, fmt::format("{} {:?} does not exist", option, name));
    }
    return index;
}

std::vector<Ipv6Address> decode_addresses(netlink::Bytes bytes) {
    std::vector<Ipv6Address> addresses;
    for (; bytes.size() >= sizeof(Ipv6Address); bytes = bytes.subspan(sizeof(Ipv6Address))) {
        addresses.push_back(netlink::read_front<Ipv6Address>(bytes));
    }
    if (!bytes.empty()) {
        netlink::throw_malformed("a segment list ends within an address");
    }
    return addresses;
}

void encode_sid(Request& request, const Route& route, const DeviceIndex& index_of) {
    const Sid& sid = route.sid;
    const auto code_point = sid.action.code_point();
    if (!code_point) {
        throw Error(std::errc::invalid_argument,
                    to_string(sid.action) + " is not an action of seg6_csid");
    }
    request.put(SEG6_CSID_ATTR_ACTION, *code_point);

    const bool active = route.state == State::active;
    const auto put_device = [&](std::uint16_t type, const char* option, const std::string& name) {
        if (!name.empty()) {
            request.put(type, active ? require_device(option, name, index_of) : index_of(name));
        }
    };
    put_device(SEG6_CSID_ATTR_OIF, "oif", sid.oif);
    put_device(SEG6_CSID_ATTR_IIF, "iif", sid.iif);

    for_each_plain_option(
        sid, [&](std::uint16_t type, const auto& value) { write_option(request, type, value); });
    if (sid.inner) {
        request.put(SEG6_CSID_ATTR_INNER, inner_numbers.at(static_cast<std::size_t>(*sid.inner)));
    }
    if (!sid.segs.empty()) {
        request.put_bytes(SEG6_CSID_ATTR_SEGS,
                          {reinterpret_cast<const std::uint8_t*>(sid.segs.data()),
                           sid.segs.size() * sizeof(Ipv6Address)});
    }
    if (!active) {
        request.put(SEG6_CSID_ATTR_STATE, encode_state(route.state));
    }
}

std::optional<Action> decode_action(const Attributes& encap) {
    const auto code_point = encap.get<std::uint32_t>(SEG6_CSID_ATTR_ACTION);
    return code_point ? Action::from_code_point(*code_point) : std::nullopt;
}

std::optional<Diagnosis> decode_sid(const Attributes& encap, const DeviceName& name_of) {
    const auto action = decode_action(encap);
    if (!action) {
        return std::nullopt;
    }
    const auto device = [&](std::uint16_t type) {
        const auto index = encap.get<std::uint32_t>(type).value_or(0);
        return index != 0 ? name_of(index) : std::string();
    };

    Diagnosis status;
    Sid& sid = status.route.sid;
    sid.action = *action;
    sid.oif = device(SEG6_CSID_ATTR_OIF);
    sid.iif = device(SEG6_CSID_ATTR_IIF);
    for_each_plain_option(
        sid, [&](std::uint16_t type, auto& value) { read_option(encap, type, value); });
    if (const auto inner = encap.get<std::uint32_t>(SEG6_CSID_ATTR_INNER)) {
        sid.inner = enum_from_number<Inner>(inner_numbers, *inner, "inner");
    }
    if (const auto* segs = encap.find(SEG6_CSID_ATTR_SEGS)) {
        sid.segs = decode_addresses(segs->payload);
    }
    if (const auto state = encap.get<std::uint32_t>(SEG6_CSID_ATTR_STATE)) {
        status.route.state = decode_state(*state);
    }
    status.standby = encap.has(SEG6_CSID_ATTR_STANDBY);
    status.better_iif = device(SEG6_CSID_ATTR_BETTER_IIF);
    status.iif_blocked = encap.has(SEG6_CSID_ATTR_IIF_BLOCKED);
    status.local_address = encap.get<Ipv6Address>(SEG6_CSID_ATTR_LOCAL_ADDRESS);
    status.counters = decode_counters(encap.nested(SEG6_CSID_ATTR_COUNTERS));
    return status;
}

}  // namespace csid::codec
