// SPDX-License-Identifier: GPL-2.0
// One key with its value, read as each of the types that options have.
#pragma once

#include "config/context.hpp"
#include "config/tree.hpp"

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace csid::config {

/// Each reading throws a FileError that points at a value of another type.
class Field {
public:
    Field(Context& context, const Node& key, const Node& value)
        : context_(&context), key_(&key), value_(&value) {}

    [[nodiscard]] const Node& key() const { return *key_; }

    [[nodiscard]] bool flag() const;
    [[nodiscard]] std::uint32_t number(std::uint32_t least = 0) const;
    /// A number, or a name from iproute2's rt_tables.
    [[nodiscard]] std::uint32_t table() const;
    [[nodiscard]] std::string device() const;
    [[nodiscard]] Ipv4Address ipv4() const;
    [[nodiscard]] Ipv6Address ipv6() const;
    [[nodiscard]] MacAddress mac() const;
    [[nodiscard]] Prefix prefix() const;
    [[nodiscard]] std::vector<Ipv6Address> segments() const;
    /// Also one that is the module's only once `flavors` has been added.
    [[nodiscard]] Action action() const;
    [[nodiscard]] Flavor flavor() const;
    [[nodiscard]] Inner inner() const;
    [[nodiscard]] OnFailure on_failure() const;
    /// The index of the value among `words`, in any letter case.
    [[nodiscard]] std::size_t choice(std::span<const std::string> words) const;

private:
    [[nodiscard]] std::string_view text(std::string_view expected) const;
    template <typename Value>
    [[nodiscard]] Value parsed(std::string_view expected) const;
    [[nodiscard]] FileError mismatch(std::string_view expected, std::string_view hint = "") const;

    Context* context_;
    const Node* key_;
    const Node* value_;
};

/// Whether this is a key for people or other tools. Refuses a description that
/// holds keys, as these were meant for the mapping around it.
[[nodiscard]] bool is_note(const Source& source, const Node& key, const Node& value);

/// For a key that is none of `keys`.
[[nodiscard]] FileError unknown_key(const Source& source, const Node& key,
                                    std::span<const std::string> keys);
[[nodiscard]] FileError repeated_key(const Source& source, const Node& key, const Node& first);

}  // namespace csid::config
