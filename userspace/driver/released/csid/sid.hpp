// SPDX-License-Identifier: GPL-2.0
// A SID with its options, and the route that carries it.
#pragma once

#include <csid/action.hpp>
#include <csid/address.hpp>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace csid {

enum class Inner { ipv4, ipv6, ethernet };

/// What a proxy does with the packets that are routed to it.
enum class State { active, drop, bypass };

[[nodiscard]] std::string_view to_string(Inner inner);
[[nodiscard]] std::string_view to_string(State state);

/// Each member is the option of that name in docs/routes.md. An empty device
/// name is not given or, in what the kernel reports, has gone.
struct Sid {
    Prefix prefix;
    Action action;
    std::optional<std::uint32_t> lblen;
    std::optional<std::uint32_t> nflen;
    std::string oif;
    std::string iif;
    std::optional<Ipv4Address> nh4;
    std::optional<Ipv6Address> nh6;
    std::optional<MacAddress> lladdr;
    std::optional<Inner> inner;
    std::vector<Ipv6Address> segs;
    std::optional<Ipv6Address> tunsrc;
    bool reduced = false;
    std::optional<std::uint32_t> hoplimit;
    std::optional<std::uint32_t> hlmargin;
    bool caching = false;
    bool cache_flow = false;
    std::optional<std::uint32_t> cachesize;
    std::optional<std::uint32_t> cachetimeout;
    bool broadcast = false;
    bool strict = false;
    std::optional<std::uint32_t> table;

    /// lblen, or the flavor's default.
    [[nodiscard]] unsigned block_length() const {
        return lblen.value_or(default_lblen(action.flavor));
    }
    /// Of a proxy that is yet to be added: its iif, which defaults to its oif.
    [[nodiscard]] const std::string& return_device() const { return iif.empty() ? oif : iif; }
    bool operator==(const Sid&) const = default;
};

/// The SID with every default that applies to it filled in. Two SIDs that the
/// kernel would treat alike are equal after this.
[[nodiscard]] Sid with_defaults(Sid sid);

struct Problem {
    /// The option at fault, as spelled in the configuration file ("sid", "segs", "cache").
    std::string option;
    std::string cause;
};

/// Why the kernel would refuse this SID, whatever devices and routes there are.
[[nodiscard]] std::optional<Problem> find_problem(const Sid& sid);
/// Why no interface can have this name, which is the value of `option`.
[[nodiscard]] std::optional<Problem> find_name_problem(std::string_view option,
                                                       std::string_view name);
/// Why the kernel would refuse `sid` while `other`, of another prefix, holds its iif.
[[nodiscard]] std::optional<Problem> find_clash(const Sid& sid, const Sid& other);

inline constexpr std::uint32_t main_table = 254;
inline constexpr std::uint32_t default_metric = 1024;
/// RTPROT_BOOT, which `ip` uses.
inline constexpr std::uint8_t default_protocol = 3;

/// Names the SID that the kernel prefers at a prefix.
struct SidKey {
    Prefix prefix;
    std::uint32_t table = main_table;

    auto operator<=>(const SidKey&) const = default;
};

/// The prefix, and its table unless that is the main one.
[[nodiscard]] std::string to_string(const SidKey& key);

struct Route {
    Sid sid;
    /// The route's own device; if empty, the SID's oif.
    std::string dev;
    std::uint32_t table = main_table;
    std::uint32_t metric = default_metric;
    std::uint8_t protocol = default_protocol;
    /// In any state but active, an oif or iif that does not exist is no error.
    State state = State::active;

    [[nodiscard]] SidKey key() const { return {sid.prefix, table}; }
    [[nodiscard]] const std::string& device() const { return dev.empty() ? sid.oif : dev; }
    bool operator==(const Route&) const = default;
};

}  // namespace csid
