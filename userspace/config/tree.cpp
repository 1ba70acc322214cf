// SPDX-License-Identifier: GPL-2.0
#include "config/tree.hpp"

#include "config/hints.hpp"
#include "config/prescan.hpp"
#include "config/text.hpp"

#include <fmt/core.h>
#include <yaml-cpp/binary.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <optional>
#include <sstream>
#include <unordered_map>
#include <utility>

namespace csid::config {
namespace {

/// A long text counts as several values, or its aliases would come for free.
constexpr std::size_t bytes_per_value = 64;
constexpr std::string_view standard_tags = "tag:yaml.org,2002:";
constexpr std::string_view word_separators = " \t\n,]}";

std::size_t offset_of(const YAML::Mark& mark) {
    return static_cast<std::size_t>(std::max(mark.pos, 0));
}

std::string_view without_anchor(std::string_view text) {
    if (text.starts_with('&')) {
        text.remove_prefix(std::min(text.find_first_of(word_separators), text.size()));
        text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
    }
    return text;
}

/// The word that yaml-cpp took for a null at the start of `text`, if there is one.
std::string_view null_spelling(std::string_view text) {
    text = without_anchor(text);
    const auto word = text.substr(0, text.find_first_of(word_separators));
    return word == "~" || word == "null" || word == "Null" || word == "NULL" ? word : "";
}

}  // namespace

class Tree::Builder : public YAML::EventHandler {
public:
    Builder(Tree& tree, const Source& source, const Prescan& scanned)
        : tree_(tree), source_(source), scanned_(scanned) {}

    /// Returns a syntax error, and throws any other.
    std::optional<FileError> build(const std::string& text) && {
        tree_.root_ = {};
        tree_.texts_.clear();
        tree_.collections_.clear();
        // yaml-cpp lets an open quote pass if the file ends with a line break.
        std::istringstream stream(text + (source_.ends_in_mid_line() ? "\n#" : "#"));
        try {
            YAML::Parser parser(stream);
            while (parser.HandleNextDocument(*this)) {
            }
        } catch (const YAML::Exception& error) {
            return explain(error);
        }
        return std::nullopt;
    }

    void OnDocumentStart(const YAML::Mark& mark) override {
        // At a stray comma, yaml-cpp reports empty documents without end.
        if (std::exchange(document_offset_, offset_of(mark)) == offset_of(mark)) {
            throw source_.error(offset_of(mark), "a value cannot start with this character");
        }
    }

    void OnDocumentEnd() override {}

    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        // An empty document, as templates and joined files leave them.
        if (open_.empty()) {
            return;
        }
        const std::string_view text = source_.text();
        const std::size_t offset = std::min(offset_of(mark), text.size());
        const auto word = null_spelling(text.substr(offset));
        add_leaf({.kind = word.empty() ? Node::Kind::nothing : Node::Kind::scalar,
                  .offset = offset,
                  .text = word,
                  .plain = true},
                 anchor);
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
        add_leaf({.kind = Node::Kind::scalar,
                  .offset = offset_of(mark),
                  .text = text,
                  .plain = tag == "?"},
                 anchor);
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

    [[nodiscard]] FileError explain(const YAML::Exception& error) const {
        const std::size_t offset = offset_of(error.mark);
        // A quote in an earlier node has done no harm, nor has one in a plain or block text.
        const bool in_quotes = error.msg == YAML::ErrorMsg::EOF_IN_SCALAR ||
                               error.msg == YAML::ErrorMsg::DOC_IN_SCALAR;
        const auto quote = std::ranges::lower_bound(scanned_.open_quotes, latest_offset_);
        if (quote != scanned_.open_quotes.end() && *quote <= offset &&
            (in_quotes || latest_is_quoted())) {
            return source_.error(*quote, "this quote is not closed");
        }
        return explain_syntax_error(source_, offset, error.msg);
    }

    [[nodiscard]] bool latest_is_quoted() const {
        const auto rest =
            without_anchor(std::string_view(source_.text())
                               .substr(std::min(latest_offset_, source_.text().size())));
        return rest.starts_with('"') || rest.starts_with('\'');
    }

    void check_tag(const YAML::Mark& mark, std::string_view tag) const {
        if (tag.size() > 1 && !tag.starts_with(standard_tags)) {
            throw source_.error(
                offset_of(mark),
                fmt::format("unknown tag {}: quote a value that starts with !", excerpt(tag)));
        }
    }

    void count(const Subtree& subtree) {
        if (open_.empty() && tree_.root_.kind != Node::Kind::nothing) {
            throw source_.error(document_offset_.value_or(0),
                                "a second document starts here, and a file holds only one");
        }
        latest_offset_ = subtree.node.offset;
        if (open_.size() + subtree.levels > max_nesting) {
            // yaml-cpp counts a bracket that is never closed as two levels.
            throw source_.error(
                scanned_.too_deep.value_or(subtree.node.offset),
                fmt::format("nesting is deeper than the limit of {} levels", max_nesting));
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
    const Prescan& scanned_;
    std::optional<std::size_t> document_offset_;
    /// Of the last node that the parser has reported.
    std::size_t latest_offset_ = 0;
    std::size_t values_ = 0;
    std::vector<OpenCollection> open_;
    std::unordered_map<YAML::anchor_t, Subtree> anchors_;
};

Tree::Tree(const Source& source) {
    const Prescan scanned = prescan(source);
    const auto fault = Builder(*this, source, scanned).build(scanned.text);
    // The prescan's changes can spoil valid prose, which needs none.
    if (fault &&
        (scanned.text == source.text() || Builder(*this, source, scanned).build(source.text()))) {
        throw FileError(*fault);
    }
}

std::string describe(const Node& node) {
    switch (node.kind) {
        case Node::Kind::scalar:
            if (const auto found = find_look_alike(node.text)) {
                return fmt::format("{} ({})", excerpt(node.text), found->advice);
            }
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
