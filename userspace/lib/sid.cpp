// SPDX-License-Identifier: GPL-2.0
// The rules of the module's config.c, route.c and claim.c, for use without it.
#include <fmt/format.h>
#include <linux/seg6_csid.h>
#include <net/if.h>

#include <csid/sid.hpp>

#include <array>
#include <limits>

#include "lib/options.hpp"

namespace csid {
namespace {

using SidVerdict = std::optional<Problem>;

bool decapsulates_payload(const Sid& sid) { return options::decapsulates(sid.action); }

bool keeps_keyed_cache(const Sid& sid) {
    if (sid.action.masquerades()) {
        return sid.action.flavor != Flavor::none;
    }
    return sid.action.behavior == Behavior::dynamic_proxy && sid.cache_flow;
}

std::optional<Inner> returning_type(const Sid& sid) {
    if (!decapsulates_payload(sid)) {
        return sid.action.masquerades() ? std::optional(Inner::ipv6) : std::nullopt;
    }
    if (sid.inner || (!sid.nh4 && !sid.nh6)) {
        return sid.inner;
    }
    return sid.nh4 ? Inner::ipv4 : Inner::ipv6;
}

bool is_ipv6_multicast(const Ipv6Address& address) { return address.bytes[0] == 0xff; }

bool is_ipv6_link_local(const Ipv6Address& address) {
    return Prefix{{{0xfe, 0x80}}, 10}.contains(address);
}

bool is_ipv6_neighbour(const Ipv6Address& address) {
    const Prefix unspecified_and_loopback{{}, 127};
    return !is_ipv6_multicast(address) && !unspecified_and_loopback.contains(address);
}

bool is_ipv6_routable(const Ipv6Address& address) {
    return is_ipv6_neighbour(address) && !is_ipv6_link_local(address);
}

bool is_ipv4_neighbour(const Ipv4Address& address) {
    const bool multicast = (address.bytes[0] & 0xf0) == 0xe0;
    const bool loopback = address.bytes[0] == 127;
    return !multicast && !loopback && address != Ipv4Address{} &&
           address != Ipv4Address{{255, 255, 255, 255}};
}

SidVerdict judge_range(const char* option, std::optional<std::uint32_t> value, std::uint32_t min,
                       std::uint32_t max) {
    if (value && (*value < min || *value > max)) {
        return Problem{option, fmt::format("{} must be from {} to {}", option, min, max)};
    }
    return std::nullopt;
}

SidVerdict judge_prefix(const Sid& sid) {
    const Prefix& prefix = sid.prefix;
    if (prefix.length == 0) {
        return Problem{"sid", "a SID needs a prefix: it cannot be a default route"};
    }
    if (prefix.length > 128) {
        return Problem{"sid", "a prefix is at most 128 bits long"};
    }
    if (prefix != prefix.masked()) {
        return Problem{"sid", fmt::format("{} has host bits set; did you mean {}?",
                                          to_string(prefix), to_string(prefix.masked()))};
    }
    if (is_ipv6_multicast(prefix.address) || is_ipv6_link_local(prefix.address)) {
        return Problem{"sid", "a SID cannot be a multicast or link-local prefix"};
    }
    return std::nullopt;
}

SidVerdict judge_applicable_options(const Sid& sid) {
    for (const auto& option : options::all) {
        if (option.is_given(sid) && !option.applies_to(sid.action)) {
            return Problem{
                std::string(option.name),
                fmt::format("{} does not apply to {}", option.name, to_string(sid.action))};
        }
    }
    return std::nullopt;
}

SidVerdict judge_action(const Sid& sid) {
    if (!sid.action.code_point()) {
        return Problem{"action", to_string(sid.action) +
                                     " is the kernel's own, not seg6_csid's: add it with ip route"};
    }
    if (auto problem = judge_applicable_options(sid)) {
        return problem;
    }
    if (sid.action.is_proxy() && sid.oif.empty()) {
        return Problem{"oif", to_string(sid.action) + " needs oif"};
    }
    if (sid.action.behavior == Behavior::static_proxy && sid.segs.empty()) {
        return Problem{"segs", to_string(sid.action) + " needs segs"};
    }
    return judge_range("table", sid.table, 1, std::numeric_limits<std::uint32_t>::max());
}

SidVerdict judge_csid_length(const Sid& sid, unsigned nflen) {
    if (sid.nflen && *sid.nflen != nflen) {
        return Problem{"nflen",
                       fmt::format("nflen must be {}, the prefix length less lblen", nflen)};
    }
    const bool replace = sid.action.flavor == Flavor::replace;
    if (replace ? nflen != 16 && nflen != 32 : nflen % 8 != 0) {
        return Problem{"sid", fmt::format("nflen (prefix length less lblen) is {}; {}", nflen,
                                          replace ? "REPLACE-CSID needs 16 or 32"
                                                  : "NEXT-CSID needs a multiple of 8")};
    }
    if (replace && sid.prefix.length == 128) {
        return Problem{"sid", "lblen and nflen leave no room for the REPLACE-CSID index"};
    }
    return std::nullopt;
}

SidVerdict judge_csid_format(const Sid& sid) {
    if (sid.action.flavor == Flavor::none) {
        return std::nullopt;
    }
    if (auto problem = judge_range("lblen", sid.lblen, 8, 120)) {
        return problem;
    }
    const unsigned lblen = sid.block_length();
    if (lblen % 8 != 0) {
        return Problem{"lblen", "lblen must be a multiple of 8"};
    }
    if (sid.prefix.length <= lblen) {
        return Problem{sid.lblen ? "lblen" : "sid",
                       fmt::format("lblen {} leaves no room for a CSID in a /{} prefix", lblen,
                                   sid.prefix.length)};
    }
    return judge_csid_length(sid, sid.prefix.length - lblen);
}

SidVerdict judge_devices(const Sid& sid) {
    auto problem = sid.oif.empty() ? std::nullopt : find_name_problem("oif", sid.oif);
    return problem || sid.iif.empty() ? problem : find_name_problem("iif", sid.iif);
}

SidVerdict judge_inner(const Sid& sid) {
    if (decapsulates_payload(sid) && !returning_type(sid)) {
        return Problem{"inner", "inner is needed when there is no nh4 or nh6 to tell it from"};
    }
    if (sid.broadcast && sid.inner != Inner::ethernet) {
        return Problem{"broadcast", "broadcast applies only to inner ethernet"};
    }
    return std::nullopt;
}

SidVerdict judge_next_hop_count(const Sid& sid) {
    std::vector<std::string> given;
    if (sid.nh4) {
        given.emplace_back("nh4");
    }
    if (sid.nh6) {
        given.emplace_back("nh6");
    }
    if (sid.lladdr) {
        given.emplace_back("lladdr");
    }

    const bool ethernet = sid.inner == Inner::ethernet;
    if (ethernet && !given.empty()) {
        return Problem{given[0],
                       given[0] + " does not apply to inner ethernet: frames keep their addresses"};
    }
    if (!ethernet && sid.action.behavior != Behavior::end && given.empty()) {
        return Problem{"nh6", "the next hop is missing: give nh4, nh6 or lladdr"};
    }
    if (given.size() > 1) {
        return Problem{given[1], "give only one of nh4, nh6 and lladdr"};
    }
    return std::nullopt;
}

SidVerdict judge_next_hop_address(const Sid& sid) {
    if (sid.nh4 && !is_ipv4_neighbour(*sid.nh4)) {
        return Problem{"nh4", "nh4 must be the unicast address of a neighbour"};
    }
    if (sid.nh6 && !is_ipv6_neighbour(*sid.nh6)) {
        return Problem{"nh6", "nh6 must be the unicast address of a neighbour"};
    }
    if (sid.lladdr && ((sid.lladdr->bytes[0] & 1) != 0 || *sid.lladdr == MacAddress{})) {
        return Problem{"lladdr", "lladdr must be a unicast MAC address"};
    }
    return std::nullopt;
}

SidVerdict judge_encapsulation(const Sid& sid) {
    if (sid.segs.size() > SEG6_CSID_MAX_SEGS) {
        return Problem{"segs", fmt::format("segs has {} entries; an SRH holds at most {}",
                                           sid.segs.size(), SEG6_CSID_MAX_SEGS)};
    }
    // The other entries may be packed containers, which can hold anything.
    if (!sid.segs.empty() && !is_ipv6_routable(sid.segs.front())) {
        return Problem{"segs", "segs must start with a routable unicast address"};
    }
    if (sid.tunsrc && !is_ipv6_routable(*sid.tunsrc)) {
        return Problem{"tunsrc", "tunsrc must be a routable unicast address"};
    }
    return judge_range("hoplimit", sid.hoplimit, 1, 255);
}

SidVerdict judge_cache_kind(const Sid& sid) {
    if (keeps_keyed_cache(sid)) {
        return std::nullopt;
    }
    if (sid.cache_flow) {
        return Problem{"cache",
                       "cache flow needs a CSID flavor: plain masquerading keeps no chains"};
    }
    if (sid.cachesize) {
        return Problem{"cachesize",
                       "cachesize needs a keyed cache: cache flow, or masquerading with CSIDs"};
    }
    if (sid.cachetimeout && sid.action.masquerades() && !sid.caching) {
        return Problem{"cachetimeout",
                       "cachetimeout needs a cache: add caching, or use a CSID flavor"};
    }
    return std::nullopt;
}

SidVerdict judge_cache_limits(const Sid& sid) {
    if (auto problem = judge_range("cachesize", sid.cachesize, 1, SEG6_CSID_MAX_CACHESIZE)) {
        return problem;
    }
    if (auto problem =
            judge_range("cachetimeout", sid.cachetimeout, 1, SEG6_CSID_MAX_CACHETIMEOUT)) {
        return problem;
    }
    return judge_range("hlmargin", sid.hlmargin, 0, 255);
}

/// A returning packet need not tell which SID sent it, so that must not matter.
std::optional<std::string_view> first_sharing_difference(const Sid& one, const Sid& other) {
    if (one.action != other.action) {
        return "action";
    }
    static constexpr auto compared = options::led_by({"table"});
    for (const auto& option : compared) {
        if (option.shared && option.differs(one, other)) {
            return option.name;
        }
    }
    return std::nullopt;
}

}  // namespace

std::string_view to_string(Inner inner) {
    constexpr std::array names{"ipv4", "ipv6", "ethernet"};
    return names.at(static_cast<std::size_t>(inner));
}

std::string_view to_string(State state) {
    constexpr std::array names{"active", "drop", "bypass"};
    return names.at(static_cast<std::size_t>(state));
}

std::string to_string(const SidKey& key) {
    const std::string prefix = to_string(key.prefix);
    return key.table == main_table ? prefix : fmt::format("{} table {}", prefix, key.table);
}

Sid with_defaults(Sid sid) {
    if (sid.action.flavor != Flavor::none) {
        sid.lblen = sid.block_length();
        if (!sid.nflen && sid.prefix.length > *sid.lblen) {
            sid.nflen = sid.prefix.length - *sid.lblen;
        }
    }
    if (sid.action.is_proxy() && sid.iif.empty()) {
        sid.iif = sid.oif;
    }
    if (decapsulates_payload(sid)) {
        sid.inner = returning_type(sid);
    }
    if (sid.action.behavior == Behavior::static_proxy) {
        sid.hoplimit = sid.hoplimit.value_or(SEG6_CSID_DEFAULT_HOPLIMIT);
    }
    if (sid.action.behavior == Behavior::dynamic_proxy) {
        sid.hlmargin = sid.hlmargin.value_or(0);
    }
    if (keeps_keyed_cache(sid)) {
        sid.cachesize = sid.cachesize.value_or(SEG6_CSID_DEFAULT_CACHESIZE);
        sid.cachetimeout = sid.cachetimeout.value_or(SEG6_CSID_DEFAULT_CACHETIMEOUT);
    }
    return sid;
}

std::optional<Problem> find_problem(const Sid& sid) {
    for (const auto judge : {judge_prefix, judge_action, judge_csid_format, judge_devices,
                             judge_inner, judge_next_hop_count, judge_next_hop_address,
                             judge_encapsulation, judge_cache_kind, judge_cache_limits}) {
        if (auto problem = judge(sid)) {
            return problem;
        }
    }
    return std::nullopt;
}

std::optional<Problem> find_name_problem(std::string_view option, std::string_view name) {
    using namespace std::string_view_literals;
    // The kernel takes 0xa0 for a space, and replaces "%d" with a number.
    constexpr auto forbidden = "/:% \t\n\v\f\r\xa0\0"sv;

    if (name.empty() || name.size() >= IFNAMSIZ) {
        return Problem{std::string(option),
                       fmt::format("{} has {} bytes; an interface name has 1 to {}", option,
                                   name.size(), IFNAMSIZ - 1)};
    }
    if (name == "." || name == ".." || name.find_first_of(forbidden) != std::string_view::npos) {
        return Problem{std::string(option),
                       fmt::format("{} is no interface name: one cannot be . or .., or "
                                   "hold /, :, %, white space or the bytes 0 and 0xa0",
                                   option)};
    }
    return std::nullopt;
}

std::optional<Problem> find_clash(const Sid& sid, const Sid& other) {
    const auto type = returning_type(sid);
    if (!type || type != returning_type(other) || sid.return_device().empty() ||
        sid.return_device() != other.return_device()) {
        return std::nullopt;
    }
    if (!sid.action.masquerades() || !other.action.masquerades()) {
        return Problem{sid.iif.empty() ? "oif" : "iif",
                       fmt::format("iif is taken, for {} traffic, by {}", to_string(*type),
                                   to_string(other.prefix))};
    }
    if (const auto option = first_sharing_difference(with_defaults(sid), with_defaults(other))) {
        return Problem{std::string(*option), fmt::format("iif is shared: {} must match {}", *option,
                                                         to_string(other.prefix))};
    }
    return std::nullopt;
}

}  // namespace csid
