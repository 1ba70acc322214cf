// SPDX-License-Identifier: GPL-2.0
// One item of the list of proxies.
#pragma once

#include "config/field.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace csid::config {

[[nodiscard]] bool is_entry_key(std::string_view key);

class Entry {
public:
    /// Gathers the keys, those of `<<` merges too, and refuses unknown and repeated ones.
    Entry(Context& context, const Node& mapping);

    /// Refuses all that is wrong with this entry by itself, and warns of what is doubtful.
    [[nodiscard]] Proxy read() const;

    [[nodiscard]] bool has(std::string_view key) const { return find(key) != nullptr; }
    /// Where the key is, or the entry if the key is absent or comes from elsewhere.
    [[nodiscard]] std::size_t offset_of(std::string_view key) const;
    [[nodiscard]] FileError error(std::string_view key, const std::string& cause) const;

private:
    void gather(const Node& mapping);
    void merge(const Node& key, const Node& value);
    [[nodiscard]] const Field* find(std::string_view key) const;
    void settle_action(Action& action) const;
    void check_sid(const Sid& sid) const;
    void check_route(const Route& route) const;

    Context& context_;
    const Node& mapping_;
    std::vector<Field> fields_;
};

}  // namespace csid::config
