// SPDX-License-Identifier: GPL-2.0
// csidctl check: read a configuration file and change nothing.
#include "config/config.hpp"
#include "csidctl/command.hpp"
#include "csidctl/settings.hpp"

#include <fmt/core.h>

#include <memory>

namespace csidctl {
namespace {

void run_check(const std::string& file, const GlobalOptions& options) {
    const auto config = read_config_file(file, options.json);
    if (options.json) {
        print_json(config_as_json(config));
        return;
    }
    const std::size_t count = config.proxies.size();
    fmt::print("{}: valid, {} SID{}\n", file, count, count == 1 ? "" : "s");
}

}  // namespace

void add_check(CLI::App& app, const GlobalOptions& options) {
    auto file = std::make_shared<std::string>();
    CLI::App* const command =
        app.add_subcommand("check", "Check a configuration file; needs no root and no module");
    command->add_option("FILE", *file, "The configuration file")->required();
    command->callback([file, &options] { run_check(*file, options); });
}

}  // namespace csidctl
