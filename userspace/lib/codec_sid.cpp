// SPDX-License-Identifier: GPL-2.0
// A SID's options and counters, as they are nested in a route.
#include "lib/codec.hpp"

#include <fmt/format.h>
#include <linux/seg6_csid.h>

#include <array>

#include "lib/options.hpp"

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

/// Puts one option that is given in a request.
struct OptionEncoder {
    Request& request;
    const options::Option& option;
    const DeviceIndex& index_of;
    bool devices_must_exist;

    void operator()(bool /*raised*/) const { request.put_flag(option.attribute); }

    void operator()(const std::string& device) const {
        request.put(option.attribute, devices_must_exist
                                          ? require_device(option.name, device, index_of)
                                          : index_of(device));
    }

    template <typename Value>
    void operator()(const std::optional<Value>& value) const {
        if (value) {
            put(*value);
        }
    }

    void operator()(const std::vector<Ipv6Address>& addresses) const {
        request.put_bytes(option.attribute,
                          {reinterpret_cast<const std::uint8_t*>(addresses.data()),
                           addresses.size() * sizeof(Ipv6Address)});
    }

    void put(const auto& value) const { request.put(option.attribute, value); }
    void put(Inner inner) const { put(inner_numbers.at(static_cast<std::size_t>(inner))); }
};

/// Reads one attribute that is there.
struct OptionDecoder {
    const netlink::Attribute& attribute;
    const DeviceName& name_of;

    void operator()(bool& flag) const { flag = true; }

    void operator()(std::string& device) const {
        const auto index = attribute.as<std::uint32_t>();
        device = index != 0 ? name_of(index) : std::string();
    }

    template <typename Value>
    void operator()(std::optional<Value>& value) const {
        value = attribute.as<Value>();
    }

    void operator()(std::optional<Inner>& inner) const {
        inner = enum_from_number<Inner>(inner_numbers, attribute.as<std::uint32_t>(), "inner");
    }

    void operator()(std::vector<Ipv6Address>& addresses) const {
        addresses = decode_addresses(attribute.payload);
    }
};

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
    for (const auto& option : options::all) {
        if (option.is_given(sid)) {
            option.visit(sid, OptionEncoder{request, option, index_of, active});
        }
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

    Diagnosis status;
    status.route.sid.action = *action;
    for (const auto& option : options::all) {
        if (const auto* attribute = encap.find(option.attribute)) {
            option.visit(status.route.sid, OptionDecoder{*attribute, name_of});
        }
    }
    if (const auto state = encap.get<std::uint32_t>(SEG6_CSID_ATTR_STATE)) {
        status.route.state = decode_state(*state);
    }
    status.standby = encap.has(SEG6_CSID_ATTR_STANDBY);
    if (const auto* device = encap.find(SEG6_CSID_ATTR_BETTER_IIF)) {
        OptionDecoder{*device, name_of}(status.better_iif);
    }
    status.iif_blocked = encap.has(SEG6_CSID_ATTR_IIF_BLOCKED);
    status.local_address = encap.get<Ipv6Address>(SEG6_CSID_ATTR_LOCAL_ADDRESS);
    status.counters = decode_counters(encap.nested(SEG6_CSID_ATTR_COUNTERS));
    return status;
}

}  // namespace csid::codec
