// SPDX-License-Identifier: GPL-2.0
#include "config/tree.hpp"

#include "config/prescan.hpp"
#include "config/text.hpp"

#include <fmt/core.h>
#include <yaml-cpp/binary.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <array>
#include <sstream>
#include <unordered_map>
#include <utility>

namespace csid::config {
namespace {

/// A long text counts as several values, or its aliases would come for free.
constexpr std::size_t bytes_per_value = 64;
constexpr std::string_view standard_tags = "tag:yaml.org,2002:";

std::size_t offset_of(const YAML::Mark& mark) {
    return static_cast<std::size_t>(std::max(mark.pos, 0));
}

/// The word that yaml-cpp took for a null at the start of `text`, if there is one.
std::string_view null_spelling(std::string_view text) {
    constexpr std::string_view separators = " \t\n,]}";
    if (text.starts_with('&')) {
        text.remove_prefix(std::min(text.find_first_of(separators), text.size()));
        text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
    }
    const auto word = text.substr(0, text.find_first_of(separators));
    return word == "~" || word == "null" || word == "Null" || word == "NULL" ? word : "";
}

std::string explain_syntax_error(const std::string& message) {
    namespace yaml = YAML::ErrorMsg;
    const std::array<std::pair<std::string_view, std::string_view>, 7> explanations{{
        {yaml::END_OF_MAP,
         "expected a key, a colon and a space here, lined up with the keys above"},
        {yaml::END_OF_SEQ, "this does not line up with what is above it"},
        {yaml::MAP_VALUE,
         "a key cannot end here: check the indentation, and that each key up to here is followed "
         "by a colon and a space"},
        {yaml::BLOCK_ENTRY, "a list item cannot start here: check the indentation"},
        {yaml::END_OF_SEQ_FLOW, "a comma or ] is missing"},
        {yaml::END_OF_MAP_FLOW, "a comma or } is missing"},
        {yaml::UNKNOWN_ANCHOR, "no anchor of this name comes before the alias"},
    }};
    for (const auto& [original, explanation] : explanations) {
        if (message.starts_with(original)) {
            return std::string(explanation);
        }
    }
    return "this is not valid YAML: " + excerpt(message);
}

}  // namespace

class Tree::Builder : public YAML::EventHandler {
public:
    Builder(Tree& tree, const Source& source) : tree_(tree), source_(source) {}

    void OnDocumentStart(const YAML::Mark& mark) override {
        if (std::exchange(started_, true)) {
            throw source_.error(offset_of(mark),
                                "a second document starts here, and a file holds only one");
        }
    }

    void OnDocumentEnd() override {}

    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const std::string_view text = source_.text();
        const std::size_t offset = std::min(offset_of(mark), text.size());
        const auto word = null_spelling(text.substr(offset));
        add_leaf({word.empty() ? Node::Kind::nothing : Node::Kind::scalar, offset, word}, anchor);
    }

    void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  const std::string& value) override {
        check_tag(mark, tag);
        std::string& text = tree_.texts_.emplace_back(value);
        std::ranges::replace(text, masked_colon, ':');
        if (tag.ends_with(":binary")) {
            const auto bytes = YAML::DecodeBase64(text);
            text.assign(bytes.begin(), bytes.end());
        }
        add_leaf({Node::Kind::scalar, offset_of(mark), text}, anchor);
    }

    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const auto found = anchors_.find(anchor);
        if (found == anchors_.end()) {
            throw source_.error(offset_of(mark), "an alias cannot be inside its own anchor");
        }
        Subtree copy = found->second;
        copy.node.offset = offset_of(mark);
        count(copy);
        attach(copy, YAML::NullAnchor);
    }

    void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value style) override {
        open(Node::Kind::list, mark, tag, anchor, style);
    }

    void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value style) override {
        open(Node::Kind::mapping, mark, tag, anchor, style);
    }

    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

private:
    /// A node, and its size with every alias expanded.
    struct Subtree {
        Node node;
        std::size_t values = 1;
        std::size_t levels = 0;
    };

    struct OpenCollection {
        Subtree subtree;
        YAML::anchor_t anchor;
        std::vector<Node> items;
    };

    void check_tag(const YAML::Mark& mark, std::string_view tag) const {
        if (tag.size() > 1 && !tag.starts_with(standard_tags)) {
            throw source_.error(
                offset_of(mark),
                fmt::format("unknown tag {}: quote a value that starts with !", excerpt(tag)));
        }
    }

    void count(const Subtree& subtree) {
        if (open_.size() + subtree.levels > max_nesting) {
            throw nesting_error(source_, subtree.node.offset);
        }
        values_ += subtree.values;
        if (values_ > max_values) {
            throw values_error(source_, subtree.node.offset);
        }
    }

    void attach(Subtree subtree, YAML::anchor_t anchor) {
        subtree.node.anchored = anchor != YAML::NullAnchor;
        if (subtree.node.anchored) {
            anchors_[anchor] = subtree;
        }
        if (open_.empty()) {
            tree_.root_ = subtree.node;
            return;
        }
        OpenCollection& parent = open_.back();
        parent.items.push_back(subtree.node);
        parent.subtree.values += subtree.values;
        parent.subtree.levels = std::max(parent.subtree.levels, subtree.levels + 1);
    }

    void add_leaf(const Node& node, YAML::anchor_t anchor) {
        const Subtree leaf{node, 1 + node.text.size() / bytes_per_value};
        count(leaf);
        attach(leaf, anchor);
    }

    void open(Node::Kind kind, const YAML::Mark& mark, const std::string& tag,
              YAML::anchor_t anchor, YAML::EmitterStyle::value style) {
        check_tag(mark, tag);
        const Node node{.kind = kind,
                        .offset = offset_of(mark),
                        .bracketed = style == YAML::EmitterStyle::Flow};
        const Subtree empty{.node = node, .levels = 1};
        count(empty);
        open_.push_back({empty, anchor, {}});
    }

    void close() {
        OpenCollection closed = std::move(open_.back());
        open_.pop_back();
        closed.subtree.node.items = tree_.collections_.emplace_back(std::move(closed.items));
        attach(closed.subtree, closed.anchor);
    }

    Tree& tree_;
    const Source& source_;
    bool started_ = false;
    std::size_t values_ = 0;
    std::vector<OpenCollection> open_;
    std::unordered_map<YAML::anchor_t, Subtree> anchors_;
};

Tree::Tree(const Source& source) {
    Prescan scanned = prescan(source);
    std::istringstream stream(std::move(scanned.text));
    Builder builder(*this, source);
    try {
        YAML::Parser parser(stream);
        while (parser.HandleNextDocument(builder)) {
        }
    } catch (const YAML::Exception& error) {
        const std::size_t offset = offset_of(error.mark);
        if (scanned.open_quote && *scanned.open_quote <= offset) {
            throw source.error(*scanned.open_quote, "this quote is not closed");
        }
        const bool at_end = offset >= source.text().size();
        throw source.error(
            offset, explain_syntax_error(error.msg) + (at_end ? "; the file may be cut off" : ""));
    }
}

std::string describe(const Node& node) {
    switch (node.kind) {
        case Node::Kind::scalar:
            return excerpt(node.text);
        case Node::Kind::list:
            return "a list";
        case Node::Kind::mapping:
            return "a mapping";
        case Node::Kind::nothing:
            break;
    }
    return "nothing";
}

}  // namespace csid::config
