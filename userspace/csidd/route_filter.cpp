// SPDX-License-Identifier: GPL-2.0
#include "csidd/route_filter.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include <linux/filter.h>
#include <linux/rtnetlink.h>

#include <bit>
#include <cerrno>
#include <cstddef>
#include <vector>

#include "config/plan.hpp"

namespace csidd {
namespace {

constexpr std::uint32_t pass_event = UINT32_MAX;
constexpr std::uint32_t drop_event = 0;

/// Classic BPF, whose loads are big-endian.
class FilterProgram {
public:
    void load(std::uint16_t how, std::size_t offset) {
        add(BPF_LD | how, static_cast<std::uint32_t>(offset));
    }
    void keep_bits(std::uint32_t mask) { add(BPF_ALU | BPF_AND | BPF_K, mask); }
    void end(std::uint32_t verdict) { add(BPF_RET | BPF_K, verdict); }

    void end_if(std::uint32_t value, std::uint32_t verdict) {
        add(BPF_JMP | BPF_JEQ | BPF_K, value, 0, 1);
        end(verdict);
    }

    void end_unless_among(std::initializer_list<std::uint32_t> values, std::uint32_t verdict) {
        auto to_skip = static_cast<std::uint8_t>(values.size());
        for (const std::uint32_t value : values) {
            add(BPF_JMP | BPF_JEQ | BPF_K, value, to_skip--, 0);
        }
        end(verdict);
    }

    /// Runs `steps` if the route has this attribute. Their BPF_IND loads start at its header.
    void with_attribute(std::uint16_t type, const std::function<void()>& steps) {
        add(BPF_LD | BPF_IMM, sizeof(nlmsghdr) + sizeof(rtmsg));
        add(BPF_LDX | BPF_IMM, type);
        add(BPF_LD | BPF_ABS, static_cast<std::uint32_t>(SKF_AD_OFF + SKF_AD_NLATTR));
        const std::size_t jump = code_.size();
        add(BPF_JMP | BPF_JEQ | BPF_K, 0);
        add(BPF_MISC | BPF_TAX, 0);
        steps();
        code_[jump].jt = static_cast<std::uint8_t>(code_.size() - jump - 1);
    }

    void attach_to(int fd) {
        const sock_fprog program{static_cast<std::uint16_t>(code_.size()), code_.data()};
        if (setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)) != 0) {
            csid::netlink::throw_errno(errno, "Cannot filter route events");
        }
    }

private:
    void add(std::uint16_t operation, std::uint32_t value, std::uint8_t if_true = 0,
             std::uint8_t if_false = 0) {
        code_.push_back({operation, if_true, if_false, value});
    }

    std::vector<sock_filter> code_;
};

using AddressWords = std::array<std::uint32_t, 4>;

void pass_likes_of(FilterProgram& program, const std::set<csid::Prefix>& prefixes) {
    const auto first = std::bit_cast<AddressWords>(prefixes.begin()->address);
    for (std::size_t word = 0; word < first.size(); ++word) {
        std::uint32_t agreed = UINT32_MAX;
        for (const auto& prefix : prefixes) {
            agreed &= ~(std::bit_cast<AddressWords>(prefix.address).at(word) ^ first.at(word));
        }
        program.load(BPF_W | BPF_IND, sizeof(nlattr) + word * sizeof(agreed));
        program.keep_bits(ntohl(agreed));
        program.end_unless_among({ntohl(first.at(word) & agreed)}, drop_event);
    }
    program.end(pass_event);
}

}  // namespace

void filter_route_events(const csid::netlink::Socket& socket,
                         const std::set<csid::Prefix>& prefixes) {
    FilterProgram program;
    program.load(BPF_H | BPF_ABS, offsetof(nlmsghdr, nlmsg_type));
    program.end_unless_among({htons(RTM_NEWROUTE), htons(RTM_DELROUTE)}, pass_event);

    program.load(BPF_B | BPF_ABS, sizeof(nlmsghdr) + offsetof(rtmsg, rtm_protocol));
    program.end_if(csid::config::daemon_protocol, pass_event);

    program.with_attribute(RTA_ENCAP_TYPE, [&] {
        program.load(BPF_H | BPF_IND, sizeof(nlattr));
        program.end_if(htons(LWTUNNEL_ENCAP_SEG6_LOCAL), pass_event);
        for (const std::uint16_t type : sid_encap_types) {
            program.end_if(htons(type), pass_event);
        }
    });
    if (!prefixes.empty()) {
        program.with_attribute(RTA_DST, [&] { pass_likes_of(program, prefixes); });
    }
    program.end(drop_event);
    program.attach_to(socket.fd());
}

}  // namespace csidd
