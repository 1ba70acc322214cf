// SPDX-License-Identifier: GPL-2.0
// A YAML document as a tree. YAML::Node is several times slower to build, has
// no limits, and forgets how a null was spelled.
#pragma once

#include "config/source.hpp"

#include <cstddef>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace csid::config {

/// A view into its Tree. An alias is a copy with an offset of its own.
struct Node {
    enum class Kind { nothing, scalar, list, mapping };

    Kind kind = Kind::nothing;
    std::size_t offset = 0;
    /// Every scalar is text, `null` and `007` too: its key decides what it means.
    std::string_view text;
    /// For a mapping, keys and values in turn.
    std::span<const Node> items;
    bool anchored = false;
    /// Written in [] or {}, so that its end is certain.
    bool bracketed = false;
    /// A scalar without quotes or a tag.
    bool plain = false;
};

/// For a message: "a list", "a mapping", "nothing", or the text in quotes,
/// with advice if it holds a look-alike.
[[nodiscard]] std::string describe(const Node& node);

class Tree {
public:
    explicit Tree(const Source& source);
    Tree(const Tree&) = delete;
    Tree& operator=(const Tree&) = delete;

    [[nodiscard]] const Node& root() const { return root_; }

private:
    class Builder;

    Node root_;
    std::deque<std::string> texts_;
    std::deque<std::vector<Node>> collections_;
};

}  // namespace csid::config
