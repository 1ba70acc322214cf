// SPDX-License-Identifier: GPL-2.0
// What the subcommands share. Each adds itself to the parser and runs as its
// callback. It fails by throwing; main() prints the error and picks the status.
#pragma once

#include <CLI/CLI.hpp>

#include <stdexcept>

#include "csidctl/output.hpp"

namespace csidctl {

enum class ExitStatus {
    success = 0,
    /// csid::Error: the kernel refused, or something else went wrong.
    failure = 1,
    usage = 2,
    /// BadInput or csid::config::FileError.
    bad_input = 3,
    module_missing = 4,
    not_permitted = 5,
};

/// A file or an argument makes no sense.
class BadInput : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

struct GlobalOptions {
    bool json = false;
};

void add_show(CLI::App& app, const GlobalOptions& options);
void add_cache(CLI::App& app, const GlobalOptions& options);
void add_flush(CLI::App& app, const GlobalOptions& options);
void add_monitor(CLI::App& app, const GlobalOptions& options);
void add_check(CLI::App& app, const GlobalOptions& options);
void add_apply(CLI::App& app, const GlobalOptions& options);
void add_showconf(CLI::App& app, const GlobalOptions& options);
void add_compress(CLI::App& app, const GlobalOptions& options);
void add_trace(CLI::App& app, const GlobalOptions& options);

}  // namespace csidctl
