// SPDX-License-Identifier: GPL-2.0
// A list is cut into sequences: a NEXT-CSID container, a whole REPLACE-CSID SID with
// its packed containers, or one address. The RFC's greedy method can leave a REPLACE-CSID
// sequence at an end that section 6.4 forbids, so this takes the cheapest legal cuts.
#include <fmt/format.h>
#include <linux/seg6_csid.h>

#include <csid/error.hpp>
#include <csid/segments.hpp>

#include "lib/csid_format.hpp"

namespace csid {
namespace {

[[noreturn]] void refuse_list(const std::string& sentence) {
    throw Error(std::errc::invalid_argument, sentence);
}

std::string sid_with_action(const Sid& sid) {
    return fmt::format("{} ({})", to_string(sid.prefix), to_string(sid.action));
}

/// The bytes of a SID's prefix after a block that is shorter.
std::span<const std::uint8_t> csid_after(std::size_t block, const Sid& sid) {
    return std::span(sid.prefix.address.bytes).first((sid.prefix.length + 7) / 8).subspan(block);
}

/// Whether `sid` may be a CSID in the sequence that `first` starts, room permitting.
bool packs_behind(const Sid& first, const Sid& sid) {
    const std::size_t block = CsidFormat(first).block;
    const Prefix locator_block{first.prefix.address, static_cast<unsigned>(8 * block)};

    if (sid.action.flavor != Flavor::none &&
        (sid.action.flavor != first.action.flavor || CsidFormat(sid).block != block)) {
        return false;
    }
    if (first.action.flavor == Flavor::replace && sid.prefix.length != first.prefix.length) {
        return false;
    }
    // A CSID of 0 would end the container.
    return sid.prefix.length > locator_block.length && locator_block.contains(sid.prefix.address) &&
           !all_zero(csid_after(block, sid));
}

/// The entry, counted from the sequence's first, that holds a member of it.
std::size_t entry_of_member(const Sid& first, std::size_t member) {
    if (member == 0 || first.action.flavor != Flavor::replace) {
        return 0;
    }
    return 1 + (member - 1) / CsidFormat(first).positions();
}

void append_sequence(std::span<const Sid> sequence, std::vector<Ipv6Address>& entries) {
    const Sid& first = sequence.front();
    const std::size_t base = entries.size();
    std::size_t used = first.prefix.length / 8;

    entries.resize(base + 1 + entry_of_member(first, sequence.size() - 1));
    entries[base] = first.prefix.address;
    for (std::size_t member = 1; member < sequence.size(); ++member) {
        const CsidFormat format(first);
        const auto csid = csid_after(format.block, sequence[member]);
        const std::size_t offset =
            first.action.flavor == Flavor::next
                ? used
                : entry_size - format.csid * (1 + (member - 1) % format.positions());

        auto& container = entries[base + entry_of_member(first, member)];
        std::ranges::copy(csid, std::span(container.bytes).subspan(offset).begin());
        used += csid.size();
    }
}

class ListCutter {
public:
    struct Rules {
        bool whole_last = false;
        bool reduced = false;
        bool mind_caches = true;
    };

    ListCutter(std::span<const Sid> sids, Rules rules)
        : sids_(sids), rules_(rules), cuts_(sids.size() + 1) {
        cuts_[0] = Cut{};
        for (std::size_t start = 0; start < sids_.size(); ++start) {
            if (cuts_[start]) {
                furthest_ = start;
                try_sequences_from(start);
            }
        }
    }

    [[nodiscard]] bool succeeded() const { return cuts_.back().has_value(); }
    /// After a failure: the SID that can start no sequence.
    [[nodiscard]] std::size_t stuck_at() const { return furthest_; }
    /// The last two SIDs that a shared cache kept apart.
    [[nodiscard]] std::pair<std::size_t, std::size_t> last_clash() const { return clash_; }

    [[nodiscard]] std::vector<Ipv6Address> entries() const {
        std::vector<std::span<const Sid>> backwards;
        for (std::size_t end = sids_.size(); end > 0; end -= backwards.back().size()) {
            backwards.push_back(sids_.first(end).subspan(cuts_[end].value_or(Cut{}).start));
        }
        std::vector<Ipv6Address> result;
        std::for_each(backwards.rbegin(), backwards.rend(),
                      [&](auto sequence) { append_sequence(sequence, result); });
        return result;
    }

private:
    /// The best way to lay out the SIDs before some index.
    struct Cut {
        std::size_t entries = 0;
        /// Of its last sequence.
        std::size_t start = 0;
    };

    void try_sequences_from(std::size_t start) {
        const std::size_t before = cuts_[start].value_or(Cut{}).entries;
        for (std::size_t last = start; last == start || may_join(start, last); ++last) {
            const Cut cut{before + 1 + entry_of_member(sids_[start], last - start), start};
            auto& best = cuts_[last + 1];
            // On a tie the earlier containers are the full ones, as in the RFC.
            if (may_end(start, last) && (!best || cut.entries <= best->entries)) {
                best = cut;
            }
        }
    }

    /// Section 6.4: at index 0, a REPLACE-CSID SID reads the next entry as packed CSIDs.
    [[nodiscard]] bool may_end(std::size_t start, std::size_t last) const {
        return sids_[last].action.flavor != Flavor::replace || last + 1 == sids_.size() ||
               (last - start) % CsidFormat(sids_[start]).positions() != 0;
    }

    bool may_join(std::size_t start, std::size_t next) {
        const Sid& first = sids_[start];
        const Sid& previous = sids_[next - 1];

        if (next + (rules_.whole_last ? 1 : 0) >= sids_.size() ||
            previous.action.flavor == Flavor::none || !packs_behind(first, sids_[next])) {
            return false;
        }
        if (first.action.flavor == Flavor::next) {
            // The cache's key is the SRH. A next segment that is not in it would clash
            // with that of any chain that differs only in its first container.
            const bool outside_key = rules_.reduced && start == 0 && previous.action.masquerades();
            if (outside_key || !fits_next_container(start, next)) {
                return false;
            }
        }
        return !rules_.mind_caches || keeps_cache_keys_apart(start, next);
    }

    [[nodiscard]] bool fits_next_container(std::size_t start, std::size_t last) const {
        const std::size_t block = CsidFormat(sids_[start]).block;
        std::size_t used = block;
        for (std::size_t at = start; at <= last; ++at) {
            used += csid_after(block, sids_[at]).size();
        }
        return used <= entry_size;
    }

    /// A key holds Segments Left as it is after the advance. So the SID that leads into a
    /// container has the same key as all in it but the last.
    bool keeps_cache_keys_apart(std::size_t start, std::size_t next) {
        const auto in_container = [&](std::size_t at) {
            return at >= start && entry_of_member(sids_[start], at - start) ==
                                      entry_of_member(sids_[start], next - start);
        };
        for (std::size_t after = next; after > 0 && in_container(after); --after) {
            const std::size_t earlier = after - 1;
            if (in_container(earlier) && share_chain_cache(sids_[earlier], sids_[next])) {
                clash_ = {earlier, next};
                return false;
            }
            if (after != next && share_chain_cache(sids_[earlier], sids_[next - 1])) {
                clash_ = {earlier, next - 1};
                return false;
            }
        }
        return true;
    }

    std::span<const Sid> sids_;
    Rules rules_;
    std::vector<std::optional<Cut>> cuts_;
    std::size_t furthest_ = 0;
    std::pair<std::size_t, std::size_t> clash_;
};

void require_usable_sids(std::span<const Sid> sids, HeadEnd head_end) {
    if (sids.empty()) {
        refuse_list("a segment list needs at least one SID");
    }
    for (const Sid& sid : sids) {
        require_valid_format(sid);
        if (head_end == HeadEnd::insert && sid.action.is_proxy() && !sid.action.masquerades()) {
            refuse_list(sid_with_action(sid) +
                        " serves an inner packet, and an inline SRH gives it none: "
                        "encapsulate, or use a masquerading proxy");
        }
    }
    const Action& last = sids.back().action;
    if (last.is_proxy() && last.behavior != Behavior::static_proxy) {
        refuse_list(sid_with_action(sids.back()) +
                    " serves no packet whose list ends at it: add the final address after it");
    }
    if (head_end == HeadEnd::insert && sids.size() == 1) {
        refuse_list("an inline list needs a SID, and then the packet's own destination");
    }
}

/// Only REPLACE-CSID can leave no way, as any other SID may stand alone.
[[noreturn]] void explain_no_layout(std::span<const Sid> sids, ListCutter::Rules rules,
                                    const ListCutter& failed) {
    rules.mind_caches = false;
    const ListCutter relaxed(sids, rules);
    if (relaxed.succeeded()) {
        refuse_list(fmt::format(
            "{} and {} share an iif, so they need separate containers and cache keys, and "
            "REPLACE-CSID allows no such cut here: give each its own iif, or put "
            "End.REPLACE-CSID SIDs of their block between them",
            to_string(sids[failed.last_clash().first].prefix),
            to_string(sids[failed.last_clash().second].prefix)));
    }

    const Sid& lone = sids[relaxed.stuck_at()];
    const Sid& next = sids[relaxed.stuck_at() + 1];
    const char* why = "has another block, length or flavor, or a CSID of 0";
    if (rules.whole_last && &next == &sids.back()) {
        why = "must stay whole, as the final address of a masqueraded or inline packet";
    }
    refuse_list(fmt::format(
        "{} would read the next entry as packed CSIDs, but {} {}: put an End.REPLACE-CSID SID of "
        "the same block and length next to it, or use {} or {} instead",
        sid_with_action(lone), to_string(next.prefix.address), why,
        to_string(Action{lone.action.behavior, Flavor::none}),
        to_string(Action{lone.action.behavior, Flavor::next})));
}

}  // namespace

std::optional<Problem> find_format_problem(const Sid& sid) {
    if (Prefix{{}, 127}.contains(sid.prefix.address)) {
        return Problem{"sid", "a SID cannot be the unspecified or the loopback address"};
    }
    const bool compressed = sid.action.flavor != Flavor::none;
    // All behaviors have the same formats, so ask about a proxy that lacks nothing else.
    return find_problem({.prefix = sid.prefix,
                         .action = {Behavior::masquerade, sid.action.flavor},
                         .lblen = compressed ? sid.lblen : std::nullopt,
                         .nflen = compressed ? sid.nflen : std::nullopt,
                         .oif = "any",
                         .lladdr = MacAddress{{2}}});
}

void require_valid_format(const Sid& sid) {
    if (const auto problem = find_format_problem(sid)) {
        refuse_list(fmt::format("{}: {}", to_string(sid.prefix), problem->cause));
    }
}

std::vector<Ipv6Address> compress(std::span<const Sid> sids, HeadEnd head_end) {
    require_usable_sids(sids, head_end);

    const bool masquerades =
        std::ranges::any_of(sids, [](const Sid& sid) { return sid.action.masquerades(); });
    const ListCutter::Rules rules{.whole_last = masquerades || head_end == HeadEnd::insert,
                                  .reduced = head_end == HeadEnd::encap_reduced};
    const ListCutter cutter(sids, rules);
    if (!cutter.succeeded()) {
        explain_no_layout(sids, rules, cutter);
    }

    auto entries = cutter.entries();
    if (entries.size() > SEG6_CSID_MAX_SEGS) {
        refuse_list(fmt::format(
            "the list needs {} entries and an SRH holds {}: let a static proxy add the rest",
            entries.size(), SEG6_CSID_MAX_SEGS));
    }
    return entries;
}

std::size_t srh_size(std::size_t entries, HeadEnd head_end) {
    constexpr std::size_t fixed_part = 8;
    const std::size_t left_out = head_end == HeadEnd::encap_reduced ? 1 : 0;
    return entries > left_out ? fixed_part + entry_size * (entries - left_out) : 0;
}

}  // namespace csid
